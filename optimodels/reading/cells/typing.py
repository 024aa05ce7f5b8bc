"""Types the columns of one table, as their fields say. A workbook's number formats matter only in these columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.errors import nearest
from optimodels.reading.cells.dates import read_dates
from optimodels.reading.cells.measures import without_measures
from optimodels.reading.cells.numbers import NO_VALUE, Numbers, currency_marks, decimal_mark, read_numbers
from optimodels.reading.cells.sheet import BROKEN_CELLS, Column, Remarks, Settings, text_of
from optimodels.reading.cells.shown import US_DOLLAR, Look, Shown
from optimodels.reading.cells.units import Unit, factor, holds_money, key_of, own_unit
from optimodels.reading.names import VALUE_WORDS
from optimodels.schema.fields import Field
from solvers.arrays import Bools

NUMERIC = ("number", "whole", "rate")
_YES = "yes y true t 1 1.0 1.00 x on ja j oui si sí sim wahr vrai ✓ ✔"
_NO = "no n false f 0 0.0 0.00 off nein nee non não falsch faux ✗"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MAY_BE_A_FACTOR = re.compile(r"[/\d]|\b(per|pro|par|por|je|mm?|bn?|t|doz|dozen|hundreds?|lakhs?)\b", re.IGNORECASE)
_DOLLAR = Look(before="$")


class Matched(NamedTuple):
    """A column of the file, the field that it holds, and the unit in its header."""

    column: Column
    field: Field
    unit: Unit | None = None
    asked: bool = False  # the unit is from a setting


Typed = tuple[list[Any], dict[str, np.ndarray]]  # the columns; and for each of money, every row's currency or ''


def type_columns(matches: Sequence[Matched], settings: Settings, usual_decimal: str | None, remarks: Remarks) -> Typed:
    """Numbers become floats, flags bool, dates datetime64 and the rest text. A blank or a faulty cell is missing."""
    about = [remarks if match.field.kind == "id" else remarks.about(match.field.name) for match in matches]
    matches, sizes = list(matches), {}
    for at, (column, field, unit, _) in enumerate(matches):
        if field.name in ("quantity", "on_hand", "owned"):
            column, sizes[at] = without_measures(column, settings, about[at])
        matches[at] = matches[at]._replace(column=_apply_formats(column, field, unit, about[at]))
    numbers = {at: Numbers.of(*match[:2]) for at, match in enumerate(matches) if match.field.kind in NUMERIC}
    decimal = decimal_mark(numbers.values(), settings.get("reading.decimal"), usual_decimal)
    columns: list[Any] = []
    currencies = {}
    for at, (column, field, unit, asked) in enumerate(matches):
        if at in numbers:
            columns.append(read_numbers(numbers[at], decimal, unit, about[at], asked) * sizes.get(at, 1.0))
        elif field.kind == "date":
            columns.append(read_dates(column, field.name, settings.get("reading.date_order"), about[at]))
        else:
            columns.append((_read_flags if field.kind == "flag" else _read_text)(column.distinct(), field, about[at]))
        if holds_money(field):
            currencies[field.name] = currency_marks(numbers[at], unit)
    return columns, currencies


def _read_flags(column: Column, field: Field, remarks: Remarks) -> np.ndarray:
    blank = bool(field.default)
    known = FLAGS | dict.fromkeys(NO_VALUE, blank)
    words = [text.casefold() for text in column.texts]
    flags = [known.get(word, known.get(key_of(word))) for word in words]
    unread = column.marked(flag is None for flag in flags)
    remarks.refuse(column, unread, f"{field.name} must be yes or no. Write one of them.")
    return column.marked(flags, blank)


def _read_text(column: Column, field: Field, remarks: Remarks) -> pd.api.extensions.ExtensionArray:
    texts: list[str | None] = [cell if isinstance(cell, str) else text_of(cell) for cell in column.values]
    if field.choices:
        texts = _read_choices(column, field, remarks)
    elif field.kind == "id" and not BROKEN_CELLS.keys().isdisjoint(texts):
        broken = column.marked(text in BROKEN_CELLS for text in texts)
        remarks.refuse(column, broken, lambda at: BROKEN_CELLS[column.text(at)])
    return pd.array(texts, dtype="str").take(column.codes, allow_fill=True)


def _read_choices(column: Column, field: Field, remarks: Remarks) -> list[str | None]:
    by_key = {prefix + key_of(choice): choice for choice in field.choices for prefix in ("cat", "category", "")}
    by_key |= {key: str(choice) for key, choice in VALUE_WORDS.get(field.name, {}).items()}
    words = column.texts
    chosen = [by_key.get(key_of(word)) for word in words]
    unknown = [choice is None and word.casefold() not in NO_VALUE for word, choice in zip(words, chosen, strict=True)]
    rule = f"{field.name} must be one of: {', '.join(field.choices)}."
    remarks.refuse(column, column.marked(unknown), lambda at: rule + nearest(column.text(at), field.choices))
    return chosen


def _apply_formats(column: Column, field: Field, header_unit: Unit | None, remarks: Remarks) -> Column:
    """The column with each format taken as its field needs: as text for a name, and as a unit for a number."""
    by_look: dict[Look, list[int]] = {}
    for at, cell in enumerate(column.values if column.values.dtype == object else ()):
        if type(cell) is Shown:
            by_look.setdefault(cell.look, []).append(at)
    if not by_look:
        return column
    values = column.values.copy()
    several_units = len({look.unit or look.words for look in by_look} - {Unit("plain")}) > 1
    for look, positions in by_look.items():
        cells = list(values[positions])
        if field.kind not in NUMERIC or look.splits_digits:
            values[positions] = [_as_text(cell) for cell in cells]
            continue
        rows = np.isin(column.codes, positions)
        if not rows.any():
            continue
        if not _unit_holds(look, field, several_units, column, rows, remarks):
            values[positions] = [cell.amount for cell in cells]
        elif look.thousands or look.multiplier != 1:
            # 50k under "Price (000)" is 50,000 too, so the header's scale is taken off before it is applied.
            size = header_unit.size if header_unit and header_unit.kind == "money" else 1
            values[positions] = [Shown(cell.number / size, cell.look) for cell in cells]
            first = rows.argmax()
            amount = column.values[column.codes[first]].amount
            remarks.warn(f"Read as {amount:,.12g}, allowing for the scale of its format.", *column.place(first))
        elif look.words == US_DOLLAR and not several_units:  # people pick this format for any dollar
            values[positions] = [Shown(cell.number, _DOLLAR) for cell in cells]
    return replace(column, values=values)


def _as_text(cell: Shown) -> Any:
    """A whole row is often formatted as money, and its part number with it."""
    unit = cell.look.unit
    is_money = unit is not None and unit.kind == "money" and bool(unit.name)
    return cell.number if is_money or cell.look.thousands else str(cell)


def _unit_holds(look: Look, field: Field, several_units: bool, column: Column, rows: Bools, remarks: Remarks) -> bool:
    """Whether the words of the format are to be taken as the number's unit. If they are not, the user is told."""
    own = own_unit(field)
    if look.unit is None:
        if several_units or _MAY_BE_A_FACTOR.search(look.words) or (own and own.kind != "per"):
            cure = f"Write the numbers as {field.name} needs them, and give the cells the format General."
            remarks.refuse(column, rows, f"The cell's format shows '{look.words}', which is no known unit. {cure}")
            return False
    elif look.unit.kind != "money" or factor(look.unit, field):
        return True
    remarks.warn(f"The format shows '{look.words}', which was not taken as a unit.", *column.place(rows.argmax()))
    return False
