"""The periods with their goals and cash limits, as the rows of one problem, and a plan evaluated on them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimodels.inventory.delay import Delay
from optimodels.inventory.goal import Costs, Goal, room
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.models.stock.periods import Periods
from optimodels.models.timeline.money import Flows, Money
from optimodels.search.stock import side_stock
from solvers.arrays import Floats, Ints


class Effects(NamedTuple):
    """What placements of stock come to in one period."""

    usage: Floats  # [target, placement]
    delay: Floats  # [placement]: its discounted cost, for the least cost
    fees: Floats  # [placement]: a year, for shipments and repair options


@dataclass(frozen=True, eq=False)
class DatedPlan:
    """A plan for every part."""

    owned: Ints  # [part, period]
    stock: Ints  # [part, period, place]
    service: list[Performance]  # [period]
    served: list[Effects]  # [period]
    flows: Flows
    cost: Floats  # [part]
    cash: Floats  # [part, period]


@dataclass(frozen=True, eq=False)
class Horizon:
    """The rows are each period's targets in turn, and then the cash of those periods that have a limit."""

    periods: Periods
    steady_goals: list[Goal]  # as if each period lasted
    budgets: Floats  # [period]: inf for none
    money: Money

    @property
    def networks(self) -> list[Network]:
        return self.periods.networks

    @property
    def parts(self) -> Ints:
        return np.arange(len(self.money.price))

    @cached_property
    def goals(self) -> list[Goal]:
        """With the costs of the period itself, discounted."""
        terms = zip(self.steady_goals, self.networks, self.money.unit_cost, self.money.clock.annuity, strict=True)
        return [
            replace(goal, costs=Costs(unit, goal.costs.delay.times(annuity) if goal.costs else Delay.free(network)))
            for goal, network, unit, annuity in terms
        ]

    @cached_property
    def rows(self) -> list[slice]:
        """[period]: those of its targets."""
        ends = np.cumsum([len(goal.targets) for goal in self.goals]).tolist()
        return list(map(slice, [0, *ends], ends))

    @cached_property
    def capped(self) -> Ints:
        return np.flatnonzero(self.budgets < math.inf)

    @cached_property
    def limit(self) -> Floats:
        return np.concatenate([*(goal.limit for goal in self.goals), self.budgets[self.capped]])

    def cash_duals(self, duals: Floats) -> Floats:
        """[period]."""
        by_period = np.zeros(len(self.budgets))
        by_period[self.capped] = duals[self.rows[-1].stop :]
        return by_period

    def served(self, period: int, parts: Ints, service: Service) -> Effects:
        network, goal = self.networks[period], self.goals[period]
        assert goal.costs is not None
        delay = goal.costs.delay
        nothing = np.zeros(len(parts))
        return Effects(
            amounts(network, goal.measures, parts, service.backorders, service.missed),
            nothing if delay.unpriced.all() else delay.cost(network, parts, service.backorders, service.missed),
            nothing + service.fees + network.policy.shipment_cost * service.shipments,
        )

    def cost_and_usage(self, parts: Ints, flows: Flows, served: list[Effects]) -> tuple[Floats, Floats, Floats]:
        """[plan], [row, plan], and the cash by [plan, period]."""
        cost, cash = self.money.cost_and_cash(parts, flows, np.column_stack([each.fees for each in served]))
        usage = np.vstack([*(each.usage for each in served), cash.T[self.capped]])
        return cost + sum(each.delay for each in served), usage, cash

    def evaluated(self, owned: Ints, stock: Ints) -> DatedPlan:
        stock = stock.astype(np.int64)
        service = [
            Performance.of(each, stock[:, t].copy(), with_next_unit=False) for t, each in enumerate(self.networks)
        ]
        served = [self.served(t, self.parts, each.service) for t, each in enumerate(service)]
        flows = self.money.flows(self.parts, owned, stock)
        cost, _, cash = self.cost_and_usage(self.parts, flows, served)
        return DatedPlan(owned, stock, service, served, flows, cost, cash)

    def objective(self, plan: DatedPlan) -> float | None:
        """Unless the plan breaks a row, a limit or a lead time."""
        usage = self.cost_and_usage(self.parts, plan.flows, plan.served)[1]
        is_allowed = all(each.network.allows(each.stock).all() for each in plan.service) and self.money.allows(
            plan.flows
        )
        return float(plan.cost.sum()) if is_allowed and (room(self.limit, usage) >= 0).all() else None


def steady_stock(network: Network, goal: Goal) -> Ints:
    """What `allocate` would hold, roughly."""
    plan = side_stock(network.uncorrected, goal) if goal.targets or goal.costs else None
    return network.low if plan is None else plan.stock
