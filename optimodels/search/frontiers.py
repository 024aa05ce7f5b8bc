"""One row and empty shelves: only each part's frontier matters, and choosing a point on each is a knapsack."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optimodels.data.instance import finding, table
from optimodels.errors import InputError, raise_errors
from optimodels.inventory.depot_resupply import as_echelons, by_place
from optimodels.inventory.goal import Goal
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.kernels.depot.frontiers import Frontier, frontiers, split
from optimodels.kernels.depot.gaps import Gaps
from optimodels.kernels.depot.levels import LevelLimits
from optimodels.search.stretches import least_off_stretch, unit_worths
from solvers import Choice, Options, Result, solve
from solvers.arrays import Bools, Floats, Ints
from solvers.interface import cutoff_for, status_of
from solvers.knapsacks.duals import marginal_analysis
from solvers.knapsacks.knapsack import Knapsack
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

_MOST_PAIRS = 10**11  # minutes of work for one part
_BATCHES_IN_A_TAIL = 25  # beyond so many, backorders are negligible
_DEEPER = 1e-3
_NEVER = 1e300  # as good as infinite, and it can be taken from infinity


def suit(network: Network, goal: Goal) -> bool:
    if len(goal.measures) != 1 or goal.costs is not None:
        return False
    kind = goal.measures[0].kind
    return kind == "backorders" or (kind == "availability" and len(network.demand.fleets) == 1)


def level_pairs(network: Network) -> Floats:
    """[part]: the work of a search, which tries each of a part's depot levels against all its station levels."""
    tail = _BATCHES_IN_A_TAIL * network.pipes.vmr
    units = network.pipeline
    depot_levels = np.where((as_echelons(network, network.high)[:, 0] > 0) & (units > 0), units + tail, 1.0)
    return depot_levels * (units + tail * len(network.demand.stations))


def level_limits(network: Network, negligible: float) -> LevelLimits:
    if not network.evaluator.separates(network):
        raise InputError("Stock can be optimised only where each station's service depends on its own shelf.")
    low, high = as_echelons(network, network.low), as_echelons(network, network.high)
    too_many = (
        f"This part has more than the limit of {_MOST_PAIRS:,} pairs of depot and station levels, as its pipeline "
        "is so deep or its demand so lumpy. Count it in larger packs, or give it a max of 0 at DEPOT in limits."
    )
    rows = table(network.instance, "parts").index[level_pairs(network) > _MOST_PAIRS]
    raise_errors(finding(network.instance, "parts", too_many, row, "part") for row in rows)
    return LevelLimits(low, high, low.copy(), negligible, deadline.alarm())


@dataclass(frozen=True)
class Listing:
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

    def __init__(
        self, network: Network, negligible: float, enough: Floats, with_gaps: bool = True, near: Goal | None = None
    ) -> None:
        """Of many parts, only the stretches are traced that are ``near`` that goal's optimum."""
        self.network = network
        self.parts = np.arange(len(network.price))
        self.limits = level_limits(network, negligible)
        self.enough = np.where(network.price > 0, enough, 0.0)
        self.worth = np.zeros(len(enough)) if near is None else unit_worths(network, near, self.limits, self.enough)
        self.rough = False  # whether the deadline came during the tracing, so that a split need not be the best
        self.whole = np.tile([math.inf, -math.inf], (len(self.parts), 1)) if with_gaps else None
        self.points, self.gaps = self._trace(self.parts)

    @classmethod
    def for_goal(cls, network: Network, goal: Goal, in_stretches: bool = False) -> "Frontiers":
        """To well below each part's share of the backorders allowed: the optimum shares them by price and lumps."""
        allowed = 0.05 * float(network.demand.aircraft.sum() or 1.0)
        if goal.targets:
            by_aircraft = goal.measures[0].kind == "availability"
            allowed = min(goal.limit[0], 1.0) * network.demand.aircraft[0] if by_aircraft else goal.limit[0]
        weight = network.price * network.pipes.vmr
        below = np.where(network.pipes.vmr > 2, 0.1, 0.01)  # a long tail is dear to trace
        enough = np.minimum(below * allowed * weight / (weight.sum() or 1.0), 0.1)
        return cls(network, goal.negligible, enough, near=goal if in_stretches else None)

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

    def listing(self, goal: Goal) -> Listing | None:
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
        return Listing(problem, points.total, partial(self.stock_at, points))

    def stock_at(self, points: Frontier, chosen: Ints) -> Ints:
        """[part, place], for one of the points of each part."""
        stock = split(self.network.pipes, self.limits, self.parts, points.total[chosen], points.depot[chosen])
        return by_place(self.network, stock)

    def _trace(self, parts: Ints) -> tuple[Frontier, Gaps]:
        _log.info("Splitting the stock of %s parts between the depot and the stations", f"{len(parts):,}")
        points, gaps = frontiers(self.network.pipes, self.limits, parts, self.enough, self.whole, self.worth)
        self.rough |= bool(self.limits.alarm[0] != deadline.IN_TIME)
        # A free part has one sensible point: its last.
        wanted = (self.network.price[points.part] > 0) | (np.diff(points.part, append=-1) != 0)
        points = points if wanted.all() else Frontier(*(values[wanted] for values in points))
        return points, gaps.where(self.network.price[gaps.part] > 0)


@dataclass(frozen=True)
class _Round:
    """A listing that holds a plan. No plan with a point that is not listed costs less than ``beyond``."""

    listing: Listing
    duals: Floats
    beyond: float
    result: Result


def search(
    traced: Frontiers, goal: Goal, name: str, options: Options, start: Ints | None = None
) -> tuple[Result, Listing | None, Floats | None]:
    """The result for the whole problem, the listing that its ``chosen`` refers to, and the row's dual.

    ``start`` has each part's total in a plan to begin from.
    """
    # Other solvers are too slow to run twice, so a greedy plan stands in for theirs until the frontiers are settled.
    scout = name if name == "exact" else "greedy"
    scouting = options if name == scout else replace(options, parameters={})
    last = None
    try:
        for last in _rounds(traced, goal, scout, scouting, start):  # noqa: B007
            if deadline.left() <= 0:
                break
    except deadline.OutOfTime:
        if last is None:
            raise
    if last is None:
        return Result("infeasible", name, None, None, None, options.elapsed), None, None
    listing = last.listing
    result = last.result if name == scout else _solved(listing, name, options, start)
    if result.bound is not None:
        bound = min(result.bound, last.beyond)
        status = status_of(result.objective, bound, options.gap)
        result = replace(result, bound=bound if math.isfinite(bound) else None, status=status)
    return result, listing, last.duals


def _rounds(traced: Frontiers, goal: Goal, solver: str, options: Options, start: Ints | None) -> Iterator[_Round]:
    """Extends the frontiers until nothing that is not listed could beat a plan in hand. No round means no plan."""
    network = traced.network
    has_plan = False
    while not (traced.rough and has_plan):
        listing = traced.listing(goal)
        shallow = traced.cut
        factor = np.full(len(network.price), _DEEPER)
        filled = np.zeros(len(traced.gaps.part), bool)
        if listing is not None and ((knapsack := Knapsack.of(listing.problem)).room() >= 0).all():
            duals, floor, past_ends, in_gaps = _not_listed(traced, goal, listing, knapsack)
            beyond = float(min(past_ends.min(), in_gaps.min(initial=_NEVER)))
            if traced.rough or (beyond < floor and deadline.left() <= 0 and not has_plan):
                yield _Round(listing, duals, -math.inf, _solved(listing, solver, options, start))
                return
            wanted = floor
            if beyond >= floor:
                result = _solved(listing, solver, options, start)
                yield _Round(listing, duals, beyond, result)
                has_plan = True
                wanted = cutoff_for(math.inf if result.objective is None else result.objective, options.gap)
                # A part so cheap that it lacks more than a unit for each place is traced to its very end.
                factor[wanted - past_ends > goal.charges(duals)[0] * network.price * traced.limits.low.shape[1]] = 0.0
            shallow = traced.cut & (past_ends < wanted)
            filled = in_gaps < wanted
            if not (shallow.any() or filled.any()):
                return
        elif not shallow.any() or (goal.spends_budget and listing is not None and not traced.worth.any()):
            if traced.rough:
                raise deadline.OutOfTime
            return
        traced.extend(shallow, factor, filled)


def _solved(listing: Listing, solver: str, options: Options, start: Ints | None) -> Result:
    _log.info("Choosing among %s stock levels", f"{len(listing.total):,}")
    # However long the frontiers took, the solver gets a moment in which to find a plan.
    seconds = max(options.remaining, min(options.time_limit, 1.0))
    parameters = dict(options.parameters)
    if start is not None and listing.problem.is_feasible(chosen := listing.nearest(start)):
        parameters["start"] = chosen
    return solve(listing.problem, solver, time_limit=seconds, gap=options.gap, seed=options.seed, **parameters)


def with_free_parts_fixed(network: Network, among: Bools, negligible: float) -> Network:
    """The network with each part that costs nothing held at the least stock that makes its backorders negligible."""
    free = np.flatnonzero(among & (network.price == 0))
    if not len(free):
        return network
    limits = level_limits(network, negligible)
    points, _ = frontiers(network.pipes, limits, free, np.zeros(len(network.price)))
    last = np.diff(points.part, append=-1) != 0
    stock = split(network.pipes, limits, free, points.total[last], points.depot[last])
    low, high = network.low.copy(), network.high.copy()
    low[free] = high[free] = by_place(network, stock)
    return replace(network, low=low, high=high)


def _not_listed(
    traced: Frontiers, goal: Goal, listing: Listing, knapsack: Knapsack
) -> tuple[Floats, float, Floats, Floats]:
    """The row's dual, the Lagrangian bound, and bounds on the plans that go past a frontier's ends or into a gap.

    A point past the end costs at least one unit more than the last, and at best has no backorders at all. The bounds
    hold once none of them is below the Lagrangian one.
    """
    network, gaps = traced.network, traced.gaps
    duals = marginal_analysis(knapsack)[0]
    least = knapsack.least(knapsack.charged(duals))
    floor = float(least.sum() - duals @ goal.limit)
    money, (weight,) = goal.charges(duals)
    past_end = money * network.price * (knapsack.most(listing.total.astype(float)) + 1)
    if traced.worth.any():
        points = traced.points
        starts = np.searchsorted(points.part, traced.parts)
        best = np.minimum.reduceat(points.backorders + traced.worth[points.part] * points.total, starts)
        past_end = np.where(traced.worth > 0, least_off_stretch(network, goal, duals, traced.worth, best), past_end)
    # The measure is convex, so in a gap it takes no less for each backorder than at the gap's far end.
    at_end = amounts(network, goal.measures, gaps.part, gaps.least[:, None])[0]
    is_open = np.isfinite(at_end)
    per_backorder = weight * np.where(is_open, at_end, 0.0) / np.maximum(gaps.least, 1e-300)
    charged = (money * network.price[gaps.part, None] * gaps.totals + per_backorder[:, None] * gaps.line).min(axis=1)
    in_gaps = np.where(is_open, floor + (charged - least[gaps.part]), _NEVER)
    return duals, floor, np.where(traced.cut, floor + (past_end - least), _NEVER), in_gaps
