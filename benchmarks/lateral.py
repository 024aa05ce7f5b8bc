"""Allocation with lateral supply: what it saves, how close the bound is, and how long it takes."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from optimodels import Instance

NEAREST = {"network.resupply": "nearest"}


def made_up(parts: int, stations: int) -> Instance:
    """A generated network on a square, with the depot at its first station and a day and a half across."""
    instance = optimodels.generate(parts=parts, stations=stations)
    rows = instance.tables["stations"]
    position = np.random.default_rng(0).random((stations, 2))
    hours = (4 + 24 * np.linalg.norm(position[:, None] - position, axis=2)) * (1 - np.eye(stations))
    names = rows["station"].tolist()
    transit = pd.DataFrame(
        {"origin": np.repeat(names, stations), "destination": names * stations, "hours": hours.ravel()}
    )
    return instance.with_tables(stations=rows.assign(transit_days=hours[0] / 24), transit=transit).with_settings(
        NEAREST
    )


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
