"""A made-up performance-based contract of any size."""

import math

import numpy as np
import pandas as pd

from optimodels.data.generate_network import names
from optimodels.data.instance import Instance
from optimodels.schema import DAYS_A_YEAR

_AIRCRAFT = 120
_TERMS = {
    "monthly_fee": 0.008,
    "quick_share": 0.15,
    "standard_days": 10,
    "standard_max_days": 20,
    "standard_on_time": 0.93,
    "quick_days": 0.5,
    "quick_max_days": 2,
    "quick_on_time": 0.97,
}


def contract_instance(parts: int, seed: int = 0) -> Instance:
    """Mostly slow movers with a few fast ones, prices from hundreds to hundreds of thousands, and dearer parts that
    cost more to ship. The same seed gives the same instance."""
    rng = np.random.default_rng(seed)
    price = np.clip(rng.lognormal(math.log(12_000), 1.3, parts), 200, 600_000).round(-1)
    demand = np.clip(rng.lognormal(math.log(2.0), 1.2, parts), 0.05, 150).round(2)
    standard_cost = (45 * (price / 12_000) ** 0.15 * rng.lognormal(0, 0.25, parts)).round()
    frame = pd.DataFrame(
        {
            "part": names("LRU", parts),
            "price": price,
            "annual_demand": demand,
            "criticality": rng.choice([1, 2, 3], parts, p=[0.45, 0.35, 0.2]),
            "standard_cost": standard_cost,
            "quick_cost": (standard_cost * rng.uniform(2.5, 5.0, parts)).round(),
        }
    )
    settings = {
        "name": f"Made-up contract, {parts:,} parts, seed {seed}",
        "currency": "EUR",
        "aircraft": _AIRCRAFT,
        "required_aircraft": _required_aircraft(demand.sum()),
        "target": {"availability": 0.99},
        "contract": _TERMS,
    }
    return Instance.from_tables(settings, parts=frame)


def _required_aircraft(annual_demand: float) -> int:
    """Leave enough spare aircraft for quick shipping to use its whole share, so that both limits bind at any size."""
    waiting_for_quick = _TERMS["quick_share"] * annual_demand * _TERMS["quick_days"] / DAYS_A_YEAR
    grounded = -_AIRCRAFT * math.expm1(-2.5 * waiting_for_quick / _AIRCRAFT)
    return max(1, _AIRCRAFT - math.ceil(grounded + 2.5 * math.sqrt(grounded)))
