"""The purchases, moves and sales that turn the stock held into a plan."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from optimodels.inventory.held import Held
from optimodels.models.replan.problem import Replanning
from optimodels.schema import DEPOT
from solvers.arrays import Ints

_COLUMNS = {"part": "str", "action": "str", "from": "str", "to": "str", "quantity": np.int64, "cash": float}
_Lots = list[tuple[str, int]]
_Action = tuple[str, str, str | None, str | None, int, float]


def actions_table(change: Replanning, stock: Ints) -> pd.DataFrame:
    """A sale's cash is negative, so the column sums to net cash."""
    held = change.held
    names = change.network.demand.parts
    places = change.network.places.names.tolist()
    taken: dict[str, _Lots] = defaultdict(list)
    added: dict[str, _Lots] = defaultdict(list)
    for name, station, quantity in change.closed[["part", "station", "quantity"]].itertuples(index=False):
        taken[name].append((station, int(quantity)))
        if name not in names:  # with no price it cannot be sold, so it goes to the depot
            added[name].append((DEPOT, int(quantity)))
    difference = stock - held.stock
    part, place = np.nonzero(difference)
    for name, where, units in zip(names[part], place.tolist(), difference[part, place].tolist(), strict=True):
        (added if units > 0 else taken)[name].append((places[where], abs(units)))

    rows: list[_Action] = []
    for name, price in zip(names, change.network.price.tolist(), strict=True):
        if name in taken or name in added:
            rows += _part_actions(name, taken.pop(name, []), added.pop(name, []), price, held)
    for name, lots in taken.items():
        rows += _part_actions(name, lots, added[name], 0.0, held)
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _part_actions(name: str, taken: _Lots, added: _Lots, price: float, held: Held) -> Iterator[_Action]:
    while taken and added:
        (origin, spare), (destination, wanted) = taken.pop(0), added.pop(0)
        units = min(spare, wanted)
        yield name, "move", origin, destination, units, held.move_cost * units
        if spare > units:
            taken.insert(0, (origin, spare - units))
        if wanted > units:
            added.insert(0, (destination, wanted - units))
    yield from ((name, "buy", None, destination, units, price * units) for destination, units in added)
    yield from ((name, "sell", origin, None, units, -held.resale_rate * price * units + 0.0) for origin, units in taken)


def action_totals(actions: pd.DataFrame) -> dict[str, float]:
    """Net cash is purchases + moves − sales."""
    sums = actions.groupby("action")[["cash", "quantity"]].sum().reindex(["buy", "move", "sell"], fill_value=0)
    cash, units = sums["cash"].abs().astype(float).tolist(), sums["quantity"].tolist()
    return {
        "net_cash": cash[0] + cash[1] - cash[2],
        **dict(zip(("purchases", "moves", "sales"), cash, strict=True)),
        **dict(zip(("units_bought", "units_moved", "units_sold"), units, strict=True)),
    }
