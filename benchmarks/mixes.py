"""What ``allocate`` promises against what its plan delivers, on made-up, seeded mixes of every approximated feature.

A case has one way of sharing its stock, and each feature of a part with an even chance. The simulation that judges a
plan has other random numbers than any that the run itself has seen.
"""

from typing import Any

import numpy as np
import pandas as pd

import optimodels
from benchmarks.accuracy import FORMULAS_ALONE, Random, log_uniform
from optimodels import InputError, Instance

NETWORKS = ("depot", "spare aircraft", "lateral supply", "hubs", "sub-assemblies", "hubs and sub-assemblies")
MEASURES = ("backorders", "availability", "fill_rate")
_WIDE = 0.04  # half an interval, as a share of its middle: such a plan is simulated for longer


def random_part(random: Random, name: str, may_repair_locally: bool) -> dict[str, Any]:
    tat = random.uniform(8, 60)
    part = {"part": name, "price": log_uniform(random, 1e3, 1e5, 1)[0].round(), "tat_days": tat}
    part |= {"annual_demand": log_uniform(random, 4, 200, 1)[0], "qpa": random.choice([1, 1, 2, 4])}
    features = (
        {"vmr": random.choice([2, 4, 8, 16])},
        {"tat_sd_days": tat * random.choice([0.3, 0.6, 1.0, 1.5])},
        {"window_days": random.choice([0.5, 1, 3, 10, 0.8 * tat])},
        {"scrap_rate": random.uniform(0, 0.2), "rlt_days": random.uniform(60, 240)},
        {"nff_rate": random.uniform(0.1, 0.5), "nff_days": random.uniform(1, 8)},
        {
            "local_repair_rate": may_repair_locally * random.uniform(0.1, 0.9),
            "local_repair_days": random.uniform(1, 15),
        },
    )
    for feature in features:
        part |= feature if random.random() < 0.5 else {}
    return part


def random_mix(seed: int) -> tuple[Instance, dict[str, float]]:
    """The instance and its target."""
    random = np.random.default_rng(seed)
    network = NETWORKS[seed % len(NETWORKS)]
    has_structure = "sub-assemblies" in network
    count = int(random.integers(3 if "hubs" in network else 2 if network == "lateral supply" else 0, 7))
    parts = [random_part(random, f"P{n}", not (has_structure and count)) for n in range(random.integers(1, 4))]
    settings: dict[str, Any] = {"aircraft": int(random.choice([8, 20, 50]))}
    tables = {}
    names = [f"S{n}" for n in range(count)]
    if count:
        transit = random.choice([0, 0.5, 1, 2, 4, 7], count)
        tables["stations"] = pd.DataFrame({"station": names, "share": random.lognormal(0, 1, count)})
        tables["stations"]["transit_days"] = transit
    if network == "spare aircraft":
        settings["required_aircraft"] = settings["aircraft"] - int(random.integers(1, 4))
        settings["redundancy"] = random.choice(["active", "cold"])
    if network == "lateral supply":
        settings["network.resupply"] = "nearest"
        hours = random.uniform(2, 30, count * count) * (1 - np.eye(count).ravel())
        tables["transit"] = pd.DataFrame({"origin": np.repeat(names, count), "destination": names * count})
        tables["transit"]["hours"] = hours
    if "hubs" in network:
        tables["stations"]["parent"] = [None, "S0", *random.choice([None, "S0", "S0"], count - 2)]
    if has_structure:
        inside = [random_part(random, f"K{n}", False) for n in range(random.integers(1, 4))]
        links = [
            (part["part"], each["part"], random.uniform(0.1, 1 / len(inside))) for part in parts for each in inside
        ]
        tables["structure"] = pd.DataFrame(links, columns=["assembly", "part", "share"])
        kept = ("part", "tat_days", "tat_sd_days", "scrap_rate", "rlt_days")
        parts += [{key: each[key] for key in kept if key in each} | {"price": each["price"] / 5} for each in inside]
    targets = {
        "backorders": log_uniform(random, 0.02, 1, 1)[0],
        "availability": random.choice([0.95, 0.98, 0.99, 0.995]),
        "fill_rate": random.choice([0.8, 0.9, 0.95, 0.98]),
    }
    measure = "availability" if network == "spare aircraft" else str(random.choice(MEASURES))
    return Instance.from_tables(settings, parts=pd.DataFrame(parts), **tables), {measure: float(targets[measure])}


def outcome(seed: int, removals: float = 2e6, check: bool = True) -> dict[str, Any]:
    """Each error is the promised shortfall over the simulated one, less 1. A refused case has none."""
    instance, target = random_mix(seed)
    (measure,) = target
    row = {"seed": seed, "network": NETWORKS[seed % len(NETWORKS)], "measure": measure}
    formulas_alone = instance.with_settings(FORMULAS_ALONE)
    try:
        plan = optimodels.allocate(instance if check else formulas_alone, **target, gap=0.01, time_limit=40)
    except InputError:
        return row
    if plan.objective is None:
        return row
    years = removals / 10 / instance.tables["parts"]["annual_demand"].sum()
    for longer in (1, 8):
        played = optimodels.simulate(formulas_alone, plan=plan, years=longer * years, seed=seed).tables["measures"]
        figures = played.set_index("measure").loc[list(MEASURES)].assign(predicted=[*map(plan.totals.get, MEASURES)])
        figures.loc[["availability", "fill_rate"]] = 1 - figures.loc[["availability", "fill_rate"]]
        noise = (figures["high"] - figures["low"]).abs() / 2 / figures["simulated"]
        if noise[measure] <= _WIDE:
            break
    errors = figures["predicted"] / figures["simulated"] - 1
    is_corrected = "formulas are off" in plan.summary
    row |= {"error": errors[measure], "noise": noise[measure], "corrected": is_corrected, "seconds": plan.seconds}
    return row | errors.to_dict()


def summarised(rows: pd.DataFrame) -> pd.DataFrame:
    """In percent: below 0 the plan promises too much."""
    every = pd.concat([rows, rows.assign(network="all")])
    by_network = every.assign(refused=every["error"].isna()).groupby("network", sort=False)
    counts = by_network.agg(cases=("seed", "size"), refused=("refused", "sum"), corrected=("corrected", "sum"))
    errors = by_network["error"].agg(lowest="min", median="median", highest="max")
    of_any = by_network[list(MEASURES)]
    errors["lowest of any measure"], errors["highest of any measure"] = (
        of_any.min().min(axis=1),
        of_any.max().max(axis=1),
    )
    return counts.astype(int).join((100 * errors).round(1)).reset_index()


def measure(cases: int = 300) -> dict[str, pd.DataFrame]:
    return {"Error of the promised shortfall, percent": summarised(pd.DataFrame(map(outcome, range(cases))))}
