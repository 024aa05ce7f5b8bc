"""The cheapest stock that meets the targets, or the best that a budget buys."""

from typing import Any

from optimodels.data.plans import PlanSource
from optimodels.models.allocate.problem import build
from optimodels.models.allocate.report import report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, pipeline: str, start: PlanSource | None, **targets: Any) -> Report:
    problem = build(job, pipeline, start, **targets)
    if problem.network.demand.from_history.any():
        job.search = job.search.before_a_side_study()
    return driver.answer(job, problem, report)
