"""The details of the sheets of an xls file, whose records [MS-XLS] describes.

xlrd opens the container and decodes text. Its reader of sheets is not used: it does not tell a formula from a value.
"""

import io
from collections.abc import Iterator, Mapping
from struct import unpack_from

from xlrd.biffh import encoding_from_codepage, unpack_string, unpack_unicode
from xlrd.compdoc import CompDoc

from optimodels.reading.files.workbooks.details import Details, Inspector
from optimodels.reading.files.workbooks.formats import NumberFormat, formats_of_styles

_FORMULA = 0x06
_END = 0x0A
_CODE_PAGE = 0x42
_UNCALCULATED = 0x5E
_COLUMNS = 0x7D
_SHEET = 0x85
_SHORT_NUMBERS = 0xBD
_STYLE = 0xE0
_CALCULATED_BY = 0x1C1
_NUMBER = 0x203
_ROW = 0x208
_SHORT_NUMBER = 0x27E
_FORMAT = 0x41E
_BEGIN = 0x809
_EXCEL_97 = 0x600
_HIDDEN_ROW = 0x20
# A formula's result is a number, unless it ends with this mark; its first byte then says what it is.
_NO_NUMBER = b"\xff\xff"
_ERROR_RESULT = 2
_EMPTY_RESULT = 3


def inspector(data: bytes) -> Inspector:
    container = CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    if not stream:
        raise ValueError("it is encrypted, or is another kind of document")
    is_old = unpack_from("<H", stream, 4)[0] < _EXCEL_97
    calculated = is_old  # later versions of Excel, and LibreOffice, say that they have calculated
    encoding = "cp1252"
    codes = {}
    used = []
    starts = []
    for kind, body in _records(stream, 0):
        if kind == _FORMAT:
            code = unpack_string(body, 2, encoding) if is_old else unpack_unicode(body, 2)
            codes[unpack_from("<H", body)[0]] = code
        elif kind == _STYLE:
            used.append(unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            starts.append(unpack_from("<I", body)[0])
        elif kind == _CODE_PAGE:
            page = unpack_from("<H", body)[0]
            encoding = encoding_from_codepage.get(page, f"cp{page}")
        elif kind == _CALCULATED_BY:
            calculated = True
    formats = formats_of_styles(used, codes)
    return lambda position, origin: _details(_records(stream, starts[position]), formats, calculated)


def _details(records: Iterator[tuple[int, bytes]], formats: Mapping[int, NumberFormat], calculated: bool) -> Details:
    details = Details()
    for kind, body in records:
        if formats and kind in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS):
            row, first, style = unpack_from("<3H", body)
            run = unpack_from("<" + "H4x" * (len(body) // 6 - 1), body, 4) if kind == _SHORT_NUMBERS else [style]
            details.formats += [(row, at, formats[each]) for at, each in enumerate(run, first) if each in formats]
        if kind == _FORMULA and not calculated:
            row, column, _, result = unpack_from("<3H8s", body)
            if not (result.endswith(_NO_NUMBER) and result[0] == _ERROR_RESULT):
                is_empty = result.endswith(_NO_NUMBER) and result[0] == _EMPTY_RESULT
                details.doubtful[row, column] = is_empty or not any(result)
        elif kind == _ROW and body[12] & _HIDDEN_ROW:
            row = unpack_from("<H", body)[0]
            details.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS:
            first, last, width, _, flags = unpack_from("<4HB", body)
            if flags & 1 or not width:
                details.hidden_columns.append(range(first, last + 1))
        elif kind == _UNCALCULATED:
            calculated = False
    return details


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record of the part that begins ``at``, less those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
