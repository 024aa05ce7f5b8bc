"""Repair and local search of one plan of a ``Choice``.

``taken`` holds the plan's option of each group and ``slack`` what it leaves of each row; both are changed in place.
A group may take the options from ``first`` up to ``stop``. ``usage`` has a row per option.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import kernel

_HARDENING = 3.0

# (taken, slack, groups, first, stop, cost, usage). Numba takes twice as long to receive a named tuple.
Plan = tuple[Ints, Floats, Ints, Ints, Ints, Floats, Floats]


@kernel
def _take(option: int, group: int, taken: Ints, usage: Floats, slack: Floats) -> None:
    for row in range(len(slack)):
        slack[row] -= usage[option, row] - usage[taken[group], row]
    taken[group] = option


@kernel
def repair(plan: Plan, duals: Floats, stiffness: Floats, sweeps: int) -> bool:
    """Sweep ``groups`` until the plan is feasible, and say whether it is.

    Each group takes the option with the least cost + Σ max(0, p − ρ·slack)²/2ρ over the rows (an augmented
    Lagrangian). After each sweep the duals p follow the slack and the stiffness ρ rises.
    """
    taken, slack, groups, first, stop, cost, usage = plan
    rows = len(slack)
    without = np.empty(rows)
    for _ in range(sweeps):
        weight = 0.5 / stiffness
        for group in groups:
            for row in range(rows):
                without[row] = duals[row] - stiffness[row] * (slack[row] + usage[taken[group], row])
            best = taken[group]
            least = np.inf
            for option in range(first[group], stop[group]):
                merit = cost[option]
                for row in range(rows):
                    merit += weight[row] * max(0.0, without[row] + stiffness[row] * usage[option, row]) ** 2
                if merit < least or (merit == least and option == taken[group]):
                    best = option
                    least = merit
            if best != taken[group]:
                _take(best, group, taken, usage, slack)
        feasible = True
        for row in range(rows):
            if slack[row] < 0:
                feasible = False
                duals[row] -= stiffness[row] * slack[row]
                stiffness[row] *= _HARDENING
        if feasible:
            return True
    return False


@kernel
def cheapen(plan: Plan, candidates: Ints, group_of: Ints) -> None:
    """Make the exchanges among ``candidates``, then give each of ``groups`` in turn its cheapest option that fits."""
    taken, slack, groups, first, stop, cost, usage = plan
    _exchange(taken, candidates, group_of, cost, usage, slack)
    for group in groups:
        for option in range(first[group], stop[group]):
            if cost[option] < cost[taken[group]]:
                for row in range(len(slack)):
                    if usage[option, row] - usage[taken[group], row] > slack[row]:
                        break
                else:
                    _take(option, group, taken, usage, slack)


@kernel
def _exchange(taken: Ints, candidates: Ints, group: Ints, cost: Floats, usage: Floats, slack: Floats) -> None:
    """Take the one or two ``candidates`` that save most and fit together, for as long as any do."""
    for _ in range(len(candidates)):
        best_saving = 0.0
        best_one = -1
        best_other = -1
        for one in candidates:
            old = taken[group[one]]
            saving = cost[old] - cost[one]
            if saving <= 0:
                continue
            for other in candidates:
                # Within one group, the second move is to stay: that makes the pair a single move.
                other_old = other if group[other] == group[one] else taken[group[other]]
                both = saving + (cost[other_old] - cost[other])
                if both > best_saving:
                    for row in range(len(slack)):
                        if usage[one, row] - usage[old, row] + usage[other, row] - usage[other_old, row] > slack[row]:
                            break
                    else:
                        best_saving = both
                        best_one = one
                        best_other = other
        if best_one < 0:
            return
        _take(best_other, group[best_other], taken, usage, slack)
        _take(best_one, group[best_one], taken, usage, slack)
