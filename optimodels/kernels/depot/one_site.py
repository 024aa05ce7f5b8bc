"""A lone site's service at a few stock levels, with no table of the levels between them.

One batch of 50,000 units gives a tail of millions of levels. Here they pass by in Panjer's recursion and are not kept.
"""

import math

import numpy as np

from optimodels.kernels.depot.pipelines import Pipelines
from optimodels.kernels.probability.distributions import RESCALE, batch_mixture, start_recursion, total_of, widest_of
from optimodels.kernels.probability.due_in import EXCESS, MASS, TAIL
from optimodels.kernels.probability.routes import DAYS, SHARE, SPREAD, counts_of
from optimodels.kernels.probability.scenarios import CHANCE, each_scenario
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, kernel

_PRECISION = 1e-14


def needs_no_table(pipes: Pipelines, extra_window: float = 0.0) -> Bools:
    """[part]: at a lone site that is not Poisson, those of which no unit is back inside the window, or every one."""
    if pipes.due_in is None or not pipes.one_site:
        return np.zeros(len(pipes.window), bool)
    share, days, spread = (pipes.due_in.routes[..., column] for column in (SHARE, DAYS, SPREAD))
    window = pipes.window[:, None] + extra_window
    is_back = (share > 0) & ((days <= window) | ((spread > 0) & (window > 0)))
    is_out = (share > 0) & ((days > window) | ((spread > 0) & (days > 0)))
    has_closed_form = (pipes.uncertainty > 0) & (pipes.due_in.scenarios[:, 0, CHANCE] == 1)  # which is quicker still
    return np.asarray((~is_back.any(axis=1) | ~is_out.any(axis=1)) & ~has_closed_form)


def served(pipes: Pipelines, parts: Ints, stock: Ints, extra_window: float) -> Floats:
    """[backorders | share missed | gain of the next unit, part], for the ``stock`` of each of ``parts``."""
    assert pipes.due_in is not None
    row, factor, chance = each_scenario(pipes.due_in.scenarios[parts])
    part = parts[row]
    routes, streams = pipes.due_in.routes[part], pipes.due_in.streams[part]
    figures = _served(routes, streams, pipes.rate[part, 0] * factor, pipes.window[part] + extra_window, stock[row])
    return np.array([np.bincount(row, each) for each in figures * [chance, chance * factor, chance]])


@inner
def at_levels(counts: Floats, levels: Ints, ratios: Floats, short: Floats) -> Floats:
    """[MASS | TAIL | EXCESS, level] of the sum of the ``counts``, at rising ``levels``.

    ``short`` gets ``Σ P(k)·ratio^(s−k)`` over k below the last level s, for each of the ``ratios``.
    """
    alpha, theta, carried = np.zeros((3, len(counts)))
    log_scale = start_recursion(counts, alpha, theta)
    total = total_of(counts)
    widest = widest_of(counts)
    scale = math.exp(log_scale)
    scaled = 1.0

    # First each level gets the sums over what lies above it up to the next, so that nothing is ever subtracted.
    table = np.zeros((3, len(levels)))
    reached = -1
    tail = excess = 0.0
    k = 0
    while True:
        mass = scaled * scale
        if reached >= 0:
            tail += mass
            excess += mass * (k - levels[reached])
        if k < levels[-1]:
            for kind in range(len(ratios)):
                short[kind] = ratios[kind] * (short[kind] + mass) if short[kind] + mass > 1e-200 else 0.0
        is_far = k > total and (mass * widest * (k + widest) <= _PRECISION * excess or mass < 1e-300)
        is_over = is_far and (k > levels[-1] or mass < 1e-300)
        if is_over or (reached + 1 < len(levels) and k == levels[reached + 1]):
            if reached >= 0:
                table[TAIL, reached] = tail
                table[EXCESS, reached] = excess
            if is_over:
                break
            reached += 1
            table[MASS, reached] = mass
            tail = excess = 0.0
        following = 0.0
        for count in range(len(counts)):
            carried[count] = scaled + theta[count] * carried[count]
            following += alpha[count] * carried[count]
        k += 1
        scaled = following * (1.0 / k)
        if scaled > RESCALE:
            scaled /= RESCALE
            for count in range(len(counts)):
                carried[count] /= RESCALE
            log_scale += math.log(RESCALE)
            scale = math.exp(log_scale)
    if k < levels[-1]:
        for kind in range(len(ratios)):
            short[kind] = 0.0

    for at in range(len(levels) - 2, -1, -1):
        table[EXCESS, at] += table[EXCESS, at + 1] + (levels[at + 1] - levels[at]) * table[TAIL, at + 1]
        table[TAIL, at] += table[TAIL, at + 1]
    return table


@kernel
def _served(routes: Floats, streams: Floats, rate: Floats, window: Floats, stock: Ints) -> Floats:
    """A logarithmic batch is a mixture of geometric ones, of which a unit is late with chance ``E ratio^(s − X)⁺``."""
    figures = np.zeros((3, len(stock)))
    for i in range(len(stock)):
        counts = counts_of(routes[i], streams[i], rate[i], window[i])[0]
        if total_of(counts) == 0.0:
            continue
        mixture = batch_mixture(streams[i])
        ratios, shares = mixture[0], mixture[1]
        short = np.zeros(len(ratios))
        table = at_levels(counts, stock[i : i + 1], ratios, short)
        missed = 0.0
        for kind in range(len(ratios)):
            missed += shares[kind] * (table[MASS, 0] + table[TAIL, 0] + short[kind]) / (1.0 - ratios[kind])
        figures[0, i] = table[EXCESS, 0]
        figures[1, i] = min(missed, 1.0) if stock[i] else 1.0
        figures[2, i] = min(table[TAIL, 0], 1.0)
    return figures
