"""Sub-assemblies and hubs: the search's speed and gap, and each approximation against simulation."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from benchmarks.accuracy import FORMULAS_ALONE
from optimodels import Instance, Report
from optimodels.data.generate_structure import structure_instance
from optimodels.data.saving import save

CASES = 12
SEARCHES = {
    "No common parts": (0.0, []),
    "A fifth of the links to common parts": (0.2, []),
    "No common parts, for a fill rate of 95%": (0.0, ["--fill-rate", "0.95"]),
}


def searched(case: str, families: int = 2000) -> dict[str, object]:
    common, options = SEARCHES[case]
    with tempfile.TemporaryDirectory() as scratch:
        folder, result = Path(scratch) / "instance", Path(scratch) / "plan.json"
        save(structure_instance(families, 30, 0, common), folder)
        started = time.perf_counter()
        command = [sys.executable, "-m", "optimodels", "allocate", folder, "--out", result, *options]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        plan = Report.read(result)
    return {
        "case": case,
        "parts": len(plan.tables["parts"]),
        "seconds": round(seconds, 1),
        "gap, percent": round(100 * plan.gap, 2),
    }


def family(seed: int, kind: str) -> Instance:
    """One unit with two parts, a hub and three stations, and stock near each pipeline."""
    random = np.random.default_rng(seed)
    days = random.integers([8, 20, 20], [20, 60, 60])
    demand = random.integers(5, 25, 4)
    stations = ["HUB", "A", "B", "C"]
    parts = pd.DataFrame({"part": ["UNIT", "X", "Y"], "price": 1, "tat_days": days})
    pipelines = np.ceil(demand.sum() / 365 * days * [1, 0.5, 0.3])
    stock = [*zip(parts["part"], ["DEPOT"] * 3, pipelines, strict=True), ("UNIT", "HUB", 1), ("UNIT", "A", 1)]
    tables = {
        "stations": pd.DataFrame(
            {"station": stations, "parent": [None, "HUB", "HUB", None], "transit_days": [4, 1, 1, 2]}
        ),
        "demand": pd.DataFrame({"part": "UNIT", "station": stations, "annual_demand": demand}),
        "structure": pd.DataFrame({"assembly": "UNIT", "part": ["X", "Y"], "share": [0.5, 0.3]}),
        "stock": pd.DataFrame(stock, columns=["part", "station", "quantity"]),
    }
    if kind == "two ways":
        repair = {"part": "UNIT", "station": ["HUB"], "local_repair_rate": 0.5, "local_repair_days": 1 + seed % 5}
        tables["repairs"] = pd.DataFrame(repair)
    if kind == "window":
        parts["window_days"] = [days[0] + 3 + seed % 4, 0, 0]
        tables["stock"]["quantity"] //= 2
    if kind == "varied":
        parts["tat_sd_days"] = days / 2
    if kind.startswith("lumpy"):
        parts["vmr"] = [(1.5, 2, 3, 5)[seed % 4], 1, 1]
    if kind == "lumpy window":
        parts["window_days"] = [(5, days[0], days[0] + 12)[seed % 3], 0, 0]
    if kind == "lumpy scrap":
        parts["scrap_rate"] = [0.25, 0, 0]
        parts["rlt_days"] = 60
        tables["stock"].loc[0, "quantity"] += np.ceil(demand.sum() / 365 * 0.25 * 60)
    if kind.startswith("uncertain"):
        parts["demand_cv"] = [(0.3, 0.5, 0.8)[seed % 3], None, None]
    if kind == "uncertain twins":
        parts.loc[3] = parts.iloc[0].to_dict() | {"part": "TWIN"}
        tables["stock"].loc[1:2, "quantity"] *= 2
        for name, column in (("demand", "part"), ("structure", "assembly"), ("stock", "part")):
            rows = tables[name]
            tables[name] = pd.concat([rows, rows[rows[column] == "UNIT"].assign(**{column: "TWIN"})])
    return Instance.from_tables(parts=parts, **tables)


KINDS = {
    "exact": "None: the noise of the simulation",
    "two ways": "A hub repairs half, and both shops draw on one shelf",
    "window": "The window outlasts the repair itself",
    "varied": "Repair times vary, with a cv of 0.5",
    "lumpy": "Lumpy demand, with a vmr of 1.5 to 5",
    "lumpy window": "The same with a window, which in a third of the cases outlasts the repair",
    "lumpy scrap": "The same with no window, and a quarter of the units scrapped",
    "uncertain": "An uncertain rate, with a cv of 0.3 to 0.8",
    "uncertain twins": "Two such units that need the same parts",
}


def errors(kind: str, cases: int = CASES, years: float = 5700) -> dict[str, object]:
    shares, fills = [], []
    for seed in range(cases):
        measures = (
            optimodels.simulate(family(seed, kind).with_settings(FORMULAS_ALONE), years=years, seed=seed)
            .tables["measures"]
            .set_index("measure")
        )
        shares.append(100 * (measures.at["backorders", "predicted"] / measures.at["backorders", "simulated"] - 1))
        fills.append(100 * (measures.at["fill_rate", "predicted"] - measures.at["fill_rate", "simulated"]))
    return {
        "approximation": KINDS[kind],
        "backorders, least": round(min(shares), 1),
        "mean": round(float(np.mean(shares)), 1),
        "most": round(max(shares), 1),
        "fill rate, worst": round(max(fills, key=abs), 1),
    }


def measure() -> dict[str, pd.DataFrame]:
    searched("A fifth of the links to common parts", 10)  # compiles the kernels
    return {
        "2,000 families at 30 stations and 3 hubs": pd.DataFrame(map(searched, SEARCHES)),
        "The model less simulation, in percent": pd.DataFrame(map(errors, KINDS)),
    }
