"""Made-up instances that look like an airline's: skewed prices and demand, and a few hubs."""

from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance
from optimodels.data.saving import save
from optimodels.data.sizes import check_size
from optimodels.errors import InputError, one_of

KINDS = ("allocation", "contract", "sourcing", "location")


def generate(
    directory: str | Path | None = None,
    *,
    parts: int = 200,
    stations: int = 10,
    seed: int = 0,
    kind: str = "allocation",
) -> Instance:
    """A made-up instance, the same for the same arguments. With ``directory`` it is saved there too."""
    one_of("The kind", kind, KINDS)
    for name, value, least in (("parts", parts, 1), ("stations", stations, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} is {value}. Give a whole number of {least} or more.")
    _check_sizes(1 if kind == "location" else int(parts), 1 if kind == "contract" else int(stations))
    if kind == "contract":
        from optimodels.data.generate_contract import contract_instance

        instance = contract_instance(parts, seed)
    elif kind == "location":
        from optimodels.data.generate_location import location_instance

        instance = location_instance(stations, seed)
    elif kind == "sourcing":
        from optimodels.data.generate_sourcing import sourcing_instance

        instance = sourcing_instance(parts, stations, seed)
    else:
        instance = network_instance(parts, stations, seed)
    if directory is not None:
        save(instance, directory)
    return instance


def _check_sizes(parts: int, stations: int) -> None:
    for count, what in ((parts, "parts"), (stations, "stations"), (parts * stations, "parts × stations")):
        check_size(count, what, cure="Ask for fewer.")


def network_instance(parts: int, stations: int, seed: int) -> Instance:
    random = np.random.default_rng(seed)
    hubs = max(1, round(stations / 12))
    share = random.lognormal(0.0, 0.6, stations)
    share[:hubs] *= 4 + stations / 5
    transit_days = np.concatenate([[0.0], random.uniform(0.3, 2.0, stations - 1)])
    transit_days[:hubs] /= 2
    station_rows = {
        "station": _names("S", stations),
        "transit_days": transit_days.round(2),
        "share": share.round(3),
        "maintenance": (np.arange(stations) < hubs) | (random.random(stations) < 0.2),
    }
    aircraft = max(10, 4 * stations)
    part_rows = {
        "part": _names("P", parts),
        "price": np.clip(random.lognormal(8.5, 1.4, parts), 50, 1.5e6).round(-1),
        "tat_days": np.clip(random.lognormal(3.3, 0.4, parts), 5, 120).round(),
        "annual_demand": np.clip(aircraft * random.lognormal(-3.0, 1.2, parts), 0.05, 6 * aircraft).round(2),
        "qpa": random.choice([1, 2, 4], parts, p=[0.6, 0.3, 0.1]),
        "essentiality": random.choice([1, 2, 3], parts, p=[0.4, 0.4, 0.2]),
    }
    settings = {
        "name": f"Made up: {parts:,} parts at {stations:,} stations, seed {seed}",
        "currency": "USD",
        "aircraft": aircraft,
        "target.availability": 0.95,
    }
    return Instance.from_tables(settings, parts=pd.DataFrame(part_rows), stations=pd.DataFrame(station_rows))


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)]
