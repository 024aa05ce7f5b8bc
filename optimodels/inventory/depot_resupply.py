"""The evaluator for stations that wait for their depot, on the two-echelon kernels."""

from collections.abc import Iterator

import numpy as np

from optimodels.data.instance import table
from optimodels.data.transit import shipping_of
from optimodels.errors import Finding, InputError
from optimodels.inventory.network import Network
from optimodels.inventory.plan import Plan
from optimodels.inventory.redundancy import redundancy_warnings
from optimodels.pipeline.echelons import EXACT, METRIC
from optimodels.pipeline.service import Service, service_of
from optimodels.text import counted
from solvers.arrays import Bools, Ints

ADVICE = " Check the plan with `optimodels simulate`."


class DepotResupply:
    def separates(self, network: Network) -> bool:
        """The kernels know one depot, followed by the stations that it resupplies, and no assemblies."""
        parent, stations = network.places.parent, network.places.of_station
        is_flat = np.array_equal(stations, np.arange(1, len(parent))) and not parent[stations].any()
        return (is_flat or network.one_site) and not len(network.assemblies)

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
        service = service_of(pipes, stock, extra_days, may_grow)
        return service._replace(next_unit=by_place(network, service.next_unit))

    def remarks(self, network: Network) -> list[Finding]:
        notes = [Finding(note, severity="note") for note in _assumptions(network)]
        return notes + [Finding(warning, severity="warning") for warning in _warnings(network)]


def as_echelons(network: Network, levels: Ints) -> Ints:
    """``levels[part, place]`` as the kernels take them. To them, a lone site is a station behind an empty depot."""
    return np.pad(levels, ((0, 0), (1, 0))) if network.one_site else levels


def by_place(network: Network, from_kernel: np.ndarray) -> np.ndarray:
    """The way back, for an array whose last axis starts with the kernels' depot."""
    return from_kernel[..., 1:] if network.one_site else from_kernel


def _assumptions(network: Network) -> Iterator[str]:
    pipes = network.pipes
    wanted = network.demand.annual.any(axis=1)
    yield "Each removal is reordered at once, and orders are filled first come, first served."
    if len(network.demand.fleets):
        yield "Availability is a product over parts: an approximation, with no robbing of aircraft."
    lumpy = _lumpy_parts(network)
    yield f"Demand is lumpy for {counted(lumpy, 'part')}, in logarithmic batches." if lumpy else "Removals are Poisson."
    if (pipes.server != np.arange(len(pipes.server))).any():
        yield shipping_of(network.instance).source
    if (wanted & (pipes.local_share > 0) & (pipes.window > np.minimum(pipes.local_days, pipes.transit.min()))).any():
        yield "Local repair inside a window is an approximation."
    mixed = table(network.instance, "parts")[["scrap_rate", "nff_rate"]].to_numpy().any(axis=1)
    if (wanted & mixed & ((pipes.window > 0) | (pipes.vmr > 1))).any():
        yield "Scrap and no-fault-found enter through the mean turnaround, which is an approximation."


def _warnings(network: Network) -> Iterator[str]:
    method = network.pipes.method
    if not network.one_site and method != EXACT:
        name, fault = ("METRIC", "several times over") if method == METRIC else ("VARI-METRIC", "slightly")
        yield f"{name} is an approximation that can understate backorders {fault}."
    if not network.one_site and (lumpy := _lumpy_parts(network)):
        yield (
            f"Lumpy demand over two echelons ({counted(lumpy, 'part')}) is an approximation that can understate "
            f"backorders by more than 5%.{ADVICE}"
        )
    if overtaking := int((network.demand.annual.any(axis=1) & _window_outlasts_a_route(network)).sum()):
        yield (
            f"For {counted(overtaking, 'part')} the window is longer than a repair or a no-fault-found test. The mean "
            f"turnaround is then an approximation that can understate backorders by half or more.{ADVICE}"
        )
    yield from (warning + ADVICE for warning in redundancy_warnings(network.redundancy))


def _lumpy_parts(network: Network) -> int:
    return int((network.demand.annual.any(axis=1) & (network.pipes.vmr > 1)).sum())


def _window_outlasts_a_route(network: Network) -> Bools:
    """The parts whose quick routes through the depot waste window days, which the mean credits to the slow ones."""
    parts = table(network.instance, "parts")
    pipes = network.pipes
    window = np.maximum(pipes.window - pipes.transit.min(), 0.0)
    shares = {"rlt_days": parts["scrap_rate"], "nff_days": parts["nff_rate"]}
    shares["tat_days"] = 1 - parts["scrap_rate"] - parts["nff_rate"]
    beyond = sum(share * (parts[days].fillna(0.0) - window).clip(lower=0) for days, share in shares.items())
    return np.asarray(beyond > 1.01 * np.maximum(pipes.turnaround - window, 0.0) + 1e-9)
