"""Picks the search for a goal, checks its plan on the true measures, and explains why there is none."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from optimodels.models.allocation import frontier_search
from optimodels.models.allocation.goal import Goal, Target, best_service
from optimodels.models.allocation.market import cash
from optimodels.models.allocation.measures import Measure
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.outcome import Outcome
from optimodels.models.allocation.performance import Performance
from optimodels.pipeline.pricing import Market
from optimodels.text import listed, money, number, percent, rounded_up
from solvers import Choice, Options, Result, SolverError, deadline
from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Status, status_of
from solvers.registry import find

# Two evaluations of one plan sum in different orders. They may differ by this share, and no more.
_ROUNDING = 1e-9
# With many rows the last digits of a proof can take hours. With no gap or time limit given, this is how long we try.
_PATIENCE, _FEW_PARTS = 6.0, 50
_ROUGH_SECONDS = 5.0
_WIDE_GAP = 0.02

OUT_OF_TIME = "The time limit ended the search before it had a plan. Raise --time-limit, or leave it out."


@dataclass(frozen=True)
class Search:
    solver: str = "auto"
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    seed: int = 0
    thorough: bool = True  # whether it branches for as long as there is a gap and time

    def __post_init__(self) -> None:
        """Refuse a wrong name or limit before any work is done."""
        find(self.solver, Choice)
        self.options()

    @classmethod
    def rough(cls, parts: int) -> "Search":
        """For a figure on the side, which must not hold up the answer."""
        return cls(time_limit=_ROUGH_SECONDS, gap=2e-3 if parts > _FEW_PARTS else DEFAULT_GAP, thorough=False)

    def options(self) -> Options:
        asked = Options(DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit, self.gap, self.seed)
        return replace(asked, time_limit=deadline.allowance(asked.time_limit))

    def before_a_side_study(self) -> "Search":
        """The search that leaves some of a given time limit for a ``rough`` one after it."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=self.time_limit - min(self.time_limit / 4, _ROUGH_SECONDS))

    @property
    def name(self) -> str:
        return find(self.solver, Choice)[0]

    def patience(self, parts: int) -> float:
        unasked = self.time_limit is None and self.gap == DEFAULT_GAP
        return _PATIENCE if unasked and parts > _FEW_PARTS else math.inf

    def remark_on(self, result: Result) -> str:
        """What a reader must know of how this search came by its plan."""
        if is_cut_short(result):
            cut_short = "The time limit ended the search early, so this plan may be far from the best. Raise it."
        else:
            cut_short = ""
        if result.solver == self.name:
            return cut_short
        return f"Solver {self.name} found no plan. This one is from the method of {result.solver}. {cut_short}".strip()

    def without_plan(self, status: Status, reason: str, **nearest: float | None) -> Outcome:
        return Outcome(Result(status, self.name, None, None, None, 0.0), reason=reason, nearest=nearest)


def is_cut_short(result: Result) -> bool:
    """Whether the run's deadline came while the plan could still be far from the best."""
    return deadline.left() <= 0 and result.status == "feasible" and (result.gap is None or result.gap > _WIDE_GAP)


def side_plan(network: Network, market: Market, goal: Goal, search: Search | None = None) -> Performance | None:
    """A plan for a figure on the side, unless there is none, or the deadline left it too poor to stand for the best."""
    outcome = optimise(network, market, goal, search or Search.rough(len(network.price)))
    return None if is_cut_short(outcome.result) else outcome.performance


def optimise(network: Network, market: Market, goal: Goal, search: Search) -> Outcome:
    """The best plan for the goal, or the reason that there is none and the nearest possible."""
    if goal.spends_budget:
        return _spend(network, market, goal, search)
    if reason := _out_of_reach(network, goal):
        return search.without_plan("infeasible", reason)
    outcome = _searched(network, market, goal, search)
    cost, bound = outcome.result.objective, outcome.result.bound
    if goal.budget is None or cost is None or cost <= goal.budget + 1e-12 * abs(cost):
        return outcome
    if outcome.result.status == "optimal" and search.gap > 0 and bound is not None and bound <= goal.budget:
        return optimise(network, market, goal, replace(search, gap=0.0))  # the budget lies inside the gap
    return _over_budget(network, market, goal, search, outcome)


def matching(plan: Performance) -> Goal:
    """The goal of serving as well as ``plan``: each fleet's availability or, where that says nothing, backorders."""
    measures = plan.by_fleet
    if not measures or min(plan.achieved(measures)) == 0:
        measures = [Measure("backorders")]
    limits = np.maximum(plan.amounts(measures).sum(axis=1) * (1 + _ROUNDING / 10), 1e-15).tolist()
    return Goal((), None, ()).only(*map(Target, measures, plan.achieved(measures), limits))


def _searched(network: Network, market: Market, goal: Goal, search: Search) -> Outcome:
    try:
        outcome = _by_the_fitting_method(network, market, goal, search)
    except deadline.OutOfTime:
        return search.without_plan("no_solution", OUT_OF_TIME)
    if outcome.stock is None:
        failed = "No plan meets the targets within the limits."
        other_cure = "" if search.name == "exact" else ", or try --solver exact"
        gave_up = f"Solver {search.name} found no plan. Give it a longer --time-limit{other_cure}."
        return replace(outcome, reason=failed if outcome.result.status == "infeasible" else gave_up)
    outcome = checked(network, market, goal, outcome, search.gap)
    return replace(outcome, reason=search.remark_on(outcome.result))


def _by_the_fitting_method(network: Network, market: Market, goal: Goal, search: Search) -> Outcome:
    deadline.check()
    options = search.options()
    if frontier_search.suits(network, goal) and not (market.owned.any() or market.fixed):
        return frontier_search.search(network, goal, search.solver, options)
    from optimodels.models.allocation import priced_search

    settled = frontier_search.with_free_parts_fixed(network, market.owned == 0, goal.negligible)
    patience = search.patience(len(market.price))
    return priced_search.search(settled, market, goal, search.solver, options, patience, search.thorough)


def checked(network: Network, market: Market, goal: Goal, outcome: Outcome, gap: float) -> Outcome:
    """The outcome with its plan evaluated afresh, and the objective and status that this gives."""
    stock, result = outcome.stock, outcome.result
    assert stock is not None
    performance = Performance.of(network, stock)
    cost, usage = goal.cost_and_usage(cash(market, np.arange(len(stock)), stock), performance.amounts(goal.measures))
    allowed = ((stock >= network.low) & (stock <= network.high)).all() and (stock.sum(axis=1) >= market.kept).all()
    if not allowed or not (usage.sum(axis=1) <= goal.limit + _ROUNDING * np.abs(usage).sum(axis=1)).all():
        raise SolverError(f"The plan of solver '{result.solver}' misses a target when it is evaluated again.")
    objective, bound = float(cost.sum()) + 0.0, result.bound
    if bound is not None:
        bound = objective if result.objective is not None and bound >= result.objective else min(bound, objective)
    result = replace(result, objective=objective, bound=bound, status=status_of(objective, bound, gap))
    return replace(outcome, result=result, performance=performance)


def _spend(network: Network, market: Market, goal: Goal, search: Search) -> Outcome:
    assert goal.budget is not None
    if network.low.any() or market.owned.any() or market.fixed:
        least = _searched(network, market, Goal((), None, ()), Search()).result.objective
        if least is not None and least > goal.budget + 1e-12 * abs(least):
            reason = f"The limits and the stock that must move cost {_money(network, least)}, "
            return search.without_plan(
                "infeasible", f"{reason}over the budget of {money(goal.budget)}.", least_budget=least
            )
    outcome = _searched(network, market, goal, search)
    if outcome.stock is not None or goal.measures[0].kind == "backorders":
        return outcome
    if outcome.result.status == "no_solution" and (outcome.listing is not None or deadline.left() <= 0):
        return outcome
    fallback = _searched(network, market, best_service(network, goal.budget, by_backorders=True), search)
    if fallback.stock is None:
        return fallback
    grounded = "No affordable plan was found that gives every fleet an availability above 0"
    return replace(fallback, reason=f"{grounded}, so backorders were minimised. {fallback.reason}".strip())


def _out_of_reach(network: Network, goal: Goal) -> str:
    """More stock never serves worse, so the targets can be met together if the most stock allowed meets each."""
    if not goal.targets or not network.restricted:
        return ""
    richest = Performance.of(network, network.high)
    amounts, achieved = richest.amounts(goal.measures).sum(axis=1), richest.achieved(goal.measures)
    missed = [
        f"{target.described(network)} (at best {target.worded(best)})"
        for target, amount, best in zip(goal.targets, amounts, achieved, strict=True)
        if amount > target.limit
    ]
    if not missed:
        return ""
    causes = ["the limits"] * ("limits" in network.instance.tables)
    causes += ["the shipping time to stations that another serves"] * bool(network.pipes.delay.any())
    return f"No stock reaches {listed(missed, most=20)}, given {listed(causes)}. Lower the target, or ease that."


def _over_budget(network: Network, market: Market, goal: Goal, search: Search, unlimited: Outcome) -> Outcome:
    cost, bound, budget = unlimited.result.objective, unlimited.result.bound, goal.budget
    assert cost is not None
    assert budget is not None
    proved = bound is not None and bound > budget
    needs = _money(network, cost)
    if unlimited.result.status != "optimal":
        needs += " in the best plan found" + ("" if bound is None else f" (and at least {money(bound)})")
    wanted = listed((target.described(network) for target in goal.targets), most=4)
    reason = f"{wanted} {'needs' if len(goal.targets) == 1 else 'need'} {needs}"
    gap = max(search.gap, 1e-4 if len(market.price) > _FEW_PARTS else 0.0)
    quick = Search(gap=gap, time_limit=search.time_limit, thorough=False)
    affordable = side_plan(network, market, best_service(network, budget), quick)
    nearest: dict[str, float | None] = {"least_budget": cost}
    if affordable is None:
        reason += f"; the budget is {money(budget)}."
    else:
        availability = affordable.availability
        buys = (
            f"{percent(availability, 1)} availability"
            if availability
            else f"{number(affordable.backorders)} backorders"
        )
        reason += f"; {money(budget)} buys {buys}."
        nearest |= {"affordable_availability": availability, "affordable_backorders": affordable.backorders}
    reason += _conflicts(network, market, goal, unlimited)
    return search.without_plan("infeasible" if proved else "no_solution", reason, **nearest)


def _conflicts(network: Network, market: Market, goal: Goal, unlimited: Outcome) -> str:
    """Which of several targets the budget cannot meet: a kind of target on its own, or else those that bind."""
    if len(goal.targets) < 2 or goal.budget is None or unlimited.prices is None:
        return ""
    kinds = [tuple(same) for _, same in groupby(goal.targets, key=lambda target: target.measure.kind)]
    alone = []
    for targets in kinds if len(kinds) > 1 else []:
        bound = _searched(network, market, goal.only(*targets), Search.rough(len(market.price))).result.bound
        if bound is not None and bound > goal.budget:
            names = listed((target.described(network) for target in targets), most=4)
            alone.append(f" On its own, {names} needs at least {money(bound)}.")
    binding = [
        target.described(network) for target, binds in zip(goal.targets, unlimited.binds(goal), strict=True) if binds
    ]
    return "".join(alone) or (f" The targets that drive the cost: {listed(binding)}." if binding else "")


def _money(network: Network, amount: float) -> str:
    return money(rounded_up(amount), network.instance.settings["currency"])
