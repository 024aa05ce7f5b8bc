"""Uncertain rates: what they cost on a real network, and whether a given rate helps a real history."""

import os
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import optimodels
from benchmarks.history import DEPTHS, SETS, History
from optimodels.data.instance import Instance

_CVS = (0.0, 0.3, 0.5, 0.8)
_REPEATS = 5
_BOTH, _ALONE = "both", "history alone"


def on_a_network(folder: Path) -> pd.DataFrame:
    """The seconds are the least of a few calls, taken in turns."""
    known = optimodels.load(folder / "airtran-may")
    instances = {cv: known.with_settings({"demand.cv": cv}) for cv in _CVS}
    plans, seconds = {}, dict.fromkeys(_CVS, np.inf)
    for cv in _CVS * _REPEATS:
        started = time.perf_counter()
        plans[cv] = optimodels.allocate(instances[cv])
        seconds[cv] = min(seconds[cv], time.perf_counter() - started)
    rows = []
    for cv, plan in plans.items():
        simulated = optimodels.simulate(instances[cv], plan=plan, years=200).tables["measures"].iloc[0]
        rows.append(
            {
                "cv": cv,
                "the plan for known rates gives, %": 100
                * optimodels.evaluate(instances[cv], plan=plans[0]).totals["availability"],
                "investment for 97%, millions": plan.totals["investment"] / 1e6,
                "simulated, %": 100 * simulated["simulated"],
                "±": 50 * (simulated["high"] - simulated["low"]),
                "proved": plan.status == "optimal",
                "seconds": seconds[cv],
            }
        )
    return pd.DataFrame(rows).round(2)


def in_thirds(history: History) -> tuple[History, dict[str, Instance]]:
    """The first third stands in for given rates, and the second is the history. The parts are those with both."""
    first, seen = (thirds * history.counts.shape[1] // 3 for thirds in (1, 2))
    kept = (history.counts[:, :first] > 0).any(axis=1) & np.isfinite(history.counts[:, first:seen]).any(axis=1)
    history = replace(
        history, counts=history.counts[kept], price=history.price[kept], lead_days=history.lead_days[kept], seen=seen
    )
    names = pd.RangeIndex(len(history.price)).astype(str)
    parts = pd.DataFrame({"part": names, "price": history.price, "tat_days": history.lead_days})
    months = pd.period_range("2000-01", periods=seen - first, freq="M").astype(str)
    removals = pd.DataFrame(history.early[:, first:], columns=months).assign(part=names)
    given = parts.assign(annual_demand=12 * np.nanmean(history.counts[:, :first], axis=1))
    return history, {
        _BOTH: Instance.from_tables(parts=given, history=removals),
        _ALONE: Instance.from_tables(parts=parts, history=removals),
    }


def trials(history: History, instances: dict[str, Instance]) -> Iterator[dict[str, float]]:
    def replayed(plan: optimodels.Report) -> float:
        return history.replayed(plan.tables["parts"]["stock"].to_numpy(float))

    for depth in DEPTHS:
        plans = {
            name: optimodels.allocate(each, backorders=depth * history.bare, gap=1e-3)
            for name, each in instances.items()
        }
        same_money = optimodels.allocate(instances[_BOTH], budget=plans[_ALONE].totals["investment"], gap=1e-3)
        row = {"depth, %": 100 * depth}
        for name, plan in plans.items():
            row[f"replayed over promised, {name}"] = replayed(plan) / plan.totals["backorders"]
            row[f"in the interval, {name}"] = (
                plan.totals["forecast_low"] <= replayed(plan) <= plan.totals["forecast_high"]
            )
        yield row | {"backorders at equal money, both over alone": replayed(same_money) / replayed(plans[_ALONE])}


def measure() -> dict[str, pd.DataFrame]:
    if not (data := os.environ.get("OPTIMODELS_DATA")):
        return {}
    rows = [{"set": name} | row for name in SETS for row in trials(*in_thirds(History.read(Path(data), name)))]
    return {
        "AirTran in May, with every rate uncertain": on_a_network(Path(data)),
        "A given rate with the history, and the history alone": pd.DataFrame(rows).round(2),
    }
