"""Each part's cheapest plans of stock, offers and ownership at given duals.

The cost to go is known exactly, so a beam of width n over the decisions in turn finds the n best plans. Its stages are
the depot, each shelf followed by the offers of the stations that it serves, and last the units owned. An entry's
*regret* is what its best completion costs beyond the best plan. Regrets use the same sums as the cost to go, so that
the best step adds exactly 0.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import Found
from optimodels.kernels.offers.costs import (
    BUY,
    KEEP,
    LEASE,
    LEASE_BACK,
    OfferCharges,
    Part,
    charge_choices,
    costed,
    held_for_shelves,
    unit_cost,
    weigh_choices,
)
from optimodels.kernels.offers.tables import BACKORDERS, FEES, MISSED, Extent, OfferTables
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel
from solvers.runtime.deadline import GIVEN_UP, check_alarm

_PARENT, _PICK, _LAYER, _PLACED, _ROW = range(5)  # placed: the units on the shelves so far


class _Beam(NamedTuple):
    """Arrays are [stage, slot]. While a stage is filled it is a heap, with the most regret on top."""

    entry: Ints  # [..., _PARENT | _PICK | _LAYER | _PLACED | _ROW]
    regret: Floats
    service: Floats  # the charges for backorders and misses so far
    slack: float
    alarm: Ints  # of the run's deadline


def find_best(
    server: Ints, extent: Extent, tables: OfferTables, charges: OfferCharges, found: Found, worth: Floats
) -> None:
    """Fill ``found`` with the parts' cheapest plans, as rows of stock, offers and units owned, within
    its ``complete`` of each one's cheapest.

    With room for one plan a part, ``worth[part, station, choice]`` gets how the choices compare.
    """
    shape = (found.rows.shape[2], found.rows.shape[1])
    beam = _Beam(np.zeros((*shape, 5), np.int64), np.zeros(shape), np.zeros(shape), found.complete[0], extent.alarm)
    _search(server, extent, tables, charges, beam, found, worth)
    check_alarm(extent.alarm)


@kernel
def _search(
    server: Ints, extent: Extent, tables: OfferTables, charges: OfferCharges, beam: _Beam, found: Found, worth: Floats
) -> None:
    low, top = extent.low, extent.top
    entry = beam.entry
    regret = beam.regret
    most = beam.regret.shape[1]
    for i in range(len(low)):
        part = costed(
            charges, i, server, low[i], top[i], tables.cells[tables.start[i] : tables.start[i + 1]], beam.alarm
        )
        regret.fill(math.inf)
        least = _choose_depot(part, charges, beam)
        stage = 0
        complete = min(beam.slack, regret[0, 0])
        for shelf in range(len(server)):
            if beam.alarm[0] == GIVEN_UP:
                return
            stage += 1
            _choose_level(part, charges, beam, stage, shelf)
            complete = min(complete, regret[stage, 0])
            for j in range(len(server)):
                if server[j] == shelf:
                    stage += 1
                    _choose_offer(part, charges, beam, stage, j)
                    complete = min(complete, regret[stage, 0])
            if charges.one_target and most > 1:
                _drop_dominated(part, charges, beam, stage)
        _choose_owned(part, charges, beam)
        found.complete[i] = min(complete, regret[-1, 0])
        _read_off(part, least, beam, found)
        if most == 1:
            layer = entry[-1, 0, _LAYER]
            weigh_choices(part, charges, layer, low[i, 0] + layer + entry[-1, 0, _PLACED], worth[i])


@inner
def _choose_depot(part: Part, charges: OfferCharges, beam: _Beam) -> float:
    """Returns the value of the best plan."""
    values = np.empty(len(part.to_go))
    least = math.inf
    for layer in range(len(values)):
        at_depot = unit_cost(charges.unit, part.at, charges.held[part.at], 0, part.low[0] + layer)
        at_depot += charges.move[part.at] * max(part.low[0] + layer - charges.held_at[part.at, 0], 0)
        values[layer] = at_depot + part.to_go[layer, 0, 0]
        least = min(least, values[layer])
    for layer in range(len(values)):
        if values[layer] - least <= beam.slack and values[layer] - least < beam.regret[0, 0]:
            _admit(beam.entry, beam.regret, 0, values[layer] - least, (0, 0, layer, 0, 0))
    return least


@inner
def _choose_level(part: Part, charges: OfferCharges, beam: _Beam, stage: int, shelf: int) -> None:
    i, _, low, top, _, _, shelf_cost, to_go = part
    entry, regret, service, slack, _ = beam
    for slot in range(regret.shape[1]):
        if regret[stage - 1, slot] == math.inf:
            continue
        layer, placed = entry[stage - 1, slot, _LAYER], entry[stage - 1, slot, _PLACED]
        held = held_for_shelves(charges.held[i], low[0] + layer, to_go)
        for k in range(low[1 + shelf], top[1 + shelf] + 1):
            value = shelf_cost[layer, shelf, k - low[1 + shelf]] + unit_cost(charges.unit, i, held, placed, k)
            value += to_go[layer, shelf + 1, min(placed + k, held)]
            now = regret[stage - 1, slot] + (value - to_go[layer, shelf, min(placed, held)])
            if now <= slack and now < regret[stage, 0]:
                _admit(entry, regret, stage, now, (slot, k, layer, placed + k, k - low[1 + shelf]))
    for slot in range(regret.shape[1]):
        if regret[stage, slot] < math.inf:
            service[stage, slot] = service[stage - 1, entry[stage, slot, _PARENT]]


@inner
def _choose_offer(part: Part, charges: OfferCharges, beam: _Beam, stage: int, j: int) -> None:
    i, first, cells = part.at, part.first, part.cells
    entry, regret, service, slack, _ = beam
    per_backorder = charges.backorder[i, j]
    per_miss = charges.miss[i, j]
    surcharge = charges.surcharge[i, j]
    by_choice = np.empty(len(surcharge))
    for slot in range(regret.shape[1]):
        if regret[stage - 1, slot] == math.inf:
            continue
        layer = entry[stage - 1, slot, _LAYER]
        placed = entry[stage - 1, slot, _PLACED]
        row = entry[stage - 1, slot, _ROW]
        cell = layer * first[-1] + first[j] + row
        least = charge_choices(cells, cell, per_backorder, per_miss, surcharge, by_choice)
        for c in range(len(by_choice)):
            now = regret[stage - 1, slot] + (by_choice[c] - least)
            wanted = now <= slack and now < regret[stage, 0]
            if wanted and not _outdone(cells, cell, c, surcharge, charges.with_backorders, charges.with_misses):
                _admit(entry, regret, stage, now, (slot, c, layer, placed, row))
    for slot in range(regret.shape[1]):
        if regret[stage, slot] < math.inf:
            c = entry[stage, slot, _PICK]
            cell = entry[stage, slot, _LAYER] * first[-1] + first[j] + entry[stage, slot, _ROW]
            here = per_backorder * cells[cell, c, BACKORDERS] + per_miss * cells[cell, c, MISSED]
            service[stage, slot] = service[stage - 1, entry[stage, slot, _PARENT]] + here


@inner
def _outdone(cells: Floats, cell: int, c: int, surcharge: Floats, by_backorders: bool, by_misses: bool) -> bool:
    """Whether another choice does as well in every way. Of equal ones the first stands, which is no offer at all."""
    for other in range(len(surcharge)):
        dearer = cells[cell, c, FEES] - cells[cell, other, FEES]
        charged = surcharge[c] - surcharge[other]
        slower = (cells[cell, c, BACKORDERS] - cells[cell, other, BACKORDERS]) * by_backorders
        emptier = (cells[cell, c, MISSED] - cells[cell, other, MISSED]) * by_misses
        no_worse = dearer >= 0.0 and charged >= 0.0 and slower >= 0.0 and emptier >= 0.0
        if no_worse and (other < c or dearer + charged + slower + emptier > 0.0):
            return True
    return False


@inner
def _drop_dominated(part: Part, charges: OfferCharges, beam: _Beam, stage: int) -> None:
    """Of entries with the same future, keep those that no cheaper one serves as well. Cheap parts have many others.

    With one target, whatever completes a dropped entry completes the cheaper one too, for no more cost or usage.
    """
    entry, regret, service = beam.entry[stage], beam.regret[stage], beam.service[stage]
    slots = np.empty(len(regret), np.int64)
    count = 0
    widest = 0
    cost = np.empty(len(regret))  # less a constant for each future
    for slot in range(len(regret)):
        if regret[slot] < math.inf:
            slots[count] = slot
            cost[count] = regret[slot] - service[slot]
            count = count + 1
            widest = max(widest, entry[slot, _PLACED])
    if not charges.with_capital:
        widest = part.to_go.shape[2] - 1
    best = np.empty((len(part.to_go), widest + 1))
    best.fill(math.inf)
    for at in np.argsort(cost[:count]):
        slot = slots[at]
        layer = entry[slot, _LAYER]
        placed = min(entry[slot, _PLACED], widest)
        if service[slot] < best[layer, placed]:
            best[layer, placed] = service[slot]
        elif regret[slot] > 0.0:
            regret[slot] = math.inf


@inner
def _choose_owned(part: Part, charges: OfferCharges, beam: _Beam) -> None:
    """From the best number of units to own, step either way if that trades yearly cost for capital."""
    entry = beam.entry
    regret = beam.regret
    i = part.at
    unit = charges.unit
    stage = len(regret) - 1
    held = charges.held[i]
    # What leasing costs beyond owning: for a unit that is held, and for one that is not.
    for_held, for_new = unit[i, LEASE_BACK] - unit[i, KEEP], unit[i, LEASE] - unit[i, BUY]
    for slot in range(regret.shape[1]):
        if regret[stage - 1, slot] == math.inf:
            continue
        layer, placed = entry[stage - 1, slot, _LAYER], entry[stage - 1, slot, _PLACED]
        total = part.low[0] + layer + placed
        best = total if for_new >= 0.0 else min(total, held) if for_held >= 0.0 else 0
        fewest, most = (0, total) if charges.trades[i] else (best, best)
        for step in (-1, 1):
            owned = best
            now = regret[stage - 1, slot]
            while fewest <= owned <= most and now <= beam.slack and now < regret[stage, 0]:
                if owned != best or step < 0:
                    _admit(entry, regret, stage, now, (slot, owned, layer, placed, placed))
                now += abs(for_held if max(owned, owned + step) <= held else for_new)
                owned += step


@inner
def _admit(entry: Ints, regret: Floats, stage: int, value: float, new: tuple[int, int, int, int, int]) -> None:
    """Put an entry in the place of the stage's worst."""
    node = 0
    most = regret.shape[1]
    while 2 * node + 1 < most:
        child = 2 * node + 1
        if child + 1 < most and regret[stage, child + 1] > regret[stage, child]:
            child += 1
        if regret[stage, child] <= value:
            break
        regret[stage, node] = regret[stage, child]
        for field in range(5):
            entry[stage, node, field] = entry[stage, child, field]
        node = child
    regret[stage, node] = value
    for field in range(5):
        entry[stage, node, field] = new[field]


@inner
def _read_off(part: Part, least: float, beam: _Beam, found: Found) -> None:
    """Follow each plan of the last stage back to the first."""
    i, server, low, _, first, cells, _, _ = part
    entry = beam.entry
    regret = beam.regret
    stations = len(server)
    for plan in range(regret.shape[1]):
        if regret[-1, plan] == math.inf:
            continue
        stage = len(regret) - 2
        slot = entry[-1, plan, _PARENT]
        layer = entry[-1, plan, _LAYER]
        found.value[i, plan] = least + regret[-1, plan]
        found.rows[i, plan, 0] = low[0] + layer
        found.rows[i, plan, -1] = entry[-1, plan, _PICK]
        for shelf in range(stations - 1, -1, -1):
            row = entry[stage, slot, _ROW]
            found.rows[i, plan, 1 + shelf] = low[1 + shelf] + row
            for j in range(stations - 1, -1, -1):
                if server[j] == shelf:
                    c = entry[stage, slot, _PICK]
                    cell = layer * first[-1] + first[j] + row
                    found.rows[i, plan, 1 + stations + j] = c
                    found.fees[i, plan] += cells[cell, c, FEES]
                    found.backorders[i, plan, j] = cells[cell, c, BACKORDERS]
                    found.missed[i, plan, j] = cells[cell, c, MISSED]
                    stage, slot = stage - 1, entry[stage, slot, _PARENT]
            stage, slot = stage - 1, entry[stage, slot, _PARENT]
