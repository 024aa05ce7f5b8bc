"""What a plan costs a year where units may be leased, and offers may cover what the stock misses."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimodels.inventory.cost import CAPITAL, FEES, LEFT_MISSED, LEFT_WAITING, OUTLAY, Owning, PlanCost, UnitCharges
from optimodels.inventory.fees import Deal, Fees
from optimodels.inventory.measures import amounts
from optimodels.inventory.offer_use import OfferUse, each_offer
from optimodels.inventory.offers import Offers
from optimodels.inventory.ownership import Ownership, UnitKinds
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan, Service
from optimodels.kernels.charges import BACKORDERS, FIXED, MISSED, Market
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

    @property
    def is_yearly(self) -> bool:
        return True

    @property
    def is_plain(self) -> bool:
        return False

    @property
    def extra_days(self) -> Floats:
        return self.tariffs.extra_days

    def effects(self, parts: Ints) -> Floats:
        tariffs = self.tariffs
        offer = tariffs.offer[parts]
        is_at = tariffs.window[..., None] == np.arange(len(tariffs.extra_days))  # [offer, its term, window]
        relief, rent = (np.einsum("ot,otw->ow", each, is_at)[offer] for each in (tariffs.relief, tariffs.rent))
        effects = np.zeros((3, *offer.shape, len(tariffs.extra_days) + 2))
        effects[FEES, ..., MISSED] = tariffs.all_missed[parts]
        effects[FEES, ..., BACKORDERS:FIXED] = rent * tariffs.price[parts, None, None, None]
        effects[FEES, ..., FIXED] = np.where(self.offers.of_parts(parts).is_possible, tariffs.fixed[parts], np.inf)
        effects[LEFT_WAITING, ..., BACKORDERS:FIXED] = -relief
        effects[LEFT_WAITING, ..., BACKORDERS] += 1.0
        effects[LEFT_MISSED, ..., MISSED] = 1.0 - tariffs.at_once[offer]
        return effects

    @property
    def usual_charges(self) -> tuple[Floats, float]:
        yearly = UnitKinds(*self.ownership.yearly.T)
        return np.maximum(yearly.bought, yearly.leased), 0.0

    def unit_charges(self, duals: Floats) -> UnitCharges:
        """A held unit may be left idle, so a plan can have any number."""
        held, dual = self.held, duals[-1] if self.capped else 0.0
        adds, with_no_units = self.ownership.charged(np.arange(len(held.total)), dual)
        unit, move = UnitKinds(*adds.T), self.ownership.move
        new, old = np.minimum(unit.bought, unit.leased) + move, np.minimum(unit.kept, unit.leased_back)
        market = Market(new, old, float(move.max()), held.stock, held.total, 0 * held.total, held.most)
        return UnitCharges(1.0, market, with_no_units + old * held.total, dual)

    def owning(self, parts: Ints, total: Ints, duals: Floats) -> Owning:
        """With no cap on capital only the cheapest is, which is to lease all, none, or all but the units held."""
        ownership = self.ownership
        held = ownership.held.total[parts]
        leased = np.column_stack([0 * total, (total - held).clip(0), total])
        if self.capped:
            leased = np.tile(np.arange((total * ownership.leasable[parts]).max(initial=0) + 1), (len(parts), 1))
        owned, width = total[:, None] - leased, leased.shape[1]
        cost, capital = ownership.cost_and_capital(parts.repeat(width), total.repeat(width), owned.ravel())
        value = cost + capital * (duals[-1] if self.capped else 0.0)
        value = np.where(owned >= ownership.fewest_owned(total, parts)[:, None], value.reshape(leased.shape), np.inf)
        if not self.capped:
            return Owning(np.take_along_axis(leased, value.argmin(axis=1)[:, None], axis=1), np.zeros((len(parts), 1)))
        return Owning(leased, value - value.min(axis=1, keepdims=True))

    def inside(self, parts: Ints, total: Ints, moved: Ints) -> Floats:
        cost, capital = self.ownership.cost_and_capital(parts, total, total)
        return np.stack([cost + self.ownership.move[parts] * moved, capital])

    def _outlay(
        self, parts: Ints, plan: Plan, service: Service, measured: Floats, inside: Floats
    ) -> tuple[Floats, Floats]:
        cost, capital = self.ownership.cost_and_capital(parts, plan.total, plan.owned)
        if self.ownership.move.any():
            cost += self.ownership.moving_cost(parts, plan.stock)
        usage = np.vstack([measured, capital + inside[CAPITAL]]) if self.capped else measured
        return cost + inside[OUTLAY] + service.fees, usage

    def evaluated(self, plan: Plan, way: Ints | None = None) -> Performance:
        network = self.network if way is None else self.network.with_ways(way)
        return Performance.using(OfferUse(network, self.offers, plan, with_next_unit=True))

    @property
    def fees(self) -> Fees:
        return self.offers.fees | super().fees

    def fees_due(self, plan: Performance) -> Fees:
        return self.offers.fees_due(plan.plan.offer) | super().fees_due(plan)

    def declining(self, declined: Collection[Deal], free: Collection[Deal] = ()) -> Self:
        offers = self.offers.declining(declined, free, self.network.demand.stations)
        return replace(super().declining(declined, free), offers=offers)

    def _allows(self, plan: Performance) -> bool:
        _, offer, leased = plan.plan
        is_owned = (plan.plan.owned >= self.ownership.fewest_owned(plan.plan.total)) & (leased >= 0)
        return bool(is_owned.all() and np.take_along_axis(self.offers.is_possible, offer[..., None], axis=2).all())

    def out_of_reach(self) -> str:
        missed = "" if self.can_reach(False) else self.goal.out_of_reach(self.network, self._least_amounts(False))
        cure = "Lower the target, add an offer, or ease the limits, served_by or network.stock_at."
        return missed and f"No stock and no offer reaches {missed}. {cure}"

    def can_reach(self, barred: Bools | bool) -> bool:
        """Whether each target can still be met without the choices ``barred[part, station, choice]``."""
        if not self.network.restrictions or not self.goal.targets or self.network.structure.has_choice:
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
        return float(units + by_offer.max(axis=2).sum() + offers.annual_fee.sum() + network.repair_costs.sum())

    @cached_property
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
