"""Unread columns of a few codes, which may say that some rows do not count. They are known by their values."""

import re
from collections.abc import Sequence

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.typing import FLAGS
from optimodels.reading.layout.filters import as_setting, rows_by_value
from optimodels.reading.layout.headers import IGNORE, reading_as
from optimodels.text import counted, listed, number
from solvers.arrays import Floats

_MOST_CODES = 300
_VOID = re.compile(
    r"(cancel|an+ul|storniert|void|draft|delet|reject|unposted|rascunho|borrador|entwurf|brouillon)\w*", re.IGNORECASE
)
# A yes or no under such a header describes a row, and does not void it.
_DESCRIBES = re.compile(
    r"sched|planned|aog|nff|fault|fail|warrant|urgent|critical|serial|hazard|danger|repair|service|reserv|alloc|expir"
    r"|cert|delay|etops|^mel|rotable|lifelimit"
)


def codes_among(columns: Sequence[Column]) -> list[Column]:
    """Those with few values, each of which they then hold once."""
    distinct = (column.distinct() for column in columns if column.header and not column.blank.all())
    return [column for column in distinct if len(column.values) <= _MOST_CODES]


def varies_within(column: Column, part: Column) -> bool:
    """If not, the column describes the parts, as a class or an ATA chapter does."""
    last = np.zeros(len(part.values) + 1, int)
    last[part.codes] = column.codes
    return bool((last[part.codes] != column.codes).any())


def with_totals(column: Column, units: Floats) -> str:
    """Such as "'261' (12 rows, 24 units) and '101' (2 rows, 20 units)"."""
    counts = rows_by_value(column)
    totals = dict.fromkeys(counts, 0.0)
    for text, total in zip(["", *column.texts], np.bincount(column.codes + 1, np.nan_to_num(units)), strict=False):
        totals[text] = totals.get(text, 0.0) + total
    said = (f"{text!r} ({counted(rows, 'row')}, total {number(totals[text])})" for text, rows in counts.items())
    return listed(said, 30)


def ask_which(
    question: str, column: Column, units: Floats, table: str, remarks: Remarks, likely: Sequence[str] = (), **more: str
) -> None:
    """Stops to ask which values count. ``likely`` are those that surely do, and ``more`` the settings they need."""
    column = column.distinct()
    key = f"keep.{table}.{column.header}"
    values = list(rows_by_value(column))
    choices = [likely] if likely else [[value] for value in values] if len(values) == 2 else []
    cures = [f"To count only {listed(map(repr, kept))}, use {as_setting(key, kept, more)}." for kept in choices]
    if len(values) > 2:
        cures.append(f"List {'any other choice' if likely else 'those that count'} in {set_to(key, 'VALUE,VALUE')}.")
    cures.append(f"If this column makes no difference, use {reading_as(table, [column], IGNORE)}.")
    remarks.error(f"{question} There are {with_totals(column, units)}. {' '.join(cures)}", column=column.header)


def ask_if_void(column: Column, of_rows: bool, units: Floats, table: str, remarks: Remarks) -> bool:
    """Asks about a status such as Cancelled, or a flag that is ``of_rows`` and not of parts. True if it has asked."""
    values = list(rows_by_value(column))
    valid = [value for value in values if not _VOID.fullmatch(value)]
    marks = {value.casefold() for value in values} - {""}
    is_mark = len(marks) == 1 and len(next(iter(marks))) == 1  # SAP has an X, an L or a K, and blanks
    is_flag = (marks <= FLAGS.keys() or is_mark or marks == {"0", "1", "2"}) and not _DESCRIBES.search(column.key)
    voided = column.passing(_VOID.fullmatch) if len(valid) < len(values) else None
    if voided is not None and np.nansum(np.abs(units[voided])):
        ask_which("Some rows seem not to be in force.", column, units, table, remarks, valid)
    elif is_flag and of_rows and len(np.unique(column.codes[np.abs(units) > 0])) > 1:
        question = "Does this mark rows that do not count, such as cancelled ones?"
        ask_which(question, column, units, table, remarks)
    else:
        return False
    return True
