"""Values that are allowed, and yet more likely a slip than the truth."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimodels.data.demand import Demand
from optimodels.data.flying import flying_of
from optimodels.data.instance import Instance, warning
from optimodels.errors import Finding
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import counted, number


class _Usual(NamedTuple):
    """Single values lie from ``low`` to ``high``. In the right unit, the median lies in ``median``."""

    table: str
    column: str
    low: float
    high: float
    median: tuple[float, float] = (0, math.inf)
    units: tuple[str, str] = ("", "")  # what a median that is too low, or too high, is probably in


_USUAL = (
    _Usual("parts", "price", 0, 5e7),
    _Usual("parts", "tat_days", 0, 1100, (5, 500), ("weeks or months", "hours")),
    _Usual("parts", "rlt_days", 0, 1500, (13, 1000), ("weeks or months", "hours")),
    _Usual("parts", "mtbr_hours", 20, 1e8, (200, math.inf), ("thousands of hours", "")),
    _Usual("parts", "mtbr_cycles", 10, 1e8, (50, math.inf), ("thousands of cycles", "")),
    _Usual("parts", "window_days", 0, 365),
    _Usual("parts", "qpa", 0, 1000),
    _Usual("stations", "transit_days", 0, 90, (0, 15), ("", "hours")),
    _Usual("flights", "block_hours", 0.1, 20, (0, 20), ("", "minutes")),
    _Usual("flights", "weekly_flights", 0, 500),
)
_ZERO_MEANS = {
    "price": "A part that is free is stocked until it is never short.",
    "tat_days": "A part with no turnaround needs no stock at the depot.",
}
_FEWEST_FOR_A_MEDIAN = 3
_DAILY_HOURS = (0.5, 20)
_MOST_REMOVALS_A_UNIT = 100  # a year, of one fitted unit


def doubts(instance: Instance, demand: Demand | None) -> list[Finding]:
    found = [doubt for usual in _USUAL for doubt in _unusual(instance, usual)]
    if "parts" in instance.tables:
        found += [*_zeros(instance), *_part_numbers(instance)]
    if demand:
        found += [*_odd_demand(instance, demand), *_odd_flying(instance)]
    return found


def _in_rows(instance: Instance, name: str, column: str | None, odd: pd.Series, message: str) -> Iterator[Finding]:
    """One warning, at the first of the ``odd`` rows."""
    rows = odd.index[odd]
    if len(rows):
        more = f" So too in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
        yield warning(instance, name, message + more, rows[0], column)


def _unusual(instance: Instance, usual: _Usual) -> Iterator[Finding]:
    values = instance.tables.get(usual.table, pd.DataFrame()).get(usual.column)
    if values is None:
        return
    positive = values[values > 0]
    median = positive.median()
    if len(positive) >= _FEWEST_FOR_A_MEDIAN and not usual.median[0] <= median <= usual.median[1]:
        unit = usual.units[int(median > usual.median[1])]
        message = f"The median is {number(median)}, which looks like {unit}. Convert it, or put the unit in the header."
        yield warning(instance, usual.table, message, None, usual.column)
        return
    yield from _in_rows(instance, usual.table, usual.column, values < usual.low, "This is implausibly low. Check it.")
    yield from _in_rows(instance, usual.table, usual.column, values > usual.high, "This is implausibly high. Check it.")


def _zeros(instance: Instance) -> Iterator[Finding]:
    parts = instance.tables["parts"]
    for column, meaning in _ZERO_MEANS.items():
        if column in parts:
            yield from _in_rows(instance, "parts", column, parts[column] == 0, f"{meaning} Check that 0 is meant.")


def _part_numbers(instance: Instance) -> Iterator[Finding]:
    names = instance.tables["parts"]["part"]
    bare = names.str.upper().str.replace(r"[\s\-_./]", "", regex=True).str.lstrip("0")
    cure = "If they are one part, join them in a table alternates."
    message = f"This differs from an earlier part only in case, punctuation or leading zeros. {cure}"
    yield from _in_rows(instance, "parts", "part", bare.duplicated() & (bare != ""), message)
    mangled = names.str.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+|(19|20)\d\d-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}")
    message = (
        "A spreadsheet seems to have made a number or a date of this. Format the column as text, and export again."
    )
    yield from _in_rows(instance, "parts", "part", mangled, message)


def _odd_demand(instance: Instance, demand: Demand) -> Iterator[Finding]:
    annual = pd.Series(demand.annual.sum(axis=1), instance.tables["parts"].index)
    is_inside = instance.tables["parts"]["part"].isin(instance.tables.get("structure", {}).get("part", ()))
    yield from _in_rows(
        instance, "parts", "part", (annual == 0) & ~is_inside, "This part has no demand, and will get no stock."
    )
    if len(demand.fleets):
        message = f"Each fitted unit would be removed over {_MOST_REMOVALS_A_UNIT} times a year. Check demand and qpa."
        too_often = annual > _MOST_REMOVALS_A_UNIT * (demand.qpa @ demand.aircraft)
        yield from _in_rows(instance, "parts", "part", too_often, message)
    if "stations" in instance.tables:
        idle = pd.Series(~demand.annual.any(axis=0), instance.tables["stations"].index)
        yield from _in_rows(instance, "stations", "station", idle, "This station has no demand.")


def _odd_flying(instance: Instance) -> Iterator[Finding]:
    if "flights" not in instance.tables:
        return
    flying = flying_of(instance, [])
    for fleet, hours, aircraft in zip(flying.fleets, np.sum(flying.hours, axis=0), flying.aircraft, strict=False):
        daily = hours / aircraft / DAYS_A_YEAR
        if daily and not _DAILY_HOURS[0] <= daily <= _DAILY_HOURS[1]:
            message = f"Each aircraft of fleet {fleet} would fly {number(daily)} hours a day."
            yield warning(instance, "flights", f"{message} Check its size, and that the schedule is whole and weekly.")
