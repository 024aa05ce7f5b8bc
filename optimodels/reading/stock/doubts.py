"""What stops a stock list from being added up: no sure quantity, one unit twice, two dates, or another's property."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from optimodels.caller import set_all
from optimodels.reading.cells.dates import readings
from optimodels.reading.cells.measures import is_measure
from optimodels.reading.cells.scanning import holds_numbers, likely_numbers
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.units import spellings
from optimodels.reading.layout.codes import ask_if_void, ask_which, codes_among, describes, varies_within, warn_of_codes
from optimodels.reading.layout.filters import rows_by_value
from optimodels.reading.layout.headers import IGNORE, reading_as
from optimodels.reading.layout.hints import UNITS, could_be, missing_column, shown
from optimodels.reading.layout.tables import Cells
from optimodels.reading.stock.columns import Units
from solvers.arrays import Bools, Floats

# The headers of columns that tell the units of one part apart.
OF_STORES = re.compile(r"serial|^sn$|batch|^lot|bin|shelf|rack|locat|sloc|warehouse|store|plant|plnt|cond|status")
_NO_STOCK = re.compile(r"^rop$|safety|level|issue|receipt|opening|usage")
_OF_MANY = re.compile("batch|^lot|bin|shelf|rack|locat|order|^po|^ref|doc")
_IDENTIFYING = re.compile("[1-9]")  # parts with no serial number are listed as N/A, NSN or 0
_NO_SERIAL = re.compile(r"\D*|\d\d?|[\d.,]*[.,]\d\d?")  # words, counts and amounts
_SNAPSHOTS = spellings(
    "as of, as of date, as at, snapshot, snapshot date, stock date, report date, period, month, week"
)
_OWNERS = spellings("owner, ownership, owner code, owned by, stock owner, ownership type")
_OF_OTHERS = re.compile(r"pool(ed)?|consign\w*|customer( owned)?|(on )?(lease|loan)e?d?|borrowed|third party", re.I)


def check_columns(cells: Cells, found: list[Units], unread: list[Column], remarks: Remarks, is_plan: bool) -> bool:
    """Asks about the unread columns that may hold units. False if the list has no quantity to go on with."""
    counts = [column for column in unread if could_be(column, UNITS)] if len(found) < 2 else []
    if [(units.role, units.station) for units in found] == [("named", "")] and not is_plan:
        # The headers say nothing to us, so other counts may be units in repair or on the way. Those are often 0.
        numbers = {each: np.nan_to_num(likely_numbers(each)) for each in counts if not _NO_STOCK.search(each.key)}
        if more := [each for each, own in numbers.items() if own.min() == 0 < own.max() and not describes(each)]:
            question = f"Beside {shown([found[0].column], UNITS)}, are there further units in {shown(more, UNITS)}?"
            cure = f"Add those that you own, as with {reading_as('stock', more, 'quantity')}."
            cure += f" Pass over the others, as with {reading_as('stock', more, IGNORE)}."
            remarks.about("quantity").error(f"{question} {cure}", column=found[0].column.header)
    serial = cells.column("serial")
    # A list by serial number needs no quantity, but may have one for its rows of batches.
    beside = (likely_numbers(each)[~serial.blank] for each in counts if serial and serial.blank.any())
    is_in_doubt = any((own == 1).all() for own in beside)
    is_in_doubt |= any(re.search("qty|quant|menge", each.key) for each in counts)
    if found or (serial and (not is_in_doubt or serial.key in cells.matcher.chosen)):
        return True
    serials = [column for column in (serial, *unread) if column and _may_be_serial(column, cells.part)]
    message = missing_column(UNITS, unread, "stock") if counts or not serials else "There is no quantity."
    message += " Name each that holds units which you own, or head it with its station." * (len(counts) > 1)
    for column in serials[:1]:
        cure = reading_as("stock", [column], "serial")
        message += f" If each row is one unit, with its serial number in '{column.header}', use {cure}."
    remarks.error(message, cells.header_row, "quantity")
    return False


def check_rows(cells: Cells, unread: list[Column], units: Floats, remarks: Remarks, plan: bool, ours: bool) -> None:
    """The rows are those of the planned parts, with their ``units``. A plan that is ``ours`` has only figures."""
    keys = [column for name in ("part", "station") if (column := cells.column(name))]
    by_unit = cells.column("condition") or cells.column("serial") or any(OF_STORES.search(each.key) for each in unread)
    if plan and unread and not by_unit:  # a result may list the plans of several runs
        message = "An earlier row has this part and station too. Give one plan, with a row for each part and station."
        remarks.refuse(cells.part, _repeated(keys), message)
    unread = [column for column in unread if not ours or column.key in (*_OWNERS, *_SNAPSHOTS, "date")]
    if not len(units) or _asks_about_serials(cells, unread, units, remarks):
        return
    for column in codes_among(unread):
        values = list(rows_by_value(column))
        own = [value for value in values if not _OF_OTHERS.fullmatch(value)]
        if len(values) > 1 and (column.key in _OWNERS or (own != values and not describes(column))):
            return ask_which("Which of these units are yours?", column, units, "stock", remarks, own * (len(own) == 1))
        if _is_a_snapshot(column, cells.part, bool(by_unit)) and (_repeated(keys) & ~_repeated([*keys, column])).any():
            question = "A part has rows of several dates, which would be added up. Which date is today's stock?"
            latest = max([column.text(-1), *values], key=lambda text: sorted(readings(text).values()))
            return ask_which(question, column, units, "stock", remarks, [latest])
        if ask_if_void(column, varies_within(column, cells.part), units, "stock", remarks):
            return
        if not OF_STORES.search(column.key) and not holds_numbers(column) and not is_measure(column):
            warn_of_codes(column, cells.part, units, remarks)


def _may_be_serial(column: Column, part: Column) -> bool:
    """Whether nearly all its values differ, also among the rows of one part."""
    if describes(column) or _OF_MANY.search(column.key):
        return False
    filled = column.only(~column.blank).distinct()
    if 2 * len(filled.rows) < len(part.rows) or len(filled.values) < 0.75 * len(filled.rows) or _has_dates(filled):
        return False
    differs = 3 * _repeated([part, column])[~column.blank].sum() <= _repeated([part]).sum()
    return bool(differs) and not any(_NO_SERIAL.fullmatch(filled.text(at)) for at in range(len(filled.rows))[:20])


def _asks_about_serials(cells: Cells, unread: Sequence[Column], units: Floats, remarks: Remarks) -> bool:
    part, serial, quantity = cells.part, cells.column("serial"), cells.column("quantity")
    rows = np.bincount(part.codes + 1)[part.codes + 1]  # that each row's part has
    serials = [serial] if serial else [each for each in unread if rows.max() > 1 and _may_be_serial(each, part)]
    if not serials:
        return False
    other = f"If '{serials[0].header}' is no serial number, use {reading_as('stock', serials[:1], IGNORE)}."
    if quantity and (units == rows).all() and rows.max() > (1 if serial else max(rows.min(), 2)):
        meanings = {f"columns.stock.{serials[0].header}": "serial", f"columns.stock.{quantity.header}": IGNORE}
        cure = f"If so, use {set_all(meanings)}."
        message = "Each row seems to be one unit, and to repeat its part's total here."
        remarks.error(f"{message} {cure} {other}", column=quantity.header)
        return True
    twice = [_repeated([part, each]) & each.passing(_IDENTIFYING.search) & (units == 1) for each in serials]
    if is_faulty := bool(all(map(np.any, twice)) and (serial or (units == 1).mean() >= 0.8)):
        message = "An earlier row has this unit too. Keep the row that says where it is now."
        remarks.refuse(serials[0], twice[0], f"{message} {other}")
    return is_faulty


def _is_a_snapshot(column: Column, part: Column, by_unit: bool) -> bool:
    """Unlike the days on which batches came, each of these dates has nearly all the parts."""
    if column.key in _SNAPSHOTS or (column.key == "date" and not by_unit):
        return True
    is_full = (~_repeated([part, column])).sum() >= 0.8 * len(part.values) * len(column.values)
    return bool(is_full) and not by_unit and not column.blank.any() and not describes(column) and _has_dates(column)


def _has_dates(column: Column) -> bool:
    """A bare number may be a date's serial, but is more often something else."""
    texts = [column.text(at) for at in np.flatnonzero(~column.blank)[:20]]
    return all(readings(text) and not text.isdecimal() for text in texts)


def _repeated(columns: Sequence[Column]) -> Bools:
    return pd.DataFrame({at: column.distinct().codes for at, column in enumerate(columns)}).duplicated().to_numpy()
