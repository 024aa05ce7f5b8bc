"""A linear Pyomo model in CP-SAT's whole numbers, with the same names.

Whatever is rounded is rounded so that every solution stays one and costs no more. CP-SAT's bound is then a true bound,
and its solution may miss a row by a hair.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from ortools.sat.python import cp_model

from solvers.arrays import Floats, Ints
from solvers.backends.matrix import Matrix, matrix_of
from solvers.cpsat import backend
from solvers.errors import SolverError
from solvers.interface import Options
from solvers.runtime.deadline import in_time

_STEPS = 2.0**26  # into which the range of a continuous variable is cut
_LARGEST_SUM = 2.0**52  # at 2**60, which it accepts, CP-SAT's bounds all but vanish


class Translation:
    """``cp`` has each Pyomo variable under its name, as in ``cp.stock["P11", "HUB"]``, and may be added to."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model = model
        self.cp = cp_model.CpModel()
        self.cp.name = model.name
        self._counterparts: pyo.ComponentMap = (
            pyo.ComponentMap()
        )  # a Pyomo variable's CP-SAT variable, and the size of a step
        self._rows: list[int] = []
        self._written = 0
        self._objective = str(self.cp.proto.objective)
        self._matrix: Matrix | None = None
        self._scale = 1.0

    @property
    def is_extended(self) -> bool:
        return len(self.cp.proto.constraints) > self._written or len(self.cp.proto.assumptions) > 0

    def update(self) -> None:
        """Write the Pyomo model's rows as they are now, in place of those written before."""
        if str(self.cp.proto.objective) != self._objective:
            raise SolverError("The CP-SAT model's objective was changed. Leave it as it is, and add only constraints.")
        self._matrix = matrix = matrix_of(self.model, "CP-SAT")
        for row in self._rows:
            self.cp.proto.constraints[row].clear_linear()
            self.cp.proto.constraints[row].name = ""
        self._rows = []
        for component in self.model.component_objects(pyo.Var):
            self._add_variables(component)
        if matrix is None:
            self._add_row("impossible", [], np.zeros(0, np.int64), 1, 1)
            return
        counterparts = [self._counterparts[variable][0] for variable in matrix.variables]
        step = np.array([self._counterparts[variable][1] for variable in matrix.variables])
        columns = _Columns(matrix, step)
        for row, constraint in in_time(enumerate(matrix.constraints)):
            entries = slice(*matrix.rows.indptr[row : row + 2])
            at = matrix.rows.indices[entries]
            for weights, least, most in columns.rows(
                at, matrix.rows.data[entries], matrix.least[row], matrix.most[row]
            ):
                self._add_row(constraint.name, [counterparts[column] for column in at], weights, least, most)
        at = np.flatnonzero(matrix.cost)
        weights, excess, self._scale = columns.rounded(at, matrix.cost[at])
        self.cp.minimize(cp_model.LinearExpr.weighted_sum([counterparts[column] for column in at], weights.tolist()))
        self.cp.proto.objective.scaling_factor = 1 / self._scale  # so that CP-SAT reports in the model's units
        self.cp.proto.objective.offset = matrix.offset * self._scale - excess
        self._objective = str(self.cp.proto.objective)

    def minimise(self, options: Options, warm: bool = False) -> tuple[bool, float]:
        self.update()
        matrix = self._matrix
        if matrix is None:
            return False, math.inf
        hinted = self.cp.clone()
        if warm:
            hinted.clear_hints()
            for variable in filter(lambda variable: variable.is_integer(), matrix.variables):
                hinted.add_hint(self._counterparts[variable][0], round(variable.value or 0))
        solver, bound = backend.run(hinted, options, whole_relaxation=True)  # ten times as quick on the stock models
        if solver is not None:
            # A variable that is in no Pyomo row may still be in one of the user's in CP-SAT.
            for variable, (counterpart, step) in self._counterparts.items():
                variable.set_value(solver.value(counterpart) * step, skip_validation=True)
        return solver is not None, bound

    def _add_variables(self, component: Any) -> None:
        counterparts = {index: self._counterpart(variable) for index, variable in in_time(component.items())}
        if not hasattr(cp_model.CpModel, component.local_name):
            setattr(self.cp, component.local_name, counterparts if component.is_indexed() else counterparts[None])

    def _counterpart(self, variable: Any) -> cp_model.IntVar:
        """Its domain is that of the first translation. Later bounds become a row."""
        lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
        if lower is None or upper is None:
            raise SolverError(f"CP-SAT needs bounds on every variable. Give {variable.name} a lower and an upper one.")
        if variable not in self._counterparts:
            size = max(abs(lower), abs(upper)) or 1.0
            step = 1 if variable.is_integer() else 2.0 ** math.ceil(math.log2(size / _STEPS))
            least, most = _in_steps(variable, lower, upper, step)
            self._counterparts[variable] = (self.cp.new_int_var(least, max(least, most), variable.name), step)
        counterpart, step = self._counterparts[variable]
        least, most = _in_steps(variable, lower, upper, step)
        domain = list(counterpart.proto.domain)
        if least < domain[0] or most > domain[-1]:
            raise SolverError(f"The bounds of {variable.name} were widened after CP-SAT had them. Formulate it again.")
        if [least, most] != domain:
            self._add_row(variable.name, [counterpart], np.ones(1, np.int64), least, most)
        return counterpart

    def _add_row(self, name: str, counterparts: list[cp_model.IntVar], weights: Ints, least: int, most: int) -> None:
        self._rows.append(len(self.cp.proto.constraints))
        self._written += 1
        row = self.cp.proto.constraints.add()
        row.name = name
        row.linear.vars.extend([counterpart.index for counterpart in counterparts])
        row.linear.coeffs.extend(weights.tolist())
        row.linear.domain.extend([least, most] if least <= most else [])


def _in_steps(variable: Any, lower: float, upper: float, step: float) -> tuple[int, int]:
    return math.ceil(lower) if variable.is_integer() else math.floor(lower / step), math.floor(upper / step)


class _Columns:
    """A continuous variable is its whole number of steps, rounded down."""

    def __init__(self, matrix: Matrix, step: Floats) -> None:
        self.step = step
        self.integer = matrix.integer
        self.furthest = np.maximum(np.maximum(-matrix.lower, matrix.upper) / step, 1.0)
        self.below_zero = np.ceil(np.maximum(-matrix.lower, 0.0) / step)

    def rows(self, at: Ints, weights: Floats, least: float, most: float) -> list[tuple[Ints, int, int]]:
        """One row if it is in whole numbers already, and else one for each side."""
        if self._is_whole(at, weights):
            whole_least = math.ceil(max(least - 1e-9, -4 * _LARGEST_SUM))
            return [(weights.astype(np.int64), whole_least, math.floor(min(most + 1e-9, 4 * _LARGEST_SUM)))]
        rows = []
        for sign, limit in ((1, most), (-1, -least)):
            if limit < math.inf:
                whole, excess, scale = self.rounded(at, sign * weights)
                eased = (limit + 1e-12 * abs(limit)) * scale + excess  # 0.1 + 0.2 must fit 0.3
                rows.append((whole, cp_model.INT_MIN, math.floor(np.clip(eased, -4 * _LARGEST_SUM, 4 * _LARGEST_SUM))))
        return rows

    def rounded(self, at: Ints, weights: Floats) -> tuple[Ints, float, float]:
        """Whole weights, the most by which their sum exceeds the true one times the scale, and that scale."""
        if self._is_whole(at, weights):
            return weights.astype(np.int64), 0.0, 1.0
        by_step = weights * self.step[at]
        scale = 2.0 ** math.floor(math.log2(_LARGEST_SUM / float(np.abs(by_step) @ self.furthest[at])))
        lost_fractions = np.maximum(-by_step, 0.0)[~self.integer[at]].sum() * scale
        return np.floor(by_step * scale).astype(np.int64), float(lost_fractions + self.below_zero[at].sum()), scale

    def _is_whole(self, at: Ints, weights: Floats) -> bool:
        fits = np.abs(weights) @ self.furthest[at] <= _LARGEST_SUM
        return bool(fits and self.integer[at].all() and (weights == np.rint(weights)).all())
