"""One part's least cost to go, over its stock and offers, when capital, backorders and misses are charged for.

Given the depot's stock and a shelf's, each station takes its own best offer. The shelves are tied only by the part's
total, until that reaches the units held, so a dynamic programme over the shelves has few states.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.offers.tables import BACKORDERS, FEES, MISSED, first_rows
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner
from solvers.runtime.deadline import GIVEN_UP

KEEP, LEASE_BACK, BUY, LEASE = range(4)


class OfferCharges(NamedTuple):
    """What the duals charge a slice of the parts, with arrays as [part in the slice, ...]."""

    unit: Floats  # [part, KEEP | LEASE_BACK | BUY | LEASE]: infinite where that is not possible
    held: Ints  # [part]
    held_at: Ints  # [part, depot | station]
    move: Floats  # [part]: for each unit beyond those
    trades: Bools  # [part]: whether a lease trades yearly cost for capital that is capped
    backorder: Floats  # [part, station]
    miss: Floats  # [part, station]: for the whole of the station's removals
    surcharge: Floats  # [part, station, choice]: infinite for an offer that is barred
    with_backorders: bool  # whether any row counts them, whatever its dual
    with_misses: bool
    with_capital: bool
    one_target: bool  # whether these charges alone tell which of two plans serves better


class Part(NamedTuple):
    """A *layer* is a depot level and a *row* a shelf's level, each counted from its lowest."""

    at: int  # in the slice
    server: Ints
    low: Ints
    top: Ints
    first: Ints
    cells: Floats
    shelf_cost: Floats  # [layer, shelf, row]: of the stations that it serves, and of moving units in
    to_go: Floats  # [layer, shelf, held units on earlier shelves]: the least cost of this shelf and the later ones


@inner
def costed(charges: OfferCharges, i: int, server: Ints, low: Ints, top: Ints, cells: Floats, alarm: Ints) -> Part:
    stations = len(server)
    layers = top[0] - low[0] + 1
    width = 0
    room = 0
    for place in range(1, stations + 1):
        width = max(width, top[place] - low[place] + 1)
        room = room + top[place]
    first = first_rows(server, low, top)
    unit = charges.unit
    surcharge = charges.surcharge[i]
    shelf_cost = np.zeros((layers, stations, width))
    to_go = np.zeros((layers, stations + 1, min(charges.held[i], room) + 1))
    for layer in range(layers):
        if alarm[0] == GIVEN_UP:
            break
        for j in range(stations):
            per_backorder = charges.backorder[i, j]
            per_miss = charges.miss[i, j]
            for row in range(first[j + 1] - first[j]):
                cell = layer * first[stations] + first[j] + row
                least = math.inf
                for c in range(cells.shape[1]):
                    least = min(least, charge(cells, cell, c, per_backorder, per_miss) + surcharge[j, c])
                shelf_cost[layer, server[j], row] += least
        held = held_for_shelves(charges.held[i], low[0] + layer, to_go)
        for shelf in range(stations - 1, -1, -1):
            for k in range(max(low[1 + shelf], charges.held_at[i, 1 + shelf]), top[1 + shelf] + 1):
                shelf_cost[layer, shelf, k - low[1 + shelf]] += charges.move[i] * (k - charges.held_at[i, 1 + shelf])
            for placed in range(held + 1):
                least = math.inf
                for k in range(low[1 + shelf], top[1 + shelf] + 1):
                    value = shelf_cost[layer, shelf, k - low[1 + shelf]] + unit_cost(unit, i, held, placed, k)
                    least = min(least, value + to_go[layer, shelf + 1, min(placed + k, held)])
                to_go[layer, shelf, placed] = least
    return Part(i, server, low, top, first, cells, shelf_cost, to_go)


@inner
def unit_cost(unit: Floats, i: int, held: int, before: int, more: int) -> float:
    """The least that ``more`` units cost on top of ``before``: held ones come first."""
    of_held = min(before + more, held) - min(before, held)
    return min(unit[i, KEEP], unit[i, LEASE_BACK]) * of_held + min(unit[i, BUY], unit[i, LEASE]) * (more - of_held)


@inner
def held_for_shelves(held: int, depot: int, to_go: Floats) -> int:
    """The held units that the depot leaves, or as many as the shelves have room for."""
    return min(max(held - depot, 0), to_go.shape[2] - 1)


@inner
def charge(cells: Floats, cell: int, c: int, per_backorder: float, per_miss: float) -> float:
    return cells[cell, c, FEES] + per_backorder * cells[cell, c, BACKORDERS] + per_miss * cells[cell, c, MISSED]


@inner
def charge_choices(
    cells: Floats, cell: int, per_backorder: float, per_miss: float, surcharge: Floats, out: Floats
) -> float:
    """Each choice's charge in this cell, and the least of them."""
    least = math.inf
    for c in range(len(out)):
        out[c] = charge(cells, cell, c, per_backorder, per_miss) + surcharge[c]
        least = min(least, out[c])
    return least


@inner
def weigh_choices(part: Part, charges: OfferCharges, layer: int, total: int, worth: Floats) -> None:
    """``worth[station, choice]`` is only a guide: the depot stays, and each unit costs what the next one would."""
    i, server, _, _, first, cells, shelf_cost, _ = part
    per_unit = unit_cost(charges.unit, i, charges.held[i], total, 1)
    by_choice = np.empty(cells.shape[1])
    for j in range(len(server)):
        per_backorder = charges.backorder[i, j]
        per_miss = charges.miss[i, j]
        surcharge = charges.surcharge[i, j]
        for row in range(first[j + 1] - first[j]):
            least = charge_choices(
                cells, layer * first[-1] + first[j] + row, per_backorder, per_miss, surcharge, by_choice
            )
            for c in range(len(by_choice)):
                worth[j, c] = min(
                    worth[j, c], shelf_cost[layer, server[j], row] - least + by_choice[c] + per_unit * row
                )
