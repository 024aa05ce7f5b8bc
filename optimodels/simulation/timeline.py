"""A plan over time, played many times end to end. Each play follows a warm-up that is like its first period."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optimodels.simulation.aircraft import Holes, days_grounded
from optimodels.simulation.changes import StockChanges
from optimodels.simulation.experiment import FEWEST_RUNS, RUN_REMOVALS, Findings, findings_of, in_order
from optimodels.simulation.removals import Removals, draw_true_rates, in_units, mean_batch, pick
from optimodels.simulation.run import ON_TIME, Tally, by_scope, resupplied
from optimodels.simulation.system import REPAIR, System
from solvers.arrays import Bools, Floats, Ints

_RUN_DAYS = 3e6  # beyond this a day's decimals get too few
_RUN_CELLS = 2e6  # plays × parts


@dataclass(frozen=True, eq=False)
class Seasons:
    """Planned work is done at one more station, the last, which holds nothing and is beside the depot."""

    systems: Sequence[System]  # [period]: they differ in rates, stock and fleets
    edges: Floats  # the first day of each period, from 0, and the day after the last
    planned_part: Ints
    planned_day: Floats
    arriving: tuple[Ints, Ints, Floats] | None = None  # see from_today

    def from_today(self, part: Ints, place: Ints, day: Floats) -> "Seasons":
        """With no removals in the warm-up, so that each play starts from its stock. These units come on these days."""
        return replace(self, arriving=(part, place, day))

    @property
    def warm_up(self) -> float:
        latest = 0.0 if self.arriving is None else self.arriving[2].max(initial=0.0) - self.edges[-1]
        return float(self.systems[0].warm_up.max()) + 1.0 + 2 * max(latest, 0.0)

    @property
    def spans(self) -> Floats:
        """[period + 1]: the edges within a play, in which the first period has the warm-up too."""
        return np.append(0.0 if self.arriving is None else self.warm_up, self.edges[1:] + self.warm_up)

    @property
    def events(self) -> float:
        """In one play."""
        removals = np.diff(self.spans) @ [system.part_rate.sum() for system in self.systems]
        stock = np.array([system.stock for system in self.systems])
        changes = (
            np.abs(stock - np.roll(stock, 1, axis=0)).sum() if self.arriving is None else 2 * len(self.arriving[0])
        )
        return float(removals + len(self.planned_day) + changes)


def with_hangar(system: System, share: Floats, is_one_site: bool) -> System:
    """With the station for planned work, whose holes are on the fleets as those of ``share[part, station]`` are."""

    def one_more(values: np.ndarray, value: object = 0) -> Any:
        return np.concatenate([values, np.full((*values.shape[:-1], 1), value, values.dtype)], axis=-1)

    trees, fleets, days = system.trees, system.fleets, system.nearest_days
    if trees:
        trees = replace(
            trees,
            **{name: one_more(getattr(trees, name)) for name in ("parent", "transit", "local_share", "local_days")},
            place=one_more(trees.place, len(trees.parent)),
            stage=one_more(trees.stage, trees.stage.min() - 1),
        )
    if fleets:
        fleets = replace(
            fleets, share=np.concatenate([fleets.share, np.einsum("ps,psf->pf", share, fleets.share)[:, None]], axis=1)
        )
    if days is not None:
        days = np.block([[days, system.transit[:, None]], [system.transit, 0.0]])
    return replace(
        system,
        **{name: one_more(getattr(system, name)) for name in ("rate", "stock", "transit", "delay")},
        server=one_more(
            system.server, 0 if is_one_site else len(system.server)
        ),  # whose stock is on its station's shelf
        trees=trees,
        fleets=fleets,
        nearest_days=days,
    )


def runs_of(seasons: Seasons, plays: int) -> tuple[int, int]:
    """For at least so many plays: the runs, and the plays in each."""
    shares = (
        seasons.events / RUN_REMOVALS,
        seasons.spans[-1] / _RUN_DAYS,
        len(seasons.systems[0].rate) / _RUN_CELLS,
    )
    runs = max(min(math.ceil(plays * max(shares)), plays), FEWEST_RUNS)
    return runs, math.ceil(plays / runs)


def played(seasons: Seasons, plays: int, seed: int, executor: Executor | None = None) -> tuple[list[Findings], int]:
    """What at least so many plays show of each period, and how many there were."""
    runs, each = runs_of(seasons, plays)
    tallies = list(in_order(partial(_run, seasons, each, seed), runs, executor))
    by_period = zip(seasons.systems, zip(*tallies, strict=True), np.diff(seasons.edges), strict=True)
    return [findings_of(system, own, each * days) for system, own, days in by_period], runs * each


def events_of(
    seasons: Seasons, plays: int, for_removals: np.random.Generator, for_rates: np.random.Generator
) -> tuple[Removals, Floats, Bools]:
    """The removals of so many plays, the day on which each gets its unit, and whether it was planned."""
    first, spans = seasons.systems[0], seasons.spans
    starts = spans[-1] * np.arange(plays)
    removals = _removals(seasons, starts, draw_true_rates(first, plays, for_rates), for_removals)
    if seasons.arriving is None:
        stock = np.array([system.stock for system in seasons.systems])
        changes = StockChanges.in_cycles(stock, starts[:, None] + spans[:-1])
    else:  # they go back when every unit is on a shelf again, just before the next play
        changes = StockChanges.lent(len(first.stock), *seasons.arriving, starts + seasons.warm_up, spans[-1] - 0.5)
    is_planned = removals.station == len(first.server) - 1
    return removals, resupplied(first, removals, for_removals, changes, is_planned)[0], is_planned


def _run(seasons: Seasons, plays: int, seed: int, number: int) -> list[Tally]:
    for_removals, for_holes, for_rates = np.random.default_rng([number, seed]).spawn(3)
    first, spans = seasons.systems[0], seasons.spans
    starts = spans[-1] * np.arange(plays)
    removals, ready, is_planned = events_of(seasons, plays, for_removals, for_rates)
    due = removals.day + first.grace[removals.part]
    day_0 = starts[(due // spans[-1]).astype(np.int64).clip(max=plays - 1)] + seasons.warm_up
    is_late = ready > due + ON_TIME
    late = Holes(removals.part[is_late], removals.station[is_late], due[is_late], ready[is_late])
    tallies = []
    for system, start, stop in zip(seasons.systems, seasons.edges[:-1], seasons.edges[1:], strict=True):
        counts = (due >= day_0 + start) & (due < day_0 + stop) & ~is_planned
        holes = late._replace(
            start=np.maximum(late.start, day_0[is_late] + start), end=np.minimum(late.end, day_0[is_late] + stop)
        )
        holes = holes.where(holes.end > holes.start)
        on_aircraft = holes.where(system.fleets.qpa.sum(axis=1)[holes.part] > 0) if system.fleets else holes
        tally = Tally(
            removals=by_scope(system, removals.part, removals.station, counts),
            missed=by_scope(system, removals.part, removals.station, counts & is_late),
            backorder_days=by_scope(system, on_aircraft.part, on_aircraft.station, on_aircraft.end - on_aircraft.start),
            grounded=days_grounded(system.fleets, on_aircraft, system.rob, for_holes)
            if system.fleets
            else np.zeros((2, 0)),
            fees=np.zeros(0),
            lent=0,
        )
        tallies.append(tally)
    return tallies


def _removals(seasons: Seasons, starts: Floats, factors: Floats, random: np.random.Generator) -> Removals:
    """Of all plays, each with its own ``factors[play, part]`` on the rates."""
    drawn = []
    for system, start, stop in zip(seasons.systems, seasons.spans[:-1], seasons.spans[1:], strict=True):
        batches = system.part_rate * (system.stream_share / mean_batch(system.stream_vmr)).sum(axis=1)
        count = random.poisson(factors * batches * (stop - start))
        play, part = np.divmod(np.repeat(np.arange(count.size), count.ravel()), count.shape[1])
        day = starts[play] + random.uniform(start, stop, len(part))
        drawn.append(in_units(system, part, day, pick(system.rate, part, random), random))
    first, part = seasons.systems[0], np.tile(seasons.planned_part, len(starts))
    day = (starts[:, None] + seasons.warm_up + seasons.planned_day).ravel()
    hangar = np.full(len(part), len(first.server) - 1)
    drawn.append(Removals(part, day, hangar, np.zeros(len(part), bool), first.route_days[part, REPAIR]))
    every = Removals._make(map(np.concatenate, zip(*drawn, strict=True)))
    order = np.lexsort((every.day, every.part))
    return Removals._make(each[order] for each in every)
