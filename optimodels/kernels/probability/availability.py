"""From backorders to the availability of an aircraft and of a fleet, and back."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats


def unavailability(backorders: ArrayLike, aircraft: ArrayLike, qpa: ArrayLike) -> Floats:
    """A part's term of −log A: ``−Z·log(1 − EBO/(N·Z))``. Infinite once EBO reaches N·Z, and 0 where Z is 0."""
    qpa = np.asarray(qpa, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        empty = np.minimum(np.asarray(backorders, dtype=float) / (np.asarray(aircraft) * qpa), 1.0)
        return np.where(qpa > 0, -qpa * np.log1p(-empty), 0.0)


@dataclass(frozen=True)
class Redundancy:
    """A fleet of ``aircraft`` of which only ``required`` must fly; the others fly too, or stand ``cold``.

    Its formulas take aircraft to be down independently, which they are not: ``grounding.py`` has the true chance. A
    ``strictness`` brings them into line with that for one plan, by raising an aircraft's availability to its power.
    """

    aircraft: int
    required: int
    cold: bool = False
    switch_probability: float = 1.0
    strictness: float | None = None

    def fleet_availability(self, aircraft_availability: float) -> float:
        """Active: Σ n=M..N C(N,n)·Aⁿ·(1−A)^(N−n). Cold: A^M·(1 + P·Σ n=1..N−M (−M·ln A)ⁿ/n!)."""
        a = aircraft_availability ** (self.strictness or 1.0)
        total = self.aircraft
        required = self.required
        if a <= 0 or a >= 1:
            return float(a >= 1)
        log_factorial = np.concatenate([[0.0], np.cumsum(np.log(np.arange(1, total + 1)))])
        if self.cold:
            failures = -required * math.log(a)
            n = np.arange(1, total - required + 1)
            standby = np.exp(n * math.log(failures) - failures - log_factorial[n]).sum()
            return min(1.0, math.exp(-failures) + self.switch_probability * float(standby))
        n = np.arange(required, total + 1)
        log_ways = log_factorial[total] - log_factorial[n] - log_factorial[total - n]
        return min(1.0, float(np.exp(log_ways + n * math.log(a) + (total - n) * math.log1p(-a)).sum()))

    def aircraft_floor(self, target: float) -> float:
        """The least aircraft availability at which the fleet's reaches ``target``."""
        low = 0.0
        high = float(target > 0)
        while low < (middle := (low + high) / 2) < high:
            low, high = (low, middle) if self.fleet_availability(middle) >= target else (middle, high)
        return high

    def strictness_for(self, fleet_availability: float, aircraft_availability: float) -> float:
        """The strictness at which the one follows from the other, or 1 where any or none would do."""
        floor = replace(self, strictness=None).aircraft_floor(fleet_availability)
        if not (0 < floor < 1 and 0 < aircraft_availability < 1):
            return 1.0
        return math.log(floor) / math.log(aircraft_availability)
