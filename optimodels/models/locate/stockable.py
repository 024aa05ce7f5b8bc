"""The choice among those sets of sites at which some stock meets the targets.

With any amount of stock, a station still waits for the shipping from its site. Those waits are linear in who serves
whom, so they become rows of the named model. A set that passes them is then tried on the stock model itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.instance import Instance, table
from optimodels.data.transit import HOURS_A_DAY, transit_days
from optimodels.data.trees import bypassing, trees_in
from optimodels.models.locate.layout import Layout, layout_of
from optimodels.models.locate.problem import SitesProblem
from optimodels.models.stock.opening import stock_cost
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.search.stock import StockProblem
from optimodels.text import counted
from solvers import Result, solve
from solvers.arrays import Floats
from solvers.search import Search

_MOST_SETS = 30  # that pass the rows, and fail for the limits on stock


@dataclass(frozen=True)
class StockableSites(SitesProblem):
    instance: Instance
    availability: float | str | None

    def station_table(self, layout: Layout) -> pd.DataFrame:
        """The layout's table. A site that serves others is a hub itself, so the depot supplies it, through its own."""
        instance = self.instance
        stations = layout.station_table(instance)
        if "stations.parent" not in trees_in(instance):
            return stations
        names = pd.Index(stations["station"])
        parent = names.get_indexer(stations["parent"])
        days = bypassing(parent, transit_days(instance), np.arange(len(names)))[1]
        is_lifted = names.isin(stations["served_by"]) & (parent >= 0)
        own_days = table(instance, "stations")["transit_days"].to_numpy()
        return stations.assign(
            parent=stations["parent"].mask(is_lifted), transit_days=np.where(is_lifted, days, own_days)
        )

    def stocking(self, layout: Layout, search: Search | None = None) -> tuple[Job, StockProblem]:
        job = Job("allocate", self.instance.with_tables(stations=self.station_table(layout)), search)
        return job, StockProblem(stock_cost(job, availability=self.availability))

    def solve(self, search: Search) -> Outcome[Any, Layout]:
        options, best = search.options(), super().solve(search)
        if best.solution is None or not (missed := self._missed(best.solution)):
            return best
        named, solver = self.named(), search.name if search.name == "cpsat" else "highs"
        result, layout = search.without_plan("no_solution"), None
        for _ in range(_MOST_SETS):
            seconds = max(options.remaining, 1.0)
            result = solve(named.location, solver, model=named.model, time_limit=seconds, gap=search.gap)
            layout = None if result.chosen is None else layout_of(self.question, named.location, result.chosen)
            if layout is None or not self._missed(layout):
                break
            named.rule_out(layout)
            result, layout = search.without_plan("no_solution"), None
            if not options.remaining:
                break
        result = replace(result, solver=search.name if search.name == "exact" or not layout else solver)
        return Outcome(self, result, layout, reason="" if layout else self._reason(result, best.solution, missed))

    def evaluate(self, solution: Layout) -> float | None:
        return None if self._missed(solution) else super().evaluate(solution)

    def tidied(self, solution: Layout, result: Result, search: Search) -> Layout | None:
        tidier = super().tidied(solution, result, search)
        return None if tidier is None or self._missed(tidier) else tidier

    def named(self) -> Any:
        from optimodels.models.locate.formulation import SitesModel  # late, as it loads Pyomo

        named = SitesModel(self, self.question)
        named.add_waits(*self._waits)
        return named

    @cached_property
    def _known(self) -> dict[bytes, str]:
        return {}

    def _missed(self, layout: Layout) -> str:
        """The targets that no stock meets, in words."""
        if (key := layout.servers.tobytes()) not in self._known:
            self._known[key] = self.stocking(layout)[1].cost.missed_at_best()
        return self._known[key]

    def _reason(self, result: Result, best: Layout, missed: str) -> str:
        count = "" if self.question.sites is None else f" of {counted(self.question.sites, 'site')}"
        verdict = "can be stocked" if result.status == "infeasible" else "was found that can be stocked"
        return (
            f"No choice{count} {verdict} to meet the targets, as the other stations wait for shipping. With "
            f"{self.question.network.listed(best.sites)}, no stock reaches {missed}. Lower the target, or raise "
            f"{option('sites')}."
        )

    @cached_property
    def _waits(self) -> tuple[Floats, Floats, bool]:
        """[target, candidate, client]: no more than it takes of each limit. And whether a unit is from that server."""
        stations = self.question.network
        unserved = self.instance.tables["stations"].drop(columns="served_by", errors="ignore")
        cost = stock_cost(Job("allocate", self.instance.with_tables(stations=unserved)), availability=self.availability)
        network, measures = cost.network, [target.measure for target in cost.goal.targets]
        nearest = network.policy.nearest_days(network)
        days = np.nan_to_num(stations.hours / HOURS_A_DAY, posinf=0.0) if nearest is None else nearest
        usage = np.zeros((len(measures), *days.shape))
        for window in np.unique(network.pipes.window).tolist():
            parts, late = network.pipes.window == window, (days - window).clip(0) * (1 - np.eye(len(days)))
            for row, measure in zip(usage, measures, strict=True):
                row += measure.weights(network)[parts].sum(axis=0) * (late > 1e-9 if measure.counts_misses else late)
        chosen = usage[:, stations.candidates][..., stations.clients]
        return chosen, cost.limit[: len(measures)], nearest is None
