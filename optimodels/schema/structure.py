"""Hubs, sub-assemblies, and the ways in which a part can be repaired."""

from dataclasses import replace

from optimodels.schema import network
from optimodels.schema.common import PART, STATION
from optimodels.schema.fields import Field, Table

LOCAL_REPAIR = ("local_repair_rate", "local_repair_days")
TURNAROUND = ("tat_days", "tat_sd_days", "scrap_rate", "rlt_days", "nff_rate", "nff_days", *LOCAL_REPAIR)
_OPTION = Field("option", "text", "The name of a way to repair or replace the part, such as shop or vendor")
_PROVIDER = Field("provider", "id", "Whose quote this is; taking it makes that provider's fees due")


def _overriding(names: tuple[str, ...]) -> tuple[Field, ...]:
    """Columns of the parts table, where a blank leaves that table's value."""
    return tuple(replace(network.TABLES[0].by_name[name], default=None) for name in names)


TABLES = (
    Table(
        "stations",
        (Field("parent", "id", "The station that resupplies this one; blank means DEPOT", refers="stations"),),
    ),
    Table(
        "structure",
        (
            Field("assembly", "id", "The part that is repaired", refers="parts"),
            PART,
            Field("share", "rate", "Share of the assembly's repairs that need this part", high=1),
        ),
        "The sub-assemblies and consumables that a repair may have to wait for",
        required=("assembly", "part", "share"),
        key=("assembly", "part"),
    ),
    Table(
        "repairs",
        (PART, STATION, *_overriding(LOCAL_REPAIR)),
        "Local repair of a part at one station, for all the failed units that reach it",
        required=("part", "station"),
        key=("part", "station"),
    ),
    Table(
        "repair_options",
        (
            PART,
            _OPTION,
            _PROVIDER,
            Field("in_house", "flag", "Whether the repair needs the airline's own sub-assemblies", default=True),
            Field("repair_cost", "number", "Cost of each failed unit that reaches the depot"),
            Field("annual_fee", "number", "Yearly cost of having this option", default=0.0),
            *_overriding(TURNAROUND),
        ),
        "The ways to repair or replace a part, of which one is chosen; filled cells override the parts table",
        required=("part", "option"),
        key=("part", "option", "provider"),
    ),
)

CHOICES = Table(
    "repair_choices",
    (PART, _OPTION, _PROVIDER),
    "The repair option of each part",
    required=("part", "option"),
    key=("part",),
)

SETTINGS = ()
