"""The files and sheets of an instance, each recognised by its contents."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from typing import Literal

from optimodels.errors import Finding, InputError, raise_errors
from optimodels.reading import names
from optimodels.reading.cells.dates import month_number
from optimodels.reading.cells.sheet import Remarks, Settings, Sheet
from optimodels.reading.cells.units import key_of
from optimodels.reading.files import workbooks
from optimodels.reading.files.delimited import as_utf8, read_bytes, text_sheet
from optimodels.reading.files.ssim import is_ssim, ssim_sheet
from optimodels.reading.layout.headers import IGNORE, Matcher, spellings
from optimodels.reading.layout.months import period_fields
from optimodels.reading.layout.rows import header_row, headers_of
from optimodels.reading.layout.tables import recognised
from optimodels.reading.schedule.legs import SIGNS_OF_LEGS
from optimodels.schema import TABLES
from optimodels.schema.fields import Table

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


def table_named(name: str) -> str | None:
    key = key_of(name)
    return next((table for table in (*TABLES, "settings") if key_of(table) == key), _NAMES.get(key))


def candidates_in_file(path: Path, encoding: str | None) -> list[Candidate]:
    if workbooks.is_workbook(read_bytes(path, 8)):
        sheets = workbooks.workbook_sheets(read_bytes(path), path.name)
        return [Candidate(name, name, path, sheet, tab=name) for name, sheet in sheets.items() if name != GUIDE]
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
    chosen = chosen_tables(settings)

    def held(path: Path) -> str | None:
        named = (table for table, value in chosen.items() if is_chosen([path.name], value) and table != IGNORE)
        return next(named, None) or table_named(path.stem)

    def is_table(path: Path) -> bool:
        if path.suffix.lower() in _PERHAPS_TABLES and (held(path) or continues_history(path.stem)):
            return True
        is_named = any(is_chosen([path.name], value, by_stem=False) for value in chosen.values())
        return is_named or path.suffix.lower() in _SURELY_TABLES

    paths = [path for path in files_in(folder) if not _NO_INPUT.fullmatch(path.name)]
    has_parts = any(held(path) == "parts" for path in paths if is_table(path))
    found = []
    for path in paths:
        if is_table(path):
            found += _in_file(path, held(path), settings, offers_sheets=not has_parts or bool(held(path)))
        elif path.suffix.lower() in _NO_TABLES or path.name.endswith("~"):
            found.append(Candidate(path.name, path.stem, path, partial(_text_sheet, path, None), "unreadable"))
        else:
            found.append(replace(_in_file(path, None, settings)[0], standing="reserve"))
    for inner in sorted(folder.iterdir()):  # such as one file for each month's export
        for path in files_in(inner) if inner.is_dir() and table_named(inner.name) == "history" else ():
            if not _NO_INPUT.fullmatch(path.name):
                main = replace(_in_file(path, None, settings)[0], label=f"{inner.name}/{path.name}", name="history 1")
                found.append(main if path.suffix.lower() in TABLE_SUFFIXES else replace(main, standing="unreadable"))
    labels = Counter(each.label.casefold() for each in found)
    return [replace(each, label=each.names[-1]) if labels[each.label.casefold()] > 1 else each for each in found]


def _in_file(path: Path, table: str | None, settings: Settings, offers_sheets: bool = False) -> list[Candidate]:
    """First the sheet that stands for the file: the one most like a table, so that a cover is passed over."""
    encoding = settings.get("reading.encoding")
    whole = Candidate(path.name, table or path.stem, path, partial(_text_sheet, path, encoding))
    try:
        inside = candidates_in_file(path, encoding)
    except InputError as error:  # which matters only if the file is wanted
        return [replace(whole, sheet=partial(raise_errors, error.findings))]  # type: ignore[arg-type]
    if offers_sheets and (table is None or any(table_named(sheet.name) == table for sheet in inside)):
        return [replace(inside[0], label=path.name)] if len(inside) == 1 else inside
    if len(inside) < 2:
        name = table or (inside[0].name if inside and not inside[0].tab else path.stem)
        return [replace(inside[0], label=path.name, name=name) if inside else whole]

    def fit(sheet: Candidate) -> tuple[int, int]:
        as_any = max(likeness(sheet, SHAPES[name], settings) for name in ("parts", "flights", "history"))
        return likeness(sheet, SHAPES[table], settings) if table in SHAPES else 0, as_any

    main = max(inside, key=fit)
    # Sheets of a history whose names differ only in a number or a month, as 2023 and 2024 do.
    akin = [sheet for sheet in inside if sheet is not main and without_period(sheet.name) == without_period(main.name)]
    is_long = table == "history" or (table is None and is_history(main, settings))
    sequels = [sheet for sheet in akin if is_long and likeness(sheet, TABLES["history"], settings) > 1]
    rest = [sheet for sheet in inside if sheet is not main and sheet not in sequels]
    standing: Literal["table", "aside"] = "table" if offers_sheets else "aside"
    whole = replace(whole, sheet=main.sheet, tab=main.tab, sequels=tuple(sequels))
    return [whole, *(replace(sheet, standing=standing) for sheet in rest)]


def without_period(name: str) -> str:
    """What is left of a name without its numbers, months and quarters."""
    pieces = re.findall(r"[^\W\d_]+", name.casefold())
    return "".join(piece for piece in pieces if piece not in _PERIOD_WORDS and not month_number(piece))


def continues_history(name: str) -> bool:
    """Whether this is a name such as history_2023 or 'Removals Q1 (2)'."""
    return table_named(name) is None and table_named(without_period(name)) == "history"


def likeness(candidate: Candidate, table: Table, settings: Settings) -> int:
    """How many of the table's columns the candidate has, or 0 if it lacks a required one or cannot be read.

    Columns of months count as one.
    """
    matcher = Matcher.of(table, settings)
    try:
        rows = [recognised(row, matcher) for row in candidate.sheet().top]
    except InputError:
        return 0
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
    if not likeness(candidate, TABLES["history"], settings):
        return False
    rows = [recognised(row, matcher) for row in candidate.sheet().top]
    return any(row >= {"part", "date"} for row in rows) or has_periods(candidate, settings)


def chosen_tables(settings: Settings) -> dict[str, str]:
    """What [tables] says, by table."""
    return {key.removeprefix("tables."): text for key, text in settings.items() if key.startswith("tables.") and text}


def names_in(value: str) -> list[str]:
    """A value under [tables] may list several names."""
    return [name for piece in value.split(",") if (name := piece.strip(" []'\""))]


def is_chosen(labels: Sequence[str], value: str, by_stem: bool = True) -> bool:
    """Whether a value under [tables] names one of these files or sheets. A * in it stands for any text."""
    return any(
        fnmatch(label.casefold(), name.casefold())
        if "*" in name
        else key_of(name) in (key_of(label), key_of(Path(label).stem if by_stem and "/" not in label else label))
        for label in labels
        for name in (value, *names_in(value))
    )
