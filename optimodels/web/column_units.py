"""The units that a column may be said to be in. The reader is asked which it takes."""

from optimodels.reading.cells.typing import NUMERIC
from optimodels.reading.cells.units import holds_money, is_per_period, own_unit
from optimodels.reading.layout.headers import Matcher, match_header
from optimodels.schema.fields import Field

_TIMES = ("minutes", "hours", "days", "working days", "weeks", "months", "years", "cycles")
_PERIODS = (
    *(f"per {period}" for period in ("day", "week", "month", "quarter", "year")),
    *(f"last {months} months" for months in (*range(2, 13), 18, 24, 36, 48, 60)),
)
_MONEY = ("thousands", "per 10", "per 100", "per 1000", "USD", "EUR", "GBP", "CHF", "JPY", "CAD", "AUD", "CNY")
_FLOWN = ("per 100 hours", "per 1000 hours", "per 10000 hours")


def units_for(field: Field, matcher: Matcher) -> list[str]:
    def is_taken(unit: str) -> bool:
        match = match_header(f"{field.name} ({unit})", matcher.vocabulary, asked=True)
        return match is not None and match.field.name == field.name

    return list(filter(is_taken, _usual(field))) if field.kind in NUMERIC else []


def _usual(field: Field) -> tuple[str, ...]:
    if field.kind == "rate":
        return ("%", "fraction")
    if field.name == "removals_per_1000_hours":
        return _FLOWN
    if holds_money(field):
        return _MONEY
    if is_per_period(field):
        return _PERIODS
    return _TIMES if own_unit(field) else ()
