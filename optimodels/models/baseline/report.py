"""The rule's totals and tables, what the optimised plan saves, and what today's money could buy."""

from typing import Any

import pandas as pd

from optimodels.caller import option, set_to
from optimodels.inventory.checking import checked, remarks_on
from optimodels.inventory.goal import best_service
from optimodels.inventory.held import has_sound_stock, held_stock
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance, stock_table
from optimodels.models.baseline.problem import Ruled
from optimodels.models.stock.opening import note_stock_without_maintenance
from optimodels.models.stock.reporting import charts, headlines, in_money, plans
from optimodels.models.stock.reporting.explanations import explained
from optimodels.models.stock.reporting.lateral import lateral_supply
from optimodels.models.stock.reporting.sensitivity import IF_INPUTS_ARE_OFF, stock_report
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.view import Excerpt, Headline, Unit
from optimodels.search.job import Job
from optimodels.search.stock import StockOutcome, side_stock
from optimodels.text import money, number, percent

_SCOPE = "(the optimised plan)"
_OPTIMISED = "The optimised plan"
_COMPARED = ("investment", "availability", "fill_rate", "late_removals")


def report(job: Job, ruled: Ruled, outcome: StockOutcome) -> Report:
    plan = ruled.plan
    network = plan.network
    best = outcome.solution
    totals, tables = _of_the_rule(job, ruled)
    if best is None:
        sentences = [f"No optimised plan was found to compare with. {outcome.reason} {_rule_words(job, ruled)}"]
        return stock_report(
            job, plan, sentences, result=outcome.result, scope=_SCOPE, totals=totals, tables=tables, units=_units(ruled)
        )
    note_stock_without_maintenance(job, best)
    saving = plan.investment - best.investment
    units = best.stock.sum(axis=1)
    parts = tables["parts"].assign(optimised_stock=units, saving=network.price * (plan.stock.sum(axis=1) - units))
    tables |= {"parts": parts, "optimised_stock": stock_table(network, best.stock)}
    totals |= {"saving": saving} | {f"optimised_{name}": best.totals()[name] for name in _COMPARED}
    answer = f"{_saving_words(job, ruled, best)} {_rule_words(job, ruled)}"
    held_words, held_totals = _held_and_well_placed(job, network)
    shown = parts.nlargest(6, "saving")[["part", "price", "pipeline", "stock", "optimised_stock", "saving"]]
    rule = f"The {ruled.name}"
    marks = {"Optimised": best, rule: plan}
    of_the_rule = dict.fromkeys([*tables, "sensitivity", IF_INPUTS_ARE_OFF], rule)
    both = f"{rule}, with the optimised stock and the saving beside it"
    return stock_report(
        job,
        plan,
        [answer, _optimised_words(ruled, best), lateral_supply(job, best)[1], held_words],
        subject=f"the {ruled.name}",
        plans=of_the_rule | {"": _OPTIMISED, "optimised_stock": _OPTIMISED, "parts": both},
        result=outcome.result,
        scope=_SCOPE,
        totals=totals | held_totals,
        units=_units(ruled),
        tables=tables,
        excerpts=[Excerpt("Where the rule holds most in excess", shown[shown["saving"] > 0])],
        charts=lambda: charts.of_plans(job, marks, best.tables(), outcome.problem),
        headlines=lambda: _headlines(ruled, best),
        explanations=lambda: explained(job, best, beside={"by_the_rule": plan.stock}, name="Optimised plan"),
    )


def short_of_target(job: Job, ruled: Ruled) -> Report:
    """A saving at a service that nobody wants says nothing, so no plan is optimised."""
    plan = ruled.plan
    totals, tables = _of_the_rule(job, ruled)
    held_words, held_totals = _held_and_well_placed(job, plan.network)
    job.remark(remarks_on(plan))
    wanted = ruled.missed.summarised(plan.network).replace("all ", "")
    if not ruled.has_level:
        where, cure = "as it stands", " `allocate` gives the cheapest plan that does not."
    elif not ruled.was_matched:
        where, cure = "at this level", f" To look for a level that is enough, use {option('match', True)}."
    else:
        where, cure = "at every level", f" Try {option('rule', 'protection')}." if ruled.rule != "protection" else ""
    investment = Headline("Investment by the rule", plan.investment, "money", f"It misses {wanted} {where}")
    return stock_report(
        job,
        plan,
        [
            f"There is no saving to show: the {ruled.name} misses {wanted} {where}. {_rule_words(job, ruled)}{cure}",
            held_words,
        ],
        subject=f"the {ruled.name}",
        totals=totals | held_totals,
        units=_units(ruled),
        tables=tables,
        headlines=lambda: [investment, *headlines.service(plan)],
    )


def _of_the_rule(job: Job, ruled: Ruled) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    plan = ruled.plan
    tables = plan.tables()
    tables["parts"] = tables["parts"].assign(**in_money.turnaround_columns(plan))
    blank = dict.fromkeys(["saving", *(f"optimised_{name}" for name in _COMPARED)])
    level = {"level": ruled.level if ruled.has_level else None}
    return plan.totals() | level | in_money.yearly_totals(job, plan, plan.investment) | blank, tables


def _units(ruled: Ruled) -> dict[str, Unit]:
    """The guideline's level is a number of removals."""
    return {**UNITS, "level": "percent" if ruled.rule == "protection" else "number"}


def _saving_words(job: Job, ruled: Ruled, best: Performance) -> str:
    plan = ruled.plan
    saving = plan.investment - best.investment
    amount = f"{money(saving, job.currency)} ({percent(saving / plan.investment, 1)})" if saving > 0 else "nothing"
    return f"Optimising saves {amount} against the {ruled.name}, {_at_what(ruled)}."


def _at_what(ruled: Ruled) -> str:
    if not ruled.wanted.targets:
        return f"at the rule's own {plans.service_words(ruled.plan)}, as there is no target"
    return f"with both plans meeting {ruled.wanted.summarised(ruled.plan.network)}"


def _rule_words(job: Job, ruled: Ruled) -> str:
    if not ruled.has_level:
        return f"The list {_costs_and_gives(ruled.plan, job.currency)}."
    level = percent(ruled.level, 10) if ruled.rule == "protection" else f"{number(ruled.level)} removals a year"
    return f"At a level of {level}, the rule {_costs_and_gives(ruled.plan, job.currency)}."


def _optimised_words(ruled: Ruled, best: Performance) -> str:
    words = f"The optimised plan {_costs_and_gives(best)}."
    by_rule = ruled.plan.late_removals
    if best.late_removals <= by_rule or number(best.late_removals) == number(by_rule):
        return words
    cure = f"To limit them, use {set_to('target.fill_rate', 'RATE')}."
    return f"{words} So it has {number(best.late_removals - by_rule)} more late removals than the rule. {cure}"


def _costs_and_gives(plan: Performance, currency: str = "") -> str:
    return (
        f"costs {money(plan.investment, currency)} and gives {plans.service_words(plan)}, a fill rate of "
        f"{percent(plan.totals()['fill_rate'] or 0.0, 1)} and {number(plan.late_removals)} late removals a year"
    )


def _headlines(ruled: Ruled, best: Performance) -> list[Headline]:
    plan = ruled.plan
    sides = ("The rule", "Optimised")
    _, fill_rate, _ = headlines.service(best, plan, sides)  # the availability is the same, and a page has four
    units = headlines.units_from(int(plan.stock.sum()), best)
    return [
        Headline("Saving", plan.investment - best.investment, "money", f"In investment, {_at_what(ruled)}"),
        Headline("Investment", best.investment, "money", units, plan.investment, sides),
        fill_rate,
        Headline("Late removals", best.late_removals, "number", "A year", plan.late_removals, sides),
    ]


def _held_and_well_placed(job: Job, network: Network) -> tuple[str, dict[str, float | None]]:
    """Today's stock beside the best plan for what it is worth."""
    if not has_sound_stock(job.instance):
        return "", {}
    held = held_stock(job.instance, network)
    worth = float(network.price @ held.total)
    today = checked(Performance.of(network.uncorrected, held.stock, with_next_unit=False))
    best = side_stock(network if network.correction else today.network, best_service(network, worth))
    words = f"The stock held is worth {money(worth)} and gives {plans.service_words(today)}"
    totals = {"held_investment": worth, "held_availability": today.availability, "held_backorders": today.backorders}
    if best is None:
        return f"{words}.", totals
    totals |= {"placed_availability": best.availability, "placed_backorders": best.backorders}
    return f"{words}; placed well, that money would give {plans.service_words(best)}.", totals
