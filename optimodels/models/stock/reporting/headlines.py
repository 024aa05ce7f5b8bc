"""The figures that lead the page of a stock plan."""

from collections.abc import Mapping

import numpy as np

from optimodels.inventory.checking import checked
from optimodels.inventory.held import has_sound_stock, held_stock
from optimodels.inventory.performance import Performance
from optimodels.models.stock.reporting.in_money import yearly_shares
from optimodels.report.view import Headline
from optimodels.search.job import Job
from optimodels.text import counted, number


def of_plan(job: Job, plan: Performance, yearly: Mapping[str, float], caveat: str = "") -> list[Headline]:
    """Beside today's stock, where that is another. The ``caveat`` is about the difference in money."""
    network = plan.network
    held = held_stock(job.instance, network) if has_sound_stock(job.instance) else None
    if held is None or np.array_equal(held.stock, plan.stock):
        today = None
        investment = Headline("Investment", plan.investment, "money", f"In {counted(int(plan.stock.sum()), 'unit')}")
    else:
        today = checked(Performance.of(network.uncorrected, held.stock, with_next_unit=False))
        note = f"{units_from(int(held.total.sum()), plan)}. {caveat}".strip()
        investment = Headline("Investment", plan.investment, "money", note, float(network.price @ held.total))
    cost = [Headline("Cost a year", yearly["annual_cost"], "money", yearly_shares(job, yearly, plan))] if yearly else []
    return [*cost, investment, *service(plan, today)]


def units_from(before: int, plan: Performance) -> str:
    after = int(plan.stock.sum())
    units = counted(after, "unit")
    return f"In {units}, as many as before" if after == before else f"From {before:,} to {units}"


def service(
    plan: Performance, before: Performance | None = None, sides: tuple[str, str] = Headline.sides
) -> list[Headline]:
    """Availability or, where it is unknown, backorders; then the fill rate and the days of waiting."""
    now = plan.totals()
    then = before.totals() if before else {}
    waiting = f"A year, over {number(plan.network.demand.annual.sum())} removals"
    if plan.availability is None:
        first = Headline("Backorders", plan.backorders, "number", "Waiting, on average", then.get("backorders"), sides)
    else:
        note = "Enough aircraft can fly" if plan.network.redundancy else "Aircraft that lack no part"
        first = Headline("Availability", plan.availability, "percent", note, then.get("availability"), sides)
    return [
        first,
        Headline("Fill rate", now["fill_rate"], "percent", "Removals filled in time", then.get("fill_rate"), sides),
        Headline("Backorder days", now["backorder_days"], "number", waiting, then.get("backorder_days"), sides),
    ]
