"""Any other back end that Pyomo can drive on this machine, such as SCIP, CBC, GLPK or Gurobi."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.opt import TerminationCondition
from pyomo.repn import generate_standard_repn

from solvers.arrays import Floats
from solvers.backends.matrix import clear, objective_of, round_solution
from solvers.backends.near_misses import ROW_SIZE
from solvers.errors import SolverError
from solvers.interface import Options

_OBJECTIVE_SIZE = 1e6  # of its largest term, as back ends have absolute tolerances
_SMALL_OBJECTIVE = 1e3
_BLUR = 1e-4  # of the bound on so small an objective
_GAP_OPTIONS = {"cbc": "ratioGap", "cplex": "mipgap", "glpk": "mipgap", "gurobi": "MIPGap", "scip": "limits/gap"}
_STOPPED = (
    TerminationCondition.optimal,
    TerminationCondition.feasible,
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.intermediateNonInteger,
)


def pyomo_name(name: str) -> str | None:
    """``scip`` is Pyomo's ``scip_direct`` where PySCIPOpt is installed, and else the program of that name."""
    for known in (f"{name}_direct", name):
        with LoggingIntercept(module="pyomo"), suppress(Exception):  # interfaces fail in many ways without a solver
            if known in pyo.SolverFactory and pyo.SolverFactory(known).available(exception_flag=False):
                return known
    return None


def _largest_term(objective: Any) -> float:
    """A whole variable counts as 1, and a continuous one as its bound, up to the size of a scaled row."""
    terms = generate_standard_repn(objective)
    sizes = (1.0 if each.is_integer() else min(abs(each.ub or 1.0), ROW_SIZE) for each in terms.linear_vars)
    return max((abs(weight) * size for weight, size in zip(terms.linear_coefs, sizes, strict=True)), default=0.0)


class Installed:
    """The bound is the one that the back end reports. The seed is not passed on."""

    def __init__(self, model: pyo.ConcreteModel, name: str) -> None:
        self.model = model
        self.name = name
        self._limits: list[Any] = []

    def add_limit(self, variables: Sequence[Any], weights: Floats, limit: float) -> None:
        self._limits.append(pyo.quicksum(w * x for w, x in zip(weights.tolist(), variables, strict=True)) <= limit)

    def minimise(self, options: Options, warm: bool = False) -> tuple[bool, float]:
        if not options.remaining:
            return False, -math.inf
        objective = objective_of(self.model)
        largest = _largest_term(objective.expr)
        scale = 2.0 ** math.floor(math.log2(_OBJECTIVE_SIZE / (largest or _OBJECTIVE_SIZE)))
        self.model.for_back_end = added = pyo.Block()
        added.scaled = pyo.Objective(expr=scale * objective.expr)
        added.limits = pyo.Constraint(range(len(self._limits)), rule=lambda _, row: self._limits[row])
        objective.deactivate()
        try:
            with LoggingIntercept(module="pyomo"):
                found, bound = self._loaded(self._results(options, warm))
        finally:
            objective.activate()
            self.model.del_component(added)
        if found:
            reached = scale * pyo.value(objective)
            bound = min(bound, reached) - (_BLUR if 0 < abs(reached) < _SMALL_OBJECTIVE else 0.0)
        return found, bound / scale

    def _results(self, options: Options, warm: bool) -> Any:
        solver = pyo.SolverFactory(pyomo_name(self.name))
        keywords: dict[str, Any] = {"load_solutions": False}
        family = self.name.split("_")[0]
        if family == "scip":  # its presolve has cut off the optimum of a sourcing model (SCIP 10)
            solver.options["presolving/maxrounds"] = 0
        if isinstance(solver, SolverBase):
            keywords["timelimit"] = options.remaining
            for setting, value in {"rel_gap": 0.99 * options.gap, "warmstart_discrete_vars": warm}.items():
                if setting in solver.config:
                    solver.config[setting] = value
        else:
            keywords["timelimit"] = math.ceil(options.remaining)
            if family in _GAP_OPTIONS:
                solver.options[_GAP_OPTIONS[family]] = 0.99 * options.gap
            if warm and solver.warm_start_capable():
                keywords["warmstart"] = True
        try:
            return solver.solve(self.model, **keywords)
        except Exception as error:
            raise SolverError(f"Solver '{self.name}' failed: {error} Try highs.") from error

    def _loaded(self, results: Any) -> tuple[bool, float]:
        ended = results.solver.termination_condition
        if ended == TerminationCondition.infeasible:
            return False, math.inf
        bound = results.problem.lower_bound
        if ended not in _STOPPED or not isinstance(bound, float | int) or not math.isfinite(bound):
            bound = -math.inf
        if not len(results.solution) or ended == TerminationCondition.intermediateNonInteger:
            return False, bound
        results.solver.status = pyo.SolverStatus.ok  # Pyomo will not load what a time limit left
        clear(self.model)
        self.model.solutions.load_from(results)
        round_solution(self.model)
        return True, bound
