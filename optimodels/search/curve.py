"""The best service at each level of investment."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from optimodels.inventory.checking import checked, needs_checking
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.goal import best_service
from optimodels.inventory.held import Held
from optimodels.inventory.measures import amounts
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.policies.frontiers import Frontiers
from solvers.arrays import Ints
from solvers.search import Search


@dataclass
class _Point:
    """A plan, and the range of values put on service for which it was found to be the best."""

    investment: float
    availability: float | None
    backorders: float
    lowest: float
    highest: float
    stock: Callable[[], Ints]
    shipping_cost: float = 0.0

    @classmethod
    def of(cls, plan: Performance, lowest: float, highest: float) -> "_Point":
        figures = plan.investment, plan.availability, plan.backorders
        return cls(*figures, lowest, highest, plan.stock.view, plan.shipping_cost)


def efficient_plans(
    network: Network, count: int, beyond: float = math.inf, traced: Frontiers | None = None, checks: bool = False
) -> pd.DataFrame:
    """Points of the convex hull, spread by halving the longest stretch, to fewer backorders than ``beyond``.

    Frontiers that are ``traced`` already are used as far as they go. The points' figures carry the network's
    correction or, if it ``checks`` them, each its own.
    """
    given, network = network, network.uncorrected
    start = Performance.of(network, network.low)
    aircraft = float(network.demand.aircraft.sum())
    wanted = max(min(1e-3 * aircraft if aircraft else 1e-4 * start.backorders, beyond / 2, start.backorders / 10), 1e-9)
    worth = (float(network.price.sum()) or 1.0) / wanted
    traced = traced and traced.without_stretches()
    point = _best_at_value(network, worth, traced)
    furthest = math.inf
    if traced is not None:
        furthest = (network.price[traced.cut] / traced.enough[traced.cut]).min(initial=math.inf)
    found = [_Point.of(start, 0.0, worth * 1e-14)]
    for value in np.minimum(worth * 2.0 ** np.arange(-8, 9), furthest):
        if (last := point(value)).backorders <= wanted or value == furthest:
            break
    found += [last] if last.backorders < start.backorders else []
    for _ in range(12 * count):
        stretches = [
            (_length(a, b, found), at) for at, (a, b) in enumerate(pairwise(found)) if b.lowest > 1.0005 * a.highest
        ]
        if len(found) >= count or not stretches:
            break
        at = max(stretches)[1]
        middle = point(math.sqrt(found[at].highest * found[at + 1].lowest))
        if middle.investment <= found[at].investment:
            found[at] = middle if middle.backorders < found[at].backorders else found[at]  # parts that cost nothing
            found[at].highest = middle.lowest
        elif middle.investment >= found[at + 1].investment:
            found[at + 1].lowest = middle.lowest
        else:
            found.insert(at + 1, middle)
    plans: Iterable[_Point | Performance] = found
    if given.correction is not None or (checks and needs_checking(network)):
        evaluated = (Performance.of(given, each.stock(), with_next_unit=False) for each in found)
        plans = map(checked, evaluated) if checks else evaluated
    columns = ["investment", "availability", "backorders"]
    columns += ["shipping_cost"] * any(each.shipping_cost for each in found)
    return pd.DataFrame([[getattr(each, name) for name in columns] for each in plans], columns=columns, dtype=float)


def _length(a: _Point, b: _Point, found: list[_Point]) -> float:
    """The distance on the chart, with both axes scaled to 1."""
    across = (b.investment - a.investment) / (found[-1].investment - found[0].investment or 1.0)
    if a.availability is not None and b.availability is not None:
        return math.hypot(across, b.availability - a.availability)
    return math.hypot(across, (a.backorders - b.backorders) / found[0].backorders)


def _best_at_value(network: Network, worth: float, traced: Frontiers | None) -> Callable[[float], _Point]:
    """From the money that one backorder is worth, up to some hundred times ``worth``, to the best plan at that."""
    goal = best_service(network, 0.0)
    traced = traced if len(goal.measures) == 1 else None  # they know nothing of a backorder's fleet
    frontiers = traced or network.policy.frontiers(network, goal, np.minimum(network.price / (512 * worth), 0.1))
    if frontiers is None:
        pricer = network.policy.pricer(PlanCost(network, goal, Held.nothing(network)), Search())
        tried = {worth: network.low}

        def by_pricing(value: float) -> _Point:
            near = tried[min(tried, key=lambda other: abs(math.log(other / value)))]
            tried[value] = pricer.stock_at(np.array([1 / value]), near)
            return _Point.of(Performance.of(network, tried[value], with_next_unit=False), value, value)

        return by_pricing

    points = frontiers.points
    measure = goal.measures[0]
    cash = network.price[points.part] * points.total
    loss = amounts(network, [measure], points.part, points.backorders[:, None])[0]
    cost = goal.cost_and_usage(cash, np.minimum(loss, 1e6)[None, :])[0]
    ends = np.searchsorted(points.part, np.arange(len(network.price) + 1))
    picks = {0.0: ends[:-1], math.inf: ends[1:] - 1}

    def on_frontiers(value: float) -> _Point:
        # A part's best stock rises with the value, so it lies between those at the nearest values tried.
        low = picks[max(tried for tried in picks if tried <= value)]
        sizes = picks[min(tried for tried in picks if tried >= value)] - low + 1
        starts = sizes.cumsum() - sizes
        between = np.repeat(low - starts, sizes) + np.arange(sizes.sum())
        charged = cost[between] + cash[between] / value
        best = np.flatnonzero(charged == np.repeat(np.minimum.reduceat(charged, starts), sizes))
        pick = picks[value] = between[best[np.searchsorted(best, starts)]]
        service = measure.in_planner_terms(network, loss[pick].sum()) if measure.kind == "availability" else None
        stock = partial(frontiers.stock_at, points, pick)
        if network.redundancy:
            service = Performance.of(network, stock(), with_next_unit=False).availability
        return _Point(float(cash[pick].sum()), service, float(points.backorders[pick].sum()), value, value, stock)

    return on_frontiers
