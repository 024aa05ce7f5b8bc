"""Reads a history in any shape, and hands it on as a row for each removal or a column for each period."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from optimodels.errors import InputError
from optimodels.reading.cells.dates import read_dates, readings, spells_month
from optimodels.reading.cells.periods import Period, label_of, period_columns, spelt_periods, without_gaps, year_of
from optimodels.reading.cells.sheet import Column, Remarks, Settings, Sheet, text_of
from optimodels.reading.history.movements import with_movements_read
from optimodels.reading.history.overlaps import joined, unrecorded_months
from optimodels.reading.history.returns import amounts_in, with_removals_positive, without_returns
from optimodels.reading.layout.filters import Unmatched
from optimodels.reading.layout.headers import Matcher
from optimodels.reading.layout.hints import hint_for
from optimodels.reading.layout.tables import MISSING, Read, find_cells, type_cells
from optimodels.schema import TABLES
from optimodels.schema.fields import Field, Table
from optimodels.sizes import check_size
from solvers.arrays import Ints

_SIGNED = replace(
    TABLES["history"],
    fields=tuple(replace(own, low=-math.inf) if own.name == "quantity" else own for own in TABLES["history"].fields),
)
_CALENDAR = ("year", "quarter", "month", "period", "week", "day")
_IN_PARTS = replace(_SIGNED, fields=(*_SIGNED.fields, *(Field(name, "text", name) for name in _CALENDAR)))


def read_history(sheet: Sheet, settings: Settings, remarks: Remarks) -> Read | None:
    """The history in the sheet and its sequels, as one table."""
    reads = []
    gathered = []
    for each in (sheet, *sheet.sequels):
        own = Remarks(each.origin, [] if each is sheet else list(each.findings))
        try:
            reads.append(_read_one(each, settings, own))
        except InputError as error:
            own.findings += error.findings
        gathered.append(own.findings)
    # A filter is at fault only if it finds nothing in any of the files.
    everywhere = set.intersection(*({each.key for each in own if isinstance(each, Unmatched)} for own in gathered))
    for found in chain(*gathered):
        excused = isinstance(found, Unmatched) and found.key not in everywhere
        remarks.findings.append(replace(found, severity="warning") if excused else found)
    usable = [read for read in reads if read is not None]
    usable = [read for read in usable if len(read.frame)] or usable
    if not usable or remarks.failed:
        return next(iter(usable), None)
    read = without_returns(joined(usable, settings, remarks), settings, remarks)
    if gaps := unrecorded_months(usable, read, settings, remarks):
        recorded, months = gaps
        at = pd.Index([month.name for month in months]).get_indexer(read.frame["date"].dt.to_period("M").astype(str))
        read = _as_columns(read, months, at, amounts_in(read.frame)[:, 0], settings)
        read = read.with_frame(read.frame.drop(columns=[each.name for each in months if each not in recorded]))
    # Hundreds of columns that were typed one by one are slow to work with, and a copy joins them.
    return read.with_frame(read.frame.copy()) if period_columns(read.frame) else read


def history_in_parts(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """The history that a parts list carries as a column for each period."""
    history = read.with_frame(read.frame[["part", *period_columns(read.frame)]])
    history = without_returns(with_removals_positive(history, settings, remarks), settings, remarks)
    return history.with_frame(history.frame.copy())


def _read_one(sheet: Sheet, settings: Settings, remarks: Remarks) -> Read | None:
    cells = find_cells(sheet, _table_for(sheet, settings), settings, remarks)
    if cells is None or (read := type_cells(cells, settings, remarks)) is None:
        return None
    if not len(read.frame):
        return read.with_frame(read.frame.drop(columns=list(_CALENDAR), errors="ignore"))
    if remarks.errors_in("quantity"):  # until it is known, a question about the rows would show the wrong totals
        return read
    read, is_positive = with_movements_read(read, cells, settings, remarks)
    if is_positive and not settings.get("history.issues"):
        settings = {**settings, "history.issues": "positive"}
    read = _with_time(read, cells.column("date"), settings, remarks)
    if any(found.severity == "error" and not isinstance(found, Unmatched) for found in remarks.findings):
        return read
    return with_removals_positive(read, settings, remarks)


def _table_for(sheet: Sheet, settings: Settings) -> Table:
    """Columns such as Year and Week count only where there is no date."""
    matcher = Matcher.of(_IN_PARTS, settings)
    rows = [matcher.recognised(row) for row in sheet.top]
    header = max((row for row in rows if "part" in row), key=len, default=set())
    return _SIGNED if "date" in header or header.isdisjoint(_CALENDAR) else _IN_PARTS


def _with_time(read: Read, dates: Column | None, settings: Settings, remarks: Remarks) -> Read:
    """With a column of dates or columns of periods, and no other word on time."""
    frame = read.frame
    if period_columns(frame):
        if "date" in frame:
            remarks.error("There are both a date column and columns of periods. Keep one or the other.")
        elif "year" in frame and label_of(read.source.headers[period_columns(frame)[0]]):
            return _years_side_by_side(read, settings, remarks)
        return read.with_frame(frame.drop(columns=list(_CALENDAR), errors="ignore"))
    if dates and "date" in frame:
        if not remarks.errors_in(dates.header):
            remarks.refuse(dates, frame["date"].isna().to_numpy(), MISSING)
        return _with_empty_months(read, dates, settings, remarks)
    if not any(name in frame for name in _CALENDAR[:-1]):
        cure = "Add it, or give a column for each month, headed as 2024-01 or JAN24."
        if hint := hint_for(_SIGNED.by_name["date"], read.source.unread, "history"):
            cure = f"If the day of the removal is {hint}."
        remarks.error(f"The column date is missing. {cure}", column="date")
        return read
    return _from_calendar(read, settings, remarks)


def _from_calendar(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """From a year with its month and perhaps day, or with its week or quarter, or from one column that has both."""
    frame = read.frame
    finest = next(name for name in ("month", "period", "week", "quarter", "year") if name in frame)
    spelt = frame[finest]
    if "year" in frame and finest != "year":
        texts = spelt.dropna().unique().tolist()
        whole = [*spelt_periods(texts, finest == "week"), *(text for text in texts if readings(text))]
        prefix = {"week": "W", "quarter": "Q"}.get(finest, "")
        within = spelt.map({text: prefix + text if text.isdecimal() else text for text in texts}).astype("str")
        pieces = [within, frame["day"]] if "day" in frame and finest == "month" else [within]
        spelt = frame["year"].str.cat(pieces, sep="-").mask(spelt.isin(whole), spelt)
    source = replace(read.source, headers={**read.source.headers, "date": read.source.headers[finest]})
    read = Read(frame.drop(columns=list(_CALENDAR), errors="ignore"), source)
    column = read.column("date", spelt)
    remarks.refuse(column, column.blank, MISSING)
    if periods := spelt_periods(column.values.tolist(), finest == "week"):
        return _by_period(read, column, periods, settings, remarks)
    dates = read_dates(column, f"The {finest} with its year", settings.get("reading.date_order"), remarks)
    return _with_empty_months(read.with_frame(read.frame.assign(date=dates)), column, settings, remarks)


def _by_period(read: Read, column: Column, spelt: dict[str, Period], settings: Settings, remarks: Remarks) -> Read:
    longest = max(period.days for period in spelt.values())
    usable = {text: period for text, period in spelt.items() if period.days > 0.9 * longest or longest == 7}
    unknown = column.marked(text not in usable for text in column.values)
    remarks.refuse(column, unknown, f"This is not a period like the others. Write it as {next(iter(usable))} is.")
    if unknown.any() or column.blank.any():
        return read
    whole = without_gaps(sorted(set(usable.values())))
    place = {period: at for at, period in enumerate(whole)}
    at = column.spread(np.array([place[usable[text]] for text in column.values]), -1)
    return _as_columns(read, whole, at, _quantities(read.frame), settings)


def _quantities(frame: pd.DataFrame) -> np.ndarray:
    """With no quantity at all, each row is one removal."""
    has_any = "quantity" in frame and frame["quantity"].notna().any()
    return frame["quantity"].to_numpy() if has_any else np.ones(len(frame))


def _with_empty_months(read: Read, dates: Column, settings: Settings, remarks: Remarks) -> Read:
    """A row for each month, unlike a row for each removal, says with a blank that the month is empty."""
    frame = read.frame
    if not np.isnan(_quantities(frame)).any() or frame["date"].isna().any():
        return read
    is_monthly = dates.header.casefold() in ("month", "period") and frame["date"].dt.day.nunique() == 1
    is_monthly = is_monthly or all(spells_month(text_of(cell)) for cell in dates.distinct().values)
    if not is_monthly and not settings.get("history.blank"):
        return read
    if not is_monthly and not (frame["date"].dt.is_month_start.all() or frame["date"].dt.is_month_end.all()):
        return read
    month = frame["date"].to_numpy().astype("datetime64[M]").astype(int)
    months = [Period.of_months(1970, number + 1) for number in range(month.min(), month.max() + 1)]
    return _as_columns(read, months, month - month.min(), _quantities(frame), settings)


def _years_side_by_side(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """From a row for each part and year, with a column for each month of it."""
    frame = read.frame
    column = read.column("year")
    years = [year_of(text) for text in column.values]
    unknown = column.marked((year is None for year in years), blank=True)
    remarks.refuse(column, unknown, "This must be a year. Write it as 2024.")
    if unknown.any():
        return read
    names = period_columns(frame)
    labels = [label_of(read.source.headers[name]) for name in names]
    turns = [int(name[:4]) - int(names[0][:4]) for name in names]  # as in a year that runs from April to March
    periods = [
        [label.of_year(year + turn, iso=False) for label, turn in zip(labels, turns, strict=True) if label]
        for year in years
        if year
    ]
    whole = sorted({period for row in periods for period in row})
    at = np.array([[whole.index(period) for period in row] for row in periods])[column.codes]
    long = frame.filter(["part", "station"]).iloc[np.repeat(np.arange(len(frame)), len(names))]
    return _as_columns(read.with_frame(long), whole, at.ravel(), frame[names].to_numpy(float).ravel(), settings)


def _as_columns(read: Read, periods: Sequence[Period], at: Ints, units: np.ndarray, settings: Settings) -> Read:
    """From rows, each with ``units`` in the period ``at``, to a row for each part and station."""
    places = read.frame.filter(["part", "station"])
    place = places.groupby(list(places), dropna=False, sort=False).ngroup().to_numpy()
    first = np.unique(place, return_index=True)[1]
    size = len(first) * len(periods)
    check_size(size, "parts × months", read.source.file, "Give a shorter history.")
    cell = place * len(periods) + at
    sums = np.bincount(cell, np.nan_to_num(units), size)
    is_empty = np.bincount(cell, ~np.isnan(units), size) == 0
    if (units == 0).any() or settings.get("history.blank") == "unobserved":
        is_empty &= np.bincount(cell, minlength=size) > 0  # a blank is then not 0, but a period with no row still is
    sums[is_empty] = np.nan
    table = pd.DataFrame(sums.reshape(len(first), -1), places.index[first], [period.name for period in periods])
    return read.with_frame(pd.concat([places.iloc[first], table], axis=1))
