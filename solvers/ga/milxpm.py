"""MI-LXPM (Deep, Singh, Kansal and Mohan, 2009): Laplace crossover and power mutation on bounded integers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from solvers.arrays import Floats, Ints

# The method's values for integer variables.
LAPLACE_SCALE = 0.35
POWER_INDEX = 4


@dataclass
class MiLxpm:
    """Members are integers from ``lower`` to ``upper``, ends included. There is no repair and no local search."""

    lower: Ints
    upper: Ints
    evaluate: Callable[[Ints], tuple[Floats, Floats]]

    def spawn(self, rng: Generator, count: int) -> Ints:
        return rng.integers(self.lower, self.upper, size=(count, len(self.lower)), endpoint=True)

    def cross(self, rng: Generator, mothers: Ints, fathers: Ints) -> Ints:
        """y = x₁ + β·|x₁ − x₂|, with β Laplace about 0."""
        spread = rng.laplace(0.0, LAPLACE_SCALE, mothers.shape) * np.abs(mothers - fathers)
        return self._truncate(rng, mothers + spread)

    def mutate(self, rng: Generator, genes: Ints) -> Ints:
        """y = x − s·(x − lower) if (x − lower)/(upper − lower) < r, else x + s·(upper − x); s = uᵖ; u, r uniform."""
        down = genes - self.lower < rng.random(genes.shape) * (self.upper - self.lower)
        room = np.where(down, self.lower, self.upper) - genes
        return self._truncate(rng, genes + rng.random(genes.shape) ** POWER_INDEX * room)

    def improve(self, rng: Generator, genes: Ints) -> Ints:
        return genes

    def _truncate(self, rng: Generator, values: Floats) -> Ints:
        """Round up or down with equal chance, within the bounds."""
        whole = np.where(rng.random(values.shape) < 0.5, np.floor(values), np.ceil(values))
        return np.clip(whole, self.lower, self.upper).astype(np.int64)
