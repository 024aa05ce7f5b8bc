"""Purchases take time: which come too late for the new schedule, and what the service is until they are there."""

from datetime import timedelta

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.calendar import today_of
from optimodels.data.instance import table
from optimodels.errors import InputError
from optimodels.inventory.performance import Performance
from optimodels.models.stock.opening import noted_lead_days
from optimodels.models.stock.reporting.plans import service_words
from optimodels.search.job import Job
from optimodels.text import counted, number
from solvers.arrays import Bools


def too_late(job: Job) -> Bools | bool:
    """[part]: whether a purchase that is ordered today would miss ``change.start``, if that is given."""
    if (start := job.instance.settings["change.start"]) is None:
        return False
    today = today_of(job.instance)
    if start < today:
        raise InputError(f"change.start, {start}, is before today, {today}. Correct it, or the setting today.")
    is_late = noted_lead_days(job) > (start - today).days
    job.assumptions.append(
        f"Today is {today}, so no purchase of {counted(int(is_late.sum()), 'part')} would arrive by {start}. "
        "The setting today changes that."
    )
    return is_late


def with_dates(job: Job, actions: pd.DataFrame) -> pd.DataFrame:
    """For each purchase, the last day to order it, and the day on which it arrives if it is ordered today."""
    if (start := job.instance.settings["change.start"]) is None:
        return actions
    days = [timedelta(each) if each >= 0 else None for each in np.ceil(_lead_days(job, actions))]
    today = today_of(job.instance)
    return actions.assign(
        order_by=pd.array([None if each is None else str(start - each) for each in days], "str"),
        arrives=pd.array([None if each is None else str(today + each) for each in days], "str"),
    )


def meanwhile(job: Job, actions: pd.DataFrame, after: Performance) -> tuple[str, dict[str, float | None]]:
    """Where no ``change.start`` says by when they must be there: a sentence and totals on the wait for purchases."""
    if job.instance.settings["change.start"] is not None or not (actions["action"] == "buy").any():
        return "", {}
    days = _lead_days(job, actions)
    if not len(awaited := actions[days > 0]):
        return "", {}
    network, stock = after.network, after.stock.copy()
    cells = network.demand.parts.get_indexer(awaited["part"]), network.places.names.get_indexer(awaited["to"])
    np.subtract.at(stock, cells, awaited["quantity"].to_numpy())
    then = after.again(stock=stock)
    words = (
        f"The slowest purchase takes {number(days.max())} days, and until the purchases arrive there is "
        f"{service_words(then)}: to buy only what comes in time, use {set_to('change.start', 'DATE')}."
    )
    totals = {"availability_meanwhile": then.availability, "backorders_meanwhile": then.backorders}
    return words, {"longest_lead_days": float(days.max()), **totals}


def _lead_days(job: Job, actions: pd.DataFrame) -> pd.Series:
    """[action]: NaN unless it is a purchase."""
    days = table(job.instance, "parts").set_index("part")["rlt_days"].fillna(0.0)
    return actions["part"].map(days).astype(float).where(actions["action"] == "buy")
