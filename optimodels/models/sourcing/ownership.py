"""What a part's units cost a year and in capital, by how many of them are owned."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimodels import finance
from optimodels.data.instance import Instance, require, table
from optimodels.errors import InputError
from optimodels.models.allocation.holdings import holdings_of
from optimodels.models.allocation.network import Network
from solvers.arrays import Bools, Floats, Ints


class Units(NamedTuple):
    """A plan's units, in the order of the pricing kernel. Held units are used before any other."""

    kept: Ints
    leased_back: Ints
    bought: Ints
    leased: Ints


@dataclass(frozen=True, eq=False)
class Ownership:
    """Arrays are [part, kind of unit], as in ``Units``."""

    held: Ints
    allowed: Bools
    yearly: Floats
    capital: Floats

    @property
    def leasable(self) -> Bools:
        return Units(*self.allowed.T).leased.astype(bool)

    @property
    def sellable(self) -> Ints:
        """The units that could be sold and leased back."""
        return self.held * Units(*self.allowed.T).leased_back

    @property
    def lease_trades(self) -> Bools:
        """Where a lease spares capital and costs no less a year than owning."""
        yearly, capital = Units(*self.yearly.T), Units(*self.capital.T)
        return self.leasable & (yearly.leased >= yearly.bought) & (capital.bought > 0)

    def units(self, parts: Ints, total: Ints, owned: Ints) -> Units:
        held = self.held[parts]
        kept = np.minimum(owned, held)
        leased_back = np.minimum(total, held) - kept
        return Units(kept, leased_back, owned - kept, total - owned - leased_back)

    def cost_and_capital(self, parts: Ints, total: Ints, owned: Ints) -> tuple[Floats, Floats]:
        units = np.column_stack(self.units(parts, total, owned))
        return (units * self.yearly[parts]).sum(axis=1), (units * self.capital[parts]).sum(axis=1)

    def fewest_owned(self, total: Ints) -> Ints:
        return np.where(self.leasable, np.minimum(total, self.held - self.sellable), total)

    def priced(self, parts: Ints, capital_price: float) -> Floats:
        return np.where(self.allowed[parts], self.yearly[parts] + capital_price * self.capital[parts], math.inf)

    def purchases_only(self) -> "Ownership":
        """The same units, at no cost but that of buying the ones that cannot be leased."""
        no_sale = self.allowed & (np.array(Units._fields) != "leased_back")
        return replace(self, allowed=no_sale, yearly=np.maximum(self.capital, 0.0))


def buying_flows_of(instance: Instance) -> Floats:
    """For a price of 1."""
    years, running, resale = (instance.settings[f"finance.{key}"] for key in ("years", "running_rate", "resale_rate"))
    return finance.buying_flows(1.0, int(years), running_rate=running, resale_value=resale)


def own_rate_of(instance: Instance) -> float:
    """As given, or else the equivalent yearly cost of buying today, running the unit and selling it at the end."""
    settings = instance.settings
    if settings["finance.own_rate"] is not None:
        return float(settings["finance.own_rate"])
    rate = finance.break_even_lease_rate(buying_flows_of(instance), 1.0, settings["finance.discount_rate"])
    if rate < 1e-9:
        raise InputError("Owning would cost nothing. Raise finance.discount_rate, or lower finance.resale_rate.")
    return rate


def ownership_of(network: Network, own_rate: float) -> Ownership:
    instance, price = network.instance, network.price
    common, sale_rate = instance.settings["finance.lease_rate"], instance.settings["finance.sale_rate"]
    require(instance, "parts", "lease_rate")
    lease_rate = table(instance, "parts")["lease_rate"].fillna(common or 0.0).to_numpy(float)
    leasable, always, nothing = lease_rate > 0, np.ones(len(price), bool), np.zeros(len(price))
    if sale_rate is not None and not leasable.any():
        raise InputError("Selling and leasing back needs a lease. Set finance.lease_rate, or remove finance.sale_rate.")
    return Ownership(
        held=_held(network),
        allowed=np.column_stack([always, leasable & (sale_rate is not None), always, leasable]),
        yearly=np.column_stack([own_rate * price, lease_rate * price] * 2),
        capital=np.column_stack([nothing, -(sale_rate or 0.0) * price, price, nothing]),
    )


def _held(network: Network) -> Ints:
    """Each part's units, wherever they are: at a station that is gone too."""
    if "stock" not in network.instance.tables:
        return np.zeros(len(network.price), np.int64)
    holdings = holdings_of(network, None)
    held, part = holdings.stock.sum(axis=1), network.demand.parts.get_indexer(holdings.strays["part"])
    np.add.at(held, part[part >= 0], holdings.strays["quantity"].to_numpy(np.int64)[part >= 0])
    return held
