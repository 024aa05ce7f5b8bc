"""What to release now: repairs that have not been sent, moves of serviceable units, and purchases and leases."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.inventory.ahead.forecast import LEAST_SAVING, forecast
from optimodels.inventory.ahead.nodes import BACKORDERS
from optimodels.inventory.ahead.start import Start, days_from_depot
from optimodels.inventory.away import not_there
from optimodels.inventory.delay import Delay
from optimodels.inventory.plan import dealt
from optimodels.kernels.probability.routes import DAYS, REPAIR, SCRAP, SHARE
from optimodels.models.stock.ahead import Ahead
from optimodels.models.stock.opening import noted_lead_days
from optimodels.models.stock.wanted import THIS_WEEK
from optimodels.search.job import Job
from solvers.arrays import Floats, Ints

_COLUMNS = {
    **dict.fromkeys(("part", "action", "from", "to"), "str"),
    **{"quantity": np.int64, "order_by": "str", "arrives": "str", "cash": float, "backorder_days_saved": float},
}


def release_table(job: Job, ahead: Ahead, by_week: Floats, expendables: pd.DataFrame) -> pd.DataFrame:
    """With the parts that wait most first. ``order_by`` is before today for a purchase that is late already."""
    waits = by_week[..., BACKORDERS].sum(axis=1)
    rows = pd.concat([_repairs(ahead), _moves(ahead, waits), *_purchases(job, ahead, expendables)]).reindex(
        columns=list(_COLUMNS)
    )
    rows = rows.iloc[np.lexsort((rows["part"], -waits[rows["part"]]))].reset_index(drop=True)
    days = {name: ahead.dates(rows[name].to_numpy(float)) for name in ("order_by", "arrives")}
    return rows.assign(part=ahead.network.demand.parts[rows["part"]], **days).astype(_COLUMNS)


def _repairs(ahead: Ahead) -> pd.DataFrame:
    network, unsent = ahead.network, ahead.held.unsent
    part, place = np.nonzero(unsent)
    routes = network.due_in.routes[part]
    action = np.where(routes[:, SCRAP, SHARE] < 1, "send for repair", "scrap and replace")
    rows = {"part": part, "action": action, "from": network.places.names[place], "quantity": unsent[part, place]}
    return pd.DataFrame(rows).assign(arrives=routes[:, REPAIR, DAYS])


def _moves(ahead: Ahead, waits: Floats) -> pd.DataFrame:
    """A place gives what it has beyond the stock wanted. The depot gives its own too, where that saves waits.

    A part's whole saving stands in its first row.
    """
    start, depot = ahead.start, ahead.network.places.depot
    beyond = (start.serviceable - start.wanted).clip(0)
    with_depot = beyond.copy()
    with_depot[:, depot] = start.serviceable[:, depot]
    taken, added, saved = 0 * beyond, 0 * beyond, np.zeros(len(waits))
    for spare, least in ((beyond, -np.inf), (with_depot, LEAST_SAVING)):
        takes, adds, moved = _moved(start, spare)
        if len(parts := np.flatnonzero((takes != taken).any(axis=1))):
            then = forecast(ahead.flying, moved, Delay.free(start.network), parts).by_week[..., BACKORDERS].sum(axis=1)
            gain = np.where(start.network.is_inside, np.nan, waits - then)  # a sub-assembly's is that of others
            better = parts[~(gain[parts] - saved[parts] <= least)]
            taken[better], added[better], saved[better] = takes[better], adds[better], gain[better]
    (part, origin), (_, destination) = (
        np.divmod(np.arange(each.size).repeat(each.ravel()), each.shape[1]) for each in (taken, added)
    )
    rows = (
        pd.DataFrame({"part": part, "from": origin, "to": destination})
        .value_counts(sort=False)
        .reset_index(name="quantity")
    )
    names = start.network.places.names
    return rows.assign(
        action="move",
        **{end: names[rows[end]] for end in ("from", "to")},
        backorder_days_saved=np.where(rows["part"].duplicated(), np.nan, saved[rows["part"]]),
    )


def _moved(start: Start, spare: Ints) -> tuple[Ints, Ints, Start]:
    """[part, place]: the units that leave and come, and the start after that. Each goes by way of the depot.

    The depot gives first, as it is nearest. What no station lacks goes there, if the depot lacks it.
    """
    depot, surplus = start.network.places.depot, start.serviceable - start.wanted
    at_depot = (spare - surplus)[:, depot].clip(0)  # what it would lack if it gave all that it can spare
    units = np.minimum(spare.sum(axis=1), start.short.sum(axis=1) + at_depot)
    taken = dealt(units[:, None], spare)
    part, place = np.nonzero(taken)
    moved = replace(
        start,
        serviceable=start.serviceable - taken,
        part=np.append(start.part, part),
        day=np.append(start.day, days_from_depot(start.network)[place]),
        units=np.append(start.units, taken[part, place]),
    )
    change = moved.stock_after(np.arange(len(spare)), units) - start.serviceable
    return (-change).clip(0), change.clip(0), moved


def _purchases(job: Job, ahead: Ahead, expendables: pd.DataFrame) -> list[pd.DataFrame]:
    """What the plan wants beyond the units that are owned or will be there in time, and expendables at their min."""
    network, held, wanted = ahead.network, ahead.held, ahead.wanted
    if not wanted.stages and expendables.empty:
        return []
    lead = np.ceil(noted_lead_days(job))
    is_planned = ~np.isin(np.arange(len(lead)), expendables.index)

    def rows(action: str, units: Ints, **columns: Any) -> pd.DataFrame:
        frame = pd.DataFrame({"part": np.arange(len(lead)), "action": action, "quantity": units, **columns})
        return frame[units > 0]

    def buy(units: Ints, order_by: Floats) -> pd.DataFrame:
        return rows("buy", units, order_by=order_by, arrives=order_by.clip(0) + lead, cash=network.price * units)

    found, covered = [], 0 * held.total  # the purchases so far, less the units in the stock list that are leased
    for stage in wanted.stages:
        day = 0 if stage.start is None else (stage.start - ahead.today).days
        late = 0 if stage.start is None else not_there(network, ahead.lots, np.maximum(day, lead))
        owned = stage.stock.sum(axis=1) - stage.leased
        order_by = (day - lead) * (stage.start is not None)
        units = (owned - (held.total - late + covered)).clip(0) * (order_by <= THIS_WEEK.days) * is_planned
        found.append(buy(units, order_by))
        covered += units
        if stage is wanted.now:
            there = held.total - not_there(network, ahead.lots, max(day, 0))
            found.append(rows("lease", np.minimum(stage.leased, owned + stage.leased - there) * is_planned))
            covered -= (there - owned).clip(0, stage.leased)
    lacking = expendables["max"] - held.stock[expendables.index, network.places.depot]
    lots = np.ceil(lacking / expendables["lot_size"] - 1e-9) * (lacking >= expendables["max"] - expendables["min"])
    units = np.zeros(len(lead), np.int64)
    units[expendables.index] = np.ceil(lots * expendables["lot_size"] - 1e-9)
    return [*found, buy(units, 0 * lead)]
