"""A memetic algorithm on the set of open sites. It gives no bound."""

import math

import numpy as np
from numpy.random import Generator

from solvers.arrays import Floats, Ints
from solvers.ga.evolution import evolve
from solvers.ga.parameters import Parameters, parameters_of
from solvers.greedy.location import swaps_for
from solvers.interface import Answer, Options
from solvers.problems.location import Location

# Each child is taken to a local optimum, so few are needed.
_PRESETS = {"default": Parameters(population=20, patience=15)}


def solve(problem: Location, options: Options) -> Answer:
    _, parameters = parameters_of(options, _PRESETS)
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    species = _Networks(problem, options)
    start = None if options.start is None else species.genes(problem.split(options.start)[0])
    best = evolve(species, parameters, options, start)
    plan = None if best.chosen is None else problem.checked(species.swaps.plan(np.flatnonzero(best.chosen)))
    return Answer(plan, history=best.history)


class _Networks:
    """A member has a gene per site: 1 where it is open. Every operator keeps the forced sites and the count allowed."""

    def __init__(self, problem: Location, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.swaps = swaps_for(problem)
        self._local_optima: dict[bytes, Ints] = {}

    def spawn(self, rng: Generator, count: int) -> Ints:
        problem = self.problem
        # Where the count is free, it starts near that of the greedy plan.
        most = min(problem.most_sites, 2 * len(self.swaps.add()))
        sizes = rng.integers(problem.least_sites, most, size=count, endpoint=True)
        return _highest(problem.forced + rng.random((count, problem.candidates)), sizes)

    def cross(self, rng: Generator, mothers: Ints, fathers: Ints) -> Ints:
        """The sites that both parents have, then others of either at random, to the count of the mother."""
        return _highest(mothers + fathers + rng.random(mothers.shape), mothers.sum(axis=1))

    def mutate(self, rng: Generator, genes: Ints) -> Ints:
        return np.array([self.genes(self.swaps.kick(np.flatnonzero(member), rng)) for member in genes])

    def improve(self, rng: Generator, genes: Ints) -> Ints:
        for member in genes:
            if member.tobytes() not in self._local_optima:
                sites = self.swaps.descend(np.flatnonzero(member), self.options)
                self._local_optima[member.tobytes()] = self.genes(sites)
        return np.array([self._local_optima[member.tobytes()] for member in genes])

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        violation, cost = np.array([self.swaps.score(np.flatnonzero(member)) for member in genes]).T
        return cost, violation

    def genes(self, sites: Ints) -> Ints:
        return np.bincount(sites, minlength=self.problem.candidates)


def _highest(keys: Floats, counts: Ints) -> Ints:
    """Per row, 1 at its ``counts`` highest keys."""
    return (np.argsort(np.argsort(-keys, axis=1), axis=1) < counts[:, None]).astype(np.int64)
