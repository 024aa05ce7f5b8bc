"""Add sites one by one, then swap them, with restarts. It gives no bound."""

import math
from numbers import Integral

import numpy as np

from solvers.errors import SolverError
from solvers.greedy.location.capacities import CapacitySwaps
from solvers.greedy.location.swaps import MinimaxSwaps, Swaps
from solvers.interface import Answer, Options
from solvers.problems.location import Location

_RESTARTS = 100


def solve(problem: Location, options: Options) -> Answer:
    """Takes ``restarts``, and ``start``: sites to begin from, which may be too few for a plan."""
    if problem.is_plainly_infeasible:
        return Answer(bound=math.inf)
    restarts = options.parameters.get("restarts", _RESTARTS)
    start = options.parameters.get("start") if options.start is None else problem.split(options.start)[0]
    if not isinstance(restarts, Integral) or int(restarts) < 0:
        raise SolverError(f"restarts is {restarts!r}. Give a whole number of 0 or more.")
    if start is not None:
        start = np.union1d(start, np.flatnonzero(problem.forced)).astype(np.int64)
        if len(start) > problem.most_sites or not np.isin(start, np.arange(problem.candidates)).all():
            raise SolverError(f"start must list, with the forced ones, at most {problem.most_sites} sites by index.")
    swaps = swaps_for(problem)
    return Answer(problem.checked(swaps.plan(swaps.search(swaps.add(start), int(restarts), options))))


def swaps_for(problem: Location) -> Swaps:
    if problem.capacitated:
        return CapacitySwaps(problem)
    return MinimaxSwaps(problem) if problem.minimax else Swaps(problem)
