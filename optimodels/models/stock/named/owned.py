"""What the named models of `allocate` and `replan` share: the objective and the budget."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimodels.inventory.performance import Performance
from optimodels.models.stock.named.levels import StockModel
from optimodels.search import driver
from optimodels.search.stock import StockProblem
from solvers.backends.near_misses import ROW_SIZE
from solvers.search import Search

_ROUGH_GAP = 0.05


class OwnedStockModel(StockModel):
    """The least cash for the targets, or the best service for a budget. A subclass says what the cash is."""

    def __init__(self, name: str, problem: StockProblem) -> None:
        allowed = problem.goal.limit[: len(problem.goal.targets)]
        remark = ""
        if problem.goal.spends_budget:  # a rough plan gives the scale, and shows whether any availability can be had
            rough = driver.solve(problem, replace(Search.rough(len(problem.network.price)), gap=_ROUGH_GAP))
            problem = rough.problem
            assert problem.goal.weights is not None
            allowed = np.append(allowed, (rough.result.objective or 1.0) / problem.goal.weights)
            remark = rough.reason
        super().__init__(name, problem, allowed)
        self.remark = remark

    def minimise(self, cash: Any) -> None:
        """cost:    cash, or with a budget alone Σ N[f]·unit·loss[p, f], or for the least cost own_rate·cash + delays
        budget:  cash ≤ budget
        """
        self.cash = cash
        self.model.cost = pyo.Objective(expr=cash)
        if self.goal.budget is not None:
            self.state_limit("budget", cash, self.goal.budget, can_be_missed=self.goal.most_cash is not None)
        self.state_service(range(len(self.parts)))
        self.hand_over()

    def state_service(self, parts: Iterable[int]) -> None:
        super().state_service(parts)
        if self.goal.costs is not None:
            self.state_cost(self.goal.costs.own_rate * self.cash + self.delay_cost())
        if self.goal.weights is not None:
            sizes = self.allowed[len(self.goal.targets) :].tolist()
            terms = zip(self.goal.weights.tolist(), self.goal.minimised, sizes, strict=True)
            self.state_cost(sum(w * size / ROW_SIZE * self.amount(measure, size) for w, measure, size in terms))

    def solution(self) -> Performance:
        return Performance.of(self.network, self.stock())
