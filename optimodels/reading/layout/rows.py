"""Finds the rows below a table's header that are data."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.reading.cells.scanning import is_number, latest, where
from optimodels.reading.cells.sheet import Column, Remarks, Sheet, Top, text_of
from optimodels.reading.layout.filters import Fields
from optimodels.reading.layout.report_text import fillers, headings, notes, page_headers
from optimodels.reading.layout.totals import heads_its_group, labelled_totals, other_totals
from optimodels.schema.fields import Table
from optimodels.text import counted, listed
from solvers.arrays import Bools

_SUMMED = ("history", "stock", "demand")  # the tables that come as pivot tables, with several rows for a part
_LABELS = ("part", "station", "year")
_CAPTION = re.compile(r"(sum|count) of .*|(row|column) labels|grand total|.+ total|summe von .*", re.IGNORECASE)


def columns_of(sheet: Sheet, headers: Sequence[str], start: int, numeric: Sequence[int]) -> list[Column]:
    """Every column from row position ``start`` on; one beyond the headers has the header ''."""
    body = sheet.body(start, numeric)
    rows = pd.RangeIndex(len(body)) + start + sheet.first_row
    nothing = pd.Series(np.nan, body.index)
    return [
        Column.of(headers[at] if at < len(headers) else "", rows, body.get(at, nothing), sheet.kind == "text")
        for at in range(max(len(headers), body.shape[1]))
    ]


def table_rows(columns: list[Column], fields: Fields, table: Table, top: Top, remarks: Remarks) -> list[Column]:
    """The columns with only the rows that are data: not blank, not the header again, not notes, headings or totals.

    ``top`` is all above the data.
    """
    keys = [at for at, field in fields.items() if field.kind == "id" and field.name in (table.required or table.key)]
    kept = ~fillers(columns)
    if not keys or not kept.any():
        return [column.only(kept) for column in columns]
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
    if table.required:  # every row must be named, so one with no name may be a total
        leave_out(headings(columns, key) & ~totals, "headings")
        totals |= other_totals(columns, key, kept & ~totals, totals, table.name in _SUMMED)
    leave_out(totals, "totals")
    if table.name in _SUMMED:
        labels = [at for at, field in fields.items() if field.name in _LABELS]
        columns, kept = _with_labels_repeated(columns, labels, kept, top, remarks)
    return columns if kept.all() else [column.only(kept) for column in columns]


def _with_labels_repeated(
    columns: list[Column], labels: list[int], rows: Bools, top: Top, remarks: Remarks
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
        inner = (cell for each in columns[at + 1 :] for cell in each.only(gaps).values[:100])
        has_inner = at < max(labels) or not all(map(is_number, inner))
        if (above[gaps] < 0).any() or not has_inner or not (is_pivot or (at == min(labels) and _grouped(column, rows))):
            continue
        heads = heads_its_group(columns, column, rows)
        remarks.leave_out(column.rows[heads], "headings and totals of groups")
        rows = rows & ~heads
        columns[at] = replace(column, codes=np.where(gaps, column.codes[above], column.codes))
        message = f"Read a blank as the value above it, as in a pivot table, in {counted(int(gaps.sum()), 'row')}."
        remarks.warn(message, column.rows[gaps.argmax()], column.header)
    return columns, rows


def _grouped(column: Column, rows: Bools) -> bool:
    """Whether each name is written once and blanks are the rule, which a few values gone missing would not give."""
    codes = column.distinct().codes[rows]
    names = codes[codes >= 0]
    followed = int(np.sum((codes[:-1] >= 0) & (codes[1:] < 0)))
    return len(np.unique(names)) == len(names) and len(codes) - len(names) > 1 and 2 * followed >= len(names)
