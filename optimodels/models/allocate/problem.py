"""The stock problem from empty shelves, with its named model and a plan to start from."""

from typing import TYPE_CHECKING, Any

from optimodels.caller import option
from optimodels.data.plans import PlanSource, read_stock_plan
from optimodels.inventory.performance import Performance
from optimodels.models.stock.capped import CappedStockProblem
from optimodels.models.stock.opening import given_plan, stock_cost
from optimodels.search.job import Job

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel


class Allocation(CappedStockProblem):
    def named(self) -> "NamedModel[Performance]":
        from optimodels.models.allocate.formulation import AllocationModel

        return AllocationModel(self)


def build(job: Job, pipeline: str = "exact", start: PlanSource | None = None, **targets: Any) -> Allocation:
    plan = read_stock_plan(start, job.instance, job.warnings)
    problem = Allocation(stock_cost(job, pipeline, **targets))
    if plan is None:
        return problem
    given = given_plan(job, problem.network, plan)
    if given.offer_use:
        job.warnings.append(f"The offers of {option('start')} are left out. `source` weighs them.")
    problem.start = Performance.of(problem.network, given.stock) if given.offer_use else given
    if problem.evaluate(problem.start) is None:
        job.warnings.append(f"{option('start')} breaks a target, a limit or the budget, so it was not used.")
        problem.start = None
    return problem
