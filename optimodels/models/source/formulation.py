"""Sourcing as a named model. Its levels and service are those of ``StockModel``."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimodels.inventory.offers import NO_OFFER
from optimodels.inventory.ownership import UnitKinds
from optimodels.inventory.performance import Performance
from optimodels.inventory.plan import Plan
from optimodels.inventory.sourcing import SourcingCost
from optimodels.models.stock.named.level_tables import PartTable
from optimodels.models.stock.named.levels import Cell, StockModel, grown
from optimodels.models.stock.named.moves import add_moves
from optimodels.search.named import weighted
from optimodels.search.stock import StockProblem


class SourcingModel(StockModel):
    def __init__(self, problem: StockProblem, terms: SourcingCost) -> None:
        super().__init__("source", problem, terms.goal.limit, terms.offers)
        self.terms = terms
        self._add_ownership()
        self._add_offers()
        self._add_providers()
        self.model.cost = pyo.Objective(expr=0)
        self.state_service(range(len(self.parts)))
        self.hand_over()

    def _add_ownership(self) -> None:
        """own_or_lease:  owned[p] + leased[p] = total[p]
        purchases:     bought[p] ≥ owned[p] − held[p]
        sales:         leased_back[p] = held[p] − surplus[p] − (owned[p] − bought[p])
        capital:       Σ price[p]·(bought[p] − sale_rate·leased_back[p] − resale_rate·surplus[p]) ≤ capital
        """
        model = self.model
        ownership = self.terms.ownership
        held = self.by_part(self.held.total)
        model.new = self.units(self.most)
        model.surplus = self.units(self.held.total)
        add_moves(self, model.new, model.surplus)
        model.owned = self.units(self.most)
        model.leased = self.units(self.most * ownership.leasable)
        model.bought = self.units(self.most)
        model.leased_back = self.units(ownership.sellable)
        model.own_or_lease = pyo.Constraint(model.parts, rule=lambda m, p: m.owned[p] + m.leased[p] == m.total[p])
        model.purchases = pyo.Constraint(model.parts, rule=lambda m, p: m.bought[p] >= m.owned[p] - held[p])
        model.sales = pyo.Constraint(
            model.parts, rule=lambda m, p: m.leased_back[p] == held[p] - m.surplus[p] - (m.owned[p] - m.bought[p])
        )
        if self.terms.capital is not None:
            capital = UnitKinds(*ownership.capital.T)
            spent = self.worth(capital.bought, model.bought) + self.worth(capital.leased_back, model.leased_back)
            self.state_limit("capital", spent + self.worth(capital.surplus, model.surplus), self.terms.capital)

    def _add_offers(self) -> None:
        """An offer is named by its provider and its row in the table, which is the result's ``offer_row``."""
        model = self.model
        offers = self.terms.offers
        names = list(zip(offers.rows["provider"].tolist(), offers.rows.index.tolist(), strict=True))
        self.offer_at = {
            (part, station, choice): (
                self.parts[part],
                self.stations[station],
                *names[offers.at[part, station, choice]],
            )
            for part, station, choice in np.argwhere(offers.at != NO_OFFER).tolist()
        }
        model.offers = pyo.Set(dimen=4, initialize=list(self.offer_at.values()))
        model.take = pyo.Var(model.offers, domain=pyo.Binary)
        model.cover_levels = pyo.Set(dimen=5)
        model.cover = pyo.Var(model.cover_levels, domain=pyo.Binary, dense=False)
        model.one_offer = pyo.Constraint(pyo.Any)
        model.taken = pyo.Constraint(model.offers)
        self._covers: dict[tuple[int, int, int], dict[int, list[Any]]] = defaultdict(dict)

    def cells_of(self, part: int, station: int, table: PartTable, layer: int, shelves: list[Any]) -> Iterator[Cell]:
        """one_offer:  Σ_o cover[p, j, d, s, o] = shelf[p, server of j, d, s],   with o = 0 for no offer"""
        model = self.model
        choices = [0, *np.flatnonzero(self.terms.offers.at[part, station] != NO_OFFER).tolist()]
        if len(choices) == 1:
            yield from super().cells_of(part, station, table, layer, shelves)
            return
        for choice in choices:
            self._covers[part, station, choice][layer] = []
        for row, shelf in enumerate(shelves):
            index = (self.parts[part], self.stations[station], *shelf.index()[2:])
            covers = [grown(model.cover, (*index, choice)) for choice in choices]
            model.one_offer[index] = pyo.quicksum(covers) == shelf
            for choice, cover in zip(choices, covers, strict=True):
                self._covers[part, station, choice][layer].append(cover)
                yield self.cell(cover, part, station, table.cells[:, choice, layer, row, station])

    def _add_providers(self) -> None:
        """contract:  take[p, j, provider, row] ≤ signed_at[provider, j] ≤ signed[provider],   each 1 only if used"""
        model = self.model
        taken_at = defaultdict(list)
        for (_, j, provider, _), take in model.take.items():
            taken_at[provider, j].append(take)
        model.providers = pyo.Set(initialize=self.terms.offers.rows["provider"].unique().tolist())
        model.signed = pyo.Var(model.providers, domain=pyo.Binary)
        model.signed_at = pyo.Var(list(taken_at), domain=pyo.Binary)
        model.contract = pyo.ConstraintList()
        for (provider, j), takes in taken_at.items():
            self._if_and_only_if(model.signed_at[provider, j], takes)
        for provider, signed in model.signed.items():
            self._if_and_only_if(signed, [each for (name, _), each in model.signed_at.items() if name == provider])

    def _if_and_only_if(self, signed: Any, reasons: list[Any]) -> None:
        for reason in reasons:
            self.model.contract.add(reason <= signed)
        self.model.contract.add(signed <= pyo.quicksum(reasons))

    def state_service(self, parts: Iterable[int]) -> None:
        """taken:   take[p, j, o] = Σ cover[p, j, d, s, o]
        cost:    Σ price[p]·(own_rate·owned[p] + lease_rate·leased[p]) + own_rate·move_cost·moved[p]
                 + own_rate·price[p]·((1 − sale_rate)·leased_back[p] + (1 − resale_rate)·surplus[p])
                 + Σ fees[p, j, d, s, o]·cover[p, j, d, s, o] + Σ annual_fee·signed + repairs
        budget:  cost ≤ budget
        """
        super().state_service(parts)
        model = self.model
        for at, index in self.offer_at.items():
            model.taken[index] = model.take[index] == pyo.quicksum(x for xs in self._covers[at].values() for x in xs)
        yearly = UnitKinds(*self.terms.ownership.yearly.T)
        units = self.worth(yearly.bought, model.owned) + self.worth(yearly.leased, model.leased)
        sunk = self.worth(yearly.leased_back - yearly.leased, model.leased_back)
        sunk += self.worth(yearly.surplus, model.surplus)
        moves = self.worth(self.terms.ownership.move, model.moved)
        cover = weighted((cell.fees, cell.variable) for cells in self.cells.values() for cell in cells)
        signing = weighted(
            (fee, model.signed_at[provider, j] if j else model.signed[provider])
            for (provider, j), fee in self.terms.offers.fees.items()
        )
        repairs = float(self.terms.network.repair_costs.sum())
        self.state_cost(units + sunk + moves + cover + signing + repairs + self.delay_cost())
        if self.goal.budget is not None:
            self.state_limit("budget", model.cost.expr, self.goal.budget, can_be_missed=False)

    def solution(self) -> Performance:
        offer = np.zeros(self.terms.offers.at.shape[:2], np.int64)
        for (part, station, choice), index in self.offer_at.items():
            offer[part, station] += choice * round(self.model.take[index].value)
        owned = np.array([each.value for each in self.model.owned.values()], np.int64)
        stock = self.stock()
        return self.terms.evaluated(Plan(stock, offer, (stock.sum(axis=1) - owned).clip(0)))

    def decisions(self, solution: Performance) -> Iterable[tuple[Any, int]]:
        model = self.model
        plan = solution.plan
        yield from super().decisions(solution)
        yield from zip(model.owned.values(), plan.owned.tolist(), strict=True)
        for (part, station, choice), index in self.offer_at.items():
            yield model.take[index], int(plan.offer[part, station] == choice)
