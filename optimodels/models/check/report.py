"""What `check` finds, and the tables as they were understood."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimodels.data.calendar import has_several_periods
from optimodels.data.demand import Demand, demand_of
from optimodels.data.flying import flying_of
from optimodels.data.in_period import has_aircraft, in_periods, periods_in_turn
from optimodels.data.instance import Instance, asides_of, given_settings, period_of, source_of, warning
from optimodels.errors import Finding, InputError
from optimodels.models.check.plausibility import doubts
from optimodels.models.check.reconciliation import reconciliation
from optimodels.reading.cells.sheet import LeftOut, RowsRead, text_of
from optimodels.reading.faults import warnings_of
from optimodels.report.report import Report
from optimodels.report.view import Excerpt, Headline, Unit
from optimodels.schema import TABLES
from optimodels.schema.timeline import BY_PERIOD
from optimodels.search.job import Job
from optimodels.text import counted, listed, number

if TYPE_CHECKING:
    from optimodels.inventory.network import Network

_SEVERITIES = ("error", "warning", "note")
_SIGNS_OF_OTHER_MODELS = ("standard_cost", "lead_days", "kind", "daily_sd")
_ROWS_SHOWN = 4
_COLUMNS_SHOWN = 6
_UNITS: dict[str, Unit] = {
    **{field.name: "percent" for table in TABLES.values() for field in table.fields if field.kind == "rate"},
    **dict.fromkeys(("price", "value", "money_at_stake"), "money"),
    "share": "number",  # a station's is on any scale
}


def run(job: Job) -> Report:
    """The findings by severity, and the tables as they were understood, with each part's demand worked out."""
    instance = job.instance
    findings = _of_reading(instance)
    tables = dict(instance.tables)
    first, periods = _periods(instance, findings)
    demand = _demand(first, findings) if first else None
    network = _network(first, findings) if first else None
    findings += doubts(first, demand) if first else []
    tables.pop("history", None)  # it is long, and what it comes to is in the parts table
    totals: dict[str, float] = {name: len(tables[name]) for name in ("parts", "stations", "fleets") if name in tables}
    if first and demand:
        worked_out = _with_demand(first, demand)
        tables |= {name: rows for name, rows in worked_out.items() if not (periods and name in BY_PERIOD)}
        if network is not None:
            resupply = {"turnaround_days": network.pipes.turnaround, "window_days": network.pipes.window}
            tables["parts"] = tables["parts"].assign(**resupply, pipeline=network.pipeline)
        totals["annual_demand"] = float(demand.annual.sum())
        if len(demand.fleets):
            totals["aircraft"] = int(demand.aircraft.sum())
        if "annual_hours" in tables["stations"]:
            totals["annual_hours"] = float(tables["stations"]["annual_hours"].sum())
    tables = {name: _in_order(name, tables[name]) for name in TABLES if name in tables}
    settings = dict(given_settings(instance))
    if demand and (factor := settings.pop("demand.factor", None)):  # or these tables would be scaled twice, if read
        findings.append(Finding(f"Each annual_demand includes the demand.factor of {factor:g}.", severity="note"))
    tables["settings"] = pd.DataFrame(
        {"key": list(settings), "value": list(map(text_of, settings.values()))}, dtype="str"
    )

    shown = [name for name in ("parts", "stations", "fleets") if name in instance.tables] or list(instance.tables)[:2]
    excerpts = [
        Excerpt(f"{name.capitalize()}, as understood", _first_cells(tables[name]), ranked=True)
        for name in shown
        if name in tables
    ]
    ledger = reconciliation(instance, [*asides_of(instance), *findings])
    excerpts[:0] = _reconciled(ledger)
    drift = _drift(first or instance, network, findings)
    for rows in drift.values():
        worst = rows.drop(columns=["observed", "chance"])[:_ROWS_SHOWN]
        excerpts.insert(0, Excerpt("Where the plan has drifted", worst))
    findings = [found for found in findings if not isinstance(found, LeftOut | RowsRead)]
    tables = drift | ledger | periods | tables
    sizes = listed((f"{name} ({counted(len(frame), 'row')})" for name, frame in instance.tables.items()), 20)
    report = job.report(f"Read {sizes or 'nothing'}.", totals=totals, tables=tables, units=_UNITS, excerpts=excerpts)
    return _with_findings(report, findings)


def _first_cells(rows: pd.DataFrame) -> pd.DataFrame:
    """A description gives way to the three rates."""
    if "given_demand" in rows:
        rows = rows.drop(columns="description", errors="ignore")
    return rows.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]


def _of_reading(instance: Instance) -> list[Finding]:
    """Faults that wait for a command are errors here, unless a whole column is evidently about something else."""
    findings = list(instance.findings)
    for name, frame in instance.tables.items():
        foreign = [column for column in frame if name == "parts" and frame[column].isna().all()]
        faults = [fault for fault in source_of(instance, name).faults if fault.about not in foreign]
        summaries = warnings_of(faults)
        findings = [found for found in findings if found not in summaries] + list(faults)
    return findings + [found for found in asides_of(instance) if not isinstance(found, LeftOut | RowsRead)]


def _reconciled(ledger: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    files = ledger["reconciliation"].drop(columns=["rows_used", "totals_of"])
    files = files.rename(columns={"rows_left_out": "left_out"})
    return [Excerpt("Reconciliation", files), Excerpt("Rows left out", ledger["left_out"])]


def refusal(error: InputError, inputs: Sequence[Path]) -> Report:
    """The report on an instance that could not be loaded."""
    report = Report(command="check", summary="The instance cannot be used as it is.", inputs=inputs)
    return _with_findings(report, [*error.findings, *getattr(error, "warnings", ())])


def _with_findings(report: Report, findings: Iterable[Finding]) -> Report:
    ordered = sorted(dict.fromkeys(findings), key=lambda found: (_SEVERITIES.index(found.severity), -found.effect))
    counts = Counter[str](found.severity for found in ordered)
    tally = listed(counted(counts[severity], severity) for severity in _SEVERITIES if counts[severity])
    columns = dict.fromkeys(("severity", "file", "row", "column", "value", "message"), "str") | {"row": "Int64"}
    table = pd.DataFrame([asdict(found) for found in ordered], columns=list(columns)).astype(columns)
    cures = {found.message: found.marked for found in ordered if found.marked != found.message}
    headlines = [
        Headline("Errors", counts["error"], "count", "To correct first"),
        Headline("Warnings", counts["warning"], "count", "To look at"),
        Headline("Parts", report.totals.get("parts"), "count"),
        Headline("Removals a year", report.totals.get("annual_demand")),
        Headline("Stations", report.totals.get("stations"), "count"),
    ]
    return replace(
        report,
        summary=f"{f'Found {tally}.' if tally else 'Nothing looks wrong.'} {report.summary}",
        totals={**report.totals, "errors": counts["error"], "warnings": counts["warning"]},
        tables={"findings": table, **report.tables},
        warnings=[found.in_full for found in ordered if found.severity != "note"],
        view=replace(report.view, headlines=headlines, cures={**report.view.cures, **cures}),
    )


def _periods(instance: Instance, findings: list[Finding]) -> tuple[Instance | None, dict[str, pd.DataFrame]]:
    """The instance in its first period that has aircraft, and a table of all that have."""
    if not has_several_periods(instance):
        return instance, {}
    try:
        flown = list(filter(has_aircraft, in_periods(instance, periods_in_turn(instance)))) or [instance]
        demands = list(map(demand_of, flown))
    except InputError as error:
        findings += error.findings
        return None, {}
    findings.append(Finding(f"The demand of parts and stations is that of {period_of(flown[0])}.", severity="note"))
    rows = [
        (period_of(each), demand.aircraft.sum(), demand.annual.sum())
        for each, demand in zip(flown, demands, strict=True)
    ]
    return flown[0], {"by_period": pd.DataFrame(rows, columns=["period", "mean_aircraft", "annual_demand"])}


def _demand(instance: Instance, findings: list[Finding]) -> Demand | None:
    """None where it cannot be worked out, or where the instance is for a command that needs none."""
    tables = instance.tables
    if not tables:
        findings.append(Finding("No table has any rows. Fill in the parts table to begin with."))
    columns = set(tables.get("parts", ()))
    if not columns or ("tat_days" not in columns and columns & {"demand_per_visit", "kind"}):
        return None
    try:
        demand = demand_of(instance)
    except InputError as error:
        findings += error.findings
        return None
    findings += demand.findings
    findings += [Finding(demand.caveat, severity="warning")] if demand.caveat else []
    return demand


def _network(instance: Instance, findings: list[Finding]) -> "Network | None":
    """As a stock plan takes it, where the instance is for one."""
    columns = set(instance.tables.get("parts", ()))
    is_repaired = "repair_orders" in instance.tables or "scrap_rate" in columns
    if "tat_days" not in columns and not (is_repaired and columns.isdisjoint(_SIGNS_OF_OTHER_MODELS)):
        if columns and columns.isdisjoint(_SIGNS_OF_OTHER_MODELS):
            findings.append(warning(instance, "parts", "There is no column tat_days, which a stock plan needs."))
        return None
    from optimodels.inventory.offers import offers_of
    from optimodels.policies.choosing import network_of

    try:
        network = network_of(instance)
        if "offers" in instance.tables:
            offers_of(instance, network)
    except InputError as error:
        findings += error.findings
        return None
    findings += network.demand.findings
    findings += [Finding(words, severity="warning") for words in network.policy.warnings(network)]
    return network


def _drift(instance: Instance, network: "Network | None", findings: list[Finding]) -> dict[str, pd.DataFrame]:
    """The table, where there are actuals to set against the plan."""
    if network is None:
        return {}
    has_planned_demand = "history" in instance.tables and np.isfinite(network.demand.given).any()
    if not has_planned_demand and "repair_orders" not in instance.tables:
        return {}
    from optimodels.models.check.drift import drift_table

    try:
        drift = drift_table(instance, network)
    except InputError as error:
        findings += error.findings
        return {}
    for measure, name in {"annual_demand": "history", "tat_days": "repair_orders"}.items():
        if len(rows := drift[drift["measure"] == measure]):
            part, planned, actual = rows[["part", "planned", "actual"]].iloc[0]
            message = (
                f"This disagrees beyond chance with the given {measure} of {counted(len(rows), 'part')}: {part} has "
                f"{number(actual)} against a planned {number(planned)}. See the table drift, and update the parts."
            )
            findings.append(warning(instance, name, message))
    return {"drift": drift}


def _with_demand(instance: Instance, demand: Demand) -> dict[str, pd.DataFrame]:
    given = instance.tables
    hours = flying_of(instance, []).hours
    source = pd.array(np.where(demand.is_blended, demand.source + " and history", demand.source), "str")
    parts = given["parts"].assign(annual_demand=demand.annual.sum(axis=1), demand_source=source)
    if "history" in given or demand.uncertainty.any():
        parts = parts.assign(given_demand=demand.given, observed_demand=demand.seen.rate)
    if "demand_cv" in parts or demand.uncertainty.any():
        parts["demand_cv"] = demand.cv
    if "vmr" in parts or (demand.vmr > 1).any():
        parts["vmr"] = demand.vmr
    stations = given.get("stations", pd.DataFrame({"station": demand.stations}))
    part, station = np.nonzero(demand.annual)
    rows = {
        "part": demand.parts[part],
        "station": demand.stations[station],
        "annual_demand": demand.annual[part, station],
    }
    tables = {
        "parts": parts,
        "stations": stations.assign(annual_demand=demand.annual.sum(axis=0)),
        "demand": pd.DataFrame(rows),
    }
    if np.isfinite(hours).all():
        tables["stations"]["annual_hours"] = hours.sum(axis=1)
        if "fleets" in given:
            tables["fleets"] = given["fleets"].assign(annual_hours=hours.sum(axis=0))
    return tables


def _in_order(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The columns that matter most come first, whatever their order in the file."""
    leading: tuple[str, ...] = ("description", "price", "tat_days", "transit_days", "aircraft")
    leading += ("given_demand", "observed_demand", "annual_demand", "annual_hours")
    order = [*TABLES[name].required, *leading, *(field.name for field in TABLES[name].fields), *frame.columns]
    return frame[[column for column in dict.fromkeys(order) if column in frame]].reset_index(drop=True)
