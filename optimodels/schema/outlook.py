"""What the next weeks start from: the units that are not on a shelf, open orders, and the levels in force."""

from optimodels.schema.common import PART, STATION
from optimodels.schema.fields import Field, Table

UNSENT, IN_REPAIR, ON_ORDER = AWAY = ("of_which_unserviceable", "of_which_in_repair", "of_which_on_order")
ORDERS = ("repair_orders", "purchase_orders")

_DUE = Field("due", "date", "The day on which an open order is promised")
_ORDER = Field("order", "text", "The order's number")

TABLES = (
    Table(
        "stock",
        (
            Field(UNSENT, "whole", "Units within the quantity that are unserviceable, and have not been sent"),
            Field(IN_REPAIR, "whole", "Units within the quantity that are away for repair"),
            Field(ON_ORDER, "whole", "Units within the quantity that have been ordered"),
        ),
    ),
    Table("repair_orders", (_DUE, _ORDER)),
    Table(
        "purchase_orders",
        (
            PART,
            Field("sent", "date", "When the order was placed"),
            _DUE,
            Field("quantity", "whole", "Units on the order", default=1),
            _ORDER,
            Field("received", "date", "When it came; blank if it is open"),
            Field("quantity_received", "whole", "Units of the quantity that have come"),
        ),
        "Purchases that have been ordered",
        required=("part",),
    ),
    Table(
        "levels_in_force",
        (
            PART,
            STATION,
            Field("min", "number", "The stock, on hand and on its way, at which more is ordered"),
            Field("max", "number", "The stock that an order restores"),
        ),
        "The levels in the maintenance system; a blank station is DEPOT",
        required=("part", "max"),
        key=("part", "station"),
    ),
)

SETTINGS = (
    Field("outlook.expedite_days", "whole", "Days in which an order arrives if it is expedited", default=3),
    Field("reading.unserviceable", "text", "Your own condition codes for unserviceable units, such as F,G"),
)
