"""Tables as JSON text, and back."""

import json
from collections.abc import Iterator, Mapping
from json.encoder import encode_basestring_ascii as quoted
from typing import Any

import numpy as np
import orjson
import pandas as pd

from optimodels.report.figures import holds_figures, plain
from solvers.arrays import Ints

_ROWS_AT_ONCE = 20_000


def encoded(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False)


def by_rows(table: pd.DataFrame) -> Iterator[str]:
    """A list of objects, a piece at a time, so that a long table is never held twice."""
    yield "["
    for start in range(0, len(table), _ROWS_AT_ONCE):
        yield (",\n" if start else "\n") + _rows(table.iloc[start : start + _ROWS_AT_ONCE])
    yield "]"


def _rows(table: pd.DataFrame) -> str:
    """Each distinct value of a column is put into words once, with its key and what stands between the cells."""
    cells = np.empty(table.shape, object)
    for position, (name, values) in enumerate(table.items()):
        before = f"{', ' if position else '{'}{json.dumps(str(name))}: "
        after = "},\n" if position + 1 == table.shape[1] else ""
        codes, texts = _distinct(values)
        cells[:, position] = np.array([f"{before}{text}{after}" for text in [*texts, "null"]], object)[codes]
    return "".join(cells.ravel().tolist()).removesuffix(",\n")


def as_list(values: pd.Series) -> str:
    if _is_numpy_number(values):
        return orjson.dumps(values.tolist()).decode()
    codes, texts = _distinct(values)
    return f"[{','.join(np.array([*texts, 'null'], object)[codes].tolist())}]"


def _is_numpy_number(values: pd.Series) -> bool:
    return isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf"


def _distinct(values: pd.Series) -> tuple[Ints, list[str]]:
    """Each value's position among some pieces of JSON, or −1 for null."""
    # pandas' own to_json rounds away the digits of a small probability, and Python prints floats ten times slower.
    if _is_numpy_number(values):
        codes, numbers = pd.factorize(values.to_numpy())
        return codes, orjson.dumps(numbers.tolist()).decode()[1:-1].split(",")
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        return np.arange(len(values)), [encoded(value) for value in values]
    is_text = isinstance(values.dtype, pd.StringDtype)
    codes, distinct = pd.factorize(np.asarray(values) if is_text else values)
    return codes, [quoted(value) if isinstance(value, str) else encoded(value) for value in distinct.tolist()]


def columns_of(table: pd.DataFrame) -> dict[str, bool]:
    """Whether each column holds figures. Its values do not tell if there are none, or some are missing."""
    return {str(name): holds_figures(values) for name, values in table.items()}


def table_of(content: list[Any] | dict[str, list[Any]], columns: Mapping[str, bool]) -> pd.DataFrame:
    """From its rows or its lists of values, with the ``columns`` as they were."""
    table = pd.DataFrame(content) if content else pd.DataFrame(columns=list(columns))
    for name in table.columns.intersection(list(columns)):
        if columns[name] and not holds_figures(table[name]):
            table[name] = table[name].astype(float)
        elif holds_figures(table[name]) and not columns[name]:
            table[name] = pd.DataFrame(content, columns=[name], dtype=object)[name]
    return table
