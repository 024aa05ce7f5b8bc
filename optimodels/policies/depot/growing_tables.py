"""The tables of fees and service behind the search: how far they reach, and how they grow."""

import numpy as np

from optimodels.errors import InputError
from optimodels.inventory.network import as_echelons
from optimodels.inventory.sourcing import SourcingCost
from optimodels.kernels.offers.tables import Extent, OfferTables, cell_counts, tabulate_offers, useful_levels
from solvers.arrays import Bools, Ints
from solvers.runtime import deadline

_MOST_BYTES = 6e9


class GrowingTables:
    """The tables of all parts, in slices that threads can grow side by side."""

    def __init__(self, cost: SourcingCost) -> None:
        network, ownership = cost.network, cost.ownership
        low, high = as_echelons(network, network.low), as_echelons(network, network.high)
        self.tariffs = cost.tariffs
        self.pipes = network.pipes_for(self.tariffs.extra_days.max())
        likely, enough = useful_levels(self.pipes, cost.goal.negligible)
        # A unit that adds no service can still bring money in, by being leased back. It sits at the depot if it may.
        earning = ownership.sellable * (ownership.leaseback_pays | cost.capped)
        spare = np.repeat(earning[:, None], enough.shape[1], axis=1)
        spare[spare[:, 0] <= high[:, 0], 1:] = 0
        # It can also spare a move, by staying where it is held.
        staying = as_echelons(network, ownership.held.stock) * (ownership.move > 0)[:, None]
        ceiling = np.clip(np.maximum.reduce([enough, spare, staying]), low, high)
        self.extent = Extent(low, np.minimum(np.maximum(likely, low + 1), ceiling), ceiling, deadline.alarm())
        self._sizes = cell_counts(self.pipes, self.extent, np.arange(len(ceiling)))
        self._slices: dict[int, OfferTables] = {}
        self._names = network.demand.parts

    def of(self, start: int, stop: int) -> OfferTables:
        if start not in self._slices:
            self._slices[start] = self._tabulated(np.arange(start, stop))
        return self._slices[start]

    def extent_of(self, start: int, stop: int) -> Extent:
        low, top, ceiling, alarm = self.extent
        return Extent(low[start:stop], top[start:stop], ceiling[start:stop], alarm)

    def grow(self, start: int, stop: int, too_short: Bools) -> None:
        """Lengthen a slice's tables where ``too_short[part in the slice, place]``."""
        old = self.of(start, stop)
        low, top, ceiling, _ = self.extent_of(start, stop)
        top[too_short] = np.minimum(top + (top - low) // 2 + 1, ceiling)[too_short]
        changed = np.flatnonzero(too_short.any(axis=1))
        new = self._tabulated(start + changed)
        pieces = np.split(old.cells, old.start[1:-1])
        for at, piece in zip(changed, np.split(new.cells, new.start[1:-1]), strict=True):
            pieces[at] = piece
        self._slices[start] = OfferTables(np.cumsum([0, *map(len, pieces)]), np.concatenate(pieces))

    def _tabulated(self, parts: Ints) -> OfferTables:
        self._sizes[parts] = cell_counts(self.pipes, self.extent, parts)
        if self._sizes.sum(dtype=float) * self.tariffs.offer.shape[2] * 24 > _MOST_BYTES:
            raise InputError(
                f"The search would need over {_MOST_BYTES / 1e9:g} GB, most of all for part "
                f"{self._names[self._sizes.argmax()]}. Narrow its stock with a min and max in limits, or drop offers."
            )
        return tabulate_offers(self.pipes, self.tariffs, self.extent, parts)
