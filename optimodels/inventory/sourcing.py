"""What a plan costs a year where units may be leased, and offers may cover what the stock misses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.measures import amounts
from optimodels.inventory.offer_use import OfferUse, each_offer
from optimodels.inventory.offers import Offers
from optimodels.inventory.ownership import Ownership
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service
from optimodels.kernels.offers.tables import Tariffs
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class SourcingCost(PlanCost):
    """The rows are the goal's targets and then, if it is capped, the capital."""

    offers: Offers
    ownership: Ownership
    capital: float | None

    @property
    def capped(self) -> bool:
        return self.capital is not None

    @cached_property
    def limit(self) -> Floats:
        return self.goal.limit if self.capital is None else np.append(self.goal.limit, self.capital)

    @property
    def row_names(self) -> list[str]:
        return super().row_names + ["capital"] * self.capped

    def _outlay(
        self, parts: Ints, plan: Plan, service: Service, measured: Floats, inside: Floats | float
    ) -> tuple[Floats, Floats]:
        cost, capital = self.ownership.cost_and_capital(parts, plan.total, plan.owned)
        if self.ownership.move.any():
            cost += self.ownership.moving_cost(parts, plan.stock)
        return cost + service.fees, np.vstack([measured, capital]) if self.capped else measured

    def evaluated(self, plan: Plan) -> Performance:
        return Performance.using(OfferUse(self.network, self.offers, plan, with_next_unit=True))

    def total(self, plan: Performance) -> float:
        return super().total(plan) + self.offers.provider_fees(plan.plan.offer)

    def _allows(self, plan: Performance) -> bool:
        return bool(((plan.plan.owned >= self.ownership.fewest_owned(plan.plan.total)) & (plan.plan.leased >= 0)).all())

    def out_of_reach(self) -> str:
        missed = "" if self.can_reach(False) else self.goal.out_of_reach(self.network, self._least_amounts(False))
        cure = "Lower the target, add an offer, or ease the limits, served_by or network.stock_at."
        return missed and f"No stock and no offer reaches {missed}. {cure}"

    def can_reach(self, barred: Bools | bool) -> bool:
        """Whether each target can still be met without the choices ``barred[part, station, choice]``."""
        if not self.network.restrictions or not self.goal.targets:
            return True
        return bool((self._least_amounts(barred) <= self.goal.limit * (1 + 1e-12)).all())

    def _least_amounts(self, barred: Bools | bool) -> Floats:
        """Of each measure on its own: with the most stock allowed, and the offer that suits it best."""
        backorders, missed = np.where(barred, np.inf, self._richest).min(axis=-1)
        return amounts(self.network, self.goal.measures, np.arange(len(missed)), backorders, missed).sum(axis=1)

    @cached_property
    def _richest(self) -> Floats:
        """[backorders | missed, part, station, choice]."""
        uses = each_offer(self.network, self.offers, self.network.high)
        return np.stack([np.stack([use.backorders, use.missed]) for use in uses], axis=-1)

    def dearest(self, most_stock: Ints) -> float:
        """No plan worth having costs more a year: the most stock, and the dearest offer everywhere."""
        network, offers, ownership = self.network, self.offers, self.ownership
        terms, offered = offers.terms, offers.at
        units = (ownership.yearly.max(axis=1) + ownership.move) @ np.maximum(
            most_stock.sum(axis=1), ownership.held.total
        )
        # At worst every removal is missed, and on loan for the part's whole way round.
        pipes = network.pipes
        days = pipes.turnaround + pipes.local_days + pipes.transit.max() + pipes.delay.max()
        loan = np.abs(terms.tier_step).sum(axis=1)[offered] * (offers.price * days)[:, None, None]
        by_offer = offers.yearly_cost(offered) + (offers.miss_cost(offered) + loan) * network.demand.annual[..., None]
        if self.goal.costs is not None:
            annual = network.demand.annual
            worst = annual * days[:, None] / DAYS_A_YEAR
            units += self.goal.costs.delay.cost(network, np.arange(len(annual)), worst, np.ones_like(annual)).sum()
        return float(units + by_offer.max(axis=2).sum() + offers.annual_fee.sum())

    def tariffs(self) -> Tariffs:
        """An offer's first term is its response time, and the others are its tiers."""
        network, offers, terms = self.network, self.offers, self.offers.terms
        reliability = terms.reliability[:, None]
        days = np.column_stack([terms.response_days, terms.tier_day - 1])
        extra_days, window = np.unique(days, return_inverse=True)
        supplied = terms.reliability[offers.at] * network.demand.annual[..., None]
        arrays: tuple[np.ndarray, ...] = (
            offers.at,
            offers.yearly_cost(offers.at),
            offers.miss_cost(offers.at) * supplied,
            offers.price,
            terms.reliability * (terms.response_days == 0),
            extra_days,
            window.reshape(days.shape),
            np.hstack([reliability, np.zeros_like(terms.tier_step)]),
            np.hstack([np.zeros_like(reliability), DAYS_A_YEAR * reliability * terms.tier_step]),
        )
        return Tariffs(*map(np.ascontiguousarray, arrays))
