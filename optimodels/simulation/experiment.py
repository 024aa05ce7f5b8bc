"""Independent runs on any number of workers, and what they show together."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from optimodels.simulation.estimates import Estimate, Ratio
from optimodels.simulation.run import Tally, run
from optimodels.simulation.system import DAYS_A_YEAR, LOCAL_REPAIR, System
from solvers.arrays import Floats
from solvers.runtime.compiled import threads
from solvers.runtime.run import Progress

FEWEST_RUNS = 10  # for an interval
RUN_REMOVALS = 500_000  # a run is held in memory
_RUN_YEARS = 10_000  # beyond this a day's decimals get too few
_RUN_WARM_UPS = 4  # a run is not cut to less than this many times its warm-up
_RUNS_AHEAD = 256

Sums = TypeVar("Sums")
_log = Progress(__name__)


@dataclass(frozen=True)
class Findings:
    """A ``scope`` is the system, each station, then each part."""

    runs: int
    removals: Floats  # [scope]
    backorders: Estimate  # [scope]
    fill_rate: Estimate  # [scope]; NaN where nothing was removed
    availability: Estimate  # of all aircraft, then of each fleet
    enough_aircraft: Estimate  # [fleet]: the share of the time in which those required can fly
    annual_fees: Estimate  # [account]
    lent: int


def runs_for(system: System, years: float, replications: int) -> int:
    """A replication is cut into independent runs if it is long, or if there would be too few for an interval."""
    most_removals = max(RUN_REMOVALS, _RUN_WARM_UPS * float(system.part_rate @ system.warm_up))
    removals = system.part_rate.sum() * DAYS_A_YEAR * years
    cuts = max(removals / most_removals, years / _RUN_YEARS, FEWEST_RUNS / replications)
    return replications * math.ceil(cuts)


def experiment(
    system: System, years: float, replications: int, seed: int, executor: Executor | None = None
) -> Findings:
    runs = runs_for(system, years, replications)
    days = DAYS_A_YEAR * years * replications / runs
    return findings_of(system, in_order(partial(run, system, days, seed), runs, executor), days)


def findings_of(system: System, tallies: Iterable[Tally], days: float) -> Findings:
    """From runs of so many days each."""
    aircraft = system.fleets.aircraft if system.fleets else np.zeros(0)
    backorders = Ratio()
    missed = Ratio()
    down = Ratio()
    too_few = Ratio()
    fees = Ratio()
    lent = runs = 0
    for tally in tallies:
        runs += 1
        backorders.add(tally.backorder_days, days)
        missed.add(tally.missed, tally.removals)
        down.add(_with_sum(tally.grounded[0]), _with_sum(aircraft) * days)
        too_few.add(tally.grounded[1], days)
        fees.add(tally.fees, days / DAYS_A_YEAR)
        lent += tally.lent

    wait = _typical_wait(system)
    hole_days = _mean_by_scope(system, wait * system.vmr)
    return Findings(
        runs=runs,
        removals=missed.base,
        backorders=backorders.rate(hole_days),
        fill_rate=missed.share(_mean_by_scope(system, system.vmr)).complement(),
        availability=down.share(hole_days[0]).complement(),
        enough_aircraft=too_few.share(_mean_by_scope(system, wait)[0]).complement(),
        annual_fees=fees.rate(_typical_fees(system, wait)),
        lent=lent,
    )


def in_order(numbered: Callable[[int], Sums], runs: int, executor: Executor | None) -> Iterator[Sums]:
    """In the order of their numbers, so that even the rounding of sums is the same on any workers."""
    workers = executor or threads()
    pending: deque[Future[Sums]] = deque()
    try:
        for number in range(runs):
            while len(pending) < min(_RUNS_AHEAD, runs - number):
                pending.append(workers.submit(numbered, number + len(pending)))
            _log.info("Simulating run %d of %d", number + 1, runs)
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
        if executor is None:
            workers.shutdown(wait=False)


def _with_sum(values: np.ndarray) -> Floats:
    return np.concatenate([[values.sum()], values])


def _typical_wait(system: System) -> Floats:
    """[part]: the days beyond its window that a need would wait with no stock, at the farthest station."""
    days = system.route_days * (1 + system.route_cv) + system.delay.max()
    days[:, LOCAL_REPAIR + 1 :] += system.transit.max()
    return (system.route_share * (days - system.window[:, None]).clip(min=0)).sum(axis=1)


def _mean_by_scope(system: System, by_part: Floats) -> Floats:
    """[scope]: the mean over its removals."""
    weights = np.concatenate([_with_sum(system.rate.sum(axis=0)), system.part_rate])
    sums = np.concatenate([_with_sum(by_part @ system.rate), by_part * system.part_rate])
    return np.divide(sums, weights, out=np.zeros(len(sums)), where=weights > 0)


def _typical_fees(system: System, wait: Floats) -> Floats:
    """[account]: the fees for one batch of misses, as a mean over the removals that its offers cover."""
    if (offers := system.offers) is None:
        return np.zeros(0)
    part, station = np.nonzero(offers.taken >= 0)
    offer = offers.taken[part, station]
    loan = ((wait[part, None] - offers.step_days[offer]).clip(min=0) * offers.step_fee[offer]).sum(axis=1)
    fees = (offers.fee[offer] + loan) * system.vmr[part]
    weights = offers.accounts[:, offer] * system.rate[part, station] * (fees > 0)
    return weights @ fees / weights.sum(axis=1).clip(min=1e-300)
