"""Keeps users' text as text, and words numbers and lists the same way everywhere."""

import math
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

# A spreadsheet runs a CSV cell that starts with one of these. A leading apostrophe stops it; a cell that already
# starts with apostrophes gets one more, so that reading always takes exactly one off.
FORMULA_START = re.compile(r"^('*[=+\-@\t\r])")
GUARDED_FORMULA_START = re.compile(r"^'('*[=+\-@\t\r])")

_WHOLE_FROM = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """``text`` with the characters that would steer a terminal spelt out."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def money(amount: float, currency: str = "") -> str:
    """Whole units from 100 up, else with cents if there are any."""
    cents = abs(amount) < _WHOLE_FROM and round(amount, 2) != round(amount)
    return f"{round(amount, 2 if cents else 0) + 0.0:,.{2 if cents else 0}f} {currency}".rstrip()


def money_each(amount: float, currency: str = "") -> str:
    """For a unit or a day, where less than a cent still counts: that is shown to two digits."""
    if not 0 < abs(amount) < 0.01:
        return money(amount, currency)
    return f"{amount:.{1 - math.floor(math.log10(abs(amount)))}f} {currency}".rstrip()


def rounded_up(amount: float) -> float:
    """An amount that is needed, as ``money`` can show it without falling short."""
    steps = 100 if abs(amount) < _WHOLE_FROM else 1
    return math.ceil(round(amount * steps, 6)) / steps


def percent(fraction: float, decimals: int = 2) -> str:
    """With more decimals where these would show a shortfall as 100% or a small share as 0%."""
    while decimals < 10 and 0 < min(abs(fraction), abs(1 - fraction)) * 100 < 0.95 * 10.0 ** (1 - decimals):
        decimals += 1
    return f"{fraction * 100:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def number(value: float) -> str:
    """About four significant digits, and every digit before the point."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """'A, B and C', or the first few and how many more."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def this_minute() -> str:
    return f"{datetime.now():%Y-%m-%d %H:%M}"


def day_saved(file: Path) -> str:
    return f"{datetime.fromtimestamp(file.stat().st_mtime):%Y-%m-%d}"
