"""The details of the sheets of an xlsx or xlsm file."""

from collections.abc import Mapping
from functools import lru_cache
from string import digits
from typing import IO
from xml.etree.ElementTree import Element
from xml.parsers import expat

from optimodels.reading.files.workbooks.details import Details, Inspector, Place, check_extent
from optimodels.reading.files.workbooks.formats import NumberFormat, formats_of_styles
from optimodels.reading.files.workbooks.packed import Package

_TRUE = ("1", "true")
_FALSE = ("0", "false")
# These come after the cells, and hold elements that are also called row and f.
_AFTER_CELLS = frozenset(
    ("controls", "oleObjects", "sparklineGroups", "conditionalFormattings", "dataValidations", "webExtensions")
)
_CHUNK_BYTES = 1 << 20


def inspector(package: Package) -> Inspector:
    main = next((part for part in package.links("").values() if part.endswith("workbook.xml")), "xl/workbook.xml")
    workbook = package.tree(main)
    links = package.links(main)
    sheets = workbook.iterfind("{*}sheets/{*}sheet")
    parts = [next((links.get(link, "") for name, link in each.items() if name.endswith("}id")), "") for each in sheets]
    styles = next((part for part in links.values() if part.endswith("styles.xml")), "xl/styles.xml")
    formats = _formats(package.tree(styles))
    flags = {name: value for each in workbook.iterfind("{*}calcPr") for name, value in each.items()}
    is_stale = flags.get("calcOnSave") in _FALSE or flags.get("calcCompleted") in _FALSE
    calculated = not is_stale and flags.get("fullCalcOnLoad") not in _TRUE

    def inspect(position: int, origin: str) -> Details:
        with package.open(parts[position]) as stream:
            return _Scan(formats, calculated).read(stream, origin)

    return inspect


def _formats(styles: Element) -> dict[str, NumberFormat]:
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in own}
    used = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {str(style): number_format for style, number_format in formats_of_styles(used, codes).items()}


def _place_of(reference: str) -> Place:
    letters = reference.rstrip(digits)
    column = 0
    for letter in letters.upper().replace("$", ""):
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


@lru_cache
def _local(name: str) -> str:
    """Without its prefix. This is quicker than having the parser resolve namespaces."""
    return name.rpartition(":")[2]


class _Scan:
    """One pass over a sheet.

    Most cells are plain, and cost a call for each opening tag. Text and closing tags are followed only within a cell
    that has a formula. Building a tree, even with lxml, takes longer than all of this.
    """

    def __init__(self, formats: Mapping[str, NumberFormat], calculated: bool) -> None:
        self.formats = formats
        self.calculated = calculated
        self.details = Details()
        self.parser = expat.ParserCreate()
        self.row = self.column = -1
        self.row_number = ""  # as it ends the references of the row's cells
        self.columns: dict[str, int] = {}  # by their letters
        self.last_row = self.last_column = 0  # of the cells that hold something
        self.cell: dict[str, str] = {}
        self.has_formula = False
        self.stored: list[str] | None = None  # the text of the followed cell's value, if it has one

    def read(self, stream: IO[bytes], origin: str) -> Details:
        self.parser.StartElementHandler = self._before_cells
        chunk = stream.read(_CHUNK_BYTES).lstrip()
        while chunk:
            self.parser.Parse(chunk)
            check_extent(self.last_row + 1, self.last_column + 1, origin)
            chunk = stream.read(_CHUNK_BYTES)
        self.parser.Parse(b"", True)
        return self.details

    def _before_cells(self, name: str, attributes: dict[str, str]) -> None:
        name = _local(name)
        if name == "sheetData":
            self.parser.StartElementHandler = self._among_cells
        elif name == "col" and _is_hidden(attributes, "width"):
            first = int(attributes.get("min", 1))
            self.details.hidden_columns.append(range(first - 1, int(attributes.get("max", first))))

    def _among_cells(self, name: str, attributes: dict[str, str]) -> None:
        name = _local(name)
        if name == "c":
            self.cell = attributes
            reference = attributes.get("r")
            if reference is None:
                self.column += 1
            elif (column := self.columns.get(reference.removesuffix(self.row_number))) is not None:
                self.column = column
            else:
                self._move_to(reference)
        elif name == "v" or name == "is":
            cell = self.cell
            if self.column > self.last_column or self.row > self.last_row:
                self._extend()
            if (style := cell.get("s", "0")) in self.formats:
                self.details.formats.append((self.row, self.column, self.formats[style]))
            if self.has_formula:
                self.stored = []
                self.parser.CharacterDataHandler = self.stored.append
        elif name == "row":
            self.row = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.row_number = str(self.row + 1)
            self.column = -1
            if _is_hidden(attributes, "ht"):
                self.details.hidden_rows.append(range(self.row, self.row + 1))
        elif name == "f":
            self._open_formula(attributes)
        elif name in _AFTER_CELLS:
            self.parser.StartElementHandler = None

    def _move_to(self, reference: str) -> None:
        self.row, self.column = _place_of(reference)
        self.row_number = str(self.row + 1)
        self.columns[reference.rstrip(digits)] = self.column

    def _extend(self) -> None:
        self.last_row = max(self.last_row, self.row)
        self.last_column = max(self.last_column, self.column)

    def _open_formula(self, attributes: dict[str, str]) -> None:
        self.has_formula = True
        self._extend()
        self.parser.EndElementHandler = self._close
        if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
            first, last = attributes["ref"].split(":")
            self.details.arrays.append((_place_of(first), _place_of(last)))

    def _close(self, name: str) -> None:
        if _local(name) != "c":
            return
        place = (self.row, self.column)
        kind = self.cell.get("t")
        value = "".join(self.stored or ()).strip()
        if self.stored is None or (not value and kind not in ("str", "inlineStr")):
            self.details.uncalculated.add(place)
        elif not self.calculated and kind != "e":
            self.details.doubtful[place] = kind != "s" and not value.strip("0.")
        self.has_formula = False
        self.stored = None
        self.parser.CharacterDataHandler = None
        self.parser.EndElementHandler = None


def _is_hidden(attributes: Mapping[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")
