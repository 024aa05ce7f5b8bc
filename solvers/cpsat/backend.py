"""CP-SAT on a model of any kind of problem, and the rounding that its integers need."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from solvers.arrays import Floats
from solvers.errors import SolverError
from solvers.interface import Options
from solvers.runtime.background import interruptibly

# CP-SAT adds in 64-bit integers but reports in doubles, which are exact up to 2**53.
_LARGEST_SUM = 2.0**52


def whole_scale(values: Floats) -> float:
    """The largest power of two by which ``values`` can be multiplied, and rounded, with no sum of them overflowing."""
    total = float(np.abs(values).sum())
    return 2.0 ** min(math.floor(math.log2(_LARGEST_SUM) - math.log2(total)), 1000) if total else 1.0


def weighted(variables: Iterable[Any], weights: Floats) -> cp_model.LinearExpr:
    """The weights are rounded down, so that CP-SAT's bound, divided by their scale, is a bound on the true costs."""
    return cp_model.LinearExpr.weighted_sum(list(variables), np.floor(weights).astype(np.int64).tolist())


def run(
    model: cp_model.CpModel, options: Options, whole_relaxation: bool = False
) -> tuple[cp_model.CpSolver | None, float]:
    """Minimise ``model``. Returns the solver, if it holds a solution, and a lower bound in the model's units.

    The bound is ``math.inf`` if the model is infeasible and ``-math.inf`` if there is none yet.
    The search has one worker, and so repeats with its seed, unless the parameter ``workers`` asks for more.
    """
    workers = options.parameters.get("workers", 1)
    if not isinstance(workers, int) or not 1 <= workers <= 1024:
        raise SolverError(f"workers is {workers!r}. Give a whole number from 1 to 1024.")
    if not options.remaining:
        return None, -math.inf
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = options.remaining
    settings.random_seed = options.seed
    settings.num_workers = workers
    settings.absolute_gap_limit = 0.0
    settings.relative_gap_limit = 0.9 * options.gap  # the rest is for rounding
    settings.linearization_level = 2  # puts every constraint in the relaxation, from which the bound comes
    settings.add_lp_constraints_lazily = not whole_relaxation
    settings.cp_model_presolve = False  # with coefficients beyond 2**31 it can cut off the optimum (OR-Tools 9.15)
    settings.catch_sigint_signal = False
    status = interruptibly(lambda: solver.solve(model), solver.stop_search)
    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {model.validate()[:200]}. Use the solver 'exact' or 'highs'.")
    if status == cp_model.INFEASIBLE:
        return None, math.inf
    if status == cp_model.UNKNOWN:  # it reports a bound of 0 even if it stopped before it had one
        return None, -math.inf
    return solver, solver.best_objective_bound
