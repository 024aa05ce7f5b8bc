"""Dates and months in their usual spellings."""

import datetime
import re
import unicodedata
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Column, Remarks, text_of

ORDERS = ("day-first", "month-first", "year-first")
_YEARS = range(1950, 2100)
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen",
    "feb february februar fév févr février febrero fev",
    "mar march mär märz mrz mars mrt marzo",
    "apr april avr avril abr abril",
    "may mai mei mayo mag",
    "jun june juni juin junio giu",
    "jul july juli juil juillet julio lug",
    "aug august août ago agosto",
    "sep sept september septembre septiembre set",
    "oct october okt oktober octobre octubre ott out",
    "nov november novembre noviembre",
    "dec december dez dezember déc décembre dic diciembre",
)
_MONTHS = {word: number for number, words in enumerate(_MONTH_NAMES, start=1) for word in words.split()}
_TIME = re.compile(r"(t|,?\s+)\d{1,2}:\d\d.*$|(?<=\d{8})t\d{4,6}.*$")
_CLOCK = re.compile(r"[T ]\d\d?:\d\d.*")
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|of|de|m|[年月日]")

Readings = dict[str, datetime.date]


def _date(year: str, month: str | int, day: str | int) -> datetime.date | None:
    if len(year) not in (2, 4):
        return None
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        return datetime.date(number, int(month), int(day)) if number in _YEARS else None
    except (ValueError, OverflowError):
        return None


def _from_digits(digits: str) -> datetime.date | None:
    if len(digits) == 5:
        day = _EXCEL_DAY_ZERO + datetime.timedelta(int(digits))
        return day if day.year in _YEARS else None
    return _date(digits[:4], digits[4:6], digits[6:] or 1) if len(digits) in (6, 8) else None


def _certain(numbers: list[str], month: int | None) -> datetime.date | None:
    """The date, where the spelling leaves no doubt about the order. A month alone is its first day."""
    if month is None and len(numbers) == 1:
        return _from_digits(numbers[0])
    year_first = len(numbers[0]) == 4
    year, rest = (numbers[0], numbers[1:]) if year_first else (numbers[-1], numbers[:-1])
    month_and_day: list[Any] = [month, *rest] if month else rest
    if len(month_and_day) > 2 or (month is None and len(year) != 4):
        return None
    return _date(year, *[*month_and_day, 1][:2])


def month_number(text: str) -> int | None:
    """The month that a name alone stands for."""
    return _MONTHS.get(text.casefold().rstrip("."))


def spells_month(text: str) -> bool:
    """Whether this is a month with no day, as 2024-01, 202401 and Jan-24 are."""
    pieces = [piece for piece in re.findall(r"[^\W\d_]+|\d+", text.casefold()) if not _FILLER.fullmatch(piece)]
    return (len(pieces) == 2 or bool(re.fullmatch(r"\d{6}", text))) and bool(readings(text))


def _without_times(column: Column) -> Column:
    """A million timestamps are a few thousand days, and then only those are parsed."""
    if column.values.dtype != object:
        return replace(column, values=np.floor(column.values)).distinct()
    codes, days = pd.factorize(np.fromiter(map(_day_of, column.values), object, len(column.values)))
    return replace(column, codes=column.spread(codes, -1), values=days)


def _day_of(cell: Any) -> Any:
    if isinstance(cell, str):
        return _CLOCK.sub("", cell) or cell
    return cell.date() if isinstance(cell, datetime.datetime) else cell


def readings(cell: Any) -> Readings:
    """The date that a cell spells under each order in which it is one."""
    if isinstance(cell, datetime.date | pd.Period):
        day = _date(f"{cell.year:04}", cell.month, 1 if isinstance(cell, pd.Period) else cell.day)
        return dict.fromkeys(ORDERS, day) if day else {}
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    if isinstance(cell, Real) or re.fullmatch(r"\d{5}([.,]\d+)?|\d{8}\.0+", text):
        text = re.split("[.,]", text)[0]  # a serial's fraction is the time of day
    tokens = [token for token in re.findall(r"[^\W\d_]+|\d+", _TIME.sub("", text)) if not _FILLER.fullmatch(token)]
    numbers = [token for token in tokens if token.isdecimal()]
    months = [_MONTHS.get(token) for token in tokens if not token.isdecimal()]
    if not numbers or len(text) > 60 or len(months) > 1 or None in months:
        return {}
    if months or len(numbers) != 3 or len(numbers[0]) == 4:
        day = _certain(numbers, months[0] if months else None)
        return dict.fromkeys(ORDERS, day) if day else {}
    one, two, three = numbers
    found = {"day-first": _date(three, two, one)}
    if f"{one}.{two}" not in text or not found["day-first"]:  # dates with dots start with the day
        found["month-first"] = _date(three, one, two)
    if f"{one}-{two}" in text:
        found["year-first"] = _date(one, two, three)
    return {order: day for order, day in found.items() if day}


def read_dates(written: Column, name: str, chosen: str | None, remarks: Remarks) -> np.ndarray:
    """A day for each row. One order holds for the whole column: the one that fits most cells, else ``chosen``."""
    column = _without_times(written)
    cells = [readings(cell) for cell in column.values]
    fits = {order: sum(order in cell for cell in cells) for order in ORDERS}
    orders = [order for order in ORDERS if fits[order] == max(fits.values())]
    orders = [chosen] if chosen in orders else orders
    doubtful = column.marked(len({cell.get(order) for order in orders}) > 1 for cell in cells)
    if doubtful.any():
        cure = " or ".join(set_to("reading.date_order", order) for order in orders)
        message = f"The order of day, month and year is ambiguous. Settle it with {cure}."
        remarks.error(message, *written.place(doubtful.argmax()))
    days = np.array([cell.get(orders[0]) for cell in cells], "datetime64[s]")
    message = f"{name} must be a date from {_YEARS[0]} to {_YEARS[-1]}, spelt like the others. Write it as 2024-01-31."
    remarks.refuse(written, column.spread(np.isnat(days), False) & ~doubtful, message)
    return column.spread(days, np.datetime64("NaT", "s"))
