"""From a linear Pyomo model of any kind of problem to HiGHS, and back.

Pyomo's own HiGHS interface takes over the process's stdout and swallows Ctrl-C, so only its compiler is used.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from solvers.arrays import Bools, Floats
from solvers.backends.matrix import Matrix, matrix_of
from solvers.highs.engine import Program
from solvers.interface import Options


class Highs:
    """The objective is scaled here. Rows are not, and HiGHS lets them be missed by 1e-6, so check the solution."""

    def __init__(self, model: pyo.ConcreteModel, prove_only: bool = False) -> None:
        self.model = model
        self.matrix = matrix_of(model, "HiGHS")
        self._program = None if self.matrix is None else _program_of(self.matrix, self.matrix.integer)
        if prove_only and self._program is not None:
            self._program.prove_only()

    def minimise(self, options: Options, warm: bool = False) -> tuple[bool, float]:
        matrix = self.matrix
        if matrix is None or self._program is None:
            return False, math.inf
        values: Floats | None = np.zeros(0)
        bound = matrix.offset
        if matrix.variables:
            values, bound = self._program.minimise(options, matrix.values() if warm else None)
        if values is not None:
            matrix.load(self.model, values)
        return values is not None, bound

    def add_limit(self, variables: Sequence[Any], weights: Floats, limit: float) -> None:
        if self.matrix is None or self._program is None:
            return
        place = {id(variable): column for column, variable in enumerate(self.matrix.variables)}
        column = np.array([place.get(id(variable), -1) for variable in variables], dtype=np.int64)
        fixed = sum(weights[at] * variables[at].value for at in np.flatnonzero(column < 0).tolist())
        self._program.add_limit(column[column >= 0], weights[column >= 0], limit - fixed)


def duals_of(model: pyo.ConcreteModel, options: Options) -> pyo.ComponentMap | None:
    """By constraint, in the linear relaxation: how the objective changes as its limit rises. None if there are none."""
    matrix = matrix_of(model, "HiGHS")
    if matrix is None or (duals := _program_of(matrix, np.zeros_like(matrix.integer)).duals(options)) is None:
        return None
    return pyo.ComponentMap(zip(matrix.constraints, duals.tolist(), strict=True))


def _program_of(matrix: Matrix, integer: Bools) -> Program:
    program = Program(matrix.cost, matrix.offset, matrix.lower, matrix.upper, integer)
    rows = matrix.rows
    program.add_rows(rows.indptr[:-1], rows.indices, rows.data, matrix.least, matrix.most)
    return program
