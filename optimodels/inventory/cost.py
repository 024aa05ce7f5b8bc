"""What a plan costs, and what it uses of each row. Every search and every check of a plan goes by this."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optimodels.inventory.fees import Deal, Fees
from optimodels.inventory.goal import Goal, room
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service
from optimodels.kernels.charges import BACKORDERS, MISSED, Market
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.text import listed
from solvers.arrays import Floats, Ints

OUTLAY, CAPITAL = range(2)
FEES, LEFT_WAITING, LEFT_MISSED = range(3)


class UnitCharges(NamedTuple):
    """What the duals charge for a part's units: ``money`` × the market's cash, and its ``constant``."""

    money: float
    market: Market
    constant: Floats  # [part]
    capital: float = 0.0  # the dual of a cap on it


class Owning(NamedTuple):
    """[plan, option]: how many of a plan's units may be leased, and what each number is charged beyond the best."""

    leased: Ints
    regret: Floats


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

    @property
    def is_yearly(self) -> bool:
        """Only then do repairs and fees count."""
        return self.goal.costs is not None

    @property
    def is_plain(self) -> bool:
        """Whether a part's stock is all that there is to its plan."""
        return True

    @property
    def extra_days(self) -> Floats:
        """[window] of a profile: how much longer it is than the part's own."""
        return np.zeros(1)

    def effects(self, parts: Ints) -> Floats:
        """[FEES | LEFT_WAITING | LEFT_MISSED, part, station, choice, term]: of each choice of offer, as forms."""
        effects = np.zeros((3, len(parts), len(self.network.demand.stations), 1, 3))
        effects[LEFT_WAITING, ..., BACKORDERS] = effects[LEFT_MISSED, ..., MISSED] = 1.0
        return effects

    @property
    def usual_charges(self) -> tuple[Floats, float]:
        """For a guess at the duals: about what a unit of each part adds to the objective, and what a move does."""
        rate = 1.0 if self.goal.costs is None else self.goal.costs.own_rate
        return rate * self.network.price, rate * self.held.move_cost

    def unit_charges(self, duals: Floats) -> UnitCharges:
        money, network = self.goal.charges(duals)[0], self.network
        constant = money * self.held.fixed * (np.arange(len(network.price)) == network.is_inside.argmin())
        return UnitCharges(money, self.held.market(network, self.held.stock), constant)

    def owning(self, parts: Ints, total: Ints, duals: Floats) -> Owning:
        """Only the numbers that may be worth having."""
        return Owning(np.zeros((len(parts), 1), np.int64), np.zeros((len(parts), 1)))

    def inside(self, parts: Ints, total: Ints, moved: Ints) -> Floats:
        """[OUTLAY | CAPITAL, plan]: of sub-assemblies, which their assemblies' plans carry."""
        return np.stack([self.held.cash_for(self.network, parts, total, moved), np.zeros(len(parts))])

    def cost(self, parts: Ints, plan: Plan, service: Service, inside: Floats | None = None) -> tuple[Floats, Floats]:
        """[plan] and [row, plan], for plans of ``parts``."""
        network, goal = self.network, self.goal
        measured = amounts(network, goal.measures, parts, service.backorders, service.missed)
        cost, usage = self._outlay(parts, plan, service, measured, np.zeros(2) if inside is None else inside)
        if goal.costs is not None:
            cost = cost + goal.costs.delay.cost(network, parts, service.backorders, service.missed)
        return cost + goal.per_shipment * service.shipments, usage

    def _outlay(
        self, parts: Ints, plan: Plan, service: Service, measured: Floats, inside: Floats
    ) -> tuple[Floats, Floats]:
        cash = self.held.cash(self.network, parts, plan.stock) + inside[OUTLAY]
        cost, usage = self.goal.cost_and_usage(cash, measured)
        return cost + service.fees * self.is_yearly, usage

    def evaluated(self, plan: Plan, way: Ints | None = None) -> Performance:
        return Performance.of(self.network if way is None else self.network.with_ways(way), plan.stock)

    @property
    def fees(self) -> Fees:
        """Those that a search can make due or not."""
        structure = self.network.structure
        return structure.ways.fees if structure.is_open and self.is_yearly else {}

    def fees_due(self, plan: Performance) -> Fees:
        """Of its own fees, which may be fewer than those of the plan's network."""
        return replace(self.network.structure, way=plan.network.structure.way).fees_due if self.is_yearly else {}

    def declining(self, declined: Collection[Deal], free: Collection[Deal] = ()) -> Self:
        """Without what some deals give, and with others for nothing."""
        structure = self.network.structure.declining(declined, free)
        way = structure.ways.first if structure.is_open else structure.way  # which is never a quote that is declined
        return replace(self, network=replace(self.network, structure=structure).with_ways(way))

    def by_part(self, plan: Performance) -> tuple[Floats, Floats]:
        """On the plan's own network, which may be corrected or have other repair options."""
        return replace(self, network=plan.network).cost(np.arange(len(plan.stock)), plan.plan, plan.service)

    def total(self, plan: Performance) -> float:
        return float(self.by_part(plan)[0].sum()) + sum(self.fees_due(plan).values())

    def objective(self, plan: Performance) -> float | None:
        """The total, unless the plan breaks a row or a limit."""
        is_allowed = self.network.allows(plan.stock).all() and self._allows(plan)
        is_allowed = is_allowed and self.network.structure.allowed[plan.network.structure.way].all()
        return self.total(plan) if is_allowed and (room(self.limit, self.by_part(plan)[1]) >= 0).all() else None

    def _allows(self, plan: Performance) -> bool:
        return bool(((plan.plan.total >= self.held.fewest(self.network)) & (plan.plan.total <= self.held.most)).all())

    def out_of_reach(self) -> str:
        missed = self.missed_at_best()
        given = listed(self.network.restrictions)
        return missed and f"No stock reaches {missed}, given {given}. Lower the target, or ease that."

    def missed_at_best(self) -> str:
        """More stock never serves worse, so the targets can be met together if the most stock allowed meets each.

        Where there is a choice, each unit takes the repair that suits each target, and never waits for its parts.
        """
        network, goal, structure = self.network, self.goal, self.network.structure
        if not goal.targets or not network.restrictions:
            return ""
        most = np.where(network.is_inside[:, None] & structure.has_choice, UNLIMITED, network.high)
        richest = [
            Performance.of(network.with_ways(way), most, False).amounts(goal.measures) for way in structure.by_rank
        ]
        return goal.out_of_reach(network, np.min(richest, axis=0).sum(axis=1))
