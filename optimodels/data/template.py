"""An instance as one workbook, with every column explained."""

import datetime
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from optimodels.errors import InputError
from optimodels.reading.cells.sheet import text_of
from optimodels.reading.files.candidates import GUIDE
from optimodels.schema import SETTINGS, TABLES
from optimodels.schema.fields import Field, Table

_MOST_ROWS = 1_048_575  # Excel's own limit, less the header
_SHEET_NAMES = {"history": "removals"}  # Excel keeps the name History for itself
_INTRODUCTION = (
    "Fill in the sheets and columns that you have, and leave the rest empty. Dark headers are required.",
    "Each command says what else it needs. Run `optimodels check FILE.xlsx` to see how the workbook is understood.",
)
_KINDS = {
    "id": "text",
    "text": "text",
    "number": "a number",
    "whole": "a whole number",
    "rate": "a fraction or a percentage",
    "flag": "yes or no",
    "date": "a date",
}


def accepted(field: Field) -> str:
    """What may stand in a column or a setting."""
    words = ", ".join(field.choices) if field.choices else ", or ".join([_KINDS[field.kind], *field.instead])
    return words if field.default in (None, "") else f"{words}; blank is {text_of(field.default)}"


def write_workbook(tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], path: Path) -> None:
    for name, frame in tables.items():
        if len(frame) > _MOST_ROWS:
            raise InputError(f"The {name} table has more rows than a sheet of Excel can hold. Write a folder instead.")
    given = [table for name, table in TABLES.items() if name in tables]
    zipped = io.BytesIO()
    with xlsxwriter.Workbook(zipped, {"in_memory": True}) as file:
        book = _Book(file)
        book.add_guide(given)
        book.add_settings(settings)
        for table in given:
            book.add_table(table, tables[table.name])
    path.write_bytes(zipped.getbuffer())


class _Book:
    def __init__(self, file: xlsxwriter.Workbook) -> None:
        self.file = file
        self.required = file.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"})
        self.optional = file.add_format({"bold": True, "bg_color": "#DCE6F1"})
        text = file.add_format({"num_format": "@"})  # so that Excel leaves 00123 and 12E3 as they are typed
        self.formats = {"id": text, "text": text, "date": file.add_format({"num_format": "yyyy-mm-dd"})}

    def add_guide(self, tables: list[Table]) -> None:
        sheet = self._sheet(GUIDE)
        sheet.hide_gridlines(2)
        for column, width in enumerate((22, 90, 44)):
            sheet.set_column(column, column, width)
        sheet.write_column(0, 0, _INTRODUCTION)
        row = len(_INTRODUCTION) + 1
        for table in tables:
            sheet.write_row(row, 0, [_SHEET_NAMES.get(table.name, table.name), table.meaning, ""], self.required)
            for row, field in enumerate(table.fields, row + 1):  # noqa: B020
                required = "required: " if field.name in table.required else ""
                sheet.write_row(row, 0, [field.name, field.meaning, required + accepted(field)])
            row += 2

    def add_settings(self, settings: Mapping[str, Any]) -> None:
        sheet = self._sheet("settings")
        sheet.freeze_panes(1, 0)
        for column, width in enumerate((34, 40, 90, 50)):
            sheet.set_column(column, column, width, self.file.add_format({"align": "left"}))
        sheet.write_row(0, 0, ["key", "value", "meaning", "accepted"], self.required)
        for row, key in enumerate(sorted(SETTINGS, key=lambda key: key not in settings), 1):
            sheet.write_row(row, 0, [key, None, SETTINGS[key].meaning, accepted(SETTINGS[key])])
            self._put(sheet, row, 1, settings.get(key))

    def add_table(self, table: Table, frame: pd.DataFrame) -> None:
        sheet = self._sheet(_SHEET_NAMES.get(table.name, table.name))
        sheet.freeze_panes(1, 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for column, name in enumerate(frame.columns):
            field = table.by_name.get(name) or Field(name, "number", "Units removed in this period")
            width = 30 if name == "description" else max(len(name) + 3, 12)
            sheet.set_column(column, column, width, self.formats.get(field.kind))
            sheet.write_string(0, column, name, self.required if name in table.required else self.optional)
            sheet.write_comment(0, column, f"{field.meaning} ({accepted(field)})", {"x_scale": 2})
            if choices := ["yes", "no"] if field.kind == "flag" else list(field.choices):
                sheet.data_validation(1, column, _MOST_ROWS, column, {"validate": "list", "source": choices})
            for row, value in enumerate(frame[name].tolist(), 1):
                self._put(sheet, row, column, value)

    def _sheet(self, name: str) -> Any:
        sheet = self.file.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _put(self, sheet: Any, row: int, column: int, value: Any) -> None:
        """XlsxWriter's own ``write`` would make text into formulas and links."""
        if pd.isna(value):
            return
        if isinstance(value, bool):
            sheet.write_string(row, column, "yes" if value else "no")
        elif isinstance(value, datetime.date):
            sheet.write_datetime(row, column, value, self.formats["date"])
        elif not isinstance(value, str):
            sheet.write_number(row, column, value)
        elif value.startswith("<r>") and value.endswith("</r>"):  # it would take this for ready-made XML
            sheet.write_rich_string(row, column, value[0], value[1], value[2:])
        else:
            sheet.write_string(row, column, value)
