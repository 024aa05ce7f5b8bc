"""Lead times and demand per visit, estimated from past repair orders."""

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import raise_errors
from optimodels.models.shop.excess import excess_of
from solvers.arrays import Bools, Floats, Ints

_DAY = pd.Timedelta(days=1)
_MOST_ROUNDS = 500


def lead_times_from_orders(instance: Instance, parts: pd.DataFrame) -> pd.DataFrame:
    """For each row of ``parts``: its returned orders, and the mean and spread of its lead time, or NaN."""
    orders = table(instance, "repair_orders")
    sent = pd.to_datetime(orders["sent"])
    returned = pd.to_datetime(orders["returned"])
    message = "The order came back before it was sent. Correct the dates."
    raise_errors(finding(instance, "repair_orders", message, row, "returned") for row in orders.index[returned < sent])
    part = pd.Index(parts["part"]).get_indexer(orders["part"])
    back = returned.notna().to_numpy()
    today = pd.concat([sent, returned]).max()
    lead, spread = _lead_times(part, ((returned.fillna(today) - sent) / _DAY).to_numpy(float), back, len(parts))
    figures = {"lead_days": lead, "lead_sd_days": spread, "orders": np.bincount(part, back, len(parts))}
    return pd.DataFrame(figures, index=parts.index)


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
        visits = daily_visits * ((sent.max() - sent.min()) / _DAY + 1)
        mean = np.divide(np.bincount(part, units, len(parts)), visits, out=np.zeros(len(parts)), where=visits > 0)
        variance = mean
    return lead_times.assign(demand_per_visit=mean, demand_variance=variance)


def _check_visits(instance: Instance, orders: pd.DataFrame) -> None:
    if orders["visit"].notna().any():
        message = "Other orders name their visit. Name this one's too, or remove the column."
        unnamed = orders.index[orders["visit"].isna()]
        raise_errors(finding(instance, "repair_orders", message, row, "visit") for row in unnamed)


def _lead_times(part: Ints, days: Floats, back: Bools, parts: int) -> tuple[Floats, Floats]:
    """The mean and spread of a normal lead time, by maximum likelihood. An open order lasts at least its age.

    Leaving open orders out would drop the slowest ones. Each round replaces them by what they are expected to last.
    """
    returned = np.bincount(part, back, parts)
    orders = np.maximum(np.bincount(part, minlength=parts), 1)
    known, known_squares = (np.bincount(part[back], days[back] ** power, parts) for power in (1, 2))
    waiting = ~back & (returned[part] > 0)
    owner, age = part[waiting], days[waiting]
    mean, sd, more, more_squares = np.zeros(parts), np.zeros(parts), np.zeros(len(age)), np.zeros(len(age))
    for _ in range(_MOST_ROUNDS):
        before = mean
        mean = (known + np.bincount(owner, age + more, parts)) / orders
        squares = known_squares + np.bincount(owner, age**2 + 2 * age * more + more_squares, parts)
        sd = np.sqrt(np.maximum(squares / orders - mean**2, 0))
        if np.allclose(mean, before, rtol=1e-7):
            break
        excess = excess_of(mean[owner], sd[owner], age)
        late = np.maximum(excess.late, 1e-300)
        more, more_squares = excess.mean / late, (excess.variance + excess.mean**2) / late
    sd *= np.sqrt(returned / np.maximum(returned - 1, 1))
    return np.where(returned > 0, mean, np.nan), np.where(returned > 0, sd, np.nan)


def _demand_by_visit(part: Ints, visit: Ints, units: Floats, models: pd.Series) -> tuple[Floats, Floats]:
    """Mean and variance of the units a visit, over the visits that ordered any part of the same engine model."""
    per_visit = pd.Series(units).groupby([part, visit]).sum()
    owner, model = per_visit.index.get_level_values(0), models.to_numpy(object)
    by_model = pd.Series(visit).groupby(model[part]).nunique()
    visits = models.map(by_model).fillna(visit.max() + 1).to_numpy(float)
    total, squares = (np.bincount(owner, per_visit**power, len(models)) for power in (1, 2))
    mean = total / visits
    return mean, np.where(visits > 1, np.maximum(squares - total * mean, 0) / np.maximum(visits - 1, 1), mean)
