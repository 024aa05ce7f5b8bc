"""An instance as arrays: demand, resupply, prices and the stock levels allowed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optimodels.data.demand import Demand, demand_of
from optimodels.data.instance import Instance, finding, table
from optimodels.data.schema import DAYS_A_YEAR, DEPOT
from optimodels.data.transit import shipping_hours, transit_days
from optimodels.errors import Finding, InputError, one_of, raise_errors
from optimodels.models.redundancy import redundancy_of
from optimodels.models.turnaround import with_turnarounds
from optimodels.pipeline.availability import Redundancy
from optimodels.pipeline.box import UNLIMITED, Box
from optimodels.pipeline.service import Service, service_of
from optimodels.pipeline.sweep import METHODS, Pipelines
from solvers import deadline
from solvers.arrays import Floats, Ints

_MEL_DAYS = {"A": 0.0, "B": 3.0, "C": 10.0, "D": 120.0}
_ESSENTIALITY_DAYS = {1: 0.0, 2: 3.0, 3: 10.0}
MOST_UNITS = 10**6  # of one part: the searches keep a table of every level
_MOST_PAIRS = 10**11  # minutes of work for one part
_BATCHES_IN_A_TAIL = 25  # beyond so many, backorders are negligible


@dataclass(frozen=True, eq=False)
class Network:
    """Stock is an array [part, place], where place 0 is the depot and the stations follow.

    A lone site is one station, named ``DEPOT``, behind a depot that holds nothing.
    """

    instance: Instance
    demand: Demand
    pipes: Pipelines
    price: Floats
    essentiality: Floats  # NaN where it is not given
    low: Ints
    high: Ints
    redundancy: Redundancy | None

    @property
    def one_site(self) -> bool:
        return "stations" not in self.instance.tables

    @property
    def places(self) -> pd.Index:
        return _places(self.demand)

    @property
    def pipeline(self) -> Floats:
        """Each part's mean number of units in repair or on the road, whatever its window."""
        pipes = self.pipes
        removals, on_the_road = pipes.rate.sum(axis=1), pipes.rate @ pipes.transit[pipes.server]
        via_depot = removals * pipes.turnaround + on_the_road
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
        return "limits" in self.instance.tables or bool(self.pipes.delay.any())

    def box(self, negligible: float) -> Box:
        """The levels for a search, which tries each of a part's depot levels against all its station levels."""
        units, vmr, stations = self.pipeline, self.pipes.vmr, len(self.pipes.server)
        depot_levels = np.where((self.high[:, 0] > 0) & (units > 0), units + _BATCHES_IN_A_TAIL * vmr, 1.0)
        pairs = depot_levels * (units + _BATCHES_IN_A_TAIL * vmr * stations)
        too_many = (
            f"This part has more than the limit of {_MOST_PAIRS:,} pairs of depot and station levels, as its pipeline "
            "is so deep or its demand so lumpy. Count it in larger packs, or give it a max of 0 at DEPOT in limits."
        )
        rows = table(self.instance, "parts").index
        raise_errors(finding(self.instance, "parts", too_many, row, "part") for row in rows[pairs > _MOST_PAIRS])
        return Box(self.low, self.high, self.low.copy(), negligible, deadline.alarm())

    def service(self, stock: Ints) -> Service:
        return service_of(self.pipes, stock, depot_may_grow=stock[:, 0] < self.high[:, 0])

    def divided(self, part: int, one: Ints, other: Ints) -> tuple["Network", "Network"]:
        """The limits cut in two between two different stocks of a part, at the place where they differ most."""
        place = np.abs(one - other).argmax()
        low, high = self.low.copy(), self.high.copy()
        high[part, place] = (one[place] + other[place]) // 2
        low[part, place] = high[part, place] + 1
        return replace(self, high=high), replace(self, low=low)

    def with_demand(self, demand: Demand) -> "Network":
        pipes = self.pipes._replace(rate=_floats(demand.annual / DAYS_A_YEAR), vmr=_floats(demand.vmr))
        return replace(self, demand=demand, pipes=pipes)


def network_of(instance: Instance, pipeline: str = "exact") -> Network:
    method = METHODS.index(one_of("The pipeline", pipeline, METHODS))
    worked_out: list[Finding] = []
    instance = with_turnarounds(instance, worked_out)
    parts = table(instance, "parts", "price", "tat_days")
    if parts.empty:
        raise InputError(finding(instance, "parts", "There are no parts. Add a row for each."))
    raise_errors(_resupply_faults(instance, parts))
    demand = demand_of(instance)
    demand = replace(demand, findings=(*demand.findings, *worked_out))
    server, delay = _servers(instance, demand.stations)
    scrap, no_fault = parts["scrap_rate"], parts["nff_rate"]
    turnaround = (1 - scrap - no_fault).clip(lower=0) * parts["tat_days"]
    turnaround += scrap * parts["rlt_days"].fillna(0.0) + no_fault * parts["nff_days"].fillna(0.0)
    window = parts["window_days"].fillna(parts["mel"].map(_MEL_DAYS))
    pipes = Pipelines(
        rate=_floats(demand.annual / DAYS_A_YEAR),
        turnaround=_floats(turnaround),
        window=_floats(window.fillna(parts["essentiality"].map(_ESSENTIALITY_DAYS)).fillna(0.0)),
        local_share=_floats(parts["local_repair_rate"]),
        local_days=_floats(parts["local_repair_days"].fillna(0.0)),
        vmr=_floats(demand.vmr),
        transit=_floats(transit_days(instance) if "stations" in instance.tables else [0.0]),
        server=server,
        delay=delay,
        method=method,
    )
    low, high = _limits(instance, demand, server)
    price, essentiality = _floats(parts["price"]), _floats(parts["essentiality"])
    network = Network(instance, demand, pipes, price, essentiality, low, high, _redundancy(instance, demand))
    too_deep = "Over a million units would be in this part's pipeline, or in one batch. Check its units and days."
    raise_errors(
        finding(instance, "parts", too_deep, row, "part")
        for row in parts.index[np.maximum(network.pipeline, pipes.vmr) > MOST_UNITS]
    )
    return network


def _floats(values: object) -> Floats:
    """A writable copy in C order: any other layout would make Numba compile again."""
    return np.array(values, dtype=float, order="C")


def _places(demand: Demand) -> pd.Index:
    return pd.Index(["" if DEPOT in demand.stations else DEPOT, *demand.stations])


def _resupply_faults(instance: Instance, parts: pd.DataFrame) -> list[Finding]:
    faults = [
        finding(instance, "parts", f"A {share} above 0 needs {days}. Fill it in.", row, days)
        for share, days in (
            ("scrap_rate", "rlt_days"),
            ("nff_rate", "nff_days"),
            ("local_repair_rate", "local_repair_days"),
        )
        for row in parts.index[(parts[share] > 0) & parts[days].isna()]
    ]
    return faults + [
        finding(instance, "parts", "scrap_rate and nff_rate add up to more than 1. Lower one.", row, "nff_rate")
        for row in parts.index[parts["scrap_rate"] + parts["nff_rate"] > 1 + 1e-12]
    ]


def _redundancy(instance: Instance, demand: Demand) -> Redundancy | None:
    if len(demand.fleets) == 1:
        return redundancy_of(instance, int(demand.aircraft[0]))
    if instance.settings["required_aircraft"] is not None:
        raise InputError("The setting required_aircraft needs one fleet of known size. Set aircraft, or remove it.")
    return None


def _servers(instance: Instance, stations: pd.Index) -> tuple[Ints, Floats]:
    """Each station's server, and the days of shipping from it."""
    itself = np.arange(len(stations))
    if "stations" not in instance.tables:
        return itself, np.zeros(1)
    rows = table(instance, "stations")
    server = np.where(rows["served_by"].isna(), itself, stations.get_indexer(rows["served_by"]))
    if (server == itself).all():
        return itself, np.zeros(len(stations))
    known = shipping_hours(instance)
    hours = np.where(server == itself, 0.0, np.inf if known is None else known[server, itself])
    faults = {
        "The server must be a station. To supply this one from the depot alone, give it a max of 0 in limits.": server
        < 0,
        "That station is itself served by another. Name one that holds stock.": (server >= 0)
        & (server[server] != server),
        "No shipping time from that station is known. Give it in transit, or give flights or all coordinates.": (
            server >= 0
        )
        & np.isinf(hours),
    }
    raise_errors(
        finding(instance, "stations", message, row, "served_by")
        for message, at in faults.items()
        for row in rows.index[at]
    )
    return server.astype(np.int64), hours / 24


def _limits(instance: Instance, demand: Demand, server: Ints) -> tuple[Ints, Ints]:
    places = _places(demand)
    low = np.zeros((len(demand.parts), len(places)), np.int64)
    high = np.full_like(low, UNLIMITED)
    holds = np.concatenate([[places[0] == DEPOT], server == np.arange(len(server))])
    if "limits" in instance.tables:
        rows = table(instance, "limits")
        part, place = demand.parts.get_indexer(rows["part"]), places.get_indexer(rows["station"])
        unknown = "This is not a place of the network. Use DEPOT or a station of the stations table."
        served = "This station is served by another and holds nothing. Remove the min, or its served_by."
        faults = [
            finding(instance, "limits", unknown, row, "station")
            for row in rows.index[rows["station"].notna() & (place < 0)]
        ]
        faults += [
            finding(instance, "limits", served, row, "min")
            for row in rows.index[(place >= 0) & ~holds[place] & (rows["min"] > 0)]
        ]
        faults += [
            finding(instance, "limits", "A min of over a million units cannot be planned. Lower it.", row, "min")
            for row in rows.index[rows["min"] > MOST_UNITS]
        ]
        raise_errors(faults)
        source = np.zeros_like(low)
        # From the general to the particular, so that a row for one part and place has the last word.
        for at in np.argsort(2 * (part >= 0) + (place >= 0), kind="stable").tolist():
            cells = tuple(slice(None) if index < 0 else index for index in (part[at], place[at]))
            least, most = rows["min"].iat[at], rows["max"].iat[at]
            source[cells] = rows.index[at]
            if pd.notna(least):
                low[cells] = least
            if pd.notna(most):
                high[cells] = min(most, UNLIMITED)
        crossed = "The min is above the max that applies to the same part and place. Change one of them."
        raise_errors(
            finding(instance, "limits", crossed, row) for row in np.unique(source[(low > high) & holds]).tolist()
        )
    return low * holds, high * holds
