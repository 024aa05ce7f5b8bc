"""The next weeks in words, totals, tables and pictures."""

import numpy as np
import pandas as pd

from optimodels.inventory.ahead.forecast import LEAST_SAVING, Forecast
from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, MONEY
from optimodels.inventory.delay import Delay
from optimodels.models.stock.ahead import Ahead
from optimodels.report.report import Report
from optimodels.report.usual_charts import bar_chart
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.search.job import Job
from optimodels.text import counted, listed, money, number
from solvers.arrays import Floats

_ROWS_SHOWN = 5
_BARS = 15
_NEXT_WEEK = 0.5  # what a wait counts for in urgency, against one that is a week sooner


def report(
    job: Job, ahead: Ahead, found: Forecast, delay: Delay, release: pd.DataFrame, levels: pd.DataFrame
) -> Report:
    by_week = found.by_week
    cost = delay.of_waits(slice(None), by_week[..., BACKORDERS], by_week[..., LATE])
    weeks, orders = _weeks(ahead, by_week), _orders(ahead)
    parts = _parts(ahead, by_week)
    expedite = (
        orders.loc[found.expedited, ["order", "part", "kind", "quantity", "arrives", "overdue_days"]]
        .assign(backorder_days_saved=found.saved[:, BACKORDERS], late_removals_saved=found.saved[:, LATE])
        .reset_index(drop=True)
    )
    totals = {"days": ahead.flying.days} | {
        name: float(parts[name].sum()) for name in ("backorder_days", "late_removals")
    }
    if not delay.unpriced.all():
        parts["delay_cost"], weeks["delay_cost"], totals["delay_cost"] = (
            cost.sum(axis=1),
            cost.sum(axis=0),
            float(cost.sum()),
        )
        expedite["value_saved"] = found.saved[:, MONEY]
    orders = orders.dropna(subset="order").sort_values(
        "overdue_days", ascending=False, kind="stable", ignore_index=True
    )
    totals |= {
        "backorder_days_saved": float(expedite["backorder_days_saved"].sum()),
        "empty_shelves": int(ahead.held.is_empty(ahead.network).sum()),
        "overdue_orders": int((orders["overdue_days"] > 0).sum()),
    }
    soon = _NEXT_WEEK ** np.arange(len(weeks))
    urgent = parts.iloc[np.lexsort((-by_week[..., BACKORDERS] @ soon, -cost @ soon))]
    urgent = urgent[urgent["backorder_days"] >= LEAST_SAVING]
    part, week = np.nonzero(by_week[..., BACKORDERS] >= LEAST_SAVING)
    cells = {"part": parts["part"].array[part], "week": weeks["week"].array[week], **_figures(by_week[part, week])}
    sentences = [_most_urgent(urgent, totals), _to_do(job, expedite, release, orders), _in_all(job, ahead, totals)]
    return job.report(
        " ".join(filter(None, sentences)),
        totals=totals,
        plans={"expedite": "What to do now", "release": "What to do now", "levels": "The levels that are wanted"},
        tables={
            "expedite": expedite,
            "release": release,
            "parts": parts,
            "weeks": weeks,
            "parts_by_week": pd.DataFrame(cells),
            "orders": orders,
            "levels": levels,
        },
        excerpts=[
            Excerpt(
                f"To expedite, of {counted(len(expedite), 'order')}",
                expedite.filter(["order", "part", "arrives", "backorder_days_saved", "value_saved"]).head(_ROWS_SHOWN),
                ranked=len(expedite) > 2,
            ),
            Excerpt(
                f"To release, of {counted(len(release), 'line')}",
                release[["part", "action", "from", "to", "quantity", "order_by"]]
                .head(_ROWS_SHOWN)
                .dropna(axis=1, how="all"),
                ranked=len(release) > 2,
            ),
        ],
        charts=lambda: _charts(weeks, urgent),
        headlines=lambda: _headlines(totals, weeks, expedite, release),
    )


def _figures(values: Floats) -> dict[str, Floats]:
    return {"backorder_days": values[..., BACKORDERS], "late_removals": values[..., LATE]}


def _parts(ahead: Ahead, by_week: Floats) -> pd.DataFrame:
    lots, held, size = ahead.lots, ahead.held, len(by_week)
    unsent = held.unsent.sum(axis=1)
    on_order = np.bincount(lots["part"], lots["quantity"] * lots["is_purchase"], size).astype(np.int64)
    return pd.DataFrame(
        {
            **ahead.network.part_columns(),
            **_figures(by_week.sum(axis=1)),
            "serviceable": held.serviceable.sum(axis=1),
            "unserviceable": unsent,
            "in_repair": ahead.start.coming - on_order - unsent,
            "on_order": on_order,
            "next_arrival": ahead.dates(lots.groupby("part")["day"].min().reindex(range(size)).to_numpy(float)),
        }
    )


def _weeks(ahead: Ahead, by_week: Floats) -> pd.DataFrame:
    """A week is named by its first day. ``usual_backorder_days`` are the long run's, with no planned work."""
    flying, edges = ahead.flying, ahead.flying.weeks
    figures = _figures(by_week.sum(axis=0))

    def in_weeks(by_period: list[float]) -> Floats:
        return np.diff(np.interp(edges, flying.edges, np.append(0.0, (np.diff(flying.edges) * by_period).cumsum())))

    removals = in_weeks([each.pipes.rate.sum() for each in flying.networks])
    within = ahead.lots[ahead.lots["day"] < flying.days]
    return pd.DataFrame(
        {
            "week": ahead.dates(edges[:-1]),
            "days": np.diff(edges).astype(np.int64),
            **figures,
            "backorders": figures["backorder_days"] / np.diff(edges),
            "fill_rate": (1 - figures["late_removals"] / np.where(removals > 0, removals, np.nan)).clip(0),
            "usual_backorder_days": in_weeks([each.backorders for each in flying.usual]),
            "units_arriving": np.histogram(within["day"], edges, weights=within["quantity"])[0].astype(np.int64),
        }
    )


def _orders(ahead: Ahead) -> pd.DataFrame:
    """A row for each lot."""
    lots = ahead.lots
    return pd.DataFrame(
        {
            "order": lots["order"],
            "part": ahead.network.demand.parts[lots["part"]],
            "kind": pd.array(np.where(lots["is_purchase"], "purchase", "repair"), "str"),
            "quantity": lots["quantity"],
            **{name: lots[name].dt.strftime("%Y-%m-%d") for name in ("sent", "due")},
            "arrives": ahead.dates(lots["day"].to_numpy()),
            "overdue_days": lots["overdue"].astype(np.int64),
        }
    )


def _rounded(figure: float) -> str:
    return number(round(figure, 0 if figure >= 100 else 1 if figure >= 1 else 2))


def _most_urgent(urgent: pd.DataFrame, totals: dict[str, float]) -> str:
    if urgent.empty:
        return "Nothing is urgent: no part is expected to keep an aircraft waiting."
    first = urgent.iloc[0]
    shelf = counted(first["serviceable"], "serviceable unit") if first["serviceable"] else "no serviceable unit"
    coming = "none on its way" if pd.isna(first["next_arrival"]) else f"the next due on {first['next_arrival']}"
    return (
        f"{first['part']} is most urgent, with {shelf} and {coming}: expect {_rounded(first['backorder_days'])} "
        f"backorder-days in {counted(int(totals['days']), 'day')}."
    )


def _to_do(job: Job, expedite: pd.DataFrame, release: pd.DataFrame, orders: pd.DataFrame) -> str:
    words = []
    if len(expedite):
        best = expedite.iloc[0]
        worth = f", worth {money(best['value_saved'], job.currency)}" if best.get("value_saved") else ""
        saved = _rounded(best["backorder_days_saved"])
        words.append(f"Expedite {best['order']} ({best['part']}) first, to save {saved} backorder-days{worth}.")
    if len(overdue := orders["order"][orders["overdue_days"] > 0]):
        words.append(f"Overdue: {listed(overdue, 3)}.")
    units = release.groupby("action", sort=False)["quantity"].sum()
    if len(units):
        words.append(f"This week, {listed(map(_step, units.index, units.tolist()))}.")
    return " ".join(words)


def _step(action: str, units: int) -> str:
    some = counted(units, "unit")
    return f"send {some} for repair" if action == "send for repair" else f"{action} {some}"


def _in_all(job: Job, ahead: Ahead, totals: dict[str, float]) -> str:
    cost = f", at a cost of {money(totals['delay_cost'], job.currency)}" if "delay_cost" in totals else ""
    return (
        f"In all, from {ahead.today}, expect {_rounded(totals['backorder_days'])} backorder-days and "
        f"{_rounded(totals['late_removals'])} late removals{cost}."
    )


def _headlines(
    totals: dict[str, float], weeks: pd.DataFrame, expedite: pd.DataFrame, release: pd.DataFrame
) -> list[Headline]:
    usual = f"In {totals['days']:,} days. This stock usually has {_rounded(weeks['usual_backorder_days'].sum())}"
    saved = f"Backorder-days, by {counted(len(expedite), 'order')}"
    return [
        Headline("Backorder-days", totals["backorder_days"], "number", usual),
        Headline("Expediting saves", totals["backorder_days_saved"], "number", saved),
        Headline("Empty shelves", totals["empty_shelves"], "count", "Parts whose units are all away"),
        Headline("To release", int(release["quantity"].sum()), "count", "Units to send, move or order this week"),
    ]


def _charts(weeks: pd.DataFrame, urgent: pd.DataFrame) -> list[Chart]:
    def by_week(title: str, y_title: str, columns: dict[str, str]) -> Chart:
        """For seven days, so that a short last week does not look like a fall."""
        series = [
            Series(name, "line", weeks["week"].tolist(), (weeks[column] * 7 / weeks["days"]).tolist())
            for name, column in columns.items()
        ]
        return Chart(title, "Week from", y_title, series)

    waits = {"From today's shelves": "backorder_days", "This stock in the long run": "usual_backorder_days"}
    return [
        by_week("Backorder-days by week", "Backorder-days a week", waits),
        by_week("Late removals by week", "Late removals a week", {"From today's shelves": "late_removals"}),
        bar_chart(
            "The most urgent parts", urgent.head(_BARS), "part", "Backorder-days", {"Expected": "backorder_days"}
        ),
    ]
