"""The pictures of a stock plan."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from optimodels.caller import caller
from optimodels.inventory.held import has_sound_stock, held_stock
from optimodels.inventory.performance import Performance
from optimodels.models.stock.reporting.in_money import cost_chart
from optimodels.report.labels import label
from optimodels.report.units import UNITS
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Series
from optimodels.search.curve import efficient_plans
from optimodels.search.job import Job
from optimodels.search.stock import StockProblem
from optimodels.text import counted, listed, number

TODAY = "Today's stock"
_BARS = 15
_PASSES_FOR_FLEETS = 50  # with several fleets, every point of the curve is a pass over the parts
_PASSES_FOR_COSTS = 200  # the chart of costs prices every part ten times, which is slower than tracing it
_FLOWS_DRAWN = 40


def of_plans(
    job: Job, plans: Mapping[str, Performance], tables: Mapping[str, pd.DataFrame], problem: StockProblem | None = None
) -> list[Chart]:
    """The tables are those of the first of ``plans``. Today's stock joins them on the curve, where there is one."""
    plan = next(iter(plans.values()))
    drawn = _trade_off(job, dict(plans), problem)
    if not plan.network.one_site:
        drawn.append(_bars("Fill rate by station", tables["stations"], "station", "fill_rate"))
    for measure, title in (("investment", "cost"), ("backorders", "backorders")):
        largest = tables["parts"].nlargest(_BARS, measure)
        drawn.append(_bars(f"The parts that drive {title}", largest[largest[measure] > 0], "part", measure))
    return drawn + _map(job, plan, tables.get("shipments"))


def _trade_off(job: Job, marks: dict[str, Performance], problem: StockProblem | None) -> list[Chart]:
    """Money against service, if all charts are wanted or it is quick."""
    plan = next(iter(marks.values()))
    network = plan.network
    wants_all = caller().charts == "all"
    if problem is not None and problem.goal.costs is not None:
        is_priced = not problem.goal.costs.delay.unpriced.all()
        is_drawn = is_priced and network.policy.has_time_for(network, _PASSES_FOR_COSTS, wants_all)
        return [cost_chart(problem, plan)] if is_drawn else []
    traced = problem.traced if problem else None
    passes = _PASSES_FOR_FLEETS if len(network.demand.fleets) > 1 else 1
    if not (traced or network.policy.has_time_for(network, passes, wants_all)):
        return []
    if TODAY not in marks and has_sound_stock(job.instance):
        today = held_stock(job.instance, network).stock
        marks |= {} if np.array_equal(today, plan.stock) else {TODAY: Performance.of(network, today)}
    return [curve_chart(efficient_plans(network, 30 if wants_all else 15, plan.backorders, traced), marks)]


def curve_chart(rows: pd.DataFrame, marks: Mapping[str, Performance]) -> Chart:
    measure = "availability" if rows["availability"].notna().all() else "backorders"
    series = [Series("The best for the money", "line", rows["investment"].tolist(), rows[measure].tolist())]
    series += [Series(name, "points", [plan.investment], [getattr(plan, measure)]) for name, plan in marks.items()]
    unit = UNITS.get(measure, "number")
    return Chart(f"Investment and {measure}", "Investment", measure.capitalize(), series, "money", unit)


def convergence(history: Sequence[float]) -> list[Chart]:
    steps = [(step, best) for step, best in enumerate(history) if np.isfinite(best)]
    if len(steps) < 2:
        return []
    series = Series("Best plan", "line", [step for step, _ in steps], [best for _, best in steps])
    return [Chart("The best objective by generation", "Generation", "Objective", [series], "count")]


def _bars(title: str, rows: pd.DataFrame, name: str, measure: str) -> Chart:
    return bar_chart(title, rows, name, label(measure), {label(measure): measure})


def _map(job: Job, plan: Performance, shipments: pd.DataFrame | None) -> list[Chart]:
    given = job.instance.tables
    if not {"latitude", "longitude"} <= set(given.get("stations", ())):
        return []
    stations = (
        given["stations"]
        .assign(units=plan.stock[:, plan.network.places.of_station].sum(axis=0))
        .dropna(subset=["latitude", "longitude"])
    )
    placed = stations.set_index("station")
    series = []
    if shipments is not None:
        series += _flows(shipments, placed)
    elif "flights" in given:
        series.append(_links("Flights", given["flights"][["origin", "destination"]].drop_duplicates(), placed))
    for name, rows in placed.groupby(np.where(placed["units"] > 0, "Holds stock", "Holds none"), sort=False):
        where = (rows["longitude"].tolist(), rows["latitude"].tolist())
        series.append(Series(name, "points", *where, rows.index.tolist(), sizes=rows["units"].tolist()))
    title = "The network" if shipments is None else "The busiest shipments between stations"
    central, total = int(plan.stock[:, plan.network.places.depot].sum()), int(plan.stock.sum())
    on_the_map = int(placed["units"].sum())
    shares = {"at these stations": on_the_map, "at others": total - central - on_the_map, "at the depot": central}
    held = listed(f"{units:,} {where}" for where, units in shares.items() if units)
    title += f". Of {counted(total, 'unit')}: {held}" if total else ""
    return [Chart(title, "Longitude", "Latitude", series, layout="map")]


def _links(name: str, pairs: pd.DataFrame, placed: pd.DataFrame, width: float | None = None) -> Series:
    ends = placed.loc[pairs[pairs.isin(placed.index).all(axis=1)].to_numpy().ravel()]
    return Series(name, "links", ends["longitude"].tolist(), ends["latitude"].tolist(), width=width)


def _flows(shipments: pd.DataFrame, placed: pd.DataFrame) -> list[Series]:
    """In three widths. Each has at least half the shipments of its busiest pair, and the thinnest has the rest."""
    rows = shipments.head(_FLOWS_DRAWN)
    halvings = np.log2(rows["annual_shipments"].max() / rows["annual_shipments"]).astype(int).clip(upper=2)
    return [
        _links(f"Up to {number(some['annual_shipments'].max())} a year", some[["from", "to"]], placed, 5 / 2**halved)
        for halved, some in rows.groupby(halvings)
    ]
