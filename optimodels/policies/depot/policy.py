"""Stations that wait for their depot. At a given stock there, each one's service depends on its own shelf alone."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.goal import Goal
from optimodels.inventory.held import Held
from optimodels.inventory.network import Network, as_echelons, by_place
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Service
from optimodels.kernels.charges import Charges
from optimodels.kernels.depot.frontiers import frontiers, split
from optimodels.kernels.depot.gaps import LONG_FRONTIER
from optimodels.kernels.depot.service import service_of
from optimodels.kernels.probability.distributions import EXACT
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE, SPREAD
from optimodels.policies.frontiers import Frontiers, level_limits, level_pairs
from optimodels.policies.policy import REORDERED, ByTotal, Kept, Policy, common_assumptions, lumpy_parts
from optimodels.policies.pricer import PartPricer
from solvers.arrays import Bools, Floats, Ints
from solvers.search import Search

_FEW_EARLY = math.log(1.3)
_QUICK_PAIRS = 2e7  # of depot and station levels: a curve in about a tenth of a second


class DepotPolicy(Policy):
    keeps_shelves_apart = True

    def __init__(self, has_options: bool = False) -> None:
        self.refuses = ("formulate", "export") if has_options else ()

    def _cure(self, is_command: bool) -> str:
        cure = "Leave that out, or use `allocate`." if is_command else "Leave out one or the other."
        return f"the repair_options table. {cure}"

    def service(
        self, network: Network, stock: Ints, parts: Bools | None, extra_days: float, with_next_unit: bool
    ) -> Service:
        pipes, stock, high = network.pipes_for(extra_days), as_echelons(network, stock), network.high[:, 0]
        if parts is not None:
            pipes, stock, high = pipes.of_parts(parts), stock[parts], high[parts]
        may_grow = (stock[:, 0] < high) & (not network.one_site)
        found = service_of(pipes, stock, extra_days, may_grow if with_next_unit else None)
        return Service(found.backorders, found.missed, by_place(network, found.next_unit))

    def backorders(self, network: Network, stock: Ints) -> Service:
        found = service_of(network.pipes, as_echelons(network, stock), depot_may_grow=None, with_misses=False)
        return Service(found.backorders, found.missed, found.next_unit)

    def pricer(self, cost: PlanCost, search: Search) -> PartPricer:
        from optimodels.inventory.sourcing import SourcingCost
        from optimodels.policies.depot.pricer import StockPricer
        from optimodels.policies.depot.providers import PricerWithFees, WaysWithFees  # late, as few runs need them
        from optimodels.policies.depot.ways import EachWay

        if cost.network.structure.has_choice:
            return (EachWay if cost.is_plain else WaysWithFees)(cost, partial(self.pricer, search=search))
        # More of a part that costs nothing to get is never worse, so it is held where more would be of no use.
        is_sourced = isinstance(cost, SourcingCost)
        is_free = (cost.network.price == 0) & ((cost.held.total == 0) | (is_sourced and not cost.held.move_cost))
        is_free &= np.logical_not(cost.held.too_late)
        cost = replace(cost, network=self.with_ample_stock(cost.network, is_free, cost.goal.negligible))
        return PricerWithFees(cost) if isinstance(cost, SourcingCost) else StockPricer(cost)

    def frontiers(
        self, network: Network, goal: Goal, enough: Floats | None = None, in_stretches: bool = False
    ) -> Frontiers | None:
        """With one row that only a part's backorders over all stations bear on, no other plan of a total is better."""
        kinds = [measure.kind for measure in goal.measures]
        suits = kinds == ["backorders"] or (kinds == ["availability"] and len(network.demand.fleets) == 1)
        return Frontiers(network, goal, enough, in_stretches) if suits and goal.costs is None else None

    def by_total(
        self, network: Network, charges: Charges, held: Held, enough: Floats, keep: Callable[[ByTotal], Kept]
    ) -> list[Kept]:
        from optimodels.policies.depot.totals import by_total  # late, as only a timeline loads these kernels

        return by_total(network, charges, held, enough, keep)

    def with_ample_stock(self, network: Network, parts: Bools, negligible: float) -> Network:
        if not len(ample := np.flatnonzero(parts)):
            return network
        limits = level_limits(network, negligible)
        points, _ = frontiers(network.pipes, limits, ample, np.zeros(len(parts)))
        last = np.diff(points.part, append=-1) != 0
        stock = split(network.pipes, limits, ample, points.total[last], points.depot[last])
        low, high = network.low.copy(), network.high.copy()
        low[ample] = high[ample] = by_place(network, stock)
        return replace(network, low=low, high=high)

    def backorders_added(self, plan: Performance, steps: Ints) -> Floats:
        """One evaluation tries every station."""

        def by_steps_at(places: Ints | int) -> Floats:
            stock = plan.stock.copy()
            stock[:, places] += steps[:, places]
            return plan.again(stock=stock).service.backorders - plan.service.backorders

        places = plan.network.places
        added = np.zeros(steps.shape)
        added[:, places.of_station] = plan.network.pipes.by_shelf(by_steps_at(places.of_station))
        added[:, places.depot] = by_steps_at(places.depot).sum(axis=1)
        return added

    def has_time_for(self, network: Network, passes: int, is_patient: bool) -> bool:
        return is_patient or bool(passes * level_pairs(network).sum() <= _QUICK_PAIRS)

    def is_approximate(self, network: Network) -> bool:
        """One site's backorders are exact with lumps too, but a batch may ground fewer aircraft than it has units."""
        is_plain_site = network.one_site and not len(network.demand.fleets)
        is_lumpy = bool(lumpy_parts(network)) and not is_plain_site
        return network.redundancy is not None or is_lumpy or bool((_sent_early(network) > _FEW_EARLY).any())

    def assumptions(self, network: Network) -> Iterator[str]:
        yield REORDERED
        yield from common_assumptions(network)
        if lumpy_parts(network) and network.pipes.method == EXACT and not network.one_site:
            yield "Lumpy demand over two echelons is an approximation."
        if _sent_early(network).any():
            yield "A local repair that outlasts a window in which the depot can deliver is approximated, cautiously."

    def curve_note(self, network: Network) -> str:
        if len(network.demand.fleets) > 1:
            return "With several fleets the points approximate the best Σ N·log A; each is evaluated truly."
        units = network.pipeline * (1 + 10 * network.pipes.uncertainty)  # an uncertain rate has a longer tail
        is_long = network.pipes.vmr.max() > 1 or units.max() > LONG_FRONTIER / 2
        return (
            "A part with hundreds of units is tried in steps of 3%, so a point is nearly the best." if is_long else ""
        )


def _sent_early(network: Network) -> Floats:
    """[part, shelf], for the parts whose local repair can outlast the window: the most that the depot sends within it.

    The formulas leave those units out. With a mean of x, none comes with the chance ``exp(−x)`` or more, so they
    overstate the backorders by a factor of ``exp(x)`` at most.
    """
    pipes = network.pipes
    local = network.due_in.routes[:, LOCAL_REPAIR]
    parts = (local[:, SHARE] > 0) & ((local[:, DAYS] > pipes.window) | (local[:, SPREAD] > 0)) & (not network.one_site)
    days_left = (pipes.window[parts, None] - pipes.transit).clip(0)
    return pipes.by_shelf(pipes.rate[parts]) * (1 - local[parts, SHARE, None]) * days_left
