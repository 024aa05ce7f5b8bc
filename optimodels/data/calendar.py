"""The periods of a plan over time, and the days that the name of a period or a season stands for."""

import math
import re
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import InputError, nearest, raise_errors
from optimodels.schema.timeline import BY_PERIOD
from optimodels.text import listed

DAY = timedelta(days=1)
_MOST_PERIODS = 200
_MOST_DAYS = 40 * 366


class Period(NamedTuple):
    name: str
    start: date
    stop: date  # the day after its last
    availability: float = math.nan
    budget: float = math.nan

    @property
    def days(self) -> int:
        return (self.stop - self.start).days

    def days_shared(self, other: "Period") -> int:
        return max((min(self.stop, other.stop) - max(self.start, other.start)).days, 0)


def today_of(instance: Instance) -> date:
    return instance.settings["today"] or date.today()


def periods_named(instance: Instance, name: str) -> list[str]:
    """In the column ``period`` of a table."""
    rows = instance.tables.get(name, ())
    return rows["period"].dropna().unique().tolist() if "period" in rows else []


def all_named(instance: Instance) -> list[str]:
    return list(dict.fromkeys(label for name in BY_PERIOD for label in periods_named(instance, name)))


def has_periods(instance: Instance) -> bool:
    return bool({"periods", "fleet_changes"} & instance.tables.keys() or all_named(instance))


def has_several_periods(instance: Instance) -> bool:
    """A schedule that only names its one season is planned and played as any other."""
    return bool({"periods", "fleet_changes"} & instance.tables.keys()) or len(all_named(instance)) > 1


def dated(label: str) -> Period | None:
    """For a name that gives its own days: an IATA season, a year, quarter or month, or two dates."""
    text = label.strip().upper()
    with suppress(ValueError, OverflowError):
        if found := re.fullmatch(r"(?:N?([SW])|(S)UMMER|(W)INTER) ?(?:20)?(\d\d)(?:[/-](?:20)?\d\d)?", text):
            year = 2000 + int(found[4])
            changes = _last_sunday(year, 3), _last_sunday(year, 10), _last_sunday(year + 1, 3)
            return Period(label, *(changes[:2] if "S" in found.groups() else changes[1:]))
        if found := re.fullmatch(r"(\d{4}-\d\d-\d\d) TO (\d{4}-\d\d-\d\d)", text):
            return Period(label, date.fromisoformat(found[1]), date.fromisoformat(found[2]) + DAY)
        text = re.sub(r"^(Q[1-4])[ /-]?(\d{4})$|^(\d{4})[ /-]?(Q[1-4])$", r"\2\3\1\4", text)
        if re.fullmatch(r"(19|20)\d\d(Q[1-4]|-\d\d)?", text):
            span = pd.Period(text)
            return Period(label, span.start_time.date(), span.end_time.date() + DAY)
    return None


def _last_sunday(year: int, month: int) -> date:
    last = date(year, month, 31)
    return last - (last.isoweekday() % 7) * DAY


def days_of(instance: Instance, label: str) -> Period | None:
    """As the periods table has it, or else as its name says."""
    listed_periods = _listed(instance) if "periods" in instance.tables else []
    return next((each for each in listed_periods if each.name.casefold() == label.casefold()), None) or dated(label)


def periods_of(instance: Instance) -> list[Period]:
    """From the periods table; else from the names in the other tables; else quarters, around the fleets' changes."""
    periods = _listed(instance) if "periods" in instance.tables else _implied(instance)
    if len(periods) > _MOST_PERIODS or (periods[-1].stop - periods[0].start).days > _MOST_DAYS:
        span = f"There are {len(periods):,} periods, from {periods[0].start} to {periods[-1].stop - DAY}"
        raise InputError(f"{span}. A plan has at most {_MOST_PERIODS} periods and 40 years. Check the dates.")
    raise_errors(
        finding(instance, name, _unknown(label, periods), _first_row(instance, name, label), "period")
        for name in BY_PERIOD
        for label in periods_named(instance, name)
        if days_of(instance, label) is None
    )
    return periods


def _unknown(label: str, periods: list[Period]) -> str:
    return f"This is not in the periods table.{nearest(label, [each.name for each in periods])} Correct it, or add it."


def _first_row(instance: Instance, name: str, label: str) -> int:
    return int((instance.tables[name]["period"] == label).idxmax())


def _listed(instance: Instance) -> list[Period]:
    rows = table(instance, "periods").sort_values("start", kind="stable")
    columns = [rows["period"], rows["start"].dt.date, rows["end"].dt.date + DAY, rows["availability"], rows["budget"]]
    periods = list(map(Period, *columns))
    faults = [
        finding(instance, "periods", "The period ends before it starts. Correct its dates.", row, "end")
        for row, period in zip(rows.index, periods, strict=True)
        if period.days < 1
    ]
    raise_errors(
        faults
        or [
            finding(
                instance, "periods", f"The period before ends on {one.stop - DAY}. Start on {one.stop}.", row, "start"
            )
            for row, (one, following) in zip(rows.index[1:], pairwise(periods), strict=True)
            if one.stop != following.start
        ]
    )
    return periods


def _implied(instance: Instance) -> list[Period]:
    labels = all_named(instance)
    if undated := [label for label in labels if dated(label) is None]:
        cure = "Add a periods table with period, start and end, or use names such as S27, W27, 2027-Q3 or 2027-07."
        raise InputError(f"Nothing gives the dates of {listed(undated, 4)}. {cure}")
    if labels:
        return _between([each for label in labels if (each := dated(label))])
    if "fleet_changes" not in instance.tables:
        raise InputError(
            "Nothing says what the periods are. Add a periods table with period, start and end; or give the flights a "
            "season or their dates; or list deliveries and retirements in a table fleet_changes."
        )
    # One more quarter shows the fleet as it stays.
    today = today_of(instance)
    last = pd.Period(max(table(instance, "fleet_changes")["date"].max().date(), today), "Q") + 1
    quarters = [dated(f"{each.year}-Q{each.quarter}") for each in pd.period_range(today, last, freq="Q")]
    return [each._replace(start=max(each.start, today)) for each in quarters if each]


def _between(spans: list[Period]) -> list[Period]:
    """Cut wherever any of them starts or ends. A stretch that none covers belongs to the period before it."""
    edges = sorted({day for span in spans for day in (span.start, span.stop)})
    periods: list[Period] = []
    for start, stop in pairwise(edges):
        piece = Period(f"{start} to {stop - DAY}", start, stop)
        if not any(piece.days_shared(span) for span in spans):
            periods[-1] = periods[-1]._replace(stop=stop)
        else:
            periods.append(next((span for span in spans if (span.start, span.stop) == (start, stop)), piece))
    return periods
