"""The removal history as counts by part and period, whichever shape it came in."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.flying import positions, station_names
from optimodels.data.history_fit import DAYS_A_MONTH
from optimodels.data.instance import Instance, finding, source_of, table
from optimodels.data.trees import is_sub_assembly
from optimodels.errors import Finding, InputError
from optimodels.reading.cells.periods import Period, period_columns, without_gaps
from optimodels.reading.cells.sheet import Remarks
from optimodels.reading.history import coverage
from optimodels.reading.layout.months import kind_of, months_apart, period_around
from optimodels.sizes import check_size
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats, Ints

_LONG_PAUSE_MONTHS = 6
_SET_THE_PERIOD = "Set history.start and history.end if it covers another period."


class Entries(NamedTuple):
    """Removals as the file has them: an entry for each row, or for each cell that is above 0."""

    part: Ints
    station: Ints  # −1 if it is not known
    period: Ints
    moment: Floats  # the share of the period that had passed, or NaN if there is no date
    units: Floats

    def where(self, chosen: Bools) -> "Entries":
        return Entries._make(values[chosen] for values in self)


@dataclass(frozen=True)
class MonthlyHistory:
    """Parts and stations are in the order of their tables. A period is a calendar month, unless the file has others."""

    counts: Floats  # [part, period]: units removed; NaN where the part was not observed
    months: pd.PeriodIndex  # the month in which each period starts; no period is skipped
    stations: int
    entries: Entries | None  # None if no station is named
    findings: tuple[Finding, ...] = ()
    months_each: float = 1.0  # the length of a period

    @property
    def by_station(self) -> Floats | None:
        """[part, station]: units removed."""
        return None if self.entries is None else self._summed(self.entries, self.entries.units)

    @property
    def times_by_station(self) -> Floats | None:
        """[part, station]: the entries with a removal."""
        return None if self.entries is None else self._summed(self.entries, np.ones(len(self.entries.units)))

    @property
    def unplaced(self) -> Floats:
        """[part]: units removed at no known station."""
        if self.entries is None:
            return np.nansum(self.counts, axis=1)
        return np.bincount(self.entries.part, self.entries.units * (self.entries.station < 0), len(self.counts)).astype(
            float
        )

    def without_last(self, periods: int) -> "MonthlyHistory":
        kept = len(self.months) - periods
        entries = None if self.entries is None else self.entries.where(self.entries.period < kept)
        return replace(self, counts=self.counts[:, :kept], months=self.months[:kept], entries=entries)

    def _summed(self, entries: Entries, amounts: Floats) -> Floats:
        sums = np.zeros((len(self.counts), self.stations + 1))  # the last column is for stations that are not known
        np.add.at(sums, (entries.part, entries.station), amounts)
        return sums[:, :-1]


class _Tally(NamedTuple):
    counts: Floats  # [part, period]
    periods: Sequence[Period]
    cells: Floats  # [row, column]: the units that were counted
    period: Ints  # of each cell, or of each column; −1 for none
    moment: Floats  # likewise
    lists_zeros: bool  # and so a part with no row was not observed

    def entries(self, part: Ints, station: Ints) -> Entries:
        period = np.broadcast_to(self.period, self.cells.shape)
        moment = np.broadcast_to(self.moment, self.cells.shape)
        row, column = np.nonzero((self.cells > 0) & (period >= 0) & (part >= 0)[:, None])
        return Entries(part[row], station[row], period[row, column], moment[row, column], self.cells[row, column])


def monthly_history(instance: Instance) -> MonthlyHistory | None:
    if "history" not in instance.tables:
        return None
    rows = table(instance, "history")
    parts = pd.Index(table(instance, "parts")["part"])
    part = positions(parts, rows["part"])
    remarks = Remarks(source_of(instance, "history").file)
    read = _by_period if period_columns(rows) else _by_removal
    tally = read(instance, rows, part, len(parts), remarks)
    counts = tally.counts
    periods = tally.periods

    absent = np.bincount(part[part >= 0], minlength=len(parts)) == 0
    if absent.all():
        raise InputError(Finding("None of these parts is in the parts table. Check their numbers.", remarks.origin))
    never_removed = absent & ~_has_other_source(instance) & (not tally.lists_zeros)
    counts[absent & ~never_removed] = np.nan
    if never_removed.any():
        remarks.warn(f"Taken as never removed, as they have no row here: {listed(parts[never_removed], 5)}.")

    _question_jumps(counts, periods, remarks)

    stations = station_names(instance)
    station = positions(stations, rows["station"])
    check_size(len(parts) * len(stations), "parts × stations")
    entries = tally.entries(part, station) if (station >= 0).any() else None
    months = pd.PeriodIndex([period.first for period in periods], freq="M")
    length = periods[0].months or np.mean([period.days for period in periods]) / DAYS_A_MONTH
    if length != 1:
        message = f"Demand is fitted to the totals of {counted(len(periods), kind_of(periods[0]))}, and not replayed."
        if length > 2:
            cure = "give removals by month or by date if you can"
            remarks.warn(f"{message} So few totals say little about its variance: {cure}.")
        else:
            remarks.note(message)
    return MonthlyHistory(counts, months, len(stations), entries, tuple(remarks.findings), float(length))


def _question_jumps(counts: Floats, periods: Sequence[Period], remarks: Remarks) -> None:
    """Parts that stop being recorded are parts that start, with time run backwards."""
    for step, which, way, side, setting in (
        (1, "first", "from", "before", "start"),
        (-1, "last", "to", "after", "end"),
    ):
        if jump := coverage.jump_in(counts[:, ::step]):
            day = getattr(periods[::step][jump.at], which)
            remarks.warn(
                f"{counted(jump.parts, 'part')} have their {which} removal in the "
                f"{counted(jump.width, kind_of(periods[0]))} {way} {day}, against {jump.before} in as many {side}. "
                f"Were they recorded {side} that? If not, their rates are too low: use "
                f"{set_to(f'history.{setting}', day)}, or leave those cells blank in a table that writes its zeros."
            )


def _has_other_source(instance: Instance) -> Bools:
    parts = table(instance, "parts")
    listed_in_demand = parts["part"].isin(instance.tables["demand"]["part"] if "demand" in instance.tables else [])
    has_total = parts[["annual_demand", "mtbr_hours", "mtbr_cycles"]].notna().any(axis=1)
    return (has_total | listed_in_demand).to_numpy() | is_sub_assembly(instance)


def _whole_months(instance: Instance, first: datetime.date, last: datetime.date, parts: int) -> list[Period]:
    day = pd.Timedelta(days=1)
    months = pd.period_range(pd.Period(first - day, "M") + 1, pd.Period(last + day, "M") - 1)
    if not len(months):
        cure = "Give a longer history, or check the settings history.start and history.end."
        message = f"From {first} to {last} there is no whole calendar month. {cure}"
        raise InputError(finding(instance, "history", message))
    check_size(len(months), "months", cure="Check the dates, or set history.start.")
    check_size(len(months) * parts, "parts × months", cure="Set history.start.")
    return [Period.of_months(month.year, month.month) for month in months]


def _by_period(instance: Instance, rows: pd.DataFrame, part: Ints, parts: int, remarks: Remarks) -> _Tally:
    given = period_columns(rows)
    chosen = instance.settings["history.blank"]
    periods = _past(instance, _within_settings(instance, [Period.named(name) for name in given], parts), remarks)
    names = pd.Index([period.name for period in periods])
    cells = rows.reindex(columns=names).to_numpy(float)
    # A pivot table leaves its zeros blank. A table that writes them means something else by a blank.
    lists_zeros = bool((cells == 0).any())
    blank_is_zero = chosen == "zero" if chosen else not lists_zeros
    count = _filled_in(instance, periods, cells, remarks)
    periods = periods[:count]
    names = names[:count]
    cells = cells[:, :count]

    skipped = ~names.isin(given)
    if blanks := int(np.isnan(cells[:, ~skipped]).sum()):
        _report_blanks(blanks, blank_is_zero, bool(chosen), remarks)
    by_part = pd.DataFrame(cells).groupby(part).sum(min_count=0 if blank_is_zero else 1)
    counts = by_part.reindex(range(parts), fill_value=0.0).to_numpy(float, copy=True)
    tally = _Tally(counts, periods, cells, np.arange(count), np.full(count, np.nan), lists_zeros)
    if all(period.days == 1 for period in periods):
        counts[:, skipped] = 0  # a weekend, or a day with no removal
        return _days_by_month(instance, tally, remarks)
    # A pivot table has no column for a week with no removal. That is rare for a month, which is more likely missing.
    if skipped.any() and chosen != "zero" and (periods[0].months or not blank_is_zero):
        counts[:, skipped] = np.nan
        cure = f"Use {set_to('history.blank', 'zero')} if nothing was removed then."
        remarks.warn(f"Taken as not observed, with no column: {listed(names[skipped], 5)}. {cure}")
    elif skipped.any():
        remarks.warn(f"Taken as 0, with no column: {listed(names[skipped], 5)}.")
    return tally._replace(lists_zeros=lists_zeros and chosen != "zero")


def _within_settings(instance: Instance, given: Sequence[Period], parts: int) -> list[Period]:
    """The periods from history.start to history.end, with those between them that have no column."""
    first = max(given[0].first, instance.settings["history.start"] or given[0].first)
    last = min(given[-1].last, instance.settings["history.end"] or given[-1].last)
    if all(period.months == 1 for period in given):
        return _whole_months(instance, first, last, parts)
    periods = [period for period in without_gaps(given) if first <= period.first and period.last <= last]
    if not periods:
        message = f"From {first} to {last} there is no whole {kind_of(given[0])}. Check history.start and history.end."
        raise InputError(finding(instance, "history", message))
    check_size(len(periods) * parts, "parts × months", cure="Set history.start.")
    return periods


def _past(instance: Instance, periods: list[Period], remarks: Remarks) -> list[Period]:
    """Without the periods that have not ended, unless the user or the lack of any other says otherwise."""
    count = sum(period.last < coverage.today() for period in periods)
    if count == len(periods) or instance.settings["history.end"]:
        return periods
    if not count:
        remarks.warn("None of this history lies wholly in the past. Check its dates.")
        return periods
    _report_left_out(periods[count:], "as that time is not over yet", remarks)
    return periods[:count]


def _filled_in(instance: Instance, periods: Sequence[Period], cells: Floats, remarks: Remarks) -> int:
    """How many of the periods had passed when the table was made. ``cells`` are by row or part, and period."""
    last_moved = int(np.flatnonzero(np.append(True, (cells > 0).any(axis=0)))[-1])
    is_blank = bool(np.isnan(cells[:, last_moved:]).all())
    if instance.settings["history.end"] or (is_blank and instance.settings["history.blank"]):
        return len(periods)
    if is_blank and (cells == 0).any():  # they are not observed as it is
        return len(periods)
    count = coverage.periods_filled_in(cells > 0, is_blank)
    if count < len(periods):
        why = "where no part has a removal, as if the file was made before then"
        _report_left_out(periods[count:], why, remarks)
    return count


def _report_left_out(periods: Sequence[Period], why: str, remarks: Remarks) -> None:
    cure = f"To count it, use {set_to('history.end', periods[-1].last)}."
    remarks.warn(f"Left out {periods[0].first} to {periods[-1].last}, {why}. {cure}")


def _report_blanks(count: int, are_zero: bool, is_chosen: bool, remarks: Remarks) -> None:
    message = f"Read {counted(count, 'blank cell')} as {'0' if are_zero else 'months not observed'}"
    if is_chosen:
        remarks.note(f"{message}, as history.blank says.")
    else:
        why = "no cell holds 0" if are_zero else "other cells hold 0"
        other = "unobserved" if are_zero else "zero"
        remarks.warn(f"{message}, as {why}. If that is wrong, use {set_to('history.blank', other)}.")


def _days_by_month(instance: Instance, daily: _Tally, remarks: Remarks) -> _Tally:
    """Days are added up to whole calendar months, as dated rows are. Less than two months stay days."""
    if len(daily.periods) < 2 * DAYS_A_MONTH:
        return daily
    days = pd.Series([period.first for period in daily.periods], dtype="datetime64[s]")
    given = days[~np.isnan(daily.cells).all(axis=0)]
    first, last = (day.date() for day in coverage.covered(given if len(given) else days))
    first = max(first, instance.settings["history.start"] or first)
    last = min(last, instance.settings["history.end"] or coverage.today())
    months = _whole_months(instance, first, last if last > first else daily.periods[-1].last, len(daily.counts))
    month = _place_among(days, months)
    within = month >= 0
    counts = np.zeros((len(daily.counts), len(months)))
    for at in np.unique(month[within]):
        observed = daily.counts[:, month == at]
        share = np.isfinite(observed).mean(axis=1)
        counts[:, at] = np.nansum(observed, axis=1) / np.where(share > 0, share, np.nan)
    _report_extent(months, int(np.sum(~within)), "day", remarks)
    return _Tally(counts, months, daily.cells, month, _share_of_month(days), daily.lists_zeros)


def _place_among(dates: pd.Series, periods: Sequence[Period]) -> Ints:
    """The position of each date's period, or -1."""
    days = dates.to_numpy().astype("datetime64[D]")
    place = np.searchsorted(np.array([period.first for period in periods], "datetime64[D]"), days, "right") - 1
    return np.where(days <= np.datetime64(periods[-1].last), place, -1)


def _share_of_month(dates: pd.Series) -> Floats:
    return ((dates.dt.day - 1) / dates.dt.days_in_month).to_numpy(float)


def _report_extent(periods: Sequence[Period], outside: int, noun: str, remarks: Remarks) -> None:
    whole = counted(len(periods), f"whole {kind_of(periods[0])}")
    message = f"Taken to cover the {whole} from {periods[0].first:%Y-%m} to {periods[-1].last:%Y-%m}."
    if outside:
        remarks.warn(f"{message} Left out {counted(outside, noun)} dated before or after those. {_SET_THE_PERIOD}")
    else:
        remarks.note(f"{message} {_SET_THE_PERIOD}")


def _by_removal(instance: Instance, rows: pd.DataFrame, part: Ints, parts: int, remarks: Remarks) -> _Tally:
    periods = _past(instance, _periods_of_dates(instance, rows["date"], parts, remarks), remarks)
    period = _place_among(rows["date"], periods)
    if (period < 0).all():
        span = f"{periods[0].name} to {periods[-1].name}"
        message = f"No removal lies from {span}. Check the settings history.start and history.end."
        raise InputError(finding(instance, "history", message))
    counted_rows = (period >= 0) & (part >= 0)
    cell = part[counted_rows] * len(periods) + period[counted_rows]
    counts = np.bincount(cell, rows["quantity"][counted_rows], parts * len(periods)).reshape(parts, -1).astype(float)
    if (rows["quantity"] == 0).any() and coverage.stand_for_months(rows["date"]):
        periods = periods[: _filled_in(instance, periods, counts, remarks)]
    within = (period >= 0) & (period < len(periods))
    _report_extent(periods, int(np.sum(~within)), "row", remarks)

    active = np.flatnonzero(np.bincount(period[within], minlength=len(periods)))
    pauses = np.diff([-1, *active, len(periods)]) - 1
    is_unlikely = pauses.max() * within.sum() > 10 * coverage.MISSED_REMOVALS * len(active)
    if pauses.max() >= _LONG_PAUSE_MONTHS and is_unlikely:
        since = periods[[-1, *active][pauses.argmax()] + 1]
        message = f"No removal at all lies in the {pauses.max()} months from {since.name}, which lowers every rate."
        remarks.warn(f"{message} Look for a mistyped date. {_SET_THE_PERIOD}")
    moment = np.where(coverage.stand_for_months(rows["date"]), np.nan, _share_of_month(rows["date"]))
    units = rows[["quantity"]].to_numpy(float)
    return _Tally(
        counts[:, : len(periods)], periods, units, np.where(within, period, -1)[:, None], moment[:, None], False
    )


def _periods_of_dates(instance: Instance, dates: pd.Series, parts: int, remarks: Remarks) -> list[Period]:
    """Whole months; but dates that all open or close a quarter or a year, one after the other, stand for those."""
    start = instance.settings["history.start"]
    end = instance.settings["history.end"]
    dates = dates.drop_duplicates().sort_values()
    past = dates[dates <= pd.Timestamp(coverage.today())]
    if not end and 0 < len(past) < len(dates):
        message = f"Removals are dated up to {dates.iloc[-1].date()}. Those after today were left out."
        remarks.warn(f"{message} Look for a mistyped date. {_SET_THE_PERIOD}")
        dates = past
    step = months_apart(np.unique(dates.to_numpy().astype("datetime64[M]").astype(int)))
    has_totals = "quantity" in instance.tables["history"] and not (start and end)
    if step and has_totals and (dates.dt.is_month_start.all() or dates.dt.is_month_end.all()):
        return _within_settings(instance, [period_around(day.date(), step) for day in dates], parts)
    if step and coverage.stand_for_months(dates) and not (start and end):
        message = "The dates are quarters or years apart. If the rows are totals of those, the rates are too high."
        remarks.warn(f"{message} {_SET_THE_PERIOD}")
    first, last = coverage.covered(dates)
    return _whole_months(instance, start or first.date(), end or last.date(), parts)
