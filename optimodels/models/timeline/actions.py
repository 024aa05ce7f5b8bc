"""What to do in each period, and the day by which to order each purchase."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby
from math import ceil

import numpy as np
import pandas as pd

from optimodels.models.timeline.horizon import DatedPlan
from optimodels.models.timeline.problem import Timeline

_COLUMNS = {
    **dict.fromkeys(("period", "part", "action", "from", "to"), "str"),
    **{"quantity": np.int64, "cash": float, "order_by": "str", "arrives": "str"},
}
_Lots = list[tuple[str | None, int]]
_COMING, _GOING = ("receive", "buy", "lease"), ("return", "sell", "do not replace")


def actions_table(problem: Timeline, plan: DatedPlan) -> pd.DataFrame:
    """A lease stands in the period in which it starts. Its cash is in the periods' leases, as it lasts."""
    horizon, flows = problem.horizon, plan.flows
    money, network = horizon.money, horizon.networks[0]
    names, places = network.demand.parts.tolist(), network.places.names.tolist()
    steps = np.diff(plan.stock, axis=1, prepend=money.held.stock[:, None])
    leases = np.diff(flows.leased, prepend=0)
    units = dict(
        zip(
            (*_COMING, *_GOING),
            (money.arriving.T, flows.bought, leases.clip(0), (-leases).clip(0), flows.sold, flows.lapsed),
            strict=True,
        )
    )
    strays = money.held.strays.reindex(columns=["part", "station", "quantity"]).itertuples(index=False)
    closed = {
        name: [(place, int(n)) for _, place, n in rows if n]
        for name, rows in groupby(sorted(strays), lambda row: row[0])
    }
    rows = []
    for t, period in enumerate(horizon.periods.calendar):
        has_change = steps[:, t].any(axis=1) | np.any([each[:, t] for each in units.values()], axis=0)
        for part in np.flatnonzero(has_change).tolist():
            step = steps[part, t].tolist()
            added: _Lots = [(place, n) for place, n in zip(places, step, strict=True) if n > 0]
            taken: _Lots = [(place, -n) for place, n in zip(places, step, strict=True) if n < 0]
            taken += closed.get(names[part], []) * (t == 0)
            price = float(money.price[part])
            each_unit = {
                "buy": price,
                "sell": -money.held.resale_rate * price,
                "do not replace": -price,
                "move": money.held.move_cost,
            }
            for action, origin, destination, n in _of_part(
                {name: int(each[part, t]) for name, each in units.items()}, taken, added
            ):
                order_by = period.start - timedelta(ceil(problem.lead_days[part]))
                dates = (str(order_by), str(period.start)) if action == "buy" else (None, None)
                rows.append(
                    (
                        period.name,
                        names[part],
                        action,
                        origin,
                        destination,
                        n,
                        each_unit.get(action, 0.0) * n + 0.0,
                        *dates,
                    )
                )
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _of_part(units: dict[str, int], taken: _Lots, added: _Lots) -> Iterator[tuple[str, str | None, str | None, int]]:
    """A unit that takes the place of one that goes, such as a purchase that ends a lease, has no place of its own."""
    while taken and added:
        n = min(taken[0][1], added[0][1])
        yield "move", _take(taken, n)[0][0], _take(added, n)[0][0], n
    for action in _COMING:
        yield from ((action, None, place, n) for place, n in _take(added, units[action]))
    for action in _GOING:
        yield from ((action, place, None, n) for place, n in _take(taken, units[action]))


def _take(lots: _Lots, units: int) -> _Lots:
    """From the first lots."""
    found: _Lots = []
    while units:
        place, n = lots.pop(0) if lots else (None, units)
        found.append((place, min(n, units)))
        lots[:0] = [(place, n - units)] * (n > units)
        units -= found[-1][1]
    return found


def orders_table(actions: pd.DataFrame) -> pd.DataFrame:
    """The purchases, by the day on which each must be ordered."""
    keys = ["order_by", "part", "arrives", "period"]
    return actions[actions["action"] == "buy"].groupby(keys, as_index=False)[["quantity", "cash"]].sum()
