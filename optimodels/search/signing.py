"""Which providers' yearly fees are paid, where the policy's pricer does not decide that.

A branch has declined some deals and pays for some. Its parts are planned as if all the others were free, which costs no
more than any of its plans, and so gives a bound. It is split on the dearest deal that this plan takes without paying.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, TypeAlias

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.fees import Deal
from optimodels.inventory.performance import Performance
from optimodels.policies.pricer import Near
from optimodels.search.problem import Outcome
from solvers.columns.branches import Branches
from solvers.interface import Options, cutoff_for, proved_bound, status_of
from solvers.runtime.deadline import OutOfTime
from solvers.runtime.run import Progress
from solvers.search import FEW_GROUPS, Search

_log = Progress(__name__)

_Outcome: TypeAlias = Outcome[Any, Performance]
_LEAST_SECONDS = 0.5
_SMALL_SHARE = 0.2  # of a gap


class Planner(Protocol):
    def __call__(
        self, cost: PlanCost, search: Search, seconds: float, first: Performance | None, near: Near
    ) -> _Outcome:
        """For a cost with no fees, from a plan that need not fit."""


class _Branch(NamedTuple):
    declined: frozenset[Deal]
    paid: frozenset[Deal] = frozenset()
    above: _Outcome | None = None  # that of the branch which it was split from
    needs_bound: bool = True


@dataclass(eq=False)
class Signing:
    """It keeps what it has planned, so a search for other fees takes little more."""

    cost: PlanCost
    plan: Planner
    start: Near
    _planned: dict[frozenset[Deal], _Outcome] = field(default_factory=dict)
    _final: set[frozenset[Deal]] = field(default_factory=set)  # those that were planned with all the effort allowed

    def best(
        self,
        search: Search,
        options: Options,
        first: Performance | None,
        declined: frozenset[Deal] = frozenset(),
        free: frozenset[Deal] = frozenset(),
        is_aside: bool = False,
    ) -> _Outcome:
        """Without the ``declined`` deals, and with the ``free`` ones for nothing. Aside, a bound is not worth much time."""
        cost = self.cost.declining(declined, free)
        best: _Outcome = Outcome(None, search.without_plan("no_solution"))
        least = math.inf
        # Any other solver is judged on its own plan.
        if first is not None and search.name == "exact" and (known := cost.objective(first)) is not None:
            best, least = replace(best, solution=first), known
        may_prove = search.thorough and len(cost.network.price) <= FEW_GROUPS
        branches = Branches(-math.inf, _Branch(declined))
        with suppress(OutOfTime):
            while branches.below(cutoff_for(least, search.gap)):
                inherited, branch = branches.lowest
                paid = sum(cost.fees[deal] for deal in branch.paid)
                if (found := self._planned.get(branch.declined)) is None:
                    if self._planned and not options.remaining:
                        break
                    if not may_prove and branch.above and _value(branch.above) + paid >= least:
                        branches.retire_lowest(inherited)  # only the gap of that plan's bound leaves room here
                        continue
                    found = self._replanned(branch, replace(search, thorough=False), options.remaining / 3, first)
                due = {} if found.solution is None else cost.fees_due(found.solution)
                if (total := _value(found) + sum(due.values())) < least:
                    best, least = found, total
                bound = max(proved_bound(found.result) + paid, inherited)
                unpaid = {deal: fee for deal, fee in due.items() if deal not in branch.paid}
                if unpaid and (may_prove or _value(found) + paid < least):
                    deal = max(unpaid, key=unpaid.__getitem__)
                    paying = bound + unpaid[deal], branch._replace(paid=branch.paid | {deal})
                    # Its own bound could raise the least of all by no more than this fee.
                    matters = not is_aside and unpaid[deal] > _SMALL_SHARE * (_value(found) + paid - bound)
                    declining = _Branch(branch.declined | {deal}, branch.paid, found, may_prove or matters)
                    branches.replace_lowest([paying, (bound, declining)])
                elif bound > inherited:
                    branches.replace_lowest([(bound, branch)])
                elif may_prove and branch.declined not in self._final and options.remaining:
                    self._final.add(branch.declined)
                    self._replanned(branch._replace(above=found), search, options.remaining / 2, found.solution)
                else:
                    branches.retire_lowest(bound)
        objective, bound = least if least < math.inf else None, min(branches.bound, least)
        status = status_of(objective, bound, search.gap)
        known = bound if math.isfinite(bound) else None
        result = replace(best.result, status=status, objective=objective, bound=known, seconds=options.elapsed)
        plan = best.solution and cost.evaluated(best.solution.plan, best.solution.network.structure.way)
        return Outcome(None, result, plan, best.duals, is_whole=False)

    def _replanned(self, branch: _Branch, search: Search, seconds: float, first: Performance | None) -> _Outcome:
        _log.info("Weighing the providers: trial %d", len(self._planned) + 1)
        cost = self.cost.declining(branch.declined, self.cost.fees)
        above = branch.above
        near = self.start if above is None or above.solution is None else Near([above.solution.stock], above.duals)
        found = self.plan(
            cost, search, max(seconds, _LEAST_SECONDS), first, near._replace(needs_bound=branch.needs_bound)
        )
        self._planned[branch.declined] = found
        return found


def _value(outcome: _Outcome) -> float:
    return math.inf if outcome.result.objective is None else outcome.result.objective
