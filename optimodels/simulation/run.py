"""One run, from a seed to its sums."""

from dataclasses import dataclass

import numpy as np

from optimodels.simulation.aircraft import Holes, days_grounded
from optimodels.simulation.removals import draw_removals
from optimodels.simulation.resupply import resupply
from optimodels.simulation.system import Covers, System
from optimodels.simulation.trees import resupply_in_trees
from solvers.arrays import Floats

_ON_TIME = 1e-7  # days: rounding must not make a unit late that arrives just as its window ends


@dataclass(frozen=True)
class Tally:
    """A removal counts if its window ends within the run. A ``scope`` is the system, each station, then each part."""

    removals: Floats  # [scope]
    missed: Floats  # [scope]: not replaced within the window
    backorder_days: Floats  # [scope]
    grounded: Floats  # [2, fleet]: see days_grounded
    fees: Floats  # [account]
    lent: int


def run(system: System, days: float, seed: int, number: int) -> Tally:
    """The removals depend on the seed and the run's number alone, so that plans and policies meet the same ones."""
    for_removals, for_holes = np.random.default_rng([number, seed]).spawn(2)
    removals = draw_removals(system, days, for_removals)
    if system.trees:
        ready, lent = resupply_in_trees(system, removals, for_removals), np.zeros(len(removals.day), bool)
    else:
        ready, lent = resupply(system, removals)
    due = removals.day + system.grace[removals.part]
    counts = (due >= 0) & (due < days)
    late = np.flatnonzero((ready > due + _ON_TIME) & (ready > 0) & (due < days))
    holes = Holes(removals.part[late], removals.station[late], due[late], ready[late])
    fees = np.zeros(0)
    if system.offers:
        holes, fees = _covered(system.offers, holes, days, for_holes)
    missed = holes.start >= 0
    holes = holes._replace(start=holes.start.clip(min=0), end=holes.end.clip(0, days))
    return Tally(
        removals=_by_scope(system, removals.part, removals.station, counts),
        missed=_by_scope(system, holes.part, holes.station, missed),
        backorder_days=_by_scope(system, holes.part, holes.station, holes.end - holes.start),
        grounded=days_grounded(system.fleets, holes, system.rob, for_holes) if system.fleets else np.zeros((2, 0)),
        fees=fees,
        lent=int(np.count_nonzero(lent & counts)),
    )


def _by_scope(system: System, part: np.ndarray, station: np.ndarray, amounts: np.ndarray) -> Floats:
    parts, stations = system.rate.shape
    amounts = amounts.astype(float, copy=False)
    by_station = np.bincount(station, amounts, stations)
    return np.concatenate([[by_station.sum()], by_station, np.bincount(part, amounts, parts)])


def _covered(offers: Covers, holes: Holes, days: float, random: np.random.Generator) -> tuple[Holes, Floats]:
    """The holes that the offers leave, and each account's fees for what they supplied within the run."""
    offer = offers.taken[holes.part, holes.station]
    called = np.flatnonzero(offer >= 0)
    supplied = called[random.random(len(called)) < offers.reliability[offer[called]]]
    offer, start, returned = offer[supplied], holes.start[supplied], holes.end[supplied]
    days_at_step = returned.clip(max=days)[:, None] - (start[:, None] + offers.step_days[offer]).clip(min=0)
    fees = offers.fee[offer] * (start >= 0) + (days_at_step.clip(min=0) * offers.step_fee[offer]).sum(axis=1)
    end = holes.end.copy()
    end[supplied] = np.minimum(returned, start + offers.response_days[offer])
    by_account = (offers.accounts * np.bincount(offer, fees, len(offers.fee))).sum(axis=1)
    return holes._replace(end=end).where(end > holes.start), by_account
