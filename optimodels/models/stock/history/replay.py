"""What a plan would have delivered on the removals that really happened."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optimodels.data.demand import Demand, demand_of
from optimodels.data.history import MonthlyHistory, monthly_history
from optimodels.data.history_fit import DAYS_A_MONTH
from optimodels.data.instance import Instance
from optimodels.errors import InputError
from optimodels.inventory.performance import Performance
from optimodels.inventory.turnaround import with_turnarounds
from optimodels.models.stock.history.interval import forecast_of
from optimodels.search.job import Job
from optimodels.text import number
from solvers.arrays import Bools, Floats
from solvers.runtime.run import Progress

# Optimises the same targets for another demand.
Planner = Callable[[Demand], Performance | None]

_LEAST_MONTHS = 18
_MOST_HELD_OUT = 24
_WHOLE_MONTH = 0.01  # a lead time this close to whole months is whole months
_DRAWS = 200_000
_MOST_PLAYED = 5e6  # units, each of which is an event

_log = Progress(__name__)


@dataclass(frozen=True)
class Replay:
    """Totals to show beside the promise, and the same in words."""

    totals: dict[str, float]
    sentence: str


def replayed(job: Job, plan: Performance, plan_for: Planner | None = None) -> Replay:
    """The forecast's interval, and what the plan would have delivered on its history. Empty if it rests on none."""
    totals, sentence = forecast_of(plan, job.warnings)
    tested = _replay(job.instance, plan, plan_for) or Replay({}, "")
    return Replay(totals | tested.totals, f"{sentence} {tested.sentence}".strip())


def _replay(instance: Instance, plan: Performance, plan_for: Planner | None) -> Replay | None:
    """The plan on its history and, with ``plan_for``, a plan made without the last months on those months.

    None if demand does not come from a history, or that is too short or not by month. Nor does every policy allow it,
    and it would leave out a plan's offers.
    """
    demand = plan.network.demand
    is_possible = plan.before_offers is None and not plan.network.policy.unsupported("replay")
    history = monthly_history(instance) if demand.from_history.any() and is_possible else None
    if history is None or history.months_each != 1 or (months := len(history.months)) < _LEAST_MONTHS:
        return None
    in_sample = _backorders(plan, history, months)
    if np.isnan(in_sample).all():
        return None
    totals = {"in_sample_backorders": float(np.nansum(in_sample))}
    sentence = (
        f"On the {months} months that its demand was fitted to, which flatters it, this plan would have had "
        f"{number(totals['in_sample_backorders'])} backorders."
    )
    held_out = min(months // 3, _MOST_HELD_OUT)
    if plan_for is not None and (trial := _trial(instance, history, held_out, plan_for)):
        totals = {"held_out_promise": trial[0], "held_out_backorders": trial[1]} | totals
        sentence = (
            f"A plan made the same way without the last {held_out} months promises {number(trial[0])} backorders, "
            f"and on those months would have had {number(trial[1])}. {sentence}"
        )
    left_out = np.isnan(in_sample) & (demand.annual.sum(axis=1) > 0)
    return Replay(totals, sentence + _limits(plan, history, left_out))


def _trial(instance: Instance, history: MonthlyHistory, held_out: int, plan_for: Planner) -> tuple[float, float] | None:
    """The promise of a plan that never saw the last months, and its backorders on them."""
    _log.info("Planning again without the last %d months", held_out)
    try:
        demand = demand_of(with_turnarounds(instance, []), held_out)
    except InputError:  # the earlier months have too few parts to fit a cv
        return None
    if (earlier := plan_for(demand)) is None:
        return None
    known = np.isfinite(history.counts[:, :-held_out]).any(axis=1)  # a part that came later could not be planned
    backorders = _backorders(earlier, history, held_out)[known]
    return None if np.isnan(backorders).all() else (earlier.backorders, float(np.nansum(backorders)))


def _is_by_station(plan: Performance, history: MonthlyHistory) -> bool:
    return not plan.network.one_site and history.entries is not None and history.entries.units.sum() <= _MOST_PLAYED


def _backorders(plan: Performance, history: MonthlyHistory, last_months: int) -> Floats:
    """[part]: the mean in those months, or NaN where none of them follows a lead time that was observed."""
    network = plan.network
    fitted = network.demand.from_history
    counts = np.where(fitted[:, None], history.counts, np.nan)
    if not _is_by_station(plan, history):
        return replayed_backorders(counts, network.lead_days, plan.stock.sum(axis=1).astype(float), last_months)
    from optimodels.models.stock.history.by_station import backorders_by_month  # late, as it loads the simulator

    moved = (counts > 0).any(axis=1)
    evenness = np.ones(len(counts))
    evenness[moved] = _evenness(counts[moved])
    month = np.arange(counts.shape[1])
    last_gap = np.maximum.accumulate(np.where(np.isnan(counts), month, -1), axis=1)
    is_warm = (month - last_gap - 1 >= np.ceil(network.lead_days / DAYS_A_MONTH)[:, None])[:, -last_months:]
    total = (backorders_by_month(plan, history, fitted, evenness)[:, -last_months:] * is_warm).sum(axis=1)
    return total / np.where(is_warm.any(axis=1), is_warm.sum(axis=1), np.nan)


def _limits(plan: Performance, history: MonthlyHistory, left_out: Bools) -> str:
    limits = ""
    if _is_by_station(plan, history):
        limits = " The replay follows each removal at its station."
    elif len(plan.network.demand.stations) > 1:
        limits = " The replay pools each part's stock over all stations."
    if left_out.any():
        limits += f" It leaves out {left_out.sum():,} of the parts, for lack of a lead time's history."
    return limits


def replayed_backorders(counts: Floats, lead_days: Floats, stock: Floats, last_months: int | None = None) -> Floats:
    """For each part, the mean over month-ends of (removals in the last lead time − stock)⁺.

    Only month-ends whose whole lead time was observed count. A part with none gets NaN.
    """
    months = counts.shape[1]
    lead_months = np.minimum(lead_days / DAYS_A_MONTH, months + 1)
    whole = np.floor(lead_months + _WHOLE_MONTH).astype(int)
    fraction = np.where(lead_months - whole > _WHOLE_MONTH * (whole > 0), lead_months - whole, 0.0)
    units, observed = (np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in (np.nan_to_num(counts), counts >= 0))
    ends = np.arange(months - (last_months or months), months) + 1

    def in_last(running: np.ndarray, span: np.ndarray) -> Floats:
        return running[:, ends] - np.take_along_axis(running, np.maximum(ends - span[:, None], 0), axis=1)

    touched = np.maximum(whole + (fraction > 0), 1)
    complete = in_last(observed, touched) == touched[:, None]
    short = in_last(units, whole) - stock[:, None]
    in_split_month = (in_last(units, touched) - in_last(units, whole)) * (fraction > 0)[:, None]
    backorders = np.maximum(short, 0.0)
    part, end = np.nonzero(complete & (in_split_month > 0) & (short + in_split_month > 0))
    if len(part):
        split, owner = np.unique(part, return_inverse=True)
        evenness = _evenness(counts[split])[owner]
        backorders[part, end] = _with_share_of_month(
            short[part, end], in_split_month[part, end], fraction[part], evenness
        )
    month_ends = complete.sum(axis=1)
    return (backorders * complete).sum(axis=1) / np.where(month_ends > 0, month_ends, np.nan)


def _evenness(counts: Floats) -> Floats:
    """The size of a month's negative binomial: small for lumps, and all but infinite for Poisson removals."""
    mean = np.nanmean(counts, axis=1)
    months = np.isfinite(counts).sum(axis=1)
    variance = np.nanvar(counts, axis=1) * months / np.maximum(months - 1, 1)
    return mean / np.maximum(variance / mean - 1, 1e-6)


def _with_share_of_month(short: Floats, removals: Floats, fraction: Floats, evenness: Floats) -> Floats:
    """``E(short + X)⁺``, with ``X`` the beta-binomial share of a month's removals in its last ``fraction``."""
    random = np.random.default_rng(0)
    draws = (int(np.clip(_DRAWS // len(short), 1, 1000)), len(short))
    share = random.beta(fraction * evenness, (1 - fraction) * evenness, draws)
    return np.maximum(short + random.binomial(np.ceil(removals).astype(np.int64), share), 0).mean(axis=0)
