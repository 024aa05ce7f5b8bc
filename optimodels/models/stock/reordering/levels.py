"""Safety stock, reorder points, order quantities and classes of expendables."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from optimodels.caller import option
from optimodels.data.instance import Instance, require
from optimodels.errors import InputError
from optimodels.models.stock.reordering.limits import with_limits, within_limits
from optimodels.models.stock.reordering.slow import whole_levels, with_demand
from optimodels.reading.faults import EXPENDABLES
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job

_DEFAULT_LEVEL = 0.95


def levels_of(job: Job, instance: Instance) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The parts as they are planned, their levels, and the common service factor."""
    require(instance, "parts", *EXPENDABLES)
    parts = with_limits(job, instance, with_demand(job, instance))
    factor = _service_factor(instance)
    holding_rate = instance.settings["expendables.holding_rate"]
    wanted = parts["service_level"].fillna(_common_level(instance, factor))
    factors = parts["service_level"].map(lambda level: max(NormalDist().inv_cdf(level), 0.0), na_action="ignore")
    levels = _levels(parts, factors.astype(float).fillna(factor), holding_rate)
    return (
        parts,
        levels.drop(columns="limited").join(whole_levels(parts, levels, wanted)).reset_index(drop=True),
        factor,
    )


def _service_factor(instance: Instance) -> float:
    level, factor = (instance.settings[f"expendables.service_{name}"] for name in ("level", "factor"))
    if level is not None and factor is not None:
        raise InputError(
            "The settings expendables.service_level and expendables.service_factor say the same thing. "
            f"Keep one, or use {option('service_level')}, which replaces both."
        )
    # Below 50% the formula would plan to run out: no safety stock is the least.
    return max(NormalDist().inv_cdf(level or _DEFAULT_LEVEL), 0.0) if factor is None else factor


def _common_level(instance: Instance, factor: float) -> float:
    level = instance.settings["expendables.service_level"]
    return min(NormalDist().cdf(factor), 1 - 1e-12) if level is None else level


def _levels(parts: pd.DataFrame, factor: pd.Series, holding_rate: float) -> pd.DataFrame:
    demand = parts["annual_demand"]
    holding = holding_rate * parts["price"]
    moving = demand > 0
    in_lead_time = demand / DAYS_A_YEAR * parts["rlt_days"]
    needed = in_lead_time + factor * parts["daily_sd"] * np.sqrt(parts["rlt_days"]) * moving
    eoq = np.sqrt(2 * demand * parts["order_cost"] / holding.where(holding > 0)).where(moving, 0.0)
    cheapest = _whole_lots(eoq.fillna(demand), parts["lot_size"]) * moving
    reorder_point, quantity = within_limits(parts, needed, cheapest)
    safety_stock = (reorder_point - in_lead_time).clip(lower=0)
    mean_stock = safety_stock + quantity / 2
    turns = (demand / parts["on_hand"].fillna(mean_stock)).where(moving, 0.0)
    station_max = np.minimum(np.ceil(parts["daily_max"]), parts["station_most"])
    return pd.DataFrame(
        {
            "part": parts["part"],
            "safety_stock": safety_stock,
            "reorder_point": reorder_point,
            "eoq": eoq,
            "abc": np.select([turns > 5, turns >= 1], ["A", "B"], "C"),
            "order_quantity": quantity,
            "turns": turns.where(np.isfinite(turns)),
            "station_min": (station_max - 1).clip(lower=0),
            "station_max": station_max,
            "investment": mean_stock * parts["price"],
            "holding_cost": mean_stock * holding,
            "ordering_cost": demand / np.maximum(quantity, parts["lot_size"]) * parts["order_cost"],
            "limited": (reorder_point != needed) | (quantity != cheapest),
        }
    )


def _whole_lots(eoq: pd.Series, lot_size: pd.Series) -> pd.Series:
    """The cheapest number of lots, at least one: ``k + 1`` lots beat ``k`` once ``(eoq/lot)² > k(k + 1)``."""
    lots = eoq / lot_size
    fewer = np.floor(lots)
    return (fewer + (lots**2 > fewer * (fewer + 1))).clip(lower=1) * lot_size
