"""Finds the duals of the rows that give the best Lagrangian bound, and a first plan on the way.

Multiplicative steps, one size for each row, come close from any start. Linear programmes over the options seen, with
each dual held near its best so far, then finish: on their own they swing too widely when there are dozens of rows.
"""

import math
from collections import deque
from contextlib import suppress

import numpy as np

from solvers.arrays import Floats
from solvers.columns.columns import Columns
from solvers.columns.pricer import HeuristicPricer, Pricer
from solvers.interface import Options, cutoff_for
from solvers.knapsacks.duals import linear_relaxation
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import ROW_TOLERANCE, Choice
from solvers.runtime import deadline
from solvers.runtime.run import Progress
from solvers.search import Search

_log = Progress(__name__)

_MOST_STEPS = 120
_FIRST_STEP = 0.5
_SMALL_STEP = 0.05
MANY_GROUPS = 1000  # with so many, the usage of one row is smooth in its dual
FEW_ROWS = 12  # with more, many groups share the gap, and the time is better spent on finding plans
_MOST_SECANTS = 25
_FIRST_SLOPE = -0.75  # of the logarithm of the usage against that of the dual
_BRACKET = 0.08  # of the dual. The bound and the plan lose a small share of its square
_MOST_PROGRAMMES = 40
_MOST_RAISES = 80
_FAR_OVER = 0.5  # of a limit: the climb was cut short, and small rises would use up the time
_HIGHEST_DUAL = 1e50  # the dual of a row that cannot be met would rise until it overflowed
_BEYOND_ANY_COST = 1e30
_MOST_ROUNDS = 40  # of a heuristic
_SETTLED = 2e-4  # the share of the objective that a round must gain for another to follow
_MOST_CHANGE = 4.0  # the factor on a dual in one round
_RECENT = 8  # the steps whose options start the first programme


def climbed(
    pricer: Pricer,
    search: Search,
    options: Options,
    ceiling: float = math.inf,
    near: Floats | None = None,
    start: Columns | None = None,
) -> "Ascent":
    """From the duals of a problem that is ``near``, and from a plan to ``start`` with, if there are any."""
    first = pricer.first_duals() if near is None else np.maximum(near, 1e-3 * pricer.first_duals())
    is_heuristic = isinstance(pricer, HeuristicPricer)
    ascent = Ascent(pricer, options, ceiling, None if pricer.may_idle and not is_heuristic else first)
    if start is not None:
        ascent.offer(start)
    with suppress(deadline.OutOfTime):
        if isinstance(pricer, HeuristicPricer):
            ascent.settle(pricer, is_hurried=search.time_limit is not None)
        elif pricer.is_slow and len(first) <= 1:
            ascent.close_in(first)
        else:
            share = 0.9 if pricer.is_slow and not search.thorough else 0.55  # the rest is for listing
            ascent.climb(first, until=share * options.time_limit, is_near=near is not None)
    return ascent


class Ascent:
    """``bound`` holds for all the pricer's plans. ``plan`` has an option per group and fits, once there is one.

    Plans that cost ``ceiling`` or more are of no interest. Where no plan fits, that is what ends the climb.
    The ``first`` duals tried are 0, unless they are given.
    """

    def __init__(
        self, pricer: Pricer, options: Options, ceiling: float = math.inf, first: Floats | None = None
    ) -> None:
        self.ceiling = ceiling
        self.pricer = pricer
        self.options = options
        self.limit = pricer.limit
        self.groups = pricer.groups
        self.bound = -math.inf
        self.objective = math.inf
        self.duals = np.zeros(len(self.limit)) if first is None else first
        self.plan: Columns | None = None
        self.pool = self.try_duals(self.duals)

    @property
    def cutoff(self) -> float:
        """The bound that would end the search."""
        return min(cutoff_for(self.objective, self.options.gap), self.ceiling)

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff

    def offer(self, plan: Columns) -> None:
        if plan.cost.sum() < self.objective and self.fits(plan):
            self.plan = plan
            self.objective = float(plan.cost.sum())

    def fits(self, plan: Columns) -> bool:
        return len(plan) == self.groups and not self._over(plan).any()

    def try_duals(self, duals: Floats) -> Columns:
        """A plan that fits costs no less with the rows' slack taken off at the duals, so the floors give a bound."""
        priced = self.pricer.best(duals, 0.0, 1)
        bound = float(priced.floor.sum() - duals @ self.limit)
        if bound > _BEYOND_ANY_COST:  # so no plan fits, unless that is only the rounding of huge duals
            bound = math.inf if bound > 1e-9 * (duals @ np.abs(self.limit)) else -math.inf
        if bound > self.bound:
            self.bound = bound
            self.duals = duals
        self.offer(priced.columns)
        return priced.columns

    def climb(self, start: Floats, until: float, is_near: bool = False) -> None:
        """Improve the duals from ``start`` until the clock shows ``until`` seconds; then find a plan that fits."""
        if not self.proved and len(start) == 1 and self.groups >= MANY_GROUPS:
            self.close_in(start)
            self._refine(start, until, _BRACKET)
            if self.plan is None:
                self._raise_until_it_fits(np.maximum(self.duals, start))
        elif not self.proved:
            last = self._step(start, 0.6 * until, _SMALL_STEP if is_near else _FIRST_STEP)
            self._refine(start, until)
            self._raise_until_it_fits(np.where(self.duals > 0, self.duals, last))

    def close_in(self, start: Floats) -> None:
        """Bracket the dual of one row whose usage is smooth, in a few secant steps."""
        if self.bound > -math.inf and not self.duals.any() and self.fits(self.pool):  # the row is met for nothing
            return
        at, slope = math.log(start[0]), _FIRST_SLOPE
        low, high = -math.inf, math.inf
        last: tuple[float, float] | None = None
        found = [self.pool]
        for step in range(_MOST_SECANTS):
            _log.info("Pricing the targets: step %d", step + 1)
            is_known = step == 0 and self.duals is start
            found.append(found[0] if is_known else self.try_duals(np.exp([at])))
            self.pool = Columns.joined(found).usable()
            low, high = (low, at) if self.fits(found[-1]) else (at, high)
            is_late = self.plan is not None and not self.options.remaining
            if self.proved or high - low <= _BRACKET or is_late:
                return
            over = (found[-1].usage.sum() - self.limit[0]) / (abs(self.limit[0]) or 1.0)
            excess = math.log1p(min(max(over, -0.99), 100.0))
            if last is not None:
                slope = min((excess - last[1]) / (at - last[0]), slope / 4)
            last = at, excess
            at += min(max(-excess / slope, -3.0), 3.0) + (_BRACKET if at == low else -_BRACKET) / 6
            at = at if low < at < high else (low + high) / 2

    def settle(self, pricer: HeuristicPricer, is_hurried: bool) -> None:
        """Each round is dear, so the next duals are those of all the options so far. The bound is found once."""
        objective = math.inf
        for _ in range(_MOST_ROUNDS):
            before, priced_at = objective, self.duals
            objective, self.duals = self._relaxed()
            is_steady = np.abs(self.duals - priced_at) @ np.abs(self.limit) <= 0.02 * abs(objective)
            is_settled = is_steady and before - objective <= _SETTLED * abs(objective)
            is_late = is_hurried and not self.options.remaining
            if (objective < math.inf and (is_settled or is_late)) or deadline.left() <= 0:
                break
            self.pool = pricer.best(self.duals, 0.0, 1).columns
        self.bound = pricer.bound(self.duals)

    def _relaxed(self) -> tuple[float, Floats]:
        """The least objective with fractions of the pool's options, and its duals as far as one round may move them."""
        duals, best = self.duals, self.pool.best(self.duals)
        if not len(duals):
            return float(best.cost.sum()), duals
        usable = self.pool.usable()
        if usable.groups == self.groups and ((knapsack := Knapsack.of(usable.choice(self.limit))).room() >= 0).all():
            relaxation = linear_relaxation(knapsack, Options(5.0))
            if relaxation.bound < math.inf:
                return relaxation.bound, np.clip(relaxation.duals, duals / _MOST_CHANGE, duals * _MOST_CHANGE)
        return math.inf, np.where(self._over(best) > 0, duals * _MOST_CHANGE, duals)

    def resume(self, near: Floats) -> None:
        """Improve the bound, until the time limit, from the best duals of a problem that differs little."""
        start = np.maximum(near, 1e-7 * near.max())
        self._step(start, self.options.time_limit, _SMALL_STEP)
        self._refine(start, self.options.time_limit)

    def _over(self, plan: Columns) -> Floats:
        """By how much each row is exceeded."""
        return np.maximum(plan.usage.sum(axis=1) - self.limit - ROW_TOLERANCE / 2 * np.abs(self.limit), 0.0)

    def _step(self, duals: Floats, until: float, first_size: float) -> Floats:
        size = np.full(len(duals), first_size)
        before = np.zeros(len(duals))
        recent: deque[Columns] = deque(maxlen=_RECENT)
        for step in range(_MOST_STEPS):
            _log.info("Pricing the targets: step %d", step + 1)
            recent.append(self.try_duals(duals))
            direction = np.where(self._over(recent[-1]) > 0, 1.0, -1.0)
            size = np.minimum(size * np.select([direction == before, direction == -before], [1.25, 0.5], 1.0), 2.0)
            idle = (direction < 0) & (duals * np.abs(self.limit) <= 1e-7 * abs(self.bound))
            if self.proved or ((size < 0.004) | idle).all() or self.options.elapsed > until:
                break
            duals = np.where(idle, duals, np.minimum(duals * np.exp(direction * size), _HIGHEST_DUAL))
            before = np.where(direction == -before, 0.0, direction)
        self.pool = Columns.joined([self.pool, *recent]).usable()
        return duals

    def _refine(self, start: Floats, until: float, width: float = 0.02) -> None:
        precision = 1e-6 if len(start) > FEW_ROWS and self.groups >= MANY_GROUPS else 1e-9  # no plan will come nearer
        idle = 0
        for step in range(_MOST_PROGRAMMES):
            if self.proved or self.options.elapsed > until or self.pool.groups < self.groups:
                return
            _log.info("Refining the duals: round %d", step + 1)
            centre = self.duals
            before = self.bound
            reach = width * (self.duals + 0.01 * start)
            duals, hoped = self._best_between(
                np.maximum(centre - reach, 0.0), np.minimum(centre + reach, _HIGHEST_DUAL)
            )
            known = len(self.pool)
            self.pool = Columns.joined([self.pool, self.try_duals(duals)]).usable()
            at_edge = (np.abs(duals - centre) > 0.99 * reach).any()
            enough = max(self.options.gap / 20, precision) * abs(self.bound)
            # A pricer's floors may lie below its options, and then the hope is never met.
            idle = idle + 1 if len(self.pool) == known and self.bound - before <= enough else 0
            if idle == 3 or (not at_edge and hoped - self.bound <= enough):
                return
            gained = (self.bound - before) / max(hoped - before, 1e-300)
            if at_edge and gained > 0.5:
                width *= 2.0
            elif gained <= 0:
                width *= 0.7

    def _best_between(self, low: Floats, high: Floats) -> tuple[Floats, float]:
        """The best duals for the pool alone, and its bound there. Rows are bought at ``high``, sold at ``low``."""
        rows = len(self.limit)
        knapsack = Knapsack.of(self.pool.choice(self.limit), eased=False)
        reduced = knapsack.relax((low + high) / 2)[1]
        swing = (high - low) / 2 @ np.abs(knapsack.usage - knapsack.spread(knapsack.usage[:, knapsack.best(reduced)]))
        knapsack = knapsack.keep(reduced <= swing)  # the others are their group's best at none of these duals
        if not knapsack.groups:
            duals = np.where(knapsack.limit < 0, high, low)
            return duals, knapsack.settled_cost - float(duals @ knapsack.limit)
        lot = 2 * (np.abs(knapsack.room()) + knapsack.most(knapsack.above_least(knapsack.usage)).sum(axis=1)) + 1e-300
        widened = Choice(
            np.concatenate([knapsack.group, np.tile(knapsack.groups + np.arange(rows), 3)]),
            np.concatenate([knapsack.cost, np.zeros(rows), high * lot, -low * lot]),
            np.hstack([knapsack.usage, np.zeros((rows, rows)), -np.diag(lot), np.diag(lot)]),
            knapsack.limit,
        )
        duals = np.clip(linear_relaxation(Knapsack.of(widened, eased=False), self.options).duals, low, high)
        return duals, knapsack.relax(duals)[0]

    def _raise_until_it_fits(self, duals: Floats) -> None:
        """Plans that fit give the pool room to round in, and the search something to return."""
        found = [self.pool]
        rise = np.full(len(duals), 0.01)
        for _ in range(_MOST_RAISES):
            if self.proved or (self.plan is not None and not self.options.remaining):
                break
            found.append(self.try_duals(duals))
            excess = self._over(found[-1])
            if not (over := excess > 0).any():
                break
            rise = np.where(excess > _FAR_OVER * np.abs(self.limit), np.maximum(rise, _FIRST_STEP), rise)
            duals = np.minimum(duals * np.where(over, 1 + rise, 1.0), _HIGHEST_DUAL)
            rise = np.where(over, np.minimum(rise * (2 if self.options.remaining else 8), 10.0), rise)
        self.pool = Columns.joined(found).usable()
