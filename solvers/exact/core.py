"""The core of a knapsack: its most promising options, as a program for HiGHS."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.backends.near_misses import scaled_rows, solve_until_it_fits
from solvers.highs.engine import Program
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack


def branch_and_bound(knapsack: Knapsack, duals: Floats, size: int, seconds: float, best: Incumbent) -> None:
    """Solve the core of about ``size`` options. If that is the whole knapsack, the answer is a proof."""
    core = core_of(knapsack, duals, size, best)
    if not core.groups:
        return
    program = _program_of(core, duals)
    options = best.options.within(seconds)
    held = None if best.chosen is None else np.isin(np.arange(len(core.cost)), core.pick_of(best.chosen)).astype(float)

    def minimise() -> tuple[Ints | None, float]:
        values, bound = program.minimise(options, held)
        return None if values is None else core.best(-values), bound

    solve_until_it_fits(core, best, minimise, program.add_limit)


def core_of(knapsack: Knapsack, duals: Floats, size: int, best: Incumbent) -> Knapsack:
    """Each group's best option, the plan in hand, and ``size`` more with the least reduced cost for their step.

    A plan with any other option costs at least the bound plus its reduced cost, which the core keeps as ``outside``.
    """
    bound, reduced = knapsack.relax(duals)
    favourite = knapsack.best(reduced)
    step = duals @ np.abs(knapsack.usage - knapsack.spread(knapsack.usage[:, favourite]))
    merit = reduced / np.maximum(step, 1e-100) ** 0.5
    merit[favourite] = -1
    wanted = np.zeros(len(merit), dtype=bool)
    wanted[np.argsort(merit)[: knapsack.groups + size]] = True
    if best.chosen is not None:
        wanted[knapsack.pick_of(best.chosen)] = True
    return knapsack.keep(wanted, bound + reduced.min(where=~wanted, initial=math.inf))


def _program_of(core: Knapsack, duals: Floats) -> Program:
    """Costs and usages are counted from each group's best option, which leaves the rows sparse."""
    favourite = core.best(core.charged(duals))
    columns = len(core.cost)
    cost = core.cost - core.spread(core.cost[favourite])
    offset = core.settled_cost + core.cost[favourite].sum()
    program = Program(cost, offset, np.zeros(columns), np.ones(columns), np.ones(columns, bool))
    program.expect(offset)
    program.add_rows(core.start, np.arange(columns), np.ones(columns), np.ones(core.groups), np.ones(core.groups))
    for extra, room in zip(*scaled_rows(core)[:2], strict=True):
        change = extra - core.spread(extra[favourite])
        program.add_limit(np.flatnonzero(change), change[change != 0], room - extra[favourite].sum())
    return program
