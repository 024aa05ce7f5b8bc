"""How long repairs wait for parts, and which repair options a plan uses."""

import numpy as np
import pandas as pd

from optimodels.inventory.network import Network
from optimodels.policies.tree.watch import Watch
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Ints


def with_repairs(network: Network, stock: Ints, usual: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    tables = dict(usual)
    if len(network.structure.links):
        tables["waits"] = waits = _waits(network, stock)
        by_assembly = waits.groupby("assembly")["wait_days"].sum().reindex(network.demand.parts, fill_value=0.0)
        # 100% would say that its shelf never runs out.
        fill_rate = usual["parts"]["fill_rate"].mask(network.is_inside & ~network.demand.annual.any(axis=1))
        tables["parts"] = usual["parts"].assign(wait_days=by_assembly.to_numpy(), fill_rate=fill_rate)
    if network.structure.is_chosen.any():
        tables["repair_choices"] = _choices(network)
    return tables


def _choices(network: Network) -> pd.DataFrame:
    structure = network.structure
    rows = {
        "part": network.demand.parts,
        "option": pd.array(structure.ways.name[structure.way], "str"),
        "annual_repairs": DAYS_A_YEAR * network.tree.to_depot,
        "annual_repair_cost": network.repair_costs,
    }
    return pd.DataFrame(rows)[structure.is_chosen].reset_index(drop=True)


def _waits(network: Network, stock: Ints) -> pd.DataFrame:
    """A row for each part that an assembly's repairs need. ``wait_days`` is the mean over all those repairs."""
    tree = network.tree
    assembly, inside = tree.links.T
    parts, which = np.unique(inside, return_inverse=True)
    watched = np.zeros(tree.rate.shape, bool)
    watched[parts] = tree.rate[parts] > 0
    owed = Watch.of(tree, watched, np.zeros(len(stock))).served(stock, parts, network.pipes.method).backorders[which]
    repairs = (tree.rate * tree.repaired)[assembly]
    calls = tree.needs[:, None] * repairs
    share = np.divide(calls, tree.rate[inside], out=np.zeros(calls.shape), where=calls > 0)
    waiting = (share * owed).sum(axis=1)
    saved = np.maximum((share * tree.bare_pipeline[inside]).sum(axis=1) - waiting, 0.0)
    return pd.DataFrame(
        {
            "assembly": network.demand.parts[assembly],
            "part": network.demand.parts[inside],
            "annual_demand": DAYS_A_YEAR * calls.sum(axis=1),
            "stock": stock[inside].sum(axis=1),
            "wait_days": np.divide(waiting, repairs.sum(axis=1), out=np.zeros(len(waiting)), where=waiting > 0),
            "units_waiting": waiting,
            "units_saved": saved,
            "value_saved": saved * network.price[assembly],
        }
    )
