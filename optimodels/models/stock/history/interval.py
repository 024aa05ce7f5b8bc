"""How far a plan's backorders may turn out from the calibrated forecast, and whether the history can verify it."""

import math

import numpy as np

from optimodels.inventory.performance import Performance
from optimodels.text import number

_NINETY_PERCENT = 1.645
_COMMON_NOISE = 0.2  # the relative error that no number of parts averages out
_ENOUGH_PARTS = 30  # that ran short in a backtest, for it to verify a promise


def forecast_of(plan: Performance, warnings: list[str]) -> tuple[dict[str, float], str]:
    """Totals and a sentence, for a plan on a calibrated forecast. Parts whose demand is given must be sure."""
    network = plan.network
    checked = network.demand.verification
    fitted = network.demand.from_history
    if checked is None or not fitted.any() or network.pipes.uncertainty[~fitted].any():
        return {}, ""
    promised = float(plan.service.backorders[fitted].sum())
    given = max(plan.backorders - promised, 0.0)
    bare = float((network.pipes.rate.sum(axis=1) * network.lead_days)[fitted].sum())
    if bare <= 0:
        return {}, ""
    at = -math.log(max(promised / bare, 1e-300))
    concentration = np.interp(at, -np.log(checked.depth), checked.concentration)
    factor = math.exp(_NINETY_PERCENT * math.sqrt(_COMMON_NOISE**2 + concentration))
    verified = bare * checked.depth[checked.short_parts >= _ENOUGH_PARTS]
    is_verified = bool(len(verified)) and promised >= verified.min()
    low = given + (promised / factor if is_verified else 0.0)
    high = given + promised * factor
    if not len(verified):
        warnings.append("The history has too few parts or months to verify any promise. Take this one as rough.")
    elif not is_verified:
        warnings.append(
            f"A promise of {number(plan.backorders)} backorders is too deep for this history to verify, as it rests on "
            f"a few rare batches. The deepest that it can verify is about {number(given + verified.min())}."
        )
    sentence = f"The forecast is {number(plan.backorders)} backorders, and 90% of outcomes lie between {number(low)} "
    totals = {"forecast_backorders": plan.backorders, "forecast_low": low, "forecast_high": high}
    return totals, f"{sentence}and {number(high)}."
