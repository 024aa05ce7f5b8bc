"""Resupply through hubs, with repairs that wait for sub-assemblies.

Each demand places one order at once, so all the demands can be drawn before any is filled. First come, first served,
each demand on a shelf then gets the next unit that is there or arrives.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimodels.simulation.changes import StockChanges
from optimodels.simulation.removals import Removals, pick, vary
from optimodels.simulation.system import LOCAL_REPAIR, REPAIR, System, Trees
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime.compiled import kernel

_NONE = -1


class _Demands(NamedTuple):
    removal: Ints  # that led to it
    part: Ints
    place: Ints


def resupply_in_trees(
    system: System,
    removals: Removals,
    random: np.random.Generator,
    changes: StockChanges | None = None,
    is_planned: Bools | None = None,
) -> Floats:
    """For each removal, the day on which its replacement reaches the aircraft. A planned one is simply repaired."""
    changes = changes or StockChanges.none(len(system.stock))
    trees = system.trees
    assert trees is not None
    part, place = removals.part.copy(), trees.place[removals.station]
    stages = []
    while len(left := np.flatnonzero(part != _NONE)):
        stage = trees.stage[part[left], place[left]]
        now = left[stage == stage.min()]
        demands = _Demands(now, part[now], place[now])
        days, part[now], place[now] = _ordered(system, trees, demands, random)
        if is_planned is not None:
            repaired = is_planned[now] & (trees.parent[demands.place] == _NONE)
            days[repaired] = removals.turnaround[now[repaired]]
        stages.append((demands, days))
    ready = removals.day.copy()
    for demands, days in reversed(stages):
        arrives = ready[demands.removal] + days
        ready[demands.removal] = _filled(system.stock, changes, demands, removals.day[demands.removal], arrives)
    return ready


def with_waits_for_parts(
    system: System,
    removals: Removals,
    random: np.random.Generator,
    changes: StockChanges | None,
    is_planned: Bools | None,
) -> Removals:
    """With the days on which the units come out of the depot's shop, which they all reach at once.

    Those are the days on which a depot with no whole units would fill the same removals, as one unit is like another.
    """
    trees = system.trees
    assert trees is not None
    is_whole = ~np.isin(np.arange(len(system.stock)), trees.inside)
    sent = ~removals.local
    route_share = system.route_share.copy()
    route_share[:, LOCAL_REPAIR] = 0.0
    stock = system.stock * ~is_whole[:, None]
    shop = replace(system, route_share=route_share, stock=stock, trees=replace(trees, place=0 * trees.place))
    changes = changes and changes.only(~is_whole[changes.part])
    in_shop = Removals._make(each[sent] for each in removals)
    turnaround = removals.turnaround.copy()
    planned = None if is_planned is None else is_planned[sent]
    turnaround[sent] = resupply_in_trees(shop, in_shop, random, changes, planned) - in_shop.day
    return removals._replace(turnaround=turnaround)


def _ordered(system: System, trees: Trees, demands: _Demands, random: np.random.Generator) -> tuple[Floats, Ints, Ints]:
    """The days of each demand's order once its source has supplied it, and the part and place of that source."""
    _, part, place = demands
    is_local = random.random(len(part)) < trees.local_share[part, place]
    is_sent = ~is_local & (trees.parent[place] != _NONE)
    route = np.where(is_local, LOCAL_REPAIR, pick(system.route_share, part, random))
    days = np.where(is_local, trees.local_days[part, place], system.route_days[part, route])
    vary(days, system.route_cv[part, route] * ~is_sent, random)
    is_opened = is_local | (route == REPAIR)
    needed = np.where(is_opened, trees.inside[part, pick(trees.chance, part, random)], _NONE)
    return (
        np.where(is_sent, trees.transit[place], days),
        np.where(is_sent, part, needed),
        np.where(is_sent, trees.parent[place], place),
    )


def _filled(stock: Ints, changes: StockChanges, demands: _Demands, day: Floats, arrives: Floats) -> Floats:
    shelf = np.ravel_multi_index((demands.part, demands.place), stock.shape)
    changed = np.ravel_multi_index((changes.part, changes.place), stock.shape)
    added = changes.is_added
    in_turn = np.lexsort((day, shelf))
    coming = _by_shelf(np.append(shelf, changed[added]), np.append(arrives, changes.day[added]), stock.size)
    leaving = _by_shelf(changed[~added], changes.day[~added], stock.size)
    filled = np.empty(len(day))
    filled[in_turn] = _in_turn(stock.ravel().copy(), shelf[in_turn], day[in_turn], *coming, *leaving)
    return filled


def _by_shelf(shelf: Ints, day: Floats, shelves: int) -> tuple[Ints, Floats]:
    """Where each shelf's days start, and the days in order."""
    return np.append(0, np.bincount(shelf, minlength=shelves).cumsum()), day[np.lexsort((day, shelf))]


@kernel
def _in_turn(
    on_hand: Ints, shelf: Ints, day: Floats, first_in: Ints, comes: Floats, first_out: Ints, goes: Floats
) -> Floats:
    filled = day.copy()
    arrival = departure = 0
    for at in range(len(day)):
        here = shelf[at]
        if at == 0 or here != shelf[at - 1]:
            arrival, departure = first_in[here], first_out[here]
        while arrival < first_in[here + 1] and comes[arrival] < day[at]:
            on_hand[here] += 1
            arrival += 1
        while on_hand[here] and departure < first_out[here + 1] and goes[departure] <= day[at]:
            on_hand[here] -= 1
            departure += 1
        if on_hand[here]:
            on_hand[here] -= 1
        else:
            filled[at] = comes[arrival]
            arrival += 1
    return filled
