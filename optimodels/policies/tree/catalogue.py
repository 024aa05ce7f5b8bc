"""The families of a network, in each way that they may be repaired, and the states of the parts inside them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from optimodels.inventory.cost import OUTLAY, PlanCost
from optimodels.inventory.held import Held
from optimodels.inventory.network import Network
from optimodels.inventory.plan import dealt
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.kernels.probability.routes import SHARE
from optimodels.kernels.tree.counts import NEGLIGIBLE
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, TOP
from optimodels.kernels.tree.graph import Graph, reaches
from optimodels.kernels.tree.kits import States, states_of
from optimodels.kernels.tree.own import Own, own_of
from optimodels.kernels.tree.service import Plans, Scenario
from optimodels.policies.tree.family import Effort, Family, Inside
from optimodels.policies.tree.scope import open_links, undecided_parts
from optimodels.policies.tree.watch import Watch
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import in_slices
from solvers.runtime.deadline import check_alarm


class Rank(NamedTuple):
    """The network with each unit's first way of repair, or its second, and so on. Variants are the parts' ways."""

    network: Network
    windows: list[list[Scenario]]  # those that are watched, from the part's own on
    weight: Floats  # [part, place]
    flow: Floats  # [variant, link]: failed parts a year
    slot: Ints  # [link]: of the part among its family's points, or −1 if it is not needed


class StateRows(NamedTuple):
    """By link. A common part has the same states in each of its links."""

    link: Ints
    part: Ints
    variant: Ints
    way: Ints
    level: Ints  # at the depot
    serving: Ints  # the level that its waits follow from: no limit while its link is open
    elsewhere: Ints  # units that were held at stations, or must be
    outlay: Floats  # [OUTLAY | CAPITAL, state]: the link's share. The first is inf where the state cannot be
    fee: Floats  # the link's share, a year


@dataclass(frozen=True, eq=False)
class Catalogue(ABC):
    """A common part whose demand or turnaround is still open never makes anyone wait here, which gives a bound."""

    cost: PlanCost
    allowed: Bools  # [way]
    watches: Callable[[Network], list[Watch]]
    effort: Effort

    @abstractmethod
    def profiles(self, rank: Rank, plans: Plans) -> Floats:
        """[plan, term, station], from the kernels that evaluate a plan."""

    @abstractmethod
    def _family(self, root: int, rank: Rank, inside: Inside) -> Family: ...

    @property
    def network(self) -> Network:
        return self.cost.network

    @property
    def held(self) -> Held:
        return self.cost.held

    @cached_property
    def names(self) -> list[str]:
        return self.network.demand.parts.tolist()

    @cached_property
    def fewest(self) -> Ints:
        """[part]: the least total."""
        return self.cost.unit_charges(np.zeros(len(self.cost.limit))).market.kept

    @cached_property
    def roots(self) -> Ints:
        return np.flatnonzero(~self.network.is_inside)

    @cached_property
    def first_link(self) -> Ints:
        """[family + 1]."""
        assemblies = self.network.structure.links[:, ASSEMBLY]
        return np.append(np.searchsorted(assemblies, self.roots), len(assemblies))

    @cached_property
    def first_state(self) -> Ints:
        """[link + 1]."""
        return np.searchsorted(self.states.link, np.arange(len(self.network.structure.links) + 1))

    @cached_property
    def users(self) -> Ints:
        """[part]: the assemblies that it is in."""
        return np.bincount(self.network.structure.links[:, INSIDE], minlength=len(self.network.price))

    @cached_property
    def undecided(self) -> Ints:
        return undecided_parts(self.network, self.allowed)

    @cached_property
    def ranks(self) -> list[Rank]:
        return [self._rank(rank) for rank in range(self._way_counts[self.roots].max())]

    @cached_property
    def states(self) -> StateRows:
        network = self.network
        inside = network.structure.links[:, INSIDE]
        low = network.low[inside, TOP]
        levels = self._top_levels[inside] - low + 1
        counts = levels * self._way_counts[inside]
        link = np.repeat(np.arange(len(inside)), counts)
        variant, step = np.divmod(np.arange(len(link)) - (counts.cumsum() - counts)[link], levels[link])
        part, level = inside[link], low[link] + step
        way = self._nth_way(part, variant)
        elsewhere, outlay = self._cheapest_elsewhere(part, level)
        share = self._shares[link]
        fee = share * network.structure.ways.annual_fee[way]
        outlay = np.multiply(share, outlay, out=outlay, where=np.isfinite(outlay))
        serving = np.where(self._is_open[link], UNLIMITED, level)
        return StateRows(link, part, variant, way, level, serving, elsewhere, outlay, fee)

    @cached_property
    def families(self) -> list[list[Family]]:
        """[family, rank]."""
        ranks, first_state = self.ranks, self.first_state

        def some(start: int, stop: int) -> list[list[Family]]:
            return [
                [self._family(root, rank, self._inside(root, rank, mine)) for rank in ranks[: self._way_counts[root]]]
                for group, root in enumerate(self.roots[start:stop].tolist(), start)
                for mine in [first_state[self.first_link[group] : self.first_link[group + 1] + 1]]
            ]

        return [family for each in in_slices(len(self.roots), some) for family in each]

    def stock_of(self, states: Ints) -> Ints:
        """[state, place]. Units leave the first stations first."""
        rows = self.states
        part = rows.part[states]
        low, high = self.network.low[part, 1:], self.network.high[part, 1:]
        staying = self.held.stock[part, 1:].clip(low, high)
        more = (rows.elsewhere[states] - staying.sum(axis=1))[:, None]
        return np.column_stack(
            [rows.level[states], staying + dealt(more, high - staying) - dealt(-more, staying - low)]
        )

    @cached_property
    def _way_counts(self) -> Ints:
        return np.bincount(self.network.structure.ways.part[self.allowed])

    def _nth_way(self, parts: Ints, nth: Ints | int) -> Ints:
        return self.network.structure.ways.nth(self.allowed, parts, nth)

    @cached_property
    def _is_open(self) -> Bools:
        return open_links(self.network, self.allowed)

    def _rank(self, rank: int) -> Rank:
        network = self.network
        assembly, inside = network.structure.links.T
        parts = np.arange(len(network.price))
        structure = network.structure
        variants = [
            network.with_ways(self._nth_way(parts, np.where(self.users > 0, variant, rank)))
            for variant in range(self._way_counts[inside].max(initial=1))
        ]
        tree, way = variants[0].tree, variants[0].structure.way
        watches = self.watches(variants[0])
        opened = structure.needs * structure.ways.in_house[way[assembly]] * (tree.rate * tree.repaired)[assembly, TOP]
        flow = [DAYS_A_YEAR * opened * (1 - each.tree.local[inside, TOP, SHARE]) for each in variants]
        windows = [
            [
                one._replace(own=Own.joined([one.own, *(own_of(each.tree, one.graph) for each in variants[1:])]))
                for one in watch.scenarios
            ]
            for watch in watches
        ]
        graph = windows[0][0].graph
        root = np.repeat(parts, np.diff(graph.first_node))
        keys = assembly * len(parts) + inside
        by_key = np.argsort(keys)
        is_inside = graph.part != root
        slot = np.full(len(keys), -1)
        slot[by_key[np.searchsorted(keys[by_key], (root * len(parts) + graph.part)[is_inside])]] = graph.slot[is_inside]
        return Rank(variants[0], windows, watches[0].weight, np.array(flow), slot)

    @cached_property
    def _top_levels(self) -> Ints:
        """[part]: at the depot. With more, nobody would wait less."""
        network = self.network
        top = self.held.total.copy()
        is_open = np.isin(np.arange(len(top)), network.structure.links[self._is_open, INSIDE])
        for rank in self.ranks:
            for graph, own, *_ in chain(*rank.windows):
                lengths = np.diff(own.starts)[1::2].reshape(len(rank.flow), -1).max(axis=0)
                lengths += reaches(graph.younger, graph.lumps[:, 0].copy(), NEGLIGIBLE)
                np.maximum.at(top, graph.part, lengths * ~is_open[graph.part])
        return top.clip(network.low[:, TOP], network.high[:, TOP])

    @cached_property
    def _shares(self) -> Floats:
        """[link]: of its part's cost, by demand."""
        inside = self.network.structure.links[:, INSIDE]
        demand = np.where(self._is_open, 1.0, self.ranks[0].flow[0] + 1e-9)
        return demand / np.bincount(inside, demand)[inside]

    def _cheapest_elsewhere(self, part: Ints, level: Ints) -> tuple[Ints, Floats]:
        """Parts serve only at the depot. Those held at stations stay, move there or are sold, whichever costs least."""
        network, held = self.network, self.held
        low, high = network.low[:, 1:], network.high[:, 1:]
        staying = held.stock[:, 1:].clip(low, high)
        added = np.maximum(staying - held.stock[:, 1:], 0).sum(axis=1)[part] + np.maximum(
            level - held.stock[part, TOP], 0
        )
        stays, owned, price = staying.sum(axis=1)[part], held.total[part], network.price[part]
        least = np.maximum(low.sum(axis=1)[part], self.fewest[part] - level)
        most = np.minimum(high.sum(axis=1)[part], held.most[part] - level)
        tried = np.array([stays, owned - level, 0 * level]).clip(least, most)
        bought = level + tried - owned
        moved = added + np.maximum(tried - stays, 0) - np.maximum(bought, 0)
        cash = held.move_cost * moved + np.where(bought > 0, price, held.resale_rate * price) * bought
        best = cash.argmin(axis=0), np.arange(len(part))
        outlay = self.cost.inside(part, level + tried[best], moved[best])
        outlay[OUTLAY, least > most] = np.inf
        # The least cash may then not be the least capital, which a cap counts.
        is_dear_to_move = (held.move_cost > (1 - held.resale_rate) * price) & (stays > 0)
        self.effort.is_cut |= not self.cost.is_plain and bool(is_dear_to_move.any())
        return tried[best], outlay

    def _inside(self, root: int, rank: Rank, first_state: Ints) -> Inside:
        rows = self.states
        mine = slice(first_state[0], first_state[-1])
        wanted = first_state - first_state[0], rows.part[mine], rows.variant[mine], rows.serving[mine]
        states, chances = [], []
        for graph, own, _, chance in (each for each in rank.windows[0] if each.chance[root]):
            states.append(states_of(graph, own, least_waiting(graph, root)[0], *wanted, self.effort.alarm))
            check_alarm(self.effort.alarm)
            chances.append(chance[root])
        unit_costs = self.network.structure.ways.repair_cost[rows.way[mine]]
        yearly = rows.fee[mine] + unit_costs * rank.flow[rows.variant[mine], rows.link[mine]]
        return Inside(States.joined(states, np.array(chances)) if mine.stop > mine.start else states[0], mine, yearly)


def least_waiting(graph: Graph, root: int) -> tuple[Ints, slice]:
    """The depot's nodes at which a root's repairs may wait least, from the longest window down, and the first's edges.

    That is the first alone, unless the waits are clustered, and by more or less with each window.
    """
    nodes = np.arange(graph.first_node[root], graph.first_node[root + 1])
    nodes = nodes[(graph.place[nodes] == TOP) & (graph.part[nodes] == root)]
    nodes = nodes[np.argsort(-graph.window[nodes])]
    if not len(nodes):
        return nodes, slice(0)
    edges = slice(graph.first_edge[nodes[0]], graph.first_edge[nodes[0] + 1])
    return nodes if graph.mates[edges].any() and graph.hinges[edges].any() else nodes[:1], edges
