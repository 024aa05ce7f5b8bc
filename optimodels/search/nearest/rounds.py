"""Rounds of placing each part at the targets' duals, and of finding the duals from all the plans so far.

A small case then has its plans listed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimodels.search.job import FEW_PARTS, Search
from optimodels.search.nearest.listing import Listing
from optimodels.search.nearest.pricing import NearestPricing, best_of
from solvers import Options, Result
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns
from solvers.interface import proved_bound, status_of
from solvers.knapsacks.duals import linear_relaxation
from solvers.knapsacks.knapsack import Knapsack
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

_MOST_ROUNDS = 40
_SETTLED = 2e-4  # the share of the objective that a round must gain for another to follow
_MOST_CHANGE = 4.0  # the factor on a dual in one round
_CHOOSING_SECONDS = 5.0
_CHOOSING_GAP = 1e-5  # the bound is seldom as close
_LISTING_SECONDS = 15.0
_FEW_FOR_A_SIDE_FIGURE = 5  # parts: with more, choosing among all their plans can take seconds
_OPEN = ("feasible", "no_solution")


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
        is_settled = objective < math.inf and is_steady and before - objective <= _SETTLED * abs(objective)
        is_late = objective < math.inf and search.time_limit is not None and options.remaining <= 0
        if is_settled or is_late or deadline.left() <= 0:
            break
        pool = Columns.joined([pool, pricing.plans_near(best_of(pool, duals).plan, duals)])
        searched_at = duals

    bound = pricing.bound(duals)
    if len(starts[0]) <= FEW_PARTS and len(duals):
        pool = _with_near_misses(pricing, pool, duals)
    listing = Listing(pricing)
    if len(starts[0]) <= (FEW_PARTS if search.thorough else _FEW_FOR_A_SIDE_FIGURE):
        totals = best_of(pool, duals).plan.sum(axis=1) + 1
        pool, bound = _with_best_listed(listing, pool, totals, bound, search, options.within(_LISTING_SECONDS))
    pool = pool.usable()
    result = _chosen(pricing, pool, search, options)
    if result.chosen is None:
        return Placement(replace(result, status=status_of(None, bound, search.gap), bound=None), None, duals)
    status = status_of(result.objective, bound, search.gap)
    stock = listing.with_fewest_shipments(pool[result.chosen])
    return Placement(replace(result, bound=bound, status=status, seconds=options.elapsed), stock, duals)


def _with_near_misses(pricing: NearestPricing, pool: Columns, duals: Floats) -> Columns:
    """With few parts, whole units leave slack or overshoot, and the best plan need not be the best at any duals."""
    best = best_of(pool, duals).plan
    further = [pricing.plans_near(best, factor * duals) for factor in (1 / 3, 3)]
    placed_otherwise = [pricing.plans_near(best, factor * duals, roams=False) for factor in (1 / 100, 1 / 16, 1 / 4, 4)]
    return Columns.joined([pool, *further, *placed_otherwise])


def _with_best_listed(
    listing: Listing, pool: Columns, totals: Ints, bound: float, search: Search, options: Options
) -> tuple[Columns, float]:
    """The pool with the best plan that listing finds, and the higher bound.

    Each part is listed up to its total, and further for as long as the best choice takes its stand-in.
    """

    def best_among(*columns: Columns) -> tuple[Result, Columns]:
        usable = Columns.joined(columns).usable()
        result = _chosen(listing.pricing, usable, search.exactly(), options)
        return result, usable[np.zeros(0, np.int64) if result.chosen is None else result.chosen]

    best = best_among(pool)[0]
    while status_of(best.objective, bound, search.gap) in _OPEN and options.remaining and listing.deepen(totals):
        best, plans = best_among(*listing.columns, listing.stand_ins())
        bound = max(bound, proved_bound(best))
        totals = np.zeros_like(totals)
        stand_ins = plans.group[plans.plan.sum(axis=1) >= listing.unlisted[plans.group]]
        if len(stand_ins):
            totals[stand_ins] = listing.unlisted[stand_ins] * 9 // 8
            best, plans = best_among(*listing.columns, pool)
        pool = Columns.joined([pool, plans])
    return pool, bound


def _chosen(pricing: NearestPricing, pool: Columns, search: Search, options: Options) -> Result:
    parts = len(pricing.network.price)
    if len(np.unique(pool.group)) < parts:
        return search.without_plan("infeasible")
    _log.info("Choosing among %s plans", f"{len(pool):,}")
    seconds = max(options.remaining, 1.0)
    seconds = min(seconds, _CHOOSING_SECONDS) if search.name == "exact" else seconds
    gap = max(search.gap, _CHOOSING_GAP if parts > FEW_PARTS else 0.0)
    choice = pool.choice(pricing.goal.limit, pricing.goal.row_names(pricing.network))
    return replace(search, time_limit=seconds, gap=gap).solve(choice)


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
