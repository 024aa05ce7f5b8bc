"""Works out which file or sheet holds which table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from optimodels.data.reading import names, workbooks
from optimodels.data.reading.delimited import as_utf8, read_bytes, text_sheet
from optimodels.data.reading.headers import Matcher, spellings
from optimodels.data.reading.legs import LEGS, SIGNS_OF_LEGS
from optimodels.data.reading.sheet import Remarks, Sheet
from optimodels.data.reading.ssim import is_ssim, ssim_sheet
from optimodels.data.reading.tables import recognised
from optimodels.data.reading.units import key_of
from optimodels.data.schema import TABLES
from optimodels.data.schema.fields import Table
from optimodels.errors import Finding, InputError, nearest
from optimodels.text import listed

GUIDE = "Read me"  # the sheet that explains a workbook that we wrote
_SURELY_TABLES = (".csv", ".tsv", ".ssim", *workbooks.SUFFIXES)
_PERHAPS_TABLES = (".txt", ".tab", ".dat")
_SHAPES = TABLES | {"flights": SIGNS_OF_LEGS}
_NAMES = {alias: table for table, known in names.TABLES.items() for alias in spellings(known)}


@dataclass(frozen=True)
class Candidate:
    """A file or a sheet that may hold a table. It is read only if it is wanted."""

    label: str  # as the user knows it
    name: str
    path: Path
    sheet: Callable[[], Sheet]


def table_named(name: str) -> str | None:
    key = key_of(name)
    return next((table for table in (*TABLES, "settings") if key_of(table) == key), _NAMES.get(key))


def candidates_in_file(path: Path, encoding: str | None) -> list[Candidate]:
    if workbooks.is_workbook(read_bytes(path, 8)):
        sheets = workbooks.workbook_sheets(read_bytes(path), path.name)
        return [Candidate(name, name, path, sheet) for name, sheet in sheets.items() if name != GUIDE]
    name = "flights" if is_ssim(read_bytes(path, 4000)) and table_named(path.stem) is None else path.stem
    return [Candidate(path.name, name, path, cache(partial(_text_sheet, path, encoding)))]


def _text_sheet(path: Path, encoding: str | None) -> Sheet:
    data = read_bytes(path)
    if is_ssim(data):
        remarks = Remarks(path.name)
        return ssim_sheet(as_utf8(data, encoding or "latin-1", remarks).decode(), remarks)
    if (
        data[:200]
        .lstrip(b"\xef\xbb\xbf \r\n")
        .lower()
        .startswith((b"<html", b"<!doctype", b"<?xml", b"<table", b"%pdf"))
    ):
        raise InputError(Finding("This is a web page or a document, not a table. Save it as .xlsx or CSV.", path.name))
    return text_sheet(data, path.name, encoding)


def files_in(folder: Path) -> list[Path]:
    """Without hidden files, and those by which an open workbook is locked."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")) and not path.is_dir())
    except OSError as error:
        raise InputError(Finding(f"Cannot read this folder: {error.strerror}.", str(folder))) from None


def candidates_in_folder(folder: Path, settings: Mapping[str, Any]) -> list[Candidate]:
    """A workbook that is named for a table is that table. Others offer their sheets only if no file holds the parts."""
    encoding = settings.get("reading.encoding")
    chosen = {key_of(value): key.removeprefix("tables.") for key, value in _chosen(settings).items()}

    def held(path: Path) -> str | None:
        return chosen.get(key_of(path.name)) or chosen.get(key_of(path.stem)) or table_named(path.stem)

    paths = [
        path
        for path in files_in(folder)
        if path.suffix.lower() in _SURELY_TABLES or (path.suffix.lower() in _PERHAPS_TABLES and held(path))
    ]
    has_parts = any(held(path) == "parts" for path in paths)
    found = []
    for path in paths:
        if path.suffix.lower() not in workbooks.SUFFIXES:
            found += candidates_in_file(path, encoding)
        elif name := held(path):
            found += _in_named_workbook(path, name, settings)
        elif has_parts:
            found.append(Candidate(path.name, path.stem, path, partial(_first_sheet, path, encoding)))
        else:
            found += candidates_in_file(path, encoding)
    return found


def _first_sheet(path: Path, encoding: str | None) -> Sheet:
    return next((inside.sheet() for inside in candidates_in_file(path, encoding)), text_sheet(b"", path.name, None))


def _in_named_workbook(path: Path, name: str, settings: Mapping[str, Any]) -> list[Candidate]:
    inside = candidates_in_file(path, settings.get("reading.encoding"))
    if any(table_named(sheet.name) == name for sheet in inside) or not inside:
        return inside
    best = max(inside, key=lambda sheet: likeness(sheet, _SHAPES[name], settings)) if name in _SHAPES else inside[0]
    return [Candidate(path.name, name, path, sheet.sheet) if sheet is best else sheet for sheet in inside]


def likeness(candidate: Candidate, table: Table, settings: Mapping[str, Any]) -> int:
    """How many of the table's columns the candidate has, or 0 if it lacks one that is required."""
    matcher = Matcher.of(table, settings)
    rows = [recognised(row, matcher) for row in candidate.sheet().top]
    return max((len(row) for row in rows if row >= set(table.required)), default=0)


def _chosen(settings: Mapping[str, Any]) -> dict[str, str]:
    return {key: value for key, value in settings.items() if key.startswith("tables.") and value}


def assign(
    candidates: Sequence[Candidate], settings: Mapping[str, Any], findings: list[Finding], alone: bool
) -> dict[str, Candidate]:
    """The candidate for each table: as [tables] says, else by name, else by its columns.

    ``alone`` says that the user named the one file that holds them all.
    """
    tables: dict[str, Candidate] = {}
    for key, value in _chosen(settings).items():
        named = [
            found for found in candidates if key_of(value) in (key_of(found.label), key_of(Path(found.label).stem))
        ]
        if named:
            tables[key.removeprefix("tables.")] = named[0]
        else:
            hint = nearest(value, [found.label for found in candidates])
            findings.append(Finding(f"{key} names no file or sheet.{hint} Correct it.", value=value))
    free = [found for found in candidates if found not in tables.values()]
    for name in dict.fromkeys(table_named(found.name) for found in free):
        if name and name not in tables:
            named = [found for found in free if table_named(found.name) == name]
            tables[name] = _only([found for found in named if key_of(found.name) == name] or named, name, findings)

    free = [found for found in free if found not in tables.values() and table_named(found.name) is None]
    if alone and len(candidates) == 1 and free:  # whatever its columns, so that the missing ones are named
        name = table_named(free[0].path.stem) or ("flights" if likeness(free[0], LEGS, settings) > 2 else "parts")
        return {name: free[0]}
    for name in ("parts", "flights"):
        # A file that is left over beside a parts table is more often a result, or an old copy, than the schedule.
        if name not in tables and (name == "parts" or "demand" not in tables):
            tables |= _by_columns(name, [found for found in free if found not in tables.values()], settings, findings)
    _report_unused([found for found in candidates if found not in tables.values()], tables, findings)
    return tables


def _only(rivals: Sequence[Candidate], name: str, findings: list[Finding]) -> Candidate:
    if len(rivals) > 1:
        labels = listed(found.label for found in rivals)
        findings.append(Finding(f"{labels} could each be the {name} table. Choose with --set tables.{name}=NAME."))
    return rivals[0]


def _by_columns(
    name: str, free: Iterable[Candidate], settings: Mapping[str, Any], findings: list[Finding]
) -> dict[str, Candidate]:
    scores = {}
    for found in free:
        try:
            scores[found] = likeness(found, _SHAPES[name], settings)
        except InputError as error:
            if name == "parts":  # it may well be the one
                findings += error.findings
    best = max(scores.values(), default=0)
    if best < 3:
        return {}
    chosen = _only([found for found, score in scores.items() if score == best], name, findings)
    findings.append(Finding(f"Read as the {name} table.", chosen.sheet().origin, severity="warning"))
    return {name: chosen}


def _report_unused(unused: Sequence[Candidate], tables: Mapping[str, Candidate], findings: list[Finding]) -> None:
    absent = [name for name in (*TABLES, "settings") if name not in tables]
    for found in unused:
        is_file = found.label == found.path.name
        what = "Ignored this file" if is_file else f"Ignored the sheet '{found.label}'"
        cure = nearest(found.name, absent) or " To use it, name it after its table."
        findings.append(Finding(f"{what}.{cure}", found.path.name, severity="warning"))
