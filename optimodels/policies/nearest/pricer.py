"""Each part's good plans at given duals, and a bound on all its plans."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optimodels.inventory.cost import PlanCost, UnitCharges
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service, dealt
from optimodels.kernels.charges import Market
from optimodels.kernels.nearest.bound import floors
from optimodels.kernels.nearest.placement import Placed, Rules, place
from optimodels.kernels.nearest.plans import PARTS_AT_ONCE
from optimodels.kernels.nearest.queue import Lanes
from optimodels.policies.completing import Completing, Stocks
from optimodels.policies.nearest.listing import Listing
from optimodels.policies.pricer import Near, PartPricer
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import HeuristicPricer, Priced
from solvers.runtime import deadline
from solvers.runtime.compiled import in_slices
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS

_log = Progress(__name__)

_FEW_FOR_A_SIDE_FIGURE = 5  # parts: with more, choosing among all their plans can take seconds
_SCALES = np.append(1.0, np.geomspace(0.5, 2, 40))  # of the duals, of which the bound takes the best
_LEAST_PRICE = 1e-7  # of the mean: a part that costs nothing gets only the stock that does some good


class _Plans(NamedTuple):
    """A ``Plan``, and how its part is repaired."""

    stock: Ints
    offer: Ints
    leased: Ints
    row: Ints  # of the pricer's ways

    @property
    def total(self) -> Ints:
        return self.stock.sum(axis=1)


class NearestPricer(PartPricer, HeuristicPricer):
    """Each way in which a part may be repaired is a *row*, which the kernels take as a part of its own."""

    def __init__(self, cost: PlanCost, lanes: Callable[[Network], Lanes], thorough: bool) -> None:
        super().__init__(cost)
        network, structure = self.network, self.network.structure
        ways = np.flatnonzero(structure.allowed)
        self._ways = ways[np.argsort(structure.ways.part[ways], kind="stable")]
        self._part = structure.ways.part[self._ways]
        rows = network.of_parts(self._part).with_ways(self._ways) if structure.has_choice else network
        self._lanes, self._repairs = lanes(rows), rows.repair_costs
        self._rules = partial(
            Rules, rows.low, rows.high, fee=DAYS_A_YEAR * self.goal.per_shipment, alarm=deadline.alarm()
        )
        self._lists = cost.is_plain and not structure.has_choice
        self._lists &= self.groups <= (FEW_GROUPS if thorough else _FEW_FOR_A_SIDE_FIGURE)
        self._listing = Listing(self)
        self._starts, self._needs_bound = [cost.held.stock], True
        self._found: Columns | None = None

    def begin_from(self, near: Near) -> None:
        super().begin_from(near)
        self._starts, self._needs_bound = near.stocks, near.needs_bound

    def columns(self, parts: Ints, plan: Plan, service: Service, rows: Ints | None = None) -> Columns:
        made = _Plans(*plan, parts if rows is None else rows)
        return Columns(parts, *self.cost.cost(parts, plan, service), made)

    def columns_of(self, plan: Performance) -> Columns:
        rows = np.flatnonzero(np.isin(self._ways, plan.network.structure.way))
        return self.columns(np.arange(self.groups), plan.plan, plan.service, rows)

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        _log.info("Placing the stock of %s parts", f"{self.groups:,}")
        if self._found is None:
            self._found = Columns.joined([self._near(self._within_limits(start), duals) for start in self._starts])
        else:
            self._found = Columns.joined([self._found, self._near(self._best_stock(duals), duals)])
        return Priced(self._found, np.full(self.groups, -math.inf))

    def found(self, duals: Floats) -> Columns:
        """With few parts, whole units leave slack or overshoot, and the best plan need not be the best at any duals."""
        assert self._found is not None
        more = self._listing.plans
        if self.groups <= FEW_GROUPS and len(duals) and not more:
            best = self._best_stock(duals)
            more = [self._near(best, factor * duals) for factor in (1 / 3, 3)]
            more += [self._near(best, factor * duals, roams=False) for factor in (1 / 100, 1 / 16, 1 / 4, 4)]
        self._found = Columns.joined([self._found, *more])
        return self._found

    def short_list(self, duals: Floats) -> Listing | None:
        is_listed = self._lists and self._listing.deepen(self._best_stock(duals).sum(axis=1) + 1)
        return self._listing if is_listed else None

    def performance(self, chosen: Columns, cost: PlanCost) -> Performance:
        plan = Plan(self._listing.with_fewest_shipments(chosen), chosen.plan.offer, chosen.plan.leased)
        return cost.evaluated(plan, self._ways[chosen.plan.row])

    def stock_at(self, duals: Floats, near: Ints) -> Ints:
        return _best(self._near(near[self._part], duals), duals).plan.stock

    def _best_stock(self, duals: Floats) -> Ints:
        """[row, place]."""
        assert self._found is not None
        return _best(replace(self._found, group=self._found.plan.row), duals).plan.stock

    def _within_limits(self, stock: Ints) -> Ints:
        """[row, place]: with the units that may not leave put wherever there is room, and none that cannot come."""
        network, market = self.network, self.cost.unit_charges(np.zeros(len(self.limit))).market
        stock = np.clip(stock, network.low, network.high)
        stock = stock - dealt((stock.sum(axis=1) - market.ceiling).clip(0)[:, None], stock - network.low)
        lacking = np.maximum(market.kept - stock.sum(axis=1), 0)
        room = np.minimum(network.high - stock, lacking[:, None])
        return (stock + dealt(lacking[:, None], room))[self._part]

    def _market(self, units: UnitCharges, least_price: float = 0.0) -> Market:
        """By row, as the duals charge it."""
        money, (price, resale, move, *others) = units[:2]
        price = np.maximum(price, least_price * (price.mean() or 1.0))
        return Market(
            money * price[self._part], money * resale[self._part], money * move, *(each[self._part] for each in others)
        )

    def _near(self, start: Ints, duals: Floats, roams: bool = True) -> Columns:
        """For each row, the best plan that a search from ``start`` finds, and the best at the totals around it."""
        rules = self._rules(self._market(self.cost.unit_charges(duals), _LEAST_PRICE), roams=roams)

        def some_rows(first: int, stop: int) -> tuple[Columns, Floats]:
            some = np.arange(first, stop)
            placed = Placed.room(len(some), self._lanes)
            place(
                self._lanes, rules, self._completing(some, duals)[0].forms(self._part[some]), some, start[some], placed
            )
            exists = np.isfinite(placed.value)
            rows = some[np.nonzero(exists)[0]]
            stocks = Stocks(self._part[rows], placed.stock[exists], placed.service[exists], self._repairs[rows])
            _, plan, service, _ = self._completing(rows, duals)[0].best(stocks)
            return self.columns(stocks.part, plan, service, rows), service.backorders

        some, backorders = zip(*in_slices(len(start), some_rows, PARTS_AT_ONCE), strict=True)
        columns = Columns.joined(some)
        best = columns.where_best(duals, ties=-columns.plan.total)
        self.follow(np.arange(self.groups), np.concatenate(backorders)[best], 1.0)
        return columns

    def _completing(self, rows: Ints, duals: Floats) -> tuple[Completing, Floats]:
        """And what each row's tangents add."""
        charges, constant = self.tangents.charges(self._part[rows], duals)
        return Completing(self.cost, duals, charges), constant

    def bound(self, duals: Floats) -> float:
        """Any duals give one, so it is the best of some multiples of these."""
        if not self._needs_bound:
            return -math.inf
        assert self._found is not None
        goal, units = self.goal, self.cost.unit_charges(duals)
        scales = _SCALES[:1] if self.cost.is_yearly or goal.per_shipment else _SCALES
        ones = np.ones(len(scales))
        weights = np.column_stack([scales, ones] if goal.spends_budget else [ones, scales])  # of cash, and of service
        rules, rate = self._rules(self._market(units)), self._lanes.rate
        shape = rate @ np.arange(rate.shape[1]) / np.maximum(rate.sum(axis=1), 1e-300)
        like_together = np.lexsort((shape, self._lanes.window))
        besides = units.constant[self._part] + self._repairs * self.cost.is_yearly
        known = np.full(self.groups, math.inf)
        if len(scales) == 1:  # no floor is above a plan, and that spares the work for most totals
            best = _best(self._found, duals)
            known = np.nan_to_num(best.cost + duals @ best.usage, nan=math.inf, posinf=math.inf)

        def some_rows(first: int, stop: int) -> Floats:
            some = like_together[first:stop]
            completing, constant = self._completing(some, duals)
            added = np.column_stack([besides[some], constant]) @ weights.T
            least = known[self._part[some], None] - added
            floors(self._lanes, rules, completing.forms(self._part[some]), some, weights, least, np.zeros(0))
            return least + added

        floor = np.full((self.groups, len(scales)), math.inf)
        by_row = np.concatenate(in_slices(len(rate), some_rows, max(100, len(rate) // 16)))
        np.minimum.at(floor, self._part[like_together], by_row)
        return float((floor.sum(axis=0) - scales * (duals @ self.limit)).max(initial=-math.inf))


def _best(columns: Columns, duals: Floats) -> Columns:
    """Of plans that all ground the fleet, the one with most units is nearest to one that does not."""
    return columns.best(duals, ties=-columns.plan.total)
