"""The events of a network in which each removal claims the free unit that can reach it soonest."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from optimodels.simulation.changes import StockChanges
from optimodels.simulation.removals import Removals
from optimodels.simulation.system import System
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, kernel

_DEPOT = -1
_NOWHERE = -2


class _Shelves(NamedTuple):
    """The free units. Those on the road to shelf k arrive on the days ``arriving[first[k] : first[k] + coming[k]]``."""

    on_hand: Ints
    coming: Ints
    first: Ints
    arriving: Floats


def resupply_from_nearest(system: System, removals: Removals, changes: StockChanges) -> tuple[Floats, Bools]:
    """For each removal, the day on which its replacement reaches the aircraft, and whether another station sent it."""
    assert system.nearest_days is not None
    ready = np.empty(len(removals.day))
    lent = np.zeros(len(removals.day), bool)
    first = np.searchsorted(removals.part, np.arange(len(system.stock) + 1))
    _play_parts(removals, first, system.stock, changes, system.grace, system.transit, system.nearest_days, ready, lent)
    return ready, lent


@kernel
def _play_parts(
    removals: Removals,
    first: Ints,
    stock: Ints,
    changes: StockChanges,
    window: Floats,
    transit: Floats,
    days: Floats,
    ready: Floats,
    lent: Bools,
) -> None:
    for part in range(len(stock)):
        start, stop = first[part], first[part + 1]
        slots = np.zeros(len(transit) + 1, np.int64)
        for change in range(changes.first[part], changes.first[part + 1]):
            slots[changes.place[change]] += changes.is_added[change] and changes.place[change] > 0
        for k in range(len(transit)):
            slots[k + 1] += slots[k] + min(stock[part, 1 + k], stop - start)
        shelves = _Shelves(stock[part, 1:].copy(), np.zeros(len(transit), np.int64), slots, np.empty(slots[-1]))
        _play(removals, start, stop, stock[part, 0], shelves, changes, part, window[part], transit, days, ready, lent)


@inner
def _play(
    removals: Removals,
    start: int,
    stop: int,
    at_depot: int,
    shelves: _Shelves,
    changes: StockChanges,
    part: int,
    window: float,
    transit: Floats,
    days: Floats,
    ready: Floats,
    lent: Bools,
) -> None:
    """One part's removals in order of time, from full shelves until every need is met."""
    _, day, station, local, turnaround = removals
    on_hand, coming, first, arriving = shelves
    stocked = np.flatnonzero(first[1:] - first[:-1])
    change, leaving = changes.first[part], np.zeros(len(first), np.int64)
    most = stop - start + changes.first[part + 1] - change
    needs, orders = np.empty(most, np.int64), np.empty(most, np.int64)  # two queues
    queued = met = ordered = filled = 0
    repairs = [(np.inf, _DEPOT, _DEPOT)]  # a heap of the day, the place, and the shelf that awaits the unit

    for need in range(start, stop + 1):
        now = day[need] if need < stop else np.inf
        while change < changes.first[part + 1] and changes.day[change] <= now:
            if changes.is_added[change]:  # like a unit that is repaired at its shelf
                heappush(repairs, (changes.day[change], changes.place[change] - 1, changes.place[change] - 1))
            else:
                leaving[changes.place[change]] += 1
            change += 1
        while len(repairs) > 1 and repairs[0][0] <= now:
            when, place, shelf = heappop(repairs)
            if met < queued:
                waiting = needs[met]
                met += 1
                ready[waiting] = when + (
                    transit[station[waiting]] if place == _DEPOT else days[place, station[waiting]]
                )
                if shelf >= 0:
                    orders[ordered] = shelf
                    ordered += 1
                continue
            if shelf < 0 and filled < ordered:
                shelf = orders[filled]
                filled += 1
            if shelf >= 0:
                arriving[first[shelf] + coming[shelf]] = when + (
                    transit[shelf] if place == _DEPOT else days[place, shelf]
                )
                coming[shelf] += 1
            elif place == _DEPOT:
                at_depot += 1
            else:
                heappush(repairs, (when + transit[place], _DEPOT, _DEPOT))
        if need == stop:
            break

        here = station[need]
        while leaving[0] and at_depot:
            leaving[0], at_depot = leaving[0] - 1, at_depot - 1
        source = _DEPOT if at_depot else _NOWHERE
        wait = transit[here] if at_depot else np.inf
        slot = 0
        for k in stocked:
            soonest = np.inf
            soonest_slot = at = first[k]
            while at < first[k] + coming[k]:
                if arriving[at] <= now:
                    on_hand[k] += 1
                    coming[k] -= 1
                    arriving[at] = arriving[first[k] + coming[k]]
                    continue
                if arriving[at] < soonest:
                    soonest, soonest_slot = arriving[at], at
                at += 1
            while leaving[1 + k] and on_hand[k]:
                leaving[1 + k], on_hand[k] = leaving[1 + k] - 1, on_hand[k] - 1
            own_wait = days[k, here] + (0.0 if on_hand[k] else soonest - now)
            if max(own_wait, window) == max(wait, window) < np.inf:
                is_better = k == here or (source != here and source != _DEPOT and own_wait < wait)
            else:
                is_better = max(own_wait, window) < max(wait, window)
            if is_better:
                source = int(k)
                wait = own_wait
                slot = soonest_slot

        ready[need] = now + wait
        lent[need] = source >= 0 and source != here
        heappush(repairs, (now + turnaround[need], here if local[need] else _DEPOT, source if local[need] else _DEPOT))
        if source == _NOWHERE:
            needs[queued] = need
            queued += 1
        elif source == _DEPOT:
            at_depot -= 1
        else:
            if on_hand[source]:
                on_hand[source] -= 1
            else:
                coming[source] -= 1
                arriving[slot] = arriving[first[source] + coming[source]]
            if at_depot and not local[need]:
                at_depot -= 1
                arriving[first[source] + coming[source]] = now + transit[source]
                coming[source] += 1
            elif not local[need]:
                orders[ordered] = source
                ordered += 1
