"""What a part's units cost a year and in capital, by how many of them are owned."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimodels.data.instance import Instance, require, table
from optimodels.errors import InputError
from optimodels.inventory.held import Held, held_stock
from optimodels.inventory.network import Network
from solvers.arrays import Bools, Floats, Ints


class UnitKinds(NamedTuple):
    """A plan's units, in the order of the pricing kernel, and the held ones that it leaves out.

    Held units are used before any other.
    """

    kept: Ints
    leased_back: Ints
    bought: Ints
    leased: Ints
    surplus: Ints  # sold or, with no resale, idle


_FROM_HELD = np.isin(UnitKinds._fields, ("kept", "leased_back", "surplus"))
_SURPLUS = UnitKinds._fields.index("surplus")


@dataclass(frozen=True, eq=False)
class Ownership:
    """The other arrays are [part, kind of unit], as in ``UnitKinds``.

    A held unit that is given up still costs the part of its price that its sale does not bring back.
    """

    held: Held
    move: Floats  # [part]: a year, for each held unit that the plan moves
    allowed: Bools
    yearly: Floats
    capital: Floats

    @property
    def leasable(self) -> Bools:
        return UnitKinds(*self.allowed.T).leased.astype(bool)

    @property
    def sellable(self) -> Ints:
        """The units that could be sold and leased back."""
        return self.held.total * UnitKinds(*self.allowed.T).leased_back

    @property
    def lease_trades(self) -> Bools:
        """Where a lease spares capital and costs no less a year than owning."""
        yearly, capital = UnitKinds(*self.yearly.T), UnitKinds(*self.capital.T)
        is_dearer = (yearly.leased >= yearly.bought) | ((yearly.leased_back >= yearly.kept) & (self.sellable > 0))
        return self.leasable & is_dearer & (capital.bought > 0)

    @property
    def leaseback_pays(self) -> Bools:
        """Where even a unit that adds no service is cheaper leased back than left out."""
        yearly = UnitKinds(*self.yearly.T)
        return yearly.leased_back < yearly.surplus

    def units(self, parts: Ints, total: Ints, owned: Ints) -> UnitKinds:
        held = self.held.total[parts]
        kept = np.minimum(owned, held)
        leased_back = np.minimum(total, held) - kept
        return UnitKinds(kept, leased_back, owned - kept, total - owned - leased_back, held - kept - leased_back)

    def cost_and_capital(self, parts: Ints, total: Ints, owned: Ints) -> tuple[Floats, Floats]:
        units = np.column_stack(self.units(parts, total, owned))
        return (units * self.yearly[parts]).sum(axis=1), (units * self.capital[parts]).sum(axis=1)

    def fewest_owned(self, total: Ints, parts: Ints | slice = slice(None)) -> Ints:
        return np.where(self.leasable[parts], np.minimum(total, (self.held.total - self.sellable)[parts]), total)

    def moving_cost(self, parts: Ints, stock: Ints) -> Floats:
        return self.move[parts] * self.held.moved(parts, stock)

    def charged(self, parts: Ints, capital_dual: float) -> tuple[Floats, Floats]:
        """What each unit in a plan adds, and what each part is charged for a plan of no units.

        The kernel charges a move for every unit added to a place, so a new unit has that refunded.
        """
        each = self.yearly[parts] + capital_dual * self.capital[parts]
        adds = _beyond_surplus(each) - np.outer(self.move[parts], ~_FROM_HELD)
        return np.where(self.allowed[parts], adds, math.inf), each[:, _SURPLUS] * self.held.total[parts]

    def purchases_only(self) -> "Ownership":
        """The same units, at no cost but the capital that those which cannot be leased tie up."""
        no_sale = self.allowed & (np.array(UnitKinds._fields) != "leased_back")
        return replace(self, move=0 * self.move, allowed=no_sale, yearly=_beyond_surplus(self.capital).clip(0))


def _beyond_surplus(each: Floats) -> Floats:
    """A held unit in the plan is one fewer left out."""
    return each - np.outer(each[:, _SURPLUS], _FROM_HELD)


def ownership_of(instance: Instance, network: Network, own_rate: float) -> Ownership:
    price = network.price
    common, sale_rate = instance.settings["finance.lease_rate"], instance.settings["finance.sale_rate"]
    resale_rate = float(instance.settings["change.resale_rate"])
    require(instance, "parts", "lease_rate")
    own_lease = table(instance, "parts")["lease_rate"]
    only_whole = "Only whole units are leased, and this is a sub-assembly. Clear its lease_rate."
    network.refuse(own_lease.notna().to_numpy() & network.is_inside, only_whole)
    lease_rate = own_lease.fillna(common or 0.0).to_numpy(float) * ~network.is_inside
    leasable = lease_rate > 0
    always = np.ones(len(price), bool)
    nothing = np.zeros(len(price))
    if sale_rate is not None and not leasable.any():
        raise InputError("Selling and leasing back needs a lease. Set finance.lease_rate, or remove finance.sale_rate.")
    held = Held.nothing(network)
    if "stock" in instance.tables:
        held = replace(held_stock(instance, network), move_cost=float(instance.settings["change.move_cost"]))
    # To sell a unit outright and lease another comes to the same as leasing it back.
    freed, resale = max(sale_rate or 0.0, resale_rate) * price, resale_rate * price
    own, lease = own_rate * price, lease_rate * price
    return Ownership(
        held=replace(held, resale_rate=resale_rate),
        move=np.where(held.total > 0, own_rate * held.move_cost, 0.0),
        allowed=np.column_stack([always, leasable & bool(sale_rate or resale_rate), always, leasable, always]),
        yearly=np.column_stack([own, lease + own_rate * (price - freed), own, lease, own_rate * (price - resale)]),
        capital=np.column_stack([nothing, -freed, price, nothing, -resale]),
    )
