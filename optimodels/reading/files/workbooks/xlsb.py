"""The details of the sheets of an xlsb file, whose records [MS-XLSB] describes."""

from collections.abc import Iterator, Mapping
from struct import unpack_from

from optimodels.reading.files.workbooks.details import Details, Inspector, check_extent
from optimodels.reading.files.workbooks.formats import NumberFormat, formats_of_styles
from optimodels.reading.files.workbooks.packed import Package

WORKBOOK = "xl/workbook.bin"

_ROW = 0
_SHORT_NUMBER = 2
_NUMBER = 5
_TEXT_FORMULA = 8
_NUMBER_FORMULA = 9
_FLAG_FORMULA = 10
_ERROR_FORMULA = 11
_FORMAT = 44
_STYLE = 47
_COLUMNS = 60
_SHEET = 156
_CALCULATION = 157
_CELL_STYLES = 617
_RESULT_BYTES = {_TEXT_FORMULA: 4, _NUMBER_FORMULA: 8, _FLAG_FORMULA: 1}  # of a text, its length
_CALCULATE_ON_LOAD = 0x01
_SOME_UNCALCULATED = 0x10
_HIDDEN_ROW = 0x10


def inspector(package: Package) -> Inspector:
    links = package.links(WORKBOOK)
    parts = []
    calculated = True
    for kind, body in _records(package.read(WORKBOOK)):
        if kind == _SHEET and unpack_from("<i", body, 8)[0] >= 0:  # a sheet of macros has no part
            parts.append(links.get(_text(body, 8), ""))
        elif kind == _CALCULATION and len(body) > 24:
            calculated = not body[24] & (_CALCULATE_ON_LOAD | _SOME_UNCALCULATED)
    formats = _formats(package.read("xl/styles.bin"))
    return lambda position, origin: _details(package.read(parts[position]), formats, calculated, origin)


def _formats(styles: bytes) -> dict[int, NumberFormat]:
    codes = {}
    used: list[int] = []
    for kind, body in _records(styles):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _CELL_STYLES:  # those before are named styles, to which no cell refers
            used.clear()
        elif kind == _STYLE:
            used.append(unpack_from("<H", body, 2)[0])
    return formats_of_styles(used, codes)


def _details(sheet: bytes, formats: Mapping[int, NumberFormat], calculated: bool, origin: str) -> Details:
    details = Details()
    row = last_row = last_column = 0
    for kind, body in _records(sheet):
        if _SHORT_NUMBER <= kind <= _ERROR_FORMULA:
            column, style = unpack_from("<IH", body)
            last_row = max(last_row, row)
            last_column = max(last_column, column)
            if style in formats and kind in (_SHORT_NUMBER, _NUMBER, _NUMBER_FORMULA):
                details.formats.append((row, column, formats[style]))
            if not calculated and kind in _RESULT_BYTES:
                details.doubtful[row, column] = not any(body[8 : 8 + _RESULT_BYTES[kind]])
        elif kind == _ROW:
            row = unpack_from("<I", body)[0]
            if body[11] & _HIDDEN_ROW:
                details.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS:
            first, last, width, _, flags = unpack_from("<4IH", body)
            if flags & 1 or not width:
                details.hidden_columns.append(range(first, last + 1))
    check_extent(last_row + 1, last_column + 1, origin)
    return details


def _text(body: bytes, at: int) -> str:
    length = unpack_from("<I", body, at)[0]
    return body[at + 4 : at + 4 + 2 * length].decode("utf-16-le", "replace")


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record."""
    at = 0
    while at + 1 < len(part):
        kind, at = _number(part, at)
        size, at = _number(part, at)
        yield kind, part[at : at + size]
        at += size


def _number(part: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes, each with seven of its bits and one that says if more follow; and where it ends."""
    if part[at] < 0x80:
        return part[at], at + 1
    number = 0
    for count, byte in enumerate(part[at : at + 4]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return number, at + count + 1
