"""Closes a gap that listing cannot, since the cheap groups have too many options within it.

One group's options are split in two, and each half is priced again.
"""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats
from solvers.columns.ascent import Ascent
from solvers.columns.branches import Branches
from solvers.columns.columns import Columns
from solvers.columns.pricer import Pricer
from solvers.interface import Options, proved_bound
from solvers.runtime import deadline
from solvers.runtime.run import Progress
from solvers.solving import solve

_log = Progress(__name__)

_TIE = 0.01  # an option is as good as its group's best if its reduced cost is below this share of their distance
_WORTHWHILE = 0.1  # the share of the gap that a split must close
_MOST_IDLE = 2  # splits in a row that may fail to
_LISTED = 200  # options of each group, at a branch
_SECONDS_A_LIST = 0.05


class Splitting:
    """Better plans are offered to ``root``."""

    def __init__(self, root: Ascent) -> None:
        self.root = root
        self.branches = Branches(root.bound, root)

    def split_dear_groups(self, options: Options) -> None:
        """For as long as it pays, where the bound takes a share of an option that costs more than the gap."""
        idle = 0
        while self.is_open(options) and idle < _MOST_IDLE:
            bound, lowest = self.branches.lowest
            if not (halves := self._halves(lowest, lowest.pool, dearer_than=self.root.objective - bound)):
                return
            gain = self._replace_lowest(halves, bound, options) - bound
            idle = 0 if gain >= _WORTHWHILE * (self.root.objective - bound) else idle + 1

    def close_lowest(self, options: Options) -> None:
        """Split the lowest branch, or end it if all its good options fit on one list."""
        before, lowest = self.branches.lowest
        listed, bound = self._listed(lowest, options)
        if max(before, bound) < self.root.cutoff and (halves := self._halves(lowest, listed)):
            self._replace_lowest(halves, bound, options)
        else:
            self.branches.retire_lowest(bound)

    def is_open(self, options: Options) -> bool:
        return bool(self.branches.below(self.root.cutoff) and options.remaining)

    def _replace_lowest(self, halves: Sequence[Pricer], bound: float, options: Options) -> float:
        """Returns the lesser of the two new bounds."""
        _log.info("Branching on the plans of a part")
        made = []
        for pricer in halves:
            half = Ascent(pricer, options, self.root.ceiling)
            half.plan = self.root.plan
            half.objective = self.root.objective
            half.resume(self.branches.lowest[1].duals)
            if half.plan is not None:
                self.root.offer(half.plan)
            made.append((max(half.bound, bound), half))
        self.branches.replace_lowest(made)
        return min(bound for bound, _ in made)

    def _listed(self, ascent: Ascent, options: Options) -> tuple[Columns, float]:
        """The branch's best options, and its bound: a plan is made of those, or costs at least ``outside``."""
        slack = 1.01 * min(min(self.root.objective, self.root.ceiling) - ascent.bound, 1e3 * abs(ascent.bound) + 1.0)
        priced = ascent.pricer.best(ascent.duals, slack, _LISTED)
        outside = float(priced.floor.sum() - ascent.duals @ ascent.limit) + priced.complete
        columns = Columns.joined([ascent.pool, priced.columns]).usable()
        if columns.groups < ascent.groups:
            return columns, outside
        result = solve(columns.choice(ascent.limit), "exact", time_limit=_SECONDS_A_LIST, gap=options.gap / 2)
        if result.chosen is not None:
            self.root.offer(columns[result.chosen])
        return columns, min(proved_bound(result), outside)

    def _halves(self, ascent: Ascent, columns: Columns, dearer_than: float | None = None) -> Sequence[Pricer]:
        """Part a group's best option from the one that lies furthest from it and is as good, or else most nearly."""
        if deadline.alarm()[0] != deadline.IN_TIME:  # a hurried pricer may give options from outside its branch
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
            pair = columns[np.array([option, best[option]])]
            if halves := ascent.pricer.split(int(pair.group[0]), pair.plan):
                return halves
        return ()
