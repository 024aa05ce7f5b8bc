"""The first step of the published method: which parts go quick."""

import numpy as np
import pandas as pd

from optimodels.models.pbc.contract import Contract
from optimodels.schema import DAYS_A_YEAR
from solvers.problems.choice import ROW_TOLERANCE


def ati_ranking(contract: Contract) -> pd.DataFrame:
    """The parts in the order in which they are offered quick shipping, and the mode that each gets.

    ATI is what quick shipping saves against stock for the longest standard delivery. The order is by criticality
    family from the least critical, then by falling ATI. The index is the part's position in the contract.
    """
    # Rounded first, so that a whole number of units does not become the next one by a last digit.
    cover = np.ceil((contract.annual_demand * contract.standard.max_days / DAYS_A_YEAR).round(9))
    ati = contract.unit_fee * cover + contract.standard_shipping - contract.quick_shipping
    order = np.lexsort((-ati, -contract.criticality))
    quick = np.zeros(len(ati), bool)
    room = contract.most_quick_demand * (1 + ROW_TOLERANCE / 2)
    for part in order[((ati > 0) & contract.may_go_quick)[order]]:
        if contract.annual_demand[part] <= room:
            quick[part] = True
            room -= contract.annual_demand[part]
    columns = {
        "part": contract.parts,
        "criticality": contract.criticality.astype(int),
        "annual_demand": contract.annual_demand,
        "ati": ati,
        "mode": np.where(quick, "quick", "standard"),
    }
    return pd.DataFrame(columns).iloc[order]
