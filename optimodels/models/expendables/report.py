"""Safety stock, reorder points, order quantities and classes of expendables."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.instance import Instance, require
from optimodels.errors import InputError
from optimodels.models.expendables.limits import with_limits, within_limits
from optimodels.models.expendables.slow import NOT_STOCKED, whole_levels, with_demand
from optimodels.reading.faults import EXPENDABLES
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, number, percent

_DEFAULT_LEVEL = 0.95


def run(job: Job, service_level: float | str | None) -> Report:
    instance = job.instance
    if service_level is not None:
        instance = instance.with_settings({"expendables": {"service_level": service_level, "service_factor": None}})
    require(instance, "parts", *EXPENDABLES)
    parts = with_limits(job, instance, with_demand(job, instance))
    factor = _service_factor(instance)
    holding_rate = instance.settings["expendables.holding_rate"]
    wanted = parts["service_level"].fillna(_common_level(instance, factor))
    factors = parts["service_level"].map(lambda level: max(NormalDist().inv_cdf(level), 0.0), na_action="ignore")
    levels = _levels(parts, factors.astype(float).fillna(factor), holding_rate)
    levels = levels.drop(columns="limited").join(whole_levels(parts, levels, wanted)).reset_index(drop=True)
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
        f"At a service level of {percent(totals['service_level'])}{but}, the stock of "
        f"{counted(len(parts), 'expendable')} is worth {worth} on average, and costs {yearly} a year to hold and "
        f"order.{_limit_words(limited)}{advice}",
        totals=totals,
        tables={"levels": levels, "classes": classes},
        excerpts=[Excerpt("Largest investments", shown)],
        charts=lambda: [_chart(levels)],
        headlines=lambda: _headlines(totals, own, int(_short(limited).sum())),
    )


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


def _service_factor(instance: Instance) -> float:
    level, factor = (instance.settings[f"expendables.service_{name}"] for name in ("level", "factor"))
    if level is not None and factor is not None:
        raise InputError(
            "The settings expendables.service_level and expendables.service_factor say the same thing. "
            f"Keep one, or use {option('service_level')}, which replaces both."
        )
    # Below 50% the formula would plan to run out: no safety stock is the least.
    return max(NormalDist().inv_cdf(level or _DEFAULT_LEVEL), 0.0) if factor is None else factor


def _common_level(instance: Instance, factor: float) -> float:
    level = instance.settings["expendables.service_level"]
    return min(NormalDist().cdf(factor), 1 - 1e-12) if level is None else level


def _levels(parts: pd.DataFrame, factor: pd.Series, holding_rate: float) -> pd.DataFrame:
    demand = parts["annual_demand"]
    holding = holding_rate * parts["price"]
    moving = demand > 0
    in_lead_time = demand / DAYS_A_YEAR * parts["rlt_days"]
    needed = in_lead_time + factor * parts["daily_sd"] * np.sqrt(parts["rlt_days"]) * moving
    eoq = np.sqrt(2 * demand * parts["order_cost"] / holding.where(holding > 0)).where(moving, 0.0)
    cheapest = _whole_lots(eoq.fillna(demand), parts["lot_size"]) * moving
    reorder_point, quantity = within_limits(parts, needed, cheapest)
    safety_stock = (reorder_point - in_lead_time).clip(lower=0)
    mean_stock = safety_stock + quantity / 2
    turns = (demand / parts["on_hand"].fillna(mean_stock)).where(moving, 0.0)
    station_max = np.minimum(np.ceil(parts["daily_max"]), parts["station_most"])
    return pd.DataFrame(
        {
            "part": parts["part"],
            "safety_stock": safety_stock,
            "reorder_point": reorder_point,
            "eoq": eoq,
            "abc": np.select([turns > 5, turns >= 1], ["A", "B"], "C"),
            "order_quantity": quantity,
            "turns": turns.where(np.isfinite(turns)),
            "station_min": (station_max - 1).clip(lower=0),
            "station_max": station_max,
            "investment": mean_stock * parts["price"],
            "holding_cost": mean_stock * holding,
            "ordering_cost": demand / np.maximum(quantity, parts["lot_size"]) * parts["order_cost"],
            "limited": (reorder_point != needed) | (quantity != cheapest),
        }
    )


def _whole_lots(eoq: pd.Series, lot_size: pd.Series) -> pd.Series:
    """The cheapest number of lots, at least one: ``k + 1`` lots beat ``k`` once ``(eoq/lot)² > k(k + 1)``."""
    lots = eoq / lot_size
    fewer = np.floor(lots)
    return (fewer + (lots**2 > fewer * (fewer + 1))).clip(lower=1) * lot_size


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
