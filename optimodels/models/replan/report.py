"""A change in words, totals and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.inventory.checking import checked
from optimodels.inventory.goal import matching
from optimodels.inventory.held import UNLISTED
from optimodels.inventory.performance import Performance
from optimodels.models.replan.actions import action_totals, actions_table
from optimodels.models.replan.arrivals import meanwhile, with_dates
from optimodels.models.replan.problem import Replanning
from optimodels.models.replan.ranking import led_between, ranked
from optimodels.models.stock.history.replay import replayed
from optimodels.models.stock.opening import note_stock_without_maintenance
from optimodels.models.stock.reporting import charts, headlines, in_money, plans
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.repairs import repair_words
from optimodels.models.stock.reporting.sensitivity import stock_report
from optimodels.models.stock.today import note_sales
from optimodels.report.report import Report
from optimodels.report.view import Excerpt, Headline
from optimodels.schema import DEPOT
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.search.stock import side_stock
from optimodels.text import counted, listed, money
from solvers.runtime import deadline

_ACTIONS_SHOWN = 6


def report(job: Job, outcome: Outcome[Replanning, Performance], after: Performance) -> Report:
    change = outcome.problem
    actions = ranked(change.repaired_as(after), actions_table(change, after.stock))
    note_sales(job, change.network, change.held, actions)
    before = checked(change.before)
    if before.network.correction or after.network.correction:
        actions = led_between(actions, change.before, before, after)
    waiting_words, waiting = meanwhile(job, actions, after)
    tables = {"actions": with_dates(job, actions)} | _before_and_after(before, after)
    tables["stock"] = _with_unlisted(tables["stock"], change.unlisted, change.network.places.names)
    tables["surplus"] = _surplus(job, change, after)
    _note_unsold(job, change, tables["surplus"])
    tables["targets"] = plans.targets_table(outcome, after, in_money.implied_costs(job, outcome, after))
    totals = action_totals(actions)
    tested = replayed(job, after)
    earlier = {f"{name}_before": before.totals()[name] for name in ("availability", "backorders", "fill_rate")}
    tables["parts"] = tables["parts"].assign(**in_money.turnaround_columns(after, outcome))
    yearly = in_money.yearly_totals(job, after, totals["net_cash"])
    money_words = in_money.yearly_words(job, yearly, after) if change.goal.costs else ""
    lateral_totals, lateral_words = lateral_supply(job, after, outcome)
    note_stock_without_maintenance(job, after)
    service = "running_backorders" if after.availability is None else "running_availability"
    first = actions.head(_ACTIONS_SHOWN)[["part", "action", "from", "to", "quantity", "running_cash", service]]
    answer = _summary(job, totals, before, after, bool(change.empty_shelves))
    sentences = [
        f"{change.empty_shelves} {answer} {waiting_words}".strip(),
        plans.beyond_the_goal(job, after, totals["net_cash"]),
        money_words,
        repair_words(tables, job.currency),
        lateral_words,
        tested.sentence,
    ]
    return stock_report(
        job,
        after,
        sentences,
        plans={"actions": "From today's stock to the plan", "surplus": "Of today's stock"},
        result=outcome.result,
        totals=totals
        | after.totals()
        | yearly
        | lateral_totals
        | earlier
        | waiting
        | {"surplus_kept": int(tables["surplus"]["kept"].sum())}
        | tested.totals,
        tables=tables,
        excerpts=[Excerpt(f"The best for the cash, of {counted(len(actions), 'action')}", first)],
        charts=lambda: charts.of_plans(job, {"This plan": after, charts.TODAY: before}, tables, problem=change),
        headlines=lambda: _headlines(totals, change, before, after),
        explanations=lambda: explained(
            job,
            after,
            change.goal.targets,
            beside={"today": before.stock},
            tables={"What to do": actions[["part", "action", "from", "to", "quantity", "cash"]]},
        ),
    )


def _headlines(totals: dict[str, float], change: Replanning, before: Performance, after: Performance) -> list[Headline]:
    flows = [f"{money(totals[name])} in {name}" for name in ("purchases", "moves") if totals[name]]
    cash = listed(flows) + (
        f"{', less ' if flows else ''}{money(totals['sales'])} from sales" if totals["sales"] else ""
    )
    held = change.held.total
    units = headlines.units_from(int(held.sum()), after)
    first, _, waiting = headlines.service(after, before)
    return [
        Headline("Net cash", totals["net_cash"], "money", cash),
        first,
        waiting,
        Headline("Investment", after.investment, "money", units, float(change.network.price @ held)),
    ]


def _surplus(job: Job, change: Replanning, plan: Performance) -> pd.DataFrame:
    """A unit is surplus if it is sold, or if a plan from empty shelves for the same service would not have it."""
    network = replace(change.network, correction=plan.network.correction)
    goal = change.goal
    held = change.held.total
    fresh = side_stock(network, matching(plan) if goal.spends_budget else goal.without_budget())
    if fresh is None and deadline.left() <= 0:
        job.warnings.append("The time limit left no time to find the surplus among the units that are kept.")
    sold = np.maximum(held - plan.stock.sum(axis=1), 0)
    kept = np.maximum(held - sold - (fresh or plan).stock.sum(axis=1), 0)
    reason = np.where(network.demand.annual.any(axis=1) | network.is_inside, "more than the targets need", "no demand")
    value = network.price * (kept + sold)
    rows = pd.DataFrame({"part": network.demand.parts, "kept": kept, "sold": sold, "value": value, "reason": reason})
    gone = change.unlisted.groupby("part", as_index=False, observed=True).agg(kept=("quantity", "sum"))
    gone = gone.astype({"part": "str", "kept": np.int64}).assign(sold=0, value=np.nan, reason=UNLISTED)
    return pd.concat([rows[kept + sold > 0], gone], ignore_index=True)


def _note_unsold(job: Job, change: Replanning, surplus: pd.DataFrame) -> None:
    priced = surplus[surplus["value"].notna()]
    if not change.held.resale_rate and (units := int(priced["kept"].sum())):
        job.warnings.append(
            f"Nothing is sold, as the resale rate is 0, though {counted(units, 'unit')} worth "
            f"{money(priced['value'].sum(), job.currency)} {'is' if units == 1 else 'are'} surplus. "
            f"If units can be sold, use {set_to('change.resale_rate', 'RATE')}."
        )


def _before_and_after(before: Performance, after: Performance) -> dict[str, pd.DataFrame]:
    tables, earlier = after.tables(), before.tables()
    compared = {
        "parts": ("stock", "backorders"),
        "stations": ("stock", "backorders", "fill_rate"),
        "fleets": ("availability",),
        "essentiality": ("backorders", "fill_rate"),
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


def _summary(job: Job, totals: dict[str, float], before: Performance, after: Performance, is_short_today: bool) -> str:
    verbs = {"buy": totals["units_bought"], "move": totals["units_moved"], "sell": totals["units_sold"]}
    steps = listed(f"{verb} {counted(int(units), 'unit')}" for verb, units in verbs.items() if units)
    now, then = plans.service_words(before), plans.service_words(after)
    if not steps and after.backorders != before.backorders:
        return f"Keep the stock, and change the repairs: from {now} to {then}."
    if not steps and is_short_today:
        return f"In the long run, the stock held is enough: it gives {now}."
    if not steps:
        return f"Do nothing: the stock held gives {now}."
    return f"{steps.capitalize()}, for a net {money(totals['net_cash'], job.currency)}: from {now} to {then}."
