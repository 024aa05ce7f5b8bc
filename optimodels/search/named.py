"""A problem as a Pyomo model whose variables carry the instance's own names, and how a back end solves it.

The model is a relaxation: tangents stand in for a curve, and a table's last level for all those beyond. So its bound is
true, and its plan is evaluated. Where that plan fails, the model is made truer there and solved again.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optimodels.errors import InputError
from optimodels.search.problem import Outcome, Problem, Solution
from solvers import Options, Result, SolverError, deadline
from solvers.arrays import Floats
from solvers.highs.backend import Highs
from solvers.interface import WrongAnswer, cutoff_for, status_of
from solvers.matrix import hold
from solvers.near_misses import MARGINS, ROW_SIZE
from solvers.registry import back_end_for
from solvers.run import Progress

if TYPE_CHECKING:
    from solvers.cpsat.translation import Translation

_log = Progress(__name__)

MOST_ADDED = 100_000  # units of a part beyond its pipeline, limits and stock. With more, a big M would leak a unit
_MOST_CUTS = 10
_TOLERANCE = 1e-5  # of a user's constraint, once the whole variables are rounded
_SECONDS_TO_CONFIRM = 10.0


class NamedModel(ABC, Generic[Solution]):
    """``model`` has the objective ``cost``. ``limits`` are the rows that a plan can miss, each scaled to ROW_SIZE."""

    def __init__(self, problem: Problem[Solution], model: pyo.ConcreteModel) -> None:
        self.problem = problem
        self.model = model
        self.limits: dict[str, Any] = {}
        self.remark = ""  # a warning that goes with any plan
        self._stated: list[Any] = []
        self._cost: Any = None

    @abstractmethod
    def solution(self) -> Solution:
        """The plan that the variables hold."""

    @abstractmethod
    def decisions(self, solution: Solution) -> Iterable[tuple[Any, int]]:
        """The variables that make up a plan, each with its value."""

    def deepen(self) -> bool:
        """Lengthen the tables on whose last level the variables rest. Says whether there were any."""
        return False

    def sharpen(self, solution: Solution) -> bool:
        """Add the tangents at this plan. Says whether any were new."""
        return False

    def to_blame(self, solution: Solution) -> list[Any]:
        """For a plan that just misses a row: binary variables that are all 1 in no plan that fits, if that is known."""
        return []

    def duals(self, options: Options) -> Floats | None:
        """Of the targets, in the linear relaxation."""
        return None

    @cached_property
    def translation(self) -> "Translation":
        from solvers.cpsat.translation import Translation

        return Translation(self.model)

    def true_at(self, solution: Solution | None) -> pyo.ConcreteModel:
        if solution is not None:
            self.sharpen(solution)
        return self.model

    def hand_over(self) -> None:
        """Whatever the model gains from now on is the user's."""
        self._stated = list(self.model.component_objects(pyo.Constraint))
        self._cost = self.model.cost.expr

    @property
    def nothing(self) -> Any:
        """For a row that may have no terms, which Pyomo would refuse."""
        return 0 * next(iter(self.model.stock.values()))

    def state_limit(self, name: str, amount: Any, limit: float, can_be_missed: bool = True) -> None:
        """The constraint ``amount <= limit``, scaled so that a back end's absolute tolerances are small beside it."""
        scale = 2.0 ** math.floor(math.log2(ROW_SIZE / (abs(limit) or ROW_SIZE)))
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.Constraint())
        self.model.component(name).set_value(scale * amount + self.nothing <= scale * limit)
        if can_be_missed:
            self.limits[name] = self.model.component(name)

    def state_cost(self, cost: Any) -> None:
        self.model.cost.set_value(cost)
        self._cost = self.model.cost.expr

    def check_intact(self, solver: str) -> None:
        model = self.model
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].expr is not self._cost or not objectives[0].is_minimizing():
            raise InputError("The model's objective was changed. Leave it as it is, or solve the model in Pyomo.")
        for family in self._stated:
            if family.model() is not model or not all(row.active for row in family.values()):
                raise InputError(
                    f"The constraint {family.local_name} was switched off. Formulate other targets instead."
                )
        if solver != "cpsat" and "translation" in vars(self) and self.translation.is_extended:
            raise InputError(f"{solver} cannot see what was added to cpsat(). Use cpsat, or add it to the Pyomo model.")

    def check_own_constraints(self, solver: str) -> None:
        stated = set(map(id, self._stated))
        for family in self.model.component_objects(pyo.Constraint, active=True):
            for row in () if id(family) in stated else family.values():
                value = pyo.value(row.body)
                if row.active and min(row.lslack(), row.uslack()) < -_TOLERANCE * max(abs(value), 1.0):
                    cure = "Bring its coefficients closer in size, such as a smaller big M."
                    raise WrongAnswer(f"The plan of solver '{solver}' breaks the constraint {row.name}. {cure}")

    def prove(self, options: Options, start: Solution, bound: float) -> Outcome[Any, Solution]:
        """Go on with HiGHS from the plan and the bound of another search."""
        rounds = Rounds(self, "highs", options, prove_only=True)
        rounds.bound = bound
        with suppress(deadline.OutOfTime), self.without_cap():
            self.sharpen(start)
            if rounds.confirm(start):  # if not, the model is at odds with the evaluation, and proves nothing
                rounds.run()
        return rounds.outcome()

    @contextmanager
    def without_cap(self) -> Iterator[None]:
        """A budget that caps the objective is left to the driver, which can then say how much would do."""
        budget = self.problem.budget()
        if budget is None or budget.is_spent:
            yield
            return
        self.model.budget.deactivate()
        try:
            yield
        finally:
            self.model.budget.activate()

    def solve(self, solver: str, options: Options, start: Solution | None = None) -> Outcome[Any, Solution]:
        """The best plan under the model's constraints, the user's too. ``start`` counts if it keeps to them."""
        self.check_intact(solver)
        rounds = Rounds(self, solver, options)
        with suppress(deadline.OutOfTime), self.without_cap():
            if start is not None and not rounds.confirm(start):
                _log.warning("The start does not keep to the model's constraints, so it was not used.")
            rounds.run()
        outcome = rounds.outcome()
        if outcome.solution is None:
            return outcome
        outcome = replace(outcome, reason=self.remark)
        with suppress(deadline.OutOfTime, SolverError), self.without_cap():  # a user's row need not be linear
            outcome = replace(outcome, duals=self.duals(Options(deadline.allowance(_SECONDS_TO_CONFIRM))))
        return outcome


class Rounds(Generic[Solution]):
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
            hold(self._values.keys(), list(self._values.values()))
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
            options = Options(deadline.allowance(_SECONDS_TO_CONFIRM), self.options.gap, self.options.seed)
            if not self._minimise(fixed, options)[0]:
                break
            if not self.named.deepen():
                self._keep(solution, objective)
                return True
        return False

    def outcome(self) -> Outcome[Any, Solution]:
        hold(self._values.keys(), list(self._values.values()))
        objective = None if self.best is None else self.objective
        bound = min(self.bound, self.objective)
        if objective is not None and self.bound > objective + 1e-6 * max(abs(objective), 1.0):
            cure = "A constraint may force a cost that the plan does not have: write it on the stock."
            raise WrongAnswer(f"The bound of solver '{self.solver}' is above the cost of its plan. {cure}")
        status = status_of(objective, bound, self.options.gap)
        known = bound if math.isfinite(bound) else None
        return Outcome(
            self.named.problem, Result(status, self.solver, objective, known, None, self.options.elapsed), self.best
        )

    def _keep(self, solution: Solution, objective: float) -> None:
        self.named.check_own_constraints(self.solver)
        if objective < self.objective:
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


def weighted(terms: Iterable[tuple[float, Any]]) -> Any:
    return LinearExpression([MonomialTermExpression((float(weight), x)) for weight, x in terms if weight])


@contextmanager
def _also(model: pyo.ConcreteModel, rows: list[Any]) -> Iterator[None]:
    model.for_this_round = pyo.Constraint(range(len(rows)), rule=lambda _, row: rows[row])
    try:
        yield
    finally:
        model.del_component(model.for_this_round)
