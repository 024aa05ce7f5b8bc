"""Each command's own search, without the side studies and tables that would blur a solver's time."""

import pickle
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from solvers import Result, SolverError, solve
from solvers.interface import Problem

if TYPE_CHECKING:
    from optimodels.data.instance import Instance

# Takes solver, time_limit, gap and seed. Its plan has been evaluated again by the model.
Search = Callable[..., Result]

# Stands for the command where the subject is a bare `Choice` or `Location`.
SOLVE = "solve"


def search_for(command: str, subject: Any) -> Search:
    """Raises ``InputError`` where it can tell at once that the instance does not suit the command."""
    if command == SOLVE:
        return partial(_solve, subject)
    return _SEARCHES[command](subject)


def _solve(problem: Problem, **search: Any) -> Result:
    """The solver gets a copy, so that one which writes into its problem is still judged on the true one."""
    result = solve(pickle.loads(pickle.dumps(problem, pickle.HIGHEST_PROTOCOL)), **search)
    chosen = result.chosen
    if chosen is not None and not (problem.is_feasible(chosen) and problem.objective(chosen) == result.objective):
        raise SolverError(
            f"Solver '{result.solver}' changed the problem, and its answer does not hold for the true one."
        )
    return result


def _timed_whole(staged: Search) -> Search:
    """For a search in stages, whose result has the seconds of the last alone."""

    def run(**search: Any) -> Result:
        started = time.perf_counter()
        return replace(staged(**search), seconds=time.perf_counter() - started)

    return run


def _allocate(instance: "Instance") -> Search:
    from optimodels.models.allocation import optimising
    from optimodels.models.allocation.goal import goal_of
    from optimodels.models.allocation.market import empty_shelves
    from optimodels.models.allocation.network import network_of
    from optimodels.models.targets import targets_of

    network = network_of(instance, "exact")
    goal, market = goal_of(network, targets_of(instance), []), empty_shelves(network)
    return lambda **search: optimising.optimise(network, market, goal, optimising.Search(**search)).result


def _pbc(instance: "Instance") -> Search:
    from optimodels.errors import InputError
    from optimodels.models.pbc import command, optimising
    from optimodels.models.pbc.contract import contract_of
    from optimodels.models.reporting import Job
    from optimodels.models.targets import targets_of

    job = Job("pbc", instance)
    contract = contract_of(job, needs_quick=True)
    goal = command.goal_for(job, contract, targets_of(instance))
    if goal is None:
        raise InputError("There is no target. Give --availability or --budget.")

    def run(**search: Any) -> Result:
        outcome = optimising.optimise(contract, "joint", goal, optimising.Search(**search))
        if outcome.kit is None or optimising.is_affordable(outcome.kit.cost, goal.budget):
            return outcome.result
        proved = not optimising.is_affordable(outcome.result.bound or 0.0, goal.budget)
        return replace(outcome.result, status="infeasible" if proved else "no_solution", objective=None, bound=None)

    return run


def _locate(instance: "Instance") -> Search:
    from optimodels.models.location.network import network_of, with_stations
    from optimodels.models.location.question import question_of
    from optimodels.models.reporting import Job

    job = Job("locate", with_stations(instance))
    return partial(_solve, question_of(job, network_of(job, False), None, None, None, False).problem())


def _source(instance: "Instance") -> Search:
    from optimodels.models.allocation import optimising
    from optimodels.models.allocation.network import network_of
    from optimodels.models.reporting import Job
    from optimodels.models.sourcing import command
    from optimodels.models.sourcing.offers import offers_of
    from optimodels.models.sourcing.optimising import decide
    from optimodels.models.sourcing.ownership import own_rate_of, ownership_of
    from optimodels.models.sourcing.problem import Sourcing
    from optimodels.models.targets import targets_of

    network, own_rate = network_of(instance, "exact"), own_rate_of(instance)
    goal = command.goal_for(Job("source", instance), network, targets_of(instance))
    capital = instance.settings["finance.capital"]
    problem = Sourcing(network, offers_of(network), ownership_of(network, own_rate), goal, capital)
    return _timed_whole(lambda **search: decide(problem, own_rate, optimising.Search(**search)).result)


def _replan(instance: "Instance") -> Search:
    from optimodels.models.change import replan

    def run(**search: Any) -> Result:
        report = replan(instance, **search)
        assert report.status is not None
        return Result(
            report.status, report.solver or search["solver"], report.objective, report.bound, None, report.seconds
        )

    return run


_SEARCHES = {"allocate": _allocate, "replan": _replan, "pbc": _pbc, "source": _source, "locate": _locate}
COMMANDS = tuple(_SEARCHES)
