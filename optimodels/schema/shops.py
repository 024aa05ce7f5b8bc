"""The columns and settings of the shop models: engine shops, waiting rotables and expendables."""

from optimodels.schema.common import PART
from optimodels.schema.fields import Field, Table

_SWAPS = "Units of a rotable that can be borrowed from engines that are due later"

TABLES = (
    Table(
        "parts",
        (
            Field("kind", "text", "In an engine shop: rotable or long-lead", choices=("rotable", "long-lead")),
            Field("model", "id", "The engine model that uses the part; blank means all"),
            Field("demand_per_visit", "number", "Mean units that one shop visit needs"),
            Field("demand_variance", "number", "Variance of the units that one visit needs; blank means the mean"),
            Field("lead_days", "number", "Mean days to repair a rotable, or to buy a long-lead part"),
            Field("lead_sd_days", "number", "Standard deviation of lead_days; blank means none"),
            Field("swaps", "number", f"{_SWAPS}; overrides shop.swaps"),
            Field("daily_sd", "number", "Standard deviation of an expendable's daily use"),
            Field("order_cost", "number", "Cost of placing one order for an expendable"),
            Field("lot_size", "number", "An expendable is ordered in multiples of this", default=1.0, open_low=True),
            Field("daily_max", "number", "Most units of an expendable that a station uses in a day"),
            Field("service_level", "rate", "An expendable's own service level", high=1, open_low=True, open_high=True),
            Field("on_hand", "number", "Units in stock now, where there is no stock table"),
        ),
    ),
    Table(
        "visits",
        (
            Field("site", "id", "Engine shop"),
            Field("model", "id", "Engine model; blank means that these visits use every part"),
            Field("annual_visits", "number", "Shop visits a year"),
        ),
        "Engine shop visits by site and model",
        required=("site", "annual_visits"),
        key=("site", "model"),
    ),
    Table(
        "repair_orders",
        (
            PART,
            Field("sent", "date", "When the units were sent for repair, or ordered"),
            Field("returned", "date", "When they came back; blank if they are still out"),
            Field("quantity", "whole", "Units on the order", default=1, low=1),
            Field("visit", "id", "The shop visit that raised the order"),
        ),
        "Open repairs, and past ones that fill in a blank turnaround and an engine shop's lead times and demands",
        required=("part", "sent"),
    ),
    Table(
        "groups",
        (
            Field("group", "id", "A group of rotables, such as a shop or a product family"),
            Field("weekly_arrivals", "number", "Rotables a week that start to wait for a consumable"),
            Field("lead_weeks", "number", "Mean weeks until the consumable comes"),
            Field("observed", "whole", "Rotables counted waiting on one day"),
            Field("rotable_value", "number", "Mean value of one rotable"),
        ),
        "Groups of rotables that wait for consumables",
        required=("group", "weekly_arrivals", "lead_weeks"),
        key=("group",),
    ),
    Table(
        "consumables",
        (
            Field("part", "id", "Part number of the consumable"),
            Field("group", "id", "The group whose rotables wait for it", refers="groups"),
            Field("price", "number", "Price of one unit"),
            Field("weekly_arrivals", "number", "Rotables a week that start to wait for this consumable"),
            Field("lead_weeks", "number", "Mean weeks until it comes; blank means the group's"),
            Field("quantity", "whole", "Units to buy if it is stocked", default=1, low=1),
        ),
        "Consumables that are not stocked now",
        required=("part", "group", "price", "weekly_arrivals"),
        key=("part", "group"),
    ),
)


def _level(name: str, meaning: str, default: float | None = None) -> Field:
    return Field(name, "rate", meaning, default, high=1, open_low=True, open_high=True)


_HOLDING = "Yearly cost of holding stock, as a share of its value"

SETTINGS = (
    _level("shop.service_level", "Service level of every part", 0.95),
    Field(
        "shop.system_service_level", "rate", "Least service over all demand, with levels chosen together", high=0.999999
    ),
    Field("shop.budget", "number", "Most money for stock, with all levels chosen together"),
    Field("shop.least_service_level", "rate", "Floor for levels chosen together", 0.0, high=1, open_high=True),
    Field("shop.stock", "text", "The stock whose levels are chosen together", "central", choices=("central", "local")),
    Field(
        "shop.formula",
        "text",
        "What sets the levels: the checked formula, which delivers its service level, or the published ones",
        default="checked",
        choices=("checked", "published"),
    ),
    Field("shop.network_days", "number", "Days allowed for a rotable to come back, which is an engine's time in work"),
    Field("shop.sourcing_days", "number", "Days allowed to buy a long-lead part"),
    Field("shop.swaps", "number", _SWAPS, default=0.0),
    Field("shop.holding_rate", "rate", _HOLDING, default=0.18, high=1),
    Field("shop.transport_cost", "number", "Extra transport a year when all stock is central", default=0.0),
    Field("shop.engine_value", "number", "Value of one engine in work", default=0.0),
    _level("expendables.service_level", "Chance that an order arrives before the stock runs out"),
    Field("expendables.service_factor", "number", "Standard deviations of safety stock, in place of a service level"),
    Field("expendables.holding_rate", "rate", _HOLDING, default=0.075, high=1, open_low=True),
)
