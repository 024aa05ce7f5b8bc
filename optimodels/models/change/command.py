"""``replan``."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance
from optimodels.data.plans import Plan, read_plan
from optimodels.data.schema import DEPOT
from optimodels.models.allocation import presentation
from optimodels.models.allocation.commands import replayed
from optimodels.models.allocation.goal import goal_of
from optimodels.models.allocation.holdings import UNLISTED, holdings_of
from optimodels.models.allocation.market import stocked_shelves
from optimodels.models.allocation.optimising import Search
from optimodels.models.allocation.performance import Performance
from optimodels.models.change.actions import action_totals, actions_table
from optimodels.models.change.planning import cheapest_change
from optimodels.models.change.surplus import surplus_table
from optimodels.models.exporting import check_export
from optimodels.models.reporting import Job
from optimodels.models.sourcing.plans import COVER
from optimodels.models.targets import Target, targets_of
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.report.view import Excerpt
from optimodels.text import counted, listed, money
from solvers.interface import DEFAULT_GAP

_ACTIONS_SHOWN = 6


@time_limited
def replan(
    instance: Instance,
    *,
    plan: Plan | None = None,
    availability: Target = None,
    backorders: Target = None,
    fill_rate: Target = None,
    station_fill_rate: Target = None,
    budget: Target = None,
    pipeline: str = "exact",
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    export: str | Path | None = None,
) -> Report:
    """What to buy, move and sell to take ``plan`` (by default, the stock table) to the targets for the least cash.

    With a budget alone, the best service that this much net cash buys.
    """
    job, search = Job("replan", instance, plan), Search(solver, time_limit, gap, seed)
    check_export(export, plan, *instance.files)
    targets = targets_of(
        instance,
        availability=availability,
        backorders=backorders,
        fill_rate=fill_rate,
        station_fill_rate=station_fill_rate,
        budget=budget,
    )
    network = presentation.open_network(job, pipeline)
    goal, holdings = goal_of(network, targets, job.warnings), holdings_of(network, plan, job.warnings)
    strays = holdings.strays[holdings.strays["quantity"] > 0].astype({"part": "str", "station": "str"})
    closed, unlisted = (
        strays[~strays["station"].isin(network.places)],
        strays[~strays["part"].isin(network.demand.parts)],
    )
    job.warnings += _stray_warnings(closed, unlisted)
    if plan is not None and len(read_plan(plan, COVER, instance, optional=True)[0]):
        job.warnings.append("The plan's offers are left out and its leased units taken as owned. `source` weighs them.")
    change = instance.settings
    market = stocked_shelves(network, holdings.stock, closed, change["change.move_cost"], change["change.resale_rate"])
    before = Performance.of(network, holdings.stock)

    outcome = cheapest_change(before, market, goal, search.before_a_side_study())
    presentation.export_model(job, outcome, export)
    after = outcome.performance
    if after is None:
        hint = " Give --budget alone for the actions that spend it best." * ("affordable_backorders" in outcome.nearest)
        return presentation.no_plan(job, replace(outcome, reason=outcome.reason + hint))
    job.warnings += [outcome.reason] if outcome.reason else []

    actions = actions_table(network, market, after.stock, closed)
    tables = {"actions": actions} | _before_and_after(before, after)
    tables["stock"] = _with_unlisted(tables["stock"], unlisted, network.places)
    tables["surplus"] = surplus_table(after, market, goal, unlisted, job.warnings)
    tables["targets"] = presentation.targets_table(goal, outcome)
    totals, earlier, tested = action_totals(actions), before.totals(), replayed(after, None)
    dearest = actions.loc[actions["cash"].abs().nlargest(_ACTIONS_SHOWN).index]
    return job.report(
        f"{_summary(job, totals, before, after)} {tested.sentence}".strip(),
        result=outcome.result,
        totals=totals
        | after.totals()
        | {f"{name}_before": earlier[name] for name in ("availability", "backorders", "fill_rate")}
        | {"surplus_kept": int(tables["surplus"]["kept"].sum())}
        | tested.totals,
        tables=tables,
        units=presentation.UNITS,
        excerpts=[Excerpt(f"The largest of {counted(len(actions), 'action')}", dearest)],
        charts=lambda: presentation.charts(after, tables, {"Today's stock": before}),
    )


def _stray_warnings(closed: pd.DataFrame, unlisted: pd.DataFrame) -> list[str]:
    warnings = []
    if len(closed):
        warnings.append(
            f"The stations table does not list {listed(closed['station'].unique())}: taken as closed, so the "
            f"{counted(int(closed['quantity'].sum()), 'unit')} there must leave. If that is a misspelling, correct it."
        )
    if len(unlisted):
        warnings.append(
            f"The parts table does not list {listed(unlisted['part'].unique())}: kept as surplus. "
            "To sell them, list them with a price and no demand."
        )
    return warnings


def _before_and_after(before: Performance, after: Performance) -> dict[str, pd.DataFrame]:
    tables, earlier = after.tables(), before.tables()
    compared = {
        "parts": ("stock", "backorders"),
        "stations": ("stock", "backorders", "fill_rate"),
        "fleets": ("availability",),
    }
    for name, columns in compared.items():
        tables[name] = tables[name].assign(**{f"{column}_before": earlier[name][column] for column in columns})
    return tables


def _with_unlisted(stock: pd.DataFrame, unlisted: pd.DataFrame, places: pd.Index) -> pd.DataFrame:
    """Parts that the instance no longer lists stay in the stock, with a note by which other commands pass them over."""
    if unlisted.empty:
        return stock
    kept = unlisted.assign(station=unlisted["station"].where(unlisted["station"].isin(places), DEPOT))
    kept = kept.groupby(["part", "station"], as_index=False)["quantity"].sum().astype({"quantity": np.int64})
    return pd.concat([stock, kept.assign(note=UNLISTED)], ignore_index=True)


def _summary(job: Job, totals: dict[str, float], before: Performance, after: Performance) -> str:
    verbs = {"buy": totals["units_bought"], "move": totals["units_moved"], "sell": totals["units_sold"]}
    steps = listed(f"{verb} {counted(int(units), 'unit')}" for verb, units in verbs.items() if units)
    now, then = presentation.service_words(before), presentation.service_words(after)
    if not steps:
        return f"Do nothing: the stock held gives {now}."
    return f"{steps.capitalize()}, for a net {money(totals['net_cash'], job.currency)}: from {now} to {then}."
