"""How long repairs wait for parts."""

import numpy as np
import pandas as pd

from optimodels.inventory.network import Network
from optimodels.inventory.tree_resupply import Watch
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Ints


def waits_table(network: Network, stock: Ints) -> pd.DataFrame:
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
