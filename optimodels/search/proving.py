"""How `exact` proves a small problem: its own search finds the plan, and HiGHS closes the gap on the named model."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from optimodels.search.problem import Outcome, Problem, Solution
from solvers.errors import WrongAnswer
from solvers.interface import proved_bound, status_of
from solvers.runtime import deadline
from solvers.search import Search

_MOST_VARIABLES = 20_000
_FIRST_SECONDS = 1.5
_LEAST_SECONDS = 5.0  # in fewer, HiGHS would hardly get past building the model


def searched(problem: Problem[Solution], search: Search) -> Outcome[Any, Solution]:
    options = search.options()
    has_time = search.name == "exact" and search.thorough and options.time_limit >= _LEAST_SECONDS
    if not has_time or not problem.suits_named_proof() or (problem.named_size() or 0) > _MOST_VARIABLES:
        return problem.solve(search)
    best = problem.solve(replace(search, time_limit=_FIRST_SECONDS))
    if best.result.status == "no_solution":
        return problem.solve(replace(search, time_limit=max(options.remaining, _FIRST_SECONDS)))
    if best.result.status != "feasible":
        return best
    from optimodels.search.rounds import prove  # late, as it loads Pyomo

    assert best.result.objective is not None
    bound = proved_bound(best.result)
    options.last_digits.note(best.result.objective, bound)
    with suppress(deadline.OutOfTime, WrongAnswer):
        best = _joined(best, prove(best.problem.named(), options, best.plan, bound), search)
    if best.result.status == "feasible" and options.remaining > _FIRST_SECONDS:  # HiGHS's tolerances have left a gap
        with suppress(deadline.OutOfTime):
            best = _joined(best, best.problem.solve(replace(search, time_limit=options.remaining)), search)
    return replace(best, result=replace(best.result, seconds=options.elapsed))


def _joined(first: Outcome[Any, Solution], later: Outcome[Any, Solution], search: Search) -> Outcome[Any, Solution]:
    """The first outcome, with the better of the two plans and of the two bounds."""
    objective = first.result.objective
    solution = first.solution
    if objective is None or later.problem is not first.problem:
        return first
    if later.result.objective is not None and later.result.objective < objective:
        objective = later.result.objective
        solution = later.solution
    bound = min(max(proved_bound(first.result), proved_bound(later.result)), objective)
    status = status_of(objective, bound, search.gap)
    result = replace(first.result, status=status, objective=objective, bound=bound if math.isfinite(bound) else None)
    return replace(first, result=result, solution=solution)
