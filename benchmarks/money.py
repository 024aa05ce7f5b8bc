"""--least-cost beside one target, and the value of a day's turnaround beside solving again."""

import os
import time
from pathlib import Path

import pandas as pd

import optimodels

_COSTS = {"delay": {"cost_per_day": 2000, "cost_per_event": 500}, "finance.own_rate": 0.17}
_LARGEST = 20


def measure() -> dict[str, pd.DataFrame]:
    sizes = ((200, 10), (2000, 30), (10_000, 50))
    instances = {f"{p:,} × {s}": optimodels.generate(parts=p, stations=s) for p, s in sizes}
    tables = {}
    if data := os.environ.get("OPTIMODELS_DATA"):
        instances["airtran-may"] = airtran = optimodels.load(Path(data, "airtran-may"))
        title = f"A day's turnaround on airtran-may's {_LARGEST} largest investments: estimate over solving again"
        tables[f"{title} (target: within 10%)"] = _turnaround(airtran)
    rows = [_side_by_side(name, instance.with_settings(_COSTS)) for name, instance in instances.items()]
    return {"allocate from Python, the best of three (target: a ratio of 1 or less)": pd.DataFrame(rows), **tables}


def _side_by_side(name: str, instance: optimodels.Instance) -> dict[str, object]:
    def seconds(**options: bool) -> float:
        started = time.perf_counter()
        optimodels.allocate(instance, **options)
        return time.perf_counter() - started

    for_target, for_cost = pd.DataFrame([(seconds(), seconds(least_cost=True)) for _ in range(3)]).min()
    return {
        "instance": name,
        "its target, seconds": for_target,
        "least cost, seconds": for_cost,
        "ratio": round(for_cost / for_target, 2),
    }


def _turnaround(instance: optimodels.Instance) -> pd.DataFrame:
    plan = optimodels.allocate(instance)
    parts = instance.tables["parts"]
    ratios = []
    for row in plan.tables["parts"].nlargest(_LARGEST, "investment").itertuples():
        quicker = instance.with_tables(parts=parts.assign(tat_days=parts["tat_days"] - (parts["part"] == row.part)))
        ratios.append(row.turnaround_day_value / (plan.objective - optimodels.allocate(quicker).objective))
    return pd.Series(ratios).agg(["min", "median", "max"]).round(3).to_frame().T
