"""Rows of a stock list add up. This finds those that must not: one unit twice, two dates, or another's property."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimodels.caller import set_all, set_to
from optimodels.reading.cells.dates import readings
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.codes import ask_if_void, ask_which, codes_among, varies_within
from optimodels.reading.layout.filters import rows_by_value, without_filtered
from optimodels.reading.layout.headers import IGNORE, spellings
from optimodels.reading.layout.tables import Cells
from solvers.arrays import Bools, Floats

_STORES_WORDS = re.compile(r"serial|^sn$|batch|^lot|bin|shelf|rack|locat|sloc|warehouse|store|plant|plnt|cond|status")
_IDENTIFYING = re.compile("[1-9]")  # parts with no serial number are listed as N/A, NSN or 0
_SNAPSHOTS = spellings(
    "as of, as of date, as at, snapshot, snapshot date, stock date, report date, period, month, week"
)
_OWNERS = spellings("owner, ownership, owner code, owned by, stock owner, ownership type")
_OF_OTHERS = re.compile(r"pool(ed)?|consign\w*|customer( owned)?|(on )?(lease|loan)e?d?|borrowed|third party", re.I)


def is_of_stores(header: str) -> bool:
    """Whether a column of this name tells the units of one part apart."""
    return bool(_STORES_WORDS.search(key_of(header)))


def may_be_serial(column: Column, part: Column) -> bool:
    """Whether its values have digits, and nearly all differ, also among the rows of one part."""
    filled = column.only(~column.blank).distinct()
    if 2 * len(filled.rows) < len(part.rows) or len(filled.values) < 0.75 * len(filled.rows):
        return False
    differs = 3 * _repeated([part, column])[~column.blank].sum() <= _repeated([part]).sum()
    first = filled.texts[:20]
    return bool(differs) and all(
        re.search(r"\d", text) and not re.fullmatch(r"[\d.,]*[.,]\d\d?|\d\d?", text) for text in first
    )


def check_rows(
    cells: Cells, unread: Sequence[Column], quantity: Column | None, units: Floats, settings: Settings, remarks: Remarks
) -> None:
    """The rows are those of the planned parts, with their ``units``. At most one question is asked."""
    others = without_filtered(unread, settings, "stock")
    if len(units) and not _check_serials(cells, others, quantity, units, remarks):
        any(_asks_about(column, cells, others, units, remarks) for column in codes_among(others))


def check_one_plan(cells: Cells, unread: Sequence[Column], settings: Settings, remarks: Remarks) -> None:
    """A result may list the plans of several runs."""
    if (others := without_filtered(unread, settings, "stock")) and not _is_by_unit(cells, others):
        message = "An earlier row has this part and station too. Give one plan, with a row for each part and station."
        remarks.refuse(cells.part, _repeated(_keys(cells)), message)


def _check_serials(
    cells: Cells, others: Sequence[Column], quantity: Column | None, units: Floats, remarks: Remarks
) -> bool:
    """True if there is a fault."""
    part = cells.part
    serial = cells.column("serial")
    if not _repeated([part]).any():
        return False
    serials = [serial] if serial else [each for each in others if may_be_serial(each, part) and not _has_dates(each)]
    rows = np.bincount(part.codes + 1)[part.codes + 1]
    if serials and quantity and (units == rows).all() and (serial or len(set(rows)) > 1):
        cure = set_all({f"columns.stock.{serials[0].header}": "serial", f"columns.stock.{quantity.header}": IGNORE})
        message = f"Each row seems to be one unit, and to repeat its part's total here. If so, use {cure}."
        adding = set_to(f"columns.stock.{serials[0].header}", IGNORE)
        remarks.error(f"{message} If the rows do add up, use {adding}.", column=quantity.header)
        return True
    twice = [_repeated([part, each]) & each.passing(_IDENTIFYING.search) & (units == 1) for each in serials]
    if not twice or not all(map(np.any, twice)) or (not serial and (units == 1).mean() < 0.8):
        return False
    cure = f"If this is no serial number, use {set_to(f'columns.stock.{serials[0].header}', IGNORE)}."
    remarks.refuse(
        serials[0], twice[0], f"An earlier row has this unit too. Keep the row that says where it is. {cure}"
    )
    return True


def _asks_about(column: Column, cells: Cells, others: Sequence[Column], units: Floats, remarks: Remarks) -> bool:
    values = list(rows_by_value(column))
    keys = _keys(cells)
    if len(values) > 1 and (column.key in _OWNERS or any(map(_OF_OTHERS.fullmatch, values))):
        own = [value for value in values if not _OF_OTHERS.fullmatch(value)]
        likely = own if len(own) == 1 else ()
        ask_which("Which of these units are yours to plan with?", column, units, "stock", remarks, likely)
    elif _is_a_snapshot(column, cells, others) and (_repeated(keys) & ~_repeated([*keys, column])).any():
        question = "A part has rows of several dates, which would be added up. Which date is today's stock?"
        latest = (
            max(values, key=lambda text: sorted(readings(text).values())) if _has_dates(column) else column.text(-1)
        )
        ask_which(question, column, units, "stock", remarks, [latest])
    else:
        return ask_if_void(column, varies_within(column, cells.part), units, "stock", remarks)
    return True


def _is_a_snapshot(column: Column, cells: Cells, others: Sequence[Column]) -> bool:
    """Unlike the days on which batches came, each of these dates has nearly all the parts."""
    if column.key in _SNAPSHOTS or (column.key == "date" and not _is_by_unit(cells, others)):
        return True
    parts = (~_repeated([cells.part])).sum()
    is_full = _has_dates(column) and (~_repeated([cells.part, column])).sum() >= 0.8 * parts * len(column.values)
    return bool(is_full) and (parts > 1 or not _is_by_unit(cells, others))


def _has_dates(column: Column) -> bool:
    """A bare number may be a date's serial, but is more often something else."""
    return all(readings(text) and not text.isdecimal() for text in column.texts[:20] if text)


def _is_by_unit(cells: Cells, others: Sequence[Column]) -> bool:
    return bool(cells.column("condition") or cells.column("serial")) or any(
        is_of_stores(each.header) for each in others
    )


def _keys(cells: Cells) -> list[Column]:
    return [column for name in ("part", "station") if (column := cells.column(name))]


def _repeated(columns: Sequence[Column]) -> Bools:
    return pd.DataFrame({at: column.distinct().codes for at, column in enumerate(columns)}).duplicated().to_numpy()
