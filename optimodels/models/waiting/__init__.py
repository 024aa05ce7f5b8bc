"""Rotables waiting for consumables: an M/G/∞ queue, so the number waiting is Poisson."""

from functools import partial

import pandas as pd

from optimodels.data.instance import finding, table
from optimodels.errors import InputError, raise_errors
from optimodels.inventory.targets import only_targets
from optimodels.models.waiting.problem import Consumables
from optimodels.models.waiting.report import report, stocked_report, worst_first
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job

_MOST_WAITING = 1e12


def run(job: Job, budget: float | str | None) -> Report:
    instance = job.instance
    job.targets = only_targets(instance, budget=budget)
    spend = job.targets.budget
    groups = table(instance, "groups")
    today = (groups["weekly_arrivals"] * groups["lead_weeks"]).to_numpy(float)
    message = "That many rotables cannot be waiting. Check weekly_arrivals and lead_weeks."
    raise_errors(finding(instance, "groups", message, row, "lead_weeks") for row in groups.index[today > _MOST_WAITING])
    job.assumptions.append("Rotables arrive at random, and each waits for one consumable, whatever else is on order.")
    if "consumables" not in instance.tables:
        if spend is not None:
            raise InputError("A budget needs consumables to choose among. Add a consumables table, or drop the budget.")
        nothing = {"price": [0.0], "consumables": 0, "investment": 0.0, "expected": today.sum()}
        return report(job, groups, today, today, {"threshold": pd.DataFrame(nothing)})
    consumables = Consumables.of(job, groups, today, spend or 0.0)
    job.assumptions.append("Stocking a consumable costs its price times its quantity, and ends all waiting for it.")
    if spend is None:
        tables = {"threshold": consumables.threshold_curve(), "holdups": worst_first(consumables.parts)}
        return report(job, groups, today, today, tables)
    return driver.answer(job, consumables, partial(stocked_report, groups))
