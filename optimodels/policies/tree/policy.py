"""Hubs that resupply stations, and repairs that wait for sub-assemblies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from optimodels.caller import option
from optimodels.data.trees import bypassing
from optimodels.errors import Finding
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.network import Network, TwoEchelons
from optimodels.inventory.plan import Service
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE, SPREAD
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, TOP, Tree
from optimodels.kernels.tree.graph import INSTANT
from optimodels.policies.policy import REORDERED, Request, common_assumptions, lumpy_parts
from optimodels.policies.pricer import PartPricer
from optimodels.policies.tree.family import Effort
from optimodels.policies.tree.hubs import HubCatalogue
from optimodels.policies.tree.scope import MOST_STEPS, beyond_scope
from optimodels.policies.tree.shared import TiedPricer
from optimodels.policies.tree.waits import WaitingPolicy, mixes_uncertain_rates, trees_of
from optimodels.policies.tree.watch import Watch
from optimodels.simulation.system import System
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime import deadline
from solvers.search import Search

_STEPS_A_SECOND = 1e9  # of the time limit, for one table. That leaves time for several


class TreePolicy(WaitingPolicy):
    refuses = ("formulate", "export", "lending", "replay")

    def __init__(self, given: list[str]) -> None:
        self._given = listed(given)
        self._moved: list[str] = []

    def _cure(self, is_command: bool) -> str:
        cure = f"Leave out {self._given}, or use `allocate`." if is_command else "Leave out one or the other."
        return f"{self._given}. {cure}"

    def unsupported(self, request: Request, network: Network | None = None) -> list[Finding]:
        if request != "optimising" or network is None:
            return super().unsupported(request)
        if network.pipes.method == EXACT:
            return beyond_scope(network)
        return [
            Finding(f"Optimising with a {option('pipeline')} other than exact does not work with {self._cure(False)}")
        ]

    def arranged(self, network: Network) -> Network:
        """A station that another serves is a place below that one, with no stock and no shop."""
        pipes, structure, names = network.pipes, network.structure, network.demand.stations
        if not (is_served := pipes.server != np.arange(len(pipes.server))).any():
            return network
        served = network.places.of_station[is_served]
        parent, transit = bypassing(network.places.parent, structure.transit, served)
        parent[served], transit[served] = network.shelf[is_served], pipes.delay[is_served]
        at_stations = structure.at_stations.copy()
        self._moved = names[is_served][(at_stations[:, served, SHARE] > 0).any(axis=0)].tolist()
        at_stations[:, served, SHARE] = 0.0
        pipes = pipes._replace(server=np.arange(len(names)), delay=0 * pipes.delay)
        return replace(network, pipes=pipes).with_structure(at_stations=at_stations).with_roads(parent, transit)

    def in_two_echelons(self, network: Network, stock: Ints, backorders: Floats) -> TwoEchelons:
        """The hubs' units are the depot's."""
        places = network.places
        is_hub = np.isin(np.arange(len(places.parent)), places.parent)
        transit = network.pipes.transit * ~is_hub[places.of_station]
        return self._pooled(network, stock, is_hub, transit, backorders)

    def watch(self, network: Network, extra_days: float = 0.0) -> Watch:
        """Of all removals."""
        return self._watch(network, network.tree.removals > 0, network.pipes.window + extra_days)

    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        watch = self.watch(network, extra_days)
        roots = np.arange(len(stock))[slice(None) if parts is None else parts]
        found = watch.served(stock, roots, network.pipes.method, with_next_unit and bool((stock < network.high).any()))
        stations = network.places.of_station
        backorders = (found.backorders * watch.weight[roots])[:, stations]
        return Service(backorders, found.missed[:, stations], found.next_unit[roots])

    def backorders(self, network: Network, stock: Ints) -> Service:
        watch = self.watch(network)
        found = watch.backorders(np.arange(len(stock)), np.array(stock[watch.points], np.int64), network.pipes.method)
        backorders = found[:, network.places.of_station]
        return Service(backorders, np.zeros(backorders.shape))

    def pricer(self, cost: PlanCost, search: Search) -> PartPricer:
        cost.network.require("optimising")
        effort = Effort(min(search.seconds * _STEPS_A_SECOND, MOST_STEPS), deadline.alarm())

        def watches(network: Network) -> list[Watch]:
            return [self.watch(network, days) for days in cost.extra_days.tolist()]

        return TiedPricer(cost, HubCatalogue(cost, cost.network.structure.allowed, watches, effort))

    def pipelines(self, network: Network) -> Floats:
        return network.tree.rate * network.tree.own_days

    def changed(
        self, network: Network, stock: Ints, parts: Ints, rows: Ints, in_turn: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        """A sub-assembly serves every unit that it is in."""
        watch = self.watch(network)
        row, unit, levels = watch.after(stock, parts, rows, in_turn)
        backorders = watch.backorders(unit, levels, network.pipes.method)[:, network.places.of_station]
        return row, unit, backorders * (1.0 if network.correction is None else network.correction.backorders[unit])

    def is_approximate(self, network: Network) -> bool:
        tree = network.tree
        has_varied_waits = len(tree.links) and tree.routes[..., SPREAD].any()
        is_doubtful = has_varied_waits or _outlasts_a_route(network).any() or _draws_twice(tree).any()
        is_doubtful = is_doubtful or mixes_uncertain_rates(network).any()
        return bool(is_doubtful or lumpy_parts(network) or network.redundancy)

    def simulated(self, network: Network, system: System, stock: Ints) -> System:
        at_depot = network.tree.routes[..., SHARE].copy()
        at_depot[:, LOCAL_REPAIR] = 0.0
        return replace(system, route_share=at_depot, stock=stock, trees=trees_of(network))

    def curve_note(self, network: Network) -> str:
        return "With hubs or sub-assemblies a point is nearly the best; each is evaluated truly."

    def assumptions(self, network: Network) -> Iterator[str]:
        yield REORDERED
        yield from common_assumptions(network)
        tree = network.tree
        yield from self._of_waits(network)
        if lumpy_parts(network) and network.pipes.method == EXACT:
            yield "Lumpy demand with hubs or sub-assemblies is an approximation."
        if len(twice := network.demand.parts[_draws_twice(tree)]):
            yield f"Repairs of {listed(twice, 3)} draw on one shelf by two ways, which is approximated."
        if len(mixed := network.demand.parts[_outlasts_a_route(network)]):
            yield (
                f"The window of {listed(mixed, 3)} outlasts some routes of repair and resupply and not others, "
                "which is approximated."
            )

    def warnings(self, network: Network) -> Iterator[str]:
        yield from super().warnings(network)
        if self._moved:
            yield (
                f"A station that another serves sends its failed units there, so the repairs table is not used for "
                f"{listed(self._moved, 3)}."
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
