"""One part's backorders at every station and stock level, as the depot's stock is lowered."""

import math

import numpy as np

from optimodels.kernels.depot import varied
from optimodels.kernels.depot.exact_tables import CELL_ROWS, RANK_ROWS, is_plain_depot, lower_cells, open_cells
from optimodels.kernels.depot.pipelines import (
    DEPOT_MEAN,
    EARLY,
    FROM_DEPOT,
    IN_REACH,
    REPAIRED,
    ROAD,
    STEP,
    SURE,
    THINNING,
    UNCERTAINTY,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
)
from optimodels.kernels.depot.tables import ABOVE, IN_BATCHES, WHILE_STOCKED, Echelons
from optimodels.kernels.probability.distributions import EXACT, METRIC, VARI_METRIC, reach, tabulate
from optimodels.kernels.probability.due_in import EMPTY, EXCESS, MASS, SQUARE, TAIL, tabulate_negative_binomial
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean


@inner
def open_echelons(pipes: Pipelines, part: int, terms: Floats, tops: Ints) -> Echelons:
    """Tables for stock up to ``tops``: the depot's first, then each station's. Move them with ``lower_depot``."""
    lists = terms.shape[1] // len(pipes.server)
    terms = varied.with_scenarios(terms, pipes.due_in, part, len(pipes.server))
    columns = terms.shape[1]
    method = _method(pipes, part, terms, tops)
    deepest = deepest_depot_mean(terms)
    start = max(tops[0], reach(deepest, 1.0 + terms[UNCERTAINTY, 0] * deepest, 1e-20)) if method == EXACT else tops[0]
    is_plain = method == EXACT and is_plain_depot(terms, start)
    extras = varied.open_extras(pipes, pipes.due_in, part, terms, start)

    by_station = np.zeros((5, columns), np.int64)
    top, worked, depot_row, seen_by = by_station[0], by_station[1], by_station[2], by_station[3]
    in_order = by_station[4]
    rows = 0
    width = 1
    cell_count = columns
    station = -1
    for j in range(columns):
        station = station + 1 if station + 1 < len(pipes.server) else 0
        top[j] = tops[1 + pipes.server[station]] if terms[WEIGHT, j] > 0.0 else -1
        worked[j] = top[j] + (varied.early_reach(extras) if terms[EARLY, j] > 0.0 else 0)
        width = max(width, worked[j] + 1)
        cell_count += worked[j] + 1
        row = rows if is_plain else 0
        while row < rows and (
            terms[DEPOT_MEAN, seen_by[row]] != terms[DEPOT_MEAN, j]
            or terms[UNCERTAINTY, seen_by[row]] != terms[UNCERTAINTY, j]
        ):
            row += 1
        seen_by[row] = j
        depot_row[j] = row
        rows = max(rows, row + 1)
    kinds, levels = varied.depot_shape(extras, terms, top, method, start)
    depot = np.empty((rows, kinds, levels))
    for row in range(0 if is_plain else rows):
        if not varied.tabulated_depot(pipes, pipes.due_in, part, terms, seen_by[row], depot[row]):
            _tabulate_poisson_depot(terms[DEPOT_MEAN, seen_by[row]], terms[UNCERTAINTY, seen_by[row]], depot[row])

    road = np.empty((columns + 1, 3, width))
    cells = np.zeros((CELL_ROWS, cell_count if method == EXACT else 0))
    first_cell = np.zeros(width + 2, np.int64)
    level = np.zeros(1, np.int64)
    level[0] = start + 1
    tail, backorders = np.zeros((columns, width)), np.zeros((columns, width))
    vmr = varied.overall_vmr(extras)
    echelons = Echelons(
        terms,
        top,
        worked,
        depot_row,
        depot,
        road,
        in_order,
        np.zeros((RANK_ROWS, columns)),
        cells,
        first_cell,
        is_plain,
        tail,
        backorders,
        level,
        columns // lists,
        vmr,
        method,
        extras,
    )
    if method == EXACT:
        open_cells(echelons)
    elif method == IN_BATCHES:
        varied.tabulate_roads(echelons, extras)
    return echelons


@lean
def _method(pipes: Pipelines, part: int, terms: Floats, tops: Ints) -> int:
    overtakes = False
    for j in range(terms.shape[1]):
        overtakes |= terms[SURE, j] > 0.0 and terms[DEPOT_MEAN, j] > 0.0
    if pipes.one_site and (overtakes or pipes.vmr[part] > 1.0):
        return IN_BATCHES
    if pipes.method != EXACT:
        return pipes.method
    if pipes.vmr[part] > 1.0:
        return IN_BATCHES
    # With an empty depot the closed form is exact.
    return VARI_METRIC if tops[0] == 0 and not overtakes else EXACT


@lean
def _tabulate_poisson_depot(mean: float, uncertainty: float, table: Floats) -> None:
    tabulate_negative_binomial(mean, 1.0 + uncertainty * mean, table)
    for s in range(table.shape[1]):
        # From E[X·f(X)] = mean·E[f(X+1)], which needs no sum over the tail. Only known rates use it.
        table[SQUARE, s] = (mean - s) * table[EXCESS, s] + mean * table[EMPTY, s]


@lean
def lower_depot(echelons: Echelons, stock: int, first: int) -> None:
    """Fill ``tail`` and ``backorders`` for this depot stock. The exact method only goes down.

    ``first`` is 0 for the stations, and their number for the second list that ``for_misses`` adds.
    """
    last = first + echelons.stations
    if echelons.method == EXACT:
        lower_cells(echelons, first, last, stock)
    elif echelons.method != IN_BATCHES:
        _two_moment_tables(echelons, first, last, stock)
    varied.finish_tables(echelons, echelons.extras, first, last, stock)
    echelons.level[0] = stock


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
        ratio = vmr + terms[UNCERTAINTY, j] * mean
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
    if len(echelons.top) > echelons.stations:
        lower_depot(echelons, echelons.level[0], echelons.stations)
    _fill_poisson_misses(echelons, lowest, misses)
    varied.fill_other_misses(echelons, echelons.extras, lowest, misses)


@lean
def _fill_poisson_misses(echelons: Echelons, lowest: Ints, misses: Floats) -> None:
    """A removal that finds the shelf just empty is still in time if its own replacement is."""
    terms, tail, depot = echelons.terms, echelons.tail, echelons.depot
    stock = echelons.level[0]
    is_uncertain = terms[UNCERTAINTY, 0] > 0.0
    for station in range(echelons.stations):
        j = station + echelons.stations * is_uncertain
        first = lowest[station] if station < len(lowest) else 0
        if terms[IN_REACH, j] == 0.0:
            for k in range(first, echelons.top[j] + 1):
                misses[station, k] = 1.0
        if terms[IN_REACH, j] == 0.0 or echelons.vmr > 1.0 or terms[STEP, j] > 0.0:
            continue
        row = echelons.depot_row[j]
        # A unit that is back in time counts as one more at the depot.
        via_depot = terms[SURE, j] * (1.0 - depot[row, TAIL, stock])
        via_depot += terms[FROM_DEPOT, j] * (1.0 - depot[row, EMPTY, stock])
        road = terms[ROAD, j]
        for k in range(first, echelons.top[j] + 1):
            short = tail[j, k - 1] if k else 1.0
            rescued = terms[REPAIRED, j] * (short - tail[j, k])
            if k and terms[SURE, j] > 0.0 and echelons.method == EXACT:
                rescued += terms[SURE, j] * (short - echelons.road[j, ABOVE, k - 1])
            if via_depot == 0.0 or road == 0.0:
                rescued += via_depot * (k == 0)
            elif is_uncertain:
                rescued += via_depot * echelons.road[j, WHILE_STOCKED, k]
            else:
                rescued += via_depot * math.exp(k * math.log(road) - road - math.lgamma(k + 1.0))
            misses[station, k] = max(short - rescued, tail[j, k] if k else 0.0)
