"""A mix as totals, tables, words and pictures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.inventory.delay import delay_of
from optimodels.inventory.offers import NO_OFFER
from optimodels.inventory.ownership import UnitKinds
from optimodels.inventory.performance import Performance
from optimodels.models.source.break_even import COLUMNS, break_evens, quote_words
from optimodels.models.source.mix import Mix
from optimodels.models.source.problem import SourcingProblem
from optimodels.models.source.runners_up import RunnersUp, runners_up
from optimodels.models.stock.history.replay import replayed
from optimodels.models.stock.opening import note_stock_without_maintenance
from optimodels.models.stock.reporting import headlines, in_money, plans
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.repairs import repair_words
from optimodels.models.stock.reporting.sensitivity import stock_report
from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Headline, Series
from optimodels.schema.sourcing import KINDS
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import counted, listed, money, percent
from solvers import Result
from solvers.arrays import Floats
from solvers.interface import DEFAULT_GAP
from solvers.runtime import deadline

_FEE = "provider fee"
_REPAIR = "repair"
_QUOTE = "quote"
_NO_COVER = "own stock"
_ROWS_SHOWN = 4
_BARS = 15
_VERBS = {"pool": "use a pool for", "borrow": "borrow", "exchange": "exchange", "rob": "rob"}


def report(job: Job, outcome: Outcome[SourcingProblem, Performance], plan: Performance) -> Report:
    mix = Mix(outcome.problem.cost, plan)
    own_rate = outcome.problem.own_rate
    _note_plan(job, mix)
    owning_cost = _owning_cost(job, outcome.problem.least_owning(checks=outcome.searched is not None))
    if owning_cost is not None and not (mix.plan.offer.any() or mix.plan.leased.any() or mix.is_quoted.any()):
        owning_cost = min(owning_cost, mix.annual_cost)
    searched = (
        outcome.searched and outcome.searched.solution and Mix(outcome.searched.problem.cost, outcome.searched.solution)
    )
    tables = _tables(mix, _runners_up(job, searched or mix), break_evens(job, outcome, mix.annual_cost))
    tables["targets"] = plans.targets_table(outcome, plan, in_money.implied_costs(job, outcome, plan, is_yearly=True))
    tables["parts"] = tables["parts"].assign(**_turnaround_columns(mix, outcome.duals))
    note_stock_without_maintenance(job, mix.performance)
    beyond = plans.beyond_the_goal(job, mix.performance, mix.annual_cost)
    tested = replayed(job, plan)
    quotes = quote_words(tables["providers"], outcome.problem, plan, job.currency)
    sentences = [
        f"{_summary(mix, tables['cover'], owning_cost, job.currency)} {quotes}".strip(),
        beyond,
        lateral_supply(job, plan)[1],
        tested.sentence,
        repair_words(tables, job.currency),
    ]
    return stock_report(
        job,
        mix.performance,
        sentences,
        plans={"declined": "The offers that the plan does not take"},
        result=outcome.result,
        totals=_totals(job, mix, own_rate, owning_cost) | tested.totals,
        tables=tables,
        excerpts=_excerpts(tables),
        charts=lambda: _charts(tables, owning_cost),
        headlines=lambda: _headlines(mix, owning_cost),
        explanations=lambda: explained(
            job,
            mix.performance,
            mix.problem.goal.targets,
            tables={
                "How they are held": tables["parts"].loc[mix.plan.total > 0, ["part", "owned", "leased"]],
                "Offers taken": tables["cover"][["part", "station", "kind", "provider", "annual_cost"]],
            },
        ),
    )


def _headlines(mix: Mix, owning_cost: float | None) -> list[Headline]:
    owned = int(mix.plan.owned.sum())
    units = f"{counted(owned, 'unit')} owned, {mix.plan.total.sum() - owned:,} leased"
    uses = [("offers for", mix.plan.offer.any(axis=1).sum(), "part"), ("a quote for", mix.is_quoted.sum(), "part")]
    covers = "With " + (listed(f"{what} {counted(int(n), noun)}" for what, n, noun in uses if n) or "no provider")
    saving = None if owning_cost is None else owning_cost - mix.annual_cost
    return [
        Headline("Cost a year", mix.annual_cost, "money", covers, owning_cost, ("Owning all", "This plan")),
        Headline("Saving a year", saving, "money", "Against owning everything"),
        Headline("Capital", mix.capital, "money", units),
        *headlines.service(mix.performance),
    ]


def _totals(job: Job, mix: Mix, own_rate: float, owning_cost: float | None) -> dict[str, float | None]:
    service = mix.performance.totals()
    del service["investment"], service["units"]
    return {
        "annual_cost": mix.annual_cost,
        **_delay_totals(job, mix),
        "capital": mix.capital,
        "owning_cost": owning_cost,
        "saving": None if owning_cost is None else owning_cost - mix.annual_cost,
        **service,
        "own_rate": own_rate,
        "units_owned": int(mix.plan.owned.sum()),
        "units_leased": int(mix.plan.leased.sum()),
    }


def _delay_totals(job: Job, mix: Mix) -> dict[str, float]:
    delay = delay_of(job.instance, mix.problem.network)
    if delay is None:
        return {}
    late = float(mix.performance.delay_cost(delay).sum())
    return {"holding_cost": mix.annual_cost - float(mix.delay_cost.sum()), "delay_cost": late}


def _turnaround_columns(mix: Mix, duals: Floats | None) -> dict[str, Floats]:
    """What a day less of each part's turnaround removes in backorders, and saves a year at the targets' duals."""
    quicker = Mix(mix.problem, mix.performance.again(in_money.a_day_quicker(mix.problem.network)))
    value = mix.part_cost - quicker.part_cost
    if duals is not None:
        targets = len(mix.problem.goal.targets)
        value += duals[:targets] @ (mix.usage - quicker.usage)[:targets]
    gain = (mix.offer_use.backorders - quicker.offer_use.backorders).sum(axis=1)
    return {"turnaround_day_gain": gain.clip(0), "turnaround_day_value": value.clip(0)}


def _tables(mix: Mix, second: RunnersUp, worth: pd.DataFrame) -> dict[str, pd.DataFrame]:
    of_stock = mix.performance.tables()
    cover, declined = _choices(mix, second)
    costs = _costs(mix, cover)
    own = {
        "stock": of_stock["stock"],
        "cover": cover,
        "declined": declined,
        "costs": costs,
        "providers": _providers(costs, worth),
        "parts": _parts(mix, of_stock["parts"]),
        "stations": of_stock["stations"]
        .drop(columns="investment")
        .assign(cover_cost=mix.offer_use.annual_cost.sum(axis=0)),
    }
    return own | {name: rows for name, rows in of_stock.items() if name not in (*own, "essentiality")}


def _choices(mix: Mix, second: RunnersUp) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each part and station that has offers: where one is taken, and where none is."""
    demand = mix.problem.network.demand
    offers = mix.problem.offers
    stations = mix.problem.network.places.of_station
    cells = np.nonzero((offers.at != NO_OFFER).any(axis=2))
    offer = mix.offer_use.offer[cells]
    exists = np.isfinite(second.dearer_by[cells])
    next_best = offers.taken(second.choice)[cells]
    rows = pd.DataFrame(
        {
            "part": demand.parts[cells[0]],
            "station": demand.stations[cells[1]],
            "kind": offers.named("kind", offer),
            "provider": offers.named("provider", offer),
            "annual_cost": mix.offer_use.annual_cost[cells],
            "annual_uses": mix.offer_use.supplies[cells],
            "offer_row": np.append(offers.rows.index, 0)[offer].astype(np.int64),
            "stock": mix.plan.stock[:, stations][cells],
        }
    )
    runner_up = pd.DataFrame(
        {
            "runner_up": offers.named("kind", next_best).fillna(_NO_COVER),
            "runner_up_provider": offers.named("provider", next_best),
            "runner_up_stock": pd.array(
                np.where(mix.problem.network.high[:, stations] > 0, second.stock, 0)[cells], "Int64"
            ),
            "dearer_by": second.dearer_by[cells],
        }
    )[exists]
    rows = rows.join(runner_up)
    taken = offer != NO_OFFER
    declined = rows.loc[~taken, ["part", "station", "stock", *runner_up]]
    return rows[taken].reset_index(drop=True), declined.reset_index(drop=True)


def _costs(mix: Mix, cover: pd.DataFrame) -> pd.DataFrame:
    """The whole yearly cost by kind and provider. ``count`` is of units, of parts, at stations or not, or of fees."""
    network = mix.problem.network
    units, yearly = mix.units, UnitKinds(*mix.problem.ownership.yearly.T)
    owned, leased = mix.plan.owned, mix.plan.leased
    sunk = units.leased_back * (yearly.leased_back - yearly.leased) + units.surplus * yearly.surplus
    stock = pd.DataFrame(
        {
            "kind": ["own", "lease", "sunk"],
            "count": [owned.sum(), leased.sum(), (units.leased_back + units.surplus)[sunk > 0].sum()],
            "annual_cost": [owned @ yearly.bought, leased @ yearly.leased, sunk.sum()],
        }
    )
    due = mix.fees_due
    fees = pd.DataFrame({"kind": _FEE, "provider": [deal.provider for deal in due], "annual_cost": list(due.values())})
    quoted = pd.Series(network.structure.ways.provider[network.structure.way]).where(mix.is_quoted)
    repairs = pd.DataFrame(
        {"kind": np.where(mix.is_quoted, _QUOTE, _REPAIR), "provider": quoted, "annual_cost": network.repair_costs}
    )
    paid = pd.concat([cover, fees, repairs[mix.is_quoted | (network.repair_costs > 0)]]).astype({"annual_cost": float})
    paid = paid.groupby(["kind", "provider"], dropna=False)["annual_cost"].agg(count="size", annual_cost="sum")
    shipped = np.count_nonzero(mix.performance.service.shipments) * bool(mix.performance.shipping_cost)
    shipping = pd.DataFrame({"kind": ["shipping"], "count": shipped, "annual_cost": mix.performance.shipping_cost})
    moved = mix.problem.ownership.held.moved(mix.parts, mix.plan.stock)[mix.moving_cost > 0].sum()
    moves = pd.DataFrame({"kind": ["move"], "count": moved, "annual_cost": mix.moving_cost.sum()})
    delays = pd.DataFrame(
        {"kind": ["delay"], "count": np.count_nonzero(mix.delay_cost), "annual_cost": mix.delay_cost.sum()}
    )
    rows = pd.concat([stock, moves, shipping, delays, paid.reset_index()])
    order = pd.Index(["own", "lease", "sunk", "move", "shipping", _REPAIR, _QUOTE, *KINDS, _FEE, "delay"]).get_indexer(
        rows["kind"]
    )
    rows = rows.iloc[order.argsort(kind="stable")][["kind", "provider", "count", "annual_cost"]]
    return rows[rows["count"] > 0].astype({"kind": "str", "provider": "str"}).reset_index(drop=True)


def _providers(costs: pd.DataFrame, worth: pd.DataFrame) -> pd.DataFrame:
    """Every provider, taken or not. ``annual_fee`` is what is due."""
    names = worth.index.rename("provider")
    is_fee, is_cover = costs["kind"] == _FEE, costs["kind"].isin(KINDS)

    def summed(values: pd.Series) -> pd.Series:
        return values.groupby(costs["provider"]).sum().reindex(names, fill_value=0)

    columns = {
        "covers": summed(costs["count"] * is_cover),
        "cover_cost": summed(costs["annual_cost"] * is_cover),
        "annual_fee": summed(costs["annual_cost"] * is_fee),
        "annual_cost": summed(costs["annual_cost"]),
        "parts_repaired": summed(costs["count"] * (costs["kind"] == _QUOTE)),
    }
    return pd.DataFrame(columns).join(worth).sort_values("annual_cost", ascending=False, kind="stable").reset_index()


def _parts(mix: Mix, of_stock: pd.DataFrame) -> pd.DataFrame:
    """The runner-up is to own the leased units or, with none leased, to lease those that could be."""
    ownership = mix.problem.ownership
    leased = mix.plan.leased
    instead = np.where(leased > 0, mix.plan.total, ownership.fewest_owned(mix.plan.total))
    now, otherwise = (
        ownership.cost_and_capital(mix.parts, mix.plan.total, owned)[0] for owned in (mix.plan.owned, instead)
    )
    return of_stock.drop(columns=["investment", "next_unit_station", "next_unit_gain"]).assign(
        owned=mix.plan.owned,
        leased=leased,
        bought=mix.units.bought,
        leased_back=mix.units.leased_back,
        surplus=mix.units.surplus,
        capital=mix.part_capital,
        annual_cost=mix.part_cost,
        runner_up=pd.Series(np.where(leased > 0, "own", "lease"), dtype="str").where(instead != mix.plan.owned),
        dearer_by=np.where(instead != mix.plan.owned, otherwise - now, np.nan),
    )


def _parts_by_kind(cover: pd.DataFrame) -> dict[str, int]:
    return {kind: cover["part"][cover["kind"] == kind].nunique() for kind in KINDS}


def _summary(mix: Mix, cover: pd.DataFrame, owning_cost: float | None, currency: str) -> str:
    met = mix.problem.goal.summarised(mix.problem.network)
    owned = mix.plan.owned.sum()
    leased = mix.plan.leased.sum()
    sold = mix.units.surplus.sum() if mix.problem.ownership.held.resale_rate else 0
    steps = [
        ("own", owned, "unit"),
        ("lease", leased, "unit"),
        ("sell", sold, "unit"),
        *((_VERBS[kind], parts, "part") for kind, parts in _parts_by_kind(cover).items()),
        ("take a quote for", mix.is_quoted.sum(), "part"),
    ]
    plan = listed(f"{verb} {counted(int(count), noun)}" for verb, count, noun in steps if count) or "hold nothing"
    words = f"To meet {met}, {plan}, for {money(mix.annual_cost, currency)} a year"
    if mix.problem.goal.costs is not None:
        within = f" with {met}" if mix.problem.goal.targets else ""
        service = plans.service_words(mix.performance)
        cost = money(mix.annual_cost, currency)
        words = f"For the least cost{within}, {plan}: {service} for {cost} a year, delays included"
    if owning_cost is None or abs(saving := owning_cost - mix.annual_cost) < 0.005:
        return f"{words}."
    beyond_cap = "" if saving > 0 else ", for which the capital is lacking"
    return f"{words}: {money(abs(saving))} {'less' if saving > 0 else 'more'} than owning everything{beyond_cap}."


def _excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    dearest = tables["cover"].nlargest(_ROWS_SHOWN, "annual_cost")
    more = (dearest["runner_up_stock"] - dearest["stock"]).fillna(0)
    dearest["runner_up"] += pd.array(
        [f", {'+' if units > 0 else '-'}{counted(abs(units), 'unit')}" if units else "" for units in more], "str"
    )
    why = ["part", "station", "kind", "annual_cost", "runner_up", "dearer_by"]
    priced = tables["providers"].nlargest(2 * _ROWS_SHOWN, "break_even_fee").set_index("provider")[COLUMNS]
    return [
        Excerpt("Yearly cost by kind", _by_kind(tables["costs"])),
        Excerpt("What each provider is worth", priced.dropna(how="all", axis="columns").reset_index()),
        Excerpt("The cover that costs most", dearest[why], ranked=True),
    ]


def _by_kind(costs: pd.DataFrame) -> pd.DataFrame:
    by_kind = costs.groupby("kind", sort=False).agg(
        count=("count", "sum"),
        annual_cost=("annual_cost", "sum"),
        providers=("provider", lambda names: listed(names.dropna(), most=3)),
    )
    return by_kind.reset_index()


def _charts(tables: Mapping[str, pd.DataFrame], owning_cost: float | None) -> list[Chart]:
    def money_chart(title: str, across: str, bars: Mapping[str, pd.Series]) -> Chart:
        series = [Series(name, "bars", costs.index.tolist(), costs.tolist()) for name, costs in bars.items()]
        return Chart(title, across, "Yearly cost", series, y_unit="money", layout="stacked")

    by_kind = _by_kind(tables["costs"]).set_index("kind")["annual_cost"]
    besides = [f"{kind}s" for kind in (_REPAIR, "delay") if kind in by_kind] + ["shipping"] * ("shipping" in by_kind)
    owning = f"own, with its {listed(besides)}" if besides else "own"
    compared = {
        "Owning everything": pd.Series({} if owning_cost is None else {owning: owning_cost}),
        "This plan": by_kind,
    }
    plans = {str(kind).capitalize(): costs.dropna() for kind, costs in pd.concat(compared, axis=1).iterrows()}
    providers = tables["providers"].query("covers + parts_repaired > 0")[:_BARS].set_index("provider")
    by_provider = {"Cover": providers["cover_cost"], "Yearly fee": providers["annual_fee"]}
    if providers["parts_repaired"].any():
        by_provider["Repairs"] = providers["annual_cost"] - providers["cover_cost"] - providers["annual_fee"]
    dearest = tables["parts"].nlargest(_BARS, "annual_cost").set_index("part")["annual_cost"]
    drawn = [
        money_chart("Yearly cost by kind", "Plan", plans),
        money_chart("Yearly cost by provider", "Provider", by_provider),
        money_chart("The parts that cost most", "Part", {"Yearly cost": dearest}),
    ]
    return [chart for chart in drawn if any(len(series.y) for series in chart.series)]


def _note_plan(job: Job, mix: Mix) -> None:
    held = mix.problem.ownership.held
    if mix.plan.offer.any():
        job.assumptions.append(
            "An offer is called on when a removal's window ends. It bridges the wait for the airline's own unit, and "
            "leaves the repair pipeline as it is: for exchange and robbing that is an approximation."
        )
    if mix.problem.network.is_inside.any() and mix.problem.ownership.leasable.any():
        job.assumptions.append("Only whole units are leased: sub-assemblies are owned.")
    if held.total.any():
        moves = "at change.move_cost, charged a year like a purchase" if held.move_cost else "at no cost"
        job.assumptions.append(
            f"Held units move {moves}. They cost as much a year as bought ones, and giving one up saves only that "
            f"share of this which its sale brings: {percent(held.resale_rate)}, by change.resale_rate, or "
            "finance.sale_rate if it is leased back."
        )
    if not held.resale_rate and (idle := int(mix.units.surplus.sum())):
        job.warnings.append(
            f"The plan leaves {counted(idle, 'held unit')} idle, which saves nothing; see surplus in the parts table. "
            f"If units can be sold, use {set_to('change.resale_rate', 'RATE')}."
        )


def _runners_up(job: Job, mix: Mix) -> RunnersUp:
    if not deadline.is_given_up():
        return runners_up(mix)
    job.warnings.append("The time limit left no time to find each station's runner-up, so those columns are blank.")
    return RunnersUp.none(mix.plan.stock[:, mix.problem.network.shelf])


def _owning_cost(job: Job, owning: Result) -> float | None:
    if owning.objective is None:
        job.warnings.append("No plan that only owns was found to meet the targets, so there is no saving to show.")
        return None
    if (gap := owning.gap) is None or gap > DEFAULT_GAP:
        proof = "" if gap is None else f", within {percent(gap)} of the least"
        job.assumptions.append(f"The cost of owning everything is that of the best plan found{proof}.")
    return owning.objective
