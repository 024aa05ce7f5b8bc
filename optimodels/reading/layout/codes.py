"""Unread columns of a few codes, which may say that some rows do not count. They are known by their values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Column, Remarks, text_of
from optimodels.reading.cells.typing import FLAGS
from optimodels.reading.cells.units import header_words
from optimodels.reading.layout.filters import NUMBERING, as_setting, rows_by_value
from optimodels.reading.layout.headers import IGNORE, reading_as
from optimodels.reading.names import DESCRIBING_WORDS
from optimodels.text import counted, listed, number
from solvers.arrays import Floats

_MOST_CODES = 300
_MOST_UNKNOWN = 4
_VOID = re.compile(
    r"(cancel|an+ul|storniert|void|draft|delet|unposted|rascunho|borrador|entwurf|brouillon)\w*", re.IGNORECASE
)
_AMOUNT = re.compile(r"-[\d.,]+|[\d.,]+-|[\d.,]*[.,]\d?[1-9]0?")
_DESCRIBING = frozenset(DESCRIBING_WORDS.split())


def describes(column: Column) -> bool:
    """Whether the header plainly names something else than what decides if a row counts."""
    words = header_words(column.header)
    return not _DESCRIBING.isdisjoint(words) and not any(map(_VOID.fullmatch, words))


def codes_among(columns: Sequence[Column]) -> list[Column]:
    """Those with few values, each held once. A numbered reference, such as WH/OUT/00012, is the code WH/OUT/*."""
    codes = []
    for column in (column.distinct() for column in columns if column.header and not column.blank.all()):
        some = [text_of(cell) for cell in column.values[:: len(column.values) // _MOST_CODES + 1]]
        stems = {NUMBERING.sub("*", text) for text in some}
        if 1 < len(stems) <= min(len(some) / 2, 12) and all(any(map(str.isalpha, stem)) for stem in stems):
            at, values = pd.factorize(np.array([NUMBERING.sub("*", text) for text in column.texts], object))
            column = replace(column, codes=column.spread(at, -1), values=values)
        if len(column.values) <= _MOST_CODES and not any(map(_AMOUNT.fullmatch, some)):
            codes.append(column)
    return codes


def varies_within(column: Column, part: Column) -> bool:
    """If not, the column describes the parts, as a class or an ATA chapter does."""
    last = np.zeros(len(part.values) + 1, int)
    last[part.codes] = column.codes
    return bool((last[part.codes] != column.codes).any())


def with_totals(column: Column, units: Floats) -> str:
    """Such as "'261' (12 rows, total 24) and '101' (2 rows, total 20)"."""
    counts, totals = rows_by_value(column), rows_by_value(column, units)
    said = (f"{text!r} ({counted(rows, 'row')}, total {number(totals[text])})" for text, rows in counts.items())
    return listed(said, 30)


def ask_which(
    question: str, column: Column, units: Floats, table: str, remarks: Remarks, likely: Sequence[str] = (), **more: str
) -> None:
    """Stops to ask which values count. ``likely`` are those that surely do, and ``more`` the settings they need."""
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
    if describes(column) or not np.nansum(np.abs(units)):
        return False
    values = list(rows_by_value(column.only(np.abs(units) > 0)))
    marks = {value.casefold() for value in values} - {""}
    valid = [value for value in values if not _VOID.fullmatch(value)]
    if "" in values and re.match(f"{_VOID.pattern}|scrap", column.key) and not marks <= FLAGS.keys():  # Cancelled on
        valid = [""]
    is_mark = re.fullmatch(r"\D", "".join(marks))  # SAP has an X, an L or a K, and blanks
    is_flag = marks <= FLAGS.keys() or is_mark or (marks == {"0", "1", "2"} and table == "history")
    is_foreign = len(values) <= _MOST_UNKNOWN and not "".join(values).isascii()  # it may well say Cancelled
    if 0 < len(valid) < len(values):
        ask_which("Some rows seem not to be in force.", column, units, table, remarks, valid)
    elif (is_flag or is_foreign) and of_rows and len(values) > 1:
        ask_which("Does this mark rows that do not count, such as cancelled ones?", column, units, table, remarks)
    else:
        return False
    return True


def warn_of_codes(column: Column, part: Column, units: Floats, remarks: Remarks) -> None:
    """A few codes that follow no pattern cannot be told from a shift or a reason, so their totals are shown."""
    if len(column.values) <= _MOST_UNKNOWN and not describes(column) and varies_within(column, part):
        remarks.warn(f"Rows were counted whatever this says: {with_totals(column, units)}.", column=column.header)
