"""What the name of a file or a sheet says, and which of them [tables] names."""

import re
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import PurePosixPath

from optimodels.reading.cells.dates import month_number
from optimodels.reading.cells.units import key_of, spellings
from optimodels.reading.names import TABLE_NAMES
from optimodels.schema import TABLES

_PERIOD_WORDS = ("q", "h", "w", "fy", "cw", "week", "to", "part", "ytd")
_NAMES = {alias: table for table, known in TABLE_NAMES.items() for alias in spellings(known)}
_NAMES |= {key_of(table): table for table in (*TABLES, "settings")}


def table_named(name: str) -> str | None:
    return _NAMES.get(key_of(name))


def undated(name: str) -> str:
    """What is left of a name without its numbers, months and quarters."""
    pieces = re.findall(r"[^\W\d_]+", name.casefold())
    return "".join(piece for piece in pieces if piece not in _PERIOD_WORDS and not month_number(piece))


def continues_history(name: str) -> bool:
    """Whether this is a name such as history_2023 or 'Removals Q1 (2)'."""
    return table_named(name) is None and table_named(undated(name)) == "history"


def names_in(value: str) -> list[str]:
    """A value under [tables] may list several names."""
    return [name for piece in value.split(",") if (name := piece.strip(" []'\""))]


def is_chosen(labels: Sequence[str], value: str, by_stem: bool = True) -> bool:
    """Whether a value under [tables] names one of these files or sheets. A * in it stands for any text."""
    stems = [PurePosixPath(label).stem for label in labels if by_stem and PurePosixPath(label).suffix]
    keys = {key_of(label) for label in (*labels, *stems)}
    return any(
        any(fnmatch(label.casefold(), name.casefold()) for label in labels) if "*" in name else key_of(name) in keys
        for name in filter(None, (value, *names_in(value)))
    )
