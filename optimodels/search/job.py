"""One call of a command: what it was given, and what every ``Report`` has in common."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from optimodels.caller import caller
from optimodels.data.in_period import in_chosen_period
from optimodels.data.instance import Instance, period_of
from optimodels.data.unused import unused_inputs
from optimodels.data.unusual import unusual_values
from optimodels.errors import SOME_EFFECT, Finding, raise_errors
from optimodels.inventory.targets import Targets
from optimodels.report.questions import question_of
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Excerpt, Explanations, Headline, Unit, View
from optimodels.search.basis import basis_of
from solvers import Result
from solvers.runtime import deadline, run
from solvers.search import Search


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
        self.whole = instance  # with all its periods
        self.instance = in_chosen_period(instance)
        self.search = search or Search()
        self.export = export
        self.named = named  # a NamedModel that a user may have added to
        self.options: Mapping[str, Any] = {}  # the command's own, as they were given
        self.targets = Targets()
        self.currency: str = instance.settings["currency"]
        self.inputs = list(instance.files)
        self.warnings: list[str] = []
        self.assumptions = [
            f"This is for period {name}, as if it lasted." for name in [period_of(self.instance)] if name
        ]
        self.caveat = ""  # ends the summary, as it bears on every figure
        self._effects: dict[str, int] = {}
        self.remark(instance.findings)
        if command != "check":  # which lists them with all else that it finds
            raise_errors(doubts := unusual_values(instance))
            self.remark(doubts)
        self._started = run.now()

    def remark(self, findings: Iterable[Finding]) -> None:
        """A note is something that the run assumes; anything else is a warning."""
        for finding in findings:
            (self.assumptions if finding.severity == "note" else self.warnings).append(finding.in_full)
            self._effects[finding.in_full] = finding.effect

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
        plans: Mapping[str, str] | None = None,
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
        view = View(
            self.instance.settings["name"] or "",
            self.currency,
            units,
            excerpts,
            scope=scope,
            basis=basis_of(self.command, self.whole, self.targets, self.options, self.inputs),
            plans={"": self._plan_shown(), **(plans or {})},
            descriptions=self._descriptions(fields.get("tables", {})),
        )
        if caller().charts != "none":
            with deadline.not_counted():
                view = replace(view, charts=charts(), headlines=headlines(), explanations=explanations())
        # A program that reads only the warnings must still learn why there is no plan.
        reason = [] if has_plan else [summary]
        by_effect = sorted(self.warnings, key=lambda words: -self._effects.get(words, SOME_EFFECT))
        return Report(
            command=self.command,
            summary=f"{summary} {self.caveat}".strip(),
            seconds=seconds,
            warnings=list(dict.fromkeys(reason + by_effect)),
            assumptions=list(dict.fromkeys(self.assumptions)),
            view=view,
            inputs=tuple(self.inputs),
            **fields,
        )

    def _plan_shown(self) -> str:
        question, plan = question_of(self.command), self.options.get("plan")
        if plan is None or not question.judges:
            return question.shows
        return f"The plan in {plan.name}" if isinstance(plan, Path) else "The plan that was given"

    def _descriptions(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
        parts = self.instance.tables.get("parts", ())
        is_wanted = "description" not in tables.get("parts", ()) and any("part" in rows for rows in tables.values())
        return parts[["part", "description"]] if is_wanted and "description" in parts else None
