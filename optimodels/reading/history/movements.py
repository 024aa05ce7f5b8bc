"""The columns of a stores export that say what each row is: an issue, a return, a receipt, a transfer, or void."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from optimodels.reading import names
from optimodels.reading.cells.measures import is_measure, sizes_of_units
from optimodels.reading.cells.scanning import holds_numbers, likely_numbers
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, spellings, words_of
from optimodels.reading.history.returns import amounts_in, with_amounts
from optimodels.reading.layout.codes import ask_if_void, ask_which, codes_among, describes, varies_within, warn_of_codes
from optimodels.reading.layout.filters import filtered_keys, rows_by_value
from optimodels.reading.layout.hints import GOING_OUT, UNITS, could_be
from optimodels.reading.layout.tables import Cells, Read
from optimodels.text import counted, listed
from solvers.arrays import Bools, Floats, Ints

Kind = Literal["removal", "issue", "return", "arrival", "other", "unknown"]
Kinds = dict[str, Kind]  # of each value of a column
_DEMAND = ("removal", "issue")
_WHOLE_NAMES: Kinds = {"off": "removal", "scheduled": "removal", "unscheduled": "removal", "out": "issue"}
_WHOLE_NAMES |= {"outbound": "issue", "on": "arrival", "in": "arrival", "inbound": "arrival"}
# The first kind that has one of a value's words holds: 'Return to vendor' is no return, 'Issue reversal' no issue.
_WORDS: dict[Kind, str] = {
    "other": names.OTHER_WORDS,
    "return": names.RETURN_WORDS,
    "removal": names.REMOVAL_WORDS,
    "issue": names.ISSUE_WORDS,
    "arrival": f"{names.ARRIVAL_WORDS} {names.FORECAST_WORDS}",  # like a receipt, a forecast is never a removal
}
_DIRECTIONS = ({"R", "I"}, {"I", "O"}, {"E", "S"}, {"Z", "A"})  # initials of in and out, in either order
_CREDITS = ("H", "C", "CR", "CREDIT", "-")
_SIDES = ({"S", "H"}, {"DR", "CR"}, {"DEBIT", "CREDIT"}, {"+", "-"})
_SURE, _HINTS = spellings(names.MOVEMENT_TYPE), spellings(names.PERHAPS_MOVEMENT_TYPE)
_NO_DEMAND = re.compile("transfer|adjustment|reconciliation", re.IGNORECASE)
_MOST_UNSIGNED = 8  # among more codes, some stand out by chance
_MOST_RECEIVED = 1000  # larger numbers are more often serial or order numbers


def with_movements_read(read: Read, cells: Cells, settings: Settings, remarks: Remarks) -> tuple[Read, bool]:
    """In one unit, with returns signed against the removals; and whether the types show that the negative are returns.

    Rows that may be neither removals nor returns stop the run with one question, until a filter says which to keep.
    """
    if (quantity := cells.column("quantity")) and "quantity" in read.frame:
        every = np.ones(len(read.frame), bool)
        sizes = sizes_of_units(cells.part, quantity, cells.others_near(quantity), every, settings, remarks)
        filled = _with_receipts_as_zero(read.frame["quantity"], quantity, cells, remarks)
        read = read.with_frame(read.frame.assign(quantity=filled * sizes))
    amounts = amounts_in(read.frame)
    units = np.nansum(amounts, axis=1)
    codes = [column for column in codes_among(list(cells.others.values())) if not is_measure(column)]
    if (returns := _returns(codes, cells, units, settings, remarks)) is None:
        return read, False
    for column in (column for column in codes if column.key not in filtered_keys(settings, "history", only_kept=True)):
        # A cancelled row may be the only one of its part.
        of_rows = varies_within(column, cells.part) or ("date" in read.frame and 1 in rows_by_value(column).values())
        if ask_if_void(column, of_rows, units, "history", remarks):
            return read, False
    # Some exports write every quantity without a sign, and leave it to the type to say which way it went.
    sign = -1 if units[~returns].sum() < 0 else 1
    if returns.any() and not returns.all() and not (sign * amounts[returns] < 0).any():
        amounts[returns] *= -1
        read = read.with_frame(with_amounts(read.frame, amounts))
        remarks.warn(f"Read {counted(int(returns.sum()), 'row')} as returns by their type, whatever their sign.")
    return read, bool(np.nansum(amounts[~returns]) > -np.nansum(amounts[returns]) > 0)


def _returns(codes: list[Column], cells: Cells, units: Floats, settings: Settings, remarks: Remarks) -> Bools | None:
    """The rows that are returns by their type, or None if the user has been asked which rows count."""
    kept = filtered_keys(settings, "history", only_kept=True)
    typed = [(column, kinds) for column in codes if (kinds := _kinds_in(column, cells.part))]
    typed.sort(key=lambda pair: list(pair[1].values()).count("unknown") / len(pair[1]))
    sides = {column: debit for column in codes if (debit := _debit_in(column))}
    # Once one column is settled, another that only words the same movements differently is not asked about.
    settled = any(column.key in kept for column in (*sides, *dict(typed)))
    settled |= any(set(kinds.values()) <= {*_DEMAND, "return"} and len(kinds) > 1 for _, kinds in typed)
    doubtful = [(each, kinds) for each, kinds in typed if each.key not in kept and _needs_a_choice(kinds, settled)]
    is_unsigned = not units.min(initial=0) < 0 < units.max(initial=0)
    # Under another header, 201 and 202 may be two aircraft, so only the user can turn the sign of the second.
    if is_unsigned:
        unsure = (pair for pair in typed if pair[0].key not in (*kept, *_SURE, *_HINTS) and holds_numbers(pair[0]))
        doubtful += [(column, kinds) for column, kinds in unsure if "return" in kinds.values()]
    if not settled and not typed:
        telling = [*sides, *(column for column in codes if _acts_like_types(column, cells, units))]
        if filtered_keys(settings, "history").isdisjoint(column.key for column in telling):
            doubtful = [(column, {}) for column in telling]
    if doubtful:
        _ask(*doubtful[0], units, is_unsigned, settings, remarks)
        return None
    returns = np.any([np.zeros(len(units), bool), *(_rows_with(each, sides[each]) for each in sides)], axis=0)
    for column, kinds in typed:
        if foreign := listed(repr(value) for value, kind in kinds.items() if kind in ("arrival", "other")):
            remarks.alert(f"Read {foreign} by its sign, though it is no removal or return.", column.header)
        returns |= _rows_with(column, [value for value, kind in kinds.items() if kind == "return"])
    for column in (column for column in codes if not settled and not typed and column.key not in kept):
        warn_of_codes(column, cells.part, units, remarks)
    if named := settings.get("history.returns"):
        values = [value.strip().casefold() for value in named.split(",")]
        marked = [column.passing(lambda text: text.casefold() in values) for column in codes if column.key in kept]
        returns |= np.any(marked, axis=0)
        if not np.any(marked):
            remarks.alert(
                f"No row has '{named}', which history.returns names, in a column that the history is filtered by."
            )
    return returns


def _ask(column: Column, kinds: Kinds, units: Floats, is_unsigned: bool, settings: Settings, remarks: Remarks) -> None:
    # A removal and the issue of its replacement are one event, and a return undoes an issue.
    wanted = ("removal",) if "removal" in kinds.values() else ("issue", "return")
    removals = [value for value, kind in kinds.items() if kind == wanted[0]]
    likely = sorted(value for value, kind in kinds.items() if kind in wanted and removals)
    is_negative = not settings.get("history.issues") and units[_rows_with(column, removals)].sum() < 0
    sign = {"history.issues": "negative"} if is_negative else {}
    naming = ", and name those in the setting history.returns" * (is_unsigned and "return" not in kinds.values())
    question = f"Which rows are removals? Keep their returns too{naming}."
    ask_which(question, column, units, "history", remarks, likely, **sign)


def _with_receipts_as_zero(typed: pd.Series, quantity: Column, cells: Cells, remarks: Remarks) -> pd.Series:
    """A ledger has a column for the units that come in, and leaves the one for issues blank in those rows."""
    blank = quantity.blank
    for column in filter(holds_numbers, cells.others.values()) if blank.any() else ():
        words = words_of(column.header)
        is_named = GOING_OUT.intersection(words_of(quantity.header)) and "arrival" in map(_kind, words)
        counts = np.abs(likely_numbers(column))
        alternates = ((counts > 0) == blank).mean() >= 0.9 and (counts[blank] > 0).mean() >= 0.9 and not blank.all()
        if is_named or (alternates and could_be(column, UNITS) and np.nanmedian(counts) < _MOST_RECEIVED):
            blanks = counted(int(blank.sum()), "blank cell")
            remarks.note(f"Read {blanks} as 0, since '{column.header}' has the receipts.", column=quantity.header)
            return typed.fillna(0.0)
    return typed


def _kinds_in(column: Column, part: Column) -> Kinds:
    """What each value of the column is, the commonest first, if they are known names or codes of movements."""
    kinds = {value: _kind(value) for value in rows_by_value(column)}
    found = [kind for value, kind in kinds.items() if value]
    is_hinted = column.key in _HINTS
    # Longer values, such as 'Fuel return valve', and other numbers, such as those of aircraft, need more to convince.
    is_plain = is_hinted or all(len(words_of(value)) <= 3 - ("*" not in value) for value in kinds)
    is_mixed = is_plain and ("arrival" in found or (not set(_DEMAND).isdisjoint(found) and "return" in found))
    if describes(column) and not is_hinted:
        return kinds if is_mixed and "unknown" not in found and not holds_numbers(column) else {}
    is_mixed |= "issue" in found and not {"arrival", "other", "return"}.isdisjoint(found)
    is_mixed &= is_hinted or 2 * found.count("unknown") <= len(found)
    is_mixed |= len(found) > 1 and is_plain and any(map(_NO_DEMAND.search, kinds))
    is_typed = (is_mixed or {*kinds} - {""} in _DIRECTIONS) and (is_hinted or varies_within(column, part))
    return kinds if is_typed or column.key in _SURE else {}


def _kind(value: str) -> Kind:
    words = words_of(value)
    if words and words[0].isdecimal() and len(words[0]) == 3:
        code = int(words[0])
        if code in names.SAP_ISSUES or code - 1 in names.SAP_ISSUES:
            return "issue" if code % 2 else "return"
        return "other" if code // 100 in (1, 3, 4, 5, 7) else "unknown"
    by_words = (kind for kind, known in _WORDS.items() if not set(words).isdisjoint(known.split()))
    wholes = (_WHOLE_NAMES.get(key_of(piece)) for piece in (value, *value.split("/")[1:-1]))  # WH/OUT/*
    return next(filter(None, wholes), None) or next(by_words, "unknown")


def _debit_in(column: Column) -> list[str]:
    """The values that put units into stock, if the column has debits and credits. C and D may be MEL categories."""
    values = [value for value in rows_by_value(column) if value]
    debits = [value for value in values if value.upper() not in _CREDITS]
    is_side = {value.upper() for value in values} in _SIDES and not describes(column)
    return debits if len(debits) < len(values) and (is_side or column.key in spellings(names.DEBIT_OR_CREDIT)) else []


def _needs_a_choice(kinds: Kinds, settled: bool) -> bool:
    found = {kind for value, kind in kinds.items() if value}
    if len([value for value in kinds if value]) < 2:
        return "" in kinds and not found.isdisjoint(("arrival", "other"))
    return found >= set(_DEMAND) or "arrival" in found or (not settled and not found.isdisjoint(("other", "unknown")))


def _acts_like_types(column: Column, cells: Cells, units: Floats) -> bool:
    """Whether codes that mean nothing to us still behave as those of movements do."""
    moved = (units != 0) & (cells.part.codes % (len(units) // 100_000 + 1) == 0)  # of a long list, some parts will do
    code, part, units = column.codes[moved] + 1, cells.part.codes[moved] + 1, units[moved]
    if np.count_nonzero(rows := np.bincount(code)) < 2:
        return False
    # They predict the sign: over half of its variance, beyond what as many random codes would. A transfer has a row
    # of each sign, and counts as a third.
    sign = np.where(np.isclose(np.bincount(code, units), 0)[code], 0, np.sign(units))
    free = len(sign) - np.count_nonzero(rows)
    within = np.sum((sign - _means(sign, code)[code]) ** 2)
    if free >= max(min(0.8 * len(sign), len(sign) - 3), 3) and within / free < sign.var(ddof=1) / 2:
        return True
    if describes(column) or len(rows) > _MOST_UNSIGNED:
        return False
    # Or one has, as receipts do, a few rows that are thrice their part's others, and much of the total.
    size = np.abs(units)
    excess = _means(np.log(size) - _means(np.log(size), part)[part], code)
    is_few = (rows >= 2) & (3 * rows <= len(code)) & (4 * np.bincount(code, size) >= size.sum())
    if (is_few & (excess >= np.log(3) * (1 - rows / len(code)))).any():
        return True
    # Or nearly every row has its like under the other of two, as a removal has its installation.
    if np.count_nonzero(rows) != 2 or len(code) < 6 or not (date := cells.column("date")):
        return False
    side = pd.Series(np.where(code == code[0], 1, -1))
    return bool((side.groupby([part, date.distinct().codes[moved], size]).transform("sum") == 0).mean() >= 0.9)


def _means(values: Floats, group: Ints) -> Floats:
    return np.bincount(group, values) / np.maximum(np.bincount(group), 1)


def _rows_with(column: Column, values: Sequence[str]) -> Bools:
    return column.passing(values.__contains__, "" in values)
