"""Branch and bound on the providers whose fees are paid. With all of them decided, what is left is a ``Choice``."""

import heapq
import itertools
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from optimodels.kernels.offers.fee_shares import FeeShares
from optimodels.models.source.mix import Sourcing
from optimodels.models.source.pricing import MixPricing
from optimodels.models.source.reach import Reach, dearest_cost
from solvers import Options
from solvers.arrays import Bools, Floats
from solvers.columns.generator import Columns
from solvers.columns.search import Generated, solve_generated
from solvers.interface import LastDigits, cutoff_for, proved_bound
from solvers.runtime.deadline import OutOfTime
from solvers.runtime.run import Progress

_log = Progress(__name__)

_ROOT_STEPS = 30
_NODE_STEPS = 10
_DIVE_EVERY = 10
_ROUGH_GAP = 1e-3  # a set of providers is solved this far, and further only if its bound is still the lowest


@dataclass(order=True)
class _Node:
    """The fees that are ``paid``, ``closed`` or neither yet, with the duals and shares that gave the best bound."""

    bound: float
    paid: Bools = field(compare=False)
    closed: Bools = field(compare=False)
    duals: Floats = field(compare=False)
    shares: Floats = field(compare=False)
    gain: Floats = field(compare=False)  # what each fee's provider saves, before the fee
    solved_to: float = field(default=math.inf, compare=False)

    @property
    def undecided(self) -> Bools:
        return ~(self.paid | self.closed)

    def deciding(self, fees: Bools, pay: Bools) -> "_Node":
        return replace(self, paid=self.paid | (fees & pay), closed=self.closed | (fees & ~pay))


class ProviderSearch:
    """``bound`` holds for the whole problem. ``plan`` is the best found, and ``known`` the cost of one to beat.

    ``listed`` is the ``Choice`` that it came from, and ``listed.result.solver`` says who found it.
    """

    def __init__(self, problem: Sourcing, solver: str, options: Options, known: float) -> None:
        self.problem = problem
        self.solver = solver
        self.options = options
        self.generator = MixPricing(problem)
        self.shares = FeeShares(problem.offers)
        self.reach = Reach(problem)
        self.fee = problem.offers.annual_fee
        self._least_duals = 1e-6 * self.generator.first_duals()
        self.plan: Columns | None = None
        self.listed: Generated | None = None
        self.cost = math.inf  # of the plan
        self.objective = known
        self._retired = math.inf
        self._dearest = 1.01 * dearest_cost(problem, self.generator.tables.extent.ceiling) + 1.0
        self._unsettled = 0.0  # the bound of the node in hand
        self._nodes: list[_Node] = []
        self._unproved: list[_Node] = []  # with every fee decided, and a gap that listing has left
        self._solved: dict[bytes, _Node] = {}

    @property
    def bound(self) -> float:
        lowest = min(self._retired, self._unsettled, *(node.bound for node in (*self._nodes[:1], *self._unproved)))
        return min(self.objective, math.inf if lowest >= self._dearest else lowest)

    @property
    def cutoff(self) -> float:
        """The bound that would prove the plan, or that there is none."""
        return min(max(cutoff_for(self.objective, self.options.gap), 1e-9 * self.objective), self._dearest)

    def run(self, thorough: bool) -> None:
        with suppress(OutOfTime):
            self._branch()
            self._unsettled = math.inf
            if thorough and self.solver == "exact":
                self._close_gaps()

    def _has_time(self) -> bool:
        self.options.last_digits.note(self.objective, self.bound)
        return self.options.remaining > 0

    def _close_gaps(self) -> None:
        """Branch within the parts' plans, with the time that the choice of providers has left."""
        self._unproved.sort()
        for at, node in enumerate(self._unproved):
            if node.bound < self.cutoff and self._has_time():
                self._unproved[at] = self._solve(node, self.options.gap, self.options.remaining, branches=True)

    def _branch(self) -> None:
        neither = np.zeros(len(self.fee), bool)
        root = _Node(0.0, neither, neither, self.generator.first_duals(), self.shares.none(), self.fee)
        if not len(self.fee):
            self._unproved.append(self._solve(root, self.options.gap, self.options.remaining))
            return
        self._nodes = [root := self._bounded(root, _ROOT_STEPS, first_step=0.5)]
        self._unsettled = root.bound
        self._dive(root)
        for count in itertools.count(1):
            if not self._nodes or self._nodes[0].bound >= self.cutoff or not self._has_time():
                return
            _log.info("Choosing providers: branch %d", count)
            lowest = heapq.heappop(self._nodes)
            self._unsettled = lowest.bound
            if count % _DIVE_EVERY == 0:
                self._dive(lowest)
            for node in self._successors(lowest):
                if node.bound < self.cutoff:
                    heapq.heappush(self._nodes, node)
                else:
                    self._retired = min(self._retired, node.bound)

    def _successors(self, node: _Node) -> list[_Node]:
        if node.undecided.any():
            chosen = np.arange(len(self.fee)) == self._branching_scores(node).argmax()
            return [self._bounded(node.deciding(chosen, pay), _NODE_STEPS) for pay in (chosen, ~chosen)]
        before = self._solved.get(node.paid.tobytes(), node)
        node = replace(before, bound=max(node.bound, before.bound))
        if node.bound >= self.cutoff or node.solved_to <= self.options.gap:
            self._unproved.append(node)
            return []
        gap = self.options.gap if node.solved_to <= _ROUGH_GAP else max(self.options.gap, _ROUGH_GAP)
        alone = not self._nodes or self._nodes[0].bound >= self.cutoff
        return [self._solve(node, gap, self.options.remaining / (1 if alone else 3))]

    def _branching_scores(self, node: _Node) -> Floats:
        """Greatest for a large fee that its provider's gain just matches, and −1 for one that is decided."""
        match = np.minimum(node.gain, self.fee) / np.maximum(node.gain, self.fee)
        return np.where(node.undecided, self.fee * (match + 1e-3), -1.0)

    def _dive(self, node: _Node) -> None:
        """Solve for a likely set of providers: decide the clearest third of the fees, and spread the others again."""
        while (left := int(node.undecided.sum())) and node.bound < self.cutoff:
            clarity = np.where(node.undecided, np.abs(np.log(node.gain / self.fee + 1e-9)), -1.0)
            clearest = np.zeros(len(self.fee), bool)
            clearest[np.argsort(-clarity)[: math.ceil(left / 3)]] = True
            decided = node.deciding(clearest, node.gain > self.fee)
            if not self.reach.allows(self._barred(decided)):
                decided = node.deciding(clearest, clearest)
            node = self._bounded(decided, _NODE_STEPS // 2)
        if node.bound < self.cutoff and node.paid.tobytes() not in self._solved:
            self._solve(node, max(self.options.gap, _ROUGH_GAP), self.options.remaining / 3)

    def _barred(self, node: _Node) -> Bools:
        return np.logical_or(*np.append(node.closed, False)[self.problem.offers.needs])

    def _bounded(self, node: _Node, steps: int, first_step: float = 0.1) -> _Node:
        """The node with the best bound of some steps, in which the duals and the shares move together."""
        if self.reach.matters and not self.reach.allows(self._barred(node)):
            return replace(node, bound=math.inf)
        generator = self.generator
        limit = self.generator.limit
        duals = node.duals
        shares = node.shares
        size = np.full(len(duals), first_step)
        before = np.zeros(len(duals))
        best = replace(node, bound=-math.inf)
        for step in range(steps):
            generator.surcharge = self.shares.surcharge(shares, node.undecided, node.closed)
            priced = generator.price(duals, 0.0, 1)
            bound = float(priced.floor.sum() - duals @ limit + self.fee @ node.paid)
            shares, gain = self.shares.respread(
                shares, generator.worth, node.undecided, max(first_step * 0.95**step, 0.2)
            )
            if bound > best.bound:
                best = replace(node, bound=bound, duals=duals, shares=shares, gain=gain)
            if best.bound >= self.cutoff or not self.options.remaining:
                break
            direction = np.where(priced.columns.usage.sum(axis=1) > limit, 1.0, -1.0)
            size = np.minimum(size * np.select([direction == before, direction == -before], [1.3, 0.5], 1.0), 1.0)
            duals = np.maximum(duals * np.exp(direction * size), self._least_duals)
            before = direction
        return replace(best, bound=max(best.bound, node.bound))

    def _solve(self, node: _Node, gap: float, seconds: float, branches: bool = False) -> _Node:
        """Hand a node with every fee decided to the solver. It comes back with its new bound."""
        self.generator.surcharge = self.shares.surcharge(node.shares, node.undecided, node.closed)
        last_digits = self.options.last_digits
        if len(self.fee):  # so a small gap at this node says nothing of the whole problem's
            last_digits = LastDigits(last_digits.seconds)
        options = Options(max(seconds, 0.05), gap, self.options.seed, self.options.parameters, last_digits=last_digits)
        fees = float(self.fee @ node.paid)
        ceiling = self.cutoff * (1 + 1e-12) - fees
        generated = solve_generated(
            self.generator, node.duals, self.solver, options, branches=branches, ceiling=ceiling
        )
        result = generated.result
        if result.chosen is not None:
            plan = generated.columns[result.chosen]
            cost = float(
                plan.cost.sum() + self.fee @ self.problem.offers.fees_due(self.problem.plan_of(plan.plan).offer)
            )
            self._offer(plan, cost, generated)
        solved = replace(node, bound=max(node.bound, proved_bound(result) + fees), solved_to=gap)
        self._solved[node.paid.tobytes()] = solved
        return solved

    def _offer(self, plan: Columns, cost: float, generated: Generated) -> None:
        """Any plan of the solver's own goes before one that pricing found in its place."""
        stands_in = generated.result.solver != self.solver
        held_stands_in = self.listed is None or self.listed.result.solver != self.solver
        if (stands_in, cost) < (held_stands_in, self.cost):
            self.plan = plan
            self.cost = cost
            self.listed = generated
        self.objective = min(self.objective, to_beat(cost) if stands_in else cost)


def to_beat(cost: float) -> float:
    """For a plan that is not the solver's own. Its true cost would end the search before the solver had a plan."""
    return 2 * cost + 1
