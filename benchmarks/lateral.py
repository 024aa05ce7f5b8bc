"""Allocation with lateral supply: what it saves, how close the bound is, and how long it takes."""

import os
import time
from pathlib import Path

import pandas as pd

import optimodels
from optimodels import Instance
from optimodels.studies.compare.shapes import with_lateral_supply

NEAREST = {"network.resupply": "nearest"}


def made_up(parts: int, stations: int) -> Instance:
    return with_lateral_supply(optimodels.generate(parts=parts, stations=stations))


def row(case: str, instance: Instance, years: float | None = None) -> dict[str, object]:
    started = time.perf_counter()
    plan = optimodels.allocate(instance)
    seconds = time.perf_counter() - started
    simulated = optimodels.simulate(instance, plan=plan, years=years).totals["availability"]
    return {
        "case": case,
        "seconds": round(seconds, 1),
        "investment": round(plan.totals["investment"]),
        "saving, percent": round(
            100 * plan.totals["lateral_saving"] / (plan.objective + plan.totals["lateral_saving"]), 1
        ),
        "gap, percent": round(100 * plan.gap, 2),
        "availability": plan.totals["availability"],
        "simulated": simulated,
    }


def measure() -> dict[str, pd.DataFrame]:
    row("", optimodels.load("summer-schedule", NEAREST))  # loads the kernels
    rows = []
    if folder := os.environ.get("OPTIMODELS_DATA"):
        may = optimodels.load(Path(folder) / "airtran-may", NEAREST)
        stations = may.tables["stations"]
        remote = may.with_tables(stations=stations.assign(transit_days=stations["transit_days"] + 1))
        rows += [row("AirTran in May, 800 × 56", may), row("The same, with the depot a day further", remote)]
    rows.append(row("Made up, 10,000 × 50", made_up(10_000, 50), years=1))
    return {"Lateral supply": pd.DataFrame(rows)}
