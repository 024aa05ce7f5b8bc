"""Tunes a forecast on its own history: stock is planned on the earlier months, and replayed on the later ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimodels.data.heavy_tail import Tuning, heavy_tailed, since_introduction
from optimodels.data.history_fit import Estimates
from optimodels.data.streams import SHARE, VMR
from optimodels.kernels.probability.replays import BACKORDERS, MONEY, PROMISE, SHORT_PARTS, SQUARES, replayed_plans
from solvers.arrays import Floats, Ints

_LEAST_MONTHS = 12
_ORIGINS = (0.65, 0.8)  # the shares of the history that the folds are fitted to
_DEPTHS = np.array([0.1, 0.03, 0.01])  # promises, as shares of the backorders with no stock
_COMMON_VARIANCE = 0.04  # of the logarithm of a replay: what no number of parts averages out
_LEAST_PARTS = 50  # to tune on
_MOST_PARTS = 10_000  # a sample stands for more
_STEP_PENALTY = 3.0
_DRIFT_EVIDENCE = 2.0
_TAIL_PRICES = np.logspace(1, -8, 37)  # the chance of a shortage at which a part of a typical price is stocked
_CHECKED_DEPTHS = np.logspace(0, -5, 81)
_TINY = 1e-12


class Verification(NamedTuple):
    """By falling depth: how the replayed backorders were shared among the parts."""

    depth: Floats
    concentration: Floats  # the sum of the parts' squared shares: 1 if one part has them all, or there are none
    short_parts: Floats


UNVERIFIED = Verification(np.ones(1), np.ones(1), np.zeros(1))


@dataclass(frozen=True)
class _Fold:
    """The parts that moved before an origin, and their demand in each lead time that ends after it."""

    found: Estimates
    price: Floats
    lead: Floats
    later: Floats  # [part, month]
    demand: Floats  # [part, month]: NaN unless the whole lead time was observed

    @classmethod
    def of(cls, counts: Floats, price: Floats, lead: Ints, origin: int) -> "_Fold | None":
        demand = _in_lead_times(counts, lead, origin)
        kept = (counts[:, :origin] > 0).any(axis=1) & np.isfinite(demand).any(axis=1)
        if not kept.any():
            return None
        found = Estimates.of(since_introduction(counts[kept, :origin]), price[kept])
        return cls(found, price[kept], lead[kept].astype(float), counts[kept, origin:], demand[kept])

    @property
    def one_vote_each(self) -> Floats:
        """Weights under which a part with large batches says no more than another."""
        return 1 / (1 + self.found.lumps + 0.1 * self.found.rate * self.lead)

    def at_depths(self, tuning: Tuning, weight: Floats, depths: Floats) -> tuple[Floats, Floats]:
        """[figure, plan]: of the best plans from cheap to dear, and of those that promise these depths."""
        rate, streams = heavy_tailed(self.found, self.lead, tuning)
        counts = np.stack([(rate * self.lead)[:, None] * streams[..., SHARE], streams[..., VMR]], axis=2)
        bare = self.found.rate * self.lead
        typical = np.exp(np.average(np.log(np.maximum(self.price, 1e-3)), weights=bare))
        plans = replayed_plans(counts, self.price, _TAIL_PRICES / typical, self.demand, weight)
        logs = np.log(np.maximum(plans, _TINY))
        wanted = -np.log(depths * (weight @ bare))
        return plans, np.exp([np.interp(wanted, -logs[PROMISE], figure) for figure in logs])

    @property
    def drift(self) -> float:
        """The logarithm of the later demand over its forecast."""
        weight = 1 / np.sqrt(self.found.rate * (1 + self.found.lumps))
        expected = (weight * self.found.rate) @ np.isfinite(self.later).sum(axis=1)
        return math.log((weight @ np.nansum(self.later, axis=1) + 0.5) / (expected + 0.5))


def backtested(counts: Floats, price: Floats, lead_months: Floats) -> tuple[Tuning | None, Verification]:
    """No tuning if there are too few parts or months."""
    if counts.shape[1] < _LEAST_MONTHS:
        return None, UNVERIFIED
    moved = np.flatnonzero((counts > 0).any(axis=1) & (lead_months > 0))
    sample = moved[:: 1 + len(moved) // (_MOST_PARTS + 1)]
    counts = counts[sample]
    price = _filled(price[sample])
    lead = np.rint(lead_months[sample].clip(1, counts.shape[1] + 1)).astype(np.int64)
    every = (_Fold.of(counts, price, lead, round(share * counts.shape[1])) for share in _ORIGINS)
    folds = [fold for fold in every if fold is not None]
    if not folds:
        return None, UNVERIFIED
    tuning = _tuned(folds, _level(folds, counts)) if len(folds[-1].price) >= _LEAST_PARTS else None
    return tuning, _verification(folds, tuning or Tuning(), len(moved) / len(sample))


def _filled(price: Floats) -> Floats:
    return np.nan_to_num(price, nan=np.nanmedian(price) if np.isfinite(price).any() else 1.0)


def _in_lead_times(counts: Floats, lead: Ints, origin: int) -> Floats:
    ends = np.arange(origin, counts.shape[1]) + 1
    starts = np.maximum(ends - lead[:, None], 0)

    def summed(monthly: np.ndarray) -> Floats:
        running = np.pad(monthly.cumsum(axis=1), ((0, 0), (1, 0)))
        return running[:, ends] - np.take_along_axis(running, starts, axis=1)

    return np.where(summed(np.isfinite(counts)) == lead[:, None], summed(np.nan_to_num(counts)), np.nan)


def _level(folds: list[_Fold], counts: Floats) -> float:
    """The drift of all parts together, less what the ups and downs of their monthly total explain."""
    drift = float(np.mean([fold.drift for fold in folds]))
    scale = np.sqrt(np.nanvar(counts, axis=1) + np.nanmean(counts, axis=1))
    totals = np.nansum(counts / scale[:, None], axis=0)[np.isfinite(counts).any(axis=0)]
    monthly_noise = np.mean(np.diff(totals) ** 2) / 2 / totals.mean() ** 2
    noise = monthly_noise * (1 / 0.7 + 1 / 0.3) / len(totals)
    return math.exp(drift * max(1 - _DRIFT_EVIDENCE * noise / max(drift**2, _TINY), 0.0))


def _tuned(folds: list[_Fold], level: float) -> Tuning:
    """The steps that best keep the promises and use the money. Each must earn its penalty, so noise moves nothing."""
    weights = [fold.one_vote_each for fold in folds]
    untuned = np.array(
        [fold.at_depths(Tuning(level), own, _DEPTHS)[1] for fold, own in zip(folds, weights, strict=True)]
    )
    variance = _COMMON_VARIANCE + _concentration(untuned).mean(axis=0)

    def loss(tuning: Tuning) -> float:
        kept = np.zeros(len(_DEPTHS))
        for_the_money = np.zeros(len(_DEPTHS))
        for fold, weight, before in zip(folds, weights, untuned, strict=True):
            plans, now = fold.at_depths(tuning, weight, _DEPTHS)
            kept += now[BACKORDERS] / now[PROMISE] / len(folds)
            floor = before[PROMISE] / 100
            logs = np.log(np.maximum(plans[BACKORDERS], _TINY))
            at_same_money = np.maximum(np.interp(before[MONEY], plans[MONEY], logs), np.log(floor))
            for_the_money += (at_same_money - np.log(np.maximum(before[BACKORDERS], floor))) / len(folds)
        misfit = (np.log(kept + 0.01) ** 2 + for_the_money) / variance
        return float(misfit.sum()) + _STEP_PENALTY * (abs(tuning.spread) + abs(tuning.surprise))

    best = Tuning(level)
    losses = {best: loss(best)}
    for step in (1.0, 1.0, 1.0, 0.5, 0.5, 0.25):
        for name in ("surprise", "spread"):
            for tried in (best._replace(**{name: getattr(best, name) + change}) for change in (step, -step)):
                if tried not in losses:
                    losses[tried] = loss(tried)
            best = min(losses, key=losses.__getitem__)
    return best


def _concentration(figures: Floats) -> Floats:
    """[fold, depth]."""
    return np.minimum(figures[:, SQUARES] / figures[:, BACKORDERS] ** 2, 1.0)


def _verification(folds: list[_Fold], tuning: Tuning, parts_for_each: float) -> Verification:
    figures = np.array([fold.at_depths(tuning, np.ones(len(fold.price)), _CHECKED_DEPTHS)[1] for fold in folds])
    concentration = np.maximum.accumulate(_concentration(figures).mean(axis=0))
    short_parts = np.minimum.accumulate(figures[:, SHORT_PARTS].mean(axis=0))
    return Verification(_CHECKED_DEPTHS, concentration / parts_for_each, short_parts * parts_for_each)
