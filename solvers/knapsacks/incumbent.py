"""The best plan and the best bound so far in a search of a ``Choice``."""

import math

import numpy as np

from solvers.arrays import Ints
from solvers.interface import Answer, Options, cutoff_for
from solvers.problems.choice import Choice


class Incumbent:
    def __init__(self, problem: Choice, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.chosen: Ints | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self._whole_costs = bool((problem.cost == np.rint(problem.cost)).all())
        if options.start is not None:
            self.offer(options.start)

    def offer(self, chosen: Ints) -> bool:
        """Keep ``chosen`` if it is the best yet. Says whether it passes the problem's own check."""
        if not self.problem.is_feasible(chosen):
            return False
        objective = self.problem.objective(chosen)
        if objective < self.objective:
            self.chosen = chosen
            self.objective = objective
        return True

    def prove(self, bound: float) -> None:
        """Record that no plan, unless it is the one in hand, costs less than ``bound``."""
        if self._whole_costs and math.isfinite(bound):  # every plan's cost is whole, so the bound rounds up
            bound = max(bound, math.ceil(bound - _noise(bound)))
        self.bound = max(self.bound, float(bound))

    def cutoff_for(self, objective: float) -> float:
        """The bound that would prove a plan of this cost. With whole costs, a better plan saves at least 1."""
        cutoff = cutoff_for(objective, self.options.gap)
        if objective == math.inf or not self._whole_costs:
            return cutoff
        return min(cutoff, objective - 1 + 2 * _noise(objective))

    @property
    def cutoff(self) -> float:
        """Only plans cheaper than this are still worth looking for."""
        return self.cutoff_for(self.objective)

    @property
    def finished(self) -> bool:
        return self.bound >= self.cutoff or not self.options.remaining

    def answer(self) -> Answer:
        # Costs of both signs can cancel to less than the rounding of their sum.
        rounding = 0.0 if self.chosen is None else 1e-14 * np.abs(self.problem.cost[self.chosen]).sum()
        return Answer(self.chosen, self.objective if self.bound >= self.objective - rounding else self.bound)


def _noise(value: float) -> float:
    return 1e-6 + 1e-10 * abs(value)
