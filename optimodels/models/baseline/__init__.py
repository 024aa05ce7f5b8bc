"""A rule of thumb beside the optimised plan that serves as well."""

from optimodels.inventory.goal import matching
from optimodels.models.baseline.problem import by_rule
from optimodels.models.baseline.report import report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem


def run(job: Job, rule: str, level: float | str | None, pipeline: str) -> Report:
    ruled = by_rule(job, rule, level, pipeline)
    return report(job, rule, ruled, driver.decide(job, StockProblem.from_empty_shelves(ruled.network, matching(ruled))))
