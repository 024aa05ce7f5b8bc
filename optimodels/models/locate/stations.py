"""The stations as the choice of sites sees them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optimodels.data.demand import demand_of
from optimodels.data.in_period import require_one_period
from optimodels.data.instance import Instance, finding, require, source_of, table, warning
from optimodels.data.transit import shipping_of
from optimodels.errors import GREAT_EFFECT, InputError
from optimodels.reading.faults import SITES
from optimodels.reading.layout.hints import hint_for
from optimodels.schema import TABLES
from optimodels.search.job import Job
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Stations:
    """Stations are in the order of their table. ``candidates`` may be sites, and ``clients`` need a server."""

    names: pd.Index
    hours: Floats  # [from, to]
    demand: Floats
    open_cost: Floats  # NaN where blank
    capacity: Floats  # inf where blank
    forced: Bools
    candidates: Ints
    clients: Ints

    @property
    def reach(self) -> Floats:
        """[candidate, client]: hours."""
        return self.hours[np.ix_(self.candidates, self.clients)]

    def listed(self, stations: Ints | Bools) -> str:
        return listed(self.names[stations])


def with_stations(instance: Instance) -> Instance:
    """The instance, with the places of its transit or flights table as stations if it lists none."""
    tables = instance.tables
    routes = [tables[name][["origin", "destination"]] for name in ("transit", "flights") if name in tables]
    if "stations" in tables or not routes:
        return instance
    return instance.with_tables(stations=pd.DataFrame({"station": pd.concat(routes).stack().unique()}))


def stations_of(job: Job, anywhere: bool) -> Stations:
    require(job.instance, "stations", *SITES)
    stations = table(job.instance, "stations")
    names = pd.Index(stations["station"])
    shipping = shipping_of(job.instance)
    demand = _demand(job, stations)
    if not demand.any():
        raise InputError(finding(job.instance, "stations", "No station has any demand. Give each a share."))
    job.assumptions.append(shipping.source)
    forced, marked = (stations[flag].to_numpy(bool) for flag in ("forced", "maintenance"))
    everywhere = anywhere or not marked.any()
    job.assumptions.append(f"A site may be at any {'station' if everywhere else 'station with maintenance'}.")
    candidates = np.flatnonzero(marked | forced | everywhere)
    reached = np.isfinite(shipping.hours) & ~np.eye(len(names), dtype=bool)
    idle = (demand == 0) & ~reached[candidates].any(axis=0)
    if idle.any():
        job.assumptions.append(f"With no demand and no way in, these need no server: {listed(names[idle])}.")
    return Stations(
        names,
        shipping.hours,
        demand,
        stations["open_cost"].to_numpy(float),
        stations["capacity"].fillna(np.inf).to_numpy(float),
        forced,
        candidates,
        np.flatnonzero(~idle),
    )


def _demand(job: Job, stations: pd.DataFrame) -> Floats:
    """Removals a year where the instance gives them, else whatever would spread them over the stations."""
    instance = job.instance
    tables = job.instance.tables
    require_one_period(instance)
    if _has_removals(instance):
        demand = demand_of(instance)
        job.remark(demand.findings)
        weights = pd.Series(demand.annual.sum(axis=0), demand.stations)
        meaning = "its removals a year, over all parts"
    elif "demand" in tables:
        weights = tables["demand"].groupby("station")["annual_demand"].sum()
        meaning = "its removals a year"
    elif len(flights := tables.get("flights", pd.DataFrame())):
        weights = (flights["weekly_flights"] * flights["block_hours"]).groupby(flights["destination"]).sum()
        meaning = "the hours flown into it a week"
    elif stations["share"].notna().any():
        weights = table(instance, "stations", "share").set_index("station")["share"]
        meaning = "its share"
    else:
        weights = pd.Series(1.0, stations["station"])
        meaning = "taken as 1"
        if hint := hint_for(TABLES["stations"].by_name["share"], source_of(instance, "stations").unread, "stations"):
            doubt = warning(
                instance, "stations", f"Every station was taken to have the same demand. If it is in {hint}."
            )
            job.remark([replace(doubt, effect=GREAT_EFFECT)])
    job.assumptions.append(f"A station's demand is {meaning}.")
    return weights.reindex(stations["station"], fill_value=0.0).to_numpy(float)


def _has_removals(instance: Instance) -> bool:
    tables = instance.tables
    rates = {"annual_demand", "mtbr_hours", "mtbr_cycles"}
    return "parts" in tables and bool({"demand", "history"} & set(tables) or rates & set(tables["parts"]))
