"""The open branches of a search, with the lowest bound first."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Generic, TypeVar

Branch = TypeVar("Branch")


class Branches(Generic[Branch]):
    """Every plan is in a branch that is open or retired, so the least of their bounds holds for the whole problem.

    That is so at every moment, as the lowest branch stays until it is replaced, and the deadline may come before.
    """

    def __init__(self, bound: float, root: Branch) -> None:
        self._count = itertools.count()
        self._open = [(bound, next(self._count), root)]
        self._retired = math.inf

    @property
    def lowest(self) -> tuple[float, Branch]:
        return self._open[0][::2]

    @property
    def bound(self) -> float:
        return min([self._retired, *(entry[0] for entry in self._open[:1])])

    def below(self, cutoff: float) -> int:
        """How many may hold a plan that costs less: 0, 1, or 2 for any more."""
        return min(sum(entry[0] < cutoff for entry in self._open[:3]), 2)

    def replace_lowest(self, branches: Sequence[tuple[float, Branch]]) -> None:
        """A part of a branch has no plan below the bound of the whole."""
        whole = heapq.heappop(self._open)[0]
        for bound, branch in branches:
            heapq.heappush(self._open, (max(bound, whole), next(self._count), branch))

    def retire_lowest(self, bound: float) -> None:
        self._retired = min(self._retired, max(bound, heapq.heappop(self._open)[0]))
