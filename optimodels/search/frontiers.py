"""One row and empty shelves: only each part's frontier matters, and choosing a point on each is a knapsack."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.policies.frontiers import NEVER, FrontierList, Frontiers
from solvers import Options, Result, solve
from solvers.arrays import Floats, Ints
from solvers.interface import cutoff_for, status_of
from solvers.knapsacks.knapsack import Knapsack
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

_DEEPER = 1e-3


@dataclass(frozen=True)
class _Round:
    """A listing that holds a plan. No plan with a point that is not listed costs less than ``beyond``."""

    listing: FrontierList
    duals: Floats
    beyond: float
    result: Result


def search(
    traced: Frontiers, goal: Goal, name: str, options: Options, start: Ints | None = None
) -> tuple[Result, FrontierList | None, Floats | None]:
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
    """Extends the frontiers until nothing that is not listed could beat a plan in hand. No round means no plan.

    A plan costs at least the Lagrangian bound plus what each of its points is charged above its part's best. So a part
    whose unlisted points are all charged more than the gap needs no more of them.
    """
    network = traced.network
    has_plan = False
    while not (traced.rough and has_plan):
        listing = traced.listing(goal)
        shallow = traced.cut
        factor = np.full(len(network.price), _DEEPER)
        filled = np.zeros(len(traced.gaps.part), bool)
        if listing is not None and ((knapsack := Knapsack.of(listing.problem)).room() >= 0).all():
            duals, floor, past_ends, in_gaps = traced.not_listed(goal, listing, knapsack)
            beyond = float(min(past_ends.min(), in_gaps.min(initial=NEVER)))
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


def _solved(listing: FrontierList, solver: str, options: Options, start: Ints | None) -> Result:
    _log.info("Choosing among %s stock levels", f"{len(listing.total):,}")
    # However long the frontiers took, the solver gets a moment in which to find a plan.
    seconds = max(options.remaining, min(options.time_limit, 1.0))
    parameters = dict(options.parameters)
    if start is not None and listing.problem.is_feasible(chosen := listing.nearest(start)):
        parameters["start"] = chosen
    return solve(listing.problem, solver, time_limit=seconds, gap=options.gap, seed=options.seed, **parameters)
