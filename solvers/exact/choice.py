"""The Lagrangian bound, options struck off by reduced cost, and a widening search of the core that is left."""

import math
from contextlib import suppress

import numpy as np

from solvers.arrays import Floats
from solvers.exact.hull import HullLookahead
from solvers.exact.lagrangian import LagrangianLookahead
from solvers.exact.stages import search
from solvers.greedy.choice import start
from solvers.greedy.moves import improve
from solvers.interface import Answer, Options
from solvers.knapsacks.incumbent import Incumbent
from solvers.knapsacks.knapsack import Knapsack
from solvers.problems.choice import Choice
from solvers.runtime.deadline import OutOfTime

_ONE_ROW_WIDTHS = (32, 512, 8192, 131_072, 2_000_000)
_WIDTHS = (64, 512, 4096, 32_768, 262_144)
_FEW_ROWS = 12  # with more, the lookahead's sample of duals is too thin to give good bounds
_FEW_PLANS = 1e6  # with no more, the search ends however weak its bounds are
_ROWS_WITHOUT_HEURISTICS = 3  # with so few, the search itself soon finds good plans
_HEURISTIC_SIZES = (2000, 6000)
_FIRST_CORE_SIZE = 300


def solve(problem: Choice, options: Options) -> Answer:
    best = Incumbent(problem, options)
    if started := start(best):
        proof = _Proof(*started, best)
        with suppress(OutOfTime):
            if proof.knapsack.rows == 1:
                proof.one_row()
            else:
                proof.several_rows()
            proof.by_back_ends()
    return best.answer()


class _Proof:
    """Ways to close the gap, the quickest first. Each searches only the options that could improve on the best plan."""

    def __init__(self, knapsack: Knapsack, duals: Floats, best: Incumbent) -> None:
        self.knapsack = knapsack
        self.duals = duals
        self.best = best

    def one_row(self) -> None:
        knapsack = self.knapsack
        best = self.best
        if not best.finished and best.chosen is not None:
            best.offer(knapsack.plan(improve(knapsack, knapsack.pick_of(best.chosen), self.duals, best.options)))
        for width in _ONE_ROW_WIDTHS:
            while self._open() and search(self.knapsack, HullLookahead(self.knapsack), width, self.best):
                pass

    def several_rows(self) -> None:
        few = self.knapsack.rows <= _FEW_ROWS or np.log(self.knapsack.sizes).sum() <= math.log(_FEW_PLANS)
        if few:
            self._search(width=32, effort=0)
        if self.knapsack.rows > _ROWS_WITHOUT_HEURISTICS:
            self._seek_plans(_HEURISTIC_SIZES[:1] if few else _HEURISTIC_SIZES)
        options = self.best.options
        for width in _WIDTHS if few else ():
            began = options.elapsed
            self._search(width, effort=int(2 * math.sqrt(width)))
            if 4 * (options.elapsed - began) > options.remaining:  # a wider search would not get to the end
                break

    def by_back_ends(self) -> None:
        """What the widest search leaves goes to HiGHS, and what its tolerances leave to CP-SAT's whole numbers."""
        self._branch_and_bound()
        if self._open():
            from solvers.cpsat.choice import solve_knapsack

            solve_knapsack(self.knapsack, self.best)

    def _seek_plans(self, sizes: tuple[int, ...]) -> None:
        if not self._open():
            return
        from solvers.exact.heuristics import dive, shake  # HiGHS is not loaded for a problem already proved

        dive(self.knapsack, self.duals, self.best)
        for size in sizes:
            if not self._open():
                return
            shake(self.knapsack, self.duals, size, min(200, self.knapsack.groups), self.best)
            if size > len(self.knapsack.cost):
                return

    def _branch_and_bound(self) -> None:
        size = _FIRST_CORE_SIZE
        options = self.best.options
        while self._open():
            from solvers.exact.core import branch_and_bound

            if 2 * size >= len(self.knapsack.cost):
                branch_and_bound(self.knapsack, self.duals, len(self.knapsack.cost), options.remaining, self.best)
                return
            branch_and_bound(self.knapsack, self.duals, size, options.remaining / 4, self.best)
            size *= 3

    def _search(self, width: int, effort: int) -> None:
        while self._open():
            if not search(self.knapsack, LagrangianLookahead(self.knapsack, self.duals, effort), width, self.best):
                return

    def _open(self) -> bool:
        """Strike off what the best plan rules out, and say whether there is still something to search."""
        if self.best.finished:
            return False
        # With several rows the plan in hand is kept in the knapsack, as a start for HiGHS.
        cutoff = self.best.cutoff if self.knapsack.rows == 1 else self.best.objective + 1e-9 * abs(self.best.objective)
        self.knapsack = self.knapsack.below(cutoff, self.duals)
        if self.knapsack.groups:
            return True
        # One plan is left. Any other has an option that was struck off, and so costs at least `outside`.
        cost = self.knapsack.settled_cost if self.best.offer(self.knapsack.settled) else math.inf
        self.best.prove(min(self.knapsack.outside, cost))
        return False
