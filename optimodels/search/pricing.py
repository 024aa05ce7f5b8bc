"""Column generation for stock: the targets get duals, and each part's whole plans are generated from those."""

import math
from abc import ABC, abstractmethod

import numpy as np

from optimodels.inventory.depot_resupply import as_echelons, by_place
from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts, fleet_backorders
from optimodels.inventory.network import Network
from optimodels.kernels.charges import Charges, Found, Market
from optimodels.kernels.depot.pricing import best_plans
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.search.frontiers import level_limits
from optimodels.search.tangents import Tangents
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns, Priced
from solvers.runtime.compiled import in_slices
from solvers.runtime.deadline import IN_TIME


class Pricing(ABC):
    """The generator of `allocate`, `replan` and `source`. They differ in their kernel and in what a plan costs."""

    def __init__(self, network: Network, goal: Goal) -> None:
        self.network = network
        self.goal = goal
        self.limit = goal.limit
        self.row_names = goal.row_names(network)
        self.limits = level_limits(network, goal.negligible)
        self.tangents = Tangents(network, goal)

    @abstractmethod
    def slice_size(self, most: int) -> int: ...

    @abstractmethod
    def best(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        """Up to ``most`` of each part's cheapest plans, within ``slack`` of its cheapest."""

    @abstractmethod
    def cost_and_usage(self, parts: Ints, rows: Ints, measured: Floats) -> tuple[Floats, Floats]:
        """Of the plans that ``best`` found, apart from their fees."""

    def price(self, duals: Floats, slack: float, most: int) -> Priced:
        if most > 1:
            self.tangents.sharpen(duals, np.arange(len(self.tangents.at)), lambda: self.price(duals, 0.0, 1).floor)

        def some_parts(start: int, stop: int) -> Priced:
            return self._price(np.arange(start, stop), duals, slack, most)

        slices = in_slices(len(self.tangents.at), some_parts, self.slice_size(most))
        columns = Columns.joined([some.columns for some in slices])
        return Priced(columns, np.concatenate([some.floor for some in slices]), min(some.complete for some in slices))

    def _price(self, parts: Ints, duals: Floats, slack: float, most: int) -> Priced:
        network = self.network
        charges, constant = self.tangents.charges(parts, duals)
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
            self.tangents.follow(parts, fleet_backorders(network, parts, backorders), 0.75)
        delays = self.goal.delay_cost(network, group, backorders, missed)
        columns = Columns(group, cost + found.fees[exists] + delays, usage, rows)
        return Priced(columns, found.value.min(axis=1) + constant, float(found.complete.min()))


class StockPricing(Pricing):
    """Stock that is all owned, for the cash that it takes from what is held. A plan's row is its stock."""

    def __init__(self, network: Network, goal: Goal, held: Held, totals: tuple[Ints, Ints] | None = None) -> None:
        """``totals`` are each part's least and greatest, once branching has narrowed them."""
        super().__init__(network, goal)
        self.held = held
        self.totals = totals or (held.fewest(network), np.full_like(held.total, UNLIMITED))
        market = Market.of(network, held, as_echelons(network, held.stock))
        self._market = market._replace(kept=self.totals[0], ceiling=self.totals[1])

    def first_duals(self) -> Floats:
        return self.tangents.duals_for_stock(self.held)

    def slice_size(self, most: int) -> int:
        return max(1, min(250 if self.network.pipes.vmr.max() == 1 else 50, 20_000 // most))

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
