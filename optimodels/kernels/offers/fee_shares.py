"""Spreads the providers' yearly fees over the parts and stations that could make them due.

A plan that pays a share wherever it takes a provider's offer pays at most the whole fee. So any spread leaves the parts
independent and gives a lower bound. It is tight when nobody who would gain by the provider is put off by the share, or
else everybody is, and so each fee is spread in proportion to those gains.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import kernel


@kernel
def respread(needs: Ints, worth: Floats, fee: Floats, step: float, shares: Floats, total: Floats) -> None:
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
