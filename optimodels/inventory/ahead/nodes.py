"""A period's service at a few *nodes*, for given stocks, and from those in each of its steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimodels.inventory.ahead.start import Flying
from optimodels.inventory.ahead.young import after, least_age
from optimodels.inventory.network import Network, floats
from optimodels.inventory.plan import Service
from optimodels.kernels.probability.seasons import between_nodes, means_due_in
from solvers.arrays import Floats, Ints

BACKORDERS, LATE, MONEY = range(3)  # each a day
LEAST_SHARE = 0.02
_EVENNESS = 5.0  # at 0 the nodes are geometric, which suits a pipeline's start. More puts more of them near its end


@dataclass(frozen=True)
class Grid:
    """Shares from ``least`` to 1. Against their index, the logarithm of a service is smooth, and straight at first."""

    count: int
    least: float = LEAST_SHARE

    def index(self, share: Floats) -> Floats:
        first = np.log(self.least) + _EVENNESS * self.least
        return (np.log(share + 1e-12) + _EVENNESS * share - first) * ((self.count - 1) / (_EVENNESS - first))

    @cached_property
    def shares(self) -> Floats:
        fine = np.geomspace(self.least, 1, 5000)
        return np.interp(np.arange(self.count), self.index(fine), fine)


class Rows(NamedTuple):
    """Stocks of some parts, by part."""

    parts: Ints  # in order
    of: Ints  # [row]: its part, among those
    stock: Ints  # [row, place]


class Found(NamedTuple):
    service: Floats  # [row, BACKORDERS | LATE, lag, step]
    of_assemblies: Floats | None = None  # [row, BACKORDERS | LATE | MONEY, step]: of all that a sub-assembly is in


@dataclass(frozen=True, eq=False)
class Span:
    """One period of the flying."""

    flying: Flying
    period: int

    @property
    def network(self) -> Network:
        return self.flying.networks[self.period]

    @cached_property
    def age(self) -> Floats:
        return least_age(self.network)

    @cached_property
    def steps(self) -> slice:
        return slice(*self.flying.step_of(self.flying.edges[self.period : self.period + 2]))

    def due_in(self, parts: Ints, days: Floats, as_if_always: bool = False) -> Floats:
        """The mean on ``days[part, day]``: in truth, or if the flying had been this period's from today on."""
        rates = self.flying.rates[parts][:, [0, 1 + self.period] if as_if_always else slice(None)]
        routes, edges = self.network.due_in.routes[parts], self.flying.rate_edges
        return means_due_in(routes, floats(rates), edges, floats(days + np.zeros((len(parts), 1))), self.age[parts])

    def by_due_in(self, rows: Rows, grid: Grid) -> Found:
        """Where a part's service depends on nothing else. It is smooth in what is due in, so few nodes will do."""
        parts, times = rows.parts, self.flying.times[: self.steps.stop + 1]
        means = self.due_in(parts, self.flying.noons[self.steps])
        most = means.max(axis=1, keepdims=True)
        # Each node is the day on which its mean would be reached, and the stretch that makes up any difference.
        rising, wanted = self.due_in(parts, times, True), most * grid.shares
        above = np.column_stack([(rising < (1 - 1e-12) * each[:, None]).sum(axis=1) for each in wanted.T])
        above = np.where(most > 0, above, len(times)).clip(1, len(times) - 1)
        low, high = (np.take_along_axis(rising, each, axis=1) for each in (above - 1, above))
        days = times[above] - ratio(high - wanted, high - low, 0.0).clip(0, 1) / self.flying.steps_a_day
        stretch = ratio(wanted, self.due_in(parts, days, True), 1.0)
        part = parts[rows.of].repeat(grid.count)
        young = after(self.network.of_parts(part), days[rows.of].ravel(), stretch[rows.of].ravel(), self.age[part])
        at_nodes = self.summed(part, young.service(rows.stock.repeat(grid.count, axis=0)))
        index = grid.index(ratio(means, most, 1.0))
        return self.found(rows, at_nodes.reshape(len(rows.of), grid.count, 2, -1), index)

    def summed(self, parts: Ints, service: Service) -> Floats:
        """[row, BACKORDERS | LATE, lag].

        Simulation corrects the usual service. Emptier shelves are off by as much, and not by the same factor.
        """
        usual, figures = self.flying.usual[self.period], [service.backorders, service.missed]
        if correction := usual.network.correction:
            pairs = (correction.backorders, usual.service.backorders), (correction.missed, usual.service.missed)
            for kind, (factor, corrected) in enumerate(pairs):
                formula = ratio(corrected[parts], factor[parts], np.inf)
                figures[kind] = figures[kind] + (factor[parts] - 1) * np.minimum(figures[kind], formula)
        late = np.minimum(figures[LATE], 1.0) * self.network.pipes.rate[parts]
        return np.stack([each @ self.flying.lag_shares for each in (figures[BACKORDERS], late)], axis=1)

    def found(self, rows: Rows, at_nodes: Floats, index: Floats) -> Found:
        """From [row, node, BACKORDERS | LATE, lag], and where among the nodes each [part, step] lies."""
        ends = self.flying.times[1:][self.steps]
        can_be_late = ((ends - self.age[rows.parts, None]) * self.flying.steps_a_day).clip(0, 1)
        values = floats(at_nodes.reshape(*at_nodes.shape[:2], -1))
        service = between_nodes(values, rows.of, floats(index), can_be_late)
        return Found(service.reshape(len(rows.of), *at_nodes.shape[2:], -1))


def ratio(amount: np.ndarray, base: np.ndarray, otherwise: float) -> Floats:
    return np.divide(amount, base, out=np.full(np.broadcast(amount, base).shape, otherwise), where=base > 0)
