"""Every table, column and setting of format 1. A module per decision adds its own to the common ones."""

from dataclasses import replace

from optimodels.schema import (
    common,
    contract,
    history,
    location,
    network,
    outlook,
    shops,
    simulation,
    sourcing,
    structure,
    timeline,
)
from optimodels.schema.fields import Field, Table

FORMAT = 1
DEPOT = "DEPOT"
DAYS_A_YEAR = 365.0

_MODULES = (common, network, structure, history, timeline, contract, location, sourcing, shops, outlook, simulation)


def _merged_tables() -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for table in (table for module in _MODULES for table in module.TABLES):
        first = tables.get(table.name)
        tables[table.name] = table if first is None else replace(first, fields=first.fields + table.fields)
    return tables


TABLES = _merged_tables()
SETTINGS: dict[str, Field] = {field.name: field for module in _MODULES for field in module.SETTINGS}
