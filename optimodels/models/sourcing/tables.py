"""The tables of fees and service behind the search: what goes into them, and how they grow."""

import numpy as np

from optimodels.data.schema import DAYS_A_YEAR
from optimodels.errors import InputError
from optimodels.models.allocation.network import Network
from optimodels.models.sourcing.offers import Offers
from optimodels.models.sourcing.problem import Sourcing
from optimodels.pipeline.cover_tables import Extent, Tables, Tariffs, cell_counts, tabulate_cover, useful_levels
from solvers import deadline
from solvers.arrays import Bools, Ints

_MOST_BYTES = 6e9


def tariffs_of(network: Network, offers: Offers) -> Tariffs:
    """An offer's first term is its response time, and the others are its tiers."""
    terms = offers.terms
    reliability = terms.reliability[:, None]
    days = np.column_stack([terms.response_days, terms.tier_day - 1])
    extra_days, window = np.unique(days, return_inverse=True)
    supplied = terms.reliability[offers.at] * network.demand.annual[..., None]
    arrays: tuple[np.ndarray, ...] = (
        offers.at,
        offers.yearly_cost(offers.at),
        offers.miss_cost(offers.at) * supplied,
        offers.price,
        terms.reliability * (terms.response_days == 0),
        extra_days,
        window.reshape(days.shape),
        np.hstack([reliability, np.zeros_like(terms.tier_step)]),
        np.hstack([np.zeros_like(reliability), DAYS_A_YEAR * reliability * terms.tier_step]),
    )
    return Tariffs(*map(np.ascontiguousarray, arrays))


class GrowingTables:
    """The tables of all parts, in slices that threads can grow side by side."""

    def __init__(self, problem: Sourcing) -> None:
        network = problem.network
        self.pipes, self.tariffs = network.pipes, tariffs_of(network, problem.offers)
        likely, enough = useful_levels(network.pipes, problem.goal.negligible)
        # A unit that adds no service can still free capital, by being leased back. It sits at the depot if it may.
        spare = np.repeat(problem.ownership.sellable[:, None], enough.shape[1], axis=1) * problem.capped
        spare[spare[:, 0] <= network.high[:, 0], 1:] = 0
        ceiling = np.clip(np.maximum(enough, spare), network.low, network.high)
        top = np.minimum(np.maximum(likely, network.low + 1), ceiling)
        self.extent = Extent(network.low, top, ceiling, deadline.alarm())
        self._sizes = cell_counts(self.pipes, self.extent, np.arange(len(ceiling)))
        self._slices: dict[int, Tables] = {}
        self._names = network.demand.parts

    def of(self, start: int, stop: int) -> Tables:
        if start not in self._slices:
            self._slices[start] = self._tabulated(np.arange(start, stop))
        return self._slices[start]

    def cut_short(self, parts: Ints, stock: Ints) -> Bools:
        """[plan, place]: where a plan has a table's last level, which only stands in for the levels beyond."""
        top = self.extent.top[parts]
        return (stock == top) & (top < self.extent.ceiling[parts])

    def grow(self, start: int, stop: int, cramped: Bools) -> None:
        """Lengthen a slice's tables where ``cramped[part in the slice, place]``."""
        old, (low, top, ceiling) = self.of(start, stop), (levels[start:stop] for levels in self.extent[:3])
        top[cramped] = np.minimum(top + (top - low) // 2 + 1, ceiling)[cramped]
        changed = np.flatnonzero(cramped.any(axis=1))
        new, pieces = self._tabulated(start + changed), np.split(old.cells, old.start[1:-1])
        for at, piece in zip(changed, np.split(new.cells, new.start[1:-1]), strict=True):
            pieces[at] = piece
        self._slices[start] = Tables(np.cumsum([0, *map(len, pieces)]), np.concatenate(pieces))

    def _tabulated(self, parts: Ints) -> Tables:
        self._sizes[parts] = cell_counts(self.pipes, self.extent, parts)
        if self._sizes.sum(dtype=float) * self.tariffs.offer.shape[2] * 24 > _MOST_BYTES:
            raise InputError(
                f"The search would need over {_MOST_BYTES / 1e9:g} GB, most of all for part "
                f"{self._names[self._sizes.argmax()]}. Narrow its stock with a min and max in limits, or drop offers."
            )
        return tabulate_cover(self.pipes, self.tariffs, self.extent, parts)
