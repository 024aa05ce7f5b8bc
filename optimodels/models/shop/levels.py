"""The table of levels, and warnings where the published formulas are far off."""

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.models.shop.inputs import CENTRAL, Shops
from optimodels.models.shop.shelves import Stock
from optimodels.text import counted, money, percent

_TOO_OFTEN = 2.0  # short this many times as often as the level allows
_TOO_MANY = 1.25  # this many times the units needed, and at least two more


def levels_table(shops: Shops, central: Stock, local: Stock) -> pd.DataFrame:
    """The central levels, then each part's at each site."""
    tables = [_levels(shops, central, pd.Index([CENTRAL])), _levels(shops, local, shops.sites)]
    return pd.concat(tables, ignore_index=True)


def _levels(shops: Shops, stock: Stock, sites: pd.Index) -> pd.DataFrame:
    shelves = stock.shelves
    quantity = stock.quantity
    service = 1 - shelves.shortfall(quantity)
    return pd.DataFrame(
        {
            "part": shops.parts[shelves.part],
            "site": sites[np.tile(np.arange(len(sites)), len(shops.parts))],
            "reorder_point": shelves.reorder_point(quantity, stock.level),
            "quantity": quantity.astype(int),
            "service_level": service,
            "investment": shelves.price * quantity,
            "checked_service_level": 1 - shelves.checked.shortfall(quantity),
            "checked_quantity": stock.checked.quantity,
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
    opening = "With random visits and lead times, the published formulas hold"
    cure = f"For levels that deliver, use {set_to('shop.formula', 'checked')}."
    return [f"{opening} {' and '.join(faults)}. {cure}"] if faults else []
