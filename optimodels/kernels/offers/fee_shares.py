"""Spreads the providers' yearly fees over the parts and stations that could make them due.

A plan that pays a share wherever it takes a provider's offer pays at most the whole fee. So any spread leaves the parts
independent and gives a lower bound. It is tight when nobody who would gain by the provider is put off by the share, or
else everybody is, and so each fee is spread in proportion to those gains.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import kernel

if TYPE_CHECKING:  # so that the kernel is not compiled again whenever a reader changes
    from optimodels.inventory.offers import Offers


class FeeShares:
    """Shares are arrays [scope, cell, choice], over the scopes that have fees; a cell is a part at a station."""

    def __init__(self, offers: "Offers") -> None:
        needs = offers.needs.reshape(2, -1, offers.at.shape[2])
        self.needs = needs[(needs >= 0).any(axis=(1, 2))]
        self.fee = offers.annual_fee
        self.shape = offers.at.shape

    def none(self) -> Floats:
        return np.zeros(self.needs.shape)

    def surcharge(self, shares: Floats, undecided: Bools, closed: Bools) -> Floats:
        """[part, station, choice]: the shares of the undecided fees, or infinity for a provider that is closed."""
        charged = np.where(np.append(undecided, False)[self.needs], shares, 0.0).sum(axis=0)
        return np.where(np.append(closed, False)[self.needs].any(axis=0), math.inf, charged).reshape(self.shape)

    def respread(self, shares: Floats, worth: Floats, undecided: Bools, step: float) -> tuple[Floats, Floats]:
        """The shares moved by ``step`` of the way towards the gains that ``worth`` shows, and each fee's whole gain."""
        moved = shares.copy()
        gain = np.zeros(len(self.fee))
        for needs, some in zip(self.needs, moved, strict=True):
            _respread(needs, worth.reshape(needs.shape), self.fee * undecided, step, some, gain)
        return moved, gain


@kernel
def _respread(needs: Ints, worth: Floats, fee: Floats, step: float, shares: Floats, total: Floats) -> None:
    """A provider's offers in one cell bear the same share, which counts once, as only one of them can be taken."""
    cells, choices = needs.shape
    gains, spread = np.zeros((cells, choices)), np.zeros(len(fee))
    for cell in range(cells):
        for c in range(choices):
            due = needs[cell, c]
            if due < 0 or fee[due] == 0.0:
                continue
            with_it = math.inf
            without = math.inf
            first = c
            for other in range(choices):
                if needs[cell, other] == due:
                    with_it, first = min(with_it, worth[cell, other]), min(first, other)
                else:
                    without = min(without, worth[cell, other])
            gains[cell, c] = max(without - with_it + shares[cell, c], 0.0)
            if first == c:
                total[due] += gains[cell, c]
                spread[due] += shares[cell, c]
    for cell in range(cells):
        for c in range(choices):
            due = needs[cell, c]
            if due >= 0 and total[due] > 0.0 and fee[due] > 0.0:
                kept = 1.0 - step
                new = (fee[due] - kept * spread[due]) * gains[cell, c] / total[due]
                shares[cell, c] = kept * shares[cell, c] + max(new, 0.0)
