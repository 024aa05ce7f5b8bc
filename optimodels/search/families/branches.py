"""The search over families. What ties them together is branched on: repair options, then the levels of common parts."""

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.network import Network
from optimodels.inventory.performance import Performance
from optimodels.search.families import common_parts
from optimodels.search.families.catalogue import Catalogue
from optimodels.search.families.family import Effort
from optimodels.search.families.pricing import FamilyPricing
from optimodels.search.families.scope import MOST_STEPS, check_scope
from optimodels.search.job import Search
from solvers import Options, Result
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.ascent import Ascent
from solvers.columns.search import Generated, finished
from solvers.interface import LastDigits, cutoff_for, proved_bound, status_of
from solvers.runtime import deadline

_SECONDS_A_BOUND = 0.5  # with few families, for listing at a branch that is not a plan yet
_SECONDS_A_DIVE = 2.0
_MOST_TIES = 8  # with more, branching on them hardly lifts the bound
_STEPS_A_SECOND = 1e9  # of the time limit, for one table. That leaves time for several
_REACH = 2  # levels to either side


def searched(
    network: Network, goal: Goal, held: Held, search: Search
) -> tuple[Result, Performance | None, Floats | None]:
    """The result, its plan and the duals of the goal's rows."""
    check_scope(network)
    effort = Effort(min(search.seconds * _STEPS_A_SECOND, MOST_STEPS), deadline.alarm())
    tree = _Tree(Catalogue(network, held, network.structure_or_fail.allowed, effort), goal, search)
    with suppress(deadline.OutOfTime):
        tree.run()
    return tree.outcome()


@dataclass(order=True)
class _Branch:
    bound: float
    allowed: Bools = field(compare=False)  # [way]
    pricing: FamilyPricing | None = field(default=None, compare=False)  # once its ways have their tables


class _Tree:
    def __init__(self, catalogue: Catalogue, goal: Goal, search: Search) -> None:
        self.catalogue = catalogue
        self.goal = goal
        self.search = search
        self.options = search.options()
        self.branches = [_Branch(-math.inf, catalogue.allowed)]
        self.retired = math.inf  # the least bound of the branches that are done with
        self.objective = math.inf
        self.best: tuple[FamilyPricing, Generated] | None = None
        self.duals: Floats | None = None  # the latest

    @property
    def bound(self) -> float:
        return min([self.retired, self.objective, *(branch.bound for branch in self.branches[:1])])

    @property
    def cutoff(self) -> float:
        return cutoff_for(self.objective, self.options.gap)

    @property
    def left(self) -> float:
        self.options.last_digits.note(self.objective, self.bound)
        return min(self.options.remaining, self.options.last_digits.left)

    def run(self) -> None:
        root = self.branches[0]
        root.pricing = FamilyPricing.of(self.catalogue, self.goal)
        ties = len(common_parts.open_parts(root.pricing)) + len(self.catalogue.undecided)
        is_hopeless = root.pricing.has_many or ties > _MOST_TIES
        is_brief = not self.search.thorough or (is_hopeless and self.search.is_unasked)
        self._explore(root, is_root=True, lists=not (is_brief and root.pricing.has_many))
        goes_on = self.search.name == "exact" and not is_brief
        while self.branches and self.branches[0].bound < self.cutoff and self.left > 0:
            if self.best is not None and not goes_on:
                return
            self._explore(self.branches[0])

    def outcome(self) -> tuple[Result, Performance | None, Floats | None]:
        bound = -math.inf if self.catalogue.effort.is_cut else self.bound
        known = bound if math.isfinite(bound) else None
        if self.best is None:
            status = status_of(None, bound, self.options.gap)
            return Result(status, self.search.name, None, known, None, self.options.elapsed), None, None
        pricing, found = self.best
        status = status_of(self.objective, bound, self.options.gap)
        result = replace(found.result, status=status, bound=known, chosen=None, seconds=self.options.elapsed)
        return result, pricing.performance(found.columns.plan[found.result.chosen]), found.duals

    def _explore(self, branch: _Branch, is_root: bool = False, lists: bool = True) -> None:
        """The branch stays in the tree until it is replaced, as the deadline may come at any moment."""
        is_new = branch.pricing is None or is_root
        pricing = branch.pricing or self._pricing(branch.allowed)
        if not len(common_parts.open_parts(pricing)) and not len(pricing.catalogue.undecided):
            options = self.options if is_root else self._options(self.left / (1 + (len(self.branches) > 1)))
            bound = self._solve(pricing, options, lists, self.search.thorough)
            self.retired = min(self.retired, max(branch.bound, bound))
            heapq.heappop(self.branches)
            return
        pricing, bound, rows = self._relaxed(pricing)
        branch.bound = max(branch.bound, bound)
        if branch.bound < self.cutoff and is_new and (is_root or not len(pricing.catalogue.undecided)):
            self._dive(pricing, rows)
        heapq.heappop(self.branches)
        if branch.bound >= self.cutoff:
            self.retired = min(self.retired, branch.bound)
            return
        for half in self._halves(branch, pricing, rows):
            heapq.heappush(self.branches, half)

    def _halves(self, branch: _Branch, pricing: FamilyPricing, rows: Ints) -> list[_Branch]:
        if not len(undecided := pricing.catalogue.undecided):
            return [replace(branch, pricing=half) for half in common_parts.parted(pricing, rows)]
        only = self._decided(pricing, rows, undecided[:1])
        others = branch.allowed.copy()
        others[pricing.chosen_ways(rows)[undecided[0]]] = False
        return [_Branch(branch.bound, only), _Branch(branch.bound, others)]

    def _dive(self, pricing: FamilyPricing, rows: Ints) -> None:
        """To a plan: with the options and then the levels that the families like best."""
        if len(undecided := pricing.catalogue.undecided):
            pricing, _, rows = self._relaxed(self._pricing(self._decided(pricing, rows, undecided)))
        if not len(rows):
            return
        assert self.duals is not None
        fixed = common_parts.evened(pricing, self.duals, rows, 1, fixes=True)
        is_quick = self.search.name == "exact" and not pricing.has_many
        options = self._options(min(self.options.remaining, _SECONDS_A_DIVE if is_quick else math.inf))
        self._solve(fixed, options, lists=not pricing.has_many, thorough=False)

    def _relaxed(self, pricing: FamilyPricing) -> tuple[FamilyPricing, float, Ints]:
        """With better shares of the common parts, its bound, and the rows that the families would choose."""
        ascent = self._climbed(pricing, self._options(self.options.remaining / 3))
        if ascent.bound >= self.cutoff:
            return pricing, ascent.bound, np.zeros((0, 0), np.int64)
        bound, rows = ascent.bound, self._liked(ascent)
        if not len(pricing.catalogue.undecided):
            pricing = common_parts.evened(pricing, ascent.duals, rows, _REACH, fixes=False)
            ascent = self._climbed(pricing, self._options(self.options.remaining / 3))
            bound, rows = max(bound, ascent.bound), self._liked(ascent)
        if not pricing.has_many:
            ascent.options = ascent.options.within(_SECONDS_A_BOUND)
            found = finished(ascent, "exact", thorough=False)
            bound = max(bound, proved_bound(found.result))
            rows = rows if found.result.chosen is None else found.columns.plan[found.result.chosen]
        return pricing, bound, rows

    def _solve(self, pricing: FamilyPricing, options: Options, lists: bool, thorough: bool) -> float:
        """Where nothing ties the families together. Returns the bound."""
        ascent = self._climbed(pricing, options)
        found = finished(ascent, self.search.solver, branches=not pricing.has_many, thorough=thorough, lists=lists)
        if found.result.objective is not None and found.result.objective < self.objective:
            self.objective = found.result.objective
            self.best = pricing, found
        return proved_bound(found.result)

    def _climbed(self, pricing: FamilyPricing, options: Options) -> Ascent:
        start = pricing.first_duals()
        is_near = self.duals is not None
        start = start if self.duals is None else np.maximum(self.duals, 1e-3 * start)
        closes_in = pricing.has_many and len(start) <= 1
        surely_binds = self.goal.costs is None and not self.catalogue.held.matters
        ascent = Ascent(pricing, options, self.cutoff, start if closes_in and surely_binds else None)
        with suppress(deadline.OutOfTime):
            if closes_in:
                ascent.close_in(start)
            else:
                ascent.climb(start, until=0.55 * options.time_limit, is_near=is_near)
        self.duals = ascent.duals
        return ascent

    @staticmethod
    def _liked(ascent: Ascent) -> Ints:
        pool = ascent.pool
        order = np.lexsort((np.nan_to_num(pool.cost + ascent.duals @ pool.usage, nan=math.inf), pool.group))
        groups, first = np.unique(pool.group[order], return_index=True)
        if len(groups) < ascent.groups:
            return ascent.generator.price(ascent.duals, 0.0, 1).columns.plan
        return pool.plan[order[first]]

    def _decided(self, pricing: FamilyPricing, rows: Ints, parts: Ints) -> Bools:
        catalogue = pricing.catalogue
        allowed = catalogue.allowed & ~np.isin(catalogue.network.structure_or_fail.ways.part, parts)
        allowed[pricing.chosen_ways(rows)[parts]] = True
        return allowed

    def _pricing(self, allowed: Bools) -> FamilyPricing:
        return FamilyPricing.of(replace(self.catalogue, allowed=allowed), self.goal)

    def _options(self, seconds: float) -> Options:
        given = self.options
        return Options(max(seconds, 0.05), given.gap, given.seed, given.parameters, last_digits=LastDigits())
