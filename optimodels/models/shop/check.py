"""The checked formula. The published ones take one lead time for all units and a normal demand, or units one by one.

Here visits come at random, each unit has a lead time of its own, and an engine waits for a unit that is missing. The
late units then have a known mean and variance, and are taken as negative binomial.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import betainc, pdtr

from optimodels.kernels.probability.excess import excess_of
from optimodels.models.shop.inputs import Shops
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class IndependentLeadTimes:
    """The service of shelves: the lower of the time with no shortage and the share of units on time."""

    _swaps: Floats
    _late: Floats
    _mean: Floats
    _extra_variance: Floats
    _mean_ahead: Floats
    _extra_variance_ahead: Floats

    @classmethod
    def of(cls, shops: Shops, part: Ints, daily_visits: Floats) -> "IndependentLeadTimes":
        """For shelves of these parts, with so many visits."""
        excess = excess_of(shops.lead_days, shops.lead_sd_days, shops.allowed_days)
        units = np.maximum(shops.demand_per_visit, 1e-100)
        pairs = np.maximum(shops.demand_variance + units**2 - units, 0)  # E[D(D − 1)]
        # A late unit also queues behind those of its own visit: their mean, and their variance over its square.
        ahead = excess.late * pairs / (2 * units) * (shops.demand_per_visit > 0)
        spread = 4 / 3 * (2 - units**2 / np.maximum(pairs, units**2)) - 1
        mean = daily_visits * (shops.demand_per_visit * excess.mean)[part]
        extra_variance = daily_visits * (pairs * excess.overlap)[part]
        return cls(
            _swaps=np.floor(shops.swaps)[part],
            _late=excess.late[part] * (mean > 0),
            _mean=mean,
            _extra_variance=extra_variance,
            _mean_ahead=mean + ahead[part],
            _extra_variance_ahead=extra_variance + (spread * ahead**2)[part],
        )

    def __getitem__(self, which: Ints | Bools) -> "IndependentLeadTimes":
        return IndependentLeadTimes(*(getattr(self, field.name)[which] for field in fields(self)))

    def service(self, quantity: Floats, which: Ints | slice = slice(None)) -> Floats:
        units = quantity + self._swaps[which]
        no_shortage = _at_most(units, self._mean[which], self._extra_variance[which])
        covered = _at_most(units - 1, self._mean_ahead[which], self._extra_variance_ahead[which])
        return np.minimum(no_shortage, 1 - self._late[which] * (1 - covered))

    def quantity(self, level: Floats) -> Floats:
        """The fewest units that give ``level``, by bisection between the bounds of Cantelli's inequality."""
        sd = np.sqrt(self._mean_ahead + self._extra_variance_ahead)
        odds = np.maximum(level, 1e-9) / (1 - level)
        too_few = np.maximum(np.floor(self._mean - sd / np.sqrt(odds) - self._swaps), 0) - 1
        enough = np.ceil(self._mean_ahead + sd * np.sqrt(odds)) + 1
        while len(which := np.flatnonzero(enough - too_few > np.maximum(1, 1e-15 * enough))):  # floats have gaps
            middle = (too_few[which] + enough[which]) // 2
            met = self.service(middle, which) >= level[which]
            enough[which[met]] = middle[met]
            too_few[which[~met]] = middle[~met]
        return enough


def _at_most(count: Floats, mean: Floats, extra_variance: Floats) -> Floats:
    """``P(X ≤ count)`` for a negative binomial with variance ``mean + extra_variance``, or its Poisson limit."""
    chance = np.where(count < 0, 0.0, 1.0)
    counted = (count >= 0) & (mean > 1e-100)
    lumpy = counted & (extra_variance > 1e-6 * mean)
    steady = counted & ~lumpy
    chance[steady] = pdtr(count[steady], mean[steady])
    mean, extra_variance = mean[lumpy], extra_variance[lumpy]
    chance[lumpy] = betainc(mean**2 / extra_variance, count[lumpy] + 1, mean / (mean + extra_variance))
    return chance
