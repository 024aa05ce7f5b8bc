"""A schedule change: from the stock held to the new targets, for the least cash."""

from typing import Any

from optimodels.models.replan.problem import build
from optimodels.models.replan.report import report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, **options: Any) -> Report:
    job.search = job.search.before_a_side_study()
    return driver.answer(job, build(job, **options), report)
