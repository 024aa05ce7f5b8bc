"""A workbook's numbers with what their format shows around them: $1,200, 36 h, 50k, 001-2345."""

import re
from dataclasses import dataclass
from functools import cached_property

from optimodels.reading.cells.sheet import text_of
from optimodels.reading.cells.units import Unit, key_of, unit_of

US_DOLLAR = "US$"
_DECORATION = re.compile(r"[\s()+\-−–▲▼↑↓*~≈]+|^[.,]|,$")
_GROUPING = " '’,\xa0\u202f"
_SCALE = re.compile(r"(?<![^\W\d])(?:(k|tsd|thousands?|'?000s?)|(mn|mio|mln|millions?)|(mm?))\b\.?", re.IGNORECASE)
_IN_FORMATS = {"std": "hours", "tag": "days"}  # in a header these mean standard, and a label


@dataclass(frozen=True, eq=False)
class Look:
    """What a format shows before, among and after the digits."""

    before: str = ""
    places: tuple[str, ...] = ()  # for each digit: 0 if it pads and # if not, and then any text that follows it
    after: str = ""
    thousands: int = 0  # how many times the number is divided by 1,000 for show
    currency: str = ""  # where the format says that it is one

    @cached_property
    def words(self) -> str:
        return _DECORATION.sub(" ", f"{self.before} {self.after}".strip()).strip()

    @cached_property
    def splits_digits(self) -> bool:
        return any(place[1:].strip(_GROUPING) for place in self.places)

    @property
    def is_plain(self) -> bool:
        pads = sum(place.startswith("0") for place in self.places) > 1
        return not (self.words or self.thousands or pads or self.splits_digits)

    @cached_property
    def _meaning(self) -> tuple[float, Unit | None]:
        """The scale and the unit in the words. The unit is None if it is not known."""
        scale = 1.0
        words = self.words
        if found := _SCALE.search(words):
            rest = words[: found.start()] + words[found.end() :]
            # By itself, m may be metres or months.
            if not found[3] or self.thousands or ((unit := unit_of(rest)) and unit.kind == "money"):
                scale = 1e3 if found[1] else 1e6
                words = rest.strip()
        unit = unit_of(_IN_FORMATS.get(key_of(words), words)) if words else Unit("plain")
        if self.currency and words == self.currency and not (unit and unit.kind == "money"):
            return scale, Unit("money", name=words)
        if unit and unit.kind == "money":
            return scale * unit.size, unit._replace(size=1.0) if unit.name else Unit("plain")
        return scale, unit

    @property
    def unit(self) -> Unit | None:
        return self._meaning[1]

    @cached_property
    def multiplier(self) -> float:
        """From the stored number to the amount. 50k is 50,000 whether 50 is stored or 50,000."""
        return 1.0 if self.thousands else self._meaning[0]


@dataclass(frozen=True, slots=True)
class Shown:
    """It stays a number, since as text $1.234 would leave the decimal mark in doubt."""

    number: float
    look: Look

    @property
    def amount(self) -> float:
        return self.number * self.look.multiplier

    def __str__(self) -> str:
        """As the sheet shows it, but not rounded."""
        look = self.look
        whole, point, decimals = text_of(abs(float(self.number)) / 1000**look.thousands).partition(".")
        digits = list(whole)
        placed = [(digits.pop() if digits else place[0].strip("#")) + place[1:] for place in reversed(look.places)]
        number = "".join([*digits, *reversed(placed)]).lstrip(_GROUPING) + point + decimals
        sign = "-" if self.number < 0 and not {"-", "("} & set(look.before + look.after) else ""
        return f"{sign}{look.before}{number}{look.after}".strip()
