"""Options that have been generated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problems.choice import Choice


@dataclass(frozen=True)
class Columns:
    """Options with their true cost and usage, which may be infinite."""

    group: Ints
    cost: Floats
    usage: Floats  # [row, option]
    plan: Any  # the model's own named tuple of whole numbers, each array with a row per option

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, wanted: Ints | Bools) -> "Columns":
        plan = self.plan._make(each[wanted] for each in self.plan)
        return Columns(self.group[wanted], self.cost[wanted], self.usage[:, wanted], plan)

    @classmethod
    def joined(cls, many: Sequence["Columns"]) -> "Columns":
        return cls(
            np.concatenate([some.group for some in many]),
            np.concatenate([some.cost for some in many]),
            np.concatenate([some.usage for some in many], axis=1),
            many[0].plan._make(map(np.concatenate, zip(*(some.plan for some in many), strict=True))),
        )

    @property
    def groups(self) -> int:
        """How many have an option."""
        return len(np.unique(self.group))

    def digest(self) -> Ints:
        """A number for each option, by which its plan is told from the others."""
        random = np.random.default_rng(0)
        return np.sum([np.dot(each, random.integers(1, 2**62, each.shape[1:])) for each in self.plan], axis=0)

    def usable(self) -> "Columns":
        """By group, each plan once, and without the infinite ones."""
        digest = self.digest()
        order = np.lexsort((digest, self.group))
        first = np.ones(len(order), dtype=bool)
        first[1:] = (np.diff(digest[order]) != 0) | (np.diff(self.group[order]) != 0)
        return self[order[first & np.isfinite(self.cost + self.usage.sum(axis=0))[order]]]

    def best(self, duals: Floats, ties: Floats | Ints | None = None) -> "Columns":
        """Each group's option of least value. Between infinite ones, the least of ``ties`` decides."""
        return self[self.where_best(duals, ties)]

    def where_best(self, duals: Floats, ties: Floats | Ints | None = None) -> Ints:
        with np.errstate(invalid="ignore"):
            value = np.nan_to_num(self.cost + duals @ self.usage, nan=np.inf, posinf=np.inf)
        order = np.lexsort((np.isinf(value) * (0 if ties is None else ties), value, self.group))
        return order[np.diff(self.group[order], prepend=-1) != 0]

    def promising(self, duals: Floats, most: int) -> "Columns":
        """Of usable ones: each group's best, then those with the least reduced cost for the usage that they move."""
        values = self.cost + duals @ self.usage
        order = np.lexsort((values, self.group))
        best = order[np.searchsorted(self.group, self.group)]
        moved = sum(dual * np.abs(row - row[best]) for dual, row in zip(duals, self.usage, strict=True))
        # A trace is added, so that of options that tie, those that move more come first.
        merit = (values - values[best] + 1e-5 * np.abs(values[best]).mean()) / np.maximum(moved, 1e-100)
        merit[best] = -np.inf
        return self[np.sort(np.argsort(merit)[:most])]

    def choice(self, limit: Floats, row_names: Sequence[str] | None = None) -> Choice:
        return Choice(self.group, self.cost, self.usage, limit, row_names)
