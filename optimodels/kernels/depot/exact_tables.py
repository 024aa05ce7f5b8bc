"""The exact tables of Poisson removals, in one pass down the depot's stock.

At a station ``X = Binomial(B0, p) + G``, with B0 the depot's backorders, p the station's share of them and G the units
on the road or in local repair. With a unit less at the depot, the station lacks one more with chance p, if ``X0 > s``.
So with ``R[s](k) = P(X0 ≥ s and X > k)`` at a depot stock of s, and from X = G at an endless one,

    R[s](k)   = (1−p)·R[s+1](k) + p·R[s+1](k−1) + P(X0 = s)·P(G > k | X0 = s)
    P(X > k)  rises by p·(R[s+1](k−1) − R[s+1](k))
    E(X − k)⁺ rises by p·R[s+1](k−1).

No k needs a higher one, so the tables are exact however short they are cut. At a known rate X0 and G are independent
and Poisson. An uncertain one, of shape K, makes both negative binomial, and G given ``X0 = s`` of shape K + s.

Most stations have few levels, so the inner loops go across the stations, which the processor takes several at a time.
A *cell* is a station and a level. The cells lie level by level, with the deepest stations first, so that the stations
that have a level are always the first so many. Before level 0 comes level −1, where R is the depot's own tail.
"""

import math

import numpy as np

from optimodels.kernels.depot.pipelines import DEPOT_MEAN, FROM_DEPOT, ROAD, SURE, THINNING, UNCERTAINTY, WEIGHT
from optimodels.kernels.depot.tables import ABOVE, WHILE_STOCKED, Echelons
from optimodels.kernels.probability.distributions import tabulate
from optimodels.kernels.probability.due_in import EMPTY, EXCESS, MASS, TAIL
from solvers.arrays import Floats
from solvers.runtime.compiled import lean

# The rows of `cells` are the TAIL and EXCESS of X, the tail of G given X0, and R.
_ROAD_TAIL, _WHILE_EMPTY = 0, 3
CELL_ROWS = 4
# Those of `by_rank`: p, P(X0 = s), two terms of the ratio of X0's masses, and what G's mean gains with each unit of X0.
_SHARE, _DEPOT, _PER_MEAN, _PER_SHAPE, _GAIN = range(5)
RANK_ROWS = 5
_LEAST_LOG_MASS = -600.0
# Beyond these, a mass that is worked out from its logarithm lacks too many digits.
_LARGEST_PLAIN_LEVEL = 500
_LEAST_PLAIN_UNCERTAINTY = 1e-4
_MOST_STEPS = 64


@lean
def is_plain_depot(terms: Floats, start: int) -> bool:
    """Whether each station's X0 is one count, and each of its masses can follow from the one above.

    That saves a table for each station, where windows make their means differ.
    """
    least = math.inf
    for j in range(terms.shape[1]):
        if terms[WEIGHT, j] > 0.0:
            least = min(least, 0.0 if terms[SURE, j] > 0.0 else terms[DEPOT_MEAN, j])
    uncertainty = terms[UNCERTAINTY, 0]
    if start > _LARGEST_PLAIN_LEVEL or not 0.0 < least < math.inf or 0.0 < uncertainty < _LEAST_PLAIN_UNCERTAINTY:
        return False
    return _log_ways(uncertainty, start + 1) + _log_mass(least, uncertainty, start + 1) > _LEAST_LOG_MASS


@lean
def _log_mass(mean: float, uncertainty: float, s: int) -> float:
    """Less ``_log_ways``."""
    if uncertainty == 0.0:
        return s * math.log(mean) - mean
    return s * math.log(mean) - (s + 1.0 / uncertainty) * math.log1p(mean * uncertainty)


@lean
def _log_ways(uncertainty: float, s: int) -> float:
    """The term of a mass's logarithm that is the same for every mean."""
    if uncertainty == 0.0:
        return -math.lgamma(s + 1.0)
    shape = 1.0 / uncertainty
    return math.lgamma(shape + s) - math.lgamma(shape) - s * math.log(shape) - math.lgamma(s + 1.0)


@lean
def open_cells(echelons: Echelons) -> None:
    """``first_cell[1 + k]`` becomes the first cell of level k."""
    terms, worked, in_order = echelons.terms, echelons.worked, echelons.in_order
    by_rank, cells, first_cell = echelons.by_rank, echelons.cells, echelons.first_cell
    for j in range(len(worked)):
        rank = j
        while rank > 0 and worked[in_order[rank - 1]] < worked[j]:
            in_order[rank] = in_order[rank - 1]
            rank -= 1
        in_order[rank] = j
    having = len(worked)
    for level in range(len(first_cell) - 1):
        while having > 0 and worked[in_order[having - 1]] < max(level - 1, 0):
            having -= 1
        first_cell[level + 1] = first_cell[level] + having
    s = echelons.level[0]
    room = echelons.road[-1]
    last_mean = last_uncertainty = -1.0
    ways = mass = 0.0
    for rank in range(first_cell[1]):
        j = in_order[rank]
        mean, uncertainty, road = terms[DEPOT_MEAN, j], terms[UNCERTAINTY, j], terms[ROAD, j]
        by_rank[_SHARE, rank] = terms[THINNING, j]
        cells[_ROAD_TAIL, rank] = 1.0
        if echelons.is_plain:
            if uncertainty != last_uncertainty:
                ways, last_uncertainty, last_mean = _log_ways(uncertainty, s), uncertainty, -1.0
            if mean != last_mean:
                mass, last_mean = math.exp(ways + _log_mass(mean, uncertainty, s)), mean
            by_rank[_PER_MEAN, rank] = 1.0 / mean + uncertainty
            by_rank[_PER_SHAPE, rank] = uncertainty
            by_rank[_DEPOT, rank] = mass
            # So far out, the masses fall like a geometric series.
            cells[_WHILE_EMPTY, rank] = mass * mean * (1.0 + s * uncertainty) / (s + 1.0 - mean * (1.0 - uncertainty))
        if road > 0.0:
            by_rank[_GAIN, rank] = road * uncertainty / (1.0 + uncertainty * mean)
            tabulate(road, 1.0 + uncertainty * road, worked[j], room[MASS], room[TAIL], room[EXCESS])
            for k in range(worked[j] + 1):
                cell = first_cell[1 + k] + rank
                cells[_ROAD_TAIL, cell] = cells[TAIL, cell] = room[TAIL, k]
                cells[EXCESS, cell] = room[EXCESS, k]
    _tabulate_roads(echelons, s)


@lean
def _tabulate_roads(echelons: Echelons, s: int) -> None:
    """The tail of each G that depends on X0, given that this is s."""
    room = echelons.road[-1]
    for rank in range(echelons.first_cell[1]):
        gain = echelons.by_rank[_GAIN, rank]
        if gain > 0.0:
            j = echelons.in_order[rank]
            shape = 1.0 / echelons.terms[UNCERTAINTY, j] + s
            tabulate(shape * gain, 1.0 + gain, echelons.worked[j], room[MASS], room[TAIL], room[EXCESS])
            for k in range(echelons.worked[j] + 1):
                echelons.cells[_ROAD_TAIL, echelons.first_cell[1 + k] + rank] = room[TAIL, k]


@lean
def _lower_roads(echelons: Echelons, s: int, steepest: float) -> None:
    """With a shape of 1 less, G loses a geometric number.

    Taking that off multiplies rounding errors by up to ``1 + 2·gain``, so the tails are worked out afresh in time.
    """
    if s % int(min(1.0 + 1.0 / steepest, _MOST_STEPS)) == 0:
        _tabulate_roads(echelons, s)
        return
    tail, gain, first_cell = echelons.cells[_ROAD_TAIL], echelons.by_rank[_GAIN], echelons.first_cell
    for level in range(len(first_cell) - 2, 0, -1):
        start, below = np.uint64(first_cell[level]), np.uint64(first_cell[level - 1])
        for at in range(np.uint64(first_cell[level + 1]) - start):
            tail[start + at] -= gain[at] * (tail[below + at] - tail[start + at])


@lean
def lower_cells(echelons: Echelons, first: int, last: int, stock: int) -> None:
    """Take all stations down to this depot stock, and fill in the tables of those from ``first`` to before ``last``."""
    terms, depot, cells, first_cell = echelons.terms, echelons.depot, echelons.cells, echelons.first_cell
    in_order, depot_row, by_rank = echelons.in_order, echelons.depot_row, echelons.by_rank
    is_uncertain = terms[UNCERTAINTY, 0] > 0.0
    steepest = 0.0
    for rank in range(first_cell[1] if is_uncertain else 0):
        steepest = max(steepest, by_rank[_GAIN, rank])
    for s in range(echelons.level[0] - 1, stock - 1, -1):
        if echelons.is_plain:
            for rank in range(first_cell[1]):
                cells[_WHILE_EMPTY, rank] += by_rank[_DEPOT, rank]
                by_rank[_DEPOT, rank] *= (s + 1.0) * by_rank[_PER_MEAN, rank]
            for rank in range(first_cell[1] if is_uncertain else 0):
                by_rank[_DEPOT, rank] /= 1.0 + s * by_rank[_PER_SHAPE, rank]
        else:
            for rank in range(first_cell[1]):
                j = in_order[rank]
                by_rank[_DEPOT, rank] = depot[depot_row[j], MASS, s]
                cells[_WHILE_EMPTY, rank] = depot[depot_row[j], TAIL, s]
                for k in range(echelons.worked[j] + 1 if s == stock and terms[SURE, j] > 0.0 else 0):
                    echelons.road[j, ABOVE, k] = cells[TAIL, first_cell[1 + k] + rank]
        if steepest > 0.0:
            _lower_roads(echelons, s, steepest)
        for level in range(len(first_cell) - 2, 0, -1):
            # Unsigned, as a check for a negative index would keep the loop to one cell at a time.
            start, below = np.uint64(first_cell[level]), np.uint64(first_cell[level - 1])
            for at in range(np.uint64(first_cell[level + 1]) - start):
                share, before = by_rank[_SHARE, at], cells[_WHILE_EMPTY, start + at]
                from_below = share * cells[_WHILE_EMPTY, below + at]
                new = by_rank[_DEPOT, at] * cells[_ROAD_TAIL, start + at]
                cells[_WHILE_EMPTY, start + at] = (1.0 - share) * before + from_below + new
                cells[TAIL, start + at] += from_below - share * before
                cells[EXCESS, start + at] += from_below

    for rank in range(first_cell[1] if echelons.is_plain else 0):
        row = depot_row[in_order[rank]]
        depot[row, TAIL, stock] = min(cells[_WHILE_EMPTY, rank], 1.0)
        depot[row, EMPTY, stock] = min(cells[_WHILE_EMPTY, rank] + by_rank[_DEPOT, rank], 1.0) if stock else 1.0
    tail, backorders = echelons.tail, echelons.backorders
    for rank in range(first_cell[1]):
        j = in_order[rank]
        if first <= j < last:
            weight = terms[WEIGHT, j]
            for k in range(echelons.worked[j] + 1):
                cell = np.uint64(first_cell[1 + k] + rank)
                tail[j, k] = cells[TAIL, cell]
                backorders[j, k] = weight * cells[EXCESS, cell]
            if steepest > 0.0 and terms[FROM_DEPOT, j] > 0.0:
                _keep_stocked_road(echelons, rank, 1.0 - depot[depot_row[j], EMPTY, stock])


@lean
def _keep_stocked_road(echelons: Echelons, rank: int, stocked: float) -> None:
    """While the depot has stock, which it does with this chance, X is G."""
    j = echelons.in_order[rank]
    before = stocked
    for k in range(echelons.worked[j] + 1 if stocked > 0.0 else 0):
        cell = echelons.first_cell[1 + k] + rank
        after = echelons.cells[TAIL, cell] - echelons.cells[_WHILE_EMPTY, cell]
        echelons.road[j, WHILE_STOCKED, k] = (before - after) / stocked
        before = after
