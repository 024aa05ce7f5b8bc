"""For each part and each total stock, the split between depot and stations with the fewest backorders.

Given the depot's stock, backorders are convex in each station's, so the stations' gains are merged in falling order
(Sherbrooke, 1968). Over the depot's stock nothing is convex, so every level is tried.

Where a unit's ``worth`` in backorders is known, only the *stretch* of a frontier is traced on which
``backorders + worth × total`` is within ``STRETCH`` units' worth of its least.
"""

import math
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from optimodels.kernels.depot.echelons import lower_depot, open_echelons
from optimodels.kernels.depot.gaps import LONG_FRONTIER, Gaps, thinned
from optimodels.kernels.depot.levels import LevelLimits, first_tops, grown, lowered_in_time, next_depot_level
from optimodels.kernels.depot.one_site import needs_no_table
from optimodels.kernels.depot.pipelines import WAITING, WEIGHT, Pipelines, deepest_depot_mean, station_terms, widest_vmr
from optimodels.kernels.depot.site_frontiers import site_frontiers
from optimodels.kernels.depot.tables import Echelons
from optimodels.kernels.probability.distributions import EXACT, UNLIMITED, reach
from optimodels.kernels.probability.due_in import EXCESS
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import in_slices, lean, repeatable
from solvers.runtime.deadline import check_alarm

STRETCH = 1.5
_TOTAL, _DEPOT, _BACKORDERS = range(3)
_GAIN, _LEFT = range(2)
_SLIGHT = 1e-3  # of the backorders that are enough


class Frontier(NamedTuple):
    """An entry per point, by part and rising total. A total that gains nothing is left out."""

    part: Ints
    total: Ints
    depot: Ints
    backorders: Floats


class _Merging(NamedTuple):
    """Room to work in. In the tournament tree each node has the best gain below it, and the sum of backorders."""

    stock: Ints  # [place]
    too_short: Ints  # [place]: whether its table ends too early
    tree: Floats  # [_GAIN | _LEFT, node]
    winner: Ints  # [node]: the station with that gain

    @classmethod
    def room(cls, stations: int) -> "_Merging":
        stock, too_short = np.zeros((2, stations + 1), np.int64)
        return cls(stock, too_short, np.zeros((2, 2 * stations)), np.zeros(2 * stations, np.int64))


def frontiers(
    pipes: Pipelines,
    limits: LevelLimits,
    parts: Ints,
    enough: Floats,
    whole: Floats | None = None,
    worth: Floats | None = None,
) -> tuple[Frontier, Gaps]:
    """The frontiers of ``parts``, each until its avoidable backorders are ``enough[part]`` or less.

    A long one is thinned outside the totals ``whole[part, first | last]``, if those are given. A part with a ``worth``
    above 0, whose method must be exact, gets its stretch instead.
    """
    stations = len(pipes.server)
    worth = np.zeros(len(enough)) if worth is None else worth
    direct = needs_no_table(pipes) & (worth == 0)

    def with_tables(some: Ints) -> tuple[Floats, Ints, Gaps]:
        sizes = np.zeros(len(some), np.int64)
        points = _trace(pipes, limits, some, enough, worth, _Merging.room(stations), sizes)
        is_long = (sizes > LONG_FRONTIER * stations) & (worth[some] == 0)
        if whole is None or not is_long.any():
            return points[: sizes.sum()].copy(), sizes, Gaps.joined([])
        traces = np.split(points, sizes.cumsum())[:-1]
        gaps = []
        for i in np.flatnonzero(is_long).tolist():
            traces[i], left_out = thinned(some[i], traces[i], whole[some[i]])
            gaps.append(left_out)
        return np.concatenate(traces), np.array([len(each) for each in traces]), Gaps.joined(gaps)

    def trace(start: int, stop: int) -> list[tuple[Floats, Ints, Gaps]]:
        traces = []
        for is_direct, alike in groupby(parts[start:stop].tolist(), direct.__getitem__):
            some = np.array(list(alike))
            traces.append(site_frontiers(pipes, limits, some, enough, whole) if is_direct else with_tables(some))
            check_alarm(limits.alarm)
        return traces

    size = 250 if pipes.due_in is None or direct.all() else 10
    points, sizes, gaps = zip(*chain.from_iterable(in_slices(len(parts), trace, size)), strict=True)
    total, depot, backorders = np.concatenate(points).T
    part = np.repeat(parts, np.concatenate(sizes))
    return Frontier(part, total.astype(np.int64), depot.astype(np.int64), backorders.copy()), Gaps.joined(list(gaps))


def split(pipes: Pipelines, limits: LevelLimits, parts: Ints, total: Ints, depot: Ints) -> Ints:
    """The stock by place of one frontier point of each of ``parts``."""
    stock = np.zeros((len(parts), limits.low.shape[1]), np.int64)
    stock[:, 0] = depot
    if len(pipes.server) == 1:
        stock[:, 1] = total - depot
        return stock

    def split_some(start: int, stop: int) -> None:
        merging = _Merging.room(len(pipes.server))
        points = np.zeros((total[start:stop].max(initial=0) + 1, 3))
        _split(pipes, limits, parts[start:stop], total[start:stop], merging, points, stock[start:stop])

    in_slices(len(parts), split_some)
    return stock


@repeatable
def _trace(
    pipes: Pipelines, limits: LevelLimits, parts: Ints, enough: Floats, worth: Floats, merging: _Merging, sizes: Ints
) -> Floats:
    """A row of total, depot stock and backorders for each point, of which each part has its entry of ``sizes``."""
    points = np.zeros((0, 3))
    used = 0
    for i in range(len(parts)):
        part = parts[i]
        terms = station_terms(pipes, part, 0.0)
        tops = limits.top[part]
        lowest = limits.low[part, 0]
        floor = limits.negligible if worth[part] else max(enough[part], limits.negligible)
        first_tops(pipes, limits, part, terms, 1.0)
        full_top = _set_depot_top(pipes, limits, part, terms, floor, worth[part])
        last = UNLIMITED
        least = math.inf
        rows = 0
        depot = likely = tops[0]
        is_open = False
        is_first_look = True
        while depot >= lowest:
            if not is_open:
                echelons = open_echelons(pipes, part, terms, tops)
                if used + _totals(tops) > len(points):
                    longer = np.zeros((2 * used + _totals(tops), 3))
                    _copy(points, used + rows, longer)
                    points = longer
                rows = _cleared(points, used, rows, _totals(tops))
                likely = _likely_depot(echelons, lowest, tops[0], floor)
            # A closed form can jump: a likely level first shows which totals, and so which depot levels, need no look.
            merging.stock[0] = likely if is_first_look else depot
            value = math.inf
            if merging.stock[0] <= last:  # beyond a total whose backorders are enough, the frontier is not wanted
                if not lowered_in_time(echelons, merging.stock[0], limits.alarm):
                    return points
                last, value = _merge(
                    echelons, pipes.server, limits, part, floor, worth[part], last, merging, points[used:]
                )
            is_open = not grown(limits, part, merging.too_short)
            # Depot levels above a short top are of no use, if every unit that the stations took gained more.
            if (
                is_open
                and depot == tops[0] < full_top
                and not (last < UNLIMITED and merging.tree[_GAIN, 1] > _SLIGHT * floor)
            ):
                depot = tops[0] = full_top
                is_open = False
            if not is_open:
                continue
            least = min(least, value)
            if not is_first_look or likely == depot:
                below = next_depot_level(depot, lowest, limits.alarm)
                if worth[part]:  # with a unit less at the depot the stations do no better
                    below = min(below, depot - 1 - int(min((value - least) / worth[part] - STRETCH, depot)))
                depot = below
            is_first_look = False
        sizes[i] = _keep_frontier(points[used : used + min(last + 1, rows)], terms, worth[part], least)
        used += sizes[i]
    return points


@lean
def _set_depot_top(pipes: Pipelines, limits: LevelLimits, part: int, terms: Floats, floor: float, worth: float) -> int:
    """Returns the top beyond which no depot level can matter. An exact trace first tries a shorter one."""
    mean = deepest_depot_mean(terms)
    vmr = widest_vmr(pipes, part, mean)
    tops = limits.top[part]
    low, high = limits.low[part, 0], limits.high[part, 0]
    # Two units past this level cost two units' worth, and remove less than half of one.
    full_top = max(reach(mean, vmr, max(worth, limits.negligible) / 2), low) + (worth > limits.negligible)
    tops[0] = full_top = min(full_top, high)
    if pipes.vmr[part] == 1.0 and pipes.method == EXACT and not worth:
        tops[0] = min(max(reach(mean, vmr, _SLIGHT * floor), low), full_top)
    if len(pipes.server) == 1 and limits.high[part, 0] == 0:  # a tail falls by a factor of e for each vmr of units
        tail = (vmr - 1.0) * math.log1p(mean / floor)
        tops[1] = min(max(tops[1], int(mean + tail)), limits.high[part, 1])
    return full_top


@lean
def _likely_depot(echelons: Echelons, lowest: int, top: int, floor: float) -> int:
    """The top, for a method that can only go down."""
    likely = top if echelons.method == EXACT else lowest
    for row in range(len(echelons.depot)):
        while likely < top and echelons.depot[row, EXCESS, likely] > floor / 2:
            likely += 1
    return likely


@lean
def _totals(tops: Ints) -> int:
    totals = 1
    for top in tops:
        totals += top
    return totals


@lean
def _copy(points: Floats, rows: int, longer: Floats) -> None:
    for row in range(rows):
        for column in range(3):
            longer[row, column] = points[row, column]


@lean
def _cleared(points: Floats, used: int, rows: int, wanted: int) -> int:
    for row in range(used + rows, used + wanted):
        points[row, _BACKORDERS] = math.inf
    return wanted


@lean
def _keep_frontier(points: Floats, terms: Floats, worth: float, least: float) -> int:
    """Move the rows that gain something to the front, add the backorders that no stock avoids, and count them."""
    waiting = 0.0
    for j in range(terms.shape[1]):
        waiting += terms[WAITING, j]
    kept = 0
    fewest = math.inf
    for total in range(len(points)):
        backorders = points[total, _BACKORDERS]
        if backorders < fewest and not (worth and backorders + worth * (total - STRETCH) > least):
            points[kept, _TOTAL] = total
            points[kept, _DEPOT] = points[total, _DEPOT]
            points[kept, _BACKORDERS] = backorders + waiting
            kept += 1
        fewest = min(fewest, backorders)
    return kept


@repeatable
def _split(
    pipes: Pipelines, limits: LevelLimits, parts: Ints, total: Ints, merging: _Merging, points: Floats, stock: Ints
) -> None:
    for i in range(len(parts)):
        part = parts[i]
        tops = limits.top[part].copy()
        for place in range(1, len(tops)):
            tops[place] = min(tops[place], max(total[i] - stock[i, 0], limits.low[part, place]))
        echelons = open_echelons(pipes, part, station_terms(pipes, part, 0.0), tops)
        merging.stock[0] = stock[i, 0]
        lower_depot(echelons, stock[i, 0], 0)
        _merge(echelons, pipes.server, limits, part, -math.inf, 0.0, total[i], merging, points)
        for place in range(len(tops)):
            stock[i, place] = merging.stock[place]


@lean
def _merge(
    echelons: Echelons,
    server: Ints,
    limits: LevelLimits,
    part: int,
    enough: float,
    worth: float,
    last: int,
    merging: _Merging,
    points: Floats,
) -> tuple[int, float]:
    """Add the best unit until the total is ``last``, backorders are ``enough`` or the stretch ends; improve ``points``.

    Returns the last total still worth a look, and the least ``backorders + worth × total``.
    """
    stock, too_short, tree, winner = merging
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

    # The tree adds the backorders up afresh, so that they never cancel.
    best, left = tree[_GAIN], tree[_LEFT]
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

    least = math.inf
    while total <= last:
        if left[1] < points[total, _BACKORDERS]:
            points[total, _DEPOT] = stock[0]
            points[total, _BACKORDERS] = left[1]
        least = min(least, left[1] + worth * total)
        if left[1] <= enough and not worth:
            return total, least
        j = winner[1]
        # Gains only fall from here, so once the next point is off the stretch, all later ones are too.
        if best[1] <= 0.0 or (worth and left[1] - best[1] + worth * (total + 1 - STRETCH) > least):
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
        node = stations + j
        most = best[node]
        below = left[node]
        while node > 1:
            other = node ^ 1
            rival = winner[other]
            j = rival if (best[other] > most) | ((best[other] == most) & (other < node)) else j
            most = max(most, best[other])
            below += left[other]
            node >>= 1
            best[node] = most
            winner[node] = j
            left[node] = below
    return last, least
