"""The frontiers of a lone site, worked out only at the totals that are listed."""

import math

import numpy as np

from optimodels.kernels.depot.gaps import LONG_FRONTIER, STEPS, Gaps
from optimodels.kernels.depot.levels import LevelLimits
from optimodels.kernels.depot.one_site import at_levels
from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.probability.distributions import reach, total_of, widest_of
from optimodels.kernels.probability.due_in import EXCESS, TAIL, DueIn, scenario_count
from optimodels.kernels.probability.routes import counts_of
from optimodels.kernels.probability.scenarios import CHANCE, FACTOR
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import kernel

_SITE = 1  # its place, behind an empty depot


def site_frontiers(
    pipes: Pipelines, limits: LevelLimits, parts: Ints, enough: Floats, whole: Floats | None
) -> tuple[Floats, Ints, Gaps]:
    """Rows of total, depot stock and backorders; how many each part has; and the gaps between them."""
    assert pipes.due_in is not None
    traces = []
    for part in parts.tolist():
        first, last = (0.0, math.inf) if whole is None else whole[part]
        floor = max(enough[part], limits.negligible)
        low, high = limits.low[part, _SITE], limits.high[part, _SITE]
        rate, window = pipes.rate[part, 0], pipes.window[part]
        traces.append(_trace(pipes.due_in, part, rate, window, (low, high), floor, (first, last)))
    sizes = np.array([len(points) for points in traces])
    total, tail, backorders = np.concatenate(traces).T
    part = np.repeat(parts, sizes)

    # Backorders are convex in the stock. So they lie above the tangents at a gap's ends, which meet this far below.
    start = np.flatnonzero((np.diff(total) > 1) & (np.diff(part) == 0))
    ends = np.column_stack([start, start + 1])
    width = total[start + 1] - total[start]
    slope = (backorders[start] - backorders[start + 1]) / width
    steeper, flatter = (tail[start] - slope).clip(0), (slope - tail[start + 1]).clip(0)
    sag = width * steeper * flatter / np.maximum(steeper + flatter, 1e-300)
    gaps = Gaps(part[start], total[ends], backorders[ends] - sag[:, None], backorders[start + 1])
    return np.column_stack([total, np.zeros(len(total)), backorders]), sizes, gaps


@kernel
def _trace(
    due_in: DueIn,
    part: int,
    rate: float,
    window: float,
    allowed: tuple[int, int],
    enough: float,
    whole: tuple[float, float],
) -> Floats:
    """Rows of total, P(X > total) and backorders. Every total in the range ``whole`` is among them."""
    routes, streams = due_in.routes[part], due_in.streams[part]
    counts = counts_of(routes, streams, rate, window)[0]
    mean = total_of(counts)
    low, high = allowed
    first, last = whole
    top = min(max(reach(mean, widest_of(counts) + due_in.uncertainty[part] * mean, enough), low), high)
    if top - low < LONG_FRONTIER:
        first, last = 0.0, math.inf
    levels = [low]
    while levels[-1] < top:
        level = levels[-1]
        step = 1 if first <= level < last else max(level // STEPS, 1)
        levels.append(min(level + step, top, math.ceil(first) if level < first < math.inf else top))
    points = np.zeros((len(levels), 3))
    for scenario in range(scenario_count(due_in, part)):
        factor, chance = due_in.scenarios[part, scenario, FACTOR], due_in.scenarios[part, scenario, CHANCE]
        counts = counts_of(routes, streams, rate * factor, window)[0]
        table = at_levels(counts, np.array(levels), np.zeros(0), np.zeros(0))
        for at in range(len(levels)):
            points[at, 0] = levels[at]
            points[at, 1] += chance * table[TAIL, at]
            points[at, 2] += chance * table[EXCESS, at]
    kept = 1
    while kept < len(levels) and points[kept - 1, 2] > enough:
        kept += 1
    return points[:kept]
