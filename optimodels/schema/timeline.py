"""What a plan over time reads: periods, changes of the fleets and planned work."""

import math

from optimodels.schema.common import FLEET, PART, STATION
from optimodels.schema.fields import Field, Table

PERIOD = Field("period", "id", "The period or season in which the row holds; blank means all")
BY_PERIOD = ("demand", "fleets", "flights")
_SPAN = (
    Field("period", "id", "Name of the period"),
    Field("start", "date", "Its first day"),
    Field("end", "date", "Its last day"),
)

TABLES = (
    Table("parts", (Field("hard_time_hours", "number", "Flight hours by which a unit must come off", open_low=True),)),
    *(Table(name, (PERIOD,)) for name in BY_PERIOD),
    Table(
        "periods",
        (
            *_SPAN,
            Field("availability", "rate", "This period's own availability target", high=1, open_high=True),
            Field("budget", "number", "Most net cash in this period; below 0, the least to free", low=-math.inf),
        ),
        "The periods of a plan over time, with no gaps",
        required=("period", "start", "end"),
        key=("period",),
    ),
    Table(
        "fleet_changes",
        (
            FLEET,
            Field("date", "date", "The day of the change"),
            Field("delivered", "whole", "Aircraft that join the fleet; below 0, that leave it", low=-math.inf),
            Field("retired", "whole", "Aircraft that leave the fleet"),
            Field("event", "text", "With a row for each aircraft, what happens", choices=("delivery", "retirement")),
        ),
        "Deliveries and retirements, from the aircraft that there are before them",
        required=("date",),
    ),
    Table(
        "scheduled_removals",
        (PART, Field("date", "date", "The day of the removal"), Field("quantity", "whole", "Units", default=1)),
        "Planned work, which draws on the depot",
        required=("part", "date"),
    ),
)

# Tables of a result, which are read back as a plan.
STOCK_BY_PERIOD = Table(
    "stock",
    (PERIOD, PART, STATION, Field("quantity", "whole", "Units placed")),
    required=("period", "part", "station", "quantity"),
    key=("period", "part", "station"),
)

DAYS_OF_PERIODS = Table("periods", _SPAN, required=("period", "start", "end"), key=("period",))
LEASED = Table("parts", (PERIOD, PART, Field("leased", "whole", "Units leased", default=0)), required=("part",))

SETTINGS = (
    Field("today", "date", "The day on which the data stands, and the first on which an order can be placed"),
    Field("period", "text", "The period or season to plan for, except in `timeline`"),
    Field("change.start", "date", "The day on which the new schedule starts: `replan` buys only what arrives by then"),
)
