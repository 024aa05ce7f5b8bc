"""What the named models of `replan` and `source` share: the way from the stock held to the plan."""

from typing import Any

import pyomo.environ as pyo

from optimodels.models.stock.named.levels import StockModel


def add_moves(stock: StockModel, new: Any, spare: Any) -> None:
    """For the variables of the units that join each part's stock held, and of those that leave it.

    change:      total[p] = held[p] + new[p] − spare[p]
    only_adds:   new[p] ≤ M·grows[p]
    only_sheds:  spare[p] ≤ held[p]·(1 − grows[p])
    arrivals:    added[p, place] ≥ stock[p, place] − held[p, place]
    moves:       moved[p] ≥ Σ added[p, place] − new[p]
    """
    model = stock.model
    held = stock.by_part(stock.held.total)
    held_at = dict(zip(model.stock, stock.held.stock.ravel().tolist(), strict=True))
    most = stock.by_part(stock.most)
    model.grows = pyo.Var(model.parts, domain=pyo.Binary)
    model.added = pyo.Var(model.parts, model.places, domain=pyo.Integers, bounds=lambda _, p, x: (0, most[p]))
    model.moved = stock.units(stock.held.total)
    model.change = pyo.Constraint(model.parts, rule=lambda m, p: m.total[p] == held[p] + new[p] - spare[p])
    model.only_adds = pyo.Constraint(model.parts, rule=lambda m, p: new[p] <= most[p] * m.grows[p])
    model.only_sheds = pyo.Constraint(model.parts, rule=lambda m, p: spare[p] <= held[p] * (1 - m.grows[p]))
    model.arrivals = pyo.Constraint(
        model.parts, model.places, rule=lambda m, p, x: m.added[p, x] >= m.stock[p, x] - held_at[p, x]
    )
    model.moves = pyo.Constraint(
        model.parts, rule=lambda m, p: m.moved[p] >= sum(m.added[p, x] for x in m.places) - new[p]
    )
