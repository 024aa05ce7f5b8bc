"""The Lagrangian bound of one node: the rule that each client is served once is replaced by a dual.

At duals λ, site i has the net cost ρ[i] = open_cost[i] + Σj min(0, cost[i, j] − λ[j]), and no plan costs less
than Σλ plus the lowest ρ of as many sites as may be opened.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Bools, Floats, Ints
from solvers.problems.location import Location

_MOMENTUM = 0.7
_AVERAGING = 0.1


@dataclass(frozen=True)
class SitesNode:
    """Some sites are open, the ``free`` ones undecided, and the rest closed."""

    opened: Ints
    free: Ints
    duals: Floats  # [client]: where the reached starts
    bound: float


@dataclass(frozen=True)
class NodeBound:
    """The best bound of some steps, with what gave it."""

    bound: float
    duals: Floats  # [client]
    net_cost: Floats  # [free site]: ρ
    taken: Ints  # places among the free sites
    share_open: Floats  # [free site]: how often the last steps took it, which estimates the linear relaxation
    step: float
    cheapest: Ints  # the sites of the best plan that the steps came by


class NodeRelaxation:
    """A node cut down to its free sites, and to the clients that one of those could serve better.

    The other clients pay the same in every plan of the node, so their cost is ``settled``.
    """

    def __init__(self, problem: Location, node: SitesNode) -> None:
        self.node = node
        self.least = max(problem.least_sites - len(node.opened), 0)
        self.most = min(problem.most_sites - len(node.opened), len(node.free))
        cost = problem.cost[node.free]
        lowest = cost.min(axis=0, initial=np.inf)
        # A client never pays more than at a site that is already open, so its dual is capped at that cost.
        fallback = problem.cost[node.opened].min(axis=0, initial=np.inf)
        self._live: Bools = lowest < fallback
        self._cost = cost if self._live.all() else np.ascontiguousarray(cost[:, self._live])
        self._lowest = lowest[self._live]
        self._fallback = fallback[self._live]
        self._open_cost = problem.open_cost[node.free]
        self.settled = float(problem.open_cost[node.opened].sum() + fallback[~self._live].sum())

    def ascend(self, target: float, enough: float, step: float, steps: int, patience: int) -> NodeBound:
        """Subgradient steps with momentum, aimed at ``target``. The step halves after ``patience`` without a rise."""
        duals = np.clip(self.node.duals[self._live], self._lowest, self._fallback)
        capped = np.empty_like(self._cost)
        ones = np.ones(len(duals))
        direction = np.zeros(len(duals))
        share_open = np.zeros(len(self._cost))
        best_bound = -np.inf
        stalled = 0
        least_value = np.inf
        for count in range(steps):
            net_cost = self._open_cost + (np.minimum(self._cost, duals, out=capped) @ ones - duals.sum())
            taken = np.argsort(net_cost)[: min(max(np.count_nonzero(net_cost < 0), self.least), self.most)]
            bound = self.settled + duals.sum() + net_cost[taken].sum()
            share_open *= 1 - _AVERAGING
            share_open[taken] += _AVERAGING
            taken_cost = self._cost[taken]
            paid = np.minimum(taken_cost.min(axis=0, initial=np.inf), self._fallback)
            if (value := paid.sum() + self._open_cost[taken].sum()) < least_value or not count:
                least_value = value
                cheapest = taken
            if bound > best_bound:
                best_bound = bound
                best = (duals, net_cost, taken)
                stalled = 0
            elif (stalled := stalled + 1) >= patience:
                step /= 2
                stalled = 0
            slope = 1.0 - (taken_cost < duals).sum(axis=0)
            slope[(slope > 0) & (duals >= self._fallback)] = 0.0
            if bound >= enough or not slope.any():
                break
            direction = slope + _MOMENTUM * direction
            length = step * (target - bound) / max(direction @ direction, slope @ slope)
            duals = np.minimum(np.maximum(duals + length * direction, self._lowest), self._fallback)
        all_duals = self.node.duals.copy()
        all_duals[self._live] = best[0]
        share_open /= 1 - (1 - _AVERAGING) ** (count + 1)
        return NodeBound(float(best_bound), all_duals, best[1], best[2], share_open, step, self.sites(cheapest))

    def sites(self, taken: Ints) -> Ints:
        return np.concatenate([self.node.opened, self.node.free[taken]])

    def bounds_if_reversed(self, reached: NodeBound) -> Floats:
        """[free site]: the bound if it were closed where the relaxation takes it, and open where it does not."""
        net_cost = reached.net_cost
        count = len(reached.taken)
        ranked = np.concatenate([[-np.inf], np.sort(net_cost), [np.inf]])
        last_in, first_out = ranked[count : count + 2]
        # Opening a site can push out the worst one taken, and closing one can let in the best one left.
        # That happens if it pays, or if the number of sites is at its limit.
        rise = net_cost - (last_in if count == self.most else max(last_in, 0.0))
        rise[reached.taken] = (first_out if count == self.least else min(first_out, 0.0)) - net_cost[reached.taken]
        return reached.bound + rise
