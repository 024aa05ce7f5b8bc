"""From an instance to its ``Network``."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.demand import Demand, demand_of
from optimodels.data.instance import Instance, finding, table
from optimodels.data.transit import shipping_hours, transit_days
from optimodels.data.windows import window_days
from optimodels.errors import Finding, InputError, one_of, raise_errors
from optimodels.inventory.network import MOST_UNITS, NO_PARENT, Network, PartRows, Places, floats, pipes_of
from optimodels.inventory.redundancy import redundancy_of
from optimodels.inventory.routes import routes_of
from optimodels.inventory.structure_tables import parents_of, structure_of
from optimodels.inventory.turnaround import with_turnarounds
from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.probability.availability import Redundancy
from optimodels.kernels.probability.distributions import METHODS, UNLIMITED
from optimodels.kernels.probability.due_in import DueIn
from optimodels.schema import DAYS_A_YEAR, DEPOT
from solvers.arrays import Bools, Floats, Ints


def built(instance: Instance, pipeline: str, policy: Any) -> Network:
    method = METHODS.index(one_of("The pipeline", pipeline, METHODS))
    worked_out: list[Finding] = []
    instance = with_turnarounds(instance, worked_out)
    parts = table(instance, "parts", "price", "tat_days")
    if parts.empty:
        raise InputError(finding(instance, "parts", "There are no parts. Add a row for each."))
    routes = routes_of(instance, worked_out)
    demand = demand_of(instance)
    demand = replace(demand, findings=(*demand.findings, *worked_out))
    due_in = DueIn.of(routes, floats(demand.streams), demand.uncertainty)
    places = _places(instance, demand.stations)
    pipes = _pipelines(instance, demand, due_in, method)
    low, high = _limits(instance, demand, places, pipes.server)
    transit = pipes.transit if pipes.one_site else np.append(0.0, pipes.transit)
    restrictions = {
        "the limits": "limits" in instance.tables,
        "network.stock_at": instance.settings["network.stock_at"] != "anywhere",
        "the shipping time to stations that another serves": pipes.delay.any(),
    }
    description = parts["description"].array if "description" in instance.tables["parts"] else None
    network = Network(
        places=places,
        structure=structure_of(instance, places.names, transit, routes),
        demand=demand,
        due_in=due_in,
        pipes=pipes,
        price=floats(parts["price"]),
        essentiality=floats(parts["essentiality"]),
        low=low,
        high=high,
        restrictions=[cause for cause, applies in restrictions.items() if applies],
        redundancy=_redundancy(instance, demand),
        policy=policy,
        part_rows=PartRows(parts.index, finding(instance, "parts", "", column="part"), description),
        is_checked=instance.settings["simulation.check"],
    )
    return network.with_ways(network.structure.ways.first).with_turnarounds_times(
        instance.settings["turnaround.factor"]
    )


def _places(instance: Instance, stations: pd.Index) -> Places:
    if "stations" not in instance.tables:
        return Places(stations, parent=np.array([NO_PARENT]), of_station=np.array([0]))
    names = pd.Index([DEPOT, *stations])
    return Places(names, np.append(NO_PARENT, parents_of(instance, names)), names.get_indexer(stations))


def _pipelines(instance: Instance, demand: Demand, due_in: DueIn, method: int) -> Pipelines:
    server, delay = _servers(instance, demand.stations)
    one_site = "stations" not in instance.tables
    return pipes_of(
        due_in,
        rate=np.divide(demand.annual, DAYS_A_YEAR, order="C"),
        window=floats(window_days(table(instance, "parts")).fillna(0.0)),
        transit=floats([0.0] if one_site else transit_days(instance)),
        server=server,
        delay=delay,
        method=method,
        one_site=one_site,
    )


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
    is_station = server >= 0
    faults = {
        "The server must be a station. To supply this one from the depot alone, give it a max of 0 in limits.": (
            ~is_station
        ),
        "That station is itself served by another. Name one that holds stock.": is_station & (server[server] != server),
        "No shipping time from that station is known. Give it in transit, or give flights or all coordinates.": (
            is_station & np.isinf(hours)
        ),
    }
    raise_errors(
        finding(instance, "stations", message, row, "served_by")
        for message, at in faults.items()
        for row in rows.index[at]
    )
    return server.astype(np.int64), hours / 24


def _has_maintenance(instance: Instance) -> Bools:
    if "maintenance" not in instance.tables["stations"]:
        cure = "Add the column maintenance, with yes or no, or set network.stock_at to anywhere."
        raise InputError(finding(instance, "stations", f"Nothing says which stations have maintenance. {cure}"))
    return table(instance, "stations")["maintenance"].to_numpy(bool)


def _limits(instance: Instance, demand: Demand, places: Places, server: Ints) -> tuple[Ints, Ints]:
    low = np.zeros((len(demand.parts), len(places.names)), np.int64)
    high = np.full(low.shape, UNLIMITED)
    holds = np.ones(len(places.names), bool)
    holds[places.of_station] = server == np.arange(len(server))
    if instance.settings["network.stock_at"] == "maintenance" and "stations" in instance.tables:
        holds[places.of_station] &= _has_maintenance(instance)
    if "limits" in instance.tables:
        rows = table(instance, "limits")
        part, place = demand.parts.get_indexer(rows["part"]), places.names.get_indexer(rows["station"])
        unknown = "This is not a place of the network. Use DEPOT or a station of the stations table."
        served = "This station holds nothing. Remove the min, or its served_by, or mark it as having maintenance."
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
    low[:, ~holds] = high[:, ~holds] = 0
    return low, high
