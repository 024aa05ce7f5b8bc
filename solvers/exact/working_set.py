"""A knapsack's linear relaxation, solved again and again as groups are fixed.

HiGHS holds only the options that have been worth taking at some duals. Fixing a dear group can move the duals far, and
then other options are needed to make up for it than those that looked best at the start.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from solvers.arrays import Floats, Ints
from solvers.interface import Options
from solvers.knapsacks.knapsack import Knapsack

_MOST_ADDED = 150  # options in one round
_OVERRUN = 1e3  # its cost, as a multiple of the row's first dual
_LOOSE = 0.002  # the share of the rise since the start that may be left to the options outside


class FractionalPick(NamedTuple):
    objective: float
    shares: Floats  # [option]
    reduced: Floats  # [option]
    duals: Floats


class WorkingSet:
    """A column is a group's move from its best option at the first duals. A group gets a row with its first column."""

    def __init__(self, knapsack: Knapsack, duals: Floats, gap: float) -> None:
        """``gap`` is about how much dearer than the bound a plan will be."""
        self.knapsack = knapsack
        self._bound, reduced = knapsack.relax(duals)
        self._base = knapsack.best(reduced)
        self._unit = 1e-3 * gap
        # Each row counts in money. One with no dual gets a small share of what the others are worth.
        spread = np.maximum(knapsack.most(knapsack.above_least(knapsack.usage)).sum(axis=1), 1e-300)
        self._worth = np.maximum(duals, 0.01 * max(float(np.mean(duals * spread)), gap) / spread)
        self._options = np.zeros(0, np.int64)
        self._column = np.full(len(reduced), -1)
        self._row = np.full(knapsack.groups, -1)
        self._is_fixed = np.zeros(knapsack.groups, bool)
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        rows = np.arange(knapsack.rows, dtype=np.int32)
        self._add_rows(knapsack.slack(self._base) * self._worth / self._unit)
        ones = np.ones(len(rows))
        self._highs.addCols(len(rows), _OVERRUN * ones, 0 * ones, np.inf * ones, len(rows), rows, rows, -ones)
        reduced[self._base] = np.inf
        runners_up = knapsack.best(reduced)
        self._add(runners_up[np.argsort(reduced[runners_up])[: 2 * _MOST_ADDED]])

    def fix(self, option: int, is_fixed: bool = True) -> None:
        """In a group that has a column."""
        group = self.knapsack.group[option]
        self._is_fixed[group] = is_fixed
        if option == self._base[group]:
            self._highs.changeRowBounds(int(self._row[group]), -np.inf, float(not is_fixed))
        else:
            self._add(np.array([option]))
            self._highs.changeColBounds(int(self._column[option]), float(is_fixed), 1.0)

    def solve(self, options: Options) -> FractionalPick | None:
        """None if the time is up, or HiGHS fails."""
        knapsack = self.knapsack
        highs = self._highs
        while options.remaining:
            # On one program, the clock of the simplex method runs on from solve to solve.
            highs.setOptionValue("time_limit", highs.getRunTime() + options.remaining)
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            solution = highs.getSolution()
            duals = np.maximum(-np.array(solution.row_dual[: knapsack.rows]), 0.0) * self._worth
            shares = np.zeros(len(knapsack.cost))
            shares[self._options] = solution.col_value[knapsack.rows :]
            shares[self._base] = 1.0 - knapsack.total(shares)
            objective = knapsack.settled_cost + knapsack.cost[self._base].sum() + self._unit * highs.getObjectiveValue()
            charged = knapsack.charged(duals)
            best = knapsack.best(charged)
            gain = knapsack.total(charged * shares) - charged[best]
            gain[self._is_fixed | (self._column[best] >= 0) | (best == self._base)] = 0.0
            if gain.sum() <= max(_LOOSE * (objective - self._bound), self._unit):
                return FractionalPick(objective, shares, charged - knapsack.spread(charged[best]), duals)
            wanted = np.argsort(-gain)[:_MOST_ADDED]
            self._add(best[wanted[gain[wanted] > 0]])
        return None

    def _add(self, options: Ints) -> None:
        knapsack = self.knapsack
        options = options[self._column[options] < 0]
        groups = knapsack.group[options]
        new = np.unique(groups[self._row[groups] < 0])
        self._row[new] = self._highs.getNumRow() + np.arange(len(new))
        self._add_rows(np.ones(len(new)))
        base = self._base[groups]
        change = (knapsack.usage[:, options] - knapsack.usage[:, base]).T * self._worth / self._unit
        entries = np.column_stack([change, np.ones(len(options))])
        column, row = np.nonzero(entries)
        values = entries[column, row]
        row = np.where(row == knapsack.rows, self._row[groups[column]], row).astype(np.int32)
        start = np.searchsorted(column, np.arange(len(options))).astype(np.int32)
        cost = (knapsack.cost[options] - knapsack.cost[base]) / self._unit
        self._column[options] = self._highs.getNumCol() + np.arange(len(options))
        self._options = np.append(self._options, options)
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), np.ones(len(cost)), len(values), start, row, values)

    def _add_rows(self, limits: Floats) -> None:
        empty = np.zeros(len(limits), np.int32)
        self._highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, empty, empty[:0], np.zeros(0))
