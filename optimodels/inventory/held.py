"""The stock held now, and what it takes to get from there to a plan."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.instance import Instance, finding, source_of, table
from optimodels.data.plans import PlanTables
from optimodels.errors import Finding, InputError, nearest, raise_errors
from optimodels.inventory.away import Away, away_of
from optimodels.inventory.network import Network
from optimodels.inventory.plan import dealt
from optimodels.kernels.charges import Market
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.schema import DEPOT
from optimodels.schema.outlook import AWAY
from solvers.arrays import Bools, Floats, Ints

UNLISTED = "not in the parts table"  # the note on stock that `replan` kept though the instance has no such part
FREE = -1  # in place of a fixed total
_MOST_HINTS = 20


@dataclass(frozen=True, eq=False)
class Held:
    """``strays`` are the rows, of ``file``, whose part or station the network does not have."""

    stock: Ints  # [part, place]
    total: Ints  # [part]: at stations that are gone too
    move_cost: float = 0.0
    resale_rate: float = 0.0  # at 0 nothing is sold
    fixed: float = 0.0  # cash that no plan avoids, carried by the first part that is inside no other
    strays: pd.DataFrame = field(default_factory=pd.DataFrame)
    file: str | None = None
    too_late: Bools | bool = False  # [part]: whether no purchase would arrive in time
    unsellable: Ints | int = 0  # [part]: the units that are not serviceable, or must serve until those are
    away: Away | None = None  # of the instance's own stock, unless all of it is serviceable
    fixed_total: Ints | int = FREE  # [part]: the units that a plan must have in all

    @classmethod
    def nothing(cls, network: Network) -> "Held":
        return cls(np.zeros(network.low.shape, np.int64), np.zeros(len(network.price), np.int64))

    @property
    def matters(self) -> bool:
        return bool(self.total.any() or self.fixed or self.is_capped)

    @property
    def is_capped(self) -> bool:
        return bool((self.most < UNLIMITED).any())

    def fewest(self, network: Network) -> Ints:
        """[part]: the least total of a plan, as nothing may leave without a resale."""
        kept = np.minimum(self.unsellable if self.resale_rate else self.total, network.high.sum(axis=1))
        return np.maximum(kept, self.fixed_total)

    @property
    def serviceable(self) -> Ints:
        """[part, place]."""
        return self.stock if self.away is None else self.stock - self.away.lacking

    @property
    def unsent(self) -> Ints:
        """[part, place]: unserviceable, and on no order."""
        return 0 * self.stock if self.away is None else self.away.unsent

    def is_empty(self, network: Network) -> Bools:
        """[part]: whether it has demand and units, and all of those are away."""
        lacking = 0 if self.away is None else self.away.lacking.sum(axis=1)
        return (self.total == lacking) & (self.total > 0) & (network.daily_rates > 0)

    def without(self, late: Ints) -> "Held":
        """Less so many of each part's units that are away. The depot is the last to get its own."""
        assert self.away is not None
        gone = dealt(late[:, None], self.away.lacking)
        away = replace(self.away, lacking=self.away.lacking - gone)
        return replace(self, stock=self.stock - gone, total=self.total - late, away=away)

    @property
    def most(self) -> Ints:
        """[part]: the greatest total of a plan."""
        return np.where(self.fixed_total == FREE, np.where(self.too_late, self.total, UNLIMITED), self.fixed_total)

    def moved(self, parts: Ints, stock: Ints) -> Ints:
        """The units that each row of ``stock``, a plan for that entry of ``parts``, adds to places and does not buy."""
        added = np.maximum(stock - self.stock[parts], 0).sum(axis=1)
        return added - np.maximum(stock.sum(axis=1) - self.total[parts], 0)

    def cash(self, network: Network, parts: Ints, stock: Ints) -> Floats:
        """Purchases and moves, less sales, for each such row. With nothing held it is the plan's price."""
        return self.cash_for(network, parts, stock.sum(axis=1), self.moved(parts, stock) if self.move_cost else 0)

    def cash_for(self, network: Network, parts: Ints, total: Ints, moved: Ints | int) -> Floats:
        net = total - self.total[parts]
        trade = np.where(net >= 0, 1.0, self.resale_rate) * network.price[parts] * net
        return trade + self.fixed * (parts == network.is_inside.argmin()) + self.move_cost * moved

    def market(self, network: Network, stock: Ints) -> Market:
        """For a kernel. ``stock`` is that held, by the kernel's places."""
        resale = self.resale_rate * network.price
        return Market(network.price, resale, float(self.move_cost), stock, self.total, self.fewest(network), self.most)


def has_sound_stock(instance: Instance) -> bool:
    """Whether the instance has a stock table with no faults, for a figure that can do without one."""
    return "stock" in instance.tables and not source_of(instance, "stock").faults


def held_stock(instance: Instance, network: Network, plan: PlanTables | None = None) -> Held:
    """The stock of ``plan``, or else of the instance's stock table with any further units on open orders."""
    file: str | None
    if plan is not None:
        given, file = plan.stock
    elif "stock" in instance.tables:
        given = table(instance, "stock")
        file = finding(instance, "stock", "").file
    else:
        raise InputError(f"There is no stock to start from. Add a stock table, or give {option('plan', 'FILE')}.")
    rows = given.reindex(columns=["part", "station", "quantity", "note"])
    if network.one_site:
        rows["station"] = rows["station"].astype(object).fillna(DEPOT)
    unplaced = rows.index[rows["station"].isna()]
    raise_errors(Finding("The station is missing. Name it, or DEPOT.", file, row, "station") for row in unplaced)
    part = network.demand.parts.get_indexer(rows["part"])
    place = network.places.names.get_indexer(rows["station"])
    units = rows["quantity"].to_numpy(np.int64)
    known = (part >= 0) & (place >= 0)
    empty = Held.nothing(network)
    np.add.at(empty.stock, (part[known], place[known]), units[known])
    np.add.at(empty.total, part[part >= 0], units[part >= 0])
    if plan is not None:
        return Held(empty.stock, empty.total, strays=rows[~known], file=file)
    depot, kinds = network.places.depot, [kind for kind in AWAY if kind in instance.tables["stock"]]
    marked = {kind: np.zeros_like(empty.stock) for kind in kinds}
    is_closed = (part >= 0) & (place < 0)
    for kind in kinds:  # what a closed station lacks will come to the depot
        own = given[kind].to_numpy(np.int64) * (part >= 0)
        np.add.at(marked[kind], (part, np.where(is_closed, depot, place)), own)
        np.add.at(empty.stock[:, depot], part, own * is_closed)
        rows["quantity"] -= own * is_closed
    if away := away_of(instance, network, empty.stock, marked):
        empty.stock[:, depot] += away.further
        empty.total[:] += away.further
    return Held(empty.stock, empty.total, strays=rows[~known], file=file, away=away)


def stock_of(instance: Instance, network: Network, plan: PlanTables | None) -> Ints:
    """The stock of a plan that must fit the network."""
    held = held_stock(instance, network, plan)
    require_fit(held, network)
    return held.stock


def require_fit(held: Held, network: Network) -> None:
    """Raises unless the network has all its parts and stations."""
    strays = held.strays[held.strays["note"] != UNLISTED]
    faults: list[Finding] = []
    for column, names in {"part": network.demand.parts, "station": network.places.names}.items():
        for row, name in strays[column][~strays[column].isin(names)].items():
            hint = nearest(name, names) if len(faults) < _MOST_HINTS else ""
            message = f"The {column}s table does not list this {column}.{hint} Correct it, or use `replan` on it."
            faults.append(Finding(message, held.file, row, column, name))
    raise_errors(faults)
