"""What a solver is given, what it hands back, and what ``solve`` makes of that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, Protocol

from solvers.arrays import Floats, Ints
from solvers.errors import SolverError, UnknownParameter
from solvers.runtime import run

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]

DEFAULT_GAP = 1e-6
DEFAULT_TIME_LIMIT = 60.0
FAIR_GAP = 1e-3


class Solvable(Protocol):
    """A minimisation whose answer is an array of integers that it can check by itself."""

    kind: ClassVar[str]

    def objective(self, chosen: Ints) -> float: ...

    def is_feasible(self, chosen: Ints) -> bool: ...


class LastDigits:
    """The last digits of a proof can take hours. Once a plan is within ``FAIR_GAP``, they get ``seconds`` more."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds
        self.ends = math.inf  # on the run's clock

    @property
    def left(self) -> float:
        return self.ends - run.now()

    def note(self, objective: float, bound: float) -> None:
        """For the whole problem that is being searched."""
        if self.ends == math.inf and bound >= cutoff_for(objective, FAIR_GAP):
            self.ends = run.now() + self.seconds


@dataclass(frozen=True)
class Options:
    """The limits of one solve, which ``solve`` hands to the solver.

    Attributes:
        time_limit: The seconds that the solver has in all.
        gap: The solver may stop once its plan is proved within this fraction of the optimum.
        seed: For every random choice.
        parameters: The further keywords of ``solve``, which only this solver understands.
        start: A plan that fits, to begin from, or None.
    """

    time_limit: float = DEFAULT_TIME_LIMIT
    gap: float = DEFAULT_GAP
    seed: int = 0
    parameters: Mapping[str, Any] = field(default_factory=dict)
    started: float = field(default_factory=run.now, repr=False)
    start: Ints | None = field(default=None, repr=False, compare=False)  # a plan that fits, to begin from
    last_digits: LastDigits = field(default_factory=LastDigits, repr=False, compare=False)
    _run: run.Run = field(default_factory=run.current, init=False, repr=False, compare=False)  # for a solver's threads

    def __post_init__(self) -> None:
        if not isinstance(self.time_limit, Real) or not self.time_limit > 0:
            raise SolverError(f"The time limit is {self.time_limit}. Give a number of seconds above 0.")
        if not isinstance(self.gap, Real) or not 0 <= self.gap < math.inf:
            raise SolverError(f"The gap is {self.gap}. Give a fraction of 0 or more, such as 0.001 for 0.1%.")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed < 2**31:
            raise SolverError(f"The seed is {self.seed}. Give a whole number from 0 to {2**31 - 1}.")

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return self._run.now() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left of the time limit."""
        return max(0.0, min(self.time_limit - self.elapsed, self.last_digits.ends - self._run.now()))

    def within(self, seconds: float) -> "Options":
        """The same options for a step that must end ``seconds`` from now, if the time limit does not end it first."""
        return replace(self, time_limit=min(self.time_limit, self.elapsed + seconds))

    def accept_only(self, solver: str, *known: str) -> None:
        """Refuse every parameter but the ``known`` ones, so that a misspelt keyword is not silently ignored."""
        if unknown := [name for name in self.parameters if name not in (*known, "start")]:
            takes = ", ".join(("time_limit", "gap", "seed", "start", *known))
            raise UnknownParameter(f"Solver '{solver}' has no parameter '{unknown[0]}'. It takes {takes}.")


@dataclass(frozen=True)
class Answer:
    """What a solver returns, for ``solve`` to check.

    Attributes:
        chosen: Its best plan, or None. For a ``Choice``, that is the index of one option of each group.
        bound: A lower bound on every plan's objective, or None. ``math.inf`` says that no plan exists.
        history: The best objective at each iteration.
    """

    chosen: Ints | Sequence[int] | None = None
    bound: float | None = None
    history: Sequence[float] = ()


class BackEnd(Protocol):
    """What solves one Pyomo model."""

    def minimise(self, options: Options, warm: bool = False) -> tuple[bool, float]:
        """Says whether the variables now hold a solution, and gives a bound, which is infinite if there can be none.

        If ``warm``, it starts from the values that they hold.
        """

    def add_limit(self, variables: Sequence[Any], weights: Floats, limit: float) -> None:
        """A further row, which the model itself does not get."""


class Solver(Protocol):
    def __call__(self, problem: Any, options: Options, /) -> Answer: ...


@dataclass(frozen=True)
class Result:
    """What ``solve`` returns: a solver's answer, once it has been checked.

    Attributes:
        status: ``optimal`` and ``infeasible`` are proved. ``feasible`` is a plan with no such proof, and
            ``no_solution`` means that none was found.
        solver: The solver that ran.
        objective: The plan's value, as the problem itself works it out.
        bound: A lower bound on every plan's objective, if there is a finite one.
        chosen: The plan, or None.
        seconds: The time of the solve, without compiling.
        history: The best objective at each iteration, if the solver records it.
    """

    status: Status
    solver: str
    objective: float | None
    bound: float | None
    chosen: Ints | None
    seconds: float
    history: tuple[float, ...] = ()

    @property
    def gap(self) -> float | None:
        """How far ``objective`` is from ``bound``, as a share of ``objective``. None if either is missing."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)


def relative_gap(objective: float, bound: float) -> float:
    return abs(objective - bound) / max(abs(objective), 1e-9)


def cutoff_for(objective: float, gap: float) -> float:
    """The bound that proves a plan of this cost. It lies a little inside the gap, so that rounding cannot undo that."""
    if objective == math.inf:
        return math.inf
    return objective - 0.999 * max(gap, 9e-13) * max(abs(objective), 1e-9)


def status_of(objective: float | None, bound: float | None, gap: float) -> Status:
    """The status that an objective and a bound earn. No other code awards ``optimal``."""
    if objective is None:
        return "infeasible" if bound == math.inf else "no_solution"
    # Two sums of the same numbers differ in their last digits, so a gap of 0 allows for that.
    return "optimal" if bound is not None and relative_gap(objective, bound) <= max(gap, 1e-12) else "feasible"


def proved_bound(result: Result) -> float:
    """The result's bound as a number: infinite if no plan exists, and minus infinity if nothing is proved."""
    if result.status == "infeasible":
        return math.inf
    return -math.inf if result.bound is None else result.bound
