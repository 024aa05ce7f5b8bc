"""Demand and resupply as the kernels take them, and the terms of each station's pipeline."""

import math
from typing import NamedTuple

import numpy as np

from optimodels.kernels.probability.distributions import EXACT, reach
from optimodels.kernels.probability.due_in import DueIn, scenario_count
from optimodels.kernels.probability.routes import LOCAL_REPAIR, days_beyond, days_within, share_back
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import inner, lean

_SLOPE_DAYS = 1e-3


class Pipelines(NamedTuple):
    """Demand and resupply of all parts. Times are in days.

    ``due_in`` is None where it is Poisson. Numba drops a branch on an argument that is None, so such a run never
    compiles the code for the other distributions.
    """

    rate: Floats  # [part, station]: removals a day
    turnaround: Floats  # [part]: the mean through the depot
    window: Floats  # [part]
    local_share: Floats  # [part]: repaired at the station
    local_days: Floats  # [part]
    vmr: Floats  # [part]: of its lumpiest stream, which bounds how far its tables reach
    uncertainty: Floats  # [part]: the variance of the factor on its rate
    transit: Floats  # [station]: from the depot
    server: Ints  # [station]: the station whose shelf it uses, mostly itself
    delay: Floats  # [station]: from that shelf
    method: int  # an index into METHODS
    one_site: bool  # then local repair is one more route to the same shelf
    due_in: DueIn | None

    def by_shelf(self, by_station: Floats) -> Floats:
        """[..., station], with each served station's amount added to its server's."""
        return by_station @ np.eye(len(self.server))[self.server]

    def of_parts(self, parts: Bools | Ints) -> "Pipelines":
        by_part = ("rate", "turnaround", "window", "local_share", "local_days", "vmr", "uncertainty")
        due_in = self.due_in and self.due_in.of_parts(parts)
        return self._replace(due_in=due_in, **{name: getattr(self, name)[parts] for name in by_part})


# The rows of a part's terms. A station is IN_REACH unless shipping from its shelf outlasts the window.
WEIGHT, WAITING, THINNING, ROAD, DEPOT_MEAN, IN_REACH = range(6)
# The shares of removals whose own replacement comes within the window: from the depot if it has stock, from local
# repair, and through the depot's repair.
FROM_DEPOT, REPAIRED, SURE = range(6, 9)
# Only with `due_in`: the window, the mean of the local repairs that end inside it, and the removals in a slope's step.
WINDOW, EARLY, STEP = range(9, 12)
# An uncertain rate has a closed form, which takes its UNCERTAINTY, or else the stations are listed for each scenario.
UNCERTAINTY, RATE_FACTOR, SCENARIO_CHANCE = range(12, 15)
_TERMS = 15


@lean
def widest_vmr(pipes: Pipelines, part: int, mean: float) -> float:
    """That of a negative binomial whose tail is no shorter than that of a pipeline with this mean."""
    return pipes.vmr[part] + pipes.uncertainty[part] * mean


@lean
def pipeline_reach(pipes: Pipelines, part: int, mean: float, negligible: float) -> int:
    return reach(mean, widest_vmr(pipes, part, mean), negligible)


@lean
def deepest_depot_mean(terms: Floats) -> float:
    deepest = 0.0
    for j in range(terms.shape[1]):
        deepest = max(deepest, terms[DEPOT_MEAN, j])
    return deepest


@lean
def first_depot_route(one_site: bool) -> int:
    return LOCAL_REPAIR if one_site else LOCAL_REPAIR + 1


@lean
def part_rate(pipes: Pipelines, part: int) -> float:
    total = 0.0
    for rate in pipes.rate[part]:
        total += rate
    return total


@inner
def station_terms(pipes: Pipelines, part: int, extra_window: float) -> Floats:
    """[term, station]. A served station sees its server's pipeline, through a shorter window."""
    stations = len(pipes.server)
    joined = np.zeros(stations)
    for j in range(stations):
        joined[pipes.server[j]] += pipes.rate[part, j]
    total = part_rate(pipes, part)
    r, local, turnaround = pipes.local_share[part], pipes.local_days[part], pipes.turnaround[part]
    terms = np.zeros((_TERMS, stations))
    for j in range(stations):
        terms[UNCERTAINTY, j] = pipes.uncertainty[part]
        terms[RATE_FACTOR, j] = 1.0
        own = pipes.rate[part, j]
        rate = joined[pipes.server[j]]
        t = pipes.transit[pipes.server[j]]
        if own == 0.0:
            continue
        spare = pipes.window[part] + extra_window - pipes.delay[j]
        w = max(spare, 0.0)
        terms[WINDOW, j] = w
        terms[WEIGHT, j] = own / rate
        terms[WAITING, j] = own * max(-spare, 0.0)
        terms[THINNING, j] = min(rate / total, 1.0)
        terms[ROAD, j] = rate * ((1.0 - r) * max(t - w, 0.0) + r * max(local - w, 0.0))
        terms[DEPOT_MEAN, j] = (1.0 - r) * total * max(turnaround - max(w - t, 0.0), 0.0)
        terms[IN_REACH, j] = spare >= 0.0
        terms[REPAIRED, j] = r if local <= w else 0.0
        if w >= t:
            terms[SURE if w >= t + turnaround else FROM_DEPOT, j] = 1.0 - r
    _follow_routes(terms, pipes, pipes.due_in, part)
    return terms


@inner
def for_misses(terms: Floats, pipes: Pipelines, part: int, extra_window: float) -> Floats:
    """The terms as ``fill_misses`` needs them, which may be with the stations listed a second time.

    In the closed form, that list has the rate as a removal finds it: gamma again, with a shape that is 1 higher.
    """
    uncertainty = terms[UNCERTAINTY, 0]
    if uncertainty == 0.0:
        return _with_slopes(terms, pipes, pipes.due_in, part, extra_window)
    stations = len(pipes.server)
    both = np.empty((len(terms), 2 * stations))
    for j in range(stations):
        copy_terms(terms, j, 1.0, both, j)
        copy_terms(terms, j, 1.0 + uncertainty, both, stations + j)
        both[UNCERTAINTY, stations + j] = uncertainty / (1.0 + uncertainty)
    return both


@lean
def copy_terms(terms: Floats, j: int, factor: float, copies: Floats, column: int) -> None:
    """Those of one station, with its rate so many times as high."""
    for term in range(len(terms)):
        copies[term, column] = terms[term, j]
    for term in (ROAD, DEPOT_MEAN, EARLY, STEP, RATE_FACTOR):
        copies[term, column] *= factor


@inner
def _with_slopes(terms: Floats, pipes: Pipelines, due_in: DueIn | None, part: int, extra_window: float) -> Floats:
    """Misses that have no formula are the slope of the backorders, so the second list has slightly longer windows."""
    if due_in is None:
        return terms
    stations = len(pipes.server)
    step = _SLOPE_DAYS / math.sqrt(1.0 + part_rate(pipes, part))
    needs_slopes = False
    for j in range(stations):
        if terms[IN_REACH, j] and not _misses_have_a_formula(terms, pipes, due_in, part, j):
            terms[STEP, j] = step * pipes.rate[part, j]
            needs_slopes = True
    if not needs_slopes:
        return terms
    longer = station_terms(pipes, part, extra_window + step)
    both = np.zeros((len(terms), 2 * stations))
    for term in range(len(terms)):
        for j in range(stations):
            both[term, j] = terms[term, j]
            both[term, stations + j] = longer[term, j] if terms[STEP, j] else 0.0
    return both


@lean
def _follow_routes(terms: Floats, pipes: Pipelines, due_in: DueIn | None, part: int) -> None:
    """Set the terms by each route's own days, in place of their mean."""
    if due_in is None:
        return
    locally = due_in.routes[part, : first_depot_route(pipes.one_site)]
    by_depot = due_in.routes[part, first_depot_route(pipes.one_site) :]
    sent = 1.0 if pipes.one_site else 1.0 - pipes.local_share[part]
    total = part_rate(pipes, part)
    has_closed_form = scenario_count(due_in, part) == 1
    for j in range(len(pipes.server)):
        terms[UNCERTAINTY, j] *= has_closed_form
        if terms[WEIGHT, j] == 0.0:
            continue
        rate = terms[THINNING, j] * total
        w = terms[WINDOW, j]
        t = pipes.transit[pipes.server[j]]
        terms[ROAD, j] = rate * (sent * max(t - w, 0.0) + days_beyond(locally, w))
        terms[DEPOT_MEAN, j] = total * days_beyond(by_depot, max(w - t, 0.0))
        terms[REPAIRED, j] = share_back(locally, w)
        is_ever_late = terms[ROAD, j] + terms[DEPOT_MEAN, j] > 0.0
        terms[EARLY, j] = rate * days_within(locally, w) * is_ever_late
        if w >= t:
            terms[SURE, j] = share_back(by_depot, w - t)
            terms[FROM_DEPOT, j] = max(sent - terms[SURE, j], 0.0)


@lean
def _misses_have_a_formula(terms: Floats, pipes: Pipelines, due_in: DueIn, part: int, j: int) -> bool:
    overtakes = terms[SURE, j] > 0.0 and terms[DEPOT_MEAN, j] > 0.0
    if pipes.vmr[part] == 1.0:
        return terms[EARLY, j] == 0.0 and not (overtakes and (pipes.one_site or pipes.method != EXACT))
    # No unit of the batch itself may come in time, and so the batch cannot have changed what it finds.
    from_stock = terms[FROM_DEPOT, j] > 0.0 and not pipes.one_site
    return terms[SURE, j] + terms[REPAIRED, j] == 0.0 and not from_stock
