"""The placements of every period, and each part's cheapest paths through them at given duals."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from optimodels.kernels.paths import Paths, ServiceCharges, UnitCosts, find_paths
from optimodels.models.timeline.horizon import Horizon
from optimodels.models.timeline.placings import Placings, with_rest
from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.runtime.compiled import in_slices

_NEIGHBOURS = 3000  # that are kept in a round, and two more for each part
_PARTS_AT_ONCE = 2500
_BEYOND_ANY_COST = 1e30


class FoundPaths(NamedTuple):
    """Paths, each of one part."""

    part: Ints
    value: Floats
    owned: Ints  # [path, period]
    total: Ints
    row: Ints  # of that period's placings


class PathRows(NamedTuple):
    """A column's plan."""

    owned: Ints  # [plan, period]
    stock: Ints  # [plan, period × place]


class PathFinder:
    def __init__(self, horizon: Horizon, placings: list[Placings]) -> None:
        self.horizon = horizon
        self.placings = placings
        self.count = np.array([each.count for each in placings])
        self.first = self.count.cumsum().reshape(self.count.shape) - self.count
        self.lowest = np.array([each.lowest for each in placings])
        self.most = np.tile(horizon.money.most, (len(placings), 1))

    def best(self, duals: Floats, narrowed: list[tuple[Ints, Ints]] | None = None) -> FoundPaths:
        """Each part's cheapest path, or else that between each pair of least and most totals by [period, part]."""
        horizon = self.horizon
        once, yearly = horizon.money.weights(horizon.cash_duals(duals))
        terms = zip(self.placings, horizon.rows, once * horizon.money.held.move_cost, yearly, strict=True)
        charges, best = zip(*(each.charged(duals[rows], move, fee) for each, rows, move, fee in terms), strict=True)
        charge = np.concatenate(charges)
        value, owned, total = self._paths(charge, charge[self.first + self.count - 1], duals, narrowed)
        part = np.resize(horizon.parts, len(value))
        rows = [best[t][each.row_of(part, total[:, t])] for t, each in enumerate(self.placings)]
        return FoundPaths(part, value, owned, total, np.column_stack(rows))

    def floor(self, duals: Floats) -> float:
        """On the objective of any plan that fits. The placements must have been made at these duals."""
        money, limit = self.horizon.money, self.horizon.limit
        endless = np.array([each.endless for each in self.placings])
        if np.isneginf(endless).any() or money.rewards_hoarding(money.unit_costs(self.horizon.cash_duals(duals))):
            return -math.inf
        paths = self._paths(np.concatenate([each.floor for each in self.placings]), endless, duals)
        bound = float(paths.value.sum() - duals @ limit)
        if bound > _BEYOND_ANY_COST:  # so no plan fits, unless that is only the rounding of huge duals
            return math.inf if bound > 1e-9 * (duals @ np.abs(limit)) else -math.inf
        return bound

    def _paths(
        self, charge: Floats, beyond: Floats, duals: Floats, narrowed: list[tuple[Ints, Ints]] | None = None
    ) -> Paths:
        money, cash_duals = self.horizon.money, self.horizon.cash_duals(duals)
        service, costs = (
            ServiceCharges(charge, self.first, self.count, self.lowest, beyond),
            money.unit_costs(cash_duals),
        )
        scrap = money.price * (money.weights(cash_duals)[1] @ money.scrap)
        searches = (partial(_of_slice, service, costs, *limits) for limits in narrowed or [(self.lowest, self.most)])
        slices = [paths for search in searches for paths in in_slices(len(scrap), search, _PARTS_AT_ONCE)]
        value, owned, total = map(np.concatenate, zip(*slices, strict=True))
        return Paths(value + np.resize(scrap, len(value)), owned, total)

    def columns(self, found: FoundPaths, with_later_moves: bool = True) -> Columns:
        horizon, (part, _, owned, total, row) = self.horizon, found
        before, high = horizon.money.held.stock[part], horizon.networks[0].high
        stock = np.empty((*total.shape, high.shape[1]), np.int32)
        for t, placings in enumerate(self.placings):
            stock[:, t] = placings.rows.stock[row[:, t]]
            more = np.flatnonzero(total[:, t] > placings.rows.total[row[:, t]])
            stock[more, t] = with_rest(stock[more, t], total[more, t], before[more], high[part[more]])
            before = stock[:, t]
        flows = horizon.money.flows(part, owned, stock)
        flows.moved[:, 1:] *= with_later_moves
        cost, usage, _ = horizon.cost_and_usage(
            part, flows, [each.served(row[:, t]) for t, each in enumerate(self.placings)]
        )
        return Columns(part, cost, usage, PathRows(owned, stock.reshape(len(part), -1)))

    def near(self, duals: Floats, steps: tuple[int, ...]) -> Columns:
        """Each part's best path, and the most promising of those with so many more units in one period, or in all."""
        best = self.best(duals)
        periods, parts = self.count.shape
        narrowed = [(self.lowest, self.most)]
        for step in steps:
            for chosen in np.unique(np.vstack([np.eye(periods), np.ones(periods)]), axis=0)[..., None] > 0:
                wanted = np.where(chosen, best.total.T + step, self.lowest if step > 0 else self.most).copy(order="C")
                narrowed.append((wanted, self.most) if step > 0 else (self.lowest, wanted))
        found = self.best(duals, narrowed)
        possible = np.flatnonzero(np.isfinite(found.value))
        regret = np.where(possible < parts, -1.0, found.value[possible] - best.value[found.part[possible]])
        kept = possible[np.argsort(regret, kind="stable")[: 3 * parts + _NEIGHBOURS]]
        return self.columns(FoundPaths._make(each[kept] for each in found))


def _of_slice(service: ServiceCharges, costs: UnitCosts, least: Ints, most: Ints, start: int, stop: int) -> Paths:
    paths = Paths(np.empty(stop - start), *np.zeros((2, stop - start, len(least)), np.int64))
    find_paths(service, costs, least, most, start, paths)
    return paths
