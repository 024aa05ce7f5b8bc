"""A report as one HTML file that needs nothing else, and the same page in a notebook."""

import base64
import html
import json
import re
import zlib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from optimodels.report.charts import is_wide, plotly_figure
from optimodels.report.contents import Contents
from optimodels.report.figures import BLANK, Column, cell, heading, key_figures, label, provenance, remarks, verdict
from optimodels.report.view import View
from optimodels.text import printable

_FIRST_ROWS = 15
_OPEN_WARNINGS = 4
_LONGEST_NAME = 24


@dataclass(frozen=True)
class _Table:
    """``first_rows`` stand in the page itself, for a viewer that runs no scripts. ``packed`` holds every row."""

    name: str
    title: str
    length: int
    columns: list[Column]
    kinds: list[str]
    first_rows: list[tuple[str, ...]]
    packed: str


def write(report: Contents, path: Path) -> None:
    path.write_text(render(report), encoding="utf-8", errors="backslashreplace")


def render(report: Contents) -> str:
    view = report.view
    charts = [chart for chart in view.charts if any(len(series.x) for series in chart.series)]
    narrow = [at for at, chart in enumerate(charts) if not is_wide(chart)]
    paired = narrow[: len(narrow) // 2 * 2]  # these stand two abreast, and the others have a row each
    return _template().render(
        report=report,
        heading=heading(report),
        verdict=verdict(report),
        key_figures=key_figures(report),
        warnings=remarks(report),
        open_warnings=_OPEN_WARNINGS,
        charts=[(chart, plotly_figure(chart, view.currency), at not in paired) for at, chart in enumerate(charts)],
        plotly=_packed_plotly() if charts else None,
        tables=[_table(name, table, view) for name, table in report.tables.items()],
        first_rows=_FIRST_ROWS,
        provenance=provenance(report),
    )


def framed(report: Contents) -> str:
    """The page in a frame of its own, which keeps its styles and scripts apart from the notebook's."""
    return (
        f'<iframe title="{html.escape(heading(report))}" style="width: 100%; height: 600px; border: 0" '
        f'srcdoc="{html.escape(render(report))}">{html.escape(report.summary)}</iframe>'
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optimodels.report", "assets"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["printable"] = printable
    return environment.get_template("page.html")


@cache
def _packed_plotly() -> str:
    return _packed((files("plotly") / "package_data" / "plotly.min.js").read_bytes())


def _packed(content: bytes) -> str:
    """Compressed, so that the page can be mailed. The browser unpacks it."""
    return base64.b64encode(zlib.compress(content, 4)).decode()


def _table(name: str, table: pd.DataFrame, view: View) -> _Table:
    columns = [Column.of(title, values, view) for title, values in table.items()]
    coded = [_coded(values, column) for column, (_, values) in zip(columns, table.items(), strict=True)]
    first = zip(*([column["texts"][code] for code in column["codes"][:_FIRST_ROWS]] for column in coded), strict=True)
    packed = _packed(json.dumps(coded, separators=(",", ":")).encode())
    kinds = [_kind(column, values["texts"]) for column, values in zip(columns, coded, strict=True)]
    return _Table(name, label(name), len(table), columns, kinds, list(first), packed)


def _kind(column: Column, texts: list[str]) -> str:
    """The column's class in the style sheet: prose wraps, a name does not."""
    if column.unit:
        return "figure"
    return "prose" if max(map(len, texts)) > _LONGEST_NAME else "name"


def _coded(values: pd.Series, column: Column) -> dict[str, Any]:
    """A column as its distinct texts, in sorting order after the blank, and each row's place among them.

    So the page's script sorts whole numbers, searches each text once, and formats nothing.
    """
    if values.dtype == object:
        values = values.map(cell)
    codes, distinct = pd.factorize(values.where(np.isfinite(values.astype(float))) if column.unit else values)
    shown = [printable(column.show(value)) for value in distinct.tolist()]
    order = np.argsort(distinct) if column.unit else sorted(range(len(shown)), key=lambda at: _natural(shown[at]))
    texts = [BLANK]
    place = np.zeros(len(shown) + 1, np.int64)  # a blank has the code -1, and so the last entry
    for text, alike in groupby(order, shown.__getitem__):
        place[list(alike)] = len(texts)
        texts.append(text)
    return {"texts": texts, "codes": place[codes].tolist()}


def _natural(text: str) -> str:
    """A sorting key that puts LRU2 before LRU10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())
