"""A local search for each part's plan, when backorders, misses and shipments are charged for.

It keeps the best placement found for each total. From one of those it tries a unit more, a unit fewer and a unit moved,
at the few places that a p-median argument suggests, until the totals around the best one stop improving.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import SHIPMENTS, Market
from optimodels.kernels.nearest.plans import LOAD, LOSS, add_highest, best_to_add, charge_of, gains_of
from optimodels.kernels.nearest.queue import Lanes, Queue, queue_of
from optimodels.kernels.nearest.service import evaluate_plan
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean
from solvers.runtime.deadline import IN_TIME

AROUND = 2  # totals on each side of the best
_GAIN = 1e-5  # the share of a plan's value that counts as better
_FEW_UNITS = 4  # with up to so many on shelves, more places are tried
_NOWHERE = -1
_MEMORY = 1024  # plans that are known to have been tried


class Rules(NamedTuple):
    """What the search is given, besides the forms."""

    low: Ints  # [part, place]
    high: Ints
    market: Market  # as the duals charge it
    fee: float  # for a shipment a day
    alarm: Ints
    roams: bool = True  # whether it goes on to other totals than those next to the start


class Placed(NamedTuple):
    """[part in the slice, total, ...], with the best total in the middle. Unused room has the value inf."""

    value: Floats
    stock: Ints
    service: Floats  # profiles

    @classmethod
    def room(cls, parts: int, lanes: Lanes) -> "Placed":
        shape, stations = (parts, 2 * AROUND + 1), len(lanes.transit)
        profiles = np.zeros((*shape, len(lanes.extra_days) + 2, stations))
        return cls(np.empty(shape), np.zeros((*shape, stations + 1), np.int64), profiles)


class _Part(NamedTuple):
    queue: Queue
    row: int
    forms: Floats  # [station, choice, term]
    value: Floats  # this and the next two are those of `Placed`
    stock: Ints
    service: Floats
    is_new: Ints  # [total]: whether its neighbours are still to be tried
    tried: Ints
    scratch: Floats


@kernel
def place(lanes: Lanes, rules: Rules, forms: Floats, parts: Ints, start: Ints, placed: Placed) -> None:
    """From the plans ``start``, which are within the limits. Once the run is overdue, they are only evaluated."""
    for i in range(len(parts)):
        queue = queue_of(lanes, parts[i])
        part = _Part(
            queue,
            parts[i],
            forms[i],
            placed.value[i],
            placed.stock[i],
            placed.service[i],
            np.zeros(2 * AROUND + 1, np.int64),
            np.zeros(_MEMORY, np.int64),
            np.empty(placed.service.shape[2:]),
        )
        plan = start[i].copy()
        # A part with hundreds of units, or large batches, first moves them many at a time.
        step = int(math.sqrt(queue.total_rate * queue.days * queue.vmr) / 4 + queue.vmr / 8)
        for units in plan:
            step = max(step, (units - len(queue.mass)) // 4)
        step = max(step * rules.roams, 1)
        while step:
            part.value[:] = math.inf
            part.tried[:] = 0
            _try(lanes, rules, part, plan, AROUND)
            total = _next_total(part)
            while total >= 0 and rules.alarm[0] == IN_TIME:
                _try_neighbours(lanes, rules, part, total, step)
                if rules.roams:
                    _centre(part)
                total = _next_total(part)
            for at in range(len(plan)):
                plan[at] = part.stock[AROUND, at]
            step = max(step // 3, 1) if step > 1 else 0


@lean
def _next_total(part: _Part) -> int:
    for total in (AROUND, AROUND - 1, AROUND + 1):
        if part.is_new[total] and part.value[total] < math.inf:
            part.is_new[total] = 0
            return total
    return -1


@lean
def _centre(part: _Part) -> None:
    """Shift the totals until the best is in the middle."""
    best = AROUND
    for total in range(len(part.value)):
        if part.value[total] < part.value[best]:
            best = total
    shift = best - AROUND
    for at in range(len(part.value) if shift else 0):
        total = at if shift > 0 else len(part.value) - 1 - at
        source = total + shift
        if not 0 <= source < len(part.value):
            part.value[total] = math.inf
            continue
        part.is_new[total] = part.is_new[source]
        _keep(part, total, part.value[source], part.stock[source], part.service[source])


@lean
def _keep(part: _Part, total: int, value: float, plan: Ints, service: Floats) -> None:
    part.value[total] = value
    for at in range(len(plan)):
        part.stock[total, at] = plan[at]
    for row in range(len(service)):
        for j in range(service.shape[1]):
            part.service[total, row, j] = service[row, j]


@inner
def _try_neighbours(lanes: Lanes, rules: Rules, part: _Part, total: int, step: int) -> None:
    plan = part.stock[total].copy()
    low, high, held = rules.low[part.row], rules.high[part.row], rules.market.held[part.row]
    shelved = 0
    for at in range(1, len(plan)):
        shelved += plan[at]
    is_few = shelved <= _FEW_UNITS * step
    gains = gains_of(lanes, part.queue, plan, part.forms, rules.fee)
    more = best_to_add(part.queue, plan, high - step + 1, gains, 5 if is_few else 3, lanes.hub)
    fewer = _best_to_take(plan, low + step - 1, held, gains, 4 if is_few else 2, lanes.hub)
    for at in more:
        _try_change(lanes, rules, part, plan, total + 1, _NOWHERE, at, step)
    for at in fewer:
        _try_change(lanes, rules, part, plan, total - 1, at, _NOWHERE, step)
    for at in range(len(plan)):  # a unit that goes back where it is held saves a move
        if plan[at] + step <= min(held[at], high[at]):
            for source in fewer:
                _try_change(lanes, rules, part, plan, total, source, at, step)
    # The best new place for a unit is often near its old one, which shows only once it is gone from there.
    for source in fewer[: len(fewer) if is_few or total == AROUND else 0]:
        plan[source] -= step
        gains = gains_of(lanes, part.queue, plan, part.forms, rules.fee)
        more = best_to_add(part.queue, plan, high - step + 1, gains, 3 if is_few else 1, lanes.hub)
        plan[source] += step
        for at in more:
            _try_change(lanes, rules, part, plan, total, source, at, step)


@inner
def _best_to_take(plan: Ints, low: Ints, held: Ints, gains: Floats, count: int, hub: int) -> Ints:
    """The depot and the hub, the shelves that would be missed least or have least demand a unit, and a new one."""
    places = np.zeros(2 * count + 3, np.int64)
    scores = np.empty(len(plan) - 1)
    found = int(plan[0] > low[0])
    places[found] = 1 + hub
    found += plan[1 + hub] > low[1 + hub]
    for kind in range(3):
        for k in range(len(scores)):
            is_wanted = plan[1 + k] > (low[1 + k] if kind < 2 else max(low[1 + k], held[1 + k]))
            for taken in places[:found]:
                is_wanted &= taken != 1 + k
            scores[k] = -gains[LOAD if kind == 1 else LOSS, k] if is_wanted else -math.inf
        found = add_highest(scores, count if kind < 2 else 1, places, found)
    return places[:found]


@inner
def _try_change(
    lanes: Lanes, rules: Rules, part: _Part, plan: Ints, total: int, source: int, destination: int, step: int
) -> None:
    """Either end may be _NOWHERE."""
    changed = plan.copy()
    if source >= 0:
        changed[source] -= step
    if destination >= 0:
        changed[destination] += step
    _try(lanes, rules, part, changed, total)


@inner
def _try(lanes: Lanes, rules: Rules, part: _Part, plan: Ints, total: int) -> None:
    market = rules.market
    digest = 1
    units = added = 0
    for at in range(len(plan)):
        digest = digest * 1_000_003 + plan[at]
        units += plan[at]
        added += max(plan[at] - market.held[part.row, at], 0)
    slot = (digest ^ (digest >> 29)) % _MEMORY
    if not market.kept[part.row] <= units <= market.ceiling[part.row] or part.tried[slot] == digest:
        return
    part.tried[slot] = digest
    bought = units - market.owned[part.row]
    cash = (market.price if bought > 0 else market.resale)[part.row] * bought + market.move * (added - max(bought, 0))
    service = part.scratch
    evaluate_plan(lanes, part.queue, plan, service, service[:0])
    charged = 0.0
    for j in range(service.shape[1]):
        least = math.inf
        for choice in range(part.forms.shape[1]):
            least = min(least, charge_of(part.forms, j, choice, service))
        charged += least + rules.fee * service[SHIPMENTS, j]
    value = cash + charged
    if value < part.value[total] - _GAIN * charged:
        _keep(part, total, value, plan, service)
        part.is_new[total] = 1
