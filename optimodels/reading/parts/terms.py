"""Brings a parts list into the terms of the models: a price for one unit, an MTBR, and the units that are owned."""

import re
from dataclasses import replace

import pandas as pd

from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.units import key_of, spellings
from optimodels.reading.layout.filters import without_filtered
from optimodels.reading.layout.headers import Matcher
from optimodels.reading.layout.hints import UNITS, report_unread
from optimodels.reading.layout.tables import Read, Source, Tables
from optimodels.reading.stock.columns import Units, in_whole_units, owned_units, role_of, typed, units_away, within
from optimodels.schema import DEPOT, TABLES
from optimodels.schema.outlook import AWAY
from optimodels.text import counted, listed

# Columns that the list carries for other tables, until its repeated rows have been joined.
OWNED = "owned"
REPLACED_BY = "replaced_by"
ALTERNATES = "alternates"

_CLASS_HEADER = re.compile(r"class|category|type|repairab|reparab")
_CLASS_CODES = spellings("SPC, spare part class, spare part class code, spare parts class, spares class")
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
    frame = _with_owned(frame, read.source, unread, decimal, settings, remarks)
    for name, known in ((REPLACED_BY, _SUCCESSORS), (ALTERNATES, _ALTERNATES)):
        for column in [column for column in unread if column.key in known][:1]:
            frame = frame.assign(**{name: texts_of(column)})
            unread.remove(column)
    frame = _with_classes(frame, unread, remarks)
    unread = without_filtered(unread, settings, "parts")
    report_unread(unread, Matcher.of(TABLES["parts"], settings), read.source.headers, remarks)
    return Read(frame, replace(read.source, unread=[col for col in read.source.unread if col.key not in _CLASS_CODES]))


def with_more_rows(tables: Tables, name: str, rows: pd.DataFrame) -> Tables:
    """With rows that the parts list gives for the table ``name``."""
    read = tables.get(name) or Read(rows[:0], replace(tables["parts"].source, unread=(), faults=()))
    return {**tables, name: read.with_frame(pd.concat([read.frame, rows]))} if len(rows) else tables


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
    """From a removal rate, and in the unit of its time or cycle code. An MTBR that is given comes first."""
    if "removals_per_1000_hours" in frame:
        given = frame.reindex(columns=["mtbr_hours", "mtbr_cycles", "annual_demand"])
        rate = frame["removals_per_1000_hours"].where(given["mtbr_hours"].isna())
        if len(rows := frame.index[rate > 0]):
            frame = frame.assign(mtbr_hours=given["mtbr_hours"].fillna(1000 / rate.where(rate > 0)))
            example = f"{rate[rows[0]]:.6g} in 1,000 is an MTBR of {1000 / rate[rows[0]]:,.6g}"
            message = f"Taken as the rate of one fitted unit: {example}."
            remarks.note(message, rows[0], source.headers["removals_per_1000_hours"])
        if (never := (rate == 0) & given.isna().all(axis=1)).any():  # 0 has no inverse, and is no demand
            frame = frame.assign(annual_demand=given["annual_demand"].mask(never, 0.0))
    if {"mtbr_unit", "mtbr_hours"} <= set(frame) and (by_cycles := frame["mtbr_unit"] == "cycles").any():
        message = f"Counted by landings, and not by hours: the removals of {counted(int(by_cycles.sum()), 'part')}."
        remarks.note(message, by_cycles.idxmax(), source.headers["mtbr_unit"])
        cycles = frame.reindex(columns=["mtbr_cycles"])["mtbr_cycles"].fillna(frame["mtbr_hours"].where(by_cycles))
        frame = frame.assign(mtbr_hours=frame["mtbr_hours"].mask(by_cycles), mtbr_cycles=cycles)
    return frame.drop(columns=["removals_per_1000_hours", "mtbr_unit"], errors="ignore")


def _with_classes(frame: pd.DataFrame, unread: list[Column], remarks: Remarks) -> pd.DataFrame:
    """An expendable is always scrapped. Spec 2000's class 1 is one, and its class 0 is no spare at all."""
    given = frame.reindex(columns=["tat_days", "rlt_days", "scrap_rate"])
    for column in sorted(unread, key=lambda column: column.key not in _CLASS_CODES):
        is_code = column.key in _CLASS_CODES
        if not is_code and not _CLASS_HEADER.search(column.key):
            continue
        is_named = column.passing(lambda text: key_of(text) in _EXPENDABLE) & given["scrap_rate"].isna()
        is_expendable = (is_named & ~(given["tat_days"] > 0)) | (is_code & column.passing("1".__eq__))
        scrapped = is_expendable & given["rlt_days"].notna()
        if scrapped.any():
            message = f"Taken as always scrapped and bought again: {counted(int(scrapped.sum()), 'expendable')}."
            remarks.note(message, scrapped.idxmax(), column.header)
            frame = frame.assign(scrap_rate=given["scrap_rate"].mask(scrapped, 1.0))
        if is_code and (listed_only := column.passing("0".__eq__)).any():
            parts = listed(frame["part"][listed_only], 3)
            remarks.warn(f"Left out the items of class 0, which are not sold as spares: {parts}.", column=column.header)
            remarks.leave_out(frame.index[listed_only], "reference items")
            frame = frame[~listed_only]
        if is_code or scrapped.any():
            unread.remove(column)
            break
    return frame


def _with_owned(
    frame: pd.DataFrame, source: Source, unread: list[Column], decimal: str | None, settings: Settings, remarks: Remarks
) -> pd.DataFrame:
    found = [Units(column, role) for column in unread if (role := role_of(column)) and len(column.rows) == len(frame)]
    is_for_expendables = "daily_sd" in frame and "tat_days" not in frame
    header = source.headers.get("on_hand")
    if "on_hand" in frame:  # an expendable may be held by the litre, so only what is negative is in doubt
        negative = in_whole_units(frame["on_hand"].clip(upper=0), header, settings, remarks.about("on_hand"))
        frame = frame.assign(on_hand=frame["on_hand"].mask(frame["on_hand"] < 0, negative))
    if is_for_expendables or ("on_hand" not in frame and all(units.role != "serviceable" for units in found)):
        return frame
    about = remarks.about(OWNED)
    for units in found:
        unread.remove(units.column)
    found = typed(found, replace(UNITS, name=OWNED), settings, decimal, about)
    if "on_hand" in frame:
        column = Column.of(source.headers["on_hand"], frame.index, frame["on_hand"])
        found.insert(0, Units(column, "on hand", values=frame["on_hand"].to_numpy()))
    if all(units.column.blank.all() for units in found) and not remarks.failed:
        return frame
    owned = in_whole_units(pd.Series(owned_units(found, "parts", about), frame.index), header, settings, about)
    return frame.assign(**{OWNED: owned}, **within(owned, units_away(found, owned.to_numpy())))


def with_stock_of_parts(tables: Tables, findings: list[Finding]) -> Tables:
    """The units that the parts list shows are the stock, unless there is a table of stock."""
    parts = tables.get("parts")
    if parts is None or OWNED not in parts.frame:
        return dict(tables)
    owned, away = parts.frame[OWNED], parts.frame.filter(AWAY)
    faults = [fault for fault in parts.source.faults if fault.about in (OWNED, "on_hand")]
    own_faults = tuple(fault for fault in parts.source.faults if fault.about != OWNED)
    rest = Read(parts.frame.drop(columns=[OWNED, *away]), replace(parts.source, faults=own_faults))
    header = parts.source.headers.get("on_hand")
    remarks = Remarks(parts.source.file, findings)
    if "stock" in tables:
        file = tables["stock"].source.file
        remarks.note(f"The stock is that of {file}, and not what this list shows.", column=header)
        return {**tables, "parts": rest}
    if "stations" in tables:
        remarks.warn(f"This stock is taken to be at {DEPOT}. A stock table can say where it is.", column=header)
    held = parts.frame[owned != 0]
    frame = held[["part"]].assign(
        station=pd.Series(DEPOT, held.index, "str"), quantity=held[OWNED], **held[away.columns]
    )
    headers = {"part": parts.source.headers["part"], "quantity": header or "quantity"}
    return {**tables, "parts": rest, "stock": Read(frame, Source(parts.source.file, headers, faults=tuple(faults)))}
