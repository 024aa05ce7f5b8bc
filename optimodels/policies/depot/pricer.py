"""Each part's whole plans, from a kernel that charges each station on its own."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.network import as_echelons, by_place
from optimodels.inventory.plan import Plan, Service
from optimodels.kernels.charges import Charges, Found, Market
from optimodels.kernels.depot.pricing import best_plans
from optimodels.policies.frontiers import level_limits
from optimodels.policies.pricer import PartPricer
from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import Priced
from solvers.runtime.compiled import in_slices
from solvers.runtime.deadline import IN_TIME


class DepotPricer(PartPricer):
    def __init__(self, cost: PlanCost) -> None:
        super().__init__(cost)
        self.limits = level_limits(self.network, self.goal.negligible)

    @abstractmethod
    def slice_size(self, most: int) -> int: ...

    @abstractmethod
    def cheapest(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        """Up to ``most`` of each part's cheapest plans, within ``slack`` of its cheapest."""

    @abstractmethod
    def plan_of(self, rows: Ints) -> Plan:
        """From the kernel's."""

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        if most > 1:
            self.tangents.sharpen(duals, np.arange(self.groups), lambda: self.best(duals, 0.0, 1).floor)

        def some_parts(start: int, stop: int) -> Priced:
            parts = np.arange(start, stop)
            charges, constant = self.tangents.charges(parts, duals)
            found = self.cheapest(parts, charges, duals, slack, most)
            exists = np.isfinite(found.value)
            repairs = self.network.repair_costs[parts] * self.cost.is_yearly
            fees = found.fees + repairs[:, None]
            service = Service(found.backorders[exists], found.missed[exists], fees=fees[exists])
            plan = self.plan_of(by_place(self.network, found.rows[exists]))
            if most == 1:
                self.follow(parts, service.backorders)
            columns = self.columns(parts[np.nonzero(exists)[0]], plan, service)
            return Priced(columns, found.value.min(axis=1) + constant + repairs, float(found.complete.min()))

        columns, floors, complete = zip(*in_slices(self.groups, some_parts, self.slice_size(most)), strict=True)
        return Priced(Columns.joined(columns), np.concatenate(floors), min(complete))


class StockPricer(DepotPricer):
    """Stock that is all owned."""

    def __init__(self, cost: PlanCost, market: Market | None = None) -> None:
        """The ``market`` has each part's least and greatest total, once branching has narrowed them."""
        super().__init__(cost)
        self.market = market or cost.held.market(self.network, as_echelons(self.network, cost.held.stock))

    def slice_size(self, most: int) -> int:
        return max(1, min(250 if self.network.pipes.vmr.max() == 1 else 50, 20_000 // most))

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        priced = super().best(duals, slack, most)
        if self.limits.alarm[0] != IN_TIME:  # some depot levels were leapt over
            return Priced(priced.columns, np.full(self.groups, -math.inf))
        priced.floor[0] += self.goal.charges(duals)[0] * self.cost.held.fixed
        return priced

    def cheapest(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        return best_plans(self.network.pipes, self.limits, self.market, charges, int(parts[0]), slack, most)

    def plan_of(self, rows: Ints) -> Plan:
        return Plan.owning(rows)

    def split(self, group: int, pair: Plan) -> list["StockPricer"]:
        """By the part's total or, between plans of one total, by the stock of a place."""
        market = self.market
        if pair.total[0] == pair.total[1]:
            return [
                StockPricer(replace(self.cost, network=half), market)
                for half in self.network.divided(group, *pair.stock)
            ]
        kept, ceiling = market.kept.copy(), market.ceiling.copy()
        ceiling[group] = pair.total.sum() // 2
        kept[group] = ceiling[group] + 1
        return [StockPricer(self.cost, half) for half in (market._replace(ceiling=ceiling), market._replace(kept=kept))]
