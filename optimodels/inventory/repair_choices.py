"""What a result says of the repair options that a plan uses."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from optimodels.inventory.network import Network
from optimodels.kernels.probability.routes import SCRAP, SHARE
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import listed


def choices_table(network: Network) -> pd.DataFrame:
    structure = network.structure
    rows = {
        "part": network.demand.parts,
        "option": pd.array(structure.ways.name[structure.way], "str"),
        "annual_repairs": DAYS_A_YEAR * network.tree.to_depot,
        "annual_repair_cost": network.repair_costs,
    }
    if structure.ways.is_quote.any():
        rows["provider"] = pd.Series(structure.ways.provider[structure.way], dtype="str").replace("", None)
    return pd.DataFrame(rows)[structure.is_chosen].reset_index(drop=True)


def doubts_on_options(network: Network) -> Iterator[str]:
    ways = network.structure.ways
    discards = ways.is_option & ~ways.is_quote & (ways.routes[:, SCRAP, SHARE] == 1)
    is_too_cheap = discards & (ways.repair_cost < network.price[ways.part] / 2)
    if len(discarded := network.demand.parts[np.unique(ways.part[is_too_cheap])]):
        yield (
            f"Discarding {listed(discarded, 3)} has a repair_cost far below the price, and nothing else pays for "
            "the new unit. Add its price to that option's repair_cost."
        )
