"""Set covering with sites that all cost the same: the fewest of them that reach every client."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.exact.location.covering.reduction import Piece, reduced
from solvers.exact.location.covering.search import PieceSearch
from solvers.interface import Options


class Covering:
    """``covers[site, client]`` must give every client a site. The search starts near the sites ``start``."""

    def __init__(self, covers: Bools, forced: Bools, start: Ints, options: Options) -> None:
        self._opened, self._pieces = reduced(covers, forced, options)
        self._searches = [
            PieceSearch(piece.covers, _most_alike(piece, covers[start]), options) for piece in self._pieces
        ]

    @property
    def sites(self) -> Ints:
        """The smallest cover so far."""
        chosen = (piece.sites[search.best] for piece, search in zip(self._pieces, self._searches, strict=True))
        return np.concatenate([self._opened, *chosen])

    @property
    def bound(self) -> int:
        """No cover has fewer sites."""
        return len(self._opened) + sum(search.bound for search in self._searches)

    def guess(self, most: int) -> None:
        """A short search for a cover with at most so many sites."""
        self._attempt(most, PieceSearch.guess)

    def relax(self, most: int) -> None:
        """A quick try for a bound above ``most``."""
        self._attempt(most, PieceSearch.relax)

    def decide(self, most: int) -> None:
        """Find a cover with at most so many sites or prove that there is none, unless the time runs out."""
        self._attempt(most, PieceSearch.decide)

    def _attempt(self, most: int, attempt: Callable[[PieceSearch, int], bool]) -> None:
        """The small pieces come first, so that the largest knows how many sites are left for it."""
        for search in self._searches:
            while self.bound <= most < len(self.sites) and search.bound < len(search.best):
                room = most - (self.bound - search.bound)  # the other pieces need at least their bounds
                if not attempt(search, min(room, len(search.best) - 1)):
                    break


def _most_alike(piece: Piece, reached: Bools) -> Ints:
    """For each row of ``reached`` that touches the piece, the piece's site that covers most of the same clients."""
    shared = reached[:, piece.clients].astype(np.float32) @ piece.covers.T.astype(np.float32)
    return np.unique(shared[shared.any(axis=1)].argmax(axis=1))
