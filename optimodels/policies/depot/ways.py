"""Parts that may be repaired in several ways. Each way is a part of its own to the kernels, and the best one counts."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan
from optimodels.policies.pricer import PartPricer
from solvers.arrays import Floats, Ints
from solvers.columns.columns import Columns
from solvers.columns.pricer import Priced

OneWay = TypeVar("OneWay", bound=PartPricer)


class _Plans(NamedTuple):
    stock: Ints
    offer: Ints
    leased: Ints
    rank: Ints  # of the way, among the part's

    @property
    def plain(self) -> Plan:
        return Plan(self.stock, self.offer, self.leased)


class EachWay(PartPricer, Generic[OneWay]):
    """A pricer for every part's first way, one for its second, and so on."""

    def __init__(self, cost: PlanCost, pricer_of: Callable[[PlanCost], OneWay]) -> None:
        super().__init__(cost)
        network, structure = self.network, self.network.structure
        self.ways = structure.by_rank  # [rank, part]
        self.is_tried = np.diff(self.ways, axis=0, prepend=-1) != 0
        self.best_rank = np.zeros(self.groups, np.int64)  # at the last duals
        self.pricers = []
        for way, is_tried in zip(self.ways, self.is_tried[..., None], strict=True):
            own = replace(network, low=network.low * is_tried, high=network.high * is_tried)  # the others take no time
            self.pricers.append(pricer_of(replace(cost, network=own.with_ways(way).with_structure(is_open=False))))

    def best(self, duals: Floats, slack: float, most: int) -> Priced:
        priced = [pricer.best(duals, slack, most) for pricer in self.pricers]
        floors = np.where(self.is_tried, [each.floor for each in priced], math.inf)
        columns = Columns.joined([_ranked(each.columns, rank) for rank, each in enumerate(priced)])
        rank, part = columns.plan.rank, columns.group
        self.best_rank = floors.argmin(axis=0)
        is_near = self.is_tried[rank, part] & (floors[rank, part] <= floors.min(axis=0)[part] + slack)
        wanted = np.flatnonzero(rank == self.best_rank[part] if most == 1 else is_near)
        in_order = wanted[np.argsort(part[wanted], kind="stable")]
        return Priced(columns[in_order], floors.min(axis=0), min(each.complete for each in priced))

    def columns_of(self, plan: Performance) -> Columns:
        columns = self.columns(np.arange(self.groups), plan.plan, plan.service)
        return _ranked(columns, (self.ways == plan.network.structure.way).argmax(axis=0))

    def performance(self, chosen: Columns, cost: PlanCost) -> Performance:
        return cost.evaluated(chosen.plan.plain, self.ways[chosen.plan.rank, chosen.group])

    def split(self, group: int, pair: _Plans) -> Sequence[Self]:
        """By the way or, between plans of one way, as its own pricer does."""
        rank, other = pair.rank.tolist()
        if rank != other:
            without, only = copy(self), copy(self)
            without.is_tried, only.is_tried = self.is_tried.copy(), self.is_tried.copy()
            without.is_tried[rank, group] = False
            only.is_tried[:, group] &= ~without.is_tried[:, group]
            return [without, only]
        halves = []
        for pricer in self.pricers[rank].split(group, pair.plain):
            halves.append(copy(self))
            halves[-1].pricers = [*self.pricers[:rank], pricer, *self.pricers[rank + 1 :]]
        return halves


def _ranked(columns: Columns, rank: Ints | int) -> Columns:
    stock, offer, leased = columns.plan
    return replace(columns, plan=_Plans(stock, offer, leased, rank + 0 * leased))
