"""The columns and settings of the performance-based contract."""

from optimodels.schema.common import PART
from optimodels.schema.fields import Field, Table

TABLES = (
    Table(
        "parts",
        (
            Field("criticality", "whole", "Criticality family; the lowest number is the most critical"),
            Field("standard_cost", "number", "Cost of one standard shipment, one way"),
            Field("quick_cost", "number", "Cost of one quick shipment, one way"),
        ),
    ),
)

# What `pbc` writes as its stock table and reads as a plan. It is not a table of an instance.
CONTRACT_PLAN = Table(
    "stock",
    (
        PART,
        Field("mode", "text", "How the part is shipped", default="standard", choices=("standard", "quick")),
        Field("quantity", "whole", "Units rented", default=0),
    ),
    "The shipping mode and the rented stock of each part",
    required=("part",),
    key=("part",),
)


def _delivery(mode: str) -> tuple[Field, ...]:
    return (
        Field(f"contract.{mode}_days", "number", f"Days that a {mode} shipment takes when on time"),
        Field(f"contract.{mode}_max_days", "number", f"Days that a late {mode} shipment takes at most"),
        Field(f"contract.{mode}_on_time", "rate", f"Share of {mode} shipments that are on time", default=1.0, high=1),
    )


SETTINGS = (
    Field("contract.monthly_fee", "rate", "Share of its price that a rented unit costs each month", high=1),
    Field("contract.quick_share", "rate", "Largest share of all removals that may go quick", default=1.0, high=1),
    *_delivery("standard"),
    *_delivery("quick"),
    Field("contract.barred_criticality", "text", "Criticalities that may not go quick, such as 1 or 1,2"),
    Field(
        "contract.availability",
        "text",
        "What the target is for with required_aircraft: the holes counted on aircraft, or the published formula",
        default="counted",
        choices=("counted", "published"),
    ),
)
