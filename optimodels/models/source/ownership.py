"""What a part's units cost a year and in capital, by how many of them are owned."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimodels.data.instance import require, table
from optimodels.errors import InputError
from optimodels.inventory.held import Held, held_stock, movable
from optimodels.inventory.network import Network
from solvers.arrays import Bools, Floats, Ints


class Units(NamedTuple):
    """A plan's units, in the order of the pricing kernel. Held units are used before any other."""

    kept: Ints
    leased_back: Ints
    bought: Ints
    leased: Ints


@dataclass(frozen=True, eq=False)
class Ownership:
    """The other arrays are [part, kind of unit], as in ``Units``."""

    held: Held
    move: Floats  # [part]: a year, for each held unit that the plan moves
    allowed: Bools
    yearly: Floats
    capital: Floats

    @property
    def leasable(self) -> Bools:
        return Units(*self.allowed.T).leased.astype(bool)

    @property
    def sellable(self) -> Ints:
        """The units that could be sold and leased back."""
        return self.held.total * Units(*self.allowed.T).leased_back

    @property
    def lease_trades(self) -> Bools:
        """Where a lease spares capital and costs no less a year than owning."""
        yearly, capital = Units(*self.yearly.T), Units(*self.capital.T)
        return self.leasable & (yearly.leased >= yearly.bought) & (capital.bought > 0)

    def units(self, parts: Ints, total: Ints, owned: Ints) -> Units:
        held = self.held.total[parts]
        kept = np.minimum(owned, held)
        leased_back = np.minimum(total, held) - kept
        return Units(kept, leased_back, owned - kept, total - owned - leased_back)

    def cost_and_capital(self, parts: Ints, total: Ints, owned: Ints) -> tuple[Floats, Floats]:
        units = np.column_stack(self.units(parts, total, owned))
        return (units * self.yearly[parts]).sum(axis=1), (units * self.capital[parts]).sum(axis=1)

    def fewest_owned(self, total: Ints) -> Ints:
        return np.where(self.leasable, np.minimum(total, self.held.total - self.sellable), total)

    def moving_cost(self, parts: Ints, stock: Ints) -> Floats:
        return self.move[parts] * self.held.moved(parts, stock)

    def charged(self, parts: Ints, capital_dual: float) -> Floats:
        """For a kernel that charges a move for every unit added to a place. A new unit has that refunded."""
        refund = np.outer(self.move[parts], np.isin(Units._fields, ("bought", "leased")))
        return np.where(self.allowed[parts], self.yearly[parts] + capital_dual * self.capital[parts] - refund, math.inf)

    def purchases_only(self) -> "Ownership":
        """The same units, at no cost but that of buying the ones that cannot be leased."""
        no_sale = self.allowed & (np.array(Units._fields) != "leased_back")
        return replace(self, move=0 * self.move, allowed=no_sale, yearly=np.maximum(self.capital, 0.0))


def ownership_of(network: Network, own_rate: float) -> Ownership:
    instance, price = network.instance, network.price
    common, sale_rate = instance.settings["finance.lease_rate"], instance.settings["finance.sale_rate"]
    require(instance, "parts", "lease_rate")
    lease_rate = table(instance, "parts")["lease_rate"].fillna(common or 0.0).to_numpy(float)
    leasable = lease_rate > 0
    always = np.ones(len(price), bool)
    nothing = np.zeros(len(price))
    if sale_rate is not None and not leasable.any():
        raise InputError("Selling and leasing back needs a lease. Set finance.lease_rate, or remove finance.sale_rate.")
    held = movable(held_stock(network), network) if "stock" in instance.tables else Held.nothing(network)
    return Ownership(
        held=held,
        move=np.where(held.total > 0, own_rate * held.move_cost, 0.0),
        allowed=np.column_stack([always, leasable & (sale_rate is not None), always, leasable]),
        yearly=np.column_stack([own_rate * price, lease_rate * price] * 2),
        capital=np.column_stack([nothing, -(sale_rate or 0.0) * price, price, nothing]),
    )
