"""The performance-based contract (PBC-METRIC): for each part, rented stock or quick shipping."""

from dataclasses import replace
from typing import Any

from optimodels.caller import option
from optimodels.data.plans import PlanSource
from optimodels.errors import InputError, one_of
from optimodels.models.pbc.contract import contract_of
from optimodels.models.pbc.plan import read_contract_plan
from optimodels.models.pbc.problem import build, problem_for
from optimodels.models.pbc.report import evaluation_report, report
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job


def run(job: Job, plan: PlanSource | None, preset: str | None, **options: Any) -> Report:
    if preset is not None:
        if job.search.solver not in ("auto", "ga"):
            cure = f"Use {option('solver', 'ga')}, or leave it out."
            raise InputError(f"{option('preset')} is for the genetic algorithm, not for {job.search.solver}. {cure}")
        parameters = {**job.search.parameters, "preset": one_of(option("preset"), preset, ("default", "published"))}
        job.search = replace(job.search, solver="ga", parameters=parameters)
    if plan is None:
        return driver.answer(job, build(job, **options), report)
    if job.export is not None:
        cure = f"Leave out {option('plan')} or {option('export')}."
        raise InputError(f"A plan is only evaluated, so there is no model to export. {cure}")
    contract = contract_of(job, needs_quick=True)
    problem = problem_for(job, contract, **options)
    return evaluation_report(job, read_contract_plan(job, contract, plan), problem)
