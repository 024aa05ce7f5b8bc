"""Each part's whole plans, generated as the duals of the targets and of capital call for them."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.network import Network, as_echelons
from optimodels.inventory.plan import Plan
from optimodels.inventory.sourcing import SourcingCost
from optimodels.kernels.charges import Charges, Found
from optimodels.kernels.offers.costs import BUY, LEASE_BACK, OfferCharges
from optimodels.kernels.offers.pricing import find_best
from optimodels.policies.depot.growing_tables import GrowingTables
from optimodels.policies.depot.pricer import DepotPricer
from solvers.arrays import Floats, Ints

_SLICE = 125


class OfferPricer(DepotPricer):
    """Plans with offers and leases. Costs leave out the providers' fees.

    ``surcharge[part, station, choice]`` steers the choice of offers and counts in the floors, but not in the columns'
    costs. After pricing for the best plans alone, ``worth`` has the same shape and tells how each choice compares.

    Its kernel reads tables that are kept for the whole search. It could price plain stock too, but at 10,000 parts and
    50 stations it takes 1.1 to 1.4 times as long as ``StockPricer``, in 2.4 times the memory.
    """

    cost: SourcingCost

    def __init__(self, cost: SourcingCost) -> None:
        super().__init__(cost)
        self.tables = GrowingTables(cost)
        self.surcharge, self.worth = np.zeros((2, *cost.offers.at.shape))

    def charge(self, surcharge: Floats) -> None:
        self.surcharge = surcharge

    def slice_size(self, most: int) -> int:
        """Always the same, as the tables are kept by slice."""
        return _SLICE

    def cheapest(self, parts: Ints, charges: Charges, duals: Floats, slack: float, most: int) -> Found:
        """The tables grow until no plan rests on a table's last level, which only stands in for those beyond."""
        start = parts[0]
        stop = parts[-1] + 1
        unit, with_no_units = self.cost.ownership.charged(parts, duals[-1] if self.cost.capped else 0.0)
        own = self._offer_charges(parts, unit, charges, duals)
        extent = self.tables.extent_of(start, stop)
        # While one more unit brings money in, a table's last level is no bound on those beyond.
        earning = np.where(own.unit[:, [LEASE_BACK]] < 0, own.held[:, None], 0)
        earning = np.maximum(earning, own.held_at * (own.unit[:, BUY:] < 0).any(axis=1, keepdims=True))
        while (too_short := extent.top < np.minimum(earning, extent.ceiling)).any():
            self.tables.grow(start, stop, too_short)
        places = extent.top.shape[1]
        while True:
            found = Found.room(charges, 2 * places, slack, most)
            if most == 1:
                self.worth[start:stop] = np.inf
            find_best(
                self.network.pipes.server, extent, self.tables.of(start, stop), own, found, self.worth[start:stop]
            )
            part, plan = np.nonzero(np.isfinite(found.value))
            at_end, place = np.nonzero(found.rows[part, plan, :places] == extent.top[part])
            too_short[:] = False
            too_short[part[at_end], place] = True
            too_short &= extent.top < extent.ceiling
            if not too_short.any():
                return found._replace(value=found.value + with_no_units[:, None])
            self.tables.grow(start, stop, too_short)

    def plan_of(self, rows: Ints) -> Plan:
        stock, offer, owned = np.split(rows, [len(self.network.places.names), -1], axis=1)
        return Plan(stock, offer, stock.sum(axis=1) - owned[:, 0])

    def split(self, part: int, plans: Plan) -> list["OfferPricer"]:
        """By the stock of a place, or else by a station's offer."""
        if np.diff(plans.stock, axis=0).any():
            return [self._within(network) for network in self.network.divided(part, *plans.stock)]
        stations = np.flatnonzero(np.diff(plans.offer, axis=0))
        if not len(stations):
            return []
        without, only = self._within(self.network), self._within(self.network)
        is_taken = np.arange(self.surcharge.shape[2]) == plans.offer[0, stations[0]]
        without.surcharge[part, stations[0], is_taken] = np.inf
        only.surcharge[part, stations[0], ~is_taken] = np.inf
        return [without, only]

    def _within(self, network: Network) -> "OfferPricer":
        half = OfferPricer(replace(self.cost, network=network))
        half.surcharge = self.surcharge.copy()
        return half

    def _offer_charges(self, parts: Ints, unit: Floats, charges: Charges, duals: Floats) -> OfferCharges:
        ownership = self.cost.ownership
        capped = self.cost.capped
        measures = self.goal.measures
        return OfferCharges(
            unit=unit,
            held=ownership.held.total[parts],
            held_at=as_echelons(self.network, ownership.held.stock[parts]),
            move=ownership.move[parts],
            trades=ownership.lease_trades[parts] & capped,
            backorder=charges.backorder,
            miss=charges.miss,
            surcharge=self.surcharge[parts[0] : parts[-1] + 1],
            with_backorders=self.goal.costs is not None or not all(measure.counts_misses for measure in measures),
            with_misses=charges.with_misses,
            with_capital=capped,
            one_target=len(measures) == 1 and self.goal.costs is None and bool(duals[0] > 0),
        )
