"""The stock problem from empty shelves, with its named model and a plan to start from."""

from typing import TYPE_CHECKING, Any

from optimodels.caller import option
from optimodels.data.plans import PlanSource
from optimodels.inventory.performance import Performance
from optimodels.models.stock.named.level_tables import cell_count
from optimodels.models.stock.opening import given_plan, stock_problem
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel


class Allocation(StockProblem):
    def named_size(self) -> int | None:
        return None if self.network.structure else cell_count(self.network, self.held)

    def suits_named_proof(self) -> bool:
        return bool(self.network.price.all()) and not (self.network.is_lateral or self.network.structure)

    def named(self) -> "NamedModel[Performance]":
        from optimodels.models.allocate.formulation import AllocationModel

        return AllocationModel(self)


def build(job: Job, pipeline: str = "exact", start: PlanSource | None = None, **targets: Any) -> Allocation:
    plain = stock_problem(job, pipeline, **targets)
    problem = Allocation(plain.network, plain.goal, plain.held)
    if start is None:
        return problem
    given, offer_use = given_plan(job, problem.network, start)
    if offer_use:
        job.warnings.append(f"The offers of {option('start')} are left out. `source` weighs them.")
    problem.start = Performance.of(problem.network, given.stock) if offer_use else given
    if problem.evaluate(problem.start) is None:
        job.warnings.append(f"{option('start')} breaks a target, a limit or the budget, so it was not used.")
        problem.start = None
    return problem
