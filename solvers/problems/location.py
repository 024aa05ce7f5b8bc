"""Facility location: which sites to open, and which of them serves each client."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Bools, Floats, Ints
from solvers.errors import SolverError

# A capacity may be exceeded by this share, which is the rounding of a long sum and no more.
CAPACITY_TOLERANCE = 1e-12
# A formulation with more coefficients than this would fill the memory.
_MOST_TERMS = 2e7


class Location:
    """Open some sites and give each client one of them, for the least total cost.

    That total is the ``open_cost`` of the open sites plus the ``cost`` of each pair of a client and its site.
    ``cost`` has a row per site and a column per client, with ``inf`` where the site cannot serve the client.

    ``sites`` is how many to open: a number, a pair (least, most), or None for any. ``forced`` lists sites that must be
    open. With ``capacity``, the ``demand`` of a site's clients must fit it. With ``minimax``, the objective is the
    dearest pair instead. The names label the variables of the Pyomo model.

    An answer is the site of each client followed by the open sites: ``plan`` makes one and ``split`` reads it.
    """

    kind: ClassVar[str] = "location"

    def __init__(
        self,
        cost: ArrayLike,
        sites: int | tuple[int, int] | None = None,
        *,
        open_cost: ArrayLike = 0.0,
        forced: ArrayLike = (),
        demand: ArrayLike = 1.0,
        capacity: ArrayLike = math.inf,
        minimax: bool = False,
        site_names: Sequence[str] | None = None,
        client_names: Sequence[str] | None = None,
    ) -> None:
        self.cost: Floats = np.ascontiguousarray(cost, dtype=float)
        if self.cost.ndim != 2 or not self.cost.size or not (self.cost >= 0).all():
            raise SolverError("cost must have a row per site and a column per client, of numbers from 0 to inf.")
        self.candidates, self.clients = self.cost.shape
        self.open_cost = _one_each("open_cost", open_cost, self.candidates, "site")
        self.demand = _one_each("demand", demand, self.clients, "client")
        self.capacity = _one_each("capacity", capacity, self.candidates, "site", finite=False)
        self.forced: Bools = np.isin(np.arange(self.candidates), forced)
        if np.asarray(forced).dtype == bool or self.forced.sum() != len(np.unique(forced)):
            raise SolverError(f"forced must list sites by their index, from 0 to {self.candidates - 1}.")
        least, most = np.broadcast_to((1, self.candidates) if sites is None else sites, 2)
        if least % 1 or most % 1:
            raise SolverError(f"sites is {sites}. Give a whole number, or a pair of them.")
        self.least_sites: int = max(int(least), int(self.forced.sum()), 1)
        self.most_sites: int = min(int(most), self.candidates)
        self.capacitated: bool = bool((self.capacity < self.demand.sum()).any())
        self.minimax = minimax
        if minimax and (self.capacitated or self.open_cost.any()):
            raise SolverError("A minimax location problem takes neither capacity nor open_cost. Leave them out.")
        self.site_names = _labels("site_names", site_names, self.candidates)
        self.client_names = _labels("client_names", client_names, self.clients)

    def plan(self, sites: ArrayLike, servers: ArrayLike | None = None) -> Ints:
        """The answer that opens ``sites``. Without ``servers``, each client takes its cheapest."""
        opened = np.sort(np.asarray(sites, dtype=np.int64))
        served_by = opened[self.cost[opened].argmin(axis=0)] if servers is None else np.asarray(servers, np.int64)
        return np.concatenate([served_by, opened])

    def split(self, chosen: Ints) -> tuple[Ints, Ints]:
        """The open sites, and the site of each client."""
        return chosen[self.clients :], chosen[: self.clients]

    def objective(self, chosen: Ints) -> float:
        """The total cost of the answer ``chosen``, or with ``minimax`` that of its dearest pair."""
        sites, servers = self.split(chosen)
        paid = self.cost[servers, np.arange(self.clients)]
        return float(paid.max() if self.minimax else paid.sum() + self.open_cost[sites].sum())

    def is_feasible(self, chosen: Ints) -> bool:
        """Whether ``chosen`` opens an allowed set of sites, and serves every client from them within capacity."""
        if chosen.ndim != 1 or ((chosen < 0) | (chosen >= self.candidates)).any():
            return False
        sites, servers = self.split(chosen)
        is_open = np.bincount(sites, minlength=self.candidates) > 0
        return bool(
            self.least_sites <= len(sites) == is_open.sum() <= self.most_sites
            and is_open[self.forced].all()
            and is_open[servers].all()
            and math.isfinite(self.objective(chosen))
            and not self.overload(servers).any()
        )

    def overload(self, servers: Ints) -> Floats:
        """[site]: the demand that it serves beyond its capacity."""
        return np.maximum(np.bincount(servers, self.demand, self.candidates) - self.room, 0.0)

    @cached_property
    def room(self) -> Floats:
        """[site]: its capacity, with the allowance for rounding."""
        return self.capacity * (1 + CAPACITY_TOLERANCE)

    @cached_property
    def usable(self) -> Bools:
        """[site, client]: whether the site reaches the client and could hold its demand."""
        return np.isfinite(self.cost) & (self.demand <= self.room[:, None])

    @cached_property
    def dearest(self) -> float:
        """No plan's objective is higher."""
        paid = np.where(self.usable, self.cost, 0.0).max(axis=0)
        return float(paid.max() if self.minimax else paid.sum() + self.open_cost.sum())

    @cached_property
    def levels(self) -> Floats:
        """The values that a minimax objective can take, rising. None is below any client's cheapest cost."""
        lowest = np.nan_to_num(self.cost.min(axis=0), posinf=0.0).max()
        return np.union1d(self.cost[self.usable & (self.cost > lowest)], lowest)

    def steps(self) -> list[tuple[int, int]]:
        """(client, level) for the ``levels`` just below each cost of a client: the rows of a minimax formulation.

        At a lower level with the same sites in reach, the client's row follows from this one.
        """
        places = np.searchsorted(self.levels, np.vstack([self.cost, np.full(self.clients, np.inf)]))
        steps = [np.unique(column[column > 0]) - 1 for column in places.T]
        if sum(map(len, steps)) * self.candidates > 2 * _MOST_TERMS:
            raise SolverError("This minimax problem is too large to write as one model. Use the solver 'exact'.")
        return [(client, level) for client, levels in enumerate(steps) for level in levels.tolist()]

    @cached_property
    def is_covering(self) -> bool:
        """Whether each client is simply covered or not: it costs 0 at some sites, and the same at all the rest."""
        two_costs = (self.cost == 0) | (self.cost == self.cost.max(axis=0))
        return bool(two_costs.all()) and not self.minimax and not self.capacitated

    @property
    def is_plainly_infeasible(self) -> bool:
        """Whether the counts of sites clash, a client has no site, or even the largest sites lack the capacity."""
        if self.least_sites > self.most_sites or not self.usable.any(axis=0).all():
            return True
        largest = np.sort(self.room[~self.forced])[::-1][: self.most_sites - self.forced.sum()]
        return bool(self.room[self.forced].sum() + largest.sum() < self.demand.sum())

    def checked(self, chosen: Ints) -> Ints | None:
        """``chosen``, if it is a plan at all."""
        return chosen if self.is_feasible(chosen) else None


def _one_each(name: str, values: ArrayLike, count: int, owner: str, finite: bool = True) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (count,)) or not (array >= 0).all() or (finite and np.isinf(array).any()):
        raise SolverError(f"{name} must be one number of 0 or more, or one for each {owner} ({count}).")
    return np.full(count, array)


def _labels(name: str, names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    """The names, if an LP or MPS file can hold them all and keep them apart; else what it can, numbered."""
    texts = tuple(map(str, range(count) if names is None else names))
    if len(texts) != count:
        raise SolverError(f"{name} has {len(texts)} names. Give {count}.")
    plain = tuple(re.sub("[^A-Za-z0-9]", "", text)[:40] for text in texts)
    if plain == texts and all(plain) and len(set(plain)) == count:
        return plain
    return tuple(f"{text}n{number}" for number, text in enumerate(plain))
