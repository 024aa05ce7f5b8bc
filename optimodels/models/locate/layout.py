"""A network of sites, and its measures."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance
from optimodels.models.locate.question import SitesQuestion
from solvers.arrays import Bools, Floats, Ints
from solvers.problems.location import Location

NO_SERVER = -1


@dataclass(frozen=True)
class Layout:
    """``sites`` and ``servers`` index the stations. ``servers`` has ``NO_SERVER`` where no site reaches one."""

    question: SitesQuestion
    sites: Ints
    servers: Ints
    chosen: Ints  # the same, as the answer to the question's ``Location``

    @property
    def served(self) -> Bools:
        return self.servers != NO_SERVER

    @property
    def hours(self) -> Floats:
        """[station]: from its server, or ``inf``."""
        return np.where(self.served, self.question.network.hours[self.servers, np.arange(len(self.servers))], np.inf)

    @property
    def stranded(self) -> Ints:
        """The stations that need a server and have none, which only max-cover allows."""
        clients = self.question.network.clients
        return clients[~self.served[clients]]

    @property
    def sites_served_by_others(self) -> Ints:
        return self.sites[self.servers[self.sites] != self.sites]

    def totals(self) -> dict[str, Any]:
        question = self.question
        network = self.question.network
        demand = network.demand[network.clients]
        hours = self.hours[network.clients]
        totals: dict[str, Any] = {"mean_hours": None, "worst_hours": None, "covered": None, "sites": len(self.sites)}
        if not len(self.stranded):
            totals |= {"mean_hours": float(demand @ hours / demand.sum()), "worst_hours": float(hours.max())}
        if question.within_hours is not None:
            totals["covered"] = float(demand[question.in_time(hours)].sum() / demand.sum())
        if question.model == "fixed-charge":
            opening = float(np.nansum(network.open_cost[self.sites]))
            shipping = float(question.cost_per_hour * (demand @ hours))
            totals |= {"cost": opening + shipping, "open_cost": opening, "shipping_cost": shipping}
        return totals

    def assignment(self) -> pd.DataFrame:
        network = self.question.network
        return pd.DataFrame(
            {
                "station": network.names,
                "served_by": network.names[self.servers].where(self.served),
                "hours": np.where(self.served, self.hours, np.nan),
                "demand": network.demand,
            }
        )

    def site_table(self) -> pd.DataFrame:
        names = self.question.network.names[self.sites]
        served = self.assignment().groupby("served_by")
        columns = served.agg(serves=("station", "size"), demand=("demand", "sum"), worst_hours=("hours", "max"))
        return columns.reindex(names, fill_value=0).rename_axis("station").reset_index()

    def station_table(self, instance: Instance) -> pd.DataFrame:
        """The instance's own table, with ``served_by`` blank where a station holds stock."""
        served_by = self.assignment()["served_by"]
        served_by.iloc[self.sites] = None
        return instance.tables["stations"].reset_index(drop=True).assign(served_by=served_by)


def layout_of(question: SitesQuestion, problem: Location, chosen: Ints, as_assigned: bool = False) -> Layout:
    """Each station takes its quickest site, unless capacities decide or it is to stay ``as_assigned``."""
    network = question.network
    sites, given = (network.candidates[indices] for indices in problem.split(chosen))
    hours = network.hours[sites]
    quickest = hours.min(axis=0)
    servers = np.where(np.isfinite(quickest), sites[hours.argmin(axis=0)], NO_SERVER)
    own = sites[network.hours[sites, sites] <= quickest[sites]]
    servers[own] = own
    if problem.capacitated or as_assigned:
        loading = (problem.demand > 0) | as_assigned
        servers[network.clients[loading]] = given[loading]
    return Layout(question, sites, servers, chosen)
