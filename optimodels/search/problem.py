"""What a model gives the driver, and what a search hands back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.goal import Goal
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.availability import Redundancy
from solvers import Choice, Result
from solvers.arrays import Floats
from solvers.interface import Solvable
from solvers.search import Search

AProblem = TypeVar("AProblem", covariant=True)
Solution = TypeVar("Solution")


class Budget(NamedTuple):
    amount: float
    is_spent: bool = False  # whether it is a row of the problem, and not a cap on the objective
    period: str = ""  # such as " a year"


class Affordable(NamedTuple):
    """What can be said of a budget that is too small."""

    buys: str = ""  # such as "93% availability"
    totals: Mapping[str, float | None] = {}
    remarks: str = ""


@dataclass(frozen=True)
class FleetTarget(Generic[Solution]):
    """A least share of the time in which the aircraft that are required can fly."""

    required: float
    fleet: Redundancy
    posed: Callable[[float], "Problem[Solution]"]  # from a strictness to the problem with the floor that it gives
    measured: Callable[[Solution], tuple[float, float]]  # the availability of the fleet, and of one aircraft


class Promise(NamedTuple):
    """A goal for stock whose formulas are approximate, so that a plan's figures are checked by simulation."""

    cost: PlanCost
    posed: Callable[[Goal], "Problem[Performance]"]  # the same problem with another goal


@dataclass(frozen=True)
class Outcome(Generic[AProblem, Solution]):
    """The result's status and bound are for the whole ``problem``, which may stand in for one that had no plan."""

    problem: AProblem
    result: Result
    solution: Solution | None = None
    duals: Floats | None = None  # of the rows, in the Lagrangian bound
    formulation: Callable[[Any], Solvable] | None = None  # from the solution to what is exported
    is_whole: bool = True  # whether the formulation's optimum is known to be that of the whole problem
    is_hurried: bool = False  # whether the clock ended a search for stock
    reason: str = ""  # why there is no solution or, with one, a warning
    nearest: Mapping[str, float | None] = field(default_factory=dict)  # the figures of what is possible
    too_dear: "Outcome[AProblem, Solution] | None" = None  # the best that was found, where it is over the budget
    searched: "Outcome[AProblem, Solution] | None" = None  # by the formulas, where simulation has corrected them

    @property
    def plan(self) -> Solution:
        """The solution, where there must be one."""
        assert self.solution is not None
        return self.solution


class Problem(ABC, Generic[Solution]):
    """One decision. A model defines ``solve`` and ``evaluate``, and the rest if it has more to say."""

    kind: type[Solvable] = Choice  # what it hands to a solver
    start: Solution | None = None  # a plan that the result must not be worse than

    @abstractmethod
    def solve(self, search: Search) -> Outcome[Any, Solution]:
        """The best solution, whatever it costs unless the budget is to be spent."""

    @abstractmethod
    def evaluate(self, solution: Solution) -> float | None:
        """The objective from the model's own formulas and no table of the search, or None if a constraint is broken."""

    def tidied(self, solution: Solution, result: Result, search: Search) -> Solution | None:
        """A solution that is no worse and that a planner would prefer, if there is one."""
        return None

    def named_size(self) -> int | None:
        """About how many variables ``named`` has, without building it. None where there is no such model."""
        return None

    def suits_named_proof(self) -> bool:
        """Whether, if it is small, HiGHS closes a gap on ``named`` sooner than ``solve`` does.

        Not with a part that costs nothing, of which that model may take any number.
        """
        return False

    def require_named(self) -> None:
        """Raises what stands against ``named``."""

    def named(self) -> Any:
        """The ``NamedModel``, for a command that has ``export``."""
        raise NotImplementedError

    def fleet_target(self) -> FleetTarget[Solution] | None:
        return None

    def promise(self) -> Promise | None:
        return None

    def why_no_plan(self, result: Result) -> str:
        return ""

    def budget(self) -> Budget | None:
        return None

    def least_cost(self) -> "Problem[Solution]":
        """The problem whose objective is the least budget that would do."""
        return self

    def wanted(self) -> list[str]:
        """What that budget is needed for, such as "95% availability"."""
        return []

    def affordable(self, cheapest: Outcome[Any, Solution], search: Search) -> Affordable:
        return Affordable()


Solver = Callable[[Problem[Solution], Search], Outcome[Any, Solution]]
