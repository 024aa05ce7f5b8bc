"""Better plans for many rows, where a proof is often out of reach: a dive, and a local search.

Neither gives a bound, so what they fix or skip takes no part in a proof.
"""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.exact.core import core_of
from solvers.exact.working_set import FractionalPick, WorkingSet
from solvers.greedy.moves import improve, repair
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack

_WHOLE = 1 - 1e-6
_TRIED = 8  # options of a group that a dive compares
_ROUNDED_AT = (4, 8, 16, 32, 64, 128)  # depths of a dive at which it is also rounded off into a plan
_FAVOURED = 200  # moves that a shake draws from
_MOST_FORCED = 3  # of those, at once


def dive(knapsack: Knapsack, duals: Floats, best: Incumbent) -> None:
    """Fix the dearest group that the relaxation splits, and solve again, so that cheap groups absorb the slack."""
    if best.finished:
        return
    gap = min(best.objective - best.bound, float(knapsack.most(knapsack.above_least(knapsack.cost)).sum()))
    working = WorkingSet(knapsack, duals, gap or 1.0)

    def round_off(relaxed: FractionalPick) -> None:
        pick = repair(knapsack, knapsack.best(-relaxed.shares), relaxed.duals, best.options)
        if pick is not None:
            best.offer(knapsack.plan(improve(knapsack, pick, relaxed.duals, best.options)))

    if (relaxed := working.solve(best.options)) is None:
        return
    for depth in range(knapsack.groups):
        if depth in _ROUNDED_AT:
            round_off(relaxed)
        group = _dearest_split(knapsack, relaxed)
        if best.finished or (depth >= _ROUNDED_AT[-1] and best.chosen is not None):
            return
        if group is None or relaxed.objective >= best.objective:
            break
        if (settled := _fix_best(knapsack.span(group), working, relaxed, best)) is None:
            break
        relaxed = settled
    round_off(relaxed)


def _dearest_split(knapsack: Knapsack, relaxed: FractionalPick) -> int | None:
    """The group whose rounding would move the most usage, valued at the duals."""
    shares, group, usage = relaxed.shares, knapsack.group, knapsack.usage
    pick = knapsack.best(-shares)
    minor = np.flatnonzero(shares > 0)
    minor = minor[shares[pick[group[minor]]] < _WHOLE]
    moved = relaxed.duals @ np.abs(usage[:, minor] - usage[:, pick[group[minor]]]) + 1e-300
    return int(np.bincount(group[minor], shares[minor] * moved).argmax()) if len(minor) else None


def _fix_best(options: slice, working: WorkingSet, relaxed: FractionalPick, best: Incumbent) -> FractionalPick | None:
    """Fix the one of a group's likeliest ``options`` that raises the relaxation least."""
    likeliest = options.start + np.lexsort((relaxed.reduced[options], -relaxed.shares[options]))[:_TRIED]
    winner = likeliest[0]
    outcome = None
    for option in likeliest:
        if outcome and outcome.objective <= relaxed.objective + relaxed.reduced[option]:
            break
        working.fix(option)
        trial = working.solve(best.options)
        working.fix(option, is_fixed=False)
        if trial and (outcome is None or trial.objective < outcome.objective):
            winner = option
            outcome = trial
            if trial.objective - relaxed.objective < 0.01 * (best.objective - relaxed.objective) < math.inf:
                break
    working.fix(winner)
    return outcome


def shake(knapsack: Knapsack, duals: Floats, size: int, rounds: int, best: Incumbent) -> None:
    """Local search: force a few moves that the duals favour, repair, improve, and keep the plan if it is no dearer."""
    core = core_of(knapsack, duals, size, best)
    if best.chosen is None or not core.groups:
        return
    random = np.random.default_rng([best.options.seed, size])
    reduced = core.relax(duals)[1]
    pick = core.pick_of(best.chosen)
    for _ in range(rounds):
        if best.finished:
            return
        saving = core.spread(core.cost[pick]) - core.cost
        moves = np.flatnonzero(saving > 0)
        merit = (reduced - core.spread(reduced[pick]))[moves] / saving[moves]
        moves = moves[np.argsort(merit)[:_FAVOURED]]
        if not len(moves):
            return
        trial = pick.copy()
        forced = random.choice(moves, random.integers(1, _MOST_FORCED + 1))
        trial[core.group[forced]] = forced
        if (repaired := repair(core, trial, duals, best.options)) is not None:
            trial = improve(core, repaired, duals, best.options)
            if core.cost[trial].sum() <= core.cost[pick].sum():
                pick = trial
                best.offer(core.plan(pick))
