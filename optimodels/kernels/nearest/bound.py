"""A lower bound on each part's value, for any placement and any way of refilling the shelves.

With m units free, they stand at m places or fewer. So a removal is no nearer to one than in the best choice of m
places, which is an m-median problem, and Lagrange's method bounds that.
"""

import math

import numpy as np

from optimodels.kernels.nearest.placement import Rules
from optimodels.kernels.nearest.plans import charge_of, waiting_cost
from optimodels.kernels.nearest.queue import Lanes, Queue, queue_of, queue_service
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean
from solvers.runtime.deadline import IN_TIME

_MOST_STEPS = 120
_FEWEST_STEPS = 4
_CLOSE = 0.003
_SMALL_GAIN = 0.02  # of a unit's price: once more places can save no more than this, they are taken to save it all


@kernel
def floors(
    lanes: Lanes, rules: Rules, forms: Floats, parts: Ints, weights: Floats, least: Floats, by_total: Floats
) -> None:
    """Lowers ``least[part, k]`` until no plan has less of ``weights[k] @ (cash charged, service charged)``.

    For a single part, ``by_total`` may have room for the least service charged at each total instead.
    """
    stations = len(lanes.transit)
    # Each station's multiplier over its dearest cost, by m. Like parts start from each other's, and need few steps.
    multipliers = np.full((stations + 2, stations), -1.0)
    hardest = np.zeros(stations + 2)
    profile, spread = np.empty((forms.shape[3], stations)), np.empty((stations, forms.shape[2]))
    market = rules.market
    for i in range(len(parts)):
        part = parts[i]
        queue = queue_of(lanes, part)
        little = _SMALL_GAIN * market.price[part] if rules.alarm[0] == IN_TIME else math.inf
        lowest = highest = 0
        for place in range(stations + 1):
            lowest += rules.low[part, place]
            highest += rules.high[part, place]
        lowest, highest = max(lowest, market.kept[part]), min(highest, market.ceiling[part])
        last = min(max(len(queue.mass) + stations + 2, lowest, market.owned[part]), highest)
        if len(by_total):
            lowest, last, highest = 0, len(by_total) - 1, 0
        taken = np.zeros(len(queue.ratio))  # E[ratio^(free units); some are free]
        medians = np.zeros(0)
        for total in range(last + 1):
            queues = queue.none_free[total] if total < len(queue.mass) else 0.0
            for node in range(len(taken)):
                queues += queue.share[node] * taken[node]
                taken[node] = (taken[node] + (queue.mass[total] if total < len(queue.mass) else 0.0)) * queue.ratio[
                    node
                ]
            queues = min(queues, 1.0)
            bought = total - market.owned[part]
            cash = (market.price if bought > 0 else market.resale)[part] * bought
            if total < lowest or not (len(by_total) or _may_lower(least[i], weights, cash, 0.0)):
                continue
            queue_service(queue, lanes.transit, total, queues, profile)
            service = _spread_out(forms[i], profile, 1.0 - queues, spread)
            if total == last < highest:  # it stands for all greater totals
                service = 0.0
            elif len(by_total) or _may_lower(least[i], weights, cash, service):
                if forms.shape[2] > 1 or not len(medians):
                    cost = _site_costs(lanes, queue, rules, part, forms[i], spread)
                    medians = _medians(cost, total if forms.shape[2] > 1 else len(cost), little, multipliers, hardest)
                service += _from_free_units(queue, total, 1.0 - queues, medians)
            if len(by_total):
                by_total[total] = service
            for k in range(len(weights)):
                least[i, k] = min(least[i, k], weights[k, 0] * cash + weights[k, 1] * service)


@lean
def _may_lower(least: Floats, weights: Floats, cash: float, service: float) -> bool:
    """With the service charged at least so much."""
    may = False
    for k in range(len(weights)):
        may |= weights[k, 0] * cash + weights[k, 1] * service < least[k]
    return may


@lean
def _spread_out(forms: Floats, queued: Floats, finds_one: float, spread: Floats) -> float:
    """The least charge for the queue. ``spread[station, choice]`` gets the rest, for each time that a unit is free.

    A station may then choose anew at each of those times, which is never dearer than to keep to one choice.
    """
    total = 0.0
    for j in range(len(spread)):
        least = math.inf
        for choice in range(spread.shape[1]):
            spread[j, choice] = charge_of(forms, j, choice, queued)
            least = min(least, spread[j, choice])
        for choice in range(spread.shape[1]):
            spread[j, choice] = (spread[j, choice] - least) / max(finds_one, 1e-9)
        total += least
    return total


@inner
def _site_costs(lanes: Lanes, queue: Queue, rules: Rules, part: int, forms: Floats, spread: Floats) -> Floats:
    """[place that may hold the part, station]: if every removal were supplied from there."""
    stations = len(queue.rate)
    cost = np.empty((stations + 1, stations))
    sites = 0
    for place in range(stations + 1):
        if rules.high[part, place] > 0:
            for j in range(stations):
                days = lanes.days[place - 1, j] if place else lanes.transit[j]
                least = math.inf
                for choice in range(forms.shape[1]):
                    least = min(least, spread[j, choice] + waiting_cost(queue, forms, j, choice, days))
                cost[sites, j] = least + rules.fee * queue.rate[j] * (place not in (0, 1 + j))
            sites += 1
    return cost[:sites]


@lean
def _from_free_units(queue: Queue, total: int, finds_one: float, medians: Floats) -> float:
    service = finds_one * medians[-1]
    for free in range(max(total - len(queue.mass) + 1, 1), min(total + 1, len(medians))):
        gets_one = 1.0
        for node in range(len(queue.ratio)):
            gets_one -= queue.share[node] * queue.ratio[node] ** float(free)
        service += queue.mass[total - free] * gets_one * (medians[free] - medians[-1])
    return service


@inner
def _medians(cost: Floats, most: int, little: float, multipliers: Floats, hardest: Floats) -> Floats:
    """[m]: a bound on the cost with m sites, from 1 up to ``most``. The last holds for any number."""
    sites, stations = cost.shape
    medians = np.zeros(sites + 2)
    if sites == 0:
        return medians
    dearest, nearest, trial = np.zeros((3, stations))
    with_all = with_one = 0.0
    for j in range(stations):
        nearest[j] = math.inf
        for site in range(sites):
            dearest[j] = max(dearest[j], cost[site, j])
            nearest[j] = min(nearest[j], cost[site, j])
        with_all += nearest[j]
    with_one = math.inf
    for site in range(sites):
        own = 0.0
        for j in range(stations):
            own += cost[site, j]
        with_one = min(with_one, own)
    medians[1] = with_one
    count = 1
    while count < min(sites, most) and medians[count] - with_all > little:
        count += 1
        for j in range(stations):
            known = multipliers[count, j] if multipliers[count, j] >= 0.0 else multipliers[count - 1, j]
            trial[j] = max(dearest[j] * (known if known >= 0.0 else 0.5), nearest[j])
        bound = _ascend(cost, count, trial, hardest[count:])
        medians[count] = max(bound, with_all)
        for j in range(stations):
            multipliers[count, j] = trial[j] / dearest[j] if dearest[j] > 0.0 else multipliers[count, j]
    medians[count + 1] = with_all
    return medians[: count + 2]


@inner
def _ascend(cost: Floats, count: int, multipliers: Floats, gap_before: Floats) -> float:
    """Subgradient steps from ``multipliers``, which become the best found. Any of them give a bound.

    It stops once the gap to a choice of sites is as small as ``gap_before[0]``, where the last long ascent ended.
    """
    sites, stations = cost.shape
    now = multipliers.copy()
    saving = np.empty(sites)
    slope, nearest = np.empty((2, stations))
    best = 0.0
    upper = math.inf
    size = 1.0
    stalled = 0
    for steps in range(_MOST_STEPS):
        for site in range(sites):
            saving[site] = 0.0
            for j in range(stations):
                saving[site] += max(now[j] - cost[site, j], 0.0)
        bound = 0.0
        slope[:] = 1.0
        nearest[:] = math.inf
        for _ in range(count):
            site = int(saving.argmax())
            bound -= saving[site]
            saving[site] = -1.0
            for j in range(stations):
                slope[j] -= cost[site, j] < now[j]
                nearest[j] = min(nearest[j], cost[site, j])
        chosen = length = 0.0
        for j in range(stations):
            bound += now[j]
            chosen += nearest[j]
            length += slope[j] ** 2 * now[j]
        upper = min(upper, chosen)
        stalled += 1
        if bound > best:
            best = bound
            stalled = 0
            for j in range(stations):
                multipliers[j] = now[j]
        if stalled == 6:
            size /= 2
            stalled = 0
        if length == 0.0 or best >= upper * (1.0 - _CLOSE - gap_before[0] * (steps >= _FEWEST_STEPS)):
            return best
        for j in range(stations):  # each moves in proportion to itself, as stations differ widely in size
            now[j] *= min(max(1.0 + size * (upper - bound) / length * slope[j], 0.5), 2.0)
    gap_before[0] = min(1.0 - best / upper, 0.05)
    return best
