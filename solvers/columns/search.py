"""Solves a generated ``Choice`` with any solver, and bounds the options that were never generated.

A plan costs at least the Lagrangian bound plus the reduced costs of its options. So once every option with a reduced
cost below θ is listed, the optimum is at least the lesser of the listed problem's bound and the Lagrangian bound + θ.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.columns.ascent import FEW_ROWS, MANY_GROUPS, Ascent
from solvers.columns.branching import Tree
from solvers.columns.generator import Columns, Generator
from solvers.columns.merging import Merged
from solvers.interface import Options, Result, proved_bound, status_of
from solvers.problems.choice import Choice
from solvers.registry import find
from solvers.runtime.deadline import OutOfTime
from solvers.runtime.run import Progress
from solvers.solving import solve

_log = Progress(__name__)

_OWN_METHOD = "exact"
_GROWTH = 6
_PROMISING = 9  # options for each group, on average
_MOST_WITH_LONG_LISTS = 5000  # groups
_MOST_COLUMNS = 250_000
_MOST_ROOM = 3_000_000  # options asked for in one round, most of which usually do not exist


@dataclass(frozen=True)
class Generated:
    """``result.chosen`` indexes ``columns``. ``duals`` are those of the Lagrangian bound."""

    result: Result
    columns: Columns
    duals: Floats


def solve_generated(
    generator: Generator,
    start: Floats,
    solver: str,
    options: Options,
    *,
    branches: bool = False,
    ceiling: float = math.inf,
    thorough: bool = True,
    plan: Columns | None = None,
) -> Generated:
    """``start`` is a guess at the duals, all above 0, and ``plan`` one to begin from.

    If it ``branches``, that is tried on a gap that listing cannot close: to the end, if the search is ``thorough``.
    It ends once it is proved that no plan costs less than ``ceiling``.
    """
    ascent = Ascent(generator, options, ceiling)
    if plan is not None:
        ascent.offer(plan)
    with suppress(OutOfTime):
        ascent.climb(start, until=0.55 * options.time_limit)
    return finished(ascent, solver, branches=branches, thorough=thorough)


def finished(
    ascent: Ascent, solver: str, *, branches: bool = False, thorough: bool = True, lists: bool = True
) -> Generated:
    """The rest of the search, once the duals are found. Unless it ``lists`` more, it chooses among the options seen."""
    search = _Search(ascent, find(solver, Choice)[0], branches)
    with suppress(OutOfTime):
        search.choose_from_pool()
        if lists:
            search.list_more()
        search.branch(search.left)
        if thorough:
            search.exhaust()
    search.last_call()
    return search.outcome()


class _Search:
    """Pricing finds plans too. They are part of the method of `exact`, but any other solver answers with its own."""

    def __init__(self, ascent: Ascent, solver: str, branches: bool) -> None:
        self.ascent = ascent
        self.options = ascent.options
        self.solver = solver
        self.columns = ascent.pool
        self._bound = ascent.bound
        self.tree = Tree(ascent) if branches else None
        self.has_branched = False
        self.history: tuple[float, ...] = ()
        self.solvers_plan: Columns | None = None

    @property
    def bound(self) -> float:
        return max(self._bound, -math.inf if self.tree is None else self.tree.bound)

    @property
    def left(self) -> float:
        """For the next step. `exact`, which can go on afterwards, takes none that would overrun the last digits."""
        last_digits = self.options.last_digits
        last_digits.note(self.ascent.objective, self.bound)
        return min(self.options.remaining, last_digits.seconds if self.solver == _OWN_METHOD else math.inf)

    @property
    def finished(self) -> bool:
        return self.bound >= self.ascent.cutoff or self.left <= 0

    def choose_from_pool(self) -> None:
        if not self.finished:
            self._choose(self.ascent.pool, min(self.left / 8, 0.2 + self.ascent.groups / 2000), outside=-math.inf)

    def list_more(self) -> None:
        ascent = self.ascent
        most = max(4, min(30, 40_000 // ascent.groups))
        if self._seeks_plans and ascent.groups <= _MOST_WITH_LONG_LISTS:
            most *= 2  # a dear group may need many options for the rows to come out even
        floor = ascent.bound
        while not self.finished:
            _log.info("Choosing among up to %d plans for each part", most)
            # With a margin, as a generator's floors may differ a little from one call to the next.
            slack = ascent.cutoff - floor + 0.01 * (min(ascent.objective, ascent.ceiling) - floor)
            slack = slack if math.isfinite(slack) else 1e3 * abs(floor) + 1.0
            began = self.options.elapsed
            priced = ascent.generator.price(ascent.duals, slack, most)
            before = floor
            floor = float(priced.floor.sum() - ascent.duals @ ascent.limit)
            if floor == -math.inf:  # the deadline has hurried the generator
                return
            outside = floor + priced.complete
            whole = priced.complete >= slack
            crowded = np.count_nonzero(np.bincount(priced.columns.group) >= most // 2)
            last = len(priced.columns) + 5 * most * crowded > _MOST_COLUMNS
            last |= _GROWTH * most * ascent.groups > _MOST_ROOM
            last |= _GROWTH * 3 * (self.options.elapsed - began) > self.left  # no time to list and solve a longer one
            final = outside >= ascent.cutoff or (floor >= before if whole else last)
            if final and outside < ascent.cutoff and len(ascent.limit) <= FEW_ROWS:
                self.branch(self.left / 2)
                if self.finished:
                    return
            # Rounds that cannot end in a proof are there to find plans, and two of them find what there is to find.
            if final or most <= 200 or ascent.plan is None:
                columns = Columns.joined([ascent.pool, priced.columns])
                if self._seeks_plans and outside < ascent.cutoff:
                    columns = columns.usable().promising(ascent.duals, _PROMISING * ascent.groups * (1 + most // 100))
                    outside = -math.inf
                self._choose(columns, self.left / (1 if final else 4), outside)
            if final:
                return
            most *= 1 if whole else _GROWTH

    def branch(self, seconds: float) -> None:
        """Only once, as a second time would go the same way."""
        if self.tree and not self.has_branched and self.ascent.plan is not None and not self.finished:
            self.tree.divide_dear_groups(self.options.within(seconds))
            self.has_branched = True

    def exhaust(self) -> None:
        """Other solvers are judged on the list, but `exact` goes on for as long as it has a gap and time."""
        while self.tree and self.solver == _OWN_METHOD and not self.finished and self.tree.is_open(self.options):
            self.tree.close_lowest(self.options)

    def last_call(self) -> None:
        """Let the solver choose among options that include those of the best plan, unless it has that plan."""
        ascent = self.ascent
        if self.solver != _OWN_METHOD and ascent.plan is not None and self._solvers_objective > ascent.objective:
            columns = self.columns
            self._choose(ascent.pool, 0.5 + ascent.groups / 2000, outside=-math.inf)
            self.columns = columns

    @property
    def _seeks_plans(self) -> bool:
        """Whether the problem is too large for a list to raise the bound."""
        return len(self.ascent.limit) > FEW_ROWS and self.ascent.groups >= MANY_GROUPS

    @property
    def _solvers_objective(self) -> float:
        return math.inf if self.solvers_plan is None else float(self.solvers_plan.cost.sum())

    def _offer(self, plan: Columns) -> None:
        self.ascent.offer(plan)
        if plan.cost.sum() < self._solvers_objective and self.ascent.fits(plan):
            self.solvers_plan = plan

    def _choose(self, columns: Columns, seconds: float, outside: float) -> None:
        """Solve over ``columns``; a plan with any other option costs at least ``outside``."""
        ascent = self.ascent
        options = self.options
        self.columns = Columns.joined([columns, *([] if ascent.plan is None else [ascent.plan])]).usable()
        if len(np.unique(self.columns.group)) < ascent.groups:
            self._bound = max(self._bound, outside)
            return
        merged = Merged(self.columns, ascent.duals, ascent.limit, cell=max(ascent.objective - ascent.bound, 1e-300) / 2)
        if outside == -math.inf:  # stand-ins serve a bound, and a plan that takes one may not fit
            merged.keep_all()
        until = options.elapsed + seconds
        while True:
            problem = merged.problem()
            left = max(until - options.elapsed, 0.05)
            # The solver's bound for a list can lie above the one that holds for all, so it must aim closer.
            gap = options.gap * (1.0 if outside >= ascent.cutoff else 0.95 if self._seeks_plans else 0.5)
            result = solve(problem, self.solver, time_limit=left, gap=gap, seed=options.seed, **options.parameters)
            self.history = result.history
            self._bound = max(self._bound, min(proved_bound(result), outside))
            if result.chosen is None:
                return
            self._offer(merged.members(result.chosen))
            answered = self.solver == _OWN_METHOD or self.solvers_plan is not None
            if (self.finished and answered) or options.elapsed >= until or not merged.refine(result.chosen):
                return

    def outcome(self) -> Generated:
        ascent = self.ascent
        columns = self.columns
        name = self.solver
        plan = self.solvers_plan
        if ascent.plan is not None and (plan is None or name == _OWN_METHOD):
            name = _OWN_METHOD
            plan = ascent.plan
        objective = None
        chosen = None
        if plan is not None:
            # The plan goes first, and its twins among the rest are dropped.
            others = columns[(columns.plan != plan.plan[columns.group]).any(axis=1)]
            columns = Columns.joined([plan, others])
            objective = float(plan.cost.sum())
            chosen = np.arange(len(plan))
        bound = min(self.bound, ascent.objective)
        status = status_of(objective, bound, self.options.gap)
        known = bound if math.isfinite(bound) else None
        result = Result(status, name, objective, known, chosen, self.options.elapsed, self.history)
        return Generated(result, columns, ascent.duals)
