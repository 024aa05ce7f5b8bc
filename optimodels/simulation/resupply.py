"""The events of shelves, shipping and repair, which decide when each removal gets its replacement."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from optimodels.simulation.changes import StockChanges
from optimodels.simulation.nearest import resupply_from_nearest
from optimodels.simulation.removals import Removals
from optimodels.simulation.system import System
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, kernel

_DEPOT = _NO_LENDER = -1
_Arrivals = list[tuple[float, int]]


class _Roads(NamedTuple):
    transit: Floats  # [station]
    server: Ints  # [station]
    delay: Floats  # [station]
    lenders: Ints  # [station, rank]: the nearest first; no columns without lateral shipping
    lender_days: Floats  # [station, rank]


def resupply(system: System, removals: Removals, changes: StockChanges | None = None) -> tuple[Floats, Bools]:
    """For each removal, the day on which its replacement reaches the aircraft, and whether another station lent it."""
    changes = changes or StockChanges.none(len(system.stock))
    if system.nearest_days is not None:
        return resupply_from_nearest(system, removals, changes)
    ready = np.empty(len(removals.day))
    lent = np.zeros(len(removals.day), bool)
    first = np.searchsorted(removals.part, np.arange(len(system.stock) + 1))
    _play_parts(removals, first, system.stock, changes, system.grace, _roads(system), ready, lent)
    return ready, lent


def _roads(system: System) -> _Roads:
    stations = np.arange(len(system.server))
    days = np.empty((len(stations), 0))
    if system.lateral_days is not None:
        may_lend = (system.server == stations) & (stations != system.server[:, None])
        days = np.ascontiguousarray(np.where(may_lend, system.lateral_days.T, np.inf))
    return _Roads(system.transit, system.server, system.delay, days.argsort(axis=1, kind="stable"), np.sort(days))


@kernel
def _play_parts(
    removals: Removals,
    first: Ints,
    stock: Ints,
    changes: StockChanges,
    window: Floats,
    roads: _Roads,
    ready: Floats,
    lent: Bools,
) -> None:
    for part in range(len(stock)):
        if first[part] < first[part + 1]:
            _play(removals, first[part], first[part + 1], stock[part], changes, part, window[part], roads, ready, lent)


@inner
def _play(
    removals: Removals,
    start: int,
    stop: int,
    stock: Ints,
    changes: StockChanges,
    part: int,
    window: float,
    roads: _Roads,
    ready: Floats,
    lent: Bools,
) -> None:
    """One part's removals in order of time, from full shelves until every need is met.

    One loop, because a call that passes arrays would cost more than the event that it handles.
    """
    _, day, station, local, turnaround = removals
    transit, server, delay, lenders, lender_days = roads
    at_depot = stock[0]
    on_shelf = stock[1:].copy()  # a shelf is negative by the needs that wait for it
    shipped = ordered = 0
    orders = np.empty(stop - start, np.int64)  # the depot's queue of stations
    oldest, newest = np.empty_like(on_shelf), np.empty_like(on_shelf)  # each shelf's queue of needs, as a linked list
    behind = np.empty(stop - start, np.int64)
    arrivals = [(np.inf, _DEPOT)]  # a heap of (day, place) for the units in repair or on the road
    leaving = np.zeros_like(stock)
    change = changes.first[part]

    for need in range(start, stop + 1):
        now = day[need] if need < stop else np.inf
        while change < changes.first[part + 1] and changes.day[change] <= now:
            if changes.is_added[change]:
                heappush(arrivals, (changes.day[change], changes.place[change] - 1))
            else:
                leaving[changes.place[change]] += 1
            change += 1
        while len(arrivals) > 1 and arrivals[0][0] <= now:
            when, place = heappop(arrivals)
            if place != _DEPOT:
                on_shelf[place] += 1
                if on_shelf[place] <= 0:
                    met = oldest[place]
                    ready[met] = when + delay[station[met]]
                    oldest[place] = behind[met - start]
            elif shipped < ordered:
                heappush(arrivals, (when + transit[orders[shipped]], orders[shipped]))
                shipped += 1
            else:
                at_depot += 1
        if need == stop:
            break

        here = station[need]
        shelf = server[here]
        shipping = delay[here]
        way_back = 0.0
        while leaving[0] and at_depot:
            leaving[0], at_depot = leaving[0] - 1, at_depot - 1
        while leaving[1 + shelf] and on_shelf[shelf] > 0:
            leaving[1 + shelf], on_shelf[shelf] = leaving[1 + shelf] - 1, on_shelf[shelf] - 1
        if on_shelf[shelf] <= 0 and lenders.shape[1]:
            from_depot = transit[shelf] + (0.0 if at_depot else turnaround[need])
            own_days = turnaround[need] if local[need] else from_depot
            rank = _lender(roads, on_shelf, arrivals, here, now, own_days, window)
            if rank != _NO_LENDER:
                shelf = lenders[here, rank]
                shipping = lender_days[here, rank]
                lent[need] = True
                way_back = shipping

        on_shelf[shelf] -= 1
        if on_shelf[shelf] >= 0:
            ready[need] = now + shipping
        elif on_shelf[shelf] == -1:
            oldest[shelf] = newest[shelf] = need
        else:
            behind[newest[shelf] - start] = need
            newest[shelf] = need

        if local[need]:
            heappush(arrivals, (now + turnaround[need] + way_back, shelf))
            continue
        heappush(arrivals, (now + turnaround[need], _DEPOT))
        if at_depot:
            at_depot -= 1
            heappush(arrivals, (now + transit[shelf], shelf))
        else:
            orders[ordered] = shelf
            ordered += 1


@inner
def _lender(
    roads: _Roads, on_shelf: Ints, arrivals: _Arrivals, here: int, now: float, own_days: float, window: float
) -> int:
    """The rank of the nearest station with a unit, unless one on its way will do as well.

    ``own_days`` is how soon the unit that this removal itself calls for can be at the shelf.
    """
    for rank in range(roads.lenders.shape[1]):
        if roads.lender_days[here, rank] == np.inf:
            break
        if on_shelf[roads.lenders[here, rank]] > 0:
            shelf = roads.server[here]
            patience = max(roads.lender_days[here, rank], window) - roads.delay[here]
            if own_days <= patience:
                break
            coming = 0
            for when, place in arrivals:
                coming += place == shelf and when <= now + patience
            return _NO_LENDER if on_shelf[shelf] + coming > 0 else rank
    return _NO_LENDER
