"""A report as one JSON object, and back."""

import json
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii as quoted
from pathlib import Path
from typing import Any, get_args

import numpy as np
import orjson
import pandas as pd

from optimodels.errors import Finding, InputError
from optimodels.report.contents import Contents
from optimodels.report.figures import plain
from solvers.arrays import Ints
from solvers.interface import Status

FORMAT = 1
_ROWS_AT_ONCE = 20_000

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
    """The object's text a piece at a time, so that a long table is never held twice. It is ASCII, a row to a line."""
    yield f'{{"format": {FORMAT}'
    for key in ("command", "status", "solver", "objective", "bound", "gap", "seconds", "summary", "totals"):
        yield f',\n"{key}": {_encoded(getattr(report, key))}'
    yield ',\n"tables": {'
    for position, (name, table) in enumerate(report.tables.items()):
        yield f"{',' if position else ''}\n{json.dumps(name)}: ["
        for start in range(0, len(table), _ROWS_AT_ONCE):
            yield (",\n" if start else "\n") + _rows(table.iloc[start : start + _ROWS_AT_ONCE])
        yield "]"
    yield f'}},\n"warnings": {_encoded(report.warnings)},\n"assumptions": {_encoded(report.assumptions)}}}\n'


def _encoded(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False)


def _rows(table: pd.DataFrame) -> str:
    """Each distinct value of a column is put into words once, with its key and what stands between the cells."""
    cells = np.empty(table.shape, object)
    for position, (name, values) in enumerate(table.items()):
        before = f"{', ' if position else '{'}{json.dumps(str(name))}: "
        after = "},\n" if position + 1 == table.shape[1] else ""
        codes, texts = _distinct(values)
        cells[:, position] = np.array([f"{before}{text}{after}" for text in [*texts, "null"]], object)[codes]
    return "".join(cells.ravel().tolist()).removesuffix(",\n")


def _distinct(values: pd.Series) -> tuple[Ints, list[str]]:
    """Each value's position among some pieces of JSON, or −1 for null."""
    # pandas' own to_json rounds away the digits of a small probability, and Python prints floats ten times slower.
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        codes, numbers = pd.factorize(values.to_numpy())
        return codes, orjson.dumps(numbers.tolist()).decode()[1:-1].split(",")
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        return np.arange(len(values)), [_encoded(value) for value in values]
    is_text = isinstance(values.dtype, pd.StringDtype)
    codes, distinct = pd.factorize(np.asarray(values) if is_text else values)
    return codes, [quoted(value) if isinstance(value, str) else _encoded(value) for value in distinct.tolist()]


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
    return fields | {"tables": {name: pd.DataFrame(rows) for name, rows in fields["tables"].items()}}


def _is_sound(key: str, value: Any) -> bool:
    if not isinstance(value, _TYPES[key]):
        return False
    if key == "tables":
        return all(isinstance(rows, list) and set(map(type, rows)) <= {dict} for rows in value.values())
    return key != "status" or value in (None, *get_args(Status))
