"""Plays the removals of a history by station through a plan's shelves, roads and repairs."""

import numpy as np

from optimodels.data.history import MonthlyHistory
from optimodels.data.history_fit import DAYS_A_MONTH
from optimodels.inventory.performance import Performance
from optimodels.inventory.simulated import bare_system
from optimodels.simulation.removals import pick, with_routes
from optimodels.simulation.resupply import resupply
from solvers.arrays import Bools, Floats, Ints


def backorders_by_month(plan: Performance, history: MonthlyHistory, parts: Bools, evenness: Floats) -> Floats:
    """[part, month]: the mean backorders of ``parts``, from full shelves. The draws have a fixed seed."""
    assert history.entries is not None
    random = np.random.default_rng(0)
    entries = history.entries.where(parts[history.entries.part])
    units = np.floor(entries.units + random.random(len(entries.units))).astype(np.int64)
    station = np.where(entries.station < 0, pick(plan.network.demand.annual, entries.part, random), entries.station)
    share_of_month = (entries.moment + random.random(len(units)) / 31).repeat(units)
    undated = np.isnan(share_of_month)
    is_undated = np.isnan(entries.moment)
    removals = plan.network.demand.annual
    station_share = removals[entries.part, station] / np.maximum(removals.sum(axis=1), 1e-300)[entries.part]
    share_of_month[undated] = _moments(units[is_undated], (evenness[entries.part] * station_share)[is_undated], random)
    part = entries.part.repeat(units)
    day = (entries.period.repeat(units) + share_of_month) * DAYS_A_MONTH
    order = np.lexsort((day, part))

    system = bare_system(plan.network, plan.stock)
    played = with_routes(system, part[order], day[order], station.repeat(units)[order], random)
    due = played.day + system.window[played.part]
    ready = np.maximum(resupply(system, played)[0], due)
    months = history.counts.shape[1]
    days = _days_since(played.part, due, len(parts), months) - _days_since(played.part, ready, len(parts), months)
    return np.maximum(np.diff(days, axis=1), 0.0) / DAYS_A_MONTH


def _moments(units: Ints, evenness: Floats, random: np.random.Generator) -> Floats:
    """For each unit of these months, when in the month: with an earlier unit, as often as its part's lumps make that.

    The next of n units starts a batch with the chance ``evenness/(evenness + n)``, and else joins one of the n.
    """
    first = (units.cumsum() - units).repeat(units)
    unit = np.arange(len(first))
    before = unit - first
    joins = random.random(len(unit)) * (evenness.repeat(units) + before) < before
    leader = np.where(joins, first + (random.random(len(unit)) * before).astype(np.int64), unit)
    while (leader != leader[leader]).any():
        leader = leader[leader]
    return random.random(len(unit))[leader]


def _days_since(part: Ints, day: Floats, parts: int, months: int) -> Floats:
    """[part, month + 1]: at the start of each month, the days since each of the part's events that have passed."""
    cell = part * (months + 2) + np.minimum(day / DAYS_A_MONTH + 1, months + 1).astype(np.int64)
    passed, days = (
        np.bincount(cell, each, parts * (months + 2)).reshape(parts, -1).cumsum(axis=1)[:, :-1] for each in (None, day)
    )
    return passed * np.arange(months + 1) * DAYS_A_MONTH - days
