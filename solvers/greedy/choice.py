"""Marginal analysis: buy the best value for money until the rows are met."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.greedy.moves import improve, repair
from solvers.interface import Answer, Options
from solvers.knapsacks.duals import linear_relaxation, marginal_analysis
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import Choice

_TIED = 1e-6  # of a step's saving


def solve(problem: Choice, options: Options) -> Answer:
    best = Incumbent(problem, options)
    start(best)
    return best.answer()


def start(best: Incumbent) -> tuple[Knapsack, Floats] | None:
    """Give ``best`` a first plan and the Lagrangian bound. Returns the knapsack and its duals, if a plan may exist."""
    whole = Knapsack.of(best.problem)
    knapsack = whole if whole.rows == 1 and whole.room()[0] >= 0 else whole.tightened()
    if knapsack is None:
        best.prove(math.inf)
        return None
    if knapsack.rows > 1:
        return knapsack, _round_relaxation(knapsack, best)
    duals, pick = marginal_analysis(knapsack) if knapsack.rows else (np.zeros(0), knapsack.best(knapsack.cost))
    bound, reduced = knapsack.relax(duals)
    best.offer(knapsack.plan(pick))
    best.prove(bound)
    if knapsack.rows:
        # Options on one line make a single step of the hull. If it is too long to fit, some of it may.
        saving = knapsack.spread(knapsack.cost[pick]) - knapsack.cost
        best.offer(knapsack.plan(improve(knapsack, pick, duals, best.options, among=reduced <= _TIED * saving)))
    return knapsack, duals


def _round_relaxation(knapsack: Knapsack, best: Incumbent) -> Floats:
    # The pick that uses least is often a plan, and is there even if time runs out.
    leanest = knapsack.best(1 / np.maximum(knapsack.room(), 1e-100) @ knapsack.usage, then=knapsack.cost)
    best.offer(knapsack.plan(leanest))
    relaxation = linear_relaxation(knapsack, best.options.within(0.6 * best.options.remaining))
    best.prove(relaxation.bound)
    duals = relaxation.duals
    rounded = knapsack.best(np.where(relaxation.shares > 0.5, -np.inf, knapsack.charged(duals)))
    if not best.finished and (pick := repair(knapsack, rounded, duals, best.options)) is not None:
        best.offer(knapsack.plan(improve(knapsack, pick, duals, best.options)))
    return duals
