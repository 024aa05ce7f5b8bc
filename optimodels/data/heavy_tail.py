"""A part's demand as two streams: its ordinary batches, and surprises that are several times as large.

Most backorders at a deep target come from a batch far above any that the part had before. docs/history.md has the
formulas, and how the constants were chosen.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimodels.data.history_fit import Estimates
from optimodels.data.streams import streams_of
from optimodels.reading.history.coverage import jump_in
from solvers.arrays import Floats

_SURPRISE_ODDS = 1.5
_SURPRISE_SIZE = 5.0
_MOST_SURPRISES = 0.9  # as a share of a part's units
_PEERS_SIZE = 0.7
_RATE_VARIANCE = 0.02  # squared coefficients of variation: of any rate, and of one that rests on a single batch
_ONE_BATCH_VARIANCE = 0.125
_LEAST_IDLE = 30
_UNLIKELY_WAIT = 1e-3


class Tuning(NamedTuple):
    """What a backtest changes for all parts together."""

    level: float = 1.0  # a factor on the rate of every part that has moved
    spread: float = 0.0  # steps up or down, of the ordinary variance
    surprise: float = 0.0  # and of the odds of a surprise

    @property
    def lumps_factor(self) -> float:
        return float(np.exp(0.4 * self.spread))

    @property
    def rate_variance_factor(self) -> float:
        return float(np.exp(1.2 * self.spread))

    @property
    def odds_factor(self) -> float:
        return float(np.exp(1.2 * self.surprise))


def heavy_tailed(found: Estimates, lead_months: Floats, tuning: Tuning) -> tuple[Floats, Floats]:
    """Each part's rate a month, and its streams."""
    estimate = np.where(found.all_batches > 0, tuning.level, 1.0) * found.chance * found.batch
    rate = np.minimum(estimate, tuning.level * found.ceiling)
    rate_error = found.rate_error(lead_months)
    rate_variance = found.lumpiness * (_RATE_VARIANCE + _ONE_BATCH_VARIANCE / np.maximum(found.batches, 0.1))
    vmr = (1 + tuning.lumps_factor * found.lumps) * rate_error
    vmr += tuning.rate_variance_factor * rate_variance * rate * lead_months
    known = found.all_batches + 1
    odds = tuning.odds_factor * found.lumpiness * found.tail * _SURPRISE_ODDS / known**2
    size = (1 + found.lumps) * rate_error + found.batch + _PEERS_SIZE * found.emptiness * found.peers_batch / known
    # The ceiling takes its units from the ordinary batches. With fewer surprises too, deep promises would be hopeful.
    share = np.minimum(odds / (1 + odds) * estimate / rate, _MOST_SURPRISES)
    return rate, streams_of(vmr, share, _SURPRISE_SIZE * size)


def since_introduction(counts: Floats) -> Floats:
    """A part is new if it waited far longer for its first removal than its later ones explain.

    The months before that removal then count as not observed.
    """
    moved = counts > 0
    first = moved.argmax(axis=1)
    is_before = np.arange(counts.shape[1]) < first[:, None]
    waited = (np.isfinite(counts) & is_before).sum(axis=1)
    since = (np.isfinite(counts) & ~is_before).sum(axis=1)
    # The chance that the part's months with removals would all fall so late, if any order were as likely.
    chance = (since / np.maximum(since + waited, 1)) ** moved.sum(axis=1)
    return np.where(is_before & (chance < _UNLIKELY_WAIT)[:, None], np.nan, counts)


def with_dormant_parts(found: Estimates, counts: Floats) -> Estimates | None:
    """A part that has never moved wakes as often as those did in the last third that were idle before it.

    Its batches are its peers'. None if too few parts were idle to tell, or if those that woke were only recorded late.
    """
    earlier, later = np.split(counts, [2 * counts.shape[1] // 3], axis=1)
    was_idle = (earlier == 0).any(axis=1) & ~(earlier > 0).any(axis=1)
    months = np.isfinite(later[was_idle]).sum()
    if was_idle.sum() < _LEAST_IDLE or not months or not found.has_peers or jump_in(counts):
        return None
    woken = (later[was_idle] > 0).sum() + 0.5
    is_idle = found.all_batches == 0
    chance = np.where(is_idle, woken / months, found.chance)
    return replace(found, chance=chance, batch=np.where(is_idle, found.peers_batch, found.batch))
