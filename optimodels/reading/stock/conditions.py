"""Which rows of a stock list count. The model's stock is all that is owned and is not fitted to an aircraft."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.numbers import NO_VALUE
from optimodels.reading.cells.scanning import numbers_in
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, words_of
from optimodels.reading.layout.codes import with_totals
from optimodels.reading.layout.filters import as_setting, filtered_keys, rows_by_value
from optimodels.reading.layout.headers import IGNORE, spellings
from optimodels.reading.layout.tables import Cells
from optimodels.text import counted, listed
from solvers.arrays import Bools

_COUNTS = "counts"
# INS is left out on purpose: it is "inspected" to a dealer and "installed" to some airlines.
_CONDITIONS = {
    _COUNTS: "SV, SVC, SVCE, SER, SERV, SRV, serviceable, RFI, NE, new, FN, factory new, NS, new surplus, OH, OHC, "
    "OHD, overhauled, RP, REP, repaired, IN, INSP, inspected, TS, tested, MD, MOD, modified, used, good, OK, "
    "available, in stock, on hand, stock, unrestricted, unrestricted use, reserved, "
    "US, UNS, USV, UNSV, UNSVC, UNSERV, unserviceable, non serviceable, not serviceable, NRFI, AR, as removed, as is, "
    "removed, RE, repairable, reparable, core, CR, defective, damaged, expired, "
    "in repair, at repair, under repair, out for repair, repair, in shop, at shop, at vendor, awaiting repair, "
    "on order, ordered, in transit, transit, quarantine, quarantined, QUAR, blocked, quality inspection, QI, "
    "restricted, on hold, hold",
    "scrapped": "SC, SCR, SCRP, scrap, scrapped, BER, beyond economic repair, beyond economical repair, "
    "beyond repair, condemned, unsalvageable, unrepairable, disposed, destroyed, written off",
    "installed": "INST, INSTL, installed, fitted, on wing, on aircraft, on AC, installed on aircraft",
    "no longer owned": "sold, lost, consumed",
}
_MEANINGS = {key: meaning for meaning, known in _CONDITIONS.items() for key in spellings(known)}
_MAY_HOLD_CONDITIONS = re.compile(r"status|state|condition|disposition|stocktype|^tag$")
_MARKS = {
    "installed": "installed, is installed, fitted, on wing, installed on, fitted to, installed AC",
    "scrapped": "scrapped, is scrapped, scrap",
}
_MARKS_ROWS = {key: meaning for meaning, known in _MARKS.items() for key in spellings(known)}
_MOST_CONDITIONS = 30
_NO = frozenset(("n", "no", "false", *NO_VALUE))


class Counted(NamedTuple):
    rows: Bools
    unknown: Bools  # rows whose condition is not understood, which is a fault only for a part that is planned
    columns: list[int]  # the positions of those that were looked at


def counted_rows(cells: Cells, planned: Bools, settings: Settings, remarks: Remarks) -> Counted:
    """Every column that tells a condition has its say: a serviceable unit may yet be installed."""
    kept = np.ones(len(planned), bool)
    unknown = np.zeros(len(planned), bool)
    used = []
    chosen = filtered_keys(settings, "stock", only_kept=True)  # to keep a code by name is to say that it counts
    for at, column in enumerate(cells.columns):
        name = cells.matches[at].field.name if at in cells.matches else None
        meanings = _meanings(column, name) if name or at in cells.others else None
        if meanings is None:
            continue
        if name != "station":
            used.append(at)
        for meaning in sorted(set(meanings[kept]) - {_COUNTS, ""}):
            gone = kept & (meanings == meaning)
            kept &= ~gone
            words = listed([f"'{text}'" for text in rows_by_value(column.only(gone))], 4)
            remarks.leave_out(column.rows[gone], meaning)
            remarks.note(f"Left out {counted(int(gone.sum()), 'row')} as {meaning}: {words}.", column=column.header)
        strange = kept & planned & (meanings == "")
        if strange.any() and column.key not in chosen and name not in chosen:
            unknown |= strange
            _ask(cells, column, strange, remarks)
    return Counted(kept, unknown, used)


def _meaning(text: str) -> str:
    """'SV - Serviceable' is known by either half, and 'US/BER' by the half that leaves it out."""
    if text.casefold() in NO_VALUE:
        return _COUNTS
    if known := _MEANINGS.get(key_of(text)):
        return known
    if {"not", "non", "no"} & set(words_of(text)):
        return ""
    halves = {_MEANINGS.get(key_of(half), "") for half in re.split(r"\s[-–]\s|[/(,:]", text)}
    return min(halves - {_COUNTS, ""}, default=_COUNTS if _COUNTS in halves else "")


def _meanings(column: Column, field_name: str | None) -> np.ndarray | None:
    """What each row's cell means, with '' for a word that is not known; None if the column tells no conditions."""
    marked = _MARKS_ROWS.get(column.key) if field_name is None else None
    is_status = field_name is None and _MAY_HOLD_CONDITIONS.search(column.key)
    if not (marked or is_status or field_name in ("condition", "station") or (not field_name and _spells_out(column))):
        return None
    cells = column.distinct()
    texts = cells.texts
    if marked:  # other numbers under Installed are a count of their own, beside the stock
        if all(re.fullmatch(r"[\d.,]*", text) for text in texts):
            return None
        meanings = [_COUNTS if text.casefold() in _NO else marked for text in texts]
    elif field_name == "station":  # stores keep a location called SCRAP; a short one is an airport
        meanings = [(len(text) > 4 and _MEANINGS.get(key_of(text))) or _COUNTS for text in texts]
    else:
        meanings = list(map(_meaning, texts))
        if "S" in texts and {"U", "US", "U/S"} & set(texts):  # alone, S may as well be scrap
            meanings = [_COUNTS if text in ("S", "U") else said for text, said in zip(texts, meanings, strict=True)]
        if is_status and not _tells_conditions(texts, meanings):
            return None
        if (
            not is_status
            and not field_name
            and not any(len(text) > 2 and said not in ("", _COUNTS) for text, said in zip(texts, meanings, strict=True))
        ):
            meanings = [
                said if said == _COUNTS else "" for said in meanings
            ]  # SC may be South Carolina, so it is asked
    return cells.spread(np.array(meanings, object), _COUNTS)


def _spells_out(column: Column) -> bool:
    """Whether, under any header, most values are conditions, and one is SV or does not count."""
    if column.values.dtype != object or len(column.values) > _MOST_CONDITIONS:
        return False
    meanings = {key_of(text): _meaning(text) for text in column.texts if text}
    is_telling = {"sv", "serviceable"} & meanings.keys() or set(meanings.values()) - {_COUNTS, ""}
    return bool(is_telling) and 2 * sum(map(bool, meanings.values())) > len(meanings)


def _tells_conditions(texts: Sequence[str], meanings: Sequence[str]) -> bool:
    """A status may be that of a record, such as Active or Low stock."""
    known = [meaning for text, meaning in zip(texts, meanings, strict=True) if meaning and text]
    return bool(set(known) - {_COUNTS}) or 2 * len(known) > len(texts)


def _ask(cells: Cells, column: Column, strange: Bools, remarks: Remarks) -> None:
    codes = list(rows_by_value(column.only(strange)))
    quantity = cells.column("quantity")
    units = np.fmin(*numbers_in(quantity)) if quantity else np.ones(len(strange))
    keep = as_setting(f"keep.stock.{column.header}", rows_by_value(column))
    drop = as_setting(f"drop.stock.{column.header}", codes)
    cure = f"If such units are owned spares, in any state of repair, use {keep}. If they are not, use {drop}."
    if len(codes) > 1:
        cure += " If only some are, keep the values that count."
    if len(codes) > 20:
        cure = f"If this column is no condition, use {set_to(f'columns.stock.{column.header}', IGNORE)}."
    held = with_totals(column.only(strange).distinct(), units[strange])
    message = f"It is not known whether units in condition {held} count as stock. {cure}"
    remarks.about("quantity").error(message, *column.place(strange.argmax()))
