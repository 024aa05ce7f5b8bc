"""What may be asked beside one choice of sites: the stock that it needs, and the networks with fewer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from optimodels.models.locate.layout import Layout
from optimodels.models.locate.problem import SitesProblem
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.text import counted, percent
from solvers import Result
from solvers.runtime import deadline
from solvers.runtime.run import Progress
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.models.locate.stockable import StockableSites

_log = Progress(__name__)


@dataclass(frozen=True)
class Study:
    search: Search
    trade_off: bool
    stockable: "StockableSites | None"  # if the stock is asked for

    @property
    def with_investment(self) -> bool:
        return self.stockable is not None

    def station_table(self, job: Job, layout: Layout) -> pd.DataFrame:
        return layout.station_table(job.instance) if self.stockable is None else self.stockable.station_table(layout)

    def share(self, shares: int) -> Search:
        """The search that gets one of so many ``shares`` of the time that is left."""
        if math.isinf(deadline.left()):
            return self.search
        return replace(self.search, time_limit=max(min(deadline.left(), self.search.seconds) / shares, 0.01))

    def totals(self, job: Job, layout: Layout, shares: int) -> dict[str, Any]:
        return layout.totals() | (self._stock(job, layout, shares) if self.with_investment else {})

    def by_number_of_sites(self, job: Job, result: Result, layout: Layout, totals: Mapping[str, Any]) -> pd.DataFrame:
        """A row for each number up to the layout's, from the fewest that the forced sites allow."""
        rows = []
        question = layout.question
        sites = len(layout.sites)
        for count in range(max(1, int(question.network.forced.sum())), sites):
            _log.info("Choosing %s", counted(count, "site"))
            search = self.share(sites - count + self.with_investment)
            asked = question.with_fewer(count)
            fewer = None if self.stockable is None else driver.solve(replace(self.stockable, question=asked), search)
            if fewer is None or fewer.solution is None:  # the row still shows the hours
                fewer = driver.solve(SitesProblem(asked), search)
            if smaller := driver.tidied(fewer, search).solution:
                rows.append(_row(fewer.result, smaller, self.totals(job, smaller, sites - count)))
            else:
                rows.append({"sites": count, "status": fewer.result.status})
        rows.append(_row(result, layout, totals))
        frame = pd.DataFrame(rows, columns=list(rows[-1]))
        return frame.astype({name: float for name in frame if name not in ("sites", "status", "stations")})

    def _stock(self, job: Job, layout: Layout, shares: int) -> dict[str, float | None]:
        assert self.stockable is not None
        network = counted(len(layout.sites), "site")
        _log.info("Stocking %s", network)
        stocking, problem = self.stockable.stocking(layout, self.share(shares).exactly())
        outcome = driver.decide(stocking, problem)
        if outcome.solution is None:
            job.warnings.append(f"With {network} no stock was found that meets the target. {outcome.reason}")
            return {"investment": None, "availability": None}
        job.warnings += stocking.warnings
        job.caveat = stocking.caveat
        if outcome.result.status != "optimal":
            proof = "" if outcome.result.gap is None else f" It is within {percent(outcome.result.gap)}."
            job.warnings.append(f"With {network} the investment is not proved to be the least.{proof}")
        return {"investment": outcome.solution.investment, "availability": outcome.solution.availability}


def _row(result: Result, layout: Layout, totals: Mapping[str, Any]) -> dict[str, Any]:
    stations = ", ".join(layout.question.network.names[layout.sites])
    return {"sites": len(layout.sites), **totals, "status": result.status, "stations": stations}
