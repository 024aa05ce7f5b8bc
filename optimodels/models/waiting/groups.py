"""The Poisson number of rotables waiting in each group."""

import numpy as np
import pandas as pd
from scipy.special import pdtr, pdtrc

from solvers.arrays import Floats

SIGNIFICANCE = 0.05
_LEAD_TIME_FACTORS = np.arange(9) / 4


def quantile(mean: Floats, share: float) -> Floats:
    """The least count that the number waiting stays at or below for ``share`` of the time."""
    too_few = np.full(len(mean), -1.0)
    enough = np.ceil(mean + np.sqrt(mean * share / (1 - share)))
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        met = pdtr(middle, mean) >= share
        too_few, enough = np.where(met, too_few, middle), np.where(met, middle, enough)
    return enough


def groups_table(groups: pd.DataFrame, expected: Floats, today: Floats) -> pd.DataFrame:
    """``expected`` is described. A count that was observed is tested against ``today``, before any new stock."""
    observed = groups["observed"].to_numpy(float)
    at_least = np.where(observed == 0, 1.0, pdtrc(np.maximum(observed - 1, 0), today))
    p_value = np.minimum(2 * np.minimum(pdtr(observed, today), at_least), 1.0)
    p_value[np.isnan(observed)] = np.nan
    return pd.DataFrame(
        {
            "group": groups["group"].to_numpy(),
            "expected": expected,
            "sd": np.sqrt(expected),
            **{f"p{share:02}": quantile(expected, share / 100).astype(int) for share in (5, 50, 95)},
            "value": expected * groups["rotable_value"].to_numpy(float),
            "observed": observed,
            "p_value": p_value,
            "out_of_line": p_value < SIGNIFICANCE,
        }
    )


def lead_time_curve(groups: pd.DataFrame, today: Floats) -> pd.DataFrame:
    """The number waiting with every lead time scaled by a factor. ``lead_weeks`` is the mean over arrivals."""
    expected = _LEAD_TIME_FACTORS * today.sum()
    return pd.DataFrame(
        {
            "factor": _LEAD_TIME_FACTORS,
            "lead_weeks": expected / (groups["weekly_arrivals"].sum() or np.nan),
            "expected": expected,
            "sd": np.sqrt(expected),
            "value": _LEAD_TIME_FACTORS * (today * groups["rotable_value"]).sum(min_count=1),
        }
    )
