"""The Pyomo model to solve: a new one, or one that a caller has extended, if it is still that of the problem."""

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from solvers.errors import SolverError
from solvers.interface import Options, Solvable
from solvers.runtime import deadline

NOT_THE_COST = "The model's objective is not the problem's cost. Put other costs in the problem."
_NOT_THIS_PROBLEM = "model is not this problem's Pyomo model. Make it with solvers.pyomo_model(problem)."

# Pyomo cannot be stopped while it compiles a model, which takes about as long as building it did.
_SHARE_FOR_BUILDING = 0.4
_GRACE_FOR_BUILDING = 0.5  # seconds

_DEFINED_BY = {
    "choice": ("group", "cost", "usage", "limit"),
    "location": ("cost", "open_cost", "demand", "capacity", "forced", "least_sites", "most_sites", "minimax"),
}


def model_for(problem: Any, formulate: Callable[[Any], pyo.ConcreteModel], options: Options) -> pyo.ConcreteModel:
    """Raises ``OutOfTime`` as soon as it is plain that the time would not do for building and for a search as well."""
    model = options.parameters.get("model")
    if model is None:
        with deadline.limited(_SHARE_FOR_BUILDING * options.remaining, _GRACE_FOR_BUILDING):
            return formulate(problem)
    _check_origin(model, problem)
    return model


def mark(model: pyo.ConcreteModel, problem: Solvable) -> None:
    model._origin = (_digest(problem), model.cost.expr)


def _check_origin(model: pyo.ConcreteModel, problem: Solvable) -> None:
    """A bound on another problem, or on other costs, says nothing of this one."""
    digest, original = getattr(model, "_origin", (None, None))
    if digest != _digest(problem):
        raise SolverError(_NOT_THIS_PROBLEM)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].expr is original:
        return
    change = generate_standard_repn(objectives[0].expr - original, quadratic=False)
    if not change.is_constant() or abs(change.constant) > 1e-9:
        raise SolverError(NOT_THE_COST)


def _digest(problem: Solvable) -> str:
    digest = hashlib.sha256(repr(getattr(problem, "site_names", ())).encode())  # they index the variables
    for name in _DEFINED_BY[problem.kind]:
        numbers = np.asarray(getattr(problem, name), dtype=float) + 0.0  # so that -0.0 is 0.0
        digest.update(repr(numbers.shape).encode() + numbers.tobytes())
    return digest.hexdigest()
