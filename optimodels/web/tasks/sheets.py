"""Each sheet as the reader understood it: what its columns were taken for, some of its rows, and their findings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from optimodels.errors import Finding, InputError
from optimodels.reading.cells.periods import period_columns
from optimodels.reading.cells.sheet import Column, Sheet, section, text_of
from optimodels.reading.files.candidates import Candidate
from optimodels.reading.files.naming import is_chosen
from optimodels.reading.layout.filters import rows_by_value
from optimodels.reading.layout.headers import CURRENCY, IGNORE, chosen_column
from optimodels.reading.layout.tables import Cells
from optimodels.reading.layout.trace import Trace
from optimodels.schema.fields import Field
from optimodels.text import percent
from optimodels.web.choices import as_texts, filters_on
from optimodels.web.column_units import units_for
from optimodels.web.records import Texts

USED = "used"  # of a column that has a share in the table, as a kind of stock or a month does, and no field of its own
_FIRST_ROWS = 8
_ROWS_WITH_FINDINGS = 40
_MOST_COLUMNS = 200
_MOST_PERIODS = 3
_MOST_VALUES = 100


class Meaning(NamedTuple):
    """What a column may be read as."""

    help: str
    units: Sequence[str]


@dataclass(frozen=True)
class ColumnView:
    header: str
    read_as: str  # a key of the sheet's meanings, IGNORE, CURRENCY, USED, or '' if it is not read
    unit: str  # as it was chosen
    values: Mapping[str, int]  # the commonest, and how many rows have each
    filters: Texts
    findings: list[Finding]


class CellView(NamedTuple):
    text: str
    understood: str  # where that is not what is written
    findings: list[Finding]


class RowView(NamedTuple):
    number: int
    is_used: bool
    cells: list[CellView]


@dataclass
class SheetView:
    """A sheet that was not read by its columns has only its ``top`` rows."""

    label: str
    origin: str
    table: str  # '' if it is not used
    findings: list[Finding]  # all of them
    rest: list[Finding]  # those that are shown above the columns
    names: Sequence[str] = ()  # what [tables] may call it; the first is its label
    file: str = ""
    tab: str = ""  # its name within a workbook
    is_ignored: bool = False
    top: list[list[str]] = field(default_factory=list)
    meanings: dict[str, Meaning] = field(default_factory=dict)
    columns: list[ColumnView] = field(default_factory=list)
    rows: list[RowView] = field(default_factory=list)
    row_count: int = 0
    column_count: int = 0

    def count(self, severity: str) -> int:
        return sum(found.severity == severity for found in self.findings)


def sheet_views(seen: Trace, findings: Sequence[Finding]) -> list[SheetView]:
    """Those that are used come first."""
    views = []
    ignored = section(seen.settings, "tables").get(IGNORE, "")
    for candidate, table, sheet in _sheets(seen):
        origin = sheet.origin if sheet else candidate.label
        own = [found for found in findings if found.file == origin]
        view = SheetView(candidate.label, origin, table, own, own, candidate.names, candidate.path.name, candidate.tab)
        view.is_ignored = is_chosen(candidate.names, ignored)
        if origin in seen.cells:
            _fill_in(view, seen.cells[origin], seen)
        elif sheet:
            view.top = [list(map(text_of, row[:_MOST_COLUMNS])) for row in sheet.top[:_FIRST_ROWS]]
        views.append(view)
    return sorted(views, key=lambda view: (view.table in ("", "settings"), view.table != "parts"))


def _sheets(seen: Trace) -> Iterator[tuple[Candidate, str, Sheet | None]]:
    """With each sheet's table."""
    used = [(each, table) for table, first in seen.tables.items() for each in (first, *first.sequels)]
    taken = {each.sheet for each, _ in used}
    every = [each for first in seen.candidates for each in (first, *first.sequels) if first.standing != "unreadable"]
    for candidate, table in (*used, *((each, "") for each in every if each.sheet not in taken)):
        try:
            yield candidate, table, candidate.sheet()
        except InputError:  # if it is wanted, the findings say why it cannot be read
            yield candidate, table, None


def _fill_in(view: SheetView, cells: Cells, seen: Trace) -> None:
    headers, typed = seen.typed.get(view.origin, ({}, pd.DataFrame()))
    fields = {at: match.field for at, match in cells.matches.items()}
    # The reader of stock finds some columns by their values, after the headers have been matched.
    by_header = {header: name for name, header in headers.items() if name in cells.matcher.table.by_name}
    for at, column in cells.others.items():
        name = by_header.get(column.header)
        if name and all(own.name != name for own in fields.values()):
            fields[at] = cells.matcher.table.by_name[name]
    periods = set(period_columns(typed))
    hidden = set([at for at in sorted(fields) if fields[at].name in periods][_MOST_PERIODS:])
    headed = [at for at, column in enumerate(cells.columns) if column.header]
    visible = [at for at in headed if at not in hidden][:_MOST_COLUMNS]

    placed: dict[tuple[int | None, str | None], list[Finding]] = defaultdict(list)
    for found in view.findings:
        placed[found.row, found.column].append(found)
    view.meanings = _meanings(cells)
    given = as_texts(seen.settings)
    unread = seen.unread.get(view.origin)
    for at in visible:
        column = cells.columns[at]
        read_as, unit = _read_as(column, fields.get(at), cells, view.meanings, unread)
        filters = filters_on(view.table, (column.header, read_as), given)
        findings = placed.pop((None, column.header), [])
        values = rows_by_value(column, most=_MOST_VALUES)
        view.columns.append(ColumnView(column.header, read_as, unit, values, filters, findings))

    numbers = cells.columns[0].rows
    for position in _rows_to_show(numbers, view.findings):
        number = int(numbers[position])
        row = RowView(number, number in typed.index or view.origin not in seen.typed, [])
        for at in visible:
            column = cells.columns[at]
            understood = _understood(typed, number, fields.get(at), column.text(position))
            row.cells.append(CellView(column.text(position), understood, placed.pop((number, column.header), [])))
        view.rows.append(row)
    # An error in a cell is said at the top too, since the rows are a screen or more further down.
    view.rest = [found for found in view.findings if (found.row, found.column) in placed or _is_cell_error(found)]
    view.row_count = len(numbers)
    view.column_count = len(headed)


def _is_cell_error(found: Finding) -> bool:
    return found.severity == "error" and found.row is not None


def _meanings(cells: Cells) -> dict[str, Meaning]:
    """The fields that a setting can name."""
    table = cells.matcher.table
    named = [own for own in table.fields if chosen_column("columns.?", own.name)]
    meanings = {own.name: Meaning(own.meaning, units_for(own, cells.matcher)) for own in named}
    if "price" in meanings:
        meanings[CURRENCY] = Meaning("The currency of the amounts in each row", ())
    return meanings


def _read_as(
    column: Column, own: Field | None, cells: Cells, meanings: Mapping[str, Meaning], unread: Sequence[str] | None
) -> tuple[str, str]:
    """What the column is read as, and in which chosen unit. ``unread`` is None if the reader did not get that far."""
    name, _, unit = cells.matcher.chosen.get(column.key, "").removesuffix(")").partition(" (")
    if name == IGNORE or name in meanings:
        return name, unit
    if own:
        return own.name if own.name in meanings else USED, ""
    return "" if unread is None or column.header in unread else USED, ""


def _rows_to_show(numbers: pd.Index, findings: Sequence[Finding]) -> list[int]:
    """The positions of the first rows, and of those with the gravest findings."""
    remarked = list(dict.fromkeys(found.row for found in findings if found.row is not None))
    positions = numbers.get_indexer_for(remarked)
    return sorted({*range(min(len(numbers), _FIRST_ROWS)), *positions[positions >= 0][:_ROWS_WITH_FINDINGS].tolist()})


def _understood(typed: pd.DataFrame, row: int, own: Field | None, written: str) -> str:
    if own is None or own.name not in typed or row not in typed.index:
        return ""
    value: Any = typed.at[row, own.name]
    if pd.isna(value) or not written:
        return ""
    if own.kind == "flag":
        text = "yes" if value else "no"
    elif own.kind == "rate":
        text = percent(value, 6)
    elif own.kind in ("number", "whole"):
        text = f"{value:.10g}"
    else:
        text = text_of(value)
    is_as_written = written.casefold() == text.casefold() or _plain(written) == value
    return "" if is_as_written else text


def _plain(written: str) -> float | None:
    try:
        return float(written)
    except ValueError:
        return None
