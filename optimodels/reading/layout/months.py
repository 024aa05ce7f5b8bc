"""The headers of a history that has a column for each month, or for each day, week, quarter or year."""

import datetime
import math
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from optimodels.reading.cells.dates import read_dates, readings, spells_month
from optimodels.reading.cells.periods import DAY, Label, Period, dated_labels, label_of, spelt_periods, year_of
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.schema.fields import Field
from optimodels.text import listed

MEASURE = r"(sum of )?(demand|removals|usage|qty|quantity|consumption|issues|issued)"
_LABEL = re.compile(rf"^{MEASURE}[\s_:]*|[\s_]*{MEASURE}$", re.IGNORECASE)
_WEEK_OF = re.compile(r"^(w/?[ceb]|(week|wk) (of|ending|commencing|starting|beginning))\b\W*", re.IGNORECASE)
OWN_DEMAND = {"annual_demand", "mtbr_hours", "mtbr_cycles", "removals_per_1000_hours", "demand_per_visit"}
Headers = Mapping[int, str]  # by position
Periods = dict[int, Period]
_FEWEST_IN_A_LIST = 4  # so many labels such as Jan or Q1 make a history in a parts list, where H1 may head anything


def period_fields(
    headers: Headers, row: int, table: str, taken: Collection[str], settings: Settings, remarks: Remarks
) -> dict[int, Field]:
    """A field for each of the headers, by position, that names a period. ``taken`` are the table's other columns.

    In a parts list a date may head anything, so there it takes a series of them, and weeks, quarters and years
    give way to a demand that the list states.
    """
    expected = table == "history"
    texts = {at: _WEEK_OF.sub("", _LABEL.sub("", header)) for at, header in headers.items()}
    spelt = spelt_periods(list(texts.values()))
    dated = {at: text for at, text in texts.items() if text not in spelt and readings(text)}
    periods = _from_dates(dated, row, settings, remarks) if dated and (expected or _is_series(dated.values())) else {}
    if expected or (OWN_DEMAND.isdisjoint(taken) and not periods):
        others = {at: spelt[text] for at, text in texts.items() if text in spelt}
        if not expected:  # a bare 2024 may as well head that year's price
            others = {at: others[at] for at in others if texts[at] != headers[at] or not year_of(texts[at])}
        periods |= others if expected or len(others) > 1 else {}
        labels = {at: label for at, text in texts.items() if (label := label_of(text))}
        if len(labels) >= (2 if expected else _FEWEST_IN_A_LIST):
            periods = _with_undated(periods, labels, headers, "year" in taken, settings, remarks)
    periods = _finest(periods, headers, remarks)
    if periods and not expected:
        span = f"'{headers[min(periods)]}' to '{headers[max(periods)]}'"
        remarks.warn(f"Read the columns {span} as removals in each {kind_of(next(iter(periods.values())))}.")
    return {at: Field(each.name, "number", f"Removals in {each.name}", low=-math.inf) for at, each in periods.items()}


def kind_of(period: Period) -> str:
    if period.months:
        return {1: "month", 3: "quarter", 6: "half-year", 12: "year"}.get(period.months, "period")
    return {1: "day", 7: "week"}.get(period.days, "period")


def months_apart(months: np.ndarray) -> int:
    """The step of these distinct months, as numbers, if they are regular quarters, half-years or years; else 0."""
    steps = set(np.diff(np.sort(months)).tolist())
    return steps.pop() if len(months) > 2 and steps in ({3}, {6}, {12}) else 0


def period_around(day: datetime.date, months: int) -> Period:
    """The period of so many months for which a date stands: by its first day, or else by its last month."""
    starts = day.day == 1 and (day.month % 3 or months == 1)
    return Period.of_months(day.year, day.month if starts else day.month - months + 1, months)


def _is_series(texts: Collection[str]) -> bool:
    """Whether there are two months in a row among these dates, or a run of days or weeks."""
    days = sorted({day for text in texts for day in readings(text).values()})
    months = {day.year * 12 + day.month for day in days}
    is_run = len(texts) > 2 and sum((later - day).days in (1, 7) for day, later in pairwise(days)) > 1
    return is_run or any(month + 1 in months for month in months)


def _from_dates(dated: Mapping[int, str], row: int, settings: Settings, remarks: Remarks) -> Periods:
    """A date heads a month, unless the steps between the dates show that it heads something else."""
    if len(in_months := {at: text for at, text in dated.items() if spells_month(text)}) > len(dated) / 2 > 1:
        taken = {readings(text)["day-first"] for text in in_months.values()}
        # A day within one of the months, such as the day of a stock count, is not one of them.
        each = {at: readings(text).values() for at, text in dated.items()}
        within = [at for at in dated if all(day.day > 1 and day.replace(day=1) in taken for day in each[at])]
        dated = {at: text for at, text in dated.items() if at not in within}
    texts = list(dated.values())
    column = Column.of("", pd.Index([row] * len(dated)), pd.Series(texts, dtype=object))
    order = settings.get("reading.date_order") or _order_of_series(texts)
    read = read_dates(column, "A period's header", order, remarks).astype("datetime64[D]").tolist()
    days = {at: day for at, day in zip(dated, read, strict=True) if day}
    distinct = sorted(set(days.values()))
    months = {day.year * 12 + day.month for day in distinct}
    steps = [(later - day).days for day, later in pairwise(distinct)]
    if not in_months and (len(months) < len(distinct) or (len(steps) > 1 and set(steps) == {28})):
        length = math.gcd(*steps) if math.gcd(*steps) % 7 == 0 and math.gcd(*steps) in steps else 1
        return {at: Period(day, day + (length - 1) * DAY) for at, day in days.items()}
    if (step := months_apart(np.array(list(months)))) and in_months:
        cure = "If they are totals of those, head them as 2024-Q1 or 2024; if not, add the months between them."
        remarks.error(f"The columns name months, but are quarters or years apart. {cure}", row)
    return {at: period_around(day, step or 1) for at, day in days.items()}


def _order_of_series(headers: Sequence[str]) -> str | None:
    """01/02/2024 and 01/03/2024 head two months, and 01/02/2024 and 08/02/2024 two weeks: the day is first."""
    cells = [readings(header) for header in headers]
    series = {order: [cell[order] for cell in cells if order in cell] for order in ("day-first", "month-first")}
    weekly = [
        order
        for order, days in series.items()
        if len(days) == len(cells) > 2 and all(abs(later - day) == 7 * DAY for day, later in pairwise(days))
    ]
    apart = [order for order, days in series.items() if len({day.replace(day=1) for day in days}) == len(cells)]
    return next((orders[0] for orders in (weekly, apart) if len(orders) == 1), None)


def _with_undated(
    periods: Periods, labels: dict[int, Label], headers: Headers, has_year: bool, settings: Settings, remarks: Remarks
) -> Periods:
    """Jan to Dec with no year. Their order is all that the fit needs, so any past year will do."""
    kind = min(labels.values(), key=lambda label: label.of_year(2000).days).kind
    labels = {at: label for at, label in labels.items() if label.kind == kind}
    days = next(iter(labels.values())).of_year(2000).days
    if any(period.days < 1.2 * days for period in periods.values()):
        if any(period.days > 0.8 * days for period in periods.values()):  # else they are totals of those
            names = listed(f"'{headers[at]}'" for at in labels)
            remarks.error(f"The columns {names} have no year, and others have. Add it to each, as in Jan 2024.")
        return periods
    numbers = [label.number for label in labels.values()]
    falling = 2 * sum(later < number for number, later in pairwise(numbers)) > len(numbers)
    turns = [later >= number if falling else later <= number for number, later in pairwise(numbers)]
    years = np.cumsum([0, *turns]) * (-1 if falling else 1)
    years -= years.min()
    in_name = re.findall(r"(?<!\d)20\d\d(?!\d)", remarks.origin or "")
    start = settings.get("history.start")
    first = int(in_name[-1]) if in_name else start.year if start else datetime.date.today().year - 1 - years.max()
    if not has_year:
        cure = "Add the year to each header if that is wrong."
        header = headers[min(labels)]
        remarks.warn(f"The columns from '{header}' have no year, and were taken to start in {first}. {cure}")
    dated = dated_labels({str(at): (labels[at], int(first + year)) for at, year in zip(labels, years, strict=True)})
    return {int(at): period for at, period in dated.items()}


def _finest(periods: Mapping[int, Period], headers: Headers, remarks: Remarks) -> Periods:
    """Beside months, a quarter or a year is their total. What is left must not overlap."""
    if not periods:
        return {}
    shortest = min((period.days for period in periods.values() if period.days > 2), default=1)
    finest = {at: period for at, period in periods.items() if period.days < 1.5 * max(shortest, 7)}
    for at, later in pairwise(sorted(finest, key=finest.__getitem__)):
        if finest[later].first <= finest[at].last:
            both = f"The columns '{headers[at]}' and '{headers[later]}' are both {finest[later].name}."
            remarks.error(f"{both} Add them up in one column, or head the one that is not removals otherwise.")
    once = {period: at for at, period in finest.items()}
    return {at: period for period, at in once.items()}
