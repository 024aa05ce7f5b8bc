"""From a sheet to a typed table whose cells have been checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.reading.cells import NUMERIC, Matched, type_columns
from optimodels.data.reading.filters import filtered, filters_in
from optimodels.data.reading.headers import IGNORE, Match, Matcher, missing_column, report_guesses, report_ignored
from optimodels.data.reading.layout import columns_of, header_row, headers_of, table_rows
from optimodels.data.reading.months import month_fields
from optimodels.data.reading.numbers import currencies, parse_number
from optimodels.data.reading.sheet import Column, Remarks, Sheet, text_of
from optimodels.data.reading.units import Unit, key_of, unit_of, words_of
from optimodels.data.schema.fields import Field, Table
from optimodels.data.sizes import check_size
from optimodels.text import listed

MISSING = "The value is missing. Fill it in."
_CURRENCY_HEADERS = ("currency", "currencycode", "pricecurrency", "cur", "curr", "ccy", "icr")
_SCORED_CELLS = 700  # enough to pass any history and reach the names beyond it


@dataclass(frozen=True)
class Source:
    """Where a table came from, for messages: its file, the header of each column, and the headers left unread."""

    file: str
    headers: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    currencies: Sequence[str] = ()


@dataclass(frozen=True)
class Read:
    """A typed table, indexed by its rows in the file."""

    frame: pd.DataFrame
    source: Source
    cells: Sequence[Column] = ()  # every column of those rows as it was written, until the sheet has been read


def recognised(row: Sequence[Any], matcher: Matcher) -> set[str]:
    """The columns that a row would give as a header."""
    return {
        match.field.name for cell in row[:_SCORED_CELLS] if isinstance(cell, str) and (match := matcher.match(cell))
    }


def read_table(
    sheet: Sheet, table: Table, settings: Mapping[str, Any], remarks: Remarks, keep_others: bool = False
) -> Read | None:
    """The table in the sheet, or None if it has no header or lacks a required column. Faults go to ``remarks``."""
    check_size(max(map(len, sheet.top), default=0), "columns", sheet.origin, "Remove those that are not needed.")
    matcher = Matcher.of(table, settings)
    row = header_row(sheet, lambda cells: _header_score(recognised(cells, matcher), table))
    if row is None:  # the first row that may be a header is reported as lacking the columns
        row = header_row(sheet, lambda cells: min(2, sum(bool(text_of(cell)) for cell in cells)))
    if row is None:
        remarks.error(f"The table is empty. Give it a header row, with {', '.join(table.required or table.key)}.")
        return None
    headers, start = headers_of(sheet, row)
    matches, others = _match_headers(headers, row + 1, matcher, settings, remarks, keep_others)
    absent = [name for name in table.required if all(match.field.name != name for match in matches.values())]
    for name in absent:
        remarks.error(missing_column(name, others), row + 1, name)

    plain = settings.get("reading.decimal") != "comma"
    numeric = [at for at, match in matches.items() if plain and match.field.kind in NUMERIC]
    columns = columns_of(sheet, headers, start, numeric)
    fields = {at: match.field for at, match in matches.items()}
    columns = table_rows(columns, fields, table, sheet.top[:start], remarks)
    columns = filtered(columns, fields, filters_in(settings, table.name), remarks, is_plan=keep_others)
    _check_unheaded(sheet, columns, remarks)

    matched = [_matched(columns[at], match, remarks) for at, match in matches.items()]
    if sheet.kind == "workbook" and len(columns[0].rows):  # a workbook to fill in has every column, and most stay empty
        optional = [own for own in table.fields if own.name not in table.required]
        matched = [match for match in matched if match.field not in optional or not match.column.blank.all()]
    typed = type_columns(matched, settings, sheet.decimal, remarks)
    named = {own.name: column.header for column, own, _ in matched}
    frame = pd.DataFrame(dict(zip(named, typed.columns, strict=True)), columns[0].rows, copy=False)
    for column, own, _ in matched:
        (_refuse_blanks if own.name in table.required else _doubt_the_match)(column, frame[own.name], remarks)
    stated = [code for column in columns if _names_currency(column.header, matcher) for code in _codes(column, remarks)]
    return None if absent else Read(frame, Source(sheet.origin, named, others, [*typed.currencies, *stated]), columns)


def _header_score(columns: set[str], table: Table) -> int:
    """A required column breaks a tie, as with the label Month above a pivot table's header."""
    return 2 * len(columns) + (not columns.isdisjoint(table.required))


def _names_currency(header: str, matcher: Matcher) -> bool:
    priced = any(own.name == "price" for own in matcher.table.fields)
    return priced and key_of(header) in _CURRENCY_HEADERS and key_of(header) not in matcher.chosen


def _codes(column: Column, remarks: Remarks) -> list[str]:
    """The one currency that a column of them names. Prices in several cannot be added up."""
    texts = {text.upper() for text in map(text_of, column.distinct().values) if text.strip("-")}
    codes = currencies(Unit("money", name=unit.name if (unit := unit_of(text)) else text) for text in sorted(texts))
    if len(codes) > 1:
        cure = f'Convert them to one currency; if they are, use --set "columns.{column.header}={IGNORE}".'
        remarks.error(f"The prices are in {listed(codes)}. {cure}", column=column.header)
        return []
    return list(codes)


def _match_headers(
    headers: Sequence[str], row: int, matcher: Matcher, settings: Mapping[str, Any], remarks: Remarks, keep_others: bool
) -> tuple[dict[int, Match], list[str]]:
    """The field of each column that will be read, by position, and the headers that are not known."""
    matches = matcher.match_all(headers, remarks)
    report_guesses(headers, matches, remarks)
    taken = [match.field.name for match in matches.values()]
    others = {at: name for at, name in enumerate(headers) if name and at not in matches and not matcher.ignores(name)}
    if keep_others:
        return matches | _as_text(others, taken), list(others.values())
    if matcher.table.name in ("parts", "history"):
        months = month_fields(others, row, settings, remarks, expected=matcher.table.name == "history")
        matches |= {at: Match(month, None, 0) for at, month in months.items()}
    unknown = [header for at, header in others.items() if at not in matches and not _names_currency(header, matcher)]
    report_ignored(unknown, matcher, taken, remarks)
    return matches, unknown


def _refuse_blanks(column: Column, typed: pd.Series, remarks: Remarks) -> None:
    """Cells that are missing, other than those refused already."""
    missing = column.blank if typed.dtype == "str" else typed.isna().to_numpy()
    if missing.any():
        refused = [
            found.row for found in remarks.findings if found.column == column.header and found.severity == "error"
        ]
        remarks.refuse(column, column.blank if refused else missing, MISSING)


def _doubt_the_match(column: Column, typed: pd.Series, remarks: Remarks) -> None:
    """A column of text in which every cell is refused probably shares only its name with ours."""
    if column.values.dtype != object or typed.notna().any():
        return
    if sum(found.column == column.header and found.severity == "error" for found in remarks.findings) > 2:
        cure = f'If it is something else, leave it out with --set "columns.{column.header}={IGNORE}".'
        remarks.error(f"No cell of this column can be read as {typed.name}. {cure}", column=column.header)


def _as_text(others: Mapping[int, str], taken: Sequence[str]) -> dict[int, Match]:
    names = {"_".join(words_of(header)): at for at, header in others.items()}
    return {at: Match(Field(name, "text", ""), None, 0) for name, at in names.items() if name not in taken}


def _matched(column: Column, match: Match, remarks: Remarks) -> Matched:
    """Under 'Scrap (%)', 0.03 may be 3% that lost its format, or 0.03%. A bare number above 1 settles it."""
    if match.unit and match.unit.kind == "percent" and match.field.kind == "rate" and match.rank >= -1:
        bare = [np.fmax(*number[:2]) for number in map(parse_number, column.distinct().values) if not number.unit]
        if any(0 < value < 1 for value in bare) and not any(value > 1 for value in bare):
            choice = f'--set "columns.{column.header}={match.field.name}'
            cure = f'Settle it with {choice} (%)" or {choice} (fraction)".'
            message = f"It is ambiguous whether these are percentages or fractions, as none is above 1. {cure}"
            remarks.error(message, column=column.header)
    return Matched(column, match.field, match.unit)


def _check_unheaded(sheet: Sheet, columns: Sequence[Column], remarks: Remarks) -> None:
    last = max((at for at, column in enumerate(columns) if column.header), default=-1)
    for at, column in enumerate(columns):
        if column.header or column.blank.all():
            continue
        if at > last and sheet.kind == "text":
            message = "The row has more cells than the header. Put quotes round any cell that holds the separator."
            remarks.refuse(replace(column, header=str(at + 1)), ~column.blank, message)
            return
        remarks.warn(f"Ignored column {at + 1}, which has no header.")
