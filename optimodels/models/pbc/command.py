"""The ``pbc`` command."""

import math
from dataclasses import replace
from pathlib import Path

from optimodels.data.instance import Instance
from optimodels.data.plans import Plan
from optimodels.errors import InputError, one_of
from optimodels.models.exporting import check_export
from optimodels.models.pbc.contract import Contract, contract_of
from optimodels.models.pbc.formulation import METHODS, Goal
from optimodels.models.pbc.kit import Kit, read_kit
from optimodels.models.pbc.optimising import Outcome, Search, breaches, is_affordable, optimise
from optimodels.models.pbc.presentation import evaluation_report, solution_report
from optimodels.models.pbc.refusal import refusal
from optimodels.models.reporting import Job
from optimodels.models.targets import Target, Targets, targets_of
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.text import listed
from solvers import deadline
from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Options

# A solve that is only for comparison gets a third of the time limit, within these seconds.
_LEAST_ASIDE, _MOST_ASIDE = 1.0, 10.0


@time_limited
def pbc(
    instance: Instance,
    *,
    method: str = "joint",
    plan: Plan | None = None,
    availability: Target = None,
    budget: Target = None,
    solver: str = "auto",
    preset: str | None = None,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    export: str | Path | None = None,
) -> Report:
    """Choose rented stock or quick shipping for each part of a performance-based contract, or evaluate ``plan``.

    ``method`` is joint, two-step or standard-only. With an availability target the yearly cost is minimised and a
    budget caps it; a budget alone buys the best availability. ``preset="published"`` runs the published genetic
    algorithm. ``export`` writes the model as .lp or .mps.
    """
    job = Job("pbc", instance, plan)
    check_export(export, *instance.files)
    one_of("--method", method, METHODS)
    search = _search(solver, preset, time_limit, gap, seed)
    contract = contract_of(job, needs_quick=method != "standard-only" or plan is not None)
    goal = goal_for(job, contract, targets_of(instance, availability=availability, budget=budget))
    seconds_aside = min(max(search.time_limit / 3, _LEAST_ASIDE), _MOST_ASIDE)
    if plan is not None:
        if export is not None:
            raise InputError("--plan evaluates a plan, so there is no model to export. Leave out --plan or --export.")
        return _evaluate(job, read_kit(job, contract, plan), method, goal, replace(search, time_limit=seconds_aside))
    if goal is None:
        raise InputError("There is no target. Give --availability or --budget, or a plan to evaluate with --plan.")

    outcome = optimise(contract, method, goal, replace(search, export=export))
    if outcome.kit and not is_affordable(outcome.kit.cost, goal.budget) and _leaves_room(outcome):
        outcome = optimise(contract, method, goal, replace(search, gap=0.0))
    if outcome.kit is None or not is_affordable(outcome.kit.cost, goal.budget):
        return refusal(job, contract, method, outcome, Search(time_limit=search.time_limit, seed=seed))
    if outcome.result.status == "feasible" and (outcome.result.seconds >= search.time_limit or deadline.left() <= 0):
        job.warnings.append(
            "The time limit ended the search, so another run may give another plan. Raise --time-limit."
        )
    aside = Search(time_limit=seconds_aside, gap=gap, seed=seed)
    return solution_report(job, method, outcome, _optima(contract, method, outcome, aside))


def _optima(contract: Contract, method: str, outcome: Outcome, search: Search) -> dict[str, Outcome]:
    """Each method solved exactly, so that a heuristic's shortfall is not put down to its method."""
    is_exact = outcome.result.status == "optimal" or outcome.result.solver == "exact"
    return {
        name: outcome if name == method and is_exact else optimise(contract, name, outcome.goal, search)
        for name in (reversed(METHODS) if contract.quick else [method])
    }


def _search(solver: str, preset: str | None, time_limit: float | None, gap: float, seed: int) -> Search:
    time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    Options(time_limit, gap, seed)  # refuses limits out of range
    if preset is None:
        return Search(solver, time_limit, gap, seed)
    if solver not in ("auto", "ga"):
        raise InputError(f"--preset is for the genetic algorithm, not for {solver}. Use --solver ga, or leave it out.")
    return Search("ga", time_limit, gap, seed, {"preset": one_of("--preset", preset, ("default", "published"))})


def goal_for(job: Job, contract: Contract, targets: Targets) -> Goal | None:
    names = ("backorders", "fill_rate", "station_fill_rate", "essentiality_fill_rates")
    ignored = [name for name in names if getattr(targets, name)]
    if "availability" in job.instance.tables.get("fleets", ()):
        ignored.append("the availability column of the fleets table")
    if ignored:
        job.warnings.append(f"The contract's targets are availability and budget. Not applied: {listed(ignored)}.")
    if targets.availability is not None:
        if contract.aircraft is None:
            raise InputError("An availability target needs the size of the fleet. Give it with --set aircraft=NUMBER.")
        return Goal("cost", targets.availability, math.inf if targets.budget is None else targets.budget)
    if targets.budget is not None:
        return Goal("backorders" if contract.aircraft is None else "unavailability", budget=targets.budget)
    return None


def _leaves_room(outcome: Outcome) -> bool:
    """Whether the search stopped at its gap with the budget between its bound and its plan."""
    return outcome.result.status == "optimal" and is_affordable(outcome.result.bound or 0.0, outcome.goal.budget)


def _evaluate(job: Job, kit: Kit, method: str, goal: Goal | None, search: Search) -> Report:
    faults = breaches(kit, goal.availability, goal.budget) if goal else breaches(kit, 0.0, math.inf)
    job.warnings += [f"The plan {fault}." for fault in faults]
    optimum = optimise(kit.contract, method, goal, search) if goal and goal.minimise == "cost" else None
    return evaluation_report(job, kit, method, optimum)
