"""Optimisation problems and the strategies that solve them, behind one ``solve``."""

from solvers.backends.formulation import export, pyomo_model
from solvers.errors import SolverError
from solvers.interface import Answer, Options, Result
from solvers.problems.choice import Choice
from solvers.problems.location import Location
from solvers.problems.nonlinear import Nonlinear
from solvers.registry import available, register
from solvers.solving import solve

__all__ = [
    "Answer",
    "Choice",
    "Location",
    "Nonlinear",
    "Options",
    "Result",
    "SolverError",
    "available",
    "export",
    "pyomo_model",
    "register",
    "solve",
]
