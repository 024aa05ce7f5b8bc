"""Once the duals are found: chooses among the options with any solver, and bounds those that were never generated.

A plan costs at least the Lagrangian bound plus the reduced costs of its options. So once every option with a reduced
cost below θ is listed, the optimum is at least the lesser of the listed problem's bound and the Lagrangian bound + θ.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats
from solvers.columns.ascent import FEW_ROWS, MANY_GROUPS, Ascent
from solvers.columns.branching import Splitting
from solvers.columns.columns import Columns
from solvers.columns.merging import Merged
from solvers.columns.pricer import Attempt, HeuristicPricer, Pricer, ShortList
from solvers.interface import Result, proved_bound, status_of
from solvers.runtime.deadline import OutOfTime
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS, Search
from solvers.solving import solve

_log = Progress(__name__)

OWN_METHOD = "exact"
_GROWTH = 6
_HEURISTIC_SECONDS = 5.0  # for choosing among what a heuristic has found
_HEURISTIC_GAP = 2e-5  # with many groups, its bound is seldom as close
_LISTING_SECONDS = 15.0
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
    pricer: Pricer

    @property
    def plan(self) -> Columns:
        assert self.result.chosen is not None
        return self.columns[self.result.chosen]


def chosen(ascent: Ascent, search: Search, attempt: Attempt) -> Generated:
    """It ends once the plan is proved, or that none costs less than the ascent's ceiling."""
    choosing = _Choosing(ascent, search.name, attempt.branches)
    with suppress(OutOfTime):
        if isinstance(ascent.pricer, HeuristicPricer):
            choosing.choose_among_found(ascent.pricer)
        else:
            choosing.choose_from_pool()
            if not ascent.pricer.is_slow or (attempt.thorough and not search.is_unasked):
                choosing.list_more()
            choosing.branch(choosing.left)
            if attempt.thorough:
                choosing.exhaust()
    choosing.last_call()
    return choosing.outcome()


class _Choosing:
    """Pricing finds plans too. They are part of the method of `exact`, but any other solver answers with its own."""

    def __init__(self, ascent: Ascent, solver: str, branches: bool) -> None:
        self.ascent = ascent
        self.options = ascent.options
        self.solver = solver
        self.columns = ascent.pool
        self._bound = ascent.bound
        self.tree = Splitting(ascent) if branches else None
        self.has_branched = False
        self.history: tuple[float, ...] = ()
        self.solvers_plan: Columns | None = None

    @property
    def bound(self) -> float:
        return max(self._bound, -math.inf if self.tree is None else self.tree.branches.bound)

    @property
    def left(self) -> float:
        """For the next step. `exact`, which can go on afterwards, takes none that would overrun the last digits."""
        last_digits = self.options.last_digits
        last_digits.note(self.ascent.objective, self.bound)
        return min(self.options.remaining, last_digits.seconds if self.solver == OWN_METHOD else math.inf)

    @property
    def finished(self) -> bool:
        return self.bound >= self.ascent.cutoff or self.left <= 0

    def choose_from_pool(self) -> None:
        if not self.finished:
            self._choose(self.ascent.pool, min(self.left / 8, 0.2 + self.ascent.groups / 2000), outside=-math.inf)

    def choose_among_found(self, pricer: HeuristicPricer) -> None:
        """Other solvers get the time that is left. A proof by listing is `exact`'s, and its plan joins their list."""
        ascent = self.ascent
        seconds = max(self.options.remaining, 1.0)
        ascent.pool = pricer.found(ascent.duals)
        if ascent.groups > FEW_GROUPS:
            self.options = replace(self.options, gap=max(self.options.gap, _HEURISTIC_GAP))
        elif self.solver != OWN_METHOD:
            own = _Choosing(ascent, OWN_METHOD, branches=False)
            own.choose_among_found(pricer)
            self._bound = own.bound
        if self.solver != OWN_METHOD:
            self._choose(ascent.pool, max(self.options.remaining, 1.0), outside=-math.inf)
            return
        self._choose(ascent.pool, min(seconds, _HEURISTIC_SECONDS), outside=-math.inf)
        if not self.finished and (short := pricer.short_list(ascent.duals)):
            self._solve(short, min(self.options.remaining, _LISTING_SECONDS), math.inf, at_once=_HEURISTIC_SECONDS)
            if self.bound < ascent.cutoff:
                found = pricer.found(ascent.duals)
                self._choose(found, min(seconds, _HEURISTIC_SECONDS / 2), outside=-math.inf)

    def list_more(self) -> None:
        ascent = self.ascent
        most = max(4, min(30, 40_000 // ascent.groups))
        if self._seeks_plans and ascent.groups <= _MOST_WITH_LONG_LISTS:
            most *= 2  # a dear group may need many options for the rows to come out even
        floor = ascent.bound
        while not self.finished:
            _log.info("Choosing among up to %d plans for each part", most)
            # With a margin, as a pricer's floors may differ a little from one call to the next.
            slack = ascent.cutoff - floor + 0.01 * (min(ascent.objective, ascent.ceiling) - floor)
            slack = slack if math.isfinite(slack) else 1e3 * abs(floor) + 1.0
            began = self.options.elapsed
            priced = ascent.pricer.best(ascent.duals, slack, most)
            before = floor
            floor = float(priced.floor.sum() - ascent.duals @ ascent.limit)
            if floor == -math.inf:  # the deadline has hurried the pricer
                return
            outside = floor + priced.complete  # what a plan costs at least, if it has an option that is not listed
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
            self.tree.split_dear_groups(self.options.within(seconds))
            self.has_branched = True

    def exhaust(self) -> None:
        """Other solvers are judged on the list, but `exact` goes on for as long as it has a gap and time."""
        while self.tree and self.solver == OWN_METHOD and not self.finished and self.tree.is_open(self.options):
            self.tree.close_lowest(self.options)

    def last_call(self) -> None:
        """Let the solver choose among options that include those of the best plan, unless it has that plan."""
        ascent = self.ascent
        if self.solver != OWN_METHOD and ascent.plan is not None and self._solvers_objective > ascent.objective:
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
        self.columns = Columns.joined([columns, *([] if ascent.plan is None else [ascent.plan])]).usable()
        merged = Merged(self.columns, ascent.duals, cell=max(ascent.objective - ascent.bound, 1e-300) / 2)
        if outside == -math.inf:  # stand-ins serve a bound, and a plan that takes one may not fit
            merged.keep_all()
        self._solve(merged, seconds, outside)

    def _solve(self, short: ShortList, seconds: float, outside: float, at_once: float = math.inf) -> None:
        ascent = self.ascent
        options = self.options
        until = options.elapsed + seconds
        while True:
            columns = short.columns()
            if columns.groups < ascent.groups:  # so every plan takes an option from outside
                self._bound = max(self._bound, outside)
                return
            problem = columns.choice(ascent.limit)
            left = max(min(until - options.elapsed, at_once), 0.05)
            # The solver's bound for a list can lie above the one that holds for all, so it must aim closer.
            gap = options.gap * (1.0 if outside >= ascent.cutoff else 0.95 if self._seeks_plans else 0.5)
            result = solve(problem, self.solver, time_limit=left, gap=gap, seed=options.seed, **options.parameters)
            self.history = result.history
            self._bound = max(self._bound, min(proved_bound(result), outside))
            if result.chosen is None:
                return
            self._offer(short.members(result.chosen))
            answered = self.solver == OWN_METHOD or self.solvers_plan is not None
            if (self.finished and answered) or options.elapsed >= until or not short.refine(result.chosen):
                return

    def outcome(self) -> Generated:
        ascent = self.ascent
        columns = self.columns
        name = self.solver
        plan = self.solvers_plan
        if ascent.plan is not None and (plan is None or name == OWN_METHOD):
            name = OWN_METHOD
            plan = ascent.plan
        objective = None
        chosen = None
        if plan is not None:
            columns = Columns.joined([plan, columns[columns.digest() != plan.digest()[columns.group]]])
            objective = float(plan.cost.sum())
            chosen = np.arange(len(plan))
        bound = min(self.bound, ascent.objective)
        status = status_of(objective, bound, self.options.gap)
        known = bound if math.isfinite(bound) else None
        result = Result(status, name, objective, known, chosen, self.options.elapsed, self.history)
        return Generated(result, columns, ascent.duals, ascent.pricer)
