"""A period's service at a few *nodes*, for given stocks, and from those in each of its steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimodels.inventory.ahead.start import Flying, Start
from optimodels.inventory.ahead.young import after, least_age
from optimodels.inventory.delay import Delay
from optimodels.inventory.network import Network, floats
from optimodels.inventory.plan import Service
from optimodels.kernels.probability.routes import DAYS, REPAIR
from optimodels.kernels.probability.seasons import between_nodes, means_due_in
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Floats, Ints

BACKORDERS, LATE, MONEY = range(3)  # each a day
_LEAST_SHARE = 0.02
_EVENNESS = 5.0  # at 0 the nodes are geometric, which suits a pipeline's start. More puts more of them near its end
_NODES_IN_TIME = 32


@dataclass(frozen=True)
class Grid:
    """Shares from ``least`` to 1. Against their index, the logarithm of a service is smooth, and straight at first."""

    count: int
    least: float = _LEAST_SHARE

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
        routes, edges = self.network.due_in.routes[parts], np.append(-1.0, self.flying.edges)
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
        days = times[above] - _ratio(high - wanted, high - low, 0.0).clip(0, 1) / self.flying.steps_a_day
        stretch = _ratio(wanted, self.due_in(parts, days, True), 1.0)
        part = parts[rows.of].repeat(grid.count)
        young = after(self.network.of_parts(part), days[rows.of].ravel(), stretch[rows.of].ravel(), self.age[part])
        at_nodes = self._summed(part, young.service(rows.stock.repeat(grid.count, axis=0)))
        index = grid.index(_ratio(means, most, 1.0))
        return self._found(rows, at_nodes.reshape(len(rows.of), grid.count, 2, -1), index)

    def by_time(self, rows: Rows, start: Start, delay: Delay) -> Found:
        """For all parts, where some are inside others. A wait for one is felt when the repair that follows it ends."""
        network, flying, (parts, of, stock) = self.network, self.flying, rows
        first, last = flying.edges[self.period : self.period + 2]
        grid = Grid(_NODES_IN_TIME, min(_LEAST_SHARE, 0.5 / (last - first)))
        at_nodes = np.zeros((len(of), grid.count, 2, len(flying.lags)))
        of_assemblies = np.zeros((len(of), grid.count, 3))
        counts, turn = start.counts(parts, flying), np.arange(len(of)) - np.searchsorted(of, of)
        levels, is_removed = network.tree.level, network.pipes.rate.any(axis=1)
        inside = np.flatnonzero(network.is_inside[of] & (start.coming[of] > 0))
        for level in np.unique(levels[is_removed]).tolist():
            for node, day in enumerate(first + (last - first) * grid.shares):
                own = day - _felt_after(network, level)
                days = own.clip(0)[:, None]
                stretch = _ratio(self.due_in(parts, days), self.due_in(parts, days, True), 1.0)
                young = after(network, days[:, 0], stretch[:, 0], self.age)
                then = start.stock_after(parts, counts[parts, (flying.step_of(own) - 1).clip(0)])
                is_judged = (is_removed & (levels == level))[of]
                for each in np.unique(turn[is_judged]).tolist():
                    some, tried = np.flatnonzero(is_judged & (turn == each)), then.copy()
                    tried[of[some]] = stock[some]
                    at_nodes[some, node] = self._summed(of[some], young.service(tried, np.isin(parts, of[some])))
                if len(inside) and level == levels[is_removed].min():
                    of_assemblies[inside, node] = self._of_assemblies(young, then, of[inside], stock[inside], delay)
        share = (flying.noons[self.steps] - first) / (last - first)
        found = self._found(rows, at_nodes, np.tile(grid.index(share), (len(parts), 1)))
        felt = np.zeros((len(of), 3, len(flying.noons)))
        lags = _felt_after(network, 0)
        for row in inside.tolist():
            share = (flying.noons + lags[of[row]] - first) / (last - first)
            for kind, values in enumerate(of_assemblies[row].T):
                felt[row, kind] = np.interp(share, grid.shares, values) * (share > 0) * (share <= 1)
        return found._replace(of_assemblies=felt)

    def _of_assemblies(self, young: Network, stock: Ints, parts: Ints, rows: Ints, delay: Delay) -> Floats:
        """[row, BACKORDERS | LATE | MONEY]. An assembly's late removals are taken to change as its backorders do."""
        usual = self._summed(np.arange(len(stock)), young.service(stock)).sum(axis=2)
        late = _ratio(usual[:, LATE], usual[:, BACKORDERS], 0.0)
        each = np.column_stack([np.ones(len(late)), late, delay.per_backorder / DAYS_A_YEAR + delay.per_event * late])
        if self.flying.factors is not None:
            each *= self.flying.factors[:, [BACKORDERS, LATE, BACKORDERS]]
        row, unit, backorders = young.policy.changed(young, stock, parts, rows)
        found = np.zeros((len(parts), 3))
        np.add.at(found, row, each[unit] * (backorders.sum(axis=1) * (unit != parts[row]))[:, None])
        return found

    def _summed(self, parts: Ints, service: Service) -> Floats:
        """[row, BACKORDERS | LATE, lag].

        Simulation corrects the usual service. Emptier shelves are off by as much, and not by the same factor.
        """
        usual, figures = self.flying.usual[self.period], [service.backorders, service.missed]
        if correction := usual.network.correction:
            pairs = (correction.backorders, usual.service.backorders), (correction.missed, usual.service.missed)
            for kind, (factor, corrected) in enumerate(pairs):
                formula = _ratio(corrected[parts], factor[parts], np.inf)
                figures[kind] = figures[kind] + (factor[parts] - 1) * np.minimum(figures[kind], formula)
        late = np.minimum(figures[LATE], 1.0) * self.network.pipes.rate[parts]
        return np.stack([each @ self.flying.lag_shares for each in (figures[BACKORDERS], late)], axis=1)

    def _found(self, rows: Rows, at_nodes: Floats, index: Floats) -> Found:
        """From [row, node, BACKORDERS | LATE, lag], and where among the nodes each [part, step] lies."""
        ends = self.flying.times[1:][self.steps]
        can_be_late = ((ends - self.age[rows.parts, None]) * self.flying.steps_a_day).clip(0, 1)
        values = floats(at_nodes.reshape(*at_nodes.shape[:2], -1))
        service = between_nodes(values, rows.of, floats(index), can_be_late)
        return Found(service.reshape(len(rows.of), *at_nodes.shape[2:], -1))


def _felt_after(network: Network, level: int) -> Floats:
    """[part]: the mean days from a wait for it to the end of the repair of the unit at that level which it is in."""
    tree = network.tree
    assembly, part = tree.links.T
    opened = tree.rate * tree.repaired
    locally = tree.rate * tree.local[..., 0]
    repair = (locally * tree.local[..., DAYS] + (opened - locally) * tree.routes[:, [REPAIR], DAYS]).sum(axis=1)
    own = _ratio(repair, opened.sum(axis=1), 0.0)
    weight = tree.needs * opened.sum(axis=1)[assembly] * (tree.level[assembly] >= level)
    days = np.zeros(len(own))
    for _ in range(tree.level.max()):
        days = _ratio(
            np.bincount(part, weight * (days + own)[assembly], len(own)), np.bincount(part, weight, len(own)), 0.0
        )
    return days


def _ratio(amount: np.ndarray, base: np.ndarray, otherwise: float) -> Floats:
    return np.divide(amount, base, out=np.full(np.broadcast(amount, base).shape, otherwise), where=base > 0)
