"""Removals by part, station and fleet, from whichever tables give them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from optimodels.data.fitment import units_fitted
from optimodels.data.flying import Flying, flying_of, how_to_give_flying, positions, station_positions
from optimodels.data.history import monthly_history
from optimodels.data.in_period import has_aircraft
from optimodels.data.instance import (
    Instance,
    all_periods,
    finding,
    findings_at,
    period_of,
    require,
    source_of,
    table,
    warning,
)
from optimodels.data.observed import forecast_from, growth_of, remarks_on_sources, shares_removed, unchanged_flying
from optimodels.data.rates import Evidence, belief_in, has_own_vmr
from optimodels.data.streams import overall_vmr, streams_of
from optimodels.data.trees import is_sub_assembly
from optimodels.data.usage import for_other_flying, removals_at_hard_time, unit_flying
from optimodels.errors import Finding, raise_errors
from optimodels.reading.faults import FLYING
from optimodels.reading.layout.hints import hint_for
from optimodels.schema import TABLES
from optimodels.sizes import check_size
from optimodels.text import listed, number
from solvers.arrays import Bools, Floats

if TYPE_CHECKING:
    from optimodels.data.backtest import Verification

_TOTALS = ("annual_demand", "mtbr_hours", "mtbr_cycles")  # in order of precedence
_FLOWN: WeakKeyDictionary[Instance, Floats] = WeakKeyDictionary()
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
    cv: Floats  # [part]: how uncertain its rate is, after any history; NaN if nothing says
    given: Floats  # [part]: removals a year as the instance states them apart from any history, or NaN
    seen: Evidence
    departures: float | None  # a year, where there are flights
    findings: tuple[Finding, ...] = ()
    verification: "Verification | None" = None  # where the history's forecast is calibrated
    caveat: str = ""  # for the first lines of a result
    at_hard_time: Floats | float = 0.0  # [part, station]: those of the removals that are of units at their limit

    @property
    def vmr(self) -> Floats:
        """[part]: variance over mean, at least 1."""
        return overall_vmr(self.streams)

    @property
    def uncertainty(self) -> Floats:
        """[part]: the variance of the factor by which its true rate differs."""
        return np.nan_to_num(self.cv) ** 2

    @property
    def is_blended(self) -> Bools:
        """[part]: whether its demand weighs a given rate against the history."""
        return (self.cv > 0) & (self.seen.years > 0)

    @property
    def from_history(self) -> Bools:
        """[part]: whether its demand rests on the history, wholly or in part."""
        return (self.source == "history") | self.is_blended

    def times(self, factor: float) -> "Demand":
        return (
            self if factor == 1 else replace(self, annual=self.annual * factor, at_hard_time=self.at_hard_time * factor)
        )


def demand_of(instance: Instance, months_held_out: int = 0) -> Demand:
    """With ``months_held_out``, it is the demand to test on those months: for their flying, and with no factor."""
    demand = _as_given(instance, months_held_out)
    if months_held_out:
        return demand
    if all_periods(instance):
        demand = _following_the_flying(instance, demand)
    return _with_hard_times(instance, demand).times(instance.settings["demand.factor"])


def _as_given(instance: Instance, months_held_out: int = 0) -> Demand:
    """A part's demand at a station is from the demand table, else the history, else its total spread by flying.

    A given rate that has a cv is weighed against the history instead.
    """
    parts = table(instance, "parts")
    require(instance, "parts", *FLYING)
    findings: list[Finding] = []
    flying = flying_of(instance, findings)
    check_size(len(parts) * len(flying.stations), "parts × stations")
    check_size(len(parts) * flying.activity.size, "parts × stations × fleets")
    qpa = units_fitted(instance, parts, flying, findings)
    history = monthly_history(instance)
    growth = growth_of(instance, flying) if history else None
    is_covered = np.isfinite(history.counts if history else np.zeros((len(parts), 0))).sum(axis=1) > 0
    history = history and history.without_last(months_held_out)

    source = np.full(len(parts), "", object)
    for name in reversed(_TOTALS):
        source[parts[name].notna()] = name
    annual = _from_totals(parts, source, qpa, flying)
    is_listed = np.zeros((len(parts), 1), bool)
    if "demand" in instance.tables:
        is_listed = _take_demand_table(instance, annual, source, is_covered, findings)
    given = np.where(source == "", np.nan, annual.sum(axis=1))
    seen = Evidence.of(instance, history, growth or 1.0, bool((given > 0).any()))
    factor, cv = belief_in(instance, given, seen, source == "demand", findings)
    annual *= np.nan_to_num(factor, nan=1.0)[:, None]
    streams = streams_of(parts["vmr"])
    is_blended = is_covered & (cv > 0)
    is_forecast = is_covered & np.isnan(cv) & (source != "demand")
    findings += remarks_on_sources(instance, int(is_blended.sum()), int(np.sum(is_forecast & (source != ""))))
    source[is_forecast] = "history"

    forecast = None
    total, fits_lumps = annual.sum(axis=1), ~has_own_vmr(instance)
    if history and (is_forecast | (is_blended & fits_lumps)).any():
        forecast = forecast_from(instance, history)
        total[is_forecast] = (growth or 1.0) * forecast.annual[is_forecast]
        for fitted, batches in ((is_forecast, forecast.streams), (is_blended, forecast.batches)):
            streams[fitted & fits_lumps] = batches[fitted & fits_lumps]
        findings += [Finding(note, severity="note") for note in forecast.notes if is_forecast.any()]
    if history and (is_forecast | is_blended).any():
        shares = shares_removed(instance, history, flying, _spread(qpa, flying), findings)
        follows = is_forecast | (is_blended & ~is_listed.any(axis=1) & (history.entries is not None))
        np.copyto(annual, total[:, None] * shares, where=follows[:, None] & ~is_listed)
    findings += history.findings if history else ()
    inside = is_sub_assembly(instance) & (source == "")
    annual[inside] = given[inside] = 0.0
    source[inside] = "structure"
    is_flown = flying.aircraft > 0
    is_retired = qpa.any(axis=1) & ~qpa[:, is_flown].any(axis=1) if len(flying.fleets) else np.zeros(len(qpa), bool)
    for name, has_none in (
        ("fleets", is_retired),
        ("hard_time_hours", (source == "") & parts["hard_time_hours"].notna()),
    ):
        annual[has_none] = 0.0
        source[has_none] = name
    raise_errors([*_without_demand(instance, annual, source, flying), *_unfitted(instance, annual, qpa)])

    fleets = np.flatnonzero(is_flown)
    shares = _fleet_shares(qpa, source == "mtbr_cycles", flying)[..., fleets]
    demand = Demand(
        pd.Index(parts["part"]),
        flying.stations,
        flying.fleets[fleets],
        annual,
        streams,
        flying.aircraft[fleets],
        qpa[:, fleets],
        np.broadcast_to(shares, (*annual.shape, len(fleets))),
        source,
        cv,
        given,
        seen,
        float(np.nansum(flying.landings)) if flying.scheduled else None,
        tuple(findings),
        forecast.verification if forecast else None,
    )
    if flying.scheduled and growth is None and demand.from_history.any():
        demand = replace(demand, caveat=unchanged_flying())
    return demand.times(1 / (growth or 1.0)) if months_held_out else demand


def _following_the_flying(instance: Instance, demand: Demand) -> Demand:
    """Removals that are given for no period are those of the first or, if the part flies only later, of its busiest."""
    rows = instance.tables.get("demand", pd.DataFrame())
    is_dated = demand.parts.isin(rows["part"][rows["period"].notna()] if "period" in rows else [])
    is_by_the_hour = np.isin(demand.source, ["mtbr_hours", "mtbr_cycles"]) & ~demand.is_blended
    now = unit_flying(instance)
    if not (follows := ~is_dated & ~is_by_the_hour & now.any(axis=1)).any():
        return demand
    periods = all_periods(instance)
    flown = np.array([_all_flying(each) if has_aircraft(each) else np.zeros(len(now)) for each in periods])
    given_for = np.where(flown[0] > 0, 0, flown.argmax(axis=0))
    annual, findings = demand.annual.copy(), demand.findings
    for at in np.unique(given_for[follows]).tolist():
        parts = follows & (given_for == at) & (flown[at] > 0)
        if period_of(periods[at]) != period_of(instance):
            then = unit_flying(periods[at])[parts]
            annual[parts] = for_other_flying(_as_given(periods[at]).annual[parts], then, now[parts])
            note = f"Demand that is given for no period is that of {period_of(periods[at])}, and follows the flying."
            findings += (Finding(note, severity="note"),) * (not np.allclose(now[parts], then))
    return replace(demand, annual=annual, findings=findings)


def _all_flying(instance: Instance) -> Floats:
    """[part]. Each period asks for that of every other."""
    if instance not in _FLOWN:
        _FLOWN[instance] = unit_flying(instance).sum(axis=1)
    return _FLOWN[instance]


def _with_hard_times(instance: Instance, demand: Demand) -> Demand:
    limit = table(instance, "parts")["hard_time_hours"].to_numpy()
    if np.isnan(limit).all():
        return demand
    added = removals_at_hard_time(instance, np.where(demand.from_history, np.nan, limit), demand.annual.sum(axis=1))
    is_recorded = (demand.from_history & (limit > 0)).any()
    notes = {
        f"Hard times add {number(added.sum())} removals a year to the unscheduled ones.": added.any(),
        "Where a history gives a part's demand, its removals at hard time are taken to be in it.": is_recorded,
    }
    findings = (*demand.findings, *(Finding(note, severity="note") for note, applies in notes.items() if applies))
    return replace(demand, annual=demand.annual + added, at_hard_time=added, findings=findings)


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


def _take_demand_table(
    instance: Instance, annual: Floats, source: np.ndarray, in_history: Bools, findings: list[Finding]
) -> Bools:
    """Returns the cells that it lists. Another source fills the other stations of a part, if it has one."""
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
    whole = stated.any(axis=1) & (stated.all(axis=1) | adds_up | ((source == "") & ~in_history))
    np.copyto(annual, given, where=stated | whole[:, None])
    source[whole] = "demand"
    if len(mixed := parts["part"][stated.any(axis=1) & ~whole]):
        message = f"Stations with no row for {listed(mixed, 5)} keep their share of the part's own total."
        findings.append(warning(instance, "demand", f"{message} Add rows of 0 if they have no demand."))
    return stated


def _without_demand(instance: Instance, annual: Floats, source: np.ndarray, flying: Flying) -> list[Finding]:
    rows = instance.tables["parts"].index
    unknown = np.isnan(annual).any(axis=1)
    problems = []
    for name, daily in (("mtbr_hours", "daily_hours"), ("mtbr_cycles", "daily_cycles")):
        if (unknown & (source == name)).any():
            message = f"To turn this into demand, the amount of flying is needed. {how_to_give_flying(instance, daily)}"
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
