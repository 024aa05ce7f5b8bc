"""Each part's cheapest stock plans when backorders and missed removals are charged for at every station.

The depot levels are tried from the top down, and ``station_levels`` places the rest at each. Three things are left out,
and none can be within the slack of the cheapest plan:

- Levels above a table's top: there the units cost more than all that endless stock would save.
- Depot levels that are skipped: a unit less at the depot serves no better and saves at most its cost, so a level whose
  best plan is too dear by n such units rules out the n levels below it.
- Plans that are dearer than all those kept, once there is no room for more. ``complete`` says how far the list goes.
"""

import math

import numpy as np

from optimodels.kernels.charges import Charges, Found, Market
from optimodels.kernels.depot.echelons import fill_misses, open_echelons
from optimodels.kernels.depot.levels import LevelLimits, first_tops, grown, lowered_in_time, next_depot_level
from optimodels.kernels.depot.pipelines import (
    IN_REACH,
    WAITING,
    Pipelines,
    deepest_depot_mean,
    for_misses,
    station_terms,
    widest_vmr,
)
from optimodels.kernels.depot.station_levels import BARRED, StationTables, least_cost, walk
from optimodels.kernels.depot.tables import Echelons
from optimodels.kernels.depot.varied import tabulated_at_most
from optimodels.kernels.probability.distributions import EXACT, UNLIMITED, reach, tabulate
from optimodels.kernels.probability.due_in import EXCESS, MASS, TAIL
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean
from solvers.runtime.deadline import check_alarm

_NEGLIGIBLE_MISSES = 1e-12
_ROUNDING = 1e-9
_UNEVEN = 0.02  # the share by which an approximation may serve worse with more stock at the depot


def best_plans(
    pipes: Pipelines, limits: LevelLimits, market: Market, charges: Charges, first: int, slack: float, most: int
) -> Found:
    """For the parts from ``first`` on, the ``most`` cheapest plans within ``slack`` of each part's cheapest."""
    plans = Found.room(charges, limits.low.shape[1], slack, most)
    _search(pipes, limits, market, charges, first, float(slack), plans)
    check_alarm(limits.alarm)
    least = plans.value.min(axis=1)
    plans.value[plans.value > least[:, None] + slack] = math.inf
    np.minimum(plans.complete, plans.value.max(axis=1) - least, out=plans.complete)
    return plans


@kernel
def _search(
    pipes: Pipelines, limits: LevelLimits, market: Market, charges: Charges, first: int, slack: float, plans: Found
) -> None:
    stations = len(pipes.server)
    most = plans.value.shape[1]
    too_short = np.zeros(stations + 1, np.int64)
    zeros = np.zeros(stations, np.int64)
    heap = np.arange(most)
    for i in range(len(plans.value)):
        part = first + i
        terms = station_terms(pipes, part, 0.0)
        if charges.with_misses:
            terms = for_misses(terms, pipes, part, 0.0)
        owned = market.owned[part]
        held = market.held[part]
        price = charges.money * market.price[part]
        move = charges.money * market.move * (owned > 0)
        # Above its base level, one unit fewer at a place saves at least this: a purchase, or else a move.
        (base, needed) = _base_levels(limits, market, part)
        unit = min(price, move) if owned > 0 else price
        first_tops(pipes, limits, part, terms, 1.0 if unit > 0.0 else 2.0)  # a unit that is free goes far
        limits.top[part, 0] = _depot_top(pipes, limits, charges, part, i, terms, base[0], unit, slack)
        unavoidable = 0.0
        for j in range(stations):
            unavoidable += charges.backorder[i, j] * terms[WAITING, j] + charges.miss[i, j] * (1.0 - terms[IN_REACH, j])
        cap = market.ceiling[part]
        per_unit = BARRED
        if cap == UNLIMITED:
            cap = max(owned, market.kept[part])
            per_unit = price - move
        to_go = np.empty((stations + 1, cap + 1))
        resale = charges.money * market.resale[part]
        for n in range(cap + 1):
            trade = (resale if n < owned else price - move) * (n - owned)
            to_go[stations, n] = trade if n >= market.kept[part] else math.inf

        tables = _open_tables(pipes, limits, part, terms, per_unit, to_go)
        # One more unit at the depot serves no worse, and costs no more than this.
        dearest_unit = max(price, resale + move) if market.kept[part] < owned else price
        if market.ceiling[part] != UNLIMITED:
            dearest_unit = math.inf
        least = math.inf
        has_plan = False
        # A closed form can jump, so a likely level goes first, only to show how low the least value is.
        likely = _likely_depot(tables.echelons, limits, charges, part, i, price)
        is_first_look = likely < limits.top[part, 0]
        depot = likely
        while depot >= limits.low[part, 0]:
            if not lowered_in_time(tables.echelons, depot, limits.alarm):
                return
            if charges.with_misses:
                fill_misses(tables.echelons, zeros, tables.misses)
            _charge_levels(tables, pipes.server, limits, charges, part, i, needed)
            _mark_too_short(tables, limits, part, base, unit, slack, too_short)
            if grown(limits, part, too_short):
                tables = _open_tables(pipes, limits, part, terms, per_unit, to_go)
                continue
            _charge_moves(tables, held, move)
            value = unavoidable + move * max(depot - held[0], 0)
            ceiling = min(least + slack, plans.value[i, heap[0]] - 1e-300)  # with no charges, countless plans tie at 0
            rest, is_near = least_cost(tables, market.kept[part], owned, ceiling - value, slack, limits.alarm)
            value += rest
            if is_near:
                least = min(least, value + _ROUNDING * (abs(value) + price) if is_first_look else value)
            if is_near and not is_first_look and value <= least + slack and value < plans.value[i, heap[0]]:
                walk(tables, pipes.server, value, least + slack, plans, i, heap)
                has_plan = True
            above = value - ceiling - abs(value) * (_ROUNDING if tables.echelons.method == EXACT else _UNEVEN)
            skipped = int(min(above / dearest_unit, depot)) if 0.0 < above < BARRED / 2 and dearest_unit > 0.0 else 0
            if is_first_look:
                depot = limits.top[part, 0]
            elif has_plan:
                depot = min(next_depot_level(depot, limits.low[part, 0], limits.alarm), depot - 1 - skipped)
            else:
                depot = max(depot - 1 - skipped, min(likely, depot - 1))
            is_first_look = False


@lean
def _likely_depot(echelons: Echelons, limits: LevelLimits, charges: Charges, part: int, i: int, price: float) -> int:
    """The level from which a unit removes less than it costs; but the top for a method that can only go down."""
    if echelons.method == EXACT:
        return limits.top[part, 0]
    per_backorder = 0.0
    for j in range(charges.backorder.shape[1]):
        per_backorder = max(per_backorder, charges.backorder[i, j])
    level = limits.low[part, 0]
    for row in range(len(echelons.depot)):
        while level < limits.top[part, 0] and per_backorder * echelons.depot[row, TAIL, level] > price:
            level += 1
    return level


@inner
def _open_tables(
    pipes: Pipelines, limits: LevelLimits, part: int, terms: Floats, per_unit: float, to_go: Floats
) -> StationTables:
    echelons = open_echelons(pipes, part, terms, limits.top[part])
    stations = len(pipes.server)
    width = 0
    for j in range(stations):
        width = max(width, limits.top[part, 1 + j] + 1)
    misses = np.zeros(echelons.tail.shape)
    cost = np.empty((stations, width))
    last = np.empty(stations, np.int64)
    open_levels = np.empty((2, stations), np.int64)
    return StationTables(echelons, misses, cost, limits.low[part, 1:], last, open_levels, per_unit, to_go)


@inner
def _base_levels(limits: LevelLimits, market: Market, part: int) -> tuple[Ints, Ints]:
    """The levels that stock could reach without any choice to add: what is held, and what must move somewhere.

    Also the levels that are needed even if they serve no better. If the depot can take all, stations need take none.
    """
    held, high = market.held[part], limits.high[part]
    displaced = total = max(market.owned[part], market.kept[part])
    for place in range(len(held)):
        displaced -= min(held[place], high[place])
    base, needed = np.empty(len(held), np.int64), np.empty(len(held), np.int64)
    for place in range(len(held)):
        base[place] = min(max(held[place] + displaced, limits.low[part, place]), high[place])
        parked = displaced if place == 0 or high[0] < total else 0
        needed[place] = min(max(held[place] + parked, limits.low[part, place]), high[place])
        limits.top[part, place] = max(limits.top[part, place], needed[place])
    return base, needed


@inner
def _depot_top(
    pipes: Pipelines,
    limits: LevelLimits,
    charges: Charges,
    part: int,
    i: int,
    terms: Floats,
    base: int,
    unit: float,
    slack: float,
) -> int:
    """A depot stock above which more costs over ``slack`` beyond all that an endless depot could save."""
    mean = deepest_depot_mean(terms) * (1.0 + pipes.uncertainty[part])  # as a removal finds it, which is more
    vmr = widest_vmr(pipes, part, mean)
    per_backorder = per_miss = 0.0
    for j in range(len(pipes.server)):
        per_backorder = max(per_backorder, charges.backorder[i, j])
        per_miss = per_miss + charges.miss[i, j]
    top = min(max(reach(mean, vmr, limits.negligible / 2) + 1, base), limits.high[part, 0])
    if top == base or unit <= 0.0:
        return top
    table = np.empty((3, top + 1))
    if not tabulated_at_most(pipes, pipes.due_in, part, mean, table):
        tabulate(mean, vmr, top, table[MASS], table[TAIL], table[EXCESS])
    k = base
    while k < top:
        empty = table[MASS, k] + table[TAIL, k]
        # Twice, because the approximations do not tie a station's backorders to the depot's unit for unit.
        extra = (2.0 * (per_backorder * table[EXCESS, k] + per_miss * empty) + slack) / unit
        if extra < top - k:
            top = k + int(extra)
        k += 1
    return top


@lean
def _charge_levels(
    tables: StationTables, server: Ints, limits: LevelLimits, charges: Charges, part: int, i: int, needed: Ints
) -> None:
    """Fill in the charges, and as ``last`` the level from which more stock makes no difference."""
    echelons, misses, cost, last = tables.echelons, tables.misses, tables.cost, tables.last
    stations = len(server)
    tops = limits.top[part]
    backorders = echelons.backorders
    negligible = limits.negligible / (2 * stations)
    for j in range(stations):
        last[j] = needed[1 + j]
        for k in range(tops[1 + j] + 1):
            cost[j, k] = 0.0
    for j in range(stations):
        shelf = server[j]
        in_time = echelons.terms[IN_REACH, j]
        per_backorder = charges.backorder[i, j]
        per_miss = charges.miss[i, j] * in_time
        for k in range(echelons.top[j] + 1):
            cost[shelf, k] += per_backorder * backorders[j, k] + per_miss * misses[j, k]
        k = last[shelf]
        while k <= echelons.top[j] and (backorders[j, k] > negligible or misses[j, k] * in_time > _NEGLIGIBLE_MISSES):
            k += 1
        last[shelf] = k


@lean
def _mark_too_short(
    tables: StationTables, limits: LevelLimits, part: int, base: Ints, unit: float, slack: float, too_short: Ints
) -> None:
    """Lower ``last`` to the levels that could be within ``slack``, and mark the stations whose table ends below it.

    Units above level k cost at least ``unit`` each, and together save no more than the charges that are left at k.
    """
    cost, last = tables.cost, tables.last
    for j in range(len(last)):
        top = limits.top[part, 1 + j]
        k = base[1 + j]
        while k < last[j] and k <= top:
            if cost[j, k] + slack <= unit * (last[j] - k):
                last[j] = k + (int((cost[j, k] + slack) / unit) if unit > 0.0 else 0)
            k += 1
        if last[j] > top:
            too_short[1 + j] |= top < limits.high[part, 1 + j]
            last[j] = top


@lean
def _charge_moves(tables: StationTables, held: Ints, move: float) -> None:
    for j in range(len(tables.last)):
        for k in range(held[1 + j] + 1, tables.last[j] + 1):
            tables.cost[j, k] += move * (k - held[1 + j])
