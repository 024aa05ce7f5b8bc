"""Plays that all start from today's shelves, summed by week and by part."""

from concurrent.futures import Executor
from functools import partial
from itertools import pairwise

import numpy as np

from optimodels.simulation.estimates import Estimate, Ratio
from optimodels.simulation.experiment import in_order
from optimodels.simulation.run import ON_TIME
from optimodels.simulation.timeline import Seasons, events_of, runs_of
from solvers.arrays import Floats


def played_from_today(
    seasons: Seasons, weeks: Floats, plays: int, seed: int, executor: Executor | None = None
) -> tuple[tuple[Estimate, Estimate], int]:
    """The backorder-days and late removals of a play, and the number of plays.

    Each is of the whole, then of each week between those edges, then of each part.
    """
    runs, each = runs_of(seasons, plays)
    waits, late = Ratio(), Ratio()
    for sums in in_order(partial(_run, seasons, weeks, each, seed), runs, executor):
        waits.add(sums[0], each)
        late.add(sums[1], each)
    first = seasons.systems[0]
    longest = np.minimum(first.longest_wait, weeks[-1]) * first.vmr
    by_scope = np.append(np.full(len(weeks), np.average(longest, weights=first.part_rate + 1e-300)), longest)
    return (waits.rate(by_scope), late.rate(float(first.vmr.max()))), runs * each


def _run(seasons: Seasons, weeks: Floats, plays: int, seed: int, number: int) -> tuple[Floats, Floats]:
    for_removals, for_rates = np.random.default_rng([number, seed]).spawn(2)
    removals, ready, is_planned = events_of(seasons, plays, for_removals, for_rates)
    first, length = seasons.systems[0], seasons.spans[-1]
    day_0 = removals.day // length * length + seasons.warm_up
    start, end = removals.day + first.grace[removals.part] - day_0, ready - day_0
    is_late = (end > start + ON_TIME) & (start < weeks[-1])
    part, start, end, is_planned = removals.part[is_late], start[is_late], end[is_late], is_planned[is_late]
    waits, late = np.zeros((2, len(weeks) + len(first.rate)))
    for since, until in pairwise(np.union1d(weeks, seasons.edges)):
        system = seasons.systems[np.searchsorted(seasons.edges, since, "right") - 1]
        is_flown = system.part_rate[part] > 0  # or else no aircraft is left to wait
        days = (np.minimum(end, until) - np.maximum(start, since)).clip(0) * (is_flown | is_planned)
        for sums, amounts in ((waits, days), (late, (since <= start) * (start < until) * is_flown * ~is_planned)):
            sums[[0, np.searchsorted(weeks, since, "right")]] += amounts.sum()
            sums[len(weeks) :] += np.bincount(part, amounts, len(first.rate))
    return waits, late
