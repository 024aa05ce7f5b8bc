"""``Choice`` as a binary program in Pyomo."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from solvers.arrays import Floats, Ints
from solvers.backends.matrix import hold, objective_of
from solvers.backends.near_misses import scaled_rows, solve_until_it_fits
from solvers.errors import SolverError
from solvers.highs import own_model
from solvers.highs.backend import Highs
from solvers.interface import Answer, BackEnd, Options
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import Choice
from solvers.runtime.deadline import in_time


def formulate(problem: Choice) -> pyo.ConcreteModel:
    """min Σ cost·take, with Σ take = 1 in each group and Σ usage·take <= limit in each row.

    Each row counts usage above each group's least and is multiplied by ``row_scale``. That changes no plan, and keeps
    tiny coefficients clear of a solver's tolerances.
    """
    knapsack = Knapsack.of(problem, eased=False)
    extra, room, scale = scaled_rows(knapsack)

    model = pyo.ConcreteModel("choice")
    model.options = pyo.RangeSet(0, len(problem.cost) - 1)
    model.groups = pyo.RangeSet(0, problem.groups - 1)
    model.rows = pyo.Set(initialize=problem.row_names)
    model.row_scale = pyo.Param(model.rows, initialize=dict(zip(problem.row_names, scale.tolist(), strict=True)))
    model.take = pyo.Var(model.options, domain=pyo.Binary, dense=False)
    every = [model.take[option] for option in in_time(range(len(problem.cost)))]
    take = [every[option] for option in knapsack.option.tolist()]

    def weighted(weights: Floats) -> LinearExpression:
        terms = in_time(np.flatnonzero(weights).tolist())
        return LinearExpression([MonomialTermExpression((float(weights[at]), take[at])) for at in terms])

    model.cost = pyo.Objective(expr=weighted(knapsack.cost), sense=pyo.minimize)
    model.one_option = pyo.Constraint(model.groups)
    for group in in_time(model.groups):
        model.one_option[group] = pyo.quicksum(take[knapsack.span(group)]) == 1
    model.within_limit = pyo.Constraint(model.rows)
    for row, name in enumerate(problem.row_names):
        model.within_limit[name] = weighted(extra[row]) <= float(room[row])
    own_model.mark(model, problem)
    return model


def solve(problem: Choice, options: Options, back_end: Callable[[Any], BackEnd] = Highs) -> Answer:
    """The parameter ``model`` is the problem's Pyomo model with constraints of the caller's own."""
    model = own_model.model_for(problem, formulate, options)
    knapsack = Knapsack.of(problem)
    if (knapsack.room() < 0).any():  # even the least usage of every group breaks a row
        return Answer(bound=math.inf)
    solver = back_end(model)
    if not problem.groups:
        return Answer([], 0.0)
    take = [model.take[option] for option in knapsack.option.tolist()]
    best = Incumbent(problem, options)

    def minimise() -> tuple[Ints | None, float]:
        if options.start is not None:
            hold(take, np.isin(knapsack.option, options.start))
        found, bound = solver.minimise(options, warm=options.start is not None)
        if not found:
            return None, bound
        pick = knapsack.best(-np.array([variable.value for variable in take], dtype=float))
        costs = knapsack.cost[pick]
        if abs(pyo.value(objective_of(model)) - costs.sum()) > 1e-9 * np.abs(costs).sum():
            raise SolverError(own_model.NOT_THE_COST)
        return pick, bound

    def add_limit(positions: Ints, weights: Floats, limit: float) -> None:
        solver.add_limit([take[position] for position in positions], weights, limit)

    best.prove(knapsack.least(knapsack.cost).sum())
    solve_until_it_fits(knapsack, best, minimise, add_limit)
    return best.answer()
