"""Settings: flattened to dotted names and checked against the schema."""

import codecs
import csv
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from optimodels.data.reading.cells import Matched, type_columns
from optimodels.data.reading.headers import chosen_column
from optimodels.data.reading.sheet import Column, Remarks, text_of
from optimodels.data.schema import FORMAT, SETTINGS, TABLES
from optimodels.data.schema.fields import Field
from optimodels.errors import Finding, InputError, nearest, raise_errors

SETTINGS_FILE = "instance.toml"
# These say how files are read, and mean nothing once they have been.
FILTERS = ("keep.", "drop.")
READING = ("reading.", "columns.", "tables.", "schedule.", *FILTERS, "exchange.", "history.issues")


class Entry(NamedTuple):
    """A setting as it was written, and where. ``decimal`` is the mark that its file suggests."""

    key: str
    value: Any
    file: str | None = None
    row: int | None = None
    decimal: str | None = "point"


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def entries_of(settings: Mapping[str, Any] | None, origin: str | None = None) -> list[Entry]:
    if not isinstance(settings, Mapping | None):
        raise InputError("The settings must be a mapping, such as {'aircraft': 12}. Give tables by name: parts=frame.")
    return [Entry(key, value, origin) for key, value in flatten(settings or {}).items()]


def plain_key(key: str) -> str:
    """'Target.Fill rate' is target.fill_rate. A file's header stays as it is, and a currency is in capitals."""
    section, dot, rest = text_of(key).partition(".")
    section = section.strip().casefold() + dot
    if section == "columns.":
        return section + rest.strip()
    if section == "exchange.":
        return section + rest.strip().upper()
    if section in FILTERS:
        table, dot, header = rest.partition(".")
        return section + plain_key(table) + dot + header.strip()
    return ".".join(re.sub(r"[\s-]+", "_", word.strip()) for word in text_of(key).casefold().split("."))


def check_settings(settings: Mapping[str, Any], origin: str | None = None) -> dict[str, Any]:
    """The settings typed and under dotted names. Raises on an unknown key or a value out of range."""
    findings: list[Finding] = []
    checked = type_settings(entries_of(settings, origin), findings)
    raise_errors(findings)
    return checked


def type_settings(entries: Iterable[Entry], findings: list[Finding]) -> dict[str, Any]:
    """A later entry overrides an earlier one. A faulty one is left out, and reported in ``findings``."""
    latest = {plain_key(entry.key): entry for entry in entries}
    checked: dict[str, Any] = {}
    for key in sorted(latest, key=lambda key: (key != "format", not key.startswith("reading."))):
        entry = latest[key]
        remarks = Remarks(latest[key].file)
        value = _typed(key, entry, checked, remarks)
        if key == "format" and value is not None and value > FORMAT:
            message = f"This format is newer than the {FORMAT} that this version reads. Upgrade optimodels."
            raise InputError(Finding(message, entry.file, entry.row, value=str(value)))
        findings += [replace(found, row=entry.row, column=None) for found in remarks.findings]
        if not remarks.failed:
            checked[key] = value
    return checked


def _typed(key: str, entry: Entry, known: Mapping[str, Any], remarks: Remarks) -> Any:
    text = text_of(entry.value)
    if key.startswith(FILTERS):
        return _filter_values(key, entry.value, remarks)
    if key.startswith("exchange."):
        rate = Field(key, "number", "The worth of one unit of this currency", open_low=True)
        return _value(rate, entry, known, remarks) if text else None
    if key.startswith("columns."):
        if text and chosen_column(key, text) is None:
            columns = [field.name for table in TABLES.values() for field in table.fields]
            hint = nearest(text, columns) or nearest(key.removeprefix("columns."), columns)
            remarks.error(f'{key} names no column.{hint} Write it as "Your header" = "column".', value=text)
    elif key.startswith("tables."):
        if key.removeprefix("tables.") not in TABLES:
            remarks.error(f"{key} names no table.{nearest(key, (f'tables.{name}' for name in TABLES))}", value=text)
    elif key not in SETTINGS:
        remarks.error(f"'{entry.key}' is not a setting.{_nearest_setting(key)}")
    elif text:
        return _value(SETTINGS[key], entry, known, remarks)
    return text or None


def _filter_values(key: str, value: Any, remarks: Remarks) -> tuple[str, ...] | None:
    """The values of keep.TABLE.HEADER or drop.TABLE.HEADER: a list, or text with commas. '' is an empty cell."""
    section, table, header = (*key.split(".", 2), "")[:3]
    if table not in TABLES or not header:
        hint = "" if table in TABLES else nearest(table, TABLES)
        remarks.error(f"{key} must name a table and a header, as in {section}.history.Movement Type.{hint}")
        return None
    if isinstance(value, str):
        value = next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True))
    elif not isinstance(value, list | tuple | set | frozenset):
        value = [] if value is None else [value]
    return tuple(dict.fromkeys(map(text_of, value))) or None


def _nearest_setting(key: str) -> str:
    """A setting put in the wrong section is the commonest slip."""
    last = key.rpartition(".")[2]
    elsewhere = [name for name in SETTINGS if name.rpartition(".")[2] == last]
    return f" Did you mean '{elsewhere[0]}'?" if elsewhere else nearest(key, SETTINGS) or " Remove it."


def _value(field: Field, entry: Entry, known: Mapping[str, Any], remarks: Remarks) -> Any:
    cell = entry.value
    if isinstance(cell, list | tuple):
        cell = ",".join(map(text_of, cell)) if field.kind == "text" else str(cell)
    column = Column.of(field.name, pd.RangeIndex(1), pd.Series([cell], dtype=object))
    value = type_columns([Matched(column, field)], known, entry.decimal, remarks).columns[0][0]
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
