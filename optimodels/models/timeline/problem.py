"""The plan over time with the least discounted cash, and no move that it can do without."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optimodels.caller import option
from optimodels.inventory.goal import room
from optimodels.inventory.plan import dealt
from optimodels.models.stock.named.level_tables import cell_count
from optimodels.models.stock.periods import checked_periods
from optimodels.models.timeline.horizon import DatedPlan, Horizon
from optimodels.models.timeline.pricing import PathPricer, Placers
from optimodels.models.timeline.shortfall import shortfall_of
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.problem import Outcome, Problem
from optimodels.text import listed, money
from solvers import Result
from solvers.arrays import Floats, Ints
from solvers.columns.search import branch_and_price
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel

_SMALL = 20_000  # variables of the named model


@dataclass(eq=False)
class Timeline(Problem[DatedPlan]):
    horizon: Horizon
    lead_days: Floats  # [part]
    currency: str
    empty_shelves: str  # in words

    def solve(self, search: Search) -> Outcome[Any, DatedPlan]:
        horizon, options = self.horizon, search.options()
        placers = Placers(horizon)
        finder = placers.unmoved(placers.usual_duals)
        if short := shortfall_of(placers.each, finder.placings, self.lead_days, self.currency):
            result = search.without_plan("infeasible" if short.is_proved else "no_solution")
            return Outcome(self, result, reason=short.words, nearest=short.totals)
        pricer = PathPricer(placers, finder, search, options)
        if placers.bound == np.inf:
            return Outcome(self, search.without_plan("infeasible"))
        result, found = branch_and_price(pricer, search, options, start=pricer.start)
        if found is not None:
            owned, stock = found.plan.plan
            plan = horizon.evaluated(owned, stock.reshape(*owned.shape, -1))
            return Outcome(
                self, result, plan, found.duals, lambda _: found.columns.choice(horizon.limit), is_whole=False
            )
        if self.suits_named_proof() and (self.named_size() or 0) <= _SMALL:  # tight cash limits leave few plans to find
            from optimodels.search import rounds  # late, as it loads Pyomo

            return rounds.solve(self.named(), "highs", options, None)
        return Outcome(self, result)

    def evaluate(self, solution: DatedPlan) -> float | None:
        return self.horizon.objective(solution)

    def evaluated(self, owned: Ints, stock: Ints) -> DatedPlan:
        return self.horizon.evaluated(owned, stock)

    def tidied(self, solution: DatedPlan, result: Result, search: Search) -> DatedPlan | None:
        """With the units left where they are, as far as the targets have room for it. Moves may be free."""
        horizon, stock = self.horizon, solution.stock.copy()
        if not solution.flows.moved.any() or horizon.networks[0].is_inside.any():
            return None
        before = horizon.money.held.stock
        for t, (network, goal, now) in enumerate(zip(horizon.networks, horizon.goals, solution.served, strict=True)):
            step = stock[:, t] - before
            change = step.sum(axis=1, keepdims=True)
            unmoved = before + dealt(change, step.clip(0)) - dealt(-change, (-step).clip(0))
            parts = np.flatnonzero((unmoved != stock[:, t]).any(axis=1) & network.allows(unmoved).all(axis=1))
            then = horizon.served(t, parts, network.service(unmoved, np.isin(horizon.parts, parts)))
            needed, left = then.usage - now.usage[:, parts], room(goal.limit, now.usage) - 2e-9 * goal.limit
            is_no_dearer = (then.delay <= now.delay[parts]) & (then.fees <= now.fees[parts])
            for at in np.argsort((needed / goal.limit[:, None]).max(axis=0, initial=0.0), kind="stable").tolist():
                if is_no_dearer[at] and (needed[:, at] <= np.maximum(left, 0.0)).all():
                    stock[parts[at], t] = unmoved[parts[at]]
                    left -= needed[:, at]
            before = stock[:, t]
        # A move that is put off may have to be made later, at no less cost.
        flows = horizon.money.flows(horizon.parts, solution.owned, stock)
        is_better = (flows.moved - solution.flows.moved) @ horizon.money.clock.worth[:-1] < 0
        tidier = horizon.evaluated(solution.owned, np.where(is_better[:, None, None], stock, solution.stock))
        cost = self.evaluate(tidier)
        return tidier if cost is not None and cost <= solution.cost.sum() else None

    def checked(self, job: Job, plan: DatedPlan) -> "Timeline":
        """With the formulas corrected, if simulation shows them to be off for this plan."""
        periods = checked_periods(job, self.horizon.periods, [each.stock for each in plan.service])
        return (
            self if periods is self.horizon.periods else replace(self, horizon=replace(self.horizon, periods=periods))
        )

    def named_size(self) -> int | None:
        networks = self.horizon.networks
        if networks[0].policy.unsupported("formulate"):
            return None
        return sum(cell_count(network, self.horizon.money.held) + 2 * network.low.size for network in networks)

    def suits_named_proof(self) -> bool:
        networks = self.horizon.networks
        is_as_formulated = not any(each.correction or each.policy.unsupported("formulate") for each in networks)
        return is_as_formulated and bool(networks[0].price.all())

    def require_named(self) -> None:
        self.horizon.networks[0].require("formulate")

    def named(self) -> "NamedModel[DatedPlan]":
        from optimodels.models.timeline.formulation import TimelineModel

        return TimelineModel(self, self.horizon)

    def why_no_plan(self, result: Result) -> str:
        horizon = self.horizon
        if not len(horizon.capped):
            cure = "Lower one, ease the limits, or allow leases."
            return (
                "" if result.status == "infeasible" else f"No plan was found that meets all the targets at once. {cure}"
            )
        free = replace(self, horizon=replace(horizon, budgets=np.full(len(horizon.budgets), np.inf)))
        if (plan := driver.side_solution(free, Search.rough(len(horizon.parts)))) is None:
            return ""
        needs = zip(horizon.periods.names, plan.cash.sum(axis=0).tolist(), horizon.budgets.tolist(), strict=True)
        over = [
            f"{money(cash, self.currency)} in {name} (limit {money(most)})" for name, cash, most in needs if cash > most
        ]
        verdict = "No plan meets" if result.status == "infeasible" else "No plan was found that meets"
        cure = f"Raise {option('budget')}, or the budgets in the periods table."
        return (
            f"{verdict} the targets within the cash limits. With no limits, the best takes {listed(over, 4)}. {cure}"
            if over
            else ""
        )
