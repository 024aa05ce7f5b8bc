"""How much each fleet flies into each station."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimodels.caller import set_all
from optimodels.data.in_period import require_one_period
from optimodels.data.instance import Instance, finding, findings_at, period_of, table, warning
from optimodels.errors import Finding, InputError
from optimodels.schema import DAYS_A_YEAR, DEPOT
from optimodels.text import counted, listed
from solvers.arrays import Floats, Ints

WEEKS_A_YEAR = DAYS_A_YEAR / 7


@dataclass(frozen=True)
class Flying:
    """Where the fleet size is unknown, the arrays have one fleet and ``fleets`` is empty."""

    stations: pd.Index
    fleets: pd.Index
    aircraft: Floats  # [fleet]
    hours: Floats  # [station, fleet]: a year; NaN if nothing tells
    landings: Floats  # [station, fleet]: likewise
    activity: Floats  # [station, fleet]: the hours, or where those are unknown something in proportion to them
    scheduled: bool  # without a schedule, every fleet is spread over the stations alike


def positions(known: pd.Index, names: pd.Series) -> Ints:
    """Where each name is among the known ones, or -1."""
    codes, distinct = pd.factorize(names)
    return np.append(known.get_indexer(distinct), -1)[codes]


def station_names(instance: Instance) -> pd.Index:
    return pd.Index(instance.tables["stations"]["station"] if "stations" in instance.tables else [DEPOT])


def station_positions(instance: Instance, names: pd.Series) -> Ints:
    """With no stations table, every place is the one site."""
    return positions(station_names(instance), names) if "stations" in instance.tables else np.zeros(len(names), int)


def flying_of(instance: Instance, findings: list[Finding]) -> Flying:
    require_one_period(instance)
    fleets = _fleets(instance, findings)
    aircraft = fleets["aircraft"].fillna(1.0).to_numpy(float)
    hours = aircraft * fleets["daily_hours"].to_numpy(float) * DAYS_A_YEAR
    landings = aircraft * fleets["daily_cycles"].to_numpy(float) * DAYS_A_YEAR
    if not aircraft.any():
        raise InputError(finding(instance, "fleets", "No fleet has any aircraft. Give one some, or use `timeline`."))
    hours[aircraft == 0] = landings[aircraft == 0] = 0.0
    size = hours if (fleets["daily_hours"] > 0)[aircraft > 0].all() else aircraft
    if scheduled := "flights" in instance.tables:
        flown, landed = _scheduled(instance, pd.Index(fleets["fleet"]), size, findings)
        # A fleet that is not in the schedule flies its daily hours where the others fly.
        share = flown.sum(axis=1) / flown.sum()
        absent = ~landed.any(axis=0)
        idle = absent & np.isnan(hours)
        if idle.any():
            message = f"No flights are of fleet {listed(fleets['fleet'][idle])}, so it causes no removals."
            findings.append(warning(instance, "flights", f"{message} Give it flights or daily_hours."))
        flown[:, absent] = np.outer(share, np.where(idle, 0, hours)[absent])
        landed[:, absent] = np.outer(share, np.where(idle, 0, landings)[absent])
        activity = flown
    else:
        share = _shares(instance)
        flown = np.outer(share, hours)
        landed = np.outer(share, landings)
        activity = np.outer(share, size)
    known = fleets["aircraft"].notna()
    names = pd.Index(fleets["fleet"][known])
    return Flying(station_names(instance), names, aircraft[known], flown, landed, activity, scheduled)


def how_to_give_flying(instance: Instance, daily: str) -> str:
    by_settings = f"use {set_all({'aircraft': 'N', daily: 'N'})}"
    return f"Add a flights table, or {f'give each fleet its {daily}' if 'fleets' in instance.tables else by_settings}."


def _fleets(instance: Instance, findings: list[Finding]) -> pd.DataFrame:
    settings = instance.settings
    daily = {name: np.nan if settings[name] is None else settings[name] for name in ("daily_hours", "daily_cycles")}
    if "fleets" not in instance.tables:
        if "fitment" in instance.tables:
            cure = "Add fleets.csv, or a sheet named fleets, with the columns fleet and aircraft."
            raise InputError(finding(instance, "fitment", f"There is no fleets table for this to refer to. {cure}"))
        if not settings["aircraft"]:
            return pd.DataFrame({"fleet": ["all"], "aircraft": np.nan, **dict.fromkeys(daily, np.nan)})
        return pd.DataFrame({"fleet": ["all"], "aircraft": settings["aircraft"], **daily})
    fleets = table(instance, "fleets").fillna(daily)
    if settings["aircraft"] not in (None, total := fleets["aircraft"].sum()) and not period_of(instance):
        message = f"These {total:,.0f} aircraft are used, and not the {settings['aircraft']:,} of the setting aircraft."
        findings.append(warning(instance, "fleets", message))
    return fleets


def _scheduled(instance: Instance, fleets: pd.Index, size: Floats, findings: list[Finding]) -> tuple[Floats, Floats]:
    """Hours and landings a year by station and fleet.

    A flight with no fleet is shared among the fleets in proportion to their ``size``.
    """
    flights = table(instance, "flights")
    fleet = positions(fleets, flights["fleet"]) if "fleets" in instance.tables else np.full(len(flights), -1)
    station = station_positions(instance, flights["destination"])
    landings = flights["weekly_flights"].to_numpy() * WEEKS_A_YEAR
    sums = np.zeros((2, len(station_names(instance)), len(fleets) + 1))  # the last is of no named fleet
    for total, amounts in zip(sums, (landings * flights["block_hours"].to_numpy(), landings), strict=True):
        np.add.at(total, (station, fleet), amounts)
    hours, landed = sums[..., :-1] + sums[..., -1:] * size / size.sum()
    if (is_idle := hours.any(axis=0) & (size == 0)).any():
        message = f"Fleet {listed(fleets[is_idle])} has no aircraft, so its flights cause no removals."
        findings.append(warning(instance, "flights", message))
        hours[:, is_idle] = landed[:, is_idle] = 0.0
    if not hours.any():
        raise InputError(finding(instance, "flights", "No hours are flown. Fill in the schedule, or remove it."))
    if len(fleets) > 1 and (unnamed := int(np.sum(fleet < 0))):
        message = f"With no fleet named, the flights of {counted(unnamed, 'row')} are shared among the fleets."
        findings.append(warning(instance, "flights", message))
    return hours, landed


def _shares(instance: Instance) -> Floats:
    stations = instance.tables.get("stations", pd.DataFrame(index=[0]))
    if "share" not in stations or stations["share"].isna().all():
        return np.full(len(stations), 1 / len(stations))
    share = stations["share"]
    if share.hasnans:
        message = "The value is missing. Give every station a share, 0 if it has no demand."
        raise InputError(findings_at(instance, "stations", message, share.index[share.isna()], "share"))
    if not share.any():
        raise InputError(finding(instance, "stations", "Every share is 0. Raise some, or remove them.", None, "share"))
    return share.to_numpy() / share.sum()
