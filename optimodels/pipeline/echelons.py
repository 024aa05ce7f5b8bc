"""One part's backorders at every station and stock level, as the depot's stock is lowered.

At a station ``X = Binomial(B0, p) + G``, with B0 the depot's backorders, p the station's share of them and G the units
on the road or in local repair. For any function f of X's distribution that is linear, such as its tail or its excess,

    R[s](k) = (1−p)·R[s+1](k) + p·R[s+1](k−1) + P(X0 = s)·f_G(k)      and      f_X(k) = P(X0 < s)·f_G(k) + R[s](k).

All terms are positive and no k needs a higher one, so the tables are exact however short they are cut.
"""

import math

import numpy as np

from optimodels.pipeline import varied
from optimodels.pipeline.distributions import reach, tabulate
from optimodels.pipeline.pipelines import (
    DEPOT_MEAN,
    EARLY,
    EXACT,
    FROM_DEPOT,
    IN_TIME,
    METRIC,
    REPAIRED,
    ROAD,
    STEP,
    SURE,
    THINNING,
    VARI_METRIC,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
)
from optimodels.pipeline.tables import ABOVE, EMPTY, EXCESS, IN_BATCHES, MASS, SQUARE, TAIL, Echelons
from solvers.arrays import Floats, Ints
from solvers.compiled import inner, lean, variable


@inner
def open_echelons(pipes: Pipelines, part: int, terms: Floats, tops: Ints) -> Echelons:
    """Tables for stock up to ``tops``: the depot's first, then each station's. Move them with ``lower_depot``."""
    stations = len(pipes.server)
    columns = terms.shape[1]
    method = _method(pipes, part, terms, tops)
    start = max(tops[0], reach(deepest_depot_mean(terms), 1.0, 1e-20)) if method == EXACT else tops[0]
    extras = varied.open_extras(pipes, pipes.variety, part, terms, start)

    top, worked, depot_row, seen_by = np.empty((4, columns), np.int64)
    rows = 0
    width = 1
    for j in range(columns):
        top[j] = tops[1 + pipes.server[j % stations]] if terms[WEIGHT, j] > 0.0 else -1
        worked[j] = top[j] + (varied.early_reach(extras) if terms[EARLY, j] > 0.0 else 0)
        width = max(width, worked[j] + 1)
        row = 0
        while row < rows and terms[DEPOT_MEAN, seen_by[row]] != terms[DEPOT_MEAN, j]:
            row += 1
        seen_by[row] = j
        depot_row[j] = row
        rows = max(rows, row + 1)
    kinds, levels = varied.depot_shape(extras, terms, top, method, start)
    depot = np.empty((rows, kinds, levels))
    for row in range(rows):
        if not varied.tabulated_depot(pipes, pipes.variety, part, terms, seen_by[row], depot[row]):
            _tabulate_poisson_depot(terms[DEPOT_MEAN, seen_by[row]], depot[row])

    road = np.empty((columns, 3, width))
    rest = np.zeros((columns, 3, width if method in (EXACT, IN_BATCHES) else 1))
    for j in range(columns):
        if method == EXACT and top[j] >= 0:
            tabulate(terms[ROAD, j], 1.0, worked[j], road[j, MASS], road[j, TAIL], road[j, EXCESS])
    level = np.empty(2, np.int64)
    level[0] = level[1] = start + 1
    tail, backorders = np.zeros((columns, width)), np.zeros((columns, width))
    vmr = varied.overall_vmr(extras)
    echelons = Echelons(
        terms, top, worked, depot_row, depot, road, rest, tail, backorders, level, stations, vmr, method, extras
    )
    if method == IN_BATCHES:
        varied.tabulate_roads(echelons, extras)
    return echelons


@lean
def _method(pipes: Pipelines, part: int, terms: Floats, tops: Ints) -> int:
    overtakes = False
    for j in range(terms.shape[1]):
        overtakes |= terms[SURE, j] > 0.0 and terms[DEPOT_MEAN, j] > 0.0
    if varied.is_one_site(pipes.variety) and (overtakes or pipes.vmr[part] > 1.0):
        return IN_BATCHES
    if pipes.method != EXACT:
        return pipes.method
    if pipes.vmr[part] > 1.0:
        return IN_BATCHES
    # With an empty depot the closed form is exact.
    return VARI_METRIC if tops[0] == 0 and not overtakes else EXACT


@lean
def _tabulate_poisson_depot(mean: float, table: Floats) -> None:
    tabulate(mean, 1.0, table.shape[1] - 1, table[MASS], table[TAIL], table[EXCESS])
    for s in range(table.shape[1]):
        table[EMPTY, s] = table[TAIL, s - 1] if s else 1.0
        # From E[X·f(X)] = mean·E[f(X+1)], which needs no sum over the tail.
        table[SQUARE, s] = (mean - s) * table[EXCESS, s] + mean * table[EMPTY, s]


@lean
def lower_depot(echelons: Echelons, stock: int) -> None:
    """Fill ``tail`` and ``backorders`` for this depot stock. The exact method only goes down."""
    _lower(echelons, variable(0), stock)


@lean
def _lower(echelons: Echelons, twins: int, stock: int) -> None:
    first = twins * echelons.stations
    last = first + echelons.stations
    if echelons.method == EXACT:
        _exact_tables(echelons, first, last, echelons.level[twins], stock)
    elif echelons.method != IN_BATCHES:
        _two_moment_tables(echelons, first, last, stock)
    varied.finish_tables(echelons, echelons.extras, first, last, stock)
    echelons.level[twins] = stock


@lean
def _exact_tables(echelons: Echelons, first: int, last: int, before: int, stock: int) -> None:
    terms, depot, road, rest = echelons.terms, echelons.depot, echelons.road, echelons.rest
    tail, backorders = echelons.tail, echelons.backorders
    for j in range(first, last):
        p = terms[THINNING, j]
        row = echelons.depot_row[j]
        levels = echelons.worked[j] + 1
        if levels == 0:
            continue
        for s in range(before - 1, stock - 1, -1):
            mass, tail_before = depot[row, MASS, s], depot[row, TAIL, s]
            if s == stock and terms[SURE, j] > 0.0:
                for k in range(levels):
                    rest[j, ABOVE, k] = (1.0 - tail_before) * road[j, TAIL, k] + rest[j, TAIL, k]
            excess_before = rest[j, EXCESS, 0] + tail_before
            for k in range(levels):
                tail_here, excess_here = rest[j, TAIL, k], rest[j, EXCESS, k]
                rest[j, TAIL, k] = (1.0 - p) * tail_here + p * tail_before + mass * road[j, TAIL, k]
                rest[j, EXCESS, k] = (1.0 - p) * excess_here + p * excess_before + mass * road[j, EXCESS, k]
                tail_before = tail_here
                excess_before = excess_here
        on_shelf = max(1.0 - depot[row, EMPTY, stock], 0.0)
        weight = terms[WEIGHT, j]
        for k in range(levels):
            tail[j, k] = on_shelf * road[j, TAIL, k] + rest[j, TAIL, k]
            backorders[j, k] = weight * (on_shelf * road[j, EXCESS, k] + rest[j, EXCESS, k])


@lean
def _two_moment_tables(echelons: Echelons, first: int, last: int, stock: int) -> None:
    """Graves's and Sherbrooke's VARI-METRIC, or METRIC."""
    terms, depot, vmr = echelons.terms, echelons.depot, echelons.vmr
    for j in range(first, last):
        if echelons.top[j] < 0:
            continue
        p = terms[THINNING, j]
        row = echelons.depot_row[j]
        short = depot[row, EXCESS, stock]
        mean = terms[ROAD, j] + p * short
        ratio = vmr
        if echelons.method != METRIC and mean > 0.0 and (stock > 0 or vmr > 1.0 or terms[SURE, j] > 0.0):
            variance = vmr * (terms[ROAD, j] + p * (1.0 - p) * short)
            variance += p * p * (depot[row, SQUARE, stock] - short * short)
            ratio = max(variance / mean, 1.0)
        tabulate(mean, ratio, echelons.worked[j], echelons.road[j, MASS], echelons.tail[j], echelons.backorders[j])
        for k in range(echelons.worked[j] + 1):
            echelons.backorders[j, k] *= terms[WEIGHT, j]


@lean
def fill_misses(echelons: Echelons, lowest: Ints, misses: Floats) -> None:
    """``misses[station, level]``: the share of removals not filled in time, from level ``lowest[station]`` up."""
    terms = echelons.terms
    for j in range(echelons.stations):
        if terms[IN_TIME, j] == 0.0:
            for k in range(lowest[j], echelons.top[j] + 1):
                misses[j, k] = 1.0
        elif echelons.vmr == 1.0 and terms[STEP, j] == 0.0:
            _fill_poisson_misses(echelons, j, lowest[j], misses)
    if terms.shape[1] > echelons.stations:
        _lower(echelons, variable(1), echelons.level[0])
    varied.fill_other_misses(echelons, echelons.extras, lowest, misses)


@lean
def _fill_poisson_misses(echelons: Echelons, j: int, lowest: int, misses: Floats) -> None:
    """A removal that finds the shelf just empty is still in time if its own replacement is."""
    terms, tail, depot = echelons.terms, echelons.tail, echelons.depot
    row = echelons.depot_row[j]
    stock = echelons.level[0]
    # A unit that is back in time counts as one more at the depot.
    via_depot = terms[SURE, j] * (1.0 - depot[row, TAIL, stock])
    via_depot += terms[FROM_DEPOT, j] * (1.0 - depot[row, EMPTY, stock])
    road = terms[ROAD, j]
    for k in range(lowest, echelons.top[j] + 1):
        if k == 0:
            misses[j, k] = max(1.0 - via_depot * math.exp(-road) - terms[REPAIRED, j] * (1.0 - tail[j, 0]), 0.0)
            continue
        rescued = terms[REPAIRED, j] * (tail[j, k - 1] - tail[j, k])
        if terms[SURE, j] > 0.0 and echelons.method == EXACT:
            rescued += terms[SURE, j] * (tail[j, k - 1] - echelons.rest[j, ABOVE, k - 1])
        if via_depot > 0.0 and road > 0.0:
            rescued += via_depot * math.exp(k * math.log(road) - road - math.lgamma(k + 1.0))
        misses[j, k] = max(tail[j, k - 1] - rescued, tail[j, k])
