"""A result's ``View`` as JSON, and back. The fields of its classes say what is stored, and what a file must hold."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from types import UnionType
from typing import Any, Literal, get_args, get_origin

import numpy as np
import pandas as pd

from optimodels.report.charts import drawing
from optimodels.report.contents import Contents
from optimodels.report.stored_tables import as_list, columns_of, encoded, table_of
from optimodels.report.view import Series, View


def view_pieces(report: Contents) -> Iterator[str]:
    """With the units of only those names that the result has."""
    view = report.view
    tables = [*report.tables.values(), *(excerpt.rows for excerpt in view.excerpts)]
    if view.explanations:
        tables += [view.explanations.facts, *view.explanations.tables.values()]
    used = {*report.totals, *(str(name) for table in tables for name in table.columns)}
    units = {name: unit for name, unit in view.units.items() if name in used}
    columns = {name: columns_of(table) for name, table in report.tables.items()}
    return _pieces(vars(replace(view, units=units, input_names=report.input_names)) | {"columns": columns})


def _pieces(value: Any) -> Iterator[str]:
    if isinstance(value, pd.Series):
        yield as_list(value)
    elif isinstance(value, pd.DataFrame):
        yield from _pieces({"columns": columns_of(value), "values": dict(value.items())})
    elif isinstance(value, Series):  # its names may be of any type, and are shown as text
        x = map(str, value.x) if value.style == "bars" else value.x
        yield encoded(vars(value) | {"name": str(value.name), "x": x, "labels": map(str, value.labels)})
    elif is_dataclass(value):
        yield from _pieces(vars(value))
    elif isinstance(value, Mapping):
        yield "{"
        for position, (key, item) in enumerate(value.items()):
            yield f"{', ' if position else ''}{encoded(str(key))}: "
            yield from _pieces(item)
        yield "}"
    elif isinstance(value, list | tuple):
        yield f"[{', '.join(''.join(_pieces(item)) for item in value)}]"
    else:
        yield encoded(value)


def view_and_tables(stored: Any, rows: Mapping[str, list[Any]]) -> tuple[View, dict[str, pd.DataFrame]]:
    """Raises ``TypeError``, ``ValueError``, ``LookupError`` or ``ArithmeticError`` if no page could show the view."""
    view = _read(View, stored)
    with np.errstate(over="raise", invalid="raise"):
        for chart in view.drawn_charts:
            drawing(chart, view.currency)
    if view.explanations:
        facts = view.explanations.facts
        if "reason" not in facts or not all("part" in each for each in (facts, *view.explanations.tables.values())):
            raise LookupError
    columns = _read(Mapping[str, Mapping[str, bool]], stored.get("columns", {}))
    return view, {name: table_of(rows[name], columns.get(name, {})) for name in rows}


def _read(kind: Any, value: Any) -> Any:
    """``value`` as the type ``kind``. Keys that a later version has added are passed over."""
    origin, within = get_origin(kind), get_args(kind)
    if origin is UnionType:
        for each in within if value is not None else reversed(within):  # null is None where it may be, and else NaN
            with suppress(TypeError):
                return _read(each, value)
    elif origin is Literal and value in within:
        return value
    elif origin is Sequence and isinstance(value, list):
        return [_read(within[0], item) for item in value]
    elif origin is tuple and isinstance(value, list):
        return tuple(_read(*pair) for pair in zip(within, value, strict=True))
    elif origin is Mapping and isinstance(value, dict):
        return {key: _read(within[1], item) for key, item in value.items()}
    elif kind is pd.DataFrame:
        return table_of(_read(Mapping[str, list], value["values"]), _read(Mapping[str, bool], value["columns"]))
    elif isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        return kind(**{each.name: _read(each.type, value[each.name]) for each in fields(kind) if each.name in value})
    elif kind in (int, float) and (value is None or math.isfinite(value)):
        return math.nan if value is None else value
    elif type(value) is kind and kind is not float:
        return value
    raise TypeError
