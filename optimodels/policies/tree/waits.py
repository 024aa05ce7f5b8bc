"""What the policies that take sub-assemblies share: how long repairs wait for them."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from optimodels.inventory.network import NO_PARENT, Network, TwoEchelons, floats
from optimodels.inventory.performance import Performance
from optimodels.kernels.probability.routes import DAYS, REPAIR, SHARE, SPREAD
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE
from optimodels.kernels.tree.service import waiting_for_parts
from optimodels.policies.depot.policy import DepotPolicy
from optimodels.policies.policy import Policy
from optimodels.policies.tree.watch import Watch, check_sizes
from optimodels.schema import DAYS_A_YEAR
from optimodels.simulation.system import Trees
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints

_MOST_KEPT = 8  # watches
_HALVINGS = 8
_INSTANT = 1e-3  # of a turnaround
_ALSO_APART = 0.45  # fitted to simulation: see `_pooled`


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

    def _pooled(self, network: Network, stock: Ints, rising: Bools, transit: Floats, backorders: Floats) -> TwoEchelons:
        """With all stations under the depot, which gets the units of the ``rising`` places, and no sub-assemblies.

        That has too few backorders. Those that it would lack even with instant repairs come apart from the others, and
        so does a share of the rest, which is fitted to simulation. Longer repairs make up for what is left.
        """
        pooled = stock * ~rising
        pooled[:, network.places.depot] += (stock * rising).sum(axis=1)
        alone = np.arange(len(transit))
        pipes = network.pipes._replace(server=alone, transit=floats(transit), delay=np.zeros(len(alone)))
        flat = self._without_parts(replace(network, pipes=pipes, policy=DepotPolicy(), correction=None), stock)

        def of(each: Network, held: Ints) -> Floats:
            return each.policy.backorders(each, held).backorders.sum(axis=1)

        lacking = (backorders - of(flat, pooled)).clip(0)
        aside = replace(network, policy=copy(self))  # so that this one keeps its watches
        quick, flat_and_quick = (each.with_turnarounds_times(_INSTANT) for each in (aside, flat))
        apart = (of(quick, stock) - of(flat_and_quick, pooled)).clip(0, lacking)
        apart += _ALSO_APART * (lacking - apart)
        low, high = np.zeros(len(stock)), flat.pipes.turnaround + 2 * network.structure.transit.max()
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_over = of(flat.with_longer_repairs(middle), pooled) > backorders - apart
            low, high = np.where(is_over, (low, middle), (middle, high))
        return TwoEchelons(flat.with_longer_repairs(low), pooled, apart)

    def _without_parts(self, network: Network, stock: Ints) -> Network:
        """Longer repairs keep the mean of the units that wait for them, and a less certain rate keeps the variance."""
        structure = network.structure
        if not len(structure.links):
            return network
        watch = Watch.of(network.tree, in_the_shop(network), np.zeros(len(stock)))
        plans = watch.plans(stock, np.arange(len(stock)))
        mean, clustering = np.zeros((2, len(stock)))
        for graph, own, _, chance in watch.scenarios:
            waiting = waiting_for_parts(graph, own, plans)
            first, second = (waiting @ np.arange(waiting.shape[1]) ** power for power in (1, 2))
            mean += chance * first
            clustering += chance * (second - first**2 - first * network.demand.vmr).clip(0)
        repairs = network.daily_rates * network.due_in.routes[:, REPAIR, SHARE]
        flat = network.with_structure(links=structure.links[:0], needs=structure.needs[:0])
        flat = flat.with_longer_repairs(mean / repairs.clip(1e-300))
        cv = np.sqrt(network.demand.uncertainty + clustering / flat.pipeline.clip(1e-9) ** 2)
        return flat.with_demand(replace(network.demand, cv=cv))

    def pipeline(self, network: Network) -> Floats:
        return self.pipelines(network).sum(axis=1)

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


def in_the_shop(network: Network) -> Bools:
    """[part, place]: the points at which the repairs of whole units wait for parts."""
    return np.outer(network.pipes.rate.any(axis=1), network.places.parent == NO_PARENT)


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
