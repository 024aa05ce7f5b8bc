"""Picks the method of proof: set covering, Lagrangian branch and bound, or a back end whose cuts do better."""

import math
from importlib import import_module
from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.exact.location.branching import BranchAndBound
from solvers.interface import Answer, Options, status_of
from solvers.problems.location import Location
from solvers.registry import find
from solvers.runtime import run
from solvers.runtime.deadline import OutOfTime

# Where a back end takes over. Covering problems have many ties, which branching alone is slow to rule out.
_FIRST_NODES = 20
_FEW_SITES = 100  # with more, the back ends are quicker at covering than any branching of ours
_WIDE = 1e4  # the dearest plan, as a multiple of a known one


def solve(problem: Location, options: Options) -> Answer:
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    if problem.minimax:
        return _by_covering("center", problem, options)
    if problem.capacitated:
        return _within_capacities(problem, options)
    if not problem.is_covering:
        return _finished(problem, BranchAndBound(problem, options).run(), options)
    if _counts_sites(problem):
        return _by_covering("cover", problem, options)
    nodes = _FIRST_NODES if problem.candidates <= _FEW_SITES else 1
    must_cover_all = np.isinf(problem.cost).any()
    quickest_first = ("highs", "cpsat") if must_cover_all else ("cpsat", "highs")
    return _finished(problem, BranchAndBound(problem, options).run(nodes), options, quickest_first)


def _counts_sites(problem: Location) -> bool:
    """Whether a covering problem may miss no client, and pays the same for every site."""
    must_cover_all = (np.isinf(problem.cost) | (problem.cost == 0)).all()
    return bool(must_cover_all and 0 < problem.open_cost.min() == problem.open_cost.max())


def _by_covering(module: str, problem: Location, options: Options) -> Answer:
    with run.paused():  # late, as it loads HiGHS
        method = import_module(f"{__name__}.{module}")
    return method.solve(problem, options)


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
    """The same optimum, without the costs far above that of a known plan, which would blur a back end's proof.

    Lower costs keep a bound true, and a plan that pays a capped cost is still dearer than the known one.
    """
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
