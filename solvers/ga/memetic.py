"""The default operators for a ``Choice``: uniform crossover, mutation guided by the duals, repair and local search."""

import numpy as np
from numpy.random import Generator

from solvers.arrays import Floats, Ints
from solvers.ga.encoding import Encoding
from solvers.ga.search import cheapen, repair
from solvers.interface import Options
from solvers.knapsacks.knapsack import Knapsack

_MUTATED_GENES = 3
_EXCHANGE_CANDIDATES = 60
# On a large problem, the search keeps to this many of the options with the least reduced cost above their group's best.
_CORE_OPTIONS = 2000
# Repair starts at a stiffness between these powers of ten. A soft one follows the duals, a stiff one the parents.
_STIFFNESS = (-4.0, 1.0)
_SWEEPS = 10
_SWEEPS_UNTIL_FEASIBLE = 40
# The very first repair is softer still: a good plan early narrows every later search.
_FIRST_SOFTENING = 1e-6


class Memetic:
    """Genes count along each group's options by their reduced cost at ``duals``.

    A plan costs at least the Lagrangian bound plus its options' reduced costs. So an option whose reduced cost exceeds
    the best cost so far less that bound is in no better plan, and the search narrows as the population improves.
    """

    def __init__(self, knapsack: Knapsack, duals: Floats, options: Options) -> None:
        self._duals = duals
        self._options = options
        self._floor, reduced = knapsack.relax(duals)
        self.encoding = Encoding(knapsack, reduced)
        self.evaluate = self.encoding.score
        self._knapsack = self.encoding.knapsack
        self._reduced = reduced[self.encoding.order]
        self._usage = np.ascontiguousarray(self._knapsack.usage.T)
        self._stiffness = self._typical_stiffness()
        self._softening = _FIRST_SOFTENING
        ranked = np.sort(reduced)[knapsack.groups + _CORE_OPTIONS :]
        self._core_edge = ranked[0] if len(ranked) else np.inf
        self._best_cost = np.inf
        self._narrow(np.inf)

    def spawn(self, rng: Generator, count: int) -> Ints:
        return rng.integers(self._knapsack.sizes, size=(count, self._knapsack.groups))

    def cross(self, rng: Generator, mothers: Ints, fathers: Ints) -> Ints:
        return np.where(rng.integers(2, size=mothers.shape, dtype=bool), mothers, fathers)

    def mutate(self, rng: Generator, genes: Ints) -> Ints:
        if len(self._open_options):
            drawn = rng.choice(self._open_options, (len(genes), _MUTATED_GENES))
            groups = self._knapsack.group[drawn]
            np.put_along_axis(genes, groups, drawn - self._knapsack.start[groups], axis=1)
        return genes

    def improve(self, rng: Generator, genes: Ints) -> Ints:
        picks = self._knapsack.start + genes
        for taken in picks:
            if self._search(rng, taken):
                self._note(taken)
            if not self._options.remaining:
                break
        return picks - self._knapsack.start

    def _search(self, rng: Generator, taken: Ints) -> bool:
        """Repair one plan in place and, if that succeeds, make it cheaper."""
        knapsack = self._knapsack
        np.copyto(taken, knapsack.start, where=taken >= self._stop)
        groups = rng.permutation(self._open_groups)
        plan = (taken, knapsack.slack(taken), groups, knapsack.start, self._stop, knapsack.cost, self._usage)
        stiffness = self._stiffness * self._softening * 10 ** rng.uniform(*_STIFFNESS)
        self._softening = 1.0
        sweeps = _SWEEPS if self._best_cost < np.inf else _SWEEPS_UNTIL_FEASIBLE
        if not repair(plan, self._duals.copy(), stiffness, sweeps):
            return False
        cheapen(plan, self._promising_options(taken), knapsack.group)
        return True

    def _promising_options(self, taken: Ints) -> Ints:
        """The options that add least reduced cost to the plan."""
        candidates = self._open_options
        if len(candidates) <= _EXCHANGE_CANDIDATES:
            return candidates
        held = taken[self._knapsack.group[candidates]]
        added = np.where(candidates == held, np.inf, self._reduced[candidates] - self._reduced[held])
        cutoff = np.partition(added, _EXCHANGE_CANDIDATES)[_EXCHANGE_CANDIDATES]
        # Which of equal values a partition puts first differs by processor, so only its cutoff is used.
        return np.concatenate([candidates[added < cutoff], candidates[added == cutoff]])[:_EXCHANGE_CANDIDATES]

    def _note(self, taken: Ints) -> None:
        cost = self._knapsack.settled_cost + self._knapsack.cost[taken].sum()
        if cost < self._best_cost and (self._knapsack.slack(taken) >= 0).all():
            self._best_cost = cost
            self._narrow(max(min(cost - self._floor, self._core_edge), self._reduced[taken].max()))

    def _narrow(self, most_reduced_cost: float) -> None:
        knapsack = self._knapsack
        within = self._reduced <= most_reduced_cost
        counts = np.bincount(knapsack.group[within])
        self._stop = knapsack.start + counts
        self._open_groups = np.flatnonzero(counts > 1)
        self._open_options = np.flatnonzero(within & (counts > 1)[knapsack.group])

    def _typical_stiffness(self) -> Floats:
        """The stiffness at which breaking a row by one typical move costs about as much as such a move."""
        knapsack = self._knapsack
        best = knapsack.start
        money = _typical(knapsack.cost[best + 1] - knapsack.cost[best], 1.0)
        moves = knapsack.usage[:, best + 1] - knapsack.usage[:, best]
        return money / np.array([_typical(*row) for row in zip(moves, self.encoding.row_size, strict=True)]) ** 2


def _typical(changes: Floats, otherwise: float) -> float:
    return float(np.abs(changes[changes != 0]).mean()) if changes.any() else otherwise
