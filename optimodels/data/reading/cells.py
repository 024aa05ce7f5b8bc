"""Types the columns of one table, as their fields say."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.data.reading.broken import BROKEN_CELLS
from optimodels.data.reading.cell_formats import apply_formats
from optimodels.data.reading.dates import read_dates
from optimodels.data.reading.numbers import NO_VALUE, Numbers, currency_marks, decimal_mark, read_numbers
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.reading.units import Unit, holds_money, key_of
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
    asked: bool = False  # the unit is from a setting


class Typed(NamedTuple):
    columns: list[Any]
    currencies: dict[str, np.ndarray]  # for each column of money, the currency of each row or ''


def type_columns(
    matches: Sequence[Matched], settings: Mapping[str, Any], usual_decimal: str | None, remarks: Remarks
) -> Typed:
    """Numbers become floats, flags bool, dates datetime64 and the rest text. A blank or a faulty cell is missing."""
    about = [remarks if match.field.kind == "id" else remarks.about(match.field.name) for match in matches]
    matches = [
        match._replace(column=apply_formats(match.column, match.field, match.unit, own))
        for match, own in zip(matches, about, strict=True)
    ]
    numbers = {at: Numbers.of(*match[:2]) for at, match in enumerate(matches) if match.field.kind in NUMERIC}
    decimal = decimal_mark(numbers.values(), settings.get("reading.decimal"), usual_decimal)
    columns: list[Any] = []
    currencies = {}
    for at, (column, field, unit, asked) in enumerate(matches):
        if at in numbers:
            columns.append(read_numbers(numbers[at], decimal, unit, about[at], asked))
        elif field.kind == "date":
            columns.append(read_dates(column, field.name, settings.get("reading.date_order"), about[at]))
        else:
            columns.append((_read_flags if field.kind == "flag" else _read_text)(column.distinct(), field, about[at]))
        if holds_money(field):
            currencies[field.name] = currency_marks(numbers[at], unit)
    return Typed(columns, currencies)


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
