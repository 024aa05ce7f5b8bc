"""Which stations hold parts, and which of them serves each of the others."""

from functools import partial
from typing import Any

from optimodels.errors import raise_errors
from optimodels.models.locate.problem import build
from optimodels.models.locate.report import report
from optimodels.models.locate.study import Study
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, investment: bool, availability: float | str | None, **options: Any) -> Report:
    study = Study(job.search, options["trade_off"], investment or availability is not None, availability)
    if study.with_investment:
        from optimodels.policies.choosing import policy_of  # late, as it loads Numba

        raise_errors(policy_of(job.instance).unsupported("sites"))
    problem = build(job, **options)
    job.search = study.share(2 if study.trade_off or study.with_investment else 1)
    return driver.answer(job, problem, partial(report, study))
