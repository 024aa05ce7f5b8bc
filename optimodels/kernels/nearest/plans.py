"""The service of a plan for all parts, and the places at which one unit more or less is worth trying."""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import BACKORDERS, FIXED, MISSED
from optimodels.kernels.nearest.queue import Lanes, Queue, queue_of
from optimodels.kernels.nearest.service import evaluate_plan
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import in_slices, inner, kernel, lean

PARTS_AT_ONCE = 25


class Evaluated(NamedTuple):
    service: Floats  # [plan, term, station]: profiles
    next_unit: Floats  # [plan, place]: the backorders that one more removes, at the few places that were tried
    flows: Floats  # [from, to]: shipments a day


def evaluated(lanes: Lanes, parts: Ints, stock: Ints, high: Ints) -> Evaluated:
    """For plans of these parts. A next unit is tried only where the stock is below ``high``."""
    plans, stations = len(parts), len(lanes.transit)
    parts, stock, high = (np.array(each, np.int64, order="C") for each in (parts, stock, high))
    whole = Evaluated(np.zeros((plans, len(lanes.extra_days) + 2, stations)), np.zeros(stock.shape), np.zeros(0))

    def some_parts(start: int, stop: int) -> Floats:
        flows = np.zeros((stations, stations))
        _evaluate(lanes, parts, stock, high, start, stop, whole._replace(flows=flows))
        return flows

    return whole._replace(flows=np.sum(in_slices(plans, some_parts, max(PARTS_AT_ONCE, plans // 64)), axis=0))


@kernel
def _evaluate(lanes: Lanes, parts: Ints, stock: Ints, high: Ints, start: int, stop: int, found: Evaluated) -> None:
    stations = len(lanes.transit)
    service = np.empty(found.service.shape[1:])
    no_flows = np.empty((0, 0))
    by_backorders = np.zeros((stations, 1, len(service)))
    by_backorders[:, 0, BACKORDERS] = 1.0
    if start == stop:
        return
    queue = queue_of(lanes, parts[start])
    for plan in range(start, stop):
        if plan > start and parts[plan] != parts[plan - 1]:
            queue = queue_of(lanes, parts[plan])
        own = stock[plan]
        evaluate_plan(lanes, queue, own, found.service[plan], found.flows)
        has_room = False
        for place in range(len(own)):
            has_room |= own[place] < high[plan, place]
        if not has_room:
            continue
        gain = gains_of(lanes, queue, own, by_backorders, 0.0)
        for place in best_to_add(queue, own, high[plan], gain, len(lanes.transit) // 16 + 3, lanes.hub):
            own[place] += 1
            evaluate_plan(lanes, queue, own, service, no_flows)
            own[place] -= 1
            for j in range(stations):
                found.next_unit[plan, place] += found.service[plan, BACKORDERS, j] - service[BACKORDERS, j]


NEW_SHELF, LOSS, LOAD = range(3)


@lean
def waiting_cost(queue: Queue, forms: Floats, j: int, choice: int, days: float) -> float:
    """If all of a station's removals waited so many days, apart from the form's fixed sum."""
    cost = forms[j, choice, MISSED] * (days > queue.window)
    for at in range(len(queue.windows)):
        cost += forms[j, choice, BACKORDERS + at] * queue.rate[j] * max(days - queue.windows[at], 0.0)
    return cost


@lean
def supply_cost(queue: Queue, forms: Floats, j: int, days: float) -> float:
    least = math.inf
    for choice in range(forms.shape[1]):
        least = min(least, forms[j, choice, FIXED] + waiting_cost(queue, forms, j, choice, days))
    return least


@lean
def charge_of(forms: Floats, j: int, choice: int, profile: Floats) -> float:
    charge = forms[j, choice, FIXED]
    for term in range(len(profile) - 1):
        charge += forms[j, choice, term] * profile[term, j]
    return charge


@inner
def gains_of(lanes: Lanes, queue: Queue, stock: Ints, forms: Floats, fee: float) -> Floats:
    """[NEW_SHELF | LOSS | LOAD, station]: as if every shelf always had a unit, as in a p-median problem.

    The ``fee`` is for a shipment a day.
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
        now = supply_cost(queue, forms, j, first)
        if source >= 0:
            gains[LOAD, source] += queue.rate[j] / stock[1 + source]
            gains[LOSS, source] += supply_cost(queue, forms, j, min(second, first + 10.0)) - now
        gains[NEW_SHELF, j] += fee * queue.rate[j] * (source >= 0)
        for k in lanes.nearest[j]:
            if lanes.days[k, j] >= first:
                break
            gains[NEW_SHELF, k] += now - supply_cost(queue, forms, j, lanes.days[k, j])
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
