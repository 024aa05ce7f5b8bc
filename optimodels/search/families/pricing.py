"""Column generation for families. Each has a level of its own for a common part, and pays a share of that.

A plan's row has the rank of the unit's way of repair, its stock by place, and the state of each part inside it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.measures import amounts, fleet_backorders
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.distributions import EXACT, UNLIMITED
from optimodels.kernels.tree.placement import Weights
from optimodels.kernels.tree.service import Plans, served
from optimodels.search.families.catalogue import Catalogue
from optimodels.search.families.family import Family, Listed, Plan, Terms
from optimodels.search.tangents import Tangents
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.generator import Columns, Priced
from solvers.runtime import deadline
from solvers.runtime.compiled import in_slices

_FEW_FAMILIES = 200
_KITS_TRIED = 8  # with few families, besides the plans that are asked for
_TOLERANCE = 0.02  # of the mean floor. The gap comes from a few dear families, and so ends far below this
_NO_STATE = -1


@dataclass(eq=False)
class FamilyPricing:
    catalogue: Catalogue
    goal: Goal
    tangents: Tangents
    families: list[list[Family]]  # [family, rank]: the catalogue's, until branching limits a place
    extra: Floats  # [state]: what a family pays beyond its share, or inf. At each level of a part these add up to 0
    fewest: Ints  # [family]: whole units
    most: Ints  # [family]
    ranks: Bools  # [family, rank]
    tolerance: float = math.inf  # of a family's floor

    @classmethod
    def of(cls, catalogue: Catalogue, goal: Goal) -> "FamilyPricing":
        network, roots = catalogue.network, catalogue.roots
        extra = np.where(np.isfinite(catalogue.states.cash), 0.0, math.inf)
        totals = catalogue.held.fewest(network)[roots], np.full(len(roots), UNLIMITED)
        ranks = np.arange(len(catalogue.ranks)) < np.array([len(each) for each in catalogue.families])[:, None]
        return cls(catalogue, goal, Tangents(network, goal), catalogue.families, extra, *totals, ranks)

    @property
    def limit(self) -> Floats:
        return self.goal.limit

    @property
    def has_many(self) -> bool:
        return len(self.ranks) > _FEW_FAMILIES

    def first_duals(self) -> Floats:
        return self.tangents.duals_for_stock(self.catalogue.held)

    def price(self, duals: Floats, slack: float, most: int) -> Priced:
        catalogue = self.catalogue
        roots = catalogue.roots
        money = self.goal.charges(duals)[0]
        if most > 1 and not self.has_many:
            self.tangents.sharpen(duals, roots, lambda: self.price(duals, 0.0, 1).floor)
        terms = self.terms(duals)
        # With many families, a slack near a unit's price would call for tables of every level.
        slacks = np.minimum(slack, np.where(self.has_many, money * catalogue.network.price[roots] / 2, math.inf))
        kits = 0 if self.has_many and most == 1 else most + _KITS_TRIED * (not self.has_many)
        by_total = self._has_one_measure()

        def some(start: int, stop: int) -> list[tuple[list[tuple[int, Plan]], float, float]]:
            deadline.check()
            return [self._best(group, terms, slacks[group], most, by_total, kits) for group in range(start, stop)]

        size = 50 if self.has_many else 10
        plans, floor, reached = zip(
            *(each for found in in_slices(len(roots), some, size) for each in found), strict=True
        )
        floors = np.array(floor)
        columns = self._columns(plans, follow=most == 1)
        if money <= 0:  # these are the cheapest plans, as the best would take all the stock there is
            return Priced(columns, np.full(len(floors), -math.inf if np.isfinite(floors).all() else math.inf))
        complete = float((np.array(reached)[np.isfinite(floors)] - floors[np.isfinite(floors)]).min(initial=slack))
        self.tolerance = _TOLERANCE * abs(floors.mean()) or math.inf
        floors[0] += money * catalogue.held.fixed
        return Priced(columns, floors, slack if complete > slack * (1 - 1e-9) else complete)

    def terms(self, duals: Floats) -> Callable[[int, int], Terms]:
        """From a family and a rank."""
        catalogue = self.catalogue
        network, held, roots = catalogue.network, catalogue.held, catalogue.roots
        charges, constant = self.tangents.charges(roots, duals)
        money = charges.money or 1.0
        backorder, miss = np.zeros((2, len(roots), len(network.places.names)))
        if charges.money:
            backorder[:, network.places.of_station] = charges.backorder
            miss[:, network.places.of_station] = charges.miss
        move = money * held.move_cost * held.matters
        scale = np.maximum(np.maximum(backorder.max(axis=1), miss.max(axis=1)), move)
        unit = np.where(scale > 0, scale, 1.0)
        backorder /= unit[:, None]
        miss /= unit[:, None]
        cash = money * catalogue.states.cash
        yearly = float(self.goal.costs is not None)

        def of_family(group: int, rank: int) -> Terms:
            family, root = self.families[group][rank], roots[group]
            price = money * network.price[root]
            return Terms(
                Weights(backorder[group] * family.removed, miss[group], move / unit[group]),
                scale[group],
                cash[family.state_rows] + self.extra[family.state_rows] + yearly * family.yearly,
                price - move,
                price * held.resale_rate,
                held.total[root],
                self.fewest[group],
                self.most[group],
                constant[group] + yearly * catalogue.ranks[rank].repair_costs[root],
                self.tolerance if self.has_many else 0.0,
            )

        return of_family

    def divided(self, group: int, one: Ints, other: Ints) -> list["FamilyPricing"]:
        """By the way of repair, the number of whole units, their stock at one place, or a part's state."""
        (rank, other_rank), stock, states = self.read(np.array([one, other]))
        totals = stock.sum(axis=1)
        if rank != other_rank:
            without, only = self.ranks.copy(), self.ranks.copy()
            without[group, rank] = False
            only[group] &= ~without[group]
            return [replace(self, ranks=without), replace(self, ranks=only)]
        if totals[0] != totals[1]:
            fewest, most = self.fewest.copy(), self.most.copy()
            most[group] = totals.sum() // 2
            fewest[group] = most[group] + 1
            return [replace(self, most=most), replace(self, fewest=fewest)]
        if (stock[0] != stock[1]).any():
            place = np.abs(stock[0] - stock[1]).argmax()
            halves = zip(
                *(family.divided(place, stock[:, place].sum() // 2) for family in self.families[group]), strict=True
            )
            return [
                replace(self, families=[*self.families[:group], [*half], *self.families[group + 1 :]])
                for half in halves
            ]
        rows = self.catalogue.states
        pair = states[:, np.lexsort((np.ptp(rows.cash[states], axis=0), states[0] != states[1]))[-1]]
        in_link = rows.link == rows.link[pair[0]]
        is_above = np.arange(len(in_link)) > pair.sum() // 2
        return [self.without(in_link & is_above), self.without(in_link & ~is_above)]

    def without(self, states: Bools) -> "FamilyPricing":
        return replace(self, extra=np.where(states, math.inf, self.extra))

    def read(self, rows: Ints) -> tuple[Ints, Ints, Ints]:
        """The ranks, the stock, and the states, which a small family fills up with −1."""
        places = len(self.catalogue.network.places.names)
        return rows[:, 0], rows[:, 1 : 1 + places], rows[:, 1 + places :]

    def chosen_states(self, rows: Ints) -> Ints:
        """[link], from a row for each family."""
        states = self.read(rows)[2]
        return states[states != _NO_STATE]

    def chosen_ways(self, rows: Ints) -> Ints:
        """[part]."""
        catalogue = self.catalogue
        ways = np.array([rank.way for rank in catalogue.ranks])
        way = ways[0].copy()
        way[catalogue.roots] = ways[self.read(rows)[0], catalogue.roots]
        states = self.chosen_states(rows)
        way[catalogue.states.part[states]] = catalogue.states.way[states]
        return way

    def stock(self, rows: Ints) -> Ints:
        """[part, place], from a row for each family. They must agree on the common parts."""
        catalogue = self.catalogue
        stock = np.zeros(catalogue.network.low.shape, np.int64)
        stock[catalogue.roots] = self.read(rows)[1]
        states = self.chosen_states(rows)
        stock[catalogue.states.part[states]] = catalogue.stock_of(states)
        return stock

    def performance(self, rows: Ints) -> Performance:
        return Performance.of(self.catalogue.network.with_ways(self.chosen_ways(rows)), self.stock(rows))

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
        return len(sums) <= 1 and not (held.matters and held.move_cost)

    def _best(
        self, group: int, terms: Callable[[int, int], Terms], slack: float, most: int, by_total: bool, kits: int
    ) -> tuple[list[tuple[int, Plan]], float, float]:
        """Plans with their ranks, the floor, and the value up to which none is lacking."""
        found: dict[int, Listed] = {
            rank: family.best(terms(group, rank), slack, most, by_total, kits)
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

    def _columns(self, plans: tuple[list[tuple[int, Plan]], ...], follow: bool) -> Columns:
        catalogue, goal = self.catalogue, self.goal
        network = catalogue.network
        places = len(network.places.names)
        group = np.repeat(np.arange(len(plans)), [len(each) for each in plans])
        rows = np.full((len(group), 1 + places + np.diff(catalogue.first_link).max()), _NO_STATE)
        yearly = np.zeros(len(group))
        for at, (rank, plan) in enumerate(plan for each in plans for plan in each):
            family = self.families[group[at]][rank]
            rows[at, 0] = rank
            rows[at, 1 : 1 + places] = plan.stock
            rows[at, 1 + places : 1 + places + len(plan.states)] = plan.states + family.state_rows.start
            yearly[at] = family.yearly[plan.states].sum() + catalogue.ranks[rank].repair_costs[family.site.root]
        parts = catalogue.roots[group]
        _, stock, states = self.read(rows)
        backorders, missed = self._service(group, rows)
        if follow and len(network.demand.fleets):
            self.tangents.follow(parts, fleet_backorders(network, parts, backorders), 0.75)
        cash = replace(catalogue.held, fixed=0.0).cash(network, parts, stock) + catalogue.held.fixed * (group == 0)
        cash += np.append(catalogue.states.cash, 0.0)[states].sum(axis=1)
        cost, usage = goal.cost_and_usage(cash, amounts(network, goal.measures, parts, backorders, missed))
        cost = cost + goal.delay_cost(network, parts, backorders, missed) + yearly * (goal.costs is not None)
        return Columns(group, cost + np.append(self.extra, 0.0)[states].sum(axis=1), usage, rows)

    def _service(self, group: Ints, rows: Ints) -> tuple[Floats, Floats]:
        """[plan, station], from the evaluator's own kernel."""
        catalogue = self.catalogue
        places = catalogue.network.places
        ranks, stock, states = self.read(rows)
        backorders, missed = np.zeros((2, *stock.shape))
        for number, rank in enumerate(catalogue.ranks):
            mine = ranks == number
            slots = np.full(len(catalogue.network.assemblies), -1)
            slots[rank.node_link[rank.node_link >= 0]] = rank.graph.slot[rank.node_link >= 0]
            levels, variants = np.zeros((2, mine.sum(), rows.shape[1]), np.int64)  # the last slot is for unused parts
            levels[:, : stock.shape[1]] = stock[mine]
            plan, column = np.nonzero(states[mine] != _NO_STATE)
            state = states[mine][plan, column]
            levels[plan, slots[catalogue.states.link[state]]] = catalogue.states.serving[state]
            variants[plan, slots[catalogue.states.link[state]]] = catalogue.states.variant[state]
            roots = catalogue.roots[group[mine]]
            found = served(rank.graph, rank.own, Plans(roots, levels, variants), rank.weight[roots], EXACT, False)
            backorders[mine], missed[mine] = found.backorders * rank.weight[roots], found.missed
        return backorders[:, places.of_station], missed[:, places.of_station]
