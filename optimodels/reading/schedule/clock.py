"""A leg's block time from the clocks at its two ends."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.reading.cells.sheet import Remarks
from optimodels.reading.cells.units import key_of, words_of
from optimodels.reading.layout.tables import Read
from solvers.arrays import Floats

_TIME = re.compile(
    r"(?:.*\d[t ]+(?=\d+:))?"  # a date
    r"(\d{1,2})[:h]?(\d\d)(?::\d\d(?:\.\d+)?)? ?(am|pm)?"
    r" ?(z|utc|[+-]\d\d:?\d\d)?(?: ?\(?\+[12]\)?)?"
)
_OFFSET = re.compile(r"([+-]?)(\d{1,2})(?::?(\d\d))?")
EVENTS = ("departure", "arrival")
# The pairs of columns that can be used together, the best first.
_KINDS = [(kind, kind) for kind in ("scheduled_", "", "actual_")]
_KINDS += [pair for kind in ("scheduled_", "actual_") for pair in ((kind, ""), ("", kind))]
_PAIRS = [(f"{first}departure", f"{second}arrival") for first, second in _KINDS]


def with_one_pair_of_times(read: Read, chosen_headers: Collection[str], remarks: Remarks) -> Read:
    """With two times of one kind as departure and arrival, and no others: a delay is no part of the block time.

    ``chosen_headers`` are the keys of those under [columns].
    """
    legs = read.frame
    headers = read.source.headers
    given = [name for name in legs if name.endswith(EVENTS)]
    filled = [name for name in given if legs[name].notna().any()] or given
    pairs = [pair for pair in _PAIRS if set(pair) <= set(filled)]
    pairs.sort(key=lambda pair: -sum(key_of(headers[name]) in chosen_headers for name in pair))
    used = pairs[0] if pairs else [*{name.rpartition("_")[2]: name for name in reversed(filled)}.values()]
    names = {name: name.rpartition("_")[2] for name in used}
    if len(used) == 2 and "block_hours" not in legs:
        first, second = (headers[name] for name in used)
        # In the US government's tables, a time is the actual one unless it says CRS.
        half_crs = key_of(first).startswith("crs") != key_of(second).startswith("crs")
        if not pairs or (half_crs and not {key_of(first), key_of(second)} & set(chosen_headers)):
            cure = "Add the other scheduled time, or the other actual one, or a column block_hours."
            remarks.error(f"Of '{first}' and '{second}', one is as scheduled and one as flown. {cure}")
        elif len(filled) > 2:
            remarks.note(f"Block times run from '{first}' to '{second}'.")
    frame = legs.drop(columns=[name for name in given if name not in used]).rename(columns=names)
    source = replace(read.source, headers={**headers, **{event: headers[name] for name, event in names.items()}})
    return replace(read, frame=frame, source=source)


def _clock_hours(text: str) -> float:
    """Hours since midnight, from 0525, 525, 5:25, 5:25 pm, a date and time, or a spreadsheet's fraction of a day."""
    if re.fullmatch(r"0\.\d{3,}", text):
        return float(text) * 24
    time = _TIME.fullmatch(text.casefold().zfill(4))
    if not time or int(time[1]) > 24 or int(time[2]) > 59:
        return 0.0 if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else math.nan
    hour = int(time[1]) % 12 + 12 * (time[3] == "pm") if time[3] else int(time[1])
    return hour + int(time[2]) / 60


def _offset_hours(text: str) -> float:
    """From +0400, -05:00, UTC+4, 5.5 or Z."""
    text = re.sub(r"^(utc|gmt|z)\s*", "", text.casefold().replace("−", "-")) or "0"
    if offset := _OFFSET.fullmatch(text):
        hours = (int(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    else:
        hours = float(text.replace(",", ".")) if re.fullmatch(r"[+-]?\d+[.,]\d+", text) else math.nan
    return hours if abs(hours) <= 14 else math.nan


def _offset_within(text: str) -> float:
    time = _TIME.fullmatch(text.casefold())
    return _offset_hours(time[4]) if time and time[4] else math.nan


def _parsed(read: Read, name: str, parse: Callable[[str], float], remarks: Remarks, fault: str = "") -> Floats:
    column = read.column(name)
    values = column.spread([parse(text) for text in column.values], np.nan)
    if fault:
        remarks.refuse(column, np.isnan(values) & ~column.blank, fault)
    return values


def _local_offsets(read: Read, place: str, hours: Floats) -> Floats:
    """Each airport's offset from UTC at that time, by its IATA code. An undated leg is taken in mid-January."""
    import airportsdata

    airports = airportsdata.load("IATA")
    legs = read.frame
    days = legs.get("date", legs.get("start", pd.Series(pd.Timestamp("2025-01-15"), legs.index)))
    times = pd.DatetimeIndex(days) + pd.to_timedelta(np.nan_to_num(hours), unit="h")
    offsets = np.full(len(legs), np.nan)
    for code, at in legs.groupby(place).indices.items():
        if airport := airports.get(str(code).upper()):
            local = times[at].tz_localize(airport["tz"], ambiguous=np.ones(len(at), bool), nonexistent="shift_forward")
            offsets[at] = (local.tz_localize(None) - local.tz_convert(None)) / pd.Timedelta(hours=1)
    return offsets


def _utc_hours(read: Read, event: str, place: str, remarks: Remarks) -> Floats:
    hours = _parsed(read, event, _clock_hours, remarks, "This is not a time of day. Write it as 17:25.")
    offsets = _parsed(read, event, _offset_within, remarks)
    if {"utc", "gmt", "z"} & set(words_of(read.source.headers.get(event, ""))):
        offsets = np.nan_to_num(offsets)
    if f"{event}_offset" in read.frame:
        fault = "This is not a UTC offset. Write it as +04:00."
        given = _parsed(read, f"{event}_offset", _offset_hours, remarks, fault)
        offsets = np.where(np.isnan(offsets), given, offsets)
    if np.isnan(offsets).any() and not remarks.failed:
        offsets = np.where(np.isnan(offsets), _local_offsets(read, place, hours), offsets)
        remarks.warn("Read times as local to each airport. If they are not, head their columns 'STD (UTC)' and so on.")
        unknown = np.isnan(offsets) & ~read.frame[place].duplicated().to_numpy()
        cure = f"Add a column block_hours or {event}_offset, or put (UTC) in the headers of the times."
        remarks.refuse(read.column(place), unknown, f"The time zone of this station is unknown. {cure}")
    return hours - offsets


def block_hours_from_times(read: Read, remarks: Remarks) -> Floats:
    """No leg lasts a whole day, so the day of arrival does not matter."""
    departs = _utc_hours(read, "departure", "origin", remarks)
    arrives = _utc_hours(read, "arrival", "destination", remarks)
    hours = np.round((arrives - departs) * 60) % 1440 / 60
    message = "The leg would last over 20 hours, or arrive before it leaves. Check its times and their UTC offsets."
    remarks.refuse(read.column("arrival"), hours > 20, message)
    return hours
