"""Finds the cheapest mix, starting from the plan that owns everything and the one that needs least capital."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from optimodels.inventory.blank_terms import blank_terms_of_offers
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.delay import Delay
from optimodels.inventory.fees import Deal
from optimodels.inventory.goal import ROUNDING, Costs
from optimodels.inventory.offers import Offers, offers_of
from optimodels.inventory.ownership import ownership_of
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan
from optimodels.inventory.sourcing import SourcingCost
from optimodels.inventory.structure_tables import own_repair_costs
from optimodels.inventory.targets import targets_of
from optimodels.models.source.knapsack import with_providers
from optimodels.models.source.mix import Mix
from optimodels.models.stock.named.problem import NamedStockProblem
from optimodels.models.stock.opening import open_goal, open_network, with_open_options
from optimodels.models.stock.own_rate import noted_own_rate
from optimodels.policies.pricer import Near
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.search.problem import Affordable, Budget, Outcome
from optimodels.search.stock import StockOutcome, StockProblem
from optimodels.text import money
from solvers import Choice, Result
from solvers.columns.columns import Columns
from solvers.search import Search

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel

_ROUGH_GAP = 1e-3
_FEW_PARTS = 200
_NEXT_TO_NOTHING = 1e-100


def build(job: Job, capital: float | str | None = None, pipeline: str = "exact", **targets: Any) -> "SourcingProblem":
    if capital is not None:
        job.instance = job.instance.with_settings({"finance.capital": capital})
    named = job.targets = targets_of(job.instance, **targets)
    network = with_open_options(job, open_network(job, pipeline))
    if not network.structure.is_open:  # with options, it has them already
        network = network.with_structure(
            ways=replace(network.structure.ways, repair_cost=own_repair_costs(job.instance))
        )
    own_rate = noted_own_rate(job)
    offers = offers_of(job.instance, network)
    ownership = ownership_of(job.instance, network, own_rate)
    job.remark([*offers.findings, *blank_terms_of_offers(job.instance)])
    goal = open_goal(job, network, named, is_yearly=True)
    cost = SourcingCost(network, goal, ownership.held, offers, ownership, job.instance.settings["finance.capital"])
    return SourcingProblem(cost, own_rate, job.currency)


@dataclass(eq=False)
class SourcingProblem(NamedStockProblem):
    cost: SourcingCost
    own_rate: float
    currency: str
    owning: StockOutcome | None = field(default=None, init=False)  # left by a search that needed it

    @property
    def offers(self) -> Offers:
        return self.cost.offers

    def _within_reach(self, search: Search) -> StockOutcome:
        cost, options = self.cost, search.options()
        only_owning = cost.offers.at.shape[2] == 1 and not cost.ownership.leasable.any() and not self.quoting
        aside = replace(Search.rough(len(self.network.price)), time_limit=min(5.0, options.time_limit / 5))
        owning = driver.solve(self._owning_everything(), search if only_owning else aside)
        self.owning = owning
        first = owning.solution and cost.evaluated(
            Plan.owning(owning.solution.stock, len(self.network.demand.stations)), owning.solution.network.structure.way
        )
        if only_owning and first and self._fits(first):
            return self._as_allocated(first, owning)
        share = options.time_limit / 4
        if cost.capital is not None and not self._fits(first):
            leanest = self._least_capital(Search(time_limit=share, gap=max(search.gap, _ROUGH_GAP), thorough=False))
            if leanest.solution is not None and not self._fits(leanest.solution):
                leanest = self._least_capital(search.exactly())
            if not self._fits(first := leanest.solution):
                return self._short_of_capital(cost.capital, leanest, search)
        return self._if_cap_is_idle(search, share) or self.priced(search, first, max(options.remaining, share))

    def _fits(self, plan: Performance | None) -> bool:
        return plan is not None and self.evaluate(plan) is not None

    def tidied(self, solution: Performance, result: Result, search: Search) -> Performance | None:
        """With no resale, a held unit that is left out costs as much as on its shelf, where it adds service."""
        mix = Mix(self.cost, solution)
        if self.held.resale_rate or not mix.units.surplus.any():
            return None
        room = (np.minimum(self.held.stock, self.network.high) - solution.stock).clip(0)
        back = np.diff(np.minimum(room.cumsum(axis=1), mix.units.surplus[:, None]), axis=1, prepend=0)
        tidier = solution.again(stock=solution.stock + back, with_next_unit=True)
        cost = self.evaluate(tidier)
        return tidier if cost is not None and cost <= mix.annual_cost * (1 + ROUNDING) else None

    def budget(self) -> Budget | None:
        return None if self.goal.budget is None else Budget(self.goal.budget, period=" a year")

    def wanted(self) -> list[str]:
        return self.goal.described(self.network) or ["Any plan"]

    def affordable(self, cheapest: StockOutcome, search: Search) -> Affordable:
        return Affordable()

    def as_choice(self, columns: Columns | None, plan: Performance) -> Choice:
        return with_providers(self.cost, plan, columns)

    def named(self) -> "NamedModel[Performance]":
        from optimodels.models.source.formulation import SourcingModel

        return SourcingModel(self, self.cost)

    def least_owning(self, checks: bool) -> Result:
        """The yearly cost with no lease, offer or quote: by the formulas or, if it ``checks``, as simulated."""
        rough = Search.rough(len(self.network.price))
        if checks or self.owning is None:
            return self._yearly(driver.solve(self._owning_everything(), rough, driver.as_delivered if checks else None))
        return self._yearly(self.owning)

    @property
    def quoting(self) -> list[Deal]:
        ways = self.network.structure.ways
        return [Deal(provider) for provider in np.unique(ways.provider[ways.is_quote])]

    @property
    def _owning_rate(self) -> float:
        """From the objective of owning everything to its yearly cost. With delays or options it is that already."""
        return 1.0 if self.goal.costs or self.network.structure.is_open else self.own_rate

    def _yearly(self, owning: StockOutcome) -> Result:
        result = owning.result
        repairs = 0.0 if owning.problem.cost.is_yearly else self.network.annual_repair_cost
        objective, bound = (
            None if each is None else self._owning_rate * each + repairs for each in (result.objective, result.bound)
        )
        return replace(result, objective=objective, bound=bound)

    def _near(self, search: Search, first: Performance | None) -> Near:
        duals = None if self.owning is None or self.cost.capped else self.owning.duals
        return Near([(first or self.held).stock], None if duals is None else self._owning_rate * duals)

    def _owning_everything(self) -> StockProblem:
        """Its cash is the worth of the units held, and the net cash of the change from them."""
        network, held = self.network, self.held
        # At a rate of exactly 0 every unit would have to be placed, and here it may stay idle where it is.
        resale_rate = max(held.resale_rate, _NEXT_TO_NOTHING)
        held = replace(held, resale_rate=resale_rate, fixed=float(network.price @ held.total))
        goal = replace(self.goal, budget=None, per_shipment=self.goal.per_shipment / self._owning_rate)
        if network.structure.is_open and goal.costs is None:
            goal = replace(goal, costs=Costs(self.own_rate, Delay.free(network)))
        return StockProblem(PlanCost(network, goal, held).declining(self.quoting, network.structure.ways.fees))

    def _as_allocated(self, plan: Performance, owning: StockOutcome) -> StockOutcome:
        """With nothing to do but own, the yearly cost is a fixed share of that cash."""
        rate = self._owning_rate

        def formulation(_: Performance | None) -> Choice:
            bought = owning.formulation and owning.formulation(owning.solution)
            assert isinstance(bought, Choice)
            return Choice(bought.group, rate * bought.cost, bought.usage, bought.limit, bought.row_names)

        duals = None if owning.duals is None else rate * owning.duals
        return Outcome(self, self._yearly(owning), plan, duals, formulation, owning.is_whole)

    def _if_cap_is_idle(self, search: Search, seconds: float) -> StockOutcome | None:
        """The optimum without the cap, if it keeps within it. For few parts a cap lengthens the proof even so."""
        if not self.cost.capped or len(self.network.price) > _FEW_PARTS:
            return None
        free = self.posed(capital=None).priced(replace(search, thorough=False), None, seconds)
        is_proved = free.result.status == "optimal" and free.result.solver == search.name
        capped = replace(free, problem=self, formulation=partial(self.as_choice, None), is_whole=False)
        return capped if is_proved and self._fits(free.solution) else None

    def _least_capital(self, search: Search) -> StockOutcome:
        """Lease whatever can be, lease back all that is held, and buy the least of the rest at any yearly cost."""
        ownership = self.cost.ownership
        network = self.network.with_structure(ways=self.network.structure.ways.at_no_cost())
        least = self.posed(
            network=network.policy.with_ample_stock(network, ownership.leasable, self.goal.negligible),
            goal=replace(self.goal, costs=None, per_shipment=0.0),
            offers=self.offers.free(),
            ownership=ownership.purchases_only(),
            capital=None,
        ).priced(search, None)
        if least.solution is None or least.result.objective is None or least.result.bound is None:
            return least
        stock = least.solution.stock.copy()
        for place, most in enumerate(self.network.high.T):
            stock[:, place] += np.clip(ownership.sellable - stock.sum(axis=1), 0, most - stock[:, place])
        total = stock.sum(axis=1)
        leasing = Plan(stock, least.solution.plan.offer, total - ownership.fewest_owned(total))
        plan = self.cost.evaluated(leasing, least.solution.network.structure.way)
        capital = Mix(self.cost, plan).capital
        bound = capital - (least.result.objective - least.result.bound)
        return Outcome(self, replace(least.result, objective=capital, bound=bound), plan)

    def _short_of_capital(self, cap: float, leanest: StockOutcome, search: Search) -> StockOutcome:
        least = leanest.result
        if least.objective is None:
            return Outcome(self, search.without_plan(least.status))
        other_cures = "" if self.cost.ownership.leasable.all() else ", add offers, or set finance.lease_rate"
        of_capital = " of capital" + (", which is to free that much at most" if least.objective < 0 else "")
        needs = driver.needs(self.wanted(), least, self.currency, of_capital)
        reason = f"{needs}; the cap is {money(cap)}. Raise the cap{other_cures}."
        refused = search.without_plan(driver.status_over(least, cap))
        return Outcome(self, refused, reason=reason, nearest={"least_capital": least.objective})
