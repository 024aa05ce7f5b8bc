"""A dynamic programme that decides one group at a time, the groups with the largest steps first.

A state is a choice for the groups so far: its cost and the room that it leaves in each row. A *lookahead* bounds
what the remaining groups must add. Once only small steps remain that bound is nearly exact, and the states die out.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack

# These two bound the memory: one stage's candidate states, and states remembered over all stages.
_MOST_CANDIDATES = 4_000_000
_MOST_STATES = 40_000_000
_STAGES_BEFORE_RESTART = 16  # stages before a restart is considered


class Lookahead(Protocol):
    """What the groups after the current one can do with the room that a state leaves."""

    order: Ints

    def bounds(self, stage: int, cost: Floats, room: Floats, cutoff: float) -> Floats:
        """Move on to ``stage``, and bound the plans through each of its options and each state, option by option."""

    def completion(self, cost: Floats, room: Floats, bound: Floats) -> tuple[float, int, Callable[[], Ints]]:
        """The cheapest whole plan at hand: its cost, its state, and how to get the remaining groups' pick."""


def search(knapsack: Knapsack, lookahead: Lookahead, width: int, best: Incumbent) -> bool:
    """Search with at most ``width`` states a stage. The bound that it proves counts the states it had no room for.

    Returns True if it stopped early, with a plan so much better that a smaller core is worth a fresh start.
    """
    cost = np.array([knapsack.settled_cost])
    room = knapsack.limit[:, None]
    bound = np.array([-math.inf])
    trail: list[tuple[int, Ints]] = []
    found = None
    objective = best.objective
    floor = knapsack.outside
    stored = 0
    restart = False
    for stage, group in enumerate(lookahead.order):
        parents = len(cost)
        cutoff = best.cutoff_for(objective)
        bound = lookahead.bounds(stage, cost, room, cutoff)
        alive = bound < cutoff  # the others lead to no plan worth finding, and their bounds stay in the floor
        floor = min(floor, bound.min(where=~alive, initial=math.inf))
        kept = np.flatnonzero(alive)
        if knapsack.rows == 1:
            kept = kept[_undominated(*_children(knapsack, group, kept, cost, room))]
        following = knapsack.sizes[lookahead.order[min(stage + 1, knapsack.groups - 1)]]
        most = max(1, min(width, _MOST_CANDIDATES // following, (_MOST_STATES - stored) // 20))
        if len(kept) > most:
            ranked = np.argpartition(bound[kept], most)
            floor = min(floor, bound[kept[ranked[most]]])
            kept = kept[np.sort(ranked[:most])]
        cost, room = _children(knapsack, group, kept, cost, room)
        bound = bound[kept]
        if not len(kept):
            break
        trail.append((parents, kept.astype(np.int32)))
        stored += len(kept)
        whole_cost, state, rest = lookahead.completion(cost, room, bound)
        if whole_cost < objective:
            objective = whole_cost
            found = (stage, state, rest())
        is_early = _STAGES_BEFORE_RESTART <= stage < knapsack.groups / 4
        restart = is_early and 4 * (objective - best.bound) < best.objective - best.bound
        if restart or not best.options.remaining:
            break
    if found is not None:
        stage, state, pick = found
        for group, (parents, kept) in zip(lookahead.order[stage::-1], trail[stage::-1], strict=True):
            option, state = divmod(int(kept[state]), parents)
            pick[group] = knapsack.start[group] + option
        restart &= best.offer(knapsack.plan(pick))
    best.prove(min(floor, bound.min(initial=math.inf)))
    return restart and found is not None


def _children(knapsack: Knapsack, group: int, candidates: Ints, cost: Floats, room: Floats) -> tuple[Floats, Floats]:
    option, parent = np.divmod(candidates, len(cost))
    option += knapsack.start[group]
    return cost[parent] + knapsack.cost[option], room.take(parent, axis=1) - knapsack.usage.take(option, axis=1)


def _undominated(cost: Floats, room: Floats) -> Ints:
    """The states that are cheaper than every other with as much room in the one row, by falling room.

    Whatever completes a state that is left out also completes one of these, for no more.
    """
    states = np.argsort(-room[0], kind="stable")  # a merge of runs that are already in order
    cheaper = np.ones(len(states), dtype=bool)
    cheaper[1:] = cost[states[1:]] < np.minimum.accumulate(cost[states[:-1]])
    states = states[cheaper]
    last_of_tie = np.ones(len(states), dtype=bool)
    last_of_tie[:-1] = np.diff(room[0, states]) != 0
    return states[last_of_tie]
