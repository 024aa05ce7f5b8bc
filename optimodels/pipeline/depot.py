"""The units due in at the depot, for any routes and batches.

They are the removals older than the window that are still out, less the younger ones that are back already. The two
counts are independent, and each is a sum of negative binomials.
"""

import numpy as np

from optimodels.pipeline.distributions import batch_mixture, reach, tabulate_sum, total_of, widest_of
from optimodels.pipeline.routes import counts_of
from optimodels.pipeline.tables import BATCH, EMPTY, EXCESS, MASS, REST, REST_2, REST_3, SQUARE, TAIL
from solvers.arrays import Floats, Ints
from solvers.compiled import inner, lean

NEGLIGIBLE = 1e-18
_NODES_IN_A_BATCH = 64


@inner
def tabulate_depot(routes: Floats, streams: Floats, rate: float, window: float, table: Floats) -> None:
    """Fill in as many rows and levels as ``table`` has."""
    rows, levels = table.shape
    late, early = counts_of(routes, streams, rate, window)
    deepest = reach(total_of(late), widest_of(late), NEGLIGIBLE)
    nodes = nodes_to(min(deepest + 1, reach(total_of(early), widest_of(early), NEGLIGIBLE)), widest_of(streams))
    wanted = levels + nodes[-1]
    whole = np.zeros((rows, max(wanted, deepest + 1) if rows > SQUARE else wanted))
    tabulate_sum(late, whole.shape[1] - 1, whole[MASS], whole[TAIL], whole[EXCESS])
    for s in range(wanted):
        whole[EMPTY, s] = whole[TAIL, s - 1] if s else 1.0
    if rows > SQUARE:
        for s in range(whole.shape[1] - 2, -1, -1):
            whole[SQUARE, s] = whole[SQUARE, s + 1] + 2.0 * whole[EXCESS, s + 1] + whole[TAIL, s]
    if rows > REST:
        _tabulate_rest(late, whole, wanted)
    chances = chances_at(early, nodes)
    for row in range(rows):
        give_back(whole[row], nodes, chances, levels - 1)
        for s in range(levels):
            table[row, s] = whole[row, s]


@inner
def nodes_to(last: int, vmr: float) -> Ints:
    """Every number up to ``last`` or, for batches of over 64 units, enough of them to interpolate between."""
    nodes = np.zeros(last + 1, np.int64)
    found = 1
    while nodes[found - 1] < last:
        before = nodes[found - 1]
        nodes[found] = before + 1 + int(min(before, vmr)) // _NODES_IN_A_BATCH
        found += 1
    return nodes[:found]


@inner
def chances_at(counts: Floats, nodes: Ints) -> Floats:
    """The distribution of the sum, with what lies between two nodes shared so as to keep its mean."""
    table = np.empty((3, nodes[-1] + 1))
    tabulate_sum(counts, nodes[-1], table[MASS], table[TAIL], table[EXCESS])
    chances = np.zeros(len(nodes))
    chances[0] = table[MASS, 0]
    for node in range(1, len(nodes)):
        for units in range(nodes[node - 1] + 1, nodes[node] + 1):
            share = (units - nodes[node - 1]) / (nodes[node] - nodes[node - 1])
            chances[node] += share * table[MASS, units]
            chances[node - 1] += (1.0 - share) * table[MASS, units]
    return chances


@lean
def give_back(by_level: Floats, nodes: Ints, chances: Floats, top: int) -> None:
    """Units that come back early do what as much more stock would: ``f(s)`` becomes ``E f(s + early)``."""
    first = 0
    while first < len(nodes) and chances[first] < NEGLIGIBLE:
        first += 1
    for s in range(top + 1):
        mean = 0.0
        for node in range(first, len(nodes)):
            mean += chances[node] * by_level[s + nodes[node]]
        by_level[s] = mean


@inner
def _tabulate_rest(counts: Floats, table: Floats, levels: int) -> None:
    """A logarithmic batch is a mixture of geometric ones, and what a geometric batch lacks is geometric again.

    So it is enough to know of which kind the batch is that crosses each level. It either crossed the level below too,
    or starts here; and the chances of all kinds add up to the tail.
    """
    kinds = batch_mixture(counts)
    ratio = kinds[0]
    crossing = np.zeros(len(ratio))
    taken = np.zeros(len(ratio))
    batches = 0.0
    for kind in range(len(ratio)):
        batches += kinds[1, kind]
    for s in range(levels):
        carried = 0.0
        for kind in range(len(ratio)):
            taken[kind] = (taken[kind] + crossing[kind]) * ratio[kind]
            crossing[kind] *= ratio[kind]
            carried += crossing[kind]
        starting = max(table[TAIL, s] - carried, 0.0)
        if starting + carried <= 0.0:
            return
        fit = table[TAIL, s] / (starting + carried)  # 1, but for rounding
        for kind in range(len(ratio)):
            crossing[kind] = fit * (crossing[kind] + starting * kinds[1, kind] / batches)
            taken[kind] *= fit
            size = 1.0 / (1.0 - ratio[kind])
            table[REST, s] += crossing[kind] * size
            table[REST_2, s] += crossing[kind] * size * size
            table[REST_3, s] += crossing[kind] * size * size * size
            table[BATCH, s] += (crossing[kind] * (2.0 * size - 1.0) + taken[kind]) * size / kinds[2, kind]
