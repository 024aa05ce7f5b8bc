"""Stock levels that change during a run.

A unit that is added is there at once. One that is taken away leaves when it is on its shelf, and serves until then.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Floats, Ints


class StockChanges(NamedTuple):
    """A unit to an entry, by part and then by day."""

    first: Ints  # [part + 1]
    day: Floats
    place: Ints  # as in the system's stock
    is_added: Bools

    @classmethod
    def none(cls, parts: int) -> "StockChanges":
        return cls(np.zeros(parts + 1, np.int64), np.zeros(0), np.zeros(0, np.int64), np.zeros(0, bool))

    @classmethod
    def in_cycles(cls, stock: Ints, days: Floats) -> "StockChanges":
        """``stock[period, part, place]`` holds from ``days[cycle, period]``, and the first also before the run."""
        steps = stock - np.roll(stock, 1, axis=0)
        period, part, place = (each.repeat(np.abs(steps[steps != 0])) for each in np.nonzero(steps))
        cycle, unit = np.divmod(np.arange(len(days) * len(part)), max(len(part), 1))
        is_a_change = (cycle > 0) | (period[unit] > 0)
        cycle, unit = cycle[is_a_change], unit[is_a_change]
        day = days[cycle, period[unit]]
        order = np.lexsort((day, part[unit]))
        unit = unit[order]
        first = np.searchsorted(part[unit], np.arange(stock.shape[1] + 1))
        return cls(first, day[order], place[unit], steps[period, part, place][unit] > 0)

    @classmethod
    def lent(cls, parts: int, part: Ints, place: Ints, day: Floats, starts: Floats, until: float) -> "StockChanges":
        """Each unit comes on its ``day`` after each of the ``starts``, and is taken back ``until`` days after that."""
        days = (starts[:, None] + np.append(day, np.full(len(day), until))).ravel()
        unit = np.resize(np.arange(2 * len(day)), len(days))
        order = np.lexsort((days, np.tile(part, 2)[unit]))
        part, place = (np.tile(each, 2)[unit[order]] for each in (part, place))
        return cls(np.searchsorted(part, np.arange(parts + 1)), days[order], place, unit[order] < len(day))

    def only(self, wanted: Bools) -> "StockChanges":
        first = np.searchsorted(self.part[wanted], np.arange(len(self.first)))
        return StockChanges(first, self.day[wanted], self.place[wanted], self.is_added[wanted])

    @property
    def part(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))
