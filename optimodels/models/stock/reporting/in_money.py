"""A stock plan in money: what its delays cost, what its targets imply, and what a quicker repair is worth."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optimodels.errors import InputError
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.delay import Delay, delay_of
from optimodels.inventory.goal import Goal
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.models.stock.own_rate import noted_own_rate, own_rate_of
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Series
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.search.stock import StockOutcome, StockProblem, binds
from optimodels.text import listed, money, money_each
from solvers.arrays import Floats
from solvers.search import Search

_FACTORS = 6.0 ** (np.array([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5]) / 5)  # on the cost of delay, for the chart


def yearly_totals(job: Job, plan: Performance, cash: float) -> dict[str, float]:
    """Where the instance gives a cost of delay, or the plan uses repair options."""
    network = plan.network
    delay = delay_of(job.instance, network)
    if delay is None and not network.structure.ways.is_option.any():
        return {}
    holding = noted_own_rate(job) * cash
    late = float(plan.delay_cost(delay or Delay.free(network)).sum())
    repairs = network.annual_repair_cost
    return {"annual_cost": holding + late + plan.shipping_cost + repairs, "holding_cost": holding, "delay_cost": late}


def yearly_words(job: Job, totals: dict[str, float], plan: Performance) -> str:
    return f"That costs {money(totals['annual_cost'], job.currency)} a year: {yearly_shares(job, totals, plan)}."


def yearly_shares(job: Job, totals: Mapping[str, float], plan: Performance) -> str:
    parts = [f"{money(totals['holding_cost'])} to hold the stock"]
    if delay_of(job.instance, plan.network) is not None:
        parts.append(f"{money(totals['delay_cost'])} in delays")
    others = {"shipments": plan.shipping_cost, "repairs": plan.network.annual_repair_cost}
    parts += [f"{money(cost)} in {what}" for what, cost in others.items() if cost]
    return listed(parts)


def implied_costs(job: Job, outcome: Outcome[Any, Any], plan: Performance, is_yearly: bool = False) -> Floats:
    """[measure]: the cost of a backorder-day, or for a fill rate of a late removal, at which the plan would about pay.

    It comes from the duals, which are in investment unless the objective ``is_yearly``. It is 0 where there are none.
    """
    goal = outcome.problem.goal
    nothing = np.zeros(len(goal.measures))
    if outcome.duals is None:
        return nothing
    money_weight, weights = goal.charges(outcome.duals[: len(goal.limit)] * binds(goal, outcome))
    try:
        yearly_weight = 1.0 if is_yearly or goal.costs else money_weight / own_rate_of(job.instance)
    except InputError:  # owning costs nothing
        return nothing
    delays = yearly_weight * _delays(goal, plan)
    return np.divide(weights * plan.amounts(goal.measures).sum(axis=1), delays, out=nothing, where=delays > 0)


def _delays(goal: Goal, plan: Performance) -> Floats:
    """[measure]: the backorder-days or the late removals in its scope."""
    delays = plan.amounts(goal.measures).sum(axis=1)
    for row, measure in enumerate(goal.measures):
        if measure.kind == "availability":
            delays[row] = np.vdot(plan.service.backorders, plan.network.demand.fleet_share[:, :, measure.index])
    return delays * [1.0 if measure.counts_misses else DAYS_A_YEAR for measure in goal.measures]


def implied_words(goal: Goal, implied: Floats, plan: Performance, currency: str) -> str:
    """Over all the targets."""
    worth = implied * _delays(goal, plan)
    by_event = np.array([measure.counts_misses for measure in goal.measures], bool)
    shares = {
        "a backorder-day": (worth[~by_event].sum(), DAYS_A_YEAR * plan.backorders),
        "a late removal": (worth[by_event].sum(), plan.late_removals),
    }
    each = {unit: total / count for unit, (total, count) in shares.items() if total > 0}
    prices = [f"{unit} at {money_each(price, currency)}" for unit, price in each.items()]
    return f"That values {' and '.join(prices)}." if prices and goal.costs is None else ""


def a_day_quicker(network: Network) -> Network:
    """With each ``tat_days`` a day less, or 0. Sub-assemblies stay, as their gain would pass for their assembly's."""
    return network.with_longer_repairs(np.where(network.is_inside, 0.0, -1.0))


def turnaround_columns(plan: Performance, outcome: StockOutcome | None = None) -> dict[str, Floats]:
    """What a day less of each part's turnaround removes in backorders, and what that is worth.

    With an optimum's duals, that is the fall in its Lagrangian. Without, it is the stock that would do as much.
    """
    network = a_day_quicker(plan.network)
    quicker = Performance.of(network, plan.stock, with_next_unit=False)
    gain = np.maximum(plan.service.backorders.sum(axis=1) - quicker.service.backorders.sum(axis=1), 0.0)
    if outcome is not None and outcome.duals is not None and outcome.problem.goal.charges(outcome.duals)[0] > 0:
        charged = _charged(outcome, quicker)
        del quicker  # as large as the plan, and so is the next
        value = _lagrangian_gain(outcome, plan, network, charged)
    else:
        next_unit = plan.service.next_unit.max(axis=1)
        value = network.price * np.divide(gain, next_unit, out=np.zeros_like(gain), where=next_unit > 0)
    known = np.where(network.is_inside, np.nan, 1.0)
    return {"turnaround_day_gain": gain * known, "turnaround_day_value": value * known}


def _charged(outcome: StockOutcome, plan: Performance) -> Floats:
    """[part]: its share of the Lagrangian."""
    assert outcome.duals is not None
    cost, usage = outcome.problem.cost.by_part(plan)
    with np.errstate(invalid="ignore"):
        return cost + outcome.duals @ usage


def _lagrangian_gain(outcome: StockOutcome, plan: Performance, network: Network, quicker: Floats) -> Floats:
    """In the ``network`` that is quicker, a part may also do with fewer at the depot: about a day's removals fewer."""
    problem = outcome.problem
    assert outcome.duals is not None
    money_weight = problem.goal.charges(outcome.duals)[0]
    depot = network.places.depot
    spare = np.minimum(
        plan.stock[:, depot] - network.low[:, depot], plan.stock.sum(axis=1) - problem.held.fewest(network)
    )
    fewer = plan.stock.copy()
    fewer[:, depot] -= np.clip(
        np.rint(network.pipes.rate.sum(axis=1)).astype(np.int64).clip(1), 0, spare * ~network.is_inside
    )
    leaner = _charged(outcome, Performance.of(network, fewer, with_next_unit=False))
    gain = np.nan_to_num(_charged(outcome, plan) - np.fmin(quicker, leaner), nan=0.0, posinf=0.0).clip(0)
    is_quicker = network.pipes.turnaround < plan.network.pipes.turnaround
    return gain * is_quicker / (money_weight if problem.goal.spends_budget else 1.0)


def cost_chart(problem: StockProblem, plan: Performance) -> Chart:
    """The plans that would cost least if delays were cheaper or dearer, with no targets, at the true costs."""
    costs = problem.goal.costs
    assert costs is not None
    network = plan.network.uncorrected.with_structure(is_open=False)
    parts = np.arange(len(plan.stock))
    plans = [plan]
    for factor in _FACTORS.tolist():
        goal = Goal(costs=replace(costs, delay=costs.delay.times(factor)), per_shipment=problem.goal.per_shipment)
        stock = network.policy.pricer(PlanCost(network, goal, problem.held), Search()).stock_at(np.zeros(0), plan.stock)
        plans.append(Performance.of(plan.network, stock, with_next_unit=False))
    measure = "backorders" if plan.availability is None else "availability"
    plans.sort(key=lambda each: getattr(each, measure))
    lines: dict[str, Callable[[Performance], float]] = {
        "Total": problem.cost.total,
        "Holding": lambda each: costs.own_rate * float(problem.held.cash(network, parts, each.stock).sum()),
        "Delay": lambda each: float(each.delay_cost(costs.delay).sum()),
    }
    along = [getattr(each, measure) for each in plans]
    series = [Series(name, "line", along, list(map(cost, plans))) for name, cost in lines.items()]
    series.append(Series("This plan", "points", [getattr(plan, measure)], [lines["Total"](plan)]))
    unit = UNITS.get(measure, "number")
    return Chart("Holding, delay and total cost", measure.capitalize(), "Cost a year", series, unit, "money")
