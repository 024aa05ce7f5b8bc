"""The cheapest change, with no action that it can do without."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.plans import PlanSource, read_stock_plan
from optimodels.errors import InputError
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.held import held_stock
from optimodels.inventory.network import MOST_UNITS
from optimodels.inventory.performance import Performance
from optimodels.inventory.targets import targets_of
from optimodels.models.replan.arrivals import too_late
from optimodels.models.stock.capped import CappedStockProblem, with_fixed_totals
from optimodels.models.stock.opening import note_strays, open_goal, open_network, with_options
from optimodels.models.stock.today import at_the_start, empty_shelves, note_orders
from optimodels.search.job import Job
from optimodels.search.problem import Affordable, Outcome
from optimodels.search.stock import StockOutcome
from optimodels.text import listed
from solvers import Result
from solvers.arrays import Bools
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel


@dataclass(eq=False)
class Replanning(CappedStockProblem):
    before: Performance
    closed: pd.DataFrame  # the stock at stations that are gone
    unlisted: pd.DataFrame  # the stock of parts that are gone
    empty_shelves: str  # in words

    def solve(self, search: Search) -> StockOutcome:
        nothing_to_gain = not (self.goal.spends_budget or self.goal.costs or self.held.resale_rate or self.held.fixed)
        cost, usage = self.cost.by_part(self.before)
        is_enough = (usage.sum(axis=1) <= self.goal.limit).all() and not self.network.structure.is_open
        if nothing_to_gain and is_enough and not cost.any() and self._may_stay().all():
            # With nothing to sell no plan costs less than 0, and this one costs 0.
            idle = "" if search.name == "exact" else f"The stock held meets the targets, so {search.name} was not run."
            return Outcome(self, Result("optimal", "exact", 0.0, 0.0, None, 0.0), self.before, reason=idle)
        if len(vast := self.network.demand.parts[self.held.total > MOST_UNITS]):
            raise InputError(f"Over a million units are held of {listed(vast)}, too many to replan. Check them.")
        return super().solve(search)

    def tidied(self, solution: Performance, result: Result, search: Search) -> Performance | None:
        """With the parts left as they are that can be at no loss. Where moves are free, an optimum may have many."""
        if self.network.is_inside.any() or self.network.structure.is_open:  # a part's service is not its own affair
            return None
        cost_before, usage_before = self.cost.by_part(self.before)
        cost_after, usage_after = self.cost.by_part(solution)
        room = self.goal.limit - usage_after.sum(axis=1)
        needed = usage_before - usage_after
        changed = (self.held.stock != solution.stock).any(axis=1)
        candidates = np.flatnonzero(self._may_stay() & changed & (cost_before <= cost_after))
        burden = (needed[:, candidates] / (np.abs(self.goal.limit)[:, None] + 1e-300)).max(axis=0, initial=0.0)
        stays = np.zeros(len(changed), dtype=bool)
        for part in candidates[np.argsort(burden, kind="stable")]:
            if (needed[:, part] <= np.maximum(room, 0.0)).all():
                stays[part] = True
                room = room - needed[:, part]
        stock = np.where(stays[:, None], self.held.stock, solution.stock)
        return Performance.of(self.network, stock) if stays.any() else None

    def repaired_as(self, plan: Performance) -> "Replanning":
        """With that plan's repair options in force from the start."""
        if not self.network.structure.is_open:
            return self
        network = plan.network.uncorrected
        return replace(self.posed(network=network), before=Performance.of(network, self.held.stock))

    def named(self) -> "NamedModel[Performance]":
        from optimodels.models.replan.formulation import ChangeModel

        return ChangeModel(self)

    def affordable(self, cheapest: StockOutcome, search: Search) -> Affordable:
        found = super().affordable(cheapest, search)
        hint = f"Give {option('budget')} alone for the actions that spend it best."
        return found._replace(remarks=f"{found.remarks} {hint}".strip()) if found.buys else found

    def _may_stay(self) -> Bools:
        held = self.held
        is_within = (held.fewest(self.network) <= held.total) & (held.total <= held.most)
        return self.network.allows(held.stock).all(axis=1) & (held.stock.sum(axis=1) == held.total) & is_within


def build(job: Job, plan: PlanSource | None = None, pipeline: str = "exact", **targets: Any) -> Replanning:
    named = job.targets = targets_of(job.instance, **targets)
    given = read_stock_plan(plan, job.instance, job.warnings)
    network = with_options(job, open_network(job, pipeline), given, named)
    goal = open_goal(job, network, named)
    held = note_orders(job, held_stock(job.instance, network, given))
    closed, unlisted = note_strays(job, network, held, given)
    # What a closed station has of parts that are gone too is simply moved.
    move_cost, resale_rate = (float(job.instance.settings[f"change.{key}"]) for key in ("move_cost", "resale_rate"))
    fixed = move_cost * float(closed["quantity"][closed["part"].isin(unlisted["part"])].sum())
    held = replace(held, move_cost=move_cost, resale_rate=resale_rate, fixed=fixed, too_late=too_late(job))
    empty = empty_shelves(network, held)
    held = held if given else at_the_start(job, network, held)
    too_few = "No purchase arrives by change.start to reach this part's min in limits. Lower it, or start later."
    network.refuse(network.low.sum(axis=1) > held.most, too_few)
    held = with_fixed_totals(job, network, held)
    return Replanning(PlanCost(network, goal, held), Performance.of(network, held.stock), closed, unlisted, empty)
