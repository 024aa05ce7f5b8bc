"""Central against local stock: in total, part by part, and under other days, service levels and visits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optimodels.models.shop.inputs import Shops
from optimodels.models.shop.shelves import ShopShelves, Stock
from optimodels.schema import DAYS_A_YEAR

_DAY_FACTORS = (0.6, 0.8, 1.0, 1.2, 1.4)
_VISIT_FACTORS = (0.5, 0.75, 1.0, 1.5, 2.0)
_LEVELS = (0.8, 0.9, 0.95, 0.98, 0.99)


@dataclass(frozen=True)
class ShopCosts:
    holding_rate: float
    transport_cost: float
    engine_value: float

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "ShopCosts":
        return cls(settings["shop.holding_rate"], settings["shop.transport_cost"], settings["shop.engine_value"])


def business_case(shops: Shops, costs: ShopCosts, central: Stock, local: Stock) -> dict[str, Any]:
    """A year's cost of each arrangement: holding its stock and the engines in work, and transport if central."""
    engines = None if np.isnan(shops.network_days) else shops.annual_visits / DAYS_A_YEAR * shops.network_days
    central_holding, local_holding = (
        costs.holding_rate * (stock.investment + (engines or 0.0) * costs.engine_value) for stock in (central, local)
    )
    return {
        "central_investment": central.investment,
        "local_investment": local.investment,
        "engines_in_work": engines,
        "central_holding_cost": central_holding,
        "local_holding_cost": local_holding,
        "transport_cost": costs.transport_cost,
        "annual_saving": local_holding - central_holding - costs.transport_cost,
    }


def case_by_part(shops: Shops, costs: ShopCosts, central: Stock, local: Stock) -> pd.DataFrame:
    """Each part's case, with the transport shared by units of demand."""
    local_quantity = local.shelves.per_part(local.quantity)
    transport = costs.transport_cost * central.shelves.weight
    saving = costs.holding_rate * shops.price * (local_quantity - central.quantity) - transport
    return pd.DataFrame(
        {
            "part": shops.parts,
            "kind": np.where(shops.rotable, "rotable", "long-lead"),
            "demand_per_visit": shops.demand_per_visit,
            "demand_variance": shops.demand_variance,
            "lead_days": shops.lead_days,
            "lead_sd_days": shops.lead_sd_days,
            "central_quantity": central.quantity.astype(int),
            "local_quantity": local_quantity.astype(int),
            "central_investment": shops.price * central.quantity,
            "local_investment": shops.price * local_quantity,
            "transport_cost": transport,
            "annual_saving": saving,
            "centralise": saving > 0,
        }
    )


def what_ifs(shops: Shops, costs: ShopCosts, level: float) -> dict[str, pd.DataFrame]:
    """The business case with one thing changed at a time, and every part at the same service level."""

    def case(shops: Shops, costs: ShopCosts = costs, level: float = level) -> dict[str, Any]:
        central, local = (Stock.at(ShopShelves.of(shops, central=central), level) for central in (True, False))
        return business_case(shops, costs, central, local)

    def with_visits(factor: float) -> dict[str, Any]:
        busier = replace(shops, daily_visits=factor * shops.daily_visits, annual_visits=factor * shops.annual_visits)
        transport = replace(costs, transport_cost=factor * costs.transport_cost)
        return {"annual_visits": busier.annual_visits} | case(busier, transport)

    def with_days(network_days: float, sourcing_days: float) -> dict[str, Any]:
        changed = replace(shops, network_days=network_days, sourcing_days=sourcing_days)
        return {"network_days": network_days, "sourcing_days": sourcing_days} | case(changed)

    days = [(other, shops.sourcing_days) for other in _other_days(shops.network_days, shops.lead_days[shops.rotable])]
    days += [(shops.network_days, other) for other in _other_days(shops.sourcing_days, shops.lead_days[~shops.rotable])]
    return {
        "days_allowed": pd.DataFrame(with_days(*pair) for pair in dict.fromkeys(days)),
        "service_level": pd.DataFrame(
            {"service_level": other} | case(shops, level=other) for other in sorted({*_LEVELS, level})
        ),
        "visits": pd.DataFrame(with_visits(factor) for factor in _VISIT_FACTORS),
    }


def _other_days(days: float, lead_days: np.ndarray) -> list[float]:
    """Whole days around those allowed, or around the lead times if none are allowed."""
    if not len(lead_days):
        return []
    return sorted(
        {days, *(float(round(factor * (days or lead_days.mean()))) for factor in _DAY_FACTORS if factor != 1)}
    )
