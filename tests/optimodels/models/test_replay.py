import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from benchmarks.history import SAME_MONEY, Raf
from optimodels import Instance
from optimodels.data.demand import demand_of
from optimodels.data.history_fit import DAYS_A_MONTH
from optimodels.models.common.replay import replay, replayed_backorders


@given(arrays(float, 12, elements=st.sampled_from([0, 0, 1, 7, np.nan])), st.integers(0, 14), st.integers(0, 9))
def test_replay_is_the_mean_excess_over_observed_lead_times(counts, lead_months, stock):
    windows = [counts[end - lead_months : end] for end in range(max(lead_months, 5), 13) if counts[end - 1] >= 0]
    excess = [max(window.sum() - stock, 0) for window in windows if np.isfinite(window).all()]
    replayed = replayed_backorders(counts[None], np.array([lead_months * DAYS_A_MONTH]), np.array([stock]), 8)
    assert replayed[0] == pytest.approx(np.mean(excess) if excess else np.nan, nan_ok=True)


@pytest.mark.parametrize("lead_days", [0.2, 10, 45])
@pytest.mark.parametrize("vmr", [1.0001, 5])
def test_lead_time_between_whole_months_replays_to_the_theory(lead_days, vmr):
    counts = np.random.default_rng(0).negative_binomial(6 / (vmr - 1), 1 / vmr, (300, 240)).astype(float)
    mean = 6 * lead_days / DAYS_A_MONTH
    stock, units = round(mean), np.arange(200)
    expected = stats.nbinom.pmf(units, mean / (vmr - 1), 1 / vmr) @ np.maximum(units - stock, 0)
    replayed = replayed_backorders(counts, np.full(300, lead_days), np.full(300, stock))
    assert replayed.mean() == pytest.approx(expected, rel=0.06)


def replay_of(monthly, plan_for, **other_part):
    """One part with this history, a lead time of one month and a stock of 3."""
    months = pd.period_range("2020-01", periods=len(monthly), freq="M").astype(str)
    history = pd.DataFrame([{"part": "A"} | dict(zip(months, monthly, strict=True))])
    parts = pd.DataFrame([{"part": "A"}, *([other_part] if other_part else [])]).assign(price=1, tat_days=DAYS_A_MONTH)
    instance = Instance.from_tables(parts=parts, history=history)
    return replay(instance, demand_of(instance), np.full(len(parts), DAYS_A_MONTH), np.full(len(parts), 3.0), plan_for)


def test_held_out_months_reach_neither_the_fit_nor_the_plan():
    seen = []

    def plan_for(demand):
        seen.append(demand.annual.sum())
        return np.array([2.0]), 0.25

    result = replay_of([2] * 16 + [9] * 8, plan_for)
    assert seen == pytest.approx([24])
    assert result.totals == {"held_out_promise": 0.25, "held_out_backorders": 7, "in_sample_backorders": 2}
    assert "without the last 8 months" in result.sentence


@pytest.mark.parametrize("plan_for", [None, lambda demand: None])
def test_without_a_second_plan_the_replay_is_named_as_in_sample(plan_for):
    result = replay_of([4] * 18, plan_for)
    assert result.totals == {"in_sample_backorders": 1}
    assert "flatters" in result.sentence


def test_short_history_has_no_replay():
    assert replay_of([4] * 17, None) is None


def test_parts_with_no_history_are_said_to_be_left_out():
    assert "leaves out 1 of the parts" in replay_of([4] * 18, None, part="B", annual_demand=5).sentence


def test_raf_plan_survives_two_years_that_it_never_saw(outside_data):
    raf = Raf.read(outside_data)
    trial = raf.trial(*raf.fits()["optimodels"], budget=SAME_MONEY)
    assert trial["replayed"] < 750
    assert 1 / 1.5 < trial["replayed"] / trial["promised"] < 1.5
