"""Today's stock for a plan: what is not serviceable, when that is expected, and what may be sold meanwhile."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from optimodels.data.calendar import today_of
from optimodels.data.instance import warning
from optimodels.inventory.away import dated_lots, not_there, require_orders, spare
from optimodels.inventory.held import Held
from optimodels.inventory.network import Network
from optimodels.schema.outlook import ORDERS
from optimodels.search.job import Job
from optimodels.text import counted, listed
from solvers.arrays import Ints


def noted_lots(job: Job, network: Network, held: Held, today: date) -> pd.DataFrame:
    """As ``dated_lots``, with what that assumes noted."""
    for name, came in zip(ORDERS, ("returned", "received"), strict=True):
        rows = job.instance.tables.get(name, pd.DataFrame())
        if came in rows and len(ahead := rows.index[rows[came].dt.normalize() > pd.Timestamp(today)]):
            message = f"Taken as there, though it is after today, {today}: {counted(len(ahead), 'row')}."
            job.remark(
                [warning(job.instance, name, f"{message} A day that is only promised goes in due.", ahead[0], came)]
            )
    job.assumptions.append(
        f"Today is {today}. The setting today changes that. An open order arrives when it is due, or else tat_days or "
        "rlt_days after it was sent. If that day is past, or a unit has no order, it takes as long from today."
    )
    return dated_lots(job.instance, network, held.away, today)


def note_orders(job: Job, held: Held) -> Held:
    """Where the open orders and the stock list differ."""
    if held.away is not None and (further := int(held.away.further.sum())):
        job.assumptions.append(f"Open orders add {counted(further, 'unit')} that the stock list does not have.")
    if held.away is not None and held.away.assumed:
        job.warnings.append(
            f"The stock list tells no conditions, so it is taken to include the {counted(held.away.assumed, 'unit')} "
            "on open repair orders. If it has only serviceable units, add a column condition with SV."
        )
    return held


def on_days(job: Job, network: Network, held: Held, today: date, days: list[int]) -> tuple[Ints, Ints]:
    """[day, part]: the units that a plan cannot count yet, and those of the others that it cannot sell."""
    require_orders(job.instance)
    if held.away is None:
        return (nothing := np.zeros((len(days), len(held.total)), np.int64)), nothing
    lots = noted_lots(job, network, held, today).fillna({"day": 0.0})  # as a purchase with no rlt_days comes at once
    serviceable = held.total - held.away.lacking.sum(axis=1)
    late = np.minimum.accumulate([not_there(network, lots, day) for day in days])
    return late, (held.total - late - [spare(network, lots, serviceable, day) for day in days]).clip(0)


def at_the_start(job: Job, network: Network, held: Held) -> Held:
    """For a steady plan. With no ``change.start`` it counts every unit, and sells only what is spare today."""
    start = job.instance.settings["change.start"]
    if not (start or held.resale_rate):
        return held
    today = today_of(job.instance)
    (late,), (unsellable,) = on_days(job, network, held, today, [((start or today) - today).days])
    if start is None:
        return replace(held, unsellable=unsellable + late)
    if late.any():
        held = held.without(late)
        job.warnings.append(
            f"{counted(int(late.sum()), 'unit')} of {listed(network.demand.parts[late > 0], 3)} will arrive only after "
            f"{start}, so the plan does not count or list them. `outlook` shows which orders to expedite."
        )
    return replace(held, unsellable=unsellable)


def note_sales(job: Job, network: Network, held: Held, actions: pd.DataFrame) -> None:
    """A plan sets each place's level, and not which of its units make that up."""
    sales = actions[(actions["action"] == "sell") & actions["from"].isin(network.places.names)]
    cells = network.demand.parts.get_indexer(sales["part"]), network.places.names.get_indexer(sales["from"])
    if held.resale_rate and len(parts := sales["part"][sales["quantity"] > held.serviceable[cells]].unique()):
        job.warnings.append(
            f"The place that sells {listed(parts, 3)} has too few serviceable units today. Sell those of another, "
            "and send it the units that come back."
        )


def empty_shelves(network: Network, held: Held) -> str:
    """A sentence on the parts that have units and no serviceable one, the busiest first, as a plan hides them."""
    rates = network.daily_rates * held.is_empty(network)
    empty = network.demand.parts[np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]]
    if not len(empty):
        return ""
    return (
        f"The shelf is empty today for {listed(empty, 3)}, with no serviceable unit: `outlook` shows what that means "
        "for the next weeks."
    )
