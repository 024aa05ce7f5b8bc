"""The inputs that take an instance beyond one depot and single parts."""

import numpy as np

from optimodels.data.instance import Instance, table
from solvers.arrays import Bools, Floats, Ints


def trees_in(instance: Instance) -> list[str]:
    """Those that the instance has, by name."""
    tables = instance.tables
    has_hubs = "stations" in tables and table(instance, "stations")["parent"].isin(tables["stations"]["station"]).any()
    filled = [f"the {name} table" for name in ("structure", "repairs") if len(tables.get(name, ()))]
    return ["stations.parent"] * bool(has_hubs) + filled


def bypassing(parent: Ints, transit: Floats, hubs: Ints) -> tuple[Ints, Floats]:
    """Each place's parent and its days from there, if what is below these ``hubs`` is supplied from above them."""
    above, days = parent.copy(), transit.copy()
    while (is_below := np.isin(above, hubs)).any():
        days[is_below] += transit[above[is_below]]
        above[is_below] = parent[above[is_below]]
    return above, days


def is_sub_assembly(instance: Instance) -> Bools:
    """[part]: whether the structure table has it inside another."""
    inside = instance.tables["structure"].get("part", ()) if "structure" in instance.tables else ()
    return instance.tables["parts"]["part"].isin(inside).to_numpy()
