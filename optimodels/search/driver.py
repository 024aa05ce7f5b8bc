"""The one way from a problem to its report: solve, evaluate again, and explain a refusal."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import solvers
from optimodels.caller import option, spoken
from optimodels.inventory.checking import remarks_on
from optimodels.inventory.performance import Performance
from optimodels.report.report import Report
from optimodels.search import fleet_floor, promises
from optimodels.search.extended import OWN_CONSTRAINTS, Extended
from optimodels.search.job import Job
from optimodels.search.problem import Budget, FleetTarget, Outcome, Problem, Solution, Solver
from optimodels.search.proving import searched
from optimodels.text import listed, money, percent, rounded_up
from solvers import Result
from solvers.backends.formulation import write_model
from solvers.errors import WrongAnswer
from solvers.interface import Status, status_of
from solvers.problems.choice import ROW_TOLERANCE
from solvers.registry import check_parameters, find
from solvers.runtime import deadline
from solvers.runtime.run import Progress
from solvers.search import Search

_log = Progress(__name__)

_MOST_VARIABLES = 500_000
_WIDE_GAP = 0.02
_AGREEMENT = 1e-6  # a search and the evaluation may differ by this share, or by this much near 0


def answer(
    job: Job, problem: Problem[Solution], report: Callable[[Job, Outcome[Any, Solution], Solution], Report]
) -> Report:
    """The model's ``report`` of the best solution, or else the reason that there is none."""
    outcome = decide(job, problem)
    if outcome.solution is None:
        return job.report(outcome.reason, result=outcome.result, totals=outcome.nearest)
    return report(job, outcome, outcome.solution)


def decide(job: Job, problem: Problem[Solution]) -> Outcome[Any, Solution]:
    """``solve``, with all that a user is owed besides: a tidy plan, the exported model, a warning or a reason."""
    if job.named is not None:
        problem = Extended(job.named, job.search.solver, problem.start)
        job.assumptions.append(OWN_CONSTRAINTS)
    if job.export is not None and (too_large := too_large_to_name(problem)):
        job.warnings.append(f"{too_large} So {job.export} gets the search's own, more compact problem.")
        _log.warning(spoken(job.warnings[-1]))
    outcome = solve(problem, job.search, as_delivered if job.named is None else _as_formulated)
    _export(job, outcome.problem if problem.fleet_target() else problem, outcome)
    if outcome.solution is None:
        return outcome if outcome.reason else _explained(job, problem, outcome)
    plain = outcome.problem if job.named is None else job.named.problem
    if isinstance(outcome.solution, Performance):
        job.remark(remarks_on(outcome.solution))
    if outcome.searched is not None:
        job.assumptions.append(
            "The search went by formulas that were off, so it has no bound. A better plan may exist."
        )
    elif target := plain.fleet_target():
        outcome = _with_floor_noted(job, target, outcome)
    job.warnings += filter(None, [outcome.reason or _remark_on(outcome.result, job.search)])
    return outcome


def solve(
    problem: Problem[Solution], search: Search, at_any_cost: Solver[Solution] | None = None
) -> Outcome[Any, Solution]:
    """The best solution within the budget, evaluated again by the formulas. This is what ``compare`` times."""
    check_parameters(find(search.solver, problem.kind)[0], problem.kind, search.options())
    outcome = (at_any_cost or _at_any_cost)(problem, search)
    result = outcome.result
    budget = problem.budget()
    if budget is None or budget.is_spent or _may_fit(result.objective, budget.amount):
        return outcome
    if result.status == "optimal" and search.gap > 0 and _may_fit(result.bound, budget.amount):
        return solve(problem, replace(search, gap=0.0), at_any_cost)  # the budget lies inside the gap
    refused = search.without_plan(status_over(result, budget.amount))
    return replace(outcome, result=refused, solution=None, reason="", too_dear=outcome)


def tidied(outcome: Outcome[Any, Solution], search: Search) -> Outcome[Any, Solution]:
    tidier = None if outcome.solution is None else outcome.problem.tidied(outcome.solution, outcome.result, search)
    target = outcome.problem.fleet_target()
    if tidier is None or (target is not None and target.measured(tidier)[0] < target.required):
        return outcome
    return _evaluated(replace(outcome, solution=tidier), search)


def side_solution(problem: Problem[Solution], search: Search, checks: bool = False) -> Solution | None:
    """One for a figure on the side, unless there is none, or the deadline left it too poor to stand for the best."""
    outcome = solve(problem, search, as_delivered if checks else None)
    return None if _is_cut_short(outcome.result) else outcome.solution


def too_large_to_name(problem: Problem[Any]) -> str:
    size = problem.named_size() or 0
    if size <= _MOST_VARIABLES:
        return ""
    about = round(size, 2 - len(str(size)))
    return f"The named model would have about {about:,} variables, over the limit of {_MOST_VARIABLES:,}."


def status_over(least: Result, cap: float) -> Status:
    """Where the best plan found needs more than ``cap``."""
    return "no_solution" if _may_fit(least.bound, cap) else "infeasible"


def needs(wanted: list[str], least: Result, currency: str, of_what: str) -> str:
    """Such as "95% availability needs 53,833 EUR a year"."""
    assert least.objective is not None
    amount = money(rounded_up(least.objective), currency) + of_what
    if least.status != "optimal":
        amount += " in the best plan found" + ("" if least.bound is None else f" (and at least {money(least.bound)})")
    return f"{listed(wanted, most=4) or 'The least stock allowed'} {'need' if len(wanted) > 1 else 'needs'} {amount}"


def _may_fit(cost: float | None, cap: float) -> bool:
    return cost is None or cost <= cap + ROW_TOLERANCE * abs(cost)


def with_floor_settled(problem: Problem[Solution]) -> Problem[Solution]:
    """The problem as a model can state it."""
    target = problem.fleet_target()
    return problem if target is None or target.fleet.strictness else fleet_floor.settled_problem(target, _as_posed)


def as_delivered(problem: Problem[Solution], search: Search) -> Outcome[Any, Solution]:
    """A tidy plan, which meets its targets in simulation too if the formulas are approximate."""
    return promises.kept(problem, search, lambda posed, limits: tidied(_at_any_cost(posed, limits), limits))


def _as_formulated(problem: Problem[Solution], search: Search) -> Outcome[Any, Solution]:
    """A model that a user may have added to keeps its targets, and only the figures of its plan are checked."""
    outcome = _at_any_cost(problem, search)
    if outcome.solution is None or (promise := outcome.problem.promise()) is None:
        return outcome
    outcome = promises.judged(outcome, promise)
    if outcome.searched is None or promises.is_met(outcome, promise):
        return outcome
    return replace(outcome, reason="This plan misses a target when it is simulated. Formulate it for a higher one.")


def _at_any_cost(problem: Problem[Solution], search: Search) -> Outcome[Any, Solution]:
    target = problem.fleet_target()
    if target is None or target.fleet.strictness:
        return _as_posed(problem, search)
    return fleet_floor.met_for_the_fleet(target, search, _as_posed)


def _as_posed(problem: Problem[Solution], search: Search) -> Outcome[Any, Solution]:
    try:
        outcome = _evaluated(searched(problem, search), search)
    except deadline.OutOfTime:
        cure = f"Raise {option('time_limit')}, or leave it out."
        reason = f"The time limit ended the search before it had a plan. {cure}"
        outcome = Outcome(problem, search.without_plan("no_solution"), reason=reason)
    return _no_worse_than_start(outcome, search) if problem.start is not None else outcome


def _no_worse_than_start(outcome: Outcome[Any, Solution], search: Search) -> Outcome[Any, Solution]:
    start = outcome.problem.start
    objective = outcome.problem.evaluate(start)
    if objective is None or (outcome.result.objective is not None and outcome.result.objective <= objective):
        return outcome
    reason = "" if outcome.solution is None else outcome.reason
    result = replace(outcome.result, objective=objective)
    return _evaluated(replace(outcome, solution=start, result=result, reason=reason), search)


def _evaluated(outcome: Outcome[Any, Solution], search: Search) -> Outcome[Any, Solution]:
    """The outcome with the objective that its solution really has, and the status that this earns."""
    result = outcome.result
    bound = outcome.result.bound
    if outcome.solution is None or result.objective is None:
        return outcome
    objective = outcome.problem.evaluate(outcome.solution)
    noise = _AGREEMENT * max(abs(result.objective), 1.0)
    if objective is None or (bound is not None and objective < bound - noise):
        raise WrongAnswer(f"The answer of solver '{result.solver}' does not hold when it is evaluated again.")
    if bound is not None:
        is_closed = bound >= result.objective >= objective - noise
        bound = objective if is_closed else min(bound, objective)
    status = status_of(objective, bound, search.gap)
    return replace(outcome, result=replace(result, objective=objective + 0.0, bound=bound, status=status))


def _with_floor_noted(
    job: Job, target: FleetTarget[Solution], outcome: Outcome[Any, Solution]
) -> Outcome[Any, Solution]:
    job.assumptions.append(
        f"The search kept each aircraft's availability at {percent(target.fleet.aircraft_floor(target.required))} or "
        "more, which is what the fleet's target was found to take. A cheaper plan may meet that target, so there is "
        "no bound."
    )
    if (reached := target.measured(outcome.plan)[0]) < target.required * (1 - 1e-12):
        job.warnings.append(
            f"This plan keeps to the model's floor for one aircraft, but the fleet's availability is "
            f"{percent(reached)}, under its target. Formulate it for a higher one."
        )
    return fleet_floor.without_proof(outcome)


def _is_cut_short(result: Result) -> bool:
    """Whether the run's deadline came while the plan could still be far from the best."""
    return deadline.left() <= 0 and result.status == "feasible" and (result.gap is None or result.gap > _WIDE_GAP)


def _remark_on(result: Result, search: Search) -> str:
    """What a reader must know of how the search came by its plan."""
    remarks = []
    if result.solver != search.name:
        remarks.append(f"Solver {search.name} found no plan. This one is from the method of {result.solver}.")
    if _is_cut_short(result):
        remarks.append("The time limit ended the search early, so this plan may be far from the best. Raise it.")
    return " ".join(remarks)


def _export(job: Job, problem: Problem[Solution], outcome: Outcome[Any, Solution]) -> None:
    if job.export is None:
        return
    solution = ((found := outcome.too_dear or outcome).searched or found).solution
    if not too_large_to_name(problem):
        write_model(lambda: problem.named().true_at(solution), job.export)
        return
    if outcome.formulation is None:
        why = "there is no plan" if outcome.solution is None else "nothing had to be solved"
        job.warnings.append(f"{job.export} was not written, as {why}.")
        return
    solvers.export(outcome.formulation(solution), job.export)
    if not outcome.is_whole:
        job.warnings.append(f"{job.export} holds the plans that were generated for each part, not all possible.")


def _explained(job: Job, problem: Problem[Solution], failed: Outcome[Any, Solution]) -> Outcome[Any, Solution]:
    search = job.search
    budget = problem.budget()
    cheapest = failed.too_dear
    # A heuristic's failure proves nothing, so the default solver finds out what the least budget is.
    is_doubtful = search.name != "exact" and (cheapest is None or cheapest.result.status != "optimal")
    if budget is not None and (budget.is_spent or is_doubtful):
        least = as_delivered(problem.least_cost(), search.exactly())
        cheapest = cheapest if least.solution is None else least
    if budget is not None and cheapest is not None and not _may_fit(cheapest.result.objective, budget.amount):
        return _over_budget(job, problem, budget, cheapest)
    if reason := problem.why_no_plan(failed.result):
        return replace(failed, reason=reason)
    if failed.result.status == "infeasible":
        return replace(failed, reason="No plan meets all the targets at once within the limits.")
    found = "found no plan" if failed.too_dear is None else "found no plan within the budget"
    doubt = "which does not prove that there is none" if cheapest is None else "though there is one"
    other_cure = "" if search.name == "exact" else f", or try {option('solver', 'exact')}"
    return replace(failed, reason=f"Solver {search.name} {found}, {doubt}. Raise {option('time_limit')}{other_cure}.")


def _over_budget(
    job: Job, problem: Problem[Solution], budget: Budget, cheapest: Outcome[Any, Solution]
) -> Outcome[Any, Solution]:
    buys, totals, remarks = problem.affordable(cheapest, job.search)
    amount = money(budget.amount)
    offered = f"{amount} buys {buys}" if buys else f"the budget is {amount}{budget.period}"
    reason = f"{needs(problem.wanted(), cheapest.result, job.currency, budget.period)}; {offered}. {remarks}".strip()
    result = job.search.without_plan(status_over(cheapest.result, budget.amount))
    return Outcome(problem, result, reason=reason, nearest={"least_budget": cheapest.result.objective, **totals})
