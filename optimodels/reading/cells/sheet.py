"""Cells before they are understood: a sheet of any source, its columns, and the remarks made on them."""

import datetime
import re
import string
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from optimodels.errors import GREAT_EFFECT, SLIGHT_EFFECT, Finding
from optimodels.reading.cells.units import key_of
from optimodels.sizes import check_table_size
from optimodels.text import GUARDED_FORMULA_START
from solvers.arrays import Bools

Settings = Mapping[str, Any]  # typed, and under their dotted names

Top = Sequence[Sequence[Any]]  # the first rows of a sheet
TOP_ROWS = 60  # the header is looked for in these
_MOST_ALIKE = 1000
_QUOTED = re.compile(r'^="([^"]*)"$')  # how exports keep Excel from making 00123 a number
_PADDING = string.whitespace + "".join(map(chr, range(0x2000, 0x2010))) + "\u202f\u3000\ufeff"

# Cells that hold a spreadsheet's error in place of a value stay text, and are refused where they are read.
UNCALCULATED = "#UNCALCULATED"  # stands for a formula that has no result
_ERRORS = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #GETTING_DATA"
# What to say of each.
BROKEN_CELLS = dict.fromkeys(_ERRORS.split(), "This is a spreadsheet's error. Mend the formula, or type the value.")
BROKEN_CELLS[UNCALCULATED] = (
    "The workbook holds no result for this formula. "
    "Recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it."
)


@dataclass(frozen=True)
class Sheet:
    """A text file, a workbook's sheet or a DataFrame.

    ``body(start, numeric)`` gives the rows from position ``start`` on, with columns labelled by position. It may parse
    the ``numeric`` columns itself, where every cell in them is a plain number.
    """

    origin: str  # as messages name it
    top: Top
    body: Callable[[int, Collection[int]], pd.DataFrame]
    kind: Literal["text", "workbook", "frame"]
    decimal: str | None = None  # the mark to assume where no cell tells
    findings: tuple[Finding, ...] = ()
    first_row: int = 1  # the number of the row at position 0
    sequels: tuple["Sheet", ...] = ()  # further files or sheets of the same table


def section(settings: Settings, name: str) -> dict[str, Any]:
    """The settings that are given under [name], by the rest of their keys."""
    return {key[len(name) + 1 :]: value for key, value in settings.items() if key.startswith(f"{name}.") and value}


def frame_sheet(origin: str, frame: pd.DataFrame) -> Sheet:
    """A DataFrame as a sheet with its header in row 1. An index of names counts as a column."""
    check_table_size(len(frame), len(frame.columns), origin)
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if named or (len(frame) == frame.shape[1] > 1 and set(frame.index) == set(frame.columns)):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.set_axis(range(frame.shape[1]), axis=1)
    return Sheet(origin, [list(frame.columns)], lambda start, numeric: cells, "frame", "point")


def grid_frame(rows: Sequence[list[Any]]) -> pd.DataFrame:
    """Rows of any lengths, filled out with blanks."""
    width = max(map(len, rows), default=0)
    return pd.DataFrame([row if len(row) == width else row + [""] * (width - len(row)) for row in rows], dtype=object)


def text_of(cell: Any) -> str:
    """A cell as its owner sees it: the number 123 is '123', and a blank is ''."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.replace("\xa0", " ").strip(_PADDING))
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime.date) else str(cell)


@dataclass(frozen=True, eq=False)
class Column:
    """Row ``rows[i]`` holds ``values[codes[i]]``, or is blank where the code is -1.

    Long columns repeat a few values, and so each of those is parsed once.
    """

    header: str
    rows: pd.Index
    codes: np.ndarray
    values: np.ndarray  # numbers, or objects

    @classmethod
    def of(cls, header: str, rows: pd.Index, cells: pd.Series, guarded: bool = False) -> "Column":
        """``guarded`` text has an apostrophe before whatever looks like a formula."""
        if cells.dtype == object:
            kinds = set(map(type, cells.to_numpy()))
            if kinds == {float}:
                cells = cells.astype(float)
            elif not kinds <= {str, float}:  # True would pass for 1, and a list cannot be compared
                cells = cells.map(lambda cell: str(cell) if isinstance(cell, bool | list | dict | set) else cell)
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "fiu":
            codes = np.arange(len(cells), dtype=np.int32)
            codes[cells.isna().to_numpy()] = -1
            return cls(header, rows, codes, cells.to_numpy())
        codes, distinct = pd.factorize(cells)
        values = np.fromiter((_tidied(cell, guarded) for cell in np.asarray(distinct, object)), object, len(distinct))
        codes = codes.astype(np.int32)
        codes[np.append(values == "", False)[codes]] = -1
        return cls(header, rows, codes, values)

    @property
    def blank(self) -> Bools:
        return self.codes < 0

    @property
    def key(self) -> str:
        return key_of(self.header)

    @property
    def texts(self) -> list[str]:
        """Each of ``values`` as its owner sees it."""
        return list(map(text_of, self.values))

    def spread(self, by_value: Any, blank: Any) -> np.ndarray:
        """From something for each of ``values`` to that for each row."""
        return np.append(by_value, [blank])[self.codes]

    def marked(self, by_value: Iterable[object], blank: bool = False) -> Bools:
        """From a yes or no for each of ``values`` to that for each row."""
        return self.spread(np.fromiter(map(bool, by_value), bool), blank)

    def passing(self, test: Callable[[str], object], blank: bool = False) -> Bools:
        """The rows whose cell, as text, passes the test."""
        cells = self.distinct()
        return cells.marked(map(test, cells.texts), blank)

    def only(self, kept: Bools) -> "Column":
        """These rows, without the values that only the others held."""
        codes = self.codes[kept]
        used = np.zeros(len(self.values) + 1, bool)
        used[codes] = True
        renumbered = np.append(np.cumsum(used[:-1], dtype=np.int32) - 1, np.int32(-1))
        return Column(self.header, self.rows[kept], renumbered[codes], self.values[used[:-1]])

    def distinct(self) -> "Column":
        """The same, with numbers too held once each, as objects."""
        if self.values.dtype == object:
            return self
        codes, values = pd.factorize(self.values)
        return replace(self, codes=self.spread(codes, -1), values=values.astype(object))

    def text(self, position: int | np.integer) -> str:
        return "" if self.codes[position] < 0 else text_of(self.values[self.codes[position]])

    def place(self, position: int | np.integer) -> tuple[int, str, str]:
        """The row, header and text of a cell, as a finding has them."""
        return int(self.rows[position]), self.header, self.text(position)


def _tidied(cell: Any, guarded: bool) -> Any:
    if not isinstance(cell, str):
        return str(cell) if isinstance(cell, bool | np.bool_) else cell
    if guarded and cell.startswith(('="', "'")):
        cell = (_QUOTED if cell[0] == "=" else GUARDED_FORMULA_START).sub(r"\1", cell)
    return cell.strip() if cell.isascii() else text_of(cell)


@dataclass(frozen=True)
class Aside(Finding):
    """It travels with the findings, but only `check` shows it."""

    count: int = 0  # of rows


class RowsRead(Aside):
    """How many rows a file has below its header, empty ones aside. ``message`` is the name of its table."""


class LeftOut(Aside):
    """Rows that are not used, and why."""


@dataclass(frozen=True)
class Fault(Finding):
    """An error that concerns only one column of the schema, and so only the commands that use it."""

    about: str = ""


@dataclass
class Remarks:
    """Gathers the findings about one file, so that all of them are reported at once."""

    origin: str | None
    findings: list[Finding] = field(default_factory=list)
    field_name: str | None = None

    def about(self, field_name: str) -> "Remarks":
        """The same remarks, with errors that concern only this column of the schema."""
        return replace(self, field_name=field_name)

    def _add(self, finding: Finding, row: int | None, column: str | None, value: str | None) -> None:
        row = None if row is None else int(row)
        self.findings.append(replace(finding, file=self.origin, row=row, column=column or None, value=value or None))

    def error(self, message: str, row: int | None = None, column: str | None = None, value: str | None = None) -> None:
        self._add(Fault(message, about=self.field_name) if self.field_name else Finding(message), row, column, value)

    def warn(self, message: str, row: int | None = None, column: str | None = None, value: str | None = None) -> None:
        self._add(Finding(message, severity="warning"), row, column, value)

    def alert(self, message: str, column: str | None = None) -> None:
        """A warning that comes before the others, as a whole column or file may be missing from the answer."""
        self._add(Finding(message, severity="warning", effect=GREAT_EFFECT), None, column, None)

    def mention(self, message: str) -> None:
        """A warning that comes after the others, as it is seldom a fault."""
        self._add(Finding(message, severity="warning", effect=SLIGHT_EFFECT), None, None, None)

    def note(self, message: str, row: int | None = None, column: str | None = None, value: str | None = None) -> None:
        """Something that was done as asked, or as is usual. Results list it among their assumptions."""
        self._add(Finding(message, severity="note"), row, column, value)

    def leave_out(self, rows: Collection[int] | pd.Index | np.ndarray, why: str, warning: str = "") -> None:
        """Count rows that are not used, each once, given by their numbers in the file. Empty rows are not counted.

        ``why`` is a few words for the reconciliation, such as "totals". The ``warning`` is given if there is any row.
        """
        if len(rows):
            first = int(next(iter(rows)))
            self.findings.append(LeftOut(why, self.origin, first, severity="note", count=len(rows)))
            if warning:
                self.warn(warning, first)

    def count_rows(self, table: str, used: int) -> None:
        left_out = sum(found.count for found in self.findings if isinstance(found, LeftOut))
        self.findings.append(RowsRead(table, self.origin, severity="note", count=used + left_out))

    def refuse(self, column: Column, bad: Bools, message: str | Callable[[int], str]) -> None:
        """An error for each ``bad`` row of the column. A function words it from the row's position."""
        positions = np.flatnonzero(bad)
        for at in positions[:_MOST_ALIKE]:
            words = BROKEN_CELLS.get(column.text(at)) or (message if isinstance(message, str) else message(at))
            self.error(words, *column.place(at))
        if len(positions) > _MOST_ALIKE:
            self.error(f"{len(positions) - _MOST_ALIKE:,} more rows have the same fault.", column=column.header)

    def errors_in(self, header: str) -> int:
        return sum(found.column == header and found.severity == "error" for found in self.findings)

    @property
    def failed(self) -> bool:
        return any(finding.severity == "error" for finding in self.findings)
