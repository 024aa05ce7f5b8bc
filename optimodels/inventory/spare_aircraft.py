"""The share of the time in which the aircraft that are required can fly, by counting a plan's holes."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.network import Network, as_echelons, floats, per_vmr
from optimodels.kernels.probability.grounding import enough_aircraft, most_holes
from optimodels.kernels.probability.holes import Shelves, hole_chances
from optimodels.kernels.probability.routes import LOCAL_REPAIR
from optimodels.kernels.probability.scenarios import each_scenario, scenarios_of
from solvers.arrays import Floats, Ints

_MORE_TO_THIN = 40


def fleet_availability(network: Network, stock: Ints, backorders: Floats, before_offers: Floats | None) -> float:
    """From each part's backorders. Offers are taken to fill each hole with the same chance."""
    fleet = network.redundancy
    assert fleet is not None
    qpa = network.demand.qpa[:, 0]
    most = most_holes(fleet, qpa)
    if before_offers is None:
        return enough_aircraft(fleet, _all_holes(network, stock, backorders, most), qpa)
    chances = _all_holes(network, stock, before_offers, most + _MORE_TO_THIN)
    left = np.divide(backorders, before_offers, out=np.ones(len(qpa)), where=before_offers > 0).clip(max=1)
    return enough_aircraft(fleet, _thinned(chances, left[:, None], most), qpa)


def _all_holes(network: Network, stock: Ints, backorders: Floats, most: int) -> Floats:
    """Those that come apart from the rest are as lumpy as the removals."""
    simpler, stock, apart = network.policy.in_two_echelons(network, stock, backorders)
    apart = apart.clip(0, backorders)
    chances = _holes(simpler, stock, backorders - apart, most)
    if not apart.any():
        return chances
    vmr = network.demand.vmr
    batches = apart * np.divide(np.log(vmr), vmr - 1, out=np.ones(len(vmr)), where=vmr > 1)
    chance = np.exp(-batches)  # of so many more holes, from 0 on: a negative binomial
    added = np.zeros(chances.shape)
    for more in range(most):
        added[:, more:most] += chance[:, None] * chances[:, : most - more]
        chance = chance * (apart + more * (vmr - 1)) / (vmr * (more + 1))
    added[:, most] = (1 - added.sum(axis=1)).clip(0)
    return added


def _holes(network: Network, stock: Ints, backorders: Floats, most: int) -> Floats:
    """[part, holes]. A rate that turns out high makes many at once, so each scenario has its own chances."""
    due_in = network.due_in
    if not due_in.uncertainty.any():
        return hole_chances(_shelves(network, stock), backorders, most)
    part, factor, chance = each_scenario(scenarios_of(due_in.uncertainty, per_vmr(network.pipeline, due_in)))
    copies = network.of_parts(part)
    copies = copies.with_demand(replace(copies.demand, annual=copies.demand.annual * factor[:, None], cv=0 * factor))
    each = copies.service(stock[part]).backorders.sum(axis=1)
    each *= (backorders / np.bincount(part, chance * each).clip(min=1e-300))[part]
    chances = chance[:, None] * hole_chances(_shelves(copies, stock[part]), each, most)
    return np.add.reduceat(chances, np.searchsorted(part, np.arange(len(stock))))


def _thinned(chances: Floats, left: Floats, most: int) -> Floats:
    """By Horner's rule on the generating function."""
    thinned = np.zeros((len(chances), most + 1))
    for holes in range(chances.shape[1] - 1, -1, -1):
        moved = thinned[:, :-1] * left
        thinned[:, :-1] -= moved
        thinned[:, 1:] += moved
        thinned[:, 0] += chances[:, holes]
    return thinned


def _shelves(network: Network, stock: Ints) -> Shelves:
    pipes = network.pipes
    levels = np.array(as_echelons(network, stock), np.int64, order="C")
    if network.one_site:  # its one shelf is filled in turn from repair, as a depot's is
        levels = levels[:, ::-1]
    unused = pipes.window[:, None] - pipes.delay
    rate = pipes.by_shelf(pipes.rate)
    first_sent = LOCAL_REPAIR + (not network.one_site)
    return Shelves(
        rate=rate,
        window=np.divide(pipes.by_shelf(pipes.rate * unused.clip(0)), rate, out=np.zeros_like(rate), where=rate > 0),
        transit=pipes.transit,
        stock=levels[:, 1:].copy(),
        depot_stock=levels[:, 0].copy(),
        local_routes=floats(network.due_in.routes[:, :first_sent]),
        depot_routes=floats(network.due_in.routes[:, first_sent:]),
        streams=network.due_in.streams,
        waiting=(pipes.rate * (-unused).clip(0)).sum(axis=1),
    )
