"""A period in which what is due in changes from day to day, as a few steady states that every policy can evaluate.

A *moment* is the period's network with its turnarounds scaled until as much is due in as on some of its days.
Planned work takes units from the depot, so the stations are served as if it held fewer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimodels.inventory.plan import Service
from solvers.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Planned(NamedTuple):
    """What planned removals do to one part, by the depot's stock. Beyond the last level they do nothing."""

    waiting: Floats  # their own backorders
    serving: "csr_array"  # [stock, level]: the share of the period in which the stations are served as by that level
    most_out: int
    share: Floats  # [station]: where their backorders count

    def at(self, stock: int) -> tuple[float, Ints, Floats]:
        """Their backorders, and the levels with their shares."""
        if stock >= len(self.waiting):
            return 0.0, np.array([stock]), np.ones(1)
        row = slice(*self.serving.indptr[stock : stock + 2])
        return self.waiting[stock], self.serving.indices[row], self.serving.data[row]


@dataclass(frozen=True, eq=False)
class Moments:
    scale: Floats  # [moment, part]: the factor on the days by which a route to the depot outlasts the window
    weight: Floats  # [moment, part]: the share of the period
    local_scale: Floats  # [part]: that of repairs at the stations, in all moments
    planned: np.ndarray  # [part]: a Planned, or None

    def of_parts(self, parts: Ints) -> "Moments":
        return Moments(self.scale[:, parts], self.weight[:, parts], self.local_scale[parts], self.planned[parts])

    @property
    def most_out(self) -> Ints:
        """[part]: planned removals at one time."""
        return np.array([0 if each is None else each.most_out for each in self.planned.tolist()], np.int64)

    def levels_for_planned(self, part: int, levels: int, negligible: float) -> int:
        """From the levels beyond which a part's other removals leave ``negligible`` backorders, to those of all."""
        planned = self.planned[part]
        return levels if planned is None else max(levels + planned.most_out, int(np.sum(planned.waiting > negligible)))

    def mean_service(
        self, services: Sequence[Callable[[Ints, Bools], Service]], stock: Ints, parts: Bools | None, depot: int
    ) -> Service:
        """Over the period's days, from each moment's service of a stock for some parts."""
        chosen = np.ones(len(stock), bool) if parts is None else parts
        backorders, missed = np.zeros((2, len(stock), max(stock.shape[1] - 1, 1)))
        fees, shipments = np.zeros((2, len(stock)))
        turns = [(stock.copy(), chosen.astype(float))]  # each is a stock, and its share for each part
        for part in np.flatnonzero(chosen & self.planned.astype(bool)).tolist():
            waiting, levels, shares = self.planned[part].at(stock[part, depot])
            backorders[part] = waiting * self.planned[part].share
            turns += [(stock.copy(), np.zeros(len(stock))) for _ in range(len(levels) - len(turns))]
            for (lowered, share_of), level, share in zip(turns, levels, shares, strict=False):
                lowered[part, depot], share_of[part] = level, share
        for service, weight in zip(services, self.weight, strict=True):
            for lowered, share_of in turns:
                if (some := weight * share_of > 0).any():
                    found, share = service(lowered, some), (weight * share_of)[some]
                    backorders[some] += share[:, None] * found.backorders
                    missed[some] += share[:, None] * found.missed
                    fees[some] += share * found.fees
                    shipments[some] += share * found.shipments
        return Service(backorders[chosen], missed[chosen], fees=fees[chosen], shipments=shipments[chosen])
