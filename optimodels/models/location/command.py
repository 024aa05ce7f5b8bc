"""The ``locate`` command."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optimodels.data.instance import Instance
from optimodels.models.exporting import check_export
from optimodels.models.location import showing
from optimodels.models.location.layout import Layout, best_layout
from optimodels.models.location.network import network_of, with_stations
from optimodels.models.location.obstacles import why_no_plan
from optimodels.models.location.question import Question, question_of
from optimodels.models.reporting import Job
from optimodels.models.targets import Target
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.text import counted, percent
from solvers import Result, deadline
from solvers import export as export_model
from solvers.interface import DEFAULT_GAP

_log = logging.getLogger(__name__)


@time_limited
def locate(
    instance: Instance,
    *,
    model: str | None = None,
    sites: int | None = None,
    within: float | None = None,
    anywhere: bool = False,
    trade_off: bool = False,
    investment: bool = False,
    availability: Target = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    export: str | Path | None = None,
) -> Report:
    """Choose the stations that hold parts, and the one that serves each of the others.

    ``model`` is median, center, cover, max-cover or fixed-charge, and ``within`` is in hours. ``trade_off`` also
    solves for every smaller number of sites. ``investment`` adds the stock that each network needs for the
    instance's target, or for ``availability``. These searches share ``time_limit``.
    """
    check_export(export, *instance.files)
    instance = with_stations(instance)
    job = Job("locate", instance)
    question = question_of(job, network_of(job, anywhere), model, sites, within, trade_off)
    search = {"solver": solver, "time_limit": time_limit, "gap": gap, "seed": seed}
    study = _Study(job, search, investment or availability is not None, availability)
    if export is not None:
        export_model(question.problem(), export)
    result, layout = best_layout(question, **study.limits(2 if trade_off or study.with_investment else 1))
    if layout is None:
        return job.report(why_no_plan(question, result), result=result)
    _warn(job, layout)
    totals = study.totals(layout, 2 if trade_off else 1)
    smaller = study.smaller_networks(question, len(layout.sites)) if trade_off else []
    tables = {
        "sites": layout.site_table(),
        "assignment": layout.assignment(),
        "stations": layout.station_table(instance),
    }
    if trade_off:
        tables["trade_off"] = _trade_off([*smaller, _row(result, layout, totals)])
    return job.report(
        showing.summary(layout, totals, job.currency),
        result=result,
        totals=totals,
        tables=tables,
        units=showing.UNITS,
        excerpts=showing.excerpts(tables),
        charts=lambda: showing.charts(instance, layout, tables),
    )


@dataclass(frozen=True)
class _Study:
    """What is asked of every network in one run."""

    job: Job
    search: Mapping[str, Any]
    with_investment: bool
    availability: Target

    def limits(self, shares: int) -> Mapping[str, Any]:
        """The arguments of a search that gets one of so many ``shares`` of the time that is left."""
        if math.isinf(deadline.left()):
            return self.search
        return {**self.search, "time_limit": max(min(deadline.left(), self.search["time_limit"]) / shares, 0.01)}

    def totals(self, layout: Layout, shares: int) -> dict[str, Any]:
        return layout.totals() | (self._stock(layout, shares) if self.with_investment else {})

    def smaller_networks(self, question: Question, sites: int) -> list[dict[str, Any]]:
        """A row for each number below ``sites``, from the fewest that the forced ones allow."""
        rows = []
        for count in range(max(1, int(question.network.forced.sum())), sites):
            _log.info("Choosing %s", counted(count, "site"))
            result, layout = best_layout(
                question.with_fewer(count), **self.limits(sites - count + self.with_investment)
            )
            no_plan = {"sites": count, "status": result.status}
            rows.append(_row(result, layout, self.totals(layout, sites - count)) if layout else no_plan)
        return rows

    def _stock(self, layout: Layout, shares: int) -> dict[str, float | None]:
        from optimodels.models.allocation.commands import allocate

        job, network = self.job, counted(len(layout.sites), "site")
        _log.info("Stocking %s", network)
        served = job.instance.with_tables(stations=layout.station_table(job.instance))
        limits = {name: value for name, value in self.limits(shares).items() if name != "solver"}
        stock = allocate(served, availability=self.availability, **limits)
        if stock.status in ("infeasible", "no_solution"):
            job.warnings.append(f"With {network} no stock was found that meets the target. {stock.summary}")
            return {"investment": None, "availability": None}
        job.warnings += stock.warnings
        if stock.status != "optimal":
            proof = "" if stock.gap is None else f" It is within {percent(stock.gap)}."
            job.warnings.append(f"With {network} the investment is not proved to be the least.{proof}")
        return {name: stock.totals[name] for name in ("investment", "availability")}


def _row(result: Result, layout: Layout, totals: Mapping[str, Any]) -> dict[str, Any]:
    stations = ", ".join(layout.question.network.names[layout.sites])
    return {"sites": len(layout.sites), **totals, "status": result.status, "stations": stations}


def _trade_off(rows: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(rows[-1]))
    return frame.astype({name: float for name in frame if name not in ("sites", "status", "stations")})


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
