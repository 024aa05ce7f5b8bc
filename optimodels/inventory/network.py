"""An instance as arrays: places, demand, resupply, prices and the stock levels allowed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.demand import Demand
from optimodels.data.instance import Instance
from optimodels.data.streams import VMR
from optimodels.errors import Finding, InputError
from optimodels.inventory.correction import Correction
from optimodels.inventory.plan import Plan
from optimodels.inventory.routes import days_vary, mean_turnaround, of_all_removals
from optimodels.inventory.structure import Structure
from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.depot.service import Service
from optimodels.kernels.probability.availability import Redundancy
from optimodels.kernels.probability.due_in import DueIn
from optimodels.kernels.probability.routes import DAYS, REPAIR, SHARE
from optimodels.kernels.tree.flows import ASSEMBLY, INSIDE, Tree
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints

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


class Evaluator(Protocol):
    """A resupply policy: from a plan's stock to its service."""

    is_lateral: ClassVar[bool]  # whether stations ship to each other

    def separates(self, network: "Network") -> bool:
        """Whether, at a given stock of the depot, a station's service depends on one shelf of one part alone."""

    def is_approximate(self, network: "Network") -> bool:
        """Whether its figures, or the availability that follows from them, can be well off."""

    def service(self, network: "Network", plan: Plan, parts: Bools | None = None, extra_days: float = 0.0) -> Service:
        """For all parts or for ``parts``, with every window ``extra_days`` longer."""

    def remarks(self, network: "Network") -> list[Finding]:
        """What it assumes, as notes, and where it may mislead, as warnings."""


@dataclass(frozen=True, eq=False)
class Network:
    instance: Instance
    places: Places
    demand: Demand
    routes: Floats  # [part, route, SHARE | DAYS | SPREAD]
    pipes: Pipelines
    price: Floats  # [part]
    essentiality: Floats  # [part]: NaN where it is not given
    low: Ints  # [part, place]
    high: Ints  # [part, place]
    redundancy: Redundancy | None
    evaluator: Evaluator
    assemblies: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))  # [link, a part | a part inside it]
    structure: Structure | None = None  # with hubs, sub-assemblies, or repair by station or by option
    correction: Correction | None = None  # of a plan that has been checked. No search takes such a network

    @property
    def uncorrected(self) -> "Network":
        return self if self.correction is None else replace(self, correction=None)

    @property
    def structure_or_fail(self) -> Structure:
        assert self.structure is not None
        return self.structure

    @property
    def is_inside(self) -> Bools:
        """[part]: whether it is a sub-assembly."""
        return np.bincount(self.assemblies[:, INSIDE], minlength=len(self.price)) > 0

    @property
    def chooses_repairs(self) -> bool:
        return self.structure is not None and self.structure.is_open

    @cached_property
    def tree(self) -> Tree:
        structure = self.structure_or_fail
        removals = np.zeros(self.low.shape)
        removals[:, self.places.of_station] = self.pipes.rate
        routes = self.routes.copy()
        routes[..., SHARE] = structure.ways.routes[structure.way, :, SHARE]
        is_used = structure.ways.in_house[structure.way[self.assemblies[:, ASSEMBLY]]]
        return Tree(
            parent=self.places.parent,
            transit=structure.transit,
            removals=removals,
            streams=self.demand.streams,
            local=structure.local,
            routes=routes,
            links=self.assemblies[is_used],
            needs=structure.needs[is_used],
            usual_days=structure.usual_days,
        )

    @property
    def repair_costs(self) -> Floats:
        """[part]: a year, of the repair options that are used, with their fees."""
        if self.structure is None:
            return np.zeros(len(self.price))
        ways, way = self.structure.ways, self.structure.way
        return ways.repair_cost[way] * self.tree.to_depot * DAYS_A_YEAR + ways.annual_fee[way]

    @property
    def one_site(self) -> bool:
        return len(self.places.names) == 1

    @property
    def is_lateral(self) -> bool:
        return self.evaluator.is_lateral

    @property
    def shelf(self) -> Ints:
        """[station]: the place whose stock it uses."""
        return self.places.of_station[self.pipes.server]

    @property
    def pipeline(self) -> Floats:
        """Each part's mean number of units in repair or on the road, whatever its window."""
        if self.structure is not None:
            return (self.tree.rate * self.tree.own_days).sum(axis=1)
        pipes = self.pipes
        removals = pipes.rate.sum(axis=1)
        via_depot = removals * pipes.turnaround + pipes.rate @ pipes.transit[pipes.server]
        return (1 - pipes.local_share) * via_depot + pipes.local_share * removals * pipes.local_days

    @property
    def lead_days(self) -> Floats:
        """Each part's mean days from removal to resupply, beyond its window."""
        removals = self.pipes.rate.sum(axis=1)
        days = np.divide(self.pipeline, removals, out=self.pipes.turnaround.copy(), where=removals > 0)
        return np.maximum(days - self.pipes.window, 0.0)

    @property
    def restricted(self) -> bool:
        """Whether anything but money can stand in the way of perfect service."""
        return bool(self.restrictions)

    @property
    def restrictions(self) -> list[str]:
        causes = {
            "the limits": "limits" in self.instance.tables,
            "network.stock_at": self.instance.settings["network.stock_at"] != "anywhere",
            "the shipping time to stations that another serves": self.pipes.delay.any(),
        }
        return [cause for cause, applies in causes.items() if applies]

    def allows(self, stock: Ints) -> Bools:
        """[part, place]: whether the stock is within the limits."""
        return (stock >= self.low) & (stock <= self.high)

    def owning(self, stock: Ints) -> Plan:
        return Plan.owning(stock, len(self.demand.stations))

    def service(self, plan: Plan, parts: Bools | None = None, extra_days: float = 0.0) -> Service:
        service = self.evaluator.service(self, plan, parts, extra_days)
        return service if self.correction is None else self.correction.of_parts(parts).applied(service)

    def divided(self, part: int, one: Ints, other: Ints) -> tuple["Network", "Network"]:
        """The limits cut in two between two different stocks of a part, at the place where they differ most."""
        place = np.abs(one - other).argmax()
        low, high = self.low.copy(), self.high.copy()
        high[part, place] = (one[place] + other[place]) // 2
        low[part, place] = high[part, place] + 1
        return replace(self, high=high), replace(self, low=low)

    def of_parts(self, parts: Ints) -> "Network":
        """For the evaluator alone, with a part as often as it is named, so that many of its plans go in one call."""
        by_part = {name: getattr(self, name)[parts] for name in ("routes", "price", "essentiality", "low", "high")}
        demand = replace(self.demand, annual=self.demand.annual[parts], streams=self.demand.streams[parts])
        assert not len(self.assemblies), "an assembly's service depends on other parts"
        by_part["structure"] = self.structure and self.structure.of_parts(parts)
        by_part["correction"] = self.correction and self.correction.of_parts(parts)
        return replace(self, demand=demand, pipes=self.pipes.of_parts(parts), **by_part)

    def with_longer_repairs(self, days: Floats) -> "Network":
        """With each ``tat_days`` so much longer. Scrap and no-fault-found take as long as before."""
        routes = self.routes.copy()
        routes[:, REPAIR, DAYS] = np.maximum(routes[:, REPAIR, DAYS] + days, 0.0)
        return self._with_routes(routes)

    def with_ways(self, way: Ints) -> "Network":
        """With each part repaired in one of the ways of its structure."""
        structure = self.structure_or_fail
        if np.array_equal(way, structure.way):
            return self
        chosen = replace(self, structure=replace(structure, way=way))
        return chosen._with_routes(of_all_removals(structure.ways.routes[way]))

    def _with_routes(self, routes: Floats) -> "Network":
        varied = variety_of(routes, self.demand.streams, self.one_site)
        return replace(self, routes=routes, pipes=self.pipes._replace(turnaround=mean_turnaround(routes), **varied))

    def with_strictness(self, strictness: float | None) -> "Network":
        return replace(self, redundancy=self.redundancy and replace(self.redundancy, strictness=strictness))

    def with_demand(self, demand: Demand) -> "Network":
        varied = variety_of(self.routes, demand.streams, self.one_site)
        return replace(
            self, demand=demand, pipes=self.pipes._replace(rate=floats(demand.annual / DAYS_A_YEAR), **varied)
        )


def variety_of(routes: Floats, streams: Floats, one_site: bool) -> dict[str, Any]:
    """The fields of ``Pipelines`` that say how removals and their days vary."""
    vmr = streams[..., VMR].max(axis=1)
    is_varied = (vmr > 1).any() or days_vary(routes)
    return {"vmr": vmr, "due_in": DueIn(routes, floats(streams)) if is_varied else None, "one_site": one_site}


def floats(values: object) -> Floats:
    """A writable copy in C order: any other layout would make Numba compile again."""
    return np.array(values, dtype=float, order="C")


def not_with_lateral_supply(what: str, is_command: bool = False) -> InputError:
    cure = f"{'Use' if is_command else 'Leave it out, or use'} {set_to('network.resupply', 'depot')}."
    return InputError(f"{what} does not work with network.resupply = nearest. {cure}")
