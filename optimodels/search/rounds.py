"""How a back end solves a named model.

The model is a relaxation: tangents stand in for a curve, and a table's last level for all those beyond. So its bound is
true, and its plan is evaluated. Where that plan fails, the model is made truer there and solved again.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Generic

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from optimodels.search.named import NamedModel
from optimodels.search.problem import Outcome, Solution
from solvers import Options, Result, SolverError
from solvers.backends.near_misses import MARGINS, ROW_SIZE
from solvers.errors import WrongAnswer
from solvers.highs.backend import Highs
from solvers.interface import cutoff_for, status_of
from solvers.registry import back_end_for
from solvers.runtime import deadline
from solvers.runtime.run import Progress

_log = Progress(__name__)

_MOST_CUTS = 10
_SECONDS_ASIDE = 10.0  # for a solve with the plan fixed, or with no whole variables


def solve(named: NamedModel[Solution], solver: str, options: Options, start: Solution | None) -> Outcome[Any, Solution]:
    """The best plan under the model's constraints, the user's too. ``start`` counts if it keeps to them."""
    named.check_intact(solver)
    rounds = _Rounds(named, solver, options)
    remark = named.remark
    with suppress(deadline.OutOfTime), named.without_cap():
        if start is not None and not rounds.confirm(start):
            remark = f"{remark} The start does not keep to the model's constraints, so it was not used.".strip()
        rounds.run()
        rounds.trim()
    outcome = rounds.outcome()
    if outcome.solution is None:
        return outcome
    duals = None
    with suppress(SolverError), named.without_cap():  # the time may be up, and a user's row need not be linear
        duals = named.duals(Options(deadline.allowance(_SECONDS_ASIDE)))
    return replace(outcome, reason=remark, duals=duals)


def prove(named: NamedModel[Solution], options: Options, start: Solution, bound: float) -> Outcome[Any, Solution]:
    """Go on with HiGHS from the plan and the bound of another search."""
    rounds = _Rounds(named, "highs", options, prove_only=True)
    rounds.bound = bound
    with suppress(deadline.OutOfTime), named.without_cap():
        named.sharpen(start)
        if rounds.confirm(start):  # if not, the model is at odds with the evaluation, and proves nothing
            rounds.run()
    return rounds.outcome()


class _Rounds(Generic[Solution]):
    """One search. It leaves the variables at the best plan.

    With ``prove_only`` nothing has been added to the model, and the search starts from a plan that is all but optimal.
    """

    def __init__(self, named: NamedModel[Solution], solver: str, options: Options, prove_only: bool = False) -> None:
        self.named = named
        self.prove_only = prove_only
        self.solver = solver
        self.options = options
        self.best: Solution | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self._values: pyo.ComponentMap = pyo.ComponentMap()  # of the best plan
        self._cuts: list[Any] = []
        self._margins: list[float] = []  # once the rows are tightened by one, bounds no longer count

    def run(self) -> None:
        named = self.named
        while self.bound < cutoff_for(self.objective, self.options.gap) and self.options.remaining:
            _log.info("Solving the model with %s", self.solver)
            self._restore()
            found, bound = self._minimise(self._cuts, self.options, warm=self.best is not None)
            if not self._margins:
                self.bound = max(self.bound, bound)
            if not found:
                return
            solution = named.solution()
            objective = named.problem.evaluate(solution)
            is_understated = objective is None or objective > pyo.value(named.model.cost) + 1e-12 * abs(objective)
            is_sharper = is_understated and named.sharpen(solution)
            is_deeper = named.deepen()
            if objective is not None and is_deeper and not self.prove_only:
                self.confirm(solution)
            elif objective is not None:
                self._keep(solution, objective)
            if not (is_deeper or is_sharper or (objective is None and self._rule_out(solution))):
                return

    def confirm(self, solution: Solution) -> bool:
        """Keep the plan if the user's constraints allow it. Solving for it alone finds their variables' values too."""
        objective = self.named.problem.evaluate(solution)
        fixed = [variable == value for variable, value in self.named.decisions(solution)]
        while objective is not None:
            options = Options(deadline.allowance(_SECONDS_ASIDE), self.options.gap, self.options.seed)
            if not self._minimise(fixed, options)[0]:
                break
            if not self.named.deepen():
                self._keep(solution, objective)
                return True
        return False

    def trim(self) -> None:
        self._restore()
        if self.best is not None and self.named.trim():
            self.confirm(self.named.solution())

    def outcome(self) -> Outcome[Any, Solution]:
        self._restore()
        objective = None if self.best is None else self.objective
        bound = min(self.bound, self.objective)
        if objective is not None and self.bound > objective + 1e-6 * max(abs(objective), 1.0):
            cure = "A constraint may force a cost that the plan does not have: write it on the stock."
            raise WrongAnswer(f"The bound of solver '{self.solver}' is above the cost of its plan. {cure}")
        status = status_of(objective, bound, self.options.gap)
        known = bound if math.isfinite(bound) else None
        result = Result(status, self.solver, objective, known, None, self.options.elapsed)
        return Outcome(self.named.problem, result, self.best)

    def _restore(self) -> None:
        for variable in self.named.model.component_data_objects(pyo.Var) if self._values else ():
            variable.set_value(self._values.get(variable, 0), skip_validation=True)

    def _keep(self, solution: Solution, objective: float) -> None:
        self.named.check_own_constraints(self.solver)
        if objective <= self.objective:
            self.best = solution
            self.objective = objective
            variables = self.named.model.component_data_objects(pyo.Var)
            self._values = pyo.ComponentMap((each, each.value) for each in variables if each.value is not None)

    def _rule_out(self, missed: Solution) -> bool:
        """A back end lets a row be missed by a hair. If cuts do not soon end that, the rows are tightened."""
        blamed = self.named.to_blame(missed)
        if blamed and len(self._cuts) < _MOST_CUTS:
            self._cuts.append(pyo.quicksum(blamed) <= len(blamed) - 1)
            return True
        if len(self._margins) == len(MARGINS):
            return False
        self._margins.append(MARGINS[len(self._margins)] * ROW_SIZE)
        self._cuts += [row.body <= row.upper - self._margins[-1] for row in self.named.limits.values()]
        return True

    def _minimise(self, rows: list[Any], options: Options, warm: bool = False) -> tuple[bool, float]:
        model = self.named.model
        with _also(model, rows):
            if self.solver == "cpsat":
                return self.named.translation.minimise(options, warm)
            back_end = Highs(model, prove_only=True) if self.prove_only else back_end_for(self.solver, model)
            return back_end.minimise(options, warm)


@contextmanager
def _also(model: pyo.ConcreteModel, rows: list[Any]) -> Iterator[None]:
    added = pyo.Constraint(range(len(rows)), rule=lambda _, row: rows[row])
    model.add_component(unique_component_name(model, "for_this_round"), added)
    try:
        yield
    finally:
        model.del_component(added)
