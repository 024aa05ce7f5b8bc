"""Finds the cheapest mix, starting from the plan that owns everything and the one that needs least capital."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from optimodels.data.trees import not_with_trees
from optimodels.inventory.checking import checked_offers, needs_checking
from optimodels.inventory.goal import ROUNDING
from optimodels.inventory.network import not_with_lateral_supply
from optimodels.inventory.offers import offers_of
from optimodels.inventory.plan import Plan
from optimodels.inventory.targets import targets_of
from optimodels.models.source.knapsack import with_providers
from optimodels.models.source.mix import Mix, Sourcing
from optimodels.models.source.ownership import ownership_of
from optimodels.models.source.providers import ProviderSearch, to_beat
from optimodels.models.source.reach import Reach
from optimodels.models.stock.named.level_tables import cell_count
from optimodels.models.stock.opening import open_goal, open_network
from optimodels.models.stock.own_rate import noted_own_rate
from optimodels.search import driver
from optimodels.search.frontiers import with_free_parts_fixed
from optimodels.search.job import Job, Search
from optimodels.search.problem import Budget, FleetTarget, Outcome, Problem, Promise
from optimodels.search.stock import StockOutcome, StockProblem
from optimodels.text import money
from solvers import Choice, Result
from solvers.arrays import Bools
from solvers.interface import status_of
from solvers.runtime import deadline

if TYPE_CHECKING:
    from optimodels.search.named import NamedModel

_ROUGH_GAP = 1e-3
_FEW_PARTS = 200
_NEXT_TO_NOTHING = 1e-100
_Outcome: TypeAlias = Outcome["SourcingProblem", Mix]


def build(job: Job, capital: float | str | None = None, pipeline: str = "exact", **targets: Any) -> "SourcingProblem":
    if capital is not None:
        job.instance = job.instance.with_settings({"finance.capital": capital})
    named = job.targets = targets_of(job.instance, **targets)
    network = open_network(job, pipeline)
    if network.is_lateral:
        raise not_with_lateral_supply("`source`", is_command=True)
    if network.structure:
        raise not_with_trees("`source`", job.instance, is_command=True)
    own_rate = noted_own_rate(job)
    offers = offers_of(network)
    ownership = ownership_of(network, own_rate)
    job.remark(offers.findings)
    goal = open_goal(job, network, named, is_yearly=True)
    return SourcingProblem(
        Sourcing(network, offers, ownership, goal, job.instance.settings["finance.capital"]), own_rate
    )


@dataclass(eq=False)
class SourcingProblem(Problem[Mix]):
    terms: Sourcing
    own_rate: float
    owning: Result | None = field(default=None, init=False)  # left by a search that needed it

    def solve(self, search: Search) -> _Outcome:
        terms = self.terms
        options = search.options()
        if reason := Reach(terms).shortfall():
            return Outcome(self, search.without_plan("infeasible"), reason=reason)
        only_owning = terms.offers.at.shape[2] == 1 and not terms.ownership.leasable.any()
        aside = replace(Search.rough(len(terms.network.price)), time_limit=min(5.0, options.time_limit / 5))
        owning = driver.solve(self._owning_everything(), search if only_owning else aside)
        self.owning = owning.result
        fallbacks = [Mix(terms, terms.network.owning(owning.solution.stock))] if owning.solution else []
        if only_owning and fallbacks and fallbacks[0].fits:
            return self._as_allocated(fallbacks[0], owning)
        if terms.capital is not None and not any(mix.fits for mix in fallbacks):
            rough = Search(time_limit=options.time_limit / 4, gap=max(search.gap, _ROUGH_GAP), thorough=False)
            leanest = self._least_capital(rough)
            if leanest.solution is not None and not leanest.solution.fits:
                leanest = self._least_capital(search.exactly())
            if leanest.solution is None or not leanest.solution.fits:
                return self._short_of_capital(terms.capital, leanest, search)
            fallbacks.append(leanest.solution)
        share = options.time_limit / 4
        return self._if_cap_is_idle(search, share) or self._searched(
            terms, search, max(options.remaining, share), fallbacks
        )

    def evaluate(self, solution: Mix) -> float | None:
        return solution.annual_cost if solution.fits else None

    def tidied(self, solution: Mix, result: Result, search: Search) -> Mix | None:
        """With no resale, a held unit that is left out costs as much as on its shelf, where it adds service."""
        held, plan = self.terms.ownership.held, solution.plan
        idle = solution.units.surplus
        if held.resale_rate or not idle.any():
            return None
        room = (np.minimum(held.stock, self.terms.network.high) - plan.stock).clip(0)
        back = np.diff(np.minimum(room.cumsum(axis=1), idle[:, None]), axis=1, prepend=0)
        mix = Mix(solution.problem, Plan(plan.stock + back, plan.offer, plan.owned + back.sum(axis=1)))
        return mix if mix.fits and mix.annual_cost <= solution.annual_cost * (1 + ROUNDING) else None

    def fleet_target(self) -> FleetTarget[Mix] | None:
        fleet = self.terms.network.redundancy
        required = self.terms.goal.least_availability
        if fleet is None or required is None:
            return None
        return FleetTarget(
            required, fleet, self._with_floor, lambda mix: mix.offer_use.performance.of_fleet_and_aircraft
        )

    def _with_floor(self, strictness: float) -> "SourcingProblem":
        network = self.terms.network.with_strictness(strictness)
        return replace(self, terms=replace(self.terms, network=network, goal=self.terms.goal.for_network(network)))

    def promise(self) -> Promise[Mix] | None:
        terms = self.terms
        if not needs_checking(terms.network):
            return None
        return Promise(
            terms.goal,
            posed=lambda goal: replace(
                self, terms=replace(terms, network=terms.network.with_strictness(None), goal=goal)
            ),
            checked=lambda mix: Mix(replace(terms, network=checked_offers(mix.offer_use).network), mix.plan),
            performance=lambda mix: mix.offer_use.performance,
            cost=lambda mix: mix.annual_cost,
        )

    def budget(self) -> Budget | None:
        return None if self.terms.goal.budget is None else Budget(self.terms.goal.budget, period=" a year")

    def wanted(self) -> list[str]:
        return self.terms.goal.described(self.terms.network) or ["Any plan"]

    def named_size(self) -> int:
        return cell_count(self.terms.network, self.terms.ownership.held, self.terms.offers)

    def suits_named_proof(self) -> bool:
        return bool(self.terms.network.price.all())

    def named(self) -> "NamedModel[Mix]":
        from optimodels.models.source.formulation import SourcingModel

        return SourcingModel(self, self.terms)

    @property
    def owning_rate(self) -> float:
        """From the objective of owning everything to its yearly cost. With delays it is that already."""
        return self.own_rate if self.terms.goal.costs is None else 1.0

    def least_owning(self, checks: bool) -> Result:
        """The least cash with no lease or offer: by the formulas or, if it ``checks``, as simulation corrects them."""
        rough = Search.rough(len(self.terms.network.price))
        if checks:
            return driver.solve(self._owning_everything(), rough, driver.as_delivered).result
        return self.owning or driver.solve(self._owning_everything(), rough).result

    def _owning_everything(self) -> StockProblem:
        """Its cash is the worth of the units held, and the net cash of the change from them."""
        network, held = self.terms.network, self.terms.ownership.held
        # At a rate of exactly 0 every unit would have to be placed, and here it may stay idle where it is.
        resale_rate = max(held.resale_rate, _NEXT_TO_NOTHING)
        held = replace(held, resale_rate=resale_rate, fixed=float(network.price @ held.total))
        return StockProblem(network, replace(self.terms.goal, budget=None), held)

    def _as_allocated(self, mix: Mix, owning: StockOutcome) -> _Outcome:
        """With nothing to do but own, the yearly cost is a fixed share of that cash."""
        rate = self.owning_rate
        result = owning.result
        assert result.objective is not None

        def formulation(_: Mix | None) -> Choice:
            bought = owning.formulation and owning.formulation(owning.solution)
            assert isinstance(bought, Choice)
            return Choice(bought.group, rate * bought.cost, bought.usage, bought.limit, bought.row_names)

        result = replace(result, objective=rate * result.objective, bound=result.bound and rate * result.bound)
        duals = None if owning.duals is None else rate * owning.duals
        return Outcome(self, result, mix, duals, formulation, owning.is_whole)

    def _if_cap_is_idle(self, search: Search, seconds: float) -> _Outcome | None:
        """The optimum without the cap, if it keeps within it. For few parts a cap lengthens the proof even so."""
        if not self.terms.capped or len(self.terms.network.price) > _FEW_PARTS:
            return None
        free = self._searched(replace(self.terms, capital=None), replace(search, thorough=False), seconds, [])
        proved = free.result.status == "optimal" and free.result.solver == search.name
        if free.solution is None or not proved or not (mix := Mix(self.terms, free.solution.plan)).fits:
            return None
        return replace(free, solution=mix)

    def _searched(self, terms: Sourcing, search: Search, seconds: float, fallbacks: list[Mix]) -> _Outcome:
        """The plans in hand are from `exact`, so they count only for that solver."""
        options = replace(search.options(), time_limit=deadline.allowance(seconds))
        mix = min((mix for mix in fallbacks if mix.fits), key=lambda mix: mix.annual_cost, default=None)
        cost = math.inf if mix is None else mix.annual_cost
        bound = 0.0
        listed = None
        with suppress(deadline.OutOfTime):
            settled = _with_ample_stock(terms, (terms.network.price == 0) & (terms.ownership.move == 0))
            found = ProviderSearch(settled, search.name, options, cost if search.name == "exact" else to_beat(cost))
            found.run(search.thorough)
            bound = found.bound
            if found.plan is not None and found.listed and (found.cost < cost or found.listed.result.solver != "exact"):
                mix = Mix(terms, terms.plan_of(found.plan.plan))
                cost = found.cost
                listed = found.listed
        if mix is None:
            return Outcome(self, search.without_plan(status_of(None, bound, search.gap)))
        bound = min(bound, cost)
        result = Result(status_of(cost, bound, search.gap), "exact", cost, bound, None, options.elapsed)
        if listed is None:
            return Outcome(self, result, mix, formulation=with_providers, is_whole=False)
        result = replace(result, solver=listed.result.solver, history=listed.result.history)
        return Outcome(self, result, mix, listed.duals, partial(with_providers, generated=listed.columns), False)

    def _least_capital(self, search: Search) -> _Outcome:
        """Lease whatever can be, lease back all that is held, and buy the least of the rest at any yearly cost."""
        terms = self.terms
        ownership = self.terms.ownership
        ample = _with_ample_stock(terms, ownership.leasable)
        purchases = replace(ample, offers=terms.offers.free(), ownership=ownership.purchases_only(), capital=None)
        purchases = replace(purchases, goal=replace(terms.goal, costs=None))
        least = self._searched(purchases, search, search.options().time_limit, [])
        if least.solution is None or least.result.objective is None or least.result.bound is None:
            return least
        stock = least.solution.plan.stock.copy()
        for place, most in enumerate(terms.network.high.T):
            stock[:, place] += np.clip(ownership.sellable - stock.sum(axis=1), 0, most - stock[:, place])
        mix = Mix(terms, Plan(stock, least.solution.plan.offer, ownership.fewest_owned(stock.sum(axis=1))))
        bound = mix.capital - (least.result.objective - least.result.bound)
        return Outcome(self, replace(least.result, objective=mix.capital, bound=bound), mix)

    def _short_of_capital(self, cap: float, leanest: _Outcome, search: Search) -> _Outcome:
        least = leanest.result
        if leanest.solution is None:
            return Outcome(self, search.without_plan(least.status))
        other_cures = "" if self.terms.ownership.leasable.all() else ", add offers, or set finance.lease_rate"
        of_capital = " of capital" + (", which is to free that much at most" if leanest.solution.capital < 0 else "")
        needs = driver.needs(self.wanted(), least, self.terms.network.instance.settings["currency"], of_capital)
        reason = f"{needs}; the cap is {money(cap)}. Raise the cap{other_cures}."
        refused = search.without_plan(driver.status_over(least, cap))
        return Outcome(self, refused, reason=reason, nearest={"least_capital": least.objective})


def _with_ample_stock(terms: Sourcing, parts: Bools) -> Sourcing:
    """The terms with these parts held at the least stock that makes their backorders negligible."""
    network = terms.network
    free = replace(network, price=np.where(parts, 0.0, network.price))
    fixed = with_free_parts_fixed(free, parts, terms.goal.negligible)
    return replace(terms, network=replace(network, low=fixed.low, high=fixed.high))
