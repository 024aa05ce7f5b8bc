"""The routes by which removed units come back, and how many of them are out.

``routes[route, SHARE | DAYS | SPREAD]`` has each route's share of the units, and its mean days. Those are fixed or,
with a spread (standard deviation over mean), gamma. ``streams[stream, SHARE | VMR]`` divides the removals by how lumpy
they are.
"""

import math

import numpy as np

from optimodels.kernels.probability.distributions import MEAN, VMR
from solvers.arrays import Floats
from solvers.runtime.compiled import inner, lean

LOCAL_REPAIR, NO_FAULT, SCRAP, REPAIR = range(4)
SHARE, DAYS, SPREAD = range(3)
LEAST_SPREAD = 0.01  # below this, days count as fixed
_AGES_OF_A_SPREAD = np.arange(-8, 9) / 2
_STEP_IN_SHARE = 0.06


@lean
def days_beyond(routes: Floats, age: float) -> float:
    """``E(T − age)⁺`` for a unit's days T."""
    total = 0.0
    for share, days, spread in routes:
        if spread == 0.0 or days == 0.0 or age == 0.0:
            total += share * max(days - age, 0.0)
        elif share > 0.0:
            shape = 1.0 / spread**2
            scaled = shape * age / days
            total += share * max(days * _gamma_tail(shape + 1.0, scaled) - age * _gamma_tail(shape, scaled), 0.0)
    return total


@lean
def days_within(routes: Floats, age: float) -> float:
    """``E(age − T)⁺``."""
    total = 0.0
    for route in range(len(routes)):
        share, days, _ = routes[route]
        total += max(days_beyond(routes[route : route + 1], age) + share * (age - days), 0.0)
    return total


@lean
def share_out(routes: Floats, age: float) -> float:
    """``P(T > age)``."""
    total = 0.0
    for share, days, spread in routes:
        if spread == 0.0 or days == 0.0:
            total += share * (days > age)
        elif share > 0.0:
            total += share * _gamma_tail(1.0 / spread**2, age / days / spread**2)
    return total


@lean
def share_back(routes: Floats, age: float) -> float:
    """``P(T ≤ age)``."""
    total = 0.0
    for route in range(len(routes)):
        total += routes[route, SHARE] - share_out(routes[route : route + 1], age)
    return total


@inner
def counts_of(routes: Floats, streams: Floats, rate: float, window: float) -> tuple[Floats, Floats]:
    """The units older than the window that are still out, and the younger ones that are back already.

    Each is a sum of negative binomials, as [count, MEAN | VMR]. A share q of a logarithmic batch is logarithmic again,
    so each span of ages with a steady q gives a count with a vmr of ``1 + q·(vmr − 1)``.
    """
    ages = _ages(routes)
    late, early = np.empty((len(ages) * len(streams), 2)), np.empty((len(ages) * len(streams), 2))
    lates = earlies = 0
    for span in range(len(ages)):
        is_last = span + 1 == len(ages)
        start = ages[span]
        end = math.inf if is_last else ages[span + 1]
        if start < window:
            upto = min(end, window)
            days = days_within(routes, upto) - days_within(routes, start)
            earlies = _add_counts(early, earlies, streams, rate * days, days / (upto - start))
        if end > window:
            start = max(start, window)
            days = days_beyond(routes, start) - (0.0 if is_last else days_beyond(routes, end))
            share = share_out(routes, start) / 2 if is_last else days / (end - start)
            lates = _add_counts(late, lates, streams, rate * days, share)
    return late[:lates], early[:earlies]


@lean
def _add_counts(counts: Floats, found: int, streams: Floats, mean: float, share_of_batch: float) -> int:
    for share, vmr in streams:
        if share * mean > 0.0:
            counts[found, MEAN] = share * mean
            counts[found, VMR] = 1.0 + min(share_of_batch, 1.0) * (vmr - 1.0)
            found += 1
    return found


@inner
def _ages(routes: Floats) -> Floats:
    """Ages from 0, between which the share that is still out is steady or, where days vary, nearly so."""
    ages = np.zeros(1 + len(routes) * len(_AGES_OF_A_SPREAD))
    whole = share_out(routes, 0.0)
    found = 1
    age = 0.0
    while True:
        following = math.inf
        is_fixed = False
        for share, days, spread in routes:
            for step in _AGES_OF_A_SPREAD[: len(_AGES_OF_A_SPREAD) if spread else 1]:
                candidate = days * (1.0 + spread) ** step
                if share > 0.0 and age < candidate < following:
                    following = candidate
                    is_fixed = spread == 0.0
        if following == math.inf:
            return ages[:found]
        age = following
        if is_fixed or share_out(routes, ages[found - 1]) - share_out(routes, age) > _STEP_IN_SHARE * whole / 2:
            ages[found] = age
            found += 1


@lean
def _gamma_tail(shape: float, x: float) -> float:
    """The regularised upper incomplete gamma function: by its series below the mode, and its continued fraction above.

    A kernel that called SciPy's could not be cached.
    """
    if x <= 0.0:
        return 1.0
    leading = math.exp(shape * math.log(x) - x - math.lgamma(shape))
    if x < shape + 1.0:
        term = total = 1.0 / shape
        n = 0
        while term > 1e-17 * total:
            n += 1
            term *= x / (shape + n)
            total += term
        return max(1.0 - leading * total, 0.0)
    b = x + 1.0 - shape
    c = math.inf
    fraction = d = 1.0 / b
    for n in range(1, 10_000):
        b += 2.0
        c = b - n * (n - shape) / c
        d = 1.0 / (b - n * (n - shape) * d)
        fraction *= c * d
        if abs(c * d - 1.0) < 1e-15:
            break
    return leading * fraction
