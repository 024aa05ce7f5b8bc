"""A report as one JSON object, and back."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from optimodels.errors import Finding, InputError
from optimodels.report.contents import Contents
from optimodels.report.stored_tables import by_rows, encoded
from optimodels.report.stored_view import view_and_tables, view_pieces
from solvers.interface import Status

FORMAT = 1

_FIGURE = int | float | None
_TYPES: dict[str, Any] = {
    "command": str,
    "status": str | None,
    "solver": str | None,
    "objective": _FIGURE,
    "bound": _FIGURE,
    "seconds": int | float,
    "summary": str,
    "totals": dict,
    "tables": dict,
    "warnings": list,
    "assumptions": list,
}


def write(report: Contents, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(pieces(report))


def pieces(report: Contents) -> Iterator[str]:
    """The object's text a piece at a time. It is ASCII, a row to a line."""
    yield f'{{"format": {FORMAT}'
    for key in ("command", "status", "solver", "objective", "bound", "gap", "seconds", "summary", "totals"):
        yield f',\n"{key}": {encoded(getattr(report, key))}'
    yield ',\n"tables": {'
    for position, (name, table) in enumerate(report.tables.items()):
        yield f"{',' if position else ''}\n{json.dumps(name)}: "
        yield from by_rows(table)
    yield f'}},\n"warnings": {encoded(report.warnings)},\n"assumptions": {encoded(report.assumptions)},\n"view": '
    yield from view_pieces(report)
    yield "}\n"


def read_fields(path: Path) -> dict[str, Any]:
    """The fields of the ``Report`` that is stored at ``path``."""

    def refusal(fault: str) -> InputError:
        return InputError(Finding(f"{fault} Give a result that optimodels stored as JSON.", str(path)))

    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise refusal(f"The file cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise refusal("The file is not JSON, or is cut short.") from None
    if not isinstance(stored, dict) or not isinstance(stored.get("format"), int) or stored["format"] < 1:
        raise refusal("The file is not a stored result.")
    if stored["format"] > FORMAT:
        newer = f"The result has format {stored['format']}, and this version reads {FORMAT}. Upgrade optimodels."
        raise InputError(Finding(newer, str(path)))
    fields: dict[str, Any] = {key: stored.get(key) for key in _TYPES}
    if faulty := [key for key in fields if not _is_sound(key, fields[key])]:
        raise refusal(f"The result has no valid {', '.join(faulty)}.")
    try:
        view, tables = view_and_tables(stored.get("view", {}), fields["tables"])
    except (TypeError, ValueError, LookupError, ArithmeticError):
        damage = "The result's view, with its units and charts, is damaged. Remove the key 'view' to read the rest."
        raise InputError(Finding(damage, str(path))) from None
    return fields | {"view": view, "tables": tables}


def _is_sound(key: str, value: Any) -> bool:
    if not isinstance(value, _TYPES[key]):
        return False
    if key == "tables":
        return all(isinstance(rows, list) and set(map(type, rows)) <= {dict} for rows in value.values())
    if key in ("warnings", "assumptions"):
        return all(isinstance(sentence, str) for sentence in value)
    return key != "status" or value in (None, *get_args(Status))
