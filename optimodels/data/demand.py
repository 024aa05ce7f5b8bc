"""Removals by part, station and fleet, from whichever tables give them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimodels.caller import set_all
from optimodels.data.fitment import units_fitted
from optimodels.data.flying import Flying, flying_of, positions, station_positions
from optimodels.data.forecast import Forecast, calibrated_forecast, plain_forecast
from optimodels.data.history import MonthlyHistory, monthly_history
from optimodels.data.instance import Instance, finding, findings_at, require, source_of, table, warning
from optimodels.data.placement import as_removed, drawn_to_all_parts
from optimodels.data.streams import overall_vmr, streams_of
from optimodels.data.trees import is_sub_assembly
from optimodels.errors import Finding, raise_errors
from optimodels.reading.faults import FLYING
from optimodels.reading.layout.hints import hint_for
from optimodels.schema import TABLES
from optimodels.sizes import check_size
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

if TYPE_CHECKING:
    from optimodels.data.backtest import Verification

_TOTALS = ("annual_demand", "mtbr_hours", "mtbr_cycles")  # in order of precedence
_ROUNDING = 0.01  # rows of the demand table that come this close to a part's annual_demand are the whole of it


@dataclass(frozen=True)
class Demand:
    """Parts and stations are in the order of their tables. With no stations table the one station is ``DEPOT``."""

    parts: pd.Index
    stations: pd.Index
    fleets: pd.Index  # empty if the fleet size is unknown
    annual: Floats  # [part, station]: removals a year
    streams: Floats  # [part, stream, SHARE | VMR]
    aircraft: Floats  # [fleet]
    qpa: Floats  # [part, fleet]: 0 where the fleet does not carry the part
    fleet_share: Floats  # [part, station, fleet]: sums to 1 over fleets wherever there is demand; read-only
    source: np.ndarray  # [part]: the table or the column that gave the part's demand
    given: Floats  # [part]: removals a year as the instance states them apart from any history, or NaN
    departures: float | None  # a year, where there are flights
    findings: tuple[Finding, ...] = ()
    verification: "Verification | None" = None  # where the history's forecast is calibrated

    @property
    def vmr(self) -> Floats:
        """[part]: variance over mean, at least 1."""
        return overall_vmr(self.streams)

    @property
    def from_history(self) -> Bools:
        """[part]: whether its demand was fitted to the history."""
        return self.source == "history"


def demand_of(instance: Instance, months_held_out: int = 0) -> Demand:
    """A part's demand at a station is from the demand table, else the history, else its total spread by flying."""
    parts = table(instance, "parts")
    require(instance, "parts", *FLYING)
    findings: list[Finding] = []
    flying = flying_of(instance, findings)
    check_size(len(parts) * len(flying.stations), "parts × stations")
    check_size(len(parts) * flying.activity.size, "parts × stations × fleets")
    qpa = units_fitted(instance, parts, flying, findings)

    source = np.full(len(parts), "", object)
    for name in reversed(_TOTALS):
        source[parts[name].notna()] = name
    annual = _from_totals(parts, source, qpa, flying)
    streams = streams_of(parts["vmr"])
    given = np.where(source == "", np.nan, annual.sum(axis=1))
    forecast = None
    if history := monthly_history(instance):
        seen = np.isfinite(history.counts).any(axis=1)
        forecast, shares = _forecast(instance, history.without_last(months_held_out), _spread(qpa, flying))
        annual[seen] = (forecast.annual[:, None] * shares)[seen]
        findings += _remarks_on(instance, history, forecast, int(np.sum(seen & (source != ""))))
        source[seen] = "history"
    if "demand" in instance.tables:
        _take_demand_table(instance, annual, source, findings)
    if forecast is not None:
        fitted = (source == "history") & instance.tables["parts"].reindex(columns=["vmr"])["vmr"].isna().to_numpy()
        streams[fitted] = forecast.streams[fitted]
    inside = is_sub_assembly(instance) & (source == "")
    annual[inside] = 0.0
    source[inside] = "structure"
    raise_errors([*_without_demand(instance, annual, source, flying), *_unfitted(instance, annual, qpa)])

    fleets = len(flying.fleets)
    shares = _fleet_shares(qpa, source == "mtbr_cycles", flying)
    return Demand(
        pd.Index(parts["part"]),
        flying.stations,
        flying.fleets,
        annual,
        streams,
        flying.aircraft,
        qpa[:, :fleets],
        np.broadcast_to(shares, (*annual.shape, fleets)),
        source,
        np.where(source == "history", given, annual.sum(axis=1)),
        float(np.nansum(flying.landings)) if flying.scheduled else None,
        tuple(findings),
        forecast.verification if forecast else None,
    )


def _spread(qpa: Floats, flying: Flying) -> Floats:
    """[part, station]: each station's share of the hours that the part's units fly."""
    weights = qpa @ flying.activity.T
    weights[~weights.any(axis=1)] = flying.activity.sum(axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def _from_totals(parts: pd.DataFrame, source: np.ndarray, qpa: Floats, flying: Flying) -> Floats:
    """NaN for a part that has no total, or whose fleets fly an unknown amount."""
    annual = _spread(qpa, flying)
    annual *= parts[["annual_demand"]].to_numpy()
    for name, flown in (("mtbr_hours", flying.hours), ("mtbr_cycles", flying.landings)):
        mine = source == name
        unknown = qpa[mine] @ np.isnan(flown).any(axis=0) > 0
        annual[mine] = qpa[mine] @ np.nan_to_num(flown).T / np.where(unknown, np.nan, parts[name][mine])[:, None]
    return annual


def _forecast(instance: Instance, history: MonthlyHistory, by_flying: Floats) -> tuple[Forecast, Floats]:
    """With each station's share of a part."""
    parts = table(instance, "parts")
    days = parts["tat_days"].fillna(parts["rlt_days"])
    if "repair_options" in instance.tables:  # a part's first option overrides its own row
        first = table(instance, "repair_options").drop_duplicates("part").set_index("part")["tat_days"]
        days = parts["part"].map(first).fillna(days)
    lead_days = days.to_numpy(float)
    is_plain = instance.settings["history.fit"] == "plain"
    forecast, shares = (plain_forecast, as_removed) if is_plain else (calibrated_forecast, drawn_to_all_parts)
    return forecast(history.counts, parts["price"].to_numpy(), lead_days, history.months_each), shares(
        history, by_flying
    )


def _remarks_on(instance: Instance, history: MonthlyHistory, forecast: Forecast, overruled: int) -> list[Finding]:
    message = f"The history gives the demand of {counted(overruled, 'part')} with an annual_demand or an MTBR too."
    warnings = [warning(instance, "history", message)] if overruled else []
    return [*warnings, *history.findings, *(Finding(note, severity="note") for note in forecast.notes)]


def _take_demand_table(instance: Instance, annual: Floats, source: np.ndarray, findings: list[Finding]) -> None:
    """Where the table leaves out some stations of a part that has another source, that source fills them."""
    rows = instance.tables["demand"]
    parts = table(instance, "parts")
    cell = positions(pd.Index(parts["part"]), rows["part"]) * annual.shape[1]
    cell += station_positions(instance, rows["station"])
    given = np.bincount(cell, rows["annual_demand"], annual.size).reshape(annual.shape)
    stated = np.zeros(annual.shape, bool)
    stated.flat[cell] = True
    if "stations" not in instance.tables and len(places := rows["station"].unique()) > 1:
        message = f"There is no stations table, so demand at {listed(places, 5)} is added up at one site."
        findings.append(warning(instance, "demand", message))

    adds_up = np.isclose(given.sum(axis=1), parts["annual_demand"], rtol=_ROUNDING)
    whole = stated.any(axis=1) & (stated.all(axis=1) | adds_up | (source == ""))
    np.copyto(annual, given, where=stated | whole[:, None])
    source[whole] = "demand"
    if len(mixed := parts["part"][stated.any(axis=1) & ~whole]):
        message = f"Stations with no row for {listed(mixed, 5)} keep their share of the part's own total."
        findings.append(warning(instance, "demand", f"{message} Add rows of 0 if they have no demand."))


def _without_demand(instance: Instance, annual: Floats, source: np.ndarray, flying: Flying) -> list[Finding]:
    rows = instance.tables["parts"].index
    unknown = np.isnan(annual).any(axis=1)
    problems = []
    for name, daily in (("mtbr_hours", "daily_hours"), ("mtbr_cycles", "daily_cycles")):
        if (unknown & (source == name)).any():
            cure = (
                f"give each fleet its {daily}"
                if "fleets" in instance.tables
                else f"use {set_all({'aircraft': 'N', daily: 'N'})}"
            )
            message = f"To turn this into demand, the amount of flying is needed. Add a flights table, or {cure}."
            problems.append(finding(instance, "parts", message, None, name))
    cure = "annual_demand (0 if it has none), mtbr_hours or mtbr_cycles, or rows in a demand or history table"
    if (source == "").all():
        hint = _unread_demand(instance)
        return [finding(instance, "parts", f"Nothing gives the parts' demand. Give each an {cure}.{hint}")]
    message = f"Nothing gives this part's demand. Give it an {cure}."
    return problems + findings_at(instance, "parts", message, rows[source == ""], "part")


def _unread_demand(instance: Instance) -> str:
    fields = TABLES["parts"].by_name
    unread = source_of(instance, "parts").unread
    meanings = {"annual_demand": "the removals are", "mtbr_hours": "the flight hours between removals are"}
    hints = {meaning: hint_for(fields[name], unread, "parts") for name, meaning in meanings.items()}
    return "".join(f" If {meaning} in {hint}." for meaning, hint in hints.items() if hint)


def _unfitted(instance: Instance, annual: Floats, qpa: Floats) -> list[Finding]:
    rows = instance.tables["parts"].index[(annual > 0).any(axis=1) & ~qpa.any(axis=1)]
    message = "This part has removals but is on no fleet. Give it a qpa in fitment."
    return findings_at(instance, "parts", message, rows, "part")


def _fleet_shares(qpa: Floats, by_cycles: Bools, flying: Flying) -> Floats:
    """A fleet's share of a station's removals is its share of the unit hours, or landings, that end there."""
    if len(flying.fleets) <= 1:
        return np.ones(len(flying.fleets))
    hours = flying.activity
    landings = np.nan_to_num(flying.landings)
    if not flying.scheduled:  # the shares are then the same at every station
        hours = hours.sum(axis=0, keepdims=True)
        landings = landings.sum(axis=0, keepdims=True)
    weights = qpa[:, None, :] * hours
    weights[by_cycles] = qpa[by_cycles, None, :] * landings
    # Where none of a part's fleets flies, removals are shared as the units fitted are.
    part, station = np.nonzero(~weights.any(axis=2))
    weights[part, station] = (qpa * flying.aircraft)[part]
    total = weights.sum(axis=2, keepdims=True)
    return np.divide(weights, total, out=weights, where=total > 0)
