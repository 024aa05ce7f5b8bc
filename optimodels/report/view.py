"""How a model asks for its result to be shown. The writers decide what that looks like."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Unit = Literal["money", "percent", "count", "number"]


@dataclass(frozen=True)
class Excerpt:
    """A few rows for the terminal, already chosen and sorted. The top of a ranking may be cut, to fit the screen."""

    title: str
    rows: pd.DataFrame
    ranked: bool = False


@dataclass(frozen=True)
class Series:
    """``steps`` holds each value until the next point. ``links`` joins the points in pairs: first to second, third to
    fourth. ``labels`` name the points."""

    name: str
    style: Literal["line", "steps", "points", "bars", "links"]
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    labels: Sequence[str] = ()
    width: float | None = None  # of links that are the subject of a chart, and not its background
    sizes: Sequence[int] = ()  # of points on a map: the units held there


@dataclass(frozen=True)
class Chart:
    """``x`` holds the categories of bars, and may for lines. A ``map`` has longitude as ``x`` and latitude as ``y``."""

    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    x_unit: Unit = "number"
    y_unit: Unit = "number"
    layout: Literal["plain", "stacked", "map", "log-x"] = "plain"


@dataclass(frozen=True)
class Headline:
    """A figure that leads the page. Beside a ``before``, ``sides`` say what the two are."""

    title: str
    value: float | None
    unit: Unit = "number"
    note: str = ""
    before: float | None = None
    sides: tuple[str, str] = ("Today", "This plan")


@dataclass(frozen=True)
class Explanations:
    """What a click on a part shows. Every frame has a column ``part``.

    ``facts`` has a row for each part, with its ``reason`` in words. ``tables`` are by their titles.
    """

    facts: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    note: str = ""


@dataclass(frozen=True)
class Basis:
    """What a result was run on, and when, in a planner's words."""

    made: str = ""
    asked: Sequence[str] = ()
    what_ifs: Sequence[str] = ()
    choices: Sequence[str] = ()
    files: Sequence[str] = ()


@dataclass(frozen=True)
class View:
    """``units`` maps names of totals and columns to their unit.

    ``plans`` says which plan each table, or chart of that title, is of. The key '' is for all the others.

    ``scope`` says what the status is about, where that is not the plan among all plans: "among two-step plans".
    """

    title: str = ""
    currency: str = ""
    units: Mapping[str, Unit] = field(default_factory=dict)
    excerpts: Sequence[Excerpt] = ()
    charts: Sequence[Chart] = ()
    scope: str = ""
    headlines: Sequence[Headline] = ()
    explanations: Explanations | None = None
    input_names: Sequence[str] = ()  # of a result that was read back, which does not know where its files were
    basis: Basis = Basis()
    plans: Mapping[str, str] = field(default_factory=dict)
    descriptions: pd.DataFrame | None = None  # of each part, where the table of parts has none
    cures: Mapping[str, str] = field(default_factory=dict)  # each sentence that has any, with them as data

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        """A pickle of an earlier release lacks the later fields."""
        vars(self).update(vars(View()), **state)

    @property
    def drawn_charts(self) -> list[Chart]:
        return [chart for chart in self.charts if any(len(series.x) for series in chart.series)]
