"""Each part's fees, backorders and misses at every station, by depot stock, station stock and offer.

An offer needs the pipeline at several windows, which is too slow to work out again at each set of duals, so it is
tabulated once. Where a table stops short of its ceiling, its last level has the service of endless stock at the cost of
that level. It thus bounds all the levels beyond, and a search that comes to prefer it must have the table grown.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.depot.echelons import fill_misses, open_echelons
from optimodels.kernels.depot.levels import lowered_in_time
from optimodels.kernels.depot.pipelines import (
    DEPOT_MEAN,
    IN_REACH,
    ROAD,
    THINNING,
    WAITING,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
    for_misses,
    pipeline_reach,
    station_terms,
    widest_vmr,
)
from optimodels.kernels.probability.distributions import reach
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel
from solvers.runtime.deadline import check_alarm

FEES, BACKORDERS, MISSED = range(3)


class Extent(NamedTuple):
    """The levels tabulated, as [part, place] with the depot first. No stock above ``ceiling`` is of any use."""

    low: Ints
    top: Ints
    ceiling: Ints
    alarm: Ints  # of the run's deadline


class Tariffs(NamedTuple):
    """The offers as linear forms in the stock's own misses, and its backorders at longer windows."""

    offer: Ints  # [part, station, choice]
    fixed: Floats  # [part, station, choice]: a year
    all_missed: Floats  # [part, station, choice]: a year, if every removal were missed
    price: Floats  # [part]
    at_once: Floats  # [offer]: the share of misses that it fills in time
    extra_days: Floats  # [window]: how much longer it is; the first is 0
    window: Ints  # [offer, term]
    relief: Floats  # [offer, term]: the share of that window's backorders that it removes
    rent: Floats  # [offer, term]: the share of the price that each of that window's backorders costs a year


class OfferTables(NamedTuple):
    """Some parts' tables end to end. A part's cells run by depot level, then station, then the level of its shelf."""

    start: Ints  # [part + 1]
    cells: Floats  # [cell, choice, FEES | BACKORDERS | MISSED]


@kernel
def useful_levels(pipes: Pipelines, negligible: float) -> tuple[Ints, Ints]:
    """[part, place]: a level that few plans exceed, and one that leaves ``negligible`` backorders."""
    parts, stations = pipes.rate.shape
    likely, enough = np.zeros((parts, stations + 1), np.int64), np.zeros((parts, stations + 1), np.int64)
    for part in range(parts):
        terms = station_terms(pipes, part, 0.0)
        mean = deepest_depot_mean(terms)
        vmr = widest_vmr(pipes, part, mean)
        likely[part, 0] = int(mean + 3.0 * math.sqrt(mean * vmr) + 3.0)
        enough[part, 0] = reach(mean, vmr, negligible / 2) + 1
        for j in range(stations):
            if terms[WEIGHT, j] > 0.0:
                mean = terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j]
                vmr = widest_vmr(pipes, part, mean)
                place = 1 + pipes.server[j]
                likely[part, place] = max(likely[part, place], int(mean + 2.0 * math.sqrt(mean * vmr) + 2.0))
                enough[part, place] = max(enough[part, place], 2 * reach(mean + 1.0, vmr, negligible / stations))
    return likely, enough


def cell_counts(pipes: Pipelines, extent: Extent, parts: Ints) -> Ints:
    levels = extent.top[parts] - extent.low[parts] + 1
    return levels[:, 0] * levels[:, 1 + pipes.server].sum(axis=1)


def tabulate_offers(pipes: Pipelines, tariffs: Tariffs, extent: Extent, parts: Ints) -> OfferTables:
    start = np.concatenate([[0], np.cumsum(cell_counts(pipes, extent, parts))])
    tables = OfferTables(start, np.zeros((start[-1], tariffs.offer.shape[2], 3)))
    _tabulate(pipes, tariffs, extent, parts, tables)
    check_alarm(extent.alarm)
    np.maximum(tables.cells, 0.0, out=tables.cells)
    return tables


@inner
def first_rows(server: Ints, low: Ints, top: Ints) -> Ints:
    """Where each station starts among the cells of one depot level, and last how many those are."""
    first = np.zeros(len(server) + 1, np.int64)
    for j in range(len(server)):
        first[j + 1] = first[j] + top[1 + server[j]] - low[1 + server[j]] + 1
    return first


@kernel
def _tabulate(pipes: Pipelines, tariffs: Tariffs, extent: Extent, parts: Ints, tables: OfferTables) -> None:
    stations, choices = tariffs.offer.shape[1:]
    wanted = np.zeros(len(tariffs.extra_days), np.bool_)
    for i in range(len(parts)):
        part = parts[i]
        wanted[0] = True
        for j in range(stations):
            for c in range(choices):
                for term in range(tariffs.window.shape[1]):
                    wanted[tariffs.window[tariffs.offer[part, j, c], term]] = True
        for window in range(len(wanted)):
            if wanted[window]:
                _add_window(pipes, tariffs, extent, part, window, tables.cells[tables.start[i] : tables.start[i + 1]])
                wanted[window] = False


@inner
def _weigh(tariffs: Tariffs, part: int, window: int, terms: Floats) -> Floats:
    """[station, choice, FEES | BACKORDERS]: the weights of this window's backorders. Idle stations are struck off."""
    stations, choices = tariffs.offer.shape[1:]
    weights = np.zeros((stations, choices, 2))
    for j in range(stations):
        idle = window > 0
        for c in range(choices):
            offer = tariffs.offer[part, j, c]
            weights[j, c, BACKORDERS] = window == 0
            for term in range(tariffs.window.shape[1]):
                if tariffs.window[offer, term] == window:
                    weights[j, c, FEES] += tariffs.rent[offer, term] * tariffs.price[part]
                    weights[j, c, BACKORDERS] -= tariffs.relief[offer, term]
                    idle = False
        if idle:
            terms[WEIGHT, j] = 0.0
    return weights


@inner
def _add_window(pipes: Pipelines, tariffs: Tariffs, extent: Extent, part: int, window: int, cells: Floats) -> None:
    stations, choices = tariffs.offer.shape[1:]
    low, top, ceiling = extent.low[part], extent.top[part], extent.ceiling[part]
    terms = station_terms(pipes, part, tariffs.extra_days[window])
    if window == 0:
        terms = for_misses(terms, pipes, part, 0.0)
    weights = _weigh(tariffs, part, window, terms)
    first = first_rows(pipes.server, low, top)
    tops = top.copy()
    tops[0] = max(top[0], min(ceiling[0], pipeline_reach(pipes, part, deepest_depot_mean(terms), 1e-20) + 1))
    echelons = open_echelons(pipes, part, terms, tops)
    misses = np.zeros(echelons.tail.shape)
    zeros = np.zeros(stations, np.int64)
    for depot in range(top[0], low[0] - 1, -1):
        if not lowered_in_time(echelons, tops[0] if depot == top[0] else depot, extent.alarm):
            return
        if window == 0:
            fill_misses(echelons, zeros, misses)
        for j in range(stations):
            if echelons.top[j] < 0:
                continue
            place = 1 + pipes.server[j]
            for k in range(low[place], top[place] + 1):
                cell = (depot - low[0]) * first[stations] + first[j] + k - low[place]
                endless = k == top[place] < ceiling[place]
                backorders = terms[WAITING, j] + (0.0 if endless else echelons.backorders[j, k])
                missed = 1.0 - terms[IN_REACH, j] if endless else misses[j, k]
                for c in range(choices):
                    cells[cell, c, FEES] += weights[j, c, FEES] * backorders
                    cells[cell, c, BACKORDERS] += weights[j, c, BACKORDERS] * backorders
                    if window == 0:
                        cells[cell, c, FEES] += tariffs.fixed[part, j, c] + tariffs.all_missed[part, j, c] * missed
                        cells[cell, c, MISSED] = missed * (1.0 - tariffs.at_once[tariffs.offer[part, j, c]])
