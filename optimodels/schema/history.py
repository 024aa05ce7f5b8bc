"""The removal history."""

from optimodels.schema.common import PART, STATION
from optimodels.schema.fields import Field, Table

TABLES = (
    Table(
        "history",
        (
            PART,
            STATION,
            Field("date", "date", "Day of the removal"),
            Field("quantity", "number", "Units removed", default=1.0),
        ),
        "A row per removal; or, in place of date and quantity, a column per month or other period",
        required=("part",),
    ),
)

SETTINGS = (
    Field("history.start", "date", "First day that the history covers"),
    Field("history.end", "date", "Last day that the history covers"),
    Field("history.annual_hours", "number", "Hours a year that all aircraft flew during the history", open_low=True),
    Field("history.issues", "text", "The sign of a removal; the other is a return", choices=("positive", "negative")),
    Field("history.returns", "text", "Codes of returns that have the sign of a removal, such as RTS or Z62,Z64"),
    Field(
        "history.fit",
        "text",
        "The forecast: with a heavier tail and calibrated by backtests, or the plain fit",
        default="calibrated",
        choices=("calibrated", "plain"),
    ),
    Field("history.blank", "text", "What an empty month means", choices=("zero", "unobserved")),
)
