"""``formulate``: the allocation as a ``Choice``, for a researcher's own constraints or algorithm."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from optimodels.data.instance import Instance
from optimodels.errors import InputError
from optimodels.inventory.building import network_of
from optimodels.inventory.goal import goal_of
from optimodels.inventory.network import Network
from optimodels.inventory.performance import stock_table
from optimodels.inventory.targets import targets_of
from optimodels.options import Figure
from optimodels.search import frontiers
from solvers import Choice


@dataclass(frozen=True, eq=False)
class Formulation:
    """``problem`` has a group per part, and ``options`` a row per option: its part and its total ``stock``."""

    problem: Choice
    options: pd.DataFrame
    _network: Network = field(repr=False)
    _listing: frontiers.Listing = field(repr=False)

    def stock(self, chosen: ArrayLike) -> pd.DataFrame:
        """The stock table for one option of each part, which ``evaluate`` takes as its ``plan``."""
        options = np.sort(np.asarray(chosen, dtype=np.int64))
        inside = options.ndim == 1 and ((options >= 0) & (options < len(self.options))).all()
        if not inside or not np.array_equal(self.problem.group[options], np.arange(self.problem.groups)):
            raise InputError("A plan is the index of exactly one option of each part.")
        return stock_table(self._network, self._listing.stock_of(options))


def formulate(
    instance: Instance,
    *,
    availability: Figure = None,
    backorders: Figure = None,
    budget: Figure = None,
    pipeline: str = "exact",
) -> Formulation:
    """The knapsack over every part's whole frontier, for one availability or backorder target, or a budget alone."""
    network = network_of(instance, pipeline)
    goal = goal_of(network, targets_of(instance, availability=availability, backorders=backorders, budget=budget), [])
    if not frontiers.suit(network, goal) or (goal.targets and goal.budget is not None):
        raise InputError(
            "Only one target (backorders, a single fleet's availability, or a budget) has a model that lists every "
            "option. For other targets, allocate(export=...) writes the model over the options that it generated."
        )
    listing = frontiers.Frontiers(network, goal.negligible, np.zeros(len(network.price))).listing(goal)
    if listing is None:
        raise InputError("The limits leave a part so short that availability is 0. Raise them, or use backorders.")
    options = pd.DataFrame({"part": network.demand.parts[listing.problem.group], "stock": listing.total})
    return Formulation(listing.problem, options, network, listing)
