"""A plan played out event by event, beside what the model predicts."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from optimodels.caller import option, set_to
from optimodels.data.calendar import has_several_periods
from optimodels.data.plans import PlanSource, read_stock_plan
from optimodels.errors import InputError
from optimodels.inventory.simulated import offers_taken
from optimodels.models.simulate import from_today, over_time, report
from optimodels.models.simulate.comparison import Agreement
from optimodels.models.simulate.fees import accounts_of
from optimodels.models.simulate.problem import check_options, system_of, years_for
from optimodels.models.stock.opening import checked_plan
from optimodels.report.report import Report
from optimodels.search.job import Job
from optimodels.simulation.experiment import experiment
from optimodels.text import counted, listed, number
from optimodels.workers import executor_for


def run(
    job: Job,
    *,
    plan: PlanSource | None,
    years: float | None,
    days: int | None,
    replications: int,
    lateral: bool,
    rob: bool,
    pipeline: str,
    seed: int,
    **where: Any,
) -> Report:
    workers = _workers(**where)
    check_options(years, replications, seed)
    if days is not None:
        others = {option("lateral", True): lateral, option("rob", True): rob, option("pipeline"): pipeline != "exact"}
        if any(others.values()):
            raise InputError(
                f"{max(others, key=others.__getitem__)} does not work with {option('days')}. Leave out one of them."
            )
        with workers as executor:
            return from_today.run(job, plan, days, years, int(replications), int(seed), executor)
    if plan is None and "stock" not in job.instance.tables:
        cure = f"Add a stock table, or give the result of `allocate` as {option('plan')}."
        raise InputError(f"There is no plan to simulate. {cure}")
    if has_several_periods(job.instance):
        if lateral or pipeline != "exact":
            name = option("lateral", True) if lateral else option("pipeline")
            raise InputError(f"{name} does not work with periods. Leave it out, or use {set_to('period', 'NAME')}.")
        given = read_stock_plan(plan, job.instance, job.warnings, over_time=True)
        with workers as executor:
            return over_time.run(job, given, years, int(replications), rob, int(seed), executor)
    predicted = checked_plan(job, plan, pipeline)
    # What the model assumes holds for the predictions alone.
    job.assumptions = [f"Predicted: {assumption}" for assumption in job.assumptions]
    network, offer_use = predicted.network, predicted.offer_use
    offers, accounts = (offers_taken(offer_use), accounts_of(offer_use)) if offer_use else (None, [])
    system = system_of(job, network, predicted.stock, offers, lateral, rob)
    years = years_for(job, system, years, replications)
    with workers as executor:
        found = experiment(system, years, int(replications), int(seed), executor)

    job.assumptions.append(
        f"Simulated: {counted(replications, 'replication')} with seed {seed}, as {found.runs:,} independent runs. "
        f"Each follows a warm-up of up to {number(system.warm_up.max())} days."
    )
    tables = Agreement(predicted, found, accounts).tables()
    measures = tables["measures"]
    all_years = years * replications
    job.warnings[:0] = report.shortfalls(measures)
    totals = {"availability": None} | dict(zip(measures["measure"], measures["simulated"], strict=True))
    totals |= {"years": years, "replications": int(replications), "removals": int(found.removals[0])}
    if lateral or system.nearest_days is not None:
        totals["annual_lateral_shipments"] = found.lent / all_years
    options = listed(name for name, used in (("lateral shipping", lateral), ("robbing", rob)) if used)
    return job.report(
        report.summary(measures, years, int(replications), options),
        totals=totals,
        tables=tables,
        excerpts=report.excerpts(tables),
        charts=lambda: report.charts(tables),
        headlines=lambda: report.headlines(measures, years, int(replications), int(found.removals[0])),
    )


def _workers(executor: Executor | None, jobs: int | None, scheduler: str | None) -> AbstractContextManager[Any]:
    if jobs is None and scheduler is None:
        return nullcontext(executor)
    if executor is not None:
        raise InputError("An executor has its own workers. Leave out jobs and scheduler, or the executor.")
    return executor_for(jobs, scheduler)
