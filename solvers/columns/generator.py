"""What a model must offer for its options to be generated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problems.choice import Choice


@dataclass(frozen=True)
class Columns:
    """Options with their true cost and usage, which may be infinite. ``plan`` says to the model what each one is."""

    group: Ints
    cost: Floats
    usage: Floats  # [row, option]
    plan: Ints  # [option, anything]

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, wanted: Ints | Bools) -> "Columns":
        return Columns(self.group[wanted], self.cost[wanted], self.usage[:, wanted], self.plan[wanted])

    @classmethod
    def joined(cls, many: Sequence["Columns"]) -> "Columns":
        return cls(
            np.concatenate([some.group for some in many]),
            np.concatenate([some.cost for some in many]),
            np.concatenate([some.usage for some in many], axis=1),
            np.concatenate([some.plan for some in many]),
        )

    def usable(self) -> "Columns":
        """By group, each plan once, and without the infinite ones."""
        weights = np.random.default_rng(0).integers(1, 2**62, self.plan.shape[1])
        digest = self.plan @ weights
        order = np.lexsort((digest, self.group))
        first = np.ones(len(order), dtype=bool)
        first[1:] = (np.diff(digest[order]) != 0) | (np.diff(self.group[order]) != 0)
        return self[order[first & np.isfinite(self.cost + self.usage.sum(axis=0))[order]]]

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


@dataclass(frozen=True)
class Priced:
    """The answer to one set of duals, where an option's value is ``cost + duals @ usage``.

    No option of a group, generated or not, has a value below its ``floor``, and every option whose value is less
    than ``complete`` above its floor is among the ``columns``, unless one that is there does as well in every way.
    """

    columns: Columns
    floor: Floats
    complete: float = 0.0


class Generator(Protocol):
    @property
    def limit(self) -> Floats: ...

    def price(self, duals: Floats, slack: float, most: int) -> Priced:
        """Up to ``most`` of each group's best options within ``slack`` of its floor, by group, and at least one."""

    def divided(self, group: int, one: Ints, other: Ints, /) -> Sequence["Generator"]:
        """Two generators that share all the options and part these two plans of a group, or none if that cannot be."""
