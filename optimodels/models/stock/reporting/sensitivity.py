"""How fragile a plan is: its service if the inputs are off. Every report of a stock plan is made through this."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.rates import FEWEST_TO_FIT, FIT
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart
from optimodels.search.job import Job
from optimodels.text import listed, number, percent

IF_INPUTS_ARE_OFF = "The same plan, if the inputs are off"
_FACTOR = 1.2
_CV = 0.3
_UNCERTAIN = f"rates {percent(_CV)} uncertain"
_CHANGES: dict[str, Callable[[Network], Network]] = {
    f"{percent(_FACTOR - 1)} more removals": lambda network: network.with_demand(network.demand.times(_FACTOR)),
    f"turnarounds {percent(_FACTOR - 1)} longer": lambda network: network.with_turnarounds_times(_FACTOR),
    _UNCERTAIN: lambda network: network.with_demand(replace(network.demand, cv=np.fmax(network.demand.cv, _CV))),
}
_PARTS_NAMED = 3
_NO_RISK = 1e-9  # backorders


def stock_report(
    job: Job,
    plan: Performance,
    sentences: Sequence[str],
    *,
    tables: dict[str, pd.DataFrame],
    charts: Callable[[], list[Chart]] = list,
    subject: str = "it",
    **fields: Any,
) -> Report:
    """``job.report``, with the sensitivity of the plan that the tables are of. The first sentence is the answer."""
    rows, at_risk = _tried(plan)
    tables = tables | {"parts": tables["parts"].assign(backorders_at_risk=at_risk), "sensitivity": rows}
    words = _words(plan, rows, tables["parts"], subject)
    demand = plan.network.demand
    # A manufacturer's figure is the least sure of all, so its promise must not stand alone.
    if (np.isin(demand.source, ["mtbr_hours", "mtbr_cycles"]) & np.isnan(demand.cv)).any():
        can_fit = demand.is_blended.sum() >= FEWEST_TO_FIT
        which = "An MTBUR with no history or cv" if (demand.from_history | (demand.cv >= 0)).any() else "Each MTBUR"
        cure = f"{which} is taken as exact: to plan for its error, use {set_to('demand.cv', FIT if can_fit else _CV)}."
        sentences = [sentences[0], words, cure, *sentences[1:]]
    else:
        sentences = [*sentences, words]

    def with_chart() -> list[Chart]:
        drawn = charts()
        return [*drawn[:1], _chart(plan, rows), *drawn[1:]]

    return job.report(" ".join(filter(None, sentences)), tables=tables, charts=with_chart, **fields)


def _tried(plan: Performance) -> tuple[pd.DataFrame, np.ndarray]:
    """The table, and the most backorders that any of the changes adds to each part."""
    rows = []
    now = worst = plan.service.backorders.sum(axis=1)
    for change, changed in _CHANGES.items():
        then = plan.backorders_on(changed(plan.network))
        rows.append((change, then.availability, then.backorders))
        worst = np.maximum(worst, then.service.backorders.sum(axis=1))
    table = pd.DataFrame(rows, columns=["change", "availability", "backorders"])
    return table.astype({"availability": float}), worst - now


def _words(plan: Performance, rows: pd.DataFrame, parts: pd.DataFrame, subject: str) -> str:
    demand = plan.network.demand
    if not demand.annual.any():
        return ""
    if (demand.cv[demand.annual.any(axis=1)] >= _CV).all():  # the plan allows for that already
        rows = rows[rows["change"] != _UNCERTAIN]
    if plan.availability is None:
        measure, figures = "backorders", list(map(number, rows["backorders"]))
    else:
        measure, figures = "availability", [percent(share, _decimals(share)) for share in rows["availability"]]
    first, *others = rows["change"]
    cases = [f"With {first} {subject} gives {figures[0]} {measure}"]
    cases += [f"with {change} {figure}" for change, figure in zip(others, figures[1:], strict=True)]
    exposed = parts[parts["backorders_at_risk"] > _NO_RISK].nlargest(_PARTS_NAMED, "backorders_at_risk")["part"]
    names = f"; most at risk {'are' if len(exposed) > 1 else 'is'} {listed(exposed)}" if len(exposed) else ""
    return f"{listed(cases)}{names}."


def _decimals(share: float) -> int:
    """Enough to show how far it is from 100%."""
    return 1 if share < 0.99 else 2


def _chart(plan: Performance, rows: pd.DataFrame) -> Chart:
    """Of the shortfall, as bars of availability would all look alike."""
    every = pd.concat([pd.DataFrame([("as planned", plan.availability, plan.backorders)], columns=rows.columns), rows])
    every = every.assign(
        change=every["change"].str.capitalize(), unavailability=1 - every["availability"].astype(float)
    )
    title, measure = ("Backorders", "backorders") if plan.availability is None else ("Unavailability", "unavailability")
    return bar_chart(IF_INPUTS_ARE_OFF, every, "change", title, {title: measure})
