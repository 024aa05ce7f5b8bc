"""A report as an Excel workbook: a summary sheet, then a sheet per table."""

import io
import math
import textwrap
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from optimodels.errors import InputError
from optimodels.report.contents import Contents
from optimodels.report.csv_folder import distinct_names
from optimodels.report.figures import ColumnFormat, cell, heading, provenance, remarks, run_on, shown_totals, worded
from optimodels.report.labels import label
from optimodels.report.presented import Presented, in_plain_words, plan_shown, presented
from optimodels.report.sheet_rows import INSTEAD, fit_for_a_cell, rows_as_xml
from optimodels.report.view import Unit, View

# Excel's own limits.
MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_SHEET_NAME = 31

_INK = "#1F3A5F"
_WIDEST_COLUMN = 50
_SUMMARY_WIDTHS = (28, 100)
_LINE_POINTS = 15
_YES_OR_NO = '"yes";"yes";"no"'  # LibreOffice would show 1 and 0


def write(report: Contents, path: Path) -> None:
    for name, table in report.tables.items():
        # A table that went on in a second sheet would read back as a plan with rows missing.
        if len(table) >= MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            size = f"{len(table):,} rows and {len(table.columns):,} columns"
            raise InputError(f"The table {name} has {size}, more than a sheet of Excel can hold. {INSTEAD}")
    names = distinct_names(report.tables, _LONGEST_SHEET_NAME)
    first = "Overview" if "summary" in map(str.casefold, names) else "Summary"
    book = _ResultBook(path.parent, report.view)
    try:
        book.add_summary(distinct_names([*names, first])[-1], report)
        for name, key in zip(names, report.tables, strict=True):
            book.add_table(name, presented(key, report))
        book.file.close()
    except FileCreateError as error:
        raise error.args[0] from None
    finally:
        book.release()
    path.write_bytes(book.zipped.getbuffer())


class _ResultBook:
    """Rows go to disk as they are written, so each sheet is filled from the top down."""

    def __init__(self, scratch: Path, view: View) -> None:
        self.zipped = io.BytesIO()  # an archive that meets a full disk complains once more when it is dropped
        self.file = xlsxwriter.Workbook(self.zipped, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        self.view = view
        self.style = cache(lambda **properties: self.file.add_format(properties))

    def release(self) -> None:
        """Close the sheets' scratch files, which a failure leaves open."""
        for sheet in self.file.worksheets():
            with suppress(OSError):
                sheet.row_data_fh.close()

    def add_summary(self, name: str, report: Contents) -> None:
        sheet = self._sheet(name)
        sheet.hide_gridlines(2)
        for column, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(column, column, width)
        _put(sheet, 0, 0, heading(report), self.style(bold=True, font_size=16, font_color=_INK))
        sections: list[list[tuple[str, Any, Unit | None]]] = [
            [("Answer", in_plain_words(report.summary, report), None)],
            [(title, fact, None) for title, fact in run_on(report)],
            [(label(total), value, self.view.units.get(total)) for total, value in shown_totals(report).items()],
            [("Warning", in_plain_words(warning, report), None) for warning in remarks(report)],
            [("Assumption", in_plain_words(assumption, report), None) for assumption in report.assumptions],
            [(f"Sheet {name}", words, None) for name in report.tables if (words := plan_shown(name, report))],
            [(title, fact, None) for title, fact in provenance(report)],
        ]
        row = 1
        for section in filter(None, sections):
            for title, value, unit in section:
                row += 1
                self._add_fact(sheet, row, title, cell(value), unit)
            row += 1

    def _add_fact(self, sheet: Any, row: int, title: str, value: Any, unit: Unit | None) -> None:
        if unit == "money" and self.view.currency:
            title = f"{title} ({self.view.currency})"
        if isinstance(value, str):
            # Not every program fits a row to its wrapped text.
            lines = sum(len(textwrap.wrap(line, _SUMMARY_WIDTHS[1])) or 1 for line in value.split("\n"))
            sheet.set_row(row, _LINE_POINTS * lines)
            style = self.style(text_wrap=True, valign="top")
        else:
            decimals = _decimals_shown(value, unit)
            pattern = "0.000E+00" if "e-" in worded(value, unit) else _number_format(unit, decimals)
            style = self.style(align="left", valign="top", num_format=pattern)
        _put(sheet, row, 0, title, self.style(bold=True, valign="top"))
        _put(sheet, row, 1, value, style)

    def add_table(self, name: str, shown: Presented) -> None:
        """The readers take a column's name in words too, so the sheet reads back as input."""
        table = shown.rows
        sheet = self._sheet(name)
        if table.columns.empty:
            return
        styles = []
        for position, (title, values) in enumerate(table.items()):
            column = ColumnFormat.of(title, values, self.view)
            # The indent parts text from the numbers on its left, and a header from its filter button.
            side = {"align": "right" if column.unit else "left", "indent": 2 if column.unit else 1}
            text_format = _YES_OR_NO if pd.api.types.infer_dtype(values) == "boolean" else "@"
            pattern = _number_format(column.unit, column.decimals) if column.unit else text_format
            styles.append(self.style(num_format=pattern, **side))
            sheet.set_column(position, position, _width(column.title, values, column), styles[-1])
            _put(sheet, 0, position, column.title, self.style(bold=True, font_color="white", bg_color=_INK, **side))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
        sheet.repeat_rows(0)
        by_row = [position for position, title in enumerate(table) if title in shown.by_row]
        in_bulk = 0 if by_row else max(len(table) - 1, 0)
        if in_bulk:
            # Starting the last row makes XlsxWriter put the header in the sheet's file, and count the rows between.
            sheet.write_blank(len(table), 0, None, styles[0])
            sheet.row_data_fh.writelines(rows_as_xml(table.iloc[:in_bulk], [style._get_xf_index() for style in styles]))
        for row, values in enumerate(table.iloc[in_bulk:].itertuples(index=False, name=None), 1 + in_bulk):
            for position in by_row:
                unit = shown.row_units[row - 1]
                pattern = _number_format(unit, _decimals_shown(values[position], unit))
                styles[position] = self.style(num_format=pattern, align="right", indent=2)
            for position, value in enumerate(values):
                _put(sheet, row, position, value, styles[position])

    def _sheet(self, name: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_footer("&L&A&R&P / &N")  # the sheet's name and the page
        sheet.fit_to_pages(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet


def _put(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Write a cell as what it is: XlsxWriter's own ``write`` would make text into formulas and links."""
    if type(value) not in (str, int, float):
        value = cell(value)
    if isinstance(value, str):
        value = fit_for_a_cell(value)
        if value.startswith("<r>") and value.endswith("</r>"):  # XlsxWriter would take this for ready-made XML
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
        else:
            sheet.write_string(row, column, value, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif value is not None and math.isfinite(value):
        sheet.write_number(row, column, value, style)


def _decimals_shown(value: Any, unit: Unit | None) -> int:
    return len(worded(value, unit).rstrip("%").partition(".")[2])


def _number_format(unit: Unit | None, decimals: int) -> str:
    places = "." + "0" * decimals if decimals else ""
    return f"0{places}%" if unit == "percent" else f"#,##0{places}"


def _width(title: str, values: pd.Series, column: ColumnFormat) -> int:
    """Room for the title with its filter button, and for the longest value."""
    samples = [values.min(), values.max()] if column.unit else values.head(1000)
    longest = max((len(column.show(value)) for value in samples), default=0)
    return min(max(len(title) + 5, longest + 4), _WIDEST_COLUMN)
