"""What a plan costs, and what it uses of each row. Every search and every check of a plan goes by this."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimodels.inventory.goal import Goal, room
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service
from optimodels.text import listed
from solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PlanCost:
    """Of stock that is all owned, by the cash that it takes from what is held."""

    network: Network
    goal: Goal
    held: Held

    @cached_property
    def limit(self) -> Floats:
        return self.goal.limit

    @property
    def row_names(self) -> list[str]:
        return self.goal.row_names(self.network)

    def cost(self, parts: Ints, plan: Plan, service: Service, inside: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """[plan] and [row, plan], for plans of ``parts``. ``inside`` is the cash for their sub-assemblies."""
        network, goal = self.network, self.goal
        measured = amounts(network, goal.measures, parts, service.backorders, service.missed)
        cost, usage = self._outlay(parts, plan, service, measured, inside)
        if goal.costs is not None:
            cost = cost + goal.costs.delay.cost(network, parts, service.backorders, service.missed)
        return cost + goal.per_shipment * service.shipments, usage

    def _outlay(
        self, parts: Ints, plan: Plan, service: Service, measured: Floats, inside: Floats | float
    ) -> tuple[Floats, Floats]:
        """Yearly fees count only where the objective is a yearly cost."""
        cost, usage = self.goal.cost_and_usage(self.held.cash(self.network, parts, plan.stock) + inside, measured)
        return cost + service.fees * (self.goal.costs is not None), usage

    def evaluated(self, plan: Plan) -> Performance:
        return Performance.of(self.network, plan.stock)

    def by_part(self, plan: Performance) -> tuple[Floats, Floats]:
        """On the plan's own network, which may be corrected or have other repair options."""
        return replace(self, network=plan.network).cost(np.arange(len(plan.stock)), plan.plan, plan.service)

    def total(self, plan: Performance) -> float:
        return float(self.by_part(plan)[0].sum())

    def objective(self, plan: Performance) -> float | None:
        """The total, unless the plan breaks a row or a limit."""
        is_allowed = self.network.allows(plan.stock).all() and self._allows(plan)
        return self.total(plan) if is_allowed and (room(self.limit, self.by_part(plan)[1]) >= 0).all() else None

    def _allows(self, plan: Performance) -> bool:
        is_possible = ((plan.plan.total >= self.held.fewest(self.network)) & (plan.plan.total <= self.held.most)).all()
        return bool(is_possible and self.network.structure.allowed[plan.network.structure.way].all())

    def out_of_reach(self) -> str:
        """More stock never serves worse, so the targets can be met together if the most stock allowed meets each."""
        network, goal = self.network, self.goal
        if not goal.targets or not network.restrictions or network.structure.is_open:
            return ""
        richest = Performance.of(network, network.high, with_next_unit=False)
        missed = goal.out_of_reach(network, richest.amounts(goal.measures).sum(axis=1))
        return (
            missed
            and f"No stock reaches {missed}, given {listed(network.restrictions)}. Lower the target, or ease that."
        )
