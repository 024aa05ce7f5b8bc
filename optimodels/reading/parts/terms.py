"""Brings a parts list into the terms of the models: a price for one unit, an MTBR, and the units that are owned."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Column, Fault, Remarks, Settings
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.filters import without_filtered
from optimodels.reading.layout.headers import Matcher, spellings
from optimodels.reading.layout.hints import report_unread
from optimodels.reading.layout.tables import Read, Source
from optimodels.reading.stock import columns as stock_columns
from optimodels.reading.stock.columns import Units, role_of
from optimodels.schema import DEPOT, TABLES
from optimodels.schema.fields import Field
from optimodels.text import counted

# Columns that the list carries for other tables, until its repeated rows have been joined.
OWNED = "owned"
REPLACED_BY = "replaced_by"
ALTERNATES = "alternates"

_CLASS_HEADER = re.compile(r"class|category|type|repairab|reparab|^spc$")
_EXPENDABLE = spellings("expendable, expendables, consumable, consumables, EXP, non repairable, not repairable")
_SUCCESSORS = spellings("replaced by, superseded by, replaced by PN, superseded by PN, superseding PN")
_ALTERNATES = spellings(
    "alternate, alternates, alternate PN, alternate PNs, alternate part, alternate part number, alt PN, "
    "interchangeable, interchangeable with, interchangeable PN, supersedes, replaces"
)


def in_model_terms(read: Read, decimal: str | None, settings: Settings, remarks: Remarks) -> Read:
    """The list with every column in the unit of the schema. The columns that are still unread are reported."""
    frame = _with_mtbr(_priced_singly(read, remarks), read.source, remarks)
    unread = list(read.source.unread)
    frame = _with_expendables(frame, unread, remarks)
    frame = _with_owned(frame, read.source, unread, decimal, settings, remarks)
    for name, known in ((REPLACED_BY, _SUCCESSORS), (ALTERNATES, _ALTERNATES)):
        for column in [column for column in unread if column.key in known][:1]:
            frame = frame.assign(**{name: texts_of(column)})
            unread.remove(column)
    unread = without_filtered(unread, settings, "parts")
    report_unread(unread, Matcher.of(TABLES["parts"], settings), read.source.headers, remarks)
    return read.with_frame(frame)


def texts_of(column: Column) -> pd.Series:
    cells = column.distinct()
    return pd.Series(pd.array(cells.texts, "str").take(cells.codes, allow_fill=True), column.rows)


def _priced_singly(read: Read, remarks: Remarks) -> pd.DataFrame:
    frame = read.frame
    if "price_unit" not in frame:
        return frame
    units = frame["price_unit"].fillna(1.0)
    if "price" in frame and len(rows := frame.index[(units != 1) & frame["price"].notna()]):
        price = frame.at[rows[0], "price"]
        example = f"{price:,.10g} for {units[rows[0]]:,g} is {price / units[rows[0]]:,.10g} each"
        message = f"Divided the price by this in {counted(len(rows), 'row')}: {example}."
        remarks.note(message, rows[0], read.source.headers["price_unit"])
        frame = frame.assign(price=frame["price"] / units)
    return frame.drop(columns="price_unit")


def _with_mtbr(frame: pd.DataFrame, source: Source, remarks: Remarks) -> pd.DataFrame:
    """An MTBR that is given comes first. A rate of 0 has no inverse, and is no demand."""
    if "removals_per_1000_hours" not in frame:
        return frame
    given = frame.reindex(columns=["mtbr_hours", "mtbr_cycles", "annual_demand"])
    rate = frame["removals_per_1000_hours"].where(given["mtbr_hours"].isna())
    frame = frame.drop(columns="removals_per_1000_hours")
    if len(rows := frame.index[rate > 0]):
        frame["mtbr_hours"] = given["mtbr_hours"].fillna(1000 / rate.where(rate > 0))
        example = f"{rate[rows[0]]:.6g} in 1,000 hours is an MTBR of {1000 / rate[rows[0]]:,.6g} hours"
        message = f"Taken as the rate of one fitted unit: {example}."
        remarks.note(message, rows[0], source.headers["removals_per_1000_hours"])
    if (never := (rate == 0) & given.isna().all(axis=1)).any():
        frame["annual_demand"] = given["annual_demand"].mask(never, 0.0)
    return frame


def _with_expendables(frame: pd.DataFrame, unread: list[Column], remarks: Remarks) -> pd.DataFrame:
    """A part that is classed as an expendable, and has a time to buy but none to repair, is always scrapped."""
    given = frame.reindex(columns=["tat_days", "rlt_days", "scrap_rate"])
    unrepaired = ~(given["tat_days"] > 0) & given["rlt_days"].notna() & given["scrap_rate"].isna()
    for column in [column for column in unread if _CLASS_HEADER.search(column.key)]:
        # Spec 2000's spare part class 1 is an expendable.
        words = [*_EXPENDABLE, "1"] if column.key == "spc" else _EXPENDABLE
        classed = texts_of(column).map(key_of, na_action="ignore").isin(words).reindex(frame.index)
        if (scrapped := unrepaired & classed).any():
            message = f"Taken as always scrapped and bought again: {counted(int(scrapped.sum()), 'expendable')}."
            remarks.note(message, scrapped.idxmax(), column.header)
            unread.remove(column)
            return frame.assign(scrap_rate=given["scrap_rate"].mask(scrapped, 1.0))
    return frame


def _with_owned(
    frame: pd.DataFrame, source: Source, unread: list[Column], decimal: str | None, settings: Settings, remarks: Remarks
) -> pd.DataFrame:
    found = [Units(column, role) for column in unread if (role := role_of(column)) and len(column.rows) == len(frame)]
    is_for_expendables = "daily_sd" in frame and "tat_days" not in frame
    if is_for_expendables or ("on_hand" not in frame and all(units.role != "serviceable" for units in found)):
        return frame
    about = remarks.about(OWNED)
    for units in found:
        unread.remove(units.column)
    found = stock_columns.typed(found, Field(OWNED, "number", "Units"), settings, decimal, about)
    if "on_hand" in frame:
        column = Column.of(source.headers["on_hand"], frame.index, frame["on_hand"])
        found.insert(0, Units(column, "on hand", values=frame["on_hand"].to_numpy()))
    if all(units.column.blank.all() for units in found) and not remarks.failed:
        return frame
    return frame.assign(**{OWNED: stock_columns.owned(found, "parts", about)})


def with_stock_of_parts(tables: Mapping[str, Read], findings: list[Finding]) -> dict[str, Read]:
    """The units that the parts list shows are the stock, unless there is a table of stock."""
    parts = tables.get("parts")
    if parts is None or OWNED not in parts.frame:
        return dict(tables)
    owned = parts.frame[OWNED]
    faults = [fault for fault in parts.source.faults if fault.about in (OWNED, "on_hand")]
    own_faults = tuple(fault for fault in parts.source.faults if fault.about != OWNED)
    rest = Read(parts.frame.drop(columns=OWNED), replace(parts.source, faults=own_faults))
    header = parts.source.headers.get("on_hand")
    remarks = Remarks(parts.source.file, findings)
    if "stock" in tables:
        file = tables["stock"].source.file
        remarks.note(f"The stock is that of {file}, and not what this list shows.", column=header)
        return {**tables, "parts": rest}
    faults += _not_whole(owned, header, parts.source.file)
    if "stations" in tables:
        remarks.warn(f"This stock is taken to be at {DEPOT}. A stock table can say where it is.", column=header)
    held = parts.frame[owned != 0]
    frame = held[["part"]].assign(station=pd.Series(DEPOT, held.index, "str"), quantity=held[OWNED])
    headers = {"part": parts.source.headers["part"], "quantity": header or "quantity"}
    return {**tables, "parts": rest, "stock": Read(frame, Source(parts.source.file, headers, faults=tuple(faults)))}


def _not_whole(owned: pd.Series, header: str | None, file: str) -> Sequence[Fault]:
    message = "As stock for a plan this must be a whole number. Check its unit, and write one."
    broken = owned[np.abs(owned - owned.round()) > 1e-9].head(1000)
    return [Fault(message, file, row, header, f"{value:g}", about="quantity") for row, value in broken.items()]
