"""What follows from one part's total stock, wherever it is: how many units are free, and the wait when none is."""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import BACKORDERS, MISSED
from optimodels.kernels.probability.distributions import VMR, reach
from optimodels.kernels.probability.due_in import EMPTY, EXCESS, MASS, DueIn, scenario_count, tabulate_whole
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE, counts_of, days_beyond
from optimodels.kernels.probability.scenarios import CHANCE, FACTOR
from optimodels.kernels.tree.counts import added, chances_of, mean_beyond, trimmed
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean

_NEGLIGIBLE = 1e-14
_SLOPE_DAYS = 1e-3
_GAUSS = np.array(np.polynomial.legendre.leggauss(3))


class Lanes(NamedTuple):
    """Demand and shipping of all parts. Times are in days."""

    rate: Floats  # [part, station]: removals a day
    window: Floats  # [part]
    extra_days: Floats  # [window] of a profile
    due_in: DueIn
    waiting: Floats  # [part, scenario, units]: the chance that so many more are due in, as they wait for parts
    transit: Floats  # [station]: from the depot
    days: Floats  # [from, to]
    nearest: Ints  # [to, rank]: the stations by their days, with itself first
    hub: int  # the station nearest to the depot


class Queue(NamedTuple):
    """One part. N is the number of its units in repair, and S its total stock. Beyond their ends the tables are 0.

    N is as a removal finds it. Given N, it hardly matters to the shelves how high an uncertain rate really is.
    """

    rate: Floats  # [station]
    total_rate: float
    window: float
    windows: Floats  # of a profile, from that one on
    days: float  # in repair, on average
    local: float  # the share of the removals that are repaired at their station
    local_days: float
    vmr: float
    uncertainty: float
    mass: Floats  # P(N = n)
    none_free: Floats  # P(N ≥ S)
    row: Ints  # [window, station]: of the next two
    queued: Floats  # [row, S]: the backorders of the whole queue, without its shipping
    too_late: Floats  # [row, S]: the share of removals that queue for longer than the window leaves
    ratio: Floats  # the units ahead of one in its batch are geometric, with one of these ratios
    share: Floats  # and these chances


@inner
def queue_of(lanes: Lanes, part: int) -> Queue:
    rate, routes, streams = lanes.rate[part], lanes.due_in.routes[part], lanes.due_in.streams[part]
    total = lumps = 0.0
    widest = 1.0
    for own in rate:
        total += own
    ratio, share = np.zeros(3 * len(streams)), np.zeros(3 * len(streams))
    nodes = 0
    for stream in streams:
        lumps += stream[SHARE] * (stream[VMR] - 1.0)
        widest = max(widest, stream[VMR])
        # The batch that a unit belongs to is geometric, with a mean that is uniform from 1 to the vmr.
        for node in range(0 if stream[SHARE] == 0.0 else 1 if stream[VMR] == 1.0 else 3):
            ratio[nodes] = 1.0 - 1.0 / (1.0 + (stream[VMR] - 1.0) * (1.0 + _GAUSS[0, node]) / 2)
            share[nodes] = stream[SHARE] * (1.0 if stream[VMR] == 1.0 else _GAUSS[1, node] / 2)
            nodes += 1

    days = days_beyond(routes, 0.0)
    uncertainty = lanes.due_in.uncertainty[part]
    levels = reach(total * days * (1.0 + uncertainty), widest + uncertainty * total * days, _NEGLIGIBLE) + 1
    most_waiting = 1
    for scenario in range(lanes.waiting.shape[1] if total > 0.0 else 0):
        waiting = trimmed(lanes.waiting[part, scenario])
        most_waiting = max(most_waiting, len(waiting))
        days += lanes.due_in.scenarios[part, scenario, CHANCE] * mean_beyond(waiting, 0) / total
    levels += most_waiting
    in_repair, table = np.empty((EMPTY + 1, levels)), np.empty((EMPTY + 1, levels))
    _tabulate(lanes, part, total, 0.0, True, in_repair)
    windows = np.empty(len(lanes.extra_days))
    row = np.empty((len(windows), len(rate)), np.int64)
    left = np.empty(row.size)
    rows = own_rows = 0
    for window in range(len(windows)):
        windows[window] = lanes.window[part] + lanes.extra_days[window]
        for j in range(len(rate)):
            left[rows] = max(windows[window] - lanes.transit[j], 0.0)
            row[window, j] = 0
            while left[row[window, j]] != left[rows]:
                row[window, j] += 1
            rows = max(rows, row[window, j] + 1)
        own_rows = own_rows if window else rows
    queued, too_late = np.zeros((rows, levels)), np.zeros((rows, levels))
    step = _SLOPE_DAYS / math.sqrt(1.0 + total)
    for each in range(rows if total > 0.0 else 0):
        _tabulate(lanes, part, total, left[each], False, table)
        for level in range(levels):
            queued[each, level] = table[EXCESS, level]
        if each >= own_rows:
            continue
        _tabulate(lanes, part, total, left[each] + step, False, table)
        for level in range(levels):
            too_late[each, level] = min(max(queued[each, level] - table[EXCESS, level], 0.0) / (total * step), 1.0)
    return Queue(
        rate,
        total,
        lanes.window[part],
        windows,
        days,
        routes[LOCAL_REPAIR, SHARE],
        routes[LOCAL_REPAIR, DAYS],
        1.0 + lumps,
        uncertainty,
        in_repair[MASS],
        in_repair[EMPTY],
        row,
        queued,
        too_late,
        ratio[:nodes],
        share[:nodes],
    )


@inner
def _tabulate(lanes: Lanes, part: int, rate: float, window: float, at_removals: bool, table: Floats) -> None:
    """As ``tabulate_whole``. A unit that waits for parts counts at any window, which keeps the mean right."""
    due_in = lanes.due_in
    if lanes.waiting.shape[2] == 1:
        tabulate_whole(due_in, part, rate, window, at_removals, table)
        return
    table[:] = 0.0
    for scenario in range(scenario_count(due_in, part)):
        factor, chance = due_in.scenarios[part, scenario, FACTOR], due_in.scenarios[part, scenario, CHANCE]
        chance *= factor if at_removals else 1.0
        late, early = counts_of(due_in.routes[part], due_in.streams[part], rate * factor, window)
        back = chances_of(early)
        count = added(added(chances_of(late), trimmed(lanes.waiting[part, scenario])), back[::-1].copy())
        tail = excess = 0.0
        for level in range(len(count) - len(back), -1, -1):
            excess += tail
            tail += count[level + len(back) - 1]
            if level < table.shape[1]:
                table[MASS, level] += chance * count[level + len(back) - 1]
                table[EMPTY, level] += chance * tail
                table[EXCESS, level] += chance * excess


@lean
def queue_chance(queue: Queue, stock: int) -> float:
    """That a removal finds no free unit, once those ahead of it in its batch have theirs."""
    levels = len(queue.mass)
    chance = queue.none_free[stock] if stock < levels else 0.0
    for node in range(len(queue.ratio)):
        if queue.ratio[node] > 0.0:
            chance += queue.share[node] * all_taken(queue, queue.ratio[node], stock)
    return min(chance, 1.0)


@lean
def all_taken(queue: Queue, ratio: float, stock: int) -> float:
    """``E[ratio^(stock − N); N < stock]``: that some of the stock is free, but goes to the units ahead."""
    known = min(stock, len(queue.mass))
    chance = 0.0
    for in_repair in range(known):
        chance = (chance + queue.mass[in_repair]) * ratio
    return chance * ratio ** float(stock - known)


@lean
def queue_service(queue: Queue, transit: Floats, stock: int, chance: float, profile: Floats) -> None:
    """Fills in the profile of the removals that queue, from the ``chance`` that one does."""
    profile[:] = 0.0
    is_tabulated = stock < len(queue.mass)
    for j in range(len(transit)):
        if queue.rate[j] == 0.0:
            continue
        for window in range(len(queue.windows)):
            queued = queue.queued[queue.row[window, j], stock] / queue.total_rate if is_tabulated else 0.0
            on_the_road = chance * max(transit[j] - queue.windows[window], 0.0)
            profile[BACKORDERS + window, j] = queue.rate[j] * (queued + on_the_road)
        too_late = queue.too_late[queue.row[0, j], stock] if is_tabulated else 0.0
        profile[MISSED, j] = chance if queue.window < transit[j] else too_late
