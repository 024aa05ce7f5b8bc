"""A plan over time: what to buy, lease, move and sell in each period, for the least discounted cash."""

from dataclasses import replace
from typing import Any

from optimodels.models.timeline.building import build
from optimodels.models.timeline.report import report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job

__all__ = ["build", "run"]


def run(job: Job, **options: Any) -> Report:
    problem = build(job, **options)
    outcome = driver.decide(job, problem)
    if outcome.solution is not None and (corrected := problem.checked(job, outcome.solution)) is not problem:
        job.export = None
        if job.named is None:
            outcome = driver.decide(job, corrected)
        else:
            plan = corrected.evaluated(outcome.plan.owned, outcome.plan.stock)
            outcome = replace(
                outcome, problem=corrected, solution=plan, result=replace(outcome.result, bound=None, status="feasible")
            )
            job.warnings += ["This plan misses a target when it is simulated."] * (corrected.evaluate(plan) is None)
    if outcome.solution is None:
        return job.report(outcome.reason, result=outcome.result, totals=outcome.nearest)
    return report(job, outcome, outcome.solution)
