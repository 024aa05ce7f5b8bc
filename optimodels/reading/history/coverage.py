"""What stretch of time a history records, where it does not say so."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from solvers.arrays import Bools, Floats

MISSED_REMOVALS = 5  # a stretch that should have had this many, and has none, was not recorded
_QUIET_DAYS = 4  # a weekend and holidays can pass with no removal
_FEWEST_PARTS = 3  # fewer may all have gone out of use at once
_JUMP_PERIODS = (3, 6)  # on each side: the fewest and the most
_JUMP_FACTOR = 3
_JUMP_DEVIATIONS = 4
_JUMP_SHARE = 0.1  # of the parts that moved


def today() -> datetime.date:
    return datetime.date.today()


def stand_for_months(dates: pd.Series) -> bool:
    return bool(dates.dt.day.nunique() == 1 or dates.dt.is_month_end.all())


def covered(dates: pd.Series) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last month count whole, unless they are empty for longer than chance explains."""
    dates = dates.drop_duplicates()
    first = dates.min()
    last = dates.max()
    start = first.replace(day=1)
    end = last + pd.offsets.MonthEnd(0)
    if stand_for_months(dates):
        return start, end
    daily = len(dates) / ((end - start).days + 1)

    def unrecorded(stretch: pd.Timedelta) -> bool:
        return stretch.days > _QUIET_DAYS and stretch.days * daily > MISSED_REMOVALS

    return first if unrecorded(first - start) else start, last if unrecorded(end - last) else end


def periods_filled_in(moved: Bools, is_blank: bool) -> int:
    """How many periods there were when the table was made. ``moved[part, period]`` says where there are removals.

    A table for a whole year is empty from the day of its export on. That shows where all parts stop at once, for
    longer than chance explains. Written zeros, unlike cells that are all blank, take more to doubt.
    """
    parts = moved.sum(axis=0)
    if not parts.any():
        return len(parts)
    count = int(np.flatnonzero(parts)[-1]) + 1
    empty = len(parts) - count
    recent = moved[:, max(count - max(empty, 6), 0) : count]
    expected = recent.sum() * min(empty / recent.shape[1], 1)  # a short record says little about a long stretch
    if is_blank:
        return count if expected > MISSED_REMOVALS else len(parts)
    return count if expected > 2 * MISSED_REMOVALS and recent.any(axis=1).sum() >= _FEWEST_PARTS else len(parts)


class Jump(NamedTuple):
    at: int  # the period
    parts: int  # with their first removal in the ``width`` periods from there
    before: int  # with theirs in as many periods before
    width: int


def jump_in(counts: Floats) -> Jump | None:
    """Where many parts seem to start being recorded. ``counts[part, period]`` is NaN where it was not observed.

    In a whole record ever fewer parts have their first removal as time goes on, whatever their rates. So a marked rise
    is not chance.
    """
    periods = np.flatnonzero(np.isfinite(counts).any(axis=0))
    counts = counts[:, periods]
    moved = counts[np.isfinite(counts).all(axis=1) & (counts > 0).any(axis=1)] > 0
    firsts = np.bincount(moved.argmax(axis=1) if len(moved) else np.zeros(0, np.int64), minlength=len(periods))
    fewest, most = _JUMP_PERIODS
    jump, highest = None, float(_JUMP_DEVIATIONS)
    for at in range(fewest, len(periods) - fewest + 1):
        width = min(at, len(periods) - at, most)
        after, before = int(firsts[at : at + width].sum()), int(firsts[at - width : at].sum())
        deviations = (after - before) / max(after + before, 1) ** 0.5
        if deviations >= highest and after >= max(_JUMP_FACTOR * before, _JUMP_SHARE * len(moved)):
            jump, highest = Jump(int(periods[at]), after, before, width), deviations
    return jump
