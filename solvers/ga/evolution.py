"""The evolutionary loop, on DEAP. It knows no problem: a ``Species`` supplies the operators.

Neither ``deap.creator`` nor the DEAP operators that draw from the global ``random`` are used, so a run depends on
its seed alone and leaves no trace, even beside other runs on other threads.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from deap import base, tools
from numpy.random import Generator

from solvers.arrays import Floats, Ints
from solvers.ga.parameters import Parameters
from solvers.interface import Answer, Options, relative_gap


class Species(Protocol):
    """The operators of one problem. Each works on many members at once: ``genes`` has a row per member."""

    def spawn(self, rng: Generator, count: int) -> Ints:
        """``count`` random members."""

    def cross(self, rng: Generator, mothers: Ints, fathers: Ints) -> Ints:
        """One child of each pair."""

    def mutate(self, rng: Generator, genes: Ints) -> Ints:
        """Every member, changed at random."""

    def improve(self, rng: Generator, genes: Ints) -> Ints:
        """The members after repair and local search, if the species has any. A slow one watches the time limit."""

    def evaluate(self, genes: Ints) -> tuple[Floats, Floats]:
        """Each member's cost, and by how much it breaks the constraints: exactly 0 if it is feasible."""


class _Fitness(base.Fitness):
    """Least violation, then least cost: the order given by scoring an infeasible member as the worst feasible cost
    plus its violation, without losing a small violation in the rounding of that sum."""

    weights = (-1.0, -1.0)


@dataclass(frozen=True, eq=False)
class _Member:
    genes: Ints
    fitness: _Fitness

    @property
    def feasible_cost(self) -> float:
        violation, cost = self.fitness.values
        return math.inf if violation > 0 else cost


def evolve(species: Species, parameters: Parameters, options: Options, start: Ints | None = None) -> Answer:
    """The genes of the best feasible member ever seen, and its cost by generation (infinite while there is none).

    The run ends after ``generations``, after ``patience`` generations that gain no more than ``options.gap``,
    or at the time limit. Only the last of these depends on the machine.
    """
    rng = np.random.default_rng(options.seed)
    first = species.spawn(rng, parameters.population)
    if start is not None:
        first[0] = start
    population = _members(species, rng, first)
    best = mark = tools.selBest(population, 1)[0]
    history = [best.feasible_cost]
    stalled = 0
    while len(history) <= parameters.generations and stalled != parameters.patience and options.remaining > 0:
        population = _next_generation(species, rng, population, parameters)
        best = tools.selBest([best, *population], 1)[0]
        history.append(best.feasible_cost)
        stalled += 1
        if _has_gained(best, mark, options.gap):
            mark = best
            stalled = 0
    return Answer(best.genes if best.feasible_cost < math.inf else None, history=history)


def _members(species: Species, rng: Generator, genes: Ints) -> list[_Member]:
    genes = species.improve(rng, genes)
    cost, violation = species.evaluate(genes)
    scores = zip(violation.tolist(), cost.tolist(), strict=True)
    return [_Member(row, _Fitness(score)) for row, score in zip(genes, scores, strict=True)]


def _next_generation(
    species: Species, rng: Generator, population: list[_Member], parameters: Parameters
) -> list[_Member]:
    if parameters.distinct:
        population = list({member.genes.tobytes(): member for member in population}.values())
    survivors = min(round(parameters.elite * parameters.population), parameters.population - 1)
    elite = tools.selBest(population, survivors)
    births = parameters.population - len(elite)
    children = _binary_tournaments(rng, population, births)
    fathers = _binary_tournaments(rng, population, births)
    if (crossed := rng.random(births) < parameters.crossover).any():
        children[crossed] = species.cross(rng, children[crossed], fathers[crossed])
    if (mutated := rng.random(births) < parameters.mutation).any():
        children[mutated] = species.mutate(rng, children[mutated])
    return elite + _members(species, rng, children)


def _binary_tournaments(rng: Generator, population: list[_Member], count: int) -> Ints:
    """The genes of the winners of ``count`` duels between random members."""
    duels = rng.integers(len(population), size=(count, 2)).tolist()
    return np.array([tools.selBest([population[one], population[other]], 1)[0].genes for one, other in duels])


def _has_gained(best: _Member, mark: _Member, gap: float) -> bool:
    if mark.feasible_cost == math.inf:
        return bool(best.fitness.values[0] < mark.fitness.values[0])
    return relative_gap(best.feasible_cost, mark.feasible_cost) > gap
