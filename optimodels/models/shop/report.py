"""How the result of ``shop`` is worded and shown."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from optimodels.caller import set_to
from optimodels.models.shop.business import ShopCosts, business_case, case_by_part, what_ifs
from optimodels.models.shop.inputs import Shops
from optimodels.models.shop.levels import formula_warnings, levels_table
from optimodels.models.shop.problem import JointLevels
from optimodels.models.shop.shelves import ShopShelves, Stock
from optimodels.report.report import Report
from optimodels.report.units import UNITS
from optimodels.report.view import Chart, Excerpt, Headline, Series, Unit
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.text import counted, money, percent
from solvers import Result
from solvers.runtime.run import Progress

_log = Progress(__name__)
_NEGLECTED = 0.5  # a service level


def joint_report(shops: Shops, job: Job, outcome: Outcome[JointLevels, Stock], stock: Stock) -> Report:
    where = job.instance.settings["shop.stock"]
    level = outcome.problem.level
    same = outcome.problem.same_level(stock.system_service if level is None else level)
    matched = stock.matched_on(ShopShelves.of(shops, central=where != "central"))
    job.assumptions += [
        f"The levels of the {where} stock are chosen together. The other arrangement gives each part at least the "
        "same service. Service is weighted by units of demand.",
        f"The what-if tables give every part {percent(same.level or 0)}, the least common level with that service.",
    ]
    if neglected := len(set(stock.shelves.part[stock.shelves.shortfall(stock.quantity) > _NEGLECTED])):
        job.warnings.append(
            f"The plan leaves {counted(neglected, 'part')} below {percent(_NEGLECTED)} service. "
            f"To prevent that, use {set_to('shop.least_service_level', 'RATE')}."
        )
    comparison = {
        "same_level": same.level,
        "same_level_investment": same.investment,
        "same_level_saving": same.investment - stock.investment,
    }
    central, local = (stock, matched) if where == "central" else (matched, stock)
    return case_report(job, shops, central, local, same.level or 0.0, result=outcome.result, comparison=comparison)


def case_report(
    job: Job,
    shops: Shops,
    central: Stock,
    local: Stock,
    level: float,
    *,
    result: Result | None = None,
    comparison: dict[str, Any] | None = None,
) -> Report:
    costs = ShopCosts.of(job.instance.settings)
    _log.info("Working out the business case")
    parts = case_by_part(shops, costs, central, local)
    levels = levels_table(shops, central, local)
    tables = {"levels": levels, "parts": parts} | what_ifs(shops, costs, level)
    totals = business_case(shops, costs, central, local) | {
        "selective_saving": float(parts["annual_saving"].clip(lower=0).sum()),
        "central_service_level": central.system_service,
        "local_service_level": local.system_service,
    }
    totals["checked_central"] = central.checked.investment
    totals["checked_local"] = local.checked.investment
    summary = _case_in_words(totals, parts, job.currency)
    delivered = "" if shops.is_checked else _delivered(central, local)
    summary = " ".join(filter(None, [summary, delivered, _against_replaced(job, central, local)]))
    if comparison:
        totals |= comparison
        summary = _joint_in_words(totals, job.instance.settings["shop.stock"], job.currency) + summary
    job.warnings += formula_warnings(levels, level, job.currency)
    job.assumptions.append(
        f"Holding stock and engines costs {percent(costs.holding_rate)} of their value a year. "
        "The days allowed are the same for central and local stock, and transport is shared by units of demand."
    )
    if shops.is_checked:
        job.assumptions.append(
            "Visits come at random, each unit has its own lead time, and an engine waits for a missing unit. The late "
            "units are approximated as negative binomial."
        )
    if shops.rotable.any() and not shops.is_checked:
        job.assumptions.append("Rotable levels are approximate: one lead time for all units, and a normal demand.")
    if not shops.rotable.all() and not shops.is_checked:
        job.assumptions.append("Long-lead parts are needed one at a time, at random, and come in their mean lead time.")
    return job.report(
        summary,
        result=result,
        totals=totals,
        tables=tables,
        excerpts=_excerpts(parts),
        charts=lambda: _charts(tables),
        headlines=lambda: _headlines(totals, parts, delivered),
    )


def _against_replaced(job: Job, central: Stock, local: Stock) -> str:
    if not job.targets.replaced:
        return ""
    stock = central if job.instance.settings["shop.stock"] == "central" else local
    by_shelf = (1 - stock.shelves.shortfall(stock.quantity)).tolist()
    achieved = {"service_level": by_shelf, "system_service_level": [stock.system_service], "budget": [stock.investment]}
    return job.targets.against_replaced(achieved)


def _delivered(*stocks: Stock) -> str:
    central, local = (percent(Stock(each.shelves.checked, each.quantity).system_service, 1) for each in stocks)
    return f"The published formulas' levels really deliver {central} of all demand centrally, and {local} locally."


def _headlines(totals: Mapping[str, Any], parts: pd.DataFrame, delivered: str) -> list[Headline]:
    def compared(title: str, name: str, unit: Unit, note: str) -> Headline:
        return Headline(title, totals[f"central_{name}"], unit, note, totals[f"local_{name}"], ("Local", "Central"))

    some = f"A year, from centralising only the {counted(int(parts['centralise'].sum()), 'part')} worth it"
    return [
        Headline("Saving a year", totals["annual_saving"], "money", "From centralising every part"),
        compared("Investment", "investment", "money", "In stock"),
        compared("Service level", "service_level", "percent", delivered or "Weighted by units of demand"),
        Headline("Selective saving", totals["selective_saving"], "money", some),
    ]


def _case_in_words(totals: Mapping[str, Any], parts: pd.DataFrame, currency: str) -> str:
    saving = totals["annual_saving"]
    worthwhile = int(parts["centralise"].sum())
    words = (
        f"Central stock takes {money(totals['central_investment'], currency)} and local stock "
        f"{money(totals['local_investment'], currency)}: centralising {'saves' if saving >= 0 else 'costs'} "
        f"{money(abs(saving), currency)} a year."
    )
    if worthwhile and (parts["annual_saving"] < 0).any():
        selective = money(totals["selective_saving"], currency)
        words += f" Centralising only the {counted(worthwhile, 'part')} worth it saves {selective}."
    return words


def _joint_in_words(totals: Mapping[str, Any], where: str, currency: str) -> str:
    saving = totals["same_level_saving"]
    return (
        f"With all levels chosen together, {where} stock gives {percent(totals[f'{where}_service_level'])} for "
        f"{money(abs(saving), currency)} {'less' if saving >= 0 else 'more'} than one level for every part takes. "
    )


def _excerpts(parts: pd.DataFrame) -> list[Excerpt]:
    columns = ["part", "kind", "central_quantity", "local_quantity", "annual_saving"]
    return [Excerpt("Parts that gain most from centralising", parts.nlargest(6, "annual_saving")[columns], ranked=True)]


def _charts(tables: Mapping[str, pd.DataFrame]) -> list[Chart]:
    best = tables["parts"].nlargest(20, "annual_saving")
    bars = [Series("Saving", "bars", best["part"].tolist(), best["annual_saving"].tolist())]
    drawn = [Chart("Yearly saving from centralising a part", "Part", "Saving a year", bars, y_unit="money")]
    for varied, fixed in (("network_days", "sourcing_days"), ("sourcing_days", "network_days")):
        # The rows that vary one of the two share the value of the other.
        days = max((rows for _, rows in tables["days_allowed"].groupby(fixed, dropna=False)), key=len)
        if len(days) > 1:
            drawn.append(_investments(days.sort_values(varied), varied))
    return [
        *drawn,
        _investments(tables["service_level"], "service_level"),
        _investments(tables["visits"], "annual_visits"),
    ]


def _investments(rows: pd.DataFrame, varied: str) -> Chart:
    name = varied.replace("_", " ")
    series = [
        Series(where.capitalize(), "line", rows[varied].tolist(), rows[f"{where}_investment"].tolist())
        for where in ("central", "local")
    ]
    unit = UNITS.get(varied, "number")
    return Chart(f"Investment against {name}", name.capitalize(), "Investment", series, unit, "money")
