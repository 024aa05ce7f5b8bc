"""A network and its stock as the simulator takes them."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.depot_resupply import as_echelons
from optimodels.inventory.nearest_resupply import NearestResupply
from optimodels.inventory.network import Network, floats
from optimodels.inventory.offer_use import OfferUse
from optimodels.kernels.probability.routes import DAYS, SHARE
from optimodels.simulation.system import LOCAL_REPAIR, Fleets, Offers, System, Trees
from solvers.arrays import Ints


def bare_system(network: Network, stock: Ints) -> System:
    """With its policy of resupply, and no aircraft or offers."""
    pipes = network.pipes
    route_share, route_days, route_cv = map(floats, np.moveaxis(network.routes, 2, 0))
    stream_share, stream_vmr = map(floats, np.moveaxis(network.demand.streams, 2, 0))
    system = System(
        rate=pipes.rate,
        stream_share=stream_share,
        stream_vmr=stream_vmr,
        route_share=route_share,
        route_days=route_days,
        route_cv=route_cv,
        window=pipes.window,
        stock=np.array(as_echelons(network, stock), np.int64, order="C"),
        transit=pipes.transit,
        server=pipes.server,
        delay=pipes.delay,
        nearest_days=network.evaluator.days if isinstance(network.evaluator, NearestResupply) else None,
    )
    if network.structure is None:
        return system
    at_depot = network.tree.routes[..., SHARE].copy()
    at_depot[:, LOCAL_REPAIR] = 0.0
    return replace(system, route_share=at_depot, stock=stock, trees=_trees(network))


def fleets_of(network: Network) -> Fleets | None:
    demand = network.demand
    if not len(demand.fleets):
        return None
    aircraft = demand.aircraft.astype(np.int64)
    spares = network.redundancy
    required = np.array([spares.required]) if spares else aircraft
    takeover = spares.switch_probability if spares and spares.cold else 1.0
    return Fleets(aircraft, required, demand.qpa.astype(np.int64), demand.fleet_share, takeover)


def offers_taken(use: OfferUse) -> Offers:
    """An offer for each part and station that is covered. The accounts are all fees together, then each kind's."""
    covered = use.kind >= 0
    kind = use.kind[covered]
    return Offers(
        taken=np.where(covered, np.cumsum(covered).reshape(covered.shape) - 1, -1),
        reliability=use.reliability[covered],
        response_days=use.response_days[covered],
        fee=use.miss_fee[covered],
        step_days=use.tier_day[covered] - 1.0,
        step_fee=use.tier_step[covered],
        accounts=np.vstack([np.ones(len(kind), bool), kind == np.unique(kind)[:, None]]),
    )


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
