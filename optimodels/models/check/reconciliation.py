"""For each file, the rows that were read and left out and the totals, to tick against the source."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, source_of
from optimodels.errors import Finding
from optimodels.reading.cells.periods import period_columns
from optimodels.reading.cells.sheet import LeftOut, RowsRead

# The column that is added up as a table's quantity.
_QUANTITIES = {
    "parts": "annual_demand",
    "demand": "annual_demand",
    "stock": "quantity",
    "history": "quantity",
    "repair_orders": "quantity",
    "purchase_orders": "quantity",
    "fleets": "aircraft",
    "fitment": "qpa",
    "flights": "weekly_flights",
    "visits": "annual_visits",
}
_AT_PART_PRICES = ("stock", "history", "demand")
_COLUMNS = {
    "file": "str",
    "table": "str",
    "rows_read": "int64",
    "rows_left_out": "int64",
    "rows_used": "int64",
    "quantity": "float64",
    "value": "float64",
    "totals_of": "str",
}


def reconciliation(instance: Instance, asides: Iterable[Finding]) -> dict[str, pd.DataFrame]:
    """The table ``reconciliation``, with a row for each file and table, and ``left_out``, with one for each reason."""
    asides = list(asides)
    left_out = _left_out(asides)
    dropped = left_out.groupby("file")["rows"].sum()
    counts = {found.file: found for found in asides if isinstance(found, RowsRead)}
    rows: list[tuple[object, ...]] = []
    for name, frame in instance.tables.items():
        origin = source_of(instance, name).file
        files = {file: found.count for file, found in counts.items() if found.message == name}
        # A parts list may carry its stock and history, and a matrix is not read by rows.
        files = files or {origin: counts[origin].count if origin in counts else frame.index.nunique()}
        lines = [(file, name, read, dropped.get(file, 0)) for file, read in files.items()]
        if len(lines) > 1:
            rows += [(*line, line[2] - line[3], np.nan, np.nan, None) for line in lines]
            lines = [("all files", name, sum(files.values()), sum(line[3] for line in lines))]
        rows += [(*line, line[2] - line[3], *_totals(instance, name, frame)) for line in lines]
    return {"reconciliation": pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS), "left_out": left_out}


def _left_out(asides: Iterable[Finding]) -> pd.DataFrame:
    counts: Counter[tuple[str | None, str]] = Counter()
    first_rows: dict[tuple[str | None, str], int | None] = {}
    for found in asides:
        if isinstance(found, LeftOut):
            counts[found.file, found.message] += found.count
            first_rows.setdefault((found.file, found.message), found.row)
    rows = [(file, count, first_rows[file, why], why) for (file, why), count in counts.items()]
    columns = {"file": "str", "rows": "int64", "first_row": "Int64", "why": "str"}
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def _totals(instance: Instance, name: str, frame: pd.DataFrame) -> tuple[float, float, str | None]:
    """The quantity and the value of the rows that are used, and what they are totals of."""
    column = _QUANTITIES.get(name)
    if name == "history" and (months := period_columns(frame)):
        quantity = frame[months].sum(axis=1)
    elif column == "quantity" and name != "stock":
        quantity = frame.reindex(columns=[column])[column].fillna(1.0)
    else:
        quantity = frame.get(column)
    parts = instance.tables.get("parts", pd.DataFrame())
    if name in _AT_PART_PRICES and quantity is not None and "part" in parts:
        at = pd.Index(parts["part"]).get_indexer(frame["part"])
        quantity = quantity[at >= 0]
        if "price" in parts:
            value = (quantity * parts["price"].to_numpy()[at[at >= 0]]).sum()
            return quantity.sum(), value, f"{column}; {column} × price"
    value = frame["price"].sum() if "price" in frame else np.nan
    if quantity is None:
        return np.nan, value, "price" if "price" in frame else None
    return quantity.sum(), value, f"{column}; price" if "price" in frame else column
