"""The fewest sites that cover every client."""

import math

import numpy as np

from solvers.exact.location.covering import Covering
from solvers.interface import Answer, Options, cutoff_for
from solvers.problems.location import Location


def solve(problem: Location, options: Options) -> Answer:
    """Ask for one site fewer than the best cover has, until that is ruled out."""
    start = np.zeros(0, np.int64) if options.start is None else problem.split(options.start)[0]
    covering = Covering(problem.cost == 0, problem.forced, start, options)
    for attempt in (covering.guess, covering.relax, covering.decide):
        while (count := len(covering.sites)) > problem.least_sites:
            most = problem.most_sites if count > problem.most_sites else math.ceil(cutoff_for(count, options.gap)) - 1
            attempt(most)
            if len(covering.sites) > most:
                break
    if covering.bound > problem.most_sites:
        return Answer(bound=math.inf)
    sites = covering.sites
    spare = np.setdiff1d(np.arange(problem.candidates), sites)[: max(problem.least_sites - len(sites), 0)]
    plan = problem.checked(problem.plan(np.append(sites, spare)))
    return Answer(plan, max(covering.bound, problem.least_sites) * float(problem.open_cost[0]))
