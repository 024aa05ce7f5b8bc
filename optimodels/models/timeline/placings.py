"""For one period, a placement of each part at each total stock, and what it comes to."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from optimodels.inventory.held import Held
from optimodels.inventory.measures import fleet_backorders
from optimodels.models.timeline.chains import Chains
from optimodels.models.timeline.horizon import Horizon, Served
from optimodels.policies.policy import ByTotal
from optimodels.policies.tangents import Tangents
from solvers.arrays import Floats, Ints

_ENOUGH = 1e-3  # of what a unit costs in the period: totals end where less is left to gain
_LEAST_PRICE = 1e-6  # of the mean


class Rows(NamedTuple):
    """By part, and then each total from its least on."""

    part: Ints
    stock: Ints  # [row, place]
    moved: Ints
    by_fleet: Floats  # [row, fleet]: its backorders
    delay: Floats
    fees: Floats
    usage: Floats  # [row, target]
    floor: Floats  # −inf where nothing is proved
    endless: Floats  # [part]


@dataclass(frozen=True, eq=False)
class Placings:
    rows: Rows
    move_share: float  # of a move's cost that is set against this period

    @cached_property
    def count(self) -> Ints:
        """[part]."""
        return np.bincount(self.rows.part)

    @cached_property
    def first(self) -> Ints:
        return self.count.cumsum() - self.count

    @cached_property
    def lowest(self) -> Ints:
        return self.rows.stock[self.first].sum(axis=1, dtype=np.int64)

    def row_of(self, parts: Ints, total: Ints) -> Ints:
        """A total beyond the last has that one's placement, and the other units wherever they are."""
        return self.first[parts] + np.clip(total - self.lowest[parts], 0, self.count[parts] - 1)

    def served(self, rows: Ints) -> Served:
        return Served(self.rows.usage[rows].T, self.rows.delay[rows], self.rows.fees[rows])

    def charged(self, duals: Floats, move_cost: float, per_fee: float) -> Floats:
        """[row]. One that grounds a fleet is barred even where its dual is 0."""
        rows = self.rows
        with np.errstate(invalid="ignore"):
            charge = rows.usage @ duals + rows.delay + per_fee * rows.fees + self.move_share * move_cost * rows.moved
        return np.where(np.isnan(charge), np.inf, charge)


class Placer:
    """Of one period. It asks the policy for the best placements, and makes do with good ones if that has none."""

    def __init__(self, horizon: Horizon, period: int) -> None:
        self.horizon = horizon
        self.period = period
        self.network = network = horizon.networks[period]
        self.tangents = Tangents(network, horizon.goals[period])
        price = np.maximum(network.price, _LEAST_PRICE * (network.price.mean() or 1.0))
        self._unit_cost = horizon.money.unit_cost[period] * price
        self.usual_duals = self.tangents.duals_for(self._unit_cost)
        self._chains = Chains(horizon, period)

    def placings(self, duals: Floats, before: Held, move_share: float = 1.0) -> Placings:
        """At the duals of all rows, with moves charged from the stock ``before``."""
        horizon, parts = self.horizon, self.horizon.parts
        own = duals[horizon.rows[self.period]]
        once = horizon.money.weights(horizon.cash_duals(duals))[0][self.period]
        before = replace(before, move_cost=before.move_cost * once * move_share)
        charges, constant = self.tangents.charges(parts, own)
        # A row that is slack now may bind later, so its parts are traced as deep as the usual duals would have them.
        usual = self.tangents.charges(parts, np.maximum(own, self.usual_duals))[0]
        now, then = (each.backorder.max(axis=1) + each.miss.sum(axis=1) + 1e-300 for each in (charges, usual))
        keep = partial(self._kept, before, constant)
        found = self.network.policy.by_total(
            self.network, charges, before, _ENOUGH * self._unit_cost * now / then, keep
        )
        found = found or [keep(self._chains.by_total(before))]
        return Placings(Rows._make(map(np.concatenate, zip(*found, strict=True))), move_share)

    def follow(self, placings: Placings, total: Ints) -> None:
        parts = self.horizon.parts
        self.tangents.follow(parts, placings.rows.by_fleet[placings.row_of(parts, total)], 1.0)

    def _kept(self, before: Held, constant: Floats, found: ByTotal) -> Rows:
        network, part = self.network, found.part
        service = (
            found.service if network.correction is None else network.correction.of_parts(part).applied(found.service)
        )
        usage, delay, fees = self.horizon.served(self.period, part, service)
        parts = np.unique(part)
        if found.floor is None or found.endless is None or network.correction is not None:
            floor, endless = np.full(len(part), -np.inf), np.full(len(parts), -np.inf)
        else:
            floor, endless = found.floor + constant[part], found.endless + constant[parts]
        moved = before.moved(part, found.stock) if before.move_cost else 0 * part
        by_fleet = fleet_backorders(network, part, service.backorders)
        return Rows(part, found.stock.astype(np.int32), moved, by_fleet, delay, fees, usage.T, floor, endless)


def with_rest(stock: Ints, total: Ints, before: Ints, high: Ints) -> Ints:
    """[plan, place], with units added up to the ``total``: where there were more ``before``, else in the depot."""
    for room in ((np.minimum(before, high) - stock).clip(0), None):
        lacking = (total - stock.sum(axis=1))[:, None]
        if lacking.any():
            stock = stock + dealt(lacking, high - stock if room is None else room)
    return stock


def dealt(units: Ints, room: Ints) -> Ints:
    """Each row's units, in the first places that have room."""
    return np.clip(units - (room.cumsum(axis=1) - room), 0, room)
