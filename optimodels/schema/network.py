"""Resupply, stock and targets: what the models of a stocked network read."""

from optimodels.schema.common import PART, STATION
from optimodels.schema.fields import Field, Table

TABLES = (
    Table(
        "parts",
        (
            Field("tat_days", "number", "Repair turnaround: days from removal to the depot's shelf"),
            Field("tat_sd_days", "number", "Standard deviation of tat_days; blank means that of the repair orders"),
            Field("window_days", "number", "Days that a need can wait at no cost; overrides mel and essentiality"),
            Field("mel", "text", "MEL category: A (0 days), B (3), C (10), D (120)", choices=("A", "B", "C", "D")),
            Field("essentiality", "whole", "1 no-go (0 days), 2 go-if (3), 3 go (10)", low=1, high=3),
            Field("scrap_rate", "rate", "Share of removals that are scrapped and bought again", default=0.0, high=1),
            Field("rlt_days", "number", "Days to buy a new unit"),
            Field("nff_rate", "rate", "Share of removals with no fault found", default=0.0, high=1),
            Field("nff_days", "number", "Turnaround in days when no fault is found"),
            Field("local_repair_rate", "rate", "Share of removals repaired at the station", default=0.0, high=1),
            Field("local_repair_days", "number", "Days of a repair at the station"),
            Field("delay_cost_per_day", "number", "Cost of a backorder of this part for a day"),
            Field("delay_cost_per_event", "number", "Cost of a removal of this part that misses its window"),
        ),
    ),
    Table(
        "stations",
        (
            Field("transit_days", "number", "Days to ship a unit from the depot, or from the parent"),
            Field("fill_rate", "rate", "This station's own fill-rate target", high=1, open_high=True),
            Field("served_by", "id", "The station whose stock this one uses, holding none itself", refers="stations"),
        ),
    ),
    Table(
        "stock",
        (
            PART,
            STATION,
            Field("quantity", "whole", "Units held"),
            Field("serial", "text", "One unit a row, by its serial or tag number, if there is no quantity"),
            Field("condition", "text", "Such as SV or US; scrapped and installed units do not count"),
            Field("on_order", "whole", "Further units that have been ordered"),
            Field("in_repair", "whole", "Further units that are away for repair"),
        ),
        "What is owned now, at DEPOT or at a station; rows of one part and place add up",
        required=("part", "quantity"),
        key=("part", "station"),
    ),
    Table(
        "limits",
        (PART, STATION, Field("min", "whole", "Least stock"), Field("max", "whole", "Most stock")),
        "Overrides of the stock at DEPOT or at a station; a blank part or station means all",
        key=("part", "station"),
    ),
)


def _target_rate(name: str, meaning: str) -> Field:
    return Field(f"target.{name}", "rate", meaning, high=1, open_high=True)


SETTINGS = (
    Field("required_aircraft", "whole", "Aircraft that must fly; the target then applies to the fleet", low=1),
    Field("redundancy", "text", "Whether the spare aircraft fly too", default="active", choices=("active", "cold")),
    Field("switch_probability", "rate", "Chance that a cold spare aircraft takes over", default=1.0, high=1),
    _target_rate("availability", "Least availability of each fleet"),
    Field("target.backorders", "number", "Most expected backorders", open_low=True),
    _target_rate("fill_rate", "Least share of all removals filled in time"),
    _target_rate("station_fill_rate", "Least fill rate at each station"),
    *(_target_rate(f"essentiality_{n}_fill_rate", f"Least fill rate of parts of essentiality {n}") for n in (1, 2, 3)),
    Field("target.budget", "number", "Most money to spend"),
    Field("turnaround.factor", "number", "A factor on the days of all repairs", default=1.0, open_low=True, high=100),
    Field("delay.cost_per_day", "number", "Cost of a backorder for a day"),
    Field("delay.cost_per_event", "number", "Cost of a removal that misses its window"),
    *(
        Field(f"delay.essentiality_{n}_cost_per_{unit}", "number", f"The cost per {unit} for parts of essentiality {n}")
        for unit in ("day", "event")
        for n in (1, 2, 3)
    ),
    Field(
        "network.stock_at", "text", "Where stock may be held", default="anywhere", choices=("anywhere", "maintenance")
    ),
    Field(
        "network.resupply",
        "text",
        "Where a removal's replacement comes from: its own shelf and the depot, or the nearest free unit",
        default="depot",
        choices=("depot", "nearest"),
    ),
    Field("network.shipment_cost", "number", "Cost of a shipment from one station to another", default=0.0),
    Field("change.move_cost", "number", "Cost of moving one unit", default=0.0),
    Field("change.resale_rate", "rate", "Share of its price that a sold unit brings", default=0.0, high=1),
)
