"""The limits on an expendable's stock, on hand and on order: at least ``min``, and at most ``max``."""

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import raise_errors
from optimodels.schema import DEPOT
from optimodels.search.job import Job
from optimodels.text import listed


def with_limits(job: Job, instance: Instance, parts: pd.DataFrame) -> pd.DataFrame:
    """The parts with their ``min`` and ``max``, and the ``least_order``, which is 0 for a part that is not stocked."""
    parts = parts.assign(min=0.0, max=np.inf, station_most=np.inf)
    if "limits" in instance.tables:
        rows = table(instance, "limits")
        at_store = rows["station"].fillna(DEPOT) == DEPOT
        if not at_store.all():
            stations = listed(rows["station"][~at_store].unique())
            job.warnings.append(f"`expendables` plans the central store, so the limits at {stations} are not applied.")
        parts = parts.assign(
            min=_for_each(parts, rows[at_store], "min").fillna(0.0),
            max=_for_each(parts, rows[at_store], "max").fillna(np.inf),
            station_most=_for_each(parts, rows[rows["station"].isna()], "max").fillna(np.inf),
        )
    parts["least_order"] = parts["lot_size"] * ((parts["annual_demand"] > 0) & (parts["max"] > 0))
    # An order is placed as the stock falls below the min, at the latest.
    is_tight = parts["max"] < np.maximum(parts["min"], (parts["min"] - 1).clip(lower=0) + parts["least_order"])
    message = (
        "The max in limits leaves no room for this part's min and one lot. Raise it, or lower the min or lot_size."
    )
    raise_errors(finding(instance, "parts", message, row, "part") for row in parts.index[is_tight])
    return parts


def _for_each(parts: pd.DataFrame, rows: pd.DataFrame, column: str) -> pd.Series:
    """A row for the part goes before one for all parts, and then one for DEPOT before one for all places."""
    rows = rows.dropna(subset=column).sort_values("station", na_position="first")
    general = rows[column][rows["part"].isna()]
    own = parts["part"].map(rows.groupby("part")[column].last()).astype(float)
    return own.fillna(general.iloc[-1]) if len(general) else own


def within_limits(parts: pd.DataFrame, point: pd.Series, quantity: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The reorder point and the order quantity. Under a max, orders shrink to one lot before the point gives way."""
    point = np.minimum(np.maximum(point, parts["min"]), parts["max"] - parts["least_order"])
    lots = np.floor((parts["max"] - point) / parts["lot_size"] + 1e-9)
    return point, np.minimum(quantity, lots * parts["lot_size"])
