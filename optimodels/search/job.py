"""One call of a command: what it was given, how it may search, and what every ``Report`` has in common."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from optimodels.caller import caller
from optimodels.data.instance import Instance
from optimodels.data.unused import unused_inputs
from optimodels.data.unusual import unusual_values
from optimodels.errors import SOME_EFFECT, Finding, raise_errors
from optimodels.inventory.targets import Targets
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Excerpt, Explanations, Headline, Unit, View
from solvers import Choice, Options, Result, solve
from solvers.interface import DEFAULT_GAP, DEFAULT_TIME_LIMIT, LastDigits, Problem, Status
from solvers.registry import find
from solvers.runtime import deadline, run

FEW_PARTS = 50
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
    def rough(cls, parts: int) -> "Search":
        """For a figure on the side, which must not hold up the answer."""
        return cls(time_limit=_ROUGH_SECONDS, gap=2e-3 if parts > FEW_PARTS else DEFAULT_GAP, thorough=False)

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

    def solve(self, problem: Problem) -> Result:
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


class Job:
    """It times the work and gathers the warnings, starting with those about the input."""

    def __init__(
        self,
        command: str,
        instance: Instance,
        search: Search | None = None,
        export: str | Path | None = None,
        named: Any = None,
    ) -> None:
        self.command = command
        self.instance = instance
        self.search = search or Search()
        self.export = export
        self.named = named  # a NamedModel that a user may have added to
        self.targets = Targets()
        self.currency: str = instance.settings["currency"]
        self.inputs = list(instance.files)
        self.warnings: list[str] = []
        self.assumptions: list[str] = []
        self._effects: dict[str, int] = {}
        self.remark(instance.findings)
        if command != "check":  # which lists them with all else that it finds
            raise_errors(doubts := unusual_values(instance))
            self.remark(doubts)
        self._started = run.now()

    def remark(self, findings: Iterable[Finding]) -> None:
        """A note is something that the run assumes; anything else is a warning."""
        for finding in findings:
            (self.assumptions if finding.severity == "note" else self.warnings).append(str(finding))
            self._effects[str(finding)] = finding.effect

    def report(
        self,
        summary: str,
        *,
        result: Result | None = None,
        units: Mapping[str, Unit] = UNITS,
        excerpts: Sequence[Excerpt] = (),
        charts: Callable[[], Sequence[Chart]] = tuple,
        headlines: Callable[[], Sequence[Headline]] = tuple,
        explanations: Callable[[], Explanations | None] = lambda: None,
        scope: str = "",
        **fields: Any,
    ) -> Report:
        """The finished report. ``fields`` are those of ``Report``. The callables are called only for a page."""
        if result is not None:
            fields |= {name: getattr(result, name) for name in ("status", "solver", "objective", "bound")}
        has_plan = fields.get("status") not in ("infeasible", "no_solution")
        # Before the charts, so that a result says the same in every format.
        if has_plan and (unused := unused_inputs(self.command, self.instance)):
            self.warnings.append(unused)
        seconds = run.now() - self._started
        view = View(self.instance.settings["name"] or "", self.currency, units, excerpts, scope=scope)
        if caller().charts != "none":
            with deadline.not_counted():
                view = replace(view, charts=charts(), headlines=headlines(), explanations=explanations())
        # A program that reads only the warnings must still learn why there is no plan.
        reason = [] if has_plan else [summary]
        by_effect = sorted(self.warnings, key=lambda words: -self._effects.get(words, SOME_EFFECT))
        return Report(
            command=self.command,
            summary=summary,
            seconds=seconds,
            warnings=list(dict.fromkeys(reason + by_effect)),
            assumptions=list(dict.fromkeys(self.assumptions)),
            view=view,
            inputs=tuple(self.inputs),
            **fields,
        )
