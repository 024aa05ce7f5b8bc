"""The best service at each level of investment."""

from numbers import Integral

import numpy as np
import pandas as pd

from optimodels.errors import InputError
from optimodels.inventory.checking import needs_checking
from optimodels.models.stock.opening import note_shipments_on_top, open_network, with_options
from optimodels.models.stock.reporting import charts
from optimodels.report.report import Report
from optimodels.report.view import Excerpt
from optimodels.search.curve import efficient_plans
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, number, percent

_ROWS_SHOWN = 14
_USUAL_TARGETS = (0.9, 0.95, 0.98)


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
    return job.report(
        f"{_answer(rows, job.currency)} The curve has {counted(len(rows), 'plan')}, each the best for its money.",
        tables={"curve": rows},
        excerpts=[Excerpt("Investment and service", shown.dropna(axis=1))],
        charts=lambda: [charts.curve_chart(rows, {})],
    )


def _answer(rows: pd.DataFrame, currency: str) -> str:
    """The first plans to reach the usual targets, or else some along the curve; and the last."""
    if rows["availability"].notna().all():
        at = np.searchsorted(np.maximum.accumulate(rows["availability"].to_numpy()), _USUAL_TARGETS)
        services, measure = [percent(share) for share in rows["availability"]], "availability"
    else:
        at = np.arange(1, 3) * len(rows) // 3
        services, measure = [number(figure) for figure in rows["backorders"]], "expected backorders"
    first, *others = np.unique(np.append(at, len(rows)).clip(max=len(rows) - 1))
    cost = rows["investment"].tolist()
    levels = [f"{services[each]} costs {money(cost[each])}" for each in others]
    return listed([f"A service of {services[first]} {measure} costs {money(cost[first], currency)}", *levels]) + "."
