"""The stock that meets a goal for the least cash, from empty shelves or from the stock held."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TypeAlias

import numpy as np

from optimodels.inventory.checking import checked, needs_checking
from optimodels.inventory.depot_resupply import without_lateral_supply
from optimodels.inventory.goal import Goal, best_service, room
from optimodels.inventory.held import Held
from optimodels.inventory.measures import Measure
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.search import driver, frontiers
from optimodels.search.job import FEW_PARTS, Search
from optimodels.search.problem import Affordable, Budget, FleetTarget, Outcome, Problem, Promise
from optimodels.text import listed, money, number, percent
from solvers import Choice
from solvers.arrays import Bools, Floats
from solvers.columns.generator import Columns
from solvers.columns.search import solve_generated
from solvers.runtime import deadline

StockOutcome: TypeAlias = Outcome["StockProblem", Performance]


@dataclass(eq=False)
class StockProblem(Problem[Performance]):
    network: Network
    goal: Goal
    held: Held
    traced: frontiers.Frontiers | None = field(default=None, init=False)  # left by a search that needed them
    from_depot: StockOutcome | None = field(default=None, init=False)  # left by one with lateral supply

    @classmethod
    def from_empty_shelves(cls, network: Network, goal: Goal) -> "StockProblem":
        return cls(network.uncorrected, goal, Held.nothing(network))

    def solve(self, search: Search) -> StockOutcome:
        deadline.check()
        if reason := self._out_of_reach():
            if self._may_gain_by_less() and (outcome := self._placed(search, self.start)).solution is not None:
                return outcome
            return Outcome(self, search.without_plan("infeasible"), reason=reason)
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
        fallback = replace(self, goal=by_backorders)._searched(search, first)
        grounded = "No affordable plan was found that gives every fleet an availability above 0"
        return replace(fallback, reason=f"{grounded}, so backorders were minimised.") if fallback.solution else fallback

    def evaluate(self, solution: Performance) -> float | None:
        cost, usage = self.cost_and_usage(solution)
        keeps_enough = (solution.stock.sum(axis=1) >= self.held.fewest(self.network)).all()
        fits = keeps_enough and self.network.allows(solution.stock).all() and (room(self.goal.limit, usage) >= 0).all()
        if structure := self.network.structure:
            fits = fits and structure.allowed[solution.network.structure_or_fail.way].all()
        return float(cost.sum()) if fits else None

    def cost_and_usage(self, plan: Performance) -> tuple[Floats, Floats]:
        """[part] and [row, part]."""
        cost, usage = self.goal.cost_and_usage(self.cash(plan), plan.amounts(self.goal.measures))
        if self.goal.per_shipment:
            cost = cost + self.goal.per_shipment * plan.shipments
        if self.goal.costs is not None:
            cost = cost + plan.delay_cost(self.goal.costs.delay) + plan.network.repair_costs
        return cost, usage

    def cash(self, plan: Performance) -> Floats:
        return self.held.cash(self.network, np.arange(len(plan.stock)), plan.stock)

    def with_free_parts_fixed(self) -> Network:
        return frontiers.with_free_parts_fixed(self.network, self.held.total == 0, self.goal.negligible)

    def fleet_target(self) -> FleetTarget[Performance] | None:
        required = self.goal.least_availability
        if self.network.redundancy is None or required is None:
            return None
        return FleetTarget(required, self.network.redundancy, self._with_floor, lambda plan: plan.of_fleet_and_aircraft)

    def _with_floor(self, strictness: float) -> "StockProblem":
        network = self.network.with_strictness(strictness)
        posed = replace(self, network=network, goal=self.goal.for_network(network))
        posed.start = self.start
        return posed

    def promise(self) -> Promise[Performance] | None:
        if not needs_checking(self.network):
            return None

        def posed(goal: Goal) -> StockProblem:
            return replace(self, network=self.network.with_strictness(None), goal=goal)

        return Promise(
            self.goal, posed, checked, lambda plan: plan, lambda plan: float(self.cost_and_usage(plan)[0].sum())
        )

    def budget(self) -> Budget | None:
        return None if self.goal.budget is None else Budget(self.goal.budget, self.goal.most_cash is not None)

    def least_cost(self) -> "StockProblem":
        cash_only = Goal(budget=self.goal.budget).only(*self.goal.targets)
        return self if self.goal.most_cash is None else replace(self, goal=cash_only)

    def wanted(self) -> list[str]:
        return self.goal.described(self.network) or ["The limits", "the stock that must move"]

    def affordable(self, cheapest: StockOutcome, search: Search) -> Affordable:
        if self.goal.spends_budget or self.goal.budget is None:
            return Affordable()
        gap = max(search.gap, 1e-4 if len(self.network.price) > FEW_PARTS else 0.0)
        spending = replace(self, goal=best_service(self.network, self.goal.budget))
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
        network = self.network
        if network.is_lateral or network.structure or self.held.matters or not frontiers.suit(network, self.goal):
            return self._from(search, first)
        options = search.options()
        # Other solvers are judged on whole frontiers.
        traced = self.traced = self.traced or frontiers.Frontiers.for_goal(network, self.goal, search.name == "exact")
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

    def _from(self, search: Search, first: Performance | None) -> StockOutcome:
        if self.network.structure:
            return self._in_families(search, first)
        return (self._placed if self.network.is_lateral else self._priced)(search, first)

    def _in_families(self, search: Search, first: Performance | None) -> StockOutcome:
        from optimodels.search.families.branches import searched  # late, as most runs never load its kernels

        result, plan, duals = searched(self.network, self.goal, self.held, search)
        if plan is None and first is not None and (objective := self.evaluate(first)) is not None:
            result, plan = replace(result, objective=objective), first
        return Outcome(self, result, plan, duals, is_whole=False)

    def _placed(self, search: Search, first: Performance | None) -> StockOutcome:
        """With lateral supply. The best plan without it gives a start, the first duals, and the saving."""
        from optimodels.search.nearest import rounds  # late, as most runs never load its kernels

        pricing = rounds.NearestPricing(self.network, self.goal, self.held)
        plain = StockProblem(without_lateral_supply(self.network), replace(self.goal, per_shipment=0.0), self.held)
        rough = Search.rough(len(self.network.price))
        self.from_depot = driver.solve(plain, replace(rough, time_limit=min(rough.seconds, search.seconds / 4)))
        start = self.held.stock if self.from_depot.solution is None else self.from_depot.solution.stock
        duals = pricing.tangents.duals_for_stock(self.held)
        if self.from_depot.duals is not None and self.from_depot.problem.goal.measures == self.goal.measures:
            duals = np.maximum(self.from_depot.duals, 1e-3 * duals)
        starts = [start, self.held.stock] if self.held.matters else [start]
        found = rounds.placed(pricing, search, starts if first is None else [*starts, first.stock], duals)
        plan = None if found.stock is None else Performance.of(self.network, found.stock)
        return Outcome(self, found.result, plan, found.duals, is_whole=False)

    def _priced(self, search: Search, first: Performance | None) -> StockOutcome:
        from optimodels.search.pricing import StockPricing  # late, as most runs never load its kernels

        options = search.options()
        pricing = StockPricing(self.with_free_parts_fixed(), self.goal, self.held)
        start = None if first is None else self._columns(first)
        found = solve_generated(
            pricing, pricing.first_duals(), search.solver, options, branches=True, thorough=search.thorough, plan=start
        )
        if found.result.chosen is None:
            return Outcome(self, found.result)
        return Outcome(
            self,
            found.result,
            Performance.of(self.network, found.columns.plan[found.result.chosen]),
            found.duals,
            formulation=lambda _: found.columns.choice(pricing.limit, pricing.row_names),
            is_whole=found.result.status == "optimal",
        )

    def _columns(self, plan: Performance) -> Columns:
        return Columns(np.arange(len(plan.stock)), *self.cost_and_usage(plan), plan.stock)

    def _out_of_reach(self) -> str:
        """More stock never serves worse, so the targets can be met together if the most stock allowed meets each."""
        network, goal = self.network, self.goal
        if not goal.targets or not network.restricted or network.chooses_repairs:
            return ""
        missed = goal.out_of_reach(network, Performance.of(network, network.high).amounts(goal.measures).sum(axis=1))
        causes = listed(network.restrictions)
        return missed and f"No stock reaches {missed}, given {causes}. Lower the target, or ease that."

    def _may_gain_by_less(self) -> bool:
        """With lateral supply, a shelf that is left below its limit can serve a trace better. Listing finds that."""
        high = self.network.high
        return self.network.is_lateral and len(high) <= FEW_PARTS and bool(((high > 0) & (high < UNLIMITED)).any())

    def _conflicts(self, budget: float, cheapest: StockOutcome) -> str:
        """Which of several targets the budget cannot meet: a kind of target on its own, or else those that bind."""
        goal = self.goal
        if len(goal.targets) < 2:
            return ""
        kinds = [tuple(same) for _, same in groupby(goal.targets, key=lambda target: target.measure.kind)]
        alone = []
        for targets in kinds if len(kinds) > 1 else []:
            fewer = replace(self, goal=Goal().only(*targets))
            bound = driver.solve(fewer, Search.rough(len(self.network.price))).result.bound
            if bound is not None and bound > budget:
                alone.append(f"On its own, {listed(fewer.wanted(), most=4)} needs at least {money(bound)}.")
        binding = listed(np.array(self.wanted())[binds(cheapest.problem.goal, cheapest)])
        return " ".join(alone) or (binding and f"The targets that drive the cost: {binding}.")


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
