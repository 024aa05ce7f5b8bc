"""Each part's good plans at given duals, and a bound on all its plans."""

import math

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts, fleet_backorders
from optimodels.inventory.nearest_resupply import NearestResupply
from optimodels.inventory.network import Network
from optimodels.kernels.charges import Market
from optimodels.kernels.nearest.bound import floors
from optimodels.kernels.nearest.placement import AROUND, Placed, Terms, place
from optimodels.kernels.nearest.plans import PARTS_AT_ONCE
from optimodels.kernels.nearest.service import BACKORDERS, MISSED, SHIPMENTS
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.tangents import Tangents
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns
from solvers.runtime import deadline
from solvers.runtime.compiled import in_slices

_SCALES = np.append(1.0, np.geomspace(0.5, 2, 40))  # of the duals, of which the bound takes the best
_LEAST_PRICE = 1e-7  # of the mean: a part that costs nothing gets only the stock that does some good


class NearestPricing:
    def __init__(self, network: Network, goal: Goal, held: Held) -> None:
        assert isinstance(network.evaluator, NearestResupply)
        self.network = network
        self.goal = goal
        self.held = held
        self.tangents = Tangents(network, goal)
        self._lanes = network.evaluator.lanes(network)
        market = Market.of(network, held, held.stock)
        self._terms = Terms(network.low, network.high, market, DAYS_A_YEAR * goal.per_shipment, deadline.alarm())

    def within_limits(self, stock: Ints) -> Ints:
        """With the units that may not leave put wherever there is room, the depot first."""
        network = self.network
        stock = np.clip(stock, network.low, network.high)
        lacking = np.maximum(self.held.fewest(network) - stock.sum(axis=1), 0)
        room = np.minimum(network.high - stock, lacking[:, None])
        return stock + np.clip(lacking[:, None] - (room.cumsum(axis=1) - room), 0, room)

    def plans_near(self, start: Ints, duals: Floats, roams: bool = True) -> Columns:
        """For each part, the best plan that a search from ``start`` finds, and the best at the totals around it."""
        price = self.network.price
        market = self._terms.market._replace(price=np.maximum(price, _LEAST_PRICE * (price.mean() or 1.0)))
        terms = self._terms._replace(market=market, roams=roams)

        def some_parts(first: int, stop: int) -> Columns:
            some = np.arange(first, stop)
            room = (len(some), 2 * AROUND + 1)
            stations = len(self._lanes.transit)
            placed = Placed(np.empty(room), np.zeros((*room, stations + 1), np.int64), np.zeros((*room, 3, stations)))
            place(self._lanes, terms, self.tangents.charges(some, duals)[0], some, start[some], placed)
            self.tangents.follow(some, fleet_backorders(self.network, some, placed.service[:, AROUND, BACKORDERS]), 1.0)
            exists = np.isfinite(placed.value)
            backorders, missed, shipments = (placed.service[exists, row] for row in (BACKORDERS, MISSED, SHIPMENTS))
            yearly = DAYS_A_YEAR * shipments.sum(axis=1)
            return self.columns(some[np.nonzero(exists)[0]], placed.stock[exists], backorders, missed, yearly)

        return Columns.joined(in_slices(len(start), some_parts, PARTS_AT_ONCE))

    def best_plans(self, start: Ints, duals: Floats) -> Ints:
        """[part, place]."""
        return best_of(self.plans_near(start, duals), duals).plan

    def bound(self, duals: Floats) -> float:
        """On the objective of any plan that meets the targets."""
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
            floors(self._lanes, self._terms, charges, some, weights, least)
            return least.sum(axis=0) + constant.sum() * weights[:, 1]

        floor = np.sum(in_slices(len(rate), some_parts, max(100, len(rate) // 16)), axis=0)
        floor += goal.charges(duals)[0] * self.held.fixed * weights[:, 0]
        return float((floor - scales * (duals @ goal.limit)).max(initial=-math.inf))

    def columns(self, parts: Ints, stock: Ints, backorders: Floats, missed: Floats, shipments: Floats) -> Columns:
        """From plans with their service at each station, and their shipments a year."""
        network, goal = self.network, self.goal
        measured = amounts(network, goal.measures, parts, backorders, missed)
        cost, usage = goal.cost_and_usage(self.held.cash(network, parts, stock), measured)
        cost = cost + goal.delay_cost(network, parts, backorders, missed) + goal.per_shipment * shipments
        return Columns(parts, cost, usage, stock)


def best_of(columns: Columns, duals: Floats) -> Columns:
    """Each part's plan of least value."""
    with np.errstate(invalid="ignore"):
        value = np.nan_to_num(columns.cost + duals @ columns.usage, nan=math.inf, posinf=math.inf)
    order = np.lexsort((-columns.plan.sum(axis=1) * np.isinf(value), value, columns.group))
    return columns[order[np.diff(columns.group[order], prepend=-1) != 0]]
