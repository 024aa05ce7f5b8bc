"""The cheapest change, with no action that it can do without."""

from dataclasses import replace

import numpy as np

from optimodels.errors import InputError
from optimodels.models.allocation.goal import Goal
from optimodels.models.allocation.market import cash
from optimodels.models.allocation.network import MOST_UNITS
from optimodels.models.allocation.optimising import Search, checked, optimise
from optimodels.models.allocation.outcome import Outcome
from optimodels.models.allocation.performance import Performance
from optimodels.pipeline.pricing import Market
from optimodels.text import listed
from solvers import Result
from solvers.arrays import Bools, Floats


def cheapest_change(before: Performance, market: Market, goal: Goal, search: Search) -> Outcome:
    network, held = before.network, market.held
    may_stay = ((held >= network.low) & (held <= network.high)).all(axis=1) & (held.sum(axis=1) == market.owned)
    nothing_to_gain = not (goal.spends_budget or market.resale.any() or market.fixed)
    if nothing_to_gain and may_stay.all() and (_priced(before, market, goal)[1].sum(axis=1) <= goal.limit).all():
        # With nothing to sell no plan costs less than 0, and this one costs 0.
        idle = "" if search.name == "exact" else f"The stock held meets the targets, so {search.name} was not run."
        return Outcome(Result("optimal", "exact", 0.0, 0.0, None, 0.0), held, performance=before, reason=idle)
    if len(vast := network.demand.parts[market.owned > MOST_UNITS]):
        raise InputError(f"Over a million units are held of {listed(vast)}, too many to replan. Check the quantities.")
    outcome = optimise(network, market, goal, search)
    if outcome.performance is None:
        return outcome
    stays = _needless(before, outcome.performance, may_stay, market, goal)
    if not stays.any():
        return outcome
    stock = np.where(stays[:, None], held, outcome.performance.stock)
    return checked(network, market, goal, replace(outcome, stock=stock), search.gap)


def _priced(plan: Performance, market: Market, goal: Goal) -> tuple[Floats, Floats]:
    return goal.cost_and_usage(cash(market, np.arange(len(plan.stock)), plan.stock), plan.amounts(goal.measures))


def _needless(before: Performance, after: Performance, may_stay: Bools, market: Market, goal: Goal) -> Bools:
    """The parts that can be left as they are at no loss. Where moves are free, an optimum may have many."""
    (cost_before, usage_before), (cost_after, usage_after) = _priced(before, market, goal), _priced(after, market, goal)
    room, needed = goal.limit - usage_after.sum(axis=1), usage_before - usage_after
    candidates = np.flatnonzero(may_stay & (before.stock != after.stock).any(axis=1) & (cost_before <= cost_after))
    burden = (needed[:, candidates] / (np.abs(goal.limit)[:, None] + 1e-300)).max(axis=0, initial=0.0)
    stays = np.zeros(len(may_stay), dtype=bool)
    for part in candidates[np.argsort(burden, kind="stable")]:
        if (needed[:, part] <= np.maximum(room, 0.0)).all():
            stays[part], room = True, room - needed[:, part]
    return stays
