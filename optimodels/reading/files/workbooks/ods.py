"""The details of the sheets of an ods file."""

import datetime
import re
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from optimodels.reading.cells.sheet import BROKEN_CELLS
from optimodels.reading.files.workbooks.details import Area, Details, Inspector, check_extent
from optimodels.reading.files.workbooks.formats import NumberFormat, number_format
from optimodels.reading.files.workbooks.ods_styles import Styles, namespace
from optimodels.reading.files.workbooks.packed import Package

_TABLE = namespace("table")
_OFFICE = namespace("office")
_PARAGRAPH = namespace("text") + "p"
_SHEET = _TABLE + "table"
_COLUMN = _TABLE + "table-column"
_ROW = _TABLE + "table-row"
_STYLE = _TABLE + "style-name"
_DEFAULT_STYLE = _TABLE + "default-cell-style-name"
_FORMULA = _TABLE + "formula"
_COLUMNS_REPEATED = _TABLE + "number-columns-repeated"
_ROWS_SPANNED = _TABLE + "number-rows-spanned"
_KIND = _OFFICE + "value-type"
_VALUE = _OFFICE + "value"
_OWN_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"  # LibreOffice's
_NUMBERS = ("float", "currency", "percentage")
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:\d+")
_DURATION = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_SHARED_SIGN = re.compile(r"\[\$(\$|¥|kr)--\]")
_CALCULATORS = re.compile("office|calligra|gnumeric|excel", re.IGNORECASE)
_MOST_COLUMNS = 1 << 14


def inspector(package: Package, file: str) -> Inspector:
    """All sheets are looked at now, since the parser of values unpacks them all when it opens the file."""
    styles = Styles()
    for group in package.tree("styles.xml").iterfind(_OFFICE + "styles"):
        styles.add(group)
    calculated = bool(_CALCULATORS.search(package.tree("meta.xml").findtext(".//{*}generator") or ""))
    sheets = []
    scan = _Scan(styles, calculated, file)
    with package.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == _ROW:
                scan.add_row(element)
                element.clear()
            elif element.tag == _COLUMN:
                scan.add_column(element)
            elif element.tag == _SHEET and element.get(_TABLE + "name") is not None:
                sheets.append(scan.details)
                scan = _Scan(styles, calculated, file)
            elif element.tag == _OFFICE + "automatic-styles":
                styles.add(element)
    return lambda position, origin: sheets[position]


class _Scan:
    """One sheet. A few bytes can say that a row or a cell comes a million times, so its extent is checked first."""

    def __init__(self, styles: Styles, calculated: bool, file: str) -> None:
        self.styles = styles
        self.calculated = calculated
        self.file = file
        self.merged: list[Area] = []
        self.details = Details(merged=self.merged)
        self.column_styles: list[str | None] = []
        self.height = 0
        self.width = 0  # of the cells that hold something

    def add_column(self, column: Element) -> None:
        first = len(self.column_styles)
        count = min(int(column.get(_COLUMNS_REPEATED, 1)), _MOST_COLUMNS - first)
        self.column_styles += [column.get(_DEFAULT_STYLE)] * count
        if _is_hidden(column):
            self.details.hidden_columns.append(range(first, first + count))

    def add_row(self, row: Element) -> None:
        rows = range(self.height, self.height + int(row.get(_TABLE + "number-rows-repeated", 1)))
        self.height = rows.stop
        if _is_hidden(row):
            self.details.hidden_rows.append(rows)
        filled = list(_filled_cells(row))
        if filled:
            self.width = max(self.width, filled[-1][1].stop)
            check_extent(self.height, self.width, self.file)
        for cell, columns in filled:
            if _FORMULA in cell.attrib and cell.get(_OWN_KIND) != "error":
                self._add_formula(cell, rows, columns)
            if cell.get(_KIND) in _NUMBERS:
                for column in columns:
                    if shown := self._format(cell, row, column):
                        self.details.formats += [(at, column, shown) for at in rows]
            elif parts := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", "")):
                duration = datetime.timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
                self.details.values.update(dict.fromkeys(product(rows, columns), duration))
            if _ROWS_SPANNED in cell.attrib:
                bottom = rows.start + int(cell.attrib[_ROWS_SPANNED]) - 1
                right = columns.start + int(cell.get(_TABLE + "number-columns-spanned", 1)) - 1
                self.merged.append(((rows.start, columns.start), (bottom, right)))

    def _add_formula(self, cell: Element, rows: range, columns: range) -> None:
        places = product(rows, columns)
        text = _text(cell)
        kind = cell.get(_KIND)
        # LibreOffice stores a result of empty text as an empty paragraph of no kind.
        is_empty_text = self.calculated and not text and cell.find(_PARAGRAPH) is not None
        if _ERROR.fullmatch(text):  # the parser knows only those that LibreOffice marks
            self.details.values.update(dict.fromkeys(places, text if text in BROKEN_CELLS else "#VALUE!"))
        elif (kind in _NUMBERS and not cell.get(_VALUE)) or (kind is None and not is_empty_text):
            self.details.uncalculated.update(places)
        elif not self.calculated:
            stored = cell.get(_OFFICE + "string-value", text) if kind == "string" else cell.get(_VALUE, "other")
            self.details.doubtful.update(dict.fromkeys(places, not stored.strip("0.")))

    def _format(self, cell: Element, row: Element, column: int) -> NumberFormat | None:
        style = cell.get(_STYLE) or row.get(_DEFAULT_STYLE)
        if style is None and column < len(self.column_styles):
            style = self.column_styles[column]
        kind = cell.get(_KIND)
        if kind == "percentage":
            return number_format("0%")
        code = self.styles.code(style)
        if currency := cell.get(_OFFICE + "currency"):  # it decides where the style shows no sign, or one of many lands
            return number_format(_SHARED_SIGN.sub(f"[${currency}]", code)) or number_format(f"[${currency}]0")
        if code:
            return number_format(code)
        text = _text(cell)  # with no style to tell, leading zeros show in the text
        return number_format("0" * len(text)) if text.startswith("0") and text[1:].isdigit() else None


def _filled_cells(row: Element) -> Iterator[tuple[Element, range]]:
    """Each cell that holds something, with the columns in which it stands."""
    end = 0
    for cell in row:
        start = end
        end += int(cell.get(_COLUMNS_REPEATED, 1))
        if _KIND in cell.attrib or _FORMULA in cell.attrib or _VALUE in cell.attrib or _OWN_KIND in cell.attrib:
            yield cell, range(start, end)


def _text(cell: Element) -> str:
    paragraph = cell.find(_PARAGRAPH)
    return "" if paragraph is None else "".join(paragraph.itertext()).strip()


def _is_hidden(line: Element) -> bool:
    return line.get(_TABLE + "visibility") in ("collapse", "filter")
