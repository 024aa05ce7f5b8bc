"""What is wrong with the input, where, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from optimodels.caller import spellings, spoken

_MOST_SHOWN = 50
# What it would do to the answer if a warning were well founded. The first is for how files and headers were taken.
SLIGHT_EFFECT, SOME_EFFECT, GREAT_EFFECT = range(3)


@dataclass(frozen=True)
class Finding:
    """One remark on the input. ``message`` says what is wrong and then the cure; ``row`` is as a spreadsheet counts."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    severity: Literal["error", "warning", "note"] = "error"
    effect: int = field(default=SOME_EFFECT, compare=False, repr=False, kw_only=True)  # orders the warnings
    marked: str = field(default="", compare=False, repr=False, kw_only=True)  # the message, with its cures as data

    def __post_init__(self) -> None:
        if self.message not in spellings(self.marked):  # a copy keeps its cures, whoever makes it
            object.__setattr__(self, "marked", self.message)
            object.__setattr__(self, "message", spoken(self.message))

    def __str__(self) -> str:
        return self._placed(self.message)

    @property
    def in_full(self) -> str:
        """With its place, and its cures as data."""
        return self._placed(self.marked or self.message)

    def _placed(self, message: str) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {self.column}",
            None if self.value is None else f"value '{self.value}'",
        ]
        where = ", ".join(filter(None, place))
        return f"{where}: {message}" if where else message


class InputError(ValueError):
    """Bad input or usage. It is a ``ValueError``.

    Attributes:
        findings: Every problem that was found. Each has a ``message`` that says what is wrong and how to mend it, and
            where they apply the ``file``, ``row``, ``column`` and ``value``. Rows are numbered as in a spreadsheet.
    """

    def __init__(self, findings: str | Finding | Iterable[Finding]) -> None:
        if isinstance(findings, str):
            findings = Finding(findings)
        self.findings = (findings,) if isinstance(findings, Finding) else tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        lines = [str(finding) for finding in self.findings[:_MOST_SHOWN]]
        if len(self.findings) > _MOST_SHOWN:
            lines.append(f"... and {len(self.findings) - _MOST_SHOWN:,} more. `optimodels check` lists them all.")
        return "\n".join(lines)


def raise_errors(findings: Iterable[Finding]) -> None:
    """Raise all the errors among ``findings`` at once, if there are any."""
    if errors := [finding for finding in findings if finding.severity == "error"]:
        raise InputError(errors)


def nearest(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the known word most like ``word``, or nothing if none is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def one_of(option: str, value: str, allowed: Iterable[str]) -> str:
    """``value``, if it is among those that ``option`` allows."""
    allowed = list(allowed)
    if value not in allowed:
        raise InputError(f"{option} '{value}' is unknown.{nearest(str(value), allowed)} Use: {', '.join(allowed)}.")
    return value
