"""The evaluator for a network in which the nearest free unit goes to the aircraft."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from optimodels.caller import option
from optimodels.data.instance import Instance
from optimodels.data.transit import HOURS_A_DAY, shipping_of
from optimodels.errors import Finding, InputError
from optimodels.inventory.network import Network, floats, not_with_lateral_supply
from optimodels.inventory.plan import Plan
from optimodels.kernels.depot.service import Lateral, Service
from optimodels.kernels.nearest.plans import evaluated
from optimodels.kernels.nearest.pool import Lanes
from optimodels.kernels.nearest.service import BACKORDERS, MISSED, SHIPMENTS
from optimodels.kernels.probability.distributions import EXACT
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import counted, listed, money
from solvers.arrays import Bools, Floats

_FAR_SOONER = 0.75


@dataclass(frozen=True, eq=False)
class NearestResupply:
    days: Floats  # [from, to]
    by_depot: Bools  # [from, to]: the pairs that cannot ship to each other
    source: Finding  # of those days
    is_lateral: ClassVar[bool] = True

    @classmethod
    def of(cls, instance: Instance, transit: Floats, method: int) -> "NearestResupply":
        if method != EXACT:
            raise not_with_lateral_supply(
                f"{option('pipeline')} names an approximation of resupply from the depot, which"
            )
        if instance.settings["required_aircraft"] is not None:
            raise not_with_lateral_supply("required_aircraft")
        try:
            shipping = shipping_of(instance)
            days = shipping.hours / HOURS_A_DAY
            source = Finding(shipping.source, severity="note")
        except InputError:
            days = np.full((len(transit), len(transit)), np.inf)
            unknown = "No shipping hours between stations are known. Give a transit table, flights or coordinates."
            source = Finding(f"{unknown} Until then, every unit goes by way of the depot.", severity="warning")
        np.fill_diagonal(days, 0.0)
        return cls(floats(np.where(np.isinf(days), np.add.outer(transit, transit), days)), np.isinf(days), source)

    def separates(self, network: Network) -> bool:
        return False

    def is_approximate(self, network: Network) -> bool:
        return True

    def lanes(self, network: Network, parts: Bools | slice = slice(None)) -> Lanes:
        pipes = network.pipes
        itself_first = self.days.T - np.eye(len(self.days))
        return Lanes(
            rate=pipes.rate[parts],
            window=pipes.window[parts],
            routes=network.routes[parts],
            streams=network.demand.streams[parts],
            transit=pipes.transit,
            days=self.days,
            nearest=np.ascontiguousarray(itself_first.argsort(axis=1, kind="stable")),
            hub=int(pipes.transit.argmin()),
        )

    def service(self, network: Network, plan: Plan, parts: Bools | None = None, extra_days: float = 0.0) -> Service:
        assert not extra_days, "only offers need a longer window"
        chosen = slice(None) if parts is None else parts
        service, next_unit, flows = evaluated(self.lanes(network, chosen), plan.stock[chosen], network.high[chosen])
        lateral = Lateral(DAYS_A_YEAR * service[:, SHIPMENTS], DAYS_A_YEAR * flows)
        return Service(service[:, BACKORDERS], service[:, MISSED], np.maximum(next_unit, 0.0), lateral)

    def remarks(self, network: Network) -> list[Finding]:
        notes = [Finding(note, severity="note") for note in self._assumptions(network)]
        return [*notes, self.source, *self._slow_depot(network)]

    def _assumptions(self, network: Network) -> Iterator[str]:
        pipes = network.pipes
        yield (
            "A unit is free if no need has claimed it, also on its way to a shelf. Units that come within the window "
            "count as equal: the station's own goes first, then the depot's. With none free, needs queue as one."
        )
        yield "Which shelves are empty, and which units are still on the road, is an approximation."
        if len(network.demand.fleets):
            yield "Availability is a product over parts: an approximation, with no robbing of aircraft."
        lumpy = int((network.demand.annual.any(axis=1) & (pipes.vmr > 1)).sum())
        yield (
            f"Demand is lumpy for {counted(lumpy, 'part')}, in logarithmic batches."
            if lumpy
            else "Removals are Poisson."
        )
        if pipes.local_share.any():
            yield (
                "A unit that is repaired at a station goes to the oldest queued need, or else to the place that gave "
                "one. Its own journey is not counted, in days or in shipments."
            )
        if self.by_depot.any():
            yield "Between stations that cannot ship to each other, a unit goes by way of the depot."
        if pipes.delay.any() or (pipes.server != np.arange(len(pipes.server))).any():
            yield "A station with served_by holds nothing, and takes the nearest free unit like any other."
        if cost := network.instance.settings["network.shipment_cost"]:
            yield (
                f"A shipment between stations costs {money(cost)}. The cheapest plan weighs that against owning stock; "
                "a budget and the curve are for the stock alone."
            )

    def _slow_depot(self, network: Network) -> Iterator[Finding]:
        """If the depot's own airport reaches stations sooner than the depot does, much of the saving is only that."""
        transit = network.pipes.transit
        hub = int(transit.argmin())
        is_slow = transit[hub] + self.days[hub] < _FAR_SOONER * transit
        if is_slow.any():
            names = network.demand.stations
            message = (
                f"A unit sent by way of {names[hub]} reaches {listed(names[is_slow], most=4)} much sooner than "
                "transit_days says. If the depot can ship that way too, lower them: lateral supply then saves less."
            )
            yield Finding(message, severity="warning")
