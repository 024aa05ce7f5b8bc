"""The best service that any money buys, which limits and served stations can hold below a target, and its cost."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optimodels.inventory.measures import amounts
from optimodels.inventory.offer_use import OfferUse
from optimodels.models.source.mix import Sourcing
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints


class Reach:
    """Each target on its own, with the most stock allowed and the offer that suits the target best."""

    def __init__(self, problem: Sourcing) -> None:
        self.problem = problem
        self.matters = problem.network.restricted and bool(problem.goal.targets)

    @cached_property
    def _richest(self) -> Floats:
        """[backorders | missed, part, station, choice]."""
        network, offers = self.problem.network, self.problem.offers
        most = network.owning(network.high)
        plans = (replace(most, offer=np.full(offers.at.shape[:2], choice)) for choice in range(offers.at.shape[2]))
        uses = (OfferUse(network, offers, plan) for plan in plans)
        return np.stack([np.stack([use.backorders, use.missed]) for use in uses], axis=-1)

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
        missed = self.problem.goal.out_of_reach(self.problem.network, self._least_amounts(False))
        cure = "Lower the target, add an offer, or ease the limits, served_by or network.stock_at."
        return f"No stock and no offer reaches {missed}. {cure}" if missed else ""


def dearest_cost(problem: Sourcing, most_stock: Ints) -> float:
    """No plan worth having costs more a year: the most stock, and the dearest offer everywhere."""
    network, offers, ownership = problem.network, problem.offers, problem.ownership
    terms, offered = offers.terms, offers.at
    units = (ownership.yearly.max(axis=1) + ownership.move) @ np.maximum(most_stock.sum(axis=1), ownership.held.total)
    # At worst every removal is missed, and on loan for the part's whole way round.
    pipes = network.pipes
    days = pipes.turnaround + pipes.local_days + pipes.transit.max() + pipes.delay.max()
    loan = np.abs(terms.tier_step).sum(axis=1)[offered] * (offers.price * days)[:, None, None]
    by_offer = offers.yearly_cost(offered) + (offers.miss_cost(offered) + loan) * network.demand.annual[..., None]
    if problem.goal.costs is not None:
        annual = network.demand.annual
        worst = annual * days[:, None] / DAYS_A_YEAR
        units += problem.goal.costs.delay.cost(network, np.arange(len(annual)), worst, np.ones_like(annual)).sum()
    return float(units + by_offer.max(axis=2).sum() + offers.annual_fee.sum())
