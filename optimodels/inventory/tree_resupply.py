"""The evaluator for hubs that resupply stations, and for repairs that wait for sub-assemblies."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.sparse import csr_array

from optimodels.data.instance import findings_at, table
from optimodels.errors import Finding, raise_errors
from optimodels.inventory.depot_resupply import common_assumptions, lumpy_parts, method_warnings
from optimodels.inventory.network import Network
from optimodels.inventory.plan import Plan
from optimodels.kernels.depot.service import Service
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SCRAP, SHARE, SPREAD
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, TOP, Tree
from optimodels.kernels.tree.graph import INSTANT, Graph, graph_of, points_of
from optimodels.kernels.tree.own import Own, own_of
from optimodels.kernels.tree.service import Plans, Served, served
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints

_MOST_UNITS = 5000  # in a pipeline, or in the long tail of its batches: the work grows with the square


@dataclass(frozen=True, eq=False)
class Watch:
    """Some points of a tree, and all that their service depends on apart from the stock."""

    tree: Tree
    window: Floats  # [part]
    graph: Graph
    own: Own

    @classmethod
    def of(cls, tree: Tree, watched: Bools, window: Floats) -> "Watch":
        graph = graph_of(tree, watched, window)
        return cls(tree, window, graph, own_of(tree, graph))

    @cached_property
    def weight(self) -> Floats:
        """[part, place]: the share of its demands that are removals from aircraft."""
        tree = self.tree
        return np.divide(tree.removals, tree.rate, out=np.zeros(tree.rate.shape), where=tree.rate > 0)

    @cached_property
    def points(self) -> tuple[Ints, Ints]:
        return points_of(self.graph, len(self.tree.parent))

    def backorders(self, roots: Ints, levels: Ints, method: int) -> Floats:
        """[plan, place], of removals, with these ``levels`` at each root's points."""
        weight = self.weight[roots]
        return served(self.graph, self.own, Plans(roots, levels, 0 * levels), weight, method, False).backorders * weight

    def served(self, stock: Ints, roots: Ints, method: int, with_next_unit: bool = False) -> Served:
        """With ``next_unit`` as [part, place]."""
        point = tuple(each[roots] for each in self.points)
        held = np.array(stock[point], np.int64, order="C")
        found = served(self.graph, self.own, Plans(roots, held, 0 * held), self.weight[roots], method, with_next_unit)
        next_unit = np.zeros(stock.shape)
        np.add.at(next_unit, point, found.next_unit)
        return found._replace(next_unit=next_unit)


class TreeResupply:
    is_lateral: ClassVar[bool] = False

    def __init__(self) -> None:
        self._last: Watch | None = None

    def separates(self, network: Network) -> bool:
        return False

    def is_approximate(self, network: Network) -> bool:
        tree = network.tree
        has_varied_waits = len(tree.links) and tree.routes[..., SPREAD].any()
        is_doubtful = has_varied_waits or _outlasts_a_route(network).any() or _draws_twice(tree).any()
        return bool(is_doubtful or lumpy_parts(network))

    def service(self, network: Network, plan: Plan, parts: Bools | None = None, extra_days: float = 0.0) -> Service:
        watch = self.watch(network, network.pipes.window + extra_days)
        roots = np.arange(len(plan.stock))[slice(None) if parts is None else parts]
        may_grow = bool((plan.stock < network.high).any()) and extra_days == 0
        found = watch.served(plan.stock, roots, network.pipes.method, may_grow)
        stations = network.places.of_station
        backorders = found.backorders * watch.weight[roots]
        return Service(backorders[:, stations], found.missed[:, stations], found.next_unit[roots])

    def remarks(self, network: Network) -> list[Finding]:
        notes = [Finding(note, severity="note") for note in (*common_assumptions(network), *_assumptions(network))]
        warnings = (*method_warnings(network), *_doubtful_inputs(network))
        return notes + [Finding(warning, severity="warning") for warning in warnings]

    def watch(self, network: Network, window: Floats) -> Watch:
        """Of all removals. The last one is kept, as most runs evaluate one network many times."""
        last = self._last
        tree = network.tree
        if last is None or not last.tree.is_like(tree) or not np.array_equal(last.window, window):
            check_sizes(network)
            last = self._last = Watch.of(tree, tree.removals > 0, window)
        return last


def check_sizes(network: Network) -> None:
    tree = network.tree
    too_large = (tree.bare_pipeline + 10 * tree.lumps).max(axis=1) > _MOST_UNITS
    message = (
        f"With hubs or sub-assemblies a part may have {_MOST_UNITS:,} units on order, and a vmr of a tenth of that. "
        "This one has more. Check its units and days, or plan it in packs."
    )
    instance = network.instance
    if too_large.any():
        raise_errors(findings_at(instance, "parts", message, table(instance, "parts").index[too_large], "part"))


def _assumptions(network: Network) -> Iterator[str]:
    tree = network.tree
    if len(network.assemblies):
        yield "A repair waits for one sub-assembly at most, and an assembly's tat_days leaves that wait out."
        if (tree.routes[network.assemblies[:, ASSEMBLY], REPAIR, SPREAD] > 0).any():
            yield "Repair times that vary are approximated where a repair waits for parts."
    if lumpy_parts(network) and network.pipes.method == EXACT:
        yield "Lumpy demand with hubs or sub-assemblies is an approximation."
    if len(twice := network.demand.parts[_draws_twice(tree)]):
        yield f"Repairs of {listed(twice, 3)} draw on one shelf by two ways, which is approximated."
    if len(mixed := network.demand.parts[_outlasts_a_route(network)]):
        yield (
            f"The window of {listed(mixed, 3)} outlasts some routes of repair and resupply and not others, which is "
            "approximated."
        )


def _outlasts_a_route(network: Network) -> Bools:
    """[part]: whether the window may reach a point with several routes, and be longer than the shortest."""
    tree = network.tree
    window = network.pipes.window[:, None]
    share, days = np.moveaxis(tree.local, 2, 0)
    at_station = (share > 0) & (share < 1) & (window > np.minimum(days, tree.transit) + INSTANT) & (tree.rate > 0)
    at_station[:, TOP] = False
    shop = tree.routes[:, LOCAL_REPAIR + 1 :]
    quickest = np.where(shop[..., SHARE] > 0, shop[..., DAYS], np.inf).min(axis=1)
    quickest = np.minimum(quickest, np.where(share[:, TOP] > 0, days[:, TOP], np.inf))
    nearest = tree.transit[1:].min(initial=np.inf) if len(tree.transit) > 1 else 0.0
    in_shop = (np.diff(tree.first_link) > 0) & (window[:, 0] > quickest + nearest + INSTANT)
    return (at_station.any(axis=1) | in_shop) & tree.removals.any(axis=1)


def _draws_twice(tree: Tree) -> Bools:
    """[part]: whether two shops, or two paths through its parts, need the same shelf."""
    share = tree.local[:, TOP + 1 :, SHARE]
    in_two_shops = ((share > 0) & (share < 1) & (tree.rate[:, TOP + 1 :] > 0)).any(axis=1)
    in_two_shops &= np.diff(tree.first_link) > 0
    step = csr_array((np.ones(len(tree.links)), (tree.links[:, ASSEMBLY], tree.links[:, INSIDE])), (len(share),) * 2)
    paths = reached = step
    for _ in range(tree.level.max() - 1):
        reached = reached @ step
        paths = paths + reached
    return in_two_shops | ((paths > 1).sum(axis=1) > 0)


def _doubtful_inputs(network: Network) -> Iterator[str]:
    parts = network.demand.parts
    if len(removed := parts[network.is_inside & network.demand.annual.any(axis=1)]):
        yield (
            f"The demand given for {listed(removed, 3)} counts as removals from aircraft, on top of the use in repairs "
            "that follows from structure. If it is that use, leave it out."
        )
    ways = network.structure_or_fail.ways
    discards = ways.is_option & (ways.routes[:, SCRAP, SHARE] == 1)
    is_too_cheap = discards & (ways.repair_cost < network.price[ways.part] / 2)
    if len(discarded := parts[np.unique(ways.part[is_too_cheap])]):
        yield (
            f"Discarding {listed(discarded, 3)} has a repair_cost far below the price, and nothing else pays for the "
            "new unit. Add its price to that option's repair_cost."
        )
