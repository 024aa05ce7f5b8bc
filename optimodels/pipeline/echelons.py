"""One part's backorders at every station and stock level, as the depot's stock is lowered.

At a station ``X = Binomial(B0, p) + G``, with B0 the depot's backorders, p the station's share of them and G the units
on the road or in local repair. For any function f of X's distribution that is linear, such as its tail or its excess,

    R[s](k) = (1−p)·R[s+1](k) + p·R[s+1](k−1) + P(X0 = s)·f_G(k)      and      f_X(k) = P(X0 < s)·f_G(k) + R[s](k).

All terms are positive and no k needs a higher one, so the tables are exact however short they are cut.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.pipeline.distributions import batch_mixture, missed_shares, reach, tabulate
from solvers.arrays import Bools, Floats, Ints
from solvers.compiled import kernel

METHODS = ("exact", "vari-metric", "metric")
EXACT, VARI_METRIC, METRIC = range(3)
UNLIMITED = 10**9  # as a stock level


class Pipelines(NamedTuple):
    """Demand and resupply of all parts. Times are in days."""

    rate: Floats  # [part, station]: removals a day
    turnaround: Floats  # [part]
    window: Floats  # [part]
    local_share: Floats  # [part]: repaired at the station
    local_days: Floats  # [part]
    vmr: Floats  # [part]
    transit: Floats  # [station]: from the depot
    server: Ints  # [station]: the station whose shelf it uses, mostly itself
    delay: Floats  # [station]: from that shelf
    method: int  # an index into METHODS

    def by_shelf(self, by_station: Floats) -> Floats:
        """[..., station], with each served station's amount added to its server's."""
        return by_station @ np.eye(len(self.server))[self.server]

    def of_parts(self, parts: Bools | Ints) -> "Pipelines":
        by_part = ("rate", "turnaround", "window", "local_share", "local_days", "vmr")
        return self._replace(**{name: getattr(self, name)[parts] for name in by_part})


# The rows of Echelons.terms. The last three are the shares of removals whose own replacement comes within the window:
# from the depot if it has stock, from local repair, and through the depot's repair.
WEIGHT, WAITING, THINNING, ROAD, DEPOT_MEAN, IN_TIME, FROM_DEPOT, REPAIRED, SURE = range(9)
MASS, TAIL, EXCESS, MISSED = range(4)


class Echelons(NamedTuple):
    """One part's depot and stations, at one depot stock. Its backorders are ``backorders + terms[WAITING]``."""

    terms: Floats  # [term, station]
    top: Ints  # [station]: the highest level tabulated, or −1 with no demand
    depot_row: Ints  # [station]: stations that see the same depot pipeline share a row of `depot`
    depot: Floats  # [row, MASS | TAIL | EXCESS | MISSED, level]
    road: Floats  # [station, MASS | TAIL | EXCESS, level]: of G
    rest: Floats  # [station, MASS | TAIL | EXCESS, level]: R
    tail: Floats  # [station, level]: P(X > level)
    backorders: Floats  # [station, level]
    batch: Floats
    level: Ints  # [1]: the depot's stock now
    vmr: float
    method: int


@kernel
def station_terms(pipes: Pipelines, part: int, extra_window: float) -> Floats:
    """The pipeline's terms at each station. A served station sees its server's pipeline, through a shorter window."""
    stations = len(pipes.server)
    joined = np.zeros(stations)
    total = 0.0
    for j in range(stations):
        joined[pipes.server[j]] += pipes.rate[part, j]
        total += pipes.rate[part, j]
    r, local, turnaround = pipes.local_share[part], pipes.local_days[part], pipes.turnaround[part]
    terms = np.zeros((9, stations))
    for j in range(stations):
        own = pipes.rate[part, j]
        rate = joined[pipes.server[j]]
        t = pipes.transit[pipes.server[j]]
        if own == 0.0:
            continue
        spare = pipes.window[part] + extra_window - pipes.delay[j]
        w = max(spare, 0.0)
        terms[WEIGHT, j] = own / rate
        terms[WAITING, j] = own * max(-spare, 0.0)
        terms[THINNING, j] = min(rate / total, 1.0)
        terms[ROAD, j] = rate * ((1.0 - r) * max(t - w, 0.0) + r * max(local - w, 0.0))
        terms[DEPOT_MEAN, j] = (1.0 - r) * total * max(turnaround - max(w - t, 0.0), 0.0)
        terms[IN_TIME, j] = spare >= 0.0
        terms[REPAIRED, j] = r if local <= w else 0.0
        if w >= t:
            terms[SURE if w >= t + turnaround else FROM_DEPOT, j] = 1.0 - r
    return terms


@kernel
def deepest_depot_mean(terms: Floats) -> float:
    deepest = 0.0
    for j in range(terms.shape[1]):
        deepest = max(deepest, terms[DEPOT_MEAN, j])
    return deepest


@kernel
def open_echelons(pipes: Pipelines, part: int, terms: Floats, tops: Ints) -> Echelons:
    """Tables for stock up to ``tops``: the depot's first, then each station's. Move them with ``lower_depot``."""
    stations = len(pipes.server)
    vmr = pipes.vmr[part]
    method = pipes.method
    # With an empty depot the closed form is exact, and lumpy demand has no other.
    if method == EXACT and (vmr > 1.0 or tops[0] == 0):
        method = VARI_METRIC
    start = max(tops[0], reach(deepest_depot_mean(terms), vmr, 1e-20)) if method == EXACT else tops[0]

    top, depot_row = np.empty(stations, np.int64), np.empty(stations, np.int64)
    means = np.empty(stations)
    rows = 0
    width = 1
    for j in range(stations):
        top[j] = tops[1 + pipes.server[j]] if terms[WEIGHT, j] > 0.0 else -1
        width = max(width, top[j] + 1)
        row = 0
        while row < rows and means[row] != terms[DEPOT_MEAN, j]:
            row += 1
        means[row] = terms[DEPOT_MEAN, j]
        depot_row[j] = row
        rows = max(rows, row + 1)
    depot = np.empty((rows, 4, start + 1))
    batch = batch_mixture(vmr)
    for row in range(rows):
        tabulate(means[row], vmr, start, depot[row, MASS], depot[row, TAIL], depot[row, EXCESS])
        missed_shares(depot[row, TAIL], start, batch, depot[row, MISSED])

    road = np.empty((stations, 3, width))
    rest = np.zeros((stations, 3, width if method == EXACT else 1))
    for j in range(stations):
        if method == EXACT and top[j] >= 0:
            tabulate(terms[ROAD, j], 1.0, top[j], road[j, MASS], road[j, TAIL], road[j, EXCESS])
    level = np.empty(1, np.int64)
    level[0] = start + 1
    tail, backorders = np.zeros((stations, width)), np.zeros((stations, width))
    return Echelons(terms, top, depot_row, depot, road, rest, tail, backorders, batch, level, vmr, method)


@kernel
def lower_depot(echelons: Echelons, stock: int) -> None:
    """Fill ``tail`` and ``backorders`` for this depot stock. The exact method only goes down."""
    if echelons.method == EXACT:
        _exact_tables(echelons, stock)
    else:
        _two_moment_tables(echelons, stock)
    echelons.level[0] = stock


@kernel
def _exact_tables(echelons: Echelons, stock: int) -> None:
    terms, depot, road, rest = echelons.terms, echelons.depot, echelons.road, echelons.rest
    tail, backorders = echelons.tail, echelons.backorders
    for j in range(len(echelons.top)):
        p = terms[THINNING, j]
        row = echelons.depot_row[j]
        levels = echelons.top[j] + 1
        if levels == 0:
            continue
        for s in range(echelons.level[0] - 1, stock - 1, -1):
            mass, tail_before = depot[row, MASS, s], depot[row, TAIL, s]
            excess_before = rest[j, EXCESS, 0] + tail_before
            for k in range(levels):
                tail_here, excess_here = rest[j, TAIL, k], rest[j, EXCESS, k]
                rest[j, TAIL, k] = (1.0 - p) * tail_here + p * tail_before + mass * road[j, TAIL, k]
                rest[j, EXCESS, k] = (1.0 - p) * excess_here + p * excess_before + mass * road[j, EXCESS, k]
                tail_before = tail_here
                excess_before = excess_here
        on_shelf = 1.0 - depot[row, TAIL, stock - 1] if stock > 0 else 0.0
        weight = terms[WEIGHT, j]
        for k in range(levels):
            tail[j, k] = on_shelf * road[j, TAIL, k] + rest[j, TAIL, k]
            backorders[j, k] = weight * (on_shelf * road[j, EXCESS, k] + rest[j, EXCESS, k])


@kernel
def _two_moment_tables(echelons: Echelons, stock: int) -> None:
    terms, depot, vmr = echelons.terms, echelons.depot, echelons.vmr
    for j in range(len(echelons.top)):
        if echelons.top[j] < 0:
            continue
        p = terms[THINNING, j]
        row = echelons.depot_row[j]
        depot_mean = terms[DEPOT_MEAN, j]
        short = depot[row, EXCESS, stock]
        mean = terms[ROAD, j] + p * short
        ratio = vmr
        if echelons.method != METRIC and stock > 0 and mean > 0.0:
            # E[B0²] from E[X·f(X)] = E[(mean/vmr + θX)·f(X+1)], which needs no sum over the tail.
            square = (depot_mean - stock + vmr - 1.0) * short
            square += (depot_mean + (vmr - 1.0) * stock) * depot[row, TAIL, stock - 1]
            variance = vmr * (terms[ROAD, j] + p * (1.0 - p) * short) + p * p * (square - short * short)
            ratio = max(variance / mean, 1.0)
        tabulate(mean, ratio, echelons.top[j], echelons.road[j, MASS], echelons.tail[j], echelons.backorders[j])
        for k in range(echelons.top[j] + 1):
            echelons.backorders[j, k] *= terms[WEIGHT, j]


@kernel
def fill_misses(echelons: Echelons, lowest: Ints, misses: Floats) -> None:
    """``misses[station, level]``: the share of removals not filled in time, from level ``lowest[station]`` up."""
    terms, tail = echelons.terms, echelons.tail
    for j in range(len(echelons.top)):
        if echelons.vmr > 1.0 and echelons.top[j] > 0:
            missed_shares(tail[j], echelons.top[j], echelons.batch, misses[j])
        at_depot = echelons.depot[echelons.depot_row[j], MISSED, echelons.level[0]]
        # A removal that finds the shelf just empty is still in time if its own replacement is.
        via_depot = terms[SURE, j] + terms[FROM_DEPOT, j] * (1.0 - at_depot)
        road = terms[ROAD, j]
        with_none = max(1.0 - via_depot * math.exp(-road) - terms[REPAIRED, j] * (1.0 - tail[j, 0]), 0.0)
        for k in range(lowest[j], echelons.top[j] + 1):
            if terms[IN_TIME, j] == 0.0:
                misses[j, k] = 1.0
            elif k == 0:
                misses[j, k] = with_none
            elif echelons.vmr > 1.0:  # what the shelf lacks of a large batch can still come from the depot in time
                misses[j, k] = min(misses[j, k], with_none)
            else:
                rescued = terms[REPAIRED, j] * (tail[j, k - 1] - tail[j, k])
                if via_depot > 0.0 and road > 0.0:
                    rescued += via_depot * math.exp(k * math.log(road) - road - math.lgamma(k + 1.0))
                misses[j, k] = max(tail[j, k - 1] - rescued, tail[j, k])
