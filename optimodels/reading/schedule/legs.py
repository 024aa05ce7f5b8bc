"""Turns a schedule of legs, dated or repeating over periods, into flights a week."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.reading.cells.dates import read_dates
from optimodels.reading.cells.sheet import Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.headers import Matcher
from optimodels.reading.layout.hints import ask, could_be, missing_column
from optimodels.reading.layout.tables import MISSING, Read
from optimodels.reading.schedule.clock import EVENTS, block_hours_from_times, with_one_pair_of_times
from optimodels.reading.schedule.leg_days import flights_a_week, with_periods
from optimodels.reading.schedule.own_legs import own_legs, without_repeats
from optimodels.schema import TABLES
from optimodels.schema.fields import Field

LEGS = replace(
    TABLES["flights"],
    fields=(
        *TABLES["flights"].fields,
        Field("date", "date", "Day of one flight"),
        Field("year", "text", "With month and day, in place of date"),
        Field("month", "text", "With year and day, in place of date"),
        Field("day", "text", "With year and month, in place of date"),
        Field("start", "text", "First day of the period in which the leg repeats"),  # text, as it may be 00XXX00
        Field("end", "text", "Last day of that period"),
        Field("weekdays", "text", "Days on which it flies; 1 is Monday"),
        Field("every_weeks", "whole", "2 for a leg flown every other week", low=1, high=52),
        *(Field(event, "text", f"Time of {event}") for event in EVENTS),
        *(Field(f"scheduled_{event}", "text", f"Time of {event}, as scheduled") for event in EVENTS),
        *(Field(f"actual_{event}", "text", f"Time of {event}, as flown") for event in EVENTS),
        *(Field(f"{event}_offset", "text", f"Hours by which the {event}'s clock is ahead of UTC") for event in EVENTS),
        Field("cancelled", "flag", "Whether the flight is left out"),
        Field("status", "text", "Leaves the flight out if it says cancelled"),
        Field("carrier", "text", "The airline whose flight number the leg has"),
        Field("operator", "text", "The airline that flies the leg"),
        Field("flight_number", "text", "Tells two flights from one that is listed twice"),
        Field("tail", "text", "The aircraft's registration, which does so too"),
        Field("service_type", "text", "IATA's code; U and V are not flown"),
    ),
    required=("origin", "destination"),
)
# The columns by which a schedule is known among other files. A list of shipments has a carrier and a status too.
_DESCRIPTIVE = ("status", "carrier", "operator", "flight_number", "tail", "service_type", "period")
SIGNS_OF_LEGS = replace(LEGS, fields=tuple(field for field in LEGS.fields if field.name not in _DESCRIPTIVE))


def weekly_schedule(read: Read, periods: Read | None, settings: Settings, remarks: Remarks) -> Read | None:
    """The flights table. Legs are summed by period, fleet and route, and each sum keeps the row of its first leg."""
    read = own_legs(read, settings, remarks)
    # With a period and no days of operation, a leg would be taken to fly daily.
    for column in read.source.unread if {"weekly_flights", "date", "weekdays"}.isdisjoint(read.frame) else ():
        if column.key.startswith("freq"):
            name = "weekly_flights" if could_be(column, LEGS.by_name["weekly_flights"]) else "weekdays"
            ask(column, name, "It would not be known how often a leg flies", "flights", remarks)
    read = with_one_pair_of_times(read, Matcher.of(LEGS, settings).chosen, remarks)
    read = _with_dates(with_periods(read, settings, remarks), settings, remarks)
    read = without_repeats(read, remarks)
    legs = read.frame
    if not {"weekly_flights", "date", "weekdays", "start"} & set(legs):
        other = "Or give each leg a date, or its days of operation (1234567) as weekdays."
        remarks.error(f"{missing_column(LEGS.by_name['weekly_flights'], read.source.unread)} {other}")
    if "block_hours" not in legs and not {"departure", "arrival"} <= set(legs):
        other = "Or give departure and arrival times."
        remarks.error(f"{missing_column(LEGS.by_name['block_hours'], read.source.unread)} {other}")
    if not remarks.failed:
        _check_filled(read, remarks)
    if remarks.failed:
        return None
    route = [name for name in ("origin", "destination", "fleet", "period") if name in legs]
    if not len(legs):
        return read.with_frame(legs[route])
    hours = legs["block_hours"] if "block_hours" in legs else block_hours_from_times(read, remarks)
    if "weekly_flights" in legs and not _varies_by_date(read, remarks):
        given = legs.assign(block_hours=hours)
        return read.with_frame(given[[name for name in given if name in (*route, "weekly_flights", "block_hours")]])
    seasons = flights_a_week(read, np.asarray(hours, float), periods, settings, remarks)
    by_season = [
        legs[route].assign(weekly_flights=weekly, block_hours=weekly * hours, row=legs.index, **label)[weekly > 0]
        for label, weekly in seasons
    ]
    flown = pd.concat(by_season)
    route += ["period"] * ("period" in flown and "period" not in route)
    sums = flown.groupby(route, sort=False, dropna=False, as_index=False).agg(
        {"weekly_flights": "sum", "block_hours": "sum", "row": "first"}
    )
    sums["block_hours"] /= sums["weekly_flights"]
    return read.with_frame(sums.set_index("row").rename_axis(None))


def _varies_by_date(read: Read, remarks: Remarks) -> bool:
    """Whether counts of flights hold on different days or in different seasons, and so cannot be added up."""
    legs = read.frame
    header = read.source.headers["weekly_flights"]
    if "date" not in legs:
        return "start" in legs and legs["start"].notna().any()
    if key_of(header) == "flights":
        return True
    if legs["date"].nunique() > 1:
        cure = "Head it 'flights' if it counts the flights of that date; else give each row a start and an end."
        remarks.error(f"The rows are of different dates, so these cannot be added up. {cure}", column=header)
    return False


def _with_dates(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """With a date column made from year, month and day, or from the time of departure."""
    legs = read.frame
    if "date" in legs or "weekly_flights" in legs:
        return read
    if {"year", "month", "day"} <= set(legs):
        spelt = legs["year"] + "-" + legs["month"] + "-" + legs["day"]
    elif "departure" in legs and "start" not in legs and legs["departure"].str.contains(r"\d\d[T ]+\d+:").any():
        spelt = legs["departure"]
    elif "day" in legs and "weekdays" not in legs and "month" not in legs:
        return read.with_frame(legs.rename(columns={"day": "weekdays"}))
    else:
        return read
    column = read.column("date", spelt)
    dates = read_dates(column, "The date", settings.get("reading.date_order"), remarks)
    return read.with_frame(legs.assign(date=dates))


def _check_filled(read: Read, remarks: Remarks) -> None:
    legs = read.frame
    timing = ["date"] if "date" in legs else ["start", "weekdays"]
    if "weekly_flights" in legs:
        timing = ["weekly_flights", *(name for name in timing[:1] if name in legs and legs[name].notna().any())]
    for name in [*timing, *(["block_hours"] if "block_hours" in legs else ["departure", "arrival"])]:
        if name in legs and legs[name].hasnans:
            remarks.refuse(read.column(name), legs[name].isna().to_numpy(), MISSING)
