"""Rounds of placing each part at the targets' duals, and of finding the duals from all the plans so far."""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimodels.search.job import Search
from optimodels.search.nearest.pricing import NearestPricing, best_of
from solvers import Options, Result, deadline, solve
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns
from solvers.duals import linear_relaxation
from solvers.interface import status_of
from solvers.knapsack import Knapsack
from solvers.run import Progress

_log = Progress(__name__)

_MOST_ROUNDS = 40
_SETTLED = 2e-4  # the share of the objective that a round must gain for another to follow
_MOST_CHANGE = 4.0  # the factor on a dual in one round
_CHOOSING_SECONDS = 5.0
_CHOOSING_GAP = 1e-5  # the bound is seldom as close


@dataclass(frozen=True)
class Placement:
    """The result's bound is for all plans, and ``stock`` is None if none was found."""

    result: Result
    stock: Ints | None
    duals: Floats


def placed(pricing: NearestPricing, search: Search, starts: list[Ints], duals: Floats) -> Placement:
    """From one or more plans, and a guess at the duals that is above 0."""
    options = search.options()
    _log.info("Placing the stock of %s parts", f"{len(starts[0]):,}")
    pool = Columns.joined([pricing.plans_near(pricing.within_limits(start), duals) for start in starts])
    searched_at = duals
    objective = math.inf
    for _ in range(_MOST_ROUNDS):
        before = objective
        objective, duals = _relaxed(pricing, pool, searched_at)
        is_steady = bool((np.abs(duals - searched_at) @ np.abs(pricing.goal.limit)) <= 0.02 * abs(objective))
        is_late = options.time_limit < math.inf and search.time_limit is not None and options.remaining <= 0
        if objective < math.inf and ((is_steady and before - objective <= _SETTLED * abs(objective)) or is_late):
            break
        if deadline.left() <= 0:
            break
        pool = Columns.joined([pool, pricing.plans_near(best_of(pool, duals).plan, duals)])
        searched_at = duals

    bound = pricing.bound(duals)
    pool = pool.usable()
    if len(np.unique(pool.group)) < len(starts[0]):
        return Placement(search.without_plan("no_solution"), None, duals)
    _log.info("Choosing among %s plans", f"{len(pool):,}")
    seconds = max(options.remaining, 1.0)
    result = solve(
        pool.choice(pricing.goal.limit, pricing.goal.row_names(pricing.network)),
        search.solver,
        time_limit=min(seconds, _CHOOSING_SECONDS) if search.name == "exact" else seconds,
        gap=max(search.gap, _CHOOSING_GAP if len(starts[0]) > 50 else 0.0),
        seed=search.seed,
        **search.parameters,
    )
    if result.chosen is None:
        return Placement(replace(result, status="no_solution", bound=None), None, duals)
    result = replace(
        result, bound=bound, status=status_of(result.objective, bound, search.gap), seconds=options.elapsed
    )
    return Placement(result, pool.plan[result.chosen], duals)


def _relaxed(pricing: NearestPricing, pool: Columns, duals: Floats) -> tuple[float, Floats]:
    """The least objective with fractions of these plans, and its duals as far as one round may move them."""
    limit = pricing.goal.limit
    best = best_of(pool, duals)
    if not len(limit):
        return float(best.cost.sum()), duals
    usable = pool.usable()
    if len(np.unique(usable.group)) == len(best):
        knapsack = Knapsack.of(usable.choice(limit))
        if (knapsack.room() >= 0).all():
            relaxation = linear_relaxation(knapsack, Options(_CHOOSING_SECONDS))
            if relaxation.bound < math.inf:
                return relaxation.bound, np.clip(relaxation.duals, duals / _MOST_CHANGE, duals * _MOST_CHANGE)
    return math.inf, np.where(best.usage.sum(axis=1) <= limit, duals, duals * _MOST_CHANGE)
