"""A plan over time in words, totals, tables and pictures."""

import numpy as np
import pandas as pd

from optimodels.data.calendar import DAY
from optimodels.inventory.measures import Measure
from optimodels.inventory.performance import stock_table
from optimodels.models.stock.opening import note_stock_without_maintenance
from optimodels.models.stock.today import note_sales
from optimodels.models.timeline.actions import actions_table, orders_table
from optimodels.models.timeline.horizon import DatedPlan, Horizon
from optimodels.models.timeline.problem import Timeline
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import counted, listed, money, number, percent

_ORDERS_SHOWN = 4
_CASH = ("purchases", "leases", "moves", "running_costs", "scrap", "shipping_and_repairs", "sales")


def report(job: Job, outcome: Outcome[Timeline, DatedPlan], plan: DatedPlan) -> Report:
    horizon = outcome.problem.horizon
    periods, actions = _periods(horizon, plan), actions_table(outcome.problem, plan)
    orders = orders_table(actions)
    note_sales(job, horizon.networks[0], horizon.money.held, actions[actions["period"] == horizon.periods.names[0]])
    delays = float(sum(each.delay.sum() for each in plan.served))
    totals = {
        "discounted_cash": float(plan.cost.sum()) - delays,
        **({"discounted_delay_cost": delays} if job.targets.least_cost else {}),
        "net_cash": float(plan.cash.sum()),
        "end_value": float(horizon.money.end_value(horizon.parts, plan.flows).sum()),
        **{name: float(periods[name].sum()) for name in _CASH if name in periods},
        **{f"units_{name}": int(getattr(plan.flows, name).sum()) for name in ("bought", "sold", "moved")},
        "most_leased": int(periods["leased"].max()),
        "lowest_availability": None if periods["availability"].isna().all() else float(periods["availability"].min()),
    }
    note_stock_without_maintenance(job, max(plan.service, key=lambda each: each.stock.sum()))
    stock = {
        name: stock_table(each.network, each.stock) for name, each in zip(periods["period"], plan.service, strict=True)
    }
    tables = {
        "periods": periods,
        "orders": orders,
        "actions": actions,
        "stock": pd.concat(stock, names=["period"]).reset_index(0).reset_index(drop=True),
        "parts": _parts(horizon, plan),
        "targets": _targets(horizon, plan),
    }
    service = "backorders" if totals["lowest_availability"] is None else "availability"
    shown = [
        "period",
        service,
        "owned",
        "leased",
        "bought",
        "sold",
        "net_cash",
    ]
    return job.report(
        f"{outcome.problem.empty_shelves} {_summary(job, totals, periods, orders)}",
        result=outcome.result,
        totals=totals,
        tables=tables,
        excerpts=[
            Excerpt("By period", periods[shown].dropna(axis=1, how="all")),
            Excerpt(f"The first of {counted(len(orders), 'order')}", orders.head(_ORDERS_SHOWN).drop(columns="period")),
        ],
        charts=lambda: _charts(periods, orders, service),
        headlines=lambda: _headlines(totals, periods, orders),
    )


def _periods(horizon: Horizon, plan: DatedPlan) -> pd.DataFrame:
    money_, calendar = horizon.money, horizon.periods.calendar
    cash = dict.fromkeys(_CASH, np.zeros(len(calendar)))
    for kinds, years in ((money_.at_start, 1.0), (money_.a_year, money_.clock.years)):
        cash |= {name: cash[name] + years * each.sum(axis=0) for name, each in kinds(horizon.parts, plan.flows).items()}
    cash["sales"] = 0.0 - cash["sales"]
    cash["shipping_and_repairs"] = money_.clock.years * [each.fees.sum() for each in plan.served]
    rows = pd.DataFrame(
        {
            "period": horizon.periods.names,
            "start": [str(period.start) for period in calendar],
            "end": [str(period.stop - DAY) for period in calendar],
            "availability": np.array([each.availability for each in plan.service], float),
            "target_availability": np.array([_mean_target(horizon, t) for t in range(len(calendar))], float),
            "backorders": [each.backorders for each in plan.service],
            "fill_rate": [each.achieved([Measure("fill_rate")])[0] for each in plan.service],
            "net_cash": plan.cash.sum(axis=0),
            "budget": np.where(horizon.budgets < np.inf, horizon.budgets, np.nan),
            **cash,
            **{name: getattr(plan.flows, name).sum(axis=0) for name in ("owned", "leased", "bought", "sold", "moved")},
            "not_replaced": plan.flows.lapsed.sum(axis=0),
            "owned_value": money_.price @ plan.flows.owned,
            "leased_value": money_.price @ plan.flows.leased,
            "mean_aircraft": [network.demand.aircraft.sum() for network in horizon.networks],
            "annual_demand": [network.demand.annual.sum() for network in horizon.networks],
            "planned_removals": horizon.periods.planned_removals.astype(np.int64),
        }
    )
    return rows if rows["shipping_and_repairs"].any() else rows.drop(columns="shipping_and_repairs")


def _mean_target(horizon: Horizon, period: int) -> float | None:
    """By aircraft, as the availability is. None unless every fleet has one."""
    required = [each.required for each in horizon.goals[period].targets if each.measure.kind == "availability"]
    aircraft = horizon.networks[period].demand.aircraft
    return round(float(np.average(required, weights=aircraft)), 12) if len(required) == len(aircraft) > 0 else None


def _parts(horizon: Horizon, plan: DatedPlan) -> pd.DataFrame:
    """A row for each period and part."""
    by_period = [
        {
            "period": name,
            **each.network.part_columns(),
            "annual_demand": each.network.demand.annual.sum(axis=1),
            **{kind: getattr(plan.flows, kind)[:, t] for kind in ("owned", "leased", "bought", "sold", "moved")},
            "backorders": each.service.backorders.sum(axis=1),
            "net_cash": plan.cash[:, t],
        }
        for t, (name, each) in enumerate(zip(horizon.periods.names, plan.service, strict=True))
    ]
    return pd.concat(map(pd.DataFrame, by_period), ignore_index=True)


def _targets(horizon: Horizon, plan: DatedPlan) -> pd.DataFrame:
    rows = [
        (name, target.measure.name(each.network), target.required, achieved)
        for name, goal, each in zip(horizon.periods.names, horizon.goals, plan.service, strict=True)
        for target, achieved in zip(goal.targets, each.achieved(goal.measures), strict=True)
    ]
    return pd.DataFrame(rows, columns=["period", "target", "required", "achieved"])


def _summary(job: Job, totals: dict, periods: pd.DataFrame, orders: pd.DataFrame) -> str:
    counts = {
        "buy": totals["units_bought"],
        "lease up to": totals["most_leased"],
        "move": totals["units_moved"],
        "sell": totals["units_sold"],
    }
    steps = (
        listed(f"{verb} {counted(units, 'unit')}" for verb, units in counts.items() if units)
        or "keep the stock as it is"
    )
    span = f"From {periods['start'].iloc[0]} to {periods['end'].iloc[-1]}"
    words = f"{span}, {steps}, for a net {money(totals['net_cash'], job.currency)}."
    if len(orders):
        day, first = next(iter(orders.groupby("order_by")))
        units = counted(int(first["quantity"].sum()), "unit")
        words += f" The first order is due by {day}: {units} for {money(first['cash'].sum())}."
    if totals["lowest_availability"] is None:
        worst = periods.loc[periods["backorders"].idxmax()]
        words += f" Backorders are highest in {worst['period']}, at {number(worst['backorders'])}."
    else:
        worst = periods.loc[periods["availability"].idxmin()]
        words += f" Availability is lowest in {worst['period']}, at {percent(worst['availability'])}."
    left = f"the stock is worth {money(totals['end_value'])} at the end"
    return f"{words} As {left}, the discounted cash is {money(totals['discounted_cash'])}."


def _headlines(totals: dict, periods: pd.DataFrame, orders: pd.DataFrame) -> list[Headline]:
    lowest = totals["lowest_availability"]
    service = (
        Headline("Most backorders", float(periods["backorders"].max()), "number", "Of any period")
        if lowest is None
        else Headline(
            "Lowest availability", lowest, "percent", f"In {periods['period'][periods['availability'].idxmin()]}"
        )
    )
    first = f"The first order by {orders['order_by'].iloc[0]}" if len(orders) else "Nothing to order"
    return [
        Headline("Net cash", totals["net_cash"], "money", f"Over {counted(len(periods), 'period')}"),
        service,
        Headline("Purchases", totals["purchases"], "money", first),
        Headline(
            "Discounted cash",
            totals["discounted_cash"],
            "money",
            f"Less the stock's end value of {money(totals['end_value'])}",
        ),
    ]


def _charts(periods: pd.DataFrame, orders: pd.DataFrame, service: str) -> list[Chart]:
    rows = periods.dropna(subset=service)
    series = [
        Series(name, "line", own["period"].tolist(), own[column].tolist())
        for name, column in (("This plan", service), ("Target", "target_availability"))
        if len(own := rows.dropna(subset=column))
    ]
    cash = {label(name): name for name in _CASH if name in periods and periods[name].any()}
    by_month = orders.groupby(orders["order_by"].str[:7].rename("month"))["cash"].sum().reset_index()
    return [
        Chart(
            f"{label(service)} by period",
            "Period",
            label(service),
            series,
            y_unit="percent" if service == "availability" else "number",
        ),
        bar_chart(
            "Stock by period, at its price",
            periods,
            "period",
            "Value",
            {"Owned": "owned_value", "Leased": "leased_value"},
            True,
        ),
        bar_chart(
            "Cash by period",
            periods.assign(sales=-periods["sales"]),
            "period",
            "Cash",
            cash or {"Net cash": "net_cash"},
            True,
        ),
        bar_chart(
            "Purchases, by the month in which to order them", by_month, "month", "To order", {"To order": "cash"}
        ),
    ]
