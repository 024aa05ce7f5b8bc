"""Values that are more likely a slip than the truth. Those that no real part has stop the run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from optimodels.caller import set_to
from optimodels.data.instance import Instance, given_settings, source_of, unwatched_column, warning
from optimodels.errors import GREAT_EFFECT, Finding
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import counted, number

_ACCEPT = "accept_extremes"


class _Usual(NamedTuple):
    """Most values lie from ``low`` to ``high``, and all within ``real``. In the right unit, so does the ``median``."""

    table: str
    column: str
    low: float
    high: float
    real: tuple[float, float] = (0, math.inf)
    median: tuple[float, float] = (0, math.inf)
    units: tuple[str, str] = ("", "")  # what a median that is too low, or too high, is probably in


_TO_REPAIR = (0, 5 * DAYS_A_YEAR)
_TO_BUY = (0, 10 * DAYS_A_YEAR)
_USUAL = (
    _Usual("parts", "price", 0, 5e7),
    _Usual("parts", "tat_days", 0, 1100, _TO_REPAIR, (5, 500), ("weeks or months", "hours")),
    _Usual("parts", "rlt_days", 0, 1500, _TO_BUY, (13, 1000), ("weeks or months", "hours")),
    _Usual("parts", "lead_days", 0, 1500, _TO_BUY),
    _Usual("parts", "nff_days", 0, 1100, _TO_REPAIR),
    _Usual("parts", "local_repair_days", 0, 1100, _TO_REPAIR),
    _Usual("parts", "mtbr_hours", 20, 1e8, (1, math.inf), (200, math.inf), ("thousands of hours", "")),
    _Usual("parts", "mtbr_cycles", 10, 1e8, (1, math.inf), (50, math.inf), ("thousands of cycles", "")),
    _Usual("parts", "window_days", 0, 365),
    _Usual("parts", "qpa", 0, 1000, (0, 1e6)),
    _Usual("stations", "transit_days", 0, 90, (0, DAYS_A_YEAR), (0, 15), ("", "hours")),
    _Usual("flights", "block_hours", 0.1, 20, (0, 24)),
    _Usual("flights", "weekly_flights", 0, 500),
    _Usual("stock", "quantity", 0, math.inf, (0, 1e9)),
    _Usual("history", "quantity", 0, math.inf, (0, 1e9)),
)
_FEWEST_FOR_A_MEDIAN = 3
_IN_A_DAY = {"hours": 24, "minutes": 1440, "seconds": 86400}


def unusual_values(instance: Instance) -> list[Finding]:
    found = (doubt for usual in _USUAL for doubt in _unusual(instance, usual))
    return [replace(doubt, effect=GREAT_EFFECT) for doubt in found]


def in_rows(instance: Instance, name: str, column: str | None, odd: pd.Series, message: str) -> Iterator[Finding]:
    """One warning, at the first of the ``odd`` rows."""
    rows = odd.index[odd]
    if len(rows):
        more = f" So too in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
        yield warning(instance, name, message + more, rows[0], column)


def _unusual(instance: Instance, usual: _Usual) -> Iterator[Finding]:
    values = unwatched_column(instance, usual.table, usual.column)
    if values.empty:
        return
    unreal = (values < usual.real[0]) | (values > usual.real[1])
    if unreal.any() and not given_settings(instance).get(_ACCEPT):
        for doubt in in_rows(instance, usual.table, usual.column, unreal, _unreal(instance, usual, values[unreal])):
            yield replace(doubt, severity="error")
        return
    positive = values[values > 0]
    median = positive.median() if len(positive) >= _FEWEST_FOR_A_MEDIAN else math.nan
    if median < usual.median[0] or median > usual.median[1]:
        unit = usual.units[int(median > usual.median[1])]
        message = f"The median is {number(median)}, which looks like {unit}. Convert it, or put the unit in the header."
        yield warning(instance, usual.table, message, None, usual.column)
        return
    yield from in_rows(instance, usual.table, usual.column, values < usual.low, "This is implausibly low. Check it.")
    yield from in_rows(instance, usual.table, usual.column, values > usual.high, "This is implausibly high. Check it.")


def _unreal(instance: Instance, usual: _Usual, values: pd.Series) -> str:
    accept = f"If it is meant, use {set_to(_ACCEPT, 'yes')}."
    key = f"columns.{usual.table}.{source_of(instance, usual.table).headers.get(usual.column, usual.column)}"
    if usual.column == "block_hours":
        cure = f"If these are minutes, use {set_to(key, 'block_hours (minutes)')}; write 1 h 30 as 1:30."
        return f"No real flight lasts over a day. {cure} {accept}"
    if not usual.column.endswith("_days"):
        return f"No real part has such a {usual.column}. Check that this is the right column, and its unit. {accept}"
    value = values.iloc[0]
    units = {unit: value / size for unit, size in _IN_A_DAY.items() if 1 <= value / size <= usual.real[1]}
    cures = [
        f"In {unit} it is {number(days)} days: {set_to(key, f'{usual.column} ({unit})')}."
        for unit, days in units.items()
    ]
    years = f"This is {number(value / DAYS_A_YEAR)} years, which nothing real takes."
    return " ".join([years, *cures, "If the cell is a slip, correct it.", accept])
