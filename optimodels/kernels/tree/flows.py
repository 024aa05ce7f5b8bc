"""The two trees, of places and of parts, and the demand that reaches each part at each place."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from optimodels.kernels.probability.distributions import VMR
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SHARE
from solvers.arrays import Floats, Ints

TOP = 0  # the depot's place
ASSEMBLY, INSIDE = range(2)


@dataclass(frozen=True, eq=False)
class Tree:
    """A point is a part at a place. Times are in days."""

    parent: Ints  # [place]
    transit: Floats  # [place]: from its parent
    removals: Floats  # [part, place]: a day
    streams: Floats  # [part, stream, SHARE | VMR]: of the removals
    local: Floats  # [part, place, SHARE | DAYS]: repaired there, of all the failed units that reach it
    routes: Floats  # [part, route, ...]: the shares are of the units that the depot gets
    links: Ints  # [link, ASSEMBLY | INSIDE], by assembly
    needs: Floats  # [link]: the chance that a repair of the assembly needs the part
    usual_days: Floats  # [part]: the turnaround of a unit in its pipeline, whichever repair option is chosen
    uncertainty: Floats  # [part]: of all its demand, whichever is chosen
    scenarios: Floats  # [part, scenario, FACTOR | CHANCE]: likewise

    @cached_property
    def depth(self) -> Ints:
        """[place]: the steps from the depot."""
        below = np.arange(1, len(self.parent))
        return depths(len(self.parent), self.parent[below], below)

    @cached_property
    def level(self) -> Ints:
        """[part]: the most steps from a part that is inside no other."""
        return depths(len(self.routes), *self.links.T)

    @cached_property
    def stage(self) -> Ints:
        """[part, place]: an order always goes to a point of a later stage."""
        return self.level[:, None] * len(self.parent) - self.depth

    @cached_property
    def first_link(self) -> Ints:
        return np.searchsorted(self.links[:, ASSEMBLY], np.arange(len(self.routes) + 1))

    @cached_property
    def repaired(self) -> Floats:
        """[part, place]: the share of the failed units that are opened there, and so may need a part."""
        repaired = self.local[..., SHARE].copy()
        repaired[:, TOP] += (1 - repaired[:, TOP]) * self.routes[:, REPAIR, SHARE]
        return repaired

    @cached_property
    def rate(self) -> Floats:
        """[part, place]: demands a day, from aircraft, from the places below and from repairs."""
        return self._passed_on(self.removals, power=1)

    @cached_property
    def lumps(self) -> Floats:
        """[part, place]: the variance of those demands over their mean, less 1. A share q of a batch has q times it."""
        extra = (self.streams[..., SHARE] * (self.streams[..., VMR] - 1)).sum(axis=1)
        pairs = self._passed_on(self.removals * extra[:, None], power=2)
        return np.divide(pairs, self.rate, out=np.zeros_like(pairs), where=self.rate > 0)

    @cached_property
    def own_days(self) -> Floats:
        """[part, place]: the mean time of an order, if its source has stock."""
        sent = np.tile(self.transit, (len(self.routes), 1))
        at_depot = self.routes[:, LOCAL_REPAIR + 1 :]
        sent[:, TOP] = (at_depot[..., SHARE] * at_depot[..., DAYS]).sum(axis=1)
        return sent + self.local[..., SHARE] * (self.local[..., DAYS] - sent)

    @cached_property
    def bare_pipeline(self) -> Floats:
        """[part, place]: the mean number of open orders, if nothing is stocked anywhere."""
        days = self.own_days.copy()
        for parts, needs in reversed(self._levels):
            days[parts] = self._down(parts, days[parts] + self.repaired[parts] * (needs @ days))
        return self.rate * days

    @cached_property
    def on_the_way(self) -> Floats:
        """[part, place]: the same, if no repair waited for parts."""
        return self.rate * self._down(slice(None), self.own_days)

    @property
    def to_depot(self) -> Floats:
        """[part]: the failed units a day that no station repairs."""
        return self.rate[:, TOP] * (1 - self.local[:, TOP, SHARE])

    def is_like(self, other: "Tree") -> bool:
        return all(np.array_equal(getattr(self, each.name), getattr(other, each.name)) for each in fields(self))

    def _passed_on(self, own: Floats, power: int) -> Floats:
        total = own.copy()
        for parts, needs in self._levels if own.any() else []:
            by_place, sent = total[parts].T.copy(), (1 - self.local[parts, :, SHARE].T.copy()) ** power
            for place in np.argsort(-self.depth, kind="stable")[:-1]:
                by_place[self.parent[place]] += sent[place] * by_place[place]
            total[parts] = by_place.T
            total += needs.power(power).T @ (self.repaired[parts] ** power * total[parts])
        return total

    def _down(self, parts: Ints | slice, days: Floats) -> Floats:
        """Each place's days, with those of the places that it sends up to."""
        by_place, sent = days.T.copy(), 1 - self.local[parts, :, SHARE].T.copy()
        for place in np.argsort(self.depth, kind="stable")[1:]:
            by_place[place] += sent[place] * by_place[self.parent[place]]
        return by_place.T

    @cached_property
    def _levels(self) -> list[tuple[Ints, Any]]:
        """The parts of each level from the top, and their rows of the needs."""
        from scipy.sparse import csr_array  # late, as every stock model imports this module

        needs = csr_array((self.needs, tuple(self.links.T)), (len(self.routes),) * 2)
        levels = (np.flatnonzero(self.level == level) for level in range(self.level.max() + 1))
        return [(parts, needs[parts]) for parts in levels]


def depths(count: int, above: Ints, below: Ints) -> Ints:
    """The longest way down to each of ``count`` things, by links that form no cycle."""
    depth = np.zeros(count, np.int64)
    while (depth[below] <= depth[above]).any():
        np.maximum.at(depth, below, depth[above] + 1)
    return depth
