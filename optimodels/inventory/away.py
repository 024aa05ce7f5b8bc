"""The units that are owned and not serviceable, and the day on which each is expected."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, require, source_of, table
from optimodels.errors import raise_errors
from optimodels.inventory.network import Network
from optimodels.inventory.plan import dealt
from optimodels.kernels.probability.distributions import poisson_quantiles
from optimodels.kernels.probability.routes import DAYS, REPAIR, SCRAP, SHARE
from optimodels.reading.faults import OF_OPEN_ORDERS
from optimodels.reading.orders import open_units
from optimodels.schema.outlook import IN_REPAIR, ON_ORDER, ORDERS, UNSENT
from solvers.arrays import Floats, Ints

_SURE = 0.95  # the chance with which a shelf must last until the next unit arrives, for any more to be spare
_NO_LOTS = pd.DataFrame(columns=["part", "quantity", "is_purchase", "order", "sent", "due"]).astype(
    {"part": np.int64, "quantity": np.int64, "is_purchase": bool, "order": "str", "sent": "M8[s]", "due": "M8[s]"}
)


@dataclass(frozen=True, eq=False)
class Away:
    """A *lot* is units that arrive together: an open order, or a part's units of one kind that have none."""

    lacking: Ints  # [part, place]: those that it owns
    unsent: Ints  # [part, place]: of those
    further: Ints  # [part]: on open orders, and not in the stock list. They are the depot's
    assumed: int  # units that the list does not mark, and that open repair orders show to be away
    lots: pd.DataFrame  # part (its position), quantity, is_purchase; for an order, its name, sent and due


def away_of(instance: Instance, network: Network, stock: Ints, marked: dict[str, Ints]) -> Away | None:
    """``marked`` has the kinds of ``AWAY`` that the list tells, as [part, place]. None if every unit is serviceable."""
    is_marked = any(units.any() for units in marked.values())
    if not is_marked and instance.tables.keys().isdisjoint(ORDERS):
        return None
    orders = pd.concat([_open_orders(instance, network, name) for name in ORDERS], ignore_index=True)
    if not is_marked and orders.empty:
        return None
    unsent, in_repair, on_order = (marked.get(kind, 0 * stock) for kind in (UNSENT, IN_REPAIR, ON_ORDER))
    repairs, purchases = (
        np.bincount(orders["part"], orders["quantity"] * (orders["is_purchase"] == each), len(stock)).astype(np.int64)
        for each in (False, True)
    )
    # A list that tells no conditions has all that is owned, and so the units in repair too.
    is_told = not marked.keys().isdisjoint((UNSENT, IN_REPAIR))
    sent = dealt((repairs - in_repair.sum(axis=1))[:, None], unsent if is_told else stock - on_order)
    unsent, in_repair = unsent - sent * is_told, in_repair + sent
    beyond_orders = {False: in_repair.sum(axis=1) - repairs, True: on_order.sum(axis=1) - purchases}
    further = -sum(np.minimum(units, 0) for units in beyond_orders.values())
    beyond_orders[False] = beyond_orders[False].clip(0) + unsent.sum(axis=1)
    others = [
        pd.DataFrame({"part": np.flatnonzero(units > 0), "quantity": units[units > 0], "is_purchase": is_purchase})
        for is_purchase, units in beyond_orders.items()
    ]
    lacking = unsent + in_repair + on_order
    lacking[:, network.places.depot] += further
    return Away(lacking, unsent, np.asarray(further), int(sent.sum()) * (not is_told), pd.concat([orders, *others]))


def _open_orders(instance: Instance, network: Network, name: str) -> pd.DataFrame:
    """Faulty repair orders stop only the commands that ``require_orders``. The others have been warned of them."""
    if name not in instance.tables or (name == "repair_orders" and source_of(instance, name).faults):
        return _NO_LOTS
    require(instance, name, *OF_OPEN_ORDERS)
    rows = table(instance, name)
    orders = rows[["sent", "due"]].assign(
        part=network.demand.parts.get_indexer(rows["part"]),
        quantity=open_units(rows),
        is_purchase=name == "purchase_orders",
        order=rows["order"].fillna(f"{name.removesuffix('_orders')} row " + rows.index.to_series().astype("str")),
    )
    return pd.DataFrame(orders[(orders["part"] >= 0) & (orders["quantity"] > 0)])[list(_NO_LOTS)].astype(
        _NO_LOTS.dtypes
    )


def require_orders(instance: Instance) -> None:
    """For a command that goes by the days on which units arrive."""
    raise_errors(source_of(instance, "repair_orders").faults)


def dated_lots(instance: Instance, network: Network, away: Away | None, today: date) -> pd.DataFrame:
    """By part and ``day`` from today, which is NaN for a purchase that has neither a date nor a lead time.

    An order whose day is past is ``overdue`` by so many days, and takes its whole time again.
    """
    lots, repairs = _NO_LOTS if away is None else away.lots, network.due_in.routes[:, REPAIR, DAYS]
    lead = table(instance, "parts")["rlt_days"].to_numpy(float) if lots["is_purchase"].any() else repairs
    whole = np.ceil(np.where(lots["is_purchase"], lead[lots["part"]], repairs[lots["part"]]) - 1e-9)
    sent, due = ((lots[name].dt.normalize() - pd.Timestamp(today)).dt.days.astype(float) for name in ("sent", "due"))
    promised = np.where(due.isna(), sent + whole, due)
    dated = lots.assign(day=np.where(promised >= 0, promised, whole), overdue=np.fmax(-promised, 0))
    return dated.sort_values(["part", "day"], kind="stable", ignore_index=True)


def not_there(network: Network, lots: pd.DataFrame, day: Floats | float) -> Ints:
    """[part]: the units that are still to come on that day, beyond the pipeline that every plan allows for.

    That has the repairs which end within tat_days from today, and the usual replacements of scrap.
    """
    routes, parts, part = network.due_in.routes, len(network.price), lots["part"].to_numpy()
    days = day + np.zeros(parts)
    later = lots["quantity"] * (lots["day"] > days[part])
    is_slow = ~lots["is_purchase"] & (lots["day"] > np.ceil(routes[part, REPAIR, DAYS]))
    replacing = network.pipes.rate.sum(axis=1) * routes[:, SCRAP, SHARE] * (routes[:, SCRAP, DAYS] - days).clip(0)
    bought = np.bincount(part, later * lots["is_purchase"], parts) - np.floor(replacing + 1e-9)
    return (np.bincount(part, later * is_slow, parts) + bought.clip(0)).astype(np.int64)


def spare(network: Network, lots: pd.DataFrame, serviceable: Ints, day: float) -> Ints:
    """[part]: the units that are serviceable by that day, less those that must serve until the later ones arrive."""
    part, units = lots["part"].to_numpy(), lots["quantity"].to_numpy()
    routes, vmr = network.due_in.routes[part], network.demand.vmr[part]
    out_days = np.minimum(routes[..., DAYS], lots["day"].to_numpy()[:, None]) - network.pipes.window[part, None]
    out = network.daily_rates[part] * (routes[..., SHARE] * out_days.clip(0)).sum(axis=1)
    before = serviceable[part] + lots.groupby("part")["quantity"].cumsum().to_numpy() - units
    left = before - np.ceil(vmr * poisson_quantiles(out / vmr, _SURE)).astype(np.int64)
    is_later = (lots["day"] > day).to_numpy()
    found = serviceable + np.bincount(part, units * ~is_later, len(serviceable)).astype(np.int64)
    np.minimum.at(found, part[is_later], left[is_later].clip(0))
    return found
