"""What is decided for each part."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Ints


@dataclass(frozen=True, eq=False)
class Plan:
    """Each array has a row per part or, inside a search, per option."""

    stock: Ints  # [part, place]
    offer: Ints  # [part, station]: which of the offers there is taken, and 0 for none
    owned: Ints  # [part]: the other units are leased

    @classmethod
    def owning(cls, stock: Ints, stations: int) -> "Plan":
        return cls(stock, np.broadcast_to(np.int64(0), (len(stock), stations)), stock.sum(axis=1))

    @classmethod
    def of_rows(cls, rows: Ints, places: int) -> "Plan":
        return cls(rows[:, :places], rows[:, places:-1], rows[:, -1])

    @property
    def rows(self) -> Ints:
        """The arrays side by side, which is how column generation tells plans apart."""
        return np.column_stack([self.stock, self.offer, self.owned])

    @property
    def total(self) -> Ints:
        return self.stock.sum(axis=1)
