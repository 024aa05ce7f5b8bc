"""The genetic algorithm for a ``Choice``."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.ga.encoding import Encoding
from solvers.ga.evolution import Species, evolve
from solvers.ga.milxpm import MiLxpm
from solvers.ga.parameters import PUBLISHED, Parameters, parameters_of
from solvers.interface import Answer, Options
from solvers.knapsacks.duals import linear_relaxation, marginal_analysis
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import Choice


def solve(problem: Choice, options: Options) -> Answer:
    """Evolve a random population. No bound is claimed, so a plan is ``feasible`` however good it is."""
    preset, parameters = parameters_of(options, {"default": Parameters(), "published": PUBLISHED})
    whole = Knapsack.of(problem)
    knapsack = whole.tightened()
    if knapsack is None:
        return Answer(bound=math.inf)
    if not knapsack.groups:
        return Answer(knapsack.settled, history=[knapsack.settled_cost])
    species: Species
    if preset == "published":
        encoding = Encoding(whole, whole.cost)
        species = MiLxpm(np.zeros_like(whole.sizes), whole.sizes - 1, encoding.score)
    else:
        from solvers.ga.memetic import Memetic  # loads Numba, which the published preset does without

        duals = _duals(knapsack, options)
        if duals is None:
            return Answer(bound=math.inf)
        species = Memetic(knapsack, duals, options)
        encoding = species.encoding
    answer = evolve(species, parameters, options, None if options.start is None else encoding.genes(options.start))
    return answer if answer.chosen is None else replace(answer, chosen=encoding.plan(np.asarray(answer.chosen)))


def _duals(knapsack: Knapsack, options: Options) -> Floats | None:
    """The duals of the linear relaxation, or None if even fractions of options cannot fit."""
    if knapsack.rows <= 1:
        return marginal_analysis(knapsack)[0] if knapsack.rows else np.zeros(0)
    # Rough duals and some generations give a far better plan than exact duals and none.
    relaxation = linear_relaxation(knapsack, replace(options, time_limit=options.time_limit / 2))
    return None if relaxation.bound == math.inf else relaxation.duals
