"""Arithmetic on counts of units, each given as the chances of 0, 1, 2 and so on."""

import numpy as np

from optimodels.kernels.probability.distributions import reach, tabulate_sum, total_of, widest_of
from solvers.arrays import Floats
from solvers.runtime.compiled import inner, lean

NEGLIGIBLE = 1e-15


@inner
def trimmed(count: Floats) -> Floats:
    size = len(count)
    while size > 1 and abs(count[size - 1]) < NEGLIGIBLE:
        size -= 1
    return count[:size]


@inner
def chances_of(counts: Floats) -> Floats:
    """Of a sum of negative binomials."""
    top = reach(total_of(counts), widest_of(counts), NEGLIGIBLE)
    mass = np.empty(top + 1)
    tabulate_sum(counts, top, mass, np.empty(top + 1), np.empty(top + 1))
    return trimmed(mass)


@inner
def added(one: Floats, other: Floats) -> Floats:
    """The sum of two independent counts."""
    total = np.zeros(len(one) + len(other) - 1)
    for i in range(len(other)):
        add_to(total[i:], one, other[i])
    return trimmed(total)


@inner
def mixed(one: Floats, other: Floats, weight: float) -> Floats:
    """``one + weight·other``."""
    total = np.zeros(max(len(one), len(other)))
    add_to(total, one, 1.0)
    add_to(total, other, weight)
    return total


@lean
def add_to(total: Floats, count: Floats, weight: float) -> None:
    for k in range(len(count)):
        total[k] += weight * count[k]


@inner
def certain(units: int, chance_of_one_more: float) -> Floats:
    count = np.zeros(units + 2)
    count[units] = 1.0 - chance_of_one_more
    count[units + 1] = chance_of_one_more
    return trimmed(count)


@inner
def beyond(count: Floats, level: int) -> Floats:
    """``(X − level)⁺``. The level may be below 0."""
    excess = np.zeros(max(len(count) - level, 1))
    covered = min(max(level, 0), len(count))
    excess[0] = count[:covered].sum()
    add_to(excess[max(-level, 0) :], count[covered:], 1.0)
    return excess


@lean
def mean_beyond(count: Floats, level: int) -> float:
    total = 0.0
    for k in range(max(level + 1, 0), len(count)):
        total += (k - level) * count[k]
    return total


@lean
def chance_beyond(count: Floats, level: int) -> float:
    total = 0.0
    for k in range(max(level + 1, 0), len(count)):
        total += count[k]
    return total


@inner
def thinned(owed: Floats, share: float, lumps: Floats, is_tagged: bool) -> Floats:
    """Those of a source's backorders that are owed to one route. If it ``is_tagged``, the last of them is."""
    if share >= 1.0:
        return owed
    total, row = np.zeros(len(owed)), np.zeros(len(owed))
    for units in range(len(owed)):
        next_row(row, units, share, lumps, is_tagged)
        add_to(total, row[: units + 1], owed[units])
    return trimmed(total)


@inner
def clustered(count: Floats, mates: float) -> Floats:
    """With the same mean, and ``2·mates`` times that more variance.

    Each unit becomes none or, with chance ``1/(1 + mates)``, a geometric number from 1 up. Done to one negative
    binomial share of some batches, that gives exactly what it adds to another share, whose vmr is ``1 + mates``.
    """
    ratio = mates / (1.0 + mates)
    negligible = NEGLIGIBLE / max(chance_beyond(count, 0), 1e6 * NEGLIGIBLE)
    total = np.zeros(reach(float(len(count)), 1.0 + 2.0 * mates, negligible) + 1)
    for units in range(len(count) - 1, -1, -1):  # Horner's rule on the generating function
        carried = 0.0
        for k in range(len(total)):
            chance = total[k]
            total[k] = ratio * chance + (1.0 - ratio) * carried
            carried = ratio * carried + (1.0 - ratio) * chance
            carried *= carried > NEGLIGIBLE**2
        total[0] += count[units]
    return trimmed(total)


@lean
def next_row(row: Floats, units: int, share: float, lumps: Floats, is_tagged: bool) -> None:
    """From the row for one unit fewer to the chances that 0, 1, 2… of these ``units`` are the route's.

    They are binomial. In batches they are Pólya's, as units of one batch go together: ``lumps`` has the source's
    variance over mean less 1, and that over its pipeline. The source is taken to hold about its mean, which
    agrees best with simulation. Its true stock does not enter, so that a search can tabulate the rows.
    """
    if units == 0:
        row[0] = 1.0
    elif share >= 1.0 or (is_tagged and units == 1):
        row[units - 1] = 0.0
        row[units] = 1.0
    elif lumps[0] == 0.0:
        row[units] = fewer = 0.0
        for k in range(units + 1):
            row[k], fewer = row[k] + share * (fewer - row[k]), row[k]
    else:
        together = lumps[1] + lumps[0] / units
        known = int(is_tagged)
        _polya(row[known : units + 1], share + known * together, 1.0 - share, together)


@lean
def _polya(row: Floats, mine: float, others: float, together: float) -> None:
    """Outwards from the mean, so that nothing overflows."""
    draws = len(row) - 1
    middle = int(draws * mine / (mine + others))
    total = row[middle] = 1.0
    for k in range(middle, draws):
        row[k + 1] = row[k] * (draws - k) * (mine + k * together) / ((k + 1) * (others + (draws - k - 1) * together))
        total += row[k + 1]
    for k in range(middle - 1, -1, -1):
        row[k] = row[k + 1] * (k + 1) * (others + (draws - k - 1) * together) / ((draws - k) * (mine + k * together))
        total += row[k]
    for k in range(draws + 1):
        row[k] /= total
