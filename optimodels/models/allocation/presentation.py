"""How a stock plan is put into words, excerpts and pictures."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import solvers
from optimodels.data.instance import source_of, table
from optimodels.data.transit import shipping_of
from optimodels.models.allocation.goal import Goal
from optimodels.models.allocation.holdings import holdings_of
from optimodels.models.allocation.network import Network, network_of
from optimodels.models.allocation.outcome import Outcome
from optimodels.models.allocation.performance import Performance
from optimodels.models.redundancy import redundancy_warnings
from optimodels.models.reporting import Job
from optimodels.pipeline.sweep import EXACT, METRIC
from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Series, Unit
from optimodels.text import counted, listed, number, percent
from solvers.arrays import Bools, Ints

_NAMES: dict[Unit, str] = {
    "money": "investment optimised_investment saving price value least_budget net_cash purchases sales moves cash",
    "percent": "availability aircraft_availability affordable_availability optimised_availability availability_before "
    "fill_rate fill_rate_before",
    "count": "units units_bought units_moved units_sold stock stock_before depot_stock optimised_stock quantity "
    "aircraft kept sold surplus_kept",
}
UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
ADVICE = " Check the plan with `optimodels simulate`."
_ROWS_SHOWN, _BARS = 4, 15
_RELAXATION = 0.1  # a relaxed target allows this much more shortfall: 95% becomes 94.5%


def open_network(job: Job, pipeline: str) -> Network:
    """The job's network, with what it assumes and where it approximates noted."""
    network = network_of(job.instance, pipeline)
    pipes, wanted = network.pipes, network.demand.annual.any(axis=1)
    for finding in network.demand.findings:
        (job.assumptions if finding.severity == "note" else job.warnings).append(str(finding))
    job.assumptions.append("Each removal is reordered at once, and orders are filled first come, first served.")
    if len(network.demand.fleets):
        job.assumptions.append("Availability is a product over parts: an approximation, with no robbing of aircraft.")
    lumpy = int((wanted & (pipes.vmr > 1)).sum())
    job.assumptions.append(
        f"Demand is lumpy for {counted(lumpy, 'part')}, in logarithmic batches." if lumpy else "Removals are Poisson."
    )
    if not network.one_site and pipes.method != EXACT:
        name, fault = ("METRIC", "several times over") if pipes.method == METRIC else ("VARI-METRIC", "slightly")
        job.warnings.append(f"{name} is an approximation that can understate backorders {fault}.")
    if not network.one_site and lumpy:
        job.warnings.append(
            f"Lumpy demand over two echelons ({counted(lumpy, 'part')}) is an approximation that can understate "
            f"backorders by more than 5%.{ADVICE}"
        )
    if (pipes.server != np.arange(len(pipes.server))).any():
        job.assumptions.append(shipping_of(job.instance).source)
    if (wanted & (pipes.local_share > 0) & (pipes.window > np.minimum(pipes.local_days, pipes.transit.min()))).any():
        job.assumptions.append("Local repair inside a window is an approximation.")
    mixed = table(job.instance, "parts")[["scrap_rate", "nff_rate"]].to_numpy().any(axis=1)
    if (wanted & mixed & ((pipes.window > 0) | (pipes.vmr > 1))).any():
        job.assumptions.append("Scrap and no-fault-found enter through the mean turnaround, which is an approximation.")
    if overtaking := int((wanted & _window_outlasts_a_route(network)).sum()):
        job.warnings.append(
            f"For {counted(overtaking, 'part')} the window is longer than a repair or a no-fault-found test. The mean "
            f"turnaround is then an approximation that can understate backorders by half or more.{ADVICE}"
        )
    job.warnings += [warning + ADVICE for warning in redundancy_warnings(network.redundancy)]
    return network


def _window_outlasts_a_route(network: Network) -> Bools:
    """The parts whose quick routes through the depot waste window days, which the mean credits to the slow ones."""
    parts, pipes = table(network.instance, "parts"), network.pipes
    window = np.maximum(pipes.window - pipes.transit.min(), 0.0)
    shares = {"rlt_days": parts["scrap_rate"], "nff_days": parts["nff_rate"]}
    shares["tat_days"] = 1 - parts["scrap_rate"] - parts["nff_rate"]
    beyond = sum(share * (parts[days].fillna(0.0) - window).clip(lower=0) for days, share in shares.items())
    return np.asarray(beyond > 1.01 * np.maximum(pipes.turnaround - window, 0.0) + 1e-9)


def service_words(performance: Performance) -> str:
    if performance.availability is None:
        return f"{number(performance.backorders)} expected backorders"
    return f"{percent(performance.availability)} availability"


def no_plan(job: Job, outcome: Outcome) -> Report:
    return job.report(outcome.reason, result=outcome.result, totals=outcome.nearest, units=UNITS)


def export_model(job: Job, outcome: Outcome, path: str | Path | None) -> None:
    if path is None:
        return
    if outcome.listing is None:
        reason = (
            "there is no plan" if outcome.stock is None else "the stock held meets the targets, and nothing was solved"
        )
        job.warnings.append(f"{path} was not written, as {reason}.")
        return
    solvers.export(outcome.listing.problem, path)
    if not outcome.listing.whole:
        job.warnings.append(f"{path} holds the plans that were generated for each part, not all that are possible.")


def targets_table(goal: Goal, outcome: Outcome) -> pd.DataFrame:
    """Each target, whether it binds, and the saving that its price promises for a tenth more shortfall."""
    assert outcome.performance is not None
    network, rows = outcome.performance.network, []
    achieved, binds = outcome.performance.achieved(goal.measures), outcome.binds(goal)
    for row, target in enumerate(goal.targets):
        shortfall = target.required if target.measure.kind == "backorders" else target.required - 1
        relaxed = max(target.required + _RELAXATION * shortfall, 0.0)
        price = outcome.prices[row] if binds[row] and outcome.prices is not None else 0.0
        saving = price * (target.measure.limit_for(network, relaxed) - target.limit) if price else 0.0
        most = outcome.result.objective if outcome.result.objective and outcome.result.objective > 0 else np.inf
        rows.append(
            (target.measure.name(network), target.required, achieved[row], binds[row], relaxed, min(saving, most))
        )
    return pd.DataFrame(rows, columns=["target", "required", "achieved", "binds", "relaxed_to", "saving"])


def excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    parts, stations = tables["parts"], tables["stations"]
    why = ["part", "pipeline", "stock", "investment", "backorders", "next_unit_gain"]
    shown = [Excerpt("The parts that cost most", parts.nlargest(_ROWS_SHOWN, "investment")[why])]
    targets = tables.get("targets", pd.DataFrame())
    if len(targets) > 1:
        shown.append(targets_excerpt(targets))
    elif len(stations) > 1:
        lowest = stations.nsmallest(_ROWS_SHOWN, "fill_rate")[
            ["station", "stock", "investment", "backorders", "fill_rate"]
        ]
        shown.append(Excerpt("The stations served worst", lowest))
    return shown


def targets_excerpt(targets: pd.DataFrame) -> Excerpt:
    dearest = targets.nlargest(_ROWS_SHOWN, "saving").drop(columns="binds")
    for column in ("required", "achieved", "relaxed_to"):
        worded = zip(dearest["target"], dearest[column], strict=True)
        dearest[column] = [number(value) if name == "backorders" else percent(value) for name, value in worded]
    binding = int(targets["binds"].sum())
    return Excerpt(f"{binding} of {len(targets)} targets bind. The estimated saving from relaxing each", dearest)


def charts(
    plan: Performance, tables: Mapping[str, pd.DataFrame], marks: Mapping[str, Performance], name: str = "This plan"
) -> list[Chart]:
    """``marks`` are further plans to show on the curve. Today's stock joins them, where there is one."""
    from optimodels.models.allocation.curve import curve_chart, efficient_plans

    network, marks = plan.network, {name: plan, **marks}
    has_stock = "stock" in network.instance.tables and not source_of(network.instance, "stock").faults
    if has_stock and "Today's stock" not in marks:
        today = holdings_of(network, None).stock
        if not np.array_equal(today, plan.stock):
            marks["Today's stock"] = Performance.of(network, today)
    drawn = [curve_chart(efficient_plans(network, 30, beyond=plan.backorders), marks)]
    if not network.one_site:
        drawn.append(_bars("Fill rate by station", tables["stations"], "station", "fill_rate"))
    for measure, title in (("investment", "cost"), ("backorders", "backorders")):
        drawn.append(_bars(f"The parts that drive {title}", tables["parts"].nlargest(_BARS, measure), "part", measure))
    return drawn + _map(plan)


def convergence(history: Sequence[float]) -> list[Chart]:
    steps = [(step, best) for step, best in enumerate(history) if np.isfinite(best)]
    if len(steps) < 2:
        return []
    series = Series("Best plan", "line", [step for step, _ in steps], [best for _, best in steps])
    return [Chart("The best objective by generation", "Generation", "Objective", [series], "count")]


def _bars(title: str, rows: pd.DataFrame, name: str, measure: str) -> Chart:
    label = measure.replace("_", " ").capitalize()
    series = Series(label, "bars", rows[name].tolist(), rows[measure].tolist())
    return Chart(title, name.capitalize(), label, [series], y_unit=UNITS.get(measure, "number"))


def _map(plan: Performance) -> list[Chart]:
    given = plan.network.instance.tables
    if not {"latitude", "longitude"} <= set(given.get("stations", ())):
        return []
    stations = given["stations"].assign(units=plan.stock[:, 1:].sum(axis=0)).dropna(subset=["latitude", "longitude"])
    placed, series = stations.set_index("station"), []
    if "flights" in given:
        routes = given["flights"][["origin", "destination"]].drop_duplicates()
        ends = placed.loc[routes[routes.isin(placed.index).all(axis=1)].to_numpy().ravel()]
        series.append(Series("Flights", "links", ends["longitude"].tolist(), ends["latitude"].tolist()))
    for name, rows in placed.groupby(np.where(placed["units"] > 0, "Holds stock", "Holds none"), sort=False):
        series.append(
            Series(name, "points", rows["longitude"].tolist(), rows["latitude"].tolist(), rows.index.tolist())
        )
    return [Chart("The network", "Longitude", "Latitude", series, layout="map")]


def outside_limits(network: Network, stock: Ints) -> list[str]:
    """A warning for a given plan that holds what the network does not allow."""
    part, place = np.nonzero((stock < network.low) | (stock > network.high))
    if not len(part):
        return []
    cells = [
        f"{name} at {where}" for name, where in zip(network.demand.parts[part], network.places[place], strict=True)
    ]
    return [f"The stock is outside the limits, or idle at a station that another serves: {listed(cells, most=4)}."]
