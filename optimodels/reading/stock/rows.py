"""Rows of a stock list add up. This finds those that must not: one unit twice, two dates, or another's property."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.filters import as_setting, rows_by_value, without_filtered
from optimodels.reading.layout.headers import IGNORE, spellings
from optimodels.reading.layout.tables import Cells
from optimodels.text import listed
from solvers.arrays import Bools

_SERIALS = spellings("SN, serial, serial no, serial number, serial nr, serial num, ser no, SERNR")
_STORES_WORDS = re.compile(r"serial|^sn$|batch|^lot|bin|shelf|rack|locat|sloc|warehouse|store|plant|plnt|cond|status")
_ONE = re.compile(r"1([.,]0+)?")
_IDENTIFYING = re.compile("[1-9]")  # parts with no serial number are listed as N/A, NSN or 0
_SNAPSHOTS = spellings(
    "as of, as of date, as at, snapshot, snapshot date, stock date, report date, period, month, week"
)
_OWNERS = spellings("owner, ownership, owner code, owned by, stock owner, ownership type")


def is_serial(header: str) -> bool:
    return key_of(header) in _SERIALS


def is_of_stores(header: str) -> bool:
    """Whether a column of this name tells the units of one part apart."""
    return bool(_STORES_WORDS.search(key_of(header)))


def check_rows(
    cells: Cells, planned: Bools, units: Sequence[int], settings: Settings, remarks: Remarks, is_plan: bool
) -> None:
    """``units`` are the positions of the columns of quantities."""
    about = remarks.about("quantity")
    keys = [column for name in ("part", "station") if (column := cells.column(name))]
    repeated = _repeated(keys) & planned
    others = without_filtered((column for at, column in cells.others.items() if at not in units), settings, "stock")
    by_unit = cells.column("condition") is not None or any(is_of_stores(column.header) for column in others)
    for column in others:
        is_date = column.key in _SNAPSHOTS or (column.key == "date" and not by_unit)
        if is_serial(column.header):
            single = np.all([cells.columns[at].passing(_ONE.fullmatch, blank=True) for at in units[:1]], axis=0)
            twice = _repeated([keys[0], column]) & planned & column.passing(_IDENTIFYING.search) & single
            about.refuse(column, twice, "An earlier row has this unit too. Keep the row that says where it is now.")
        elif column.key in _OWNERS and len(owners := rows_by_value(column.only(planned))) > 1:
            question = f"The units belong to {listed(map(repr, owners))}. Which of them are yours to plan with?"
            _ask(column, question, next(iter(owners)), "all are", about)
        elif is_date and (repeated & ~_repeated([*keys, column])).any():
            question = "A part has rows of several dates, which would be added up. Which date is today's stock?"
            _ask(column, question, column.text(-1), "the rows do add up", about)
    if is_plan and others and not by_unit:  # a result may list the plans of several runs
        message = "An earlier row has this part and station too. Give one plan, with a row for each part and station."
        about.refuse(keys[0], repeated, message)


def _repeated(columns: Sequence[Column]) -> Bools:
    return pd.DataFrame({at: column.distinct().codes for at, column in enumerate(columns)}).duplicated().to_numpy()


def _ask(column: Column, question: str, example: str, otherwise: str, remarks: Remarks) -> None:
    keep = as_setting(f"keep.stock.{column.header}", [example])
    ignore = set_to(f"columns.stock.{column.header}", IGNORE)
    remarks.error(f"{question} Say so as in {keep}, or if {otherwise}, use {ignore}.", column=column.header)
