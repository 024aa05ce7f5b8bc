"""The best cover and the best bound so far for one piece, and the ways of bringing them together."""

import math
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.exact.location.covering.branching import CoverTree
from solvers.exact.location.covering.cuts import broken_cuts
from solvers.exact.location.covering.relaxation import CoverRelaxation
from solvers.interface import Options
from solvers.runtime import run

# A few nodes tend to decide a piece with few clients, and sooner than Numba loads.
_FEW_CLIENTS = 150
_FEW_NODES = 100
# Effort is counted in work and not in seconds, so that a search repeats.
_SHORT_WALK = 20_000_000
_LONG_WALK = 150_000_000
_FIRST_WALKS = 2
_NODES_BETWEEN_WALKS = 50
_PROMISING = 0.1  # the reduced cost below which a site takes part in a long walk
_CUT_ROUNDS = 8
_LEAST_RISE = 0.05  # of the bound, to earn another round of cuts
_SLACK = 1e-3


class PieceSearch:
    """Each attempt seeks a cover of ``most`` sites or fewer, or a bound above ``most``, and says if it got either."""

    def __init__(self, covers: Bools, start: Ints, options: Options) -> None:
        self._covers = covers
        self._options = options
        self._random = np.random.default_rng(options.seed)
        self._seems_easy = covers.shape[1] <= _FEW_CLIENTS
        self._latest = start  # where local search goes on from
        self.best = self._completed(start)
        self.bound = 1

    def guess(self, most: int) -> bool:
        """A short search."""
        if self._seems_easy and self._branch(most, _FEW_NODES):
            return True
        self._seems_easy = False
        return self._walk(most, _SHORT_WALK, np.arange(len(self._covers)))

    def relax(self, most: int, cut_rounds: int = 0) -> bool:
        """The bound of the linear relaxation."""
        relaxation = self._relaxation
        before = 0.0
        while relaxed := relaxation.solve(np.ones(len(self._covers), bool), math.inf, self._options):
            self.bound = max(self.bound, math.ceil(relaxed.bound))  # a number of sites is whole
            is_cut = np.arange(len(relaxation.rows)) >= self._covers.shape[1]
            relaxation.drop(is_cut & (relaxation.rows @ relaxed.shares > relaxation.least + _SLACK))
            if self.bound > most or not cut_rounds or relaxed.bound < before + _LEAST_RISE:
                break
            relaxation.add(*broken_cuts(self._covers, relaxed.shares, self._random))
            before = relaxed.bound
            cut_rounds -= 1
        return self.bound > most

    def decide(self, most: int) -> bool:
        """For as long as it takes. Local search finds most covers, and branching shows where there is none."""
        return (
            self.relax(most)
            or self.guess(most)
            or any(self._long_walk(most) for _ in range(_FIRST_WALKS))
            or self.relax(most, _CUT_ROUNDS)
            or self._branch(most, math.inf)
        )

    def _branch(self, most: int, nodes: float) -> bool:
        tree = CoverTree(self._covers, self._relaxation, most)
        explored = 0
        while tree.nodes and len(self.best) > most and explored < nodes and tree.explore(self._options):
            explored += 1
            if tree.found is not None:
                self.best = tree.found
            elif explored % _NODES_BETWEEN_WALKS == 0 and not self._seems_easy:
                self._long_walk(most)
        tree.close()
        if not tree.nodes:  # every node was ruled out
            self.bound = most + 1
        return len(self.best) <= most or self.bound > most

    @cached_property
    def _relaxation(self) -> CoverRelaxation:
        return CoverRelaxation(self._covers)

    def _long_walk(self, most: int) -> bool:
        """Among the sites that the last relaxation favours, so that each node sends it somewhere else."""
        return self._walk(most, _LONG_WALK, np.flatnonzero(self._relaxation.reduced < _PROMISING))

    def _walk(self, most: int, work: int, among: Ints) -> bool:
        if not self._options.remaining:
            return False
        with run.paused():
            from solvers.exact.location.covering.weighting import walked  # late, as it loads Numba

        start = self._latest if len(self._latest) == most else self._trimmed(self.best, most)
        pool = np.unique(np.concatenate([among, start, self.best]))  # the best cover leaves no client without a site
        self._latest = pool[walked(self._covers[pool], np.searchsorted(pool, start), work, self._random)]
        if self._covers[self._latest].any(axis=0).all():
            self.best = self._latest
        return len(self.best) <= most

    def _completed(self, sites: Ints) -> Ints:
        """Add the site that covers most of the rest, until there is no rest."""
        opened = list(sites)
        missed = ~self._covers[sites].any(axis=0)
        gain = self._covers[:, missed].sum(axis=1)
        while missed.any():
            opened.append(gain.argmax())
            reached = missed & self._covers[opened[-1]]
            gain -= self._covers[:, reached].sum(axis=1)
            missed &= ~reached
        return np.array(opened, np.int64)

    def _trimmed(self, sites: Ints, most: int) -> Ints:
        """Drop the site that alone covers fewest clients, until ``most`` are left."""
        while len(sites) > most:
            covers = self._covers[sites]
            sites = np.delete(sites, covers[:, covers.sum(axis=0) == 1].sum(axis=1).argmin())
        return sites
