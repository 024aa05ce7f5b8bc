"""Changing one group's option at a time: to make a pick fit, and then to make it cheaper."""

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.interface import Options
from solvers.knapsacks.knapsack import Knapsack

_PATIENCE = 40  # dead ends before repair gives up
_BATCH = 200  # moves that are tried in turn before all are ranked again


def repair(knapsack: Knapsack, pick: Ints, duals: Floats, options: Options) -> Ints | None:
    """A pick that fits, by the moves that remove the most excess for their reduced cost; None if they find none."""
    pick = pick.copy()
    reduced = knapsack.relax(duals)[1]
    weights = 1 / np.maximum(knapsack.room(), 1e-100)
    weights *= 1 + 10 * knapsack.rows * (duals / weights) / max((duals / weights).sum(), 1e-100)
    dead_ends = 0
    while (slack := knapsack.slack(pick)).min() < 0:
        if dead_ends > _PATIENCE or not options.remaining:
            return None
        excess = weights @ np.maximum(-slack, 0)
        after = knapsack.usage - knapsack.spread(knapsack.usage[:, pick] + slack[:, None])
        relief = excess - weights @ np.maximum(after, 0, out=after)
        moves = np.flatnonzero(relief > 1e-9 * excess)
        # What a move frees beyond the excess is paid for and wasted.
        paid = np.maximum(knapsack.cost[moves] - knapsack.cost[pick[knapsack.group[moves]]], reduced[moves])
        for move in moves[np.argsort(paid / relief[moves])[: min(_BATCH, 1 + len(moves) // 50)]]:
            group = knapsack.group[move]
            left = slack - knapsack.usage[:, move] + knapsack.usage[:, pick[group]]
            if weights @ (np.maximum(-slack, 0) - np.maximum(-left, 0)) >= 0.9 * relief[move]:
                pick[group] = move
                slack = left
        if weights @ np.maximum(-knapsack.slack(pick), 0) >= excess:
            weights[slack < 0] *= 2
            dead_ends += 1
    return pick


def improve(knapsack: Knapsack, pick: Ints, duals: Floats, options: Options, among: Bools | bool = True) -> Ints:
    """Spend the slack of a pick that fits, on the moves that save most for the usage that they add, at ``duals``."""
    pick = pick.copy()
    moves = np.flatnonzero((knapsack.cost < knapsack.spread(knapsack.cost[pick])) & among)
    while options.remaining:
        slack = knapsack.slack(pick)
        held = pick[knapsack.group[moves]]
        saving = knapsack.cost[held] - knapsack.cost[moves]
        added = knapsack.usage[:, moves] - knapsack.usage[:, held]
        possible = (saving > 0) & (added <= slack[:, None]).all(axis=0)
        if not possible.any():
            break
        moves = moves[possible]
        added = added[:, possible]
        with np.errstate(over="ignore"):
            ranked = np.argsort(duals @ added / saving[possible], kind="stable")
        ranked = ranked[np.sort(np.unique(knapsack.group[moves[ranked]], return_index=True)[1])]  # each group's best
        fits = np.logical_and.accumulate((np.cumsum(added[:, ranked], axis=1) <= slack[:, None]).all(axis=0))
        taken = moves[ranked[fits]]
        pick[knapsack.group[taken]] = taken
    return pick
