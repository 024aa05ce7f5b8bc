"""The formulas for lateral supply against the simulator, on made-up, seeded networks with a random plan."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import optimodels
from benchmarks.accuracy import FORMULAS_ALONE
from optimodels import Instance

Random = np.random.Generator

KINDS: dict[str, Callable[[Random], dict[str, float]]] = {
    "Poisson": lambda random: {},
    "lumpy": lambda random: {"vmr": random.choice([1.5, 3, 8])},
    "local repair": lambda random: {
        "local_repair_rate": random.uniform(0.1, 0.7),
        "local_repair_days": random.uniform(1, 12),
    },
    "uncertain": lambda random: {"demand_cv": random.uniform(0.1, 0.8)},
}
_MATTERS = 0.001  # backorders
_WIDE = 0.1  # of an interval: such a case is simulated for longer


def random_network(seed: int, kind: str = "Poisson") -> Instance:
    """A tenth of the pairs cannot ship. Half of the parts have a spread, scrap and no fault found."""
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 41))
    names = [f"S{number}" for number in range(count)]
    position = random.random((count, 2))
    hours = 3 + random.uniform(6, 30) * np.linalg.norm(position[:, None] - position, axis=2)
    hours[random.random(hours.shape) < 0.1] = np.nan
    np.fill_diagonal(hours, 0)
    share = np.sort(random.lognormal(0, 1, count))[::-1]
    transit = random.choice([0, 0, 0.5, 1]) + np.nan_to_num(hours[0], nan=24) / 24
    part = {"part": "P", "price": 1, "annual_demand": np.exp(random.uniform(np.log(3), np.log(120)))}
    part |= {"tat_days": random.uniform(15, 50), "window_days": random.choice([0, 0, 0.25, 0.5, 3])}
    if seed % 2:
        part |= {
            "tat_sd_days": part["tat_days"] / 2,
            "scrap_rate": 0.03,
            "rlt_days": 120,
            "nff_rate": 0.2,
            "nff_days": 4,
        }
    part |= KINDS[kind](random)
    in_repair = part["annual_demand"] * part["tat_days"] / 365
    units = 1 + int(in_repair + random.uniform(0, 3) * np.sqrt(in_repair * part.get("vmr", 1)))
    on_shelves = random.binomial(units, random.uniform(0.2, 1))
    held = [units - on_shelves, *random.multinomial(on_shelves, share / share.sum())]
    return Instance.from_tables(
        {"network.resupply": "nearest"} | FORMULAS_ALONE,
        parts=pd.DataFrame([part]),
        stations=pd.DataFrame({"station": names, "share": share, "transit_days": transit}),
        transit=pd.DataFrame({"origin": np.repeat(names, count), "destination": names * count, "hours": hours.ravel()}),
        stock=pd.DataFrame({"part": "P", "station": ["DEPOT", *names], "quantity": held}),
    )


def errors(instance: Instance, seed: int, removals: float = 1e6) -> dict[str, float]:
    predicted = optimodels.evaluate(instance).totals
    years = removals / 10 / instance.tables["parts"]["annual_demand"].sum()
    report = optimodels.simulate(instance, years=years, seed=seed)
    found = report.tables["measures"].set_index("measure").loc["backorders"]
    if found["high"] > _MATTERS and found["high"] - found["low"] > _WIDE * found["simulated"]:
        report = optimodels.simulate(instance, years=16 * years, seed=seed)
    simulated = report.totals
    shipments = max(simulated["annual_lateral_shipments"], 1e-9)
    return {
        "backorders": simulated["backorders"],
        "error": predicted["backorders"] / max(simulated["backorders"], 1e-12) - 1,
        "fill": predicted["fill_rate"] - simulated["fill_rate"],
        "shipments": max(predicted["annual_lateral_shipments"], 1e-9) / shipments - 1,
    }


def summarised(kind: str, cases: int, removals: float = 1e6) -> dict[str, object]:
    rows = pd.DataFrame(errors(random_network(seed, kind), seed, removals) for seed in range(cases))
    matter = rows["error"][rows["backorders"] > _MATTERS]
    return {
        "demand": kind,
        "cases": cases,
        "median size of error": 100 * rows["error"].abs().median(),
        "lowest": 100 * matter.min(),
        "highest": 100 * matter.max(),
        "worst fill rate, points": 100 * rows["fill"][rows["fill"].abs().idxmax()],
        "shipments, median size": 100 * rows["shipments"].abs().median(),
    }


def measure() -> dict[str, pd.DataFrame]:
    rows = [summarised(kind, 100 if kind == "Poisson" else 50) for kind in KINDS]
    return {"Error of the backorders under lateral supply, percent": pd.DataFrame(rows).round(1)}


if __name__ == "__main__":
    for title, frame in measure().items():
        print(f"{title}\n{frame.to_string(index=False)}\n")
