"""A sourcing plan's offers as the simulator takes them, and the fees that the model expects of them."""

from typing import NamedTuple

import numpy as np

from optimodels.data.schema.sourcing import KINDS
from optimodels.inventory.offer_use import OfferUse
from optimodels.simulation.system import Offers

FEE_MEASURES = ("annual_fees", *(f"{kind}_fees" for kind in KINDS))


class Account(NamedTuple):
    """Fees a year."""

    measure: str
    predicted: float
    fixed: float  # the part that is due whatever happens


def offers_taken(use: OfferUse) -> tuple[Offers, list[Account]]:
    """An offer for each part and station that is covered. The accounts are all fees together, then each kind's."""
    covered = use.kind >= 0
    kind, predicted, fixed = use.kind[covered], use.annual_cost[covered], use.fixed_cost[covered]
    accounts = [Account(FEE_MEASURES[0], predicted.sum() + use.provider_fees, fixed.sum() + use.provider_fees)]
    kinds = np.unique(kind)
    accounts += [Account(FEE_MEASURES[1 + at], predicted[kind == at].sum(), fixed[kind == at].sum()) for at in kinds]
    offers = Offers(
        taken=np.where(covered, np.cumsum(covered).reshape(covered.shape) - 1, -1),
        reliability=use.reliability[covered],
        response_days=use.response_days[covered],
        fee=use.miss_fee[covered],
        step_days=use.tier_day[covered] - 1.0,
        step_fee=use.tier_step[covered],
        accounts=np.vstack([np.ones(len(kind), bool), kind == kinds[:, None]]),
    )
    return offers, accounts
