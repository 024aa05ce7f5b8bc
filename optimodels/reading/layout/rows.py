"""Finds the table within a sheet: its header, and the rows that are data."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.reading.cells.scanning import is_number, latest, where
from optimodels.reading.cells.sheet import Column, Remarks, Sheet, text_of
from optimodels.reading.cells.units import unit_of
from optimodels.reading.layout.header_rows import MOST_HEADER_ROWS, split_names, stacked_periods
from optimodels.reading.layout.report_text import fillers, headings, notes, page_headers
from optimodels.reading.layout.totals import heads_its_group, labelled_totals, other_totals
from optimodels.schema.fields import Field, Table
from optimodels.text import counted, listed
from solvers.arrays import Bools

_SUMMED = ("history", "stock", "demand")  # the tables that come as pivot tables, with several rows for a part
_LABELS = ("part", "station", "year")
_CAPTION = re.compile(r"(sum|count) of .*|(row|column) labels|grand total|.+ total|summe von .*", re.IGNORECASE)


def header_row(sheet: Sheet, score: Callable[[Sequence[Any]], int]) -> int | None:
    """The position of the first row with the highest score, if that is above 0."""
    scores = [score(row) for row in sheet.top]
    # A pivot table's caption, such as 'Sum of Qty' with 'Month' beside it, stands above its header.
    plain = [0 if _is_caption(row) else points for row, points in zip(sheet.top, scores, strict=True)]
    scores = plain if any(plain) else scores
    return scores.index(max(scores)) if any(scores) else None


def headers_of(sheet: Sheet, row: int) -> tuple[list[str], int]:
    """One header for each column, from all the rows that have a share in it, and the position where the data start."""
    near = sheet.top[: row + MOST_HEADER_ROWS + 1]
    width = max(map(len, near))
    rows = [[" ".join(text_of(cell).split()) for cell in cells] + [""] * (width - len(cells)) for cells in near]
    if stacked := stacked_periods(rows, row):
        return stacked[0], stacked[1] + 1
    headers, last = split_names(rows, row)
    if row:
        headers = _with_periods(headers, rows[row - 1])
    return _with_units(headers[: max(len(cells) for cells in near[row : last + 1])], sheet, last)


def _with_units(headers: list[str], sheet: Sheet, row: int) -> tuple[list[str], int]:
    """A header may have a row of units below it."""
    below = [text_of(cell).strip("()[]") for cell in sheet.top[row + 1]] if row + 1 < len(sheet.top) else []
    stated = [text for text in below if text not in ("", "-")]
    # A station may be called H, and a part EA: units stand only over numbers.
    are_units = all(unit_of(text) and not re.search(r"[1-9]", text) for text in stated)
    if len(headers) < 2 or not stated or not are_units:
        return headers, row + 1
    following = sheet.top[row + 2] if row + 2 < len(sheet.top) else []
    if not any(text in stated and is_number(cell) for text, cell in zip(below, following, strict=False)):
        return headers, row + 1
    below += [""] * len(headers)
    return [f"{name} ({unit})" if unit in stated else name for name, unit in zip(headers, below, strict=False)], row + 2


def _with_periods(headers: list[str], above: list[str]) -> list[str]:
    """A header of two rows may have its period in the first: Monthly, over Demand."""
    if any(re.search(r"\d", text) for text in above):
        return headers
    # A row of column letters has D and H, and a pivot table has Month over its first month.
    units = {at: unit_of(text) for at, text in enumerate(above) if len(text) > 1}
    periods = {at: above[at] for at, unit in units.items() if unit and unit.kind in ("per", "time")}
    return [
        f"{name} ({periods[at]})" if at in periods and re.fullmatch(r"[^(\d]+", name) else name
        for at, name in enumerate(headers)
    ]


def columns_of(sheet: Sheet, headers: Sequence[str], start: int, numeric: Sequence[int]) -> list[Column]:
    """Every column from row position ``start`` on; one beyond the headers has the header ''."""
    body = sheet.body(start, numeric)
    rows = pd.RangeIndex(len(body)) + start + sheet.first_row
    nothing = pd.Series(np.nan, body.index)
    return [
        Column.of(headers[at] if at < len(headers) else "", rows, body.get(at, nothing), sheet.kind == "text")
        for at in range(max(len(headers), body.shape[1]))
    ]


def table_rows(
    columns: Sequence[Column], fields: Mapping[int, Field], table: Table, top: Sequence[Sequence[Any]], remarks: Remarks
) -> list[Column]:
    """The columns with only the rows that are data. ``fields`` are by position, and ``top`` is all above the data."""
    naming = table.required or table.key
    keys = [at for at, field in fields.items() if field.kind == "id" and field.name in naming]
    repeats = table.name in _SUMMED
    kept = data_rows(columns, keys, remarks, named=bool(table.required), top=top, repeats=repeats)
    if repeats and keys:
        labels = [at for at, field in fields.items() if field.name in _LABELS]
        columns, kept = _with_labels_repeated(columns, labels, kept, top, remarks)
    return list(columns) if kept.all() else [column.only(kept) for column in columns]


def data_rows(
    columns: Sequence[Column],
    keys: Sequence[int],
    remarks: Remarks,
    named: bool = True,
    top: Sequence[Sequence[Any]] = (),
    repeats: bool = False,
) -> Bools:
    """Which rows are data: not blank, not the header again, and not notes, headings or totals.

    ``keys`` are the columns that name a row. Where every row must be ``named``, one with no name may be a total.
    """
    kept = ~fillers(columns)
    if not keys or not kept.any():
        return kept
    key = columns[keys[0]]

    def leave_out(rows: Bools, why: str) -> None:
        if len(numbers := key.rows[rows & kept]):
            remarks.warn(f"Left out {'rows' if len(numbers) > 1 else 'row'} {listed(numbers)}, as {why}.")
            remarks.leave_out(numbers, why)
            kept[rows] = False

    again = page_headers(columns, key, top) & kept
    remarks.leave_out(key.rows[again], "repeated page headers")
    kept &= ~again
    totals = labelled_totals(columns, keys) & kept
    leave_out(notes(columns, kept & ~totals), "notes below the table")
    if named:
        leave_out(headings(columns, key) & ~totals, "headings")
        totals |= other_totals(columns, key, kept & ~totals, totals, repeats)
    leave_out(totals, "totals")
    return kept


def _is_caption(cells: Sequence[Any]) -> bool:
    first = next(filter(None, map(text_of, cells)), "")
    return first.casefold().startswith(("sum of ", "count of ", "summe von "))


def _with_labels_repeated(
    columns: Sequence[Column], labels: Sequence[int], rows: Bools, top: Sequence[Sequence[Any]], remarks: Remarks
) -> tuple[list[Column], Bools]:
    """The columns with each blank in one of the ``labels`` taken from above, and those of ``rows`` that are data.

    Pivot tables and grouped lists write a label once for all the rows that share it.
    """
    columns = list(columns)
    gapped = [at for at in sorted(labels) if columns[at].blank[rows].any() and not columns[at].blank[rows].all()]
    if not gapped:
        return columns, rows
    is_pivot = any(_CAPTION.fullmatch(text_of(cell)) for cells in top for cell in cells)
    is_pivot |= any(where(columns[at], _CAPTION.fullmatch, ~rows).any() for at in range(max(labels) + 1))
    for at in gapped:
        column = columns[at]
        above = latest(rows & ~column.blank)
        gaps = rows & column.blank
        # A blank in the last label is a value that is missing, as there is nothing further to tell the rows apart.
        has_inner = any(_is_label(inner, gaps) or place in labels for place, inner in enumerate(columns) if place > at)
        if (above[gaps] < 0).any() or not has_inner or not (is_pivot or (at == min(labels) and _grouped(column, rows))):
            continue
        heads = heads_its_group(columns, column, rows)
        remarks.leave_out(column.rows[heads], "headings and totals of groups")
        rows = rows & ~heads
        columns[at] = replace(column, codes=np.where(gaps, column.codes[above], column.codes))
        message = f"Read a blank as the value above it, as in a pivot table, in {counted(int(gaps.sum()), 'row')}."
        remarks.warn(message, column.rows[gaps.argmax()], column.header)
    return columns, rows


def _is_label(column: Column, rows: Bools) -> bool:
    """Whether the column has names or dates in these rows."""
    return any(not is_number(cell) for cell in column.only(rows).values[:100])


def _grouped(column: Column, rows: Bools) -> bool:
    """Whether each name is written once and blanks are the rule, which a few values gone missing would not give."""
    codes = column.distinct().codes[rows]
    names = codes[codes >= 0]
    followed = int(np.sum((codes[:-1] >= 0) & (codes[1:] < 0)))
    return len(np.unique(names)) == len(names) and len(codes) - len(names) > 1 and 2 * followed >= len(names)
