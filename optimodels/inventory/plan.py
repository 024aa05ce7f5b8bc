"""What is decided for each part, and its service. Arrays have a row per part or, in a search, per plan."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints


class Plan(NamedTuple):
    stock: Ints  # [part, place]
    offer: Ints  # [part, station]: which of the offers there is taken, and 0 for none
    leased: Ints  # [part]

    @classmethod
    def owning(cls, stock: Ints, stations: int = 0) -> "Plan":
        """Give the ``stations`` where offers are in play."""
        return cls(stock, np.zeros((len(stock), stations), np.int64), np.zeros(len(stock), np.int64))

    @property
    def total(self) -> Ints:
        return self.stock.sum(axis=1)

    @property
    def owned(self) -> Ints:
        return self.total - self.leased


def dealt(units: Ints, room: Ints) -> Ints:
    """[plan, place]: each plan's ``units[plan, 1]``, in the first places that have room."""
    return np.clip(units - (room.cumsum(axis=1) - room), 0, room)


class Service(NamedTuple):
    backorders: Floats  # [part, station]
    missed: Floats  # [part, station]: the share of removals not filled in time; 0 with no demand
    next_unit: Floats = np.zeros((0, 0))  # [part, place]: the backorders that one more unit there removes
    fees: Floats | float = 0.0  # [part]: a year, for its repairs and the offers that it takes
    shipments: Floats | float = 0.0  # [part]: a year, from one station to another
    flows: Floats | None = None  # [from, to]: those of all parts, where stations ship to each other
