"""From a linear Pyomo model of any kind of problem to HiGHS, and back."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from solvers import deadline
from solvers.highs.engine import Program
from solvers.interface import Options, SolverError


def run(model: pyo.ConcreteModel, program: Program, variables: list[Any], options: Options) -> tuple[bool, float]:
    """Minimise a translated ``model``. Says whether its variables now hold a solution, and gives a lower bound.

    The bound is ``math.inf`` if the model is infeasible and ``-math.inf`` if there is none yet. The objective is scaled
    here. Rows are not, and HiGHS lets them be missed by 1e-6, so round the solution and check it.
    """
    values, bound = program.minimise(options) if variables else (np.zeros(0), objective_of(model))
    if values is None:
        return False, bound
    for variable, value in zip(variables, values.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:  # nothing depends on it, so it gets 0, or the bound nearest to that
            variable.set_value(min(max(0, variable.lb or 0), math.inf if variable.ub is None else variable.ub))
    return True, bound


def translate(model: pyo.ConcreteModel) -> tuple[Program, list[Any]] | None:
    """The model as a program, with the variable of each column; None if a constraint is plainly impossible.

    Pyomo's own HiGHS interface takes over the process's stdout and swallows Ctrl-C, so only its compiler is used.
    """
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise SolverError("The Pyomo model needs exactly one active objective, to be minimised.")
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return None
    except ValueError as error:
        raise SolverError(f"HiGHS takes linear models only. {error}") from None
    variables = list(form.columns)
    for variable in deadline.in_time(variables):
        if not (variable.is_integer() or variable.is_continuous()):
            raise SolverError(
                f"The domain of {variable.name} is neither a range of whole numbers nor an interval, so HiGHS cannot "
                "take it. Write it with whole variables: 5 * x for steps of 5."
            )
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    lower, upper = np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    program = Program(form.c.toarray().ravel().astype(float), float(form.c_offset[0]), lower, upper, integer)
    matrix = form.A.tocsr()
    side = np.array(form.rhs, dtype=float)
    sense = np.array([row.bound_type for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=
    row_bounds = np.where(sense > 0, -np.inf, side), np.where(sense < 0, np.inf, side)
    program.add_rows(matrix.indptr[:-1], matrix.indices, matrix.data.astype(float), *row_bounds)
    return program, variables


def objective_of(model: pyo.ConcreteModel) -> float:
    return float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))
