"""Branch and bound over the sites, for a sum of costs without capacities."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Ints
from solvers.exact.location.relaxation import NodeBound, NodeRelaxation, SitesNode
from solvers.greedy.location.swaps import Swaps
from solvers.interface import Answer, Options, cutoff_for
from solvers.problems.location import Location

# Sums of whole numbers are exact, but those of duals are not: a bound is rounded up only from beyond this share.
_ROUNDING = 1e-10
_FIRST_STEP = 2.0
_LEAST_STEP = 0.01
_NODES_BETWEEN_DESCENTS = 20


@dataclass(frozen=True)
class _Effort:
    """How hard to raise a bound before branching. Sites are fixed, and the node shrinks, after each round."""

    rounds: int
    steps: int
    patience: int
    least_closing: float  # the share of its distance to the cutoff that a round must gain to earn another


_AT_ROOT = _Effort(rounds=60, steps=30, patience=20, least_closing=0.0)
_BELOW_ROOT = _Effort(rounds=6, steps=20, patience=8, least_closing=0.1)


class BranchAndBound:
    """Takes the node with the lowest bound, raises that, fixes the sites it rules in or out, and splits the rest."""

    def __init__(self, problem: Location, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.swaps = Swaps(problem)
        costs = problem.cost[problem.usable]
        self.whole = bool((costs == np.rint(costs)).all() and (problem.open_cost % 1 == 0).all())
        self.best: Ints | None = None
        self.upper = 1.5 * problem.dearest + 1  # above every plan, so a bound that reaches it shows there is none
        self.lowest_dropped = math.inf
        self.nodes = 0

    def run(self, most_nodes: float = math.inf) -> Answer:
        problem = self.problem
        order = itertools.count()
        start = self.swaps.descend(self.swaps.add(), self.options)
        self._offer(start)
        if self.options.start is not None:
            self._offer(problem.split(self.options.start)[0])
        lowest = problem.cost.min(axis=0)
        paid = problem.cost[start].min(axis=0)
        duals = np.where(np.isfinite(paid), paid, lowest)
        root = SitesNode(np.flatnonzero(problem.forced), np.flatnonzero(~problem.forced), duals, float(lowest.sum()))
        queue = [(root.bound, next(order), root)]
        while queue and self.options.remaining and self.nodes < most_nodes:
            for child in self._explore(heapq.heappop(queue)[2]):
                heapq.heappush(queue, (child.bound, next(order), child))
        if self.best is None and not queue:
            return Answer(bound=math.inf)
        bound = min(self.upper, self._rounded(min(self.lowest_dropped, queue[0][0] if queue else math.inf)))
        return Answer(None if self.best is None else problem.plan(self.best), bound)

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds no plan worth finding. With whole costs, a better one saves at least 1."""
        cutoff = self.upper if self.best is None else cutoff_for(self.upper, self.options.gap)
        return min(cutoff, self.upper - 1 + 2 * _ROUNDING * self.upper) if self.whole else cutoff

    def _rounded(self, bound: float) -> float:
        return max(bound, float(np.ceil(bound - _ROUNDING * self.upper))) if self.whole else bound

    def _drops(self, bound: float) -> bool:
        """Whether plans with this bound can be passed over. The bound of the whole search still counts them."""
        if bound < self._cutoff:
            return False
        self.lowest_dropped = min(self.lowest_dropped, bound)
        return True

    def _offer(self, sites: Ints) -> None:
        if self.swaps.value(sites) < self.upper:
            self.best = self.swaps.descend(sites, self.options)
            self.upper = self.swaps.value(self.best)

    def _explore(self, node: SitesNode) -> list[SitesNode]:
        """The nodes that take this one's place."""
        effort = _BELOW_ROOT if self.nodes else _AT_ROOT
        step = _FIRST_STEP
        self.nodes += 1
        for turn in range(effort.rounds):
            if self._drops(node.bound) or self._is_leaf(node):
                return []
            relaxation = NodeRelaxation(self.problem, node)
            if math.isinf(relaxation.settled):  # no site is left for some client
                return []
            reached = relaxation.ascend(self.upper, self._cutoff, step, effort.steps, effort.patience)
            self._offer(reached.cheapest)
            if self._drops(reached.bound):
                return []
            if effort is _AT_ROOT or not (turn or self.nodes % _NODES_BETWEEN_DESCENTS):
                self._offer(self.swaps.descend(reached.cheapest, self.options))
            rise = reached.bound - node.bound
            step = reached.step
            node = self._fixed(relaxation, reached)
            if not self.options.remaining:
                return [node]
            if step < _LEAST_STEP or (turn and max(rise, 0.0) < effort.least_closing * (self._cutoff - node.bound)):
                break
        if self._drops(node.bound) or self._is_leaf(node):
            return []
        share_open = reached.share_open[np.isin(relaxation.node.free, node.free)]
        site = node.free[np.abs(share_open - 0.5).argmin()]
        closed = replace(node, free=node.free[node.free != site])
        return [replace(closed, opened=np.append(node.opened, site)), closed]

    def _is_leaf(self, node: SitesNode) -> bool:
        """Whether the count of sites leaves no choice. The one plan, if there is one, is then taken into account."""
        opened = len(node.opened)
        possible = opened + len(node.free)
        if opened < min(self.problem.most_sites, possible) and possible > self.problem.least_sites:
            return False
        sites = node.opened if opened >= self.problem.most_sites else np.concatenate([node.opened, node.free])
        if self.problem.least_sites <= len(sites) <= self.problem.most_sites:
            self._offer(sites)
        return True

    def _fixed(self, relaxation: NodeRelaxation, reached: NodeBound) -> SitesNode:
        """Fix a site as the relaxation has it, open or closed, if the opposite would lift the bound past the cutoff."""
        node = relaxation.node
        reversed_bounds = relaxation.bounds_if_reversed(reached)
        decided = reversed_bounds >= self._cutoff
        self._drops(reversed_bounds[decided].min(initial=math.inf))
        opened = relaxation.sites(reached.taken[decided[reached.taken]])
        return SitesNode(opened, node.free[~decided], reached.duals, max(node.bound, reached.bound))
