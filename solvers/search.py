"""Which solver a search uses, and how far it goes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, LastDigits, Options, Result, Solvable, Status
from solvers.problems.choice import Choice
from solvers.registry import find
from solvers.runtime import deadline
from solvers.solving import solve

FEW_GROUPS = 50
_LAST_DIGITS_SECONDS = 6.0
_ROUGH_SECONDS = 5.0


@dataclass(frozen=True)
class Search:
    """The solver and its limits. ``parameters`` are the solver's own."""

    solver: str = "auto"
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    seed: int = 0
    parameters: Mapping[str, Any] = field(default_factory=dict)
    thorough: bool = True  # whether it branches for as long as there is a gap and time

    @classmethod
    def rough(cls, groups: int) -> "Search":
        """For a figure on the side, which must not hold up the answer."""
        return cls(time_limit=_ROUGH_SECONDS, gap=2e-3 if groups > FEW_GROUPS else DEFAULT_GAP, thorough=False)

    @property
    def name(self) -> str:
        return find("auto", Choice)[0] if self.solver == "auto" else self.solver

    @property
    def seconds(self) -> float:
        return DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit

    @property
    def is_unasked(self) -> bool:
        """Whether the user has left it to the search how far to go."""
        return self.time_limit is None and self.gap == DEFAULT_GAP

    def options(self) -> Options:
        asked = Options(self.seconds, self.gap, self.seed, self.parameters)
        last_digits = LastDigits(_LAST_DIGITS_SECONDS if self.is_unasked else math.inf)
        return replace(asked, time_limit=deadline.allowance(asked.time_limit), last_digits=last_digits)

    def solve(self, problem: Solvable) -> Result:
        return solve(problem, self.solver, time_limit=self.time_limit, gap=self.gap, seed=self.seed, **self.parameters)

    def exactly(self) -> "Search":
        """The same limits for the default solver."""
        return replace(self, solver="auto", parameters={})

    def before_a_side_study(self) -> "Search":
        """The search that leaves some of a given time limit for a ``rough`` one after it."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=self.time_limit - min(self.time_limit / 4, _ROUGH_SECONDS))

    def without_plan(self, status: Status) -> Result:
        return Result(status, self.name, None, None, None, 0.0)
