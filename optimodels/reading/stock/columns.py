"""The columns over which a list spreads its units, and how they add up to what is owned."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.numbers import Numbers, decimal_mark
from optimodels.reading.cells.scanning import holds_numbers
from optimodels.reading.cells.sheet import Column, Remarks, Settings
from optimodels.reading.cells.typing import Matched, type_columns
from optimodels.reading.cells.units import Unit, header_words, spellings
from optimodels.reading.layout.headers import IGNORE, reading_as
from optimodels.reading.layout.hints import UNITS, shown
from optimodels.reading.layout.tables import Cells
from optimodels.schema.fields import Field
from optimodels.schema.outlook import AWAY, UNSENT
from optimodels.text import counted, listed
from solvers.arrays import Floats

# "on hand" may or may not include the units that are "held back", and even those "away". "named" is by the user.
Role = Literal["on hand", "named", "serviceable", "available", "reserved", "held back", "away", "ordered"]
WHOLE = ("on hand", "named")
_OF_FIELDS: dict[str, Role] = {"quantity": "on hand", "on_order": "ordered", "in_repair": "away"}
_NO_STATIONS = spellings(
    "ATA, min, max, ROP, ROQ, EOQ, MOQ, QPA, TAT, sum, all, USD, EUR, GBP, bin, lot, ESS, SPC, ref"
)
_NAMES: dict[Role, str] = {
    "serviceable": "unrestricted, unrestricted use, unrestr, LABST, frei verwendbar, serviceable, SV, SVC, serv, RFI",
    "available": "available, avail, free",
    "reserved": "reserved, allocated, committed",
    "held back": "blocked, SPEME, gesperrt, quality inspection, quality insp, qual inspection, qual insp, QI, INSME, "
    "inspection, quality, qualitätsprüfung, restricted, restricted use, EINME, returns, RETME, "
    "unserviceable, US, UNS, unserv, UNSVC, NRFI, quarantine, quarantined, on hold",
    "away": "transit, transit and transfer, transit transfer, transit transf, trans tfr, transfer, UMLME, TRAME, "
    "repair, under repair, out for repair, shop, vendor",
    "ordered": "on order, ordered, open PO, open orders, due",
}
_ROLES = {key: role for role, known in _NAMES.items() for key in spellings(known)}
_VAGUE = ("vendor", "shop", "quality", "repair", "due", "free", "transfer")
_FILLERS = frozenset(("qty", "quantity", "stock", "units", "pcs", "ea", "in", "at", "per", "total"))


@dataclass(frozen=True, eq=False)
class Units:
    """A column of units. ``values`` has NaN for a blank or a fault."""

    column: Column
    role: Role
    unit: Unit | None = None
    values: Floats = field(default_factory=lambda: np.zeros(0))
    station: str = ""  # if the column is headed by one


def _bare_name(header: str) -> str:
    """'Qty in transit' is 'transit'."""
    return "".join(word for word in header_words(header) if word not in _FILLERS)


def role_of(column: Column) -> Role | None:
    """The role that a header shows, if the cells are numbers. A bare Vendor or Quality is no count."""
    name = _bare_name(column.header)
    name = name.replace("onhand", "") or name
    if name in _VAGUE and len(header_words(column.header)) < 2:
        return None
    role = _ROLES.get(name)
    return role if role and holds_numbers(column) else None


def columns_of_units(cells: Cells, places: Mapping[str, str]) -> dict[int, Units]:
    """By position, the whole stock first. ``places`` are the stations, by their keys."""
    found = {}
    for at, column in enumerate(cells.columns):
        match = cells.matches.get(at) or (cells.matcher.match(column.header) if at in cells.others else None)
        if match and (role := _OF_FIELDS.get(match.field.name)) and (at in cells.matches or match.rank < 0):
            found[at] = Units(column, "named" if role == "on hand" and match.rank < 0 else role, match.unit)
        elif at in cells.others and (role := role_of(column)):
            found[at] = Units(column, role)
    others = {at: column for at, column in cells.others.items() if at not in found and holds_numbers(column)}
    if not any(units.role in WHOLE for units in found.values()):
        totals = [at for at in others if others[at].key in ("total", "grandtotal")]
        found |= {at: Units(others[at], "on hand") for at in totals[:1]}
    names = {at: places.get(column.key) or places.get(_bare_name(column.header), "") for at, column in others.items()}
    for at, column in others.items() if any(names.values()) and len(places) > 1 and not cells.column("station") else ():
        # Beside the stations, a code like theirs is a closed one.
        if names[at] or (re.fullmatch("[A-Z]{3}", column.header) and column.key not in _NO_STATIONS):
            found[at] = Units(column, "named", station=names[at] or column.header)
    return dict(sorted(found.items(), key=lambda item: item[1].role not in WHOLE))


def with_decimal_mark(columns: Sequence[Column], settings: Settings) -> Mapping[str, Any]:
    """SAP writes two units as 2,000 or 2.000, and only its columns of value show which mark that is."""
    values = [column for column in columns if {"value", "val", "wert", "price"} & set(header_words(column.header))]
    found = decimal_mark([Numbers.of(column, UNITS) for column in values], None, None)
    return settings if settings.get("reading.decimal") else {**settings, "reading.decimal": found.mark}


def typed(found: list[Units], own: Field, settings: Settings, decimal: str | None, remarks: Remarks) -> list[Units]:
    matched = [Matched(units.column, own, units.unit) for units in found]
    values = type_columns(matched, settings, decimal, remarks)[0]
    return [replace(units, values=each) for units, each in zip(found, values, strict=True)]


def owned_units(found: Sequence[Units], table: str, remarks: Remarks) -> Floats:
    """The units that each row owns, each counted once; NaN where that is in doubt."""
    used = _to_add(found, table, remarks)
    if used is None:
        return np.full(len(found[0].column.rows), np.nan)
    if len(found) > 1:
        headers = listed([f"'{units.column.header}'" for units in used], 20)
        within = listed([f"'{units.column.header}'" for units in found if units not in used], 20)
        remarks.note(f"Counted as owned: {headers}." + (f" Taken to be within that: {within}." if within else ""))
    return _sum(used, found)


def units_away(found: Sequence[Units], owned: Floats) -> dict[str, Floats]:
    """The kinds of ``AWAY`` within what each row owns, if its columns tell. A unit in transit is as good as there."""
    by_role: dict[str, Floats] = {}
    for units in found:
        role = (role_of(units.column) if units.role == "named" else None) or units.role
        is_on_the_road = role == "away" and re.search("trans|umlme|trame", units.column.key)
        kind = "transit" if is_on_the_road else role
        by_role[kind] = by_role.get(kind, 0.0) + np.nan_to_num(units.values)
    kinds = zip(AWAY, ("held back", "away", "ordered"), strict=True)
    away = {kind: by_role[role] for kind, role in kinds if role in by_role}
    if "serviceable" in by_role:
        away[UNSENT] = owned - sum(by_role.get(role, 0.0) for role in ("serviceable", "transit", "away", "ordered"))
    return away


def within(quantity: pd.Series, away: Mapping[str, Any]) -> dict[str, pd.Series]:
    """In whole units, and no more than there are."""
    left, fitted = quantity.fillna(0.0).clip(lower=0), {}
    for kind in (kind for kind in reversed(AWAY) if kind in away):
        fitted[kind] = np.minimum(left, np.nan_to_num(away[kind]).clip(0).round())
        left = left - fitted[kind]
    return dict(reversed(fitted.items()))


def in_whole_units(units: pd.Series, header: str | None, settings: Settings, remarks: Remarks) -> pd.Series:
    """A plan holds whole units, and none below 0. One setting settles all the rows that have anything else."""
    if not (odd := (units < 0) | (np.abs(units - units.round()) > 1e-9)).any():
        return units.round()
    rows = f"The stock is negative or a fraction in {counted(int(odd.sum()), 'row')}"
    if not (way := settings.get("reading.round_stock")):
        down, nearest, up = (set_to("reading.round_stock", each) for each in ("down", "nearest", "up"))
        cure = f"To count a negative as 0 and round a fraction, use {down}, {nearest} or {up}."
        remarks.error(f"{rows}. {cure}", odd.idxmax(), header, f"{units[odd].iloc[0]:g}")
        return units.mask(odd)
    whole = np.floor(units + {"down": 1e-9, "nearest": 0.5, "up": 1 - 1e-9}[way]).clip(lower=0)
    remarks.note(f"{rows}: {units[odd].sum():g} in all is counted as {whole[odd].sum():g}.", odd.idxmax(), header)
    return whole


def _sum(some: Sequence[Units], found: Sequence[Units]) -> Floats:
    return sum((np.nan_to_num(units.values) for units in some), np.zeros(len(found[0].values)))


def _to_add(found: Sequence[Units], table: str, remarks: Remarks) -> list[Units] | None:
    def having(*roles: Role) -> list[Units]:
        return [units for units in found if units.role in roles]

    whole = having("on hand")[:1] or having("named")
    good = having("serviceable") or (having("available", "reserved") if having("available") else [])
    held_back = having("held back")
    beyond = having("away", "ordered")
    if not whole or len(whole) > 1:
        return [*(whole or good), *held_back, *beyond]
    total = _sum(whole, found)
    # Where the list breaks its total down, the sums show what is in it.
    if good:
        for inside in ([*held_back, *beyond], [*held_back, *having("away")], held_back, []):
            if np.array_equal(total, _sum([*good, *inside], found)):
                return [*whole, *(units for units in (*held_back, *beyond) if units not in inside)]
    words = set(header_words(whole[0].column.header))
    says_total = bool(words & {"total", "owned"}) and "hand" not in words
    in_doubt = [*held_back, *(beyond if says_total else [])]
    if not _sum(in_doubt, found).any() or (_sum(in_doubt, found) > total).any():
        return [*whole, *held_back, *beyond]
    if good and not says_total and (total >= _sum([*good, *held_back], found)).all():
        return [*whole, *beyond]
    first, others = whole[0].column, [units.column for units in in_doubt]
    apart = f"use {reading_as(table, [first, *others], 'quantity')}" if table == "stock" else "add them to it first"
    cure = f"If it does, use {reading_as(table, others, IGNORE)}. If not, {apart}."
    remarks.error(f"Does this include the units under {shown(others, UNITS)}? {cure}", column=first.header)
    return None
