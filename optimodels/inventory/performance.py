"""A stock plan evaluated on the true measures: its totals and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from optimodels.inventory.delay import Delay
from optimodels.inventory.measures import Measure, amounts
from optimodels.inventory.network import Network
from optimodels.inventory.offer_use import OfferUse
from optimodels.inventory.plan import Plan, Service
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Performance:
    network: Network
    plan: Plan
    service: Service
    offer_use: OfferUse | None = None

    @classmethod
    def of(cls, network: Network, stock: Ints, with_next_unit: bool = True) -> "Performance":
        """It is quicker where ``next_unit`` will not be read."""
        return cls(network, Plan.owning(stock), network.service(stock, with_next_unit=with_next_unit))

    @classmethod
    def using(cls, use: OfferUse) -> "Performance":
        return cls(use.network, use.plan, use.service, use)

    def again(
        self, network: Network | None = None, stock: Ints | None = None, with_next_unit: bool = False
    ) -> "Performance":
        """On another network or with other stock, and with the same offers."""
        network = network or self.network
        plan = self.plan if stock is None else self.plan._replace(stock=stock)
        if self.offer_use is None:
            return self.of(network, plan.stock, with_next_unit)
        return self.using(OfferUse(network, self.offer_use.offers, plan, with_next_unit))

    def backorders_on(self, network: Network) -> "Performance":
        """As ``again``, where only the backorders and the availability will be read."""
        if self.offer_use or network.correction:
            return self.again(network)
        return Performance(network, self.plan, network.policy.backorders(network, self.stock))

    @property
    def stock(self) -> Ints:
        return self.plan.stock

    @property
    def before_offers(self) -> Floats | None:
        """[part]: the backorders of the stock alone, where the plan takes offers."""
        return self.offer_use.uncovered.backorders.sum(axis=1) if self.offer_use and self.plan.offer.any() else None

    def delay_cost(self, delay: Delay) -> Floats:
        """[part]: a year."""
        return delay.cost(self.network, np.arange(len(self.stock)), self.service.backorders, self.service.missed)

    def amounts(self, measures: Sequence[Measure]) -> Floats:
        """[measure, part]."""
        return amounts(self.network, measures, np.arange(len(self.stock)), self.service.backorders, self.service.missed)

    def achieved(self, measures: Sequence[Measure]) -> list[float]:
        """The measures in the planner's terms."""
        totals = self.amounts(measures).sum(axis=1).tolist()
        return [
            self._enough_aircraft
            if measure.kind == "availability" and self.network.redundancy
            else measure.in_planner_terms(self.network, total)
            for measure, total in zip(measures, totals, strict=True)
        ]

    @cached_property
    def _enough_aircraft(self) -> float:
        from optimodels.inventory.spare_aircraft import fleet_availability  # late, as most runs never load its kernels

        share = fleet_availability(self.network, self.stock, self.service.backorders.sum(axis=1), self.before_offers)
        correction = self.network.correction
        return share if correction is None else max(1 - correction.too_few * (1 - share), 0.0)

    @property
    def of_fleet_and_aircraft(self) -> tuple[float, float]:
        """The two availabilities, where some aircraft are spare."""
        return self._enough_aircraft, float(np.exp(-self.amounts(self.by_fleet).sum()))

    @property
    def investment(self) -> float:
        return float(self.network.price @ self.stock.sum(axis=1))

    @property
    def backorders(self) -> float:
        return float(self.service.backorders.sum())

    @property
    def late_removals(self) -> float:
        """A year."""
        return float(np.vdot(self.service.missed, self.network.demand.annual))

    @property
    def shipping_cost(self) -> float:
        return float(np.sum(self.service.shipments)) * self.network.policy.shipment_cost

    @cached_property
    def by_fleet(self) -> list[Measure]:
        return [Measure("availability", fleet) for fleet in range(len(self.network.demand.fleets))]

    @cached_property
    def availability(self) -> float | None:
        """The mean over fleets by aircraft, or None if the fleet size is unknown."""
        if not self.by_fleet:
            return None
        return float(np.average(self.achieved(self.by_fleet), weights=self.network.demand.aircraft))

    def totals(self) -> dict[str, float | None]:
        totals = {
            "investment": self.investment,
            "availability": self.availability,
            "backorders": self.backorders,
            "fill_rate": self.achieved([Measure("fill_rate")])[0],
            "units": int(self.stock.sum()),
            "late_removals": self.late_removals,
            "backorder_days": DAYS_A_YEAR * self.backorders,
        }
        if departures := self.network.demand.departures:
            totals["no_fills_per_100_departures"] = 100 * self.late_removals / departures
        totals |= self.network.policy.totals(self)
        if self.network.redundancy:
            totals["aircraft_availability"] = self.of_fleet_and_aircraft[1]
        return totals

    def tables(self) -> dict[str, pd.DataFrame]:
        demand = self.network.demand
        fleets = {
            "fleet": demand.fleets,
            "aircraft": demand.aircraft.round().astype(np.int64),
            "availability": np.array(self.achieved(self.by_fleet)),
        }
        tables = {
            "stock": stock_table(self.network, self.stock),
            "parts": self._parts(),
            "stations": self._stations(),
            "fleets": pd.DataFrame(fleets),
            "essentiality": self._by_essentiality(),
        }
        return self.network.policy.tables(self, tables)

    def fill_rates(self, axis: int) -> Floats:
        """Where nothing is removed, nothing is missed."""
        annual = self.network.demand.annual
        removals = annual.sum(axis=axis)
        late = np.einsum(("ps,ps->s", "ps,ps->p")[axis], self.service.missed, annual)
        return np.maximum(1 - late / np.where(removals > 0, removals, 1), 0.0)

    def _parts(self) -> pd.DataFrame:
        network = self.network
        units = self.stock.sum(axis=1)
        gains = self.service.next_unit
        if (is_full := self.stock >= network.high).any():
            gains = np.where(is_full, 0.0, gains)
        place = gains.argmax(axis=1)
        gain = gains[np.arange(len(place)), place].clip(0)
        return pd.DataFrame(
            {
                **network.part_columns(),
                "price": network.price,
                "annual_demand": network.demand.annual.sum(axis=1),
                "pipeline": network.pipeline,
                "stock": units,
                "depot_stock": self.stock[:, network.places.depot],
                "investment": network.price * units,
                "backorders": self.service.backorders.sum(axis=1),
                "fill_rate": self.fill_rates(axis=1),
                "next_unit_station": network.places.names[place].where(gain > 0),
                "next_unit_gain": gain,
            }
        )

    def _by_essentiality(self) -> pd.DataFrame:
        """The parts that have none share a row."""
        annual = self.network.demand.annual
        sums = {
            "essentiality": self.network.essentiality,
            "annual_demand": annual.sum(axis=1),
            "investment": self.network.price * self.stock.sum(axis=1),
            "backorders": self.service.backorders.sum(axis=1),
            "late": np.einsum("ps,ps->p", self.service.missed, annual),
        }
        rows = pd.DataFrame(sums).groupby("essentiality", as_index=False, dropna=False).sum()
        rows["essentiality"] = [None if np.isnan(each) else int(each) for each in rows["essentiality"]]
        return rows.assign(fill_rate=1 - (rows.pop("late") / rows["annual_demand"]).fillna(0.0).clip(upper=1))

    def _stations(self) -> pd.DataFrame:
        demand = self.network.demand
        places = self.network.places.of_station
        return pd.DataFrame(
            {
                "station": demand.stations,
                "annual_demand": demand.annual.sum(axis=0),
                "stock": self.stock.sum(axis=0)[places],
                "investment": np.einsum("p,ps->s", self.network.price, self.stock)[places],
                "backorders": self.service.backorders.sum(axis=0),
                "fill_rate": self.fill_rates(axis=0),
            }
        )


def stock_table(network: Network, stock: Ints) -> pd.DataFrame:
    """A row for each part and place that holds something."""
    part, place = np.nonzero(stock)
    columns = {"part": network.demand.parts[part], "station": network.places.names[place]}
    return pd.DataFrame(columns | {"quantity": stock[part, place]}, copy=False)
