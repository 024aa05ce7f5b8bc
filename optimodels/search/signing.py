"""Which providers' yearly fees are paid, as far as the policy's pricer does not decide that.

A branch has declined some deals and pays for some. In its *trial* the parts are planned as if all the others were free,
which costs no more than any of its plans, and so gives a bound. It is split on the dearest deal that this plan takes
without paying.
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
from solvers.search import Search

_log = Progress(__name__)

_Outcome: TypeAlias = Outcome[Any, Performance]
_LEAST_SECONDS = 0.5
_FEW_CELLS = 400  # parts × places: with so few, every branch is followed until it is proved
_FIRST_GAP = 2e-4  # with more, a trial goes further only if its bound is still the lowest
_SMALL_SHARE = 0.2  # of a gap


class Planner(Protocol):
    def __call__(
        self, cost: PlanCost, search: Search, seconds: float, first: Performance | None, near: Near
    ) -> _Outcome:
        """For a cost without those fees, from a plan that need not fit."""


class _Terms(NamedTuple):
    declined: frozenset[Deal]
    free: frozenset[Deal]


class _Branch(NamedTuple):
    terms: _Terms
    paid: frozenset[Deal] = frozenset()
    above: _Outcome | None = None  # the trial of the branch that it was split from
    needs_bound: bool = True


@dataclass(eq=False)
class Signing:
    """It keeps its trials, so a search for other fees takes little more."""

    cost: PlanCost
    deals: frozenset[Deal]  # those that it decides
    plan: Planner
    start: Near
    _trials: dict[_Terms, _Outcome] = field(default_factory=dict)
    _final: set[_Terms] = field(default_factory=set)  # for which more effort would do nothing

    def best(
        self,
        search: Search,
        options: Options,
        first: Performance | None,
        declined: frozenset[Deal] = frozenset(),
        free: frozenset[Deal] = frozenset(),
    ) -> _Outcome:
        """Without the ``declined`` deals, and with the ``free`` ones for nothing."""
        cost = self.cost.declining(declined, free)
        best: _Outcome = Outcome(None, search.without_plan("no_solution"))
        least, is_hurried = math.inf, False
        # Any other solver is judged on its own plan.
        if first is not None and search.name == "exact" and (known := cost.objective(first)) is not None:
            best, least = replace(best, solution=first), known
        branches = Branches(-math.inf, _Branch(_Terms(declined, free | self.deals)))
        with suppress(OutOfTime):
            while branches.below(cutoff_for(least, search.gap)):
                inherited, branch = branches.lowest
                paid = sum(cost.fees[deal] for deal in branch.paid)
                if branch.terms not in self._trials and branch.above and self._is_idle(branch.above, paid, least):
                    branches.retire_lowest(inherited)
                    continue
                found = self._trials.get(branch.terms) or self._tried(branch, search, options, first)
                is_hurried |= found is None or found.is_hurried
                if found is None:
                    break
                due = {} if found.solution is None else cost.fees_due(found.solution)
                due = {deal: fee for deal, fee in due.items() if deal in self.deals}
                if (total := _value(found) + sum(due.values())) < least:
                    best, least = found, total
                bound = max(proved_bound(found.result) + paid, inherited)
                unpaid = {deal: fee for deal, fee in due.items() if deal not in branch.paid}
                if unpaid and not self._is_idle(found, paid, least):
                    gap = math.inf if declined or free else _value(found) + paid - bound  # on the side, none matters
                    branches.replace_lowest(self._halves(branch, found, unpaid, bound, gap))
                elif bound > inherited:
                    branches.replace_lowest([(bound, branch)])
                elif not (search.thorough and self._tried_again(branch, search, options)):
                    branches.retire_lowest(bound)
        objective, bound = least if least < math.inf else None, min(branches.bound, least)
        result = replace(
            best.result,
            status=status_of(objective, bound, search.gap),
            objective=objective,
            bound=bound if math.isfinite(bound) else None,
            seconds=options.elapsed,
        )
        plan = best.solution and cost.evaluated(best.solution.plan, best.solution.network.structure.way)
        return Outcome(None, result, plan, best.duals, is_whole=False, is_hurried=is_hurried)

    @property
    def _is_small(self) -> bool:
        return self.cost.network.low.size <= _FEW_CELLS

    def _is_idle(self, trial: _Outcome, paid: float, least: float) -> bool:
        """Whether only the gap to its bound leaves room for a better plan below this trial."""
        return not self._is_small and _value(trial) + paid >= least

    def _halves(
        self, branch: _Branch, trial: _Outcome, unpaid: dict[Deal, float], bound: float, gap: float
    ) -> list[tuple[float, _Branch]]:
        """A bound of its own for the half that declines could raise the least of all by no more than the fee."""
        deal = max(unpaid, key=unpaid.__getitem__)
        terms = branch.terms._replace(declined=branch.terms.declined | {deal})
        needs_bound = self._is_small or unpaid[deal] > _SMALL_SHARE * gap
        paying = branch._replace(paid=branch.paid | {deal})
        return [(bound + unpaid[deal], paying), (bound, _Branch(terms, branch.paid, trial, needs_bound))]

    def _tried(self, branch: _Branch, search: Search, options: Options, first: Performance | None) -> _Outcome | None:
        """Roughly, unless the time that is left is under half that of the quickest trial so far."""
        if 2 * options.remaining <= min((trial.result.seconds for trial in self._trials.values()), default=-1.0):
            return None
        seconds = max(options.remaining * (1 / 3 if self._is_small else 1 / 2), _LEAST_SECONDS)
        roughly = replace(search, gap=max(search.gap, _FIRST_GAP * (not self._is_small)), thorough=False)
        found = self._planned(branch, roughly, seconds, first)
        if found.result.status != "optimal" and not self._is_small:
            self._final.add(branch.terms)
        return found

    def _tried_again(self, branch: _Branch, search: Search, options: Options) -> bool:
        if branch.terms in self._final or not options.remaining:
            return False
        self._final.add(branch.terms)
        before = self._trials[branch.terms]
        self._planned(branch._replace(above=before), search, options.remaining / 2, before.solution)
        return True

    def _planned(self, branch: _Branch, search: Search, seconds: float, first: Performance | None) -> _Outcome:
        _log.info("Weighing the providers: trial %d", len(self._trials) + 1)
        above = branch.above
        near = self.start if above is None or above.solution is None else Near([above.solution.stock], above.duals)
        near = near._replace(needs_bound=branch.needs_bound)
        found = self._trials[branch.terms] = self.plan(self.cost.declining(*branch.terms), search, seconds, first, near)
        return found


def _value(outcome: _Outcome) -> float:
    return math.inf if outcome.result.objective is None else outcome.result.objective
