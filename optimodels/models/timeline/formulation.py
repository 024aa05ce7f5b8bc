"""The plan over time as a named model. Each period is a block with the levels and service of ``StockModel``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimodels.inventory.cost import PlanCost
from optimodels.inventory.performance import Performance
from optimodels.models.stock.named.levels import StockModel
from optimodels.models.timeline.horizon import DatedPlan, Horizon
from optimodels.search.named import NamedModel, weighted
from optimodels.search.problem import Problem
from optimodels.search.stock import StockProblem
from solvers.arrays import Ints


class _Period(StockModel):
    def solution(self) -> Performance:
        return Performance.of(self.network, self.stock())


class TimelineModel(NamedModel[DatedPlan]):
    """cost = Σ worth[t]·at_start[t] + annuity[t]·a_year[t] + delays − worth[end]·end_value"""

    def __init__(self, problem: Problem[DatedPlan], horizon: Horizon) -> None:
        model = pyo.ConcreteModel("timeline")
        super().__init__(problem, model)
        self.horizon = horizon
        money = self.money = horizon.money
        held = replace(money.held, total=money.unbought(len(horizon.networks)))  # so that their tables reach that far
        self.blocks = [
            _Period(f"period_{t + 1}", StockProblem(PlanCost(network, goal, held)), goal.limit)
            for t, (network, goal) in enumerate(zip(horizon.networks, horizon.goals, strict=True))
        ]
        self.names, self.parts = horizon.periods.names, self.blocks[0].parts
        model.periods = pyo.Set(initialize=self.names)
        model.parts = pyo.Set(initialize=self.parts)
        model.places = pyo.Set(initialize=self.blocks[0].places)
        for block in self.blocks:
            model.add_component(block.model.name, block.model)
            block.state_service(range(len(self.parts)))
        most = np.minimum(
            np.max([block.most for block in self.blocks], axis=0), np.maximum(money.most, money.held.total)
        )
        self.most = np.tile(most, (len(self.names), 1))
        self._add_stock()
        self._add_units()
        self._add_moves()
        self._add_cash()
        self._state_cost()
        self.hand_over()

    def _units(self, most: Ints, least: Ints | int = 0) -> pyo.Var:
        """A whole number for each period and part."""
        limits = zip((least + 0 * most).ravel().tolist(), most.ravel().tolist(), strict=True)
        bounds = dict(zip(self.model.periods * self.model.parts, limits, strict=True))
        return pyo.Var(self.model.periods, self.model.parts, domain=pyo.Integers, bounds=lambda _, t, p: bounds[t, p])

    def _before(self, variable: Any, opening: dict[Any, int], t: str, *index: str) -> Any:
        return opening[index] if t == self.names[0] else variable[self.model.periods.prev(t), *index]

    def _add_stock(self) -> None:
        """as_placed:  stock[t, p, place] is that of the period's block"""
        model = self.model
        block = {name: each.model for name, each in zip(self.names, self.blocks, strict=True)}
        every = (model.periods, model.parts, model.places)
        model.stock = pyo.Var(*every, domain=pyo.Integers, bounds=lambda _, t, p, x: block[t].stock[p, x].bounds)
        model.as_placed = pyo.Constraint(*every, rule=lambda m, t, p, x: m.stock[t, p, x] == block[t].stock[p, x])

    def _add_units(self) -> None:
        """placed:  Σ stock[t, p, place] = owned[t, p] + leased[t, p]
        trade:   owned[t, p] = owned[t−1, p] + arriving[t, p] + bought[t, p] − sold[t, p] − lapsed[t, p]
        """
        model, money = self.model, self.money
        sellable = self.most * bool(money.held.resale_rate)
        sellable[0] += money.held.total - money.opening
        model.owned = self._units(self.most, money.least_owned)
        model.leased = self._units(self.most * (money.lease_rate > 0))
        model.bought = self._units(self.most * money.can_arrive)
        model.sold = self._units(sellable)
        model.lapsed = self._units(money.most_lapsed)
        held = {(p,): units for p, units in zip(self.parts, money.held.total.tolist(), strict=True)}
        arriving = dict(zip(model.periods * model.parts, money.arriving.ravel().tolist(), strict=True))
        model.placed = pyo.Constraint(
            model.periods,
            model.parts,
            rule=lambda m, t, p: sum(m.stock[t, p, x] for x in m.places) == m.owned[t, p] + m.leased[t, p],
        )
        model.trade = pyo.Constraint(
            model.periods,
            model.parts,
            rule=lambda m, t, p: (
                m.owned[t, p]
                == self._before(m.owned, held, t, p) + arriving[t, p] + m.bought[t, p] - m.sold[t, p] - m.lapsed[t, p]
            ),
        )

    def _add_moves(self) -> None:
        """arrivals:  added[t, p, place] ≥ stock[t, p, place] − stock[t−1, p, place]
        moves:     moved[t, p] ≥ Σ added[t, p, place] − M·grows[t, p]
        takes:     moved[t, p] ≥ Σ added[t, p, place] − (placed[t, p] − placed[t−1, p]) − M·(1 − grows[t, p])
        """
        model, held = self.model, self.money.held
        most = dict(zip(self.parts, self.most[0].tolist(), strict=True))
        at_first = dict(zip(model.parts * model.places, held.stock.ravel().tolist(), strict=True))
        all_held = {(p,): units for p, units in zip(self.parts, held.total.tolist(), strict=True)}
        model.added = pyo.Var(model.stock.index_set(), domain=pyo.Integers, bounds=lambda _, t, p, x: (0, most[p]))
        model.moved = self._units(self.most)
        model.grows = pyo.Var(model.periods, model.parts, domain=pyo.Binary)
        model.arrivals = pyo.Constraint(
            model.stock.index_set(),
            rule=lambda m, t, p, x: m.added[t, p, x] >= m.stock[t, p, x] - self._before(m.stock, at_first, t, p, x),
        )
        added = {(t, p): sum(model.added[t, p, x] for x in model.places) for t, p in model.moved}
        placed = {index: model.owned[index] + model.leased[index] for index in model.moved}
        model.moves = pyo.Constraint(
            model.periods, model.parts, rule=lambda m, t, p: m.moved[t, p] >= added[t, p] - most[p] * m.grows[t, p]
        )
        model.takes = pyo.Constraint(
            model.periods,
            model.parts,
            rule=lambda m, t, p: (
                m.moved[t, p]
                >= added[t, p] - placed[t, p] + self._before(placed, all_held, t, p) - most[p] * (1 - m.grows[t, p])
            ),
        )

    def _add_cash(self) -> None:
        """at_start[t] = Σ price·(bought − resale_rate·sold − lapsed) + move_cost·moved
        a_year[t]   = Σ price·(running_rate·owned + lease_rate·leased + scrap[t])
        budget_t:     at_start[t] + years[t]·a_year[t] ≤ budget[t]
        end_value   = Σ needed value·in_use + surplus value·(owned[last] − in_use),   in_use ≤ owned[last], needed
        """
        model, money = self.model, self.money
        price, held = money.price, money.held

        def sum_in(t: str, **each: Any) -> Any:
            terms = (
                (weight, getattr(model, name)[t, p])
                for name in each
                for weight, p in zip(each[name] + 0 * price, self.parts, strict=True)
            )
            return weighted(terms)

        scrap = dict(zip(self.names, (money.scrap @ price).tolist(), strict=True))
        model.at_start = pyo.Expression(
            model.periods,
            rule=lambda _, t: sum_in(
                t, bought=price, sold=-held.resale_rate * price, lapsed=-price, moved=held.move_cost
            ),
        )
        model.a_year = pyo.Expression(
            model.periods,
            rule=lambda _, t: sum_in(t, owned=money.running_rate * price, leased=money.lease_rate * price) + scrap[t],
        )
        for t in self.horizon.capped.tolist():
            cash = model.at_start[self.names[t]] + float(money.clock.years[t]) * model.a_year[self.names[t]]
            self.state_limit(f"budget_{t + 1}", cash, float(self.horizon.budgets[t]))
        needed, last = dict(zip(self.parts, money.needed.tolist(), strict=True)), self.names[-1]
        model.in_use = pyo.Var(model.parts, domain=pyo.Integers, bounds=lambda _, p: (0, needed[p]))
        model.still_owned = pyo.Constraint(model.parts, rule=lambda m, p: m.in_use[p] <= m.owned[last, p])
        more = weighted(zip(money.end_values[0] - money.end_values[1], model.in_use.values(), strict=True))
        model.end_value = pyo.Expression(expr=sum_in(last, owned=money.end_values[1]) + more)
        model.cost = pyo.Objective(expr=0)

    def _state_cost(self) -> None:
        model, clock = self.model, self.money.clock
        terms = zip(self.names, clock.worth.tolist(), clock.annuity.tolist(), self.blocks, strict=False)
        cash = sum(
            worth * model.at_start[t] + annuity * model.a_year[t] + block.delay_cost()
            for t, worth, annuity, block in terms
        )
        self.state_cost(cash - float(clock.worth[-1]) * model.end_value)
        self.limits |= {
            f"{name} in {t}": row
            for t, block in zip(self.names, self.blocks, strict=True)
            for name, row in block.limits.items()
        }

    def solution(self) -> DatedPlan:
        owned = np.array([each.value for each in self.model.owned.values()], np.int64).reshape(len(self.names), -1)
        return self.horizon.evaluated(owned.T, np.stack([block.stock() for block in self.blocks], axis=1))

    def decisions(self, solution: DatedPlan) -> Iterable[tuple[Any, int]]:
        yield from zip(self.model.owned.values(), solution.owned.T.ravel().tolist(), strict=True)
        for block, plan in zip(self.blocks, solution.service, strict=True):
            yield from block.decisions(plan)

    def deepen(self) -> bool:
        is_deeper = any([block.deepen() for block in self.blocks])  # noqa: C419
        if is_deeper:
            self._state_cost()
        return is_deeper

    def sharpen(self, solution: DatedPlan) -> bool:
        return any([block.sharpen(plan) for block, plan in zip(self.blocks, solution.service, strict=True)])  # noqa: C419

    def to_blame(self, solution: DatedPlan) -> list[Any]:
        blamed = (block.to_blame(plan) for block, plan in zip(self.blocks, solution.service, strict=True))
        return next(filter(None, blamed), [])
