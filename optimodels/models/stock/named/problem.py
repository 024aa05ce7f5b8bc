"""A stock problem that has a named model, where the policy allows one."""

from optimodels.inventory.offers import Offers
from optimodels.models.stock.named.level_tables import cell_count
from optimodels.search.stock import StockProblem


class NamedStockProblem(StockProblem):
    @property
    def offers(self) -> Offers | None:
        return None

    def named_size(self) -> int | None:
        return (
            None if self.network.policy.unsupported("formulate") else cell_count(self.network, self.held, self.offers)
        )

    def require_named(self) -> None:
        self.network.require("formulate")

    def suits_named_proof(self) -> bool:
        return bool(self.network.price.all()) and not self.network.policy.unsupported("formulate")
