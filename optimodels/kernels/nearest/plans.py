"""The service of a plan for all parts, and the places at which one unit more or less is worth trying."""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.nearest.queue import Lanes, Queue, queue_of
from optimodels.kernels.nearest.service import BACKORDERS, evaluate_plan
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import in_slices, inner, kernel, lean

PARTS_AT_ONCE = 25


class Evaluated(NamedTuple):
    service: Floats  # [part, BACKORDERS | MISSED | SHIPMENTS, station]
    next_unit: Floats  # [part, place]: the backorders that one more removes, at the few places that were tried
    flows: Floats  # [from, to]: shipments a day


def evaluated(lanes: Lanes, stock: Ints, high: Ints) -> Evaluated:
    """A next unit is tried only where the stock is below ``high``."""
    parts, stations = lanes.rate.shape
    stock, high = (np.array(each, np.int64, order="C") for each in (stock, high))
    whole = Evaluated(np.zeros((parts, 3, stations)), np.zeros(stock.shape), np.zeros(0))

    def some_parts(start: int, stop: int) -> Floats:
        flows = np.zeros((stations, stations))
        _evaluate(lanes, stock, high, start, stop, whole._replace(flows=flows))
        return flows

    return whole._replace(flows=np.sum(in_slices(parts, some_parts, max(PARTS_AT_ONCE, parts // 64)), axis=0))


@kernel
def _evaluate(lanes: Lanes, stock: Ints, high: Ints, start: int, stop: int, found: Evaluated) -> None:
    stations = len(lanes.transit)
    service = np.empty((3, stations))
    no_flows = np.empty((0, 0))
    nothing = np.zeros(stations)
    for part in range(start, stop):
        queue = queue_of(lanes, part)
        own = stock[part]
        evaluate_plan(lanes, queue, own, found.service[part], found.flows)
        gain = gains_of(lanes, queue, own, queue.rate, nothing, 0.0)
        for place in best_to_add(queue, own, high[part], gain, len(lanes.transit) // 16 + 3, lanes.hub):
            own[place] += 1
            evaluate_plan(lanes, queue, own, service, no_flows)
            own[place] -= 1
            for j in range(stations):
                found.next_unit[part, place] += found.service[part, BACKORDERS, j] - service[BACKORDERS, j]


NEW_SHELF, LOSS, LOAD = range(3)


@lean
def supply_cost(queue: Queue, days: float, per_day: float, per_miss: float) -> float:
    return per_day * max(days - queue.window, 0.0) + per_miss * (days > queue.window)


@inner
def gains_of(lanes: Lanes, queue: Queue, stock: Ints, per_day: Floats, per_miss: Floats, fee: float) -> Floats:
    """[NEW_SHELF | LOSS | LOAD, station]: as if every shelf always had a unit, as in a p-median problem.

    ``per_day`` and ``per_miss`` are for all of a station's removals, and the ``fee`` for each that is shipped a day.
    """
    stations = len(queue.rate)
    gains = np.zeros((3, stations))
    for j in range(stations):
        if queue.rate[j] == 0.0:
            continue
        first = second = lanes.transit[j] if stock[0] else math.inf
        source = -1
        for k in lanes.nearest[j]:
            if stock[1 + k]:
                if source >= 0 or lanes.days[k, j] > first:
                    second = min(second, lanes.days[k, j])
                    break
                first = lanes.days[k, j]
                source = k
        first = first if first < math.inf else 2 * lanes.days[lanes.nearest[j, -1], j] + lanes.transit[j]
        now = supply_cost(queue, first, per_day[j], per_miss[j])
        if source >= 0:
            gains[LOAD, source] += queue.rate[j] / stock[1 + source]
            gains[LOSS, source] += supply_cost(queue, min(second, first + 10.0), per_day[j], per_miss[j]) - now
        gains[NEW_SHELF, j] += fee * queue.rate[j] * (source >= 0)
        for k in lanes.nearest[j]:
            if lanes.days[k, j] >= first:
                break
            gains[NEW_SHELF, k] += now - supply_cost(queue, lanes.days[k, j], per_day[j], per_miss[j])
    return gains


@inner
def best_to_add(queue: Queue, stock: Ints, high: Ints, gains: Floats, count: int, hub: int) -> Ints:
    """The depot and the ``hub``, the empty stations that would gain most, and the shelves with most demand a unit."""
    stations = len(queue.rate)
    places = np.zeros(2 * count + 1, np.int64)
    scores = np.empty(stations)
    found = int(stock[0] < high[0])
    places[found] = 1 + hub
    found += stock[1 + hub] < high[1 + hub]
    for row in (NEW_SHELF, LOAD):
        for k in range(stations):
            is_wanted = k != hub and stock[1 + k] < high[1 + k] and (stock[1 + k] > 0) == (row == LOAD)
            scores[k] = gains[row, k] + 1e-9 * queue.rate[k] if is_wanted else -math.inf
        found = add_highest(scores, count - (row == LOAD), places, found)
    return places[:found]


@lean
def add_highest(scores: Floats, count: int, places: Ints, found: int) -> int:
    """Append the stations with the highest finite scores, which are struck off. Returns the new length."""
    for _ in range(count):
        best = 0
        for k in range(len(scores)):
            if scores[k] > scores[best]:
                best = k
        if scores[best] == -math.inf:
            break
        scores[best] = -math.inf
        places[found] = 1 + best
        found += 1
    return found
