"""What the policies' pricers share: the duals become charges at each station, and plans become columns."""

from typing import Any, NamedTuple

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.measures import fleet_backorders
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service
from optimodels.policies.tangents import Tangents
from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import Pricer

_FIRST_CAPITAL_DUAL = 0.05


class Near(NamedTuple):
    """Plans that may be good and a guess at the duals, from a problem that differs little."""

    stocks: list[Ints]
    duals: Floats | None
    needs_bound: bool = True


class PartPricer(Pricer):
    """A group is a part, and its options are ``Plan``'s rows."""

    def __init__(self, cost: PlanCost) -> None:
        self.cost = cost
        self.network = cost.network
        self.goal = cost.goal
        self.limit = cost.limit
        self.groups = len(cost.network.price)
        self.tangents = Tangents(cost.network, cost.goal)
        self._guess: Floats | None = None

    def first_duals(self) -> Floats:
        duals = self.tangents.duals_for(*self.cost.usual_charges)
        duals = np.append(duals, [_FIRST_CAPITAL_DUAL] * (len(self.limit) - len(duals)))
        return duals if self._guess is None else np.maximum(self._guess, 1e-3 * duals)

    def columns(self, parts: Ints, plan: Plan, service: Service) -> Columns:
        return Columns(parts, *self.cost.cost(parts, plan, service), plan)

    def follow(self, parts: Ints, backorders: Floats, share: float = 0.75) -> None:
        """Most of the way only, so that a part torn between two plans settles on a tangent between them."""
        if len(self.network.demand.fleets):
            self.tangents.follow(parts, fleet_backorders(self.network, parts, backorders), share)

    def begin_from(self, near: Near) -> None:
        self._guess = near.duals

    def columns_of(self, plan: Performance) -> Columns | None:
        return self.columns(np.arange(self.groups), plan.plan, plan.service)

    def performance(self, chosen: Columns, cost: PlanCost) -> Performance:
        """From an option of each group. This pricer's own cost may be that of a branch."""
        return cost.evaluated(chosen.plan)

    def stock_at(self, duals: Floats, near: Ints) -> Ints:
        """Each part's best stock at these duals. A local search looks ``near`` that stock."""
        if len(duals):
            self.best(duals, 0.0, 1)  # moves the tangents there
        return self._stock_of(self.best(duals, 0.0, 1).columns.plan, duals)

    def _stock_of(self, plan: Any, duals: Floats) -> Ints:
        return plan.stock
