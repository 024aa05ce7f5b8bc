"""What the policies that take sub-assemblies share: how long repairs wait for them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.inventory.network import Network, floats
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.routes import DAYS, REPAIR, SHARE, SPREAD
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE
from optimodels.policies.depot.policy import DepotPolicy
from optimodels.policies.policy import Policy
from optimodels.policies.tree.watch import Watch, check_sizes
from optimodels.schema import DAYS_A_YEAR
from optimodels.simulation.system import Trees
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints

_MOST_KEPT = 8


class WaitingPolicy(Policy):
    _kept: tuple[Watch, ...] = ()

    def _watch(self, network: Network, watched: Bools, window: Floats) -> Watch:
        """Those of the last tree are kept, as most runs evaluate one network many times."""
        if not self._kept:  # the later ones are what-ifs, which must not refuse a plan that has been found
            check_sizes(network)
        alike = [each for each in self._kept if each.tree.is_like(network.tree)]
        watch = next((each for each in alike if np.array_equal(each.window, window)), None)
        if watch is None:
            watch = Watch.of(network.tree, watched, window)
            self._kept = (*alike[-_MOST_KEPT:], watch)
        return watch

    def _pooled(self, network: Network, stock: Ints, server: Ints, transit: Floats) -> tuple[Network, Ints]:
        """With each station's units on the shelf of its ``server``, and each repair longer by its wait for parts."""
        stations, structure = network.places.of_station, network.structure
        pooled = stock.copy()
        pipes = network.pipes._replace(server=server, transit=floats(transit), delay=0 * network.pipes.delay)
        pooled[:, stations] = pipes.by_shelf(floats(stock[:, stations]))
        waits = _waits(network, stock)["wait_days"] if len(structure.links) else []
        days = floats(np.bincount(network.tree.links[:, ASSEMBLY], waits, len(stock)))
        flat = replace(network, pipes=pipes, policy=DepotPolicy(), correction=None).with_longer_repairs(days)
        return flat.with_structure(links=structure.links[:0], needs=structure.needs[:0]), pooled

    def tables(self, plan: Performance, usual: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        network, stock = plan.network, plan.stock
        tables = super().tables(plan, usual)
        if len(network.structure.links):
            tables["waits"] = waits = _waits(network, stock)
            by_assembly = waits.groupby("assembly")["wait_days"].sum().reindex(network.demand.parts, fill_value=0.0)
            # 100% would say that its shelf never runs out.
            fill_rate = usual["parts"]["fill_rate"].mask(network.is_inside & ~network.demand.annual.any(axis=1))
            tables["parts"] = usual["parts"].assign(wait_days=by_assembly.to_numpy(), fill_rate=fill_rate)
        return tables

    def _of_waits(self, network: Network) -> Iterator[str]:
        if not len(network.structure.links):
            return
        yield "A repair waits for one sub-assembly at most, and an assembly's tat_days leaves that wait out."
        if (network.tree.routes[network.structure.links[:, ASSEMBLY], REPAIR, SPREAD] > 0).any():
            yield "Repair times that vary are approximated where a repair waits for parts."
        if len(common := network.demand.parts[mixes_uncertain_rates(network)]):
            yield f"The demand for {listed(common, 3)} follows several uncertain rates, which is approximated."

    def warnings(self, network: Network) -> Iterator[str]:
        yield from super().warnings(network)
        parts = network.demand.parts
        if len(removed := parts[network.is_inside & network.demand.annual.any(axis=1)]):
            yield (
                f"The demand given for {listed(removed, 3)} counts as removals from aircraft, on top of the use in "
                "repairs that follows from structure. If it is that use, leave it out."
            )


def mixes_uncertain_rates(network: Network) -> Bools:
    """[part]: whether its demand is uncertain, and comes from several assemblies or from aircraft too."""
    tree = network.tree
    sources = np.bincount(network.structure.links[:, INSIDE], minlength=len(tree.routes)) + tree.removals.any(axis=1)
    return (sources > 1) & (tree.uncertainty > 0)


def trees_of(network: Network) -> Trees:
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


def _waits(network: Network, stock: Ints) -> pd.DataFrame:
    """A row for each part that an assembly's repairs need. ``wait_days`` is the mean over all those repairs."""
    tree = network.tree
    assembly, inside = tree.links.T
    parts, which = np.unique(inside, return_inverse=True)
    watched = np.zeros(tree.rate.shape, bool)
    watched[parts] = tree.rate[parts] > 0
    owed = Watch.of(tree, watched, np.zeros(len(stock))).served(stock, parts, network.pipes.method).backorders[which]
    repairs = (tree.rate * tree.repaired)[assembly]
    calls = tree.needs[:, None] * repairs
    share = np.divide(calls, tree.rate[inside], out=np.zeros(calls.shape), where=calls > 0)
    waiting = (share * owed).sum(axis=1)
    saved = np.maximum((share * tree.bare_pipeline[inside]).sum(axis=1) - waiting, 0.0)
    return pd.DataFrame(
        {
            "assembly": network.demand.parts[assembly],
            "part": network.demand.parts[inside],
            "annual_demand": DAYS_A_YEAR * calls.sum(axis=1),
            "stock": stock[inside].sum(axis=1),
            "wait_days": np.divide(waiting, repairs.sum(axis=1), out=np.zeros(len(waiting)), where=waiting > 0),
            "units_waiting": waiting,
            "units_saved": saved,
            "value_saved": saved * network.price[assembly],
        }
    )
