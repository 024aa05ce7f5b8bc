"""Depth-first branch and bound on whether two clients share a site (after Ryan and Foster, 1981).

Closing one site hardly moves the bound, as its neighbours cover nearly the same clients. So a node is split on the
whole group of sites that cover both of two clients: all of them are closed, or at least one is open.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Bools, Ints
from solvers.exact.location.covering.relaxation import CoverRelaxation, FractionalCover
from solvers.interface import Options

_LEAST_SHARE = 1e-5
_TIGHT = 1.01  # a client is tight if the shares of its sites add up to less
_LEAST_BALANCE = 0.01
# The balance of a split says most about how it moves the bound, and the clients' duals only a little.
_DUAL_POWER = 0.3
_DUAL_FLOOR = 0.02


class _CoverNode(NamedTuple):
    allowed: Bools
    rows: int  # how many of the relaxation's rows it inherits
    group: Bools | None = None  # sites of which one must open
    basis: Any = None  # its parent's, unless that is solved just before it


class CoverTree:
    """Looks for a cover with at most ``most`` sites. If it runs out of ``nodes`` to explore, there is none."""

    def __init__(self, covers: Bools, relaxation: CoverRelaxation, most: int) -> None:
        self._covers = covers
        self._relaxation = relaxation
        self._most = most
        self._root_rows = len(relaxation.rows)
        self.nodes = [_CoverNode(np.ones(len(covers), bool), self._root_rows)]
        self.found: Ints | None = None

    def explore(self, options: Options) -> bool:
        """Take the next node. False if its relaxation is not solved, which leaves it in place."""
        node = self.nodes[-1]
        relaxation = self._relaxation
        self._keep_rows(node.rows)
        if node.group is not None:
            relaxation.highs.setBasis(node.basis)
            relaxation.add(node.group[None].astype(float), np.ones(1))
        relaxed = relaxation.solve(node.allowed, self._most, options)
        if relaxed is None:
            return False
        if relaxed.bound > self._most:  # every cover in this node has too many sites
            self.nodes.pop()
            return True
        used = np.flatnonzero(relaxed.shares > _LEAST_SHARE)
        if len(used) <= self._most and self._covers[used].any(axis=0).all():
            self.found = used
            return True
        # Opening a site adds its reduced cost to the bound, so one that takes the bound past `most` stays closed.
        allowed = node.allowed & (relaxed.bound + relaxation.reduced <= self._most)
        group = self._group(relaxed, used)
        rows = len(relaxation.rows)
        self.nodes[-1:] = [
            _CoverNode(allowed, rows, group, relaxation.highs.getBasis()),
            _CoverNode(allowed & ~group, rows),
        ]
        return True

    def close(self) -> None:
        """Leave the relaxation with the rows that it came with."""
        self._keep_rows(self._root_rows)

    def _keep_rows(self, count: int) -> None:
        self._relaxation.drop(np.arange(len(self._relaxation.rows)) >= count)

    def _group(self, relaxed: FractionalCover, used: Ints) -> Bools:
        """The sites of the two clients that are nearest to half sharing one, favouring clients with high duals."""
        shares = relaxed.shares[used]
        covers = self._covers[used]
        tight = np.flatnonzero(shares @ covers < _TIGHT)
        members = covers[:, tight].astype(np.float32)
        together = (members.T * shares.astype(np.float32)) @ members
        importance = ((relaxed.duals[tight] + _DUAL_FLOOR) ** _DUAL_POWER).astype(np.float32)
        balance = together * (1 - together)
        if balance.max(initial=0.0) < _LEAST_BALANCE:  # no pair splits, so a single site must
            return np.arange(len(self._covers)) == used[np.abs(shares - 0.5).argmin()]
        first, second = np.unravel_index((balance * importance * importance[:, None]).argmax(), balance.shape)
        return self._covers[:, tight[first]] & self._covers[:, tight[second]]
