"""A ``Choice`` as genes: one per group, which counts along that group's options."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsacks.knapsack import Knapsack


class Encoding:
    """Gene ``k`` stands for the option with the k-th least ``order_by`` in its group."""

    def __init__(self, knapsack: Knapsack, order_by: Floats) -> None:
        order = np.lexsort((order_by, knapsack.group))
        self.order = order
        self.knapsack = replace(
            knapsack, cost=knapsack.cost[order], usage=knapsack.usage.take(order, axis=1), option=knapsack.option[order]
        )
        # Violations are measured against each row's room, which makes rows in different units comparable.
        room = knapsack.room()
        span = (knapsack.most(knapsack.usage) - knapsack.least(knapsack.usage)).sum(axis=1)
        self.row_size = np.where(room > 1e-9 * span, room, np.where(span > 0, span, 1.0))

    def score(self, genes: Ints) -> tuple[Floats, Floats]:
        """The cost and the violation of each member."""
        knapsack = self.knapsack
        picks = knapsack.start + genes
        violation = np.zeros(len(genes))
        for usage, limit, size in zip(knapsack.usage, knapsack.limit, self.row_size, strict=True):
            violation += np.maximum(usage[picks].sum(axis=1) - limit, 0) / size
        return knapsack.settled_cost + knapsack.cost[picks].sum(axis=1), violation

    def genes(self, plan: Ints) -> Ints:
        return self.knapsack.pick_of(plan) - self.knapsack.start

    def plan(self, genes: Ints) -> Ints:
        return self.knapsack.plan(self.knapsack.start + genes)
