"""Several rows, fill rates or stock already held: the targets are priced, and each part's plans generated from that."""

import math

import numpy as np

from optimodels.models.allocation.goal import Goal
from optimodels.models.allocation.market import cash
from optimodels.models.allocation.measures import amounts, fleet_backorders
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.outcome import Listing, Outcome
from optimodels.pipeline.availability import unavailability
from optimodels.pipeline.pricing import Charges, Market, best_plans
from solvers import Options
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns, Priced
from solvers.columns.search import solve_generated
from solvers.compiled import in_slices
from solvers.deadline import IN_TIME


class StockPlans:
    """Generates whole plans for each part, over all its places.

    Availability is convex in a part's backorders, and its tangent, which lies below, is what the kernel minimises:
    the stations are then independent and the floor is valid. The tangent follows each part's best plan.
    """

    def __init__(self, network: Network, market: Market, goal: Goal) -> None:
        self.network, self.market, self.goal = network, market, goal
        self.limit, self.row_names = goal.limit, goal.row_names(network)
        self.box = network.box(goal.negligible)
        demand = network.demand
        self.touch = np.zeros(demand.qpa.shape)  # [part, fleet]: the backorders at which the tangent touches
        self.sharpened_for: Floats | None = None
        allowed = np.full(len(demand.fleets), math.inf)
        for target in goal.targets:
            if target.measure.kind == "availability":
                allowed[target.measure.index] = target.limit
        empty = -np.expm1(-allowed / np.maximum(demand.qpa, 1))
        self.furthest = np.minimum(empty, 0.999) * demand.aircraft * demand.qpa

    def first_prices(self) -> Floats:
        """As if the stock were worth its pipeline and a unit of each part, and the rows shared that evenly."""
        network = self.network
        worth = float(network.price @ (network.pipeline + 1)) / 4 + self.market.move + 1e-9
        if self.goal.weights is not None:
            return np.array([0.1 * self.goal.weights.sum() / worth])
        return worth / self.limit / len(self.limit)

    def price(self, prices: Floats, slack: float, most: int) -> Priced:
        if most > 1 and prices is not self.sharpened_for and self.touch.size:
            self._sharpen(prices)
        size = max(1, min(250, 20_000 // most))
        slices = in_slices(len(self.touch), lambda start, stop: self._price(start, stop, prices, slack, most), size)
        columns = Columns.joined([some.columns for some in slices])
        if self.box.alarm[0] != IN_TIME:  # some depot levels were leapt over
            return Priced(columns, np.full(len(self.touch), -math.inf))
        return Priced(columns, np.concatenate([some.floor for some in slices]), min(some.complete for some in slices))

    def _sharpen(self, prices: Floats) -> None:
        """Give each part the best of a few tangents, as a proof needs the floors as high as they go."""
        best, highest = self.touch.copy(), np.full(len(self.touch), -math.inf)
        for _ in range(min(8, 2 + 8000 // len(self.touch))):
            tried = self.touch.copy()
            floor = self.price(prices, 0.0, 1).floor
            best[floor > highest], highest = tried[floor > highest], np.maximum(floor, highest)
        self.touch, self.sharpened_for = best, prices

    def _price(self, start: int, stop: int, prices: Floats, slack: float, most: int) -> Priced:
        network, goal, parts = self.network, self.goal, np.arange(start, stop)
        charges, constant = self._charges(parts, prices)
        plans = best_plans(network.pipes, self.box, self.market, charges, start, slack, most)
        least = plans.value.min(axis=1)
        found = np.isfinite(plans.value)
        group, stock, backorders = start + np.nonzero(found)[0], plans.stock[found], plans.backorders[found]
        measured = amounts(network, goal.measures, group, backorders, plans.missed[found])
        columns = Columns(group, *goal.cost_and_usage(cash(self.market, group, stock), measured), stock)
        if most == 1 and len(network.demand.fleets):
            # Most of the way only, so that a part torn between two plans settles on a tangent between them.
            now = np.minimum(fleet_backorders(network, parts, backorders), self.furthest[parts])
            self.touch[parts] += 0.75 * (now - self.touch[parts])
        return Priced(columns, least + constant, min(slack, float((plans.value.max(axis=1) - least).min())))

    def _charges(self, parts: Ints, prices: Floats) -> tuple[Charges, Floats]:
        """The kernel's linear charges, and what each part's tangents add to them."""
        network, demand, goal = self.network, self.network.demand, self.goal
        money, weights = goal.charges(prices)
        backorder, miss = np.zeros((2, len(parts), len(demand.stations)))
        constant = money * self.market.fixed * (parts == 0)
        for measure, weight in zip(goal.measures, weights.tolist(), strict=True):
            match measure.kind:
                case "availability":
                    fleet = measure.index
                    aircraft, qpa, touch = demand.aircraft[fleet], demand.qpa[parts, fleet], self.touch[parts, fleet]
                    slope = (qpa > 0) / (aircraft - touch / np.maximum(qpa, 1))
                    backorder += weight * slope[:, None] * demand.fleet_share[parts, :, fleet]
                    constant += weight * (unavailability(touch, aircraft, qpa) - slope * touch)
                case "backorders":
                    backorder += weight
                case "fill_rate":
                    miss += weight
                case "station_fill_rate":
                    miss[:, measure.index] += weight
                case "essentiality_fill_rate":
                    miss[network.essentiality[parts] == measure.index] += weight
        miss *= demand.annual[parts]
        return Charges(money, backorder, miss, any(measure.counts_misses for measure in goal.measures)), constant


def halves(plans: StockPlans, part: int, one: Ints, other: Ints) -> tuple[StockPlans, StockPlans] | None:
    """``plans`` with the part's total at most, and above, a level between those of two of its plans.

    Plans of one total are parted by the stock of a place.
    """
    if one.sum() == other.sum():
        fewer_there, more_there = plans.network.divided(part, one, other)
        return StockPlans(fewer_there, plans.market, plans.goal), StockPlans(more_there, plans.market, plans.goal)
    market, level = plans.market, (one.sum() + other.sum()) // 2
    mine = np.arange(len(market.price)) == part
    fewer = StockPlans(plans.network, market._replace(ceiling=np.where(mine, level, market.ceiling)), plans.goal)
    more = StockPlans(plans.network, market._replace(kept=np.where(mine, level + 1, market.kept)), plans.goal)
    return fewer, more


def search(
    network: Network, market: Market, goal: Goal, solver: str, options: Options, patience: float, thorough: bool
) -> Outcome:
    plans = StockPlans(network, market, goal)
    generated = solve_generated(plans, plans.first_prices(), solver, options, patience, halves, thorough=thorough)
    result, columns = generated.result, generated.columns
    if result.chosen is None:
        return Outcome(result)
    problem = columns.choice(plans.limit, plans.row_names)
    listing = Listing(
        problem, columns.plan.sum(axis=1), lambda chosen: columns.plan[chosen], result.status == "optimal"
    )
    return Outcome(result, listing.stock_of(result.chosen), generated.prices, listing)
