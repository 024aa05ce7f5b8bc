"""Stock problems in which a part's total is capped: it is fixed, or no purchase would arrive in time."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from optimodels.data.instance import table
from optimodels.inventory.goal import Goal
from optimodels.inventory.held import FREE, Held
from optimodels.inventory.network import Network
from optimodels.models.stock.named.problem import NamedStockProblem
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.problem import Outcome
from optimodels.search.stock import StockOutcome, StockProblem
from solvers import Result
from solvers.interface import Status
from solvers.search import Search

_AMPLE = 1000  # times the price of a pipeline and a unit at each place: a budget that never binds
_MOST_FIXED = 10_000


def with_fixed_totals(job: Job, network: Network, held: Held) -> Held:
    if "fixed_stock" not in job.instance.tables["parts"]:
        return held
    parts = table(job.instance, "parts")
    given = parts["fixed_stock"].set_axis(parts["part"]).reindex(network.demand.parts)
    is_fixed = given.notna().to_numpy()
    fixed = given.fillna(FREE).clip(upper=_MOST_FIXED + 1).to_numpy(np.int64)
    outside_limits = (fixed < network.low.sum(axis=1)) | (fixed > network.high.sum(axis=1))
    unsold = "is below the units held that cannot be sold. Raise it, or set change.resale_rate"
    faults = {
        f"is above {_MOST_FIXED:,}, which cannot be planned. Lower it": fixed > _MOST_FIXED,
        "is for whole units, and this is a sub-assembly. Fix its stock by place, in limits": network.is_inside,
        "cannot be placed within the limits. Change one of them": outside_limits,
        unsold: fixed < held.fewest(network),
        "needs a purchase that cannot arrive by change.start. Lower it, or start later": fixed > held.most,
    }
    for words, is_faulty in faults.items():
        network.refuse(is_fixed & is_faulty, f"The fixed_stock {words}.")
    return replace(held, fixed_total=fixed)


class CappedStockProblem(NamedStockProblem):
    def solve(self, search: Search) -> StockOutcome:
        return self._beyond_the_caps(search) or super().solve(search)

    def _beyond_the_caps(self, search: Search) -> StockOutcome | None:
        """Each target that the best plan for it would miss at any price, given the caps."""
        network, held, goal = self.network, self.held, self.goal
        if not (held.is_capped and goal.targets) or self.cost.out_of_reach():
            return None
        units = network.pipeline + len(network.places.names) + held.fewest(network)
        ample = _AMPLE * float(network.price @ units + held.move_cost * held.total.sum() + 1)
        by_kind = {kind: tuple(same) for kind, same in groupby(goal.targets, lambda target: target.measure.kind)}
        for targets in by_kind.values():
            measures, limit = tuple(each.measure for each in targets), np.array([each.limit for each in targets])
            best = driver.solve(
                StockProblem(replace(self.cost, goal=Goal((), ample, measures, 1 / limit))),
                Search.rough(len(held.total)),
            )
            if best.solution is None or best.problem.goal.minimised != measures:
                continue
            # Any plan that meets them all has a weighted sum of at most their number.
            if (best.result.objective or 0.0) > len(targets) * (1 + 1e-6):
                missed = goal.only(*targets).out_of_reach(network, best.solution.amounts(measures).sum(axis=1))
                status: Status = "infeasible" if (best.result.bound or 0.0) > len(targets) else "no_solution"
                return Outcome(
                    self,
                    search.without_plan(status),
                    reason=f"{self._cap.capitalize()} does not reach {missed}. {self._cure}",
                    nearest={"best_availability": best.solution.availability},
                )
        return None

    def why_no_plan(self, result: Result) -> str:
        return f"No plan was found that meets the targets with {self._cap}. {self._cure}" * self.held.is_capped

    @property
    def _cap(self) -> str:
        is_fixed = np.any(self.held.fixed_total != FREE)
        if not np.any(self.held.too_late):
            return "the fixed_stock of the parts"
        return f"what can arrive by change.start{', with the fixed_stock,' if is_fixed else ''}"

    @property
    def _cure(self) -> str:
        is_late = np.any(self.held.too_late)
        return f"Lower the target, {'start later, or let `timeline` weigh leases' if is_late else 'or fix more units'}."
