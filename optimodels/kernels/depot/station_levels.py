"""The stations' levels of one part at one depot stock: the least cost, and the plans that are near it.

The stations are tied only by the part's total, and only until that reaches the units held already. So a dynamic
programme over the stations, whose state is the total capped there, gives the least cost to go. With nothing held it
has one state. With many states, a charge for each unit first takes the place of the total's cost. That gives a bound,
and rules out most levels. Walking the programme depth first lists every plan up to a ceiling.
"""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.charges import Found
from optimodels.kernels.depot.pipelines import WAITING
from optimodels.kernels.depot.tables import Echelons
from optimodels.kernels.probability.distributions import UNLIMITED
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean
from solvers.runtime.deadline import GIVEN_UP

BARRED = 1e200  # the cost of a unit above the ceiling: as good as infinite, and it can be multiplied by 0
_FEW_STATES = 4  # with fewer, the programme is quicker than a bound on it
_ROUNDING = 1e-12
_FROM, _TO = range(2)


class StationTables(NamedTuple):
    """One part at one depot stock. Its stations may hold from ``low`` to ``last``, at ``cost`` and ``per_unit``."""

    echelons: Echelons
    misses: Floats  # [station, level]
    cost: Floats  # [station, level]: the charges for the stations that it serves, and for moving units in
    low: Ints
    last: Ints
    open: Ints  # [_FROM | _TO, station]: the levels that are not ruled out
    per_unit: float  # for each unit beyond the last state of `to_go`
    to_go: Floats  # [station, units placed]: the least cost from that station on


class _Bound(NamedTuple):
    """No plan costs less than ``value``, plus what its levels cost above their least at ``unit`` for each unit."""

    value: float
    unit: float


@lean
def least_cost(
    tables: StationTables, kept: int, owned: int, ceiling: float, slack: float, alarm: Ints
) -> tuple[float, bool]:
    """Of the stations' stock and the part's total, and whether it is within ``ceiling``. If not, it may be a bound."""
    depot = tables.echelons.level[0]
    cap = tables.to_go.shape[1] - 1
    corner = min(max(owned, kept), cap)
    is_bounded = cap - depot >= _FEW_STATES and kept <= cap
    selling = buying = _Bound(math.inf, 0.0)
    bound = goal = math.inf
    if is_bounded:
        if kept < corner:
            selling = _bound(tables, kept, corner, ceiling)
        buying = _bound(tables, corner, cap if tables.per_unit == BARRED else UNLIMITED, ceiling)
        bound = min(selling.value, buying.value)
        if bound > ceiling or bound == math.inf:
            return bound, False
        goal = min(bound + slack, ceiling)
    while True:
        for j in range(len(tables.low)):
            tables.open[_FROM, j] = tables.last[j] + 1 if is_bounded else tables.low[j]
            tables.open[_TO, j] = tables.low[j] - 1 if is_bounded else tables.last[j]
        margin = 0.0
        for regime in (selling, buying):
            if regime.value <= goal and is_bounded:
                margin = max(margin, _open_levels(tables, regime.unit, goal - regime.value))
        value = _cost_to_go(tables, alarm)
        wanted = min(value + slack, ceiling)
        if wanted <= goal + margin:
            return (value, True) if value <= ceiling else (min(value, bound), False)
        goal = wanted


@lean
def _bound(tables: StationTables, fewest: int, most: int, ceiling: float) -> _Bound:
    """For the totals from ``fewest`` to ``most``, on which their cost is linear. It is rough above ``ceiling``."""
    cost, low, last = tables.cost, tables.low, tables.last
    depot = tables.echelons.level[0]
    trade = tables.to_go[-1]
    slope = tables.per_unit if most == UNLIMITED else (trade[most] - trade[fewest]) / max(most - fewest, 1)
    near_cost, near = _cheapest(tables, slope)
    target = min(max(near, fewest - depot), most - depot)
    at_target = trade[fewest] + slope * (depot + target - fewest)
    far_cost = 0.0
    far = 0
    for j in range(len(low)):
        level = last[j] if near < target else low[j]
        far_cost += cost[j, level]
        far += level
    if (far - target) * (near - target) > 0:
        return _Bound(math.inf, 0.0)
    # Two plans, one on each side of the target. The next charge is the one at which they cost the same.
    unit = slope
    charged = near_cost
    placed = near
    is_closer = True
    while True:
        value = charged + unit * (placed - target) + at_target
        value -= _ROUNDING * (abs(charged) + abs(unit) * (placed + target) + abs(at_target))
        if value > ceiling or placed == target or not is_closer:
            return _Bound(value, unit)
        if (placed < target) == (near < target):
            near_cost, near = charged, placed
        else:
            far_cost, far = charged, placed
        unit = (far_cost - near_cost) / (near - far)
        unit = min(unit, slope) if near < target else max(unit, slope)
        charged, placed = _cheapest(tables, unit)
        is_closer = (placed - near) * (placed - far) < 0


@lean
def _cheapest(tables: StationTables, unit: float) -> tuple[float, int]:
    """The cost and the units of the levels that are best at this charge for a unit."""
    cost, low, last = tables.cost, tables.low, tables.last
    charged = 0.0
    placed = 0
    for j in range(len(low)):
        best = low[j]
        least = math.inf
        for k in range(low[j], last[j] + 1):
            value = cost[j, k] + unit * k
            best = k if value < least else best
            least = min(least, value)
        charged += cost[j, best]
        placed += best
    return charged, placed


@lean
def _open_levels(tables: StationTables, unit: float, within: float) -> float:
    """Open the levels that are ``within`` so much of their station's best. Returns a margin that is opened besides.

    A plan costs at least the bound plus what each of its levels costs above that best, so no other can meet the goal.
    """
    cost, low, last = tables.cost, tables.low, tables.last
    charged, placed = _cheapest(tables, unit)
    margin = 4.0 * _ROUNDING * (abs(charged) + abs(unit) * (placed + 1) + abs(within))
    for j in range(len(low)):
        least = math.inf
        for k in range(low[j], last[j] + 1):
            least = min(least, cost[j, k] + unit * k)
        for k in range(low[j], last[j] + 1):
            if cost[j, k] + unit * k <= least + within + 2.0 * margin:
                tables.open[_FROM, j] = min(tables.open[_FROM, j], k)
                tables.open[_TO, j] = max(tables.open[_TO, j], k)
    return margin


@lean
def _cost_to_go(tables: StationTables, alarm: Ints) -> float:
    """Fill in ``to_go`` for the open levels and return their least cost, unless the run is given up."""
    cost, per_unit, to_go = tables.cost, tables.per_unit, tables.to_go
    low, last = tables.open[_FROM], tables.open[_TO]
    depot = tables.echelons.level[0]
    cap = to_go.shape[1] - 1
    fewest = furthest = min(depot, cap)
    for j in range(len(last)):
        fewest += low[j]
        furthest += last[j]
    for j in range(len(last) - 1, -1, -1):
        fewest -= low[j]
        furthest -= last[j]
        for n in range(min(fewest, cap), min(furthest, cap) + 1):
            if alarm[0] == GIVEN_UP:
                return math.inf
            least = math.inf
            for k in range(low[j], last[j] + 1):
                least = min(least, cost[j, k] + per_unit * max(n + k - cap, 0) + to_go[j + 1, min(n + k, cap)])
            to_go[j, n] = least
    return per_unit * max(depot - cap, 0) + to_go[0, min(depot, cap)]


@inner
def walk(tables: StationTables, server: Ints, value: float, ceiling: float, plans: Found, i: int, heap: Ints) -> None:
    """Put each plan up to ``ceiling`` in the place of the dearest kept so far, which ``heap`` has on top.

    The cost to go is exact, so a plan that is only begun is dropped if its best end is too dear. A station's best level
    goes first. Otherwise poor plans would be kept and replaced in numbers without end.
    """
    echelons, misses, cost, per_unit, to_go = tables.echelons, tables.misses, tables.cost, tables.per_unit, tables.to_go
    low, last = tables.open[_FROM], tables.open[_TO]
    stations = len(server)
    cap = to_go.shape[1] - 1
    values = plans.value[i]
    level = np.empty(stations, np.int64)
    tried = np.zeros(stations, np.int64)
    placed = np.empty(stations, np.int64)
    so_far = np.empty(stations)
    j = 0
    placed[0] = min(echelons.level[0], cap)
    so_far[0] = value
    while j >= 0:
        if tried[j] > last[j] - low[j] or so_far[j] >= values[heap[0]]:
            j -= 1
            continue
        k = level[j] = level[j] + 1 if tried[j] and level[j] < last[j] else low[j]
        n = placed[j]
        # The same sum as in _cost_to_go, so that the best level adds exactly 0.
        added = cost[j, k] + per_unit * max(n + k - cap, 0) + to_go[j + 1, min(n + k, cap)] - to_go[j, n]
        while not tried[j] and added > 0.0 and k < last[j]:
            k = level[j] = k + 1
            added = cost[j, k] + per_unit * max(n + k - cap, 0) + to_go[j + 1, min(n + k, cap)] - to_go[j, n]
        tried[j] += 1
        total = so_far[j] + added
        if not (total <= ceiling and total < values[heap[0]]):
            continue
        if j + 1 < stations:
            j += 1
            tried[j] = 0
            placed[j] = min(n + k, cap)
            so_far[j] = total
            continue
        slot = heap[0]
        values[slot] = total
        plans.rows[i, slot, 0] = echelons.level[0]
        for station in range(stations):
            plans.rows[i, slot, 1 + station] = level[station]
            if echelons.top[station] >= 0:
                shelf = level[server[station]]
                plans.backorders[i, slot, station] = (
                    echelons.backorders[station, shelf] + echelons.terms[WAITING, station]
                )
                plans.missed[i, slot, station] = misses[station, shelf]
        _sift_down(heap, values)


@lean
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
