"""The stock levels that a search may use, and how far its tables reach."""

import math
from typing import NamedTuple

from optimodels.pipeline.sweep import DEPOT_MEAN, EXACT, ROAD, THINNING, WEIGHT, Pipelines, Sweep, lower_depot
from solvers.arrays import Floats, Ints
from solvers.compiled import kernel
from solvers.deadline import GIVEN_UP, IN_TIME

UNLIMITED = 10**9
_LEVELS_BETWEEN_LOOKS = 64
_LEAST_LEAP = 8


class Box(NamedTuple):
    """Arrays are [part, place], with the depot first.

    ``top`` is where the tables end. It starts at ``low``, and a search raises it wherever a higher level could matter,
    so it cuts off nothing but stock whose part has ``negligible`` backorders already.
    """

    low: Ints
    high: Ints
    top: Ints
    negligible: float
    alarm: Ints  # of the run's deadline


@kernel
def first_tops(pipes: Pipelines, box: Box, part: int, terms: Floats) -> None:
    """Raise the stations' tops to a first guess: well above their pipeline with an empty depot."""
    for j in range(len(pipes.server)):
        if terms[WEIGHT, j] > 0.0:
            mean, place = terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j], 1 + pipes.server[j]
            guess = int(mean + 4.0 * math.sqrt(mean * pipes.vmr[part]) + 3.0)
            box.top[part, place] = max(box.top[part, place], min(guess, box.high[part, place]))


@kernel
def grown(box: Box, part: int, cramped: Ints) -> bool:
    """Raise the tops that are marked as ``cramped``, and clear the marks. Says whether there were any."""
    any_grown = False
    for place in range(len(cramped)):
        if cramped[place]:
            box.top[part, place] = min(box.top[part, place] * 3 // 2 + 2, box.high[part, place])
            cramped[place], any_grown = 0, True
    return any_grown


@kernel
def lowered_in_time(sweep: Sweep, stock: int, alarm: Ints) -> bool:
    """``lower_depot``, unless the run is given up first. An exact sweep passes through every level on its way."""
    while sweep.method == EXACT and sweep.level[0] - stock > _LEVELS_BETWEEN_LOOKS and alarm[0] != GIVEN_UP:
        lower_depot(sweep, sweep.level[0] - _LEVELS_BETWEEN_LOOKS)
    if alarm[0] == GIVEN_UP:
        return False
    lower_depot(sweep, stock)
    return True


@kernel
def next_depot_level(depot: int, lowest: int, alarm: Ints) -> int:
    """The level below or, once the run is overdue, a leap towards ``lowest``. That gives plans, but no bound."""
    if alarm[0] == IN_TIME or depot == lowest:
        return depot - 1
    return max(depot - max(depot // 2, _LEAST_LEAP), lowest)
