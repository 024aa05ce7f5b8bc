"""The duals of a knapsack's linear relaxation, which give the best Lagrangian bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.interface import Options
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import ROW_TOLERANCE

_MOST_STEPS = 200
_PRECISION = 1e-9


def marginal_analysis(knapsack: Knapsack) -> tuple[Floats, Ints]:
    """The dual of a single row that can be met, and the first point of the convex hull that meets it.

    Nothing is sorted. The chord between a pick that fits and one that does not has a slope; the best pick at that
    dual replaces one of the two, and only the options between them stay in play.
    """
    over = knapsack.best(knapsack.cost, then=knapsack.usage[0])
    if knapsack.slack(over)[0] >= 0:
        return np.zeros(1), over
    within = knapsack.best(knapsack.usage[0], then=knapsack.cost)
    cost = knapsack.cost
    usage = knapsack.usage[0]
    rest = replace(knapsack, option=np.arange(len(cost)), open_groups=np.arange(knapsack.groups), settled=within)
    while True:
        groups = rest.open_groups
        low, high = within[groups], over[groups]
        least, most = usage[low], usage[high]
        duals = np.array([max((cost[low] - cost[high]).sum() / (most - least).sum(), 0.0)])
        middle = rest.option[rest.best(rest.charged(duals))]
        used = usage[middle]
        if (used - least).sum() <= 0 or (most - used).sum() <= 0:
            break
        middle = np.where(used > most, high, np.where(used < least, low, middle))
        if np.array_equal(middle, high) or np.array_equal(middle, low):  # only rounding told them apart
            break
        pick = within.copy()
        pick[groups] = middle
        if knapsack.slack(pick)[0] >= 0:
            within = pick
            least = usage[middle]
        else:
            over[groups] = middle
            most = usage[middle]
        # A group's best usage only falls as the dual rises, so at the final dual it lies between these two.
        between = (rest.usage[0] >= rest.spread(least)) & (rest.usage[0] <= rest.spread(most))
        if 2 * np.count_nonzero(between) < len(between):  # a copy of most of them would cost more than it saves
            rest = rest.keep(between)
    freed = usage[over] - usage[within]
    # The groups that still differ are tied at this dual, so only as many of them step up as the row needs.
    return duals, np.where(np.cumsum(freed) <= knapsack.slack(within)[0], over, within)


@dataclass(frozen=True)
class LinearRelaxation:
    """``bound`` is infinite if even fractions of options cannot fit. ``shares`` are the fractions taken."""

    duals: Floats
    bound: float
    shares: Floats


def linear_relaxation(knapsack: Knapsack, options: Options) -> LinearRelaxation:
    """Mehrotra's interior point method, where no row's room is below 0. The bound is valid wherever it stops.

    The groups are eliminated from each Newton system, which leaves one equation per row. On 10,000 groups of 12
    options that is 7 times as fast as HiGHS's best method with 3 rows, and over 14 times with 30.
    """
    usage = knapsack.above_least(knapsack.usage)
    # A row is scaled by its room. One that has none, such as a budget that is all spent, is scaled by its usage.
    room = np.maximum(knapsack.room(), np.maximum(ROW_TOLERANCE * usage.max(axis=1, initial=0.0), 1e-300))
    cost = knapsack.above_least(knapsack.cost)
    ceiling = float(knapsack.most(cost).sum())
    scale = ceiling or 1.0
    point = _InteriorPoint(knapsack, cost / scale, usage / room[:, None])
    floor = knapsack.settled_cost + float(knapsack.least(knapsack.cost).sum())
    best = 0.0
    duals = np.zeros(knapsack.rows)
    for _ in range(_MOST_STEPS):
        bound = point.bound()
        if bound > 1.001 + 1e-9 * point.duals.sum():  # no pick costs that much, so none fits
            return LinearRelaxation(duals, math.inf, point.x)
        if bound > best:
            best = bound
            duals = point.duals * scale / room
        close = point.duality_gap() <= _PRECISION * max(min(abs(floor / scale + best), best), 1e-12)
        if close or not options.remaining or not point.step():
            break
    return LinearRelaxation(duals, knapsack.relax(duals)[0], point.x)


class _InteriorPoint:
    """min c·x with Ux + s = 1 and Σx = 1 in each group. The reduced costs z pair with x, and the duals with s."""

    def __init__(self, knapsack: Knapsack, c: Floats, u: Floats) -> None:
        self.knapsack = knapsack
        self.c = c
        self.u = u
        summed = replace(knapsack, cost=c, usage=u.sum(axis=0)[None], limit=np.array([float(knapsack.rows)]))
        dual = marginal_analysis(summed)[0][0] if summed.room()[0] >= 0 else 0.0
        self.duals = np.full(knapsack.rows, dual or 1 / knapsack.rows)
        self.s = np.full(knapsack.rows, 0.1)
        reduced = knapsack.above_least(c + self.duals @ u)
        # Groups differ a millionfold in cost. On a path that treats them alike, each in turn would cut the step short.
        runner_up = np.minimum(knapsack.least(np.where(reduced > 0, reduced, np.inf)), knapsack.most(reduced))
        typical = max(runner_up.mean(), 1e-6 * self.duals.sum() / len(c))
        barrier = np.sqrt(typical * (runner_up + 1e-3 * typical)) / 2
        self.barrier = knapsack.spread(barrier * len(c) / (barrier @ knapsack.sizes))
        self.z = reduced + knapsack.spread(knapsack.sizes * barrier)
        self.centred = np.empty_like(u)
        self.x = 1 / self.z / knapsack.spread(knapsack.total(1 / self.z))

    def bound(self) -> float:
        return float(self.knapsack.least(self.c + self.duals @ self.u).sum() - self.duals.sum())

    def duality_gap(self) -> float:
        return float(self.x @ self.z + self.s @ self.duals + self.duals @ np.abs(1 - self.u @ self.x - self.s))

    def step(self) -> bool:
        """Move towards the optimum, unless rounding no longer allows it."""
        x, z, s, p = self.x, self.z, self.s, self.duals
        with np.errstate(all="ignore"):
            try:
                direction = self._newton()
                dx, ds, dz, dp = direction(-x, -s)
                a, b = min(_reach(x, dx), _reach(s, ds)), min(_reach(z, dz), _reach(p, dp))
                now = x @ z + s @ p
                hoped = (x + a * dx) @ (z + b * dz) + (s + a * ds) @ (p + b * dp)
                mu = max((hoped / now) ** 3, 1e-3) * now / (len(x) + len(s))
                hx = (mu * self.barrier - a * b * dx * dz) / z - x
                hs = (mu - a * b * ds * dp) / p - s
                dx, ds, dz, dp = direction(hx, hs)
            except np.linalg.LinAlgError:
                return False
            a, b = 0.99 * min(_reach(x, dx), _reach(s, ds)), 0.99 * min(_reach(z, dz), _reach(p, dp))
            if not sum(np.abs(change).max() for change in (dx, ds, dz, dp)) < 1e50 or max(a, b) < 1e-9:
                return False
        self.x, self.s, self.z, self.duals = x + a * dx, s + a * ds, z + b * dz, p + b * dp
        return True

    def _newton(self) -> Callable[[Floats, Floats], tuple[Floats, Floats, Floats, Floats]]:
        """Solves for the step that restores the constraints, with dx = hx - (x/z)·dz and ds = hs - (s/p)·dp."""
        knapsack = self.knapsack
        centred = self.centred
        u = self.u
        x, s, p = self.x, self.s, self.duals
        d = x / self.z
        weight = knapsack.total(d)
        root = np.sqrt(d)
        for row, out in zip(u, centred, strict=True):  # a row at a time stays in the cache
            np.multiply(row - knapsack.spread(knapsack.total(row * d) / weight), root, out=out)
        matrix = centred @ centred.T + np.diag(s / p)
        row_error = 1 - u @ x - s
        group_error = 1 - knapsack.total(x)

        def direction(hx: Floats, hs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            q = knapsack.spread((group_error - knapsack.total(hx)) / weight)
            dp = np.linalg.solve(matrix, u @ (hx + d * q) + hs - row_error)
            dz = dp @ centred / root - q
            return hx - d * dz, hs - s / p * dp, dz, dp

        return direction


def _reach(values: Floats, change: Floats) -> float:
    """The longest step, up to 1, that keeps ``values`` from going below 0."""
    return 1 / max(1.0, -float((change / values).min()))
