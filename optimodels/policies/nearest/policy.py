"""A network in which the nearest free unit goes to the aircraft."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.instance import Instance
from optimodels.data.transit import HOURS_A_DAY, shipping_of
from optimodels.data.trees import bypassing
from optimodels.errors import Finding, InputError
from optimodels.inventory.cost import PlanCost
from optimodels.inventory.network import NO_PARENT, Network, TwoEchelons, floats
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.kernels.charges import BACKORDERS, MISSED, SHIPMENTS
from optimodels.kernels.nearest.plans import evaluated
from optimodels.kernels.nearest.queue import Lanes
from optimodels.kernels.probability.distributions import UNLIMITED
from optimodels.kernels.probability.routes import LOCAL_REPAIR, SHARE
from optimodels.kernels.tree.service import Plans
from optimodels.policies.depot.policy import DepotPolicy
from optimodels.policies.nearest.families import NearestCatalogue, for_parts, profiles_of, with_waits
from optimodels.policies.nearest.pricer import NearestPricer
from optimodels.policies.policy import Request, common_assumptions
from optimodels.policies.pricer import PartPricer
from optimodels.policies.tree.family import Effort
from optimodels.policies.tree.policy import TreePolicy
from optimodels.policies.tree.scope import beyond_scope
from optimodels.policies.tree.shared import TiedPricer
from optimodels.policies.tree.waits import WaitingPolicy, in_the_shop, trees_of
from optimodels.policies.tree.watch import Watch
from optimodels.schema import DAYS_A_YEAR
from optimodels.simulation.system import System
from optimodels.text import listed, money, number
from solvers.arrays import Bools, Floats, Ints
from solvers.runtime import deadline
from solvers.search import FEW_GROUPS, Search

_FEW_PLACES = 8
_FAR_SOONER = 0.75
_RARE = 1e-3  # shipments a year: pairs with fewer are not listed


class NearestPolicy(WaitingPolicy):
    """A hub is a shelf like any other here, which lies on the way from the depot to its stations."""

    refuses = ("formulate", "export", "pipeline")
    quick_cells = 200
    planned_from = slice(None)

    def __init__(self, instance: Instance, trees: list[str]) -> None:
        self.shipment_cost = instance.settings["network.shipment_cost"] or 0.0
        self._trees = trees
        self._hours = np.full((len(instance.tables["stations"]),) * 2, np.inf)  # [from, to]
        self._source = ""
        with suppress(InputError):
            shipping = shipping_of(instance)
            self._hours, self._source = shipping.hours.copy(), shipping.source
        np.fill_diagonal(self._hours, 0.0)

    def _cure(self, is_command: bool) -> str:
        use = "Use" if is_command else "Leave it out, or use"
        return f"network.resupply = nearest. {use} {set_to('network.resupply', 'depot')}."

    def unsupported(self, request: Request, network: Network | None = None) -> list[Finding]:
        if self._trees and request in ("lending", "replay"):
            return TreePolicy(self._trees).unsupported(request)
        if not self._trees or network is None or request not in ("inputs", "optimising"):
            return super().unsupported(request)
        if request == "optimising":
            return beyond_scope(network) if len(network.structure.links) else []
        assembly, inside = network.structure.links.T
        ways = network.structure.ways
        is_local = np.isin(ways.part, assembly) & (ways.routes[:, LOCAL_REPAIR, SHARE] > 0)
        is_given = {
            "The repairs table": not np.isnan(network.structure.at_stations).all(),
            "A local_repair_rate of an assembly in structure": is_local.any(),
            "A sub-assembly in structure that is also removed from aircraft": network.demand.annual[inside].any(),
        }
        return [Finding(f"{what} does not work with {self._cure(False)}") for what in is_given if is_given[what]]

    def arranged(self, network: Network) -> Network:
        parent, transit = self._roads = network.places.parent, network.structure.transit
        stations = network.places.of_station
        self._fork = _forks(parent)[np.ix_(stations, stations)]
        return network.with_roads(*bypassing(parent, transit, stations)) if self._fork.any() else network

    def simpler(self, network: Network) -> Network | None:
        if not self._trees:
            return replace(network, policy=DepotPolicy())
        policy = TreePolicy(self._trees)
        simpler = policy.arranged(replace(network.with_roads(*self._roads), policy=policy))
        return None if policy.unsupported("optimising", simpler) else simpler

    def nearest_days(self, network: Network) -> Floats:
        return np.minimum(self._days(network), network.pipes.transit)

    def in_two_echelons(self, network: Network, stock: Ints, backorders: Floats) -> TwoEchelons:
        """All units are at the depot."""
        return self._pooled(network, stock, np.ones(stock.shape[1], bool), 0 * network.pipes.transit, backorders)

    def _days(self, network: Network) -> Floats:
        """[from, to]. A unit that cannot be shipped goes by way of the depot or a hub. From a hub, it may do either."""
        transit = network.pipes.transit
        by_road = np.add.outer(transit, transit) - 2 * np.append(0.0, transit)[self._fork]
        may_take_road = np.isinf(self._hours) | (self._fork == network.places.of_station[:, None])
        return floats(np.minimum(np.where(may_take_road, by_road, np.inf), self._hours / HOURS_A_DAY))

    def _lanes(self, network: Network, extra_days: Floats) -> Lanes:
        """With no unit that waits for parts."""
        pipes, days = network.pipes, self._days(network)
        due_in = pipes.due_in or network.due_in
        return Lanes(
            rate=pipes.rate,
            window=pipes.window,
            extra_days=floats(extra_days),
            due_in=due_in._replace(scenarios=network.tree.scenarios) if len(network.structure.links) else due_in,
            waiting=np.ones((len(pipes.rate), 1, 1)),
            transit=pipes.transit,
            days=days,
            nearest=np.ascontiguousarray((days.T - np.eye(len(days))).argsort(axis=1, kind="stable")),
            hub=int(pipes.transit.argmin()),
        )

    def watch(self, network: Network) -> Watch:
        return self._watch(network, in_the_shop(network), np.zeros(len(network.price)))

    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        roots = np.arange(len(stock))[slice(None) if parts is None else parts]
        lanes = for_parts(self._lanes(network, np.unique([0.0, extra_days])), roots)
        if has_links := len(network.structure.links):
            watch = self.watch(network)
            lanes = with_waits(lanes, watch.scenarios, watch.plans(stock, roots))
        high = network.high if with_next_unit else stock
        profile, next_unit, flows = evaluated(lanes, np.arange(len(roots)), stock[roots], high[roots])
        if has_links and with_next_unit:
            next_unit[:, network.places.depot] += self._next_unit_inside(network, stock, roots)
        shipments = DAYS_A_YEAR * profile[:, SHIPMENTS].sum(axis=1)
        backorders = profile[:, SHIPMENTS - 1]  # at the longest window
        return Service(backorders, profile[:, MISSED], next_unit.clip(0), 0.0, shipments, DAYS_A_YEAR * flows)

    def _next_unit_inside(self, network: Network, stock: Ints, roots: Ints) -> Floats:
        depot = network.places.depot
        parts = roots[(network.is_inside & (stock[:, depot] < network.high[:, depot]))[roots]]
        more = stock[parts] + (np.arange(stock.shape[1]) == depot)
        row, unit, then = self.changed(network.uncorrected, stock, parts, more)
        now = self.backorders(network, stock).backorders
        return floats(np.bincount(parts[row], (now[unit] - then).sum(axis=1), len(stock))[roots])

    def changed(
        self, network: Network, stock: Ints, parts: Ints, rows: Ints, in_turn: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        if not len(network.structure.links):
            return super().changed(network, stock, parts, rows, in_turn)
        watch = self.watch(network)
        row, unit, levels = watch.after(stock, parts, rows, in_turn)
        profile = profiles_of(self._lanes(network, np.zeros(1)), watch.scenarios, Plans(unit, levels, 0 * levels))
        factors = 1.0 if network.correction is None else network.correction.backorders[unit]
        return row, unit, profile[:, BACKORDERS] * factors

    def pricer(self, cost: PlanCost, search: Search) -> PartPricer:
        """Families are the slower way, but list the plans of kits, repair options and offers for a proof."""
        network = cost.network
        lanes = partial(self._lanes, extra_days=cost.extra_days)
        is_small = len(network.price) <= FEW_GROUPS and network.low.shape[1] <= _FEW_PLACES
        if not len(network.structure.links) and (not is_small or (cost.is_plain and not network.structure.has_choice)):
            return NearestPricer(cost, lanes, search.thorough)
        network.require("optimising")
        effort = Effort(math.inf, deadline.alarm())
        catalogue = NearestCatalogue(cost, network.structure.allowed, lambda each: [self.watch(each)], effort, lanes)
        return TiedPricer(cost, catalogue)

    def pipelines(self, network: Network) -> Floats:
        units = super().pipelines(network)
        if len(network.structure.links):
            units[network.is_inside] = (network.tree.rate * network.tree.own_days)[network.is_inside]
        return units

    def is_approximate(self, network: Network) -> bool:
        return True

    def may_gain_by_less(self, network: Network) -> bool:
        """A shelf that is left below its limit can serve a trace better. Listing finds that."""
        return len(network.high) <= FEW_GROUPS and bool(((network.high > 0) & (network.high < UNLIMITED)).any())

    def simulated(self, network: Network, system: System, stock: Ints) -> System:
        trees = trees_of(network) if len(network.structure.links) else None
        return replace(system, nearest_days=self._days(network), trees=trees)

    def totals(self, plan: Performance) -> dict[str, float | None]:
        shipments = float(np.sum(plan.service.shipments))
        return super().totals(plan) | {"annual_lateral_shipments": shipments, "shipping_cost": plan.shipping_cost}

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
        return super().tables(plan, usual) | {"stations": stations, "shipments": shipments}

    def words(self, plan: Performance, currency: str) -> str:
        costing = f", for {money(plan.shipping_cost, currency)}" if plan.shipping_cost else ""
        hubs = "A shelf that gave a unit orders another from the depot, not from its hub. " * bool(self._fork.any())
        return (
            "It relies on this rule: send each removal the free unit that can reach it soonest, even one on its way to "
            f"another shelf, and give repaired units to waiting aircraft before shelves. {hubs}That takes "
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
        yield from self._of_waits(network)
        if self._fork.any():
            yield "Every shelf is refilled from the depot, by way of its hub. A failed unit goes straight to repair."
        if pipes.local_share.any():
            yield (
                "A unit that is repaired at a station goes to the oldest queued need, or else to the place that gave "
                "one. Its own journey is not counted, in days or in shipments."
            )
        if np.isinf(self._hours).any():
            yield "Between stations that cannot ship to each other, a unit goes by way of the depot or their hub."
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
        yield from super().warnings(network)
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


def _forks(parent: Ints) -> Ints:
    """[place, place]: the last one on the way from the depot to both."""
    is_above = np.eye(len(parent), dtype=bool)  # [place, itself or one that supplies it]
    for place in range(len(parent)):
        above = place
        while (above := parent[above]) != NO_PARENT:
            is_above[place, above] = True
    fork = np.zeros(is_above.shape, np.int64)
    for hub in sorted(set(parent.tolist()) - {NO_PARENT}, key=is_above.sum(axis=1).item):
        fork[np.ix_(is_above[:, hub], is_above[:, hub])] = hub
    return fork
