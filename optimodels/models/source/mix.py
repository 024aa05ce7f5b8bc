"""A sourcing plan's units and money, part by part."""

from dataclasses import replace

import numpy as np

from optimodels.inventory.goal import room
from optimodels.inventory.performance import Performance
from optimodels.inventory.sourcing import SourcingCost


class Mix:
    def __init__(self, cost: SourcingCost, performance: Performance) -> None:
        assert performance.offer_use is not None
        self.problem = replace(cost, network=performance.network)
        self.performance = performance
        self.offer_use = performance.offer_use
        self.plan = plan = performance.plan
        self.parts = np.arange(len(plan.stock))
        self.units = cost.ownership.units(self.parts, plan.total, plan.owned)
        self.part_cost, self.usage = cost.by_part(performance)
        self.annual_cost = cost.total(performance)
        self.fees_due = cost.fees_due(performance)
        structure = performance.network.structure
        self.is_quoted = structure.ways.is_quote[structure.way]  # [part]
        self.room = room(cost.limit, self.usage)
        self.part_capital = cost.ownership.cost_and_capital(self.parts, plan.total, plan.owned)[1]
        self.capital = float(self.part_capital.sum()) + 0.0
        self.moving_cost = cost.ownership.moving_cost(self.parts, plan.stock)
        costs = cost.goal.costs
        self.delay_cost = np.zeros(len(self.parts)) if costs is None else performance.delay_cost(costs.delay)
