"""The rotables that wait, in words, tables and pictures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimodels.models.waiting.groups import groups_table, lead_time_curve, quantile
from optimodels.models.waiting.problem import Consumables
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import counted, listed, money, number, percent
from solvers import Result
from solvers.arrays import Bools, Floats

_NAMED = 3
_BY_GROUP = "Waiting by group"
_BY_MONEY = "Waiting against investment"


def worst_first(parts: pd.DataFrame) -> pd.DataFrame:
    return parts.sort_values("waiting", ascending=False, ignore_index=True, kind="stable")


def stocked_report(groups: pd.DataFrame, job: Job, outcome: Outcome[Consumables, Bools], stocked: Bools) -> Report:
    consumables = outcome.problem
    today = consumables.group_waiting
    threshold = consumables.threshold_curve()
    chosen = worst_first(consumables.parts[stocked])
    plan = {
        "consumables": len(chosen),
        "investment": float(chosen["investment"].sum()),
        "expected_before": float(today.sum()),
        "expected_by_threshold": float(threshold["expected"][threshold["investment"] <= consumables.most_cost].min()),
    }
    tables = {"threshold": threshold, "consumables": chosen}
    return report(job, groups, consumables.still_waiting(stocked), today, tables, result=outcome.result, plan=plan)


def report(
    job: Job,
    groups: pd.DataFrame,
    expected: Floats,
    today: Floats,
    curves: dict[str, pd.DataFrame],
    *,
    result: Result | None = None,
    plan: Mapping[str, Any] | None = None,
) -> Report:
    by_group = groups_table(groups, expected, today)
    if plan:
        by_group.insert(by_group.columns.get_loc("observed"), "expected_before", today)
    tables = {"groups": by_group} | curves | {"lead_time": lead_time_curve(groups, today)}
    total = expected.sum(keepdims=True)
    unvalued = by_group["group"][by_group["value"].isna()]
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
    summary = f"{_answer(tables, totals)} {_summary(totals, by_group['group'][by_group['out_of_line']], job.currency)}"
    planned = dict.fromkeys(
        ("consumables", "groups", _BY_GROUP, _BY_MONEY), "With the recommended consumables in stock"
    )
    return job.report(
        f"{summary} {job.targets.against_replaced({'budget': [plan['investment']] if plan else []})}".strip(),
        result=result,
        plans=planned if plan else {},
        totals=totals,
        tables=tables,
        excerpts=excerpts,
        charts=lambda: _charts(tables, totals),
        headlines=lambda: _headlines(totals),
    )


def _headlines(totals: Mapping[str, Any]) -> list[Headline]:
    spread = f"On nine days in ten, {totals['p05']:,} to {totals['p95']:,}"
    waiting = Headline("Rotables waiting", totals["expected"], note=spread, before=totals.get("expected_before"))
    value = Headline("Value tied up", totals["value"], "money", "In the rotables that wait")
    if "investment" not in totals:
        return [waiting, value, Headline("On a bad day", totals["p95"], "count", "More wait on one day in twenty")]
    return [
        waiting,
        Headline("Investment", totals["investment"], "money", f"In {counted(totals['consumables'], 'consumable')}"),
        Headline("By a price threshold", totals["expected_by_threshold"], note="Rotables waiting, on the same budget"),
        value,
    ]


def _answer(tables: Mapping[str, pd.DataFrame], totals: Mapping[str, Any]) -> str:
    if "consumables" in tables:
        parts = tables["consumables"]["part"]
        if parts.empty:
            return "Stock no consumable."
        ended = 1 - totals["expected"] / totals["expected_before"] if totals["expected_before"] else 0.0
        return f"Stock {listed(parts, _NAMED)} to end {percent(ended, 1)} of the waiting."
    rows, name, count = (
        (tables["holdups"], "part", "waiting") if "holdups" in tables else (tables["groups"], "group", "expected")
    )
    worst = rows[rows[count] > 0].nlargest(_NAMED, count)
    if worst.empty:
        return "No consumable holds up a repair."
    which = f"the consumables of {'group' if len(worst) == 1 else 'groups'} " * (name == "group") + listed(worst[name])
    return f"Repairs are held up most by {which}, with {number(worst[count].sum())} rotables waiting."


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

    groups = tables["groups"].nlargest(20, "expected")
    threshold = tables["threshold"]
    y = "Rotables waiting"
    shown = groups.filter(["observed", "expected_before", "expected"]).dropna(axis=1, how="all")
    charts = [
        bar_chart(_BY_GROUP, groups, "group", y, {label(name): name for name in shown}),
        Chart("Waiting against lead time", "Mean lead time in weeks", y, [line(tables["lead_time"], "lead_weeks")]),
    ]
    if len(threshold) > 1:
        by_price = [line(threshold[1:], "price")]
        by_money = [line(threshold, "investment", "Price threshold")]
        if "investment" in totals:
            by_money.append(Series("Best for the budget", "points", [totals["investment"]], [totals["expected"]]))
        charts += [
            Chart("Stocking every consumable up to a price", "Price", y, by_price, "money", layout="log-x"),
            Chart(_BY_MONEY, "Investment", y, by_money, "money"),
        ]
    return charts
