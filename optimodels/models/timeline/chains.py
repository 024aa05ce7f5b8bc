"""Good placements for a policy that cannot prove the best: a unit at a time, by way of the plan of `allocate`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.held import Held
from optimodels.inventory.network import Network
from optimodels.inventory.plan import Service, dealt
from optimodels.models.timeline.horizon import Horizon, steady_stock
from optimodels.policies.policy import ByTotal
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime import deadline

_SLIGHT = 0.003  # of the backorders that the steady plan has for a unit's price: a unit that gains less ends a chain


@dataclass(eq=False)
class Chains:
    """An assembly's service depends on its parts. So those keep the steady plan's stock, as far as it can arrive."""

    horizon: Horizon
    period: int

    @property
    def network(self) -> Network:
        return self.horizon.networks[self.period]

    @cached_property
    def _base(self) -> Ints:
        return steady_stock(self.network.at_mean, self.horizon.steady_goals[self.period])

    @cached_property
    def _start(self) -> Ints:
        low = self.network.low
        spare = (self.horizon.money.most_placed(self.period) - low.sum(axis=1)).clip(0)[
            :, None
        ] * self.network.is_inside[:, None]
        return low + dealt(spare, self._base - low)

    @cached_property
    def _unmoved(self) -> ByTotal:
        return self._through([self._base], np.zeros(len(self._base), np.int64))

    def by_total(self, before: Held) -> ByTotal:
        """Where moves cost money, the chain passes through the stock ``before``."""
        if not before.move_cost:
            return self._unmoved
        held = before.stock.clip(self.network.low, self.network.high)
        return self._through([np.minimum(held, self._base), held, self._base], before.total)

    def _through(self, waypoints: list[Ints], fewest: Ints) -> ByTotal:
        network, steady, stock = self.network, self.network.at_mean, self._start.copy()
        assert network.moments is not None
        price = np.maximum(network.price, 1e-6 * (network.price.mean() or 1.0))
        worth = steady.service(self._base).backorders.sum() / (price @ (self._base.sum(axis=1) + 1))
        # Planned work needs its units at the depot, whatever they gain in the steady state.
        planned = np.zeros(stock.shape, np.int64)
        planned[:, network.places.depot] = network.moments.most_out
        waypoints = [*waypoints, np.minimum(self._base + planned, network.high)]
        active = np.ones(len(stock), bool)
        steps: list[tuple[Ints, Ints, Service]] = []
        while active.any():
            deadline.check()
            parts = np.flatnonzero(active)
            steps.append((parts, stock[parts], _uncorrected(network, stock, active)))
            as_served = (stock - planned).clip(0)
            gain = steady.service(as_served, active, with_next_unit=True).next_unit.clip(0)
            gain = np.where(stock[parts] < planned[parts], np.inf, gain)
            is_open = stock[parts] < network.high[parts]
            on_the_way = np.zeros(len(parts), bool)
            for waypoint in reversed(waypoints):
                short = stock[parts] < waypoint[parts]
                is_open = np.where(short.any(axis=1, keepdims=True), short, is_open)
                on_the_way |= short.any(axis=1)
            gain = np.where(is_open, gain, -1.0)
            goes_on = (on_the_way | (gain.max(axis=1) > _SLIGHT * worth * price[parts] + 1e-12)) & ~network.is_inside[
                parts
            ]
            goes_on |= (stock[parts].sum(axis=1) < fewest[parts]) & is_open.any(axis=1) & ~network.is_inside[parts]
            active[parts] = goes_on
            stock[parts[goes_on], gain.argmax(axis=1)[goes_on]] += 1
        order = np.argsort(np.concatenate([parts for parts, _, _ in steps]), kind="stable")

        def joined(arrays: list[Floats]) -> Floats:
            return np.concatenate(arrays)[order]

        parts, stocks, services = zip(*steps, strict=True)
        service = {
            name: joined([getattr(each, name) for each in services])
            for name in ("backorders", "missed", "fees", "shipments")
        }
        return ByTotal(
            np.concatenate(parts)[order],
            np.concatenate(stocks)[order],
            Service(**service),
            *(np.full(size, -np.inf) for size in (len(order), len(stock))),
        )


def _uncorrected(network: Network, stock: Ints, parts: Bools) -> Service:
    assert network.moments is not None
    return network.moments.service(network, stock, parts)
