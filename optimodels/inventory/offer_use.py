"""Stock and the offers that cover what it misses: the service that they give, and the fees that they run up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance
from optimodels.data.plans import PlanTables
from optimodels.errors import Finding, raise_errors
from optimodels.inventory.held import stock_of
from optimodels.inventory.network import Network
from optimodels.inventory.offers import NO_OFFER, Offers, offers_of
from optimodels.inventory.plan import Plan, Service
from optimodels.schema import DAYS_A_YEAR
from optimodels.schema.sourcing import KINDS
from solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class OfferUse:
    """What a plan's offers cost and deliver. Arrays are [part, station].

    An offer is called on when a removal's window ends unfilled. With no offer, every term is 0.
    """

    network: Network
    offers: Offers
    plan: Plan
    with_next_unit: bool = False

    @cached_property
    def offer(self) -> Ints:
        return self.offers.taken(self.plan.offer)

    @property
    def kind(self) -> Ints:
        """An index into ``KINDS``, or −1."""
        return np.append(pd.Index(KINDS).get_indexer(self.offers.rows["kind"]), -1)[self.offer]

    @property
    def reliability(self) -> Floats:
        return self.offers.terms.reliability[self.offer]

    @property
    def response_days(self) -> Floats:
        return self.offers.terms.response_days[self.offer]

    @property
    def fixed_cost(self) -> Floats:
        """A year, used or not."""
        return self.offers.yearly_cost(self.offer)

    @property
    def miss_fee(self) -> Floats:
        """For each miss that the offer supplies."""
        return self.offers.miss_cost(self.offer)

    @property
    def tier_day(self) -> Floats:
        """[part, station, tier]: the first day of each tier of a loan, which starts on day 1 as the window ends."""
        return self.offers.terms.tier_day[self.offer]

    @property
    def tier_step(self) -> Floats:
        """[part, station, tier]: money a day on top of earlier tiers. d days cost ``Σ step·(d − day + 1)⁺``."""
        return self.offers.terms.tier_step[self.offer] * self.offers.price[:, None, None]

    @cached_property
    def uncovered(self) -> Service:
        """What the stock delivers on its own."""
        return self.network.service(self.plan.stock, with_next_unit=self.with_next_unit)

    @cached_property
    def backorders(self) -> Floats:
        """``EBO(w) − ρ·EBO(w + h)``."""
        relieved = self.reliability * self._backorders_after(self.response_days, self.offer != NO_OFFER)
        return np.maximum(self.uncovered.backorders - relieved, 0.0)

    @property
    def missed(self) -> Floats:
        """The share of removals that neither the stock nor the offer fills in time."""
        return self.uncovered.missed * (1 - self.reliability * (self.response_days == 0))

    @property
    def supplies(self) -> Floats:
        """The misses a year that the offer supplies."""
        return self.reliability * self.uncovered.missed * self.network.demand.annual

    @cached_property
    def annual_cost(self) -> Floats:
        """Without the providers' yearly fees. Loan days a year from day k on are ``365·EBO(w + k − 1)``."""
        daily = np.zeros(self.plan.offer.shape)
        for day, step in zip(np.moveaxis(self.tier_day, 2, 0), np.moveaxis(self.tier_step, 2, 0), strict=True):
            daily += step * self._backorders_after(day - 1, step != 0)
        return np.maximum(self.fixed_cost + self.miss_fee * self.supplies + DAYS_A_YEAR * self.reliability * daily, 0.0)

    @property
    def service(self) -> Service:
        """With the offers. Its ``next_unit`` is still that of the stock on its own."""
        fees = self.uncovered.fees + self.annual_cost.sum(axis=1)
        return self.uncovered._replace(backorders=self.backorders, missed=self.missed, fees=fees)

    def _backorders_after(self, days: Floats, wanted: Bools) -> Floats:
        """The stock's backorders where ``wanted``, with each window longer by its ``days``."""
        found = self.uncovered.backorders.copy()
        for extra in np.unique(days[wanted & (days > 0)]).tolist():
            cells = wanted & (days == extra)
            parts = cells.any(axis=1)
            found[cells] = self.network.service(self.plan.stock, parts, extra).backorders[cells[parts]]
        return found


def each_offer(network: Network, offers: Offers, stock: Ints) -> Iterator[OfferUse]:
    """The stock with no offer, then with the first at every station, and so on."""
    plan = Plan.owning(stock, len(network.demand.stations))
    return (OfferUse(network, offers, plan._replace(offer=plan.offer + choice)) for choice in range(offers.at.shape[2]))


def offers_named(instance: Instance, network: Network, plan: PlanTables) -> OfferUse:
    """The stock and cover of a result of ``source``, on the instance's offers.

    A row names its offer by provider and kind. Where several such apply, ``offer_row`` says which.
    """
    rows, file = plan.cover
    offers = offers_of(instance, network)
    demand = network.demand
    part, station = demand.parts.get_indexer(rows["part"]), demand.stations.get_indexer(rows["station"])
    offered = offers.at[part, station]
    matches = ((part >= 0) & (station >= 0))[:, None] & (offered != NO_OFFER)
    for column in ("provider", "kind"):
        matches &= np.append(offers.rows[column].to_numpy(object), "")[offered] == rows[[column]].to_numpy(object)
    row_given = rows.reindex(columns=["offer_row"]).to_numpy(float)
    exact = matches & (np.append(offers.rows.index, -1)[offered] == row_given)
    matches = np.where(exact.any(axis=1, keepdims=True), exact, matches)
    none = "The instance has no such offer for this part and station, or no removals there. Run `source` on it again."
    several = "Several offers of this provider and kind apply here. Give the offer's row in a column offer_row."
    found = matches.sum(axis=1)
    raise_errors(
        Finding(several if count else none, file, row, "provider", provider)
        for (row, provider), count in zip(rows["provider"][found != 1].items(), found[found != 1], strict=True)
    )
    choice = np.zeros(demand.annual.shape, np.int64)
    choice[part, station] = matches.argmax(axis=1)
    return OfferUse(network, offers, Plan.owning(stock_of(instance, network, plan))._replace(offer=choice), True)
