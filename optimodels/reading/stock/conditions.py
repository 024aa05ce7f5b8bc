"""Which rows of a stock list count, and which are serviceable. Stock is all that is owned and is not fitted."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from optimodels.caller import set_to
from optimodels.reading.cells.numbers import NO_VALUE
from optimodels.reading.cells.scanning import likely_numbers
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, spellings, words_of
from optimodels.reading.layout.codes import describes, with_totals
from optimodels.reading.layout.filters import as_setting, filtered_keys, rows_by_value
from optimodels.reading.layout.headers import IGNORE, reading_as
from optimodels.reading.layout.tables import Cells
from optimodels.schema.outlook import AWAY, IN_REPAIR, ON_ORDER, UNSENT
from optimodels.text import counted, listed
from solvers.arrays import Bools

_COUNTS = "counts"
_AWAY = {
    UNSENT: "US, UNS, USV, UNSV, UNSVC, UNSERV, unserviceable, non serviceable, not serviceable, NRFI, AR, as removed, "
    "as is, removed, RE, repairable, reparable, core, CR, defective, damaged, expired, awaiting repair, "
    "quarantine, quarantined, QUAR, blocked, quality inspection, QI, restricted, on hold, hold",
    IN_REPAIR: "in repair, at repair, under repair, out for repair, repair, in shop, at shop, at vendor",
    ON_ORDER: "on order, ordered",
}
_STATES = {key: state for state, known in _AWAY.items() for key in spellings(known)}
# INS is left out on purpose: it is "inspected" to a dealer and "installed" to some airlines.
_CONDITIONS = {
    _COUNTS: "SV, SVC, SVCE, SER, SERV, SRV, serviceable, RFI, NE, new, FN, factory new, NS, new surplus, OH, OHC, "
    "OHD, overhauled, RP, REP, repaired, IN, INSP, inspected, TS, tested, MD, MOD, modified, used, good, OK, "
    "available, in stock, on hand, stock, unrestricted, unrestricted use, reserved, in transit, transit, "
    + ", ".join(_AWAY.values()),
    "scrapped": "SC, SCR, SCRP, scrap, scrapped, BER, beyond economic repair, beyond economical repair, "
    "beyond repair, condemned, unsalvageable, unrepairable, disposed, destroyed, written off, "
    "sucata, chatarra, baja, rebut, Schrott, verschrottet, rottamato, списан",
    "installed": "INST, INSTL, installed, fitted, on wing, on aircraft, on AC, installed on aircraft, "
    "instalado, installé, eingebaut",
    "no longer owned": "sold, lost, consumed",
}
_MEANINGS = {key: meaning for meaning, known in _CONDITIONS.items() for key in spellings(known)}
_MAY_HOLD_CONDITIONS = re.compile(r"status|state|condition|disposition|stocktype|^tag$")
_MARKS = {
    "installed": "installed, is installed, fitted, on wing, installed on, fitted to, installed AC",
    "scrapped": "scrapped, is scrapped, scrap",
}
_MARKS_ROWS = {key: meaning for meaning, known in _MARKS.items() for key in spellings(known)}
_HALVES = re.compile(r"\s[-–]\s|[/(,:]")
_MOST_CONDITIONS = 30
_NO = frozenset(("n", "no", "false", *NO_VALUE))


def counted_rows(cells: Cells, planned: Bools, settings: Settings, remarks: Remarks) -> tuple[Bools, list[int]]:
    """With the places of the columns that tell a condition. Each has its say: a serviceable unit may be installed."""
    kept = np.ones(len(planned), bool)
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
            _ask(cells, column, strange, remarks)
    return kept, used


def states_of_rows(columns: Sequence[Column], settings: Settings, remarks: Remarks) -> np.ndarray | None:
    """From the columns that ``counted_rows`` used: each row's kind of ``AWAY``, or '' if it is serviceable.

    None if they do not tell.
    """
    own = spellings(settings.get("reading.unserviceable") or "")
    states = None
    for column in (each.distinct() for each in columns if each.key not in _MARKS_ROWS):
        known = _STATES | dict.fromkeys(filter(None, own), UNSENT) | ({"u": UNSENT} if "S" in column.texts else {})
        said = {text: _state(text, known) for text in column.texts}
        strange = [f"'{text}'" for text, state in said.items() if not (state or _meaning(text) or text == "S")]
        if strange and not any(own):
            cure = f"Name those that are not in {set_to('reading.unserviceable', 'CODE,CODE')}."
            remarks.note(f"Units in condition {listed(strange)} count as serviceable. {cure}", column=column.header)
        told = column.spread(np.array([said[text] for text in column.texts], object), "")
        states = told if states is None else np.where(np.isin(told, ("", UNSENT)) & (states != ""), states, told)
    return states


def _state(text: str, known: Mapping[str, str]) -> str:
    """Of 'US - In repair', the half that says more."""
    said = {known.get(key_of(half), "") for half in (text, *_HALVES.split(text))}
    return next((state for state in reversed(AWAY) if state in said), "")


def _meaning(text: str) -> str:
    """'SV - Serviceable' is known by either half, and 'US/BER' by the half that leaves it out."""
    if text.casefold() in NO_VALUE:
        return _COUNTS
    if known := _MEANINGS.get(key_of(text)):
        return known
    if {"not", "non", "no"} & set(words_of(text)):
        return ""
    halves = {_MEANINGS.get(key_of(half), "") for half in _HALVES.split(text)}
    return min(halves - {_COUNTS, ""}, default=_COUNTS if _COUNTS in halves else "")


def _meanings(column: Column, field_name: str | None) -> np.ndarray | None:
    """What each row's cell means, with '' for a word that is not known; None if the column tells no conditions."""
    marked = None if field_name else _MARKS_ROWS.get(column.key)
    is_status = not field_name and _MAY_HOLD_CONDITIONS.search(column.key)
    has_few_words = not field_name and column.values.dtype == object and len(column.values) <= _MOST_CONDITIONS
    if not (marked or is_status or has_few_words or field_name in ("condition", "station")):
        return None
    cells = column.distinct()
    texts = cells.texts
    if marked:  # other numbers under Installed are a count of their own, beside the stock
        is_count = all(re.fullmatch(r"[\d.,]*", text) for text in texts)
        is_marked = cells.marked(text.casefold() not in _NO for text in texts)
        return None if is_count else np.where(is_marked, marked, _COUNTS)
    said = {text: _meaning(text) for text in texts if text}
    if field_name == "station":  # stores keep a location called SCRAP; a short one is an airport
        said = {text: (len(text) > 4 and _MEANINGS.get(key_of(text))) or _COUNTS for text in said}
    elif "S" in said and {"U", "US", "U/S"} & said.keys():  # alone, S may as well be scrap
        said |= dict.fromkeys(said.keys() & {"S", "U"}, _COUNTS)
    gone = [text for text in said if said[text] not in ("", _COUNTS)]
    is_mostly_known = 2 * sum(map(bool, said.values())) > len(said)
    if is_status and not (gone or is_mostly_known):  # it may be that of a record, such as Active or Low stock
        return None
    if not is_status and not field_name:
        is_told = is_mostly_known and bool(gone or {"sv", "serviceable"} & set(map(key_of, said)))
        is_told = is_told or (len(said) <= 4 and any(len(text) > 3 for text in gone))
        if not is_told or (describes(column) and "" in said.values()):
            return None
        if all(len(text) <= 2 for text in gone):  # SC may be South Carolina, so it is asked about
            said |= dict.fromkeys(gone, "")
    return cells.spread(np.array([said.get(text, _COUNTS) for text in texts], object), _COUNTS)


def _ask(cells: Cells, column: Column, strange: Bools, remarks: Remarks) -> None:
    codes = list(rows_by_value(column.only(strange)))
    quantity = cells.column("quantity")
    units = likely_numbers(quantity) if quantity else np.ones(len(strange))
    keep = as_setting(f"keep.stock.{column.header}", rows_by_value(column))
    drop = as_setting(f"drop.stock.{column.header}", codes)
    cure = f"If such units are owned spares, in any state of repair, use {keep}. If they are not, use {drop}."
    if len(codes) > 1:
        cure += " If only some are, keep the values that count."
    if len(codes) > 20:
        cure = f"If this column is no condition, use {reading_as('stock', [column], IGNORE)}."
    held = with_totals(column.only(strange), units[strange])
    message = f"It is not known whether units in condition {held} count as stock. {cure}"
    remarks.about("quantity").error(message, *column.place(strange.argmax()))
