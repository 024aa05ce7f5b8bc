"""A ``Chart`` as the data and layout that Plotly draws."""

import html
import math
from collections.abc import Sequence
from itertools import cycle, zip_longest
from typing import Any

from optimodels.report.figures import plain, worded
from optimodels.report.view import Chart, Series, Unit
from optimodels.text import printable

# After Okabe and Ito, whose colours stay apart for the colour-blind.
_COLOURS = ("#0b5c99", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#555555", "#7a5195")
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "star")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_FLOW_COLOUR = "rgba(0, 137, 123, 0.6)"
_LINK_COLOUR = "#b4bfcc"
_HEIGHT = 340
_MAP_HEIGHT = 500
_MOST_LYING_BARS = 24
_FEW_POINTS = 12
_MOST_NAMED_PLACES = 60
_LONGEST_TICK = 22


def plotly_figure(chart: Chart, currency: str) -> dict[str, Any]:
    categories = _categories(chart)
    # Bars lie on their side while they are few, so that their names can be read.
    lying = 0 < len(categories) <= _MOST_LYING_BARS and any(series.style == "bars" for series in chart.series)
    colours = cycle(_COLOURS)
    symbols = cycle(_SYMBOLS)
    dashes = cycle(_DASHES)
    traces = []
    for series in chart.series:
        colour = (_FLOW_COLOUR if series.width else _LINK_COLOUR) if series.style == "links" else next(colours)
        trace = _points(series, chart, currency, bool(categories)) | _style(series, chart, colour)
        if series.style == "points":
            trace["marker"]["symbol"] = next(symbols)
        elif series.style == "steps":  # these often lie on top of each other
            trace["line"] |= {"shape": "hv", "dash": next(dashes)}
        traces.append(trace | {"x": trace["y"], "y": trace["x"], "orientation": "h"} if lying else trace)
    return {"data": traces, "layout": _layout(chart, currency, categories, lying)}


def is_wide(chart: Chart) -> bool:
    """Whether the chart needs the page's whole width."""
    if chart.layout == "map":
        return _span(chart, "x") > 1.4 * _span(chart, "y") * _latitude_stretch(chart)
    return len(_categories(chart)) > _MOST_LYING_BARS


def _values(chart: Chart, axis: str) -> list[float]:
    return [value for series in chart.series for value in getattr(series, axis) if math.isfinite(value)] or [0.0]


def _span(chart: Chart, axis: str) -> float:
    return max(_values(chart, axis)) - min(_values(chart, axis))


def _inert(text: object) -> str:
    """Plotly reads some tags in every text, and shows an escaped one as it was written."""
    return html.escape(printable(str(text)), quote=False)


def _categories(chart: Chart) -> list[str]:
    if not any(series.style == "bars" or any(isinstance(x, str) for x in series.x) for series in chart.series):
        return []
    return list(dict.fromkeys(str(x) for series in chart.series for x in series.x))


def _points(series: Series, chart: Chart, currency: str, categorical: bool) -> dict[str, Any]:
    xs = [_inert(x) for x in series.x] if categorical else plain(series.x)
    ys = plain(series.y)
    if series.style == "links":
        return {"x": _in_pairs(xs), "y": _in_pairs(ys), "hoverinfo": "skip"}
    notes = []
    for x, y, name in zip_longest(series.x, ys, series.labels):
        x_note = x if categorical else f"{chart.x_title}: {worded(x, chart.x_unit, currency)}"
        y_note = f"{chart.y_title}: {worded(y, chart.y_unit, currency)}"
        notes.append("<br>".join(map(_inert, [name or series.name, x_note, y_note])))
    return {"x": xs, "y": ys, "hoverinfo": "text", "hovertext": notes}


def _in_pairs(values: Sequence[Any]) -> list[Any]:
    """A gap after every second value breaks the line."""
    return [value for start in range(0, len(values), 2) for value in (*values[start : start + 2], None)]


def _style(series: Series, chart: Chart, colour: str) -> dict[str, Any]:
    trace: dict[str, Any] = {"name": _inert(series.name), "marker": {"color": colour}}
    if series.style == "bars":
        return trace | {"type": "bar"}
    few = len(series.x) <= _FEW_POINTS
    if series.style != "points":
        line = {"color": colour, "width": series.width or (1 if series.style == "links" else 2)}
        return trace | {"mode": "lines+markers" if series.style == "line" and few else "lines", "line": line}
    trace["marker"] |= {"size": 11 if few else 7, "line": {"color": "white", "width": 1}}
    most_named = _MOST_NAMED_PLACES if chart.layout == "map" else _FEW_POINTS
    if len(series.x) <= most_named and len(series.labels):
        names = [_inert(name) for name in series.labels]
        trace |= {"text": names, "textposition": "top center", "textfont": {"size": 10}}
    return trace | {"mode": "markers+text" if "text" in trace else "markers", "cliponaxis": False}


def _layout(chart: Chart, currency: str, categories: list[str], lying: bool) -> dict[str, Any]:
    x_axis = _axis(chart.x_title, chart.x_unit, currency)
    y_axis = _axis(chart.y_title, chart.y_unit, currency)
    height = _HEIGHT
    if categories:
        x_axis = _category_axis(chart.x_title, categories, lying)
    elif chart.layout == "log-x":
        x_axis |= {"type": "log", "minorloglabels": "complete"}
    elif chart.layout == "map":
        x_axis["zeroline"] = False
        y_axis |= {"zeroline": False, "scaleanchor": "x", "scaleratio": _latitude_stretch(chart)}
        height = _MAP_HEIGHT
    elif chart.x_unit == "count" and _span(chart, "x") < 8:
        x_axis["dtick"] = 1
    if lying:
        x_axis, y_axis = y_axis, x_axis
        height = max(min(height, 120 + 45 * len(categories)), 90 + 20 * len(categories))
    return {
        "xaxis": x_axis,
        "yaxis": y_axis,
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 16, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#33404f"},
        "barmode": "stack" if chart.layout == "stacked" else "group",
        "showlegend": len(chart.series) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
    }


def _axis(title: str, unit: Unit, currency: str) -> dict[str, Any]:
    title = f"{title} ({currency})" if unit == "money" and currency and currency not in title else title
    axis = {"title": {"text": _inert(title), "standoff": 8}, "automargin": True, "gridcolor": "#e6eaef"}
    axis |= {"tickformat": ".6~%"} if unit == "percent" else {"exponentformat": "B", "minexponent": 3}
    return axis | {"type": "linear", "zerolinecolor": "#b4bfcc", "separatethousands": True, "ticklabelstandoff": 4}


def _category_axis(title: str, categories: list[str], lying: bool) -> dict[str, Any]:
    names = [_inert(name) for name in categories]
    axis = {"type": "category", "categoryarray": names, "automargin": True, "showgrid": False, "ticklabelstandoff": 4}
    if not lying:
        return axis | {"title": {"text": _inert(title), "standoff": 8}, "tickfont": {"size": 10}}
    short = [name if len(name) <= _LONGEST_TICK else f"{name[: _LONGEST_TICK - 1]}…" for name in categories]
    return axis | {"autorange": "reversed", "tickvals": names, "ticktext": [_inert(name) for name in short]}


def _latitude_stretch(chart: Chart) -> float:
    """How much longer a degree of latitude is than one of longitude, in the middle of the map."""
    latitudes = _values(chart, "y")
    return 1 / math.cos(math.radians(min(abs(min(latitudes) + max(latitudes)) / 2, 70)))
