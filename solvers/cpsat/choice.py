"""``Choice`` in whole numbers, for CP-SAT.

Costs and usages are rounded down, so every true plan stays a plan and CP-SAT's bound is a true bound.
A plan that fits only thanks to the rounding fails the check and is cut off.
"""

import math
from contextlib import suppress

import numpy as np
from ortools.sat.python import cp_model

from solvers.arrays import Floats, Ints
from solvers.backends.near_misses import solve_until_it_fits
from solvers.cpsat import backend
from solvers.interface import Answer, Options
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import Choice
from solvers.runtime.deadline import OutOfTime, in_time


def solve(problem: Choice, options: Options) -> Answer:
    knapsack = Knapsack.of(problem).tightened()
    best = Incumbent(problem, options)
    if knapsack is None:
        return Answer(bound=math.inf)
    with suppress(OutOfTime):
        solve_knapsack(knapsack, best)
        if not best.finished and best.chosen is not None:
            # Dear options made the rounding too coarse. Those that cost more than the whole plan can now go.
            cheaper = knapsack.below(best.objective, np.zeros(knapsack.rows))
            if len(cheaper.cost) < len(knapsack.cost):
                solve_knapsack(cheaper, best)
    return best.answer()


def solve_knapsack(knapsack: Knapsack, best: Incumbent) -> None:
    model = cp_model.CpModel()
    take = [model.new_bool_var("") for _ in in_time(knapsack.cost)]

    def add_limit(positions: Ints, weights: Floats, limit: float) -> None:
        scale = backend.whole_scale(np.append(weights, limit))
        model.add(backend.weighted([take[each] for each in positions], weights * scale) <= math.floor(limit * scale))

    for first, size in in_time(zip(knapsack.start, knapsack.sizes, strict=True)):
        model.add_exactly_one(take[first : first + size])
    for extra, room in in_time(zip(knapsack.above_least(knapsack.usage), knapsack.room(), strict=True)):
        add_limit(np.flatnonzero(extra), extra[extra > 0], room)
    least_cost, extra_cost = knapsack.relax(np.zeros(knapsack.rows))
    scale = backend.whole_scale(np.append(extra_cost, least_cost))
    offset = math.floor(least_cost * scale)  # in the model, so that CP-SAT's gap is a share of the whole cost
    model.minimize(backend.weighted(take, extra_cost * scale) + offset)

    if best.options.start is not None:
        for variable, is_taken in zip(take, np.isin(knapsack.option, best.options.start).tolist(), strict=True):
            model.add_hint(variable, is_taken)

    def minimise() -> tuple[Ints | None, float]:
        solver, bound = backend.run(model, best.options)
        pick = None if solver is None else np.flatnonzero(list(solver.response_proto.solution))
        return pick, least_cost + (bound - offset) / scale

    best.prove(min(least_cost, knapsack.outside))
    solve_until_it_fits(knapsack, best, minimise, add_limit)
