"""A family whose whole units are resupplied from the depot, through any hubs. Its level is that of the depot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimodels.inventory.plan import dealt
from optimodels.kernels.charges import BACKORDERS, FIXED, MISSED
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.tree.flows import TOP
from optimodels.kernels.tree.kits import RARE
from optimodels.kernels.tree.placement import (
    FamilyGraph,
    Weights,
    add_losses,
    bare_tails,
    least_losses,
    placements,
    room_for_losses,
)
from optimodels.kernels.tree.service import Plans, served
from optimodels.policies.tree.catalogue import Catalogue, Rank, least_waiting
from optimodels.policies.tree.family import Family, FamilyCharges, Inside, Listed, Losses, Placements, Rates
from optimodels.policies.tree.scope import table_steps, too_large
from solvers.arrays import Floats, Ints

_HEADROOM = 6.0  # a table is built for charges so many times as high, as it takes long
_SHRINKING = 0.9
_MOST_FINER_STEPS = 1e9
_LOSSES_AT_ONCE = 2**20


class Site(NamedTuple):
    """A family at one of the rates that it may have."""

    graphs: list[FamilyGraph]  # [window] of a profile
    factor: float
    chance: float


class HubCatalogue(Catalogue):
    def profiles(self, rank: Rank, plans: Plans) -> Floats:
        stations, weight = self.network.places.of_station, rank.weight[plans.root]
        profiles = np.zeros((len(weight), len(rank.windows) + 2, len(stations)))
        for window, scenarios in enumerate(rank.windows):
            found = served(scenarios, plans, weight, EXACT, False, with_misses=not window)
            profiles[:, BACKORDERS + window] = (found.backorders * weight)[:, stations]
            profiles[:, MISSED] += found.missed[:, stations]
        return profiles

    @cached_property
    def _order(self) -> Ints:
        parent = self.network.places.parent
        below = np.arange(1, len(parent))
        is_station = parent[below] != TOP
        return below[np.lexsort((is_station, np.where(is_station, parent[below], below)))]

    def _family(self, root: int, rank: Rank, inside: Inside) -> Family:
        network = self.network
        low, held = np.array(network.low[root]), np.array(self.held.stock[root])
        sites = []
        waits_alike = np.ones(len(rank.windows), bool)  # whether none of the window is left for the parts
        for by_window in (each for each in zip(*rank.windows, strict=True) if each[0].chance[root]):
            edges = [least_waiting(each.graph, root)[1] for each in by_window]
            waits_alike &= [not each.graph.hinges[at].any() for each, at in zip(by_window, edges, strict=True)]
            graph, _, factor, chance = by_window[0]
            shared = root, network.places.parent, self._order, low, held, int(graph.most_early[edges[0]].sum())
            sites.append(
                Site([FamilyGraph(each.graph, each.own, *shared) for each in by_window], factor[root], chance[root])
            )
        fields = self.names[root], inside, low, network.high[root], bool(waits_alike.all()), self.effort
        family = HubFamily(*fields, sites, rank.weight[root], network.places.of_station)
        if (known := max(int(waits_alike.sum()), 1)) == len(waits_alike):
            return family
        return replace(family, sites=[site._replace(graphs=site.graphs[:known]) for site in sites], guide=family)


@dataclass(eq=False)
class HubFamily(Family):
    """If some of a window is left for the parts, fewer repairs wait than its tables know.

    At the part's own window, a placement's value is then a bound too. The longer windows of offers are left out, which
    keeps it a bound. The plans come from a ``guide`` that has them all, as if the repairs waited as before.
    """

    sites: list[Site]
    removed: Floats  # [place]: the share of its demands that come from aircraft
    of_station: Ints  # [station]: its place
    guide: "HubFamily | None" = None

    def __post_init__(self) -> None:
        self.sites = [
            site._replace(graphs=[graph._replace(low=self.low) for graph in site.graphs]) for site in self.sites
        ]
        self.site = self.sites[0].graphs[0]  # for what all scenarios share
        self._lowest = -self._most_waiting([site.chance for site in self.sites])
        tails = [
            chance * max(factor, 1.0) * bare_tails(graphs[0], self._waiting(slice(None), scenario))
            for scenario, (graphs, factor, chance) in enumerate(self.sites)
        ]
        self._tails = np.zeros(max(each.shape for each in tails))
        for each in tails:
            self._tails[:, : each.shape[1]] += each

    def best(self, charges: FamilyCharges, slack: float, most: int, by_total: bool, kits_tried: int) -> Listed:
        listed = super().best(charges, slack, most, by_total, kits_tried)
        if self.guide is None or not listed.plans:
            return listed
        guided = self.guide.best(charges, slack, max(most // 3, 1), by_total, kits_tried).plans
        if most == 1:
            return Listed(guided, listed.floor, listed.floor)
        return listed._replace(plans=[*(plan._replace(value=listed.floor) for plan in guided), *listed.plans])

    def divided(self, place: int, level: int) -> tuple["HubFamily", "HubFamily"]:
        halves = super().divided(place, level)
        for half in halves:
            half.guide = self.guide and replace(self.guide, low=half.low, high=half.high)
        return halves

    def _placements(self, table: Losses, level: int, row: int, states: Ints, ceiling: float, most: int) -> Placements:
        waiting = [self._waiting(states, at) for at in range(len(self.sites))]
        losses = self._losses(table.rates, table.top, self.sites, waiting, range(level, level + 1))
        return Placements(*placements(self.site, losses[0], table.top, level, table.units[row], ceiling, most))

    def _losses(self, rates: Rates, top: Ints, sites: list[Site], waiting: Sequence[Floats], levels: range) -> Floats:
        """As ``room_for_losses`` has them, over these scenarios. Each station takes the offer that suits it best."""

        def weighed(weights: Weights, window: int = 0) -> Floats:
            losses = room_for_losses(self.site, top, len(levels))
            for (graphs, *rate), count in zip(sites, waiting, strict=True):
                add_losses(graphs[window], weights.in_scenario(*rate), top, count, levels.start, losses)
            return losses

        if not rates.has_offers:
            return weighed(rates.weights)
        forms = np.zeros((len(top), *rates.forms.shape[1:]))
        forms[self.of_station] = rates.forms
        forms = _up_to(forms, len(sites[0].graphs))[:, None, None]  # by place, as the losses are
        nothing, move = np.zeros(len(top)), rates.weights.move
        terms = {
            term: weighed(Weights(nothing, nothing + 1, 0.0))
            if term == MISSED
            else weighed(Weights(self.removed, nothing, 0.0), term - BACKORDERS)
            for term in range(forms.shape[-1] - 1)
            if forms[..., term].any()
        }
        least = room_for_losses(self.site, top, len(levels)) + math.inf
        for form in np.moveaxis(forms, 3, 0):
            fixed = sum(site.chance for site in sites) * form[..., FIXED]
            charged = (form[..., term] * terms[term] for term in terms if form[..., term].any())
            np.minimum(least, sum(charged, fixed), out=least)
        return least + (move and weighed(Weights(nothing, nothing, move)))

    def _fixed(self, charges: FamilyCharges, table: Losses) -> Floats:
        depot = np.arange(table.top[TOP] + 1)
        trade = charges.trade(len(depot) + table.units[-1])
        moves = charges.scale * charges.rates.weights.move * np.maximum(depot - self.site.held[TOP], 0)
        moves[: self.low[TOP]] = math.inf
        return (trade[np.arange(table.units[-1] + 1)[:, None] + depot] + moves).take(table.units, axis=0)

    def _table_for(self, charges: FamilyCharges, slack: float) -> Losses:
        """A level is left out if the unit that reaches it costs ``slack`` more than it could ever gain."""
        rates, weights = charges.rates, charges.rates.weights
        gain = charges.scale * (weights.backorder.max() + weights.miss.sum())
        rare = max(charges.buying + charges.scale * weights.move - slack, 0.0) / gain if gain else math.inf
        last = self._table
        given = max(charges.owned, charges.fewest)
        if last is not None and last.rates.is_like(rates):
            was_foreseen = rare >= last.rare and given <= last.given
            if was_foreseen or (self._top(given, rare) <= last.top).all():
                return last
        rare /= 1.0 if rates.has_offers else _HEADROOM  # with those, no table serves other charges
        top = self._top(given, rare)
        units = np.arange(top[self.site.order].sum() + 1)
        if not charges.scale:
            losses = np.zeros((len(self.inside.states.chances), len(units), top[TOP] + 2))
            losses[:, : self.low[self.site.order].sum()] = math.inf
            return Losses(rates, top, units, losses, 0.0, rare, given, {})
        if self._steps(top, len(units)) > self.effort.most_steps:
            top = self._cut(top, given, rare)
            units = np.arange(top[self.site.order].sum() + 1)
        self._table = Losses(rates, top, units, *self._least_losses(rates, top, 1), rare, given, {})
        return self._table

    def _least_losses(self, rates: Rates, top: Ints, per_hub_unit: int) -> tuple[Floats, float]:
        """And their steepest rise. With no parts inside, all scenarios share a table, which is then exact."""
        step = max(_LOSSES_AT_ONCE // room_for_losses(self.site, top, 1).size, 1)
        levels = range(self._lowest, top[TOP] + 1)
        tables = []
        for sites in [[site] for site in self.sites] if len(self.inside.yearly) else [self.sites]:
            nobody = [np.ones(1)] * len(sites)
            some = (
                self._losses(rates, top, sites, nobody, levels[at : at + step]) for at in range(0, len(levels), step)
            )
            tables.append(np.hstack([least_losses(self.site, losses, top, per_hub_unit) for losses in some]))
        return np.array(tables), self._steepest(np.array(tables))

    def _cut(self, top: Ints, given: int, rare: float) -> Ints:
        """Lowers the limits below the depot. Their top levels are for an empty depot, and so are seldom wanted."""
        below = self.site.order
        self.effort.is_cut = True
        self.high = self.high.copy()
        while self._steps(top, top[below].sum() + 1) > self.effort.most_steps:
            self.high[below] = np.maximum((top[below] * _SHRINKING).astype(np.int64), self.low[below])
            if np.array_equal(self.high[below], top[below]) or self.high.sum() < given:
                raise too_large(self.name)
            top = self._top(given, rare)
        return top

    def _finer(self, table: Losses) -> Losses:
        """With a row for each number of units at the hubs, so that waits cannot shift units to or from stations."""
        site, top = self.site, table.top
        is_hub = site.parent[site.order] == TOP
        per_hub_unit = int(top[site.order[~is_hub]].sum()) + 1
        rows = np.arange(per_hub_unit * (top[site.order[is_hub]].sum() + 1))
        if len(rows) == len(table.units) or self._steps(top, len(rows)) > _MOST_FINER_STEPS:
            return table
        losses, steepest = self._least_losses(table.rates, top, per_hub_unit)
        return table._replace(losses=losses, steepest=steepest, units=np.add(*np.divmod(rows, per_hub_unit)))

    def _steps(self, top: Ints, rows: int) -> float:
        return len(self.inside.states.chances) * float(table_steps(top[TOP] - self._lowest, rows, top[self.site.order]))

    def _top(self, given: int, rare: float) -> Ints:
        """Units that are owned, or must be, may go wherever they are of any use, and there must be room for all."""
        site = self.site
        top = (self._tails > max(rare, RARE)).sum(axis=1)
        if given:
            top = np.maximum(np.maximum(top, site.held), np.minimum((self._tails > RARE).sum(axis=1), given))
        top = np.minimum(np.maximum(top, site.low), self.high)
        if (lacking := given - top.sum()) > 0:
            top += dealt(lacking, (self.high - top)[None])[0]
        return top


def _up_to(forms: Floats, windows: int) -> Floats:
    """With only the first ``windows``, and charging no more: each day after those at the least later rate."""
    a_day = forms[..., BACKORDERS:FIXED].cumsum(axis=-1)
    kept = np.concatenate([forms[..., : BACKORDERS + windows], forms[..., FIXED:]], axis=-1)
    kept[..., FIXED - 1] += a_day[..., windows - 1 :].min(axis=-1) - a_day[..., windows - 1]
    return kept
