"""The choices that settle how files are read, as settings; and the instance.toml that holds them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import tomli_w

from optimodels.data.settings import DECIMAL, FILTERS, as_text, check_settings, plain_key
from optimodels.reading.cells.units import key_of
from optimodels.reading.files.naming import is_chosen, names_in
from optimodels.reading.layout.filters import from_list
from optimodels.reading.layout.headers import chosen_column
from optimodels.schema import FORMAT, SETTINGS, TABLES
from optimodels.web.records import Texts

_HOW_TO_READ = (DECIMAL, "reading.date_order")
_OF_SEVERAL_SHEETS = ("tables.history", "tables.ignore")


def settled(choices: Texts, new: Texts, stored: Texts) -> Texts:
    """The ``choices`` with the ``new`` ones. ``stored`` are the settings of the files, which need no choice.

    A value of '' undoes a setting. Raises ``InputError`` if a value cannot be used.
    """
    # On the command line a key ends at the first sign, and a header matches whatever its punctuation.
    new = {plain_key(key.replace("=", " ")): value.strip() for key, value in new.items()}
    given = stored | choices
    typed = check_settings({key: given[key] for key in _HOW_TO_READ if key in given} | new)
    new |= {key: as_text(key, typed[key]) for key in new if isinstance(typed[key], date)}  # whatever the files' order
    beaten = [key for key in given if any(_outranks(key, given[key], *each) for each in new.items())]
    merged = choices | dict.fromkeys(beaten, "") | new
    return {key: value for key, value in merged.items() if value != stored.get(key, "")}


def as_texts(settings: Mapping[str, Any]) -> Texts:
    """Typed settings as a person would write them."""
    return {key: as_text(key, value) for key, value in settings.items() if value is not None}


def _outranks(key: str, value: str, new_key: str, new_value: str) -> bool:
    """Whether an older choice for one table's column would overrule the new one, which is for every table."""
    if not (key.startswith("columns.") and new_key.startswith("columns.")):
        return False
    old = chosen_column(key, value)
    new = chosen_column(new_key, new_value)
    return bool(old and new and old[0] and not new[0] and key_of(old[1]) == key_of(new[1]))


def subject_of(key: str, value: str) -> str:
    """What a setting is about. Two with the same subject cannot both apply as they were meant."""
    if key.startswith("columns.") and (chosen := chosen_column(key, value)):
        return f"the column {key_of(chosen[1])}"
    if key.startswith(FILTERS) and key.count(".") > 1:
        return f"the filter {key.split('.')[1]} {_header_key(key)}"
    return key


def holding(table: str, sheet: Sequence[str], given: Texts) -> Texts:
    """The settings by which a sheet, of these names, holds this table and no other. With no ``table``, none do."""
    new = {}
    for key, value in given.items():
        if key.startswith("tables.") and is_chosen(sheet, value):
            others = [name for name in names_in(value) if not is_chosen(sheet, name)]
            new[key] = ",".join(others) if key in _OF_SEVERAL_SHEETS else ""
    if table:
        key = f"tables.{table}"
        earlier = (given | new).get(key) if key in _OF_SEVERAL_SHEETS else None
        new[key] = f"{earlier},{sheet[0]}" if earlier else sheet[0]
    return new


def filters_on(table: str, names: Iterable[str], given: Texts) -> Texts:
    """The filters in force on a column, which they may call by any of its ``names``."""
    keys = {key_of(name) for name in names if name}
    sections = tuple(f"{section}{table}." for section in FILTERS)
    return {key: value for key, value in given.items() if key.startswith(sections) and _header_key(key) in keys}


def _header_key(key: str) -> str:
    return key_of(key.split(".", 2)[2])


def as_toml(stored: Mapping[str, Any], choices: Texts) -> str:
    """The ``stored`` settings of an instance.toml, under dotted names, with the choices."""
    if DECIMAL in choices and DECIMAL not in stored:  # that choice would come to govern the file's own texts
        choices = {key: value for key, value in stored.items() if isinstance(value, str) and key in SETTINGS} | choices
    written = {key: _written(key, value) for key, value in choices.items()}
    settings = {"format": FORMAT, **stored, **written}
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        section, dot, rest = key.partition(".")
        table, _, header = rest.partition(".")
        if not dot or section in settings:
            nested[key] = value
        elif header and table in TABLES and f"{section}.{table}" not in settings:
            nested.setdefault(section, {}).setdefault(table, {})[header] = value
        else:
            nested.setdefault(section, {})[rest] = value
    return tomli_w.dumps(nested)


def _written(key: str, value: str) -> object:
    if key.startswith(FILTERS):
        return from_list(value)
    if not value or key not in SETTINGS or SETTINGS[key].kind not in ("whole", "number"):
        return value
    typed = check_settings({key: value})[key]  # as text, it would be read by the decimal mark of the files
    return int(typed) if isinstance(typed, float) and typed.is_integer() and abs(typed) < 1e15 else typed
