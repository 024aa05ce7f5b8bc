"""The settings stored with an instance: in instance.toml, or on a sheet of keys and values."""

import re
import tomllib

from optimodels.data.reading.delimited import as_utf8
from optimodels.data.reading.layout import columns_of
from optimodels.data.reading.sheet import Remarks, Sheet, text_of
from optimodels.data.schema import SETTINGS
from optimodels.data.settings import Entry, flatten, plain_key

_KEY_HEADERS = ("key", "setting", "settings", "parameter", "name")


def toml_entries(data: bytes, encoding: str | None, remarks: Remarks) -> list[Entry]:
    text = re.sub(r"\r\n?", "\n", as_utf8(data, encoding, remarks).decode()).replace("\xa0", " ")
    try:
        stored = flatten(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        place = re.search(r" \(at line (\d+).*", str(error))
        row = int(place[1]) if place else None
        cure = 'Write a line as key = value, with text and percentages in straight quotes: "95%".'
        line = text.split("\n")[row - 1].strip()[:80] if row else None
        remarks.error(f"This is not valid TOML ({str(error).partition(' (at')[0]}). {cure}", row, value=line)
        return []
    rows = {}
    section = ""
    for row, line in enumerate(text.split("\n"), start=1):
        if heading := re.match(r"\s*\[\s*([^\]]*?)\s*\]", line):
            section = f"{heading[1]}."
        else:
            rows[section + line.partition("=")[0].strip().replace('"', "")] = row
    return [Entry(key, value, remarks.origin, rows.get(key)) for key, value in stored.items()]


def sheet_entries(sheet: Sheet, remarks: Remarks) -> list[Entry]:
    """Keys stand in one column and values in the next. A key with no value is a title, or is not set."""
    start, key_at, value_at = _first_setting(sheet)
    columns = columns_of(sheet, [""] * (max(key_at, value_at) + 2), start, ())
    keys = columns[key_at]
    values = columns[value_at]
    beyond = columns[value_at + 1]
    remarks.findings += sheet.findings
    entries: dict[str, Entry] = {}
    for at, row in enumerate(keys.rows):
        key = keys.text(at)
        if values.blank[at] or key.startswith("#"):
            continue
        if sheet.kind == "text" and beyond.text(at)[:1].isdecimal():
            remarks.error("The value is cut in two by the separator. Put quotes round it.", row, value=values.text(at))
        elif not key:
            remarks.error("This value has no key. Name the setting beside it.", row, value=values.text(at))
        elif first := entries.get(plain_key(key)):
            remarks.error(f"{key} is set in row {first.row} too. Keep one of them.", row, value=values.text(at))
        else:
            entries[plain_key(key)] = Entry(key, values.values[values.codes[at]], sheet.origin, row, sheet.decimal)
    return list(entries.values())


def _first_setting(sheet: Sheet) -> tuple[int, int, int]:
    """The position of the first row of settings, and of the columns of keys and of values."""
    rows = [[plain_key(text_of(cell)) for cell in row] for row in sheet.top]
    for row, cells in enumerate(rows):
        keys = [cells.index(header) for header in _KEY_HEADERS if header in cells]
        if keys and "value" in cells:
            return row + 1, keys[0], cells.index("value")
    left = next((at for cells in rows for at, cell in enumerate(cells) if cell in SETTINGS), 0)
    return 0, left, left + 1
