"""Good placements for a policy that cannot prove the best: a unit at a time, by way of the plan of `allocate`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimodels.inventory.held import Held
from optimodels.inventory.moments import Moments
from optimodels.inventory.network import Network
from optimodels.inventory.plan import Service, dealt
from optimodels.models.timeline.horizon import Horizon, steady_stock
from optimodels.policies.policy import ByTotal
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime import deadline

# A chain ends at a unit that gains less than this share of the backorders that the steady plan has for its price.
_SLIGHT = 0.05
_SLIGHT_WHERE_SOME_LACK = 0.002  # as the others must then make up for them
_FIELDS = ("backorders", "missed", "fees", "shipments")


@dataclass(eq=False)
class Chains:
    """An assembly's service depends on its parts. So those keep the steady plan's stock, as far as it can arrive."""

    horizon: Horizon
    period: int

    @cached_property
    def network(self) -> Network:
        return self.horizon.networks[self.period].uncorrected

    @property
    def moments(self) -> Moments:
        assert self.network.moments is not None
        return self.network.moments

    def by_total(self, before: Held) -> ByTotal:
        """Where moves cost money, the chain passes through the stock ``before``."""
        if not before.move_cost:
            return self._unmoved
        held = before.stock.clip(self.network.low, self.network.high)
        return self._through([np.minimum(held, self._base), held], before.total)

    @cached_property
    def _unmoved(self) -> ByTotal:
        return self._through([], np.zeros(len(self._base), np.int64))

    @cached_property
    def _base(self) -> Ints:
        return steady_stock(self.network.at_mean, self.horizon.steady_goals[self.period])

    @cached_property
    def _planned(self) -> Ints:
        """[part, place]: what planned work takes from the depot, whatever that would gain in the steady state."""
        units = np.zeros(self._base.shape, np.int64)
        units[:, self.network.places.depot] = self.moments.most_out
        return units

    @cached_property
    def _least_gain(self) -> Floats:
        price = np.maximum(self.network.price, 1e-6 * (self.network.price.mean() or 1.0))
        totals = self._base.sum(axis=1)
        some_lack = (self.horizon.money.most_placed(self.period) < totals + self.moments.most_out).any()
        worth = self.network.at_mean.service(self._base).backorders.sum() / (price @ (totals + 1))
        return (_SLIGHT_WHERE_SOME_LACK if some_lack else _SLIGHT) * worth * price + 1e-12

    def _through(self, waypoints: list[Ints], fewest: Ints) -> ByTotal:
        network = self.network
        spare = (self.horizon.money.most_placed(self.period) - network.low.sum(axis=1)).clip(0) * network.is_inside
        stock = network.low + dealt(spare[:, None], self._base - network.low)
        waypoints = [*waypoints, self._base, np.minimum(self._base + self._planned, network.high)]
        is_growing = np.ones(len(stock), bool)
        steps = []
        while len(parts := np.flatnonzero(is_growing)):
            deadline.check()
            steps.append((parts, stock[parts], network.service(stock, is_growing)))
            is_open, is_on_the_way = stock < network.high, np.zeros(len(stock), bool)
            for waypoint in reversed(waypoints):
                is_short = (stock < waypoint).any(axis=1)
                is_open[is_short] = (stock < waypoint)[is_short]
                is_on_the_way |= is_short
            is_growing &= is_open.any(axis=1) & ~network.is_inside
            gain = self._gains(stock, is_open, is_growing)
            is_growing &= is_on_the_way | (gain.max(axis=1) > self._least_gain) | (stock.sum(axis=1) < fewest)
            stock[is_growing, gain.argmax(axis=1)[is_growing]] += 1
        every, stocks, services = zip(*steps, strict=True)
        order = np.argsort(np.concatenate(every), kind="stable")
        service = Service(
            **{name: np.concatenate([getattr(each, name) for each in services])[order] for name in _FIELDS}
        )
        unproved = (np.full(size, -np.inf) for size in (len(order), len(stock)))
        return ByTotal(np.concatenate(every)[order], np.concatenate(stocks)[order], service, *unproved)

    def _gains(self, stock: Ints, is_open: Bools, parts: Bools) -> Floats:
        """[part, place]: of one more unit, and −1 where none may go."""
        gain = np.zeros(stock.shape)
        if parts.any():
            serving = (stock - self._planned).clip(0)
            steady = replace(self.network.at_mean, high=serving + is_open)  # a policy need try no other place
            gain[parts] = steady.service(serving, parts, with_next_unit=True).next_unit.clip(0)
        return np.where(is_open, np.where(stock < self._planned, np.inf, gain), -1.0)
