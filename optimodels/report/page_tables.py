"""Tables as the page holds them: in the order in which they open, worded, and compressed."""

import base64
import json
import re
import zlib
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from optimodels.report.contents import Contents
from optimodels.report.figures import BLANK, ColumnFormat, cell, formats_of, worded
from optimodels.report.labels import label
from optimodels.report.presented import presented
from optimodels.report.view import Explanations, View
from optimodels.text import printable

FIRST_ROWS = 15
_LONGEST_NAME = 24
_LEAST_SHOWN = 0.001

# A table opens with the largest first, by the first of these columns that it has. Any other table is in an order that
# means something already: the ranked actions, the points of a curve, the findings by severity.
_LARGEST_FIRST = {
    "parts": ("saving", "annual_saving", "annual_cost", "cost", "investment", "backorders", "backorder_days"),
    "stations": ("backorders", "share"),
    "stock": ("quantity",),
    "optimised_stock": ("quantity",),
    "surplus": ("value",),
    "targets": ("saving",),
    "cover": ("annual_cost",),
    "costs": ("annual_cost",),
    "levels": ("investment",),
    "groups": ("expected",),
    "sites": ("demand",),
    "assignment": ("hours",),
    "waits": ("units_waiting",),
    "repair_choices": ("annual_repair_cost",),
}
_OWN_ORDER = ("check", "sweep")  # rows as they are in the files, or by point


@dataclass(frozen=True)
class PageTable:
    """``first_rows`` stand in the page itself, for a viewer that runs no scripts. ``packed`` holds every row."""

    name: str
    title: str
    length: int
    columns: list[ColumnFormat]
    kinds: list[str]
    sorted_by: int | None
    part_column: int | None
    first_rows: list[tuple[str, ...]]
    packed: str


def packed(content: Any) -> str:
    """As compressed JSON, so that the page can be mailed. The browser unpacks it."""
    return base64.b64encode(zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 4)).decode()


def page_table(name: str, report: Contents) -> PageTable:
    shown = presented(name, report)
    table = shown.in_words()
    names = list(table.columns)
    columns = formats_of(table, report.view)
    wanted = () if report.command in _OWN_ORDER or len(table) < 2 else _LARGEST_FIRST.get(name, ())
    by = next((names.index(each) for each in wanted if each in names and columns[names.index(each)].unit), None)
    if by is not None:
        table = table.sort_values(names[by], ascending=False, kind="stable")
    coded = [_coded(values, column) for column, (_, values) in zip(columns, table.items(), strict=True)]
    first = zip(*([column["texts"][code] for code in column["codes"][:FIRST_ROWS]] for column in coded), strict=True)
    return PageTable(
        name=name,
        title=label(name),
        length=len(table),
        columns=columns,
        kinds=[
            "figure" if name in shown.by_row else _kind(name, column, values["texts"])
            for name, column, values in zip(names, columns, coded, strict=True)
        ],
        sorted_by=by,
        part_column=names.index("part") if report.view.explanations and "part" in names else None,
        first_rows=list(first),
        packed=packed(coded),
    )


def packed_explanations(explanations: Explanations, view: View) -> str:
    def columns(table: pd.DataFrame) -> dict[str, Any]:
        return {str(name): _briefly(name, values, view) for name, values in table.items()}

    tables = [{"title": title, "columns": columns(table)} for title, table in explanations.tables.items()]
    return packed({"facts": columns(explanations.facts), "tables": tables, "note": printable(explanations.note)})


def _kind(name: str, column: ColumnFormat, texts: list[str]) -> str:
    """The column's class in the style sheet: prose wraps, a name does not."""
    if column.unit:
        return "figure"
    if name == "description":
        return "description"
    return "prose" if max(map(len, texts)) > _LONGEST_NAME else "name"


def _factorised(values: pd.Series, column: ColumnFormat) -> tuple[np.ndarray, pd.Index]:
    """A blank has the code -1."""
    if values.dtype == object:
        values = values.map(cell)
    return pd.factorize(values.where(np.isfinite(values.astype(float))) if column.unit else values)


def _coded(values: pd.Series, column: ColumnFormat) -> dict[str, Any]:
    """A column as its distinct texts, in sorting order after the blank, and each row's place among them.

    So the page's script sorts whole numbers, searches each text once, and formats nothing.
    """
    codes, distinct = _factorised(values, column)
    shown = [printable(column.show(value)) for value in distinct.tolist()]
    order = np.argsort(distinct) if column.unit else sorted(range(len(shown)), key=lambda at: _natural(shown[at]))
    texts = [BLANK]
    place = np.zeros(len(shown) + 1, np.int64)  # the last entry is the blank's
    for text, alike in groupby(order, shown.__getitem__):
        place[list(alike)] = len(texts)
        texts.append(text)
    return {"texts": texts, "codes": place[codes].tolist()}


def _briefly(name: object, values: pd.Series, view: View) -> dict[str, Any]:
    """A column that is read for one part at a time: it needs no order, and its figures no common decimals."""
    column = ColumnFormat.of(name, values, view)
    codes, distinct = _factorised(values, column)

    def shown(value: Any) -> str:
        if column.unit == "percent":
            return column.show(value)
        if column.unit == "number" and 0 < value < _LEAST_SHOWN:
            return f"<{_LEAST_SHOWN}"
        return printable(worded(value, column.unit))

    texts = [BLANK, *map(shown, distinct.tolist())]
    return {"title": printable(column.title), "texts": texts, "codes": (codes + 1).tolist()}


def _natural(text: str) -> str:
    """A sorting key that puts LRU2 before LRU10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())
