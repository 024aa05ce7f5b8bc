"""Puts each hole on an aircraft, and counts the aircraft on the ground."""

from typing import NamedTuple

import numpy as np

from optimodels.simulation.removals import pick
from optimodels.simulation.system import Fleets
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, kernel

_TRIES = 16  # of a random position, before all are searched
_MOST_POSITIONS = 10**6  # of one part in a fleet; more would make no difference to which aircraft is hit


class Holes(NamedTuple):
    """Needs that have outlasted their window, by part and then by start."""

    part: Ints
    station: Ints
    start: Floats
    end: Floats

    def where(self, chosen: Bools) -> "Holes":
        if chosen.all():
            return self
        return Holes(self.part[chosen], self.station[chosen], self.start[chosen], self.end[chosen])


def days_grounded(fleets: Fleets, holes: Holes, rob: bool, random: np.random.Generator) -> Floats:
    """[2, fleet]: aircraft days on the ground, and days on which fewer fly than are required."""
    robbing_stations = fleets.share.shape[1] if rob else 0
    owner = np.zeros(len(holes.part), np.int64)
    if len(fleets.aircraft) > 1:
        owner = pick(fleets.share[holes.part, holes.station], np.arange(len(owner)), random)
    grounded = np.empty((2, len(fleets.aircraft)))
    for fleet, aircraft in enumerate(fleets.aircraft.tolist()):
        qpa = np.minimum(fleets.qpa[:, fleet], max(_MOST_POSITIONS // aircraft, 1))
        own = holes.where(owner == fleet)
        tail, start = _place(own, aircraft, qpa, random)
        tail = tail[start < own.end]
        own = own._replace(start=start).where(start < own.end)
        order = np.concatenate([own.start, own.end]).argsort(kind="stable")
        days = _days_by_count(own, tail, order, aircraft, qpa, robbing_stations)
        spare = aircraft - fleets.required[fleet]
        too_few = days[spare + 1 :].sum() + (1 - fleets.takeover) * days[1 : spare + 1].sum()
        grounded[:, fleet] = (days * np.arange(aircraft + 1)).sum(), too_few
    return grounded


@kernel
def _place(holes: Holes, aircraft: int, qpa: Ints, random: np.random.Generator) -> tuple[Ints, Floats]:
    """The aircraft of each hole, and from when: any fitted unit is as likely as another to be the one removed.

    While the fleet has no unit of a part left, a further hole waits for the first position that is filled.
    """
    part = holes.part
    start = holes.start.copy()
    tail = np.empty(len(part), np.int64)
    empty_until = np.empty(0)
    for hole in range(len(part)):
        if hole == 0 or part[hole] != part[hole - 1]:
            empty_until = np.zeros(aircraft * qpa[part[hole]])
        positions = len(empty_until)
        position = 0
        for _ in range(_TRIES):
            position = int(random.random() * positions)
            if empty_until[position] <= start[hole]:
                break
        else:
            position = _scarce_position(empty_until, start[hole], random.random())
        start[hole] = max(start[hole], empty_until[position])
        empty_until[position] = max(holes.end[hole], empty_until[position])
        tail[hole] = position % aircraft
    return tail, start


@inner
def _scarce_position(empty_until: Floats, day: float, uniform: float) -> int:
    """One of the positions that hold a unit on this day, or else the first that will."""
    fitted = 0
    first = 0
    for position in range(len(empty_until)):
        fitted += empty_until[position] <= day
        if empty_until[position] < empty_until[first]:
            first = position
    skip = int(uniform * fitted)
    for position in range(len(empty_until) if fitted else 0):
        skip -= empty_until[position] <= day
        if skip < 0:
            return position
    return first


@kernel
def _days_by_count(holes: Holes, tail: Ints, order: Ints, aircraft: int, qpa: Ints, robbing_stations: int) -> Floats:
    """The days spent with 1, 2, ... aircraft down. ``order`` sorts the holes' starts, followed by their ends.

    Robbing gathers a station's holes on as few aircraft as can carry them: the k-th is needed while any part has
    more holes there than k − 1 aircraft have positions.
    """
    days = np.zeros(aircraft + 1)
    open_holes = np.zeros(aircraft, np.int64)
    missing = np.zeros((len(qpa), robbing_stations), np.int64)
    needed_by = np.zeros((robbing_stations, aircraft + 1), np.int64)  # [station, k]: holes on the k-th aircraft
    down = 0
    gathered = 0
    before = 0.0
    for event in order:
        opens = event < len(tail)
        hole, change = (event, 1) if opens else (event - len(tail), -1)
        now = holes.start[hole] if opens else holes.end[hole]
        days[min(down, gathered) if robbing_stations else down] += now - before
        before = now
        open_holes[tail[hole]] += change
        down += change * (open_holes[tail[hole]] == int(opens))
        if robbing_stations:
            part, station = holes.part[hole], holes.station[hole]
            missing[part, station] += change
            k = min((missing[part, station] - int(opens)) // qpa[part], aircraft)
            needed_by[station, k] += change
            gathered += change * (needed_by[station, k] == int(opens))
    return days
