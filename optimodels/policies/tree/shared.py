"""What ties the families together: repair options that bear on a common part, and then the levels of those parts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimodels.policies.tree import common_parts
from optimodels.policies.tree.pricer import FamilyPlans, FamilyPricer
from solvers import Options
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.ascent import Ascent, climbed
from solvers.columns.choosing import chosen
from solvers.columns.pricer import Attempt, SharedChoice
from solvers.interface import proved_bound
from solvers.search import Search

_SECONDS_A_BOUND = 0.5  # with few families, for listing at a branch that is not a plan yet
_SECONDS_A_GUESS = 2.0
_MOST_TIES = 8  # with more, branching on them hardly lifts the bound
_REACH = 2  # levels to either side


class TiedPricer(FamilyPricer):
    def shared(self, search: Search) -> SharedChoice:
        root = Ties.root(self, search) or super().shared(search)
        root.duals = self._guess if self.is_slow else None  # so that its few steps are small ones
        return root

    def _stock_of(self, plan: FamilyPlans, duals: Floats) -> Ints:
        if len(common_parts.open_parts(self)):
            agreed = common_parts.evened(self, duals, plan, reach=0 if self.is_slow else 2, fixes=True)
            plan = agreed.best(duals, 0.0, 1).columns.plan
        return self._stock(plan)


@dataclass(eq=False, kw_only=True)
class Ties(SharedChoice[FamilyPricer]):
    search: Search
    liked: Any = None  # the plan that each family would choose, at the shares that gave the bound
    is_new: bool = True  # whether its repair options are

    @classmethod
    def root(cls, pricer: FamilyPricer, search: Search) -> "Ties | None":
        ties = len(common_parts.open_parts(pricer)) + len(pricer.catalogue.undecided)
        is_hopeless = (pricer.is_slow or ties > _MOST_TIES) and search.is_unasked
        is_brief = is_hopeless or not search.thorough or search.name != "exact"
        attempt = Attempt(branches=not pricer.is_slow, thorough=search.thorough, share=1 / 2)
        return cls(pricer, [attempt], is_brief=is_brief, search=search) if ties else None

    @property
    def is_open(self) -> bool:
        return bool(len(common_parts.open_parts(self.pricer)) or len(self.pricer.catalogue.undecided))

    def relaxed(self, cutoff: float, options: Options) -> "Ties":
        return self._relaxed(cutoff, options) if self.is_open else self

    def _relaxed(self, cutoff: float, options: Options) -> "Ties":
        """With better shares of the common parts."""

        def climbed_from(near: Floats | None, pricer: FamilyPricer) -> Ascent:
            some_time = Options(max(options.remaining / 3, 0.05), options.gap, options.seed)
            return climbed(pricer, self.search, some_time, cutoff, near)

        pricer = self.pricer
        ascent = climbed_from(self.duals, pricer)
        bound = max(self.bound, ascent.bound)
        if bound >= cutoff:
            return replace(self, bound=bound)
        if not len(self.pricer.catalogue.undecided):
            pricer = common_parts.evened(pricer, ascent.duals, _liked(ascent), _REACH, fixes=False)
            ascent = climbed_from(ascent.duals, pricer)
        bound, liked = max(bound, ascent.bound), _liked(ascent)
        if not self.pricer.is_slow:
            ascent.options = ascent.options.within(_SECONDS_A_BOUND)
            found = chosen(ascent, self.search.exactly(), Attempt())
            bound = max(bound, proved_bound(found.result))
            liked = liked if found.result.chosen is None else found.plan.plan
        return replace(self, pricer=pricer, bound=bound, duals=ascent.duals, liked=liked)

    def likely(self, turn: int, cutoff: float, options: Options) -> "Ties | None":
        """With the options and then the levels that the families like best."""
        guess, undecided = self, self.pricer.catalogue.undecided
        if not self.is_new or (turn and len(undecided)):
            return None
        if (
            len(undecided)
            and (guess := self._allowing(self._as_liked(undecided))._relaxed(cutoff, options)).bound >= cutoff
        ):
            return None
        assert guess.duals is not None
        fixed = common_parts.evened(guess.pricer, guess.duals, guess.liked, 1, fixes=True)
        is_quick = self.search.name == "exact" and not fixed.is_slow
        attempt = Attempt(branches=not fixed.is_slow, seconds=_SECONDS_A_GUESS if is_quick else math.inf)
        return replace(guess, pricer=fixed, attempts=[attempt])

    def split(self) -> list["Ties"]:
        if not len(undecided := self.pricer.catalogue.undecided):
            return [replace(self, pricer=half, is_new=False) for half in common_parts.parted(self.pricer, self.liked)]
        others = self.pricer.catalogue.allowed.copy()
        others[self.pricer.chosen_ways(self.liked)[undecided[0]]] = False
        return [self._allowing(self._as_liked(undecided[:1])), self._allowing(others)]

    def _as_liked(self, parts: Ints) -> Bools:
        """[way]: with only the one that is liked for each of these parts."""
        allowed = self.pricer.catalogue.allowed & ~np.isin(self.pricer.network.structure.ways.part, parts)
        allowed[self.pricer.chosen_ways(self.liked)[parts]] = True
        return allowed

    def _allowing(self, ways: Bools) -> "Ties":
        pricer = self.pricer
        return replace(self, pricer=FamilyPricer(pricer.cost, replace(pricer.catalogue, allowed=ways)), is_new=True)


def _liked(ascent: Ascent) -> Any:
    if ascent.pool.groups < ascent.groups:
        return ascent.pricer.best(ascent.duals, 0.0, 1).columns.plan
    return ascent.pool.best(ascent.duals).plan
