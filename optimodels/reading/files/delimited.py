"""Text files of any common encoding and separator."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pandas as pd

from optimodels.caller import set_to
from optimodels.errors import Finding, InputError
from optimodels.reading.cells.sheet import TOP_ROWS, Remarks, Sheet, grid_frame
from optimodels.reading.layout.headers import is_known_name
from optimodels.sizes import check_size, check_table_size

# Left alone, pandas 3.0 can misread a number's last digit. Later versions do not, and warn of this argument.
_EVERY_DIGIT = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp932 gb18030 cp949 big5 cp850 mac_roman"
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
    """The text in UTF-8. ``chosen`` is the encoding of whatever is not Unicode already."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    if encoding is None and not _is_utf8(data):
        encoding = chosen or _code_page(data, remarks)
    try:
        data = data if encoding is None else data.decode(encoding).encode()
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cure = f"Save the file as UTF-8, or name its encoding with {set_to('reading.encoding', 'NAME')}."
        raise InputError(Finding(f"The text is not valid {encoding}. {cure}", remarks.origin, row)) from None
    if (nul := data.find(0)) >= 0:
        message = "This holds a NUL byte, and so is not plain text. Save it again as CSV or as a workbook."
        raise InputError(Finding(message, remarks.origin, data.count(b"\n", 0, nul) + 1))
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes, remarks: Remarks) -> str:
    sample = b"\n".join(islice((line for line in io.BytesIO(data) if not line.isascii()), 500))
    lenient = sample.decode(errors="replace")
    if sum(character > "\x7f" for character in lenient) > 2 * lenient.count("\ufffd"):
        return "utf-8"  # but for a stray byte, which decoding will place
    encoding = "cp1252"
    # Western text has its accents one or two at a time, and there detection is no better than this default.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES.split()).best()
        encoding = best.encoding if best else encoding
    example = re.search(r"[^\s,;|\"]*[^\x00-\x7f][^\s,;|\"]*", sample[:2000].decode(encoding, "replace"))
    shown = f", which gives '{example[0][:30]}'" if example else ""
    remarks.warn(f"Read as {encoding}{shown}. If that is wrong, use {set_to('reading.encoding', 'NAME')}.")
    return encoding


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
    if declared := _SEPARATOR_LINE.match(data):
        data = data[declared.end() :]  # a spreadsheet does not count this line either
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    separator = declared[1].decode() if declared and declared[1] in _SEPARATORS.encode() else _separator(head)
    top = _top_rows(head, separator)
    width = max([1, *map(len, top)])
    check_table_size(_count_lines(data), width, origin)

    def body(start: int, numeric: Collection[int]) -> pd.DataFrame:
        numeric = numeric if separator == "," else ()  # elsewhere 1.234 may be a thousand and more
        offset = _offset(head, separator, start)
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


def _count_lines(data: bytes) -> int:
    return max(data.count(b"\n"), data.count(b"\r")) + (not data.endswith((b"\n", b"\r")))


def _offset(head: str, separator: str, rows: int) -> int:
    """How many bytes the first ``rows`` take."""
    stream = io.StringIO(head, newline="")
    list(islice(csv.reader(iter(stream.readline, ""), delimiter=separator, skipinitialspace=True), rows))
    return len(head[: stream.tell()].encode())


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
