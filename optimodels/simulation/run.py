"""One run, from a seed to its sums."""

from typing import NamedTuple

import numpy as np

from optimodels.simulation.aircraft import Holes, days_grounded
from optimodels.simulation.changes import StockChanges
from optimodels.simulation.removals import Removals, draw_removals, draw_true_rates
from optimodels.simulation.resupply import resupply
from optimodels.simulation.system import Covers, System
from optimodels.simulation.trees import resupply_in_trees, with_waits_for_parts
from solvers.arrays import Bools, Floats

ON_TIME = 1e-7  # days: rounding must not make a unit late that arrives just as its window ends
_SPELL_WARM_UPS = 2  # a spell lasts at least so many
_SPELL_REMOVALS = 500  # with fewer, starting a spell takes longer than playing it
_FEW_SPELLS = 50


class Tally(NamedTuple):
    """A removal counts if its window ends within the run. A ``scope`` is the system, each station, then each part."""

    removals: Floats  # [scope]
    missed: Floats  # [scope]: not replaced within the window
    backorder_days: Floats  # [scope]
    grounded: Floats  # [2, fleet]: see days_grounded
    fees: Floats  # [account]
    lent: int


def run(system: System, days: float, seed: int, number: int) -> Tally:
    """The removals depend on the seed and the run's number alone, so that plans and policies meet the same ones."""
    for_removals, for_holes, for_rates = np.random.default_rng([number, seed]).spawn(3)
    if not system.rate_cv.any():
        return _spell(system, days, 1.0, for_removals, for_holes)
    # One draw of the true rates says little, however long it is played. So a run is many spells, each with its own.
    most = max(_FEW_SPELLS, system.part_rate.sum() * days / _SPELL_REMOVALS)
    spells = int(np.clip(days / max(_SPELL_WARM_UPS * system.warm_up.max(), 1.0), 1, most))
    factors = draw_true_rates(system, spells, for_rates)
    tallies = [_spell(system, days / spells, factor, for_removals, for_holes) for factor in factors]
    return Tally._make(map(sum, zip(*tallies, strict=True)))


def _spell(
    system: System,
    days: float,
    factor: Floats | float,
    for_removals: np.random.Generator,
    for_holes: np.random.Generator,
) -> Tally:
    removals = draw_removals(system, days, for_removals, factor)
    ready, lent = resupplied(system, removals, for_removals)
    due = removals.day + system.grace[removals.part]
    counts = (due >= 0) & (due < days)
    late = np.flatnonzero((ready > due + ON_TIME) & (ready > 0) & (due < days))
    holes = Holes(removals.part[late], removals.station[late], due[late], ready[late])
    fees = np.zeros(0)
    if system.offers:
        holes, fees = _covered(system.offers, holes, days, for_holes)
    missed = holes.start >= 0
    holes = holes._replace(start=holes.start.clip(min=0), end=holes.end.clip(0, days))
    return Tally(
        removals=by_scope(system, removals.part, removals.station, counts),
        missed=by_scope(system, holes.part, holes.station, missed),
        backorder_days=by_scope(system, holes.part, holes.station, holes.end - holes.start),
        grounded=days_grounded(system.fleets, holes, system.rob, for_holes) if system.fleets else np.zeros((2, 0)),
        fees=fees,
        lent=int(np.count_nonzero(lent & counts)),
    )


def resupplied(
    system: System,
    removals: Removals,
    random: np.random.Generator,
    changes: StockChanges | None = None,
    is_planned: Bools | None = None,
) -> tuple[Floats, Bools]:
    """For each removal, the day on which its replacement reaches the aircraft, and whether another station sent it."""
    if system.trees and system.nearest_days is None:
        return resupply_in_trees(system, removals, random, changes, is_planned), np.zeros(len(removals.day), bool)
    if system.trees:
        removals = with_waits_for_parts(system, removals, random, changes, is_planned)
    return resupply(system, removals, changes)


def by_scope(system: System, part: np.ndarray, station: np.ndarray, amounts: np.ndarray) -> Floats:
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
