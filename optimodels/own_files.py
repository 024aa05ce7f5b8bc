"""Tells by its contents whether a file is a result, of this release or of any before."""

import re
import zipfile
import zlib
from pathlib import Path

SUMMARY = "summary.txt"
FILES = "Files: "
EARLIER_FILES = "Files of earlier results: "

_JSON = re.compile(rb'\{"format": \d+,\r?\n"command": ')
_VERSION = re.compile(rb">optimodels \d[^<]*<")
_NEVER_SAVED_AGAIN = re.compile(rb"<dcterms:created[^>]*>([^<]+)</dcterms:created><dcterms:modified[^>]*>\1<")
_LONGEST_TEXT = 20_000_000  # before the version: the warnings of a large instance, and the first rows of its tables


def is_stored_result(path: Path) -> bool:
    return bool(_JSON.match(_start_of(path, 100)))


def is_result_page(path: Path) -> bool:
    text = _start_of(path, _LONGEST_TEXT)
    return text.lstrip().startswith(b"<!doctype html>") and bool(_VERSION.search(text))


def is_result_workbook(path: Path) -> bool:
    """One that was saved again may hold its owner's work."""
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/worksheets/sheet1.xml") as summary:
            with book.open("docProps/core.xml") as properties:
                is_untouched = _NEVER_SAVED_AGAIN.search(properties.read(10_000))
            return bool(is_untouched and _VERSION.search(summary.read(_LONGEST_TEXT)))
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        return False


def result_files(folder: Path, lists_of: tuple[str, ...] = (FILES, EARLIER_FILES)) -> list[str]:
    """The names of the files that results have written to ``folder``, where they are still there."""
    if not (folder / SUMMARY).is_file():
        return []
    text = _start_of(folder / SUMMARY, _LONGEST_TEXT).decode(errors="replace").replace("\r\n", "\n")
    lines = text.rpartition("\n\n")[2].splitlines()
    if not any(line.startswith("Version: optimodels ") for line in lines):
        return []
    lists = [line.partition(": ")[2] for line in lines if line.startswith(lists_of)]
    return [*(name for each in lists for name in each.split(", ") if (folder / name).is_file()), SUMMARY]


def _start_of(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)
