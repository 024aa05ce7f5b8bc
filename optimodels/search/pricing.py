"""Column generation for stock: the targets get duals, and each part's whole plans are generated from those."""

import math
from abc import ABC, abstractmethod

import numpy as np

from optimodels.inventory.depot_resupply import as_echelons, by_place
from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts, fleet_backorders
from optimodels.inventory.network import Network
from optimodels.pipeline.availability import unavailability
from optimodels.pipeline.pipelines import UNLIMITED
from optimodels.search.charges import Charges, Found
from optimodels.search.frontiers import level_limits
from optimodels.search.stock_kernel import Market, best_plans
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns, Priced
from solvers.compiled import in_slices
from solvers.deadline import IN_TIME

_FIRST_BUDGET_DUAL = 0.05


class Pricing(ABC):
    """The generator of `allocate`, `replan` and `source`. They differ in their kernel and in what a plan costs.

    Availability is convex in a part's backorders, and its tangent, which lies below, is what the kernel minimises:
    the stations are then independent and the floor is valid. The tangent follows each part's best plan.
    """

    def __init__(self, network: Network, goal: Goal) -> None:
        self.network = network
        self.goal = goal
        self.limit = goal.limit
        self.row_names = goal.row_names(network)
        self.limits = level_limits(network, goal.negligible)
        demand = network.demand
        self.tangent_at = np.zeros(demand.qpa.shape)  # [part, fleet]: in backorders
        self._sharpened_for: Floats | None = None
        allowed = np.full(len(demand.fleets), math.inf)
        for target in goal.targets:
            if target.measure.kind == "availability":
                allowed[target.measure.index] = target.limit
        empty = -np.expm1(-allowed / np.maximum(demand.qpa, 1))
        self._furthest = np.minimum(empty, 0.999) * demand.aircraft * demand.qpa

    @abstractmethod
    def slice_size(self, most: int) -> int: ...

    @abstractmethod
    def best(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        """Up to ``most`` of each part's cheapest plans, within ``slack`` of its cheapest."""

    @abstractmethod
    def cost_and_usage(self, parts: Ints, rows: Ints, measured: Floats) -> tuple[Floats, Floats]:
        """Of the plans that ``best`` found, apart from their fees."""

    def duals_for(self, unit_cost: Floats, more: float = 0.0) -> Floats:
        """A first guess: as if the stock were its pipeline and a unit of each part, and the rows shared that evenly."""
        worth = float(unit_cost @ (self.network.pipeline + 1)) / 4 + more + 1e-9
        if self.goal.weights is not None:
            return np.array([0.1 * self.goal.weights.sum() / worth])
        targets = len(self.goal.targets)
        duals = worth / self.goal.limit[:targets] / max(targets, 1)
        return duals if self.goal.most_cash is None else np.append(duals, _FIRST_BUDGET_DUAL)

    def price(self, duals: Floats, slack: float, most: int) -> Priced:
        if most > 1 and duals is not self._sharpened_for and self.tangent_at.size:
            self._sharpen(duals)

        def some_parts(start: int, stop: int) -> Priced:
            return self._price(np.arange(start, stop), duals, slack, most)

        slices = in_slices(len(self.tangent_at), some_parts, self.slice_size(most))
        columns = Columns.joined([some.columns for some in slices])
        return Priced(columns, np.concatenate([some.floor for some in slices]), min(some.complete for some in slices))

    def _sharpen(self, duals: Floats) -> None:
        """Give each part the best of a few tangents, as a proof needs the floors as high as they go."""
        best = self.tangent_at.copy()
        highest = np.full(len(best), -math.inf)
        for _ in range(min(8, 2 + 8000 // len(best))):
            tried = self.tangent_at.copy()
            floor = self.price(duals, 0.0, 1).floor
            best[floor > highest] = tried[floor > highest]
            highest = np.maximum(floor, highest)
        self.tangent_at = best
        self._sharpened_for = duals

    def _price(self, parts: Ints, duals: Floats, slack: float, most: int) -> Priced:
        network = self.network
        charges, constant = self._charges(parts, duals)
        found = self.best(parts, charges, duals, slack, most)
        exists = np.isfinite(found.value)
        group = parts[np.nonzero(exists)[0]]
        rows = by_place(network, found.rows[exists])
        backorders = found.backorders[exists]
        missed = found.missed[exists]
        measured = amounts(network, self.goal.measures, group, backorders, missed)
        cost, usage = self.cost_and_usage(group, rows, measured)
        if most == 1 and len(network.demand.fleets):
            # Most of the way only, so that a part torn between two plans settles on a tangent between them.
            now = np.minimum(fleet_backorders(network, parts, backorders), self._furthest[parts])
            self.tangent_at[parts] += 0.75 * (now - self.tangent_at[parts])
        delays = self.goal.delay_cost(network, group, backorders, missed)
        columns = Columns(group, cost + found.fees[exists] + delays, usage, rows)
        return Priced(columns, found.value.min(axis=1) + constant, float(found.complete.min()))

    def _charges(self, parts: Ints, duals: Floats) -> tuple[Charges, Floats]:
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
                    at = self.tangent_at[parts, fleet]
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


class StockPricing(Pricing):
    """Stock that is all owned, for the cash that it takes from what is held. A plan's row is its stock."""

    def __init__(self, network: Network, goal: Goal, held: Held, totals: tuple[Ints, Ints] | None = None) -> None:
        """``totals`` are each part's least and greatest, once branching has narrowed them."""
        super().__init__(network, goal)
        self.held = held
        self.totals = totals or (held.fewest(network), np.full_like(held.total, UNLIMITED))
        resale = held.resale_rate * network.price
        stock = as_echelons(network, held.stock)
        self._market = Market(network.price, resale, held.move_cost, stock, held.total, *self.totals)

    def first_duals(self) -> Floats:
        rate = 1.0 if self.goal.costs is None else self.goal.costs.own_rate
        return self.duals_for(rate * self.network.price, rate * self.held.move_cost)

    def slice_size(self, most: int) -> int:
        return max(1, min(250, 20_000 // most))

    def price(self, duals: Floats, slack: float, most: int) -> Priced:
        priced = super().price(duals, slack, most)
        if self.limits.alarm[0] != IN_TIME:  # some depot levels were leapt over
            return Priced(priced.columns, np.full(len(priced.floor), -math.inf))
        priced.floor[0] += self.goal.charges(duals)[0] * self.held.fixed
        return priced

    def best(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        return best_plans(self.network.pipes, self.limits, self._market, charges, int(parts[0]), slack, most)

    def cost_and_usage(self, parts: Ints, rows: Ints, measured: Floats) -> tuple[Floats, Floats]:
        return self.goal.cost_and_usage(self.held.cash(self.network, parts, rows), measured)

    def divided(self, part: int, one: Ints, other: Ints) -> list["StockPricing"]:
        """By the part's total or, between plans of one total, by the stock of a place."""
        if one.sum() == other.sum():
            networks = self.network.divided(part, one, other)
            return [StockPricing(network, self.goal, self.held, self.totals) for network in networks]
        least, most = self.totals
        raised, lowered = least.copy(), most.copy()
        lowered[part] = (one.sum() + other.sum()) // 2
        raised[part] = lowered[part] + 1
        return [StockPricing(self.network, self.goal, self.held, each) for each in ((least, lowered), (raised, most))]
