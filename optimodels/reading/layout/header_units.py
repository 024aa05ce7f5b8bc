"""What the words of a header say about its numbers. They change a number only when they are plainly its unit."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from optimodels.reading.cells.units import Unit, factor, header_words, holds_money, is_per_period, own_unit, unit_of
from optimodels.reading.names import DAYS_IN
from optimodels.schema.fields import Field

Text = Sequence[str]  # as its words
UNCLEAR = Unit("unclear")
_PERIOD_DAYS = {word: days for word, days in DAYS_IN.items() if days >= 1}
_PERIOD_DAYS |= dict.fromkeys(("qtr", "qtrs", "quarter", "quarters"), 3 * DAYS_IN["month"])
_PERIOD_DAYS |= {"m": DAYS_IN["month"], "tag": 1.0, "annum": DAYS_IN["year"]}
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "twelve": 12, "hundred": 100}
_PERIOD = "|".join(_PERIOD_DAYS)
_PAST = "last|past|prior|previous|prev|rolling|trailing"
_PHRASE = re.compile(
    r"(?:per (?P<flown>\d*) ?(?:unit |flight |flying )?(?:fh|fhs|hours?|hrs?|h)"
    rf"|(?:(?:per|pro|par|por|a|each) (?P<per>{_PERIOD}))"
    rf"|(?:(?:per|over|for|during) )?(?:the )?(?:(?:{_PAST}|l|t|r) )?(?!(?:19|20)\d\d )(?P<count>[1-9]\d*) "
    rf"(?P<span>{_PERIOD})(?: rolling)?"
    rf"|(?:the )?(?:{_PAST}) (?P<one>{_PERIOD})|(?P<twelve>ltm|ttm)|(?P<quarterly>quarterly)"
    r"|per (?P<pack>[1-9]\d*)|(?P<work>(?:working|work|business) ?days?|wd)"
    r"|(?P<aircraft>(?:per|each) (?:aircraft|a per c|ac|acft|tail))"
    r"|(?P<word>(?:flight|flying|calendar) (?:hours|days|cycles)|per (?:unit|ea|piece)"
    r"|(?:us|c|ca|a|r) \$|p a|\S+))(?: |$)"
)
_AVERAGES = frozenset(("avg", "average", "mean", "rate"))
_SUMS = frozenset(("total", "no", "number", "of", "removals", "flights", "fleet"))  # may stand beside a period
_PARTS_OF_YEARS = re.compile(r"ytd|mtd|qtd|cum|cumulative|since|lifetime|date|per|q|\d{1,3}|\d{5,}")


class Words(NamedTuple):
    """A header's words, sorted into units and the rest."""

    units: tuple[tuple[Unit, str], ...]  # each with its words
    others: tuple[str, ...]


def _sorted_words(words: Text) -> Words:
    units = []
    others = []
    for phrase in _PHRASE.finditer(" ".join(str(_COUNTS.get(word, word)) for word in words)):
        text = phrase[0].strip()
        if unit := _unit_in(phrase):
            units.append((unit, text))
        elif text != "in" or phrase.end() == len(phrase.string):  # "Price in EUR", but not "Qty in"
            others.append(text)
    return Words(tuple(units), tuple(others))


def _unit_in(phrase: re.Match[str]) -> Unit | None:
    if phrase["flown"] is not None:
        return Unit("flown", float(phrase["flown"] or 1) or 1.0)
    if phrase["per"] or phrase["quarterly"]:
        return Unit("per", _PERIOD_DAYS[phrase["per"] or "quarter"])
    if phrase["span"] or phrase["one"] or phrase["twelve"]:
        days = float(phrase["count"] or 1) * _PERIOD_DAYS[phrase["span"] or phrase["one"] or "year"]
        return Unit("span", DAYS_IN["year"] * days / 364 if days % 364 == 0 else days)  # 52 weeks are a year
    if phrase["pack"]:
        return Unit("pack", float(phrase["pack"]))
    if phrase["work"]:
        return Unit("workdays", 7 / 5)
    word = phrase["word"] or ""
    return unit_of(word) or (Unit("time", _PERIOD_DAYS[word]) if len(word) > 3 and word in _PERIOD_DAYS else None)


def unit_beside(name: Text, before: Text, after: Text, field: Field, asked: bool) -> Unit | None:
    """The unit that the words round a column's name state, or None if they may mean something else.

    Working days and prices for a pack count only if the user ``asked`` for the column.
    """
    leading = _sorted_words(before)
    trailing = _sorted_words(after)
    if any(unit.kind == "time" for unit, _ in leading.units):  # "Min TAT"
        return None
    words = Words(leading.units + trailing.units, leading.others + trailing.others)
    kinds = {unit.kind for unit, _ in words.units}
    allowed = _SUMS if is_per_period(field) and kinds & {"per", "span"} else frozenset()
    flying = is_per_period(field) and not own_unit(field)
    if any(word not in allowed and not (flying and " " in word) for word in words.others):
        return None
    if not asked and kinds & {"workdays", "pack"} and field.kind != "rate":
        return None
    unit = _unit_among(words, () if asked else name, field)  # in "annual_demand (last 7 months)" the name is ours
    return unit if unit and factor(unit, field) else None


def unit_within(header: str, field: Field) -> Unit | None:
    """The unit of a header that the user has named a column for: None if it states none, or ``UNCLEAR``."""
    every = header_words(header)
    words = _sorted_words(every)
    last = words.units[-1][1] if words.units and " ".join(every).endswith(words.units[-1][1]) else None
    bracketed = header.rstrip().endswith((")", "]"))

    def counts(unit: Unit, text: str) -> bool:
        """A lone letter, 'min' and 'month' are as often part of a name."""
        if text in ("min", "try") or (len(text) == 1 and text.isalpha()):
            return text == last and (bracketed or text in "hdw")
        return unit.kind != "time" or text == last or (text.endswith("s") and not is_per_period(field))

    stated = tuple((unit, text) for unit, text in words.units if counts(unit, text))
    if not (own_unit(field) or is_per_period(field)):  # other words cannot be the unit of a price or a count
        stated = tuple((unit, text) for unit, text in stated if unit.kind == "pack" or factor(unit, field))
    unit = _unit_among(Words(stated, words.others), (), field)
    if is_per_period(field) and (unit is None or unit.kind != "per"):
        years = [word for word in words.others if re.fullmatch(r"\d{4}", word)]
        if len(years) > 1 or any(map(_PARTS_OF_YEARS.fullmatch, words.others)):
            return UNCLEAR
    if field.name == "annual_demand" and any(" " in word for word in words.others):  # per aircraft
        return UNCLEAR
    if unit is None or not factor(unit, field):
        return UNCLEAR
    return None if unit == Unit("plain") else unit


def _unit_among(words: Words, name: Text, field: Field) -> Unit | None:
    """The one unit that these words come to, which may be plain; None if they contradict each other."""
    units = [unit for unit, _ in words.units if unit.kind not in ("plain", "span")]
    if field.name == "daily_hours":  # in "FH per month" the hours are the name
        units = [unit for unit in units if unit != unit_of("hours")]
    elif field.name == "daily_cycles":
        units = [unit for unit in units if unit.kind != "cycles"]
    elif is_per_period(field):  # "Demand (month)" is a month's, but "Demand (months)" may be a count of months
        periods = {unit for unit, text in words.units if unit.kind == "time" and not text.endswith("s")}
        units = [unit._replace(kind="per") if unit in periods and unit.size >= 1 else unit for unit in units]
    if holds_money(field) and units and all(unit.kind in ("money", "pack") for unit in units):
        return _money(units)
    if len(set(units)) > 1:
        return None
    spans = {unit for unit, _ in words.units if unit.kind == "span"}
    if units or not spans or not is_per_period(field):  # "TAT last 12 months" only says when it was measured
        return units[0] if units else Unit("plain")
    if own := [unit for unit, _ in _sorted_words(name).units if unit.kind == "per"]:
        return own[0]
    averaged = not _AVERAGES.isdisjoint([*name, *words.others, *(text for _, text in words.units)])
    return None if averaged or len(spans) > 1 else spans.pop()


def _money(units: Sequence[Unit]) -> Unit:
    """'k USD per 100' as one unit. Of '$ CAD', the code is the currency."""
    size = math.prod(1 / unit.size if unit.kind == "pack" else unit.size for unit in set(units))
    return Unit("money", size, max((unit.name for unit in units), key=len))
