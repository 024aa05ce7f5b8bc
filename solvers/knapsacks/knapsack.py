"""The working form of a ``Choice``: the options still open, side by side by group."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problems.choice import ROW_TOLERANCE, Choice

_SUM_ROUNDING = 2.0**-48  # of a long sum in floating point, as a share of its terms' sizes


@dataclass(frozen=True, eq=False)
class Knapsack:
    """What is left to decide. A *pick* is one position in the knapsack for each of its groups."""

    sizes: Ints  # options in each open group
    cost: Floats
    usage: Floats
    limit: Floats  # less what the settled groups use
    option: Ints  # each position's index in the problem
    open_groups: Ints  # each open group's index in the problem
    settled: Ints  # a plan for the problem, of which only the settled groups count
    settled_cost: float = 0.0
    outside: float = math.inf  # no plan with an option that was struck off costs less

    @classmethod
    def of(cls, problem: Choice, eased: bool = True) -> "Knapsack":
        """If ``eased``, usages are lowered by half of the problem's tolerance, so that 0.1 + 0.2 <= 0.3 here too."""
        option = np.arange(len(problem.cost))
        cost = problem.cost
        usage = problem.usage
        if (problem.group[1:] < problem.group[:-1]).any():
            option = np.argsort(problem.group, kind="stable")
            cost = cost[option]
            usage = usage.take(option, axis=1)
        limit = problem.limit
        if eased:
            limit = np.array([_reachable(*row) for row in zip(usage, limit, strict=True)])
            usage = np.abs(usage) * (-ROW_TOLERANCE / 2) + usage
        groups = np.arange(problem.groups)
        return cls(np.bincount(problem.group), cost, usage, limit, option, groups, np.zeros_like(groups))

    @property
    def groups(self) -> int:
        return len(self.sizes)

    @property
    def rows(self) -> int:
        return len(self.limit)

    @cached_property
    def start(self) -> Ints:
        """The position of each group's first option."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def group(self) -> Ints:
        return np.repeat(np.arange(self.groups), self.sizes)

    def span(self, group: int) -> slice:
        """The positions of one group's options."""
        return slice(self.start[group], self.start[group] + self.sizes[group])

    def least(self, values: Floats) -> Floats:
        """The least of ``values`` in each group."""
        return np.minimum.reduceat(values, self.start, axis=-1)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.start, axis=-1)

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.start, axis=-1)

    def spread(self, per_group: Floats) -> Floats:
        """Each group's value, repeated for its options."""
        return np.repeat(per_group, self.sizes, axis=-1)

    def above_least(self, values: Floats) -> Floats:
        return values - self.spread(self.least(values))

    def best(self, values: Floats, then: Floats | None = None) -> Ints:
        """The pick with the least ``values``; ties go to the least of ``then``."""
        tied = values == self.spread(self.least(values))
        if then is not None:
            return self.best(np.where(tied, then, np.inf))
        positions = np.flatnonzero(tied)
        return positions if len(positions) == self.groups else positions[np.searchsorted(positions, self.start)]

    def charged(self, duals: Floats) -> Floats:
        """Each option's cost with its usage charged at ``duals``."""
        return self.cost + (duals[0] * self.usage[0] if self.rows == 1 else duals @ self.usage)

    def relax(self, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound at ``duals`` >= 0, and each option's reduced cost: what taking it adds to the bound."""
        reduced = self.charged(duals)
        least = self.least(reduced)
        reduced -= self.spread(least)
        return float(self.settled_cost + least.sum() - duals @ self.limit), reduced

    def slack(self, pick: Ints) -> Floats:
        return self.limit - self.usage.take(pick, axis=1).sum(axis=1)

    def room(self) -> Floats:
        """What is left of each limit when every group uses the least that it can, rounded up.

        Subtracting a huge usage loses digits, and without the rounding up that could rule out a plan that fits.
        """
        least = self.least(self.usage)
        return self.limit - least.sum(axis=1) + _SUM_ROUNDING * (np.abs(self.limit) + np.abs(least).sum(axis=1))

    def plan(self, pick: Ints) -> Ints:
        """The problem's ``chosen`` for a pick."""
        chosen = self.settled.copy()
        chosen[self.open_groups] = self.option[pick]
        return chosen

    def pick_of(self, chosen: Ints) -> Ints:
        """The pick for a plan, with a group's first option where the plan's is not in the knapsack."""
        return self.best((self.option != chosen[self.open_groups][self.group]).astype(float))

    def keep(self, wanted: Bools, outside: float = math.inf) -> "Knapsack":
        """The knapsack of the ``wanted`` options, at least one per group. A group left with only one is settled."""
        positions = np.flatnonzero(wanted)
        sizes = np.diff(np.searchsorted(positions, self.start), append=len(positions))
        alone = np.repeat(sizes == 1, sizes)
        taken = positions[alone]
        positions = positions[~alone]
        settled = self.settled.copy()
        settled[self.open_groups[sizes == 1]] = self.option[taken]
        return Knapsack(
            sizes[sizes > 1],
            self.cost[positions],
            self.usage.take(positions, axis=1),
            self.slack(taken),
            self.option[positions],
            self.open_groups[sizes > 1],
            settled,
            self.settled_cost + float(self.cost[taken].sum()),
            min(self.outside, outside),
        )

    def below(self, cutoff: float, duals: Floats) -> "Knapsack":
        """The knapsack without the options whose reduced cost rules out a plan cheaper than ``cutoff``.

        A plan that fits costs at least the Lagrangian bound plus the reduced cost of any one of its options.
        """
        bound, reduced = self.relax(duals)
        wanted = reduced <= max(cutoff - bound, 0.0)
        return self.keep(wanted, bound + reduced.min(where=~wanted, initial=math.inf))

    def tightened(self) -> "Knapsack | None":
        """Without the options that cannot fit and the rows that cannot bind, or None if no pick can fit.

        An option cannot fit if it breaks a row while every other group uses its least. A row cannot bind if it holds
        while every group uses its most.
        """
        knapsack = self
        while True:
            fits = np.logical_and.reduce(knapsack.above_least(knapsack.usage) <= knapsack.room()[:, None])
            if (knapsack.room() < 0).any() or not np.logical_or.reduceat(fits, knapsack.start).all():
                return None
            if fits.all() and (knapsack.sizes > 1).all():
                break
            knapsack = knapsack.keep(fits)
        binds = knapsack.most(knapsack.usage).sum(axis=1) > knapsack.limit
        return knapsack if binds.all() else replace(knapsack, usage=knapsack.usage[binds], limit=knapsack.limit[binds])


def _reachable(usage: Floats, limit: float) -> float:
    """Whole usages add up only to multiples of their greatest common divisor, so the rest of a limit is of no use."""
    whole = all((part == np.rint(part)).all() for part in (usage[:1000], usage))
    if not whole or max(np.abs(usage).max(initial=0), abs(limit)) > 1e11:
        return limit
    divisor = int(np.gcd.reduce(usage.astype(np.int64))) or 1
    return float(math.floor((limit + abs(limit) * ROW_TOLERANCE / 2) / divisor) * divisor)
