"""Proves the optimum by Lagrangian branch and bound, and leaves to the back ends what their cuts do better."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.deadline import OutOfTime
from solvers.exact.location.branching import BranchAndBound
from solvers.greedy.location import DEFAULT_RESTARTS, good_plan
from solvers.greedy.location.swaps import Swaps
from solvers.interface import Answer, Options, status_of
from solvers.location import Location
from solvers.registry import find

# Where a back end takes over. Covering problems have many ties, which branching alone is slow to rule out.
_FIRST_NODES = 20
_FEW_SITES = 100  # with more, the back ends are quicker at covering than any branching of ours
_WIDE = 1e4  # the dearest plan, as a multiple of a known one


def solve(problem: Location, options: Options) -> Answer:
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    if problem.minimax:
        return _narrow_radius(problem, options)
    if problem.capacitated:
        return _within_capacities(problem, options)
    if not problem.is_covering:
        return _finished(problem, BranchAndBound(problem, options).run(), options)
    nodes = _FIRST_NODES if problem.candidates <= _FEW_SITES else 1
    must_cover_all = np.isinf(problem.cost).any()
    quickest_first = ("highs", "cpsat") if must_cover_all else ("cpsat", "highs")
    return _finished(problem, BranchAndBound(problem, options).run(nodes), options, quickest_first)


def _finished(
    problem: Location, answer: Answer, options: Options, strategies: tuple[str, ...] = ("greedy", "highs", "cpsat")
) -> Answer:
    """Until ``answer`` settles the problem, add what each of the ``strategies`` finds."""
    for strategy in strategies:
        objective = None if answer.chosen is None else problem.objective(np.asarray(answer.chosen))
        if status_of(objective, answer.bound, options.gap) in ("optimal", "infeasible") or not options.remaining:
            break
        try:
            answers = answer, find(strategy, problem)[1](_with_costs_capped(problem, objective), options)
        except OutOfTime:
            break
        plans = [np.asarray(each.chosen) for each in answers if each.chosen is not None]
        bounds = [each.bound for each in answers if each.bound is not None]
        answer = Answer(min(plans, key=problem.objective, default=None), max(bounds, default=None))
    return answer


def _with_costs_capped(problem: Location, objective: float | None) -> Location:
    """The same optimum, without the costs far above that of a known plan, which would blur a back end's proof."""
    if not objective or problem.dearest <= _WIDE * objective:
        return problem
    cap = 2 * objective
    cost = np.where(np.isfinite(problem.cost), np.minimum(problem.cost, cap), np.inf)
    open_cost = np.minimum(problem.open_cost, cap)
    return _on_same_sites(problem, cost, open_cost=open_cost, demand=problem.demand, capacity=problem.capacity)


def _on_same_sites(problem: Location, cost: Floats, **others: Any) -> Location:
    """Another problem, with the same forced sites and the same number to open."""
    return Location(cost, (problem.least_sites, problem.most_sites), forced=np.flatnonzero(problem.forced), **others)


def _within_capacities(problem: Location, options: Options) -> Answer:
    """The optimum without the capacities is a bound, and is the answer where it happens to fit them."""
    unlimited = _on_same_sites(problem, np.where(problem.usable, problem.cost, np.inf), open_cost=problem.open_cost)
    relaxed = BranchAndBound(unlimited, options).run(_FIRST_NODES)
    if relaxed.bound == math.inf:
        return relaxed
    plan = None if relaxed.chosen is None else problem.checked(np.asarray(relaxed.chosen))
    return _finished(problem, Answer(plan, relaxed.bound), options)


def _narrow_radius(problem: Location, options: Options) -> Answer:
    """Bisect over the costs that occur, asking of each whether the sites allowed can cover every client within it."""
    sites = None if options.start is None else problem.split(options.start)[0]
    best = good_plan(problem, DEFAULT_RESTARTS, options, sites)
    radii = np.append(problem.levels, np.inf)
    low = 0
    high = len(radii) - 1 if best is None else int(np.searchsorted(radii, problem.objective(best)))
    while low < high and options.remaining:
        if best is not None and status_of(radii[high], radii[low], options.gap) == "optimal":
            break
        middle = (low + high) // 2
        cover = _cover(problem, radii[middle], replace(options, start=None))
        if cover.chosen is not None:
            best = problem.plan(Swaps(problem).add(problem.split(np.asarray(cover.chosen))[0]))
            high = int(np.searchsorted(radii, problem.objective(best)))
        elif cover.bound == math.inf:
            low = middle + 1
        else:
            break
    return Answer(best, float(radii[low]))


def _cover(problem: Location, radius: float, options: Options) -> Answer:
    """Any plan that keeps every client within ``radius``, or the proof that there is none."""
    cost = np.where(problem.cost <= radius, 0.0, np.inf)
    forced = np.flatnonzero(problem.forced)
    fewest = Location(cost, open_cost=1.0, forced=forced)
    first = BranchAndBound(fewest, options, enough=problem.most_sites).run(_FIRST_NODES)
    allowed = Location(cost, (1, problem.most_sites), open_cost=1.0, forced=forced)
    return _finished(allowed, first, replace(options, gap=1.0))
