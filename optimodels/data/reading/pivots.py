"""Pivot tables and grouped lists, which write a label once for all the rows that share it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimodels.data.reading.scanning import is_number, latest, where
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.reading.totals import heads_its_group
from optimodels.text import counted
from solvers.arrays import Bools

_CAPTION = re.compile(r"(sum|count) of .*|(row|column) labels|grand total|.+ total|summe von .*", re.IGNORECASE)


def is_caption(cells: Sequence[Any]) -> bool:
    first = next(filter(None, map(text_of, cells)), "")
    return first.casefold().startswith(("sum of ", "count of ", "summe von "))


def with_labels_repeated(
    columns: Sequence[Column], labels: Sequence[int], rows: Bools, top: Sequence[Sequence[Any]], remarks: Remarks
) -> tuple[list[Column], Bools]:
    """The columns with each blank in one of the ``labels`` taken from above, and those of ``rows`` that are data."""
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
