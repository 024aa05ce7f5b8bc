"""For each part and each total stock, the split between depot and stations with the fewest backorders.

Given the depot's stock, backorders are convex in each station's, so the stations' gains are merged in falling order.
Over the depot's stock nothing is convex, so every level is tried.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.pipeline.distributions import reach
from optimodels.pipeline.echelons import lower_depot, open_echelons
from optimodels.pipeline.pipelines import (
    EXACT,
    UNLIMITED,
    WAITING,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
    station_terms,
)
from optimodels.pipeline.tables import EXCESS, Echelons
from optimodels.search.gaps import LONG_FRONTIER, Gaps, thinned
from optimodels.search.levels import LevelLimits, first_tops, grown, lowered_in_time, next_depot_level
from solvers.arrays import Floats, Ints
from solvers.compiled import in_slices, inner, kernel, variable
from solvers.deadline import check_alarm


class Frontier(NamedTuple):
    """An entry per point, by part and rising total. A total that gains nothing is left out."""

    part: Ints
    total: Ints
    depot: Ints
    backorders: Floats


def frontiers(
    pipes: Pipelines, limits: LevelLimits, parts: Ints, enough: Floats, whole: Floats | None = None
) -> tuple[Frontier, Gaps]:
    """The frontiers of ``parts``, each until its avoidable backorders are ``enough[part]`` or less.

    A long one is thinned outside the totals ``whole[part, first | last]``, if those are given.
    """

    def trace(start: int, stop: int) -> tuple[list[Floats], list[Gaps]]:
        traces = []
        gaps = []
        for part in parts[start:stop].tolist():
            points = _trace(pipes, limits, part, enough[part])
            if whole is not None and len(points) > LONG_FRONTIER * len(pipes.server):
                points, some = thinned(part, points, whole[part])
                gaps.append(some)
            traces.append(points)
        check_alarm(limits.alarm)
        return traces, gaps

    slices = in_slices(len(parts), trace, 250 if pipes.variety is None else 25)
    traces = [points for some, _ in slices for points in some]
    total, depot, backorders = np.concatenate(traces).T
    part = np.repeat(parts, [len(points) for points in traces])
    frontier = Frontier(part, total.astype(np.int64), depot.astype(np.int64), backorders.copy())
    return frontier, Gaps.joined([gaps for _, some in slices for gaps in some])


def split(pipes: Pipelines, limits: LevelLimits, parts: Ints, total: Ints, depot: Ints) -> Ints:
    """The stock by place of one frontier point of each of ``parts``."""
    stock = np.zeros((len(parts), limits.low.shape[1]), np.int64)
    stock[:, 0] = depot
    if len(pipes.server) == 1:
        stock[:, 1] = total - depot
        return stock
    in_slices(len(parts), lambda start, stop: _split(pipes, limits, *(a[start:stop] for a in (parts, total, stock))))
    return stock


@kernel
def _trace(pipes: Pipelines, limits: LevelLimits, part: int, enough: float) -> Floats:
    """A row of total, depot stock and backorders for each point."""
    terms = station_terms(pipes, part, 0.0)
    tops = limits.top[part]
    first_tops(pipes, limits, part, terms)
    enough = max(enough, limits.negligible)
    depot_mean = deepest_depot_mean(terms)
    lowest = limits.low[part, 0]
    highest = limits.high[part, 0]
    depot_top = min(max(reach(depot_mean, pipes.vmr[part], limits.negligible / 2), lowest), highest)
    if len(pipes.server) == 1 and highest == 0:  # a tail falls by a factor of e for each vmr of units
        tail = (pipes.vmr[part] - 1.0) * math.log1p(depot_mean / enough)
        tops[1] = min(max(tops[1], int(depot_mean + tail)), limits.high[part, 1])
    stock = np.empty(len(tops), np.int64)
    too_short = np.zeros(len(tops), np.int64)
    tops[0] = depot_top
    last = variable(UNLIMITED)
    points = np.empty((0, 3))
    echelons = open_echelons(pipes, part, terms, tops)
    likely = lowest
    for row in range(len(echelons.depot)):
        while likely < depot_top and echelons.depot[row, EXCESS, likely] > enough / 2:
            likely += 1
    # A closed form can jump: a likely level first shows which totals, and so which depot levels, need no look.
    depot = depot_top + (echelons.method != EXACT)
    while depot >= lowest:
        stock[0] = likely if depot > depot_top else depot
        while stock[0] <= last:
            points = _with_room(points, tops)
            if not lowered_in_time(echelons, stock[0], limits.alarm):
                return points
            last = _merge(echelons, pipes.server, limits, part, enough, last, stock, points, too_short)
            if not grown(limits, part, too_short):
                break
            echelons = open_echelons(pipes, part, terms, tops)
        depot = next_depot_level(depot, lowest, limits.alarm)

    waiting = 0.0
    kept = 0
    least = math.inf
    for j in range(len(pipes.server)):
        waiting += terms[WAITING, j]
    for total in range(min(last + 1, len(points))):
        if points[total, 2] < least:
            least = points[total, 2]
            points[kept, 0], points[kept, 1], points[kept, 2] = total, points[total, 1], least + waiting
            kept += 1
    return points[:kept].copy()


@inner
def _with_room(points: Floats, tops: Ints) -> Floats:
    """``points``, with a row for every total that the tops allow."""
    totals = 1
    for top in tops:
        totals += top
    if totals <= len(points):
        return points
    longer = np.empty((totals, 3))
    for total in range(totals):
        for column in range(3):
            longer[total, column] = points[total, column] if total < len(points) else math.inf
    return longer


@kernel
def _split(pipes: Pipelines, limits: LevelLimits, parts: Ints, total: Ints, stock: Ints) -> None:
    too_short = np.zeros(stock.shape[1], np.int64)
    for i in range(len(parts)):
        part = parts[i]
        echelons = open_echelons(pipes, part, station_terms(pipes, part, 0.0), limits.top[part])
        lower_depot(echelons, stock[i, 0])
        _merge(
            echelons, pipes.server, limits, part, -math.inf, total[i], stock[i], np.zeros((total[i] + 1, 3)), too_short
        )


@inner
def _merge(
    echelons: Echelons,
    server: Ints,
    limits: LevelLimits,
    part: int,
    enough: float,
    last: int,
    stock: Ints,
    points: Floats,
    too_short: Ints,
) -> int:
    """Add the best unit to ``stock`` until the total is ``last`` or backorders are ``enough``, improving ``points``.

    Returns the last total still worth a look. A station whose table ends too early is marked in ``too_short``.
    """
    stations = len(server)
    top = limits.top[part]
    high = limits.high[part]
    backorders, gain = echelons.backorders, echelons.tail
    for j in range(stations):
        if echelons.terms[WEIGHT, j] != 1.0:
            for k in range(backorders.shape[1]):
                gain[j, k] *= echelons.terms[WEIGHT, j]
                if echelons.top[j] < 0:
                    gain[j, k] = backorders[j, k] = 0.0
    for j in range(stations):
        if server[j] != j:
            for k in range(echelons.top[j] + 1):
                backorders[server[j], k] += backorders[j, k]
                gain[server[j], k] += gain[j, k]

    # A tournament tree: each node has the best gain below it, and the sum of backorders, which so never cancels.
    best = np.zeros(2 * stations)
    left = np.zeros(2 * stations)
    winner = np.zeros(2 * stations, np.int64)
    negligible = limits.negligible / (2 * stations)
    total = stock[0]
    widest = backorders.shape[1] - 1
    for j in range(stations):
        stock[1 + j] = limits.low[part, 1 + j]
        total += stock[1 + j]
        k = min(stock[1 + j], widest)
        leaf = stations + j
        winner[leaf] = j
        left[leaf] = backorders[j, k] if server[j] == j else 0.0
        best[leaf] = gain[j, k] if left[leaf] > negligible and k < high[1 + j] else 0.0
    for node in range(stations - 1, 0, -1):
        child = 2 * node + (best[2 * node + 1] > best[2 * node])
        best[node] = best[child]
        winner[node] = winner[child]
        left[node] = left[2 * node] + left[2 * node + 1]

    while total <= last:
        if left[1] < points[total, 2]:
            points[total, 1] = stock[0]
            points[total, 2] = left[1]
        if left[1] <= enough:
            return total
        j = winner[1]
        if best[1] <= 0.0:
            break
        if stock[1 + j] == top[1 + j]:
            too_short[1 + j] = 1
            best[stations + j] = 0.0
        elif total == last:
            break
        else:
            stock[1 + j] += 1
            total += 1
            k = stock[1 + j]
            left[stations + j] = backorders[j, k]
            best[stations + j] = gain[j, k] if backorders[j, k] > negligible and k < high[1 + j] else 0.0
        node = (stations + j) // 2
        while node > 0:
            child = 2 * node + (best[2 * node + 1] > best[2 * node])
            best[node] = best[child]
            winner[node] = winner[child]
            left[node] = left[2 * node] + left[2 * node + 1]
            node //= 2
    return last
