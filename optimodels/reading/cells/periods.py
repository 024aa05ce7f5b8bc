"""Weeks, months, quarters and years: how they are spelt, and how a column of one is named."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from optimodels.reading.cells.dates import month_number, readings

DAY = datetime.timedelta(1)
_MONTHS_IN = {"month": 1, "quarter": 3, "half": 6}
_COLUMN = re.compile(r"\d{4}-\d\d(-\d\d/\d{4}-\d\d-\d\d)?")
_YEAR = re.compile(r"(?:(?:fy|cy|year|yr)\W*)?(19[5-9]\d|20\d\d)|(?:fy|cy)\W*(\d\d)", re.IGNORECASE)
_WITHIN_YEAR = {
    "quarter": r"(?:q|qtr|qrtl|quarter|quartal)\W*([1-4])|([1-4])(?:st|nd|rd|th)?\W*(?:q|qtr|quarter)",
    "half": r"h([12])|([12])h",
    "week": r"(?:w|wk|week|kw|cw)\W*(0?[1-9]|[1-4]\d|5[0-3])",
}
_BESIDE_YEAR = r"(?:fy|cy)?\W*(?P<year>(?:19|20)?\d\d)"
_YEAR_AND_NUMBER = re.compile(r"(20\d\d)\W?([0-5]\d)|([0-5]?\d)\W(20\d\d)")
_RANGE = re.compile(r"\s+(?:-|–|to|bis)\s+|(?<=\d{4}-\d\d-\d\d)/|(?<=[./]\d\d[./]\d{4})[-–]", re.IGNORECASE)
_MOST_FISCAL_PERIODS = 16  # twelve months, and four for closing the books


class Period(NamedTuple):
    first: datetime.date
    last: datetime.date

    @classmethod
    def of_months(cls, year: int, month: int, count: int = 1) -> "Period":
        """``month`` may lie outside 1 to 12, and then counts on into another year."""
        start = year * 12 + month - 1
        first, following = (datetime.date(number // 12, number % 12 + 1, 1) for number in (start, start + count))
        return cls(first, following - DAY)

    @classmethod
    def named(cls, name: str) -> "Period":
        if "/" in name:
            return cls(*map(datetime.date.fromisoformat, name.split("/")))
        return cls.of_months(int(name[:4]), int(name[5:]))

    @property
    def name(self) -> str:
        """A month is 2024-01, and any other period has its first and last day, as in ISO 8601."""
        return f"{self.first:%Y-%m}" if self.months == 1 else f"{self.first}/{self.last}"

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def months(self) -> int:
        """How many calendar months it is, or 0 if it is not whole ones."""
        if self.first.day != 1 or (self.last + DAY).day != 1:
            return 0
        return (self.last.year - self.first.year) * 12 + self.last.month - self.first.month + 1


class Label(NamedTuple):
    """A period within a year that is not named, such as Jan, Q3 or Week 5."""

    kind: str
    number: int

    def of_year(self, year: int, iso: bool = True) -> Period:
        """Weeks that are not ``iso`` count from 1 January, and the 53rd is what is left of the year."""
        if self.kind != "week":
            return Period.of_months(year, (self.number - 1) * _MONTHS_IN[self.kind] + 1, _MONTHS_IN[self.kind])
        start = datetime.date.fromisocalendar(year, 1, 1) if iso else datetime.date(year, 1, 1)
        first = start + 7 * (self.number - 1) * DAY
        return Period(first, first + 6 * DAY if iso else min(first + 6 * DAY, datetime.date(year, 12, 31)))


def period_columns(frame: pd.DataFrame) -> list[str]:
    """The columns of a typed table that are periods, in order of time."""
    return sorted(name for name in frame.columns if _COLUMN.fullmatch(name))


def year_of(text: str) -> int | None:
    found = _YEAR.fullmatch(text)
    return (int(found[1]) if found[1] else 2000 + int(found[2])) if found else None


def label_of(text: str) -> Label | None:
    if month := month_number(text):
        return Label("month", month)
    for kind, pattern in _WITHIN_YEAR.items():
        if found := re.fullmatch(pattern, text, re.IGNORECASE):
            return Label(kind, int(next(filter(None, found.groups()))))
    return None


def label_and_year(text: str) -> tuple[Label, int] | None:
    """2024-Q1, 1Q24, Week 5/2024 and the like. Months are dates, and are not read here."""
    for pattern in _WITHIN_YEAR.values() if len(text) < 30 else ():
        within = f"(?P<label>{pattern})"
        for both in (rf"{_BESIDE_YEAR}[\W_]*{within}", rf"{within}([\W_]+|(?<=[qh])|(?=fy)){_BESIDE_YEAR}"):
            if (found := re.fullmatch(both, text, re.IGNORECASE)) and (label := label_of(found["label"])):
                return label, int(found["year"]) + (2000 if len(found["year"]) == 2 else 0)
    return None


def numbered_weeks(texts: Iterable[str], surely: bool = False) -> dict[str, tuple[Label, int]]:
    """2024-05 and 202405 are weeks where the numbers go on beyond any months, or ``surely``."""
    weeks = {
        text: (Label("week", int(found[2] or found[3])), int(found[1] or found[4]))
        for text in texts
        if (found := _YEAR_AND_NUMBER.fullmatch(text)) and 1 <= int(found[2] or found[3]) <= 53
    }
    beyond = {label.number for label, year in weeks.values() if label.number not in (year % 100 + 1, *range(13))}
    return weeks if surely or max(beyond, default=0) > _MOST_FISCAL_PERIODS or len(beyond) > 2 else {}


def dated_labels(labels: dict[str, tuple[Label, int]]) -> dict[str, Period]:
    """Weeks are ISO weeks, unless there is a 53rd in a year that has none."""
    iso = all(
        label != ("week", 53) or datetime.date(year, 12, 28).isocalendar().week == 53 for label, year in labels.values()
    )
    return {text: label.of_year(year, iso) for text, (label, year) in labels.items()}


def spelt_periods(texts: Sequence[str], weeks: bool = False) -> dict[str, Period]:
    """Those of the texts that spell a week, a quarter, a year or a range of dates."""
    labels = {text: found for text in texts if (found := label_and_year(text))} | numbered_weeks(texts, weeks)
    years = {text: Period.of_months(year, 1, 12) for text in texts if (year := year_of(text))}
    ranges = {text: period for text in texts if (period := _range_of(text))}
    return dated_labels(labels) | years | ranges


def _range_of(text: str) -> Period | None:
    """Where the order of day and month is in doubt, the shorter range is meant: 01/02/2024 - 07/02/2024 is a week."""
    if len(ends := _RANGE.split(text)) != 2 or any(len(re.findall(r"\d+|[^\W\d]+", end)) < 3 for end in ends):
        return None
    first, last = map(readings, ends)
    periods = [Period(first[order], last[order]) for order in first.keys() & last.keys() if first[order] <= last[order]]
    return min(periods, key=lambda period: (period.days, period), default=None)


def without_gaps(periods: Sequence[Period]) -> list[Period]:
    """These periods, which are in order of time, with others of the usual length in the gaps between them."""
    usual = sorted(periods, key=lambda period: period.days)[len(periods) // 2]
    whole = list(periods[:1])
    for period in periods[1:]:
        while (start := whole[-1].last + DAY) < period.first:
            if usual.months:
                end = Period.of_months(start.year, start.month, usual.months).last
            else:
                end = start + (usual.days - 1) * DAY
            whole.append(Period(start, min(end, period.first - DAY)))
        whole.append(period)
    return whole
