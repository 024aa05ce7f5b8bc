"""Text files of any common encoding and separator."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from itertools import filterfalse, islice
from pathlib import Path

import pandas as pd

from optimodels.caller import set_to
from optimodels.errors import Finding, InputError
from optimodels.reading.cells.sheet import TOP_ROWS, Remarks, Sheet, grid_frame
from optimodels.reading.layout.headers import is_known_name
from optimodels.sizes import check_size, check_table_size

# Left alone, pandas 3.0 can misread a number's last digit. Later versions do not, and warn of this argument.
_EVERY_DIGIT = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}
# Those in which spreadsheets and stores systems save. With all that chardet knows, a few accents can pass for any.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp850", "mac_roman"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"),
)
_SEPARATORS = ",;\t|"
_WORDS = re.compile(r"\s*[^\W\d][^;\t|]{0,100}")
_SEPARATOR_LINE = re.compile(rb'"?sep=(.)"?[,;\t ]*(\r\n|\n|\r)', re.IGNORECASE)
_OPEN_QUOTE = 'A quote opens here and is not closed in this row. Close it; within a cell, write a quote twice ("").'
_HEAD_BYTES = 1 << 20


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        if not path.is_file():
            raise InputError(Finding("This is not a file that can be read. Check its name.", path.name))
        check_size(path.stat().st_size, "bytes", path.name)
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(Finding(f"Cannot read it: {error.strerror}. Close it, or check access.", path.name)) from None


def as_utf8(data: bytes, chosen: str | None, remarks: Remarks) -> bytes:
    """The text in UTF-8. ``chosen`` is the encoding of whatever is not Unicode."""
    data = data.removesuffix(b"\x1a")  # with which old programs end a file
    if data.isascii() and 0 not in data:
        return data
    import chardet

    # Thousands of plain lines would drown the few that have an accent.
    lines = (line for at, line in enumerate(io.BytesIO(data)) if at < 10 or not line.isascii() or 0 in line)
    telling = b"".join(islice(lines, 500))
    found = chardet.detect(telling, include_encodings=_ENCODINGS, compat_names=False)["encoding"]
    if found is None:
        raise InputError(Finding("This is not plain text. Save it again as CSV or as a workbook.", remarks.origin))
    cure = set_to("reading.encoding", "NAME")
    encoding = found if found.startswith("utf") else chosen or found
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"The text is not valid {encoding}. Save the file as UTF-8, or name its encoding with {cure}."
        raise InputError(Finding(message, remarks.origin, row)) from None
    if not chosen and not encoding.startswith("utf"):
        word = next(filterfalse(str.isascii, re.split(r'[ \t\r\n,;|"]', telling.decode(encoding))), "")
        remarks.mention(f"Read as {encoding}, which gives '{word[:30]}'. If that is wrong, use {cure}.")
    return text.encode()


def _top_rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    with suppress(csv.Error):  # a quote that never closes; reading the body reports it
        rows.extend(islice(reader, TOP_ROWS))
    return rows


def _separator(text: str) -> str:
    """The one that cuts out most names of columns; else most rows as wide as a row of words."""

    def fit(separator: str) -> tuple[int, int, int]:
        rows = [row for row in _top_rows(text, separator) if len(row) > 1] if separator in text else []
        widths = Counter(map(len, rows))
        worded = [[cell for cell in row[:30] if _WORDS.fullmatch(cell)] for row in rows]
        scores = [(sum(map(is_known_name, words)), min(len(words), 2)) for words in worded]
        return max(((*score, widths[len(row)]) for score, row in zip(scores, rows, strict=True)), default=(0, 0, 0))

    return max(_SEPARATORS, key=fit)


def text_sheet(data: bytes, origin: str, encoding: str | None) -> Sheet:
    remarks = Remarks(origin)
    data = as_utf8(data, encoding, remarks)
    if (nul := data.find(0)) >= 0:  # the parser would cut the cell short there
        message = "This holds a NUL byte, and so is not plain text. Save it again as CSV or as a workbook."
        raise InputError(Finding(message, origin, data.count(b"\n", 0, nul) + 1))
    if declared := _SEPARATOR_LINE.match(data):
        data = data[declared.end() :]  # a spreadsheet does not count this line either
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared and declared[1] in _SEPARATORS.encode() else _separator(head)
    top = _top_rows(head, separator)
    width = max([1, *map(len, top)])
    lines = max(data.count(b"\n"), data.count(b"\r")) + (not data.endswith((b"\n", b"\r")))
    check_table_size(lines, width, origin)

    def body(start: int, numeric: Collection[int]) -> pd.DataFrame:
        numeric = numeric if separator == "," else ()  # elsewhere 1.234 may be a thousand and more
        stream = io.StringIO(head, newline="")
        list(islice(csv.reader(iter(stream.readline, ""), delimiter=separator, skipinitialspace=True), start))
        offset = len(head[: stream.tell()].encode())  # of the first row of the body
        try:
            cells = _parse(data, offset, separator, width, numeric)
            if any(cells[at].dtype.kind not in "fi" for at in numeric):
                cells = _parse(data, offset, separator, width, ())
        except pd.errors.ParserError:
            cells = _parse_uneven(data[offset:].decode(), separator, origin, start)
        if b'"' in data and data.count(b"\n", offset) >= len(cells):
            _check_no_row_is_swallowed(cells, separator, origin, start)
        return cells

    return Sheet(origin, top, body, "text", "point" if separator == "," else None, tuple(remarks.findings))


def _parse(data: bytes, offset: int, separator: str, width: int, numeric: Collection[int]) -> pd.DataFrame:
    stream = io.BytesIO(data)
    stream.seek(offset)
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        cells = pd.read_csv(
            stream,
            sep=separator,
            header=None,
            names=range(width),
            dtype={at: object for at in range(width) if at not in numeric},
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            **_EVERY_DIGIT,
        )
    if not cells.index.equals(pd.RangeIndex(len(cells))):  # a long first row was taken to hold an index
        raise pd.errors.ParserError
    return cells


def _check_no_row_is_swallowed(cells: pd.DataFrame, separator: str, origin: str, start: int) -> None:
    """Two stray quotes make one cell of all that lies between them, with a row's worth of separators."""
    for _, column in cells.items():
        for text in column.dropna().unique() if column.dtype == object else ():
            if "\n" in text and text.count(separator) >= max(cells.shape[1] - 1, 2):
                raise InputError(Finding(_OPEN_QUOTE, origin, start + 1 + int((column == text).argmax())))


def _parse_uneven(text: str, separator: str, origin: str, start: int) -> pd.DataFrame:
    """The slow way, for a file in which some row is longer than the first ones, or a quote is left open."""
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(Finding(_OPEN_QUOTE, origin, start + len(rows) + 1)) from None
    check_table_size(len(rows), max(map(len, rows), default=0), origin)
    return grid_frame(rows)
