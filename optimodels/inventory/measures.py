"""The measures of service that add up over parts, so that a target on one is a row of a ``Choice``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optimodels.inventory.network import Network
from optimodels.kernels.probability.availability import unavailability
from solvers.arrays import Floats, Ints

_LAST_DIGIT = 2.0**-54  # a floor that rounds to 1 must still be a row

Kind = Literal["availability", "backorders", "fill_rate", "station_fill_rate", "essentiality_fill_rate"]


@dataclass(frozen=True)
class Measure:
    """−log availability of fleet ``index``, backorders, or the removals missed a year in a fill rate's scope."""

    kind: Kind
    index: int = 0

    @property
    def counts_misses(self) -> bool:
        return self.kind.endswith("fill_rate")

    @property
    def is_floor(self) -> bool:
        """Whether it is taken over only some of the stations or parts."""
        return self.kind in ("station_fill_rate", "essentiality_fill_rate")

    def name(self, network: Network) -> str:
        demand = network.demand
        if self.kind == "availability" and len(demand.fleets) > 1:
            return f"availability of fleet {demand.fleets[self.index]}"
        if self.kind == "station_fill_rate":
            return f"fill rate at {demand.stations[self.index]}"
        if self.kind == "essentiality_fill_rate":
            return f"fill rate of essentiality {self.index}"
        return self.kind.replace("_", " ")

    def removals(self, network: Network) -> float:
        """The yearly removals that a fill rate is taken over."""
        annual = network.demand.annual
        if self.kind == "station_fill_rate":
            return float(annual[:, self.index].sum())
        return float((annual if self.kind == "fill_rate" else annual[network.essentiality == self.index]).sum())

    def weights(self, network: Network) -> Floats:
        """[part, station]: the least that it grows by if all those removals are missed, or else wait a day longer."""
        demand, pipes = network.demand, network.pipes
        match self.kind:
            case "availability":
                is_fitted = demand.qpa[:, [self.index]] > 0
                return pipes.rate * is_fitted * demand.fleet_share[..., self.index] / demand.aircraft[self.index]
            case "station_fill_rate":
                return demand.annual * (np.arange(len(demand.stations)) == self.index)
            case "essentiality_fill_rate":
                return demand.annual * (network.essentiality == self.index)[:, None]
        return demand.annual if self.counts_misses else pipes.rate

    def limit_for(self, network: Network, target: float) -> float:
        """The most of this measure that meets a target in the planner's terms."""
        if self.kind == "availability":
            floor = network.redundancy.aircraft_floor(target) if network.redundancy else target
            return max(-math.log(floor), _LAST_DIGIT) if floor > 0 else math.inf
        return (1 - target) * self.removals(network) if self.counts_misses else target

    def in_planner_terms(self, network: Network, amount: float) -> float:
        if self.kind == "availability":
            return network.redundancy.fleet_availability(math.exp(-amount)) if network.redundancy else math.exp(-amount)
        return max(1 - amount / (self.removals(network) or 1.0), 0.0) if self.counts_misses else amount


def fleet_backorders(network: Network, parts: Ints, backorders: Floats) -> Floats:
    """[plan, fleet] from ``backorders[plan, station]``. With one fleet, a column of totals will do."""
    if len(network.demand.fleets) == 1:
        return backorders.sum(axis=1, keepdims=True)
    return np.einsum("ps,psf->pf", backorders, network.demand.fleet_share[parts])


def amounts(
    network: Network, measures: Sequence[Measure], parts: Ints, backorders: Floats, missed: Floats | None = None
) -> Floats:
    """[measure, plan] for plans of ``parts`` with these backorders and missed shares at each station."""
    demand = network.demand
    kinds = {measure.kind for measure in measures}
    if "availability" in kinds:
        by_fleet = unavailability(fleet_backorders(network, parts, backorders), demand.aircraft, demand.qpa[parts])
        if network.correction is not None:
            by_fleet *= network.correction.down
    if any(measure.counts_misses for measure in measures):
        assert missed is not None
        misses = demand.annual[parts]
        misses *= missed
    rows = np.empty((len(measures), len(parts)))
    for row, measure in zip(rows, measures, strict=True):
        match measure.kind:
            case "availability":
                row[:] = by_fleet[:, measure.index]
            case "backorders":
                row[:] = backorders.sum(axis=1)
            case "fill_rate":
                row[:] = misses.sum(axis=1)
            case "station_fill_rate":
                row[:] = misses[:, measure.index]
            case "essentiality_fill_rate":
                row[:] = misses.sum(axis=1) * (network.essentiality[parts] == measure.index)
    return rows
