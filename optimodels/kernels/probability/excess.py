"""The days by which a normal lead time exceeds the days allowed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from solvers.arrays import Floats


@dataclass(frozen=True)
class Excess:
    """Of ``Le = (L − n)⁺``: the chance that it is above 0, its moments, and the mean of the lesser of two draws."""

    late: Floats
    mean: Floats
    variance: Floats
    overlap: Floats


def excess_of(lead_days: Floats, lead_sd_days: Floats, allowed_days: Floats | float) -> Excess:
    """With ``z = (n − μ)/σ``: ``E[Le] = σ(φ(z) − zΦ(−z))`` and ``E[Le²] = σ²((z²+1)Φ(−z) − zφ(z))``."""
    over = lead_days - allowed_days
    sd = lead_sd_days
    # The formulas are multiplied out, so that they hold at the infinite z of a lead time with no spread.
    z = np.clip(np.divide(-over, sd, out=np.where(over > 0, -np.inf, np.inf), where=sd > 0), -40, 40)
    late = ndtr(-z)
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    mean = np.maximum(over * late + sd * density, 0)
    square = (over**2 + sd**2) * late + over * sd * density
    overlap = over * late**2 + sd * (2 * density * late - ndtr(-np.sqrt(2) * z) / np.sqrt(np.pi))
    return Excess(late, mean, np.maximum(square - mean**2, 0), np.maximum(overlap, 0))
