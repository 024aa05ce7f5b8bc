"""A made-up network of any size, for the choice of sites."""

import math

import numpy as np
import pandas as pd

from optimodels.data.generate_network import names
from optimodels.data.instance import Instance

_STATIONS_A_REGION = 15


def location_instance(stations: int, seed: int = 0) -> Instance:
    """Stations in regions over a continent, a few of them busy, each a possible site. Its settings hold a number of
    sites and a time, so every model runs with no further option. The same seed gives the same instance."""
    rng = np.random.default_rng(seed)
    regions = rng.uniform((30, -120), (48, -75), (math.ceil(stations / _STATIONS_A_REGION), 2))
    latitude, longitude = (rng.choice(regions, stations) + rng.normal(0, (2.5, 3.5), (stations, 2))).round(3).T
    frame = pd.DataFrame(
        {
            "station": names("S", stations),
            "share": np.ceil(rng.lognormal(3.0, 1.0, stations)),
            "latitude": latitude,
            "longitude": longitude,
            "open_cost": rng.uniform(400, 1200, stations).round(),
        }
    )
    location = {"sites": math.ceil(math.sqrt(stations) / 2), "within_hours": 5}
    name = f"Made-up network, {stations:,} stations, seed {seed}"
    return Instance.from_tables({"name": name, "location": location}, stations=frame)
