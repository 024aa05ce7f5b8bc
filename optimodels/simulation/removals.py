"""Draws the removals of one run: when, where, and what becomes of each unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from optimodels.simulation.system import LOCAL_REPAIR, System
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import kernel


class Removals(NamedTuple):
    """A unit to an entry, by part and then by day. Day 0 is the end of the warm-up."""

    part: Ints
    day: Floats
    station: Ints
    local: Bools  # repaired at the station
    turnaround: Floats


def draw_true_rates(system: System, draws: int, random: np.random.Generator) -> Floats:
    """[draw, part]: factors on the rates. Each part gets one from every stratum of its gamma, in its own order."""
    strata = random.permuted(np.tile(np.arange(draws)[:, None], len(system.rate)), axis=0)
    quantiles = (strata + random.random(strata.shape)) / draws
    is_uncertain = system.rate_cv > 0
    variance = system.rate_cv[is_uncertain] ** 2
    factors = np.ones(strata.shape)
    factors[:, is_uncertain] = variance * gammaincinv(1 / variance, quantiles[:, is_uncertain])
    return factors


def draw_removals(system: System, days: float, random: np.random.Generator, factor: Floats | float = 1.0) -> Removals:
    """With each part's rate times its ``factor``."""
    batch_rate = system.stream_share / mean_batch(system.stream_vmr)  # [part, stream]: for each unit a day
    part, day, station = _batches(system, factor * batch_rate.sum(axis=1), days, random)
    return in_units(system, part, day, station, random)


def in_units(system: System, part: Ints, day: Floats, station: Ints, random: np.random.Generator) -> Removals:
    """The removals in these batches."""
    lumpy = np.flatnonzero((system.vmr > 1)[part])
    if len(lumpy):
        batch_rate = system.stream_share / mean_batch(system.stream_vmr)
        stream = pick(batch_rate, part[lumpy], random) if system.stream_share[:, 1:].any() else 0
        units = np.ones(len(part), np.int64)
        units[lumpy] = random.logseries(np.maximum(1 - 1 / system.stream_vmr[part[lumpy], stream], 1e-300))
        part, day, station = part.repeat(units), day.repeat(units), station.repeat(units)
    return with_routes(system, part, day, station, random)


def with_routes(system: System, part: Ints, day: Floats, station: Ints, random: np.random.Generator) -> Removals:
    """These removals, with what becomes of each unit drawn."""
    route = pick(system.route_share, part, random)
    cell = part * system.route_days.shape[1] + route
    turnaround = system.route_days.ravel()[cell]
    if system.route_cv.any():
        vary(turnaround, system.route_cv.ravel()[cell], random)
    return Removals(part, day, station, route == LOCAL_REPAIR, turnaround)


def vary(days: Floats, cv: Floats, random: np.random.Generator) -> None:
    """Make the days gamma, where their standard deviation over mean is above 0."""
    variance = cv[cv > 0] ** 2
    days[cv > 0] *= random.gamma(1 / variance, variance)


def mean_batch(vmr: Floats) -> Floats:
    extra = vmr - 1
    return np.divide(extra, np.log1p(extra), out=np.ones(vmr.shape), where=extra > 0)


def _batches(system: System, per_unit: Floats, days: float, random: np.random.Generator) -> tuple[Ints, Floats, Ints]:
    """A Poisson process for each part: a Poisson count, at uniform moments."""
    span = system.warm_up + days
    count = random.poisson(system.part_rate * per_unit * span)
    part = np.repeat(np.arange(len(count)), count)
    day = _moments(count, span, float(days), random.standard_exponential(len(part) + len(count)))
    return part, day, pick(system.rate, part, random)


@kernel
def _moments(count: Ints, span: Floats, end: float, gaps: Floats) -> Floats:
    """Uniform moments, in order without a sort: one more exponential gap than moments, scaled to fill the span."""
    day = np.empty(len(gaps) - len(count))
    first = 0
    for part in range(len(count)):
        clock = 0.0
        for at in range(first, first + count[part]):
            clock += gaps[at + part]
            day[at] = clock
        scale = span[part] / (clock + gaps[first + count[part] + part])
        for at in range(first, first + count[part]):
            day[at] = day[at] * scale + (end - span[part])
        first += count[part]
    return day


def pick(weights: Floats, rows: Ints, random: np.random.Generator) -> Ints:
    """For each of ``rows``, a column drawn with that row's weights."""
    return _invert(np.cumsum(weights, axis=1), rows, random.random(len(rows)))


@kernel
def _invert(cumulative: Floats, rows: Ints, uniform: Floats) -> Ints:
    columns = cumulative.shape[1]
    picked = np.empty(len(rows), np.int64)
    for at in range(len(rows)):
        row = rows[at]
        low = 0
        left = columns
        point = uniform[at] * cumulative[row, columns - 1]
        while left > 1:  # a bisection with no branch to mispredict
            half = left >> 1
            low += half * (cumulative[row, low + half - 1] <= point)
            left -= half
        picked[at] = low
    return picked
