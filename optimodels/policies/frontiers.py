"""Each part's fewest backorders at each total stock, where the stations separate at a given stock of the depot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network, as_echelons, by_place
from optimodels.kernels.depot.frontiers import Frontier, frontiers, split
from optimodels.kernels.depot.gaps import Gaps
from optimodels.kernels.depot.levels import LevelLimits
from optimodels.policies.stretches import least_off_stretch, unit_worths
from solvers import Choice
from solvers.arrays import Bools, Floats, Ints
from solvers.knapsacks.duals import marginal_analysis
from solvers.knapsacks.knapsack import Knapsack
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

NEVER = 1e300  # as good as infinite, and it can be taken from infinity
_MOST_PAIRS = 10**11  # minutes of work for one part
_BATCHES_IN_A_TAIL = 25  # beyond so many, backorders are negligible


def level_pairs(network: Network) -> Floats:
    """[part]: the work of a search, which tries each of a part's depot levels against all its station levels."""
    tail = _BATCHES_IN_A_TAIL * network.pipes.vmr
    units = network.pipeline * (1 + _BATCHES_IN_A_TAIL * network.pipes.uncertainty)
    depot_levels = np.where((as_echelons(network, network.high)[:, 0] > 0) & (units > 0), units + tail, 1.0)
    return depot_levels * (units + tail * len(network.demand.stations))


def level_limits(network: Network, negligible: float) -> LevelLimits:
    low, high = as_echelons(network, network.low), as_echelons(network, network.high)
    too_many = (
        f"This part has more than the limit of {_MOST_PAIRS:,} pairs of depot and station levels, as its pipeline "
        "is so deep, lumpy or uncertain. Count it in larger packs, or give it a max of 0 at DEPOT in limits."
    )
    network.refuse(level_pairs(network) > _MOST_PAIRS, too_many)
    return LevelLimits(low, high, low.copy(), negligible, deadline.alarm())


@dataclass(frozen=True)
class FrontierList:
    """A ``Choice`` with a group per part. ``stock_of`` turns its ``chosen`` into stock by part and place."""

    problem: Choice
    total: Ints  # each option's units
    stock_of: Callable[[Ints], Ints]

    def nearest(self, totals: Ints) -> Ints:
        """Each part's option with the units nearest to its total."""
        group = self.problem.group
        order = np.lexsort((np.abs(self.total - totals[group]), group))
        return order[np.searchsorted(group, np.arange(len(totals)))]


class Frontiers:
    """Every part's frontier, traced until its avoidable backorders are ``enough``, and deeper on request."""

    def __init__(self, network: Network, goal: Goal, enough: Floats | None, in_stretches: bool) -> None:
        """With ``enough`` at 0, every point is listed. Only many parts are traced ``in_stretches``."""
        enough = _enough_for(network, goal) if enough is None else enough
        self.network = network
        self.parts = np.arange(len(network.price))
        self.limits = level_limits(network, goal.negligible)
        self.enough = np.where(network.price > 0, enough, 0.0)
        self.worth = unit_worths(network, goal, self.limits, self.enough) if in_stretches else np.zeros(len(enough))
        self.rough = False  # whether the deadline came during the tracing, so that a split need not be the best
        self.whole = np.tile([math.inf, -math.inf], (len(self.parts), 1)) if enough.any() else None
        self.points, self.gaps = self._trace(self.parts)

    @property
    def cut(self) -> Bools:
        """The parts whose frontier may go on."""
        return (self.enough > self.limits.negligible) | (self.worth > 0)

    def without_stretches(self) -> "Frontiers":
        if self.worth.any():
            self.extend(self.worth > 0, np.ones(len(self.parts)), np.zeros(len(self.gaps.part), bool))
        return self

    def extend(self, deeper: Bools, factor: Floats, filled: Bools) -> None:
        """Trace some parts ``deeper``, by a factor on their backorders, and list the gaps whole that are ``filled``.

        One that had only a stretch is first traced from its start.
        """
        self.enough[deeper] *= np.where(self.worth > 0, 1.0, factor)[deeper]
        self.worth[deeper] = 0.0
        wanted = deeper.copy()
        if self.whole is not None:
            part, totals, *_ = self.gaps.where(filled)
            margin = (totals[:, 1] - totals[:, 0]) / 2  # as the dual will move a little
            np.minimum.at(self.whole[:, 0], part, totals[:, 0] - margin)
            np.maximum.at(self.whole[:, 1], part, totals[:, 1] + margin)
            wanted[part] = True
        stays = ~wanted[self.points.part]
        new, gaps = self._trace(self.parts[wanted])
        self.gaps = Gaps.joined([self.gaps.where(~wanted[self.gaps.part]), gaps])
        order = np.argsort(np.concatenate([self.points.part[stays], new.part]), kind="stable")
        self.points = Frontier._make(
            np.concatenate([old[stays], more])[order] for old, more in zip(self.points, new, strict=True)
        )

    def listing(self, goal: Goal) -> FrontierList | None:
        """The knapsack, or None if some part grounds the whole fleet at every point."""
        network, points = self.network, self.points
        measured = amounts(network, goal.measures, points.part, points.backorders[:, None])
        finite = np.isfinite(measured[0])
        if not finite.all():
            points = Frontier(*(values[finite] for values in points))
            measured = measured[:, finite]
            if len(np.unique(points.part)) < len(self.parts):
                return None
        cost, usage = goal.cost_and_usage(network.price[points.part] * points.total, measured)

        problem = Choice(points.part, cost, usage, goal.limit, goal.row_names(network))
        return FrontierList(problem, points.total, partial(self.stock_at, points))

    def stock_at(self, points: Frontier, chosen: Ints) -> Ints:
        """[part, place], for one of the points of each part."""
        stock = split(self.network.pipes, self.limits, self.parts, points.total[chosen], points.depot[chosen])
        return by_place(self.network, stock)

    def not_listed(self, goal: Goal, listing: FrontierList, knapsack: Knapsack) -> tuple[Floats, float, Floats, Floats]:
        """The row's dual, the Lagrangian bound, and bounds on the plans that go past an end or into a gap.

        A point past the end costs at least one unit more than the last, and at best has no backorders at all. The
        bounds hold once none of them is below the Lagrangian one.
        """
        network, gaps = self.network, self.gaps
        duals = marginal_analysis(knapsack)[0]
        least = knapsack.least(knapsack.charged(duals))
        floor = float(least.sum() - duals @ goal.limit)
        money, (weight,) = goal.charges(duals)
        past_end = money * network.price * (knapsack.most(listing.total.astype(float)) + 1)
        if self.worth.any():
            points = self.points
            starts = np.searchsorted(points.part, self.parts)
            best = np.minimum.reduceat(points.backorders + self.worth[points.part] * points.total, starts)
            past_end = np.where(self.worth > 0, least_off_stretch(network, goal, duals, self.worth, best), past_end)
        # The measure is convex, so in a gap it takes no less for each backorder than at the gap's far end.
        at_end = amounts(network, goal.measures, gaps.part, gaps.least[:, None])[0]
        is_open = np.isfinite(at_end)
        per_backorder = weight * np.where(is_open, at_end, 0.0) / np.maximum(gaps.least, 1e-300)
        charged = (money * network.price[gaps.part, None] * gaps.totals + per_backorder[:, None] * gaps.line).min(
            axis=1
        )
        in_gaps = np.where(is_open, floor + (charged - least[gaps.part]), NEVER)
        return duals, floor, np.where(self.cut, floor + (past_end - least), NEVER), in_gaps

    def _trace(self, parts: Ints) -> tuple[Frontier, Gaps]:
        _log.info("Splitting the stock of %s parts between the depot and the stations", f"{len(parts):,}")
        points, gaps = frontiers(self.network.pipes, self.limits, parts, self.enough, self.whole, self.worth)
        self.rough |= bool(self.limits.alarm[0] != deadline.IN_TIME)
        # A free part has one sensible point: its last.
        wanted = (self.network.price[points.part] > 0) | (np.diff(points.part, append=-1) != 0)
        points = points if wanted.all() else Frontier(*(values[wanted] for values in points))
        return points, gaps.where(self.network.price[gaps.part] > 0)


def _enough_for(network: Network, goal: Goal) -> Floats:
    """To well below each part's share of the backorders allowed: the optimum shares them by price and lumps."""
    allowed = 0.05 * float(network.demand.aircraft.sum() or 1.0)
    if goal.targets:
        by_aircraft = goal.measures[0].kind == "availability"
        allowed = min(goal.limit[0], 1.0) * network.demand.aircraft[0] if by_aircraft else goal.limit[0]
    weight = network.price * (network.pipes.vmr + network.pipes.uncertainty * network.pipeline)
    below = np.where(network.pipes.vmr > 2, 0.1, 0.01)  # a long tail is dear to trace
    return np.minimum(below * allowed * weight / (weight.sum() or 1.0), 0.1)
