"""A problem as a Pyomo model whose variables carry the instance's own names."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optimodels.errors import InputError
from optimodels.search.problem import Problem, Solution
from solvers import Options
from solvers.arrays import Floats
from solvers.backends.near_misses import ROW_SIZE
from solvers.errors import WrongAnswer

if TYPE_CHECKING:
    from solvers.cpsat.translation import Translation

MOST_ADDED = 10_000  # units of a part beyond its pipeline, limits and stock. It is the big M, so it must stay modest
SMALLEST = 1e-6  # coefficient of a scaled row. Smaller ones are left out, as they mislead SCIP and GLPK
_VAST = 1000  # units
_TOLERANCE = 1e-5  # of a user's constraint, once the whole variables are rounded


class NamedModel(ABC, Generic[Solution]):
    """``model`` has the objective ``cost``. ``limits`` are the rows that a plan can miss, each scaled to ROW_SIZE."""

    def __init__(self, problem: Problem[Solution], model: pyo.ConcreteModel) -> None:
        self.problem = problem
        self.model = model
        self.limits: dict[str, Any] = {}
        self.remark = ""  # a warning that goes with any plan
        self._own: dict[str, Any] = {}  # the components that it was handed over with
        self._stated: set[int] = set()  # the ids of its constraints then, those of its blocks too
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

    def trim(self) -> bool:
        """Bring stock that is vastly above its level down to it. A back end takes any amount of what costs nothing."""
        rows = self._own.get("at_least_level", {})
        excess = {index: round(row.slack()) for index, row in rows.items() if row.slack() > _VAST}
        for index, units in excess.items():
            self.model.stock[index].value -= units
        return bool(excess)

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
        self._own = dict(self.model.component_map())
        self._stated = set(map(id, self.model.component_objects(pyo.Constraint)))
        self._cost = self.model.cost.expr

    @property
    def nothing(self) -> Any:
        """For a row that may have no terms, which Pyomo would refuse."""
        return 0 * next(iter(self.model.stock.values()))

    def state_limit(self, name: str, amount: Any, limit: float, can_be_missed: bool = True) -> None:
        """The constraint ``amount <= limit``, scaled so that a back end's absolute tolerances are small beside it."""
        scale = scale_for(limit)
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.Constraint())
        self.model.component(name).set_value(scale * amount + self.nothing <= scale * limit)
        if can_be_missed:
            self.limits[name] = self.model.component(name)

    def state_cost(self, cost: Any) -> None:
        self.model.cost.set_value(cost)
        self._cost = self.model.cost.expr

    def check_names(self) -> None:
        """Pyomo lets a user's component take the place of one with the same name."""
        for name, component in self._own.items():
            if self.model.component(name) is not component:
                cure = "Formulate it again, and give what you add another name."
                raise InputError(f"The model's own {name} was replaced or deleted. {cure}")

    def check_intact(self, solver: str) -> None:
        model = self.model
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].expr is not self._cost or not objectives[0].is_minimizing():
            raise InputError("The model's objective was changed. Leave it as it is, or solve the model in Pyomo.")
        self.check_names()
        for name, family in self._own.items():
            if family.ctype is pyo.Constraint and not all(row.active for row in family.values()):
                raise InputError(f"The constraint {name} was switched off. Formulate other targets.")
        if solver != "cpsat" and "translation" in vars(self) and self.translation.is_extended:
            raise InputError(f"{solver} cannot see what was added to cpsat(). Use cpsat, or add it to the Pyomo model.")

    def check_own_constraints(self, solver: str) -> None:
        for family in self.model.component_objects(pyo.Constraint, active=True):
            for row in () if id(family) in self._stated else family.values():
                if row.active and row.slack() < -_TOLERANCE * max(abs(pyo.value(row.body)), 1.0):
                    cure = "Bring its coefficients closer in size, such as a smaller big M."
                    raise WrongAnswer(f"The plan of solver '{solver}' breaks the constraint {row.name}. {cure}")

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


def scale_for(limit: float) -> float:
    return 2.0 ** math.floor(math.log2(ROW_SIZE / (abs(limit) or ROW_SIZE)))


def weighted(terms: Iterable[tuple[float, Any]]) -> Any:
    return LinearExpression([MonomialTermExpression((float(weight), x)) for weight, x in terms if weight])
