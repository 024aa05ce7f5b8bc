"""The repair options that a plan uses, as a table and from one."""

import pandas as pd

from optimodels.data.plans import PlanSource, read_plan
from optimodels.errors import Finding, raise_errors
from optimodels.inventory.network import Network
from optimodels.schema import DAYS_A_YEAR
from optimodels.schema.structure import CHOICES


def choices_table(network: Network) -> pd.DataFrame:
    structure = network.structure_or_fail
    rows = {
        "part": network.demand.parts,
        "option": pd.array(structure.ways.name[structure.way], "str"),
        "annual_repairs": DAYS_A_YEAR * network.tree.to_depot,
        "annual_repair_cost": network.repair_costs,
    }
    return pd.DataFrame(rows)[structure.is_chosen].reset_index(drop=True)


def ways_named(plan: PlanSource, network: Network) -> list[int]:
    """The repair options that the plan names."""
    rows, file = read_plan(plan, CHOICES, network.instance, optional=True)
    if rows.empty:
        return []
    structure = network.structure
    known = {}
    if structure is not None:
        names = zip(network.demand.parts[structure.ways.part], structure.ways.name, strict=True)
        known = {pair: way for way, pair in enumerate(names)}
    message = "The repair_options table does not list this option of the part. Add it there, or take out this row."
    named = {row: (part, option) for row, part, option in rows[["part", "option"]].itertuples()}
    raise_errors(Finding(message, file, row, "option", pair[1]) for row, pair in named.items() if pair not in known)
    return [known[pair] for pair in named.values()]
