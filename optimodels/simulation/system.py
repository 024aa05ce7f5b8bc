"""What is simulated. Times are in days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints

DAYS_A_YEAR = 365.0
LOCAL_REPAIR = 0  # the route that stays at the station; every other ends on the depot's shelf
REPAIR = 3  # in the depot's shop


@dataclass(frozen=True, eq=False)
class Fleets:
    aircraft: Ints  # [fleet]
    required: Ints  # [fleet]: the aircraft that must fly
    qpa: Ints  # [part, fleet]
    share: Floats  # [part, station, fleet]: of the removals
    takeover: float = 1.0  # the chance that a spare aircraft flies when it is needed


@dataclass(frozen=True, eq=False)
class Covers:
    """An offer is called on when a need outlasts its window, and its unit stays until the airline's own arrives."""

    taken: Ints  # [part, station]: an offer, or −1
    reliability: Floats  # [offer]: the chance that it supplies
    response_days: Floats  # [offer]
    fee: Floats  # [offer]: for each unit supplied
    step_days: Floats  # [offer, step]: the age of a loan at which its daily fee changes
    step_fee: Floats  # [offer, step]: by how much
    accounts: Bools  # [account, offer]: the fees that are added up together


@dataclass(frozen=True, eq=False)
class Trees:
    """Hubs and sub-assemblies. The system's stock is then by these places and, unless it has ``nearest_days``, its
    routes are those of the depot.
    """

    parent: Ints  # [place]: −1 for the depot
    transit: Floats  # [place]: from its parent
    place: Ints  # [station]
    local_share: Floats  # [part, place]
    local_days: Floats  # [part, place]
    inside: Ints  # [part, kind]: the parts that a repair may need, and −1 for none
    chance: Floats  # [part, kind]
    stage: Ints  # [part, place]: an order always goes to a later one
    levels: int  # of assemblies inside each other, the outermost included


@dataclass(frozen=True, eq=False)
class System:
    rate: Floats  # [part, station]: units removed a day
    rate_cv: Floats  # [part]: above 0, its true rate is gamma with this standard deviation over mean
    stream_share: Floats  # [part, stream]: of the units
    stream_vmr: Floats  # [part, stream]: above 1, they come in logarithmic batches
    route_share: Floats  # [part, route]: what becomes of a removed unit
    route_days: Floats  # [part, route]: the mean until it, or its replacement, is serviceable
    route_cv: Floats  # [part, route]: above 0, its days are gamma with this standard deviation over mean
    window: Floats  # [part]
    stock: Ints  # [part, place]: the depot, then the stations
    transit: Floats  # [station]: from the depot
    server: Ints  # [station]: the station whose shelf it uses, mostly itself
    delay: Floats  # [station]: from that shelf
    fleets: Fleets | None = None
    offers: Covers | None = None
    lateral_days: Floats | None = None  # [from, to], where stations lend to each other
    nearest_days: Floats | None = None  # [from, to], where the nearest free unit is claimed instead
    rob: bool = False
    trees: Trees | None = None

    @cached_property
    def part_rate(self) -> Floats:
        return self.rate.sum(axis=1)

    @cached_property
    def vmr(self) -> Floats:
        return (self.stream_share * self.stream_vmr).sum(axis=1)

    @cached_property
    def longest_wait(self) -> Floats:
        """[part]: no need waits longer, but for a chance below one in a million where turnaround varies."""
        stretch = 1 + 5 * self.route_cv + 12 * self.route_cv**2
        route = np.where(self.route_share > 0, self.route_days * stretch, 0.0).max(axis=1)
        shipping = (self.transit[self.server] + self.delay).max()
        if self.nearest_days is not None:
            shipping = 2 * self.transit.max() + self.nearest_days.max()
        if trees := self.trees:
            local = (trees.local_days * (trees.local_share > 0)).max(axis=1) * stretch[:, LOCAL_REPAIR]
            own = wait = np.maximum(route, local) + trees.transit.max() * np.ptp(trees.stage[0])
            for _ in range(trees.levels - 1):
                wait = own + np.where(trees.inside >= 0, wait[trees.inside], 0.0).max(axis=1)
            return wait + shipping * (self.nearest_days is not None)
        return route + shipping

    @cached_property
    def grace(self) -> Floats:
        """[part]: the window, cut where it is far too long to matter."""
        return np.minimum(self.window, 10 * self.longest_wait)

    @cached_property
    def warm_up(self) -> Floats:
        """[part]: days from full shelves. One longest wait wipes out the start; the second lets lending settle."""
        days = 2 * self.longest_wait + self.grace
        return np.full_like(days, days.max()) if self.trees and self.trees.levels > 1 else days
