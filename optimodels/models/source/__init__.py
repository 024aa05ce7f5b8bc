"""The mix of owning, leasing, pooling, borrowing, exchange and robbing."""

from typing import Any

from optimodels.models.source.problem import build
from optimodels.models.source.report import report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, **options: Any) -> Report:
    return driver.answer(job, build(job, **options), report)
