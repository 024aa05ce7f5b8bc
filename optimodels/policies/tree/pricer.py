"""Each family's whole plans. It has a level of its own for a common part, and pays a share of that."""

import math
from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np

from optimodels.inventory.cost import CAPITAL, OUTLAY, PlanCost
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan
from optimodels.kernels.charges import BACKORDERS, FIXED, MISSED
from optimodels.kernels.tree.placement import Weights
from optimodels.kernels.tree.service import Plans
from optimodels.policies.completing import Completing, Stocks
from optimodels.policies.pricer import Near, PartPricer
from optimodels.policies.tree.catalogue import Catalogue
from optimodels.policies.tree.family import FamilyCharges, FamilyPlan, Listed, Rates
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import Priced
from solvers.runtime import deadline
from solvers.runtime.compiled import in_slices

_FEW_FAMILIES = 200
_KITS_TRIED = 8  # with few families, besides the plans that are asked for
_TOLERANCE = 0.02  # of the mean floor. The gap comes from a few dear families, and so ends far below this
_NO_STATE = -1


class FamilyPlans(NamedTuple):
    rank: Ints  # [plan]: of the unit's way of repair
    stock: Ints  # [plan, place]: whole units
    states: Ints  # [plan, part inside]: rows of the catalogue, which a small family fills up with −1
    offer: Ints  # [plan, station]
    leased: Ints  # [plan]


class FamilyPricer(PartPricer):
    def __init__(self, cost: PlanCost, catalogue: Catalogue) -> None:
        super().__init__(cost)
        self.catalogue = catalogue
        self.groups = len(catalogue.roots)
        self.families = catalogue.families  # [family, rank]: until branching limits a place
        # [state]: what a family pays beyond its share, or inf. At each level of a part these add up to 0.
        self.extra = np.where(np.isfinite(catalogue.states.outlay[OUTLAY]), 0.0, math.inf)
        self.fewest = catalogue.fewest[catalogue.roots]  # [family]: whole units
        self.barred = np.zeros((self.groups, *cost.effects(catalogue.roots[:1]).shape[2:4]), bool)  # offers, likewise
        self.most = cost.held.most[catalogue.roots]
        self.ranks = np.arange(len(catalogue.ranks)) < np.array([len(each) for each in self.families])[:, None]
        self.tolerance = math.inf  # of a family's floor
        self.is_slow = self.groups > _FEW_FAMILIES
        self.may_idle = not self.is_slow or len(self.limit) > 1 or cost.is_yearly or cost.held.matters

    @property
    def has_floors(self) -> bool:
        return not self.catalogue.effort.is_cut

    def but(self, **changes: Any) -> Self:
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    def begin_from(self, near: Near) -> None:
        super().begin_from(near)
        self.may_idle &= not self.is_slow or near.duals is None or not near.duals.any()

    def columns_of(self, plan: Performance) -> None:
        return None

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        catalogue = self.catalogue
        roots = catalogue.roots
        units = self.cost.unit_charges(duals)
        money = units.money
        if most > 1 and not self.is_slow:
            self.tangents.sharpen(duals, roots, lambda: self.best(duals, 0.0, 1).floor)
        charged = self.charged(duals)
        # With many families, a slack near a unit's price would call for tables of every level.
        slacks = np.minimum(slack, np.where(self.is_slow, money * units.market.price[roots] / 2, math.inf))
        kits = 0 if self.is_slow and most == 1 else most + _KITS_TRIED * (not self.is_slow)
        by_total = self._has_one_measure()

        def some(start: int, stop: int) -> list[tuple[list[tuple[int, FamilyPlan]], float, float]]:
            deadline.check()
            return [self._best(group, charged, slacks[group], most, by_total, kits) for group in range(start, stop)]

        size = 50 if self.is_slow else 10
        plans, floor, reached = zip(
            *(each for found in in_slices(len(roots), some, size) for each in found), strict=True
        )
        floors = np.array(floor)
        columns, left_out = self._columns(plans, floors, duals, slack, most)
        if money <= 0:  # these are the cheapest plans, as the best would take all the stock there is
            return Priced(columns, np.full(len(floors), -math.inf if np.isfinite(floors).all() else math.inf))
        complete = float((np.array(reached)[np.isfinite(floors)] - floors[np.isfinite(floors)]).min(initial=slack))
        complete = min(complete, left_out)
        self.tolerance = _TOLERANCE * abs(floors.mean()) or math.inf
        return Priced(columns, floors, slack if complete > slack * (1 - 1e-9) else complete)

    def charged(self, duals: Floats) -> Callable[[int, int], FamilyCharges]:
        """From a family and a rank."""
        catalogue = self.catalogue
        network, roots = catalogue.network, catalogue.roots
        charges, constant = self.tangents.charges(roots, duals)
        units = self.cost.unit_charges(duals)
        money, market = units.money or 1.0, units.market
        forms = (
            Completing(self.cost, duals, charges, self.barred).forms(roots)
            if units.money
            else np.zeros((*self.barred.shape, 3))
        )
        backorder, miss = np.zeros((2, len(roots), len(network.places.names)))
        backorder[:, network.places.of_station] = forms[..., BACKORDERS:FIXED].clip(0).sum(axis=3).max(axis=2)
        miss[:, network.places.of_station] = forms[..., MISSED].max(axis=2)
        move, shipment = money * market.move * catalogue.held.matters, DAYS_A_YEAR * self.goal.per_shipment
        scale = forms.max(axis=(1, 2, 3), where=np.isfinite(forms), initial=max(move, shipment))
        unit = np.where(scale > 0, scale, 1.0)
        outlay = money * catalogue.states.outlay[OUTLAY] + units.capital * catalogue.states.outlay[CAPITAL] + self.extra
        yearly = float(self.cost.is_yearly)

        def of_family(group: int, rank: int) -> FamilyCharges:
            inside, root, per = self.families[group][rank].inside, roots[group], unit[group]
            weights = Weights(
                backorder[group] * catalogue.ranks[rank].weight[root] / per, miss[group] / per, move / per
            )
            return FamilyCharges(
                Rates(weights, forms[group] / per, shipment / per),
                scale[group],
                outlay[inside.rows] + yearly * inside.yearly,
                money * market.price[root] - move,
                money * market.resale[root],
                market.owned[root],
                self.fewest[group],
                self.most[group],
                constant[group] + units.constant[root] + yearly * catalogue.ranks[rank].network.repair_costs[root],
                self.tolerance if self.is_slow else 0.0,
            )

        return of_family

    def split(self, group: int, pair: FamilyPlans) -> list["FamilyPricer"]:
        """By the way of repair, the number of whole units, their stock at one place, an offer, or a part's state."""
        (rank, other_rank), stock, states, offer, _ = pair
        totals = stock.sum(axis=1)
        if rank != other_rank:
            without, only = self.ranks.copy(), self.ranks.copy()
            without[group, rank] = False
            only[group] &= ~without[group]
            return [self.but(ranks=without), self.but(ranks=only)]
        if totals[0] != totals[1]:
            fewest, most = self.fewest.copy(), self.most.copy()
            most[group] = totals.sum() // 2
            fewest[group] = most[group] + 1
            return [self.but(most=most), self.but(fewest=fewest)]
        if (stock[0] != stock[1]).any():
            place = np.abs(stock[0] - stock[1]).argmax()
            halves = zip(
                *(family.divided(place, stock[:, place].sum() // 2) for family in self.families[group]), strict=True
            )
            return [
                self.but(families=[*self.families[:group], [*half], *self.families[group + 1 :]]) for half in halves
            ]
        if len(stations := np.flatnonzero(offer[0] != offer[1])):
            without, only = self.barred.copy(), self.barred.copy()
            without[group, stations[0], offer[0, stations[0]]] = True
            only[group, stations[0]] |= ~without[group, stations[0]]
            return [self.but(barred=without), self.but(barred=only)]
        if (states[0] == states[1]).all():  # they differ only in their leases
            return []
        rows = self.catalogue.states
        two = states[:, np.lexsort((np.ptp(rows.outlay[OUTLAY, states], axis=0), states[0] != states[1]))[-1]]
        in_link = rows.link == rows.link[two[0]]
        is_above = np.arange(len(in_link)) > two.sum() // 2
        return [self.without(in_link & is_above), self.without(in_link & ~is_above)]

    def without(self, states: Bools) -> "FamilyPricer":
        return self.but(extra=np.where(states, math.inf, self.extra))

    def chosen_states(self, plans: FamilyPlans) -> Ints:
        """[link], from a plan for each family."""
        return plans.states[plans.states != _NO_STATE]

    def chosen_ways(self, plans: FamilyPlans) -> Ints:
        """[part]."""
        catalogue = self.catalogue
        ways = np.array([rank.network.structure.way for rank in catalogue.ranks])
        way = ways[0].copy()
        way[catalogue.roots] = ways[plans.rank, catalogue.roots]
        states = self.chosen_states(plans)
        way[catalogue.states.part[states]] = catalogue.states.way[states]
        return way

    def performance(self, chosen: Columns, cost: PlanCost) -> Performance:
        plan = Plan.owning(self._stock(chosen.plan), chosen.plan.offer.shape[1])
        plan.offer[self.catalogue.roots], plan.leased[self.catalogue.roots] = chosen.plan.offer, chosen.plan.leased
        return cost.evaluated(plan, self.chosen_ways(chosen.plan))

    def _stock(self, plans: FamilyPlans) -> Ints:
        """[part, place], from a plan for each family. They must agree on the common parts."""
        catalogue = self.catalogue
        stock = np.zeros(self.network.low.shape, np.int64)
        stock[catalogue.roots] = plans.stock
        states = self.chosen_states(plans)
        stock[catalogue.states.part[states]] = catalogue.stock_of(states)
        return stock

    def _has_one_measure(self) -> bool:
        """Whether service is one sum over the stations, and a placement's cost depends only on its size."""
        goal, held = self.goal, self.catalogue.held
        fleets = len(self.catalogue.network.demand.fleets)
        sums = {
            "backorders" if each.kind == "backorders" or (each.kind == "availability" and fleets == 1) else each
            for each in goal.measures
        }
        if goal.costs is not None:
            sums |= {"backorders"} if goal.costs.delay.per_backorder.any() else set()
            sums |= {"late removals"} if goal.costs.delay.per_event.any() else set()
        costs_by_place = (held.matters and held.move_cost) or goal.per_shipment or self.barred.shape[2] > 1
        return len(sums) <= 1 and not costs_by_place

    def _best(
        self,
        group: int,
        charged: Callable[[int, int], FamilyCharges],
        slack: float,
        most: int,
        by_total: bool,
        kits: int,
    ) -> tuple[list[tuple[int, FamilyPlan]], float, float]:
        """Plans with their ranks, the floor, and the value up to which none is lacking."""
        found: dict[int, Listed] = {
            rank: family.best(charged(group, rank), slack, most, by_total, kits)
            for rank, family in enumerate(self.families[group])
            if self.ranks[group, rank]
        }
        plans = sorted(
            ((rank, plan) for rank, each in found.items() for plan in each.plans), key=lambda at: at[1].value
        )
        kept = [each for each in plans[:most] if each[1].value <= plans[0][1].value + slack]
        left_out = [plan.value for _, plan in plans[len(kept) :]]
        reached = min([*left_out, *(each.reached for each in found.values())])
        return kept, min(each.floor for each in found.values()), reached

    def _columns(
        self, plans: tuple[list[tuple[int, FamilyPlan]], ...], floors: Floats, duals: Floats, slack: float, most: int
    ) -> tuple[Columns, float]:
        """With their offers and leases, and the least regret of a plan that this leaves out."""
        catalogue = self.catalogue
        group = np.repeat(np.arange(len(plans)), [len(each) for each in plans])
        ranks, stock = np.zeros(len(group), np.int64), np.zeros((len(group), self.network.low.shape[1]), np.int64)
        states = np.full((len(group), np.diff(catalogue.first_link).max()), _NO_STATE)
        parts = catalogue.roots[group]
        yearly, regret = np.zeros((2, len(group)))
        for at, (rank, plan) in enumerate(plan for each in plans for plan in each):
            inside = self.families[group[at]][rank].inside
            ranks[at], stock[at], regret[at] = rank, plan.stock, plan.value - floors[group[at]]
            states[at, : len(plan.states)] = plan.states + inside.rows.start
            yearly[at] = inside.yearly[plan.states].sum() + catalogue.ranks[rank].network.repair_costs[parts[at]]
        stocks = Stocks(parts, stock, self._profiles(parts, ranks, stock, states), yearly)
        completing = Completing(self.cost, duals, self.tangents.charges(parts, duals)[0], self.barred[group])
        of, whole, service, left_out = completing.within(stocks, group, regret, slack, most)
        if most == 1:
            self.follow(parts, service.backorders)
        sums = np.pad([*catalogue.states.outlay, self.extra], ((0, 0), (0, 1)))[:, states[of]].sum(axis=2)
        cost, usage = self.cost.cost(parts[of], whole, service, sums[:2])
        made = FamilyPlans(ranks[of], whole.stock, states[of], whole.offer, whole.leased)
        return Columns(group[of], cost + sums[2], usage, made), left_out

    def _profiles(self, parts: Ints, ranks: Ints, stock: Ints, states: Ints) -> Floats:
        catalogue = self.catalogue
        profiles = np.zeros((len(parts), len(self.cost.extra_days) + 2, len(self.network.demand.stations)))
        for number, rank in enumerate(catalogue.ranks):
            mine = ranks == number
            slots = stock.shape[1] + states.shape[1] + 1  # with one for unused parts
            levels, variants = np.zeros((2, mine.sum(), slots), np.int64)
            levels[:, : stock.shape[1]] = stock[mine]
            plan, column = np.nonzero(states[mine] != _NO_STATE)
            state = states[mine][plan, column]
            levels[plan, rank.slot[catalogue.states.link[state]]] = catalogue.states.serving[state]
            variants[plan, rank.slot[catalogue.states.link[state]]] = catalogue.states.variant[state]
            profiles[mine] = catalogue.profiles(rank, Plans(parts[mine], levels, variants))
        return profiles
