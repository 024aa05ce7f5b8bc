"""Reads all the tables of an instance and checks them together, so that every problem is reported at once."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optimodels.data.reading.filters import filters_without_table
from optimodels.data.reading.headers import unused_choices
from optimodels.data.reading.numbers import currencies
from optimodels.data.reading.references import check_references, identifiers
from optimodels.data.reading.shapes import read_sheet
from optimodels.data.reading.sheet import LeftOut, Remarks, Sheet
from optimodels.data.reading.tables import MISSING, Read
from optimodels.data.reading.units import Unit, unit_of
from optimodels.data.sizes import MOST, check_size
from optimodels.errors import Finding, InputError
from optimodels.text import listed

# Only some commands need these, so a blank is their error. It is added here when the user has others to mend anyway.
_USUALLY_NEEDED = {"parts": ("price", "tat_days")}
_MAY_BE_EMPTY = ("stock", "limits")
_GIVE_DEMAND = ("stations", "demand", "history", "fleets", "fitment", "flights")
_SHOWN_FIRST = 10


class Unreadable(InputError):
    """The errors that stopped an instance from loading. ``warnings`` holds the other findings, for `check`."""

    warnings: tuple[Finding, ...] = ()


def refuse_if_errors(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The findings, once each, if none is an error. A flood of one fault is put last, so that it hides no other."""
    findings = tuple(dict.fromkeys(found for found in findings if not isinstance(found, LeftOut)))
    seen: Counter[tuple[str | None, str | None]] = Counter()

    def floods(found: Finding) -> bool:
        seen[found.file, found.column] += 1
        return seen[found.file, found.column] > _SHOWN_FIRST

    files = list(dict.fromkeys(found.file for found in findings))
    errors = [found for found in findings if found.severity == "error"]
    errors.sort(key=lambda found: (files.index(found.file), found.row or 0))
    if errors:
        error = Unreadable(sorted(errors, key=floods))
        error.warnings = tuple(found for found in findings if found.severity != "error")
        raise error
    return findings


def read_sheets(sheets: Mapping[str, Sheet], settings: Mapping[str, Any], findings: list[Finding]) -> dict[str, Read]:
    tables: dict[str, Read] = {}
    findings += filters_without_table(settings, sheets)
    for name, sheet in sheets.items():
        remarks = Remarks(sheet.origin, list(sheet.findings))
        try:
            found = read_sheet(name, sheet, settings, remarks)
        except InputError as error:
            found = {}
            remarks.findings += error.findings
        for held, read in found.items():
            if not _has_rows(held, read, sheet, remarks):
                continue
            if held in tables:
                remarks.error(f"This holds a {held} table, and so does {tables[held].source.file}. Keep one.")
            if held in MOST:
                check_size(len(read.frame), held, sheet.origin)
            tables[held] = replace(read, cells=())
        findings += remarks.findings
    if unused := unused_choices(
        settings, (header for read in tables.values() for header in read.source.headers.values())
    ):
        message = (
            f"The setting [columns] has no effect on {listed(map(repr, unused))}. Check the spelling and the table."
        )
        findings.append(Finding(message, severity="warning"))
    return tables


def _has_rows(name: str, read: Read, sheet: Sheet, remarks: Remarks) -> bool:
    """A workbook to fill in has sheets that are left empty; an empty file is more likely a failed export."""
    if len(read.frame) or sheet.kind == "workbook":
        return len(read.frame) > 0
    if name == "parts" or (name in _GIVE_DEMAND and sheet.kind == "text"):
        remarks.error("The table has no rows. Fill it in" + ("." if name == "parts" else ", or remove the file."))
    elif name not in _MAY_BE_EMPTY:
        remarks.warn("The table has no rows, and was ignored.")
    return name in _MAY_BE_EMPTY


def check_together(tables: Mapping[str, Read], findings: list[Finding]) -> dict[str, Read]:
    checked = check_references(_with_fleet_names(tables), findings)
    if any(found.severity == "error" for found in findings):
        refused = {(found.file, found.row, found.column) for found in findings if found.severity == "error"}
        for name, columns in _USUALLY_NEEDED.items():
            for column in columns:
                if (read := checked.get(name)) and column in read.frame and read.frame[column].notna().any():
                    cells = identifiers(read, column)
                    fresh = [(read.source.file, row, cells.header) not in refused for row in cells.rows]
                    Remarks(read.source.file, findings).refuse(cells, cells.blank & fresh, MISSING)
    return checked


def _with_fleet_names(tables: Mapping[str, Read]) -> Mapping[str, Read]:
    """A schedule names aircraft types, and several of them may be one fleet."""
    fleets, flights = tables.get("fleets"), tables.get("flights")
    if not (fleets and flights and "aircraft_types" in fleets.frame and "fleet" in flights.frame):
        return tables
    types = fleets.frame["aircraft_types"].fillna("").str.upper().str.findall(r"[^\s,;/]+")
    fleet_of = {code: fleet for fleet, codes in zip(fleets.frame["fleet"], types, strict=True) for code in codes}
    named = flights.frame["fleet"]
    renamed = flights.frame.assign(fleet=named.str.upper().map(fleet_of).astype("str").fillna(named))
    return {**tables, "flights": replace(flights, frame=renamed)}


def currency_of(tables: Mapping[str, Read], chosen: str | None, findings: list[Finding]) -> str | None:
    """The currency as set, else as the files show it."""
    found = currencies(Unit("money", name=name) for read in tables.values() for name in read.source.currencies)
    if len(found) > 1:
        findings.append(Finding(f"Amounts are in {listed(found)}. Convert them to one currency."))
    elif found and chosen and len(currencies([Unit("money", name=found[0]), unit_of(chosen)])) > 1:
        message = f"Amounts are marked {found[0]} but the currency is set to {chosen}. Nothing was converted."
        findings.append(Finding(message, severity="warning"))
    return chosen or next(iter(found), None)
