"""Each part's cheapest path through the periods: how many units it owns, and how many it places. It leases the rest.

A dynamic programme over the units owned. Trade and leases are linear, so each period takes a few sweeps.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import lean, repeatable

_TIE = 1e-12  # of the price: a change must gain more


class ServiceCharges(NamedTuple):
    """By [period, part], but for ``charge``: that has each one's totals from its ``lowest`` on, end to end."""

    charge: Floats
    first: Ints
    listed: Ints
    lowest: Ints
    beyond: Floats  # the charge of any greater total


class UnitCosts(NamedTuple):
    """Of one unit, by [period, part] or else by [part]. What is not allowed costs inf."""

    buy: Floats
    sell: Floats  # below 0
    lapse: Floats  # below 0: a scrapped unit that is not replaced
    most_lapsed: Ints
    keep: Floats
    lease: Floats
    held: Ints
    arriving: Ints  # on open orders
    least_owned: Ints
    needed: Ints  # so many units have the first value at the end, and any others the second
    end_values: Floats  # [2, part]


class Paths(NamedTuple):
    value: Floats  # [part]: inf if it has no path
    owned: Ints  # [part, period]
    total: Ints  # [part, period]


@repeatable
def find_paths(service: ServiceCharges, costs: UnitCosts, least: Ints, most: Ints, first: int, paths: Paths) -> None:
    """For the parts from ``first`` on, with totals from ``least`` to ``most`` in each [period, part].

    The programme goes one unit beyond all that any period lists, and that level stands for any more.
    """
    periods = len(least)
    for i in range(len(paths.value)):
        part = first + i
        top = max(costs.held[part], costs.needed[part])
        for t in range(periods):
            top = max(top, service.lowest[t, part] + service.listed[t, part], least[t, part])
        for t in range(periods):
            top += costs.most_lapsed[t, part] + costs.arriving[t, part]
        value = np.full(top + 1, math.inf)
        value[costs.held[part]] = 0.0
        before, placed = np.empty((periods, top + 1), np.int64), np.empty((periods, top + 1), np.int64)
        for t in range(periods):
            arriving = costs.arriving[t, part]
            for n in range(top, -1, -1):
                value[n] = value[n - arriving] if n >= arriving else math.inf
            _trade(value, before[t], costs, t, part)
            stage, total = math.inf, top
            for n in range(top, -1, -1):
                stage += costs.lease[t, part]
                at = n - service.lowest[t, part]
                if at >= 0 and least[t, part] <= n <= most[t, part]:
                    is_listed = at < service.listed[t, part]
                    charge = service.charge[service.first[t, part] + at] if is_listed else service.beyond[t, part]
                    if charge <= stage:
                        stage, total = charge, n
                placed[t, n] = total
                value[n] += n * costs.keep[t, part] + stage if n >= costs.least_owned[t, part] else math.inf
        paths.value[i], owned = math.inf, 0
        for n in range(top + 1):
            needed = min(n, costs.needed[part])
            whole = value[n] - needed * costs.end_values[0, part] - (n - needed) * costs.end_values[1, part]
            if whole < paths.value[i] + _TIE * costs.lapse[0, part]:
                paths.value[i], owned = whole, n
        for t in range(periods - 1, -1, -1):
            paths.owned[i, t], paths.total[i, t] = owned, placed[t, owned]
            owned = max(before[t, owned] - costs.arriving[t, part], 0)


@lean
def _trade(value: Floats, before: Ints, costs: UnitCosts, t: int, part: int) -> None:
    """From the values by the units owned before the period's start to those after it, and where each came from."""
    tie = _TIE * costs.lapse[t, part]
    for n in range(len(value)):
        before[n] = n
        for more in range(n + 1, min(n + costs.most_lapsed[t, part] + 1, len(value))):
            if value[more] + (more - n) * costs.lapse[t, part] < value[n] + tie:
                value[n], before[n] = value[more] + (more - n) * costs.lapse[t, part], more
    for n in range(len(value) - 2, -1, -1):
        if value[n + 1] + costs.sell[t, part] < value[n] + tie:
            value[n], before[n] = value[n + 1] + costs.sell[t, part], before[n + 1]
    for n in range(1, len(value)):
        if value[n - 1] + costs.buy[t, part] < value[n] + tie:
            value[n], before[n] = value[n - 1] + costs.buy[t, part], before[n - 1]
