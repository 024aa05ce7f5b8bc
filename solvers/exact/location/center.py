"""The least radius within which the sites allowed can cover every client."""

import numpy as np

from solvers.exact.location.covering import Covering
from solvers.greedy.location.swaps import Swaps
from solvers.interface import Answer, Options, cutoff_for
from solvers.problems.location import Location

_FEW_RADII = 64  # a better plan tends to skip this many, so they are not worth halving
# The end of the time limit is kept for the bound, in case there is no proof by then.
_BOUND_SHARE = 0.1
_LEAST_BOUND_SECONDS = 0.5


def solve(problem: Location, options: Options) -> Answer:
    search = _RadiusSearch(problem, options)
    search.prove()
    search.raise_bound()
    return Answer(problem.checked(problem.plan(search.sites)), float(search.radii[search.low]))


class _RadiusSearch:
    """``low`` and ``high`` are places in ``radii``. Those below ``low`` are ruled out; a proof needs ``high``."""

    def __init__(self, problem: Location, options: Options) -> None:
        self._problem = problem
        self._options = options
        self._swaps = Swaps(problem)
        self.radii = np.append(problem.levels, np.inf)
        self.sites = self._swaps.add() if options.start is None else problem.split(options.start)[0]
        self.low = 0

    @property
    def high(self) -> int:
        worst = self._problem.cost[self.sites].min(axis=0).max()
        return int(np.searchsorted(self.radii, cutoff_for(worst, self._options.gap)))

    def prove(self) -> None:
        """Bisect with quick attempts, then decide the radius just below the best plan's.

        The radii near the optimum are all about as hard to rule out, and ruling out that one rules out the rest.
        """
        left = self._options.remaining
        options = self._options.within(max(min((1 - _BOUND_SHARE) * left, left - _LEAST_BOUND_SECONDS), left / 2))
        most = self._problem.most_sites
        undecided: list[int] = []
        while self.low < (high := self.high) and options.remaining:
            floor = max([self.low] + [level + 1 for level in undecided if level < high])
            is_last = floor > self.low and high - floor <= _FEW_RADII
            level = high - 1 if is_last else (floor + high) // 2
            covering = self._covering(level, options)
            covering.guess(most)
            if floor == self.low:  # a relaxation that fails at one radius fails at every larger one
                covering.relax(most)
            if is_last:
                covering.decide(most)
            if not self._learn(level, covering):
                undecided.append(level)
                if is_last:
                    break

    def raise_bound(self) -> None:
        """Without a proof, the bound may still be far below. Smaller radii are easier to rule out."""
        while self.low < self.high and self._options.remaining:
            level = (self.low + self.high) // 2
            covering = self._covering(level, self._options)
            covering.decide(self._problem.most_sites)
            if not self._learn(level, covering):
                break

    def _covering(self, level: int, options: Options) -> Covering:
        return Covering(self._problem.cost <= self.radii[level], self._problem.forced, self.sites, options)

    def _learn(self, level: int, covering: Covering) -> bool:
        """Take over a better plan or a better bound, and say whether there was one."""
        if len(covering.sites) <= self._problem.most_sites:
            self.sites = self._swaps.add(covering.sites)
            return True
        if covering.bound > self._problem.most_sites:
            self.low = level + 1  # a smaller radius covers no more, so it is ruled out too
            return True
        return False
