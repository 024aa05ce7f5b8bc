"""One row and empty shelves: only each part's frontier matters, and choosing a point on each is a knapsack."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optimodels.models.allocation.goal import Goal
from optimodels.models.allocation.measures import amounts
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.outcome import Listing, Outcome
from optimodels.pipeline.frontier import Frontier, frontiers, split
from solvers import Choice, Options, Result, deadline, solve
from solvers.arrays import Bools, Floats, Ints
from solvers.interface import status_of
from solvers.menu import Menu
from solvers.prices import marginal_analysis
from solvers.registry import find

_log = logging.getLogger(__name__)

_DEEPER = 1e-3
_NEVER = 1e300  # as good as infinite, and it can be taken from infinity


def suits(network: Network, goal: Goal) -> bool:
    if len(goal.measures) != 1:
        return False
    kind = goal.measures[0].kind
    return kind == "backorders" or (kind == "availability" and len(network.demand.fleets) == 1)


class Frontiers:
    """Every part's frontier, traced until its avoidable backorders are ``enough``, and deeper on request."""

    def __init__(self, network: Network, negligible: float, enough: Floats) -> None:
        self.network, self.parts = network, np.arange(len(network.price))
        self.box = network.box(negligible)
        self.enough = np.where(network.price > 0, enough, 0.0)
        self.rough = False  # whether the deadline came during the tracing, so that a split need not be the best
        self.points = self._trace(self.parts)

    @property
    def cut(self) -> Bools:
        """The parts whose frontier may go on."""
        return self.enough > self.box.negligible

    def deepen(self, wanted: Bools, factor: Floats) -> None:
        self.enough[wanted] *= factor[wanted]
        stays, new = ~wanted[self.points.part], self._trace(self.parts[wanted])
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
            points, measured = Frontier(*(values[finite] for values in points)), measured[:, finite]
            if len(np.unique(points.part)) < len(self.parts):
                return None
        cost, usage = goal.cost_and_usage(network.price[points.part] * points.total, measured)

        def stock_of(chosen: Ints) -> Ints:
            return split(network.pipes, self.box, self.parts, points.total[chosen], points.depot[chosen])

        return Listing(
            Choice(points.part, cost, usage, goal.limit, goal.row_names(network)), points.total, stock_of, True
        )

    def _trace(self, parts: Ints) -> Frontier:
        _log.info("Splitting the stock of %s parts between the depot and the stations", f"{len(parts):,}")
        points = frontiers(self.network.pipes, self.box, parts, self.enough)
        self.rough |= bool(self.box.alarm[0] != deadline.IN_TIME)
        # A free part has one sensible point: its last.
        wanted = (self.network.price[points.part] > 0) | (np.diff(points.part, append=-1) != 0)
        return points if wanted.all() else Frontier(*(values[wanted] for values in points))


@dataclass(frozen=True)
class _Round:
    """A listing that holds a plan. No plan beyond the end of a part's frontier costs less than its ``beyond``."""

    listing: Listing
    prices: Floats
    beyond: Floats
    result: Result


def search(network: Network, goal: Goal, solver: str, options: Options) -> Outcome:
    name = find(solver, Choice)[0]
    # Other solvers are too slow to run twice, so a greedy plan stands in for theirs until the frontiers are settled.
    scout = name if name == "exact" else "greedy"
    last = None
    try:
        for last in _rounds(network, goal, scout, options):  # noqa: B007
            if deadline.left() <= 0:
                break
    except deadline.OutOfTime:
        if last is None:
            raise
    if last is None:
        return Outcome(Result("infeasible", name, None, None, None, options.elapsed))
    listing = last.listing
    result = last.result if name == scout else _solved(listing, name, options)
    if result.bound is not None:
        bound = min(result.bound, float(last.beyond.min()))
        status = status_of(result.objective, bound, options.gap)
        result = replace(result, bound=bound if math.isfinite(bound) else None, status=status)
    return Outcome(result, None if result.chosen is None else listing.stock_of(result.chosen), last.prices, listing)


def _rounds(network: Network, goal: Goal, solver: str, options: Options) -> Iterator[_Round]:
    """Deepens the frontiers until nothing beyond their ends could beat a plan in hand. No round means no plan."""
    traced = Frontiers(network, goal.negligible, _first_depth(network, goal))
    has_plan = False
    while not (traced.rough and has_plan):
        listing, shallow, factor = traced.listing(goal), traced.cut, np.full(len(network.price), _DEEPER)
        if listing is not None and ((menu := Menu.of(listing.problem)).room() >= 0).all():
            prices, floor, beyond = _beyond_the_ends(traced, goal, listing, menu)
            if traced.rough or ((beyond < floor).any() and deadline.left() <= 0 and not has_plan):
                yield _Round(listing, prices, np.full(1, -math.inf), _solved(listing, solver, options))
                return
            if not (shallow := beyond < floor).any():
                result = _solved(listing, solver, options)
                yield _Round(listing, prices, beyond, result)
                has_plan = True
                known = math.inf if result.objective is None else result.objective
                lacking = known - 0.999 * options.gap * abs(known) - beyond
                if not (shallow := traced.cut & (lacking > 0)).any():
                    return
                # A part so cheap that it lacks more than a unit for each place is traced to its very end.
                factor[lacking > goal.charges(prices)[0] * network.price * network.low.shape[1]] = 0.0
        elif not shallow.any() or (goal.spends_budget and listing is not None):
            if traced.rough:
                raise deadline.OutOfTime
            return
        traced.deepen(shallow, factor)


def _solved(listing: Listing, solver: str, options: Options) -> Result:
    _log.info("Choosing among %s stock levels", f"{len(listing.total):,}")
    # However long the frontiers took, the solver gets a moment in which to find a plan.
    seconds = max(options.remaining, min(options.time_limit, 1.0))
    return solve(listing.problem, solver, time_limit=seconds, gap=options.gap, seed=options.seed)


def with_free_parts_fixed(network: Network, among: Bools, negligible: float) -> Network:
    """The network with each part that costs nothing held at the least stock that makes its backorders negligible."""
    free = np.flatnonzero(among & (network.price == 0))
    if not len(free):
        return network
    box = network.box(negligible)
    points = frontiers(network.pipes, box, free, np.zeros(len(network.price)))
    last = np.diff(points.part, append=-1) != 0
    low, high = network.low.copy(), network.high.copy()
    low[free] = high[free] = split(network.pipes, box, free, points.total[last], points.depot[last])
    return replace(network, low=low, high=high)


def _first_depth(network: Network, goal: Goal) -> Floats:
    """A guess, well below each part's share of the backorders allowed: the optimum shares them roughly by price."""
    allowed = 0.05 * float(network.demand.aircraft.sum() or 1.0)
    if goal.targets:
        by_aircraft = goal.measures[0].kind == "availability"
        allowed = min(goal.limit[0], 1.0) * network.demand.aircraft[0] if by_aircraft else goal.limit[0]
    return np.minimum(0.01 * allowed * network.price / (network.price.sum() or 1.0), 0.1)


def _beyond_the_ends(traced: Frontiers, goal: Goal, listing: Listing, menu: Menu) -> tuple[Floats, float, Floats]:
    """The row's price, the Lagrangian bound, and for each part a bound on the plans that go beyond its frontier's end.

    Such a point costs at least one unit more than the last, and at best has no backorders at all. The bounds hold
    once none of them is below the Lagrangian one.
    """
    prices = marginal_analysis(menu)[0]
    least = menu.least(menu.priced(prices))
    floor = float(least.sum() - prices @ goal.limit)
    one_more = goal.charges(prices)[0] * traced.network.price * (menu.most(listing.total.astype(float)) + 1)
    return prices, floor, np.where(traced.cut, floor + (one_more - least), _NEVER)
