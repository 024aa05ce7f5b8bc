"""The lookahead for one row: the exact linear relaxation of the remaining groups, from their convex hulls."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsacks.knapsack import Knapsack


class HullLookahead:
    """Each group starts at its least usage. Steps along the hulls, best value first, trade room for savings."""

    def __init__(self, knapsack: Knapsack) -> None:
        self._knapsack = knapsack
        corners = _hull_corners(knapsack)
        group = knapsack.group[corners]
        inner = np.flatnonzero(group[1:] == group[:-1])
        used, paid = np.diff(knapsack.usage[0, corners])[inner], np.diff(knapsack.cost[corners])[inner]
        by_value = np.argsort(paid / used, kind="stable")
        self._corners = corners
        self._first = np.searchsorted(group, np.arange(knapsack.groups))
        self._group = group[inner[by_value]]
        self._used = used[by_value]
        self._paid = paid[by_value]
        largest_step = np.zeros(knapsack.groups)
        np.maximum.at(largest_step, self._group, -self._paid)
        self.order: Ints = np.argsort(-largest_step, kind="stable")
        leanest = corners[self._first[self.order]]
        self._least_usage = _sums_after(knapsack.usage[0, leanest])
        self._most_cost = _sums_after(knapsack.cost[leanest])

    def bounds(self, stage: int, cost: Floats, room: Floats, cutoff: float) -> Floats:
        group = self.order[stage]
        rest = self._group != group
        self._group, self._used, self._paid = self._group[rest], self._used[rest], self._paid[rest]
        self._usage = np.concatenate((self._least_usage[stage : stage + 1], self._used)).cumsum()
        self._cost = np.concatenate((self._most_cost[stage : stage + 1], self._paid)).cumsum()
        options = self._knapsack.span(group)
        left = room - self._knapsack.usage[0, options, None]
        rest_cost = np.interp(left, self._usage, self._cost, left=np.inf)
        return (cost + self._knapsack.cost[options, None] + rest_cost).ravel()

    def completion(self, cost: Floats, room: Floats, bound: Floats) -> tuple[float, int, Callable[[], Ints]]:
        steps = np.searchsorted(self._usage, room[0], side="right") - 1
        total = cost + self._cost[steps]
        state = int(total.argmin())
        stepped = self._group[: steps[state]]
        return total[state], state, lambda: self._corners[self._first + np.bincount(stepped, minlength=len(self.order))]


def _sums_after(values: Floats) -> Floats:
    """For each position, the sum of the values after it."""
    return np.append(np.cumsum(values[:0:-1])[::-1], 0.0)


def _hull_corners(knapsack: Knapsack) -> Ints:
    """The options on the falling part of each group's lower convex hull, by group and rising usage.

    Any other option costs at least as much as a mix of these with no more usage, so the relaxation does not need it.
    """
    order = corners = np.lexsort((knapsack.cost, knapsack.usage[0], knapsack.group))
    on_hull = np.zeros(len(order), dtype=bool)
    while len(corners):
        group = knapsack.group[corners]
        inner = np.diff(group) == 0
        used = np.diff(knapsack.usage[0, corners])
        paid = np.diff(knapsack.cost[corners])
        drop = np.append(False, inner & (paid >= 0))
        changed = np.zeros(knapsack.groups, dtype=bool)
        changed[group[drop]] = True
        # A group's bends are tested only once its costs fall from each option to the next.
        # These slopes are worked out like those that sort the steps, so rounding cannot put tied steps out of order.
        slope = np.divide(paid, used, out=np.zeros(len(paid)), where=used > 0)
        bent = inner[:-1] & inner[1:] & (slope[:-1] > slope[1:])
        drop[1:-1] |= bent & ~changed[group[1:-1]]
        changed[group[drop]] = True
        # An S-shaped group loses one option a pass, so the groups that are done must not be scanned again.
        on_hull[corners[~changed[group]]] = True
        corners = corners[changed[group] & ~drop]
    return order[on_hull[order]]
