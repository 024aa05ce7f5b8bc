"""Settings, as given or from instance.toml or on a sheet: under dotted names, and checked against the schema."""

import codecs
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd

from optimodels.caller import caller
from optimodels.errors import Finding, InputError, nearest, raise_errors
from optimodels.reading.cells.sheet import Column, Remarks, Sheet, text_of
from optimodels.reading.cells.typing import NUMERIC, Matched, type_columns
from optimodels.reading.files.delimited import as_utf8
from optimodels.reading.layout.filters import Saved, as_list, from_list
from optimodels.reading.layout.headers import IGNORE, chosen_column
from optimodels.reading.layout.rows import columns_of
from optimodels.schema import FORMAT, SETTINGS, TABLES
from optimodels.schema.fields import Field

SETTINGS_FILE = "instance.toml"
# These say how files are read, and mean nothing once they have been.
FILTERS = ("keep.", "drop.")
FACTORS = ("exchange.", "units.")
SIGNS = ("history.issues", "history.returns")
READING = ("reading.", "columns.", "tables.", "schedule.", *FILTERS, *FACTORS, *SIGNS, "location.layout")
DECIMAL = "reading.decimal"
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_KEY_HEADERS = ("key", "setting", "settings", "parameter", "name")


class Entry(NamedTuple):
    """A setting as it was written, and where. ``decimal`` is the mark that its file suggests."""

    key: str
    value: Any
    file: str | None = None
    row: int | None = None
    decimal: str | None = "point"


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def entries_of(settings: Mapping[str, Any] | None) -> list[Entry]:
    if not isinstance(settings, Mapping | None):
        raise InputError("The settings must be a mapping, such as {'aircraft': 12}. Give tables by name: parts=frame.")
    return [Entry(key, value) for key, value in _flatten(settings or {}).items()]


def plain_key(key: str) -> str:
    """'Target: fill rate' is target.fill_rate. A file's header stays as it is, and a currency is in capitals."""
    key = re.sub(r"^(\w+): ", r"\1.", text_of(key))
    section, dot, rest = key.partition(".")
    section = section.strip().casefold() + dot
    if section == "columns.":
        return section + rest.strip()
    if section in FACTORS:
        return section + rest.strip().upper()
    if section in FILTERS:
        table, dot, header = rest.partition(".")
        return section + plain_key(table) + dot + header.strip()
    return ".".join(re.sub(r"[\s-]+", "_", word.strip()) for word in key.casefold().split("."))


def check_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings typed and under dotted names. Raises on an unknown key or a value out of range."""
    findings: list[Finding] = []
    checked = type_settings(entries_of(settings), findings)
    raise_errors(findings)
    return checked


def type_settings(entries: Iterable[Entry], findings: list[Finding]) -> dict[str, Any]:
    """A later entry overrides an earlier one. A faulty one is left out, and reported in ``findings``."""
    latest: dict[str, Entry] = {}
    for entry in entries:
        key = plain_key(entry.key)
        undoes = key.startswith(FILTERS) and key in latest and isinstance(entry.value, str) and not entry.value
        if undoes:
            Remarks(None, findings).note(f"The stored filter {key} was switched off.")
        latest[key] = entry._replace(value=None) if undoes else entry
    checked: dict[str, Any] = {}
    for key in sorted(latest, key=lambda key: (key != "format", not key.startswith("reading."))):
        entry = latest[key]
        remarks = Remarks(entry.file)
        value = _typed(key, entry, _as_it_is_read(entry, latest, checked, remarks), remarks)
        if key == "format" and value is not None and value > FORMAT:
            message = f"This format is newer than the {FORMAT} that this version reads. Upgrade optimodels."
            raise InputError(Finding(message, entry.file, entry.row, value=str(value)))
        findings += [replace(found, row=entry.row, column=None) for found in remarks.findings]
        if not remarks.failed:
            checked[key] = value
    return checked


def _as_it_is_read(entry: Entry, given: Mapping[str, Entry], known: dict[str, Any], remarks: Remarks) -> dict[str, Any]:
    """The tables' decimal mark holds for a sheet of settings, and within the file that names it. Nowhere else."""
    if known.get(DECIMAL) != "comma":
        return known
    if entry.file and (entry.file.casefold() != SETTINGS_FILE or given[DECIMAL].file == entry.file):
        return known
    field, text = SETTINGS.get(plain_key(entry.key)), entry.value
    if field and field.kind in NUMERIC and isinstance(text, str) and _THOUSANDS.fullmatch(text):
        cure = f"Write {text.replace('.', '')}, or {text}0."
        remarks.error(f"{field.name} may be read in two ways. {cure}", value=text)
    return known | {DECIMAL: None}


def _typed(key: str, entry: Entry, known: Mapping[str, Any], remarks: Remarks) -> Any:
    text = text_of(entry.value)
    if key.startswith(FILTERS):
        return _filter_values(key, entry, remarks)
    if key.startswith(FACTORS):
        rate = Field(key, "number", "The worth of one of this currency, or the size of this unit", open_low=True)
        return _value(rate, entry, known, remarks) if text else None
    if key.startswith("columns."):
        if text and chosen_column(key, text) is None:
            columns = [field.name for table in TABLES.values() for field in table.fields]
            hint = nearest(text, columns) or nearest(key.removeprefix("columns."), columns)
            remarks.error(f'{key} names no column.{hint} Write it as "Your header" = "column".', value=text)
    elif key.startswith("tables."):
        if key.removeprefix("tables.") not in (*TABLES, IGNORE):
            remarks.error(f"{key} names no table.{nearest(key, (f'tables.{name}' for name in TABLES))}", value=text)
    elif key not in SETTINGS:
        remarks.error(f"'{entry.key}' is not a setting.{_nearest_setting(key)}")
    elif text:
        return _value(SETTINGS[key], entry, known, remarks)
    return text or None


def _filter_values(key: str, entry: Entry, remarks: Remarks) -> tuple[str, ...] | None:
    """The values of keep.TABLE.HEADER or drop.TABLE.HEADER: a list, or text with commas. '' is an empty cell."""
    section, table, header = (*key.split(".", 2), "")[:3]
    if table not in TABLES or not header:
        hint = "" if table in TABLES else nearest(table, TABLES)
        remarks.error(f"{key} must name a table and a header, as in {section}.history.Movement Type.{hint}")
        return None
    value = entry.value
    if isinstance(value, str):
        value = from_list(value)
        value = value or ([] if caller().saves_choices else [""])  # the app keeps '' for a filter that it switched off
    elif not isinstance(value, list | tuple | set | frozenset):
        value = [] if value is None else [value]
    kind = Saved if entry.file or caller().saves_choices else tuple
    return kind(dict.fromkeys(map(text_of, value))) or None


def _nearest_setting(key: str) -> str:
    """A setting put in the wrong section is the commonest slip."""
    last = key.rpartition(".")[2]
    elsewhere = [name for name in SETTINGS if name.rpartition(".")[2] == last]
    return f" Did you mean '{elsewhere[0]}'?" if elsewhere else nearest(key, SETTINGS) or " Remove it."


def as_text(key: str, value: Any) -> str:
    """A typed setting as a person would write it."""
    if key.startswith(FILTERS):
        return as_list(value)
    if key in SETTINGS and SETTINGS[key].kind == "rate" and not isinstance(value, str):
        return f"{Decimal(repr(value)).scaleb(2):f}%"  # so that no digit is gained or lost
    return text_of(value)


def typed_value(field: Field, text: str) -> Any:
    """Text that is read as a setting's is. Raises ``InputError`` if it is no value of the field."""
    remarks = Remarks(None)
    value = _value(field, Entry(field.name, text), {}, remarks)
    raise_errors(replace(found, row=None, column=None) for found in remarks.findings)
    return value


def _value(field: Field, entry: Entry, known: Mapping[str, Any], remarks: Remarks) -> Any:
    cell = entry.value
    if isinstance(cell, list | tuple):
        cell = ",".join(map(text_of, cell)) if field.kind == "text" else str(cell)
    if (word := text_of(cell).casefold()) in field.instead:
        return word
    if field.instead and word.isalpha():
        remarks.error(f"{field.name} must be a number, or {' or '.join(field.instead)}. Correct it.", value=word)
        return None
    column = Column.of(field.name, pd.RangeIndex(1), pd.Series([cell], dtype=object))
    value = type_columns([Matched(column, field)], known, entry.decimal, remarks)[0][0][0]
    if pd.isna(value):
        if not remarks.failed:
            remarks.error(f"{field.name} has no usable value. Give one, or remove it.", value=text_of(cell))
        return None
    if field.name == "reading.encoding":
        _check_encoding(value, remarks)
    if field.kind == "date":
        return pd.Timestamp(value).date()
    return {"whole": int, "number": float, "rate": float, "flag": bool}.get(field.kind, str)(value)


def _check_encoding(name: str, remarks: Remarks) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        remarks.error("reading.encoding is not an encoding. Use a name such as cp1252 or shift_jis.", value=name)


def toml_entries(data: bytes, encoding: str | None, remarks: Remarks) -> list[Entry]:
    text = re.sub(r"\r\n?", "\n", as_utf8(data, encoding, remarks).decode()).replace("\xa0", " ")
    try:
        stored = _flatten(tomllib.loads(text))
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
