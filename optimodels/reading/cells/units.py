"""Units in a header or after a number, and how they convert to the unit in a column's name."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from optimodels.reading.names import DAYS_IN
from optimodels.schema.fields import Field


class Unit(NamedTuple):
    """``name`` is a currency's code.

    ``size`` is in days for a ``time``, for the period of a ``per`` and for a ``span`` such as the last 12 months. It
    is the count in "per 1000 FH", which is ``flown``, and in "per 100", which is a ``pack``.
    """

    kind: Literal["time", "workdays", "per", "span", "flown", "cycles", "percent", "money", "pack", "plain", "unclear"]
    size: float = 1.0
    name: str = ""


_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month"} | dict.fromkeys(
    ("annual", "annually", "yearly", "pa", "perannum"), "year"
)
_CODES = (
    "USD EUR GBP JPY CHF CAD AUD NZD CNY HKD SGD INR AED SAR QAR SEK NOK DKK PLN CZK HUF TRY BRL MXN ZAR KRW RUB "
    "THB MYR IDR PHP TWD VND ILS EGP KWD BHD OMR JOD PKR KES ETB NGN ARS RON ISK"
)
_CURRENCIES = {code.lower(): code for code in _CODES.split()} | {
    "$": "$", "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "r$": "BRL", "€": "EUR", "euro": "EUR",
    "euros": "EUR", "£": "GBP", "¥": "¥", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "zł": "PLN", "kr": "kr",
    "rmb": "CNY", "yen": "JPY", "au$": "AUD", "nz$": "NZD", "hk$": "HKD", "s$": "SGD", "฿": "THB", "₪": "ILS",
    "ł": "GBP",  # the byte of £, in a file whose only accent it is, and which is taken for Polish
}  # fmt: skip
# The signs that several currencies share, with the commonest first.
SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "TWD", "BRL", "ARS", "COP", "CLP"),
    "¥": ("JPY", "CNY"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
}
_SCALES = {"k": 1e3, "000": 1e3, "000s": 1e3, "thousand": 1e3, "thousands": 1e3, "million": 1e6, "millions": 1e6}
_PLAIN = "ea each pc pcs unit units perunit qty avg average mean fraction deg °"
_UNITS = (
    {word: Unit("time", days) for word, days in DAYS_IN.items()}
    | {f"per{word}": Unit("per", days) for word, days in DAYS_IN.items()}
    | {word: Unit("per", DAYS_IN[period]) for word, period in _PERIODS.items()}
    | {word: Unit("money", 1.0, code) for word, code in _CURRENCIES.items()}
    | {word: Unit("money", size) for word, size in _SCALES.items()}
    | {
        spelling: Unit("money", size, code)
        for word, code in _CURRENCIES.items()
        for scale, size in _SCALES.items()
        for spelling in (scale + word, word + scale)
    }
    | dict.fromkeys(("fc", "cyc", "cycles", "flightcycles", "landings", "ldg"), Unit("cycles"))
    | dict.fromkeys(("%", "pct", "percent", "percentage"), Unit("percent", 0.01))
    | dict.fromkeys(_PLAIN.split(), Unit("plain"))
)
FLYING_A_DAY = ("daily_hours", "daily_cycles")
_MONEY_WORDS = frozenset(("price", "cost", "value", "fee", "budget", "capital"))
_WORD = re.compile(r"[^\W_]+|[%$£€¥₹₩₽₺฿₪°]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def words_of(text: str) -> list[str]:
    """The words of a name, whatever its case and punctuation: 'Part #' and 'partNo.' give the same."""
    text = _CAMEL.sub(" ", unicodedata.normalize("NFKC", text)).replace("#", " no ")
    return _WORD.findall(text.casefold())


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    return "".join(words_of(text))


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """The words of a header with its counts set apart: 'Usage L12M' gives usage, l, 12, m."""
    text = re.sub(r"(?<=\d)[,.' ](?=000(?!\d))", "", unicodedata.normalize("NFKC", header))
    spaced = re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", " ".join(words_of(text.replace("/", " per "))))
    return tuple(re.sub(r"\b000 s\b", "000", re.sub(r"\bper (1 )?(k|thousand)\b", "per 1000", spaced)).split())


def spellings(known: str) -> list[str]:
    return [key_of(name) for name in known.split(",") if name]


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit | None:
    key = key_of(text.replace("/", " per ")).removeprefix("in") if key_of(text) != "inr" else "inr"
    counted = re.sub(r"^(units|qty|pcs|ea|removals|flights)(?=per)|(?<=.)(each|ea|perunit|perea)$", "", key)
    return _UNITS.get(key) or _UNITS.get(counted)


def own_unit(field: Field) -> Unit | None:
    """The unit that a column's name states: tat_days, annual_demand, mtbr_cycles."""
    words = words_of(field.name.rpartition(".")[2])
    if words[0] in ("annual", "weekly"):
        return _UNITS[words[0]]
    return _UNITS[words[-1]] if words[-1] in ("days", "hours", "weeks", "years", "cycles") else None


def is_per_period(field: Field) -> bool:
    own = own_unit(field)
    return field.name in FLYING_A_DAY or (own is not None and own.kind == "per")


def holds_money(field: Field) -> bool:
    return field.kind == "number" and not _MONEY_WORDS.isdisjoint(words_of(field.name)) and field.name != "price_unit"


def factor(unit: Unit, field: Field) -> float | None:
    """What a number in ``unit`` is multiplied by, or None if the column cannot be in that unit."""
    own = own_unit(field)
    if unit.kind == "plain":
        return 1.0
    if unit.kind == "percent":
        return unit.size if field.kind == "rate" or field.name == "share" else None
    if unit.kind == "pack" and field.kind == "rate":  # so many in 1,000
        return 1 / unit.size
    if unit.kind == "money":  # with no currency it is a scale, which any amount may have
        scalable = field.kind == "number" and not unit.name and (own is None or own.kind == "per")
        return unit.size if scalable or holds_money(field) or field.name == "share" else None
    if field.name == "removals_per_1000_hours":
        return 1000 / unit.size if unit.kind == "flown" else None
    if unit.kind in ("per", "span"):
        days = 1.0 if field.name in FLYING_A_DAY else own.size if own and own.kind == "per" else None
        return days / unit.size if days and unit.size >= 1 else None  # an hour is a flight hour, and no period
    if own is None or (field.name == "mtbr_hours" and unit != own):  # calendar time is not flying time
        return None
    return unit.size / own.size if own.kind == ("time" if unit.kind == "workdays" else unit.kind) else None
