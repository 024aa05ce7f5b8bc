"""One method of the contract, for one goal."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from optimodels.caller import option, set_to
from optimodels.errors import InputError, one_of
from optimodels.inventory.targets import only_targets
from optimodels.models.pbc.contract import Contract, contract_of
from optimodels.models.pbc.knapsack import METHODS, Objective, allowed_modes, formulate
from optimodels.models.pbc.plan import ContractPlan, breaches
from optimodels.options import Figure
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.problem import Affordable, Budget, FleetTarget, Outcome, Problem
from optimodels.text import percent
from solvers import Result
from solvers.runtime.run import Progress
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel

ContractOutcome: TypeAlias = Outcome["ContractProblem", ContractPlan]
_log = Progress(__name__)


@dataclass(frozen=True)
class ContractProblem(Problem[ContractPlan]):
    """The least cost that reaches ``availability``, or the least of another measure, for ``most_cost`` a year."""

    contract: Contract
    method: str
    minimise: Objective
    availability: float = 0.0
    most_cost: float = math.inf

    def solve(self, search: Search) -> ContractOutcome:
        _log.info("Solving %s", self.method)
        outcome: ContractOutcome = Outcome(self, search.without_plan("infeasible"))
        if self.method == "two-step" and self.fleet_target() and self._most_availability() < self.availability:
            return outcome  # the modes are fixed, and even ample stock misses the target
        if formulated := formulate(self.contract, self.method, self.minimise, self.availability, self.most_cost):
            choice, options = formulated
            outcome = Outcome(self, search.solve(choice), formulation=lambda _: choice)
            if outcome.result.chosen is not None:
                rows = options.iloc[outcome.result.chosen]
                plan = ContractPlan(self.contract, rows["quick"].to_numpy(), rows["quantity"].to_numpy())
                outcome = replace(outcome, solution=plan)
        if self.minimise == "unavailability" and outcome.result.status == "infeasible":
            # If any plan is affordable, it grounds the fleet, and only its backorders tell it from the others.
            return replace(self, minimise="backorders").solve(search)
        return outcome

    def evaluate(self, solution: ContractPlan) -> float | None:
        most_cost = math.inf if self.minimise == "cost" else self.most_cost
        if breaches(solution, solution.by_formula, self.availability, most_cost):
            return None
        if self.minimise == "unavailability":
            return (self.contract.aircraft or 0) * solution.loss
        return solution.cost if self.minimise == "cost" else float(solution.backorders.sum())

    def named_size(self) -> int:
        return sum(map(len, self.contract.standard_backorders))

    def named(self) -> "NamedModel[ContractPlan]":
        from optimodels.models.pbc.formulation import ContractModel

        problem = self
        if self.minimise == "unavailability":  # it is backorders that count if no availability can be had
            problem = driver.solve(self, Search.rough(len(self.contract.parts))).problem
        return ContractModel(problem, self.contract, self.method, problem.minimise, self.availability)

    def aside(self, method: str, search: Search) -> ContractOutcome:
        """Another solve for comparison, which no budget caps unless it is to be spent."""
        most_cost = math.inf if self.minimise == "cost" else self.most_cost
        contract = self.contract.with_strictness(None)
        return driver.solve(replace(self, contract=contract, method=method, most_cost=most_cost), search)

    def fleet_target(self) -> FleetTarget[ContractPlan] | None:
        fleet = self.contract.redundancy
        if fleet is None or not self.contract.counts_holes or not self.availability:
            return None
        return FleetTarget(
            self.availability,
            fleet,
            posed=lambda strictness: replace(self, contract=self.contract.with_strictness(strictness)),
            measured=lambda plan: (plan.true_availability or 0.0, plan.aircraft_availability or 0.0),
        )

    def why_no_plan(self, result: Result) -> str:
        if result.status != "infeasible":
            return ""
        most = self._most_availability()
        return (
            f"Method {self.method} cannot reach {percent(self.availability)}: the parts that it ships quick hold no "
            f"stock, and their backorders alone leave {percent(most)}. Use {option('method', 'joint')}, or lower "
            "contract.quick_share."
        )

    def _most_availability(self) -> float:
        may_stock, _ = allowed_modes(self.contract, self.method)
        ample = np.array([len(curve) for curve in self.contract.standard_backorders])
        return ContractPlan(self.contract, ~may_stock, ample * may_stock).availability or 0.0

    def budget(self) -> Budget | None:
        return None if math.isinf(self.most_cost) else Budget(self.most_cost, self.minimise != "cost", " a year")

    def least_cost(self) -> "ContractProblem":
        return replace(self, minimise="cost")

    def wanted(self) -> list[str]:
        need = f"{percent(self.availability)} availability" if self.availability else "Shipping alone"
        return [need if self.method == "joint" else f"{need} with method {self.method}"]

    def affordable(self, cheapest: ContractOutcome, search: Search) -> Affordable:
        totals = {"least_budget": math.ceil(round((cheapest.result.objective or 0.0) * 100, 5)) / 100}
        spending = replace(self, minimise="unavailability", availability=0.0)
        best = driver.solve(spending, replace(search.exactly(), gap=1e-4)).solution if self.availability else None
        if best is None:
            return Affordable(totals=totals)
        reached = percent(best.availability or 0.0)
        return Affordable(f"just under {reached}" if reached == percent(self.availability) else reached, totals)


def build(job: Job, method: str = "joint", **targets: Any) -> ContractProblem:
    problem = problem_for(job, contract_of(job, needs_quick=method != "standard-only"), method, **targets)
    if problem is None:
        raise InputError(
            f"There is no target. Give {option('availability')} or {option('budget')}, or {option('plan', 'FILE')} "
            "to evaluate a plan."
        )
    return problem


def problem_for(
    job: Job, contract: Contract, method: str, availability: Figure = None, budget: Figure = None
) -> ContractProblem | None:
    """None if there is no target."""
    one_of(option("method"), method, METHODS)
    targets = job.targets = only_targets(job.instance, availability=availability, budget=budget)
    most_cost = math.inf if targets.budget is None else targets.budget
    if targets.availability is not None:
        if contract.aircraft is None:
            cure = f"Give it with {set_to('aircraft', 'NUMBER')}."
            raise InputError(f"An availability target needs the size of the fleet. {cure}")
        return ContractProblem(contract, method, "cost", targets.availability, most_cost)
    if targets.budget is None:
        return None
    return ContractProblem(
        contract, method, "backorders" if contract.aircraft is None else "unavailability", 0.0, most_cost
    )
