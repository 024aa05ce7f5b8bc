"""A long frontier is listed in steps of 3%, so that the knapsack does not grow with the size of the largest batch.

What lies between two listed points is summed up by a line that runs below all of it. A search lists a gap whole once
that line no longer rules it out.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Floats, Ints

LONG_FRONTIER = 128  # points, for each station
STEPS = 32  # listed points, while the total grows by a factor of e


class Gaps(NamedTuple):
    part: Ints
    totals: Floats  # [gap, first | last]: of the listed points at its ends
    line: Floats  # [gap, first | last]: no point between them has fewer backorders than this line
    least: Floats  # nor fewer than this, which the last has

    @classmethod
    def joined(cls, some: list["Gaps"]) -> "Gaps":
        nothing = cls(np.zeros(0, np.int64), np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0))
        return cls._make(map(np.concatenate, zip(nothing, *some, strict=True)))

    def where(self, chosen: Bools) -> "Gaps":
        return Gaps._make(values[chosen] for values in self)


def thinned(part: int, points: Floats, whole: Floats) -> tuple[Floats, Gaps]:
    """Of rows of total, depot stock and backorders. All are kept whose total is from ``whole[0]`` to ``whole[1]``."""
    total, _, backorders = points.T
    steps = np.exp(np.arange(STEPS * np.log(total[-1])) / STEPS)
    is_kept = (total >= whole[0]) & (total <= whole[1])
    is_kept[[0, -1]] = True
    is_kept[np.searchsorted(total, steps).clip(max=len(total) - 1)] = True
    kept = np.flatnonzero(is_kept)
    sag = np.maximum.reduceat(np.interp(total, total[kept], backorders[kept]) - backorders, kept[:-1])
    hides = np.diff(kept) > 1
    ends = np.column_stack([kept[:-1], kept[1:]])[hides]
    line = backorders[ends] - sag[hides, None]
    return points[kept], Gaps(np.full(len(ends), part), total[ends], line, backorders[ends[:, 1]])
