"""Checks between rows and between tables: repeated keys and unknown identifiers."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.errors import Finding, nearest
from optimodels.reading.cells.sheet import Column, Remarks
from optimodels.reading.layout.tables import Read, Tables
from optimodels.schema import DEPOT, TABLES
from optimodels.schema.fields import Field, Table
from optimodels.schema.outlook import AWAY, ORDERS
from optimodels.text import counted, listed
from solvers.arrays import Bools

_AT_DEPOT = ("stock", "limits", "levels_in_force")
# A closed station or a dropped part is still in these records, so there an unknown name is no error.
_OF_THE_PAST = ("stock", "history", "purchase_orders", "levels_in_force")
_MOST_HINTS = 10  # each compares a name with all the known ones


def _known_names(tables: Mapping[str, pd.DataFrame], field: Field, at_depot: bool) -> pd.Index | None:
    """The identifiers that the field may hold, or None if any will do."""
    has_depot = at_depot and field.refers == "stations"
    if field.refers is None or field.refers not in tables:
        return pd.Index([DEPOT]) if has_depot else None
    names = pd.Index(tables[field.refers][TABLES[field.refers].key[0]].dropna().unique())
    return names.union([DEPOT], sort=False) if has_depot else names


def but_for_zeros(names: Collection[str], known: Iterable[str]) -> dict[str, str]:
    """The known number for each that has other leading zeros: SAP pads them to 18 digits, and Excel drops them."""
    known = set(known)
    padded = Counter(name.lstrip("0") for name in known if name.isdecimal())
    absent = {name.lstrip("0"): name for name in known.difference(names) if name.isdecimal()}
    strangers = [name for name in names if name.isdecimal() and name not in known]
    return {name: absent[bare] for name in strangers if (bare := name.lstrip("0")) in absent and padded[bare] == 1}


def _as_known(column: Column, known: pd.Index, remarks: Remarks, any_zeros: bool) -> Column:
    """The column with names that differ from a known one only in letter case, or in ``any_zeros``, spelt as that."""
    strangers = np.flatnonzero(known.get_indexer(column.values) < 0)
    if not len(strangers):
        return column
    folded = known.str.normalize("NFKC").str.casefold()
    by_folded = dict(zip(folded[~folded.duplicated(keep=False)], known[~folded.duplicated(keep=False)], strict=True))
    if any_zeros:
        by_folded |= but_for_zeros(column.values.tolist(), known.tolist())
    values = column.values.copy()
    for at in strangers:
        values[at] = by_folded.get(unicodedata.normalize("NFKC", values[at]).casefold(), values[at])
    if changed := [f"'{old}' as {new}" for old, new in zip(column.values, values, strict=True) if old != new]:
        remarks.warn(f"Read {listed(changed, 3)}.", column=column.header)
        codes, values = pd.factorize(values)
        return replace(column, codes=column.spread(codes, -1), values=values)
    return column


def check_references(tables: Tables, findings: list[Finding]) -> Tables:
    """The tables with each identifier spelt as in the table that lists it."""
    frames = {name: read.frame for name, read in tables.items()}
    checked = {}
    for name, read in tables.items():
        remarks = Remarks(read.source.file, findings)
        if name == "stock":
            read = at_depot_if_blank(read, "stations" in frames, remarks)
        if name == "repair_orders" and "parts" in frames:
            read = _of_listed_parts(read, frames["parts"]["part"], remarks)
        checked[name] = resolve(read, TABLES[name], frames, remarks)
    if stations := tables.get("stations"):
        reserved = (stations.frame["station"].str.upper() == DEPOT).to_numpy()
        cure = "Rename this station, or remove the row if it stands for that store."
        message = f"{DEPOT} is the central store, which every network has. {cure}"
        Remarks(stations.source.file, findings).refuse(stations.column("station"), reserved, message)
    return checked


def warn_of_unlisted(column: Column, unlisted: Bools, where: str, remarks: Remarks) -> None:
    names = listed([*map(repr, column.only(unlisted).texts), *["a blank"] * bool(column.blank[unlisted].any())], 5)
    message = f"Not in the {where}: {names}, in {counted(int(unlisted.sum()), 'row')}."
    remarks.warn(message, column.rows[unlisted.argmax()], column.header)


def _of_listed_parts(orders: Read, parts: pd.Series, remarks: Remarks) -> Read:
    """A shop's export has the orders of all its parts. If none is listed, the numbers are refused as mistaken."""
    named = orders.frame["part"]
    padded = but_for_zeros(named.dropna().unique().tolist(), parts.dropna().tolist())
    foreign = named.notna() & ~named.str.casefold().isin(parts.str.casefold()) & ~named.isin(padded)
    if not foreign.any() or foreign.all():
        return orders
    warn_of_unlisted(orders.column("part"), foreign.to_numpy(), "parts table, and left out", remarks)
    remarks.leave_out(named.index[foreign], "not in the parts table")
    return orders.with_frame(orders.frame[~foreign])


def at_depot_if_blank(read: Read, several_sites: bool, remarks: Remarks) -> Read:
    frame = read.frame
    stations = frame.get("station", pd.Series(None, frame.index, "str"))
    if several_sites and "station" not in frame and len(frame):
        naming = set_to("columns.stock.HEADER", "station")
        cure = f"Add it, with {DEPOT} for the central store, or name it with {naming}."
        remarks.error(f"The column station is missing. {cure}", column="station")
    elif several_sites and stations.hasnans:
        cure = f"Name the station, or write {DEPOT} for the central store."
        remarks.refuse(read.column("station"), stations.isna().to_numpy(), f"The value is missing. {cure}")
    return read.with_frame(frame.assign(station=stations.fillna(DEPOT)))


def resolve(
    read: Read, table: Table, frames: Mapping[str, pd.DataFrame], remarks: Remarks, strangers_allowed: bool = False
) -> Read:
    frame = read.frame
    columns = {}
    for field in table.fields:
        if field.name not in frame or not (field.refers or field.name in table.key):
            continue
        written = columns[field.name] = read.column(field.name)
        known = _known_names(frames, field, strangers_allowed or table.name in _AT_DEPOT or field.name == "parent")
        if known is not None:
            column = columns[field.name] = _as_known(written, known, remarks, table.name in (*_OF_THE_PAST, *ORDERS))
            if column is not written:
                frame = frame.assign(**{field.name: pd.array(column.values, "str").take(column.codes, allow_fill=True)})
            if not strangers_allowed:
                _check_known(column, known, field, table, remarks)
    if table is TABLES["stock"]:
        return read.with_frame(_added_up(frame))
    _check_repeats({name: columns[name] for name in table.key if name in columns}, table, remarks)
    return read.with_frame(frame)


def _added_up(stock: pd.DataFrame) -> pd.DataFrame:
    """One row for each part and place, numbered as the first."""
    repeated = stock.duplicated(["part", "station"]).to_numpy()
    if not repeated.any():
        return stock
    groups = stock.groupby(["part", "station"], sort=False, dropna=False)
    away = {name: groups[name].sum().to_numpy() for name in AWAY if name in stock}
    return stock[~repeated].assign(quantity=groups["quantity"].sum(skipna=False).to_numpy(), **away)


def _check_known(column: Column, known: pd.Index, field: Field, table: Table, remarks: Remarks) -> None:
    strangers = np.flatnonzero(known.get_indexer(column.values) < 0)
    if not len(strangers):
        return
    unknown = np.isin(column.codes, strangers)
    if table.name in _OF_THE_PAST:
        return warn_of_unlisted(column, unknown, f"{field.refers} table", remarks)
    rows = np.bincount(column.codes[unknown])
    hinted = set(strangers[:_MOST_HINTS])

    def message_at(at: int) -> str:
        code = column.codes[at]
        hint = _hint(column.values[code], known) if code in hinted else ""
        more = f" It stands in {rows[code]:,} rows." if rows[code] > 1 else ""
        return f"This is not in the {field.refers} table.{hint} Correct it, or add it there.{more}"

    remarks.refuse(column, unknown & ~pd.Series(column.codes).duplicated().to_numpy(), message_at)


def _hint(name: str, known: pd.Index) -> str:
    padded = known[known.str.lstrip("0") == name.lstrip("0")]
    if len(padded):
        return f" Did you mean '{padded[0]}'? Spreadsheets drop leading zeros unless the column is text."
    return nearest(name, known[:5000])


def _check_repeats(key: Mapping[str, Column], table: Table, remarks: Remarks) -> None:
    if not key:
        return
    first, *others = key.values()
    combined = first.codes.astype(np.int64)
    for column in others:
        combined = combined * (len(column.values) + 1) + column.codes + 1
    if (np.diff(np.sort(combined)) != 0).all():
        return
    _, earliest, which = np.unique(combined, return_index=True, return_inverse=True)
    repeated = earliest[which] != np.arange(len(combined))
    for name in key.keys() & set(table.required):  # a missing one is reported as that
        repeated &= ~key[name].blank
    what = " and ".join(key)
    cure = "If it is a copy, remove it; if not, add the two up, or make one row that holds for both."
    if table.name == "parts":
        cure = "If it is a copy, remove it; if not, add a column such as ATA or fleet that tells the rows apart."
    of = first.rows[earliest[which]]
    remarks.refuse(first, repeated, lambda at: f"This repeats the {what} of row {of[at]}. {cure}")
