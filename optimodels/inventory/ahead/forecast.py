"""What to expect in each week, and what each open order would save if it came sooner."""

from typing import NamedTuple

import numpy as np

from optimodels.inventory.ahead.curves import Curves, before_the_depot_is_felt, curves_of
from optimodels.inventory.ahead.nodes import BACKORDERS, LATE, MONEY
from optimodels.inventory.ahead.start import Flying, Start
from optimodels.inventory.delay import Delay
from solvers.arrays import Floats, Ints

LEAST_SAVING = 0.01  # backorder-days: less is not worth a call


class Forecast(NamedTuple):
    by_week: Floats  # [part, week, BACKORDERS | LATE]: backorder-days and late removals
    expedited: Ints  # lots, the best first
    saved: Floats  # [those, BACKORDERS | LATE | MONEY]: each given those before it


def forecast(
    flying: Flying, start: Start, delay: Delay, parts: Ints | None = None, lots: Ints | None = None, day: float = 0.0
) -> Forecast:
    """Of all parts, or only right for ``parts``. The ``lots`` could arrive on that ``day``."""
    parts = np.arange(len(start.wanted)) if parts is None else parts
    lots = np.zeros(0, np.int64) if lots is None else lots[start.day[lots] > day]
    by_week = before_the_depot_is_felt(flying, start.serviceable, parts)
    chosen = [(lots[:0], np.zeros((0, 3)), np.zeros((0, 3)))]
    for curves in curves_of(flying, start, delay, parts, np.inf if len(lots) else flying.days):
        by_week[curves.parts] += curves.by_week()
        chosen += _in_turn(curves, start, lots[np.isin(start.part[lots], curves.parts)], day)
    expedited, saved, rank = map(np.concatenate, zip(*chosen, strict=True))
    order = np.lexsort((-rank[:, BACKORDERS], -rank[:, MONEY]))
    return Forecast(by_week, expedited[order], saved[order])


def _in_turn(curves: Curves, start: Start, lots: Ints, day: float) -> list[tuple[Ints, Floats, Floats]]:
    """Each round takes every part's best lot. Its rank is the least saving so far, which keeps a part's in order."""
    counts, steps = curves.counts.copy(), np.arange(curves.counts.shape[1])
    first = curves.flying.step_of(day)
    least, rounds = np.full((len(counts), 3), np.inf), []
    while len(lots):
        part, last = np.searchsorted(curves.parts, start.part[lots]), curves.flying.step_of(start.day[lots])
        (owner, units), pair = np.unique([part, start.units[lots]], axis=1, return_inverse=True)
        so_far = np.pad(curves.saved(owner, counts[owner], units).cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
        saved = so_far[pair, :, last] - so_far[pair, :, first]
        # Of two that save alike, the later one also helps beyond the days ahead.
        order = np.lexsort((-start.day[lots], -saved[:, BACKORDERS], -saved[:, MONEY], part))
        order = order[(saved[order, BACKORDERS] >= LEAST_SAVING) | (saved[order, LATE] >= LEAST_SAVING)]
        is_best = np.diff(part[order], prepend=-1) > 0
        best = order[is_best]
        least[part[best]] = np.minimum(least[part[best]], saved[best])
        rounds.append((lots[best], saved[best], least[part[best]]))
        counts[part[best]] += start.units[lots[best], None] * ((steps >= first) & (steps < last[best, None]))
        lots = lots[order[~is_best]]
    return rounds
