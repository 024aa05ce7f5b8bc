"""The table of levels, and warnings where the rotable formula is far off."""

import numpy as np
import pandas as pd

from optimodels.models.shop.check import IndependentLeadTimes
from optimodels.models.shop.inputs import CENTRAL, Shops
from optimodels.models.shop.shelves import Stock
from optimodels.text import counted, money, percent

_TOO_OFTEN = 2.0  # short this many times as often as the level allows
_TOO_MANY = 1.25  # this many times the units needed, and at least two more


def levels_table(shops: Shops, central: Stock, local: Stock, level: float) -> pd.DataFrame:
    """The central levels, then each part's at each site. Levels chosen together are checked up to ``level``."""
    tables = [_levels(shops, central, pd.Index([CENTRAL]), level), _levels(shops, local, shops.sites, level)]
    return pd.concat(tables, ignore_index=True)


def _levels(shops: Shops, stock: Stock, sites: pd.Index, level: float) -> pd.DataFrame:
    shelves = stock.shelves
    quantity = stock.quantity
    rotable = stock.shelves.rotable
    service = 1 - shelves.shortfall(quantity)
    checked_service, checked_quantity = np.full((2, len(service)), np.nan)
    if rotable.any():
        check = IndependentLeadTimes(shops, shelves[rotable])
        aimed_at = np.full(len(service), level) if stock.level is not None else np.minimum(service, 1 - 1e-6)
        checked_service[rotable] = check.service(quantity[rotable])
        checked_quantity[rotable] = check.quantity(aimed_at[rotable])
    return pd.DataFrame(
        {
            "part": shops.parts[shelves.part],
            "site": sites[np.tile(np.arange(len(sites)), len(shops.parts))],
            "reorder_point": shelves.reorder_point(quantity, stock.level),
            "quantity": quantity.astype(int),
            "service_level": service,
            "investment": shelves.price * quantity,
            "checked_service_level": checked_service,
            "checked_quantity": checked_quantity,
        }
    )


def formula_warnings(levels: pd.DataFrame, level: float, currency: str) -> list[str]:
    faults = []
    allowed = 1 - np.minimum(levels["service_level"], level)
    short = levels[1 - levels["checked_service_level"] > _TOO_OFTEN * allowed]
    if len(short):
        worst = short.loc[short["checked_service_level"].idxmin()]
        faults.append(
            f"too little of {counted(short['part'].nunique(), 'part')} (at worst {worst['part']} at "
            f"{worst['site']}: about {percent(round(worst['checked_service_level'], 3))} service from "
            f"{counted(worst['quantity'], 'unit')}, where it needs {worst['checked_quantity']:,.0f})"
        )
    extra = levels["quantity"] - levels["checked_quantity"]
    surplus = levels[(extra >= 2) & (levels["quantity"] >= _TOO_MANY * levels["checked_quantity"])]
    if len(surplus):
        value = surplus["investment"] * extra[surplus.index] / surplus["quantity"]
        most = surplus.loc[value.idxmax()]
        faults.append(
            f"too much of {counted(surplus['part'].nunique(), 'part')} ({most['part']} at {most['site']}: "
            f"{most['checked_quantity']:,.0f} units would do for {most['quantity']:,}, "
            f"freeing {money(value.max(), currency)})"
        )
    opening = "If visits come at random and each unit has its own lead time, the rotable formula holds"
    return [f"{opening} {' and '.join(faults)}. See checked_quantity in levels."] if faults else []
