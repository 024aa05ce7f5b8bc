"""The service that a given stock plan delivers."""

from typing import NamedTuple

import numpy as np

from optimodels.pipeline.distributions import reach
from optimodels.pipeline.echelons import fill_misses, lower_depot, open_echelons
from optimodels.pipeline.pipelines import (
    DEPOT_MEAN,
    ROAD,
    THINNING,
    WAITING,
    WEIGHT,
    Pipelines,
    deepest_depot_mean,
    station_terms,
    with_twins,
)
from solvers.arrays import Bools, Floats, Ints
from solvers.compiled import in_slices, kernel, lean


class Lateral(NamedTuple):
    """Shipments a year from one station to another."""

    received: Floats  # [part, station]
    flows: Floats  # [from, to]: of all parts


class Service(NamedTuple):
    """Each is [part, station]. ``next_unit`` is by place: the backorders that one more unit there removes."""

    backorders: Floats
    missed: Floats  # the share of removals not filled in time; 0 with no demand
    next_unit: Floats
    lateral: Lateral | None = None


def service_of(
    pipes: Pipelines, stock: Ints, extra_window: float = 0.0, depot_may_grow: Bools | bool = True
) -> Service:
    """Evaluate ``stock[part, place]``, where place 0 is the depot, with every window ``extra_window`` days longer.

    The next unit at the depot is valued only where it ``may_grow``: at an empty one that is most of the work.
    """
    service = Service(np.zeros(pipes.rate.shape), np.zeros(pipes.rate.shape), np.zeros(stock.shape))
    levels = np.array(stock, dtype=np.int64, order="C")
    more = np.full(len(levels), depot_may_grow, np.int64)
    in_slices(
        len(levels), lambda start, stop: _evaluate(pipes, levels, more, float(extra_window), start, stop, service)
    )
    return service


@kernel
def _evaluate(
    pipes: Pipelines, stock: Ints, more: Ints, extra_window: float, start: int, stop: int, service: Service
) -> None:
    stations = len(pipes.server)
    tops, held = np.empty(stations + 1, np.int64), np.empty(stations, np.int64)
    for part in range(start, stop):
        terms = with_twins(station_terms(pipes, part, extra_window), pipes, pipes.variety, part, extra_window)
        _tops_in_reach(pipes, part, terms, stock[part], tops)
        depot = tops[0]
        tops[0] += more[part]
        echelons = open_echelons(pipes, part, terms, tops)
        for j in range(stations):
            held[j] = max(echelons.top[j], 0)
        lower_depot(echelons, tops[0])
        with_one_more = 0.0
        for j in range(stations):
            with_one_more += echelons.backorders[j, held[j]]
        lower_depot(echelons, depot)
        misses = np.zeros(echelons.tail.shape)
        fill_misses(echelons, held, misses)
        now = 0.0
        for j in range(stations):
            now += echelons.backorders[j, held[j]]
            service.backorders[part, j] = echelons.backorders[j, held[j]] + terms[WAITING, j]
            service.missed[part, j] = misses[j, held[j]]
            service.next_unit[part, 1 + pipes.server[j]] += terms[WEIGHT, j] * echelons.tail[j, held[j]]
        service.next_unit[part, 0] = max(now - with_one_more, 0.0)


@lean
def _tops_in_reach(pipes: Pipelines, part: int, terms: Floats, stock: Ints, tops: Ints) -> None:
    """The stock, less what is too much to matter: a million units need no table of a million levels."""
    deepest = deepest_depot_mean(terms)
    for j in range(len(pipes.server)):
        deepest = max(deepest, terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j])
    enough = 2 * reach(deepest + 1.0, pipes.vmr[part], 1e-30)
    for place in range(len(stock)):
        tops[place] = min(stock[place], enough)
