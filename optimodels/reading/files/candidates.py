"""The files and sheets of an instance, each recognised by its contents."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Literal

from optimodels.errors import Finding, InputError
from optimodels.reading.cells.sheet import Remarks, Settings, Sheet, section
from optimodels.reading.files import workbooks
from optimodels.reading.files.delimited import as_utf8, read_bytes, text_sheet
from optimodels.reading.files.naming import continues_history, is_chosen, table_named, undated
from optimodels.reading.files.ssim import is_ssim, ssim_sheet
from optimodels.reading.layout.header_rows import header_row, headers_of
from optimodels.reading.layout.headers import IGNORE, Matcher
from optimodels.reading.layout.months import period_fields
from optimodels.reading.schedule.legs import SIGNS_OF_LEGS
from optimodels.schema import TABLES
from optimodels.schema.fields import Table

GUIDE = "Read me"  # the sheet that explains a workbook that we wrote
_SURELY_TABLES = (".csv", ".tsv", ".ssim", *workbooks.SUFFIXES)
TABLE_SUFFIXES = (*_SURELY_TABLES, ".txt", ".tab", ".dat")
_NO_TABLES = (".bak", ".old", ".orig", ".tmp", ".json", ".md", ".py", ".ipynb", ".log", "~")  # whatever they look like
_NO_INPUT = re.compile(r"(readme|licen[cs]e)(\.md|\.txt)?|thumbs\.db|desktop\.ini|.*\.toml.*", re.IGNORECASE)
_DOCUMENTS = (b"<html", b"<!doctype", b"<?xml", b"<table", b"%pdf")
_USUAL = ("parts", "flights", "history")
SHAPES = TABLES | {"flights": SIGNS_OF_LEGS}


@dataclass(frozen=True)
class Candidate:
    """A file or a sheet that may hold a table. It is read only if it is wanted."""

    label: str  # as the user knows it, and unlike any other's
    name: str  # that may be a table's
    path: Path
    sheet: Callable[[], Sheet]
    # A file whose extension is not that of a table is in "reserve": read only for what it holds, and if no other has
    # that. A sheet that is "aside" is read only if [tables] names it.
    standing: Literal["table", "reserve", "aside", "unreadable"] = "table"
    sequels: tuple["Candidate", ...] = ()  # further files or sheets of the same table
    tab: str = ""  # its name within a workbook

    @property
    def names(self) -> list[str]:
        """What [tables] may call it, whether its workbook is given alone or among other files."""
        return [self.label, self.tab, f"{self.path.name}/{self.tab}"] if self.tab else [self.label]

    def columns(self, table: Table, settings: Settings) -> list[set[str]]:
        """The table's columns that each of the top rows would give as a header. None, if it cannot be read."""
        try:
            return list(map(Matcher.of(table, settings).recognised, self.sheet().top))
        except InputError:
            return []

    def likeness(self, table: Table, settings: Settings) -> int:
        """How many of the table's columns it has, or 0 if it lacks a required one. Months count as one."""
        best = max((len(row) for row in self.columns(table, settings) if row >= set(table.required)), default=0)
        return best + (best > 0 and table.name in ("parts", "history") and self.has_periods(settings))

    def has_periods(self, settings: Settings) -> bool:
        matcher = Matcher.of(TABLES["history"], settings)
        row = header_row(self.sheet(), lambda cells: "part" in matcher.recognised(cells))
        headers = {} if row is None else dict(enumerate(headers_of(self.sheet(), row)[0]))
        return len(period_fields(headers, 0, "history", (), settings, Remarks(None))) > 1

    def is_history(self, settings: Settings) -> bool:
        rows = [row for row in self.columns(TABLES["history"], settings) if "part" in row]
        return any("date" in row for row in rows) or (bool(rows) and self.has_periods(settings))


def candidates_in_file(path: Path, encoding: str | None) -> list[Candidate]:
    if workbooks.is_workbook(read_bytes(path, 8)):
        sheets = workbooks.workbook_sheets(read_bytes(path), path.name)
        return [Candidate(name, name, path, sheet, tab=name) for name, sheet in sheets.items() if name != GUIDE]
    is_named = table_named(path.stem) and path.suffix.lower() in TABLE_SUFFIXES
    name = "flights" if is_ssim(read_bytes(path, 4000)) and not is_named else path.stem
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
    chosen = {table: value for table, value in section(settings, "tables").items() if table != IGNORE}

    def held(path: Path) -> str | None:
        return next((table for table in chosen if is_chosen([path.name], chosen[table])), table_named(path.stem))

    def is_table(path: Path) -> bool:
        suffixes = TABLE_SUFFIXES if held(path) or continues_history(path.stem) else _SURELY_TABLES
        return path.suffix.lower() in suffixes or any(is_chosen([path.name], each, False) for each in chosen.values())

    paths = [path for path in files_in(folder) if not _NO_INPUT.fullmatch(path.name)]
    has_parts = any(held(path) == "parts" for path in paths if is_table(path))
    found = []
    for path in paths:
        if is_table(path):
            found += _in_file(path, held(path), settings, offers_sheets=not has_parts or bool(held(path)))
        elif path.name.lower().endswith(_NO_TABLES):
            found.append(Candidate(path.name, path.stem, path, partial(_text_sheet, path, None), "unreadable"))
        else:
            found += [replace(main, standing="reserve") for main in _in_file(path, None, settings)[:1]]
    for inner in sorted(folder.iterdir()):  # such as one file for each month's export
        for path in files_in(inner) if inner.is_dir() and table_named(inner.name) == "history" else ():
            for main in [] if _NO_INPUT.fullmatch(path.name) else _in_file(path, None, settings)[:1]:
                main = replace(main, label=f"{inner.name}/{path.name}", name="history 1")
                found.append(main if path.suffix.lower() in TABLE_SUFFIXES else replace(main, standing="unreadable"))
    labels = Counter(each.label.casefold() for each in found)
    return [replace(each, label=each.names[-1]) if labels[each.label.casefold()] > 1 else each for each in found]


def _in_file(path: Path, table: str | None, settings: Settings, offers_sheets: bool = False) -> list[Candidate]:
    """First the sheet that stands for the file: the one most like a table, so that a cover is passed over."""
    encoding = settings.get("reading.encoding")
    whole = Candidate(path.name, table or path.stem, path, lambda: candidates_in_file(path, encoding)[0].sheet())
    try:
        inside = candidates_in_file(path, encoding)
    except InputError:  # it is raised again if the file is wanted
        return [whole]
    is_text = bool(inside) and not inside[0].tab
    if not inside or is_text or (offers_sheets and any(table in (None, table_named(each.name)) for each in inside)):
        return [replace(inside[0], label=path.name)] if len(inside) == 1 else inside
    scores = [each.likeness(SHAPES[table], settings) if table in SHAPES else 0 for each in inside]
    if not any(scores) and table != "settings" and len(inside) > 1:
        scores = [max(each.likeness(SHAPES[name], settings) for name in _USUAL) for each in inside]
    main = inside[scores.index(max(scores))]
    # Sheets of a history whose names differ only in a number or a month, as 2023 and 2024 do.
    akin = [sheet for sheet in inside if sheet is not main and undated(sheet.name) == undated(main.name)]
    is_long = akin and (table == "history" or (table is None and main.is_history(settings)))
    sequels = [sheet for sheet in akin if is_long and sheet.likeness(TABLES["history"], settings) > 1]
    rest = [each for each in inside if each not in (main, *sequels)]
    whole = replace(whole, sheet=main.sheet, tab=main.tab, sequels=tuple(sequels))
    return [whole, *(each if offers_sheets else replace(each, standing="aside") for each in rest)]
