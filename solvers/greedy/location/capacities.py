"""Local search where capacities keep some clients from their cheapest site."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.greedy.location.swaps import Swaps
from solvers.interface import Options
from solvers.problems.location import Location
from solvers.runtime import deadline

# Sharing out the clients is dear, so each step looks only at the moves that are best without capacities.
_MOVES_TRIED = 40
# For the same reason it restarts this many times less often.
_DEARER = 10


def share_out(problem: Location, cost: Floats, sites: Ints) -> Ints:
    """A site for each client, within the capacities if this finds a way. ``cost`` must be finite.

    Clients start at their cheapest site. Then the move or exchange that relieves the overload at the least cost
    for each unit is made, until none does, and after that any that saves cost without adding to the overload.
    """
    cost = cost[sites]
    demand = problem.demand
    clients = np.arange(problem.clients)
    capacity = np.minimum(problem.room[sites], 2 * demand.sum())
    tiny_demand = 1e-13 * demand.sum()
    tiny_cost = 1e-12 * problem.dearest
    place = cost.argmin(axis=0)
    for _ in range(10 * problem.clients):
        excess = np.bincount(place, demand, len(sites)) - capacity
        if deadline.is_given_up() or (deadline.left() <= 0 and (excess <= 0).all()):
            break
        paid = cost[place, clients]
        relief = _relief(excess[place], excess[:, None], demand)
        relief[place, clients] = 0.0
        if (move := _best(relief, cost - paid, tiny_demand, tiny_cost)) is not None:
            place[move[1]] = move[0]
            continue
        # [a, b]: b goes to the site of a, and a to the site of b.
        relief = _relief(excess[place], excess[place, None], demand - demand[:, None])
        relief[place == place[:, None]] = 0.0
        extra = cost[place] - paid
        if (move := _best(relief, extra + extra.T, tiny_demand, tiny_cost)) is None:
            break
        place[list(move)] = place[list(move[::-1])]
    return sites[place]


def _relief(giver: Floats, taker: Floats, amount: Floats) -> Floats:
    """How far the overload falls when ``amount`` passes between sites that exceed their capacities by so much."""
    return np.maximum(giver, 0) - np.maximum(giver - amount, 0) + np.maximum(taker, 0) - np.maximum(taker + amount, 0)


def _best(relief: Floats, extra_cost: Floats, tiny_demand: float, tiny_cost: float) -> tuple[int, int] | None:
    relieves = relief > tiny_demand
    if relieves.any():
        merit = np.where(relieves, extra_cost / np.maximum(relief, tiny_demand), np.inf)
    else:
        merit = np.where((relief >= 0) & (extra_cost < -tiny_cost), extra_cost, np.inf)
    move = int(merit.argmin())
    return None if np.isinf(merit.flat[move]) else divmod(move, merit.shape[1])


class CapacitySwaps(Swaps):
    """Moves between sets of sites, each scored by its overload and then its cost."""

    def __init__(self, problem: Location) -> None:
        super().__init__(problem)
        self._scores: dict[bytes, tuple[float, float]] = {}
        self._best: dict[bytes, Ints] = {}  # of the best sites so far, as there may be no time to share out again
        self._best_score = (np.inf, np.inf)

    def plan(self, sites: Ints) -> Ints:
        if (known := self._best.get(np.sort(sites).tobytes())) is not None:
            return known
        return self.problem.plan(sites, share_out(self.problem, self.cost, np.sort(sites)))

    def shortage(self, sites: Ints) -> float:
        return max(float(self.problem.demand.sum() - self.problem.room[sites].sum()), 0.0)

    def score(self, sites: Ints) -> tuple[float, float]:
        if shortage := self.shortage(sites):  # worse than any sharing out
            return float(self.problem.demand.sum()) + self.problem.clients + shortage, self.value(sites)
        key = np.sort(sites).tobytes()
        if key not in self._scores:
            problem = self.problem
            plan = self.plan(sites)
            _, servers = problem.split(plan)
            pairs = servers, np.arange(problem.clients)
            violation = problem.overload(servers).sum() + np.count_nonzero(~problem.usable[pairs])
            self._scores[key] = float(violation), float(self.cost[pairs].sum() + problem.open_cost[sites].sum())
            if self._scores[key] < self._best_score:
                self._best = {key: plan}
                self._best_score = self._scores[key]
        return self._scores[key]

    def descend(self, sites: Ints, options: Options) -> Ints:
        while (better := self._better(sites, options)) is not None:
            sites = better
        return sites

    def _better(self, sites: Ints, options: Options) -> Ints | None:
        score = self.score(sites)
        change = self.changes(sites).ravel()
        tried = 0
        # Without capacities the cost is no higher, so a move that does not pay there cannot pay here.
        allowance = np.inf if score[0] else score[1] - self.value(sites)
        for move in np.argsort(change, kind="stable"):
            if change[move] >= allowance or tried == _MOVES_TRIED or not options.remaining:
                break
            trial = self.moved(sites, move)
            if self.score(trial) < score:
                return trial
            tried += not self.shortage(trial)
        return None

    def search(self, sites: Ints, restarts: int, options: Options) -> Ints:
        return super().search(sites, restarts // _DEARER, options)
