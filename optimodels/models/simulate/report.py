"""How a simulation is put into words, excerpts and pictures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.models.simulate.comparison import MEASURE_COLUMNS, SUFFIXES
from optimodels.report.figures import worded
from optimodels.report.labels import label
from optimodels.report.presented import with_row_units
from optimodels.report.units import UNITS
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.text import counted, number

_SHARES = ("availability", "aircraft_availability", "fill_rate")
_ROWS_SHOWN = 4
_BARS = 15
_MATERIAL = 0.05  # of the shortfall: a smaller error of the prediction earns no warning


def summary(measures: pd.DataFrame, years: float, replications: int, options: str) -> str:
    name, predicted, simulated, low, high = measures.iloc[0]
    shown = [worded(value, UNITS.get(name)) for value in (predicted, simulated, low, high)]
    span = f"{_span(years, replications)}{options and f' with {options}'}"
    return (
        f"Over {span}, the plan gives {shown[1]} {name} (95% interval {shown[2]} to {shown[3]}), "
        f"where the model predicts {shown[0]}{options and ' without'}."
    )


def _span(years: float, replications: int) -> str:
    return f"{counted(replications, 'replication')} of {number(years)} simulated year{'' if years == 1 else 's'}"


def headlines(measures: pd.DataFrame, years: float, replications: int, removals: int) -> list[Headline]:
    shown = []
    for name, predicted, simulated, *ends in measures.head(3).itertuples(index=False):
        unit = UNITS.get(name, "number")
        interval = "95% interval {} to {}".format(*(worded(end, unit) for end in ends))
        shown.append(Headline(label(name), simulated, unit, interval, predicted, ("Predicted", "Simulated")))
    return [*shown, Headline("Removals", removals, "count", f"In {_span(years, replications)}")]


def measures_excerpt(measures: pd.DataFrame) -> Excerpt:
    return Excerpt("Predicted and simulated, with 95% intervals", with_row_units("measures", measures).in_words())


def shortfalls(measures: pd.DataFrame) -> list[str]:
    """A warning for each measure whose whole interval is materially worse than its prediction."""
    warnings = []
    for name, predicted, simulated, low, high in measures.itertuples(index=False):
        promised, least = (1 - predicted, 1 - high) if name in _SHARES else (predicted, low)
        if least > (1 + _MATERIAL) * promised + 1e-12:
            figures = (worded(value, UNITS.get(name)) for value in (simulated, predicted))
            warnings.append("{}: the simulated {} is worse than the predicted {}.".format(label(name), *figures))
    return warnings


def excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    short = tables["parts"][tables["parts"]["backorders"] > 0]
    parts = short.nlargest(_ROWS_SHOWN, "backorders")[["part", *(f"backorders{end}" for end in SUFFIXES)]]
    return [
        measures_excerpt(tables["measures"]),
        Excerpt("The parts with most backorders", parts.set_axis(["part", *MEASURE_COLUMNS[1:]], axis=1)),
    ]


def charts(tables: Mapping[str, pd.DataFrame]) -> list[Chart]:
    parts, stations, fleets = tables["parts"], tables["stations"], tables["fleets"]
    drawn = [_agreement(parts), _bars("The parts that drive backorders", parts.nlargest(_BARS, "backorders"))]
    if len(stations) > 1:
        drawn.append(_bars("The stations with most backorders", stations.nlargest(_BARS, "backorders")))
        drawn.append(
            _bars("The stations with the lowest fill rate", stations.nsmallest(_BARS, "fill_rate"), "fill_rate")
        )
    if len(fleets) > 1:
        drawn.append(_bars("Availability by fleet", fleets, "availability"))
    return drawn


def _agreement(parts: pd.DataFrame) -> Chart:
    predicted, simulated = parts["backorders_predicted"], parts["backorders"]
    ends = [0.0, float(np.max([predicted, simulated]))]
    series = [
        Series("Parts", "points", predicted.tolist(), simulated.tolist(), parts["part"].tolist()),
        Series("As predicted", "line", ends, ends),
    ]
    return Chart("Each part's backorders, simulated against predicted", "Predicted", "Simulated", series)


def _bars(title: str, rows: pd.DataFrame, measure: str = "backorders") -> Chart:
    columns = {"Predicted": f"{measure}_predicted", "Simulated": measure}
    return bar_chart(title, rows, rows.columns[0], label(measure), columns)
