"""Which place supplies each station, when the shelves together lack a known number of units.

Given that number, the shelves' vacancies are taken to have a product form, as in a loss system. A removal with A units
of its batch ahead of it passes the sources that have A free units or fewer between them. For a geometric A that chance
is a product over those sources too.
"""

from typing import NamedTuple

import numpy as np

from optimodels.kernels.nearest.queue import Lanes, Queue
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean


class Stocked(NamedTuple):
    """The shelves that hold something. Vacancies are counted in slots: single units, unless batches are large."""

    station: Ints
    units: Ints
    slots: Ints
    order: Ints  # [station, rank]: the nearest shelf first
    before_depot: Ints  # [station]: how many of those it prefers to the depot
    same_order: Ints  # [station]: the first station with the same order


@inner
def shelves_of(lanes: Lanes, queue: Queue, stock: Ints) -> Stocked:
    """``stock`` has the depot first."""
    stations = len(queue.rate)
    shelf_at, station, units, slots, before_depot, same_order, digest = np.empty((7, stations), np.int64)
    count = shelved = 0
    for k in range(stations):
        shelf_at[k] = count if stock[1 + k] else -1
        if stock[1 + k]:
            station[count] = k
            units[count] = min(stock[1 + k], 2 * len(queue.mass))
            shelved += units[count]
            count += 1
    pack = max(int(min(queue.vmr / 4, shelved / 64)), 1)
    for shelf in range(count):
        slots[shelf] = (units[shelf] + pack - 1) // pack
    order = np.empty((stations, count), np.int64)
    for j in range(stations):
        rank = before_depot[j] = digest[j] = 0
        for k in lanes.nearest[j]:
            if rank == count:
                break
            if shelf_at[k] >= 0:
                order[j, rank] = shelf_at[k]
                digest[j] = digest[j] * 1_000_003 + shelf_at[k]
                rank += 1
                if k == j or max(lanes.days[k, j], queue.window) < max(lanes.transit[j], queue.window):
                    before_depot[j] = rank
        same_order[j] = 0
        while digest[same_order[j]] != digest[j]:
            same_order[j] += 1
    return Stocked(station[:count], units[:count], slots[:count], order, before_depot, same_order)


@lean
def weigh_vacancies(shelves: Stocked, queue: Queue, demand: Floats, days: float, form: Floats, whole: Floats) -> None:
    """``form[shelf, vacancies]`` for shelves with this ``demand`` over so many days, and the ``whole`` by their sum."""
    top = len(whole)
    scale = min(1.0 + top / 3, 600.0)
    lumps = (queue.vmr - 1.0) / (queue.total_rate * days) if days > 0.0 else 0.0
    whole[:] = 0.0
    whole[0] = 1.0
    for shelf in range(len(shelves.slots)):
        share = max(demand[shelf] / queue.total_rate, 1e-4)
        form[shelf, 0] = 1.0
        most = min(shelves.slots[shelf], top - 1)
        for vacant in range(1, most + 1):
            form[shelf, vacant] = form[shelf, vacant - 1] * (share + lumps * (vacant - 1)) / vacant
            form[shelf, vacant] *= scale / (1.0 + lumps * scale)
        for total in range(top - 1, 0, -1):
            for vacant in range(1, min(most, total) + 1):
                whole[total] += form[shelf, vacant] * whole[total - vacant]


@lean
def look_back(shelves: Stocked, j: int, form: Floats, behind: Floats) -> None:
    """``behind[rank, n]``: the weight of the cases in which j's nearer shelves lack n. The last row is given."""
    top = behind.shape[1]
    slots_before = 0
    for rank in range(len(shelves.slots)):
        slots_before += shelves.slots[shelves.order[j, rank]]
    for rank in range(len(shelves.slots) - 1, 0, -1):
        shelf = shelves.order[j, rank]
        slots_before -= shelves.slots[shelf]
        wanted = min(slots_before + 1, top)
        here, further = behind[rank], behind[rank + 1]
        for total in range(wanted):
            here[total] = further[total]
        for vacant in range(1, min(shelves.slots[shelf], top - 1) + 1):
            weight = form[shelf, vacant]
            shifted = further[vacant:]
            for total in range(min(wanted, top - vacant)):
                here[total] += weight * shifted[total]


@lean
def pass_shelves(
    shelves: Stocked, j: int, ratio: float, form: Floats, behind: Floats, front: Floats, passed: Floats
) -> None:
    """``passed[rank]``: the chance that a removal gets no unit from so many nearest shelves, from rank 1 on."""
    top = behind.shape[1]
    lead = 1.0
    depth = 0
    front[0] = 1.0
    for rank in range(len(shelves.slots)):
        shelf = shelves.order[j, rank]
        slots = shelves.slots[shelf]
        if ratio == 0.0:  # every shelf so far is empty
            depth += slots
            lead = lead * form[shelf, slots] if depth < top else 0.0
            passed[rank + 1] = lead * behind[rank + 1, depth] if depth < top else 0.0
            continue
        each = ratio ** (shelves.units[shelf] / slots)
        reached = min(depth + slots, top - 1)
        chance = 0.0
        for total in range(reached, -1, -1):
            most = min(slots, total)
            taken = each ** (slots - most)
            weight = 0.0
            for vacant in range(most, max(total - depth, 0) - 1, -1):
                weight += front[total - vacant] * form[shelf, vacant] * taken
                taken *= each
            front[total] = weight
            chance += weight * behind[rank + 1, total]
        depth = reached
        passed[rank + 1] = chance
