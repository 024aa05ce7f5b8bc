"""For slow expendables: demand from a history, levels in whole units, and whether to stock at all."""

import numpy as np
import pandas as pd

from optimodels.data.history import monthly_history
from optimodels.data.history_fit import fit_history
from optimodels.data.instance import Instance, table, with_column
from optimodels.data.windows import window_days
from optimodels.models.stock.reordering.limits import within_limits
from optimodels.schema import DAYS_A_YEAR
from optimodels.search.job import Job
from optimodels.text import counted

NOT_STOCKED = "buy when needed"
_IF_IT_GROUNDS = "stock if it can ground"
_MOST_YEARS = 2.0  # of demand in one order
_STEADY_UNITS = 10.0  # in a lead time: with fewer, use is not taken to be steadier than Poisson
_HARMLESS_DAYS = 10.0  # the window of a go item, or of MEL category C


def with_demand(job: Job, instance: Instance) -> pd.DataFrame:
    """The parts. A blank annual_demand comes from the history, and a blank daily_sd from there or from the vmr."""
    parts = table(instance, "parts")
    vmr = parts["vmr"]
    is_blank = parts[["annual_demand", "daily_sd"]].isna().any(axis=1)
    if is_blank.any() and (history := monthly_history(instance)):
        fit = fit_history(history.counts, parts["price"].to_numpy(), parts["rlt_days"].to_numpy(), history.months_each)
        is_fitted = is_blank & np.isfinite(history.counts).any(axis=1)
        annual = parts["annual_demand"].fillna(pd.Series(fit.annual, parts.index).where(is_fitted))
        instance = with_column(instance, "parts", "annual_demand", annual)
        vmr = vmr.mask(is_fitted, fit.vmr)
        job.remark(history.findings)
        job.assumptions += [f"The history fills in the demand of {counted(int(is_fitted.sum()), 'part')}.", *fit.notes]
        is_blank &= ~is_fitted
    parts = table(instance, "parts", "price", "annual_demand", "rlt_days", "order_cost")
    if is_blank.any():
        count = counted(int(is_blank.sum()), "part")
        job.warnings.append(f"With no daily_sd and no history, the use of {count} is taken to vary by its vmr, or 1.")
    return parts.assign(daily_sd=parts["daily_sd"].fillna(np.sqrt(vmr * parts["annual_demand"] / DAYS_A_YEAR)))


def whole_levels(parts: pd.DataFrame, levels: pd.DataFrame, wanted: pd.Series) -> pd.DataFrame:
    """The least reorder point at which demand in a lead time, in whole units, is covered as often as ``wanted``.

    The limits may move it.
    """
    from scipy import stats  # late, as it is slow to load

    annual = parts["annual_demand"]
    mean = annual / DAYS_A_YEAR * parts["rlt_days"]
    variance = parts["daily_sd"] ** 2 * parts["rlt_days"]
    vmr = (variance / mean).fillna(1.0).clip(1 + 1e-7, 1e12)
    counted_law = stats.nbinom(mean.clip(lower=1e-300) / (vmr - 1), 1 / vmr)
    steady_law = stats.norm(mean, np.sqrt(variance).clip(lower=1e-9))
    is_steady = (variance < mean) & (mean >= _STEADY_UNITS)
    needed = np.where(is_steady, np.ceil(steady_law.ppf(wanted) - 1e-6), counted_law.ppf(wanted)) * (mean > 0)
    most = np.floor(_MOST_YEARS * annual / parts["lot_size"]).clip(lower=1) * parts["lot_size"]
    point, quantity = within_limits(parts, needed, np.minimum(levels["order_quantity"], most))
    point = np.floor(point)
    achieved = np.where(is_steady, steady_law.cdf(point + 1e-6), counted_law.cdf(point))

    has_none = parts["max"] == 0
    advice = np.select(
        [has_none, (annual >= 1) | (parts["min"] > 0), annual == 0, *_grounding(parts)],
        [NOT_STOCKED, "stock", NOT_STOCKED, "stock", NOT_STOCKED],
        _IF_IT_GROUNDS,
    )
    is_stocked = advice != NOT_STOCKED
    quantity *= is_stocked
    mean_stock = (point - mean).clip(lower=0) + (quantity + 1) / 2 * (annual > 0)
    return pd.DataFrame(
        {
            "service_level": wanted,
            "whole_reorder_point": point.astype(np.int64),
            "whole_service_level": achieved * ~(has_none & (mean > 0)),
            "advice": pd.array(advice, "str"),
            "advised_quantity": quantity,
            "advised_investment": mean_stock * is_stocked * parts["price"],
            "limited": levels["limited"] | (point != needed),
        }
    )


def _grounding(parts: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The parts that are known to be able to ground an aircraft, and those that are known not to."""
    window = window_days(parts)
    return window < _HARMLESS_DAYS, window >= _HARMLESS_DAYS
