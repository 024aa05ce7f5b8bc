"""The schedule change as a named model. Its levels and service are those of ``StockModel``."""

import pyomo.environ as pyo

from optimodels.models.stock.named.moves import add_moves
from optimodels.models.stock.named.owned import OwnedStockModel
from optimodels.search.stock import StockProblem


class ChangeModel(OwnedStockModel):
    """cash = Σ price[p]·bought[p] − resale_rate·price[p]·sold[p] + move_cost·moved[p]"""

    def __init__(self, problem: StockProblem) -> None:
        super().__init__("replan", problem)
        model = self.model
        held = self.held
        model.bought = self.units(self.most * (held.most > held.total))
        model.sold = self.units((held.total - held.fewest(self.network)).clip(0))
        add_moves(self, model.bought, model.sold)
        purchases = self.worth(self.network.price, model.bought)
        sales = self.worth(held.resale_rate * self.network.price, model.sold)
        self.minimise(purchases - sales + held.move_cost * pyo.quicksum(model.moved.values()) + held.fixed)
