"""One family's best plans at given charges: its kit of parts, and where its whole units go."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optimodels.kernels.tree.flows import TOP
from optimodels.kernels.tree.kits import RARE, KitChoice, Kits, States, best_kits, waiting_with
from optimodels.kernels.tree.placement import (
    FamilyGraph,
    Weights,
    add_losses,
    bare_tails,
    least_losses,
    placements,
    room_for_losses,
)
from optimodels.policies.tree.scope import table_steps, too_large
from solvers.arrays import Floats, Ints
from solvers.runtime import deadline

_HEADROOM = 6.0  # a table is built for charges so many times as high, as it takes long
_SHRINKING = 0.9
_MOST_FINER_STEPS = 1e9
_KITS_FOR_MISSES = 4
_MISSES_SOONER = 10
_LOSSES_AT_ONCE = 2**20
_FIRST_EFFORT = 2000  # subsets of the states, in the search for the best kit
_EFFORT_A_KIT = 30


@dataclass(eq=False)
class Effort:
    """What all the families of a search may spend."""

    most_steps: float  # for one table
    alarm: Ints
    is_cut: bool = False  # whether a family left out high levels to keep to it. Then no bound holds for all plans


class Site(NamedTuple):
    """A family at one of the rates that it may have."""

    graph: FamilyGraph
    factor: float
    chance: float


class FamilyCharges(NamedTuple):
    """Everything is in the objective's units."""

    weights: Weights  # with the greatest at 1
    scale: float
    cost: Floats  # [state]
    buying: float  # a whole unit, less its move
    selling: float
    owned: int
    fewest: int
    most: int
    constant: float
    tolerance: float  # between the floor and the best plan, beyond which a finer table is worth its time


class FamilyPlan(NamedTuple):
    value: float
    stock: Ints  # [place]
    states: Ints  # [part]: among the family's own


class Listed(NamedTuple):
    plans: list[FamilyPlan]
    floor: float
    reached: float  # no plan with a lower value is lacking


class _Losses(NamedTuple):
    weights: Weights
    top: Ints
    units: Ints  # [row]: below the depot
    losses: Floats  # [scenario, row, the depot's level, from below 0]
    steepest: float
    rare: float  # the least chance of being needed, of a unit that it has
    given: int  # the units that it has room for anyway
    placed: dict[tuple[int, ...], tuple[Floats, Ints, float]]  # the best placement with each kit that was tried


@dataclass(eq=False)
class Family:
    """Its tables let the placement follow the true rate and the units that wait, so their values are bounds."""

    name: str
    sites: list[Site]
    high: Ints  # [place]
    removed: Floats  # [place]: the share of its demands that come from aircraft
    states: States
    state_rows: slice  # of the catalogue
    yearly: Floats  # [state]: repairs and fees
    is_exact: bool  # not if some of the window is left for the parts: then a placement's value is a bound too
    effort: Effort
    _table: _Losses | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.site = self.sites[0].graph  # for what all scenarios share
        self._most_waiting = 1
        tails = []
        for scenario, (site, factor, chance) in enumerate(self.sites):
            waiting = waiting_with(self.states, np.ones(len(self.yearly), bool), scenario)
            likely = int(np.count_nonzero(chance * waiting[::-1].cumsum() > RARE))
            self._most_waiting = max(self._most_waiting, likely - 1)
            tails.append(chance * max(factor, 1.0) * bare_tails(site, waiting))
        self._tails = np.zeros(max(each.shape for each in tails))
        for each in tails:
            self._tails[:, : each.shape[1]] += each

    def best(self, charges: FamilyCharges, slack: float, most: int, by_total: bool, kits_tried: int) -> Listed:
        """With ``by_total``, of placements with the same number of units, the best does as well as any."""
        was_known = self._table
        table = self._table_for(charges, slack)
        plans, floor = self._first(charges, table)
        if not plans:
            return Listed([], math.inf, math.inf)
        if plans[0].value - floor > charges.tolerance + 1e-12 * abs(floor) and (
            table is was_known or not charges.tolerance
        ):
            table = self._table = self._finer(table)
            plans, floor = self._first(charges, table)
        ceiling = plans[0].value + slack
        if charges.weights.miss.any() and plans[0].value - floor > charges.tolerance / _MISSES_SOONER:
            kits_tried = max(kits_tried, _KITS_FOR_MISSES)
        if not kits_tried or (most == 1 and ceiling <= floor + 1e-12 * abs(floor)):
            return Listed(plans, floor, floor)
        fixed = self._fixed(charges, table)
        effort = _EFFORT_A_KIT * kits_tried
        kits = best_kits(self._choice(charges, table, fixed), ceiling, kits_tried, effort, False)
        found, reached = self._placed(
            kits, charges, table, fixed, ceiling, most, by_total and self.is_exact and charges.scale > 0
        )
        if not found or found[0].value > plans[0].value + 1e-12 * abs(plans[0].value):
            reached = min([reached, *map(_value, found[most - 1 :])])
            found = [*plans, *found[: most - 1]]
        reached = max(min(reached, kits.reached), floor)
        return Listed(found, min(found[0].value, reached), reached)

    def _first(self, charges: FamilyCharges, table: _Losses) -> tuple[list[FamilyPlan], float]:
        """The plan whose bound is least, if there is any, and that bound."""
        fixed = self._fixed(charges, table)
        kits = [self._best_kit(charges, table, fixed)]
        if charges.weights.miss.any() and len(charges.cost):
            kits.append(self._best_kit(charges, table, fixed, is_steep=True))
        plans = [plan for each in kits for plan in self._placed(each, charges, table, fixed, math.inf, 1, True)[0]]
        return sorted(plans, key=_value)[:1], kits[0].bound.min(initial=math.inf)

    def divided(self, place: int, level: int) -> tuple["Family", "Family"]:
        """With at most so many units at this place, and with more."""
        low, high = self.site.low.copy(), self.high.copy()
        low[place], high[place] = level + 1, level
        raised = [site._replace(graph=site.graph._replace(low=low)) for site in self.sites]
        return replace(self, high=high), replace(self, sites=raised)

    def floors(self, charges: FamilyCharges, part: int, tried: Ints) -> Floats:
        """The least value with this part in each of these states."""
        table = self._table_for(charges, 0.0)
        fixed = self._fixed(charges, table)
        floors = np.empty(len(tried))
        cost = charges.cost.copy()
        for at, state in enumerate(tried.tolist()):
            cost[self.states.first[part] : self.states.first[part + 1]] = math.inf
            cost[state] = charges.cost[state]
            floors[at] = self._best_kit(charges._replace(cost=cost), table, fixed).bound.min(initial=math.inf)
        return floors

    def _best_kit(self, charges: FamilyCharges, table: _Losses, fixed: Floats, is_steep: bool = False) -> Kits:
        deadline.check_alarm(self.effort.alarm)
        return best_kits(self._choice(charges, table, fixed), math.inf, 1, _FIRST_EFFORT, is_steep)

    def _choice(self, charges: FamilyCharges, table: _Losses, fixed: Floats) -> KitChoice:
        return KitChoice(fixed, charges.cost, self.states, charges.scale, table.losses, table.steepest)

    def _placed(
        self,
        kits: Kits,
        charges: FamilyCharges,
        table: _Losses,
        fixed: Floats,
        ceiling: float,
        most: int,
        only_best: bool,
    ) -> tuple[list[FamilyPlan], float]:
        """The best plans with these kits, and the least value of any other."""
        plans: list[FamilyPlan] = []
        scale = charges.scale
        tried = set()
        for bound, depot, row, states in zip(kits.bound, kits.depot, kits.row, kits.states, strict=True):
            if bound >= ceiling:  # the kits come in the order of their bounds
                break
            below = table.units[row]
            if (key := (depot, below, *states.tolist())) in tried:
                continue
            tried.add(key)
            outlay = fixed[row, depot] + charges.cost[states].sum()
            room = (ceiling - outlay) / scale if scale else math.inf
            if only_best and key not in table.placed:
                table.placed[key] = self._placements(table, depot, below, states, math.inf, 1)
            losses, rows, next_loss = (
                table.placed[key] if only_best else self._placements(table, depot, below, states, room, most)
            )
            plans += [
                FamilyPlan(outlay + scale * loss, stock, states) for loss, stock in zip(losses, rows, strict=True)
            ]
            if not only_best and next_loss < math.inf:
                ceiling = min(ceiling, outlay + scale * next_loss)
            if len(plans) > 2 * most:
                plans.sort(key=_value)
                ceiling = min(ceiling, plans[most].value)
                del plans[most:]
        plans.sort(key=_value)
        return plans[:most], min([ceiling, *map(_value, plans[most : most + 1])])

    def _placements(
        self, table: _Losses, depot: int, below: int, states: Ints, ceiling: float, most: int
    ) -> tuple[Floats, Ints, float]:
        deadline.check_alarm(self.effort.alarm)
        chosen = np.zeros(len(self.yearly), bool)
        chosen[states] = True
        losses = room_for_losses(self.site, table.top, 1)
        for at, (site, *rate) in enumerate(self.sites):
            waiting = waiting_with(self.states, chosen, at)
            add_losses(site, table.weights.in_scenario(*rate), table.top, waiting, depot, losses)
        return placements(self.site, losses[0], table.top, depot, below, ceiling, most)

    def _fixed(self, charges: FamilyCharges, table: _Losses) -> Floats:
        """[row, the depot's level]: what the whole units cost, apart from moves below the depot."""
        depot = np.arange(table.top[TOP] + 1)
        total = np.arange(len(depot) + table.units[-1])
        trade = (
            np.where(total > charges.owned, charges.buying, charges.selling) * (total - charges.owned)
            + charges.constant
        )
        trade[: charges.fewest] = trade[charges.most + 1 :] = math.inf
        moves = charges.scale * charges.weights.move * np.maximum(depot - self.site.held[TOP], 0)
        moves[: self.site.low[TOP]] = math.inf
        return (trade[np.arange(table.units[-1] + 1)[:, None] + depot] + moves).take(table.units, axis=0)

    def _table_for(self, charges: FamilyCharges, slack: float) -> _Losses:
        """A level is left out if the unit that reaches it costs ``slack`` more than it could ever gain."""
        weights = charges.weights
        gain = charges.scale * (weights.backorder.max() + weights.miss.sum())
        rare = max(charges.buying + charges.scale * weights.move - slack, 0.0) / gain if gain else math.inf
        last = self._table
        given = max(charges.owned, charges.fewest)
        if last is not None and _are_alike(last.weights, weights):
            was_foreseen = rare >= last.rare and given <= last.given
            if was_foreseen or (self._top(given, rare) <= last.top).all():
                return last
        top = self._top(given, rare / _HEADROOM)
        units = np.arange(top[self.site.order].sum() + 1)
        if not charges.scale:
            losses = np.zeros((len(self.states.chances), len(units), top[TOP] + 2))
            losses[:, : self.site.low[self.site.order].sum()] = math.inf
            return _Losses(weights, top, units, losses, 0.0, rare, given, {})
        if self._steps(top, len(units)) > self.effort.most_steps:
            top = self._cut(top, given, rare / _HEADROOM)
            units = np.arange(top[self.site.order].sum() + 1)
        self._table = _Losses(weights, top, units, *self._least_losses(weights, top, 1), rare / _HEADROOM, given, {})
        return self._table

    def _least_losses(self, weights: Weights, top: Ints, per_hub_unit: int) -> tuple[Floats, float]:
        """And their steepest rise. With no parts inside, all scenarios share a table, which is then exact."""
        nobody = np.ones(1)
        step = max(_LOSSES_AT_ONCE // room_for_losses(self.site, top, 1).size, 1)
        tables = []
        for sites in [[site] for site in self.sites] if len(self.yearly) else [self.sites]:
            columns = []
            for lowest in range(-self._most_waiting, top[TOP] + 1, step):
                losses = room_for_losses(self.site, top, min(step, top[TOP] + 1 - lowest))
                for site, *rate in sites:
                    add_losses(site, weights.in_scenario(*rate), top, nobody, lowest, losses)
                columns.append(least_losses(self.site, losses, top, per_hub_unit))
            tables.append(np.hstack(columns))
        return np.array(tables), max(np.array([*map(_steepest, tables)]) / self.states.chances)

    def _cut(self, top: Ints, given: int, rare: float) -> Ints:
        """Lowers the limits below the depot. Their top levels are for an empty depot, and so are seldom wanted."""
        below = self.site.order
        self.effort.is_cut = True
        self.high = self.high.copy()
        while self._steps(top, top[below].sum() + 1) > self.effort.most_steps:
            self.high[below] = np.maximum((top[below] * _SHRINKING).astype(np.int64), self.site.low[below])
            if np.array_equal(self.high[below], top[below]) or self.high.sum() < given:
                raise too_large(self.name)
            top = self._top(given, rare)
        return top

    def _finer(self, table: _Losses) -> _Losses:
        """With a row for each number of units at the hubs, so that waits cannot shift units to or from stations."""
        site, top = self.site, table.top
        is_hub = site.parent[site.order] == TOP
        per_hub_unit = int(top[site.order[~is_hub]].sum()) + 1
        rows = np.arange(per_hub_unit * (top[site.order[is_hub]].sum() + 1))
        if len(rows) == len(table.units) or self._steps(top, len(rows)) > _MOST_FINER_STEPS:
            return table
        losses, steepest = self._least_losses(table.weights, top, per_hub_unit)
        return table._replace(losses=losses, steepest=steepest, units=np.add(*np.divmod(rows, per_hub_unit)))

    def _steps(self, top: Ints, rows: int) -> float:
        return len(self.states.chances) * float(table_steps(self._most_waiting + top[TOP], rows, top[self.site.order]))

    def _top(self, given: int, rare: float) -> Ints:
        """Units that are owned, or must be, may go wherever they are of any use, and there must be room for all."""
        site = self.site
        top = (self._tails > max(rare, RARE)).sum(axis=1)
        if given:
            top = np.maximum(np.maximum(top, site.held), np.minimum((self._tails > RARE).sum(axis=1), given))
        top = np.minimum(np.maximum(top, site.low), self.high)
        if (lacking := given - top.sum()) > 0:
            room = self.high - top
            top += (lacking - (room.cumsum() - room)).clip(0, room)
        return top


def _steepest(losses: Floats) -> float:
    finite = losses[np.isfinite(losses[:, 0])]
    return float((finite[:, :-1] - finite[:, 1:]).max(initial=0.0))


def _value(plan: FamilyPlan) -> float:
    return plan.value


def _are_alike(one: Weights, other: Weights) -> bool:
    apart = np.abs(one.backorder - other.backorder).max() + np.abs(one.miss - other.miss).max()
    return bool(apart + abs(one.move - other.move) < 1e-14)
