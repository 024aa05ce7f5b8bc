"""Each part's whole plans, generated as the prices of the targets and of capital call for them."""

from dataclasses import replace

import numpy as np

from optimodels.models.allocation.market import empty_shelves
from optimodels.models.allocation.measures import amounts, fleet_backorders
from optimodels.models.allocation.network import Network
from optimodels.models.allocation.priced_search import StockPlans
from optimodels.models.sourcing.problem import Sourcing
from optimodels.models.sourcing.tables import GrowingTables
from optimodels.pipeline.cover_costs import LEASE_BACK, Prices
from optimodels.pipeline.cover_pricing import Found, best_cover
from solvers.arrays import Floats, Ints
from solvers.columns.generator import Columns, Priced
from solvers.compiled import in_slices

_SLICE = 125
_FIRST_CAPITAL_PRICE = 0.05


class MixedPlans(StockPlans):
    """``StockPlans`` with offers and leases. Costs leave out the providers' fees.

    ``surcharge[part, station, choice]`` steers the choice of offers and counts in the floors, but not in the columns'
    costs. After pricing for the best plans alone, ``worth`` has the same shape and tells how each choice compares.
    """

    def __init__(self, problem: Sourcing) -> None:
        super().__init__(problem.network, empty_shelves(problem.network), problem.goal)
        self.problem, self.limit, self.row_names = problem, problem.limit, problem.row_names
        self.tables = GrowingTables(problem)
        self.surcharge, self.worth = np.zeros((2, *problem.offers.at.shape))

    def first_prices(self) -> Floats:
        """As if the stock were worth its pipeline and a unit of each part, and the rows shared that evenly."""
        worth = float(self.problem.ownership.yearly.max(axis=1) @ (self.network.pipeline + 1)) / 4 + 1e-9
        service = self.goal.limit
        return np.append(worth / service / max(len(service), 1), [_FIRST_CAPITAL_PRICE] * self.problem.capped)

    def price(self, prices: Floats, slack: float, most: int) -> Priced:
        """The slices are always the same, as the tables are kept by slice."""
        if most > 1 and prices is not self.sharpened_for and self.touch.size:
            self._sharpen(prices)
        slices = in_slices(len(self.touch), lambda start, stop: self._price(start, stop, prices, slack, most), _SLICE)
        columns = Columns.joined([some.columns for some in slices])
        return Priced(columns, np.concatenate([some.floor for some in slices]), min(some.complete for some in slices))

    def _price(self, start: int, stop: int, prices: Floats, slack: float, most: int) -> Priced:
        problem, network, measures, parts = self.problem, self.network, self.goal.measures, np.arange(start, stop)
        charges, constant = self._charges(parts, prices[: len(measures)])
        priced = Prices(
            unit=problem.ownership.priced(parts, prices[-1] if problem.capped else 0.0),
            held=problem.ownership.held[parts],
            trades=problem.ownership.lease_trades[parts] & problem.capped,
            backorder=charges.backorder,
            miss=charges.miss,
            surcharge=self.surcharge[start:stop],
            with_backorders=not all(measure.counts_misses for measure in measures),
            with_misses=charges.with_misses,
            with_capital=problem.capped,
            one_target=len(measures) == 1 and bool(prices[0] > 0),
        )
        found = self._found(start, stop, priced, slack, most)
        least, exists = found.value.min(axis=1), np.isfinite(found.value)
        group, plan, backorders = start + np.nonzero(exists)[0], found.plan[exists], found.backorders[exists]
        stock, _, owned = problem.split(plan)
        cost, capital = problem.ownership.cost_and_capital(group, stock.sum(axis=1), owned)
        usage = problem.usage(amounts(network, measures, group, backorders, found.missed[exists]), capital)
        if most == 1:
            self.worth[start:stop] = found.worth
            if len(network.demand.fleets):
                now = np.minimum(fleet_backorders(network, parts, backorders), self.furthest[parts])
                self.touch[parts] += 0.75 * (now - self.touch[parts])
        return Priced(
            Columns(group, cost + found.fees[exists], usage, plan), least + constant, float(found.complete.min())
        )

    def _found(self, start: int, stop: int, prices: Prices, slack: float, most: int) -> Found:
        """The best plans, once the tables are long enough that none of them rests on a table's end."""
        tables, parts = self.tables, np.arange(start, stop)
        # While one more unit brings money in, a table's last level is no bound on those beyond.
        earning = np.where(prices.unit[:, LEASE_BACK] < 0, prices.held, 0)[:, None]
        while (short := tables.extent.top[parts] < np.minimum(earning, tables.extent.ceiling[parts])).any():
            tables.grow(start, stop, short)
        while True:
            found = best_cover(
                self.network.pipes.server, tables.extent, tables.of(start, stop), prices, start, slack, most
            )
            exists = np.isfinite(found.value)
            at = np.nonzero(exists)[0]
            plan, place = np.nonzero(tables.cut_short(start + at, self.problem.split(found.plan[exists])[0]))
            if not len(plan):
                return found
            cramped = np.zeros((len(parts), len(self.network.places)), bool)
            cramped[at[plan], place] = True
            tables.grow(start, stop, cramped)


def halves(plans: MixedPlans, part: int, one: Ints, other: Ints) -> tuple[MixedPlans, MixedPlans] | None:
    """``plans`` divided between two of a part's plans: by the stock of a place, or else by a station's offer."""
    (stock, other_stock), (choice, other_choice), _ = plans.problem.split(np.array([one, other]))
    if (stock != other_stock).any():
        networks = plans.network.divided(part, stock, other_stock)
        first, second = (_within(plans, network) for network in networks)
    elif (choice != other_choice).any():
        first, second = _within(plans, plans.network), _within(plans, plans.network)
        station = np.argmax(choice != other_choice)
        is_taken = np.arange(plans.surcharge.shape[2]) == choice[station]
        first.surcharge[part, station, is_taken] = np.inf
        second.surcharge[part, station, ~is_taken] = np.inf
    else:
        return None
    return first, second


def _within(plans: MixedPlans, network: Network) -> MixedPlans:
    half = MixedPlans(replace(plans.problem, network=network))
    half.surcharge = plans.surcharge.copy()
    return half
