"""The sign of a removal, and returns, which have the other sign and undo the latest removals."""

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.periods import period_columns
from optimodels.reading.cells.sheet import Remarks, Settings
from optimodels.reading.layout.tables import Read
from optimodels.text import counted, listed, number
from solvers.arrays import Floats, Ints

_FEW = 1 / 3  # returns of more than this share of the removals may well be something else
_DIGITS = 9  # beyond these, what is left of a removal is rounding


def amounts_in(frame: pd.DataFrame) -> Floats:
    """[row, period]: a copy of a history's quantities. A row for each removal has one period, and a blank is 1."""
    if periods := period_columns(frame):
        return frame[periods].to_numpy(float, copy=True)
    return frame.reindex(columns=["quantity"]).fillna(1.0).to_numpy(float, copy=True)


def with_amounts(frame: pd.DataFrame, amounts: Floats) -> pd.DataFrame:
    changed = pd.DataFrame(amounts + 0.0, frame.index, period_columns(frame) or ["quantity"])
    return pd.concat([frame.drop(columns=changed.columns, errors="ignore"), changed], axis=1)


def with_removals_positive(read: Read, settings: Settings, remarks: Remarks) -> Read:
    frame = read.frame
    chosen = settings.get("history.issues")
    amounts = amounts_in(frame)
    if chosen == "negative" and not (amounts < 0).any():
        remarks.warn("No quantity is negative, though history.issues says so. All were read as removals.")
        return read
    if chosen == "negative":
        blank = frame.reindex(columns=["quantity"]).isna().to_numpy() & (not period_columns(frame))
        amounts = np.where(blank, 1.0, -amounts)
    removals = amounts[amounts > 0]
    returns = -amounts[amounts < 0]
    header = read.source.headers.get("quantity")
    if chosen and returns.sum() > removals.sum():
        other = "positive" if chosen == "negative" else "negative"
        message = f"With history.issues={chosen}, {_units(returns)} are returned and only {_units(removals)} removed."
        cure = "or leave receipts and transfers out with a filter on their type"
        remarks.error(f"{message} Use {set_to('history.issues', other)}, {cure}.", column=header)
    elif not chosen and len(returns):
        row = frame.index[(amounts < 0).any(axis=1).argmax()]
        if returns.sum() > _FEW * removals.sum() or 2 * len(returns) > max(len(removals), 2):
            remarks.error(_which_sign(removals, returns), row, header)
        else:
            remarks.warn("Read negative quantities as returns, as they are few: history.issues=positive.", row, header)
    return read.with_frame(with_amounts(frame, amounts)) if chosen == "negative" else read


def _units(amounts: Floats) -> str:
    return f"{number(amounts.sum())} unit{'' if amounts.sum() == 1 else 's'}"


def _which_sign(positive: Floats, negative: Floats) -> str:
    larger = "negative" if negative.sum() > positive.sum() else "positive"
    question = f"Which sign has a removal? {_units(positive)} are positive and {_units(negative)} negative."
    caution = " The other sign is a return, so first leave out any receipts and transfers." * bool(len(positive))
    return f"{question}{caution} If the removals are the {larger} ones, use {set_to('history.issues', larger)}."


def without_returns(read: Read, settings: Settings, remarks: Remarks) -> Read:
    """Each return is taken off its part's latest removals up to that day: those at its station, then any."""
    frame = read.frame
    amounts = amounts_in(read.frame)
    if not (returned := amounts < 0).any():
        return read
    by_period = bool(period_columns(frame))
    part = pd.factorize(frame["part"])[0]
    row, period = np.nonzero(np.isin(part, part[returned.any(axis=1)])[:, None] & (np.abs(amounts) > 0))
    time = period if by_period else frame["date"].to_numpy()[row].astype("datetime64[D]").astype(int)
    units = amounts[row, period]
    if "station" in frame:
        station = pd.factorize(frame["station"])[0] + 1
        units = _netted((part * (station.max() + 1) + station)[row], time, units)
    units = _netted(part[row], time, units)

    left_over = np.minimum(units, 0)
    undone = -amounts[returned].sum(keepdims=True) + left_over.sum()
    remarks.note(f"Took {_units(undone)} returned off the latest removals.")
    if left_over.any():
        parts = listed(frame["part"].iloc[row[units < 0]].unique(), 5)
        returns = counted(int(np.sum(units < 0)), "return")
        remarks.warn(f"Left out {returns} beyond what was removed before, of {parts}.")
    # In a table that leaves its zeros blank, a written 0 would change what the blanks mean.
    blank_is_zero = by_period and not (amounts == 0).any() and settings.get("history.blank") != "unobserved"
    amounts[row, period] = np.where(units > 0, units, np.nan if blank_is_zero else 0.0)
    return read.with_frame(with_amounts(frame, amounts))


def _netted(group: Ints, time: Ints, units: Floats) -> Floats:
    """What is left of each removal, and, as a negative number, of each return that found none to undo."""
    order = np.lexsort((units < 0, time, group))
    group = group[order]
    is_first = np.append(True, group[1:] != group[:-1])

    def steps(running: Floats) -> Floats:
        return np.where(is_first, running, np.diff(running, prepend=0))

    net = pd.Series(units[order]).groupby(group).cumsum()
    unmatched = np.minimum(net.groupby(group).cummin().to_numpy(), 0)
    # Last in, first out: of the units removed so far, as many stay as the net count never again falls below.
    staying = pd.Series((net.to_numpy() - unmatched)[::-1]).groupby(group[::-1]).cummin().to_numpy()[::-1]
    left = np.empty(len(units))
    left[order] = np.round(steps(staying) + steps(unmatched), _DIGITS)
    return left
