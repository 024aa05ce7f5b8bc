"""The number of units in a pipeline: Poisson, or negative binomial with variance ``vmr × mean``.

Both follow ``P(k+1) = P(k)·(mean/vmr + θk)/(k+1)`` with ``θ = 1 − 1/vmr``, which has no special case at a mean of 0
or a vmr of 1. A sum of several, given as ``counts[count, MEAN | VMR]``, follows Panjer's recursion.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, kernel, lean

METHODS = ("exact", "vari-metric", "metric")
EXACT, VARI_METRIC, METRIC = range(3)
UNLIMITED = 10**9  # as a stock level
MEAN, VMR = range(2)
_LEAST_DIFFERENCE = 1e-9  # a smaller tail has lost too many digits to be taken from 1
RESCALE = 1e100  # exp(−mean) underflows beyond a mean of 745, so the first masses carry a scale of their own
_GAUSS = np.hstack([np.polynomial.legendre.leggauss(count) for count in (16, 32, 64)])


@lean
def tabulate(mean: float, vmr: float, top: int, mass: Floats, tail: Floats, excess: Floats) -> None:
    """For k = 0..top: ``mass[k] = P(X = k)``, ``tail[k] = P(X > k)`` and ``excess[k] = E(X − k)⁺``."""
    alpha = mean / vmr
    theta = 1.0 - 1.0 / vmr
    log_scale = -mean if vmr == 1.0 else -mean * math.log1p(vmr - 1.0) / (vmr - 1.0)
    scale = math.exp(log_scale)
    scaled = 1.0
    below = 0.0
    for k in range(top + 1):
        mass[k] = scaled * scale
        below += mass[k]
        scaled *= (alpha + theta * k) / (k + 1)
        if scaled > RESCALE:
            scaled /= RESCALE
            log_scale += math.log(RESCALE)
            scale = math.exp(log_scale)

    # Subtracting from 1 loses a small tail's digits, and summing a long tail is slow: each is used where it is good.
    after = scaled * scale
    if top < mean + vmr - 1.0:
        above = max(1.0 - below, 0.0)
    elif vmr >= 1.5:
        above = after * _beta_fraction(top + 1.0, mean / (vmr - 1.0), theta)
    else:
        above = 0.0
        term = after
        k = top + 1
        while term > 1e-17 * above and term > 1e-300:
            above += term
            term *= (alpha + theta * k) / (k + 1)
            k += 1
    beyond = max(vmr * (top + 1) * after + (mean - top) * above, 0.0)
    for k in range(top, -1, -1):
        tail[k] = above
        excess[k] = beyond
        above = min(above + mass[k], 1.0)
        beyond += above


@lean
def start_recursion(counts: Floats, alpha: Floats, theta: Floats) -> float:
    """Fills in each count's ``mean/vmr`` and θ, and returns ``log P(0)`` of their sum."""
    log_scale = 0.0
    for count in range(len(counts)):
        mean, vmr = counts[count, MEAN], max(counts[count, VMR], 1.0)
        alpha[count] = mean / vmr
        theta[count] = 1.0 - 1.0 / vmr
        log_scale -= mean if vmr == 1.0 else mean * math.log1p(vmr - 1.0) / (vmr - 1.0)
    return log_scale


@inner
def tabulate_sum(counts: Floats, top: int, mass: Floats, tail: Floats, excess: Floats) -> None:
    """As ``tabulate``, for a sum of negative binomials: ``k·P(k) = Σ (mean/vmr)·S(k)`` with ``S(k+1) = P(k) + θ·S(k)``.

    All but the far tail comes out the same to the last digit whatever ``top`` is, so a slope can be taken of it.
    """
    alpha, theta, carried = np.zeros((3, len(counts)))
    log_scale = start_recursion(counts, alpha, theta)
    total = total_of(counts)
    widest = widest_of(counts)
    scale = math.exp(log_scale)
    above = -math.expm1(log_scale)
    least = _LEAST_DIFFERENCE * (1.0 - log_scale) * above
    scaled = 1.0
    far = k = 0  # the far tail starts at `far`, and is summed from beyond `top`
    after_top = excess_at_top = 0.0
    while k <= top or (far <= top and scaled * scale * widest > max(1e-12 * after_top, 1e-300)):
        if k <= top:
            mass[k] = scaled * scale
        else:
            after_top += scaled * scale
            excess_at_top += scaled * scale * (k - top)
        following = weighted = 0.0
        for count in range(len(counts)):
            carried[count] = scaled + theta[count] * carried[count]
            following += alpha[count] * carried[count]
            weighted += counts[count, MEAN] * carried[count]
        scaled = following / (k + 1)
        if far == k <= top and above > least:
            tail[k] = above
            excess[k] = max((total - k) * above + weighted * scale, above)
            above -= scaled * scale
            far += 1
        if scaled > RESCALE:
            scaled /= RESCALE
            for count in range(len(counts)):
                carried[count] /= RESCALE
            log_scale += math.log(RESCALE)
            scale = math.exp(log_scale)
        k += 1
    for k in range(top, far - 1, -1):
        tail[k] = after_top
        excess[k] = excess_at_top
        after_top += mass[k]
        excess_at_top += after_top


@lean
def total_of(counts: Floats) -> float:
    total = 0.0
    for count in range(len(counts)):
        total += counts[count, MEAN]
    return total


@lean
def widest_of(counts: Floats) -> float:
    widest = 1.0
    for count in range(len(counts)):
        if counts[count, MEAN] > 0.0:
            widest = max(widest, counts[count, VMR])
    return widest


@lean
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The incomplete beta function over its leading term, by its continued fraction and Lentz's method."""
    c = 1.0
    d = 1.0 / (1.0 - (a + b) * x / (a + 1.0))
    fraction = d
    for m in range(1, 10_000):
        even = m * (b - m) * x / ((a + 2 * m - 1.0) * (a + 2 * m))
        c = 1.0 + even / c
        d = 1.0 / (1.0 + even * d)
        fraction *= c * d
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1.0))
        c = 1.0 + odd / c
        d = 1.0 / (1.0 + odd * d)
        fraction *= c * d
        if abs(c * d - 1.0) < 1e-14:
            break
    return fraction


@lean
def reach(mean: float, vmr: float, negligible: float) -> int:
    """A level beyond which the expected excess is below ``negligible``."""
    if mean <= 0.0:
        return 0
    alpha = mean / vmr
    theta = 1.0 - 1.0 / vmr
    k = int(mean)
    mass = 1.0  # no mass is above 1, and from the mean on they fall
    stride = int(vmr) - 1
    while stride > 2:  # the tail of large batches is long, so most of it is leapt over
        size = mean / (vmr - 1.0)
        fall = math.lgamma(size + k + stride) - math.lgamma(size + k) + stride * math.log(theta)
        fall = math.exp(fall - math.lgamma(k + stride + 1.0) + math.lgamma(k + 1.0))
        if mass * fall < negligible * (1.0 - max((alpha + theta * (k + stride)) / (k + stride + 1), theta)) ** 2:
            stride //= 4
        else:
            mass *= fall
            k += stride
    while True:
        ratio = (alpha + theta * k) / (k + 1)
        mass *= ratio
        if mass < negligible * (1.0 - max(ratio, theta)) ** 2:
            return k
        k += 1


@inner
def batch_mixture(counts: Floats) -> Floats:
    """Logarithmic batches as a mixture of geometric ones: rows of their ratios, their mean numbers and their vmr.

    ``P(Q > i)/E[Q] = ∫ (1 − exp(−u))^i du / (vmr − 1)`` for u from 0 to ``log vmr``, by Gauss's rule.
    """
    mixture = np.empty((3, 64 * len(counts)))
    found = 0
    for mean, vmr in counts:
        if mean == 0.0:
            continue
        nodes = 1 if vmr == 1.0 else 16 if vmr <= 10.0 else 32 if vmr <= 300.0 else 64
        half = math.log1p(vmr - 1.0) / 2
        for node in range(nodes - 16, 2 * nodes - 16):
            mixture[0, found] = -math.expm1(-half * (1.0 + _GAUSS[0, node]))
            mixture[1, found] = mean * half * _GAUSS[1, node] / (vmr - 1.0) if vmr > 1.0 else mean
            mixture[2, found] = vmr
            found += 1
    return mixture[:, :found].copy()


@inner
def missed_shares(tail: Floats, lowest: int, top: int, mixture: Floats, missed: Floats) -> None:
    """For s = lowest..top, the share of units that find the shelf empty: ``1 − E[min(Q, (s − X)⁺)]/E[Q]``.

    ``mixture`` is that of a mean of one unit.
    """
    missed[0] = 1.0
    short = np.empty(mixture.shape[1])
    for m in range(len(short)):
        short[m] = 1.0 / (1.0 - mixture[0, m])
    for s in range(1, top + 1):
        above = tail[s - 1]
        for m in range(len(short)):
            short[m] = mixture[0, m] * short[m] + above
        if s >= lowest:
            share = 0.0
            for m in range(len(short)):
                share += mixture[1, m] * short[m]
            missed[s] = min(share, 1.0)


@kernel
def tabulated(mean: float, vmr: float, top: int) -> Floats:
    """The three rows of ``tabulate``, for Python."""
    table = np.empty((3, top + 1))
    tabulate(mean, vmr, top, table[0], table[1], table[2])
    return table


@kernel
def reach_of(mean: float, vmr: float, negligible: float) -> int:
    """``reach``, for Python."""
    return reach(mean, vmr, negligible)


def poisson_quantiles(means: Floats, probability: float) -> Ints:
    """The least s with ``P(X ≤ s) ≥ probability``, for each mean."""
    return _poisson_quantiles(np.array(means, dtype=float).ravel(), float(probability)).reshape(means.shape)


@kernel
def _poisson_quantiles(means: Floats, probability: float) -> Ints:
    levels = np.zeros(len(means), np.int64)
    for i in range(len(means)):
        tail = tabulated(means[i], 1.0, reach(means[i], 1.0, 1e-17))[1]
        while levels[i] < len(tail) - 1 and tail[levels[i]] > 1.0 - probability:
            levels[i] += 1
    return levels
