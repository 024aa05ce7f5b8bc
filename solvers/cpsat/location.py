"""``Location`` in whole numbers, for CP-SAT.

Costs and demands are rounded down, so every true plan stays a plan and CP-SAT's bound is a true bound.
A plan that fits only thanks to the rounding fails the check and is cut off.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from solvers.cpsat import backend
from solvers.interface import Answer, Options
from solvers.problems.location import Location
from solvers.runtime.deadline import in_time

Variables = NDArray[np.object_]
TrueBound = Callable[[float], float]


def solve(problem: Location, options: Options) -> Answer:
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    model = cp_model.CpModel()
    is_open = _booleans(model, problem.candidates)
    model.add_linear_constraint(cp_model.LinearExpr.sum(list(is_open)), problem.least_sites, problem.most_sites)
    model.add_bool_and(list(is_open[problem.forced]))
    serve = np.full(problem.cost.shape, None)
    if problem.is_covering:
        true_bound = _minimise_sum(model, problem, is_open, *_add_covering(model, problem, is_open))
    elif problem.minimax:
        true_bound = _minimise_worst(model, problem, is_open)
    else:
        _add_assignment(model, problem, is_open, serve)
        true_bound = _minimise_sum(model, problem, is_open, serve[problem.usable], problem.cost[problem.usable])
    if options.start is not None:
        for candidate, variable in enumerate(is_open):
            model.add_hint(variable, candidate in problem.split(options.start)[0])
    while True:
        solver, bound = backend.run(model, options)
        if solver is None:
            return Answer(bound=true_bound(bound) if math.isfinite(bound) else bound)
        sites = np.flatnonzero([solver.value(variable) for variable in is_open])
        if not problem.capacitated:
            return Answer(problem.plan(sites), true_bound(bound))
        servers = np.argmax([[each is not None and solver.value(each) for each in row] for row in serve], axis=0)
        if not len(overloaded := np.flatnonzero(problem.overload(servers))):
            return Answer(problem.plan(sites, servers), true_bound(bound))
        for site in overloaded:  # no plan can send all of these clients there
            model.add_bool_or([~each for each in serve[site, (servers == site) & (problem.demand > 0)]])


def _booleans(model: cp_model.CpModel, count: int) -> Variables:
    return np.fromiter((model.new_bool_var("") for _ in in_time(range(count))), object, count)


def _add_covering(model: cp_model.CpModel, problem: Location, is_open: Variables) -> tuple[Variables, NDArray]:
    """Returns a variable for each client that may be missed, and what that costs."""
    penalty = problem.cost.max(axis=0)
    missed = _booleans(model, problem.clients)
    optional = np.isfinite(penalty)
    for client in in_time(range(problem.clients)):
        ways = list(is_open[problem.cost[:, client] == 0])
        if optional[client]:
            ways.append(missed[client])
        model.add_bool_or(ways)
    return missed[optional], penalty[optional]


def _add_assignment(model: cp_model.CpModel, problem: Location, is_open: Variables, serve: Variables) -> None:
    usable = problem.usable
    serve[usable] = _booleans(model, int(usable.sum()))
    for client in in_time(range(problem.clients)):
        model.add_exactly_one(list(serve[usable[:, client], client]))
    for site, client in in_time(np.argwhere(usable)):
        model.add_implication(serve[site, client], is_open[site])
    scale = backend.whole_scale(np.append(problem.demand, problem.demand.sum()))
    for site in in_time(np.flatnonzero(problem.capacity < problem.demand.sum())):
        load = backend.weighted(serve[site, usable[site]], problem.demand[usable[site]] * scale)
        model.add(load <= math.floor(problem.room[site] * scale) * is_open[site])


def _minimise_sum(
    model: cp_model.CpModel, problem: Location, is_open: Variables, serving: Variables, serving_cost: NDArray
) -> TrueBound:
    costs = np.concatenate([problem.open_cost, serving_cost])
    scale = backend.whole_scale(costs)
    model.minimize(backend.weighted(np.concatenate([is_open, serving]), costs * scale))
    return lambda bound: bound / scale


def _minimise_worst(model: cp_model.CpModel, problem: Location, is_open: Variables) -> TrueBound:
    """Only the costs' order matters, so none is rounded: ``beyond[k]`` says the worst is above the kth."""
    levels = problem.levels
    steps = problem.steps()
    beyond = _booleans(model, len(levels))
    model.add(beyond[-1] == 0)
    for lower, higher in in_time(itertools.pairwise(beyond)):
        model.add_implication(higher, lower)
    for client, level in in_time(steps):
        model.add_bool_or([*is_open[problem.cost[:, client] <= levels[level]], beyond[level]])
    model.minimize(cp_model.LinearExpr.sum(list(beyond)))
    return lambda bound: float(levels[max(round(bound), 0)])
