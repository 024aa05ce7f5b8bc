"""Hubs that resupply stations, and repairs that wait for sub-assemblies."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from optimodels.caller import option
from optimodels.errors import Finding
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SCRAP, SHARE, SPREAD
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, TOP, Tree
from optimodels.kernels.tree.graph import INSTANT
from optimodels.policies.policy import REORDERED, Policy, Request, common_assumptions, lumpy_parts
from optimodels.policies.pricer import PartPricer
from optimodels.policies.tree.catalogue import Catalogue
from optimodels.policies.tree.family import Effort
from optimodels.policies.tree.scope import MOST_STEPS, beyond_scope
from optimodels.policies.tree.shared import TiedPricer
from optimodels.policies.tree.tables import with_repairs
from optimodels.policies.tree.watch import Watch, check_sizes
from optimodels.simulation.system import System, Trees
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime import deadline
from solvers.search import Search

_STEPS_A_SECOND = 1e9  # of the time limit, for one table. That leaves time for several


class TreePolicy(Policy):
    refuses = (
        *("formulate", "source", "baseline", "export", "offers", "lending", "sites", "replay"),
        *("nearest", "served_by", "required_aircraft"),
    )

    def __init__(self, given: list[str]) -> None:
        self._given = listed(given)
        self._last: Watch | None = None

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

    def watch(self, network: Network, extra_days: float = 0.0) -> Watch:
        """Of all removals. The last one is kept, as most runs evaluate one network many times."""
        last, tree, window = self._last, network.tree, network.pipes.window + extra_days
        if last is None or not last.tree.is_like(tree) or not np.array_equal(last.window, window):
            if last is None:  # the later ones are what-ifs, which must not refuse a plan that has been found
                check_sizes(network)
            last = self._last = Watch.of(tree, tree.removals > 0, window)
        return last

    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        watch = self.watch(network, extra_days)
        roots = np.arange(len(stock))[slice(None) if parts is None else parts]
        found = watch.served(stock, roots, network.pipes.method, with_next_unit and bool((stock < network.high).any()))
        stations = network.places.of_station
        backorders = (found.backorders * watch.weight[roots])[:, stations]
        return Service(backorders, found.missed[:, stations], found.next_unit[roots], network.repair_costs[roots])

    def backorders(self, network: Network, stock: Ints) -> Service:
        watch = self.watch(network)
        found = watch.backorders(np.arange(len(stock)), np.array(stock[watch.points], np.int64), network.pipes.method)
        backorders = found[:, network.places.of_station]
        return Service(backorders, np.zeros(backorders.shape))

    def pricer(self, cost: PlanCost, search: Search) -> PartPricer:
        cost.network.require("optimising")
        effort = Effort(min(search.seconds * _STEPS_A_SECOND, MOST_STEPS), deadline.alarm())
        return TiedPricer(cost, Catalogue(cost.network, cost.held, cost.network.structure.allowed, self.watch, effort))

    def pipeline(self, network: Network) -> Floats:
        return (network.tree.rate * network.tree.own_days).sum(axis=1)

    def changed(
        self, network: Network, stock: Ints, parts: Ints, rows: Ints, in_turn: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        """A sub-assembly serves every unit that it is in."""
        watch = self.watch(network)
        part_at, place_at = watch.points
        units = np.flatnonzero(network.tree.removals.any(axis=1))
        pairs = part_at[units].ravel(), units.repeat(part_at.shape[1])
        serves = csr_array((np.ones(len(pairs[0])), pairs), (len(stock),) * 2)
        row, unit = (each.astype(np.int64) for each in serves[parts].nonzero())
        levels, now = np.zeros((len(unit), part_at.shape[1]), np.int64), stock.copy()
        first = np.searchsorted(row, np.arange(len(parts) + 1))
        for at, part in enumerate(parts.tolist()):
            mine = slice(first[at], first[at + 1])
            now[part] = rows[at]
            levels[mine] = now[part_at[unit[mine]], place_at[unit[mine]]]
            now[part] = rows[at] if in_turn else stock[part]
        backorders = watch.backorders(unit, levels, network.pipes.method)[:, network.places.of_station]
        return row, unit, backorders * (1.0 if network.correction is None else network.correction.backorders[unit])

    def is_approximate(self, network: Network) -> bool:
        tree = network.tree
        has_varied_waits = len(tree.links) and tree.routes[..., SPREAD].any()
        is_doubtful = has_varied_waits or _outlasts_a_route(network).any() or _draws_twice(tree).any()
        is_doubtful = is_doubtful or _mixes_uncertain_rates(network).any()
        return bool(is_doubtful or lumpy_parts(network))

    def simulated(self, network: Network, system: System, stock: Ints) -> System:
        at_depot = network.tree.routes[..., SHARE].copy()
        at_depot[:, LOCAL_REPAIR] = 0.0
        return replace(system, route_share=at_depot, stock=stock, trees=_trees(network))

    def totals(self, plan: Performance) -> dict[str, float | None]:
        network = plan.network
        return {"annual_repair_cost": float(network.repair_costs.sum())} if network.structure.is_chosen.any() else {}

    def tables(self, plan: Performance, usual: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return with_repairs(plan.network, plan.stock, usual)

    def curve_note(self, network: Network) -> str:
        return "With hubs or sub-assemblies a point is nearly the best; each is evaluated truly."

    def assumptions(self, network: Network) -> Iterator[str]:
        yield REORDERED
        yield from common_assumptions(network)
        tree = network.tree
        if len(network.structure.links):
            yield "A repair waits for one sub-assembly at most, and an assembly's tat_days leaves that wait out."
            if (tree.routes[network.structure.links[:, ASSEMBLY], REPAIR, SPREAD] > 0).any():
                yield "Repair times that vary are approximated where a repair waits for parts."
        if lumpy_parts(network) and network.pipes.method == EXACT:
            yield "Lumpy demand with hubs or sub-assemblies is an approximation."
        if len(twice := network.demand.parts[_draws_twice(tree)]):
            yield f"Repairs of {listed(twice, 3)} draw on one shelf by two ways, which is approximated."
        if len(common := network.demand.parts[_mixes_uncertain_rates(network)]):
            yield f"The demand for {listed(common, 3)} follows several uncertain rates, which is approximated."
        if len(mixed := network.demand.parts[_outlasts_a_route(network)]):
            yield (
                f"The window of {listed(mixed, 3)} outlasts some routes of repair and resupply and not others, "
                "which is approximated."
            )

    def warnings(self, network: Network) -> Iterator[str]:
        yield from super().warnings(network)
        parts = network.demand.parts
        if len(removed := parts[network.is_inside & network.demand.annual.any(axis=1)]):
            yield (
                f"The demand given for {listed(removed, 3)} counts as removals from aircraft, on top of the use in "
                "repairs that follows from structure. If it is that use, leave it out."
            )
        ways = network.structure.ways
        discards = ways.is_option & (ways.routes[:, SCRAP, SHARE] == 1)
        is_too_cheap = discards & (ways.repair_cost < network.price[ways.part] / 2)
        if len(discarded := parts[np.unique(ways.part[is_too_cheap])]):
            yield (
                f"Discarding {listed(discarded, 3)} has a repair_cost far below the price, and nothing else pays for "
                "the new unit. Add its price to that option's repair_cost."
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


def _mixes_uncertain_rates(network: Network) -> Bools:
    """[part]: whether its demand is uncertain, and comes from several assemblies or from aircraft too."""
    tree = network.tree
    sources = np.bincount(network.structure.links[:, INSIDE], minlength=len(tree.routes)) + tree.removals.any(axis=1)
    return (sources > 1) & (tree.uncertainty > 0)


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


def _trees(network: Network) -> Trees:
    tree = network.tree
    assembly, part = tree.links.T
    kind = 1 + np.arange(len(part)) - tree.first_link[assembly]
    inside = np.full((len(tree.routes), kind.max(initial=0) + 1), -1)
    chance = np.zeros(inside.shape)
    inside[assembly, kind] = part
    chance[assembly, kind] = tree.needs
    chance[:, 0] = np.maximum(1 - chance.sum(axis=1), 0.0)
    return Trees(
        parent=tree.parent,
        transit=tree.transit,
        place=network.places.of_station,
        local_share=tree.local[..., SHARE],
        local_days=tree.local[..., DAYS],
        inside=inside,
        chance=chance,
        stage=tree.stage,
        levels=int(tree.level.max()) + 1,
    )
