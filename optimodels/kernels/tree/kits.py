"""Which parts to hold for the repairs of one unit. A state is one part's level and repair option, and a kit has a
state for each part.

The loss is convex in the units that wait, so more of one part never raises the gain from another. A state's worth thus
lies between its worth when all other parts are at their best, and when they are at their worst. That bounds a subset of
the states, and rules out a state that loses to a rival at both ends. With an uncertain rate, all that holds in each
scenario, and so for their sum.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.tree.counts import added, beyond
from optimodels.kernels.tree.graph import Graph
from optimodels.kernels.tree.own import Own, own_count
from optimodels.kernels.tree.waiting import net_waiting
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean
from solvers.runtime.deadline import GIVEN_UP

RARE = 1e-12  # chances below it are left out
_BEST, _WORST = range(2)
_UNSCREENED = -1
_NEARLY_CONVEX = 0.9
_PRICES = 28  # of a waiting unit, each half of the one before but one


class States(NamedTuple):
    first: Ints  # [part + 1]
    tails: Floats  # [state, k·scenarios + scenario]: the chance that more than k of the family's units wait for it
    lengths: Ints  # [state]: of its row of tails
    means: Floats  # [state]
    chances: Floats  # [scenario]

    @classmethod
    def joined(cls, each: "list[States]", chances: Floats) -> "States":
        """From those of each scenario."""
        if len(each) == 1:
            return each[0]
        tails = np.zeros((len(each[0].tails), max(states.tails.shape[1] for states in each) * len(each)))
        for scenario, states in enumerate(each):
            tails[:, scenario : states.tails.shape[1] * len(each) : len(each)] = states.tails
        lengths = len(each) * np.max([states.lengths for states in each], axis=0)
        return cls(each[0].first, tails, lengths, chances @ [states.means for states in each], chances)


class KitChoice(NamedTuple):
    """The least of ``fixed[row, depot] + Σ cost[state] + scale · Σ E losses[scenario, row, depot − waiting]``."""

    fixed: Floats
    cost: Floats
    states: States
    scale: float
    losses: Floats  # times each scenario's chance. Its last columns are those of ``fixed``
    steepest: float  # from one of its columns to the next, over that chance


class Kits(NamedTuple):
    """In the order of their bounds. No other has a value below ``reached``."""

    bound: Floats
    depot: Ints
    row: Ints  # of the losses
    states: Ints  # [kit, part]
    reached: float


@kernel
def states_of(
    graph: Graph, own: Own, nodes: Ints, first: Ints, part: Ints, variant: Ints, level: Ints, alarm: Ints
) -> States:
    """Of the least waits at any of these ``nodes`` of the depot. They start as far below 0 as those of the first."""
    least = [np.zeros(0) for _ in range(len(level))]
    longest = 1
    for state in range(len(level)):
        most_early = 0
        for at in range(0 if alarm[0] == GIVEN_UP else len(nodes)):
            count, early = _waiting_at(graph, own, nodes[at], part[state], variant[state], level[state])
            most_early = max(most_early, early)
            tail = _likely_tail(beyond(count, early - most_early))
            if at:
                tail = tail[: len(least[state])]
                for units in range(len(tail)):
                    tail[units] = min(tail[units], least[state][units])
            least[state] = tail
        longest = max(longest, len(least[state]))
    tails, lengths, means = np.zeros((len(level), longest)), np.zeros(len(level), np.int64), np.zeros(len(level))
    for state in range(len(level)):
        lengths[state] = len(least[state])
        for units in range(lengths[state]):
            tails[state, units] = least[state][units]
            means[state] += least[state][units]
    return States(first, tails, lengths, means, np.ones(1))


@inner
def _waiting_at(graph: Graph, own: Own, node: int, part: int, variant: int, level: int) -> tuple[Floats, int]:
    """The count of the repairs that wait for this part, and how far below 0 it starts."""
    waiting = np.ones(1)
    early = 0
    for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
        source = graph.source[edge]
        if graph.part[source] == part:
            row = source + variant * len(graph.slot)
            count = own_count(own, row, False)
            waiting = added(waiting, net_waiting(graph, edge, count, count, own.early[row], level, False))
            early += graph.most_early[edge]
    return waiting, early


@inner
def _likely_tail(count: Floats) -> Floats:
    tail = np.zeros(len(count))
    length = 0
    for units in range(len(count) - 1, 0, -1):
        tail[units - 1] = tail[units] + count[units]
        if tail[units - 1] > RARE:
            length = max(length, units)
    return tail[:length]


@kernel
def waiting_with(states: States, chosen: Bools, scenario: int) -> Floats:
    """The chances of 0, 1, 2… waiting units, with each part at the worst of its chosen states."""
    tails, lengths = _envelopes(states, chosen)
    waiting = np.ones(1)
    for part in range(len(states.first) - 1):
        count = np.empty(lengths[_WORST, part] // len(states.chances) + 1)
        _as_chances(tails[_WORST, part], scenario, len(states.chances), count)
        waiting = added(waiting, count)
    return waiting


@kernel
def best_kits(choice: KitChoice, ceiling: float, most: int, effort: int, is_steep: bool) -> Kits:
    """Up to ``most`` kits below the ``ceiling``, from so many subsets of states. With no ceiling, only the best.

    If it ``is_steep``, a loss that is not convex is raised until it is. That gives good kits, but no bound.
    """
    states, cost, fixed = choice.states, choice.cost, choice.fixed
    parts, depots = len(states.first) - 1, fixed.shape[1]
    scenarios, span = len(choice.losses), choice.losses.shape[2] - depots
    prices, outlays = _outlays(choice.scale * choice.steepest, states, cost)
    heap = _cells(choice, outlays, ceiling)
    subsets = [cost < math.inf]
    bounds, chosen = np.empty(most), np.empty((most, parts + 2), np.int64)
    found = 0
    loss, slopes, lines = np.empty((scenarios, span + 1)), np.empty((scenarios, span)), np.empty(_PRICES)
    while len(heap) and found < most and heap[0][0] < ceiling and (effort > 0 or ceiling == math.inf):
        bound, subset, cell = heapq.heappop(heap)
        row, depot = divmod(cell, depots)
        base = fixed[row, depot]
        is_convex = True
        for scenario in range(scenarios):
            for waiting in range(span + 1):
                loss[scenario, waiting] = choice.scale * choice.losses[scenario, row, span + depot - waiting]
            base += loss[scenario, 0]
            is_convex &= _convex_slopes(loss[scenario], span, is_steep, slopes[scenario])
        if subset == _UNSCREENED:
            heapq.heappush(
                heap, (max(bound, base + _by_tangents(slopes, states.chances, prices, outlays, lines)), 0, cell)
            )
            continue
        effort -= 1
        alive = subsets[subset].copy()
        count = alive.sum()
        kit = chosen[found, 2:]
        bound = max(bound, base + _narrowed(states, cost, slopes, alive, ceiling - base, kit))
        if bound < ceiling < math.inf and not is_convex:
            for scenario in range(scenarios):
                base -= _cut_short(loss[scenario], states, scenario, alive, kit, slopes[scenario])
            bound = max(bound, base + _narrowed(states, cost, slopes, alive, ceiling - base, kit))
        if bound >= ceiling:
            continue
        is_next = not len(heap) or bound <= heap[0][0]
        if (count == parts and is_next) or (effort <= 0 and ceiling == math.inf):
            bounds[found] = bound if is_next else heap[0][0]
            chosen[found, 0] = depot
            chosen[found, 1] = row
            found += 1
            continue
        if alive.sum() == count > parts:
            subsets.append(_halved(states, alive))
            heapq.heappush(heap, (bound, len(subsets) - 1, cell))
        subsets.append(alive)
        heapq.heappush(heap, (bound, len(subsets) - 1, cell))
    reached = min(heap[0][0], ceiling) if len(heap) else ceiling
    return Kits(bounds[:found], chosen[:found, 0], chosen[:found, 1], chosen[:found, 2:], reached)


@inner
def _cells(choice: KitChoice, outlays: Floats, ceiling: float) -> list[tuple[float, int, int]]:
    """A heap of the rows and depot levels that may matter. Waits only add, so the value with none is a bound."""
    rows, depots = choice.fixed.shape
    span = choice.losses.shape[2] - depots
    least = np.empty(rows * depots)
    best = math.inf
    for row in range(rows):
        for depot in range(depots):
            value = choice.fixed[row, depot] + outlays[-1]
            for scenario in range(len(choice.losses)):
                value += choice.scale * choice.losses[scenario, row, span + depot]
            least[row * depots + depot] = value
            best = value if value < best else best
    if ceiling == math.inf:  # waits cost the best of them no more than they do at the steepest slope
        ceiling = best + (outlays[0] - outlays[-1]) + 1e-9 * abs(best) + 1e-300
    heap = [(least[cell], _UNSCREENED, cell) for cell in range(len(least)) if least[cell] < ceiling]
    heapq.heapify(heap)
    return heap


@lean
def _convex_slopes(loss: Floats, last: int, is_steep: bool, slopes: Floats) -> bool:
    """Those of the lower convex hull up to ``last``, and its last one beyond. Says whether that is about the loss."""
    is_convex = True
    for at in range(len(slopes)):
        slopes[at] = max(loss[at + 1] - loss[at], 0.0) if at < last else slopes[last - 1]
        if at and slopes[at] < slopes[at - 1] and is_steep:
            slopes[at] = slopes[at - 1]
        elif at and slopes[at] < slopes[at - 1]:
            is_convex &= slopes[at] > _NEARLY_CONVEX * slopes[at - 1]
            first, total = at, slopes[at]
            while first and slopes[first - 1] * (at + 1 - first) > total:
                first -= 1
                total += slopes[first]
            slopes[first : at + 1] = total / (at + 1 - first)
    return is_convex


@inner
def _cut_short(loss: Floats, states: States, scenario: int, alive: Bools, kit: Ints, slopes: Floats) -> float:
    """Misses level off as more units wait, which flattens the hull. So ``slopes`` get that of a first stretch.

    Returns the most by which that can overstate the loss in this subset. The stretch is the one that suits the ``kit``.
    """
    chosen = np.zeros(len(alive), np.bool_)
    for state in kit:
        chosen[state] = True
    likely, worst = waiting_with(states, chosen, scenario), waiting_with(states, alive, scenario)
    best, best_last, best_excess = -math.inf, 0, 0.0
    for last in range(1, min(len(slopes), len(worst)) + 1):
        _convex_slopes(loss, last, False, slopes)
        line, over, excess, value = loss[0], 0.0, 0.0, 0.0
        for waiting in range(1, len(worst)):
            line += slopes[min(waiting, len(slopes)) - 1]
            over = max(over, line - loss[min(waiting, len(slopes))])
            excess += worst[waiting] * over
            value += likely[waiting] * (line - loss[0]) if waiting < len(likely) else 0.0
        if value - excess > best:
            best, best_last, best_excess = value - excess, last, excess
    _convex_slopes(loss, best_last, False, slopes)
    return best_excess


@inner
def _outlays(steepest: float, states: States, cost: Floats) -> tuple[Floats, Floats]:
    """Falling prices of a waiting unit, and at each the least cost of the parts and their waits."""
    prices, outlays = np.zeros(_PRICES), np.zeros(_PRICES)
    for at in range(_PRICES):
        prices[at] = steepest * 0.5 ** (at / 2) * (at < _PRICES - 1)
        for part in range(len(states.first) - 1):
            least = math.inf
            for state in range(states.first[part], states.first[part + 1]):
                least = min(least, cost[state] + prices[at] * states.means[state])
            outlays[at] += least
    return prices, outlays


@lean
def _by_tangents(slopes: Floats, chances: Floats, prices: Floats, outlays: Floats, lines: Floats) -> float:
    """Under a line below the loss, each part is a problem of its own. The line at each price is tried."""
    lines[:] = 0.0
    for scenario in range(len(chances)):
        waiting = 0
        rise = 0.0
        for at in range(len(prices) - 2, -1, -1):
            price = chances[scenario] * prices[at]
            while waiting < slopes.shape[1] and slopes[scenario, waiting] < price:
                rise += slopes[scenario, waiting]
                waiting += 1
            lines[at] += rise - price * waiting
    best = outlays[-1]
    for at in range(len(prices) - 1):
        best = max(best, lines[at] + outlays[at])
    return best


@inner
def _narrowed(states: States, cost: Floats, slopes: Floats, alive: Bools, ceiling: float, kit: Ints) -> float:
    """A bound on the subset. States that need not be kept leave ``alive``, and ``kit`` gets each part's best reply."""
    tails, lengths = _envelopes(states, alive)
    harm = np.zeros(tails.shape)
    bound = 0.0
    for scenario in range(len(slopes)):
        bound += _harms(tails[_BEST], lengths[_BEST], lengths[_WORST], slopes, scenario, harm[_BEST])
        if alive.sum() > len(kit):
            _harms(tails[_WORST], lengths[_WORST], lengths[_WORST], slopes, scenario, harm[_WORST])
    values = np.empty((2, len(cost)))
    rivals = np.empty((2, len(kit)), np.int64)
    for part in range(len(kit)):
        for side in range(2):
            rivals[side, part] = _best_reply(states, cost, alive, part, harm[side, part], values[side])
        kit[part] = rivals[_BEST, part]
        bound += values[_BEST, kit[part]] - dot(tails[_BEST, part], harm[_BEST, part], lengths[_BEST, part])
    margin = ceiling - bound if ceiling < math.inf else 0.0
    for part in range(len(kit)):
        for side in range(2):
            rival = rivals[side, part]
            for state in range(states.first[part], states.first[part + 1]):
                if alive[state] and alive[rival] and state != rival:
                    extra = cost[state] - cost[rival]
                    for k in range(max(states.lengths[state], states.lengths[rival])):
                        more = states.tails[state, k] - states.tails[rival, k]
                        extra += more * harm[_BEST if more > 0.0 else _WORST, part, k]
                    alive[state] = extra < margin
        if not alive[kit[part]]:
            kit[part] = rivals[_WORST, part]
    return bound


@inner
def _envelopes(states: States, alive: Bools) -> tuple[Floats, Ints]:
    """[BEST | WORST, part]: the least and the greatest tail of its states, and their lengths."""
    parts = len(states.first) - 1
    tails = np.zeros((2, parts, states.tails.shape[1]))
    lengths = np.zeros((2, parts), np.int64)
    for part in range(parts):
        is_first = True
        for state in range(states.first[part], states.first[part + 1]):
            if not alive[state]:
                continue
            length = states.lengths[state]
            lengths[_BEST, part] = length if is_first else min(lengths[_BEST, part], length)
            lengths[_WORST, part] = max(lengths[_WORST, part], length)
            for k in range(length):
                tail = states.tails[state, k]
                tails[_BEST, part, k] = tail if is_first else min(tails[_BEST, part, k], tail)
                tails[_WORST, part, k] = max(tails[_WORST, part, k], tail)
            is_first = False
    return tails, lengths


@inner
def _harms(tails: Floats, lengths: Ints, wanted: Ints, slopes: Floats, scenario: int, harm: Floats) -> float:
    """``harm``, laid out as ``tails``, gets what each further unit that waits adds to the loss. Returns the total."""
    parts, (scenarios, span) = len(lengths), slopes.shape
    chances = np.empty((parts, tails.shape[1] // scenarios + 1))
    seen = np.empty((parts + 1, 2 * span + chances.shape[1]))  # with the waits for this part and later ones
    seen.fill(slopes[scenario, -1])
    for k in range(span):
        seen[parts, k] = slopes[scenario, k]
    total = 0.0
    for part in range(parts - 1, -1, -1):
        length = lengths[part] // scenarios
        _as_chances(tails[part], scenario, scenarios, chances[part, : length + 1])
        for k in range(length):
            total += tails[part, k * scenarios + scenario] * seen[part + 1, k]
        for k in range(span):
            seen[part, k] = dot(chances[part], seen[part + 1, k:], length + 1)
    earlier = np.zeros(span + 1)
    earlier[0] = 1.0
    size = 1
    for part in range(parts):
        length = lengths[part] // scenarios
        for k in range(wanted[part] // scenarios):
            harm[part, k * scenarios + scenario] = dot(earlier, seen[part + 1, k:], size)
        size = min(size + length, span + 1)
        for k in range(size - 1, -1, -1):
            chance = 0.0
            for mine in range(min(length, k) + 1):
                chance += chances[part, mine] * earlier[k - mine]
            earlier[k] = chance
        while size > 1 and earlier[size - 1] < RARE / 10:
            size -= 1
            earlier[size] = 0.0
    return total


@lean
def _best_reply(states: States, cost: Floats, alive: Bools, part: int, harm: Floats, values: Floats) -> int:
    best = -1
    for state in range(states.first[part], states.first[part + 1]):
        if alive[state]:
            values[state] = cost[state] + dot(states.tails[state], harm, states.lengths[state])
            if best < 0 or values[state] < values[best]:
                best = state
    return best


@inner
def _halved(states: States, alive: Bools) -> Bools:
    """Takes about half of one part's states from ``alive``, and returns a subset with those: of its widest range."""
    widest, middle, chosen = -1.0, 0.0, 0
    for part in range(len(states.first) - 1):
        least, most, total, count = math.inf, 0.0, 0.0, 0
        for state in range(states.first[part], states.first[part + 1]):
            if alive[state]:
                least = min(least, states.means[state])
                most = max(most, states.means[state])
                total += states.means[state]
                count += 1
        if count > 1 and most - least > widest:
            widest, middle, chosen = most - least, min(max(total / count, least), most), part
    other = alive.copy()
    first, is_any_above = -1, False
    for state in range(states.first[chosen + 1] - 1, states.first[chosen] - 1, -1):
        if alive[state]:
            first, is_any_above = state, is_any_above or states.means[state] > middle
    for state in range(first, states.first[chosen + 1]):
        if other[state]:
            alive[state] = states.means[state] > middle if is_any_above else state == first
            other[state] = not alive[state]
    return other


@lean
def _as_chances(tails: Floats, scenario: int, scenarios: int, chances: Floats) -> None:
    before = 1.0
    for k in range(len(chances) - 1):
        chances[k] = before - tails[k * scenarios + scenario]
        before = tails[k * scenarios + scenario]
    chances[-1] = before


@lean
def dot(one: Floats, other: Floats, length: int) -> float:
    """In two sums, which the processor works on at once."""
    even = odd = 0.0
    for k in range(0, length - 1, 2):
        even += one[np.uint64(k)] * other[np.uint64(k)]
        odd += one[np.uint64(k + 1)] * other[np.uint64(k + 1)]
    return even + odd + (one[length - 1] * other[length - 1] if length % 2 else 0.0)
