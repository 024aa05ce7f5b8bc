"""The service that a given stock plan delivers."""

from typing import NamedTuple

import numpy as np

from optimodels.kernels.depot.echelons import fill_misses, lower_depot, open_echelons
from optimodels.kernels.depot.one_site import needs_no_table, served
from optimodels.kernels.depot.pipelines import (
    DEPOT_MEAN,
    ROAD,
    THINNING,
    WAITING,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
    for_misses,
    pipeline_reach,
    station_terms,
)
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import in_slices, lean, repeatable


class AtStations(NamedTuple):
    """Each is [part, station]. ``next_unit`` is by place: the backorders that one more unit there removes."""

    backorders: Floats
    missed: Floats  # the share of removals not filled in time; 0 with no demand
    next_unit: Floats


def service_of(
    pipes: Pipelines,
    stock: Ints,
    extra_window: float = 0.0,
    depot_may_grow: Bools | bool | None = True,
    with_misses: bool = True,
) -> AtStations:
    """Evaluate ``stock[part, place]``, where place 0 is the depot, with every window ``extra_window`` days longer.

    The next unit at the depot is valued only where it ``may_grow``: at an empty one that is most of the work. With
    None no next unit is valued anywhere, which saves their memory.
    """
    service = AtStations(np.zeros(pipes.rate.shape), np.zeros(pipes.rate.shape), np.zeros(stock.shape))
    levels = np.require(stock, np.int64, ["C", "W"])
    more = np.full(len(levels), 0 if depot_may_grow is None else depot_may_grow, np.int64)
    with_next = depot_may_grow is not None

    # A lone site is a station behind an empty depot.
    direct = needs_no_table(pipes, extra_window) & (levels[:, 0] + more == 0)

    def evaluate(start: int, stop: int) -> None:
        parts = np.arange(start, stop)
        if len(some := parts[~direct[start:stop]]):
            _evaluate(pipes, levels, more, with_next, with_misses, float(extra_window), some, service)
        if len(some := parts[direct[start:stop]]):
            backorders, missed, next_unit = served(pipes, some, levels[some, 1], extra_window)
            service.backorders[some, 0] = backorders
            service.missed[some, 0] = missed
            service.next_unit[some, 1] = next_unit

    in_slices(len(levels), evaluate)
    return service


@repeatable
def _evaluate(
    pipes: Pipelines,
    stock: Ints,
    more: Ints,
    with_next: bool,
    with_misses: bool,
    extra_window: float,
    parts: Ints,
    service: AtStations,
) -> None:
    stations = len(pipes.server)
    tops, held = np.zeros(stations + 1, np.int64), np.zeros(stations, np.int64)
    for part in parts:
        terms = station_terms(pipes, part, extra_window)
        if with_misses:
            terms = for_misses(terms, pipes, part, extra_window)
        _tops_in_reach(pipes, part, terms, stock[part], tops)
        depot = tops[0]
        tops[0] += more[part]
        echelons = open_echelons(pipes, part, terms, tops)
        for j in range(stations):
            held[j] = max(echelons.top[j], 0)
        now = with_one_more = 0.0
        for level in range(tops[0], depot - 1, -1):
            lower_depot(echelons, level, 0)
            with_one_more = now
            now = 0.0
            for j in range(stations):
                now += echelons.backorders[j, held[j]]
        if with_misses:
            misses = np.zeros(echelons.tail.shape)
            fill_misses(echelons, held, misses)
            for j in range(stations):
                service.missed[part, j] = misses[j, held[j]]
        for place in range(stations + 1 if with_next else 0):
            service.next_unit[part, place] = 0.0
        for j in range(stations):
            service.backorders[part, j] = echelons.backorders[j, held[j]] + terms[WAITING, j]
            if with_next:
                service.next_unit[part, 1 + pipes.server[j]] += terms[WEIGHT, j] * echelons.tail[j, held[j]]
        if more[part]:
            service.next_unit[part, 0] = max(now - with_one_more, 0.0)


@lean
def _tops_in_reach(pipes: Pipelines, part: int, terms: Floats, stock: Ints, tops: Ints) -> None:
    """The stock, less what is too much to matter: a million units need no table of a million levels."""
    deepest = deepest_depot_mean(terms)
    for j in range(len(pipes.server)):
        deepest = max(deepest, terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j])
    enough = 2 * pipeline_reach(pipes, part, deepest + 1.0, 1e-30)
    for place in range(len(stock)):
        tops[place] = min(stock[place], enough)
