"""Every plan of each part up to some total, and one stand-in for all its plans with more units.

The stand-in takes the least cash that any of those plans could, and has no backorders, misses or shipments. So it is no
worse than any of them in any way, and the best choice among the plans and the stand-ins bounds the whole problem. That
assumes nothing of the formulas, not even that more stock serves better.
"""

import numpy as np

from optimodels.inventory.plan import Plan, Service, dealt
from optimodels.policies.pricer import PartPricer
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.columns import Columns
from solvers.runtime import deadline

_MOST_CELLS = 400_000  # plans × places, of all parts together: a few seconds of evaluating
_PLANS_AT_ONCE = 1000
_TIED = 1e-11


class Listing:
    def __init__(self, pricer: PartPricer) -> None:
        self.pricer = pricer
        network = pricer.network
        self.unlisted = np.maximum(pricer.cost.held.fewest(network), network.low.sum(axis=1))  # [part]: the least total
        self._most = np.minimum(pricer.cost.held.most, network.high.sum(axis=1))
        self.plans: list[Columns] = []
        self._every: list[tuple[Columns, Floats | float]] = []  # the dominated too, with their shipments
        self._room = _MOST_CELLS // network.low.shape[1]

    def deepen(self, totals: Ints) -> bool:
        """List each part up to its total, the smallest first, while there is room. Says whether any was."""
        network = self.pricer.network
        before = len(self.plans)
        totals = np.minimum(totals, self._most)
        for part in sorted(np.flatnonzero(totals >= self.unlisted).tolist(), key=(totals - self.unlisted).item):
            plans = plans_within(network.low[part], network.high[part], self.unlisted[part], totals[part], self._room)
            for first in range(0, len(plans), _PLANS_AT_ONCE):
                if deadline.left() <= 0:
                    return False
                self._add(part, plans[first : first + _PLANS_AT_ONCE])
            if len(plans):
                self.unlisted[part] = totals[part] + 1
                self._room -= len(plans)
        return len(self.plans) > before

    def columns(self) -> Columns:
        self._last = Columns.joined([*self.plans, self._stand_ins()]).usable()
        return self._last

    def members(self, chosen: Ints) -> Columns:
        """A stand-in has none, so with one of those it is no whole plan."""
        return self._last[chosen[~self._stands_in(chosen)]]

    def refine(self, chosen: Ints) -> bool:
        return self.deepen(np.where(self._stands_in(chosen), self.unlisted * 9 // 8, -1))

    def _stands_in(self, chosen: Ints) -> Bools:
        return self._last[chosen].plan.total >= self.unlisted

    def _stand_ins(self) -> Columns:
        """Cash rises with the total. So the least is that of the least total, with the fewest moves."""
        network = self.pricer.network
        parts = np.flatnonzero(self.unlisted <= self._most)
        stock = dealt(self.unlisted[parts, None], self.pricer.cost.held.stock[parts])
        stock[:, 0] += self.unlisted[parts] - stock.sum(axis=1)
        nothing = np.zeros((len(parts), len(network.demand.stations)))
        perfect = Service(nothing, nothing, fees=network.repair_costs[parts])
        return self.pricer.columns(parts, Plan.owning(stock), perfect)

    def with_fewest_shipments(self, chosen: Columns) -> Ints:
        """[part, place]: from a plan for each part, among the listed ones that tie with it.

        A unit at a station beside the depot may serve just as one at the depot does, but must be shipped from there.
        """
        stock, fewest = chosen.plan.stock.copy(), np.full(len(chosen), np.inf)
        for columns, shipments in self._every:
            part = columns.group[0]
            ties = np.isclose(_figures(columns), _figures(chosen[columns.group[:1]]), rtol=_TIED, atol=0).all(axis=0)
            # Of those that tie in shipments too, the one that was chosen stays.
            tied = np.where(
                ties, shipments + _TIED * (columns.plan.stock != chosen.plan.stock[part]).any(axis=1), np.inf
            )
            if tied.min() < fewest[part]:
                stock[part], fewest[part] = columns.plan.stock[tied.argmin()], tied.min()
        return stock

    def _add(self, part: int, stock: Ints) -> None:
        parts = np.full(len(stock), part)
        service = self.pricer.network.of_parts(parts).service(stock)
        columns = self.pricer.columns(parts, Plan.owning(stock), service)
        self._every.append((columns, service.shipments))
        self.plans.append(_undominated(columns))


def _figures(columns: Columns) -> Floats:
    return np.vstack([columns.cost, columns.usage])


def _undominated(columns: Columns) -> Columns:
    """Of one part. If another plan costs no more and uses no more of any row, that can take the place of this one."""
    figures = _figures(columns)
    order = np.lexsort(figures)
    is_no_worse = ~np.tri(len(order), dtype=bool)  # [one, a later one], so that of equal plans the first stays
    for row in figures[:, order]:
        is_no_worse &= row[:, None] <= row
    return columns[order[~is_no_worse.any(axis=0)]]


def plans_within(low: Ints, high: Ints, least: int, most: int, room: int) -> Ints:
    """[plan, place]: all within the limits that have from ``least`` to ``most`` units, or none if over ``room``."""
    plans = np.zeros((1, 0), np.int64)
    for place in range(len(low)):
        placed = plans.sum(axis=1)
        first = np.maximum(low[place], least - placed - high[place + 1 :].sum())
        count = np.minimum(high[place], most - placed - low[place + 1 :].sum()) - first + 1
        if count.sum() > room:  # each of these can be completed, so there would be no fewer in the end
            return np.zeros((0, len(low)), np.int64)
        units = np.repeat(first - (count.cumsum() - count), count) + np.arange(count.sum())
        plans = np.column_stack([np.repeat(plans, count, axis=0), units])
    return plans
