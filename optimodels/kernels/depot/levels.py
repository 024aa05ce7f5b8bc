"""The stock levels that a search may use, and how far its tables reach."""

import math
from typing import NamedTuple

from optimodels.kernels.depot.echelons import lower_depot
from optimodels.kernels.depot.pipelines import DEPOT_MEAN, ROAD, THINNING, WEIGHT, Pipelines, widest_vmr
from optimodels.kernels.depot.tables import Echelons
from optimodels.kernels.probability.distributions import EXACT
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import lean
from solvers.runtime.deadline import GIVEN_UP, IN_TIME

_LEVELS_BETWEEN_LOOKS = 64
_LEAST_LEAP = 8


class LevelLimits(NamedTuple):
    """Arrays are [part, place], with the depot first.

    ``top`` is where the tables end. It starts at ``low``, and a search raises it wherever a higher level could matter,
    so it cuts off nothing but stock whose part has ``negligible`` backorders already.
    """

    low: Ints
    high: Ints
    top: Ints
    negligible: float
    alarm: Ints  # of the run's deadline


@lean
def first_tops(pipes: Pipelines, limits: LevelLimits, part: int, terms: Floats, margin: float) -> None:
    """Raise the stations' tops to a first guess: a ``margin`` well above their pipeline with an empty depot."""
    for j in range(len(pipes.server)):
        if terms[WEIGHT, j] > 0.0:
            mean = terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j]
            place = 1 + pipes.server[j]
            guess = int(mean + margin * (4.0 * math.sqrt(mean * widest_vmr(pipes, part, mean)) + 3.0))
            limits.top[part, place] = max(limits.top[part, place], min(guess, limits.high[part, place]))


@lean
def grown(limits: LevelLimits, part: int, too_short: Ints) -> bool:
    """Raise the tops that are marked as ``too_short``, and clear the marks. Says whether there were any."""
    any_grown = False
    for place in range(len(too_short)):
        if too_short[place]:
            limits.top[part, place] = min(limits.top[part, place] * 3 // 2 + 2, limits.high[part, place])
            too_short[place] = 0
            any_grown = True
    return any_grown


@lean
def lowered_in_time(echelons: Echelons, stock: int, alarm: Ints) -> bool:
    """``lower_depot``, unless the run is given up first. The exact method passes through every level on its way."""
    level = -1
    while level != stock and alarm[0] != GIVEN_UP:
        level = max(echelons.level[0] - _LEVELS_BETWEEN_LOOKS, stock) if echelons.method == EXACT else stock
        lower_depot(echelons, level, 0)
    return alarm[0] != GIVEN_UP


@lean
def next_depot_level(depot: int, lowest: int, alarm: Ints) -> int:
    """The level below or, once the run is overdue, a leap towards ``lowest``. That gives plans, but no bound."""
    if alarm[0] == IN_TIME or depot == lowest:
        return depot - 1
    return max(depot - max(depot // 2, _LEAST_LEAP), lowest)
