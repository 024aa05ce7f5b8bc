"""Lead times estimated from past repair orders."""

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, table
from optimodels.errors import raise_errors
from optimodels.kernels.probability.excess import excess_of
from solvers.arrays import Bools, Floats, Ints

DAY = pd.Timedelta(days=1)
_MOST_ROUNDS = 500


def lead_times_from_orders(instance: Instance, parts: pd.DataFrame) -> pd.DataFrame:
    """For each row of ``parts``: its returned orders, and the mean and spread of its lead time, or NaN.

    Also its open orders, and their mean age.
    """
    orders = table(instance, "repair_orders")
    sent = pd.to_datetime(orders["sent"])
    returned = pd.to_datetime(orders["returned"])
    message = "The order came back before it was sent. Correct the dates."
    raise_errors(finding(instance, "repair_orders", message, row, "returned") for row in orders.index[returned < sent])
    part = pd.Index(parts["part"]).get_indexer(orders["part"])
    back = returned.notna().to_numpy()
    today = pd.concat([sent, returned]).max()
    days = ((returned.fillna(today) - sent) / DAY).to_numpy(float)
    lead, spread = _lead_times(part, days, back, len(parts))
    figures = {"lead_days": lead, "lead_sd_days": spread, "orders": np.bincount(part, back, len(parts))}
    waiting = np.bincount(part, ~back, len(parts))
    figures |= {"open_orders": waiting, "open_days": np.bincount(part, days * ~back, len(parts)) / waiting.clip(1)}
    return pd.DataFrame(figures, index=parts.index)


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
        more = excess.mean / late
        more_squares = (excess.variance + excess.mean**2) / late
    sd *= np.sqrt(returned / np.maximum(returned - 1, 1))
    return np.where(returned > 0, mean, np.nan), np.where(returned > 0, sd, np.nan)
