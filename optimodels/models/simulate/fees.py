"""The fees that the model expects of a sourcing plan's offers."""

from typing import NamedTuple

import numpy as np

from optimodels.inventory.offer_use import OfferUse
from optimodels.schema.sourcing import KINDS

FEE_MEASURES = ("annual_fees", *(f"{kind}_fees" for kind in KINDS))


class Account(NamedTuple):
    """Fees a year."""

    measure: str
    predicted: float
    fixed: float  # the part that is due whatever happens


def accounts_of(use: OfferUse) -> list[Account]:
    """All fees together, and then each kind's, as the simulator keeps them."""
    covered = use.kind >= 0
    kind, predicted, fixed = use.kind[covered], use.annual_cost[covered], use.fixed_cost[covered]
    due = sum(use.offers.fees_due(use.plan.offer).values())
    accounts = [Account(FEE_MEASURES[0], predicted.sum() + due, fixed.sum() + due)]
    kinds = np.unique(kind)
    accounts += [Account(FEE_MEASURES[1 + at], predicted[kind == at].sum(), fixed[kind == at].sum()) for at in kinds]
    return accounts
