"""Each part's best placement of every total stock, where its service is a mean over several steady states.

A part's table is [depot level, station, level of that station's shelf], and the tables of a slice of the parts lie end
to end. At a given depot level the stations separate, so their gains are merged in falling order. Where a station's
charge is not convex, that is exact only for its convex hull, which gives the floor.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import Charges
from optimodels.kernels.depot.echelons import fill_misses, lower_depot, open_echelons
from optimodels.kernels.depot.pipelines import (
    DEPOT_MEAN,
    ROAD,
    THINNING,
    WAITING,
    Pipelines,
    deepest_depot_mean,
    for_misses,
    pipeline_reach,
    station_terms,
)
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean

BACKORDERS, MISSED = range(2)
_COST, _GAIN, _BLOCK = range(3)


class MomentTables(NamedTuple):
    cells: Floats  # [BACKORDERS | MISSED, cell]; the second only if misses are charged
    start: Ints  # [part in the slice + 1]
    top: Ints  # [part in the slice, place]: any more stock serves as this does
    width: Ints  # [part in the slice]: the levels of each station


class ShelfLimits(NamedTuple):
    """What may be placed, as [part in the slice, place] or [part in the slice]."""

    low: Ints
    high: Ints
    held: Ints  # a unit above this is moved in, or new
    owned: Ints  # and one above this total is new
    move: float
    enough: Floats  # totals end where no more than this can be gained, but not below the units owned


class PlacedTotals(NamedTuple):
    """A row for each part and total, from its least on. Only the first ``totals.sum()`` rows are filled in."""

    totals: Ints  # [part in the slice]
    endless: Floats  # [part in the slice]: no placement of any total is charged less
    floor: Floats  # [row]: nor any of this total, with its moves
    value: Floats  # [row]
    stock: Ints  # [row, place]
    service: Floats  # [BACKORDERS | MISSED, row, station]


@kernel
def levels_in_reach(pipes: Pipelines, negligible: Floats) -> Ints:
    """[part, place]: beyond which a place has ``negligible`` backorders and misses left to remove."""
    tops = np.zeros((len(negligible), len(pipes.server) + 1), np.int64)
    for part in range(len(tops)):
        terms = station_terms(pipes, part, 0.0)
        as_found = 1.0 + pipes.uncertainty[part]  # by a removal, as those come more often at the higher rates
        mean = as_found * deepest_depot_mean(terms)
        tops[part, 0] = pipeline_reach(pipes, part, mean, negligible[part]) + (mean > 0.0)
        for j in range(len(pipes.server)):
            mean = as_found * (terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j])
            top = pipeline_reach(pipes, part, mean, negligible[part]) + (pipes.rate[part, j] > 0.0)
            tops[part, 1 + pipes.server[j]] = max(tops[part, 1 + pipes.server[j]], top)
    return tops


@kernel
def add_tables(pipes: Pipelines, first: int, weight: Floats, tables: MomentTables) -> None:
    """Those of the parts from ``first`` on, each times its weight."""
    stations = len(pipes.server)
    lowest = np.zeros(stations, np.int64)
    cells = tables.cells
    for i in range(len(weight)):
        if weight[i] == 0.0:
            continue
        terms = station_terms(pipes, first + i, 0.0)
        if len(cells) > MISSED:
            terms = for_misses(terms, pipes, first + i, 0.0)
        echelons = open_echelons(pipes, first + i, terms, tables.top[i])
        misses = np.zeros(echelons.tail.shape)
        for depot in range(tables.top[i, 0], -1, -1):
            lower_depot(echelons, depot, 0)
            if len(cells) > MISSED:
                fill_misses(echelons, lowest, misses)
            for j in range(stations):
                cell = tables.start[i] + (depot * stations + j) * tables.width[i]
                for k in range(echelons.top[j] + 1):
                    cells[BACKORDERS, cell + k] += weight[i] * (echelons.backorders[j, k] + terms[WAITING, j])
                for k in range(echelons.top[j] + 1 if len(cells) > MISSED else 0):
                    cells[MISSED, cell + k] += weight[i] * misses[j, k]


@kernel
def place_totals(
    tables: MomentTables, server: Ints, charges: Charges, shelves: ShelfLimits, placed: PlacedTotals
) -> None:
    stations = len(server)
    used = 0
    for i in range(len(placed.totals)):
        low, high = shelves.low[i], shelves.high[i]
        lowest = last = widest = 0
        for place in range(stations + 1):
            lowest += low[place]
            last += high[place]
            widest = max(widest, high[place] * (place > 0))
        for row in range(used, used + last - lowest + 1):
            placed.floor[row] = placed.value[row] = math.inf
        levels = np.empty((3, stations, widest + 1))
        placed.endless[i] = _charge(tables, server, charges, shelves, i, high[0], levels)
        for depot in range(high[0], low[0] - 1, -1):
            if depot - low[0] <= last - lowest:
                _charge(tables, server, charges, shelves, i, depot, levels)
                last = _merge(levels, shelves, i, depot, last, placed, used - lowest)
        placed.totals[i] = last - lowest + 1
        for row in range(used, used + placed.totals[i]):
            # A placement with stock beyond the tables serves like one of a lesser total.
            placed.floor[row] = min(placed.floor[row], placed.floor[max(row - 1, used)])
            for j in range(stations):
                cell = _cell(tables, server, i, placed.stock[row, 0], j, placed.stock[row, 1 + server[j]])
                for kind in range(len(tables.cells)):
                    placed.service[kind, row, j] = tables.cells[kind, cell]
        used += placed.totals[i]


@lean
def _cell(tables: MomentTables, server: Ints, i: int, depot: int, j: int, level: int) -> int:
    row = min(depot, tables.top[i, 0]) * len(server) + j
    return tables.start[i] + row * tables.width[i] + min(level, tables.top[i, 1 + server[j]])


@lean
def _charge(
    tables: MomentTables, server: Ints, charges: Charges, shelves: ShelfLimits, i: int, depot: int, levels: Floats
) -> float:
    """Fill in each shelf's cost by level, and the best mean gain of a block of units from there on.

    Returns the charges of the most stock, without moves.
    """
    low, high, held, cells = shelves.low[i], shelves.high[i], shelves.held[i], tables.cells
    for j in range(len(server)):
        for k in range(low[1 + j], high[1 + j] + 1):
            levels[_COST, j, k] = shelves.move * max(k - held[1 + j], 0)
    at_most = 0.0
    for j in range(len(server)):
        shelf = server[j]
        first, top = _cell(tables, server, i, depot, j, 0), tables.top[i, 1 + shelf]
        charge = 0.0
        for k in range(low[1 + shelf], high[1 + shelf] + 1):
            charge = charges.backorder[i, j] * cells[BACKORDERS, first + min(k, top)]
            if len(cells) > MISSED:
                charge += charges.miss[i, j] * cells[MISSED, first + min(k, top)]
            levels[_COST, shelf, k] += charge
        at_most += charge
    for j in range(len(server)):
        levels[_GAIN, j, high[1 + j]] = -math.inf
        for k in range(high[1 + j] - 1, low[1 + j] - 1, -1):
            end = k + 1
            while levels[_GAIN, j, end] * (end - k) > levels[_COST, j, k] - levels[_COST, j, end]:
                end += int(levels[_BLOCK, j, end])
            levels[_GAIN, j, k] = (levels[_COST, j, k] - levels[_COST, j, end]) / (end - k)
            levels[_BLOCK, j, k] = end - k
    return at_most


@inner
def _merge(
    levels: Floats, shelves: ShelfLimits, i: int, depot: int, last: int, placed: PlacedTotals, row_of_none: int
) -> int:
    """Add the best unit until the total is ``last``, and improve the rows. Returns the last total that is wanted."""
    stations = levels.shape[1]
    stock = shelves.low[i].copy()
    stock[0] = total = depot
    gains = np.empty(stations)
    value = shelves.move * max(depot - shelves.held[i, 0], 0)
    for j in range(stations):
        total += stock[1 + j]
        value += levels[_COST, j, stock[1 + j]]
        gains[j] = levels[_GAIN, j, stock[1 + j]]
    floor = value
    left = best = 0
    while total <= last:
        row, new = row_of_none + total, shelves.move * max(total - shelves.owned[i], 0)
        placed.floor[row] = min(placed.floor[row], floor - new)
        if value - new < placed.value[row]:
            placed.value[row] = value - new
            for place in range(stations + 1):
                placed.stock[row, place] = stock[place]
        if total >= shelves.owned[i] and value - new <= placed.endless[i] + shelves.enough[i]:
            return total
        if left == 0:
            for j in range(stations):
                best = j if gains[j] > gains[best] else best
            if gains[best] == -math.inf:
                break
            left = int(levels[_BLOCK, best, stock[1 + best]])
        value += levels[_COST, best, stock[1 + best] + 1] - levels[_COST, best, stock[1 + best]]
        floor -= gains[best]
        stock[1 + best] += 1
        total += 1
        left -= 1
        if left == 0:
            gains[best] = levels[_GAIN, best, stock[1 + best]]
    return last
