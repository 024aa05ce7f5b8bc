"""Made-up reports for the tests of the writers."""

import numpy as np
import pandas as pd

from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Series, View

AWKWARD_NAMES = [
    "=cmd()",
    "<script>",
    "[bold]",
    "</script><script>window.hacked = 1</script>",
    "<b>x</b> &amp; y",
    "<r>x</r>",
    "'=quoted",
    "+1",
    "-2-3",
    "@sum",
    "00123",
    "1E5",
    "NA",
    'a,"b"',
    "_x0041_",
    "%{x} {{ y }} %s",
    "http://example.invalid/",
    "Kühler 日本",
]
UNITS = {"investment": "money", "price": "money", "availability": "percent", "fill_rate": "percent"}


def made_up_report(parts=("PUMP", "VALVE", "FAN"), **fields):
    """A plan with a table, an excerpt and every style of chart, each of which shows the names of ``parts``."""
    parts = list(parts)
    steps = np.arange(1, len(parts) + 1)
    stock = pd.DataFrame({"part": parts, "station": "DEPOT", "quantity": steps})
    why = pd.DataFrame({"part": parts, "price": 1250.5 * steps, "fill_rate": 1 - 0.5 / steps, "backorders": 1 / steps})
    charts = [
        Chart("Cost by part", "Part", "Price", [Series(parts[0], "bars", parts, why["price"])], y_unit="money"),
        Chart(
            "Curve",
            "Investment",
            "Availability",
            [
                Series("Best", "line", steps * 1e5, why["fill_rate"]),
                Series(parts[0], "points", [1e5], [0.5], parts[:1]),
            ],
            "money",
            "percent",
            "log-x",
        ),
        Chart(
            "Network",
            "Longitude",
            "Latitude",
            [Series("Links", "links", [1, 2], [41, 42]), Series("Stations", "points", steps, 40 + steps, parts)],
            layout="map",
        ),
    ]
    usual = {
        "command": "allocate",
        "summary": f"Hold {parts[0]} and the rest.",
        "totals": {"investment": 672990.0, "availability": 0.9503, "backorders": 0.61234},
        "tables": {"stock": stock, "parts": why},
        "status": "optimal",
        "solver": "exact",
        "objective": 672990.0,
        "bound": 672990.0,
        "seconds": 0.25,
        "warnings": [f"{parts[0]} has no price."],
        "assumptions": ["Removals are Poisson."],
        "view": View("Made-up fleet", "USD", UNITS, [Excerpt("Dearest parts", why.head(5))], charts),
    }
    return Report(**usual | fields)
