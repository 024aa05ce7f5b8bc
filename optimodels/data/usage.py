"""The hours that each part's units fly, and the removals that follow from those alone."""

import numpy as np

from optimodels.data.fitment import units_fitted
from optimodels.data.flying import flying_of, how_to_give_flying
from optimodels.data.instance import Instance, finding, table
from optimodels.errors import InputError
from solvers.arrays import Floats


def unit_flying(instance: Instance, in_hours: bool = False) -> Floats:
    """[part, station]: the hours that its units fly a year or, unless it must be ``in_hours``, their like."""
    flying = flying_of(instance, [])
    qpa = units_fitted(instance, table(instance, "parts"), flying, [])
    if not in_hours:
        return qpa @ flying.activity.T
    return np.where(qpa @ np.isnan(flying.hours.T) > 0, np.nan, qpa @ np.nan_to_num(flying.hours.T))


def for_other_flying(annual: Floats, hours: Floats, other_hours: Floats) -> Floats:
    """[part, station]. A new station gets the part's mean rate. One with removals and no flying follows the whole."""
    all_hours = hours.sum(axis=1, keepdims=True)
    rate = np.divide(annual, hours, out=np.zeros(annual.shape), where=hours > 0)
    rate += (hours == 0) * annual.sum(axis=1, keepdims=True) / all_hours
    return rate * other_hours + (hours + other_hours == 0) * annual * other_hours.sum(axis=1, keepdims=True) / all_hours


def removals_at_hard_time(instance: Instance, limit: Floats, unscheduled: Floats) -> Floats:
    """[part, station]: a unit that fails every θ hours reaches a ``limit`` of H once in ``θ·(exp(H/θ) − 1)``."""
    hours = unit_flying(instance, in_hours=True)
    if np.isnan(hours[limit > 0]).any():
        message = "To turn this into removals, the amount of flying is needed."
        cure = how_to_give_flying(instance, "daily_hours")
        raise InputError(finding(instance, "parts", f"{message} {cure}", None, "hard_time_hours"))
    at_most = np.nan_to_num(hours / limit[:, None])
    failures = (unscheduled / np.maximum(at_most.sum(axis=1), 1e-300)).clip(1e-12, 700.0)  # H/θ
    return at_most * (failures / np.expm1(failures))[:, None]
