"""Finds the prices of the rows that give the best Lagrangian bound, and a first plan on the way.

Multiplicative steps, one size for each row, come close from any start. Linear programmes over the options seen, with
the prices held in a box, then finish: on their own they swing too widely to settle when there are dozens of rows.
"""

import logging
import math
from collections import deque

import numpy as np

from solvers.arrays import Floats
from solvers.choice import ROW_TOLERANCE, Choice
from solvers.columns.generator import Columns, Generator
from solvers.interface import Options
from solvers.menu import Menu
from solvers.prices import linear_relaxation

_log = logging.getLogger(__name__)

_MOST_STEPS, _MOST_PROGRAMMES, _MOST_RAISES = 120, 40, 80
_HIGHEST_PRICE = 1e50  # the price of a row that cannot be met would rise until it overflowed
_BEYOND_ANY_COST = 1e30
_RECENT = 8  # the steps whose options start the first programme


class Ascent:
    """``bound`` holds for the whole problem. ``plan`` has an option per group and fits, once there is one.

    Plans that cost ``ceiling`` or more are of no interest. Where no plan fits, that is what ends the climb.
    """

    def __init__(self, generator: Generator, options: Options, ceiling: float = math.inf) -> None:
        self.ceiling = ceiling
        self.generator, self.options, self.limit = generator, options, generator.limit
        self.bound, self.objective = -math.inf, math.inf
        self.prices = np.zeros(len(self.limit))
        self.plan: Columns | None = None
        self.pool = self.try_prices(self.prices)
        self.groups = len(self.pool)

    @property
    def cutoff(self) -> float:
        """The bound that would end the search."""
        allowed = 0.999 * max(self.options.gap, 9e-13) * max(abs(self.objective), 1e-9)
        return min(self.objective - allowed if self.plan is not None else math.inf, self.ceiling)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, plan: Columns) -> None:
        if plan.cost.sum() < self.objective and self.fits(plan):
            self.plan, self.objective = plan, float(plan.cost.sum())

    def fits(self, plan: Columns) -> bool:
        return not self._over(plan).any()

    def try_prices(self, prices: Floats) -> Columns:
        priced = self.generator.price(prices, 0.0, 1)
        bound = float(priced.floor.sum() - prices @ self.limit)
        if bound > _BEYOND_ANY_COST:  # so no plan fits, unless that is only the rounding of huge prices
            bound = math.inf if bound > 1e-9 * (prices @ np.abs(self.limit)) else -math.inf
        if bound > self.bound:
            self.bound, self.prices = bound, prices
        self.offer(priced.columns)
        return priced.columns

    def climb(self, start: Floats, until: float) -> None:
        """Improve the prices from ``start`` until the clock shows ``until`` seconds; then find a plan that fits."""
        if not self.proved:
            last = self._step(start, 0.6 * until)
            self._refine(start, until)
            self._raise_until_it_fits(np.where(self.prices > 0, self.prices, last))

    def resume(self, near: Floats) -> None:
        """Improve the bound, until the time limit, from the best prices of a problem that differs little."""
        start = np.maximum(near, 1e-7 * near.max())
        self._step(start, self.options.time_limit, first_size=0.05)
        self._refine(start, self.options.time_limit)

    def _over(self, plan: Columns) -> Floats:
        """By how much each row is exceeded."""
        used = plan.usage.sum(axis=1)
        return np.maximum(used - self.limit - ROW_TOLERANCE / 2 * np.abs(self.limit), 0.0)

    def _step(self, start: Floats, until: float, first_size: float = 0.5) -> Floats:
        prices, size, before = start, np.full(len(start), first_size), np.zeros(len(start))
        recent: deque[Columns] = deque(maxlen=_RECENT)
        for step in range(_MOST_STEPS):
            _log.info("Pricing the targets: step %d", step + 1)
            recent.append(self.try_prices(prices))
            direction = np.where(self._over(recent[-1]) > 0, 1.0, -1.0)
            size = np.minimum(size * np.select([direction == before, direction == -before], [1.25, 0.5], 1.0), 2.0)
            idle = (direction < 0) & (prices * np.abs(self.limit) <= 1e-7 * abs(self.bound))
            if self.proved or ((size < 0.004) | idle).all() or self.options.elapsed > until:
                break
            prices = np.where(idle, prices, np.minimum(prices * np.exp(direction * size), _HIGHEST_PRICE))
            before = np.where(direction == -before, 0.0, direction)
        self.pool = Columns.joined([self.pool, *recent]).usable()
        return prices

    def _refine(self, start: Floats, until: float) -> None:
        width, idle = 0.02, 0
        for step in range(_MOST_PROGRAMMES):
            if self.proved or self.options.elapsed > until or len(np.unique(self.pool.group)) < self.groups:
                return
            _log.info("Refining the prices: round %d", step + 1)
            centre, before, reach = self.prices, self.bound, width * (self.prices + 0.01 * start)
            prices, hoped = self._best_in_box(
                np.maximum(centre - reach, 0.0), np.minimum(centre + reach, _HIGHEST_PRICE)
            )
            known, self.pool = len(self.pool), Columns.joined([self.pool, self.try_prices(prices)]).usable()
            at_edge = (np.abs(prices - centre) > 0.99 * reach).any()
            enough = max(self.options.gap / 20, 1e-9) * abs(self.bound)
            # A generator's floors may lie below its options, and then the hope is never met.
            idle = idle + 1 if len(self.pool) == known and self.bound - before <= enough else 0
            if idle == 3 or (not at_edge and hoped - self.bound <= enough):
                return
            gained = (self.bound - before) / max(hoped - before, 1e-300)
            width *= 2.0 if at_edge and gained > 0.5 else 0.7 if gained <= 0 else 1.0

    def _best_in_box(self, low: Floats, high: Floats) -> tuple[Floats, float]:
        """The best prices for the pool alone, and its bound there. Rows are bought at ``high``, sold at ``low``."""
        pool, rows = self.pool, len(self.limit)
        menu = Menu.of(pool.choice(self.limit), eased=False)
        reduced = menu.relax((low + high) / 2)[1]
        swing = (high - low) / 2 @ np.abs(menu.usage - menu.spread(menu.usage[:, menu.best(reduced)]))
        menu = menu.keep(reduced <= swing)
        if not menu.groups:
            prices = np.where(menu.limit < 0, high, low)
            return prices, menu.settled_cost - float(prices @ menu.limit)
        lot = 2 * (np.abs(menu.room()) + menu.most(menu.above_least(menu.usage)).sum(axis=1)) + 1e-300
        boxed = Choice(
            np.concatenate([menu.group, np.tile(menu.groups + np.arange(rows), 3)]),
            np.concatenate([menu.cost, np.zeros(rows), high * lot, -low * lot]),
            np.hstack([menu.usage, np.zeros((rows, rows)), -np.diag(lot), np.diag(lot)]),
            menu.limit,
        )
        prices = np.clip(linear_relaxation(Menu.of(boxed, eased=False), self.options).prices, low, high)
        return prices, menu.relax(prices)[0]

    def _raise_until_it_fits(self, prices: Floats) -> None:
        """Plans that fit give the pool room to round in, and the search something to return."""
        found, rise = [self.pool], np.full(len(prices), 0.01)
        for _ in range(_MOST_RAISES):
            if self.proved or (self.plan is not None and not self.options.remaining):
                break
            found.append(self.try_prices(prices))
            over = self._over(found[-1]) > 0
            if not over.any():
                break
            prices = np.minimum(prices * np.where(over, 1 + rise, 1.0), _HIGHEST_PRICE)
            rise = np.where(over, np.minimum(rise * (2 if self.options.remaining else 8), 10.0), rise)
        self.pool = Columns.joined(found).usable()
