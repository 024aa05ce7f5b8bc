"""The best service at each level of investment."""

from numbers import Integral

import numpy as np

from optimodels.errors import InputError
from optimodels.inventory.checking import needs_checking
from optimodels.models.stock.opening import note_shipments_on_top, open_network, with_options
from optimodels.models.stock.reporting import charts
from optimodels.report.report import Report
from optimodels.report.view import Excerpt
from optimodels.search.curve import efficient_plans
from optimodels.search.job import Job
from optimodels.text import counted, money

_ROWS_SHOWN = 14


def run(job: Job, points: int, pipeline: str) -> Report:
    if not isinstance(points, Integral) or points < 2:
        raise InputError(f"The number of points is {points}. Give a whole number of 2 or more.")
    network = with_options(job, open_network(job, pipeline))
    job.assumptions += filter(None, [network.policy.curve_note(network)])
    note_shipments_on_top(job, network)
    if needs_checking(network):
        job.assumptions.append("The formulas are approximate here, so each point is checked by simulation.")
    rows = efficient_plans(network, points, checks=True)
    shown = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _ROWS_SHOWN).round().astype(int))]
    low, high = rows["investment"].iloc[[0, -1]]
    return job.report(
        f"The best for the money: {counted(len(rows), 'plan')} from {money(low)} to {money(high, job.currency)}.",
        tables={"curve": rows},
        excerpts=[Excerpt("Investment and service", shown.dropna(axis=1))],
        charts=lambda: [charts.curve_chart(rows, {})],
    )
