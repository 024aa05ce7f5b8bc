"""The exact tables of Poisson removals, in one pass down the depot's stock.

At a station ``X = Binomial(B0, p) + G``, with B0 the depot's backorders, p the station's share of them and G the units
on the road or in local repair. For any function f of X's distribution that is linear, such as its tail or its excess,

    R[s](k) = (1−p)·R[s+1](k) + p·R[s+1](k−1) + P(X0 = s)·f_G(k)      and      f_X(k) = P(X0 < s)·f_G(k) + R[s](k).

All terms are positive and no k needs a higher one, so the tables are exact however short they are cut.

Most stations have few levels, so the inner loops go across the stations, which the processor takes several at a time.
A *cell* is a station and a level. The cells lie level by level, with the deepest stations first, so that the stations
that have a level are always the first so many. Before level 0 comes level −1, where the tail of R is the depot's own.
"""

import math

import numpy as np

from optimodels.kernels.depot.pipelines import DEPOT_MEAN, ROAD, SURE, THINNING, WEIGHT
from optimodels.kernels.depot.tables import ABOVE, Echelons
from optimodels.kernels.probability.distributions import tabulate
from optimodels.kernels.probability.due_in import EMPTY, EXCESS, MASS, TAIL
from solvers.arrays import Floats
from solvers.runtime.compiled import lean

# The rows of `cells` are the TAIL and EXCESS of R, and these of G.
_ROAD_TAIL, _ROAD_EXCESS = 0, 3
CELL_ROWS = 4
# At level −1 the rows other than TAIL hold p, P(X0 = s), and 1 over the mean of X0.
_SHARE, _DEPOT, _PER_MEAN = _ROAD_TAIL, _ROAD_EXCESS, EXCESS
_LEAST_LOG_MASS = -600.0
_LARGEST_PLAIN_LEVEL = 500  # beyond it, a mass that is worked out from its logarithm lacks too many digits


@lean
def is_plain_depot(terms: Floats, start: int) -> bool:
    """Whether each station's X0 is Poisson, and each of its masses can follow from the one above.

    That saves a table for each station, where windows make their means differ.
    """
    least = math.inf
    for j in range(terms.shape[1]):
        if terms[WEIGHT, j] > 0.0:
            least = min(least, 0.0 if terms[SURE, j] > 0.0 else terms[DEPOT_MEAN, j])
    if start > _LARGEST_PLAIN_LEVEL or not 0.0 < least < math.inf:
        return False
    return (start + 1) * math.log(least) - least - math.lgamma(start + 2.0) > _LEAST_LOG_MASS


@lean
def open_cells(echelons: Echelons) -> None:
    """``first_cell[1 + k]`` becomes the first cell of level k."""
    terms, worked, in_order = echelons.terms, echelons.worked, echelons.in_order
    road, cells, first_cell = echelons.road, echelons.cells, echelons.first_cell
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
    log_factorial = math.lgamma(s + 1.0)
    mean = mass = 0.0
    for rank in range(first_cell[1]):
        j = in_order[rank]
        cells[_SHARE, rank] = terms[THINNING, j]
        if echelons.is_plain:
            if terms[DEPOT_MEAN, j] != mean:
                mean = terms[DEPOT_MEAN, j]
                mass = math.exp(s * math.log(mean) - mean - log_factorial)
            cells[_PER_MEAN, rank] = 1.0 / mean
            cells[_DEPOT, rank] = mass
            cells[TAIL, rank] = mass * mean / (s + 1.0 - mean)  # so far out, the masses fall like a geometric series
        if terms[ROAD, j] > 0.0:
            tabulate(terms[ROAD, j], 1.0, worked[j], road[0, MASS], road[0, TAIL], road[0, EXCESS])
            for k in range(worked[j] + 1):
                cells[_ROAD_TAIL, first_cell[1 + k] + rank] = road[0, TAIL, k]
                cells[_ROAD_EXCESS, first_cell[1 + k] + rank] = road[0, EXCESS, k]


@lean
def lower_cells(echelons: Echelons, first: int, last: int, stock: int) -> None:
    """Take all stations down to this depot stock, and fill in the tables of those from ``first`` to before ``last``."""
    terms, depot, cells, first_cell = echelons.terms, echelons.depot, echelons.cells, echelons.first_cell
    in_order, depot_row = echelons.in_order, echelons.depot_row
    for s in range(echelons.level[0] - 1, stock - 1, -1):
        if echelons.is_plain:
            for rank in range(first_cell[1]):
                cells[TAIL, rank] += cells[_DEPOT, rank]
                cells[_DEPOT, rank] *= (s + 1.0) * cells[_PER_MEAN, rank]
        else:
            for rank in range(first_cell[1]):
                j = in_order[rank]
                cells[_DEPOT, rank] = depot[depot_row[j], MASS, s]
                cells[TAIL, rank] = depot[depot_row[j], TAIL, s]
                for k in range(echelons.worked[j] + 1 if s == stock and terms[SURE, j] > 0.0 else 0):
                    cell = first_cell[1 + k] + rank
                    echelons.road[j, ABOVE, k] = (1.0 - cells[TAIL, rank]) * cells[_ROAD_TAIL, cell] + cells[TAIL, cell]
        for level in range(len(first_cell) - 2, 0, -1):
            # Unsigned, as a check for a negative index would keep the loop to one cell at a time.
            start, below = np.uint64(first_cell[level]), np.uint64(first_cell[level - 1])
            for at in range(np.uint64(first_cell[level + 1]) - start):
                from_below = cells[_SHARE, at] * cells[TAIL, below + at]
                stays = (1.0 - cells[_SHARE, at]) * cells[TAIL, start + at]
                cells[TAIL, start + at] = stays + from_below + cells[_DEPOT, at] * cells[_ROAD_TAIL, start + at]
                cells[EXCESS, start + at] += from_below + cells[_DEPOT, at] * cells[_ROAD_EXCESS, start + at]

    for rank in range(first_cell[1] if echelons.is_plain else 0):
        row = depot_row[in_order[rank]]
        depot[row, TAIL, stock] = min(cells[TAIL, rank], 1.0)
        depot[row, EMPTY, stock] = min(cells[TAIL, rank] + cells[_DEPOT, rank], 1.0) if stock else 1.0
    tail, backorders = echelons.tail, echelons.backorders
    for rank in range(first_cell[1]):
        j = in_order[rank]
        if first <= j < last:
            on_shelf = max(1.0 - cells[TAIL, rank] - cells[_DEPOT, rank], 0.0) if stock else 0.0
            weight = terms[WEIGHT, j]
            for k in range(echelons.worked[j] + 1):
                cell = np.uint64(first_cell[1 + k] + rank)
                tail[j, k] = on_shelf * cells[_ROAD_TAIL, cell] + cells[TAIL, cell]
                backorders[j, k] = weight * (on_shelf * cells[_ROAD_EXCESS, cell] + cells[EXCESS, cell])
