"""The column of a stores export that says what each row is: an issue, a return, a receipt or a transfer."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from optimodels.reading import names
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, words_of
from optimodels.reading.history.returns import amounts_in, with_amounts
from optimodels.reading.layout.filters import as_setting, filtered_keys, rows_by_value
from optimodels.reading.layout.headers import Matcher, spellings
from optimodels.reading.layout.tables import Read
from optimodels.schema import TABLES
from optimodels.text import counted, listed
from solvers.arrays import Bools

Kind = Literal["removal", "issue", "return", "arrival", "other", "unknown"]

_DEMAND = ("removal", "issue")
_MOST_TYPES = 300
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
_CREDIT = ("h", "c", "cr", "credit")


def with_movements_read(read: Read, settings: Settings, remarks: Remarks) -> tuple[Read, bool]:
    """With returns signed against the removals; and whether the types show that the negative rows are returns.

    Movements that are neither removals nor returns stop the run, until a filter says which rows to keep.
    """
    matcher = Matcher.of(TABLES["history"], settings)
    used = set(read.source.headers.values())
    unread = [each for each in read.cells if each.header not in used and not matcher.ignores(each.header)]
    read = _with_receipts_as_zero(read, unread, remarks)
    typed = [(column, kinds) for column in unread if (kinds := _kinds_in(column))]
    typed.sort(key=lambda pair: list(pair[1].values()).count("unknown") / len(pair[1]))
    sides = [column for column in unread if column.key in spellings(names.DEBIT_OR_CREDIT)]
    chosen = filtered_keys(settings, "history", only_kept=True)
    # Once one column is settled, another that only words the same movements differently is not asked about.
    settled = any(column.key in chosen for column in (*sides, *(column for column, _ in typed)))
    settled |= any(set(kinds.values()) <= {*_DEMAND, "return"} and len(kinds) > 1 for _, kinds in typed)
    returns = np.zeros(len(read.frame), bool)
    for column, kinds in typed:
        foreign = [value for value, kind in kinds.items() if kind in ("arrival", "other")]
        if column.key not in chosen and _needs_a_choice(kinds, settled):
            _ask(column, kinds, read, settings, remarks)
            return read, False
        if foreign:
            values = listed(map(repr, foreign))
            message = f"Read {values} by the sign of the quantity, though it is no removal or return."
            remarks.warn(message, column=column.header)
        returns |= _rows_with(column, [value for value, kind in kinds.items() if kind == "return"])
    for column in sides:
        debits = [value for value in rows_by_value(column) if value and value.casefold() not in _CREDIT]
        kinds = {value: "arrival" if value in debits else "issue" for value in rows_by_value(column)}
        if not settled and not typed and len(set(kinds.values())) > 1:
            _ask(column, kinds, read, settings, remarks)
            return read, False
        returns |= _rows_with(column, debits)
    read = _with_returns_signed(read, returns, remarks)
    amounts = amounts_in(read.frame)
    return read, bool(np.nansum(amounts[~returns]) > -np.nansum(amounts[returns]) > 0)


def _with_receipts_as_zero(read: Read, unread: Sequence[Column], remarks: Remarks) -> Read:
    """A ledger has a column for units that come in, and leaves the one for issues blank in those rows."""
    frame = read.frame
    incoming = [column for column in unread if not names.COMING_IN.isdisjoint(words_of(column.header))]
    if "quantity" not in frame or names.GOING_OUT.isdisjoint(words_of(read.source.headers["quantity"])) or not incoming:
        return read
    if blanks := int(frame["quantity"].isna().sum()):
        message = f"Read {counted(blanks, 'blank cell')} as 0, since '{incoming[0].header}' has the receipts."
        remarks.note(message, column=read.source.headers["quantity"])
    return read.with_frame(frame.assign(quantity=frame["quantity"].fillna(0.0)))


def _kinds_in(column: Column) -> dict[str, Kind]:
    """What each value of the column is, the commonest first, if it is a column of movement types."""
    is_sure = column.key in spellings(names.MOVEMENT_TYPE)
    may_be = column.key in spellings(names.PERHAPS_MOVEMENT_TYPE)
    if not column.header or column.blank.all() or (not is_sure and len(column.distinct().values) > _MOST_TYPES):
        return {}
    kinds = {value: _kind(value, is_sure or may_be) for value in rows_by_value(column)}
    found = {kind for value, kind in kinds.items() if value}
    is_mixed = not found.isdisjoint(_DEMAND) and not found.isdisjoint(("arrival", "return"))
    if may_be:
        is_sure = is_mixed or "arrival" in found or found >= {"issue", "other"} or set(kinds) - {""} == {"R", "I"}
    elif not is_sure:  # under any other header, such as Remarks, every value must be a plain name of a movement
        is_sure = is_mixed and "unknown" not in found and all(len(words_of(value)) <= 2 for value in kinds)
    return kinds if is_sure else {}


def _kind(value: str, has_codes: bool) -> Kind:
    words = words_of(value)
    if has_codes and words and words[0].isdecimal() and len(words[0]) == 3:
        code = int(words[0])
        if code in names.SAP_ISSUES or code - 1 in names.SAP_ISSUES:
            return "issue" if code % 2 else "return"
        return "other" if code // 100 in (1, 3, 4, 5, 7) else "unknown"
    by_words = (kind for kind, known in _WORDS.items() if not set(words).isdisjoint(known.split()))
    return _WHOLE_NAMES.get(key_of(value)) or next(by_words, "unknown")


def _needs_a_choice(kinds: Mapping[str, Kind], settled: bool) -> bool:
    found = {kind for value, kind in kinds.items() if value}
    if len([value for value in kinds if value]) < 2:
        return "" in kinds and not found.isdisjoint(("arrival", "other"))
    has_both = found >= set(_DEMAND) and any(_kind(value, False) == "removal" for value in kinds if value)
    return has_both or "arrival" in found or (not settled and not found.isdisjoint(("other", "unknown")))


def _ask(column: Column, kinds: Mapping[str, str], read: Read, settings: Settings, remarks: Remarks) -> None:
    counts = rows_by_value(column)
    held = listed((f"'{value}' ({counted(counts[value], 'row')})" for value in kinds), 20)
    # A removal and the issue of its replacement are one event, and a return undoes an issue.
    wanted = ("removal",) if "removal" in kinds.values() else ("issue", "return")
    values = sorted(value for value, kind in kinds.items() if kind in wanted)
    key = f"keep.history.{column.header}"
    removals = [value for value in values if kinds[value] != "return"]
    if removals:
        sign = {}
        if not settings.get("history.issues") and np.nansum(amounts_in(read.frame)[_rows_with(column, removals)]) < 0:
            sign["history.issues"] = "negative"
        cure = f"Keep the removals, and any returns, with {as_setting(key, values, sign)}"
        unknown = [repr(value) for value, kind in kinds.items() if kind == "unknown"]
        cure += f". Add to that list any of {listed(unknown)} that is one too." if unknown else "."
    elif set(kinds) - {""} == {"R", "I"}:
        cure = (
            f"If R is a removal and I an installation, use {as_setting(key, ['R'])}. "
            f"If I is an issue and R a receipt, use {as_setting(key, ['I'])}."
        )
    else:
        cure = f"List the removals, and any returns, in {as_setting(key, ['VALUE', 'VALUE'])}."
    remarks.error(f"Which of these movements are removals? There are {held}. {cure}", column=column.header)


def _with_returns_signed(read: Read, returns: Bools, remarks: Remarks) -> Read:
    """Some exports write every quantity without a sign, and leave it to the type to say which way it went."""
    if not returns.any() or returns.all():
        return read
    amounts = amounts_in(read.frame)
    sign = -1 if np.nansum(amounts[~returns]) < 0 else 1
    if (sign * amounts[returns] < 0).any():
        return read
    amounts[returns] *= -1
    remarks.warn(f"Read {counted(int(returns.sum()), 'row')} as returns by their type, though the sign is a removal's.")
    return read.with_frame(with_amounts(read.frame, amounts))


def _rows_with(column: Column, values: Sequence[str]) -> Bools:
    return column.passing(values.__contains__, "" in values)
