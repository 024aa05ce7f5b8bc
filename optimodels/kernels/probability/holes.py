"""The distribution of one part's backorders over all stations together.

The stations run short together, as they wait for one depot. Given the age W of the oldest order that the depot owes,
they are independent: each lacks its removals of the last ``transit + W`` days, and one of them also that order. This is
exact for Poisson removals, a fixed turnaround and equal transits. Anything else is replaced by such a system with the
same mean and variance at the depot, and the result is scaled to the backorders that are known.
"""

from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import MEAN, VMR, tabulate, total_of
from optimodels.kernels.probability.routes import SHARE, counts_of, days_beyond
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import in_slices, inner, kernel, lean

_SPANS = 16  # of the age W
_UNLIKELY = 1e-6  # a W that is so much rarer than any wait at all is not told from a longer one


class Shelves(NamedTuple):
    """Each shelf has the removals of the stations that it serves."""

    rate: Floats  # [part, shelf]: removals a day
    window: Floats  # [part, shelf]
    transit: Floats  # [shelf]
    stock: Ints  # [part, shelf]
    depot_stock: Ints
    local_routes: Floats  # [part, route, ...]
    depot_routes: Floats
    streams: Floats
    waiting: Floats  # [part]: the backorders of shipping that outlasts the window


def hole_chances(shelves: Shelves, backorders: Floats, most: int) -> Floats:
    """[part, holes]: for parts with these mean ``backorders``. The last column is for ``most`` or more."""
    chances = np.zeros((len(backorders), most + 1))
    in_slices(len(chances), lambda start, stop: _fill(shelves, backorders, start, stop, chances))
    return chances


@kernel
def _fill(shelves: Shelves, backorders: Floats, start: int, stop: int, chances: Floats) -> None:
    for part in range(start, stop):
        mean = _add_up(shelves, part, chances[part]) if backorders[part] > 0.0 else 0.0
        some = 0.0
        for holes in range(1, chances.shape[1]):
            some += chances[part, holes]
        scale = min(backorders[part] / mean, 1.0 / some) if some > 0.0 and mean > 0.0 else 0.0
        for holes in range(1, chances.shape[1]):
            chances[part, holes] *= scale
        if scale == 0.0:
            chances[part, 1] = min(backorders[part], 1.0)
        chances[part, 0] = max(1.0 - (scale * some if scale else chances[part, 1]), 0.0)


@inner
def _add_up(shelves: Shelves, part: int, chances: Floats) -> float:
    """Fill in the chances, and return their mean with nothing cut off."""
    rate, window, transit = shelves.rate[part], shelves.window[part], shelves.transit
    total = sent = usual = 0.0
    first = np.inf
    for route in shelves.depot_routes[part]:
        sent += route[SHARE]
    for j in range(len(rate)):
        if rate[j] > 0.0:
            total += rate[j]
            usual += rate[j] * max(window[j] - transit[j], 0.0)
            first = min(first, max(window[j] - transit[j], 0.0))
    usual /= total
    late, early = counts_of(shelves.depot_routes[part], shelves.streams[part], total, usual)
    depot_vmr = _variance(late) / total_of(late) if len(late) else 1.0
    mean = (_variance(late) + _variance(early)) / depot_vmr
    stock = shelves.depot_stock[part] + mean - (total_of(late) - total_of(early)) if len(late) else 0.0
    mean = (mean if len(late) else 0.0) + total * sent * (usual - first)

    # The depot owes an order older than W if more than its stock is due in of what was removed before then.
    table = np.empty((3, int(min(stock, 40.0 * depot_vmr + 3.0 * mean)) + 2))
    empty, owed = _shortage(mean, depot_vmr, stock, table)
    reach = mean
    while reach > 1e-9 * mean and _shortage(mean - reach / 2, depot_vmr, stock, table)[0] < _UNLIKELY * empty:
        reach /= 2
    ends = np.empty(2 * _SPANS + 1)
    for end in range(len(ends)):
        ends[end] = _shortage(mean - reach * end / (2 * _SPANS), depot_vmr, stock, table)[0]
    step = reach / _SPANS / (total * sent) if empty > 0.0 else 0.0
    later = 0.0
    for span in range(_SPANS):
        later += (ends[2 * span] + 4.0 * ends[2 * span + 1] + ends[2 * span + 2]) / 6.0 * reach / _SPANS
    rest = max((owed - later) / empty, 1.0) if depot_vmr > 1.0 and empty > 0.0 else 1.0

    expected = _add_case(shelves, part, sent, first, 0.0, 0.0, rest, 1.0 - empty, chances)
    for span in range(_SPANS):
        before, middle, after = ends[2 * span], ends[2 * span + 1], ends[2 * span + 2]
        if before > after:
            into = min(max((before + 4.0 * middle - 5.0 * after) / 6.0 / (before - after), 0.0), 1.0)
            chance = before - after * (span + 1 < _SPANS)
            expected += _add_case(shelves, part, sent, first + span * step, step, into, rest, chance, chances)
    return expected


@lean
def _variance(counts: Floats) -> float:
    variance = 0.0
    for count in range(len(counts)):
        variance += counts[count, MEAN] * counts[count, VMR]
    return variance


@lean
def _shortage(mean: float, vmr: float, stock: float, table: Floats) -> tuple[float, float]:
    """``P(X > stock)`` and ``E(X − stock)⁺``, between whole levels too."""
    level = int(stock)
    if mean <= 0.0 or level + 1 >= table.shape[1]:
        return 0.0, 0.0
    tabulate(mean, vmr, level + 1, table[0], table[1], table[2])
    over = stock - level
    return table[1, level] ** (1.0 - over) * table[1, level + 1] ** over, table[2, level] - over * table[1, level]


@inner
def _add_case(
    shelves: Shelves,
    part: int,
    sent: float,
    start: float,
    days: float,
    into: float,
    rest: float,
    chance: float,
    chances: Floats,
) -> float:
    """Add the case that W lies in the ``days`` from ``start``, on average a share ``into`` them. Returns its mean.

    With no days, it is the case that the depot owes nothing that matters.
    """
    rate, stock = shelves.rate[part], shelves.stock[part]
    most = len(chances) - 1
    total = vmr = 0.0
    for j in range(len(rate)):
        total += rate[j]
    for share, own in shelves.streams[part]:
        vmr += share * own
    # The holes so far, if the oldest order is of none of these shelves, and if it is.
    without, with_it, own_without, own_with = np.zeros((4, most + 1))
    without[0] = 1.0
    expected = placed = 0.0
    bare_mean = shelves.waiting[part]  # the shelves with no stock are one, which comes last
    bare_share = 0.0
    for j in range(len(rate) + 1):
        mean, share, held = bare_mean, bare_share, 0
        if j < len(rate):
            unused = shelves.window[part, j] - shelves.transit[j]
            in_local_repair = days_beyond(shelves.local_routes[part], shelves.window[part, j])
            mean = rate[j] * (sent * max(start + into * days - unused, 0.0) + in_local_repair)
            share = rate[j] / total * min(max((start + days - unused) / days, 0.0), 1.0) if days else 0.0
            held = min(stock[j], int(3.0 * mean + 40.0 * max(vmr, rest)))
            if held == 0 or rate[j] == 0.0:
                bare_mean += mean
                bare_share += share
                continue
        plain, added = _shelf_holes(mean, max(vmr, 1.0), held, rest, own_without, own_with)
        expected += plain + share * (added - plain)
        placed += share
        _add_holes(with_it, own_without, without, own_with, share)
        _add_holes(without, own_without, without, own_with, 0.0)
    for holes in range(most + 1):
        chances[holes] += chance * (with_it[holes] + (1.0 - placed) * without[holes])
    return chance * expected


@inner
def _shelf_holes(mean: float, vmr: float, held: int, rest: float, plain: Floats, added: Floats) -> tuple[float, float]:
    """Fill in a shelf's holes as they are, and with a geometric ``rest`` added. Returns the two means."""
    most = len(plain) - 1
    table = np.empty((3, held + most))
    tabulate(mean, vmr, held + most - 1, table[0], table[1], table[2])
    tail_added = plain_before = added_before = 1.0
    excess_added = mean + rest
    for level in range(held + most):
        if level >= held:
            plain[level - held] = plain_before - table[1, level]
            added[level - held] = added_before - tail_added
            plain_before, added_before = table[1, level], tail_added
        else:
            excess_added += (table[2, level] - excess_added) / rest
        tail_added += (table[1, level] - tail_added) / rest
    plain[most], added[most] = plain_before, added_before
    return table[2, held], excess_added


@lean
def _add_holes(sums: Floats, more: Floats, other_sums: Floats, other_more: Floats, weight: float) -> None:
    """``sums ← sums ∗ more + weight·other_sums ∗ other_more``, where the last place is for that many or more."""
    most = len(sums) - 1
    beyond = other_beyond = last = 0.0
    for holes in range(most + 1):
        beyond += more[most - holes]
        other_beyond += other_more[most - holes]
        last += sums[holes] * beyond + weight * other_sums[holes] * other_beyond
    for holes in range(most - 1, -1, -1):
        chance = 0.0
        for before in range(holes + 1):
            chance += sums[before] * more[holes - before] + weight * other_sums[before] * other_more[holes - before]
        sums[holes] = chance
    sums[most] = last
