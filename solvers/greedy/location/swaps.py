"""Local search over the open sites, with each client at its cheapest and no thought of capacity."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.interface import Options
from solvers.problems.location import Location

_LARGEST_KICK = 8


class Swaps:
    """Adds, drops and swaps sites. A client that is not reached costs more than any plan."""

    def __init__(self, problem: Location) -> None:
        self.problem = problem
        self.cost = np.where(problem.usable, problem.cost, 2 * problem.dearest + 1)
        self._highest = self.cost.max(axis=0)

    def value(self, sites: Ints) -> float:
        return float(self.cost[sites].min(axis=0).sum() + self.problem.open_cost[sites].sum())

    def plan(self, sites: Ints) -> Ints:
        return self.problem.plan(sites)

    def score(self, sites: Ints) -> tuple[float, float]:
        """How far the sites are from a plan, and their cost. Less is better."""
        value = self.value(sites)
        return (value if value > 1.5 * self.problem.dearest + 0.5 else 0.0), value

    def add(self, sites: Ints | None = None) -> Ints:
        """From ``sites``, or the forced ones, open the site that saves most, while one is needed or pays."""
        problem = self.problem
        opened = list(np.flatnonzero(problem.forced) if sites is None else sites)
        paid = self.cost[opened].min(axis=0) if opened else self._highest.copy()
        saving = np.maximum(paid - self.cost, 0.0).sum(axis=1) - problem.open_cost
        while len(opened) < problem.most_sites:
            saving[opened] = -np.inf
            site = saving.argmax()
            if saving[site] <= 0 and len(opened) >= problem.least_sites:
                break
            opened.append(site)
            moved = np.flatnonzero(self.cost[site] < paid)
            before = paid[moved]
            after = self.cost[site, moved]
            saving -= (before - np.clip(self.cost[:, moved], after, before)).sum(axis=1)
            paid[moved] = after
        return np.array(opened, dtype=np.int64)

    def changes(self, sites: Ints) -> Floats:
        """[site to open, place in ``sites`` to close]: the change in value, or ``inf`` where that is not allowed.

        One more row stands for opening none, and one more column for closing none. Only a site that is cheaper
        for a client than its second best can matter to it, and such pairs are few (Resende and Werneck, 2007).
        """
        problem = self.problem
        count = len(sites)
        open_costs = self.cost[sites]
        nearest = open_costs.argmin(axis=0)
        first = open_costs.min(axis=0)
        open_costs[nearest, np.arange(problem.clients)] = self._highest
        second = open_costs.min(axis=0)
        pairs = np.flatnonzero(self.cost < second)
        site, client = np.divmod(pairs, problem.clients)
        cost = self.cost.ravel()[pairs]
        gain = np.bincount(site, np.maximum(first[client] - cost, 0.0), problem.candidates) - problem.open_cost
        loss = np.bincount(nearest, second - first, count) - problem.open_cost[sites]
        change = np.append(loss, 0.0) - np.append(gain, 0.0)[:, None]
        regained = second[client] - np.maximum(cost, first[client])
        change -= np.bincount(site * (count + 1) + nearest[client], regained, change.size).reshape(change.shape)
        change[sites] = change[:, np.flatnonzero(problem.forced[sites])] = change[-1, -1] = np.inf
        if count >= problem.most_sites:
            change[:, -1] = np.inf
        if count <= problem.least_sites:
            change[-1] = np.inf
        return change

    def moved(self, sites: Ints, move: int) -> Ints:
        """The sites after the move at this flat index of ``changes``."""
        opened, closed = divmod(int(move), len(sites) + 1)
        kept = sites if closed == len(sites) else np.delete(sites, closed)
        return kept if opened == self.problem.candidates else np.append(kept, opened)

    def descend(self, sites: Ints, options: Options) -> Ints:
        """Take the best move for as long as one improves."""
        value = self.value(sites)
        while options.remaining:
            change = self.changes(sites)
            move = int(change.argmin())
            if change.flat[move] >= 0:
                break
            trial = self.moved(sites, move)
            # The change is a difference of large sums, so only the value itself can say that it fell.
            if (trial_value := self.value(trial)) >= value:
                break
            sites = trial
            value = trial_value
        return sites

    def kick(self, sites: Ints, random: np.random.Generator) -> Ints:
        """Swap a few sites at random."""
        movable = np.flatnonzero(~self.problem.forced[sites])
        closed = np.setdiff1d(np.arange(self.problem.candidates), sites)
        count = min(int(random.integers(1, _LARGEST_KICK + 1)), len(movable), len(closed))
        kicked = sites.copy()
        kicked[random.choice(movable, count, replace=False)] = random.choice(closed, count, replace=False)
        return kicked

    def search(self, sites: Ints, restarts: int, options: Options) -> Ints:
        """Descend, then restart near the best sites so far. A tie moves on, which lets it cross a plateau."""
        random = np.random.default_rng(options.seed)
        best = self.descend(sites, options)
        for _ in range(restarts):
            if not any(self.score(best)) or not options.remaining:
                break
            best = min(self.descend(self.kick(best, random), options), best, key=self.score)
        return best


class MinimaxSwaps(Swaps):
    """For the dearest pair, which a single swap seldom changes: it counts the clients that pay as much."""

    def score(self, sites: Ints) -> tuple[float, float]:
        paid = self.cost[sites].min(axis=0)
        return float(np.count_nonzero(paid > self.problem.dearest)), float(paid.max())

    def descend(self, sites: Ints, options: Options) -> Ints:
        return self.search(sites, 0, options)

    def search(self, sites: Ints, restarts: int, options: Options) -> Ints:
        """Swap until every client pays less than the dearest does now, and again, for as long as that succeeds."""
        problem = self.problem
        while options.remaining:
            too_dear = self.cost >= self.score(sites)[1]
            if too_dear.all(axis=0).any():
                break
            counting = Swaps(Location(too_dear, problem.most_sites, forced=np.flatnonzero(problem.forced)))
            trial = counting.search(counting.add(sites), restarts, options)
            if counting.value(trial):
                break
            sites = trial
        return sites
