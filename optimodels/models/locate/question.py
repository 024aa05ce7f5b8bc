"""The five models, each as a ``Location`` problem."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimodels.models.locate.stations import Stations
from solvers.arrays import Bools, Floats
from solvers.problems.location import Location

COVERING = ("cover", "max-cover")

# Hours are sums, and a station that is due in exactly the time allowed must not miss it by their rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class SitesQuestion:
    network: Stations
    model: str
    sites: int | None
    within_hours: float | None
    cost_per_hour: float

    def in_time(self, hours: Floats) -> Bools:
        limit = np.inf if self.within_hours is None else self.within_hours * (1 + _ROUNDING)
        return np.isfinite(hours) & (hours <= limit)

    @property
    def allowed(self) -> Bools:
        """[candidate, client]: the pairs that count as served."""
        reach = self.network.reach
        return self.in_time(reach) if self.model in COVERING else np.isfinite(reach)

    def demand_hours(self, allowed: Bools) -> Floats:
        """[candidate, client]: demand times hours, and ``inf`` for a pair that is not ``allowed``."""
        network = self.network
        return np.where(allowed, np.where(allowed, network.reach, 0.0) * network.demand[network.clients], np.inf)

    def problem(self) -> Location:
        network, allowed = self.network, self.allowed
        demand = network.demand[network.clients]
        if self.model == "median":
            return self.location(self.demand_hours(allowed), self.sites)
        if self.model == "center":
            return self.location(network.reach, self.sites, minimax=True)
        if self.model == "cover":
            return self.location(np.where(allowed, 0.0, np.inf), self.sites and (1, self.sites), open_cost=1.0)
        if self.model == "max-cover":
            return self.location(np.where(allowed, 0.0, demand), self.sites)
        shipping = self.demand_hours(allowed)
        shipping[allowed] *= self.cost_per_hour
        open_cost = np.nan_to_num(network.open_cost)[network.candidates]
        capacity = network.capacity[network.candidates]
        return self.location(shipping, self.sites, open_cost=open_cost, demand=demand, capacity=capacity)

    def location(self, cost: Floats, sites: int | tuple[int, int] | None, **more: Any) -> Location:
        """A problem on this network's candidates and clients, with its forced sites."""
        network = self.network
        return Location(
            cost,
            sites,
            forced=np.flatnonzero(network.forced[network.candidates]),
            site_names=network.names[network.candidates].tolist(),
            client_names=network.names[network.clients].tolist(),
            **more,
        )

    def with_fewer(self, sites: int) -> "SitesQuestion":
        """The same with fewer sites. Too few to cover every station cover as much demand as they can."""
        return replace(self, sites=sites, model="max-cover" if self.model == "cover" else self.model)
