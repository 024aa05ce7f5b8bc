"""From each period's steady network, and the dates of planned work, to its moments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from optimodels.inventory.moments import Moments, Planned
from optimodels.inventory.network import Network, floats
from optimodels.kernels.probability.distributions import reach_of
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, REPAIR, SHARE
from optimodels.kernels.probability.seasons import gauss_rules, means_due_in, planned_backorders, planned_out
from solvers.arrays import Bools, Floats, Ints

_LEAST_SCALE = 1e-6  # so that a route still outlasts the window
_MOST_MOMENTS = 10
_SPANS = np.array([0, 0.05, 0.12, 0.22, 0.35, 0.5, 0.7])  # of a period. They are short at first, when most changes
_STEEP = 0.4  # of an earlier rate. After such a fall, or as a fleet shrinks, the days of transit can matter by over 5%
_NEGLIGIBLE = 1e-13


class Work(NamedTuple):
    """One part's planned removals."""

    days: Floats  # in order, and counted as the edges are
    share: Floats  # [period, station]: of its flying


def with_moments(networks: Sequence[Network], edges: Floats, work: dict[int, Work]) -> list[Network]:
    """``edges`` has the first day of each period, and the day after the last."""
    rates = np.column_stack([network.daily_rates for network in networks])
    fitted = np.column_stack([network.fitted for network in networks])
    is_steep = (fitted < np.maximum.accumulate(fitted, axis=1)) | (
        rates < _STEEP * np.maximum.accumulate(rates, axis=1)
    )
    return [
        replace(each, moments=_moments(each, rates, edges, t, work, is_steep[:, t])) for t, each in enumerate(networks)
    ]


def _moments(network: Network, rates: Floats, edges: Floats, t: int, work: dict[int, Work], is_steep: Bools) -> Moments:
    pipes = network.pipes
    noon = np.arange(edges[t], edges[t + 1]) + 0.5
    first = LOCAL_REPAIR if network.one_site else LOCAL_REPAIR + 1
    by_depot, locally = floats(network.due_in.routes[:, first:]), floats(network.due_in.routes[:, :first])
    # What shipping leaves of the window differs a little by station. The moments are right for its mean.
    left = (pipes.window[:, None] - pipes.delay - pipes.transit[pipes.server]).clip(0)
    weights = pipes.rate + 1e-300
    age = (left * weights).sum(axis=1) / weights.sum(axis=1)

    def scales(routes: Floats, age: Floats, earlier: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """[part, day], and the means that they give."""
        means = means_due_in(routes, rates, edges, noon - np.reshape(earlier + 0 * age, (-1, 1)), age)
        steady = means_due_in(routes, floats(rates[:, [t]]), edges, np.zeros((len(age), 1)), age)
        per_scale = rates[:, [t]] * (routes[..., SHARE] * (routes[..., DAYS] - pipes.window[:, None]).clip(0)).sum(
            axis=1, keepdims=True
        )
        change = np.divide(means - steady, per_scale, out=np.zeros(means.shape), where=per_scale > 0)
        return np.maximum(1 + change, _LEAST_SCALE), means

    by_day, means = scales(by_depot, age)
    # The depot's backorders are felt at a station after transit, and those of a sub-assembly when the repair after them
    # ends. A change of stock is felt as late, so the worse of the two days counts.
    lag = is_steep * (pipes.transit[pipes.server] * weights).sum(axis=1) / weights.sum(axis=1) + _felt_after(network)
    if lag.any():
        by_day = np.maximum(by_day, scales(by_depot, age, lag)[0])
    if network.is_inside.any():
        scale, weight = _in_spans(by_day)
    else:
        scale, weight = gauss_rules(by_day, _points(means, pipes.vmr, pipes.uncertainty))
    planned = np.full(len(rates), None)
    for part, (dates, share) in work.items():
        away = network.due_in.routes[part, REPAIR, DAYS]
        longest = (by_depot[part, :, DAYS] * (by_depot[part, :, SHARE] > 0)).max()
        if ((dates <= noon[-1] - age[part]) & (dates > noon[0] - max(away, longest))).any():
            out = planned_out(dates, noon, away, age[part])
            lumps = float(network.demand.vmr[part]), float(pipes.uncertainty[part])
            deepest = means[part].max()
            levels = int(out.max()) + reach_of(deepest, lumps[0] + lumps[1] * deepest, _NEGLIGIBLE) + 1
            own, (_, others, alone) = (
                planned_backorders(by_depot[part], rates[part], edges, noon, dates, away, each, lumps, levels)
                for each in (pipes.window[part], age[part])
            )
            planned[part] = Planned(own[0].mean(axis=0), _serving(others, alone), int(out.max()), share[t])
    scale = np.where(weight > 0, scale, scale[0])
    return Moments(scale, weight, scales(locally, pipes.window)[0].mean(axis=1), planned)


def _felt_after(network: Network) -> Floats:
    """[part]: the days of the longest chain of repairs that can follow a wait for it."""
    assembly, part = network.structure.links.T
    days = np.zeros(len(network.price))
    for _ in range(network.tree.level.max() if len(part) else 0):
        np.maximum.at(days, part, days[assembly] + network.due_in.routes[assembly, REPAIR, DAYS])
    return days


def _in_spans(by_day: Floats) -> tuple[Floats, Floats]:
    """An assembly waits for its parts as they are on the same days, so here all parts have the same moments."""
    days = by_day.shape[1]
    starts = np.unique((days * _SPANS).astype(np.int64)) if np.ptp(by_day, axis=1).any() else np.zeros(1, np.int64)
    lengths = np.diff(starts, append=days)
    return (np.add.reduceat(by_day, starts, axis=1) / lengths).T, np.repeat(
        lengths[:, None] / days, len(by_day), axis=1
    )


def _points(means: Floats, vmr: Floats, uncertainty: Floats) -> Ints:
    """[part]: enough for the mean of backorders that are a thousandth of the pipeline, as these rise most steeply."""
    middle = means.mean(axis=1) + 1e-300
    steepness = 3 + 3 * np.sqrt(middle / (vmr + uncertainty * middle))  # of their logarithm against the mean's
    swing = steepness * np.ptp(means, axis=1) / np.maximum(means.max(axis=1), 1e-300)
    return np.minimum(np.ceil(0.99 + 1.5 * np.sqrt(swing)), _MOST_MOMENTS).astype(np.int64)


def _serving(others: Floats, alone: Floats) -> csr_array:
    """From [day, stock]: the depot's backorders to the stations, with the planned removals and without them.

    Each day is shared between the two levels without them that have as many backorders, so the mean is exact.
    """
    days, levels = alone.shape
    stock = np.arange(levels)
    by_level = alone.mean(axis=0)
    level = np.interp(-(by_level + (others - alone).clip(0)), -by_level, stock)
    level = np.where(others - alone > _NEGLIGIBLE, np.minimum(level, stock), stock)
    below, share = np.divmod(level, 1)
    rows, columns = np.tile(stock, 2 * days), np.append(below, np.minimum(below + 1, stock)).astype(np.int64)
    serving = csr_array((np.append(1 - share, share) / days, (rows, columns)), (levels, levels))
    serving.eliminate_zeros()
    return serving
