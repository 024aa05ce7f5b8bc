"""A ``Chart`` as the data that the page's script draws, with every figure already worded."""

import math
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from optimodels.report.figures import plain, worded
from optimodels.report.land import shores
from optimodels.report.view import Chart, Series, Unit
from optimodels.text import counted, printable
from solvers.arrays import Floats

_MOST_LYING_BARS = 24
_LEAST_DEGREES = 3.0  # of latitude on a map, so that a lone station has a coast near it
_LAND_AROUND = 2.0  # times the network's size, from its middle: enough for a frame of any shape


def drawing(chart: Chart, currency: str) -> dict[str, Any]:
    if chart.layout == "map":
        return _map(_in_one_piece(chart))
    axes = {
        "x": _axis(chart.x_title, chart.x_unit, currency) | {"isLog": chart.layout == "log-x"},
        "y": _axis(chart.y_title, chart.y_unit, currency),
    }
    if _categories(chart):
        return axes | _bars(chart, currency)
    series = [_series(each) | {"notes": _notes(each, chart, currency)} for each in chart.series]
    if names := list(dict.fromkeys(x for each in chart.series for x in each.x if isinstance(x, str))):
        axes["x"] |= {"names": list(map(printable, names)), "unit": "count"}
        series = [each | {"x": list(map(names.index, each["x"]))} for each in series]
    return axes | {"kind": "plot", "series": series}


def is_wide(chart: Chart) -> bool:
    """Whether the chart needs the page's whole width."""
    if chart.layout == "map":
        width, height = _extent(_in_one_piece(chart))[1]
        return width > 1.2 * height or sum(len(series.labels) for series in chart.series) > _MOST_LYING_BARS
    return len(_categories(chart)) > _MOST_LYING_BARS


def _axis(title: str, unit: Unit, currency: str) -> dict[str, Any]:
    title = f"{title} ({currency})" if unit == "money" and currency and currency not in title else title
    return {"title": printable(title), "unit": unit}


def _series(series: Series) -> dict[str, Any]:
    return {
        "name": printable(str(series.name)),
        "style": series.style,
        "x": plain(series.x),
        "y": plain(series.y),
        "labels": [printable(str(name)) for name in series.labels],
        "width": series.width,
        "sizes": plain(series.sizes),
    }


def _notes(series: Series, chart: Chart, currency: str) -> list[str]:
    """What the pointer is told at each point."""
    notes = []
    for x, y, name in zip_longest(series.x, series.y, series.labels):
        x_note = (
            x
            if series.style == "bars" or isinstance(x, str)
            else f"{chart.x_title}: {worded(x, chart.x_unit, currency)}"
        )
        y_note = f"{chart.y_title}: {worded(y, chart.y_unit, currency)}"
        notes.append("\n".join(printable(str(line)) for line in (name or series.name, x_note, y_note)))
    return notes


def _categories(chart: Chart) -> list[str]:
    return list(dict.fromkeys(str(x) for series in chart.series if series.style == "bars" for x in series.x))


def _bars(chart: Chart, currency: str) -> dict[str, Any]:
    """A series' ``x`` is each bar's place among the categories."""
    places = {name: at for at, name in enumerate(_categories(chart))}
    sums = np.zeros(len(places))
    drawn = []
    for series in chart.series:
        at = [places[str(x)] for x in series.x]
        np.add.at(sums, at, [y or 0.0 for y in plain(series.y)])
        figures = [_beside_a_bar(y, chart.y_unit) for y in series.y]
        drawn.append(_series(series) | {"x": at, "notes": _notes(series, chart, currency), "figures": figures})
    return {
        "kind": "bars",
        "series": drawn,
        "categories": [printable(name) for name in places],
        "sums": [_beside_a_bar(total, chart.y_unit) for total in sums] if chart.layout == "stacked" else None,
        "isLying": len(places) <= _MOST_LYING_BARS,  # so that their names can be read
    }


def _beside_a_bar(value: float, unit: Unit) -> str:
    return worded(float(f"{value:.3g}") if unit == "number" and abs(value) < 100 else value, unit)


def _in_one_piece(chart: Chart) -> Chart:
    """The world is cut where there are fewest stations, so that a network across the Pacific stays whole."""
    longitudes = np.unique([x for series in chart.series for x in series.x])
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    west = longitudes[gaps.argmax()]
    moved = [replace(series, x=[x + 360 * (x < west) for x in series.x]) for series in chart.series]
    return replace(chart, series=moved)


def _extent(chart: Chart) -> tuple[Floats, Floats, float]:
    """The map's middle, its width and height in degrees of latitude, and the length there of a degree of longitude."""
    points = np.array([point for series in chart.series for point in zip(series.x, series.y, strict=True)], float)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    squeeze = math.cos(math.radians(min(abs(middle[1]), 70)))
    return middle, np.maximum(np.ptp(points, axis=0) * [squeeze, 1], _LEAST_DEGREES), squeeze


def _map(chart: Chart) -> dict[str, Any]:
    middle, size, squeeze = _extent(chart)
    reach = np.minimum(_LAND_AROUND * size.max() / np.array([squeeze, 1]), 270)
    drawn = []
    for series in chart.series:
        held = zip_longest(map(printable, map(str, series.labels)), series.sizes)
        notes = [name if units is None else f"{name}\n{counted(int(units), 'unit')}" for name, units in held]
        drawn.append(_series(series) | {"notes": notes})
    return {
        "kind": "map",
        "series": drawn,
        "middle": middle.tolist(),
        "size": size.tolist(),
        "squeeze": squeeze,
        "shores": shores(middle - reach, middle + reach),
    }
