"""The next days played from today's shelves and open orders, beside what `outlook` predicts."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.plans import PlanSource
from optimodels.inventory.ahead.checking import from_today
from optimodels.inventory.ahead.nodes import BACKORDERS, LATE
from optimodels.inventory.delay import Delay
from optimodels.models.simulate.comparison import MEASURE_COLUMNS, SUFFIXES, beside
from optimodels.models.simulate.over_time import plays_for
from optimodels.models.simulate.report import measures_excerpt, shortfalls
from optimodels.models.stock.ahead import checked_forecast, open_ahead
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.search.job import Job
from optimodels.simulation.from_today import played_from_today
from optimodels.text import counted, number

_MEASURES = {"backorder_days": BACKORDERS, "late_removals": LATE}


def run(
    job: Job,
    plan: PlanSource | None,
    days: int,
    years: float | None,
    replications: int,
    seed: int,
    executor: Executor | None,
) -> Report:
    ahead = open_ahead(job, plan, days)
    flying, network = ahead.flying, ahead.network
    predicted = checked_forecast(job, ahead, Delay.free(network))[1].by_week
    job.assumptions = [f"Predicted: {assumption}" for assumption in job.assumptions]
    seasons = from_today(flying, ahead.start)
    found, plays = played_from_today(
        seasons, flying.weeks, plays_for(job, seasons, years, replications), seed, executor
    )
    job.assumptions.append(
        f"Simulated: {counted(plays, 'play')} with seed {seed}, each from the same shelves and orders."
    )
    first_part = len(flying.weeks)
    weeks: dict[str, Any] = {"week": ahead.dates(flying.weeks[:-1])}
    parts = network.part_columns()
    rows: list[tuple[Any, ...]] = []
    for (name, kind), estimate in zip(_MEASURES.items(), found, strict=True):
        rows.append((name, float(predicted[..., kind].sum()), *map(float, estimate.at(0))))
        weeks |= beside(name, predicted[..., kind].sum(axis=0), estimate.at(slice(1, first_part)))
        parts |= beside(name, predicted[..., kind].sum(axis=1), estimate.at(slice(first_part, None)))
    measures = pd.DataFrame(rows, columns=MEASURE_COLUMNS)
    tables = {"measures": measures, "weeks": pd.DataFrame(weeks), "parts": pd.DataFrame(parts)}
    job.warnings[:0] = shortfalls(measures)
    promised, simulated, low, high = map(number, rows[0][1:])
    worst = tables["parts"].nlargest(4, "backorder_days")[["part", *(f"backorder_days{end}" for end in SUFFIXES)]]
    series = [
        Series(title, "line", list(weeks["week"]), (np.asarray(weeks[column]) * 7 / np.diff(flying.weeks)).tolist())
        for title, column in (("Predicted", "backorder_days_predicted"), ("Simulated", "backorder_days"))
    ]
    return job.report(
        f"Over {counted(plays, 'play')} of the {counted(flying.days, 'day')} from {ahead.today}, there are {simulated} "
        f"backorder-days (95% interval {low} to {high}), where the model predicts {promised}.",
        totals={"days": flying.days, **{row[0]: row[2] for row in rows}, "plays": plays},
        tables=tables,
        excerpts=[
            measures_excerpt(measures),
            Excerpt("The parts with most backorder-days", worst.set_axis(["part", *MEASURE_COLUMNS[1:]], axis=1)),
        ],
        charts=lambda: [Chart("Backorder-days by week", "Week from", "Backorder-days a week", series)],
        headlines=lambda: [
            Headline(label(name), seen, "number", f"In {counted(flying.days, 'day')}", said, ("Predicted", "Simulated"))
            for name, said, seen, *_ in rows
        ],
    )
