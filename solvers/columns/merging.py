"""Shrinks a long list of options to a short relaxation of it.

A cheap group can have thousands of options that are poor in much the same way. Each cell of a grid is replaced by its
least cost and usage, which no member beats, so a bound for the short list holds for the long one. Where a solver
takes such a stand-in, that group's grid is made finer.
"""

from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns

_FIRST_KEPT = 60  # a group's best options, which are never merged


class Merged:
    def __init__(self, columns: Columns, duals: Floats, cell: float) -> None:
        """``cell`` is the first grid's width, in the objective's units."""
        sizes = np.bincount(columns.group)
        values = columns.cost + duals @ columns.usage
        self.all = columns[np.lexsort((values, columns.group))]
        self.duals = duals
        self.rank = np.arange(len(columns)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        self.kept = np.full(len(sizes), _FIRST_KEPT)
        self.cell = np.full(len(sizes), cell)

    def keep_all(self) -> None:
        self.kept[:] = len(self.all)

    def columns(self) -> Columns:
        columns = self.all
        charges = np.vstack([columns.cost, self.duals[:, None] * columns.usage])
        cells = np.clip(charges / self.cell[columns.group], -1e15, 1e15).astype(np.int64)
        digest = np.random.default_rng(0).integers(1, 2**62, len(cells)) @ cells
        label = np.where(self.rank < self.kept[columns.group], self.rank, digest | 2**62)
        by_cell = np.lexsort((label, columns.group))
        new = (np.diff(label[by_cell], prepend=-1) != 0) | (np.diff(columns.group[by_cell], prepend=-1) != 0)
        starts = np.flatnonzero(new)
        self._best = by_cell[starts]
        self._members = np.diff(starts, append=len(by_cell))
        cost = np.minimum.reduceat(columns.cost[by_cell], starts)
        usage = np.minimum.reduceat(columns.usage[:, by_cell], starts, axis=1)
        return replace(columns[self._best], cost=cost, usage=usage)

    def members(self, chosen: Ints) -> Columns:
        return self.all[self._best[chosen]]

    def refine(self, chosen: Ints) -> bool:
        merged = self._members[chosen] > 1
        self.kept[merged] *= 3
        self.cell[merged] /= 2
        return bool(merged.any())
