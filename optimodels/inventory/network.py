"""An instance as arrays: places, demand, resupply, prices and the stock levels allowed."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.data.demand import Demand
from optimodels.data.streams import ORDINARY, VMR
from optimodels.errors import Finding, raise_errors
from optimodels.inventory.correction import Correction
from optimodels.inventory.moments import Moments
from optimodels.inventory.plan import Service
from optimodels.inventory.routes import mean_turnaround, of_all_removals, with_slower_repairs
from optimodels.inventory.structure import Structure
from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.probability.availability import Redundancy
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.probability.due_in import DueIn
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SHARE
from optimodels.kernels.probability.scenarios import scenarios_of
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, Tree
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from optimodels.policies.policy import Policy, Request

NO_PARENT = -1
MOST_UNITS = 10**6  # of one part: the searches keep a table of every level


@dataclass(frozen=True, eq=False)
class Places:
    """Where stock can be: a tree, in which each place is resupplied by its parent. Parts are removed at stations."""

    names: pd.Index
    parent: Ints  # [place]
    of_station: Ints  # [station]: its place

    @property
    def depot(self) -> int:
        """The place that repair resupplies. A lone site is both the depot and the only station."""
        return int(np.argmax(self.parent == NO_PARENT))


@dataclass(frozen=True, eq=False)
class PartRows:
    """What the parts table has for a reader."""

    number: pd.Index  # [part]: its row
    place: Finding  # the file, and the column of their names
    description: Any  # [part], or None


@dataclass(frozen=True, eq=False)
class Network:
    """A tree of places and a tree of parts. In most, all stations are under the depot and no part is in another."""

    places: Places
    structure: Structure
    demand: Demand
    due_in: DueIn
    pipes: Pipelines
    price: Floats  # [part]
    essentiality: Floats  # [part]: NaN where it is not given
    low: Ints  # [part, place]
    high: Ints  # [part, place]
    restrictions: list[str]  # what, besides money, can stand in the way of perfect service
    redundancy: Redundancy | None
    policy: "Policy"
    part_rows: PartRows
    is_checked: bool  # whether a plan is simulated where the formulas are approximate
    correction: Correction | None = None  # of a plan that has been checked. No search takes such a network
    moments: Moments | None = None  # of a period in a plan over time. Only that plan's search takes such a network

    @property
    def uncorrected(self) -> "Network":
        return self if self.correction is None else replace(self, correction=None)

    @cached_property
    def at_moments(self) -> list["Network"]:
        assert self.moments is not None
        return [self._scaled(scale) for scale in self.moments.scale]

    @cached_property
    def at_peak(self) -> "Network":
        """The steady state with the most due in."""
        return self if self.moments is None else self._scaled(self.moments.scale.max(axis=0))

    @cached_property
    def at_mean(self) -> "Network":
        return self if self.moments is None else self._scaled((self.moments.scale * self.moments.weight).sum(axis=0))

    def _scaled(self, scale: Floats) -> "Network":
        """The steady state in which each part's routes to the depot outlast its window so many times as far."""
        assert self.moments is not None
        routes = self.due_in.routes.copy()
        more = np.repeat(scale[:, None] - 1, routes.shape[1], axis=1)
        if not self.one_site:
            more[:, LOCAL_REPAIR] = self.moments.local_scale - 1
        routes[..., DAYS] += more * (routes[..., DAYS] - self.pipes.window[:, None]).clip(0)
        steady = replace(self, moments=None, correction=None, policy=copy(self.policy))  # which may keep its last work
        return steady.with_due_in(self.due_in._replace(routes=routes))

    @cached_property
    def is_inside(self) -> Bools:
        """[part]: whether it is a sub-assembly."""
        return np.bincount(self.structure.links[:, INSIDE], minlength=len(self.price)) > 0

    @cached_property
    def tree(self) -> Tree:
        structure = self.structure
        removals = np.zeros(self.low.shape)
        removals[:, self.places.of_station] = self.pipes.rate
        routes = self.due_in.routes.copy()
        routes[..., SHARE] = structure.ways.routes[structure.way, :, SHARE]
        is_used = structure.ways.in_house[structure.way[structure.links[:, ASSEMBLY]]]
        uncertainty, units = structure.passed_on(removals.sum(axis=1), self.due_in.uncertainty)
        return Tree(
            parent=self.places.parent,
            transit=structure.transit,
            removals=removals,
            streams=self.due_in.streams,
            local=structure.local,
            routes=routes,
            links=structure.links[is_used],
            needs=structure.needs[is_used],
            usual_days=structure.usual_days,
            uncertainty=uncertainty,
            scenarios=scenarios_of(uncertainty, per_vmr(units, self.due_in)),
        )

    @property
    def daily_rates(self) -> Floats:
        """[part]: removals a day. Those of a sub-assembly are its use in repairs."""
        removals = self.pipes.rate.sum(axis=1)
        return np.where(self.is_inside, self.tree.rate.sum(axis=1), removals) if self.is_inside.any() else removals

    @cached_property
    def repair_costs(self) -> Floats:
        """[part]: a year, of the way in which it is repaired, without any provider's fees."""
        ways, way = self.structure.ways, self.structure.way
        if not ways.repair_cost.any():
            return ways.annual_fee[way]
        return ways.repair_cost[way] * self.tree.to_depot * DAYS_A_YEAR + ways.annual_fee[way]

    @property
    def annual_repair_cost(self) -> float:
        """Of all parts, with the fees of the quotes that are taken."""
        return float(self.repair_costs.sum()) + sum(self.structure.fees_due.values())

    @property
    def fitted(self) -> Floats:
        """[part]: its units on all aircraft."""
        return self.demand.qpa @ self.demand.aircraft

    @property
    def one_site(self) -> bool:
        return len(self.places.names) == 1

    @property
    def shelf(self) -> Ints:
        """[station]: the place whose stock it uses."""
        return self.places.of_station[self.pipes.server]

    @property
    def pipeline(self) -> Floats:
        """Each part's mean number of units in repair or on the road, whatever its window."""
        return self.policy.pipeline(self)

    @property
    def lead_days(self) -> Floats:
        """Each part's mean days from removal to resupply, beyond its window."""
        removals = self.pipes.rate.sum(axis=1)
        days = np.divide(self.pipeline, removals, out=self.pipes.turnaround.copy(), where=removals > 0)
        return np.maximum(days - self.pipes.window, 0.0)

    def part_columns(self) -> dict[str, Any]:
        """Those with which a table of the parts starts."""
        description = self.part_rows.description
        return {"part": self.demand.parts, **({} if description is None else {"description": description})}

    def refuse(self, parts: Bools, message: str) -> None:
        """Raises the message at the rows of these parts, if there are any."""
        rows = zip(self.part_rows.number[parts].tolist(), self.demand.parts[parts], strict=True)
        raise_errors(replace(self.part_rows.place, message=message, row=row, value=name) for row, name in rows)

    def require(self, *requests: "Request") -> None:
        """Raises what the policy has against these."""
        raise_errors(fault for request in requests for fault in self.policy.unsupported(request, self))

    def allows(self, stock: Ints) -> Bools:
        """[part, place]: whether the stock is within the limits."""
        return (stock >= self.low) & (stock <= self.high)

    def service(
        self, stock: Ints, parts: Bools | None = None, extra_days: float = 0.0, with_next_unit: bool = False
    ) -> Service:
        if self.moments is None:
            service = self.policy.service(self, stock, parts, extra_days, with_next_unit)
            service = service._replace(fees=self.repair_costs[slice(None) if parts is None else parts])
        else:
            service = self.moments.mean_service(
                [each.service for each in self.at_moments], stock, parts, self.places.depot
            )
        return service if self.correction is None else self.correction.of_parts(parts).applied(service)

    def divided(self, part: int, one: Ints, other: Ints) -> tuple["Network", "Network"]:
        """The limits cut in two between two different stocks of a part, at the place where they differ most."""
        place = np.abs(one - other).argmax()
        low, high = self.low.copy(), self.high.copy()
        high[part, place] = (one[place] + other[place]) // 2
        low[part, place] = high[part, place] + 1
        return replace(self, high=high), replace(self, low=low)

    def of_parts(self, parts: Ints) -> "Network":
        """For its service alone, with a part as often as it is named, so that many of its plans go in one call."""
        assert not len(self.structure.links), "an assembly's service depends on other parts"
        arrays = {name: getattr(self, name)[parts] for name in ("price", "essentiality", "low", "high")}
        others = {name: getattr(self, name).of_parts(parts) for name in ("structure", "due_in", "pipes")}
        demand = replace(
            self.demand, **{name: getattr(self.demand, name)[parts] for name in ("annual", "streams", "cv")}
        )
        others |= {name: each.of_parts(parts) for name in ("correction", "moments") if (each := getattr(self, name))}
        return replace(self, demand=demand, **arrays, **others)

    def with_due_in(self, due_in: DueIn) -> "Network":
        return replace(self, due_in=due_in, pipes=pipes_of(due_in, **self.pipes._asdict()))

    def pipes_for(self, extra_days: float) -> Pipelines:
        """Those that hold for windows up to so much longer."""
        return pipes_of(self.due_in, extra_days, **self.pipes._asdict()) if extra_days else self.pipes

    def with_turnarounds_times(self, factor: float) -> "Network":
        """Of every repair, wherever and however it is done. Purchases and transit take as long as before."""
        if factor == 1:
            return self
        ways = replace(self.structure.ways, routes=with_slower_repairs(self.structure.ways.routes, factor))
        structure = replace(self.structure, ways=ways, at_stations=self.structure.at_stations * [1.0, factor])
        routes = with_slower_repairs(self.due_in.routes, factor)
        return replace(self, structure=structure).with_due_in(self.due_in._replace(routes=routes))

    def with_longer_repairs(self, days: Floats) -> "Network":
        """With each ``tat_days`` so much longer. Scrap and no-fault-found take as long as before."""
        routes = self.due_in.routes.copy()
        routes[:, REPAIR, DAYS] = np.maximum(routes[:, REPAIR, DAYS] + days, 0.0)
        return self.with_due_in(self.due_in._replace(routes=routes))

    def with_ways(self, way: Ints) -> "Network":
        """With each part repaired in one of the ways of its structure."""
        if np.array_equal(way, self.structure.way):
            return self
        chosen = replace(self, structure=replace(self.structure, way=way))
        return chosen.with_due_in(self.due_in._replace(routes=of_all_removals(self.structure.ways.routes[way])))

    def with_structure(self, **changes: Any) -> "Network":
        return replace(self, structure=replace(self.structure, **changes))

    def with_roads(self, parent: Ints, transit: Floats) -> "Network":
        """With another parent for each place, and the days from there."""
        pipes = self.pipes._replace(transit=floats(transit[self.places.of_station]))
        changed = replace(self, places=replace(self.places, parent=parent), pipes=pipes)
        return changed.with_structure(transit=transit).with_due_in(self.due_in)

    def with_strictness(self, strictness: float | None) -> "Network":
        return replace(self, redundancy=self.redundancy and replace(self.redundancy, strictness=strictness))

    def with_demand(self, demand: Demand) -> "Network":
        changed = replace(self, demand=demand, pipes=self.pipes._replace(rate=floats(demand.annual / DAYS_A_YEAR)))
        return changed.with_due_in(DueIn.of(self.due_in.routes, floats(demand.streams), demand.uncertainty))


class TwoEchelons(NamedTuple):
    """Stations that wait for a depot, which run short together about as those of another network do."""

    network: Network
    stock: Ints
    apart: Floats  # [part]: the backorders that it leaves out, as they come whatever the other stations lack


def pipes_of(due_in: DueIn, extra_days: float = 0.0, /, **fields: Any) -> Pipelines:
    """From the ``fields`` that do not follow from what is due in. They hold for windows up to so much longer."""
    following = {
        "turnaround": mean_turnaround(due_in.routes),
        "local_share": floats(due_in.routes[:, LOCAL_REPAIR, SHARE]),
        "local_days": floats(due_in.routes[:, LOCAL_REPAIR, DAYS]),
        "vmr": due_in.streams[..., VMR].max(axis=1),
        "uncertainty": due_in.uncertainty,
        "due_in": None,
    }
    pipes = Pipelines(**fields | following)
    is_poisson = due_in.is_poisson(pipes.window + extra_days)
    needs_scenarios = (due_in.uncertainty > 0) & ~(is_poisson & (pipes.method == EXACT))
    if needs_scenarios.any():
        is_exact = (pipes.vmr == 1) & (pipes.method == EXACT)
        days = np.maximum(pipes.turnaround + pipes.transit.max(), pipes.local_days * (pipes.local_share > 0))
        units = per_vmr(pipes.rate.sum(axis=1) * days, due_in)
        due_in = due_in._replace(scenarios=scenarios_of(due_in.uncertainty * needs_scenarios, units, is_exact))
    return pipes._replace(due_in=due_in) if needs_scenarios.any() or not is_poisson.all() else pipes


def per_vmr(units: Floats, due_in: DueIn) -> Floats:
    """[part]: over about the vmr that they have in a pipeline, where the units of a batch have gone separate ways."""
    return 2 * units / (1 + due_in.streams[:, ORDINARY, VMR])


def as_echelons(network: Network, levels: Ints) -> Ints:
    """``levels[part, place]`` as the kernels take them. To them, a lone site is a station behind an empty depot."""
    return np.pad(levels, ((0, 0), (1, 0))) if network.one_site else levels


def by_place(network: Network, from_kernel: np.ndarray) -> np.ndarray:
    """The way back, for an array whose last axis starts with the kernels' depot."""
    return from_kernel[..., 1:] if network.one_site else from_kernel


def floats(values: object) -> Floats:
    """A writable copy in C order: any other layout would make Numba compile again."""
    return np.array(values, dtype=float, order="C")
