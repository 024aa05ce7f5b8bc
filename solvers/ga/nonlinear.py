"""The genetic algorithm for a ``Nonlinear`` problem."""

import math

import numpy as np
from numpy.random import Generator

from solvers.arrays import Floats, Ints
from solvers.ga.evolution import evolve
from solvers.ga.milxpm import MiLxpm
from solvers.ga.parameters import PUBLISHED, Parameters, parameters_of
from solvers.interface import Answer, Options
from solvers.problems.nonlinear import Nonlinear

_PRESETS = {"default": Parameters(population=60, generations=1000, patience=100), "published": PUBLISHED}
_REMEMBERED_GENES = 5_000_000
_DESCENT_TRIALS = 100
_UNSCORED = (math.inf, math.inf)


def solve(problem: Nonlinear, options: Options) -> Answer:
    preset, parameters = parameters_of(options, _PRESETS)
    operators = MiLxpm if preset == "published" else _Descending
    species = operators(problem.lower, problem.upper, _Scores(problem, options))
    return evolve(species, parameters, options, options.start)


class _Scores:
    """Calls the user's functions once per point, and not at all once time is up."""

    def __init__(self, problem: Nonlinear, options: Options) -> None:
        self._problem = problem
        self._options = options
        self._known: dict[bytes, tuple[float, float]] = {}

    def __call__(self, genes: Ints) -> tuple[Floats, Floats]:
        if len(self._known) * genes.shape[1] > _REMEMBERED_GENES and self._options.remaining:
            self._known.clear()
        cost, violation = np.array([self._score(point) for point in genes]).T
        return cost, violation

    def _score(self, point: Ints) -> tuple[float, float]:
        key = point.tobytes()
        if key not in self._known:
            if self._known and not self._options.remaining:
                return _UNSCORED
            cost = self._problem.objective(point)
            self._known[key] = (cost, self._problem.violation(point)) if math.isfinite(cost) else _UNSCORED
        return self._known[key]


class _Descending(MiLxpm):
    """MI-LXPM with mutation of a few genes at a time, and a descent from the best child of each generation."""

    def cross(self, rng: Generator, mothers: Ints, fathers: Ints) -> Ints:
        swapped = rng.integers(2, size=mothers.shape, dtype=bool)
        return super().cross(rng, np.where(swapped, fathers, mothers), np.where(swapped, mothers, fathers))

    def mutate(self, rng: Generator, genes: Ints) -> Ints:
        # Power mutation never moves a gene off its bound, so half of the changes are fresh random values.
        changed = np.where(rng.random(genes.shape) < 0.5, super().mutate(rng, genes), self.spawn(rng, len(genes)))
        return np.where(rng.random(genes.shape) * genes.shape[1] < 1, changed, genes)

    def improve(self, rng: Generator, genes: Ints) -> Ints:
        cost, violation = self.evaluate(genes)
        best = np.lexsort((cost, violation))[0]
        point = genes[best]
        value = (violation[best], cost[best])
        # Steps of one variable, and trades between two or three.
        variables = rng.integers(genes.shape[1], size=(_DESCENT_TRIALS, 3))
        steps = rng.choice([-1, 1], variables.shape) * (rng.random(variables.shape) < [1.0, 0.7, 0.3])
        for moved, step in zip(variables, steps, strict=True):
            trial = point.copy()
            trial[moved] += step
            trial = np.minimum(np.maximum(trial, self.lower), self.upper)
            (cost_there,), (violation_there,) = self.evaluate(trial[None])
            if (violation_there, cost_there) <= value:
                point = trial
                value = (violation_there, cost_there)
        genes[best] = point
        return genes
