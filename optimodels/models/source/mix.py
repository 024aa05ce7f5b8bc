"""One sourcing decision, and a plan for it evaluated on the true measures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.goal import Goal, room
from optimodels.inventory.network import Network
from optimodels.inventory.offer_use import OfferUse
from optimodels.inventory.offers import Offers
from optimodels.inventory.plan import Plan
from optimodels.models.source.ownership import Ownership, Units
from solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sourcing:
    """Least yearly cost. The rows are the goal's targets and then, if it is capped, the capital."""

    network: Network
    offers: Offers
    ownership: Ownership
    goal: Goal
    capital: float | None

    @property
    def capped(self) -> bool:
        return self.capital is not None

    @property
    def limit(self) -> Floats:
        return self.goal.limit if self.capital is None else np.append(self.goal.limit, self.capital)

    @property
    def row_names(self) -> list[str]:
        return self.goal.row_names(self.network) + (["capital"] if self.capped else [])

    def plan_of(self, rows: Ints) -> Plan:
        return Plan.of_rows(rows, len(self.network.places.names))

    def usage(self, amounts: Floats, capital: Floats) -> Floats:
        return np.vstack([amounts, capital]) if self.capped else amounts


@dataclass(frozen=True, eq=False)
class Mix:
    """A plan for every part."""

    problem: Sourcing
    plan: Plan

    @cached_property
    def offer_use(self) -> OfferUse:
        return OfferUse(self.problem.network, self.problem.offers, self.plan)

    @property
    def parts(self) -> Ints:
        return np.arange(len(self.plan.owned))

    @property
    def units(self) -> Units:
        return self.problem.ownership.units(self.parts, self.plan.total, self.plan.owned)

    @cached_property
    def _by_part(self) -> tuple[Floats, Floats]:
        return self.problem.ownership.cost_and_capital(self.parts, self.plan.total, self.plan.owned)

    @property
    def moving_cost(self) -> Floats:
        return self.problem.ownership.moving_cost(self.parts, self.plan.stock)

    @property
    def delay_cost(self) -> Floats:
        """Each part's, where the goal counts it."""
        costs = self.problem.goal.costs
        return np.zeros(len(self.parts)) if costs is None else self.offer_use.performance.delay_cost(costs.delay)

    @property
    def part_cost(self) -> Floats:
        """Each part's units, moves, offers and delays, a year."""
        return self._by_part[0] + self.moving_cost + self.offer_use.annual_cost.sum(axis=1) + self.delay_cost

    @property
    def part_capital(self) -> Floats:
        return self._by_part[1]

    @property
    def annual_cost(self) -> float:
        return float(self.part_cost.sum()) + self.offer_use.provider_fees

    @property
    def capital(self) -> float:
        return float(self.part_capital.sum()) + 0.0

    @cached_property
    def usage(self) -> Floats:
        """[row, part]."""
        return self.problem.usage(self.offer_use.performance.amounts(self.problem.goal.measures), self.part_capital)

    @property
    def room(self) -> Floats:
        return room(self.problem.limit, self.usage)

    @property
    def fits(self) -> bool:
        plan = self.plan
        ownable = (plan.owned >= self.problem.ownership.fewest_owned(plan.total)) & (plan.owned <= plan.total)
        return bool(self.problem.network.allows(plan.stock).all() and ownable.all() and (self.room >= 0).all())
