"""The evaluator for stations that wait for their depot, on the two-echelon kernels."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from optimodels.data.transit import shipping_of
from optimodels.errors import Finding, InputError
from optimodels.inventory.network import Network
from optimodels.inventory.plan import Plan
from optimodels.kernels.depot.service import Service, service_of
from optimodels.kernels.probability.distributions import EXACT, METRIC
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE, SPREAD
from optimodels.text import counted
from solvers.arrays import Bools, Floats, Ints

_FEW_EARLY = math.log(1.3)


class DepotResupply:
    is_lateral: ClassVar[bool] = False

    def separates(self, network: Network) -> bool:
        """The kernels know one depot, followed by the stations that it resupplies, and no assemblies."""
        parent, stations = network.places.parent, network.places.of_station
        is_flat = np.array_equal(stations, np.arange(1, len(parent))) and not parent[stations].any()
        return (is_flat or network.one_site) and not len(network.assemblies)

    def is_approximate(self, network: Network) -> bool:
        """One site's backorders are exact with lumps too, but a batch may ground fewer aircraft than it has units."""
        is_plain_site = network.one_site and not len(network.demand.fleets)
        is_lumpy = bool(lumpy_parts(network)) and not is_plain_site
        return network.redundancy is not None or is_lumpy or bool((_sent_early(network) > _FEW_EARLY).any())

    def service(self, network: Network, plan: Plan, parts: Bools | None = None, extra_days: float = 0.0) -> Service:
        if not self.separates(network):
            raise InputError("Resupply from the depot is evaluated for two echelons and no assemblies. Remove those.")
        pipes = network.pipes
        stock = as_echelons(network, plan.stock)
        may_grow = (stock[:, 0] < as_echelons(network, network.high)[:, 0]) & (extra_days == 0)
        if parts is not None:
            pipes = pipes.of_parts(parts)
            stock = stock[parts]
            may_grow = may_grow[parts]
        service = service_of(pipes, stock, extra_days, None if network.high is plan.stock else may_grow)
        return service._replace(next_unit=by_place(network, service.next_unit))

    def remarks(self, network: Network) -> list[Finding]:
        notes = [Finding(note, severity="note") for note in _assumptions(network)]
        return notes + [Finding(warning, severity="warning") for warning in method_warnings(network)]


def without_lateral_supply(network: Network) -> Network:
    return replace(network, evaluator=DepotResupply())


def as_echelons(network: Network, levels: Ints) -> Ints:
    """``levels[part, place]`` as the kernels take them. To them, a lone site is a station behind an empty depot."""
    return np.pad(levels, ((0, 0), (1, 0))) if network.one_site else levels


def by_place(network: Network, from_kernel: np.ndarray) -> np.ndarray:
    """The way back, for an array whose last axis starts with the kernels' depot."""
    return from_kernel[..., 1:] if network.one_site else from_kernel


def common_assumptions(network: Network) -> Iterator[str]:
    pipes = network.pipes
    yield "Each removal is reordered at once, and orders are filled first come, first served."
    if network.redundancy:
        yield (
            "The fleet's availability counts the holes of all parts on its aircraft, with no robbing. How the stations "
            "run short together is an approximation."
        )
    elif len(network.demand.fleets):
        yield "Availability is a product over parts: an approximation, with no robbing of aircraft."
    lumpy = lumpy_parts(network)
    yield f"Demand is lumpy for {counted(lumpy, 'part')}, in logarithmic batches." if lumpy else "Removals are Poisson."
    if (pipes.server != np.arange(len(pipes.server))).any():
        yield shipping_of(network.instance).source
    if network.instance.settings["network.resupply"] == "nearest":
        yield "With no stations there is nothing to ship between them, so network.resupply changes nothing."


def _assumptions(network: Network) -> Iterator[str]:
    yield from common_assumptions(network)
    if network.one_site:
        return
    pipes = network.pipes
    if lumpy_parts(network) and pipes.method == EXACT:
        yield "Lumpy demand over two echelons is an approximation."
    if _sent_early(network).any():
        yield "A local repair that outlasts a window in which the depot can deliver is approximated, cautiously."


def _sent_early(network: Network) -> Floats:
    """[part, shelf], for the parts whose local repair can outlast the window: the most that the depot sends within it.

    The formulas leave those units out. With a mean of x, none comes with the chance ``exp(−x)`` or more, so they
    overstate the backorders by a factor of ``exp(x)`` at most.
    """
    pipes = network.pipes
    local = network.routes[:, LOCAL_REPAIR]
    parts = (local[:, SHARE] > 0) & ((local[:, DAYS] > pipes.window) | (local[:, SPREAD] > 0)) & (not network.one_site)
    days_left = (pipes.window[parts, None] - pipes.transit).clip(0)
    return pipes.by_shelf(pipes.rate[parts]) * (1 - local[parts, SHARE, None]) * days_left


def method_warnings(network: Network) -> Iterator[str]:
    method = network.pipes.method
    if (len(network.assemblies) or not network.one_site) and method != EXACT:
        name, fault = ("METRIC", "several times over") if method == METRIC else ("VARI-METRIC", "slightly")
        yield f"{name} is an approximation that can understate backorders {fault}."


def lumpy_parts(network: Network) -> int:
    return int((network.demand.annual.any(axis=1) & (network.pipes.vmr > 1)).sum())
