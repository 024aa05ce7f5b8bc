"""One plan's backorders, misses and shipments.

A removal finds no free unit, or the depot has one, or only shelves have. The first case depends on the total alone.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import BACKORDERS, MISSED, SHIPMENTS
from optimodels.kernels.nearest.queue import Lanes, Queue, all_taken, queue_chance, queue_service
from optimodels.kernels.nearest.sources import Stocked, look_back, pass_shelves, shelves_of, weigh_vacancies
from optimodels.kernels.probability.distributions import tabulate
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean

_ROUNDS = 2  # that settle each shelf's demand
_RARE = 1e-9


class _Case(NamedTuple):
    """The times at which the depot has a unit, or those at which only shelves have."""

    lacking: Floats  # the chance of the case with so many slots vacant
    past_depot: Floats  # [node]: the chance that a removal gets no unit from the depot
    has_depot: bool


class _Supply(NamedTuple):
    from_shelf: Floats  # [station, rank]: the share of its removals
    from_depot: Floats  # [station]
    demand: Floats  # [shelf]: a day, while it has a unit
    vacant: Floats  # [shelf, slots]: the weight of each number


@inner
def evaluate_plan(lanes: Lanes, queue: Queue, stock: Ints, service: Floats, flows: Floats) -> None:
    """Fill in ``service``, a profile, and add to ``flows[from, to]`` if it has a size.

    ``stock`` has the depot first. Shipments count only those from another station.
    """
    service[:] = 0.0
    if queue.total_rate == 0.0:
        return
    shelves = shelves_of(lanes, queue, stock)
    depot = total = min(stock[0], 2 * len(queue.mass))
    for units in shelves.units:
        total += units
    chance = queue_chance(queue, total)
    demand = np.zeros(len(shelves.units))
    by_shelves = 0.0
    queue_service(queue, lanes.transit, total, chance, service)
    for j in range(len(queue.rate)):
        by_shelves += queue.rate[j] * (shelves.before_depot[j] > 0)
        if len(demand):
            demand[shelves.order[j, 0]] += queue.rate[j]

    for case in _cases(queue, shelves, depot, total, by_shelves / queue.total_rate):
        if len(case.lacking):
            supply = _settled(queue, shelves, case, depot, demand)
            _add_waits(lanes, queue, shelves, case, supply, chance, service, flows)
    for j in range(len(queue.rate)):
        service[MISSED, j] = min(service[MISSED, j], 1.0) * (queue.rate[j] > 0.0)


@inner
def _cases(queue: Queue, shelves: Stocked, depot: int, total: int, by_shelves: float) -> tuple[_Case, _Case]:
    """The depot makes up for units in its own repair, but not for those that a shelf awaits from local repair."""
    shelved = total - depot
    slots = 0
    for own in shelves.slots:
        slots += own
    local = by_shelves * queue.local * queue.local_days / queue.days if queue.days > 0.0 else 0.0
    most = min(total, len(queue.mass))
    with_depot, without = np.zeros((2, min(slots, most) + 1))
    at_shelves = np.zeros(min(shelved, most) + 1 if local else 1)  # of the units in repair
    at_shelves[0] = 1.0
    for in_repair in range(most):
        for awaited in range(min(in_repair + 1, len(at_shelves))):
            chance = queue.mass[in_repair] * at_shelves[awaited]
            has_depot = in_repair - awaited < depot
            vacant = (awaited if has_depot else in_repair - depot) * slots / max(shelved, 1)
            lacking = with_depot if has_depot else without
            lacking[int(vacant)] += chance * (1.0 - vacant % 1.0)
            lacking[math.ceil(vacant)] += chance * (vacant % 1.0)
        for awaited in range(min(in_repair + 1, len(at_shelves) - 1), 0, -1):
            at_shelves[awaited] += local * at_shelves[awaited - 1]
            at_shelves[awaited - 1] *= 1.0 - local

    past_depot, always = np.zeros(len(queue.ratio)), np.ones(len(queue.ratio))
    has_units = 1.0 - (queue.none_free[depot] if depot < len(queue.mass) else 0.0)
    for node in range(len(past_depot)):
        if queue.ratio[node] > 0.0:
            past_depot[node] = min(all_taken(queue, queue.ratio[node], depot) / max(has_units, 1e-300), 1.0)
    return _Case(with_depot[: _length(with_depot)], past_depot, True), _Case(without[: _length(without)], always, False)


@lean
def _length(chances: Floats) -> int:
    """Without the last ones that are too rare to matter."""
    greatest = 1e-200
    length = 0
    for count in range(len(chances)):
        greatest = max(greatest, chances[count])
        if chances[count] > _RARE * greatest:
            length = count + 1
    return length


@inner
def _settled(queue: Queue, shelves: Stocked, case: _Case, depot: int, first_demand: Floats) -> _Supply:
    """A shelf's demand includes what overflows from emptier ones, so the shares are worked out a few times."""
    stations, count = shelves.order.shape
    top = len(case.lacking)
    widest = 0
    for slots in shelves.slots:
        widest = max(widest, min(slots, top - 1))
    supply = _Supply(
        np.empty((stations, count)), np.empty(stations), first_demand.copy(), np.zeros((count, widest + 1))
    )
    form = np.empty((count, widest + 1))
    behind = np.empty((count + 1, top))
    whole, front = np.empty((2, top))
    passed = np.empty((stations, len(queue.ratio), count + 1))
    flow, has_unit = np.empty((2, count))
    chance = lacking = 0.0
    for vacant in range(top):
        chance += case.lacking[vacant]
        lacking += case.lacking[vacant] * vacant
    days = queue.local_days if case.has_depot else queue.days * (lacking + chance) / (lacking + chance * (1 + depot))
    rounds = _ROUNDS if top > 1 and count > 1 else 0
    for turn in range(rounds + 1):
        weigh_vacancies(shelves, queue, supply.demand, days, form, whole)
        chance = 0.0
        for vacant in range(top):
            # An order that is placed behind more is outstanding for longer, and so counts for more in the form.
            weight = 1.0 if turn == rounds or case.has_depot else (vacant + 1) / (depot + vacant + 1)
            chance += weight * case.lacking[vacant]
            behind[count, vacant] = weight * case.lacking[vacant] / max(whole[vacant], 1e-280)
        flow[:] = 0.0
        for j in range(stations):
            if shelves.same_order[j] == j:
                look_back(shelves, j, form, behind)
                for node in range(len(queue.ratio)):
                    passed[j, node, 0] = chance
                    pass_shelves(shelves, j, queue.ratio[node], form, behind, front, passed[j, node])
                if count and turn == rounds:
                    nearest = shelves.order[j, 0]
                    for vacant in range(min(shelves.slots[nearest], top)):
                        supply.vacant[nearest, vacant] = form[nearest, vacant] * behind[1, vacant]
            _share_out(queue, shelves, case, j, passed[shelves.same_order[j]], supply)
            for rank in range(count):
                flow[shelves.order[j, rank]] += queue.rate[j] * supply.from_shelf[j, rank]
            if count and shelves.station[shelves.order[j, 0]] == j:
                has_unit[shelves.order[j, 0]] = supply.from_shelf[j, 0]
        if turn < rounds or rounds == 0:
            for shelf in range(count):
                supply.demand[shelf] = min(flow[shelf] / max(has_unit[shelf], 1e-300), queue.total_rate)
    return supply


@lean
def _share_out(queue: Queue, shelves: Stocked, case: _Case, j: int, passed: Floats, supply: _Supply) -> None:
    before_depot = shelves.before_depot[j]
    supply.from_depot[j] = 0.0
    for rank in range(len(shelves.units)):
        supply.from_shelf[j, rank] = 0.0
    for node in range(len(queue.ratio)):
        supply.from_depot[j] += queue.share[node] * passed[node, before_depot] * (1.0 - case.past_depot[node])
        for rank in range(len(shelves.units)):
            share = queue.share[node] * max(passed[node, rank] - passed[node, rank + 1], 0.0)
            supply.from_shelf[j, rank] += share * (case.past_depot[node] if rank >= before_depot else 1.0)


@inner
def _add_waits(
    lanes: Lanes,
    queue: Queue,
    shelves: Stocked,
    case: _Case,
    supply: _Supply,
    queues: float,
    service: Floats,
    flows: Floats,
) -> None:
    """For shipping, and for a unit that is still on the road to its shelf. That wait is taken as uniform."""
    count = len(shelves.units)
    on_road, longest = np.empty((2, count))
    for shelf in range(count):
        on_road[shelf], longest[shelf] = _on_the_road(lanes, queue, shelves, supply, shelf)
    window = queue.window
    for j in range(len(queue.rate)):
        for at in range(len(queue.windows)):
            late = max(lanes.transit[j] - queue.windows[at], 0.0)
            service[BACKORDERS + at, j] += queue.rate[j] * supply.from_depot[j] * late
        service[MISSED, j] += supply.from_depot[j] * (lanes.transit[j] > window)
        # The share of removals that go further than a shelf, and their days. With the depot empty, some queue.
        further = 0.0 if case.has_depot else queues
        further_days = further * (lanes.transit[j] + lanes.days[lanes.nearest[j, -1], j])
        for rank in range(count - 1, -1, -1):
            share = supply.from_shelf[j, rank]
            if share == 0.0:
                continue
            shelf = shelves.order[j, rank]
            k = shelves.station[shelf]
            days = lanes.days[k, j]
            other = lanes.days[shelves.station[shelves.order[j, rank + 1]], j] if rank + 1 < count else math.inf
            if case.has_depot and rank < shelves.before_depot[j]:
                other = min(other, lanes.transit[j])
            elif further > 0.0:
                other = further_days / further
            further += share
            further_days += share * days
            at_most = min(other - days, longest[shelf])  # beyond which the next source is sooner
            for at in range(len(queue.windows)):
                late, free = max(days - queue.windows[at], 0.0), max(queue.windows[at] - days, 0.0)
                if at_most > free:
                    late += on_road[shelf] * (at_most - free) * (1.0 - (free + at_most) / (2 * longest[shelf]))
                service[BACKORDERS + at, j] += queue.rate[j] * share * late
            free = max(window - days, 0.0)
            missed = 1.0 if days > window else 0.0
            if at_most > free:
                missed = max(missed, on_road[shelf] * (1.0 - free / longest[shelf]))
            service[MISSED, j] += share * missed
            if k != j:
                service[SHIPMENTS, j] += share * queue.rate[j]
                if len(flows):
                    flows[k, j] += share * queue.rate[j]


@inner
def _on_the_road(lanes: Lanes, queue: Queue, shelves: Stocked, supply: _Supply, shelf: int) -> tuple[float, float]:
    """The chance that the unit which a removal claims has not reached the shelf, and the longest wait for it."""
    transit = lanes.transit[shelves.station[shelf]]
    rate = supply.demand[shelf] * (1.0 - queue.local) * (1.0 + queue.uncertainty)  # as a removal finds it
    if rate * transit <= 0.0:
        return 0.0, 0.0
    units, slots = shelves.units[shelf], shelves.slots[shelf]
    table = np.empty((4, units + 1))
    tabulate(rate * transit, queue.vmr, units, table[0], table[1], table[2])
    ahead = (queue.vmr - 1.0) / (queue.vmr + 1.0)  # the ratio of a geometric number of units ahead with the same mean
    table[3, 0] = 0.0
    for free in range(1, units + 1):
        table[3, free] = ahead * table[3, free - 1] + (1.0 - ahead) * table[1, free - 1]
    served = waiting = wait = 0.0
    for vacant in range(min(slots, supply.vacant.shape[1])):
        free = units - vacant * units // slots
        served += supply.vacant[shelf, vacant] * (1.0 - ahead**free)
        waiting += supply.vacant[shelf, vacant] * table[3, free]
        wait += supply.vacant[shelf, vacant] * table[2, free] / rate
    if waiting <= 0.0:
        return 0.0, 0.0
    return waiting / served, min(2 * wait / waiting, transit)
