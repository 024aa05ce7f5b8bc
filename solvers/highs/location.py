"""``Location`` as a mixed-integer program in Pyomo."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from solvers.arrays import Floats, Ints
from solvers.backends.matrix import hold
from solvers.highs import own_model
from solvers.highs.backend import Highs
from solvers.interface import Answer, BackEnd, Options
from solvers.problems.location import Location
from solvers.runtime.deadline import in_time


def formulate(problem: Location) -> pyo.ConcreteModel:
    """``open[site]`` with ``serve[site, client]``; if covering ``missed[client]``, if minimax ``beyond[level]``."""
    sites = problem.site_names
    model = pyo.ConcreteModel("location")
    model.sites = pyo.Set(initialize=sites)
    model.clients = pyo.Set(initialize=problem.client_names)
    model.open = pyo.Var(model.sites, domain=pyo.Binary)
    opened = pyo.quicksum(model.open.values())
    model.least_sites = pyo.Constraint(expr=opened >= problem.least_sites)
    model.most_sites = pyo.Constraint(expr=opened <= problem.most_sites)
    model.forced = pyo.Constraint([sites[i] for i in np.flatnonzero(problem.forced)], rule=lambda m, i: m.open[i] == 1)
    if problem.is_covering:
        serving = _add_covering(model, problem)
    elif problem.minimax:
        serving = _add_levels(model, problem)
    else:
        serving = _add_assignment(model, problem)
    model.cost = pyo.Objective(expr=_weighted(problem.open_cost, model.open.values()) + serving, sense=pyo.minimize)
    own_model.mark(model, problem)
    return model


def _add_covering(model: pyo.ConcreteModel, problem: Location) -> Any:
    """Σ open of the sites that cover a client + missed ≥ 1. Returns the cost of those missed."""
    penalty = problem.cost.max(axis=0)
    covers = problem.cost == 0
    number = {name: j for j, name in enumerate(problem.client_names)}
    model.missed = pyo.Var(model.clients, bounds=lambda _, j: (0, int(math.isfinite(penalty[number[j]]))))
    model.covered = pyo.Constraint(model.clients)
    for j in model.clients:
        model.covered[j] = _weighted(covers[:, number[j]], model.open.values()) + model.missed[j] >= 1
    return _weighted(np.nan_to_num(penalty, posinf=0.0), model.missed.values())


def _add_assignment(model: pyo.ConcreteModel, problem: Location) -> Any:
    """Each client takes one open site. Returns what they pay."""
    sites = np.array(problem.site_names, object)
    clients = np.array(problem.client_names, object)
    usable = problem.usable
    model.pairs = pyo.Set(dimen=2)
    for site, reached in in_time(zip(sites, usable, strict=True)):
        model.pairs.update([(site, client) for client in clients[reached]])
    # Without capacities a client loses nothing by going wholly to its cheapest site, so it need not be made to.
    model.serve = pyo.Var(model.pairs, domain=pyo.Binary if problem.capacitated else pyo.UnitInterval, dense=False)
    serve = [model.serve[pair] for pair in in_time(model.pairs)]
    model.one_server = pyo.Constraint(model.clients)
    for j, able in in_time(zip(clients, usable.T, strict=True)):
        choices = [model.serve[i, j] for i in sites[able]]
        # A client that no site can serve makes the model infeasible, and an empty sum cannot be written to a file.
        model.one_server[j] = pyo.quicksum(choices) == 1 if choices else model.open[sites[0]] <= -1
    model.only_if_open = pyo.Constraint(model.pairs)
    for i, j in in_time(model.pairs):
        model.only_if_open[i, j] = model.serve[i, j] <= model.open[i]
    if problem.capacitated:
        _add_capacities(model, problem)
    return _weighted(problem.cost[usable], serve)


def _add_capacities(model: pyo.ConcreteModel, problem: Location) -> None:
    unit = _unit(problem.demand)
    # A site with room for all the clients that it reaches needs no row.
    limited = {problem.site_names[i]: i for i in np.flatnonzero(problem.capacity < problem.usable @ problem.demand)}
    model.within_capacity = pyo.Constraint(list(limited))
    for site, i in limited.items():
        clients = np.flatnonzero(problem.usable[i])
        load = _weighted(problem.demand[clients] / unit, (model.serve[site, problem.client_names[j]] for j in clients))
        model.within_capacity[site] = load <= float(problem.capacity[i] / unit) * model.open[site]


def _add_levels(model: pyo.ConcreteModel, problem: Location) -> Any:
    """``beyond[k]`` says that the worst cost is above the kth lowest (Elloumi, Labbé and Pochet, 2004). Returns it."""
    levels = problem.levels
    clients = problem.client_names
    last = len(levels) - 1
    steps = problem.steps()
    model.beyond = pyo.Var(range(len(levels)), domain=pyo.Binary, bounds=lambda _, k: (0, int(k < last)))
    model.in_order = pyo.Constraint(range(last))
    for k in in_time(range(last)):
        model.in_order[k] = model.beyond[k] >= model.beyond[k + 1]
    model.reached = pyo.Constraint([(clients[j], k) for j, k in steps])
    for j, k in steps:
        near = problem.cost[:, j] <= levels[k]
        model.reached[clients[j], k] = _weighted(near, model.open.values()) + model.beyond[k] >= 1
    return float(levels[0]) + _weighted(np.diff(levels, append=levels[-1]), model.beyond.values())


def _unit(values: Floats) -> float:
    """1 for figures of an ordinary size, else the power of 1,000 that keeps a row clear of a solver's tolerances."""
    positive = values[values > 0]
    return 1000.0 ** math.floor(math.log(np.median(positive), 1000)) if len(positive) else 1.0


def _weighted(weights: Any, variables: Iterable[Any]) -> Any:
    terms = zip(weights.astype(float).tolist(), variables, strict=True)
    return pyo.quicksum(weight * variable for weight, variable in in_time(terms) if weight)


def solve(problem: Location, options: Options, back_end: Callable[[Any], BackEnd] = Highs) -> Answer:
    """The parameter ``model`` is the problem's Pyomo model with constraints of the caller's own."""
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    model = own_model.model_for(problem, formulate, options)
    if options.parameters.get("model") is not None:  # the caller's own keeps the values that it has
        model = model.clone()
    solver = back_end(model)
    while True:
        if options.start is not None:
            _hold_plan(model, problem, options.start)
        found, bound = solver.minimise(options, warm=options.start is not None)
        if not found:
            return Answer(bound=bound)
        plan = plan_in(model, problem)
        servers = problem.split(plan)[1]
        if not len(overloaded := np.flatnonzero(problem.overload(servers))):
            return Answer(plan, max(bound, 0.0))  # no cost is negative, though rounding can make a bound so
        for site in overloaded:  # by less than the tolerance; no plan can send all of these clients there
            clients = np.flatnonzero((servers == site) & (problem.demand > 0))
            together = [model.serve[problem.site_names[site], problem.client_names[j]] for j in clients]
            solver.add_limit(together, np.ones(len(together)), len(together) - 1)


def _hold_plan(model: pyo.ConcreteModel, problem: Location, plan: Ints) -> None:
    sites, servers = problem.split(plan)
    candidates = np.arange(problem.candidates)
    hold(model.open.values(), np.isin(candidates, sites))
    if problem.is_covering:
        hold(model.missed.values(), problem.cost[sites].min(axis=0) > 0)
    elif problem.minimax:
        hold(model.beyond.values(), problem.levels < problem.objective(plan))
    else:
        hold(model.serve.values(), (candidates[:, None] == servers)[problem.usable])


def plan_in(model: pyo.ConcreteModel, problem: Location) -> Ints:
    sites = np.flatnonzero([variable.value > 0.5 for variable in model.open.values()])
    if problem.is_covering or problem.minimax:
        return problem.plan(sites)
    share = np.zeros(problem.cost.shape)
    share[problem.usable] = [variable.value for variable in model.serve.values()]
    if problem.capacitated:
        return problem.plan(sites, share.argmax(axis=0))
    return problem.plan(sites, np.where(share > 1e-4, problem.cost, np.inf).argmin(axis=0))
