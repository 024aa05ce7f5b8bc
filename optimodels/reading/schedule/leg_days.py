"""The days on which each leg flies, and from those its flights a week.

A set of days is held as the bits of a whole number, so that a season's flights are counted, joined or compared at once.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.reading.cells.dates import read_dates
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.layout.headers import Match
from optimodels.reading.layout.tables import Cells, Read
from optimodels.reading.schedule.own_legs import names_a_flight
from optimodels.reading.schedule.seasons import season_starts, spans_between
from optimodels.text import counted, number
from solvers.arrays import Bools, Floats, Ints

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NAMES = [day[:2] for day in _DAYS]
_EVERY_DAY = 0b1111111
_OPEN = r"00xxx(00)?|open|ufn|indef(inite)?|-|(.*\D)?(9999|2099)(\D.*|1231)?"
_LONGEST_PAUSE_DAYS = 14  # a longer time in which no leg is in force lies between two extracts or seasons
_DAY_ZERO_WEEKDAY = 3  # 1 January 1970 was a Thursday
_SAME_FLIGHT = ("carrier", "flight_number", "tail", "origin", "destination", "departure", "fleet", "period")
# The marks of a timetable that has a column for each day of the week.
_OFF = ("0", "n", "no", "false", ".", "-")
_ON = ("1", "x", "y", "yes", "true")


def with_periods(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """With start and end as dates. An open end is blank, and an open start is the earliest day that is known."""
    legs = read.frame
    is_open = {name: legs[name].str.fullmatch(_OPEN, case=False) for name in ("start", "end") if name in legs}
    for name, unknown in is_open.items():
        column = read.column(name, legs[name].mask(unknown))
        legs = legs.assign(**{name: read_dates(column, name, settings.get("reading.date_order"), remarks)})
    if "start" in legs and is_open["start"].any():
        known = [legs["start"], legs["end"] - pd.Timedelta(days=6)] if "end" in legs else [legs["start"]]
        if pd.isna(earliest := pd.concat(known).min()):
            return read.with_frame(legs.drop(columns=list(is_open)))
        legs = legs.assign(start=legs["start"].mask(is_open["start"], earliest))
    return read.with_frame(legs)


def flights_a_week(
    read: Read, hours: Floats, periods: Read | None, settings: Settings, remarks: Remarks
) -> list[tuple[dict[str, str], Floats]]:
    """Each leg's, for each season: with the column that names that season by its dates, if there are several."""
    legs = read.frame
    weekdays = _weekday_bits(read, remarks)
    every = legs["every_weeks"].fillna(1).to_numpy(int) if "every_weeks" in legs else np.ones(len(legs), int)
    dated = "date" in legs
    if not dated and "start" not in legs:
        once = _once(read, weekdays.tolist(), every == 1, remarks)
        return [({}, np.array([each.bit_count() for each in once]) / every)]
    start, end = _periods(read, remarks)
    chosen = _day_numbers([settings.get("schedule.start"), settings.get("schedule.end")])
    first, last = np.where(np.isnan(chosen), [start.min(), end.max()], chosen).astype(int).tolist()

    patterns = pd.DataFrame({"start": start, "end": np.minimum(end, last), "weekdays": weekdays, "every": every})
    codes = patterns.groupby(list(patterns), sort=False).ngroup().to_numpy()
    distinct = [_days(first, *pattern) for pattern in patterns.drop_duplicates().to_numpy().tolist()]
    days = [distinct[code] for code in codes.tolist()]
    outside = np.array([not each for each in distinct])[codes]
    period = " to ".join(str(np.datetime64(day, "D")) for day in (first, last))
    if outside.all():
        remarks.error(f"No flight lies in {period}. Check the dates, and the settings schedule.start and schedule.end.")
        return [({}, np.zeros(len(legs)))]
    remarks.leave_out(legs.index[outside], "no flight in the period")
    days = _once(read, days, np.full(len(legs), not dated and "weekly_flights" not in legs), remarks)
    codes, flies = _as_rows(days, last - first + 1)
    each_day = legs["weekly_flights"].to_numpy() / (1 if dated else 7) if "weekly_flights" in legs else 1.0
    is_covered = np.ones(last - first + 1, bool)
    for resumes, pause in _pauses(start[~outside], end[~outside]) if dated or np.isnan(chosen).any() else ():
        is_covered[resumes - first - pause : resumes - first] = False
    flights, length = float(np.sum(flies.sum(axis=1)[codes] * each_day)), int(is_covered.sum())
    paused = len(is_covered) - length
    pauses = f" That leaves out {counted(paused, 'day')} of long pauses with no flights." if paused else ""
    remarks.warn(
        f"Counted {counted(round(flights), 'flight')} in {counted(length, 'day')} of {period}, or "
        f"{number(flights * 7 / length)} a week.{pauses} Set schedule.start and schedule.end for another period."
    )

    cuts: list[int] = []
    if periods is not None and {"start", "end"} <= set(periods.frame):
        edges = np.append(_day_numbers(periods.frame["start"]), _day_numbers(periods.frame["end"]) + 1)
        cuts = (edges[~np.isnan(edges)] - first).astype(int).tolist()
    elif "period" in legs and legs["period"].nunique() > 1:
        cuts = (pd.Series(start, legs.index).groupby(legs["period"]).min() - first).tolist()
    elif np.isnan(chosen).any():
        by_station = pd.crosstab(codes, legs["destination"].to_numpy(), np.nan_to_num(hours * each_day), aggfunc="sum")
        cuts = season_starts(flies[by_station.index].T @ by_station.fillna(0.0).to_numpy(), is_covered)
    spans = spans_between(cuts, is_covered)
    return [
        (
            {"period": f"{np.datetime64(first + a, 'D')} to {np.datetime64(first + b - 1, 'D')}"}
            if len(spans) > 1
            else {},
            flies[:, a:b].sum(axis=1)[codes] * each_day * 7 / is_covered[a:b].sum(),
        )
        for a, b in spans
    ]


def _as_rows(days: list[int], length: int) -> tuple[Ints, np.ndarray]:
    """Each leg's row, and the distinct sets of days as [row, day] of 0 and 1."""
    codes, distinct = pd.factorize(np.array(days, object))
    packed = np.frombuffer(b"".join(each.to_bytes(length // 8 + 1, "little") for each in distinct), np.uint8)
    return codes, np.unpackbits(packed.reshape(len(distinct), -1), axis=1, count=length, bitorder="little")


def _periods(read: Read, remarks: Remarks) -> tuple[Ints, Ints]:
    """The first and last day of each leg."""
    legs = read.frame
    start = _day_numbers(legs["date" if "date" in legs else "start"])
    end = start if "date" in legs else _day_numbers(legs.get("end", [None] * len(legs)))
    if (end < start).any():
        remarks.refuse(read.column("end"), end < start, "The period ends before it starts. Correct its dates.")
    # A period with no end lasts as long as any other, and a week at least.
    end = np.where(np.isnan(end), np.nanmax(end, initial=start.max() + 6), end)
    return start.astype(int), end.astype(int)


def _days(first: int, start: int, end: int, weekdays: int, every: int) -> int:
    """The days of a pattern, with ``first`` as the lowest bit. Its weeks are counted from its start."""
    if end < max(start, first):
        return 0
    offset = (start + _DAY_ZERO_WEEKDAY) % 7
    days = (weekdays | weekdays << 7) >> offset & _EVERY_DAY
    length = 7 * every
    while length <= end - start:
        days |= days << length
        length *= 2
    days &= (1 << end - start + 1) - 1
    return days << start - first if start > first else days >> first - start


def _once(read: Read, days: list[int], may_overlap: Bools, remarks: Remarks) -> list[int]:
    """Where rows for the same flight overlap, a day counts for the first of them."""
    legs = read.frame
    may_overlap = may_overlap & names_a_flight(legs).to_numpy(bool)
    if not may_overlap.any() or ("flight_number" not in legs and read.source.unread):  # those may tell flights apart
        return days
    groups = legs.groupby([name for name in _SAME_FLIGHT if name in legs], dropna=False).ngroup().tolist()
    taken: dict[int, int] = {}
    once = days.copy()
    for at in np.flatnonzero(may_overlap).tolist():
        before = taken.get(groups[at], 0)
        once[at] = days[at] & ~before
        taken[groups[at]] = before | days[at]
    is_cut = np.array(once, object) != np.array(days, object)
    if len(rows := legs.index[is_cut]):
        remarks.leave_out(legs.index[is_cut & (np.array(once, object) == 0)], "duplicates")
        message = f"Counted a day once where it is given again for the same flight, in {counted(len(rows), 'row')}."
        remarks.warn(message, rows[0])
    return once


def _pauses(start: Ints, end: Ints) -> list[list[int]]:
    """The day on which flying resumes, and the days before it that have none."""
    order = np.argsort(start)
    pauses = start[order][1:] - np.maximum.accumulate(end[order])[:-1] - 1
    return np.column_stack([start[order][1:], pauses])[pauses > _LONGEST_PAUSE_DAYS].tolist()


def _day_numbers(dates: Any) -> Floats:
    return ((pd.DatetimeIndex(dates) - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy(float)


def _weekday_bits(read: Read, remarks: Remarks) -> Ints:
    """For each leg, with Monday as the lowest bit."""
    if "weekdays" not in read.frame or {"date", "weekly_flights"} & set(read.frame):
        return np.full(len(read.frame), _EVERY_DAY)
    column = read.column("weekdays")
    marks = [_weekdays(text) for text in column.values]
    unread = np.array([days is None for days in marks])[column.codes]
    remarks.refuse(column, unread, "These are not weekdays. Write them as 135 or Mon Wed Fri; 1 is Monday.")
    return np.array([sum(flies << day for day, flies in enumerate(days or ())) for days in marks])[column.codes]


def _weekdays(text: str) -> list[bool] | None:
    """Monday to Sunday, from 1357, 1.3.5.7, X67, 1-5, 1010100, M.W.F.., Mon-Fri or daily."""
    text = text.casefold()
    if text in ("daily", "dly", "d", "all"):
        return [True] * 7
    if re.fullmatch(r"[01]{2,7}|[yn]{7}|[m._ -][t._ -][w._ -][t._ -][f._ -][s._ -]{2}", text):
        return [mark not in "0n._ -" for mark in text.zfill(7)]
    text = re.sub(
        r"[a-z]{2,}", lambda name: str(_DAY_NAMES.index(name[0][:2]) + 1) if name[0][:2] in _DAY_NAMES else "?", text
    )
    if span := re.fullmatch(r"([1-7]) ?[-–] ?([1-7])", text):
        return [(day - int(span[1])) % 7 <= (int(span[2]) - int(span[1])) % 7 for day in range(1, 8)]
    if not re.fullmatch(r"x?[0-7.,;/_ -]*[1-7][0-7.,;/_ -]*", text):
        return None
    return [(str(day) in text) != text.startswith("x") for day in range(1, 8)]


def with_weekday_columns_joined(cells: Cells, remarks: Remarks) -> Cells:
    """Seven columns as one of weekdays. Any other mark, such as a count of 3 flights, leaves them unread."""
    keys = {at: column.key for at, column in cells.others.items() if len(column.key) > 1}
    places = [at for day in _DAYS for at in [at for at in keys if day.startswith(keys[at])][:1]]
    if cells.column("weekdays") or len(places) < len(_DAYS):
        return cells
    digits = pd.Series("", cells.columns[0].rows, dtype=object)
    for day, at in enumerate(places, 1):
        column = cells.columns[at].distinct()
        marks = [text.casefold() or "0" for text in column.texts]
        if not set(marks) <= {*_OFF, *_ON, str(day)}:
            return cells
        digits += column.spread(np.array(["." if mark in _OFF else str(day) for mark in marks], object), ".")
    first = min(places)
    remarks.warn(f"Read the seven columns from '{cells.columns[first].header}' as the days on which a leg flies.")
    kept = [at for at in range(len(cells.columns)) if at not in places]
    columns = [cells.columns[at] for at in kept]
    matches = {kept.index(at): match for at, match in cells.matches.items()}
    weekdays = cells.matcher.table.by_name["weekdays"]
    joined = Column.of(cells.columns[first].header, digits.index, digits)
    return replace(cells, columns=[*columns, joined], matches=matches | {len(columns): Match(weekdays, None, 0)})
