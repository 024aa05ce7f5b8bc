"""For one period, a placement of each part at each total stock, and what it comes to."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from optimodels.inventory.held import Held
from optimodels.inventory.measures import fleet_backorders
from optimodels.inventory.plan import dealt
from optimodels.models.timeline.chains import Chains
from optimodels.models.timeline.horizon import Effects, Horizon
from optimodels.policies.policy import ByTotal
from optimodels.policies.tangents import Tangents
from solvers.arrays import Floats, Ints

_ENOUGH = 1e-3  # of what a unit costs in the period: totals end where less is left to gain
_LEAST_PRICE = 1e-6  # of the mean


class PlacementRows(NamedTuple):
    part: Ints
    total: Ints
    stock: np.ndarray  # [row, place], in the smallest type that holds it
    moved: Ints
    by_fleet: Floats  # [row, fleet]: its backorders
    delay: Floats
    fees: Floats
    usage: Floats  # [row, target]


@dataclass(frozen=True, eq=False)
class Placings:
    """The first rows are by part, and then each total from its least on. Any others are rivals to those."""

    rows: PlacementRows
    floor: Floats  # [first row]: at the duals that made them, or −inf where nothing is proved
    endless: Floats  # [part]: that of any greater total
    move_share: float  # of a move's cost that is set against this period
    rival_of: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    @cached_property
    def count(self) -> Ints:
        """[part]."""
        return np.bincount(self.rows.part[: len(self.floor)])

    @cached_property
    def first(self) -> Ints:
        return self.count.cumsum() - self.count

    @cached_property
    def lowest(self) -> Ints:
        return self.rows.total[self.first]

    def row_of(self, parts: Ints, total: Ints) -> Ints:
        """A total beyond the last has that one's placement, and the other units wherever they are."""
        return self.first[parts] + np.clip(total - self.lowest[parts], 0, self.count[parts] - 1)

    def served(self, rows: Ints) -> Effects:
        return Effects(self.rows.usage[rows].T, self.rows.delay[rows], self.rows.fees[rows])

    def charged(self, duals: Floats, move_cost: float, per_fee: float) -> tuple[Floats, Ints]:
        """[first row]: the least charge of it and its rivals, and the row that has it."""
        rows, own = self.rows, len(self.floor)
        with np.errstate(invalid="ignore"):
            charge = rows.usage @ duals + rows.delay + per_fee * rows.fees + self.move_share * move_cost * rows.moved
        charge[np.isnan(charge)] = np.inf  # one that grounds a fleet is barred even where its dual is 0
        best = np.arange(own)
        better = np.flatnonzero(charge[own:] < charge[self.rival_of])
        better = better[np.argsort(-charge[own:][better])]
        best[self.rival_of[better]] = own + better  # the last to be set is the least
        return charge[best], best

    def beside(self, earlier: "Placings") -> "Placings":
        """With the earlier placements that differ as rivals. With several targets, the duals decide which is best."""
        rows = earlier.rows
        same_total = self.row_of(rows.part, rows.total)
        differs = (self.rows.total[same_total] == rows.total) & (self.rows.stock[same_total] != rows.stock).any(axis=1)
        both = PlacementRows._make(
            np.concatenate([own, other[differs]]) for own, other in zip(self.rows, rows, strict=True)
        )
        return replace(self, rows=both, rival_of=same_total[differs])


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
        enough, keep = _ENOUGH * self._unit_cost * now / then, partial(self._kept, before)
        found = self.network.policy.by_total(self.network, charges, before, enough, keep)
        slices, floors, endless = zip(*found or [keep(self._chains.by_total(before))], strict=True)
        rows = PlacementRows._make(map(np.concatenate, zip(*slices, strict=True)))
        constant += 0.0 if self.network.correction is None else -np.inf
        return Placings(
            rows, np.concatenate(floors) + constant[rows.part], np.concatenate(endless) + constant, move_share
        )

    def follow(self, placings: Placings, rows: Ints) -> None:
        """Move the tangents to each part's row."""
        self.tangents.follow(self.horizon.parts, placings.rows.by_fleet[rows], 1.0)

    def _kept(self, before: Held, found: ByTotal) -> tuple[PlacementRows, Floats, Floats]:
        network, (part, stock, service, floor, endless) = self.network, found
        if network.correction is not None:
            service = network.correction.of_parts(part).applied(service._replace(next_unit=np.zeros((len(part), 0))))
        usage, delay, fees = self.horizon.served(self.period, part, service)
        moved = before.moved(part, stock) if before.move_cost else 0 * part
        by_fleet = fleet_backorders(network, part, service.backorders)
        small = stock.astype(np.min_scalar_type(stock.max()))
        return PlacementRows(part, stock.sum(axis=1), small, moved, by_fleet, delay, fees, usage.T), floor, endless


def with_rest(stock: Ints, total: Ints, before: Ints, high: Ints) -> Ints:
    """[plan, place], with units added up to the ``total``: where there were more ``before``, else in the depot."""
    for most in (np.minimum(before, high), high):
        stock = stock + dealt((total - stock.sum(axis=1))[:, None], (most - stock).clip(0))
    return stock
