"""The columns of a stores export that say what each row is: an issue, a return, a receipt, a transfer, or void."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from optimodels.reading import names
from optimodels.reading.cells.measures import is_measure, sizes_of_units
from optimodels.reading.cells.scanning import holds_numbers, numbers_in
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, words_of
from optimodels.reading.history.returns import amounts_in, with_amounts
from optimodels.reading.layout.codes import ask_if_void, ask_which, codes_among, varies_within, with_totals
from optimodels.reading.layout.filters import filtered_keys, rows_by_value
from optimodels.reading.layout.headers import spellings
from optimodels.reading.layout.tables import Cells, Read
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats

Kind = Literal["removal", "issue", "return", "arrival", "other", "unknown"]
_DEMAND = ("removal", "issue")
_WHOLE_NAMES: dict[str, Kind] = {
    **dict.fromkeys(("off", "scheduled", "unscheduled"), "removal"),
    **dict.fromkeys(("out", "outbound"), "issue"),
    **dict.fromkeys(("on", "in", "inbound"), "arrival"),
}
# The first kind that has one of a value's words holds: 'Return to vendor' is no return, 'Issue reversal' no issue.
_WORDS: dict[Kind, str] = {
    "other": names.OTHER_WORDS,
    "return": names.RETURN_WORDS,
    "removal": names.REMOVAL_WORDS,
    "issue": names.ISSUE_WORDS,
    "arrival": f"{names.ARRIVAL_WORDS} {names.FORECAST_WORDS}",  # like a receipt, a forecast is never a removal
}
_DIRECTIONS = (
    {"R", "I"},
    {"I", "O"},
    {"E", "S"},
    {"Z", "A"},
)  # initials of in and out, which do not say which is which
_DEBITS = {"S": "H", "DR": "CR", "DEBIT": "CREDIT", "+": "-"}  # each with its credit, which takes units out of stock
_WHICH = "Which of these rows are removals, or returns of them?"


def with_movements_read(read: Read, cells: Cells, settings: Settings, remarks: Remarks) -> tuple[Read, bool]:
    """In one unit, with returns signed against the removals; and whether the types show that the negative are returns.

    Rows that may be neither removals nor returns stop the run with one question, until a filter says which to keep.
    """
    part = cells.part
    if quantity := cells.column("quantity"):
        read = _with_receipts_as_zero(read, quantity, list(cells.others.values()), remarks)
        sizes = sizes_of_units(part, quantity, cells.others_near(quantity), "history", settings, remarks)
        if (sizes != 1).any():
            read = read.with_frame(read.frame.assign(quantity=read.frame["quantity"] * sizes))
    amounts = amounts_in(read.frame)
    units = np.nansum(amounts, axis=1)
    codes = [column for column in codes_among(list(cells.others.values())) if not is_measure(column)]
    kept = filtered_keys(settings, "history", only_kept=True)
    returns = _returns(codes, read, part, units, settings, remarks)
    if returns is None:
        return read, False
    for column in codes:
        # A cancelled row may be the only one of its part.
        of_rows = varies_within(column, part) or ("date" in read.frame and _marks_lone_rows(column, part))
        if column.key not in kept and ask_if_void(column, of_rows, units, "history", remarks):
            return read, False
    sign = -1 if units[~returns].sum() < 0 else 1
    # Some exports write every quantity without a sign, and leave it to the type to say which way it went.
    if returns.any() and not returns.all() and not (sign * amounts[returns] < 0).any():
        amounts[returns] *= -1
        units[returns] *= -1
        read = read.with_frame(with_amounts(read.frame, amounts))
        remarks.warn(
            f"Read {counted(int(returns.sum()), 'row')} as returns by their type, though the sign is a removal's."
        )
    return read, bool(units[~returns].sum() > -units[returns].sum() > 0)


def _returns(
    codes: Sequence[Column], read: Read, part: Column, units: Floats, settings: Settings, remarks: Remarks
) -> Bools | None:
    """The rows that are returns by their type, or None if the user has been asked which rows count."""
    kept = filtered_keys(settings, "history", only_kept=True)
    typed = [(column, kinds) for column in codes if (kinds := _kinds_in(column, part))]
    typed.sort(key=lambda pair: list(pair[1].values()).count("unknown") / len(pair[1]))
    sides = {column: debit for column in codes if (debit := _debit_in(column))}
    # Once one column is settled, another that only words the same movements differently is not asked about.
    settled = any(column.key in kept for column in (*sides, *dict(typed)))
    settled |= any(set(kinds.values()) <= {*_DEMAND, "return"} and len(kinds) > 1 for _, kinds in typed)
    returns = np.zeros(len(units), bool)
    for column, kinds in typed:
        if column.key not in kept and _needs_a_choice(kinds, settled):
            _ask(column, kinds, units, settings, remarks)
            return None
        if foreign := listed(repr(value) for value, kind in kinds.items() if kind in ("arrival", "other")):
            remarks.alert(
                f"Read {foreign} by the sign of the quantity, though it is no removal or return.", column.header
            )
        returns |= _rows_with(column, [value for value, kind in kinds.items() if kind == "return"])
    for column, debit in sides.items():
        if not settled and not typed:
            _ask(
                column,
                {value: "arrival" if value == debit else "issue" for value in rows_by_value(column)},
                units,
                settings,
                remarks,
            )
            return None
        returns |= _rows_with(column, [debit])
    if settled or typed:
        return returns
    unknown = [column for column in codes if len(rows_by_value(column)) > 1 and varies_within(column, part)]
    telling = [column for column in codes if _predicts_the_sign(column, units)]
    telling += [column for column in unknown if _comes_in_bulk(column, part, units) or _comes_in_pairs(column, read)]
    if telling and filtered_keys(settings, "history").isdisjoint(column.key for column in telling):
        _ask(telling[0], {}, units, settings, remarks)
        return None
    for column in unknown if not telling else ():
        if len(column.values) <= 4 and column.key not in kept:
            remarks.warn(f"Rows were counted whatever this says: {with_totals(column, units)}.", column=column.header)
    return returns


def _with_receipts_as_zero(read: Read, quantity: Column, unread: Sequence[Column], remarks: Remarks) -> Read:
    """A ledger has a column for the units that come in, and leaves the one for issues blank in just those rows."""
    for column in unread if quantity.blank.any() else ():
        if (
            holds_numbers(column)
            and (filled := np.abs(numbers_in(column)) > 0).any()
            and quantity.blank[filled.any(axis=0)].all()
        ):
            blanks = counted(int(quantity.blank.sum()), "blank cell")
            remarks.note(
                f"Read {blanks} as 0, since '{column.header}' has the units of such rows.", column=quantity.header
            )
            return read.with_frame(read.frame.assign(quantity=read.frame["quantity"].fillna(0.0)))
    return read


def _kinds_in(column: Column, part: Column) -> dict[str, Kind]:
    """What each value of the column is, the commonest first, if they are known names or codes of movements."""
    kinds = {value: _kind(value) for value in rows_by_value(column)}
    if column.key in spellings(names.MOVEMENT_TYPE):
        return kinds
    found = [kind for value, kind in kinds.items() if value]
    is_hinted = column.key in spellings(names.PERHAPS_MOVEMENT_TYPE)
    if not is_hinted and (2 * found.count("unknown") > len(found) or not varies_within(column, part)):
        return kinds if {*kinds} - {""} in _DIRECTIONS and varies_within(column, part) else {}
    # Longer values, such as 'Fuel return valve', and other numbers, such as those of aircraft, need more to convince.
    is_plain = all(len(words_of(value)) <= 2 for value in kinds) or is_hinted
    has_demand = not set(_DEMAND).isdisjoint(found)
    is_mixed = "issue" in found and not {"arrival", "other", "return"}.isdisjoint(found)
    is_mixed |= is_plain and ("arrival" in found or (has_demand and "return" in found))
    return kinds if is_mixed or {*kinds} - {""} in _DIRECTIONS else {}


def _kind(value: str) -> Kind:
    words = words_of(value)
    if words and words[0].isdecimal() and len(words[0]) == 3:
        code = int(words[0])
        if code in names.SAP_ISSUES or code - 1 in names.SAP_ISSUES:
            return "issue" if code % 2 else "return"
        return "other" if code // 100 in (1, 3, 4, 5, 7) else "unknown"
    by_words = (kind for kind, known in _WORDS.items() if not set(words).isdisjoint(known.split()))
    return _WHOLE_NAMES.get(key_of(value)) or next(by_words, "unknown")


def _debit_in(column: Column) -> str | None:
    """The value that marks a debit, if the column has just that and a credit. C and D alone may be a check's."""
    values = {value.upper(): value for value in rows_by_value(column) if value}
    pairs = _DEBITS | ({"D": "C"} if column.key.startswith(("d", "sh")) else {})
    return next((values[debit] for debit, credit in pairs.items() if {debit, credit} == values.keys()), None)


def _needs_a_choice(kinds: Mapping[str, Kind], settled: bool) -> bool:
    found = {kind for value, kind in kinds.items() if value}
    if len([value for value in kinds if value]) < 2:
        return "" in kinds and not found.isdisjoint(("arrival", "other"))
    return found >= set(_DEMAND) or "arrival" in found or (not settled and not found.isdisjoint(("other", "unknown")))


def _predicts_the_sign(column: Column, units: Floats) -> bool:
    """Whether the code explains over half of the variance of the sign, beyond what as many random codes would."""
    code = column.codes[units != 0] + 1
    units = units[units != 0]
    if not (units > 0).any() or not (units < 0).any():
        return False
    # A transfer has a row of each sign, and counts as a third sign.
    sign = np.where(np.isclose(np.bincount(code, units), 0)[code], 0, np.sign(units))
    rows = np.bincount(code)
    within = np.sum((sign - (np.bincount(code, sign) / np.maximum(rows, 1))[code]) ** 2)
    free = len(sign) - np.count_nonzero(rows)
    return bool(free >= max(0.8 * len(sign), 1) or (0 < free >= len(sign) - 3)) and bool(
        within / free < sign.var(ddof=1) / 2
    )


def _comes_in_bulk(column: Column, part: Column, units: Floats) -> bool:
    """Whether one code has, as receipts do, a few rows that are thrice the part's others, and much of the total."""
    code, of_part = (each.codes[units != 0] + 1 for each in (column, part))
    size = np.abs(units[units != 0])
    excess = np.log(size) - (np.bincount(of_part, np.log(size)) / np.maximum(np.bincount(of_part), 1))[of_part]
    rows = np.bincount(code)
    few = (rows >= 2) & (3 * rows <= len(code)) & (4 * np.bincount(code, size) >= size.sum())
    # The excesses add up to 0, so those of the other codes are the opposite of this one's.
    return bool((np.bincount(code, excess)[few] * (1 / rows[few] + 1 / (len(code) - rows[few])) >= np.log(3)).any())


def _comes_in_pairs(column: Column, read: Read) -> bool:
    """Whether nearly every row has its like under the other of two codes, as a removal has its installation."""
    if len(column.values) != 2 or "date" not in read.frame:
        return False
    rows = read.frame[["part", "date"]].assign(size=np.abs(amounts_in(read.frame)[:, 0]), side=2 * column.codes - 1)
    balance = rows[rows["size"] > 0].groupby(["part", "date", "size"])["side"].transform("sum")
    return len(balance) >= 6 and (balance == 0).mean() >= 0.9


def _marks_lone_rows(column: Column, part: Column) -> bool:
    """Whether the rows of some value are each the only one of their part, though other parts have several."""
    is_lone = ~pd.Series(part.codes).duplicated(keep=False).to_numpy()
    return not is_lone.all() and bool(np.setdiff1d(column.codes[is_lone], column.codes[~is_lone]).size)


def _ask(column: Column, kinds: Mapping[str, Kind], units: Floats, settings: Settings, remarks: Remarks) -> None:
    # A removal and the issue of its replacement are one event, and a return undoes an issue.
    wanted = ("removal",) if "removal" in kinds.values() else ("issue", "return")
    removals = [value for value, kind in kinds.items() if kind == wanted[0]]
    likely = sorted(value for value, kind in kinds.items() if kind in wanted and removals)
    is_negative = not settings.get("history.issues") and units[_rows_with(column, removals)].sum() < 0
    ask_which(_WHICH, column, units, "history", remarks, likely, {"history.issues": "negative"} if is_negative else {})


def _rows_with(column: Column, values: Sequence[str]) -> Bools:
    return column.passing(values.__contains__, "" in values)
