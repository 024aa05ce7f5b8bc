"""Made-up offers on a made-up network: a pool, a loan and an exchange or robbing at each station."""

import numpy as np
import pandas as pd

from optimodels.data.generate_network import network_instance
from optimodels.data.instance import Instance

_POOLS = ("A", "B", "C")
_LENDERS = ("A", "B", "C", "D")
_TRADERS = ("A", "B")
_HANGAR = "Own hangar"


def sourcing_instance(parts: int, stations: int, seed: int) -> Instance:
    """Ten providers, from four stations up. Their fees grow with the parts' value and the stations served."""
    instance = network_instance(parts, stations, seed)
    given = instance.tables
    random = np.random.default_rng([seed, 1])

    def offers(kind: str, providers: list[str], hours: list[float], **terms: object) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "provider": random.permutation(np.resize(providers, stations)),
                "kind": kind,
                "station": given["stations"]["station"].to_numpy(),
                "reliability": random.uniform(0.8, 1.0, stations).round(2),
                "response_hours": random.choice(hours, stations),
                **terms,
            }
        )

    def rates(low: float, high: float) -> np.ndarray:
        return random.uniform(low, high, stations).round(3)

    sharers = random.integers(3, 10, stations)
    tariffs = random.choice(["1:1% 11:1.5% 21:2%", "1:0.5% 11:1%", "1:1% 11:2% 31:3%"], stations)
    pools = offers("pool", [f"Pool {name}" for name in _POOLS], [0, 0, 2], rate=rates(0.1, 0.2), sharers=sharers)
    lenders = [f"Lender {name}" for name in _LENDERS]
    loans = offers("borrow", lenders, [0, 2, 4], rate=rates(0.04, 0.1), daily_rates=tariffs)
    swaps = offers("exchange", [*(f"Trader {name}" for name in _TRADERS), _HANGAR], [0, 4, 8], rate=rates(0.08, 0.15))
    robbed = swaps["provider"] == _HANGAR
    swaps.loc[robbed, ["kind", "rate"]] = ["rob", np.nan]
    swaps["fee"] = np.where(robbed, random.uniform(1500, 4000, stations).round(-2), np.nan)
    table = pd.concat([pools, loans, swaps]).sort_values("station", kind="stable").reset_index(drop=True)

    served = table["provider"].value_counts().sort_index()
    fees = 0.0004 * given["parts"]["price"].sum() * served.to_numpy() * random.lognormal(0.0, 0.5, len(served))
    providers = pd.DataFrame({"provider": served.index, "annual_fee": np.ceil(fees / 10) * 10})
    finance = {"finance.own_rate": 0.17, "finance.lease_rate": 0.22}
    return instance.with_tables(offers=table, providers=providers).with_settings(finance)
