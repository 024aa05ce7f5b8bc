"""The levels of expendables in words, totals and tables."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from optimodels.models.stock.reordering.levels import levels_of
from optimodels.models.stock.reordering.slow import NOT_STOCKED
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, number, percent

_PARTS_NAMED = 3


def run(job: Job, service_level: float | str | None) -> Report:
    instance = job.instance
    if service_level is not None:
        instance = instance.with_settings({"expendables": {"service_level": service_level, "service_factor": None}})
    parts, levels, factor = levels_of(job, instance)
    holding_rate = instance.settings["expendables.holding_rate"]
    totals = {
        "investment": float(levels["investment"].sum()),
        "safety_investment": float(levels["safety_stock"] @ parts["price"].to_numpy()),
        "holding_cost": float(levels["holding_cost"].sum()),
        "ordering_cost": float(levels["ordering_cost"].sum()),
        "service_level": NormalDist().cdf(factor),
        "advised_investment": float(levels["advised_investment"].sum()),
        "not_stocked": int((levels["advice"] == NOT_STOCKED).sum()),
    }
    job.assumptions += [
        f"Safety stock is {number(factor)} standard deviations of the demand in a lead time, which is taken as normal.",
        f"Holding stock costs {percent(holding_rate)} of its value a year.",
    ]
    _warn(job, parts)
    classes = levels.groupby("abc", as_index=False).agg(parts=("part", "size"), investment=("investment", "sum"))
    columns = ["part", "reorder_point", "order_quantity", "abc", "whole_reorder_point", "advised_quantity", "advice"]
    shown = levels.nlargest(8, "investment")[columns]
    own = int(parts["service_level"].notna().sum())
    but = f", or their own for {counted(own, 'part')}" if own else ""
    limited = levels[levels["limited"]]
    but += ", where the limits allow" if _short(limited).any() else ""
    slow = int(totals["not_stocked"] - (parts["max"] == 0).sum())
    advice = f" Buy {counted(slow, 'part')} only when needed: too slow, and no threat to a flight." if slow else ""
    worth = money(totals["investment"], job.currency)
    yearly = money(totals["holding_cost"] + totals["ordering_cost"], job.currency)
    return job.report(
        f"{_answer(levels)} At a service level of {percent(totals['service_level'])}{but}, the stock of "
        f"{counted(len(parts), 'expendable')} is worth {worth} on average, and costs {yearly} a year to hold and "
        f"order.{_limit_words(limited)}{advice}",
        totals=totals,
        tables={"levels": levels, "classes": classes},
        excerpts=[Excerpt("Largest investments", shown)],
        charts=lambda: [_chart(levels)],
        headlines=lambda: _headlines(totals, own, int(_short(limited).sum())),
    )


def _answer(levels: pd.DataFrame) -> str:
    """For the parts that tie up most."""
    stocked = levels[levels["advice"] != NOT_STOCKED]
    if stocked.empty:
        return "Keep none of these parts in stock."
    top = stocked.nlargest(_PARTS_NAMED, "investment")
    rules = zip(top["part"], top["whole_reorder_point"], top["advised_quantity"], strict=True)
    orders = [f"{quantity:,.0f} of {part} when {point:,.0f} are left" for part, point, quantity in rules]
    others = len(stocked) - len(top)
    rest = f"; the table has the levels of {counted(others, 'more part')}" if others else ""
    return f"Order {listed(orders)}{rest}."


def _short(levels: pd.DataFrame) -> pd.Series:
    return levels["whole_service_level"] < levels["service_level"] - 1e-9


def _limit_words(limited: pd.DataFrame) -> str:
    if limited.empty:
        return ""
    words = f" The limits change the levels of {listed(limited['part'], 3)}"
    if not len(short := limited[_short(limited)]):
        least = percent(limited["whole_service_level"].min(), 1)
        return f"{words}, and leave a service level of {least} or more."
    worst = short.loc[short["whole_service_level"].idxmin()]
    return (
        f"{words}, and leave {counted(len(short), 'part')} short of the service level: at worst {worst['part']}, "
        f"with {percent(worst['whole_service_level'], 1)}."
    )


def _headlines(totals: dict[str, float], own_levels: int, short: int) -> list[Headline]:
    holding = totals["holding_cost"]
    ordering = totals["ordering_cost"]
    safety = f"On average, of which {money(totals['safety_investment'])} is safety stock"
    exceptions = {"with their own": own_levels, "that the limits leave short": short}
    apart = listed(f"{counted(count, 'part')} {why}" for why, count in exceptions.items() if count)
    others = f"Apart from {apart}" if apart else "For every part"
    return [
        Headline("Investment", totals["investment"], "money", safety),
        Headline("Cost a year", holding + ordering, "money", f"{money(holding)} to hold, {money(ordering)} to order"),
        Headline("Service level", totals["service_level"], "percent", others),
    ]


def _warn(job: Job, parts: pd.DataFrame) -> None:
    moving = parts["annual_demand"] > 0
    if len(free := parts["part"][moving & (parts["price"] == 0)]):
        job.warnings.append(
            f"A price of 0 gives no economic order quantity, so a year's demand is ordered: {listed(free)}."
        )
    in_lead_time = parts["annual_demand"] / DAYS_A_YEAR * parts["rlt_days"]
    if len(erratic := parts["part"][moving & (parts["daily_sd"] * np.sqrt(parts["rlt_days"]) > in_lead_time)]):
        job.warnings.append(
            "Demand in a lead time varies by more than its mean, so it is far from normal and the service level is "
            f"only a rough guide for {listed(erratic)}. Use their whole_reorder_point."
        )


def _chart(levels: pd.DataFrame) -> Chart:
    top = levels.loc[(levels["holding_cost"] + levels["ordering_cost"]).nlargest(20).index]
    costs = {"Holding": "holding_cost", "Ordering": "ordering_cost"}
    return bar_chart("The parts that cost most to keep", top, "part", "Cost a year", costs, stacked=True)
