"""Reads all the tables of an instance and checks them together, so that every problem is reported at once."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from optimodels.errors import Finding, InputError
from optimodels.reading.cells.scanning import sample
from optimodels.reading.cells.sheet import Aside, Fault, Remarks, Settings, Sheet, section
from optimodels.reading.faults import can_wait, warnings_of
from optimodels.reading.fleets import with_fleet_names
from optimodels.reading.layout.filters import filters_without_table
from optimodels.reading.layout.headers import unused_choices
from optimodels.reading.layout.tables import MISSING, Read, Tables
from optimodels.reading.parts.alternates import with_alternates_joined
from optimodels.reading.parts.repeats import with_repeats_joined
from optimodels.reading.parts.terms import with_stock_of_parts
from optimodels.reading.references import check_references
from optimodels.reading.shapes import read_sheet
from optimodels.sizes import MOST, check_size
from optimodels.text import listed

_MAY_BE_EMPTY = ("stock", "limits", "purchase_orders")
_GIVE_DEMAND = ("stations", "demand", "history", "fleets", "fitment", "flights")
_READ_LAST = ("stock", "flights", "purchase_orders")  # their rows depend on the other tables
_SHOWN_FIRST = 10


class Unreadable(InputError):
    """The errors that stopped an instance from loading. ``warnings`` holds the other findings, for `check`."""

    warnings: tuple[Finding, ...] = ()


def refuse_if_errors(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """The findings, once each, if none is an error. A flood of one fault is put last, so that it hides no other."""
    findings = tuple(dict.fromkeys(found for found in findings if not isinstance(found, Aside)))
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


def read_sheets(sheets: Mapping[str, Sheet], settings: Settings, findings: list[Finding], kept: Tables) -> Tables:
    """The tables in the sheets. ``kept`` are those of the instance that were read before."""
    tables: Tables = {}
    findings += filters_without_table(settings, sheets)
    for name in sorted(sheets, key=_READ_LAST.__contains__):
        sheet = sheets[name]
        remarks = Remarks(sheet.origin, list(sheet.findings))
        try:
            found = read_sheet(name, sheet, {**kept, **tables}, settings, remarks)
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
            unread = [column if held == "parts" else sample(column) for column in read.source.unread]
            tables[held] = replace(read, source=replace(read.source, unread=unread))
        if name in found and name in tables:
            tables[name] = _with_faults(tables[name], name, remarks.findings)
        findings += remarks.findings
    sources = [read.source for read in tables.values()]
    if unused := unused_choices(settings, (name for of in sources for name in (*of.headers.values(), *of.also_read))):
        message = f"The choice of columns has no effect on {listed(map(repr, unused))}."
        findings.append(Finding(f"{message} Check the spelling and the table.", severity="warning"))
    sized = {found.column for found in findings}
    for key in sorted({f"units.{name}" for name in section(settings, "units")} - sized):
        Remarks(None, findings).alert(f"{key} has no effect, as no part is listed in both that unit and another.")
    return tables


def _with_faults(read: Read, name: str, findings: list[Finding]) -> Read:
    """Moves the faults that can wait from ``findings`` to the table."""
    waits = [found.file == read.source.file and can_wait(found, name, read.frame.columns) for found in findings]
    faults = [found for found, waiting in zip(findings, waits, strict=True) if waiting and isinstance(found, Fault)]
    findings[:] = [found for found, waiting in zip(findings, waits, strict=True) if not waiting]
    return replace(read, source=replace(read.source, faults=(*read.source.faults, *faults)))


def _has_rows(name: str, read: Read, sheet: Sheet, remarks: Remarks) -> bool:
    """A workbook to fill in has sheets that are left empty; an empty file is more likely a failed export."""
    if len(read.frame) or sheet.kind == "workbook" or remarks.failed:
        return len(read.frame) > 0
    if name == "parts" or (name in _GIVE_DEMAND and sheet.kind == "text"):
        remarks.error("The table has no rows. Fill it in" + ("." if name == "parts" else ", or remove the file."))
    elif name not in _MAY_BE_EMPTY:
        remarks.warn("The table has no rows, and was ignored.")
    return name in _MAY_BE_EMPTY


def check_together(tables: Tables, findings: list[Finding]) -> Tables:
    """The tables with a row for each part that is planned, and with every reference checked."""
    tables = with_repeats_joined(tables, findings)
    if "parts" in tables:
        tables["parts"] = _with_faults(tables["parts"], "parts", findings)
    tables = with_stock_of_parts(with_alternates_joined(tables, findings), findings)
    checked = check_references(with_fleet_names(tables), findings)
    if any(found.severity == "error" for found in findings) and "parts" in checked:
        _refuse_usual_blanks(checked["parts"], "repair_orders" in checked, findings)
    findings += warnings_of(fault for read in checked.values() for fault in read.source.faults)
    return checked


def _refuse_usual_blanks(parts: Read, has_orders: bool, findings: list[Finding]) -> None:
    """Only some commands need a price and a turnaround, but the user has other errors to mend anyway."""
    errors = [found for found in (*findings, *parts.source.faults) if found.severity == "error"]
    refused = {(found.file, found.row, found.column) for found in errors}
    for column in ("price",) if has_orders else ("price", "tat_days"):
        if column in parts.frame and parts.frame[column].notna().any():
            cells = parts.column(column)
            blank = cells.blank & [(parts.source.file, row, cells.header) not in refused for row in cells.rows]
            if column == "tat_days" and "scrap_rate" in parts.frame:
                blank &= (parts.frame["scrap_rate"] != 1).to_numpy()
            Remarks(parts.source.file, findings).refuse(cells, blank, MISSING)
