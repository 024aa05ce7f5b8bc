"""Tells whether a Pyomo model that a caller has extended is still that of the problem."""

import hashlib
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from solvers.interface import Problem, SolverError

NOT_THIS_PROBLEM = "model is not this problem's Pyomo model. Make it with solvers.pyomo_model(problem)."

_DEFINED_BY = {
    "choice": ("group", "cost", "usage", "limit"),
    "location": ("cost", "open_cost", "demand", "capacity", "forced", "least_sites", "most_sites", "minimax"),
}


class _Origin(NamedTuple):
    digest: str
    objective: Any


def mark(model: pyo.ConcreteModel, problem: Problem) -> None:
    model._origin = _Origin(_digest(problem), model.cost.expr)


def check(model: pyo.ConcreteModel, problem: Problem) -> None:
    """A bound on another problem, or on other costs, says nothing of this one. A model written by hand is trusted."""
    if not hasattr(model, "_origin"):
        return
    digest, original = model._origin
    if digest != _digest(problem):
        raise SolverError(NOT_THIS_PROBLEM)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].expr is original:
        return
    change = generate_standard_repn(objectives[0].expr - original, quadratic=False)
    if not change.is_constant() or abs(change.constant) > 1e-9:
        raise SolverError("The model's objective is not the problem's cost. Put other costs in the problem.")


def _digest(problem: Problem) -> str:
    digest = hashlib.sha256()
    for name in _DEFINED_BY[problem.kind]:
        numbers = np.asarray(getattr(problem, name), dtype=float) + 0.0  # so that -0.0 is 0.0
        digest.update(repr(numbers.shape).encode() + numbers.tobytes())
    return digest.hexdigest()
