"""Targets that the plan must meet when it is checked by simulation, where the search knows only the formulas.

If the check corrects a figure that has a target, the search is given a target that is stricter or laxer by as much,
and its plan is checked in turn. No bound holds for the result, as the search's is about formulas that were off.
"""

import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from optimodels.caller import option
from optimodels.inventory.checking import checked
from optimodels.inventory.delay import Delay
from optimodels.inventory.goal import Goal, Target
from optimodels.inventory.performance import Performance
from optimodels.search.problem import Outcome, Problem, Promise, Solver
from solvers.arrays import Floats
from solvers.runtime import deadline
from solvers.search import Search

_Outcome: TypeAlias = Outcome[Any, Any]

_PLANS_TRIED = 5  # and twice as many, until one meets the targets
_CLOSE = 0.01  # a share of a shortfall
_RESERVED_SECONDS = 30.0  # of a time limit, or half of it, for the check and the plans after the first
_TRIAL_SECONDS = 5.0
_MOMENT = 0.1


def kept(problem: Problem[Any], search: Search, solve: Solver[Any]) -> _Outcome:
    if problem.promise() is None:
        return solve(problem, search)
    if search.time_limit is not None:
        search = replace(search, time_limit=search.time_limit - min(search.time_limit / 2, _RESERVED_SECONDS))
    first = solve(problem, search)
    if first.solution is None:
        return first
    promise = first.problem.promise()  # that problem may stand in for one that had no plan
    best = judged(first, promise)
    if best.searched is None:
        return best
    trial = replace(search, gap=max(search.gap, 1e-4), thorough=False)
    if search.is_unasked:
        trial = replace(trial, time_limit=max(_TRIAL_SECONDS, first.result.seconds if first.result.gap else 0.0))
    best = _met(best, promise, trial, solve)
    if problem.start is None:
        return best
    started = judged(replace(first, solution=problem.start), promise)
    is_better = best.solution is None or promise.cost.total(started.plan) < promise.cost.total(best.plan)
    return _as_asked(started, first, promise) if is_met(started, promise) and is_better else best


def judged(outcome: _Outcome, promise: Promise) -> _Outcome:
    """With its solution checked. If that changes what the search went by, the search's own outcome is ``searched``."""
    solution = checked(outcome.plan)
    before, after = (_shortfalls(promise.cost.goal, each) for each in (outcome.plan, solution))
    cost = promise.cost.total(solution)
    if np.array_equal(before, after) and cost == promise.cost.total(outcome.plan):
        return replace(outcome, solution=solution)
    result = replace(outcome.result, objective=cost, bound=None, status="feasible")
    return replace(outcome, solution=solution, result=result, searched=outcome)


def is_met(outcome: _Outcome, promise: Promise) -> bool:
    return outcome.solution is not None and not _missed(promise.cost.goal, outcome.plan).any()


def _met(first: _Outcome, promise: Promise, search: Search, solve: Solver[Any]) -> _Outcome:
    """The cheapest plan found that meets the targets when it is checked."""
    goal = promise.cost.goal
    allowed = np.array([target.shortfall() for target in goal.targets])
    aim, too_lax = allowed, np.full(len(allowed), math.inf)
    last, best, least = first, None, math.inf
    for tried in range(1, 2 * _PLANS_TRIED + 1):
        searched = last.searched or last
        by_formulas, plan = searched.plan, last.plan
        predicted, delivered = _shortfalls(goal, by_formulas), _shortfalls(goal, plan)
        missed = _missed(goal, plan)
        if not missed.any() and promise.cost.total(last.plan) <= least:
            best, least = last, promise.cost.total(last.plan)
        too_lax = np.where(missed, np.minimum(too_lax, predicted * (1 - _CLOSE * tried)), too_lax)
        before = aim
        aim = np.minimum(allowed * np.divide(predicted, delivered, out=np.ones(len(aim)), where=delivered > 0), too_lax)
        is_settled = np.allclose(aim, before, rtol=_CLOSE, atol=0) and (tried > 1 or goal.costs is None)
        if (best is not None and (is_settled or tried >= _PLANS_TRIED)) or deadline.is_given_up():
            break
        seconds = min(search.seconds, max(deadline.left() / 3, _MOMENT))  # the rest is for its check, and the next
        outcome = solve(promise.posed(_aiming_at(goal, aim, plan)), replace(search, time_limit=seconds))
        if outcome.solution is None:
            break
        if best is not None and np.array_equal(outcome.plan.stock, plan.stock):
            break
        last = judged(outcome, promise)
    if best is None:
        cure = f"Raise {option('time_limit')}." if deadline.left() <= 0 else "Lower a target, or ease the limits."
        reason = (
            f"No plan was found that meets the targets when it is simulated, though one does by the formulas. {cure}"
        )
        return Outcome(first.problem, search.without_plan("no_solution"), reason=reason)
    return _as_asked(best, first, promise)


def _as_asked(best: _Outcome, first: _Outcome, promise: Promise) -> _Outcome:
    """As an outcome of the problem with the true targets. A share of a row's limit is worth the same in both."""
    duals = best.duals
    if duals is not None:
        duals = duals.copy()
        targets = len(promise.cost.goal.targets)
        duals[:targets] *= best.problem.goal.limit[:targets] / first.problem.goal.limit[:targets]
    result = replace(best.result, objective=promise.cost.total(best.plan), bound=None, status="feasible")
    return replace(
        best, problem=first.problem, result=result, duals=duals, searched=best.searched or best, is_whole=False
    )


def _shortfalls(goal: Goal, plan: Performance) -> Floats:
    achieved = plan.achieved([target.measure for target in goal.targets])
    return np.array([target.shortfall(value) for target, value in zip(goal.targets, achieved, strict=True)])


def _missed(goal: Goal, plan: Performance) -> np.ndarray:
    return _shortfalls(goal, plan) > [target.shortfall() * (1 + 1e-7) for target in goal.targets]


def _aiming_at(goal: Goal, shortfalls: Floats, plan: Performance) -> Goal:
    """The goal for the formulas, with delays priced as dear as the plan's correction makes them."""
    network = plan.network.uncorrected
    targets = []
    for target, shortfall in zip(goal.targets, shortfalls.tolist(), strict=True):
        required = shortfall if target.measure.kind == "backorders" else 1 - min(shortfall, 0.999)
        targets.append(Target(target.measure, required, target.measure.limit_for(network, required)))
    if goal.costs is not None and (factors := plan.network.correction) is not None:
        delay = goal.costs.delay
        per_backorder = delay.per_backorder * factors.backorders.mean(axis=1)
        per_event = delay.per_event * factors.missed.mean(axis=1)
        goal = replace(goal, costs=replace(goal.costs, delay=Delay(per_backorder, per_event, delay.unpriced)))
    return goal.only(*targets)
