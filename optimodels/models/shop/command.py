"""The ``shop`` command."""

import logging
from typing import Any

from optimodels.data.instance import Instance
from optimodels.errors import InputError
from optimodels.models.reporting import Job
from optimodels.models.shop import view
from optimodels.models.shop.business import Costs, business_case, case_by_part, what_ifs
from optimodels.models.shop.inputs import Shops, shops_of
from optimodels.models.shop.joint import Ladder
from optimodels.models.shop.levels import formula_warnings, levels_table
from optimodels.models.shop.shelves import Shelves, Stock
from optimodels.models.targets import Target
from optimodels.models.time_limit import time_limited
from optimodels.report.report import Report
from optimodels.text import counted, money, percent, rounded_up
from solvers import Result

_log = logging.getLogger(__name__)
_NEGLECTED = 0.5  # a service level


@time_limited
def shop(
    instance: Instance,
    *,
    service_level: Target = None,
    system_service_level: Target = None,
    budget: Target = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float = 1e-6,
    seed: int = 0,
) -> Report:
    """Stock for engine shops, and the case for holding it centrally.

    Every part gets ``service_level``, unless ``system_service_level`` or ``budget`` has all levels chosen together.
    Naming any of the three replaces the instance's.
    """
    targets = {"shop.service_level": service_level, "shop.system_service_level": system_service_level}
    if service_level is not None and (system_service_level, budget) != (None, None):
        raise InputError(
            "--service-level gives every part the same level, and --system-service-level and --budget choose "
            "each part's own. Drop one; for a floor, use --set shop.least_service_level=RATE."
        )
    if (service_level, system_service_level, budget) != (None, None, None):
        instance = instance.with_settings(targets | {"shop.budget": budget})
    job, settings = Job("shop", instance), instance.settings
    shops = shops_of(job)
    if settings["shop.system_service_level"] is not None or settings["shop.budget"] is not None:
        return _chosen_together(job, shops, solver=solver, time_limit=time_limit, gap=gap, seed=seed)
    level = settings["shop.service_level"]
    job.assumptions.append(f"Every part gets a service level of at least {percent(level)} at every site.")
    central, local = (Stock.at(Shelves.of(shops, central=central), level) for central in (True, False))
    return _report(job, shops, central, local, level)


def _chosen_together(job: Job, shops: Shops, **options: Any) -> Report:
    settings = job.instance.settings
    level, budget, where = settings["shop.system_service_level"], settings["shop.budget"], settings["shop.stock"]
    _log.info("Choosing all levels together")
    ladder = Ladder.of(Shelves.of(shops, central=where == "central"), settings["shop.least_service_level"])
    result, stock = ladder.best(level, budget, **options)
    if stock is None or (level is not None and budget is not None and stock.investment > budget * (1 + 1e-12)):
        return _no_plan(job, ladder, result, stock, options)

    same = ladder.same_level(stock.system_service if level is None else level)
    matched = stock.matched_on(Shelves.of(shops, central=where != "central"))
    job.assumptions += [
        f"The levels of the {where} stock are chosen together. The other arrangement gives each part at least the "
        "same service. Service is weighted by units of demand.",
        f"The what-if tables give every part {percent(same.level or 0)}, the least common level with that service.",
    ]
    if neglected := len(set(stock.shelves.part[stock.shelves.shortfall(stock.quantity) > _NEGLECTED])):
        job.warnings.append(
            f"The plan leaves {counted(neglected, 'part')} below {percent(_NEGLECTED)} service. "
            "To prevent that, use --set shop.least_service_level=RATE."
        )
    comparison = {
        "same_level": same.level,
        "same_level_investment": same.investment,
        "same_level_saving": same.investment - stock.investment,
    }
    central, local = (stock, matched) if where == "central" else (matched, stock)
    return _report(job, shops, central, local, same.level or 0.0, result, comparison)


def _no_plan(job: Job, ladder: Ladder, result: Result, dearer: Stock | None, options: dict[str, Any]) -> Report:
    """Why there is none, and the nearest possible. ``dearer`` gives the service level but breaks the budget."""
    level, budget = job.instance.settings["shop.system_service_level"], job.instance.settings["shop.budget"]
    floor = Stock.at(ladder.shelves, ladder.floor)
    reason, proved = "No plan was found. Allow more time, or use --solver exact.", False
    if budget is not None and floor.investment > budget:
        cost = money(rounded_up(floor.investment), job.currency)
        reason, proved = f"A floor of {percent(ladder.floor)} for every part needs {cost}, above the budget.", True
    elif dearer is not None:
        affordable = ladder.best(None, budget, **options)[1] or floor
        if affordable.system_service < level:
            reason = (
                f"{percent(level)} needs {money(rounded_up(dearer.investment), job.currency)}; "
                f"{money(budget, job.currency)} buys {percent(affordable.system_service)}."
            )
        proved = result.bound is not None and result.bound > budget
    return job.report(reason, status="infeasible" if proved else "no_solution", solver=result.solver)


def _report(
    job: Job,
    shops: Shops,
    central: Stock,
    local: Stock,
    level: float,
    result: Result | None = None,
    comparison: dict[str, Any] | None = None,
) -> Report:
    costs = Costs.of(job.instance.settings)
    _log.info("Working out the business case")
    parts, levels = case_by_part(shops, costs, central, local), levels_table(shops, central, local, level)
    tables = {"levels": levels, "parts": parts} | what_ifs(shops, costs, level)
    totals = business_case(shops, costs, central, local) | {
        "selective_saving": float(parts["annual_saving"].clip(lower=0).sum()),
        "central_service_level": central.system_service,
        "local_service_level": local.system_service,
    }
    summary = view.case_in_words(totals, parts, job.currency)
    if comparison:
        totals |= comparison
        summary = view.joint_in_words(totals, job.instance.settings["shop.stock"], job.currency) + summary
    job.warnings += formula_warnings(levels, level, job.currency)
    job.assumptions.append(
        f"Holding stock and engines costs {percent(costs.holding_rate)} of their value a year. "
        "The days allowed are the same for central and local stock, and transport is shared by units of demand."
    )
    if shops.rotable.any():
        job.assumptions.append("Rotable levels are approximate: one lead time for all units, and a normal demand.")
    if not shops.rotable.all():
        job.assumptions.append("Long-lead parts are needed one at a time, at random, and come in their mean lead time.")
    return job.report(
        summary,
        result=result,
        totals=totals,
        tables=tables,
        units=view.UNITS,
        excerpts=view.excerpts(parts),
        charts=lambda: view.charts(tables),
    )
