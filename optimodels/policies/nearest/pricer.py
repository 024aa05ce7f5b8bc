"""Each part's good plans at given duals, and a bound on all its plans."""

import math

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service, dealt
from optimodels.kernels.nearest.bound import floors
from optimodels.kernels.nearest.placement import AROUND, Placed, Rules, place
from optimodels.kernels.nearest.plans import PARTS_AT_ONCE
from optimodels.kernels.nearest.queue import Lanes
from optimodels.kernels.nearest.service import BACKORDERS, MISSED, SHIPMENTS
from optimodels.policies.nearest.listing import Listing
from optimodels.policies.pricer import PartPricer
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


class NearestPricer(PartPricer, HeuristicPricer):
    def __init__(self, cost: PlanCost, lanes: Lanes, thorough: bool) -> None:
        super().__init__(cost)
        network = self.network
        self._lanes = lanes
        market = cost.held.market(network, cost.held.stock)
        self._rules = Rules(network.low, network.high, market, DAYS_A_YEAR * self.goal.per_shipment, deadline.alarm())
        self._lists = self.groups <= (FEW_GROUPS if thorough else _FEW_FOR_A_SIDE_FIGURE)
        self._listing = Listing(self)
        self._starts = [cost.held.stock]
        self._duals = super().first_duals()
        self._found: Columns | None = None

    def begin_from(self, stocks: list[Ints], duals: Floats | None) -> None:
        self._starts = stocks
        self._duals = self._duals if duals is None else np.maximum(duals, 1e-3 * self._duals)

    def first_duals(self) -> Floats:
        return self._duals

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        _log.info("Placing the stock of %s parts", f"{self.groups:,}")
        if self._found is None:
            self._found = Columns.joined([self._near(self._within_limits(start), duals) for start in self._starts])
        else:
            self._found = Columns.joined([self._found, self._near(_best_stock(self._found, duals), duals)])
        return Priced(self._found, np.full(self.groups, -math.inf))

    def found(self, duals: Floats) -> Columns:
        """With few parts, whole units leave slack or overshoot, and the best plan need not be the best at any duals."""
        assert self._found is not None
        more = self._listing.plans
        if self.groups <= FEW_GROUPS and len(duals) and not more:
            best = _best_stock(self._found, duals)
            more = [self._near(best, factor * duals) for factor in (1 / 3, 3)]
            more += [self._near(best, factor * duals, roams=False) for factor in (1 / 100, 1 / 16, 1 / 4, 4)]
        self._found = Columns.joined([self._found, *more])
        return self._found

    def short_list(self, duals: Floats) -> Listing | None:
        assert self._found is not None
        is_listed = self._lists and self._listing.deepen(_best_stock(self._found, duals).sum(axis=1) + 1)
        return self._listing if is_listed else None

    def performance(self, chosen: Columns, cost: PlanCost) -> Performance:
        return cost.evaluated(Plan.owning(self._listing.with_fewest_shipments(chosen)))

    def stock_at(self, duals: Floats, near: Ints) -> Ints:
        return _best_stock(self._near(near, duals), duals)

    def _within_limits(self, stock: Ints) -> Ints:
        """With the units that may not leave put wherever there is room, the depot first, and none that cannot come."""
        network = self.network
        stock = np.clip(stock, network.low, network.high)
        stock = stock - dealt((stock.sum(axis=1) - self.cost.held.most).clip(0)[:, None], stock - network.low)
        lacking = np.maximum(self.cost.held.fewest(network) - stock.sum(axis=1), 0)
        room = np.minimum(network.high - stock, lacking[:, None])
        return stock + dealt(lacking[:, None], room)

    def _near(self, start: Ints, duals: Floats, roams: bool = True) -> Columns:
        """For each part, the best plan that a search from ``start`` finds, and the best at the totals around it."""
        price = self.network.price
        market = self._rules.market._replace(price=np.maximum(price, _LEAST_PRICE * (price.mean() or 1.0)))
        rules = self._rules._replace(market=market, roams=roams)

        def some_parts(first: int, stop: int) -> Columns:
            some = np.arange(first, stop)
            room = (len(some), 2 * AROUND + 1)
            stations = len(self._lanes.transit)
            placed = Placed(np.empty(room), np.zeros((*room, stations + 1), np.int64), np.zeros((*room, 3, stations)))
            place(self._lanes, rules, self.tangents.charges(some, duals)[0], some, start[some], placed)
            self.follow(some, placed.service[:, AROUND, BACKORDERS], 1.0)
            exists = np.isfinite(placed.value)
            backorders, missed, shipments = (placed.service[exists, row] for row in (BACKORDERS, MISSED, SHIPMENTS))
            service = Service(backorders, missed, shipments=DAYS_A_YEAR * shipments.sum(axis=1))
            return self.columns(some[np.nonzero(exists)[0]], Plan.owning(placed.stock[exists]), service)

        return Columns.joined(in_slices(len(start), some_parts, PARTS_AT_ONCE))

    def bound(self, duals: Floats) -> float:
        """Any duals give one, so it is the best of some multiples of these."""
        goal = self.goal
        scales = _SCALES[:1] if goal.costs is not None or goal.per_shipment else _SCALES
        ones = np.ones(len(scales))
        weights = np.column_stack([scales, ones] if goal.spends_budget else [ones, scales])  # of cash, and of service
        rate = self._lanes.rate
        shape = rate @ np.arange(rate.shape[1]) / np.maximum(rate.sum(axis=1), 1e-300)
        like_together = np.lexsort((shape, self._lanes.window))

        def some_parts(first: int, stop: int) -> Floats:
            some = like_together[first:stop]
            charges, constant = self.tangents.charges(some, duals)
            least = np.empty((len(some), len(weights)))
            floors(self._lanes, self._rules, charges, some, weights, least)
            return least.sum(axis=0) + constant.sum() * weights[:, 1]

        floor = np.sum(in_slices(len(rate), some_parts, max(100, len(rate) // 16)), axis=0)
        floor += goal.charges(duals)[0] * self.cost.held.fixed * weights[:, 0]
        return float((floor - scales * (duals @ goal.limit)).max(initial=-math.inf))


def _best_stock(columns: Columns, duals: Floats) -> Ints:
    """[part, place]. Of plans that all ground the fleet, the one with most units is nearest to one that does not."""
    return columns.best(duals, ties=-columns.plan.total).plan.stock
