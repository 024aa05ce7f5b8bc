"""The contract as a named model. docs/formulations.md has the same constraints under the same names."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimodels.models.pbc.contract import Contract
from optimodels.models.pbc.knapsack import Objective, allowed_modes, most_unavailability, options_of
from optimodels.models.pbc.plan import ContractPlan
from optimodels.search.named import MOST_ADDED, SMALLEST, NamedModel, weighted
from optimodels.search.problem import Problem
from solvers.backends.near_misses import ROW_SIZE

_NEGLIGIBLE = 1e-16  # backorders: past the first level with so few, more stock gains only as much as rounding


class ContractModel(NamedModel[ContractPlan]):
    def __init__(
        self, problem: Problem[ContractPlan], contract: Contract, method: str, minimise: Objective, availability: float
    ) -> None:
        model = pyo.ConcreteModel("pbc")
        super().__init__(problem, model)
        self.contract = contract
        self.parts: list[str] = contract.parts.tolist()
        may_stock, may_go_quick = allowed_modes(contract, method)
        options = options_of(contract, may_stock, may_go_quick)
        options = options[(options["quantity"] == 0) | (options["backorders"].shift() > _NEGLIGIBLE)]
        # An option is in no plan if it grounds the fleet, or if it misses the target by itself.
        if minimise == "unavailability":
            options = options[np.isfinite(options["unavailability"])]
        elif availability > 0:
            options = options[options["availability"] <= 2 * most_unavailability(contract, availability)]
        self.options = options
        self._add_modes()
        self._add_levels()
        yearly = self._yearly_cost()
        model.cost = pyo.Objective(expr=yearly if minimise == "cost" else self._total(minimise))
        if availability > 0:
            self._add_availability(most_unavailability(contract, availability))
        if (may_stock & may_go_quick).any():
            self._add_quick_share()
        if (budget := problem.budget()) is not None:
            self.state_limit("budget", yearly, budget.amount, can_be_missed=budget.is_spent)
        self.hand_over()

    def _add_modes(self) -> None:
        """one_mode:       Σ_m mode[p, m] = 1
        none_if_quick:  stock[p] ≤ M·mode[p, standard]
        """
        model = self.model
        most = MOST_ADDED + max(map(len, self.contract.standard_backorders))
        model.parts = pyo.Set(initialize=self.parts)
        model.modes = pyo.Set(initialize=["standard", "quick"])
        model.mode = pyo.Var(model.parts, model.modes, domain=pyo.Binary)
        model.stock = pyo.Var(model.parts, domain=pyo.Integers, bounds=(0, most))
        model.one_mode = pyo.Constraint(model.parts, rule=lambda m, p: m.mode[p, "standard"] + m.mode[p, "quick"] == 1)
        model.none_if_quick = pyo.Constraint(model.parts, rule=lambda m, p: m.stock[p] <= most * m.mode[p, "standard"])

    def _add_levels(self) -> None:
        """one_level:       Σ_s level[p, s] = mode[p, standard]
        at_least_level:  stock[p] ≥ Σ s·level[p, s]
        barred:          mode[p, quick] = 0, where the method, the criticality or the target rules it out
        """
        model = self.model
        names = self.contract.parts[self.options["part"]]
        listed = list(zip(names, self.options["quantity"].tolist(), self.options["quick"], strict=True))
        model.level = pyo.Var([(p, s) for p, s, is_quick in listed if not is_quick], domain=pyo.Binary)
        self.taken = [model.mode[p, "quick"] if is_quick else model.level[p, s] for p, s, is_quick in listed]
        levels: dict[str, dict[int, Any]] = {p: {} for p in self.parts}
        for (p, s), level in model.level.items():
            levels[p][s] = level
        may_go_quick = {p for p, _, is_quick in listed if is_quick}
        model.one_level = pyo.Constraint(
            model.parts, rule=lambda m, p: sum(levels[p].values()) == m.mode[p, "standard"]
        )
        model.at_least_level = pyo.Constraint(model.parts, rule=lambda m, p: m.stock[p] >= weighted(levels[p].items()))
        barred = [p for p in self.parts if p not in may_go_quick]
        model.barred = pyo.Constraint(barred, rule=lambda m, p: m.mode[p, "quick"] == 0)

    def _yearly_cost(self) -> Any:
        """Σ fee[p]·stock[p] + Σ shipping[p, m]·mode[p, m]"""
        shipping = np.column_stack([self.contract.standard_shipping, self.contract.quick_shipping])
        fees = weighted(zip(self.contract.unit_fee, self.model.stock.values(), strict=True))
        return fees + weighted(zip(shipping.flat, self.model.mode.values(), strict=True))

    def _total(self, column: str, least: float = 0.0) -> Any:
        """Terms of up to ``least`` are left out. That only loosens a limit, so the bound stays true."""
        return weighted(zip(self.options[column] * (self.options[column] > least), self.taken, strict=True))

    def _add_availability(self, most: float) -> None:
        """availability:  Σ loss[p, s]·level[p, s] + Σ loss[p, quick]·mode[p, quick] ≤ −log A"""
        self.state_limit("availability", self._total("availability", least=SMALLEST * most / ROW_SIZE), most)

    def _add_quick_share(self) -> None:
        """quick_share:  Σ demand[p]·mode[p, quick] ≤ share·Σ demand[p]"""
        self.state_limit("quick_share", self._total("quick_share"), self.contract.most_quick_demand)

    def solution(self) -> ContractPlan:
        quick = np.array([self.model.mode[p, "quick"].value > 0.5 for p in self.parts])
        return ContractPlan(
            self.contract, quick, np.array([each.value for each in self.model.stock.values()], np.int64)
        )

    def decisions(self, solution: ContractPlan) -> Iterable[tuple[Any, int]]:
        yield from zip(self.model.stock.values(), solution.quantity.tolist(), strict=True)
        yield from (
            (self.model.mode[p, "quick"], int(quick)) for p, quick in zip(self.parts, solution.quick, strict=True)
        )

    def to_blame(self, solution: ContractPlan) -> list[Any]:
        """The options taken. None if there is stock above their levels, as that alone may be what breaks the budget."""
        is_taken = np.array([bool(variable.value) for variable in self.taken])
        is_at_levels = self.options["quantity"][is_taken].sum() == solution.quantity.sum()
        return [variable for variable in self.taken if variable.value] if is_at_levels else []
