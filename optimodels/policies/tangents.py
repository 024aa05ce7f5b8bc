"""From the duals of a goal's rows to linear charges at each station.

Availability is convex in a part's backorders, so its tangent lies below it. A kernel that minimises the tangent can
charge each station on its own, and its floor is valid. The tangent follows each part's best plan.
"""

import math
from collections.abc import Callable

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.network import Network
from optimodels.kernels.charges import Charges
from optimodels.kernels.probability.availability import unavailability
from solvers.arrays import Floats, Ints

_FIRST_BUDGET_DUAL = 0.05


class Tangents:
    def __init__(self, network: Network, goal: Goal) -> None:
        self.network = network
        self.goal = goal
        demand = network.demand
        self.at = np.zeros(demand.qpa.shape)  # [part, fleet]: in backorders
        allowed = np.full(len(demand.fleets), math.inf)
        for target in goal.targets:
            if target.measure.kind == "availability":
                allowed[target.measure.index] = target.limit
        empty = -np.expm1(-allowed / np.maximum(demand.qpa, 1))
        self._furthest = np.minimum(empty, 0.999) * demand.aircraft * demand.qpa
        self._sharpened_for: Floats | None = None

    def follow(self, parts: Ints, by_fleet: Floats, share: float) -> None:
        """Move the tangents a share of the way to these backorders."""
        if self.at.size:
            self.at[parts] += share * (np.minimum(by_fleet, self._furthest[parts]) - self.at[parts])

    def sharpen(self, duals: Floats, parts: Ints, floors: Callable[[], Floats]) -> None:
        """Give each part the best of a few tangents, as a proof needs the ``floors`` as high as they go."""
        if duals is self._sharpened_for or not self.at.size:
            return
        best = self.at[parts]
        highest = np.full(len(best), -math.inf)
        for _ in range(min(8, 2 + 8000 // len(best))):
            tried = self.at[parts]
            floor = floors()
            best[floor > highest] = tried[floor > highest]
            highest = np.maximum(floor, highest)
        self.at[parts] = best
        self._sharpened_for = duals

    def duals_for(self, unit_cost: Floats, more: float = 0.0) -> Floats:
        """A first guess: as if the stock were its pipeline and a unit of each part, and the rows shared that evenly."""
        worth = float(unit_cost @ (self.network.pipeline + 1)) / 4 + more + 1e-9
        targets = len(self.goal.targets)
        duals = worth / self.goal.limit[:targets] / max(targets, 1)
        if self.goal.weights is not None:
            return np.append(duals, 1.0) * 0.1 * self.goal.weights.sum() / worth
        return duals if self.goal.most_cash is None else np.append(duals, _FIRST_BUDGET_DUAL)

    def charges(self, parts: Ints, duals: Floats) -> tuple[Charges, Floats]:
        """The kernel's linear charges, and what each part's tangents add to them."""
        demand = self.network.demand
        goal = self.goal
        money, weights = goal.charges(duals[: len(goal.limit)])
        backorder, miss = np.zeros((2, len(parts), len(demand.stations)))
        constant = np.zeros(len(parts))
        for measure, weight in zip(goal.measures, weights.tolist(), strict=True):
            match measure.kind:
                case "availability":
                    fleet = measure.index
                    aircraft = demand.aircraft[fleet]
                    qpa = demand.qpa[parts, fleet]
                    at = self.at[parts, fleet]
                    slope = (qpa > 0) / (aircraft - at / np.maximum(qpa, 1))
                    backorder += weight * slope[:, None] * demand.fleet_share[parts, :, fleet]
                    constant += weight * (unavailability(at, aircraft, qpa) - slope * at)
                case "backorders":
                    backorder += weight
                case "fill_rate":
                    miss += weight
                case "station_fill_rate":
                    miss[:, measure.index] += weight
                case "essentiality_fill_rate":
                    miss[self.network.essentiality[parts] == measure.index] += weight
        with_misses = any(measure.counts_misses for measure in goal.measures)
        if goal.costs is not None:
            backorder += goal.costs.delay.per_backorder[parts, None]
            miss += goal.costs.delay.per_event[parts, None]
            with_misses |= bool(goal.costs.delay.per_event.any())
        miss *= demand.annual[parts]
        return Charges(money, backorder, miss, with_misses), constant
