"""Branch and price: closes a gap that listing cannot, since the cheap groups have too many options within it.

One group's options are divided in two, and each half is priced again. The least of the halves' bounds holds for the
whole problem.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Floats
from solvers.columns.ascent import Ascent
from solvers.columns.generator import Columns, Generator
from solvers.interface import Options, proved_bound
from solvers.runtime import deadline
from solvers.runtime.run import Progress
from solvers.solving import solve

_log = Progress(__name__)

_TIE = 0.01  # an option is as good as its group's best if its reduced cost is below this share of their distance
_WORTHWHILE = 0.1  # the share of the gap that a division must close
_MOST_IDLE = 2  # divisions in a row that may fail to
_LISTED = 200  # options of each group, at a branch
_SECONDS_A_LIST = 0.05


@dataclass(order=True)
class _Node:
    bound: float
    ascent: Ascent = field(compare=False)


class Tree:
    """``bound`` holds for the whole problem at every moment. Better plans are offered to ``root``."""

    def __init__(self, root: Ascent) -> None:
        self.root = root
        self._nodes = [_Node(root.bound, root)]
        self._retired = math.inf  # the least bound of the branches that are done with

    @property
    def bound(self) -> float:
        return min([self._retired, *(node.bound for node in self._nodes[:1])])

    def divide_dear_groups(self, options: Options) -> None:
        """For as long as it pays, where the bound takes a share of an option that costs more than the gap."""
        idle = 0
        while self.is_open(options) and idle < _MOST_IDLE:
            lowest = self._nodes[0]
            gap = self.root.objective - lowest.bound
            divided = self._divided(lowest.ascent, lowest.ascent.pool, dearer_than=gap)
            if not divided:
                return
            gain = self._replace_lowest(divided, options) - lowest.bound
            idle = 0 if gain >= _WORTHWHILE * (self.root.objective - lowest.bound) else idle + 1

    def close_lowest(self, options: Options) -> None:
        """Divide the lowest branch, or end it if all its good options fit on one list."""
        lowest = self._nodes[0]
        listed, bound = self._listed(lowest, options)
        if bound < self.root.cutoff and (divided := self._divided(lowest.ascent, listed)):
            lowest.bound = bound
            self._replace_lowest(divided, options)
        else:
            self._retired = min(self._retired, bound)
            heapq.heappop(self._nodes)

    def is_open(self, options: Options) -> bool:
        return bool(self._nodes and self._nodes[0].bound < self.root.cutoff and options.remaining)

    def _replace_lowest(self, generators: Sequence[Generator], options: Options) -> float:
        """Returns the lesser of the two new bounds."""
        _log.info("Branching: %d branches are open", len(self._nodes) + 1)
        lowest = self._nodes[0]
        made = []
        for generator in generators:
            half = Ascent(generator, options, self.root.ceiling)
            half.plan = self.root.plan
            half.objective = self.root.objective
            half.resume(lowest.ascent.duals)
            if half.plan is not None:
                self.root.offer(half.plan)
            made.append(_Node(max(half.bound, lowest.bound), half))
        # Only now, as the deadline may end the pricing.
        heapq.heapreplace(self._nodes, made[0])
        heapq.heappush(self._nodes, made[1])
        return min(made).bound

    def _listed(self, node: _Node, options: Options) -> tuple[Columns, float]:
        """The branch's best options, and its bound once the best plan among them is known."""
        ascent = node.ascent
        slack = 1.01 * min(min(self.root.objective, self.root.ceiling) - ascent.bound, 1e3 * abs(ascent.bound) + 1.0)
        priced = ascent.generator.price(ascent.duals, slack, _LISTED)
        outside = float(priced.floor.sum() - ascent.duals @ ascent.limit) + priced.complete
        columns = Columns.joined([ascent.pool, priced.columns]).usable()
        if len(np.unique(columns.group)) < ascent.groups:
            return columns, max(node.bound, outside)
        result = solve(columns.choice(ascent.limit), "exact", time_limit=_SECONDS_A_LIST, gap=options.gap / 2)
        if result.chosen is not None:
            self.root.offer(columns[result.chosen])
        return columns, max(node.bound, min(proved_bound(result), outside))

    def _divided(self, ascent: Ascent, columns: Columns, dearer_than: float | None = None) -> Sequence[Generator]:
        """Part a group's best option from the one that lies furthest from it and is as good, or else most nearly."""
        if deadline.alarm()[0] != deadline.IN_TIME:  # a hurried generator may give options from outside its branch
            return ()
        value = columns.cost + ascent.duals @ columns.usage
        order = np.lexsort((value, columns.group))
        best = order[np.searchsorted(columns.group[order], columns.group)]
        distance: Floats = np.abs(columns.cost - columns.cost[best])
        if dearer_than is None:
            distance += ascent.duals @ np.abs(columns.usage - columns.usage[:, best])
        regret = np.maximum((value - value[best]) / np.maximum(distance, 1e-300), _TIE)
        rivals = np.lexsort((-distance, regret))
        if dearer_than is not None:
            rivals = rivals[(regret[rivals] == _TIE) & (distance[rivals] > dearer_than)]
        for option in rivals[rivals != best[rivals]].tolist():
            plans = columns.plan[option], columns.plan[best[option]]
            if divided := ascent.generator.divided(int(columns.group[option]), *plans):
                return divided
        return ()
