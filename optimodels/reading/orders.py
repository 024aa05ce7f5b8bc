"""Reads repair and purchase orders, of which an export may hold both the open and the closed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.reading.cells.sheet import Remarks, Settings
from optimodels.reading.cells.units import key_of, spellings
from optimodels.reading.layout.codes import ask_which, codes_among
from optimodels.reading.layout.filters import rows_by_value, without_filtered
from optimodels.reading.layout.tables import Cells, Read
from optimodels.reading.references import warn_of_unlisted
from optimodels.reading.stock.lists import of_planned_parts

_CLOSED = spellings(
    "closed, clsd, complete, completed, done, finished, received, fully received, delivered, returned, invoiced, TECO"
)
_WHAT_IS_LEFT = ("open", "outstanding", "remaining", "still", "balance")


def of_spares(cells: Cells, known: Mapping[str, pd.DataFrame], remarks: Remarks) -> Cells:
    """Purchasing also orders services, which have no part number, and oil by the litre. Those are not checked."""
    if not cells.column("part"):
        return cells
    is_other = cells.part.blank | ~of_planned_parts(cells, known)
    if is_other.any():
        warn_of_unlisted(cells.part, is_other, "parts table, and left out", remarks)
        remarks.leave_out(cells.part.rows[is_other], "not in the parts table")
    return cells.only(~is_other)


def with_open_orders_known(read: Read, table: str, settings: Settings, remarks: Remarks) -> Read:
    """An order is open until it has a day of return. One whose status says otherwise is asked about."""
    frame = read.frame
    if "quantity_received" in frame and any(
        word in read.source.headers.get("quantity", "").casefold() for word in _WHAT_IS_LEFT
    ):
        frame = frame.drop(columns="quantity_received")  # it has been taken off already
    units = open_units(frame).to_numpy()
    for column in codes_among(without_filtered(read.source.unread, settings, table)):
        statuses = list(rows_by_value(column.only(units > 0)))
        if len(still_open := [each for each in statuses if key_of(each) not in _CLOSED]) < len(statuses):
            question = "Some orders seem to be closed, but have no day on which they came."
            ask_which(question, column, units, table, remarks.about("due"), still_open)
    return read.with_frame(frame)


def open_units(orders: pd.DataFrame) -> pd.Series:
    """[row]: those that are still to come."""
    units = pd.Series(1.0, orders.index) if "quantity" not in orders else orders["quantity"].fillna(1.0)
    if "quantity_received" in orders:
        units = (units - orders["quantity_received"].fillna(0.0)).clip(lower=0)
    is_partly_there = orders["quantity_received"] > 0 if "quantity_received" in orders else np.False_
    for came in orders.columns.intersection(["returned", "received"]):
        units = units.where(orders[came].isna() | is_partly_there, 0.0)
    return units
