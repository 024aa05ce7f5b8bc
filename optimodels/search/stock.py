"""The stock that meets a goal for the least cash, from empty shelves or from the stock held."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Any, Self, TypeAlias

import numpy as np

from optimodels.inventory.checking import needs_checking
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.fees import Deal
from optimodels.inventory.goal import Goal, best_service
from optimodels.inventory.held import Held
from optimodels.inventory.measures import Measure
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.policies.frontiers import Frontiers
from optimodels.policies.pricer import Near, PartPricer
from optimodels.search import driver, frontiers
from optimodels.search.problem import Affordable, Budget, FleetTarget, Outcome, Problem, Promise
from optimodels.search.signing import Signing
from optimodels.text import listed, money, number, percent
from solvers import Choice, Options
from solvers.arrays import Bools
from solvers.columns.columns import Columns
from solvers.runtime import deadline
from solvers.search import FEW_GROUPS, Search

StockOutcome: TypeAlias = Outcome[Any, Performance]


@dataclass(eq=False)
class StockProblem(Problem[Performance]):
    cost: PlanCost
    traced: Frontiers | None = field(default=None, init=False)  # left by a search that needed them
    simpler: StockOutcome | None = field(default=None, init=False)  # left by one whose policy has a simpler one
    signing: Signing | None = field(default=None, init=False)  # left by one that weighed the providers itself

    @classmethod
    def from_empty_shelves(cls, network: Network, goal: Goal) -> Self:
        return cls(PlanCost(network.uncorrected, goal, Held.nothing(network)))

    @property
    def network(self) -> Network:
        return self.cost.network

    @property
    def goal(self) -> Goal:
        return self.cost.goal

    @property
    def held(self) -> Held:
        return self.cost.held

    def posed(self, **changes: Any) -> Self:
        """With some of the cost's fields changed, and no start."""
        return replace(self, cost=replace(self.cost, **changes))

    def solve(self, search: Search) -> StockOutcome:
        deadline.check()
        if reason := self.cost.out_of_reach():
            may_be_met = self.network.policy.may_gain_by_less(self.network)
            if may_be_met and (outcome := self.priced(search, self.start)).solution is not None:
                return outcome
            return Outcome(self, search.without_plan("infeasible"), reason=reason)
        return self._within_reach(search)

    def _within_reach(self, search: Search) -> StockOutcome:
        if self.goal.most_cash is None:
            return self._searched(search, self.start)
        # The plan that needs least cash shows whether the budget will do, and is one to start from.
        first = self.start
        if self.goal.targets or self.goal.costs or self.network.low.any() or self.held.matters:
            roughly = replace(search.exactly(), gap=max(search.gap, 1e-3), thorough=False)
            leanest = driver.solve(self.least_cost(), roughly)
            if leanest.result.status == "infeasible":
                return Outcome(self, search.without_plan("infeasible"))
            first = first or (leanest.solution if self.goal.targets or self.goal.costs else None)
        outcome = self._searched(search, first)
        gave_up = outcome.result.status == "no_solution" and (outcome.formulation is not None or deadline.left() <= 0)
        if outcome.solution is not None or gave_up or Measure("availability") not in self.goal.minimised:
            return outcome
        by_backorders = best_service(self.network, self.goal.most_cash, by_backorders=True).only(*self.goal.targets)
        fallback = self.posed(goal=by_backorders)._searched(search, first)
        grounded = "No affordable plan was found that gives every fleet an availability above 0"
        return replace(fallback, reason=f"{grounded}, so backorders were minimised.") if fallback.solution else fallback

    def evaluate(self, solution: Performance) -> float | None:
        return self.cost.objective(solution)

    def fleet_target(self) -> FleetTarget[Performance] | None:
        required = self.goal.least_availability
        if self.network.redundancy is None or required is None:
            return None
        return FleetTarget(required, self.network.redundancy, self._with_floor, lambda plan: plan.of_fleet_and_aircraft)

    def _with_floor(self, strictness: float) -> "StockProblem":
        network = self.network.with_strictness(strictness)
        posed = self.posed(network=network, goal=self.goal.for_network(network))
        posed.start = self.start
        return posed

    def promise(self) -> Promise | None:
        network = self.network.with_strictness(None)
        return (
            Promise(self.cost, lambda goal: self.posed(network=network, goal=goal)) if needs_checking(network) else None
        )

    def budget(self) -> Budget | None:
        return None if self.goal.budget is None else Budget(self.goal.budget, self.goal.most_cash is not None)

    def least_cost(self) -> "StockProblem":
        cash_only = Goal(budget=self.goal.budget).only(*self.goal.targets)
        return self if self.goal.most_cash is None else self.posed(goal=cash_only)

    def wanted(self) -> list[str]:
        return self.goal.described(self.network) or ["The limits", "the stock that must move"]

    def affordable(self, cheapest: StockOutcome, search: Search) -> Affordable:
        if self.goal.spends_budget or self.goal.budget is None:
            return Affordable()
        gap = max(search.gap, 1e-4 if len(self.network.price) > FEW_GROUPS else 0.0)
        spending = self.posed(goal=best_service(self.network, self.goal.budget))
        best = driver.side_solution(
            spending, Search(gap=gap, time_limit=search.time_limit, thorough=False), checks=True
        )
        conflicts = self._conflicts(self.goal.budget, cheapest)
        if best is None:
            return Affordable(remarks=conflicts)
        share = best.availability
        buys = f"{percent(share, 1)} availability" if share else f"{number(best.backorders)} backorders"
        return Affordable(buys, {"affordable_availability": share, "affordable_backorders": best.backorders}, conflicts)

    def _searched(self, search: Search, first: Performance | None) -> StockOutcome:
        """With one row and nothing held, only each part's frontier matters."""
        network, options = self.network, search.options()
        if not (self.traced or self.held.matters):  # other solvers are judged on whole frontiers
            self.traced = network.policy.frontiers(network, self.goal, in_stretches=search.name == "exact")
        if (traced := self.traced) is None:
            return self.priced(search, first)
        start = None if first is None else first.stock.sum(axis=1)
        result, listing, duals = frontiers.search(traced, self.goal, search.name, options, start)
        if listing is None:
            return Outcome(self, result)
        plan = None if result.chosen is None else Performance.of(network, listing.stock_of(result.chosen))
        is_in_stretches = traced.worth.any()

        def formulation(_: Performance | None) -> Choice:
            if not is_in_stretches:
                return listing.problem
            whole = frontiers.search(traced.without_stretches(), self.goal, "exact", Search().options())[1]
            return (whole or listing).problem

        return Outcome(self, result, plan, duals, formulation)

    def priced(self, search: Search, first: Performance | None, seconds: float | None = None) -> StockOutcome:
        """By branch and price. A ``first`` plan need not fit."""
        options = _within(search, seconds)
        near = self._near(search, first)
        deals = set(self.cost.fees)
        if self.network.policy.keeps_shelves_apart:
            deals &= self.network.structure.ways.fees.keys()
        if not deals:
            return self._generated(search, options, first, near)
        self.signing = Signing(self.cost, frozenset(deals), self._without_fees, near)
        return replace(self.signing.best(search, options, first), problem=self)

    def on_other_terms(
        self,
        search: Search,
        seconds: float,
        first: Performance,
        declined: frozenset[Deal] = frozenset(),
        free: frozenset[Deal] = frozenset(),
    ) -> StockOutcome:
        """As ``priced``, without some deals and with others for nothing."""
        if self.signing is not None:
            return self.signing.best(search, _within(search, seconds), first, declined, free)
        problem = replace(self, cost=self.cost.declining(declined, free))
        return problem._if_out_of_reach(search) or problem.priced(search, first, seconds)

    def _if_out_of_reach(self, search: Search) -> StockOutcome | None:
        is_hopeless = self.cost.out_of_reach() and not self.network.policy.may_gain_by_less(self.network)
        return Outcome(self, search.without_plan("infeasible")) if is_hopeless else None

    def _without_fees(
        self, cost: PlanCost, search: Search, seconds: float, first: Performance | None, near: Near
    ) -> StockOutcome:
        problem = replace(self, cost=cost)
        return problem._if_out_of_reach(search) or problem._generated(search, _within(search, seconds), first, near)

    def _generated(self, search: Search, options: Options, first: Performance | None, near: Near) -> StockOutcome:
        from solvers.columns.search import branch_and_price  # late, as frontiers do without it

        pricer = self.network.policy.pricer(self.cost, search)
        pricer.begin_from(near)
        known = None if first is None else self.evaluate(first)
        start = None if first is None or known is None else pricer.columns_of(first)
        result, found = branch_and_price(pricer, search, options, math.inf if known is None else known, start)
        outcome = partial(Outcome, self, result, is_hurried=result.status != "optimal" and not options.remaining)
        if result.objective is None:
            return outcome()
        if found is None:
            return outcome(first, formulation=partial(self.as_choice, start), is_whole=False)
        assert isinstance(found.pricer, PartPricer)
        plan = found.pricer.performance(found.plan, self.cost)
        return outcome(plan, found.duals, partial(self.as_choice, found.columns), result.status == "optimal")

    def as_choice(self, columns: Columns | None, plan: Performance) -> Choice:
        """The plans that were generated, for a file."""
        assert columns is not None
        return columns.choice(self.cost.limit, self.cost.row_names)

    def _near(self, search: Search, first: Performance | None) -> Near:
        if (network := self.network.policy.simpler(self.network)) is None:
            return Near([self.held.stock], None)
        plain = StockProblem(PlanCost(network, replace(self.goal, per_shipment=0.0), self.held))
        rough = Search.rough(len(network.price))
        found = self.simpler = driver.solve(plain, replace(rough, time_limit=min(rough.seconds, search.seconds / 4)))
        starts = [(found.solution or self.held).stock, *[self.held.stock] * self.held.matters]
        duals = found.duals if found.problem.goal.measures == self.goal.measures else None
        return Near(starts if first is None else [*starts, first.stock], duals)

    def _conflicts(self, budget: float, cheapest: StockOutcome) -> str:
        """Which of several targets the budget cannot meet: a kind of target on its own, or else those that bind."""
        goal = self.goal
        if len(goal.targets) < 2:
            return ""
        kinds = [tuple(same) for _, same in groupby(goal.targets, key=lambda target: target.measure.kind)]
        alone = []
        for targets in kinds if len(kinds) > 1 else []:
            fewer = self.posed(goal=Goal().only(*targets))
            bound = driver.solve(fewer, Search.rough(len(self.network.price))).result.bound
            if bound is not None and bound > budget:
                alone.append(f"On its own, {listed(fewer.wanted(), most=4)} needs at least {money(bound)}.")
        binding = listed(np.array(self.wanted())[binds(cheapest.problem.goal, cheapest)])
        return " ".join(alone) or (binding and f"The targets that drive the cost: {binding}.")


def _within(search: Search, seconds: float | None) -> Options:
    return search.options() if seconds is None else replace(search.options(), time_limit=deadline.allowance(seconds))


def binds(goal: Goal, outcome: Outcome) -> Bools:
    """The goal's rows whose dual accounts for more than a trace of the objective."""
    if outcome.duals is None:
        return np.zeros(len(goal.limit), dtype=bool)
    worth = outcome.duals[: len(goal.limit)] * np.abs(goal.limit)
    return worth > 1e-5 * max(abs(outcome.result.objective or 0.0), worth.sum())


def side_stock(network: Network, goal: Goal) -> Performance | None:
    """A rough plan from empty shelves, for a figure on the side. It is checked if the network's formulas were off."""
    problem = StockProblem.from_empty_shelves(network, goal)
    return driver.side_solution(problem, Search.rough(len(network.price)), checks=network.correction is not None)
