"""Where a dated schedule changes so much that its mean would suit neither side."""

from itertools import pairwise

import numpy as np

from solvers.arrays import Bools, Floats

_SHORTEST_DAYS = 28  # so that a holiday is no season. An extract that a pause sets apart needs only a week
_LEAST_CHANGE = 0.1  # the hours that the stations gain or lose, as a share of all


def season_starts(hours: Floats, is_covered: Bools) -> list[int]:
    """The days on which a new season starts, from ``hours[day, station]``. Days in a pause are not covered."""
    days = np.flatnonzero(is_covered)
    sums = np.vstack([np.zeros(hours.shape[1]), hours[days].cumsum(axis=0)])
    follows_a_pause = np.diff(days, prepend=days[0]) > 1

    def cuts_within(first: int, stop: int) -> list[int]:
        cut = np.arange(first + 1, stop)
        cut = cut[np.minimum(cut - first, stop - cut) >= np.where(follows_a_pause[cut], 7, _SHORTEST_DAYS)]
        if not len(cut):
            return []
        before, after = (
            (sums[cut] - sums[first]) / (cut - first)[:, None],
            (sums[stop] - sums[cut]) / (stop - cut)[:, None],
        )
        change = np.abs(after - before).sum(axis=1)
        # With this weight the peak is at the day of a step, wherever in the span that is.
        best = (change * np.sqrt((cut - first) * (stop - cut))).argmax()
        if change[best] <= _LEAST_CHANGE * min(before[best].sum(), after[best].sum()):
            return []
        return [*cuts_within(first, cut[best]), cut[best], *cuts_within(cut[best], stop)]

    return days[cuts_within(0, len(days))].tolist()


def spans_between(cuts: list[int], is_covered: Bools) -> list[tuple[int, int]]:
    """The first day and the day after the last, of those that have any covered day."""
    edges = sorted({0, len(is_covered), *(cut for cut in cuts if 0 < cut < len(is_covered))})
    return [(first, stop) for first, stop in pairwise(edges) if is_covered[first:stop].any()]
