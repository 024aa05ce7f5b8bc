"""From a part's stock to its whole plans: the offer that each station takes, and the units that are leased.

Given the stock's profile, each is a choice on its own. A plan's *regret* is what it is charged beyond the best.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimodels.inventory.cost import FEES, LEFT_MISSED, LEFT_WAITING, PlanCost
from optimodels.inventory.plan import Plan, Service
from optimodels.kernels.charges import BACKORDERS, FIXED, MISSED, SHIPMENTS, Charges
from optimodels.schema import DAYS_A_YEAR
from solvers.arrays import Bools, Floats, Ints

_CELLS_AT_ONCE = 50_000  # plans × stations


class Stocks(NamedTuple):
    """Arrays have a row for each."""

    part: Ints
    stock: Ints
    profile: Floats
    repairs: Floats  # a year


class Whole(NamedTuple):
    of: Ints  # [plan]: its row among the stocks
    plan: Plan
    service: Service
    reached: float = math.inf  # the least regret of a plan that is left out for lack of room


@dataclass(frozen=True)
class Completing:
    cost: PlanCost
    duals: Floats
    charges: Charges  # a row for each of the stocks
    barred: Bools | bool = False  # [the same, station, choice]

    def forms(self, parts: Ints) -> Floats:
        """[part, station, choice, term]."""
        fees, waiting, missed = self.cost.effects(parts)
        fees[..., FIXED][self.barred] = math.inf
        return fees + self.charges.backorder[..., None, None] * waiting + self.charges.miss[..., None, None] * missed

    def best(self, stocks: Stocks) -> Whole:
        return self.within(stocks, np.arange(len(stocks.part)), np.zeros(len(stocks.part)), 0.0, 1)

    def within(self, stocks: Stocks, group: Ints, regret: Floats, slack: float, most: int) -> Whole:
        """Up to ``most`` plans of each group, with no more regret than ``slack``. The stocks bring their own."""
        parts, stock, profile, repairs = stocks
        shipments = DAYS_A_YEAR * profile[:, SHIPMENTS].sum(axis=1)
        if self.cost.is_plain:
            service = Service(profile[:, BACKORDERS], profile[:, MISSED], fees=repairs, shipments=shipments)
            return Whole(np.arange(len(parts)), Plan.owning(stock), service)
        effects = self._effects(stocks)
        owning = self.cost.owning(parts, stock.sum(axis=1), self.duals)
        stages = [*self._regrets(effects).swapaxes(0, 1), owning.regret]
        of, picks, reached = _beam(stages, group, regret, slack, most)
        offer = picks[:, :-1]
        fees, backorders, missed = effects[:, of[:, None], np.arange(offer.shape[1]), offer].clip(0)
        service = Service(backorders, missed, fees=repairs[of] + fees.sum(axis=1), shipments=shipments[of])
        return Whole(of, Plan(stock[of], offer, owning.leased[of, picks[:, -1]]), service, reached)

    def _effects(self, stocks: Stocks) -> Floats:
        """[FEES | LEFT_WAITING | LEFT_MISSED, stock, station, choice]."""
        terms = stocks.profile.copy()
        terms[:, FIXED] = 1.0
        slices = np.array_split(np.arange(len(terms)), 1 + terms[:, 0].size // _CELLS_AT_ONCE)
        return np.hstack([np.einsum("kpjct,ptj->kpjc", self.cost.effects(stocks.part[at]), terms[at]) for at in slices])

    def _regrets(self, effects: Floats) -> Floats:
        value = np.where(self.barred, math.inf, effects[FEES])
        value += self.charges.backorder[..., None] * effects[LEFT_WAITING]
        value += self.charges.miss[..., None] * effects[LEFT_MISSED]
        return value - value.min(axis=2, keepdims=True)


def _beam(stages: list[Floats], group: Ints, regret: Floats, slack: float, most: int) -> tuple[Ints, Ints, float]:
    """From each stage's ``regret[stock, pick]``: every plan's stock and ``picks[plan, stage]``, and ``reached``.

    Each stage has a pick with no regret, so the best plans are those that are best after every stage.
    """
    of, reached = np.arange(len(group)), math.inf
    if most == 1 and len(np.unique(group)) == len(group):
        return of, np.column_stack([stage.argmin(axis=1) for stage in stages]), 0.0
    picks = np.zeros((len(of), 0), np.int64)
    for stage in stages:
        tried = regret[:, None] + stage[of]
        plan, pick = np.nonzero(np.isfinite(tried) & ((tried <= slack) | (stage[of] == 0)))
        order = np.lexsort((tried[plan, pick], group[of[plan]]))
        plan, pick = plan[order], pick[order]
        is_kept = np.arange(len(plan)) - np.searchsorted(group[of[plan]], group[of[plan]]) < most
        reached = tried[plan, pick][~is_kept].min(initial=reached)
        plan, pick = plan[is_kept], pick[is_kept]
        of, regret, picks = of[plan], tried[plan, pick], np.column_stack([picks[plan], pick])
    return of, picks, reached
