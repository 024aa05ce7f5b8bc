"""A linear Pyomo model as arrays, which is how HiGHS and CP-SAT are given it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csr_array

from solvers.arrays import Bools, Floats
from solvers.errors import SolverError
from solvers.runtime import deadline


@dataclass(frozen=True)
class Matrix:
    """Minimise ``offset + cost @ x`` with ``least <= rows @ x <= most``. A fixed variable has no column."""

    variables: list[Any]
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    offset: float
    constraints: list[Any]
    rows: csr_array
    least: Floats
    most: Floats

    def values(self) -> Floats:
        """What the variables hold now, and 0 for those that hold nothing."""
        return np.array([variable.value or 0.0 for variable in self.variables], dtype=float)

    def load(self, model: pyo.ConcreteModel, values: Floats) -> None:
        clear(model)
        hold(self.variables, values)
        round_solution(model)


def matrix_of(model: pyo.ConcreteModel, back_end: str) -> Matrix | None:
    """None if a constraint is plainly impossible."""
    objective_of(model)
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return None
    except ValueError as error:
        raise SolverError(f"{back_end} takes linear models only. {error}") from None
    variables = list(form.columns)
    for variable in deadline.in_time(variables):
        if not (variable.is_integer() or variable.is_continuous()):
            raise SolverError(
                f"The domain of {variable.name} is neither a range of whole numbers nor an interval, so {back_end} "
                "cannot take it. Write it with whole variables: 5 * x for steps of 5."
            )
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    side = np.array(form.rhs, dtype=float)
    sense = np.array([row.bound_type for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
    return Matrix(
        variables=variables,
        lower=np.nan_to_num(bounds[:, 0], nan=-np.inf),
        upper=np.nan_to_num(bounds[:, 1], nan=np.inf),
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        cost=form.c.toarray().ravel().astype(float),
        offset=float(form.c_offset[0]),
        constraints=[row.constraint for row in form.rows],
        rows=form.A.tocsr().astype(float),
        least=np.where(sense > 0, -np.inf, side),
        most=np.where(sense < 0, np.inf, side),
    )


def objective_of(model: pyo.ConcreteModel) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise SolverError("The Pyomo model needs exactly one active objective, to be minimised.")
    return objectives[0]


def hold(variables: Iterable[Any], values: ArrayLike) -> None:
    for variable, value in zip(variables, np.asarray(values, dtype=float).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def clear(model: pyo.ConcreteModel) -> None:
    """Forget the last solution, whose values need not be within the bounds of today."""
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)


def round_solution(model: pyo.ConcreteModel) -> None:
    """Round a back end's whole variables. One that nothing depends on gets 0, or the bound nearest to that."""
    for variable in model.component_data_objects(pyo.Var):
        value = variable.value
        if value is None:
            value = min(max(0, variable.lb or 0), math.inf if variable.ub is None else variable.ub)
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
