"""Demand per visit, estimated from past repair orders."""

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import raise_errors
from optimodels.inventory.repair_orders import DAY, lead_times_from_orders
from solvers.arrays import Floats, Ints


def estimate_from_orders(instance: Instance, parts: pd.DataFrame, daily_visits: Floats) -> pd.DataFrame:
    """For each row of ``parts``: its returned orders, and the four figures that they give (NaN if they give none)."""
    lead_times = lead_times_from_orders(instance, parts)
    orders = table(instance, "repair_orders")
    _check_visits(instance, orders)
    sent = pd.to_datetime(orders["sent"])
    part = pd.Index(parts["part"]).get_indexer(orders["part"])
    units = orders["quantity"].to_numpy(float)
    if orders["visit"].notna().any():
        mean, variance = _demand_by_visit(part, pd.factorize(orders["visit"])[0], units, parts["model"])
    else:
        visits = daily_visits * ((sent.max() - sent.min()) / DAY + 1)
        mean = np.divide(np.bincount(part, units, len(parts)), visits, out=np.zeros(len(parts)), where=visits > 0)
        variance = mean
    return lead_times.assign(demand_per_visit=mean, demand_variance=variance)


def _check_visits(instance: Instance, orders: pd.DataFrame) -> None:
    if orders["visit"].notna().any():
        message = "Other orders name their visit. Name this one's too, or remove the column."
        unnamed = orders.index[orders["visit"].isna()]
        raise_errors(finding(instance, "repair_orders", message, row, "visit") for row in unnamed)


def _demand_by_visit(part: Ints, visit: Ints, units: Floats, models: pd.Series) -> tuple[Floats, Floats]:
    """Mean and variance of the units a visit, over the visits that ordered any part of the same engine model."""
    per_visit = pd.Series(units).groupby([part, visit]).sum()
    owner = per_visit.index.get_level_values(0)
    model = models.to_numpy(object)
    by_model = pd.Series(visit).groupby(model[part]).nunique()
    visits = models.map(by_model).fillna(visit.max() + 1).to_numpy(float)
    total, squares = (np.bincount(owner, per_visit**power, len(models)) for power in (1, 2))
    mean = total / visits
    return mean, np.where(visits > 1, np.maximum(squares - total * mean, 0) / np.maximum(visits - 1, 1), mean)
