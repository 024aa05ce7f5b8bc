"""From each part's holes to the chance that enough aircraft can fly."""

import math

import numpy as np

from optimodels.kernels.probability.availability import Redundancy
from solvers.arrays import Floats
from solvers.runtime.compiled import kernel

_SURELY = 20.0  # in logarithms: so many holes that they are this unlikely to fit on the spare aircraft never do


def most_holes(fleet: Redundancy, qpa: Floats) -> int:
    """So many holes of one part ground more aircraft than are spare."""
    spare = fleet.aircraft - fleet.required
    if not spare:
        return 1
    crowding = math.log(fleet.aircraft / spare)
    return 1 + int(min(spare * qpa.max(), (spare * (crowding + 1) + _SURELY) / crowding))


def enough_aircraft(fleet: Redundancy, chances: Floats, qpa: Floats) -> float:
    """From ``chances[part, holes]``, whose last column is for ``most_holes`` or more.

    A part's holes take its positions at random, and the parts are independent. A cold spare flies only if it starts.
    """
    down = _aircraft_down(np.ascontiguousarray(chances), np.array(qpa, float), fleet.aircraft, fleet.required)
    takeover = fleet.switch_probability if fleet.cold else 1.0
    return min(float(down[0] + takeover * down[1:].sum()), 1.0)


@kernel
def _aircraft_down(chances: Floats, qpa: Floats, aircraft: int, required: int) -> Floats:
    """The chance of 0, 1, ... aircraft on the ground, up to the number that are spare."""
    spare = aircraft - required
    down, placed = np.zeros(spare + 1), np.zeros(spare + 1)
    down[0] = 1.0
    for part in range(len(qpa)):
        for count in range(spare + 1):
            placed[count] = down[count]
            down[count] *= chances[part, 0]
        for holes in range(int(min(chances.shape[1] - 2, spare * qpa[part]))):
            # The next hole is on an aircraft that is down already, or grounds one more.
            free = aircraft * qpa[part] - holes
            for count in range(spare, -1, -1):
                placed[count] *= max(count * qpa[part] - holes, 0.0) / free
                if count:
                    placed[count] += placed[count - 1] * (aircraft - count + 1) * qpa[part] / free
                down[count] += chances[part, holes + 1] * placed[count]
    return down
