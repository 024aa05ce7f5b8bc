"""A network and its stock as the simulator takes them."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.network import Network, as_echelons, floats
from optimodels.inventory.offer_use import OfferUse
from optimodels.simulation.system import Covers, Fleets, System
from optimodels.simulation.timeline import Seasons, with_hangar
from solvers.arrays import Floats, Ints


def bare_system(network: Network, stock: Ints) -> System:
    """With its policy of resupply, and no aircraft or offers."""
    pipes = network.pipes
    route_share, route_days, route_cv = map(floats, np.moveaxis(network.due_in.routes, 2, 0))
    stream_share, stream_vmr = map(floats, np.moveaxis(network.due_in.streams, 2, 0))
    system = System(
        rate=pipes.rate,
        rate_cv=np.nan_to_num(network.demand.cv),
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
    )
    return network.policy.simulated(network, system, stock)


def seasons_of(
    systems: list[System],
    is_one_site: bool,
    edges: Floats,
    planned: dict[int, Floats],
    shares: dict[int, Floats] | None = None,
) -> Seasons:
    """By part, the days of its ``planned`` removals, and where their holes count: ``shares[period, station]``."""
    systems, share = list(systems), np.full(systems[0].rate.shape, 1 / len(systems[0].server))
    for period, system in enumerate(systems):
        for part, by_period in (shares or {}).items():
            share[part] = by_period[period]
        systems[period] = with_hangar(system, share, is_one_site)
    # A play has one true rate for each part, also for one that does not fly at first.
    systems[0] = replace(systems[0], rate_cv=np.max([each.rate_cv for each in systems], axis=0))
    parts = np.repeat(np.array(list(planned), np.int64), list(map(len, planned.values())))
    return Seasons(systems, edges, parts, np.concatenate([[], *planned.values()]))


def fleets_of(network: Network) -> Fleets | None:
    demand = network.demand
    if not len(demand.fleets):
        return None
    aircraft = np.maximum(demand.aircraft.round(), 1).astype(np.int64)  # a period has their mean number
    spares = network.redundancy
    required = np.array([spares.required]) if spares else aircraft
    takeover = spares.switch_probability if spares and spares.cold else 1.0
    return Fleets(aircraft, required, demand.qpa.astype(np.int64), demand.fleet_share, takeover)


def offers_taken(use: OfferUse) -> Covers:
    """An offer for each part and station that is covered. The accounts are all fees together, then each kind's."""
    covered = use.kind >= 0
    kind = use.kind[covered]
    return Covers(
        taken=np.where(covered, np.cumsum(covered).reshape(covered.shape) - 1, -1),
        reliability=use.reliability[covered],
        response_days=use.response_days[covered],
        fee=use.miss_fee[covered],
        step_days=use.tier_day[covered] - 1.0,
        step_fee=use.tier_step[covered],
        accounts=np.vstack([np.ones(len(kind), bool), kind == np.unique(kind)[:, None]]),
    )
