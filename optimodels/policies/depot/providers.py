"""Which providers' yearly fees are paid: a choice that the parts share. ``fee_shares.py`` says why its bound holds."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from optimodels.inventory.sourcing import SourcingCost
from optimodels.kernels.offers.fee_shares import respread
from optimodels.policies.depot.offers import OfferPricer
from optimodels.policies.depot.ways import EachWay
from solvers import Options
from solvers.arrays import Bools, Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import Attempt, Pricer, SharedChoice
from solvers.search import Search

_ROOT_STEPS = 30
_BRANCH_STEPS = 10
_GUESS_EVERY = 10
_ROUGH_GAP = 1e-3  # a set of providers is solved this far, and further only if its bound is still the lowest


class PricerWithFees(OfferPricer):
    def shared(self, search: Search) -> "Providers":
        return Providers.root(self, search)

    @property
    def dearest(self) -> float:
        return self.cost.dearest(self.tables.extent.ceiling)


class WaysWithFees(EachWay[Any]):
    """As ``PricerWithFees``, with one of those for each rank."""

    cost: SourcingCost

    def shared(self, search: Search) -> "Providers":
        return Providers.root(self, search)

    @property
    def dearest(self) -> float:
        return sum(pricer.dearest for pricer in self.pricers)

    @property
    def worth(self) -> Floats:
        return np.array([pricer.worth for pricer in self.pricers])[self.best_rank, np.arange(self.groups)]

    def charge(self, surcharge: Floats) -> None:
        for pricer in self.pricers:
            pricer.charge(surcharge)


@dataclass(eq=False, kw_only=True)
class Providers(SharedChoice[PricerWithFees | WaysWithFees]):
    """The fees that are ``paid``, ``closed`` or neither yet. A cell is a part at a station."""

    fee: Floats
    needs: Ints  # [scope, cell, choice]: the fee that it makes due, or −1. Only the scopes that have fees
    shares: Floats  # the same shape: those that gave the bound
    paid: Bools
    closed: Bools
    gain: Floats  # what each fee's provider saves, before the fee
    steps: int = _ROOT_STEPS
    decided: dict[bytes, "Providers"] = field(default_factory=dict)  # so that a guess is not solved again as a branch

    @classmethod
    def root(cls, pricer: PricerWithFees | WaysWithFees, search: Search) -> "Providers":
        offers = pricer.cost.offers
        fee = offers.annual_fee
        needs = offers.needs.reshape(2, -1, offers.at.shape[2])
        needs = needs[(needs >= 0).any(axis=(1, 2))]
        attempts = [Attempt(_ROUGH_GAP, share=1 / 3)] * (len(fee) > 0 and search.gap < _ROUGH_GAP)
        attempts += [Attempt(share=1 / 3)]
        attempts += [Attempt(branches=True, thorough=True, share=1 / 3)] * (search.thorough and search.name == "exact")
        neither = np.zeros(len(fee), bool)
        dearest = 1.01 * pricer.dearest + 1.0
        shares = np.zeros(needs.shape)
        return cls(
            pricer,
            attempts,
            0.0,
            dearest=dearest,
            fee=fee,
            needs=needs,
            shares=shares,
            paid=neither,
            closed=neither,
            gain=fee,
        )

    @property
    def undecided(self) -> Bools:
        return ~(self.paid | self.closed)

    @property
    def is_open(self) -> bool:
        return bool(self.undecided.any())

    def pricing(self, shares: Floats | None = None) -> Pricer:
        """Each choice is charged its shares of the undecided fees, or infinity if its provider is closed."""
        charged = np.where(np.append(self.undecided, False)[self.needs], self.shares if shares is None else shares, 0.0)
        self.pricer.charge(np.where(self._barred, math.inf, charged.sum(axis=0).reshape(self._barred.shape)))
        return self.pricer

    def cost(self, plan: Columns) -> float:
        return super().cost(plan) + sum(self.pricer.cost.offers.fees_due(plan.plan.offer).values())

    def relaxed(self, cutoff: float, options: Options) -> "Providers":
        """The best bound of some steps, in which the duals and the shares move together."""
        if not len(self.fee):
            return self
        if not self.pricer.cost.can_reach(self._barred):
            return replace(self, bound=math.inf)
        limit, first = self.pricer.limit, self.pricer.first_duals()
        duals, shares = first if self.duals is None else self.duals, self.shares
        first_step = 0.5 if self.duals is None else 0.1
        size, before = np.full(len(duals), first_step), np.zeros(len(duals))
        best = replace(self, bound=-math.inf)
        for step in range(self.steps):
            priced = self.pricing(shares).best(duals, 0.0, 1)
            bound = float(priced.floor.sum() - duals @ limit + self.fixed)
            shares, gain = self._respread(shares, max(first_step * 0.95**step, 0.2))
            if bound > best.bound:
                best = replace(self, bound=bound, duals=duals, shares=shares, gain=gain)
            if best.bound >= cutoff or not options.remaining:
                break
            direction = np.where(priced.columns.usage.sum(axis=1) > limit, 1.0, -1.0)
            size = np.minimum(size * np.select([direction == before, direction == -before], [1.3, 0.5], 1.0), 1.0)
            duals = np.maximum(duals * np.exp(direction * size), 1e-6 * first)
            before = direction
        known = best if best.is_open else self.decided.setdefault(best.paid.tobytes(), best)
        known.bound = max(known.bound, best.bound, self.bound)
        return known

    def likely(self, turn: int, cutoff: float, options: Options) -> "Providers | None":
        """Decide the clearest third of the fees, spread the others again, and so on."""
        if turn % _GUESS_EVERY:
            return None
        guess = self
        while guess.is_open and guess.bound < cutoff:
            clarity = np.where(guess.undecided, np.abs(np.log(guess.gain / self.fee + 1e-9)), -1.0)
            clearest = np.zeros(len(self.fee), bool)
            clearest[np.argsort(-clarity)[: math.ceil(guess.undecided.sum() / 3)]] = True
            decided = guess._deciding(clearest, guess.gain > self.fee, _BRANCH_STEPS // 2)
            if not self.pricer.cost.can_reach(decided._barred):
                decided = guess._deciding(clearest, clearest, _BRANCH_STEPS // 2)
            guess = decided.relaxed(cutoff, options)
        return guess if guess.bound < cutoff and guess.attempts == self.attempts else None

    def split(self) -> list["Providers"]:
        """On a large fee that its provider's gain just matches."""
        match = np.minimum(self.gain, self.fee) / np.maximum(self.gain, self.fee)
        chosen = np.arange(len(self.fee)) == np.where(self.undecided, self.fee * (match + 1e-3), -1.0).argmax()
        return [self._deciding(chosen, pay, _BRANCH_STEPS) for pay in (chosen, ~chosen)]

    def _deciding(self, fees: Bools, pay: Bools, steps: int) -> "Providers":
        paid = self.paid | (fees & pay)
        return replace(self, paid=paid, closed=self.closed | (fees & ~pay), fixed=float(self.fee @ paid), steps=steps)

    @cached_property
    def _barred(self) -> Bools:
        """[part, station, choice]."""
        shape: tuple[int, ...] = self.pricer.cost.offers.at.shape
        return np.asarray(np.append(self.closed, False)[self.needs].any(axis=0)).reshape(shape)

    def _respread(self, shares: Floats, step: float) -> tuple[Floats, Floats]:
        """The shares moved by ``step`` of the way towards the gains just priced, and each fee's whole gain."""
        moved, gain = shares.copy(), np.zeros(len(self.fee))
        for needs, some in zip(self.needs, moved, strict=True):
            respread(needs, self.pricer.worth.reshape(needs.shape), self.fee * self.undecided, step, some, gain)
        return moved, gain
