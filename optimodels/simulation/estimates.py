"""95% intervals from independent runs, which hold for rare events too.

A sum of events is skewed when they are few, and says nothing of its spread when there are none. So the interval is
that of Fay and Feuer for weighted Poisson counts: gamma quantiles with the sum's mean and variance, the upper one
with one more event than was seen. With many events it becomes Student's interval.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri, stdtrit

from solvers.arrays import Floats

_TAIL = 0.025


class Estimate(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats

    def at(self, index: int | slice) -> "Estimate":
        return Estimate(*(values[index] for values in self))

    def complement(self) -> "Estimate":
        return Estimate(1 - self.mean, 1 - self.high, 1 - self.low)


class Ratio:
    """An amount over its base, such as misses over removals, gathered run by run."""

    def __init__(self) -> None:
        self._runs = 0
        self._sums: Floats = np.zeros(1)

    def add(self, amount: ArrayLike, base: ArrayLike) -> None:
        x, n = np.broadcast_arrays(np.asarray(amount, float), np.asarray(base, float))
        self._sums = self._sums + np.array([x, n, x * x, x * n, n * n])
        self._runs += 1

    @property
    def base(self) -> Floats:
        return self._sums[1]

    def rate(self, event: Floats | float) -> Estimate:
        """``event`` is the size of the event that a typical unit of the amount belongs to. If in doubt, more."""
        return self._estimate(self._sums[0], event)

    def share(self, event: Floats | float) -> Estimate:
        """As ``rate``, for an amount that is part of its base. Either it or the rest may be the rare one."""
        amount, base = self._sums[:2]
        own = self._estimate(amount, event)
        rest = self._estimate((base - amount).clip(min=0), event).complement()
        mean, low, high = np.where(amount <= base / 2, own, rest).clip(0, 1)
        return Estimate(mean, np.where(base > 0, low, 0.0), np.where(base > 0, high, 1.0))

    def _estimate(self, seen: Floats, event: Floats | float) -> Estimate:
        amount, base, xx, xn, nn = self._sums
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = amount / base
            variance = (xx - 2 * ratio * xn + ratio**2 * nn).clip(min=0) * self._runs / (self._runs - 1)
            events = np.where(variance > 0, seen**2 / variance, 0.0)
            unseen = (event + seen) / (1 + events)  # the mean size of an event, with the typical one counted in
            variance *= (stdtrit(self._runs - 1, _TAIL) / ndtri(_TAIL)) ** 2
            variance = np.where(variance > 0, variance, seen * np.minimum(seen, event))
            low = _gamma_quantile(seen, variance, _TAIL)
            high = _gamma_quantile(seen + unseen, variance + unseen**2, 1 - _TAIL)
            return Estimate(seen / base, low / base, high / base)


def _gamma_quantile(mean: Floats, variance: Floats, probability: float) -> Floats:
    spread = (mean > 0) & (variance > 0)
    return np.where(spread, gammaincinv(mean**2 / variance, probability) * variance / mean, mean)
