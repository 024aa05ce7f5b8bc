"""How a column, a setting and a table are described."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["id", "text", "number", "whole", "rate", "flag", "date"]


@dataclass(frozen=True)
class Field:
    """A column or a setting. Numbers lie from ``low`` to ``high``, ends included unless ``open_*``.

    A ``rate`` may be written as a percentage. ``default`` stands in for a blank or absent value.
    An ``id`` that ``refers`` to a table must be listed there, where that table exists.
    """

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    low: float = 0.0
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    choices: tuple[str, ...] = ()
    refers: str | None = None
    instead: tuple[str, ...] = ()  # words that may stand in the place of a setting's number


@dataclass(frozen=True)
class Table:
    """``required`` columns are filled in every row, and no two rows share their ``key``."""

    name: str
    fields: tuple[Field, ...]
    meaning: str = ""
    required: tuple[str, ...] = ()
    key: tuple[str, ...] = ()

    @property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}
