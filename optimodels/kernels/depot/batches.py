"""A station's pipeline where removals come in batches.

While the depot is empty it owes the rest of the batch that emptied it, and every later batch. A batch belongs wholly to
one station, so with the station's share p

    X = G                                                     while the depot has stock
    X = G + later batches of the station + Bernoulli(p)·rest  while it has none.

The chance of each case, the mean of X and the variance of all that the depot owes are exact. The approximation takes
the later batches as negative binomial and independent of the rest, and the rest as one of two geometric sizes.
"""

import math

from optimodels.kernels.depot.pipelines import EARLY, ROAD, THINNING, WEIGHT
from optimodels.kernels.depot.tables import Echelons, Extras
from optimodels.kernels.probability.distributions import MEAN, VMR, tabulate_sum, total_of
from optimodels.kernels.probability.due_in import BATCH, EXCESS, MASS, REST, REST_2, REST_3, SQUARE, TAIL
from optimodels.kernels.probability.routes import SHARE
from solvers.arrays import Floats
from solvers.runtime.compiled import lean

_Three = tuple[float, float, float]
_NEVER = 1e-200
_NO_UNITS = 1e-9


@lean
def tabulate_batches(echelons: Echelons, extras: Extras, first: int, last: int, stock: int) -> None:
    """Fill ``tail`` and ``backorders`` of the stations from ``first`` to before ``last``."""
    terms, tail, backorders = echelons.terms, echelons.tail, echelons.backorders
    empty = echelons.road[-1]
    for j in range(first, last):
        top = echelons.worked[j]
        if top < 0:
            continue
        depot = echelons.depot[echelons.depot_row[j]]
        chance = depot[TAIL, stock]
        if owes_all_to(terms, j):
            for k in range(top + 1):
                tail[j, k] = depot[TAIL, stock + k]
                backorders[j, k] = depot[EXCESS, stock + k]
        elif stock == 0 and extras.bare_counts.shape[1]:
            tabulate_sum(extras.bare_counts[j], top, empty[MASS], tail[j], backorders[j])
        else:
            if chance > _NEVER:
                _while_empty(echelons, extras, j, stock, empty)
            for k in range(top + 1):
                tail[j, k] = (1.0 - chance) * echelons.road[j, TAIL, k]
                backorders[j, k] = (1.0 - chance) * echelons.road[j, EXCESS, k]
                if chance > _NEVER:
                    tail[j, k] += chance * empty[TAIL, k]
                    backorders[j, k] += chance * empty[EXCESS, k]
        for k in range(top + 1):
            backorders[j, k] *= terms[WEIGHT, j]


@lean
def owes_all_to(terms: Floats, j: int) -> bool:
    """Whether the station's pipeline is just the depot's backorders, as at one site."""
    return terms[THINNING, j] == 1.0 and terms[ROAD, j] == 0.0 and terms[EARLY, j] == 0.0


@lean
def _while_empty(echelons: Echelons, extras: Extras, j: int, stock: int, table: Floats) -> None:
    """The station's tables, given that the depot owes something."""
    depot = echelons.depot[echelons.depot_row[j], :, stock]
    p = echelons.terms[THINNING, j]
    top = echelons.worked[j]
    counts = extras.counts
    chance = depot[TAIL]
    owed = depot[EXCESS] / chance
    size = max(min(depot[REST] / chance, owed), 1.0)
    size_variance = max(depot[REST_2] / chance - size * size, 0.0)
    size_skew = depot[REST_3] / chance - size * (3.0 * size_variance + size * size)
    rest_square = 2.0 * (size_variance + size * size) - size
    later = max(owed - size, 0.0)
    # The chance that some of the rest's batch is still in local repair, and the share of later batches that have some.
    recent = recent_later = 0.0
    if extras.sent < 1.0:
        recent = max(1.0 - extras.older[j, TAIL, stock] / chance, 0.0)
        recent_owed = owed - extras.older[j, EXCESS, stock] / chance
        recent_later = min(max(recent_owed - recent * size, 0.0) / max(later, _NO_UNITS), 1.0)
        recent = min(max(recent, (recent_owed - later) / size), 1.0)

    # What the rest and the later batches leave of the variance is that of the time since the depot ran out.
    unexplained = depot[SQUARE] / chance - owed * owed - (rest_square - size * size)
    roads = extras.road_counts.shape[1]
    for count in range(roads):
        counts[count, MEAN] = extras.road_counts[j, count, MEAN]
        counts[count, VMR] = extras.road_counts[j, count, VMR]
    lumps = 0.0
    for stream in range(len(extras.streams)):
        share = extras.streams[stream, SHARE]
        extra = extras.streams[stream, VMR] - 1.0
        lumps += share * extra
        counts[roads + stream, MEAN] = p * later * share
        counts[roads + stream, VMR] = 1.0 + extra * (extras.sent + 2.0 * (1.0 - extras.sent) * recent_later)
        unexplained -= later * share * (1.0 + extra * extras.sent)
    if later > _NO_UNITS:
        counts[roads, VMR] = max(counts[roads, VMR] + p * p * unexplained / counts[roads, MEAN], 1.0)
    tabulate_sum(counts, top, table[MASS], table[TAIL], table[EXCESS])

    mates = lumps * (1.0 - extras.sent) * depot[BATCH] / chance / size
    _add_rest(table, top, total_of(counts), p, _two_sizes(size, size_variance, size_skew), (recent, mates, stock > 0))


@lean
def _two_sizes(mean: float, variance: float, skew: float) -> _Three:
    """A small and a large size, and the chance of the large one, that have these three moments."""
    lean = skew / variance / 2 if variance > _NO_UNITS * mean * mean else 0.0
    half_gap = math.sqrt(variance + lean * lean)
    small = min(max(mean + lean - half_gap, 1.0), mean)
    large = max(mean + lean + half_gap, mean + _NO_UNITS)
    return small, large, (mean - small) / (large - small)


@lean
def _add_rest(table: Floats, top: int, mean: float, p: float, sizes: _Three, local: tuple[float, float, bool]) -> None:
    """Add, with chance p, a geometric number from 1 up, whose mean is one of the ``sizes``.

    If its batch is ``recent``, some ``mates`` are in local repair. The table counts them already, but the rest comes
    on top of them, and so makes its difference at levels that are so much higher. Their number is geometric or, for a
    batch that was large enough to empty a stocked depot, steadier: the sum of three such numbers.
    """
    small, large, share_large = sizes
    recent, mates, is_steady = local
    for row in (TAIL, EXCESS):
        with_small = 1.0 if row == TAIL else mean + small
        with_large = 1.0 if row == TAIL else mean + large
        in_one = first = second = third = 0.0 if row == TAIL else small + share_large * (large - small)
        for k in range(top + 1):
            without = table[row, k]
            added = with_small + share_large * (with_large - with_small) - without
            in_one += (added - in_one) / (1.0 + mates)
            first += (added - first) / (1.0 + mates / 3)
            second += (first - second) / (1.0 + mates / 3)
            third += (second - third) / (1.0 + mates / 3)
            table[row, k] = without + p * (added + recent * ((third if is_steady else in_one) - added))
            with_small += (without - with_small) / small
            with_large += (without - with_large) / large
