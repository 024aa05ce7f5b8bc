"""A network and its stock as the simulator takes them."""

import numpy as np

from optimodels.inventory.depot_resupply import as_echelons
from optimodels.inventory.nearest_resupply import NearestResupply
from optimodels.inventory.network import Network, floats
from optimodels.simulation.system import System
from solvers.arrays import Ints


def bare_system(network: Network, stock: Ints) -> System:
    """With its policy of resupply, and no aircraft or offers."""
    pipes = network.pipes
    route_share, route_days, route_cv = map(floats, np.moveaxis(network.routes, 2, 0))
    stream_share, stream_vmr = map(floats, np.moveaxis(network.demand.streams, 2, 0))
    return System(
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
