"""Whether a difference between solvers is real: intervals, mean ranks, and a paired test for each pair.

Runs on one instance are not independent, so each instance is one sample, with the mean of its seeds. Where there is
only one instance, its seeds are the samples, and the figures say nothing of others.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from optimodels.studies.compare.scoring import LEAST_EXCESS, log_seconds

LEVEL = 0.05
_PAIR_COLUMNS = ["measure", "solver", "other", "samples", "better", "worse", "p_value", "differs"]


def _samples(runs: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """[sample, solver]."""
    sample = runs["instance" if runs["instance"].nunique() > 1 else "seed"]
    return values.groupby([sample, runs["solver"]]).mean().unstack()[runs["solver"].unique()]


def _quality(runs: pd.DataFrame, gap: float) -> pd.Series:
    """The excess, of which less than the gap is none. No plan is worse than any, unless there is proved to be none."""
    excess = runs["excess"].mask(runs["status"] == "infeasible", 0.0)
    return excess.mask(excess <= max(gap, LEAST_EXCESS), 0.0).fillna(np.inf)


def with_intervals(summary: pd.DataFrame, runs: pd.DataFrame, gap: float, time_limit: float) -> pd.DataFrame:
    """And with the mean rank: by the plan, and among equal plans by the seconds."""
    seconds, quality = log_seconds(runs, time_limit), _quality(runs, gap)
    order = pd.DataFrame({"plan": quality, "seconds": seconds.where(quality < np.inf, 0.0)})
    ranks = order.groupby(["plan", "seconds"]).ngroup().groupby([runs["instance"], runs["seed"]]).rank()
    mean = summary.set_index("solver")
    excess = _samples(runs, runs["excess"])
    of_excess, of_seconds = _half_width(excess), _half_width(_samples(runs, seconds))
    columns = {
        "mean_rank": _samples(runs, ranks).mean(),
        "excess_low": (excess.mean() - of_excess).clip(lower=0),
        "excess_high": excess.mean() + of_excess,
        "seconds_low": mean["seconds"] / np.exp(of_seconds),
        "seconds_high": mean["seconds"] * np.exp(of_seconds),
    }
    return mean.assign(**columns).reset_index()


def _half_width(samples: pd.DataFrame) -> pd.Series:
    """Of Student's interval for each solver's mean. One sample gives none."""
    return samples.sem() * stats.t.ppf(1 - LEVEL / 2, samples.count() - 1)


def pairs(runs: pd.DataFrame, gap: float, time_limit: float) -> pd.DataFrame:
    """Wilcoxon's signed-rank test, with Holm's correction for the number of pairs of each measure."""
    quality = _quality(runs, gap)
    beyond_any = 1 + 2 * quality.where(quality < np.inf, 0.0).max()  # the test needs only the order of the differences
    measures = {"excess": quality.clip(upper=beyond_any), "seconds": log_seconds(runs, time_limit)}
    rows = []
    for measure, values in measures.items():
        samples = _samples(runs, values)
        named = [_leader_first(samples, *pair) for pair in combinations(samples, 2)]
        gains = [(samples[other] - samples[one]).to_numpy() for one, other in named]
        chances = _holm(np.array([stats.wilcoxon(each[each != 0]).pvalue if each.any() else 1.0 for each in gains]))
        rows += [
            (measure, *pair, len(each), int((each > 0).sum()), int((each < 0).sum()), chance, chance < LEVEL)
            for pair, each, chance in zip(named, gains, chances, strict=True)
        ]
    return pd.DataFrame(rows, columns=_PAIR_COLUMNS)


def _leader_first(samples: pd.DataFrame, one: str, other: str) -> tuple[str, str]:
    """By the sum of signed ranks, as the test goes."""
    gains = (samples[other] - samples[one]).loc[lambda each: each != 0]
    return (one, other) if (np.sign(gains) * gains.abs().rank()).sum() >= 0 else (other, one)


def _holm(chances: np.ndarray) -> np.ndarray:
    order = np.argsort(chances)
    adjusted = np.empty(len(chances))
    adjusted[order] = np.maximum.accumulate(chances[order] * np.arange(len(chances), 0, -1))
    return adjusted.clip(max=1.0)
