"""The orders of one route that wait for its source.

A node adds the counts of its routes as if they were independent, and the search relies on that. The units of one batch
take different routes, though, so with lumpy demand these counts rise and fall together. Each count of repairs that wait
for a part is therefore widened by its covariance with the others, and keeps its mean.
"""

import math

import numpy as np

from optimodels.kernels.probability.distributions import reach, tabulate
from optimodels.kernels.tree.counts import NEGLIGIBLE, beyond, clustered, mean_beyond, thinned, trimmed
from optimodels.kernels.tree.graph import EARLY_PARTS, EARLY_ROUTES, OTHER_PARTS, OTHER_ROUTES, Graph
from solvers.arrays import Floats
from solvers.runtime.compiled import inner, lean

_MOST_MATES = 3.0  # times what is typical. More would only lengthen the tails of rare counts, at great cost


@inner
def net_waiting(
    graph: Graph, edge: int, count: Floats, found: Floats, early: int, stock: int, is_tagged: bool
) -> Floats:
    """Less the route's younger repairs that got their part in time, so it starts at ``−graph.most_early[edge]``.

    ``count`` is the source's open orders. ``found`` is the same, or those that a tagged demand finds. Both
    start at ``−early``.
    """
    source = graph.source[edge]
    waiting = thinned(beyond(found, stock + early), graph.share[edge], graph.lumps[source], is_tagged)
    if len(waiting) > 1 and graph.mates[edge, OTHER_ROUTES] + graph.mates[edge, OTHER_PARTS] > 0.0:
        waiting = clustered(waiting, _mates(graph, edge, count, early, stock))
    most = graph.most_early[edge]
    if most == 0:
        return waiting
    served = _served_early(graph, source, count, found, early, stock)
    ahead = thinned(served, graph.share[edge], graph.lumps[source], False)
    if len(ahead) > 1 and graph.mates[edge].sum() > 0.0:
        ahead = clustered(ahead, _early_mates(graph, edge, count, early, stock))
    net = np.zeros(most + len(waiting))
    for units in range(len(waiting)):
        net[most + units] = waiting[units]
    for units in range(1, len(ahead)):
        net[max(most - units, 0)] += ahead[units]
        net[most] -= ahead[units]
    net[most] = max(net[most], 0.0)
    return net


@lean
def _mates(graph: Graph, edge: int, count: Floats, early: int, stock: int) -> float:
    """The covariance of the waiting repairs with the late orders of other routes, over their mean.

    Given a negative binomial pipeline N, the mean number of its batches' other units is linear in N. So the backorders
    B have ``slope = Cov(B, N)/Var(N)`` times the covariance that N has with them. Between two parts both slopes count.
    Their product is taken as the mean of their squares, which is never less, and leaves each part's waits a matter of
    its own stock alone.
    """
    mean = 0.0
    for units in range(len(count)):
        mean += units * count[units]
    variance = owed = owed_squared = with_owed = 0.0
    for units in range(len(count)):
        short = max(units - early - stock, 0)
        variance += count[units] * (units - mean) ** 2
        owed += count[units] * short
        owed_squared += count[units] * short**2
        with_owed += count[units] * short * (units - mean)
    if owed <= 0.0 or variance <= 0.0:
        return 0.0
    slope = with_owed / variance
    lumps = graph.lumps[graph.source[edge], 0]
    pipeline = max(mean - early, variance / (1.0 + lumps))
    # What the slope leaves of B's variance is shared too, at most by the correlation of two such pipelines.
    unexplained = max((owed_squared - owed**2) / variance - slope**2, 0.0)
    with_parts = (slope**2 + unexplained * lumps / (1.0 + lumps)) / 2
    # A batch that empties a common part's shelf bears the backorders itself as far as the stock did not cover it.
    share = graph.share[edge]
    borne = share + (1.0 - share) * owed_squared / (owed_squared + stock * owed)
    together = slope * graph.mates[edge, OTHER_ROUTES] + borne * with_parts * graph.mates[edge, OTHER_PARTS]
    typical = graph.mates[edge, OTHER_ROUTES] + graph.mates[edge, OTHER_PARTS]
    return min(borne * together * pipeline / owed, _most_mates(typical, pipeline, lumps))


@inner
def _early_mates(graph: Graph, edge: int, count: Floats, early: int, stock: int) -> float:
    """As ``_mates``, for the repairs that are early. They follow the younger demands or the spare units, if fewer."""
    source = graph.source[edge]
    served = mean_beyond(_served_early(graph, source, count, count, early, stock), 0)
    if served <= 0.0:
        return 0.0
    level = stock + early
    more_come = _more_come(graph, source)
    by_demands = by_spares = 0.0
    for units in range(len(more_come)):
        just_so_many = (more_come[units - 1] if units else 1.0) - more_come[units]
        by_demands += just_so_many * count[: max(level - units, 0)].sum()
        if 0 < level - units <= len(count):
            by_spares += more_come[units] * count[level - units - 1]
    alike = _brought_back(graph, source, count, early)
    by_demands += alike * (1.0 - by_demands)
    by_spares *= (1.0 - alike) * graph.share[edge]
    by_waits = count[level:].sum() * graph.share[edge]
    pipeline = max(mean_beyond(count, 0) - early, 0.0)
    mates = graph.mates[edge]
    with_early = by_demands * (mates[EARLY_ROUTES] + by_demands * mates[EARLY_PARTS] / 2)
    with_late = by_spares * (mates[OTHER_ROUTES] + (by_spares / 2 + by_waits) * mates[OTHER_PARTS])
    together = graph.younger[source] * with_early + pipeline * with_late
    return min(together / served, _most_mates(mates.sum(), pipeline, graph.lumps[source, 0]))


@lean
def _most_mates(typical: float, pipeline: float, lumps: float) -> float:
    return _MOST_MATES * typical * (1.0 + math.sqrt(pipeline / (1.0 + lumps)))


@inner
def _served_early(graph: Graph, source: int, count: Floats, found: Floats, early: int, stock: int) -> Floats:
    """The lesser of the units that a source has to spare, and the demands that come within the window left to it.

    The two are independent, except that the spare units include those that these same demands have brought back.
    """
    more_come = _more_come(graph, source)
    alike = _brought_back(graph, source, count, early)
    served = np.zeros(len(more_come))
    above = 1.0
    for units in range(len(served) - 1):
        more_spare = found[: max(stock + early - units, 0)].sum()
        more = alike * min(more_spare, more_come[units]) + (1.0 - alike) * more_spare * more_come[units]
        served[units] = above - more
        above = more
    served[-1] = above
    return trimmed(served)


@inner
def _more_come(graph: Graph, source: int) -> Floats:
    """The chances that more than 0, 1, 2… demands come within the window."""
    mean = graph.younger[source]
    vmr = 1.0 + graph.lumps[source, 0]
    top = reach(mean, vmr, NEGLIGIBLE)
    tail = np.empty(top + 1)
    tabulate(mean, vmr, top, np.empty(top + 1), tail, np.empty(top + 1))
    return tail


@lean
def _brought_back(graph: Graph, source: int, count: Floats, early: int) -> float:
    """The orders that are back within the window, net of the late ones, as a share of the demands in it."""
    return min(max((early - mean_beyond(count, 0)) / graph.younger[source], 0.0), 1.0)
