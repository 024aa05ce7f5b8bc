"""Erlang's loss formula, by the recursion ``1/B(c) = 1 + (c/a)/B(c − 1)``, whose terms are all positive."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.runtime.compiled import kernel


@kernel
def _inverse_loss(load: float, units: float) -> float:
    # Below the load the recursion forgets its start: after 9·√a steps, to within e⁻⁴⁰.
    first = max(0.0, math.floor(min(units, load) - 9 * math.sqrt(load)) - 20.0)
    inverse = 1.0
    step = 1 / load
    for c in range(int(first) + 1, int(units) + 1):
        inverse = 1 + c * step * inverse
    return inverse


@kernel
def loss(load: Floats, units: Floats) -> Floats:
    """``B(units, load)``: the share of demands that find no unit; 0 at no load. Rising units take a step each."""
    lost = np.zeros(len(load))
    inverse = 1.0
    for i in range(len(load)):
        if load[i] > 0:
            if i > 0 and load[i] == load[i - 1] and units[i] == units[i - 1] + 1:
                inverse = 1 + units[i] / load[i] * inverse
            else:
                inverse = _inverse_loss(load[i], units[i])
            lost[i] = 1 / inverse
    return lost


@kernel
def units_for(load: Floats, level: Floats) -> Floats:
    """The fewest units with ``1 − B(units, load) ≥ level``."""
    units = np.zeros(len(load))
    for i in range(len(load)):
        if load[i] > 0:
            c = float(math.floor(load[i] * level[i]))  # c units cannot carry a load above c
            inverse = _inverse_loss(load[i], c)
            step = 1 / load[i]
            enough = 1 / (1 - level[i])
            while inverse < enough:
                c += 1
                inverse = 1 + c * step * inverse
            units[i] = c
    return units
