"""Types the columns of one table, as their fields say."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.data.reading.broken import BROKEN_CELLS
from optimodels.data.reading.cell_formats import apply_formats
from optimodels.data.reading.dates import read_dates
from optimodels.data.reading.numbers import NO_VALUE, Numbers, currencies, decimal_mark, read_numbers
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.reading.units import Unit, key_of
from optimodels.data.schema.fields import Field
from optimodels.errors import nearest

NUMERIC = ("number", "whole", "rate")
_YES = "yes y true t 1 1.0 1.00 x on ja j oui si sí sim wahr vrai ✓ ✔"
_NO = "no n false f 0 0.0 0.00 off nein nee non não falsch faux ✗"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


class Matched(NamedTuple):
    """A column of the file, the field that it holds, and the unit in its header."""

    column: Column
    field: Field
    unit: Unit | None = None


class Typed(NamedTuple):
    columns: list[Any]
    currencies: list[str]


def type_columns(
    matches: Sequence[Matched], settings: Mapping[str, Any], usual_decimal: str | None, remarks: Remarks
) -> Typed:
    """Numbers become floats, flags bool, dates datetime64 and the rest text. A blank or a faulty cell is missing."""
    matches = [
        match._replace(column=apply_formats(match.column, match.field, match.unit, remarks)) for match in matches
    ]
    numbers = {at: Numbers.of(column, field) for at, (column, field, _) in enumerate(matches) if field.kind in NUMERIC}
    decimal = decimal_mark(numbers.values(), settings.get("reading.decimal"), usual_decimal)
    columns: list[Any] = []
    for at, (column, field, unit) in enumerate(matches):
        if at in numbers:
            columns.append(read_numbers(numbers[at], decimal, unit, remarks))
        elif field.kind == "date":
            columns.append(read_dates(column, field.name, settings.get("reading.date_order"), remarks))
        else:
            columns.append((_read_flags if field.kind == "flag" else _read_text)(column.distinct(), field, remarks))
    units = {match.unit for match in matches}.union(*(parsed.units for parsed in numbers.values()))
    return Typed(columns, currencies(units))


def _read_flags(column: Column, field: Field, remarks: Remarks) -> np.ndarray:
    blank = bool(field.default)
    known = _FLAGS | dict.fromkeys(NO_VALUE, blank)
    words = [text_of(cell).casefold() for cell in column.values]
    flags = [known.get(word, known.get(key_of(word))) for word in words]
    unread = column.spread(np.array([flag is None for flag in flags], bool), False)
    remarks.refuse(column, unread, f"{field.name} must be yes or no. Write one of them.")
    return column.spread(np.array([bool(flag) for flag in flags], bool), blank)


def _read_text(column: Column, field: Field, remarks: Remarks) -> pd.api.extensions.ExtensionArray:
    texts: list[str | None] = [cell if isinstance(cell, str) else text_of(cell) for cell in column.values]
    if field.choices:
        texts = _read_choices(column, field, remarks)
    elif field.kind == "id" and not BROKEN_CELLS.keys().isdisjoint(texts):
        broken = column.spread(np.array([text in BROKEN_CELLS for text in texts]), False)
        remarks.refuse(column, broken, lambda at: BROKEN_CELLS[column.text(at)])
    return pd.array(texts, dtype="str").take(column.codes, allow_fill=True)


def _read_choices(column: Column, field: Field, remarks: Remarks) -> list[str | None]:
    by_key = {prefix + key_of(choice): choice for choice in field.choices for prefix in ("cat", "category", "")}
    words = [text_of(cell) for cell in column.values]
    chosen = [by_key.get(key_of(word)) for word in words]
    unknown = [choice is None and word.casefold() not in NO_VALUE for word, choice in zip(words, chosen, strict=True)]
    remarks.refuse(
        column,
        column.spread(np.array(unknown, bool), False),
        lambda at: f"{field.name} must be one of: {', '.join(field.choices)}.{nearest(column.text(at), field.choices)}",
    )
    return chosen
