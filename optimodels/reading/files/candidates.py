"""The files and sheets of an instance, each recognised by its contents."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from typing import Literal

from optimodels.errors import Finding, InputError
from optimodels.reading import names
from optimodels.reading.cells.dates import month_number
from optimodels.reading.cells.sheet import Remarks, Settings, Sheet
from optimodels.reading.cells.units import key_of
from optimodels.reading.files import workbooks
from optimodels.reading.files.delimited import as_utf8, read_bytes, text_sheet
from optimodels.reading.files.ssim import is_ssim, ssim_sheet
from optimodels.reading.layout.headers import Matcher, spellings
from optimodels.reading.layout.months import period_fields
from optimodels.reading.layout.rows import header_row, headers_of
from optimodels.reading.layout.tables import recognised
from optimodels.reading.schedule.legs import SIGNS_OF_LEGS
from optimodels.schema import TABLES
from optimodels.schema.fields import Table
from optimodels.text import listed

GUIDE = "Read me"  # the sheet that explains a workbook that we wrote
_SURELY_TABLES = (".csv", ".tsv", ".ssim", *workbooks.SUFFIXES)
_PERHAPS_TABLES = (".txt", ".tab", ".dat")
TABLE_SUFFIXES = (*_SURELY_TABLES, *_PERHAPS_TABLES)
_NO_TABLES = (".bak", ".old", ".orig", ".tmp", ".json", ".md", ".py", ".ipynb", ".log")  # whatever they look like
_NO_INPUT = re.compile(r"(readme|licen[cs]e)(\.md|\.txt)?|thumbs\.db|desktop\.ini|.*\.toml.*", re.IGNORECASE)
_PERIOD_WORDS = ("q", "h", "w", "fy", "cw", "week", "to", "part", "ytd")
_DOCUMENTS = (b"<html", b"<!doctype", b"<?xml", b"<table", b"%pdf")
SHAPES = TABLES | {"flights": SIGNS_OF_LEGS}
_NAMES = {alias: table for table, known in names.TABLE_NAMES.items() for alias in spellings(known)}


@dataclass(frozen=True)
class Candidate:
    """A file or a sheet that may hold a table. It is read only if it is wanted."""

    label: str  # as the user knows it
    name: str
    path: Path
    sheet: Callable[[], Sheet]
    # A file whose extension is not that of a table is read only for what it holds, and if no other has that.
    standing: Literal["table", "reserve", "unreadable"] = "table"
    sequels: tuple["Candidate", ...] = ()  # further files or sheets of the same table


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
    if data[:200].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(_DOCUMENTS):
        raise InputError(Finding("This is a web page or a document, not a table. Save it as .xlsx or CSV.", path.name))
    return text_sheet(data, path.name, encoding)


def files_in(folder: Path) -> list[Path]:
    """Without hidden files, and those by which an open workbook is locked."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")) and not path.is_dir())
    except OSError as error:
        raise InputError(Finding(f"Cannot read this folder: {error.strerror}.", str(folder))) from None


def candidates_in_folder(folder: Path, settings: Settings) -> list[Candidate]:
    """A workbook that is named for a table is that table. Others offer their sheets only if no file holds the parts."""
    encoding = settings.get("reading.encoding")

    def held(path: Path) -> str | None:
        chosen = (table for table, value in chosen_tables(settings).items() if is_chosen(path.name, value))
        return next(chosen, None) or table_named(path.stem)

    paths = [path for path in files_in(folder) if not _NO_INPUT.fullmatch(path.name)]
    tables = [
        path
        for path in paths
        if path.suffix.lower() in _SURELY_TABLES
        or (path.suffix.lower() in _PERHAPS_TABLES and (held(path) or continues_history(path.stem)))
        or any(is_chosen(path.name, value, by_stem=False) for value in chosen_tables(settings).values())
    ]
    has_parts = any(held(path) == "parts" for path in tables)
    found = []
    for path in paths:
        if path not in tables:
            found.append(_in_reserve(path, settings))
        elif path.suffix.lower() not in workbooks.SUFFIXES:
            found += candidates_in_file(path, encoding)
        elif name := held(path):
            found += _in_named_workbook(path, name, settings)
        elif has_parts:
            found.append(Candidate(path.name, path.stem, path, cache(partial(_main_sheet, path, settings))))
        else:
            found += candidates_in_file(path, encoding)
    return found + _in_history_folder(folder, settings)


def _in_reserve(path: Path, settings: Settings) -> Candidate:
    candidate = Candidate(path.name, path.stem, path, cache(partial(_main_sheet, path, settings)), "reserve")
    try:
        head = read_bytes(path, 4000)
    except InputError:
        return replace(candidate, standing="unreadable")
    if path.suffix.lower() in _NO_TABLES or path.name.endswith("~"):
        return replace(candidate, standing="unreadable")
    return replace(candidate, name="flights") if is_ssim(head) else candidate


def _in_history_folder(folder: Path, settings: Settings) -> list[Candidate]:
    """The files in a folder that is named for the history, such as one for each month's export."""
    return [
        Candidate(
            f"{inner.name}/{path.name}",
            f"history {number}",
            path,
            cache(partial(_main_sheet, path, settings)),
            "table" if path.suffix.lower() in TABLE_SUFFIXES else "unreadable",
        )
        for inner in sorted(folder.iterdir())
        if inner.is_dir() and table_named(inner.name) == "history"
        for number, path in enumerate(files_in(inner))
        if not _NO_INPUT.fullmatch(path.name)
    ]


def _main_sheet(path: Path, settings: Settings) -> Sheet:
    """The sheet that is most like a table of ours, so that a cover is passed over; with any that go on from it."""
    inside = candidates_in_file(path, settings.get("reading.encoding"))
    if len(inside) < 2:
        return inside[0].sheet() if inside else text_sheet(b"", path.name, None)
    tables = [SHAPES[name] for name in ("parts", "flights", "history")]
    best = max(inside, key=lambda sheet: max(likeness(sheet, table, settings) for table in tables))
    sequels = _sequels(best, inside) if is_history(best, settings) else []
    unused = [f"'{sheet.label}'" for sheet in inside if sheet is not best and sheet not in sequels]
    remarks = Remarks(path.name, list(best.sheet().findings))
    if unused:
        remarks.warn(f"Read the sheet '{best.label}', and ignored {listed(unused)}.")
    return replace(best.sheet(), findings=tuple(remarks.findings), sequels=tuple(each.sheet() for each in sequels))


def _in_named_workbook(path: Path, name: str, settings: Settings) -> list[Candidate]:
    inside = candidates_in_file(path, settings.get("reading.encoding"))
    if any(table_named(sheet.name) == name for sheet in inside) or not inside:
        return inside
    best = max(inside, key=lambda sheet: likeness(sheet, SHAPES[name], settings)) if name in SHAPES else inside[0]
    sequels = _sequels(best, inside) if name == "history" else []
    whole = Candidate(path.name, name, path, best.sheet, sequels=tuple(sequels))
    return [whole if sheet is best else sheet for sheet in inside if sheet not in sequels]


def _sequels(first: Candidate, sheets: Sequence[Candidate]) -> list[Candidate]:
    """The other sheets of a history whose names differ only in a number or a month, as 2023 and 2024 do."""
    return [
        sheet
        for sheet in sheets
        if sheet is not first
        and without_period(sheet.name) == without_period(first.name)
        and likeness(sheet, TABLES["history"], {}) > 1
    ]


def without_period(name: str) -> str:
    """What is left of a name without its numbers, months and quarters."""
    pieces = re.findall(r"[^\W\d_]+", name.casefold())
    return "".join(piece for piece in pieces if piece not in _PERIOD_WORDS and not month_number(piece))


def continues_history(name: str) -> bool:
    """Whether this is a name such as history_2023 or 'Removals Q1 (2)'."""
    return table_named(name) is None and table_named(without_period(name)) == "history"


def likeness(candidate: Candidate, table: Table, settings: Settings) -> int:
    """How many of the table's columns the candidate has, or 0 if it lacks one that is required.

    Columns of months count as one.
    """
    matcher = Matcher.of(table, settings)
    top = candidate.sheet().top
    rows = [recognised(row, matcher) for row in top]
    best = max((len(row) for row in rows if row >= set(table.required)), default=0)
    return best + (best > 0 and table.name in ("parts", "history") and has_periods(candidate, settings))


def has_periods(candidate: Candidate, settings: Settings) -> bool:
    matcher = Matcher.of(TABLES["history"], settings)
    sheet = candidate.sheet()
    row = header_row(sheet, lambda cells: "part" in recognised(cells, matcher))
    headers = {} if row is None else dict(enumerate(headers_of(sheet, row)[0]))
    return len(period_fields(headers, 0, "history", (), settings, Remarks(None))) > 1


def is_history(candidate: Candidate, settings: Settings) -> bool:
    matcher = Matcher.of(TABLES["history"], settings)
    rows = [recognised(row, matcher) for row in candidate.sheet().top]
    return any(row >= {"part", "date"} for row in rows) or has_periods(candidate, settings)


def chosen_tables(settings: Settings) -> dict[str, str]:
    """What [tables] says, by table."""
    return {key.removeprefix("tables."): text for key, text in settings.items() if key.startswith("tables.") and text}


def names_in(value: str) -> list[str]:
    """A value under [tables] may list several names."""
    return [name for piece in value.split(",") if (name := piece.strip(" []'\""))]


def is_chosen(label: str, value: str, by_stem: bool = True) -> bool:
    """Whether a value under [tables] names this file or sheet. A * in it stands for any text."""
    keys = (key_of(label), key_of(Path(label).stem)) if by_stem else (key_of(label),)
    return any(
        fnmatch(label.casefold(), name.casefold()) if "*" in name else key_of(name) in keys
        for name in (value, *names_in(value))
    )
