"""Numbers as people write them: either decimal mark, grouped thousands, currencies, percentages and units."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Aside, Column, Remarks
from optimodels.reading.cells.shown import Shown
from optimodels.reading.cells.units import SHARED_SIGNS, Unit, factor, key_of, unit_of
from optimodels.reading.names import VALUE_WORDS
from optimodels.schema.fields import Field
from optimodels.text import counted
from solvers.arrays import Floats

NO_VALUE = frozenset(("-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "null", "none"))
_LARGEST = 1e15  # whole numbers are exact up to here, and sums and products of such stay finite
_CONVINCING = 3  # so many numbers that fit only one decimal mark settle it without a remark

_PARTS = re.compile(r"([-+(]?)\s*([^\d.,()+-]*?\.??)\s*([-+(]?)([.,]?\d(?:[\d.,' ]*\d|)[.,]?(?:[eE][-+]?\d+)?)(\D*)")
_WITH_POINT = re.compile(
    r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[1-9]\d{0,2}((,\d\d)*,\d{3}|(,\d{3})+|( \d{3})+|('\d{3})+)(\.\d*)?"
)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_SWAP_MARKS = str.maketrans(".,", ",.")
_NO_GROUPS = str.maketrans("", "", ", '")
_LOOKALIKES = str.maketrans("−–’", "--'")
_HOURS = Unit("time", 1 / 24)


class Written(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; NaN where that cannot be."""

    point: float
    comma: float
    unit: Unit | None = None


_NOT_A_NUMBER = Written(math.nan, math.nan)


def _with_point(digits: str) -> float:
    return float(digits.translate(_NO_GROUPS)) if _WITH_POINT.fullmatch(digits) else math.nan


def _parse_text(text: str) -> Written:
    text = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        return Written(hours, hours, _HOURS)
    if len(text) > 60 or not (parts := _PARTS.fullmatch(text.replace("(-)", "-"))):
        return _NOT_A_NUMBER
    sign, before, inner_sign, digits, after = parts.groups()
    after = after.strip()
    if digits.endswith((".", ",")) and after.startswith("-"):  # 120,- is a round price
        after = after[1:]
    negative = sign + inner_sign in ("-", "(") or after.endswith("-")
    words = before + after.strip("-) ")
    unit = unit_of(words) if words else None
    if (words and (unit is None or set(words) & set("<>~≤≥"))) or (sign and inner_sign):
        return _NOT_A_NUMBER
    point = _with_point(digits)
    comma = _with_point(digits.translate(_SWAP_MARKS))
    return Written(-point, -comma, unit) if negative else Written(point, comma, unit)


def parse_number(cell: Any) -> Written:
    if isinstance(cell, str):
        return _parse_text(cell)
    if isinstance(cell, Shown):
        return Written(cell.amount, cell.amount, cell.look.unit)
    if isinstance(cell, datetime.time):
        return _parse_text(cell.strftime("%H:%M:%S"))
    if isinstance(cell, datetime.timedelta):
        return Written(cell.total_seconds() / 3600, cell.total_seconds() / 3600, _HOURS)
    if isinstance(cell, Real | Decimal):
        value = float(cell) if abs(cell) < 1e308 else math.inf  # type: ignore[operator]
        return Written(value, value)
    return _NOT_A_NUMBER


@dataclass(frozen=True)
class Numbers:
    """A column's values under either decimal mark. The whole table decides which it is."""

    column: Column
    field: Field
    point: Floats
    comma: Floats
    units: list[Unit | None]  # empty for plain numbers

    @classmethod
    def of(cls, column: Column, field: Field) -> "Numbers":
        if column.values.dtype != object:
            values = column.values.astype(float, copy=False)
            return cls(column, field, values, values, [])
        words = VALUE_WORDS.get(field.name)
        cells = [words.get(key_of(str(cell)), cell) for cell in column.values] if words else column.values
        column = replace(column, values=np.asarray(cells, object)) if field.name == "qpa" else column
        written = [parse_number(cell) for cell in cells]
        point, comma = (np.fromiter((number[mark] for number in written), float, len(written)) for mark in (0, 1))
        return cls(column, field, point, comma, [number.unit for number in written])


class DecimalMark(NamedTuple):
    """``mark`` is None if nothing tells; ``sure`` is False for a guess that the user should hear of."""

    mark: str | None
    sure: bool = True


def decimal_mark(columns: Iterable[Numbers], chosen: str | None, usual: str | None) -> DecimalMark:
    """How to read 1,234 and 1.234: as the table's other numbers show, else as ``chosen``, else as ``usual``."""
    points = commas = 0
    for numbers in columns:
        if numbers.units:
            points += int(np.sum(np.isnan(numbers.comma) & ~np.isnan(numbers.point)))
            commas += int(np.sum(np.isnan(numbers.point) & ~np.isnan(numbers.comma)))
    if points and commas:
        return DecimalMark(chosen)
    shown = "point" if points else "comma" if commas else None
    if points + commas >= _CONVINCING:
        return DecimalMark(shown)
    return DecimalMark(chosen) if chosen else DecimalMark(shown or usual, sure=False)


def read_numbers(numbers: Numbers, decimal: DecimalMark, unit: Unit | None, remarks: Remarks, asked: bool) -> Floats:
    """A value for each row, in the unit of the field, and NaN for a blank or a fault.

    ``unit`` is the header's, or the one that the user ``asked`` for in a setting.
    """
    column = numbers.column
    field = numbers.field
    values = _settled(numbers, decimal, remarks) if numbers.units else numbers.point
    if unit or any(numbers.units):
        values = _converted(values, numbers, unit, remarks, asked)
    values = column.spread(values, np.nan)
    values += 0.0  # no negative zero
    outside = (values <= field.low if field.open_low else values < field.low) | (np.abs(values) > _LARGEST)
    outside |= values >= field.high if field.open_high else values > field.high
    remarks.refuse(column, outside, lambda at: _range_message(field, values[at]))
    values[outside] = np.nan
    if field.kind == "whole":
        rounded = np.round(values)
        broken = np.abs(values - rounded) > 1e-9
        remarks.refuse(column, broken, f"{field.name} must be a whole number. Check its unit, and write one.")
        return np.where(broken, np.nan, rounded)
    return values


def _settled(numbers: Numbers, decimal: DecimalMark, remarks: Remarks) -> Floats:
    column = numbers.column
    name = numbers.field.name
    first, second = (numbers.comma, numbers.point) if decimal.mark == "comma" else (numbers.point, numbers.comma)
    values = np.where(np.isnan(first), second, first)

    unread = np.isnan(values)
    empty = unread.copy()
    empty[unread] = [str(cell).casefold() in NO_VALUE for cell in column.values[unread]]
    remarks.refuse(column, column.spread(unread & ~empty, False), f"{name} must be a number. Write one, such as 12.5.")
    if len(rows := np.flatnonzero(column.spread(empty, False))):
        remarks.warn(f"Read as blank, in {counted(len(rows), 'row')}.", *column.place(rows[0]))

    doubtful = np.abs(first - second) > 0
    if len(rows := np.flatnonzero(column.spread(doubtful, False))):
        code = column.codes[rows[0]]
        cure = " or ".join(set_to("reading.decimal", mark) for mark in ("point", "comma"))
        if decimal.mark is None:
            both = f"{numbers.point[code]:g} with a decimal point and {numbers.comma[code]:g} with a decimal comma"
            remarks.error(f"This is ambiguous: it is {both}. Settle it with {cure}.", *column.place(rows[0]))
            values[doubtful] = np.nan
        elif not decimal.sure and (decimal.mark == "comma" or any("," in cell for cell in column.values[doubtful])):
            guess = f"Read as {values[code]:g}, taking the decimal mark for a {decimal.mark}."
            remarks.warn(f"{guess} To be sure, use {cure}.", *column.place(rows[0]))
    return values


def _converted(values: Floats, numbers: Numbers, header_unit: Unit | None, remarks: Remarks, asked: bool) -> Floats:
    """A cell's own unit comes before the header's. Each conversion is reported with an example."""
    column = numbers.column
    field = numbers.field
    units = [_cell_unit(unit, header_unit) for unit in numbers.units] or [header_unit]
    factors = {unit: 1.0 if unit is None else factor(unit, field) or np.nan for unit in set(units)}
    scale = np.broadcast_to([factors[unit] for unit in units], values.shape)
    wrong = column.spread(np.isnan(scale) & ~np.isnan(values), False)
    remarks.refuse(column, wrong, f"{field.name} cannot be in this unit. Convert it, and write the number alone.")
    # Rounding makes 7% the same number as 0.07.
    converted = np.where(scale == 0.01, np.round(values / 100, 15), values * scale)
    if field.name == "scrap_rate":  # Spec 2000 has three digits for it, and marks an expendable with 999
        converted[(values == 999) & (scale == 0.001)] = 1

    own_units = numbers.units or [None]
    in_cell = np.broadcast_to([unit is not None and unit.kind != "plain" for unit in own_units], values.shape)
    telling = (np.abs(converted) > 0) & (scale != 1) & ~(in_cell & (field.kind == "rate"))  # 5% is 5% as it stands
    for size in np.unique(scale[telling]):
        rows = np.flatnonzero(column.spread(telling & (scale == size), False))
        if len(rows):
            code = column.codes[rows[0]]
            message = f"Converted to {field.name} (× {size:.4g}): this is read as {converted[code]:,.6g}."
            if asked:
                remarks.findings.append(Aside(message, remarks.origin, *column.place(rows[0]), severity="note"))
            else:
                (remarks.note if in_cell[code] else remarks.warn)(message, *column.place(rows[0]))
    return converted


def currency_marks(numbers: Numbers, header_unit: Unit | None) -> np.ndarray:
    """The currency that each row's cell shows, or else its header; '' where neither does."""
    usual = header_unit.name if header_unit else ""
    if not numbers.units:
        return np.full(len(numbers.column.codes), usual, object)
    # A bare $ under "Price (CAD)" is that dollar.
    named = [unit.name if unit and unit.name else usual for unit in numbers.units]
    signs = {sign for sign, codes in SHARED_SIGNS.items() if usual in codes}
    return numbers.column.spread(np.array([usual if name in signs else name for name in named], object), usual)


def _cell_unit(own: Unit | None, header: Unit | None) -> Unit | None:
    if own and header and own.kind == header.kind == "money" and own.size == 1:
        return own._replace(size=header.size)  # $12 under "Price (000)"
    return own if own and own.kind != "plain" else header


def _range_message(field: Field, value: float) -> str:
    def shown(bound: float) -> str:
        return f"{bound:.0%}" if field.kind == "rate" and bound else f"{bound:g}"

    if value <= field.low:
        if field.low == 0 and not field.open_low:
            return f"{field.name} cannot be negative. Correct it."
        return f"{field.name} must be {'above' if field.open_low else 'at least'} {shown(field.low)}. Correct it."
    if value < field.high or field.high == math.inf:
        return f"{field.name} is too large. Write a number below {_LARGEST:g}."
    rule = f"{field.name} must be {'below' if field.open_high else 'at most'} {shown(field.high)}."
    if field.kind == "rate" and 1 < value < 100:
        return f"{rule} If this is a percentage, write {value:g}% or {value / 100:g}."
    if field.kind == "rate" and field.open_high:
        return f"{rule} No finite stock makes it certain; try 99.9%."
    return f"{rule} Check its unit, and correct it."
