"""One part at one site: the stock that a service level takes, and the service that a stock gives."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from optimodels.kernels.probability.excess import excess_of
from optimodels.models.shop.check import IndependentLeadTimes
from optimodels.models.shop.inputs import Shops
from solvers.arrays import Bools, Floats, Ints

_ROUNDING = 1e-9  # units: a reorder point of 3.0000000001 is 3


@dataclass(frozen=True)
class ShopShelves:
    """Arrays over parts × sites, part by part. ``mean`` and ``sd`` are of the units out beyond the days allowed."""

    part: Ints
    price: Floats
    rotable: Bools
    daily_visits: Floats
    daily_demand: Floats
    mean: Floats
    sd: Floats
    swaps: Floats
    bare_service: Floats  # of a rotable with no stock: a floor that holds whatever the distribution of demand
    check: IndependentLeadTimes
    is_checked: bool  # whether `check` stands in for the published formulas

    @classmethod
    def of(cls, shops: Shops, *, central: bool) -> "ShopShelves":
        visits = shops.daily_visits.sum(axis=1, keepdims=True) if central else shops.daily_visits
        part = np.repeat(np.arange(len(visits)), visits.shape[1])
        visits = visits.ravel()
        excess = excess_of(shops.lead_days, shops.lead_sd_days * shops.rotable, shops.allowed_days)
        demand = visits * shops.demand_per_visit[part]
        mean = demand * excess.mean[part]
        variance = visits * (shops.demand_variance * excess.mean)[part] + demand**2 * excess.variance[part]
        bare_service = np.where(mean > 0, 1 - np.clip(mean, excess.late[part], 1), 1.0)
        sd = np.sqrt(variance) * (mean > 0)
        price, rotable, swaps = shops.price[part], shops.rotable[part], shops.swaps[part]
        check = IndependentLeadTimes.of(shops, part, visits)
        return cls(part, price, rotable, visits, demand, mean, sd, swaps, bare_service, check, shops.is_checked)

    @property
    def checked(self) -> "ShopShelves":
        return replace(self, is_checked=True)

    def __getitem__(self, which: Ints | Bools) -> "ShopShelves":
        by_shelf = [field.name for field in fields(self) if field.name != "is_checked"]
        return replace(self, **{name: getattr(self, name)[which] for name in by_shelf})

    def quantity(self, level: Floats | float) -> Floats:
        """The fewest units that give ``level``."""
        level = np.broadcast_to(level, self.mean.shape)
        if self.is_checked:
            return self.check.quantity(level)
        units = np.ceil(self._normal_point(level) - _ROUNDING) * (self.bare_service < level) + 0.0
        if (bought := ~self.rotable).any():
            from optimodels.kernels.probability import erlang

            units[bought] = erlang.units_for(self.mean[bought], level[bought])
        return units

    def reorder_point(self, quantity: Floats, level: float | None) -> Floats:
        """A long-lead part is reordered at one below its stock. A rotable's point is the formula's, if ``level``."""
        rotables = quantity if level is None or self.is_checked else self._normal_point(level)
        return np.where(self.rotable, rotables, np.maximum(quantity - 1, 0))

    def shortfall(self, quantity: Floats) -> Floats:
        """One minus the service level, which keeps its digits where the level is near 1."""
        if self.is_checked:
            return 1 - self.check.service(quantity)
        spare = quantity + self.swaps - self.mean
        z = np.divide(spare, self.sd, out=np.where(spare >= -_ROUNDING, np.inf, -np.inf), where=self.sd > 0)
        short = np.minimum(ndtr(-z), 1 - self.bare_service)
        if (bought := ~self.rotable).any():
            from optimodels.kernels.probability import erlang

            short[bought] = erlang.loss(self.mean[bought], quantity[bought])
        return short

    @property
    def weight(self) -> Floats:
        """Each shelf's share of all demand."""
        return self.daily_demand / (self.daily_demand.sum() or 1.0)

    def per_part(self, values: Floats) -> Floats:
        return np.bincount(self.part, values).astype(float)

    def _normal_point(self, level: Floats | float) -> Floats:
        return np.maximum(self.mean + ndtri(np.maximum(level, 1e-300)) * self.sd - self.swaps, 0)


@dataclass(frozen=True)
class Stock:
    """Units on shelves. ``level`` is the service level that set them all, if one did."""

    shelves: ShopShelves
    quantity: Floats
    level: float | None = None

    @classmethod
    def at(cls, shelves: ShopShelves, level: float) -> "Stock":
        return cls(shelves, shelves.quantity(level), level)

    @cached_property
    def checked(self) -> "Stock":
        """The stock that delivers the level asked for or, with none, what each shelf is said to give here."""
        shelves = self.shelves
        if shelves.is_checked:
            return self
        level = np.minimum(1 - shelves.shortfall(self.quantity), 1 - 1e-6) if self.level is None else self.level
        return Stock(shelves.checked, shelves.checked.quantity(level), self.level)

    @property
    def investment(self) -> float:
        return float(self.shelves.price @ self.quantity)

    @property
    def system_service(self) -> float:
        """The service level over all demand."""
        return 1 - float(self.shelves.weight @ self.shelves.shortfall(self.quantity))

    def matched_on(self, other: ShopShelves) -> "Stock":
        """The stock on other shelves that gives each part at least the service that it has here."""
        here = self.shelves
        demand = here.per_part(here.daily_demand)
        short = here.per_part(here.daily_demand * here.shortfall(self.quantity)) / np.where(demand > 0, demand, 1)
        # A hair less, so that rounding does not add a unit where both arrangements are the same.
        return Stock(other, other.quantity(np.maximum(1 - short[other.part] - 1e-9, 0)))
