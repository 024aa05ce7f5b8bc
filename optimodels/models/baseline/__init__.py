"""A rule of thumb that meets the targets, beside the optimised plan that meets them too."""

from optimodels.models.baseline.problem import as_available_as, by_rule
from optimodels.models.baseline.report import report, short_of_target
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, rule: str | None, level: float | str | None, match: bool, pipeline: str) -> Report:
    if "stock" in job.instance.tables:
        job.search = job.search.before_a_side_study()
    ruled = by_rule(job, rule, level, match, pipeline)
    if ruled.missed.targets:
        return short_of_target(job, ruled)
    return report(job, ruled, driver.decide(job, as_available_as(ruled)))
