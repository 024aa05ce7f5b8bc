"""The codes of a manufacturer's spares list, as ATA Spec 2000 defines them. docs/parts.md has the sources."""

import re

import pandas as pd

from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.cells.units import key_of, spellings
from optimodels.reading.layout.tables import Source
from optimodels.text import counted, listed

_CLASS_HEADER = re.compile(r"class|category|type|repairab|reparab")
_CLASS_CODES = spellings("SPC, spare part class, spare part class code, spare parts class, spares class")
_EXPENDABLE = spellings("expendable, expendables, consumable, consumables, EXP, non repairable, not repairable")


def with_mtbr(frame: pd.DataFrame, source: Source, remarks: Remarks) -> pd.DataFrame:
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


def with_classes(frame: pd.DataFrame, unread: list[Column], remarks: Remarks) -> pd.DataFrame:
    """An expendable is always scrapped, and a reference item is no spare. The column that says so leaves ``unread``."""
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
