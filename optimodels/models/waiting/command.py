"""The ``waiting`` command."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import InputError, raise_errors
from optimodels.models.reporting import Job
from optimodels.models.targets import Target, targets_of
from optimodels.models.time_limit import time_limited
from optimodels.models.waiting.consumables import Consumables
from optimodels.models.waiting.groups import groups_table, lead_time_curve, quantile
from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Series, Unit
from optimodels.text import counted, listed, money, number
from solvers import Result
from solvers.arrays import Floats

_MOST_WAITING = 1e12
_UNITS: dict[str, Unit] = {
    **dict.fromkeys(("value", "price", "investment"), "money"),
    **dict.fromkeys(("p05", "p50", "p95", "observed", "consumables"), "count"),
}


@time_limited
def waiting(
    instance: Instance,
    *,
    budget: Target = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = 1e-6,
    seed: int = 0,
) -> Report:
    """How many rotables wait for consumables; with a ``budget``, how many still do once the best ones are stocked."""
    job, spend = Job("waiting", instance), targets_of(instance, budget=budget).budget
    groups = table(instance, "groups")
    today = (groups["weekly_arrivals"] * groups["lead_weeks"]).to_numpy(float)
    message = "That many rotables cannot be waiting. Check weekly_arrivals and lead_weeks."
    raise_errors(finding(instance, "groups", message, row, "lead_weeks") for row in groups.index[today > _MOST_WAITING])
    job.assumptions.append("Rotables arrive at random, and each waits for one consumable, whatever else is on order.")
    if "consumables" not in instance.tables:
        if spend is not None:
            raise InputError("A budget needs consumables to choose among. Add a consumables table, or drop the budget.")
        nothing = {"price": [0.0], "consumables": 0, "investment": 0.0, "expected": today.sum()}
        return _report(job, groups, today, today, {"threshold": pd.DataFrame(nothing)})

    consumables = Consumables.of(job, groups, today)
    threshold = consumables.threshold_curve()
    job.assumptions.append("Stocking a consumable costs its price times its quantity, and ends all waiting for it.")
    if spend is None:
        return _report(job, groups, today, today, {"threshold": threshold})
    result, stocked = consumables.best(spend, solver=solver, time_limit=time_limit, gap=gap, seed=seed)
    if stocked is None:
        return job.report("No choice was found. Allow more time, or use --solver exact.", result=result)
    chosen = consumables.parts[stocked].sort_values("waiting", ascending=False, ignore_index=True, kind="stable")
    plan = {
        "consumables": len(chosen),
        "investment": float(chosen["investment"].sum()),
        "expected_before": float(today.sum()),
        "expected_by_threshold": float(threshold["expected"][threshold["investment"] <= spend].min()),
    }
    tables = {"threshold": threshold, "consumables": chosen}
    return _report(job, groups, consumables.still_waiting(stocked), today, tables, result, plan)


def _report(
    job: Job,
    groups: pd.DataFrame,
    expected: Floats,
    today: Floats,
    curves: dict[str, pd.DataFrame],
    result: Result | None = None,
    plan: Mapping[str, Any] | None = None,
) -> Report:
    by_group = groups_table(groups, expected, today)
    if plan:
        by_group.insert(by_group.columns.get_loc("observed"), "expected_before", today)
    tables = {"groups": by_group} | curves | {"lead_time": lead_time_curve(groups, today)}
    total, unvalued = expected.sum(keepdims=True), by_group["group"][by_group["value"].isna()]
    totals = {
        "expected": float(total[0]),
        "sd": float(np.sqrt(total[0])),
        "p05": int(quantile(total, 0.05)[0]),
        "p95": int(quantile(total, 0.95)[0]),
        "value": float(by_group["value"].sum()) if len(unvalued) < len(groups) else None,
        **(plan or {}),
    }
    if 0 < len(unvalued) < len(groups):
        job.warnings.append(f"The value tied up leaves out the groups with no rotable_value: {listed(unvalued)}.")
    columns = ["group", "expected", "p05", "p95", *([] if plan else ["observed"]), "value"]
    excerpts = [
        Excerpt("Largest groups", by_group.nlargest(6, "expected")[columns].dropna(axis=1, how="all"), ranked=True)
    ]
    if plan and plan["consumables"]:
        excerpts.append(Excerpt("Consumables that end most waiting", tables["consumables"].head(4), ranked=True))
    return job.report(
        _summary(totals, by_group["group"][by_group["out_of_line"]], job.currency),
        result=result,
        totals=totals,
        tables=tables,
        units=_UNITS,
        excerpts=excerpts,
        charts=lambda: _charts(tables, totals),
    )


def _summary(totals: Mapping[str, Any], out_of_line: pd.Series, currency: str) -> str:
    if "investment" in totals:
        words = (
            f"Stocking {counted(totals['consumables'], 'consumable')} for {money(totals['investment'], currency)} "
            f"cuts the rotables waiting from {number(totals['expected_before'])} to {number(totals['expected'])}; "
            f"a price threshold on the same budget leaves {number(totals['expected_by_threshold'])}."
        )
    else:
        worth = "" if totals["value"] is None else f", worth {money(totals['value'], currency)}"
        words = (
            f"On average {number(totals['expected'])} rotables wait for consumables{worth}; "
            f"on nine days in ten, between {totals['p05']:,} and {totals['p95']:,}."
        )
    return words + (f" The count observed is out of line for {listed(out_of_line)}." if len(out_of_line) else "")


def _charts(tables: Mapping[str, pd.DataFrame], totals: Mapping[str, Any]) -> list[Chart]:
    def line(rows: pd.DataFrame, x: str, name: str = "Waiting") -> Series:
        rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, 500).astype(int))]
        return Series(name, "line", rows[x].tolist(), rows["expected"].tolist())

    groups, threshold, y = tables["groups"].nlargest(20, "expected"), tables["threshold"], "Rotables waiting"
    shown = groups.filter(["observed", "expected_before", "expected"]).dropna(axis=1, how="all")
    bars = [
        Series(name.replace("_", " ").capitalize(), "bars", groups["group"].tolist(), shown[name].tolist())
        for name in shown
    ]
    charts = [
        Chart("Waiting by group", "Group", y, bars),
        Chart("Waiting against lead time", "Mean lead time in weeks", y, [line(tables["lead_time"], "lead_weeks")]),
    ]
    if len(threshold) > 1:
        by_price, by_money = [line(threshold[1:], "price")], [line(threshold, "investment", "Price threshold")]
        if "investment" in totals:
            by_money.append(Series("Best for the budget", "points", [totals["investment"]], [totals["expected"]]))
        charts += [
            Chart("Stocking every consumable up to a price", "Price", y, by_price, "money", layout="log-x"),
            Chart("Waiting against investment", "Investment", y, by_money, "money"),
        ]
    return charts
