"""The sentence, the excerpts and the charts of a choice of sites."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.airports import station_coordinates
from optimodels.data.instance import Instance
from optimodels.models.locate.layout import Layout
from optimodels.models.locate.study import Study
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import counted, money, number, percent
from solvers.runtime import deadline

_ROWS = 10
_BARS = 40
# What each model is judged by: its column in the trade-off, and that column's title.
_MEASURES = {
    "median": ("mean_hours", "Mean hours"),
    "center": ("worst_hours", "Worst hours"),
    "cover": ("covered", "Demand covered"),
    "max-cover": ("covered", "Demand covered"),
    "fixed-charge": ("cost", "Cost"),
}
_TITLES = ("Investment", *(title for _, title in _MEASURES.values()))
_EACH_NUMBER = "The best sites of each number"


def report(study: Study, job: Job, outcome: Outcome, layout: Layout) -> Report:
    _warn(job, layout)
    totals = study.totals(job, layout, 2 if study.trade_off else 1)
    if study.with_investment and totals["investment"] is None and deadline.left() > 0:
        sites = layout.question.network.listed(layout.sites)
        reason = f"The sites would be {sites}. {job.warnings.pop()}"
        return job.report(reason, result=job.search.without_plan("no_solution"))
    tables = {
        "sites": layout.site_table(),
        "assignment": layout.assignment(),
        "stations": study.station_table(job, layout),
    }
    if study.trade_off:
        tables["trade_off"] = study.by_number_of_sites(job, outcome.result, layout, totals)
    return job.report(
        _summary(layout, totals, job.currency),
        result=outcome.result,
        totals=totals,
        tables=tables,
        plans=dict.fromkeys(["trade_off", *(f"{title} by number of sites" for title in _TITLES)], _EACH_NUMBER),
        excerpts=_excerpts(tables),
        charts=lambda: _charts(job.instance, layout, tables),
        headlines=lambda: _headlines(layout, totals),
    )


def _headlines(layout: Layout, totals: Mapping[str, Any]) -> list[Headline]:
    question = layout.question
    headlines = [Headline("Sites", len(layout.sites), "count", question.network.listed(layout.sites))]
    if question.within_hours is not None:
        within = f"Within {number(question.within_hours)} h of a site"
        headlines.append(Headline("Demand covered", totals["covered"], "percent", within))
    return [
        *headlines,
        Headline("Cost", totals.get("cost"), "money", "Of sites and shipping"),
        Headline("Investment", totals.get("investment"), "money", "In stock"),
        Headline("Mean hours", totals["mean_hours"], note="For a part to arrive, weighted by demand"),
        Headline("Worst hours", totals["worst_hours"], note="To the station that waits longest"),
    ]


def _warn(job: Job, layout: Layout) -> None:
    network = layout.question.network
    if len(layout.stranded):
        job.warnings.append(
            f"No site reaches {network.listed(layout.stranded)} at all, so there are no mean or worst hours, "
            "and the stations table leaves each to hold its own stock."
        )
    if len(dependent := layout.sites_served_by_others):
        job.warnings.append(
            f"The demand of {network.listed(dependent)} is served from another site. A station that is served by "
            "another can hold no stock, so in the stations table every site serves itself."
        )


def _summary(layout: Layout, totals: Mapping[str, Any], currency: str) -> str:
    question = layout.question
    facts = []
    if totals["mean_hours"] is not None:
        facts.append(
            f"a part takes {number(totals['mean_hours'])} h on average, {number(totals['worst_hours'])} h at worst"
        )
    if question.within_hours is not None:
        facts.append(f"{percent(totals['covered'])} of demand is within {number(question.within_hours)} h")
    if "cost" in totals:
        facts.append(f"sites and shipping cost {money(totals['cost'], currency)}")
    if totals.get("investment") is not None:
        facts.append(f"the stock costs {money(totals['investment'], currency)}")
    count = f" ({counted(len(layout.sites), 'site')})" if len(layout.sites) > 2 else ""
    return f"Hold parts at {question.network.listed(layout.sites)}{count}: {'; '.join(facts)}."


def _excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    sites = tables["sites"]
    title = "Sites" if len(sites) <= _ROWS else "Busiest sites"
    shown = [Excerpt(title, sites.nlargest(_ROWS, "demand"))]
    if "trade_off" in tables:
        rows = tables["trade_off"].dropna(axis="columns", how="all")
        columns = [
            name for name in ("sites", "mean_hours", "worst_hours", "covered", "cost", "investment") if name in rows
        ]
        columns += ["stations"] if (rows["status"] == "optimal").all() else ["status", "stations"]
        spread = np.unique(np.linspace(0, len(rows) - 1, _ROWS).round().astype(int))
        return [
            Excerpt("Busiest sites", shown[0].rows, ranked=True),
            Excerpt("By number of sites", rows[columns].iloc[spread]),
        ]
    waiting = tables["assignment"][tables["assignment"]["hours"] > 0]
    longest = Excerpt("Longest waits", waiting.nlargest(_ROWS // 2, "hours"), ranked=True)
    return [*shown, longest] if len(waiting) else shown


def _charts(instance: Instance, layout: Layout, tables: Mapping[str, pd.DataFrame]) -> list[Chart]:
    found = _map(instance, layout)
    if "trade_off" in tables:
        for column, title in (_MEASURES[layout.question.model], ("investment", "Investment")):
            if column in tables["trade_off"]:
                rows = tables["trade_off"].dropna(subset=column)
                line = Series(title, "line", rows["sites"].tolist(), rows[column].tolist(), rows["stations"].tolist())
                unit = UNITS.get(column, "number")
                found.append(Chart(f"{title} by number of sites", "Sites", title, [line], "count", unit))
    slowest = tables["assignment"].dropna(subset="hours").nlargest(_BARS, "hours")
    return [
        *found,
        bar_chart("Longest waits for a part", slowest, "station", "Hours from its site", {"Hours": "hours"}),
    ]


def _map(instance: Instance, layout: Layout) -> list[Chart]:
    latitude, longitude = station_coordinates(instance).T
    if np.isnan(latitude + longitude).any():
        return []
    names = layout.question.network.names
    others = np.setdiff1d(np.arange(len(names)), layout.sites)
    served = others[layout.served[others]]
    ends = np.column_stack([layout.servers[served], served]).ravel()
    series = [Series("Served from", "links", longitude[ends].tolist(), latitude[ends].tolist())]
    for name, at in (("Stations", others), ("Sites", layout.sites)):
        series.append(Series(name, "points", longitude[at].tolist(), latitude[at].tolist(), names[at].tolist()))
    return [Chart("Sites and the stations that they serve", "Longitude", "Latitude", series, layout="map")]
