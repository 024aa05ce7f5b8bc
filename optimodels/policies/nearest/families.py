"""Families whose whole units go wherever they are nearest. A family's level is its total stock.

The waits for parts do not depend on where that is held, as every failed unit goes to the shop at once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from optimodels.inventory.network import Network, floats
from optimodels.inventory.plan import dealt
from optimodels.kernels.charges import FIXED, MISSED, SHIPMENTS, Market
from optimodels.kernels.nearest.bound import floors
from optimodels.kernels.nearest.placement import AROUND, Placed, Rules, place
from optimodels.kernels.nearest.plans import evaluated
from optimodels.kernels.nearest.queue import Lanes
from optimodels.kernels.probability.distributions import VMR
from optimodels.kernels.probability.routes import DAYS, SHARE
from optimodels.kernels.probability.scenarios import CHANCE
from optimodels.kernels.tree.graph import reaches
from optimodels.kernels.tree.service import Plans, Scenario, waiting_for_parts
from optimodels.policies.nearest.listing import plans_within
from optimodels.policies.tree.catalogue import Catalogue, Rank
from optimodels.policies.tree.family import Family, FamilyCharges, Inside, Losses, Placements, Rates
from solvers.arrays import Floats, Ints
from solvers.search import FEW_GROUPS

_MOST_LISTED = 20_000  # placements of one total, times their places
_MOST_KEPT = 50_000_000  # figures of their profiles, in all families
_RARE = 1e-14


def for_parts(lanes: Lanes, parts: Ints) -> Lanes:
    by_part = {name: getattr(lanes, name)[parts] for name in ("rate", "window", "waiting")}
    return lanes._replace(due_in=lanes.due_in.of_parts(parts), **by_part)


def with_waits(lanes: Lanes, scenarios: list[Scenario], plans: Plans) -> Lanes:
    """For lanes with a part for each of the plans."""
    return _waiting(lanes, [waiting_for_parts(graph, own, plans) for graph, own, *_ in scenarios])


def profiles_of(lanes: Lanes, scenarios: list[Scenario], plans: Plans) -> Floats:
    """[plan, term, station]. A root's first slots are its own places."""
    stock = plans.stock[:, : len(lanes.transit) + 1]
    return evaluated(
        with_waits(for_parts(lanes, plans.root), scenarios, plans), np.arange(len(stock)), stock, stock
    ).service


def _waiting(lanes: Lanes, by_scenario: list[Floats]) -> Lanes:
    waiting = np.zeros((len(lanes.rate), lanes.due_in.scenarios.shape[1], max(each.shape[-1] for each in by_scenario)))
    waiting[..., 0] = 1.0
    for scenario, chances in enumerate(by_scenario[: waiting.shape[1]]):
        waiting[:, scenario, : chances.shape[-1]] = chances
    return lanes._replace(waiting=waiting)


@dataclass(frozen=True, eq=False)
class NearestCatalogue(Catalogue):
    lanes: Callable[[Network], Lanes]

    @cached_property
    def _lanes(self) -> dict[Network, Lanes]:
        return {rank.network: self.lanes(rank.network) for rank in self.ranks}

    def profiles(self, rank: Rank, plans: Plans) -> Floats:
        return profiles_of(self._lanes[rank.network], rank.windows[0], plans)

    def _family(self, root: int, rank: Rank, inside: Inside) -> Family:
        network = self.network
        lanes = for_parts(self._lanes[rank.network], np.array([root]))
        fields = self.names[root], inside, network.low[root], network.high[root], True, self.effort
        return NearestFamily(*fields, lanes, self.held.stock[root], int(self.held.total[root]), len(self.roots))


@dataclass(eq=False)
class NearestFamily(Family):
    """The placements of a total are all evaluated if they are few, and else come from the local search."""

    lanes: Lanes
    held: Ints  # [place]
    owned: int
    families: int  # in all. With many, none is listed
    _listed: dict[tuple[int, ...], tuple[Ints, Floats]] = field(default_factory=dict, init=False)  # with profiles
    _searched: dict[int, Ints] = field(default_factory=dict, init=False)  # the last that was found, by total

    def _is_rough(self, rates: Rates) -> bool:
        return True

    @cached_property
    def _scenarios(self) -> list[tuple[Lanes, float, float]]:
        """With no parts inside, all the rates are one."""
        lanes, due_in = self.lanes, self.lanes.due_in
        if not len(self.inside.yearly):
            return [(lanes, 1.0, 1.0)]
        known = due_in._replace(uncertainty=np.zeros(1), scenarios=np.ones((1, 1, 2)))
        rates = due_in.scenarios[0, due_in.scenarios[0, :, CHANCE] > 0]
        return [(lanes._replace(rate=lanes.rate * factor, due_in=known), factor, chance) for factor, chance in rates]

    @cached_property
    def _span(self) -> int:
        return self._most_waiting([chance for *_, chance in self._scenarios])

    @cached_property
    def _ample(self) -> int:
        """A total that all but always has a free unit for every place."""
        lanes, due_in = self.lanes, self.lanes.due_in
        days = (due_in.routes[0, :, SHARE] * due_in.routes[0, :, DAYS]).sum()
        mean = lanes.rate.sum() * days * (1 + due_in.uncertainty)
        lumps = due_in.streams[0, :, VMR].max() - 1 + due_in.uncertainty * mean
        return int(reaches(mean, lumps, _RARE)[0]) + len(self.low) + self._span

    def _table_for(self, charges: FamilyCharges, slack: float) -> Losses:
        """No total beyond the last has a lower bound, and that last one is never taken for listed."""
        rates, given = charges.rates, max(charges.owned, charges.fewest, int(self.low.sum()))
        if (last := self._table) is not None and last.rates.is_like(rates) and given <= last.given:
            return last
        top = min(max(self._ample, given), int(self.high.sum()))
        losses = np.zeros((len(self._scenarios), 1, self._span + top + 1))
        shifted = np.eye(self._span + 1)[-1] if len(self.inside.yearly) else np.ones(1)
        price = (charges.buying + charges.scale * rates.weights.move) / (charges.scale or 1.0)
        rules = self._rules(rates, 0, price)
        no_weights = np.zeros((0, 2))
        for (lanes, factor, chance), (row,) in zip(self._scenarios, losses, strict=True):
            forms = rates.forms.copy()
            forms[..., MISSED] *= factor  # as more removals can be missed
            by_total = row[self._span + 1 - len(shifted) :]
            floors(
                _waiting(lanes, [shifted]), rules, forms[None], np.zeros(1, np.int64), no_weights, no_weights, by_total
            )
            row[: len(row) - len(by_total)] = by_total[0]
            row[:] = chance * np.minimum.accumulate(row)  # the search for kits takes waits only to add
        tops = np.array([top])
        self._table = Losses(rates, tops, 0 * tops, losses, self._steepest(losses), 0.0, given, {})
        return self._table

    def _fixed(self, charges: FamilyCharges, table: Losses) -> Floats:
        total = np.arange(table.top[0] + 1)
        trade = charges.trade(len(total)) + charges.scale * charges.rates.weights.move * (total - self.owned).clip(0)
        return np.where(total < self.low.sum(), math.inf, trade)[None]

    def _placements(self, table: Losses, level: int, row: int, states: Ints, ceiling: float, most: int) -> Placements:
        key = (level, *states.tolist())
        lanes = _waiting(self.lanes, [self._waiting(states, at) for at in range(len(self._scenarios))])
        if key not in self._listed:
            if sum(profiles.size for _, profiles in self._listed.values()) > _MOST_KEPT / self.families:
                self._listed.clear()
            room = _MOST_LISTED // len(self.low) * (self.families <= FEW_GROUPS)
            stock = plans_within(self.low, self.high, level, level, room)
            self._listed[key] = stock, evaluated(lanes, np.zeros(len(stock), np.int64), stock, stock).service
        stock, profiles = self._listed[key]
        if not len(stock):
            return self._search(lanes, table.rates, level)
        losses = self._charged(table.rates, stock, profiles)
        order = np.argsort(losses, kind="stable")
        kept = order[:most][losses[order[:most]] <= ceiling]
        is_last = level == table.top[0] < self.high.sum()
        return Placements(
            losses[kept], stock[kept], math.nan if is_last else losses[order[len(kept) :]].min(initial=math.inf)
        )

    def _charged(self, rates: Rates, stock: Ints, profiles: Floats) -> Floats:
        by_choice = (
            np.einsum("jct,ptj->pjc", rates.forms[..., :FIXED], profiles[:, :SHIPMENTS]) + rates.forms[..., FIXED]
        )
        moved = (stock - self.held).clip(0).sum(axis=1) - (stock.sum(axis=1) - self.owned).clip(0)
        return (by_choice.min(axis=2) + rates.shipment * profiles[:, SHIPMENTS]).sum(
            axis=1
        ) + rates.weights.move * moved

    def _search(self, lanes: Lanes, rates: Rates, total: int) -> Placements:
        """From the placement of the nearest total that has one, or from the stock held."""
        known = min(self._searched, key=lambda each: abs(each - total), default=None)
        start = (self.held if known is None else self._searched[known]).clip(self.low, self.high)[None]
        more = np.array([[total - start.sum()]])
        start = start + dealt(more, self.high - start) - dealt(-more, start - self.low)
        placed = Placed.room(1, lanes)
        place(lanes, self._rules(rates, total, 0.0), rates.forms[None], np.zeros(1, np.int64), start, placed)
        stock = self._searched[total] = placed.stock[0, AROUND]
        return Placements(self._charged(rates, stock[None], placed.service[:, AROUND]), stock[None], math.nan)

    def _rules(self, rates: Rates, total: int, price: float) -> Rules:
        totals = np.array([total])
        market = Market(
            floats([price]),
            np.zeros(1),
            rates.weights.move,
            np.array([self.held]),
            np.array([self.owned]),
            totals,
            totals,
        )
        return Rules(np.array([self.low]), np.array([self.high]), market, rates.shipment, self.effort.alarm)
