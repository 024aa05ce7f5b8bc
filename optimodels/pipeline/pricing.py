"""Each part's cheapest stock plans when backorders and missed removals have a price at every station.

At a given depot stock the stations are tied only by the part's total, and only until that reaches the units held
already. So a dynamic programme over the stations, whose state is the total capped there, gives the least cost to go.
With nothing held it has one state. Walking it depth first lists every plan within a slack of the best.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.pipeline.box import UNLIMITED, Box, first_tops, grown, lowered_in_time, next_depot_level
from optimodels.pipeline.distributions import reach, tabulate
from optimodels.pipeline.sweep import (
    IN_TIME,
    WAITING,
    Pipelines,
    Sweep,
    deepest_depot_mean,
    fill_misses,
    open_sweep,
    station_terms,
)
from solvers.arrays import Floats, Ints
from solvers.compiled import kernel
from solvers.deadline import GIVEN_UP, check_alarm

_NEGLIGIBLE_MISSES = 1e-12
_FEW_STATES = 8  # with fewer, the programme is quicker than a bound on it
_BARRED = 1e200  # the cost of a unit above the ceiling: as good as infinite, and it can be multiplied by 0


class Market(NamedTuple):
    """What it costs to get from the stock held to a plan: ``move × added + g(total − owned)``.

    ``g(n)`` is ``(price − move)·n`` for n ≥ 0 and ``resale·n`` below, which is the cost of moving the lesser of the
    units added and taken, and of buying or selling the rest.
    """

    price: Floats  # [part]
    resale: Floats  # [part]: what a sold unit brings
    move: float
    held: Ints  # [part, place]
    owned: Ints  # [part]: held, and at places that are gone
    kept: Ints  # [part]: the least total, as nothing may leave without a resale
    ceiling: Ints  # [part]: the greatest total, or UNLIMITED. Only branching sets one
    fixed: float = 0.0  # cash that no plan avoids, carried by the first part


class Charges(NamedTuple):
    """The prices for a slice of the parts, with arrays as [part in the slice, station]."""

    money: float
    backorder: Floats
    miss: Floats  # for the whole of the station's removals
    with_misses: bool


class Plans(NamedTuple):
    """Room for some plans of each part in a slice, as [part in the slice, plan, ...]. Unused room has the value inf."""

    value: Floats
    stock: Ints
    backorders: Floats
    missed: Floats


def best_plans(
    pipes: Pipelines, box: Box, market: Market, charges: Charges, first: int, slack: float, most: int
) -> Plans:
    """For the parts from ``first`` on, the ``most`` cheapest plans within ``slack`` of each part's cheapest."""
    parts, stations = charges.backorder.shape
    plans = Plans(
        np.full((parts, most), math.inf),
        np.zeros((parts, most, stations + 1), np.int64),
        np.zeros((parts, most, stations)),
        np.zeros((parts, most, stations)),
    )
    _search(pipes, box, market, charges, first, float(slack), plans)
    check_alarm(box.alarm)
    plans.value[plans.value > plans.value.min(axis=1, keepdims=True) + slack] = math.inf
    return plans


class _Tables(NamedTuple):
    """One part at one depot stock. Its stations may hold from ``low`` to ``last``, at ``cost`` and ``per_unit``."""

    sweep: Sweep
    misses: Floats  # [station, level]
    cost: Floats  # [station, level]: the charges for the stations that it serves, and for moving units in
    low: Ints
    last: Ints
    per_unit: float  # for each unit beyond the last state of `to_go`
    to_go: Floats  # [station, units placed]: the least cost from that station on


@kernel
def _search(
    pipes: Pipelines, box: Box, market: Market, charges: Charges, first: int, slack: float, plans: Plans
) -> None:
    stations, most = len(pipes.server), plans.value.shape[1]
    cramped, zeros, heap = np.zeros(stations + 1, np.int64), np.zeros(stations, np.int64), np.arange(most)
    for i in range(len(plans.value)):
        part = first + i
        terms, owned, held = station_terms(pipes, part, 0.0), market.owned[part], market.held[part]
        price, move = charges.money * market.price[part], charges.money * market.move * (owned > 0)
        # Above its base level, one unit fewer at a place saves at least this: a purchase, or else a move.
        (base, needed), unit = _base_levels(box, market, part), min(price, move) if owned > 0 else price
        first_tops(pipes, box, part, terms)
        box.top[part, 0] = _depot_top(pipes, box, charges, part, i, terms, base[0], unit, slack)
        unavoidable = 0.0
        for j in range(stations):
            unavoidable += charges.backorder[i, j] * terms[WAITING, j] + charges.miss[i, j] * (1.0 - terms[IN_TIME, j])
        cap, per_unit = market.ceiling[part], _BARRED
        if cap == UNLIMITED:
            cap, per_unit = max(owned, market.kept[part]), price - move
        to_go, resale = np.empty((stations + 1, cap + 1)), charges.money * market.resale[part]
        for n in range(cap + 1):
            trade = (resale if n < owned else price - move) * (n - owned)
            to_go[stations, n] = trade if n >= market.kept[part] else math.inf

        tables, least, depot = _open_tables(pipes, box, part, terms, per_unit, to_go), math.inf, box.top[part, 0]
        while depot >= box.low[part, 0]:
            if not lowered_in_time(tables.sweep, depot, box.alarm):
                return
            if charges.with_misses:
                fill_misses(tables.sweep, zeros, tables.misses)
            _charge_levels(tables, pipes.server, box, charges, part, i, needed)
            _mark_cramped(tables, box, part, base, unit, slack, cramped)
            if grown(box, part, cramped):
                tables = _open_tables(pipes, box, part, terms, per_unit, to_go)
                continue
            _charge_moves(tables, held, move)
            value = unavoidable + move * max(depot - held[0], 0)
            if cap - depot < _FEW_STATES or _may_reach(tables, market.kept[part], owned, move, least + slack - value):
                if not _cost_to_go(tables, min(depot, cap), box.alarm):
                    return
                value += per_unit * max(depot - cap, 0) + to_go[0, min(depot, cap)]
                least = min(least, value)
                if value <= least + slack and value < plans.value[i, heap[0]]:
                    _walk(tables, pipes.server, value, least + slack, plans, i, heap)
            depot = next_depot_level(depot, box.low[part, 0], box.alarm) if least < math.inf else depot - 1


@kernel
def _open_tables(pipes: Pipelines, box: Box, part: int, terms: Floats, per_unit: float, to_go: Floats) -> _Tables:
    sweep, stations, width = open_sweep(pipes, part, terms, box.top[part]), len(pipes.server), 0
    for j in range(stations):
        width = max(width, box.top[part, 1 + j] + 1)
    misses, cost, last = np.zeros(sweep.tail.shape), np.empty((stations, width)), np.empty(stations, np.int64)
    return _Tables(sweep, misses, cost, box.low[part, 1:], last, per_unit, to_go)


@kernel
def _base_levels(box: Box, market: Market, part: int) -> tuple[Ints, Ints]:
    """The levels that stock could reach without any choice to add: what is held, and what must move somewhere.

    Also the levels that are needed even if they serve no better. If the depot can take all, stations need take none.
    """
    held, high = market.held[part], box.high[part]
    displaced = total = max(market.owned[part], market.kept[part])
    for place in range(len(held)):
        displaced -= min(held[place], high[place])
    base, needed = np.empty(len(held), np.int64), np.empty(len(held), np.int64)
    for place in range(len(held)):
        base[place] = min(max(held[place] + displaced, box.low[part, place]), high[place])
        parked = displaced if place == 0 or high[0] < total else 0
        needed[place] = min(max(held[place] + parked, box.low[part, place]), high[place])
        box.top[part, place] = max(box.top[part, place], needed[place])
    return base, needed


@kernel
def _depot_top(
    pipes: Pipelines, box: Box, charges: Charges, part: int, i: int, terms: Floats, base: int, unit: float, slack: float
) -> int:
    """A depot stock above which more costs over ``slack`` beyond all that an endless depot could save."""
    mean, vmr = deepest_depot_mean(terms), pipes.vmr[part]
    per_backorder = per_miss = 0.0
    for j in range(len(pipes.server)):
        per_backorder, per_miss = max(per_backorder, charges.backorder[i, j]), per_miss + charges.miss[i, j]
    top = min(max(reach(mean, vmr, box.negligible / 2) + 1, base), box.high[part, 0])
    if top == base or unit <= 0.0:
        return top
    table = np.empty((3, top + 1))
    tabulate(mean, vmr, top, table[0], table[1], table[2])
    k = base
    while k < top:
        empty = table[0, k] + table[1, k] if vmr == 1.0 else table[1, k // 2] + (1.0 - 1.0 / vmr) ** (k // 2)
        # Twice, because the two-moment forms do not tie a station's backorders to the depot's unit for unit.
        extra = (2.0 * (per_backorder * table[2, k] + per_miss * empty) + slack) / unit
        if extra < top - k:
            top = k + int(extra)
        k += 1
    return top


@kernel
def _charge_levels(tables: _Tables, server: Ints, box: Box, charges: Charges, part: int, i: int, needed: Ints) -> None:
    """Fill in the charges, and as ``last`` the level from which more stock makes no difference."""
    sweep, misses, cost, last = tables.sweep, tables.misses, tables.cost, tables.last
    stations, tops, backorders = len(server), box.top[part], sweep.backorders
    negligible = box.negligible / (2 * stations)
    for j in range(stations):
        last[j] = needed[1 + j]
        for k in range(tops[1 + j] + 1):
            cost[j, k] = 0.0
    for j in range(stations):
        shelf, in_time = server[j], sweep.terms[IN_TIME, j]
        per_backorder, per_miss = charges.backorder[i, j], charges.miss[i, j] * in_time
        for k in range(sweep.top[j] + 1):
            cost[shelf, k] += per_backorder * backorders[j, k] + per_miss * misses[j, k]
        k = last[shelf]
        while k <= sweep.top[j] and (backorders[j, k] > negligible or misses[j, k] * in_time > _NEGLIGIBLE_MISSES):
            k += 1
        last[shelf] = k


@kernel
def _mark_cramped(tables: _Tables, box: Box, part: int, base: Ints, unit: float, slack: float, cramped: Ints) -> None:
    """Lower ``last`` to the levels that could be within ``slack``, and mark the stations whose table ends below it."""
    cost, last = tables.cost, tables.last
    for j in range(len(last)):
        top, k = box.top[part, 1 + j], base[1 + j]
        while k < last[j] and k <= top:
            if cost[j, k] + slack <= unit * (last[j] - k):
                last[j] = k + (int((cost[j, k] + slack) / unit) if unit > 0.0 else 0)
            k += 1
        if last[j] > top:
            cramped[1 + j] |= top < box.high[part, 1 + j]
            last[j] = top


@kernel
def _charge_moves(tables: _Tables, held: Ints, move: float) -> None:
    for j in range(len(tables.last)):
        for k in range(held[1 + j] + 1, tables.last[j] + 1):
            tables.cost[j, k] += move * (k - held[1 + j])


@kernel
def _may_reach(tables: _Tables, kept: int, owned: int, move: float, goal: float) -> bool:
    """Whether the cost to go could be ``goal`` or less. Any price for a unit in place of the total's gives a bound."""
    cost, low, last, depot, trade = tables.cost, tables.low, tables.last, tables.sweep.level[0], tables.to_go[-1]
    cap, furthest = len(trade) - 1, depot
    for j in range(len(last)):
        furthest += last[j]
    if furthest < kept:
        return False
    resale = (trade[kept] / (kept - owned)) if kept < owned else 0.0
    for guess in (tables.per_unit, resale, -move):
        unit = min(guess, tables.per_unit) if guess < _BARRED else 0.0
        bound = math.inf
        for n in (kept, min(max(owned, kept), cap), cap):  # the corners of the trade's cost
            bound = min(bound, trade[n] + unit * (depot - n))
        for j in range(len(last)):
            least = math.inf
            for k in range(low[j], last[j] + 1):
                least = min(least, cost[j, k] + unit * k)
            bound += least
        if bound > goal + 1e-12 * (abs(bound) + abs(unit) * (cap + furthest)):
            return False
    return True


@kernel
def _cost_to_go(tables: _Tables, start: int, alarm: Ints) -> bool:
    """Fill in ``to_go`` for what can be placed once the depot has ``start``, unless the run is given up."""
    cost, low, last, per_unit, to_go = tables.cost, tables.low, tables.last, tables.per_unit, tables.to_go
    cap = to_go.shape[1] - 1
    fewest = furthest = start
    for j in range(len(last)):
        fewest, furthest = fewest + low[j], furthest + last[j]
    for j in range(len(last) - 1, -1, -1):
        fewest, furthest = fewest - low[j], furthest - last[j]
        for n in range(min(fewest, cap), min(furthest, cap) + 1):
            if alarm[0] == GIVEN_UP:
                return False
            least = math.inf
            for k in range(low[j], last[j] + 1):
                least = min(least, cost[j, k] + per_unit * max(n + k - cap, 0) + to_go[j + 1, min(n + k, cap)])
            to_go[j, n] = least
    return True


@kernel
def _walk(tables: _Tables, server: Ints, value: float, ceiling: float, plans: Plans, i: int, heap: Ints) -> None:
    """Put each plan up to ``ceiling`` in the place of the dearest kept so far, which ``heap`` has on top."""
    sweep, misses, cost, low, last, per_unit, to_go = tables
    stations, cap, values = len(last), to_go.shape[1] - 1, plans.value[i]
    level, placed, so_far = np.empty(stations, np.int64), np.empty(stations + 1, np.int64), np.empty(stations + 1)
    j, level[0], placed[0], so_far[0] = 0, low[0] - 1, min(sweep.level[0], cap), value
    while j >= 0:
        level[j] += 1
        k, n = level[j], placed[j]
        if k > last[j]:
            j -= 1
            continue
        # The same sum as in _cost_to_go, so that the best level adds exactly 0.
        added = cost[j, k] + per_unit * max(n + k - cap, 0) + to_go[j + 1, min(n + k, cap)] - to_go[j, n]
        total = so_far[j] + added
        if not (total <= ceiling and total < values[heap[0]]):
            continue
        if j + 1 < stations:
            j += 1
            level[j], placed[j], so_far[j] = low[j] - 1, min(n + k, cap), total
            continue
        slot = heap[0]
        values[slot], plans.stock[i, slot, 0] = total, sweep.level[0]
        for station in range(stations):
            plans.stock[i, slot, 1 + station] = level[station]
            if sweep.top[station] >= 0:
                shelf = level[server[station]]
                plans.backorders[i, slot, station] = sweep.backorders[station, shelf] + sweep.terms[WAITING, station]
                plans.missed[i, slot, station] = misses[station, shelf]
        _sift_down(heap, values)


@kernel
def _sift_down(heap: Ints, values: Floats) -> None:
    node = 0
    while 2 * node + 1 < len(heap):
        child = 2 * node + 1
        if child + 1 < len(heap) and values[heap[child + 1]] > values[heap[child]]:
            child += 1
        if values[heap[child]] <= values[heap[node]]:
            return
        heap[node], heap[child] = heap[child], heap[node]
        node = child
