"""The allocation as a named model. Its levels and service are those of ``StockModel``."""

from optimodels.models.stock.named.owned import OwnedStockModel
from optimodels.search.stock import StockProblem


class AllocationModel(OwnedStockModel):
    """cash = Σ price[p]·total[p]"""

    def __init__(self, problem: StockProblem) -> None:
        super().__init__("allocate", problem)
        self.minimise(self.worth(self.network.price, self.model.total))
