"""All levels chosen together, for a service level over all demand or for a budget."""

from dataclasses import dataclass, replace

import numpy as np

from optimodels.errors import InputError
from optimodels.models.shop.shelves import ShopShelves, Stock
from optimodels.search import driver
from optimodels.search.problem import Affordable, Budget, Outcome, Problem
from optimodels.text import percent
from solvers import Choice
from solvers.arrays import Floats, Ints
from solvers.problems.choice import ROW_TOLERANCE
from solvers.search import Search

# No stock is listed beyond this level. On all shelves together it would add under 1e-12 to the service.
TOP_LEVEL = 1 - ROW_TOLERANCE
_ROUNDING = 1e-9
_MOST_OPTIONS = 20_000_000


@dataclass(frozen=True)
class JointLevels(Problem[Stock]):
    """The cheapest stock that gives ``level``; with no level, the one within ``most_cost`` that misses least.

    The arrays list every stock of every shelf, from its floor up. ``missed`` is the share of all demand left short.
    """

    shelves: ShopShelves
    floor: float
    level: float | None
    most_cost: float | None
    shelf: Ints
    quantity: Floats
    shortfall: Floats
    missed: Floats

    @classmethod
    def of(cls, shelves: ShopShelves, floor: float, level: float | None, budget: float | None) -> "JointLevels":
        least = shelves.quantity(floor)
        steps = (shelves.quantity(max(TOP_LEVEL, floor)) - least + 1).astype(np.int64)
        if steps.sum() > _MOST_OPTIONS:
            raise InputError(
                f"There are {steps.sum():,} stock levels to choose among, and the limit is {_MOST_OPTIONS:,}. "
                "Raise shop.least_service_level, or plan the parts in several runs."
            )
        shelf = np.repeat(np.arange(len(steps)), steps)
        quantity = np.arange(len(shelf)) + (least - (steps.cumsum() - steps))[shelf]
        shortfall = shelves[shelf].shortfall(quantity)
        return cls(shelves, floor, level, budget, shelf, quantity, shortfall, shortfall * shelves.weight[shelf])

    def solve(self, search: Search) -> Outcome["JointLevels", Stock]:
        cost = self.shelves.price[self.shelf] * self.quantity
        if self.level is None:
            result = search.solve(Choice(self.shelf, self.missed, [cost], [self.most_cost or 0.0], ["budget"]))
        else:
            result = search.solve(Choice(self.shelf, cost, [self.missed], [1 - self.level], ["system_service_level"]))
        return Outcome(
            self, result, None if result.chosen is None else Stock(self.shelves, self.quantity[result.chosen])
        )

    def evaluate(self, solution: Stock) -> float | None:
        missed = float(self.shelves.weight @ self.shelves.shortfall(solution.quantity))
        if self.level is None:
            return missed if solution.investment <= (self.most_cost or 0.0) * (1 + _ROUNDING) else None
        return solution.investment if missed <= (1 - self.level) * (1 + _ROUNDING) else None

    def budget(self) -> Budget | None:
        return None if self.most_cost is None else Budget(self.most_cost, is_spent=self.level is None)

    def least_cost(self) -> "JointLevels":
        return replace(self, level=self.level or -1.0)  # every stock gives that level, whatever the rounding

    def wanted(self) -> list[str]:
        floor = f"floor of {percent(self.floor)} for every part"
        if self.level is None:
            return [f"A {floor}"]
        return [f"{percent(self.level)} with a {floor}" if self.floor else percent(self.level)]

    def affordable(self, cheapest: Outcome, search: Search) -> Affordable:
        best = None if self.level is None else driver.solve(replace(self, level=None), search).solution
        return Affordable(percent(best.system_service) if best else "")

    def same_level(self, system_service: float) -> Stock:
        """The cheapest stock that gives ``system_service`` with one service level for every part."""
        # As the common level rises past what a shelf has, the shelf climbs a step.
        lower = np.flatnonzero(self.shelf[:-1] == self.shelf[1:])
        lower = lower[np.argsort(self.shortfall[lower])]
        bottoms, tops = np.flatnonzero(np.diff(self.shelf, prepend=-1)), np.flatnonzero(np.diff(self.shelf, append=-1))
        missed_without = self.missed[tops].sum() + np.cumsum(self.missed[lower] - self.missed[lower + 1])
        needed = lower[missed_without > (1 - system_service) * (1 + 1e-9)]
        climbed = lower[self.shortfall[lower] >= self.shortfall[needed].min(initial=np.inf)]
        chosen = bottoms + np.bincount(self.shelf[climbed], minlength=len(bottoms))
        # A hair below the worst shelf's service, so that this level gives this stock again.
        return Stock(self.shelves, self.quantity[chosen], max(TOP_LEVEL - self.shortfall[chosen].max(), 0.0))
