"""The lookahead for a few rows: the best Lagrangian bound among a sample of duals around the optimal ones."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsacks.knapsack import Knapsack

_RADII = 0.003 * 3.0 ** np.arange(7)  # of the first sample, as logarithms of the change in a dual
_BLOCK = 256  # states at a time, so that states × duals stays in the cache
_COMPLETED = 32  # states for which a whole plan is sought
_KEPT_DUALS = 300
_LOOSE = 0.03  # new duals are sought for a bound that could rise by this share of its distance to the cutoff


class LagrangianLookahead:
    """At any duals every group has a best option. Together these give a bound, and perhaps a plan.

    Deciding the dear groups moves the right duals for the rest. So at each stage, up to ``effort`` new duals are
    sought for the most promising states, and those that have served least are forgotten.
    """

    def __init__(self, knapsack: Knapsack, duals: Floats, effort: int) -> None:
        self._knapsack = knapsack
        self._effort = effort
        span = knapsack.most(knapsack.usage) - knapsack.least(knapsack.usage)
        cost_span = knapsack.most(knapsack.cost) - knapsack.least(knapsack.cost)
        self.order: Ints = np.argsort(-(cost_span + duals @ span) / np.maximum(knapsack.sizes - 1, 1), kind="stable")
        self._scale = np.maximum(duals, 0.05 * cost_span.sum() / np.maximum(span.sum(axis=1), 1e-100))
        self._least_usage = knapsack.least(knapsack.usage)
        self._rest = self.order
        self._duals = _around(duals, self._scale)
        self._picks, self._cost, self._usage = map(np.array, zip(*map(self._respond, self._duals), strict=True))
        self._last_served = np.zeros(len(self._duals))
        self._pause = self._next_sharpening = 0

    def bounds(self, stage: int, cost: Floats, room: Floats, cutoff: float) -> Floats:
        knapsack = self._knapsack
        options = knapsack.span(self.order[stage])
        # Any duals of 0 or more give a true bound. The parent's cost one addition, and rule out most children.
        rest, serving = self._envelope(room)
        self._last_served[serving] = stage + 1
        charged = knapsack.cost[options, None] + knapsack.usage[:, options].T @ self._duals.T
        bounds = ((charged - charged.min(axis=0)).take(serving, axis=1) + (cost + rest)).ravel()
        self._leave_out(stage)
        open_ = np.flatnonzero(bounds < cutoff)
        option, parent = np.divmod(open_, len(cost))
        cost = cost[parent] + knapsack.cost[options][option]
        room = room[:, parent] - knapsack.usage[:, options][:, option]
        # A child leads to no plan if the remaining groups overfill a row even at their least usage.
        fits = (room >= self._least_usage[:, self._rest].sum(axis=1)[:, None]).all(axis=0)
        bounds[open_[~fits]] = np.inf
        open_ = open_[fits]
        cost = cost[fits]
        room = room[:, fits]
        bounds[open_] = cost + self._envelope(room)[0]
        if self._effort and len(self._rest) and stage >= self._next_sharpening:
            alive = bounds[open_] < cutoff
            bounds[open_[alive]] = self._sharpen(stage, cost[alive], room[:, alive], bounds[open_[alive]], cutoff)
        return bounds

    def completion(self, cost: Floats, room: Floats, bound: Floats) -> tuple[float, int, Callable[[], Ints]]:
        states = np.argsort(bound)[:_COMPLETED]
        fits = (self._usage.T[:, None, :] <= room[:, states, None]).all(axis=0)
        total = np.where(fits, cost[states, None] + self._cost, np.inf)
        state, serving = divmod(int(total.argmin()), len(self._cost))
        return total[state, serving], states[state], lambda: self._picks[serving].astype(np.int64)

    def _respond(self, duals: Floats) -> tuple[Ints, float, Floats]:
        """The best pick at ``duals``, and the cost and usage of its remaining groups."""
        knapsack = self._knapsack
        pick = knapsack.best(knapsack.charged(duals))
        rest = pick[self._rest]
        return pick.astype(np.int32), knapsack.cost[rest].sum(), knapsack.usage.take(rest, axis=1).sum(axis=1)

    def _leave_out(self, stage: int) -> None:
        self._rest = self.order[stage + 1 :]
        if len(self._duals) > 1.2 * _KEPT_DUALS:  # with fewer duals the bounds are weaker, but as true
            kept = np.sort(np.argsort(self._last_served, kind="stable")[-_KEPT_DUALS:])
            kept[0] = 0  # at duals of 0, the bound is exact at the last stage
            self._duals = self._duals[kept]
            self._picks = self._picks[kept]
            self._last_served = self._last_served[kept]
            self._cost = self._cost[kept]
            self._usage = self._usage[kept]
        if len(self._rest) < 32:  # add up afresh, since what is left of a long subtraction is mostly rounding
            taken = self._picks[:, self._rest]
            self._cost = self._knapsack.cost[taken].sum(axis=1)
            self._usage = self._knapsack.usage.T[taken].sum(axis=1)
        else:
            taken = self._picks[:, self.order[stage]]
            self._cost = self._cost - self._knapsack.cost[taken]
            self._usage = self._usage - self._knapsack.usage.T[taken]

    def _envelope(self, room: Floats, since: int = 0) -> tuple[Floats, Ints]:
        """The best bound on the remaining groups' cost for each column of ``room``, and the duals that give it."""
        duals = self._duals[since:]
        value = self._cost[since:] + (duals * self._usage[since:]).sum(axis=1)
        planes = np.vstack([-duals.T, value])
        points = np.column_stack([room.T, np.ones(room.shape[1])])
        serving = np.empty(len(points), dtype=np.int64)
        for first in range(0, len(points), _BLOCK):
            serving[first : first + _BLOCK] = (points[first : first + _BLOCK] @ planes).argmax(axis=1)
        return np.einsum("ij,ij->i", points, planes.T[serving]), serving + since

    def _sharpen(self, stage: int, cost: Floats, room: Floats, bounds: Floats, cutoff: float) -> Floats:
        """Raise the lowest of the states' ``bounds`` with new duals. When few help, some stages are skipped."""
        from solvers.exact.master import Master

        if not len(cost):
            return bounds
        master = Master(self._cost, self._usage, self._scale)
        known = len(self._duals)
        states = np.argsort(bounds)[: 16 * self._effort]
        trial = bounds[states]
        tight = 0
        found: list[tuple[Floats, Ints, float, Floats]] = []
        for _ in range(self._effort):
            at = int(trial.argmin())
            state = states[at]
            bound = trial[at]
            if bound >= cutoff or tight > 2 + 2 * len(found):
                break
            ceiling, duals = master.cheapest(room[:, state])
            if duals is None or cost[state] + ceiling - bound <= _LOOSE * min(cutoff - bound, 0.01 * abs(bound)):
                trial[at] = np.inf
                tight += 1
                continue
            pick, rest_cost, rest_usage = self._respond(duals)
            found.append((duals, pick, rest_cost, rest_usage))
            master.add(np.array([rest_cost]), rest_usage[None])
            trial = np.maximum(trial, cost[states] + rest_cost + duals @ (rest_usage[:, None] - room[:, states]))
        self._pause = 0 if len(found) > 2 else min(2 * self._pause + 1, 32)
        self._next_sharpening = stage + 1 + self._pause
        if not found:
            return bounds
        held = (self._duals, self._picks, self._cost, self._usage)
        joined = map(np.concatenate, zip(held, zip(*found, strict=True), strict=True))
        self._duals, self._picks, self._cost, self._usage = joined
        self._last_served = np.append(self._last_served, np.full(len(found), stage + 1))
        return np.maximum(bounds, cost + self._envelope(room, known)[0])


def _around(duals: Floats, scale: Floats) -> Floats:
    """Zeros, ``duals``, and points along rays from ``duals``: each row alone, and all together."""
    rays = np.vstack([np.eye(len(duals)), np.ones(len(duals))])
    moves = (_RADII[:, None, None] * np.vstack([rays, -rays])).reshape(-1, len(duals))
    return np.vstack([np.zeros(len(duals)), duals, np.maximum(duals + scale * np.expm1(moves), 0)])
