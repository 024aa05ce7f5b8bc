"""Cuts a covering problem down to the sites and clients that decide it, in pieces that share none."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.interface import Options

_BLOCK = 128  # rows that are compared at once
_WORTH_A_PASS = 0.9  # a pass that leaves more than this share of the pairs is the last


class Piece(NamedTuple):
    sites: Ints  # their numbers in the whole problem
    clients: Ints
    covers: Bools  # [site, client]

    def with_sites(self, kept: Bools) -> "Piece":
        return Piece(self.sites[kept], self.clients, self.covers[kept])

    def with_clients(self, kept: Bools) -> "Piece":
        return Piece(self.sites, self.clients[kept], self.covers.compress(kept, axis=1))

    def after_opening(self, opened: Bools) -> "Piece":
        return self.with_sites(~opened).with_clients(self.covers[opened].sum(axis=0) == 0)


def reduced(covers: Bools, forced: Bools, options: Options) -> tuple[Ints, list[Piece]]:
    """Sites to open, and pieces from small to large. With a smallest cover of each piece, they are a smallest cover."""
    opened = np.flatnonzero(forced)
    rest = Piece(np.arange(len(covers)), np.arange(covers.shape[1]), covers).after_opening(forced)
    size = math.inf
    while 0 < rest.covers.size < _WORTH_A_PASS * size:
        size = rest.covers.size
        # A client can go if all the sites of another client reach it too: covering that one covers it.
        rest = rest.with_clients(_minimal(rest.covers.T, options))
        # A site can go if another covers all of its clients, as all sites cost the same.
        rest = rest.with_sites(_minimal(~rest.covers, options))
        # A client's only site is in every cover.
        needed = rest.covers[:, rest.covers.sum(axis=0) == 1].sum(axis=1) > 0
        opened = np.append(opened, rest.sites[needed])
        rest = rest.after_opening(needed)
    return opened, sorted(_pieces(rest), key=lambda piece: len(piece.clients))


def _minimal(sets: Bools, options: Options) -> Bools:
    """[row]: whether no other row is a subset of it. Of equal rows the first stays, and with no time left all do."""
    is_minimal = np.ones(len(sets), bool)
    order = np.argsort(sets.sum(axis=1), kind="stable")
    kept = np.zeros((0, sets.shape[1]), np.float32)  # exact for these counts, and quick to multiply
    for first in range(0, len(sets), _BLOCK):
        if not options.remaining:
            break
        rows = order[first : first + _BLOCK]
        block = sets[rows].astype(np.float32)
        outside = 1 - block
        stays = (outside @ kept.T).all(axis=1) & ~np.tril(outside @ block.T == 0, -1).any(axis=1)
        is_minimal[rows] = stays
        kept = np.vstack([kept, block[stays]])
    return is_minimal


def _pieces(whole: Piece) -> Iterator[Piece]:
    left = np.ones(len(whole.clients), bool)
    while left.any():
        clients = np.arange(len(left)) == left.argmax()
        sites = np.zeros(len(whole.sites), bool)
        while (more := whole.covers[:, clients].any(axis=1) & ~sites).any():
            sites |= more
            clients |= whole.covers[more].any(axis=0)
        left &= ~clients
        yield whole.with_sites(sites).with_clients(clients)
