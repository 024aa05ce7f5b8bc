"""Which stations hold parts, and which of them serves each of the others."""

from functools import partial
from typing import Any

from optimodels.models.locate.problem import build
from optimodels.models.locate.report import report
from optimodels.models.locate.study import Study
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, investment: bool, availability: float | str | None, **options: Any) -> Report:
    problem, stockable = build(job, **options), None
    if investment or availability is not None:
        from optimodels.models.locate.stockable import StockableSites  # late, as it loads Numba

        problem = stockable = StockableSites(problem.question, job.instance, availability)
    study = Study(job.search, options["trade_off"], stockable)
    job.search = study.share(2 if study.trade_off or study.with_investment else 1)
    return driver.answer(job, problem, partial(report, study))
