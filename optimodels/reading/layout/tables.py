"""From a sheet to a typed table whose cells have been checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.numbers import parse_number
from optimodels.reading.cells.scanning import is_number, sample
from optimodels.reading.cells.sheet import BROKEN_CELLS, UNCALCULATED, Column, Fault, Remarks, Settings, Sheet, text_of
from optimodels.reading.cells.typing import NUMERIC, Matched, type_columns
from optimodels.reading.cells.units import FLYING_A_DAY, Unit, key_of, words_of
from optimodels.reading.layout.codes import ask_if_void, codes_among
from optimodels.reading.layout.currency import currency_columns, with_stated
from optimodels.reading.layout.filters import filtered, filters_in, without_filtered
from optimodels.reading.layout.header_rows import header_row, headers_of
from optimodels.reading.layout.header_units import UNCLEAR
from optimodels.reading.layout.headers import ASKED, IGNORE, Match, Matcher
from optimodels.reading.layout.hints import fitting_share, missing_column, naming, report_unread
from optimodels.reading.layout.months import period_fields
from optimodels.reading.layout.rows import columns_of, table_rows
from optimodels.reading.layout.trace import trace
from optimodels.reading.names import TIME_OR_AIRPORT
from optimodels.schema.fields import Field, Table
from optimodels.schema.outlook import ORDERS
from optimodels.sizes import check_size
from solvers.arrays import Bools

MISSING = "The value is missing. Fill it in."
_MAY_BE_VOID = ("flights", "demand", *ORDERS)  # stock and histories are asked about with their quantities
_OFTEN_TEXT = ("price_unit", "on_hand", "on_order", "in_repair")  # "Price unit" may hold EA, and "In stock" yes


@dataclass(frozen=True)
class Source:
    """Where a table came from, for messages: its file, the header of each column, and the columns left unread.

    ``currencies`` has the currency of each row of each column of money, until the amounts have been converted.
    """

    file: str
    headers: Mapping[str, str] = field(default_factory=dict)
    unread: Sequence[Column] = ()  # once the sheet has been read, only a sample unless it lists the parts
    currencies: Mapping[str, pd.Series] = field(default_factory=dict)
    also_read: Sequence[str] = ()  # the headers of columns that went into others
    faults: Sequence[Fault] = ()  # those that wait for a command that uses their column


@dataclass(frozen=True)
class Read:
    """A typed table, indexed by its rows in the file."""

    frame: pd.DataFrame
    source: Source

    def with_frame(self, frame: pd.DataFrame) -> "Read":
        return replace(self, frame=frame)

    def column(self, name: str, cells: pd.Series | None = None) -> Column:
        """A typed column under its header in the file, or other ``cells`` that stand for it."""
        cells = self.frame[name] if cells is None else cells
        codes, values = pd.factorize(cells)
        header = self.source.headers.get(name, name)
        return Column(header, cells.index, codes.astype(np.int32), np.array(values, object))


Tables = dict[str, Read]  # by name


@dataclass(frozen=True)
class Cells:
    """The rows of data in a sheet, before they are typed. ``matches`` has the field of each column that is known."""

    sheet: Sheet
    matcher: Matcher
    header_row: int
    columns: Sequence[Column]
    matches: Mapping[int, Match]

    def places_of(self, field_name: str) -> list[int]:
        return [at for at, match in self.matches.items() if match.field.name == field_name]

    def column(self, field_name: str) -> Column | None:
        return next((self.columns[at] for at in self.places_of(field_name)), None)

    @cached_property
    def part(self) -> Column:
        """In a table that is known to have this column."""
        return self.columns[self.places_of("part")[0]].distinct()

    def others_near(self, column: Column) -> list[Column]:
        """The nearest first, and the one to the right before the one to the left."""
        place = [each.header for each in self.columns].index(column.header)
        return [other for _, other in sorted(self.others.items(), key=lambda item: abs(item[0] - place - 0.1))]

    def only(self, rows: Bools) -> "Cells":
        return self if rows.all() else replace(self, columns=[column.only(rows) for column in self.columns])

    @property
    def others(self) -> dict[int, Column]:
        """The columns that are not known, other than those that the user has said to ignore."""
        headed = {at: column for at, column in enumerate(self.columns) if column.header and at not in self.matches}
        return {at: column for at, column in headed.items() if not self.matcher.ignores(column.header)}


def find_cells(sheet: Sheet, table: Table, settings: Settings, remarks: Remarks, is_plan: bool = False) -> Cells | None:
    """Finds the header, what its columns are, and which rows below it are data. Faults go to ``remarks``."""
    check_size(max(map(len, sheet.top), default=0), "columns", sheet.origin, "Remove those that are not needed.")
    matcher = Matcher.of(table, settings)
    row = header_row(sheet, lambda cells: _header_score(cells, matcher))
    if row is None:  # the first row that may be a header is reported as lacking the columns
        row = header_row(sheet, lambda cells: min(2, sum(bool(text_of(cell)) for cell in cells)))
    if row is None:
        remarks.error(f"The table is empty. Give it a header row, with {', '.join(table.required or table.key)}.")
        return None
    headers, start = headers_of(sheet, row)
    if table.name == "flights":
        matcher = _with_airports(matcher, headers, sheet, start, remarks)
    matches = matcher.match_all(headers, Remarks(None))
    months = {}
    if table.name in ("parts", "history"):
        rest = {at: name for at, name in enumerate(headers) if name and at not in matches and not matcher.ignores(name)}
        taken = [match.field.name for match in matches.values()]
        periods = period_fields(rest, row + 1, table.name, taken, settings, remarks)
        months = {at: Match(period, None, 0) for at, period in periods.items()}

    plain = settings.get("reading.decimal") != "comma"
    fields = {at: match.field for at, match in (matches | months).items()}
    numeric = [at for at, own in fields.items() if plain and own.kind in NUMERIC]
    columns = columns_of(sheet, headers, start, numeric)
    unfiltered = table_rows(columns, fields, table, sheet.top[:start], remarks)
    columns = filtered(unfiltered, fields, filters_in(settings, table.name), remarks, is_plan)
    _check_unheaded(sheet, columns, remarks)

    remarks.count_rows(table.name, len(columns[0].rows))
    misnamed = [at for at, match in matches.items() if _is_misnamed(columns[at], match, columns, matcher)]
    matches = matcher.match_all(["" if at in misnamed else header for at, header in enumerate(headers)], remarks)
    cells = Cells(sheet, matcher, row + 1, columns, matches | months)
    trace().cells[sheet.origin] = replace(cells, columns=unfiltered)
    return cells


def type_cells(cells: Cells, settings: Settings, remarks: Remarks, keep_others: bool = False) -> Read | None:
    """The typed table, or None if it lacks a required column. With ``keep_others``, unknown columns are text."""
    table = cells.matcher.table
    others = cells.others
    taken = {match.field.name: cells.columns[at].header for at, match in cells.matches.items()}
    matches = {**cells.matches, **(_as_text(others, list(taken)) if keep_others else {})}
    stated = currency_columns(others, cells.matcher, taken.get("price", ""), remarks)
    unread = [column for at, column in others.items() if at not in stated]
    absent = [own for own in table.fields if own.name in table.required and own.name not in taken]
    if not keep_others and (absent or table.name != "parts"):  # `parts.in_model_terms` has a use for some more
        report_unread(without_filtered(unread, settings, table.name), cells.matcher, taken, remarks)
    for column in codes_among(without_filtered(unread, settings, table.name)) if table.name in _MAY_BE_VOID else ():
        ask_if_void(column, False, np.ones(len(column.rows)), table.name, remarks)
    for own in absent:
        remarks.error(missing_column(own, unread), cells.header_row, own.name)

    rows = cells.columns[0].rows
    matched = [_matched(cells.columns[at], match, remarks) for at, match in matches.items()]
    if cells.sheet.kind == "workbook" and len(rows):  # a workbook to fill in has every column, and most stay empty
        optional = table.by_name.keys() - table.required
        matched = [match for match in matched if match.field.name not in optional or not match.column.blank.all()]
    typed, marked = type_columns(matched, settings, cells.sheet.decimal, remarks)
    named = {match.field.name: match.column.header for match in matched}
    frame = pd.DataFrame(dict(zip(named, typed, strict=True)), rows, copy=False)
    trace().typed[cells.sheet.origin] = (named, frame.copy(deep=False))
    for column, own, _, _ in matched:
        about = remarks if own.kind == "id" else remarks.about(own.name)
        (_refuse_blanks if own.name in table.required else _doubt_the_match)(column, frame[own.name], about)
    currencies = {name: pd.Series(marks, rows, dtype=object) for name, marks in marked.items()}
    for column in stated.values():
        for name, marks in currencies.items():
            currencies[name] = with_stated(marks, name, named[name], column, remarks)
    if absent:
        return None
    also_read = [column.header for column in stated.values()]
    return Read(frame, Source(cells.sheet.origin, named, unread, currencies, also_read))


def _header_score(row: Sequence[Any], matcher: Matcher) -> int:
    """A required column breaks a tie, as with the label Month above a pivot table's header."""
    columns = matcher.recognised(row)
    if len(columns) == 1 and columns.isdisjoint(matcher.table.required[:1]) and any(map(is_number, row)):
        return 0  # a row of data with a cell such as Units
    return 2 * len(columns) + (not columns.isdisjoint(matcher.table.required))


def _with_airports(matcher: Matcher, headers: Sequence[str], sheet: Sheet, start: int, remarks: Remarks) -> Matcher:
    """Dep and Arr head times in one timetable, and airports in the next."""
    rows = sheet.body(start, ()).head(1).to_numpy().tolist() if sheet.kind == "frame" else sheet.top[start : start + 1]
    for header, cell in zip(headers, next(iter(rows), ()), strict=False):
        name = TIME_OR_AIRPORT.get(key_of(header))
        if name and key_of(header) not in matcher.chosen and re.fullmatch("[A-Z]{3,4}", text_of(cell)):
            remarks.warn(f"Read '{header}' as {name}, since it holds airports.")
            matcher = replace(matcher, chosen={**matcher.chosen, key_of(header): name})
    return matcher


def _is_misnamed(column: Column, match: Match, columns: Sequence[Column], matcher: Matcher) -> bool:
    """Whether it has words under a name for numbers, where that is no slip: 'Units' holding EA, beside 'On hand'."""
    if match.field.kind not in NUMERIC or match.rank < 0 or column.values.dtype != object or column.blank.all():
        return False
    rivals = (matcher.match(other.header) for other in columns if other is not column)
    has_stand_in = match.field.name in _OFTEN_TEXT and column.header != match.field.name
    has_stand_in |= match.rank > 0 and any(rival and rival.field is match.field for rival in rivals)
    only_words = has_stand_in and not re.search(r"[#\d]", "".join(sample(column).texts))  # an error is no word
    return only_words and not fitting_share(column, match.field)


def _refuse_blanks(column: Column, typed: pd.Series, remarks: Remarks) -> None:
    """Cells that are missing, other than those refused already."""
    missing = column.blank if typed.dtype == "str" else typed.isna().to_numpy()
    if missing.any():
        remarks.refuse(column, column.blank if remarks.errors_in(column.header) else missing, MISSING)


def _doubt_the_match(column: Column, typed: pd.Series, remarks: Remarks) -> None:
    """A column of text in which every cell is refused probably shares only its name with ours."""
    is_unread = column.values.dtype == object and typed.isna().all() and remarks.errors_in(column.header) > 1
    if is_unread and typed.name != "quantity":  # without which each row would count as one unit
        cure = f"If it is something else, leave it out with {set_to(f'columns.{column.header}', IGNORE)}."
        remarks.error(f"No cell of this column can be read as {typed.name}. {cure}", column=column.header)


def _as_text(others: Mapping[int, Column], taken: Sequence[str]) -> dict[int, Match]:
    names = {"_".join(words_of(column.header)): at for at, column in others.items()}
    return {at: Match(Field(name, "text", ""), None, 0) for name, at in names.items() if name not in taken}


def _matched(column: Column, match: Match, remarks: Remarks) -> Matched:
    own, unit, asked = match.field, match.unit, match.rank == ASKED
    if unit is UNCLEAR:
        fault = "The unit in the setting is not one for" if asked else "The header has no plain unit for"
        cure = f"Convert the numbers if need be, and name their unit: {naming(column.header, own, unclear=True)}."
        remarks.about(own.name).error(f"{fault} {own.name}. {cure}", column=column.header)
        return Matched(column, own)
    if own.kind == "rate" and not asked:
        own, unit = _scale_of_rate(column, own, unit, remarks.about(own.name))
    elif own.name == "on_hand":  # `stock.columns.in_whole_units` asks about negative stock
        own = replace(own, low=-np.inf)
    elif own.name in FLYING_A_DAY and unit and unit.kind in ("per", "span"):
        own = replace(own, high=np.inf)  # it may be the whole fleet's, which `fleets.of_one_aircraft` looks into
    return Matched(column, own, unit, asked)


def _scale_of_rate(column: Column, rate: Field, unit: Unit | None, remarks: Remarks) -> tuple[Field, Unit | None]:
    """Under 'Scrap (%)', 0.03 may be 3% that lost its format, or 0.03%. Under 'SCR', 30 may be 30% or 30 in 1,000."""
    bare = [np.fmax(*number[:2]) for number in map(parse_number, column.distinct().values) if not number.unit]
    most = max(filter(np.isfinite, bare), default=0)
    if not unit and rate.name == "scrap_rate" and (most == 999 or (column.key == "scr" and 100 < most < 999)):
        return rate, Unit("pack", 1000)
    if unit and unit.kind == "percent" and most <= 1 and any(0 < value < 1 for value in bare):
        units = ["%", "fraction"]
    elif not unit and (sum(1 < value <= 100 for value in bare) > 1 or (column.key == "scr" and most >= 1)):
        units = ["per 1000", "%"] if rate.name == "scrap_rate" else ["%"]
    else:
        return rate, unit
    cure = " or ".join(set_to(f"columns.{column.header}", f"{rate.name} ({each})") for each in units)
    message = f"The scale of these rates is ambiguous: the largest is {most:g}. Settle it with {cure}."
    remarks.error(message, column=column.header)
    return replace(rate, high=np.inf), unit


def _check_unheaded(sheet: Sheet, columns: Sequence[Column], remarks: Remarks) -> None:
    last = max((at for at, column in enumerate(columns) if column.header), default=-1)
    for at, column in enumerate(columns):
        if column.header == UNCALCULATED and not column.blank.all():  # it may be one that is needed, such as a month
            remarks.error(f"Column {at + 1} is headed by a formula. {BROKEN_CELLS[UNCALCULATED]}")
        if column.header or column.blank.all():
            continue
        if at > last and sheet.kind == "text":
            message = "The row has more cells than the header. Put quotes round any cell that holds the separator."
            remarks.refuse(replace(column, header=str(at + 1)), ~column.blank, message)
            return
        remarks.warn(f"Ignored column {at + 1}, which has no header.")
