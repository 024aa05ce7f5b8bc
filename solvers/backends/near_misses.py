"""Getting a plan that truly fits from a back end that lets rows be missed by a hair."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack

ROW_SIZE = 1e4  # what a row is scaled to, so that a back end's absolute tolerances are small beside it
_LARGEST_COEFFICIENT = 1e4 * ROW_SIZE
_MOST_CUTS = 30
MARGINS = (1e-9, 1e-7, 1e-5, 1e-3)


def scaled_rows(knapsack: Knapsack) -> tuple[Floats, Floats, Floats]:
    """The rows as usage above each group's least, the room for that, and the power of ten that scales both.

    An option that could not fit thousands of times over has its coefficient capped, which rules it out just as well.
    """
    extra = knapsack.above_least(knapsack.usage)
    room = knapsack.room()
    size = np.maximum(np.abs(room), 1e-4 * np.abs(knapsack.least(knapsack.usage)).sum(axis=1))
    size = np.where(size > 0, size, extra.min(axis=1, where=extra > 0, initial=1.0))
    scale = ROW_SIZE / 10.0 ** np.ceil(np.log10(np.maximum(size, 1e-200)))
    return np.minimum(extra * scale[:, None], _LARGEST_COEFFICIENT), room * scale, scale


def solve_until_it_fits(
    knapsack: Knapsack,
    best: Incumbent,
    minimise: Callable[[], tuple[Ints | None, float]],
    add_limit: Callable[[Ints, Floats, float], None],
) -> None:
    """Give ``best`` the pick and bound of ``minimise``, and while the pick misses a row, rule it out and solve again.

    At first a cut removes only picks that miss too, so the bound stays valid. If that does not soon end the misses, the
    row itself is tightened: that finds a plan, but later bounds no longer count.
    """
    cuts = 0
    margins = iter(MARGINS)
    exact = True
    while True:
        pick, bound = minimise()
        if exact:
            best.prove(min(bound, knapsack.outside))
        if pick is None or best.offer(knapsack.plan(pick)):
            return
        extra, room, scale = scaled_rows(knapsack)
        row = int((knapsack.slack(pick) * scale).argmin())
        if cuts < _MOST_CUTS and (not cuts or best.options.elapsed < 0.2 * best.options.time_limit):
            add_limit(*_cut(knapsack, row, pick))
            cuts += 1
        elif margin := next(margins, None):
            add_limit(np.arange(len(knapsack.cost)), extra[row], room[row] - margin * ROW_SIZE)
            exact = False
        else:
            return


def _cut(knapsack: Knapsack, row: int, pick: Ints) -> tuple[Ints, Floats, float]:
    """A limit against the picks that use at least as much of ``row`` as ``pick`` in every group, and so miss it too.

    It compares the usages as given: counted from a huge least usage, an option that fits can equal one that does not.
    """
    usage = knapsack.usage[row]
    can_use_less = usage[pick] > knapsack.least(usage)
    as_much = np.flatnonzero((usage >= knapsack.spread(usage[pick])) & knapsack.spread(can_use_less))
    return as_much, np.ones(len(as_much)), np.count_nonzero(can_use_less) - 1.0
