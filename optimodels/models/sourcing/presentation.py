"""A mix as totals, tables, words and pictures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.data.schema.sourcing import KINDS
from optimodels.models.allocation import presentation as stock_presentation
from optimodels.models.sourcing.offers import NO_OFFER
from optimodels.models.sourcing.problem import Mix
from optimodels.models.sourcing.runners_up import RunnersUp
from optimodels.report.view import Chart, Excerpt, Series, Unit
from optimodels.text import counted, listed, money

_NAMES: dict[Unit, str] = {
    "money": "annual_cost annual_fee capital cover_cost dearer_by least_capital owning_cost",
    "percent": "own_rate share",
    "count": "units_owned units_leased owned leased bought leased_back surplus count covers runner_up_stock offer_row",
}
UNITS = stock_presentation.UNITS | {name: unit for unit, names in _NAMES.items() for name in names.split()}
_FEE, _NO_COVER = "provider fee", "own stock"
_ROWS_SHOWN, _BARS = 4, 15


def totals(mix: Mix, own_rate: float, owning_cost: float | None) -> dict[str, float | None]:
    service = mix.cover.performance.totals()
    del service["investment"], service["units"]
    return {
        "annual_cost": mix.annual_cost,
        "capital": mix.capital,
        "owning_cost": owning_cost,
        "saving": None if owning_cost is None else owning_cost - mix.annual_cost,
        **service,
        "own_rate": own_rate,
        "units_owned": int(mix.owned.sum()),
        "units_leased": int((mix.total - mix.owned).sum()),
    }


def tables(mix: Mix, second: RunnersUp) -> dict[str, pd.DataFrame]:
    of_stock = mix.cover.performance.tables()
    cover, declined = _choices(mix, second)
    costs = _costs(mix, cover)
    return {
        "stock": of_stock["stock"],
        "cover": cover,
        "declined": declined,
        "costs": costs,
        "providers": _providers(mix, costs),
        "parts": _parts(mix, of_stock["parts"]),
        "stations": of_stock["stations"]
        .drop(columns="investment")
        .assign(cover_cost=mix.cover.annual_cost.sum(axis=0)),
        "fleets": of_stock["fleets"],
    }


def _choices(mix: Mix, second: RunnersUp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each part and station that has offers: where one is taken, and where none is."""
    demand, offers, cover = mix.problem.network.demand, mix.problem.offers, mix.cover
    cells = np.nonzero((offers.at != NO_OFFER).any(axis=2))
    offer = cover.offer[cells]
    exists, next_best = np.isfinite(second.dearer_by[cells]), offers.taken(second.choice)[cells]
    rows = pd.DataFrame(
        {
            "part": demand.parts[cells[0]],
            "station": demand.stations[cells[1]],
            "kind": offers.named("kind", offer),
            "provider": offers.named("provider", offer),
            "annual_cost": cover.annual_cost[cells],
            "annual_uses": cover.supplies[cells],
            "offer_row": np.append(offers.rows.index, 0)[offer].astype(np.int64),
            "stock": cover.stock[:, 1:][cells],
        }
    )
    runner_up = pd.DataFrame(
        {
            "runner_up": offers.named("kind", next_best).fillna(_NO_COVER),
            "runner_up_provider": offers.named("provider", next_best),
            "runner_up_stock": pd.array(np.where(cover.network.high[:, 1:] > 0, second.stock, 0)[cells], "Int64"),
            "dearer_by": second.dearer_by[cells],
        }
    )[exists]
    rows, taken = rows.join(runner_up), offer != NO_OFFER
    declined = rows.loc[~taken, ["part", "station", "stock", *runner_up]]
    return rows[taken].reset_index(drop=True), declined.reset_index(drop=True)


def _costs(mix: Mix, cover: pd.DataFrame) -> pd.DataFrame:
    """The whole yearly cost by kind and provider. ``count`` is of units, of parts at stations, or of fees."""
    offers, units = mix.problem.offers, np.column_stack(mix.units)
    # Kept and bought units are owned; the two kinds between them are leased.
    by_terms = {"count": units, "annual_cost": units * mix.problem.ownership.yearly}
    stock = pd.DataFrame({name: values.reshape(-1, 2).sum(axis=0) for name, values in by_terms.items()})
    fees = (
        offers.fees[offers.fees_due(mix.cover.choice)].assign(kind=_FEE).rename(columns={"annual_fee": "annual_cost"})
    )
    paid = pd.concat([cover, fees]).groupby(["kind", "provider"])["annual_cost"].agg(count="size", annual_cost="sum")
    rows = pd.concat([stock.assign(kind=["own", "lease"]), paid.reset_index()])
    order = pd.Index(["own", "lease", *KINDS, _FEE]).get_indexer(rows["kind"])
    rows = rows.iloc[order.argsort(kind="stable")][["kind", "provider", "count", "annual_cost"]]
    return rows[rows["count"] > 0].astype({"kind": "str", "provider": "str"}).reset_index(drop=True)


def _providers(mix: Mix, costs: pd.DataFrame) -> pd.DataFrame:
    """Every provider, taken or not. ``annual_fee`` is what is due."""
    names, is_fee = pd.Index(mix.problem.offers.rows["provider"].unique(), name="provider"), costs["kind"] == _FEE

    def summed(values: pd.Series) -> pd.Series:
        return values.groupby(costs["provider"]).sum().reindex(names, fill_value=0)

    columns = {
        "covers": summed(costs["count"] * ~is_fee),
        "cover_cost": summed(costs["annual_cost"] * ~is_fee),
        "annual_fee": summed(costs["annual_cost"] * is_fee),
        "annual_cost": summed(costs["annual_cost"]),
    }
    return pd.DataFrame(columns).sort_values("annual_cost", ascending=False, kind="stable").reset_index()


def _parts(mix: Mix, of_stock: pd.DataFrame) -> pd.DataFrame:
    """The runner-up is to own the leased units or, with none leased, to lease those that could be."""
    ownership, parts, leased = mix.problem.ownership, np.arange(len(mix.owned)), mix.total - mix.owned
    instead = np.where(leased > 0, mix.total, ownership.fewest_owned(mix.total))
    now, otherwise = (ownership.cost_and_capital(parts, mix.total, owned)[0] for owned in (mix.owned, instead))
    return of_stock.drop(columns=["investment", "next_unit_station", "next_unit_gain"]).assign(
        owned=mix.owned,
        leased=leased,
        bought=mix.units.bought,
        leased_back=mix.units.leased_back,
        surplus=np.maximum(ownership.held - mix.total, 0),
        capital=mix.part_capital,
        annual_cost=mix.part_cost,
        runner_up=pd.Series(np.where(leased > 0, "own", "lease"), dtype="str").where(instead != mix.owned),
        dearer_by=np.where(instead != mix.owned, otherwise - now, np.nan),
    )


def summary(mix: Mix, owning_cost: float | None, currency: str) -> str:
    network, targets = mix.problem.network, mix.problem.goal.targets
    wanted = [target.described(network) for target in targets]
    met = listed(wanted) if 0 < len(wanted) <= 2 else f"all {len(wanted)} targets" if wanted else "the targets"
    owned, leased, covers = mix.owned.sum(), (mix.total - mix.owned).sum(), np.count_nonzero(mix.cover.choice)
    steps = [("own", owned, "unit"), ("lease", leased, "unit"), ("use offers in", covers, "place")]
    plan = listed(f"{verb} {counted(int(count), noun)}" for verb, count, noun in steps if count) or "hold nothing"
    words = f"To meet {met}, {plan}, for {money(mix.annual_cost, currency)} a year"
    if owning_cost is None or abs(saving := owning_cost - mix.annual_cost) < 0.005:
        return f"{words}."
    beyond_cap = "" if saving > 0 else ", for which the capital is lacking"
    return f"{words}: {money(abs(saving))} {'less' if saving > 0 else 'more'} than owning everything{beyond_cap}."


def excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    dearest = tables["cover"].nlargest(_ROWS_SHOWN, "annual_cost")
    more = (dearest["runner_up_stock"] - dearest["stock"]).fillna(0)
    dearest["runner_up"] += pd.array(
        [f", {'+' if units > 0 else '-'}{counted(abs(units), 'unit')}" if units else "" for units in more], "str"
    )
    why = ["part", "station", "kind", "annual_cost", "runner_up", "dearer_by"]
    return [
        Excerpt("Yearly cost by kind", _by_kind(tables["costs"])),
        Excerpt("The cover that costs most", dearest[why], ranked=True),
    ]


def _by_kind(costs: pd.DataFrame) -> pd.DataFrame:
    by_kind = costs.groupby("kind", sort=False).agg(
        count=("count", "sum"),
        annual_cost=("annual_cost", "sum"),
        providers=("provider", lambda names: listed(names.dropna(), most=3)),
    )
    return by_kind.reset_index()


def charts(tables: Mapping[str, pd.DataFrame], owning_cost: float | None) -> list[Chart]:
    def money_chart(title: str, across: str, bars: Mapping[str, pd.Series]) -> Chart:
        series = [Series(name, "bars", costs.index.tolist(), costs.tolist()) for name, costs in bars.items()]
        return Chart(title, across, "Yearly cost", series, y_unit="money", layout="stacked")

    by_kind = _by_kind(tables["costs"]).set_index("kind")["annual_cost"]
    compared = {
        "Owning everything": pd.Series({} if owning_cost is None else {"own": owning_cost}),
        "This plan": by_kind,
    }
    plans = {str(kind).capitalize(): costs.dropna() for kind, costs in pd.concat(compared, axis=1).iterrows()}
    providers = tables["providers"].query("covers > 0")[:_BARS].set_index("provider")
    by_provider = {"Cover": providers["cover_cost"], "Yearly fee": providers["annual_fee"]}
    dearest = tables["parts"].nlargest(_BARS, "annual_cost").set_index("part")["annual_cost"]
    drawn = [
        money_chart("Yearly cost by kind", "Plan", plans),
        money_chart("Yearly cost by provider", "Provider", by_provider),
        money_chart("The parts that cost most", "Part", {"Units and cover": dearest}),
    ]
    return [chart for chart in drawn if any(len(series.y) for series in chart.series)]
