"""What stretch of time a history records, where it does not say so."""

import datetime

import numpy as np
import pandas as pd

from solvers.arrays import Bools

MISSED_REMOVALS = 5  # a stretch that should have had this many, and has none, was not recorded
_QUIET_DAYS = 4  # a weekend and holidays can pass with no removal
_FEWEST_PARTS = 3  # fewer may all have gone out of use at once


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
