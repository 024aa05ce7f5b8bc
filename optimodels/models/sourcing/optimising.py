"""Finds the cheapest mix, checks it on the true measures, and explains why there is none."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from optimodels.models.allocation.frontier_search import with_free_parts_fixed
from optimodels.models.allocation.market import empty_shelves
from optimodels.models.allocation.optimising import OUT_OF_TIME, Search, optimise
from optimodels.models.allocation.outcome import Outcome
from optimodels.models.sourcing.formulation import with_providers
from optimodels.models.sourcing.problem import ROUNDING, Mix, Sourcing
from optimodels.models.sourcing.providers import ProviderSearch, to_beat
from optimodels.models.sourcing.reach import Reach
from optimodels.text import listed, money, rounded_up
from solvers import Choice, Result, SolverError, deadline
from solvers.arrays import Bools, Floats
from solvers.columns.generator import Columns
from solvers.interface import status_of

_ROUGH_GAP = 1e-3
_FEW_PARTS = 200


@dataclass(frozen=True)
class Decision:
    """The result's status and bound are for the whole problem. With no mix, ``reason`` and ``nearest`` say why."""

    result: Result
    mix: Mix | None = None
    prices: Floats | None = None  # of the rows, the targets' first
    model: Callable[[Mix], Choice] | None = None
    owning: Outcome | None = None  # the cheapest plan with no lease and no offer, whatever its capital
    reason: str = ""
    nearest: Mapping[str, float | None] = field(default_factory=dict)


def decide(problem: Sourcing, own_rate: float, search: Search) -> Decision:
    network, options = problem.network, search.options()
    if reason := Reach(problem).shortfall():
        return Decision(Result("infeasible", search.name, None, None, None, 0.0), reason=reason)
    only_owning = problem.offers.at.shape[2] == 1 and not problem.ownership.leasable.any()
    aside = replace(Search.rough(len(network.price)), time_limit=min(5.0, options.time_limit / 5))
    owning = optimise(
        network, empty_shelves(network), replace(problem.goal, budget=None), search if only_owning else aside
    )
    fallbacks = [] if owning.stock is None else [Mix.owning(problem, owning.stock)]
    if only_owning and fallbacks and fallbacks[0].fits:
        return _within_budget(problem, _as_allocated(fallbacks[0], owning, own_rate))
    if problem.capital is not None and not any(mix.fits for mix in fallbacks):
        rough = Search(time_limit=options.time_limit / 4, gap=max(search.gap, _ROUGH_GAP), thorough=False)
        leanest = _least_capital(problem, rough)
        if leanest.mix is not None and not leanest.mix.fits:
            leanest = _least_capital(problem, replace(search, solver="auto"))
        if leanest.mix is None or not leanest.mix.fits:
            return _short_of_capital(problem, leanest, search)
        fallbacks.append(leanest.mix)
    decision = _if_cap_is_idle(problem, search, options.time_limit / 4) or _searched(
        problem, search, max(options.remaining, options.time_limit / 4), fallbacks
    )
    return _within_budget(problem, replace(decision, owning=owning))


def _if_cap_is_idle(problem: Sourcing, search: Search, seconds: float) -> Decision | None:
    """The optimum without the cap, if it keeps within it. A cap lengthens the proof for a few parts, binding or not."""
    if not problem.capped or len(problem.network.price) > _FEW_PARTS:
        return None
    free = _searched(replace(problem, capital=None), replace(search, thorough=False), seconds, [])
    proved = free.result.status == "optimal" and free.result.solver == search.name
    if free.mix is None or not proved or not (mix := replace(free.mix, problem=problem)).fits:
        return None
    return replace(free, mix=mix)


def _as_allocated(mix: Mix, owning: Outcome, own_rate: float) -> Decision:
    """With nothing to do but own, the yearly cost is a fixed share of what ``allocate`` minimises."""
    result, listing, cost = owning.result, owning.listing, mix.annual_cost
    bound = (
        None
        if result.bound is None
        else cost
        if result.bound == result.objective
        else min(own_rate * result.bound, cost)
    )

    def model(_: Mix) -> Choice:
        assert listing is not None
        bought = listing.problem
        return Choice(bought.group, own_rate * bought.cost, bought.usage, bought.limit, bought.row_names)

    prices = None if owning.prices is None else own_rate * owning.prices
    return Decision(replace(result, objective=cost, bound=bound), mix, prices, model, owning)


def _searched(problem: Sourcing, search: Search, seconds: float, fallbacks: list[Mix]) -> Decision:
    """The search's plan, evaluated afresh. Those in hand are from `exact`, so they count only for that solver."""
    options = replace(search.options(), time_limit=deadline.allowance(seconds))
    fallback = min((mix for mix in fallbacks if mix.fits), key=lambda mix: mix.annual_cost, default=None)
    known = math.inf if fallback is None else fallback.annual_cost
    mix, solver, bound, listed_plans = fallback, "exact", 0.0, None
    with suppress(deadline.OutOfTime):
        settled = _with_ample_stock(problem, problem.network.price == 0)
        patience = search.patience(len(problem.network.price))
        found = ProviderSearch(
            settled, search.name, options, patience, known if search.name == "exact" else to_beat(known)
        )
        found.run(search.thorough)
        bound = found.bound
        if found.plan is not None and found.listed is not None:
            finder = found.listed.result.solver
            if found.cost < known or finder != "exact":
                mix, solver, listed_plans = _checked(problem, found.plan, found.cost, finder), finder, found.listed
                bound = math.inf if bound >= found.cost else bound
    if mix is None:
        status = status_of(None, bound, search.gap)
        gave_up = f"Solver {search.name} found no plan. Give it a longer --time-limit, or try --solver exact."
        reason = "No plan meets all the targets at once within the limits." if status == "infeasible" else gave_up
        return Decision(Result(status, search.name, None, None, None, options.elapsed), reason=reason)
    cost = mix.annual_cost
    bound = min(bound, cost)
    history = () if listed_plans is None else listed_plans.result.history
    result = Result(status_of(cost, bound, search.gap), solver, cost, bound, None, options.elapsed, history)
    if listed_plans is None:
        return Decision(result, mix, model=with_providers)
    return Decision(result, mix, listed_plans.prices, partial(with_providers, generated=listed_plans.columns))


def _checked(problem: Sourcing, plan: Columns, cost: float, solver: str) -> Mix:
    mix = problem.mix(plan.plan)
    if not mix.fits or not math.isclose(mix.annual_cost, cost, rel_tol=1e-7, abs_tol=1e-7):
        raise SolverError(f"The plan of solver '{solver}' does not hold up when it is evaluated again.")
    return mix


def _with_ample_stock(problem: Sourcing, parts: Bools) -> Sourcing:
    """The problem with these parts held at the least stock that makes their backorders negligible."""
    network = problem.network
    free = replace(network, price=np.where(parts, 0.0, network.price))
    fixed = with_free_parts_fixed(free, parts, problem.goal.negligible)
    return replace(problem, network=replace(network, low=fixed.low, high=fixed.high))


def _least_capital(problem: Sourcing, search: Search) -> Decision:
    """Lease whatever can be, sell and lease back all that is held, and buy the least of the rest at any yearly cost."""
    ownership = problem.ownership
    try:
        ample = _with_ample_stock(problem, ownership.leasable)
    except deadline.OutOfTime:
        return Decision(search.without_plan("no_solution", "").result, reason=OUT_OF_TIME)
    purchases = replace(ample, offers=problem.offers.free(), ownership=ownership.purchases_only(), capital=None)
    least = _searched(purchases, search, search.options().time_limit, [])
    if least.mix is None:
        return least
    stock, choice = least.mix.cover.stock.copy(), least.mix.cover.choice
    for place, most in enumerate(problem.network.high.T):
        stock[:, place] += np.clip(ownership.sellable - stock.sum(axis=1), 0, most - stock[:, place])
    mix = problem.mix(np.column_stack([stock, choice, ownership.fewest_owned(stock.sum(axis=1))]))
    result = least.result
    assert result.objective is not None
    assert result.bound is not None
    return Decision(replace(result, objective=mix.capital, bound=mix.capital - (result.objective - result.bound)), mix)


def _short_of_capital(problem: Sourcing, leanest: Decision, search: Search) -> Decision:
    if leanest.mix is None:
        return replace(leanest, result=replace(leanest.result, solver=search.name))
    assert problem.capital is not None
    cure = "Raise the cap" + ("" if problem.ownership.leasable.all() else ", add offers, or set finance.lease_rate")
    of_capital = "of capital" + (", which is to free that much at most" if leanest.mix.capital < 0 else "")
    needs = f"{_needs(problem, leanest.result, of_capital)}; the cap is {money(problem.capital)}. {cure}."
    return _refusal(leanest.result, problem.capital, search.name, needs, "least_capital")


def _within_budget(problem: Sourcing, decision: Decision) -> Decision:
    budget, result = problem.goal.budget, decision.result
    if budget is None or result.objective is None or result.objective <= budget * (1 + ROUNDING):
        return decision
    needs = f"{_needs(problem, result, 'a year')}; the budget is {money(budget)} a year."
    return _refusal(result, budget, result.solver, needs, "least_budget")


def _needs(problem: Sourcing, least: Result, of_what: str) -> str:
    assert least.objective is not None
    network, targets = problem.network, problem.goal.targets
    wanted = listed((target.described(network) for target in targets), most=4) or "The stock in limits"
    amount = f"{money(rounded_up(least.objective), network.instance.settings['currency'])} {of_what}"
    if least.status != "optimal":
        amount += " in the best plan found" + ("" if least.bound is None else f" (and at least {money(least.bound)})")
    return f"{wanted} {'need' if len(targets) > 1 else 'needs'} {amount}"


def _refusal(least: Result, allowed: float, solver: str, reason: str, name: str) -> Decision:
    proved = least.bound is not None and least.bound > allowed
    result = Result("infeasible" if proved else "no_solution", solver, None, None, None, least.seconds)
    return Decision(result, reason=reason, nearest={name: least.objective})
