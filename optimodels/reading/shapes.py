"""Reads each table in whichever shape it comes, and hands it on in the shape of the schema."""

import numpy as np
import pandas as pd

from optimodels.reading.cells.periods import period_columns
from optimodels.reading.cells.sheet import Remarks, Settings, Sheet, text_of
from optimodels.reading.cells.typing import Matched, type_columns
from optimodels.reading.fleets import of_one_aircraft
from optimodels.reading.history.shapes import history_in_parts, read_history
from optimodels.reading.layout.filters import filtered, filters_in
from optimodels.reading.layout.headers import Matcher
from optimodels.reading.layout.rows import columns_of, table_rows
from optimodels.reading.layout.tables import MISSING, Read, Source, Tables, find_cells, type_cells
from optimodels.reading.orders import of_spares, with_open_orders_known
from optimodels.reading.parts.terms import in_model_terms
from optimodels.reading.schedule.leg_days import with_weekday_columns_joined
from optimodels.reading.schedule.legs import LEGS, weekly_schedule
from optimodels.reading.stock.lists import read_stock
from optimodels.schema import TABLES
from optimodels.schema.outlook import ORDERS


def read_sheet(name: str, sheet: Sheet, others: Tables, settings: Settings, remarks: Remarks) -> Tables:
    """The tables in the sheet: the one that it is named for, and the history that a parts list may carry."""
    known = {other: each.frame for other, each in others.items()}
    if name == "transit" and (corner := _matrix_corner(sheet, settings)):
        read: Read | None = _read_matrix(sheet, *corner, settings, remarks)
    elif name == "history":
        read = read_history(sheet, settings, remarks)
    elif name == "stock":
        read = read_stock(sheet, known, settings, remarks)
    elif (cells := find_cells(sheet, LEGS if name == "flights" else TABLES[name], settings, remarks)) is None:
        return {}
    elif name == "flights":
        legs = type_cells(with_weekday_columns_joined(cells, remarks), settings, remarks)
        read = legs and weekly_schedule(legs, others.get("periods"), settings, remarks)
    else:
        read = type_cells(of_spares(cells, known, remarks) if name == "purchase_orders" else cells, settings, remarks)
    if read and name in ORDERS:
        read = with_open_orders_known(read, name, settings, remarks)
    if read is None or name != "parts":
        return {name: of_one_aircraft(read, remarks) if name == "fleets" else read} if read else {}
    periods = period_columns(read.frame)
    history = {"history": history_in_parts(read, settings, remarks)} if periods else {}
    parts = read.with_frame(read.frame.drop(columns=periods))
    return {name: in_model_terms(parts, sheet.decimal, settings, remarks), **history}


def _matrix_corner(sheet: Sheet, settings: Settings) -> tuple[int, int] | None:
    """The row and column of the cell beside which, and below which, the same stations are listed."""
    matcher = Matcher.of(TABLES["transit"], settings)
    if any({"origin", "destination"} <= matcher.recognised(row) for row in sheet.top):
        return None
    for row, cells in enumerate(sheet.top):
        across = [text_of(cell).casefold() for cell in cells]
        below = sheet.top[row + 1 :] if sheet.kind != "frame" else sheet.body(1, ()).head(60).to_numpy().tolist()
        for left in range(min(len(across) - 1, 10)):
            down = {text_of(other[left]).casefold() for other in below if left < len(other)} - {""}
            if down and 2 * len(down & set(across[left + 1 :])) > len(down):
                return row, left
    return None


def _read_matrix(sheet: Sheet, row: int, left: int, settings: Settings, remarks: Remarks) -> Read:
    """Origins are down the side. A blank cell is a pair left out."""
    headers = [text_of(cell) for cell in sheet.top[row]]
    columns = columns_of(sheet, headers, row + 1, range(left + 1, len(headers)))[left:]
    columns = table_rows(columns, {0: TABLES["transit"].by_name["origin"]}, TABLES["transit"], (), remarks)
    side, *body = filtered(columns, {}, filters_in(settings, "transit"), remarks)
    remarks.refuse(side, side.blank, MISSING)
    if any(not column.header and not column.blank.all() for column in body):
        remarks.error("A column of hours has no station above it. Name it.", row + 1)
    body = [column for column in body if column.header]
    matched = [Matched(column, TABLES["transit"].by_name["hours"]) for column in body]
    hours = np.column_stack(type_columns(matched, settings, sheet.decimal, remarks)[0])
    down, across = np.nonzero(~np.isnan(hours) & ~side.blank[:, None])
    pairs = {
        "origin": pd.array([side.text(at) for at in range(len(hours))], "str").take(down),
        "destination": pd.array([column.header for column in body], "str").take(across),
        "hours": hours[down, across],
    }
    return Read(pd.DataFrame(pairs, index=side.rows[down]), Source(sheet.origin))
