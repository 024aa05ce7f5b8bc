"""The best service that any money buys, which limits and served stations can hold below a target, and its cost."""

from functools import cached_property

import numpy as np

from optimodels.models.allocation.measures import amounts
from optimodels.models.sourcing.plans import Cover
from optimodels.models.sourcing.problem import Sourcing
from optimodels.text import listed
from solvers.arrays import Bools, Floats, Ints


class Reach:
    """Each target on its own, with the most stock allowed and the offer that suits the target best."""

    def __init__(self, problem: Sourcing) -> None:
        self.problem, self.matters = problem, problem.network.restricted and bool(problem.goal.targets)

    @cached_property
    def _richest(self) -> Floats:
        """[backorders | missed, part, station, choice]."""
        network, offers = self.problem.network, self.problem.offers
        covers = (
            Cover(network, offers, network.high, np.full(offers.at.shape[:2], c)) for c in range(offers.at.shape[2])
        )
        return np.stack([np.stack([cover.backorders, cover.missed]) for cover in covers], axis=-1)

    def _least_amounts(self, barred: Bools | bool) -> Floats:
        backorders, missed = np.where(barred, np.inf, self._richest).min(axis=-1)
        parts = np.arange(len(missed))
        return amounts(self.problem.network, self.problem.goal.measures, parts, backorders, missed).sum(axis=1)

    def allows(self, barred: Bools) -> bool:
        """Whether each target can still be met without the choices ``barred[part, station, choice]``."""
        return not self.matters or bool((self._least_amounts(barred) <= self.problem.goal.limit * (1 + 1e-12)).all())

    def shortfall(self) -> str:
        """The targets that are out of reach, in words, if there are any."""
        if not self.matters:
            return ""
        network = self.problem.network
        missed = [
            f"{target.described(network)} (at best {target.worded(target.measure.in_planner_terms(network, least))})"
            for target, least in zip(self.problem.goal.targets, self._least_amounts(False).tolist(), strict=True)
            if least > target.limit * (1 + 1e-12)
        ]
        cure = "Lower the target, add an offer, or ease the limits or served_by."
        return f"No stock and no offer reaches {listed(missed, most=20)}. {cure}" if missed else ""


def dearest_cost(problem: Sourcing, most_stock: Ints) -> float:
    """No plan worth having costs more a year: the most stock, and the dearest offer everywhere."""
    network, offers = problem.network, problem.offers
    terms, offered = offers.terms, offers.at
    units = problem.ownership.yearly.max(axis=1) @ most_stock.sum(axis=1)
    # At worst every removal is missed, and on loan for the part's whole way round.
    pipes = network.pipes
    days = pipes.turnaround + pipes.local_days + pipes.transit.max() + pipes.delay.max()
    loan = np.abs(terms.tier_step).sum(axis=1)[offered] * (offers.price * days)[:, None, None]
    by_offer = offers.yearly_cost(offered) + (offers.miss_cost(offered) + loan) * network.demand.annual[..., None]
    return float(units + by_offer.max(axis=2).sum() + offers.annual_fee.sum())
