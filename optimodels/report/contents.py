"""What a report holds: plain data, which the writers read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from optimodels.caller import spoken
from optimodels.report.view import View
from solvers.interface import Status, relative_gap


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contents:
    command: str
    summary: str
    totals: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    status: Status | None = None
    solver: str | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    warnings: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    view: View = field(default_factory=View)
    inputs: Sequence[Path] = ()  # the files it came from, which `write` never overwrites

    def __post_init__(self) -> None:
        """The sentences come with their cures as data. They are kept as the caller would type those."""
        given = {spoken(each): each for each in (self.summary, *self.warnings, *self.assumptions)}
        if cures := {said: each for said, each in given.items() if said != each}:
            object.__setattr__(self, "summary", spoken(self.summary))
            object.__setattr__(self, "warnings", list(map(spoken, self.warnings)))
            object.__setattr__(self, "assumptions", list(map(spoken, self.assumptions)))
            object.__setattr__(self, "view", replace(self.view, cures={**self.view.cures, **cures}))

    def with_cures(self, sentence: str) -> str:
        """One of its own sentences, with the cures as data again."""
        return self.view.cures.get(sentence, sentence)

    @property
    def input_names(self) -> list[str]:
        return list(dict.fromkeys(path.name for path in self.inputs) or self.view.input_names)

    @property
    def gap(self) -> float | None:
        """How far ``objective`` is from ``bound``, as a share of ``objective``. None if either is missing."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)
