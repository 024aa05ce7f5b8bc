"""The shipments between stations that a plan relies on."""

import numpy as np
import pandas as pd

from optimodels.data.transit import HOURS_A_DAY
from optimodels.inventory.nearest_resupply import NearestResupply
from optimodels.inventory.network import Network
from optimodels.kernels.depot.service import Lateral

_RARE = 1e-3  # shipments a year: pairs with fewer are not listed


def shipments_table(network: Network, lateral: Lateral) -> pd.DataFrame:
    """A row for each pair, with the busiest first."""
    policy = network.evaluator
    assert isinstance(policy, NearestResupply)
    origin, destination = np.nonzero(lateral.flows >= _RARE)
    rows = {
        "from": network.demand.stations[origin],
        "to": network.demand.stations[destination],
        "annual_shipments": lateral.flows[origin, destination],
        "hours": HOURS_A_DAY * policy.days[origin, destination],
        "by_depot": policy.by_depot[origin, destination],
    }
    return pd.DataFrame(rows).sort_values("annual_shipments", ascending=False, kind="stable", ignore_index=True)


def station_columns(network: Network, lateral: Lateral) -> dict[str, np.ndarray | pd.Index]:
    flows = lateral.flows
    return {
        "shipments_in": flows.sum(axis=0),
        "shipments_out": flows.sum(axis=1),
        "backed_up_by": network.demand.stations[flows.argmax(axis=0)].where(flows.max(axis=0) >= _RARE),
    }
