"""A target for the fleet, where only some of its aircraft must fly.

That chance does not separate by part. So a search gets a floor on the availability of one aircraft, its plan is
evaluated by counting holes, and the floor is moved until the plan just meets the target.
"""

import math
from dataclasses import replace
from typing import Any

from optimodels.caller import option
from optimodels.search.problem import FleetTarget, Outcome, Problem, Solution, Solver
from optimodels.text import percent
from solvers.runtime import deadline
from solvers.search import Search

_MOST_FLOORS = 12
_CLOSE = 1.005
_NO_FLOOR = 1e-6  # as a strictness
_TRIAL = Search(time_limit=5.0, gap=1e-4, thorough=False)


def met_for_the_fleet(target: FleetTarget[Solution], search: Search, solve: Solver[Solution]) -> Outcome[Any, Solution]:
    """The cheapest plan found that meets the target. No bound holds for it but the floor's, so it has none."""
    strictness, best = _settled(target, replace(_TRIAL, seed=search.seed), solve)
    if best.solution is None:
        return best
    final = solve(target.posed(strictness), search) if deadline.left() > 0 else best
    if _meets(target, final) and (search.name != "exact" or _cost(final) <= _cost(best)):
        best = final
    return without_proof(min(best, _from_start(target, best), key=_cost))


def _from_start(target: FleetTarget[Solution], best: Outcome[Any, Solution]) -> Outcome[Any, Solution]:
    """The plan that the user began with, if it meets the target. It may do so from under the floor."""
    start = best.problem.start
    if start is None or not _meets(target, replace(best, solution=start)):
        return best
    posed = target.posed(target.fleet.strictness_for(*target.measured(start)) / _CLOSE)
    return Outcome(posed, replace(best.result, objective=posed.evaluate(start)), start)


def settled_problem(target: FleetTarget[Solution], solve: Solver[Solution]) -> Problem[Solution]:
    """The problem with the floor that the target takes."""
    return target.posed(_settled(target, _TRIAL, solve)[0])


def without_proof(outcome: Outcome[Any, Solution]) -> Outcome[Any, Solution]:
    return replace(outcome, result=replace(outcome.result, status="feasible", bound=None))


def _settled(
    target: FleetTarget[Solution], search: Search, solve: Solver[Solution]
) -> tuple[float, Outcome[Any, Solution]]:
    too_lax = 0.0
    enough = math.inf  # or beyond all reach
    strictness = 1.0
    best = None
    highest = None
    for _ in range(_MOST_FLOORS):
        outcome = solve(target.posed(strictness), search)
        if outcome.result.status == "no_solution" and search.time_limit is not None and deadline.left() > 0:
            search = replace(search, time_limit=None)  # the problem is too large for a quick trial
            continue
        if outcome.solution is None and not too_lax and best is None:
            if strictness == _NO_FLOOR or deadline.left() <= 0:
                return strictness, outcome
            enough, strictness = strictness, _NO_FLOOR
            continue
        proposed = 0.0
        if outcome.solution is not None:
            counted, each_aircraft = target.measured(outcome.solution)
            highest = max(highest or 0.0, counted)
            proposed = target.fleet.strictness_for(counted, each_aircraft)
        if _meets(target, outcome) and (best is None or _cost(outcome) < _cost(best[1])):
            best = strictness, outcome
        if outcome.solution is None or _meets(target, outcome):
            enough = strictness
            proposed = min(proposed, strictness / _CLOSE)
        else:
            too_lax = strictness
            proposed = max(proposed, strictness * _CLOSE) * (_CLOSE if best else _CLOSE**4)
        if enough <= too_lax * _CLOSE**2 or deadline.left() <= 0:
            break
        is_between = too_lax < proposed < enough
        strictness = (
            proposed if is_between else math.sqrt(max(too_lax, enough / 16) * min(enough, 16 * too_lax or enough))
        )
    if best is not None:
        return best
    wanted = f"{target.fleet.required:,} of {target.fleet.aircraft:,} aircraft {percent(target.required)} of the time"
    cure = "Lower the target, or ease the limits."
    reason = f"No plan was found that has {wanted}; the best has them {percent(highest or 0.0)}. {cure}"
    if deadline.left() <= 0:
        reason = f"The time limit ended the search before it had a plan with {wanted}. Raise {option('time_limit')}."
    return strictness, Outcome(outcome.problem, search.without_plan("no_solution"), reason=reason)


def _meets(target: FleetTarget[Solution], outcome: Outcome[Any, Solution]) -> bool:
    return outcome.solution is not None and target.measured(outcome.solution)[0] >= target.required * (1 - 1e-12)


def _cost(outcome: Outcome[Any, Any]) -> float:
    return math.inf if outcome.result.objective is None else outcome.result.objective
