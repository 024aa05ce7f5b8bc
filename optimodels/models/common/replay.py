"""What a plan would have delivered on the removals that really happened."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimodels.data.demand import Demand
from optimodels.data.history import monthly_history
from optimodels.data.history_fit import DAYS_A_MONTH, fit_history
from optimodels.data.instance import Instance, table
from optimodels.inventory.performance import Performance
from optimodels.text import number
from solvers.arrays import Bools, Floats
from solvers.run import Progress

# Optimises the same targets for another demand: each part's total stock and the backorders promised, or None.
Planner = Callable[[Demand], tuple[Floats, float] | None]

_LEAST_MONTHS = 18
_MOST_HELD_OUT = 24
_WHOLE_MONTH = 0.01  # a lead time this close to whole months is whole months
_DRAWS = 200_000

_log = Progress(__name__)


@dataclass(frozen=True)
class Replay:
    """Totals to show beside the promise, and the same in words."""

    totals: dict[str, float]
    sentence: str


def replayed(plan: Performance, plan_for: Planner | None = None) -> Replay:
    """What the plan would have delivered on its history. Empty unless it rests on one that is long enough."""
    network = plan.network
    units = plan.stock.sum(axis=1).astype(float)
    return replay(network.instance, network.demand, network.lead_days, units, plan_for) or Replay({}, "")


def replay(
    instance: Instance, demand: Demand, lead_days: Floats, stock_per_part: Floats, plan_for: Planner | None
) -> Replay | None:
    """Replay the plan on its history, and, with ``plan_for``, a plan made without the last months on those months.

    None if demand does not come from a history, or that is too short or not by month.
    """
    history = monthly_history(instance) if demand.from_history.any() else None
    if history is None or history.months_each != 1 or (months := len(history.months)) < _LEAST_MONTHS:
        return None
    counts = np.where(demand.from_history[:, None], history.counts, np.nan)
    in_sample = replayed_backorders(counts, lead_days, stock_per_part)
    if np.isnan(in_sample).all():
        return None
    totals = {"in_sample_backorders": float(np.nansum(in_sample))}
    sentence = (
        f"On the {months} months that its demand was fitted to, which flatters it, this plan would have had "
        f"{number(totals['in_sample_backorders'])} backorders."
    )
    held_out = min(months // 3, _MOST_HELD_OUT)
    if plan_for is not None and (trial := _trial(instance, demand, lead_days, counts, held_out, plan_for)):
        totals = {"held_out_promise": trial[0], "held_out_backorders": trial[1]} | totals
        sentence = (
            f"A plan made the same way without the last {held_out} months promises {number(trial[0])} backorders, "
            f"and on those months would have had {number(trial[1])}. {sentence}"
        )
    left_out = np.isnan(in_sample) & (demand.annual.sum(axis=1) > 0)
    return Replay(totals, sentence + _limits(demand, left_out))


def _trial(
    instance: Instance, demand: Demand, lead_days: Floats, counts: Floats, held_out: int, plan_for: Planner
) -> tuple[float, float] | None:
    """The promise of a plan that never saw the last months, and its backorders on them."""
    _log.info("Planning again without the last %d months", held_out)
    parts = table(instance, "parts")
    earlier = counts[:, :-held_out]
    fit = fit_history(earlier, parts["price"].to_numpy(), parts["tat_days"].fillna(parts["rlt_days"]).to_numpy())
    refitted = demand.from_history
    total = demand.annual.sum(axis=1)
    scale = np.divide(fit.annual, total, out=np.ones(len(total)), where=refitted & (total > 0))
    stated_vmr = instance.tables["parts"].reindex(columns=["vmr"])["vmr"].notna().to_numpy()
    vmr = np.where(refitted & ~stated_vmr, fit.vmr, demand.vmr)
    plan = plan_for(replace(demand, annual=demand.annual * scale[:, None], vmr=vmr))
    if plan is None:
        return None
    known = np.isfinite(earlier).any(axis=1)  # a part that came later could not have been planned
    backorders = replayed_backorders(counts, lead_days, plan[0], last_months=held_out)[known]
    return None if np.isnan(backorders).all() else (float(plan[1]), float(np.nansum(backorders)))


def _limits(demand: Demand, left_out: Bools) -> str:
    limits = " The replay pools each part's stock over all stations." if len(demand.stations) > 1 else ""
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
