"""The one way into every solver, and the check on what comes out."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Ints
from solvers.errors import SolverError, WrongAnswer
from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Answer, Options, Result, Solvable, status_of
from solvers.problems.location import Location
from solvers.registry import check_parameters, find
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

# How far above its own plan a back end's bound may lie and still be rounding.
_BOUND_NOISE = 1e-7


def solve(
    problem: Solvable,
    solver: str = "auto",
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    **parameters: Any,
) -> Result:
    """Minimise ``problem`` with the named strategy, for at most ``time_limit`` seconds (60 unless given).

    The plan is evaluated again here, and the status follows from that value and the bound alone.
    Further keywords go to the strategy. With ``start``, a plan that fits, the result is never worse than that plan.
    """
    name, strategy = find(solver, problem)
    options = Options(DEFAULT_TIME_LIMIT if time_limit is None else time_limit, gap, seed, parameters)
    check_parameters(name, problem, options)
    options = replace(options, time_limit=deadline.allowance(options.time_limit), start=_start(problem, name, options))
    try:
        with deadline.limited(options.time_limit):
            answer = strategy(problem, options)
    except deadline.OutOfTime:
        answer = Answer()
    if not isinstance(answer, Answer):
        raise WrongAnswer(f"Solver '{name}' returned a {type(answer).__name__}. Return an Answer(chosen, bound).")
    chosen = None
    objective = None
    bound = answer.bound
    if answer.chosen is not None:
        chosen = _whole_numbers(answer.chosen)
        if chosen is None or not problem.is_feasible(chosen):
            raise WrongAnswer(f"Solver '{name}' returned a plan that breaks the problem's constraints.")
        objective = problem.objective(chosen)
    if options.start is not None and (objective is None or problem.objective(options.start) < objective):
        chosen = options.start
        objective = problem.objective(chosen)
    if objective is not None and bound is not None and bound > objective:
        if bound - objective > _BOUND_NOISE * max(abs(objective), 1e-2):
            raise WrongAnswer(f"Solver '{name}' returned a bound of {bound}, above its own plan's {objective}.")
        bound = objective
    status = status_of(objective, bound, gap)
    bound = float(bound) if bound is not None and math.isfinite(bound) else None
    return Result(status, name, objective, bound, chosen, options.elapsed, tuple(answer.history))


def _start(problem: Solvable, name: str, options: Options) -> Ints | None:
    given = options.parameters.get("start")
    if given is None:
        return None
    if options.parameters.get("model") is not None:
        raise SolverError("start and model do not go together, as the start may break your constraints. Leave one out.")
    start = _whole_numbers(given)
    if start is not None and start.ndim == 1:
        if problem.is_feasible(start):
            return start
        if isinstance(problem, Location) and len(start) and ((start >= 0) & (start < problem.candidates)).all():
            plan = problem.checked(problem.plan(np.union1d(start, np.flatnonzero(problem.forced))))
            if plan is not None:
                return plan
    if name == "greedy" and isinstance(problem, Location):  # it fills up a start with too few sites
        return None
    if start is None or start.ndim != 1:
        raise SolverError("start is not a list of whole numbers. Give a plan, such as the chosen of an earlier result.")
    _log.warning("The start is not a plan that fits the problem, so it was not used.")
    return None


def _whole_numbers(values: Any) -> Ints | None:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return None
    return numbers.astype(np.int64) if ((numbers == np.rint(numbers)) & (np.abs(numbers) <= 2**53)).all() else None
