"""The demand that a history forecasts: the plain fit, or one with a heavier tail that backtests have calibrated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimodels.data.heavy_tail import Tuning, heavy_tailed, since_introduction, with_dormant_parts
from optimodels.data.history_fit import Estimates, fit_history, in_periods
from optimodels.data.streams import ORDINARY, VMR, streams_of
from optimodels.text import counted, number
from solvers.arrays import Floats

if TYPE_CHECKING:
    from optimodels.data.backtest import Verification

_STEADY = 1 + 1e-9  # as a vmr


@dataclass(frozen=True)
class Forecast:
    annual: Floats  # [part]: removals a year
    streams: Floats  # [part, stream, SHARE | VMR]
    for_the_rate: Floats  # [part]: so much of the ordinary vmr is there even with no lumps, as the rate is an estimate
    notes: tuple[str, ...]
    verification: "Verification | None" = None

    @property
    def batches(self) -> Floats:
        """The streams of a part whose cv allows for the error of its rate."""
        streams = self.streams.copy()
        streams[:, ORDINARY, VMR] -= self.for_the_rate
        streams[streams[:, ORDINARY, VMR] < _STEADY, ORDINARY, VMR] = 1.0
        return streams


def plain_forecast(counts: Floats, price: Floats, lead_days: Floats, months_each: float = 1.0) -> Forecast:
    fit = fit_history(counts, price, lead_days, months_each)
    return Forecast(fit.annual, streams_of(fit.vmr), fit.for_the_rate, fit.notes)


def calibrated_forecast(counts: Floats, price: Floats, lead_days: Floats, months_each: float = 1.0) -> Forecast:
    """With the arguments of ``fit_history``."""
    from optimodels.data.backtest import backtested  # late, as it loads Numba

    annual, for_the_rate = np.zeros((2, len(counts)))
    streams = streams_of(np.ones(len(counts)))
    seen = np.isfinite(counts).any(axis=1)
    if not seen.any():
        return Forecast(annual, streams, for_the_rate, ())
    counts = counts[seen]
    price = np.asarray(price, dtype=float)[seen]
    lead_months = in_periods(lead_days, months_each)[seen]
    tuning, verification = backtested(counts, price, lead_months)
    introduced = since_introduction(counts)
    found = Estimates.of(introduced, price)
    woken = with_dormant_parts(found, counts)
    rate, streams[seen] = heavy_tailed(woken or found, lead_months, tuning or Tuning())
    annual[seen] = 12 / months_each * rate
    for_the_rate[seen] = found.rate_error(lead_months) - 1

    idle_rule = "what other idle parts went on to need, but no more than one that moved once" if woken else ""
    notes = list(found.notes(annual[seen], idle_rule))
    if new := int((np.isnan(introduced) & np.isfinite(counts)).any(axis=1).sum()):
        notes.append(f"The months before the first removal are left out for {counted(new, 'part')} that came late.")
    notes.append(_calibration(tuning, bool(found.tail.any())))
    return Forecast(annual, streams, for_the_rate, tuple(notes), verification)


def _calibration(tuning: Tuning | None, has_surprises: bool) -> str:
    surprises = "The forecast allows for rare batches far above a part's others"
    if not has_surprises:
        surprises = "No part's batches differ in size, so the forecast allows for no rare ones far above the rest"
    if tuning is None:
        return f"{surprises}. There are too few parts or months to calibrate it by backtests."
    rates, lumps, odds = (number(round(each, 2)) for each in (tuning.level, tuning.lumps_factor, tuning.odds_factor))
    return f"{surprises}. Backtests multiplied its rates by {rates}, its lumps by {lumps} and those odds by {odds}."
