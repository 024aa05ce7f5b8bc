"""A plan played through the periods, beside what the model predicts for each."""

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.instance import finding
from optimodels.data.plans import PlanTables
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.inventory.held import stock_of
from optimodels.inventory.measures import Measure
from optimodels.inventory.performance import Performance
from optimodels.inventory.simulated import bare_system, seasons_of
from optimodels.models.simulate.comparison import beside
from optimodels.models.simulate.problem import USUAL_REMOVALS, system_of
from optimodels.models.simulate.report import shortfalls
from optimodels.models.stock.periods import Periods, checked_periods, open_periods
from optimodels.report.figures import worded
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.simulation.estimates import Estimate
from optimodels.simulation.experiment import Findings
from optimodels.simulation.timeline import Seasons, played
from optimodels.text import counted, listed, number
from solvers.arrays import Ints

_MOST_USUAL_PLAYS = 20_000
_MOST_EVENTS = 2e7  # in one play
_MOST_IN_ALL = 1e11


def run(
    job: Job,
    plan: PlanTables | None,
    years: float | None,
    replications: int,
    rob: bool,
    seed: int,
    executor: Executor | None,
) -> Report:
    periods = open_periods(job)
    stock = _stock(job, periods, plan)
    predicted = [
        Performance.of(each, own, False)
        for each, own in zip(checked_periods(job, periods, stock).networks, stock, strict=True)
    ]
    job.assumptions = [f"Predicted: {assumption}" for assumption in job.assumptions]
    seasons = _seasons(job, periods, stock, rob)
    found, plays = played(seasons, plays_for(job, seasons, years, replications), seed, executor)
    job.assumptions.append(
        f"Simulated: {counted(plays, 'play')} with seed {seed}, each after a warm-up like the first period. A unit "
        "that is added is there at once. One that is to go leaves when it is on its shelf, and serves until then."
    )
    rows = _table(periods, predicted, found)
    measure = "backorders" if rows["availability"].isna().all() else "availability"
    shown = rows[["period", *(f"{measure}{end}" for end in ("_predicted", "", "_low", "_high"))]].dropna()
    for name, *figures in shown.itertuples(index=False):
        job.warnings[:0] = [f"In {name}: {words}" for words in shortfalls(pd.DataFrame([[measure, *figures]]))]
    name, *figures = shown.loc[shown[measure].idxmin() if measure == "availability" else shown[measure].idxmax()]
    promised, simulated, low, high = (worded(each, UNITS.get(measure)) for each in figures)
    series = [
        Series(title, "line", shown["period"].tolist(), shown[column].tolist())
        for title, column in (("Predicted", f"{measure}_predicted"), ("Simulated", measure))
    ]
    unit = UNITS.get(measure, "number")
    return job.report(
        f"Over {counted(plays, 'play')} of {counted(len(rows), 'period')}, the worst is {name}, with "
        f"{simulated} {measure} (95% interval {low} to {high}), where the model predicts {promised}.",
        totals={
            "lowest_availability": float(rows["availability"].min()) if measure == "availability" else None,
            "plays": plays,
            "removals": int(sum(each.removals[0] for each in found)),
        },
        tables={"periods": rows},
        excerpts=[Excerpt("Predicted and simulated, with 95% intervals", shown)],
        charts=lambda: [Chart(f"{label(measure)} by period", "Period", label(measure), series, y_unit=unit)],
        headlines=lambda: [
            Headline(
                f"{label(measure)} in {name}",
                figures[1],
                unit,
                "The worst period",
                figures[0],
                ("Predicted", "Simulated"),
            )
        ],
    )


def _stock(job: Job, periods: Periods, plan: PlanTables | None) -> list[Ints]:
    """[period]. A plan with no periods is held through all."""
    network = periods.networks[0]
    if plan is None or not plan.periods:
        return [stock_of(job.instance, network, plan)] * len(periods.names)
    unknown = f"The instance has no such period. It has {listed(periods.names)}. Simulate a plan on its own periods."
    raise_errors(
        Finding(unknown, plan.stock[1], None, "period", name) for name in plan.periods if name not in periods.names
    )
    return [stock_of(job.instance, network, plan.during(name)) for name in periods.names]


def plays_for(job: Job, seasons: Seasons, years: float | None, replications: int) -> int:
    plays = int(np.clip(USUAL_REMOVALS / (seasons.events + 1), 1, _MOST_USUAL_PLAYS))
    if years is not None:
        plays = math.ceil(years * replications * DAYS_A_YEAR / seasons.edges[-1])
    if seasons.events > _MOST_EVENTS:
        message = f"One play would take {number(seasons.events)} removals. Simulate fewer parts or days."
        raise InputError(finding(job.instance, "parts", message))
    if plays * (seasons.events + 1) > _MOST_IN_ALL:
        raise InputError(f"This simulation would take days. Lower {option('years')} or {option('replications')}.")
    return plays


def _seasons(job: Job, periods: Periods, stock: list[Ints], rob: bool) -> Seasons:
    systems = []
    for network, own in zip(periods.networks, stock, strict=True):
        is_idle = not len(network.demand.fleets) and "fleets" in job.instance.tables
        systems.append(bare_system(network, own) if is_idle else system_of(job, network, own, rob=rob))
    planned = {part: work.days for part, work in periods.work.items()}
    shares = {part: work.share for part, work in periods.work.items()}
    return seasons_of(systems, periods.networks[0].one_site, periods.edges, planned, shares)


def _table(periods: Periods, predicted: list[Performance], found: list[Findings]) -> pd.DataFrame:
    def overall(name: str) -> Estimate:
        return Estimate(*np.array([getattr(each, name).at(0) for each in found], float).T)

    availability = np.array([each.availability for each in predicted], float)
    rows: dict[str, Any] = {"period": periods.names}
    rows |= beside(
        "availability", availability, Estimate(*(values + 0 * availability for values in overall("availability")))
    )
    rows |= beside("backorders", np.array([each.backorders for each in predicted]), overall("backorders"))
    rows |= beside(
        "fill_rate", np.array([each.achieved([Measure("fill_rate")])[0] for each in predicted]), overall("fill_rate")
    )
    return pd.DataFrame(rows)
