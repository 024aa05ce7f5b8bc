"""A network in which the nearest free unit goes to the aircraft."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.instance import Instance
from optimodels.data.transit import HOURS_A_DAY, shipping_of
from optimodels.errors import InputError
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.network import Network, floats
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.kernels.nearest.plans import evaluated
from optimodels.kernels.nearest.queue import Lanes
from optimodels.kernels.nearest.service import BACKORDERS, MISSED, SHIPMENTS
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.policies.depot.policy import DepotPolicy
from optimodels.policies.nearest.pricer import NearestPricer
from optimodels.policies.policy import Policy, common_assumptions
from optimodels.schema import DAYS_A_YEAR
from optimodels.text import listed, money, number
from solvers.arrays import Bools, Floats, Ints
from solvers.search import FEW_GROUPS, Search

if TYPE_CHECKING:
    from optimodels.simulation.system import System

_FAR_SOONER = 0.75
_RARE = 1e-3  # shipments a year: pairs with fewer are not listed


class NearestPolicy(Policy):
    refuses = ("formulate", "source", "export", "offers", "pipeline", "required_aircraft")
    quick_cells = 200
    planned_from = slice(None)
    simpler = DepotPolicy()

    def __init__(self, instance: Instance) -> None:
        self.shipment_cost = instance.settings["network.shipment_cost"] or 0.0
        self._hours = np.full((len(instance.tables["stations"]),) * 2, np.inf)  # [from, to]
        self._source = ""
        with suppress(InputError):
            shipping = shipping_of(instance)
            self._hours, self._source = shipping.hours.copy(), shipping.source
        np.fill_diagonal(self._hours, 0.0)

    def _cure(self, is_command: bool) -> str:
        use = "Use" if is_command else "Leave it out, or use"
        return f"network.resupply = nearest. {use} {set_to('network.resupply', 'depot')}."

    def _days(self, network: Network) -> Floats:
        transit = network.pipes.transit
        return floats(np.where(np.isinf(self._hours), np.add.outer(transit, transit), self._hours / HOURS_A_DAY))

    def _lanes(self, network: Network, parts: Bools | slice = slice(None)) -> Lanes:
        pipes, days = network.pipes, self._days(network)
        return Lanes(
            rate=pipes.rate[parts],
            window=pipes.window[parts],
            due_in=(pipes.due_in or network.due_in).of_parts(parts),
            transit=pipes.transit,
            days=days,
            nearest=np.ascontiguousarray((days.T - np.eye(len(days))).argsort(axis=1, kind="stable")),
            hub=int(pipes.transit.argmin()),
        )

    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        assert not extra_days, "only offers need a longer window"
        chosen = slice(None) if parts is None else parts
        high = network.high if with_next_unit else stock
        service, next_unit, flows = evaluated(self._lanes(network, chosen), stock[chosen], high[chosen])
        shipments = DAYS_A_YEAR * service[:, SHIPMENTS].sum(axis=1)
        return Service(
            service[:, BACKORDERS], service[:, MISSED], next_unit.clip(0), 0.0, shipments, DAYS_A_YEAR * flows
        )

    def pricer(self, cost: PlanCost, search: Search) -> NearestPricer:
        return NearestPricer(cost, self._lanes(cost.network), search.thorough)

    def is_approximate(self, network: Network) -> bool:
        return True

    def may_gain_by_less(self, network: Network) -> bool:
        """A shelf that is left below its limit can serve a trace better. Listing finds that."""
        return len(network.high) <= FEW_GROUPS and bool(((network.high > 0) & (network.high < UNLIMITED)).any())

    def simulated(self, network: Network, system: "System", stock: Ints) -> "System":
        return replace(system, nearest_days=self._days(network))

    def totals(self, plan: Performance) -> dict[str, float | None]:
        return {"annual_lateral_shipments": float(np.sum(plan.service.shipments)), "shipping_cost": plan.shipping_cost}

    def tables(self, plan: Performance, usual: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """``shipments`` has a row for each pair, with the busiest first."""
        flows, names = plan.service.flows, plan.network.demand.stations
        assert flows is not None
        pairs = np.nonzero(flows >= _RARE)
        rows = {
            "from": names[pairs[0]],
            "to": names[pairs[1]],
            "annual_shipments": flows[pairs],
            "hours": HOURS_A_DAY * self._days(plan.network)[pairs],
            "by_depot": np.isinf(self._hours)[pairs],
        }
        stations = usual["stations"].assign(
            shipments_in=flows.sum(axis=0),
            shipments_out=flows.sum(axis=1),
            backed_up_by=names[flows.argmax(axis=0)].where(flows.max(axis=0) >= _RARE),
        )
        shipments = pd.DataFrame(rows).sort_values(
            "annual_shipments", ascending=False, kind="stable", ignore_index=True
        )
        return usual | {"stations": stations, "shipments": shipments}

    def words(self, plan: Performance, currency: str) -> str:
        costing = f", for {money(plan.shipping_cost, currency)}" if plan.shipping_cost else ""
        return (
            "It relies on this rule: send each removal the free unit that can reach it soonest, even one on its way to "
            "another shelf, and give repaired units to waiting aircraft before shelves. That takes "
            f"{number(np.sum(plan.service.shipments))} shipments a year between stations{costing}."
        )

    def curve_note(self, network: Network) -> str:
        return "With lateral supply the points come from a local search; each is evaluated truly."

    def assumptions(self, network: Network) -> Iterator[str]:
        pipes = network.pipes
        yield (
            "A unit is free if no need has claimed it, also on its way to a shelf. Units that come within the window "
            "count as equal: the station's own goes first, then the depot's. With none free, needs queue as one."
        )
        yield "Which shelves are empty, and which units are still on the road, is an approximation."
        yield from common_assumptions(network)
        if pipes.local_share.any():
            yield (
                "A unit that is repaired at a station goes to the oldest queued need, or else to the place that gave "
                "one. Its own journey is not counted, in days or in shipments."
            )
        if np.isinf(self._hours).any():
            yield "Between stations that cannot ship to each other, a unit goes by way of the depot."
        if pipes.delay.any() or (pipes.server != np.arange(len(pipes.server))).any():
            yield "A station with served_by holds nothing, and takes the nearest free unit like any other."
        if cost := self.shipment_cost:
            yield (
                f"A shipment between stations costs {money(cost)}. The cheapest plan weighs that against owning stock; "
                "a budget and the curve are for the stock alone."
            )
        if self._source:
            yield self._source

    def warnings(self, network: Network) -> Iterator[str]:
        if not self._source:
            unknown = "No shipping hours between stations are known. Give a transit table, flights or coordinates."
            yield f"{unknown} Until then, every unit goes by way of the depot."
        # If the depot's own airport reaches stations sooner than the depot does, much of the saving is only that.
        transit, names = network.pipes.transit, network.demand.stations
        hub = int(transit.argmin())
        if (is_slow := transit[hub] + self._days(network)[hub] < _FAR_SOONER * transit).any():
            yield (
                f"A unit sent by way of {names[hub]} reaches {listed(names[is_slow], most=4)} much sooner than "
                "transit_days says. If the depot can ship that way too, lower them: lateral supply then saves less."
            )
