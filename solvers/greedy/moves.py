"""Changing one group's option at a time: to make a pick fit, and then to make it cheaper."""

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.interface import Options
from solvers.menu import Menu

_PATIENCE = 40  # dead ends before repair gives up
_BATCH = 200  # moves that are tried in turn before all are ranked again


def repair(menu: Menu, pick: Ints, prices: Floats, options: Options) -> Ints | None:
    """A pick that fits, by the moves that remove the most excess for their reduced cost; None if they find none."""
    pick, reduced = pick.copy(), menu.relax(prices)[1]
    weights = 1 / np.maximum(menu.room(), 1e-100)
    weights *= 1 + 10 * menu.rows * (prices / weights) / max((prices / weights).sum(), 1e-100)
    dead_ends = 0
    while (slack := menu.slack(pick)).min() < 0:
        if dead_ends > _PATIENCE or not options.remaining:
            return None
        excess = weights @ np.maximum(-slack, 0)
        after = menu.usage - menu.spread(menu.usage[:, pick] + slack[:, None])
        relief = excess - weights @ np.maximum(after, 0, out=after)
        moves = np.flatnonzero(relief > 1e-9 * excess)
        # What a move frees beyond the excess is paid for and wasted.
        price = np.maximum(menu.cost[moves] - menu.cost[pick[menu.group[moves]]], reduced[moves]) / relief[moves]
        for move in moves[np.argsort(price)[: min(_BATCH, 1 + len(moves) // 50)]]:
            group = menu.group[move]
            left = slack - menu.usage[:, move] + menu.usage[:, pick[group]]
            if weights @ (np.maximum(-slack, 0) - np.maximum(-left, 0)) >= 0.9 * relief[move]:
                pick[group], slack = move, left
        if weights @ np.maximum(-menu.slack(pick), 0) >= excess:
            weights[slack < 0] *= 2
            dead_ends += 1
    return pick


def improve(menu: Menu, pick: Ints, prices: Floats, options: Options, among: Bools | bool = True) -> Ints:
    """Spend the slack of a pick that fits, on the moves that save the most for the priced usage that they add."""
    pick = pick.copy()
    moves = np.flatnonzero((menu.cost < menu.spread(menu.cost[pick])) & among)
    while options.remaining:
        slack, held = menu.slack(pick), pick[menu.group[moves]]
        saving, added = menu.cost[held] - menu.cost[moves], menu.usage[:, moves] - menu.usage[:, held]
        possible = (saving > 0) & (added <= slack[:, None]).all(axis=0)
        if not possible.any():
            break
        moves, saving, added = moves[possible], saving[possible], added[:, possible]
        with np.errstate(over="ignore"):
            ranked = np.argsort(prices @ added / saving, kind="stable")
        ranked = ranked[np.sort(np.unique(menu.group[moves[ranked]], return_index=True)[1])]  # each group's best
        fits = np.logical_and.accumulate((np.cumsum(added[:, ranked], axis=1) <= slack[:, None]).all(axis=0))
        taken = moves[ranked[fits]]
        pick[menu.group[taken]] = taken
    return pick
