"""What a part's path through the periods costs: in each period's cash, and discounted to today."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimodels.inventory.held import Held
from optimodels.kernels.paths import UnitCosts
from solvers.arrays import Bools, Floats, Ints


class Clock(NamedTuple):
    years: Floats  # [period]
    worth: Floats  # [period + 1]: today, of 1 that is paid at its start, or after the last
    annuity: Floats  # [period]: today, of 1 a year throughout it

    @classmethod
    def of(cls, edges: Floats, discount_rate: float) -> "Clock":
        """``edges`` are in years from today."""
        worth, force = (1 + discount_rate) ** -edges, math.log1p(discount_rate)
        return cls(np.diff(edges), worth, -np.diff(worth) / force if force > 1e-9 else np.diff(edges))


class Flows(NamedTuple):
    """Units, by [plan, period]."""

    owned: Ints
    leased: Ints
    bought: Ints
    sold: Ints
    lapsed: Ints  # scrapped and not replaced
    moved: Ints


@dataclass(frozen=True, eq=False)
class Money:
    """Trade and moves are paid when a period starts, and all else evenly throughout it. Arrays are by [part]."""

    clock: Clock
    held: Held
    price: Floats
    running_rate: float
    lease_rate: Floats  # 0 where there is no lease
    most: Ints  # that the limits allow
    can_arrive: Bools  # [period, part]: a purchase, by its start
    arriving: Ints  # [period, part]: on open orders, and counted from its start. The first has them in `held`
    least_owned: Ints  # [period, part]: as they are not serviceable, or must serve until those are
    scrap: Floats  # [period, part]: units a year
    most_lapsed: Ints  # [period, part]
    needed: Ints  # so many units have the first value at the end, and any others the second
    end_values: Floats  # [2, part]

    @property
    def opening(self) -> Ints:
        """With no resale nothing is given up, but for the units that the limits have no room for."""
        return self.held.total if self.held.resale_rate else np.minimum(self.held.total, self.most)

    @property
    def unit_cost(self) -> Floats:
        """[period]: about what it costs to have a unit then, as a share of its price. It sets scales alone."""
        owning = self.running_rate * self.clock.annuity.sum() + self.clock.worth[0]
        owning -= self.clock.worth[-1] * self.end_values[0].sum() / (self.price.sum() or 1.0)
        return max(owning, 0.01) * self.clock.annuity / self.clock.annuity.sum()

    def most_placed(self, period: int) -> Ints:
        can_grow = self.can_arrive[period] | (self.lease_rate > 0)
        return np.where(can_grow, self.most, np.minimum(self.unbought(period), self.most))

    def unbought(self, period: int) -> Ints:
        """The units that there are by then if none is bought or sold."""
        return self.held.total + self.arriving[: period + 1].sum(axis=0)

    def flows(self, parts: Ints, owned: Ints, stock: Ints) -> Flows:
        """For ``owned[plan, period]`` and ``stock[plan, period, place]`` of ``parts``."""
        total = stock.sum(axis=2)
        change = np.diff(owned, prepend=self.held.total[parts, None]) - self.arriving.T[parts]
        lapsed = np.minimum((-change).clip(0), self.most_lapsed.T[parts])
        later = np.diff(stock, axis=1).clip(0).sum(axis=2) - np.diff(total).clip(0)
        moved = np.column_stack([self.held.moved(parts, stock[:, 0]), later])
        return Flows(owned, total - owned, change.clip(0), (-change).clip(0) - lapsed, lapsed, moved)

    def allows(self, flows: Flows) -> bool:
        """For a plan of each part."""
        kept = flows.sold.sum(axis=1) <= self.held.total - self.opening if not self.held.resale_rate else True
        is_possible = (
            (flows.leased >= 0) & (flows.owned >= self.least_owned.T) & (self.can_arrive.T | (flows.bought == 0))
        )
        return bool(np.all(kept) and is_possible.all() and not flows.leased[self.lease_rate == 0].any())

    def at_start(self, parts: Ints, flows: Flows) -> dict[str, Floats]:
        """[plan, period] of each kind of cash. What comes in is below 0."""
        price = self.price[parts, None]
        return {
            "purchases": price * flows.bought,
            "moves": np.multiply(self.held.move_cost, flows.moved, dtype=float),
            "sales": -self.held.resale_rate * price * flows.sold,
            "scrap": -price * flows.lapsed,
        }

    def a_year(self, parts: Ints, flows: Flows) -> dict[str, Floats]:
        price = self.price[parts, None]
        return {
            "leases": price * self.lease_rate[parts, None] * flows.leased,
            "running_costs": self.running_rate * price * flows.owned,
            "scrap": price * self.scrap.T[parts],
        }

    def end_value(self, parts: Ints, flows: Flows) -> Floats:
        needed = np.minimum(flows.owned[:, -1], self.needed[parts])
        return needed * self.end_values[0, parts] + (flows.owned[:, -1] - needed) * self.end_values[1, parts]

    def cost_and_cash(self, parts: Ints, flows: Flows, fees: Floats) -> tuple[Floats, Floats]:
        """[plan] and [plan, period]. The ``fees`` are a year, for shipments and repair options."""
        clock = self.clock
        once, yearly = sum(self.at_start(parts, flows).values()), fees + sum(self.a_year(parts, flows).values())
        cost = once @ clock.worth[:-1] + yearly @ clock.annuity - clock.worth[-1] * self.end_value(parts, flows)
        return cost, once + yearly * clock.years

    def weights(self, cash_duals: Floats) -> tuple[Floats, Floats]:
        """[period]: what the objective and its cash limit charge for 1 at its start, and for 1 a year."""
        return self.clock.worth[:-1] + cash_duals, self.clock.annuity + cash_duals * self.clock.years

    def unit_costs(self, cash_duals: Floats) -> UnitCosts:
        once, yearly = (np.outer(weight, self.price) for weight in self.weights(cash_duals))
        return UnitCosts(
            buy=np.where(self.can_arrive, once, math.inf),
            sell=-self.held.resale_rate * once if self.held.resale_rate else np.full(once.shape, math.inf),
            lapse=-once,
            most_lapsed=self.most_lapsed,
            keep=self.running_rate * yearly,
            lease=np.where(self.lease_rate > 0, self.lease_rate * yearly, math.inf),
            held=self.opening,
            arriving=self.arriving,
            least_owned=self.least_owned,
            needed=self.needed,
            end_values=self.clock.worth[-1] * self.end_values,
        )

    def rewards_hoarding(self, costs: UnitCosts) -> bool:
        """Whether a unit that serves nobody can earn money, as it may where a late cash limit is charged dearly."""
        cheapest = np.full(len(self.price), math.inf)
        tolerance = 1e-9 * self.price
        for buy, sell, keep in zip(costs.buy, costs.sell, costs.keep, strict=True):
            if (cheapest + sell < -tolerance).any():
                return True
            cheapest = np.minimum(cheapest, buy) + keep
        return bool((cheapest - costs.end_values[1] < -tolerance).any())
