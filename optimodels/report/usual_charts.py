"""The charts that several models draw from their tables."""

from collections.abc import Mapping

import pandas as pd

from optimodels.report.labels import label
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Series


def bar_chart(
    title: str, rows: pd.DataFrame, by: str, y_title: str, columns: Mapping[str, str], stacked: bool = False
) -> Chart:
    """A bar for each row. ``columns`` has each series' column under its name, and the first of them gives the unit."""
    series = [Series(name, "bars", rows[by].tolist(), rows[column].tolist()) for name, column in columns.items()]
    unit = UNITS.get(next(iter(columns.values())), "number")
    return Chart(title, label(by), y_title, series, y_unit=unit, layout="stacked" if stacked else "plain")
