"""Workbooks: xlsx, xlsm, xlsb, xls and ods.

python-calamine reads the values, errors and merged cells. It knows no number formats or hidden rows, and gives 0 for a
formula that was never calculated, so each form has a module here that finds those details.
"""

import io
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import pandas as pd

from optimodels.errors import Finding, InputError
from optimodels.reading.cells.sheet import BROKEN_CELLS, TOP_ROWS, Remarks, Sheet, grid_frame
from optimodels.reading.files.workbooks import ods, xls, xlsb, xlsx
from optimodels.reading.files.workbooks.details import Area, Inspector, check_extent
from optimodels.reading.files.workbooks.packed import Package

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """By content, since many an export named .xls is text."""
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def _readable(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # the parser's panics on damaged files are not Exceptions
        cure = "Open it, remove any password, and save it again as .xlsx."
        raise InputError(Finding(f"This workbook cannot be read ({error}). {cure}", file)) from None


def _inspector(data: bytes, file: str) -> Inspector:
    if data.startswith(_COMPOUND):
        return xls.inspector(data)
    package = Package(data, file)
    if "content.xml" in package:
        return ods.inspector(package, file)
    return xlsb.inspector(package) if xlsb.WORKBOOK in package else xlsx.inspector(package)


def workbook_sheets(data: bytes, file: str) -> dict[str, Callable[[], Sheet]]:
    """A way to read each sheet, by name, the hidden ones last. A sheet costs nothing until it is read."""
    from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

    with _readable(file):
        inspect = _inspector(data, file)  # first, as it refuses what is too large to unpack
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = book.sheets_metadata
    positions = {sheet.name: at for at, sheet in enumerate(sheets) if sheet.typ == SheetTypeEnum.WorkSheet}
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def as_written(cell: Any) -> Any:
        return cell if type(cell) is not CellError else cell.value if cell.value in BROKEN_CELLS else "#VALUE!"

    def read(name: str) -> Sheet:
        origin = file if len(positions) == 1 else f"{file}, sheet {name}"
        remarks = Remarks(origin)
        with _readable(file):
            details = inspect(positions[name], origin)
            sheet = book.get_sheet_by_name(name, load_merged_cells=details.merged is None)
            merged = sheet.merged_cell_ranges if details.merged is None else details.merged
            last_row, last_column = sheet.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, origin)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = [list(map(as_written, row)) if CellError in map(type, row) else row for row in rows]
            details.restore(rows, remarks)
        if name in hidden and rows:
            remarks.warn("This sheet is hidden, and was read like the others. If it is out of date, delete it.")
        body = partial(_body, rows, merged)
        return Sheet(origin, rows[:TOP_ROWS], body, "workbook", findings=tuple(remarks.findings))

    return {name: cache(partial(read, name)) for name in sorted(positions, key=hidden.__contains__)}


def _body(rows: list[list[Any]], merged: list[Area], start: int, numeric: Collection[int]) -> pd.DataFrame:
    for (top, left), (bottom, right) in merged:  # a cell merged down several rows holds for each of them
        if start <= top < len(rows) and left == right < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = [rows[top][left]]
    return grid_frame(rows[start:])
