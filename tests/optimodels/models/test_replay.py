from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from optimodels import Instance
from optimodels.data.demand import demand_of
from optimodels.data.history_fit import DAYS_A_MONTH
from optimodels.inventory.performance import Performance
from optimodels.models.stock.history.replay import replayed, replayed_backorders
from optimodels.policies.choosing import network_of
from optimodels.search.job import Job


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


def plan_of(instance, stock):
    network = network_of(instance)
    return Performance.of(network, np.broadcast_to(stock, network.low.shape))


def replay_of(monthly, plan_for, **other_part):
    """One part with this history, a lead time of one month and a stock of 3."""
    months = pd.period_range("2020-01", periods=len(monthly), freq="M").astype(str)
    history = pd.DataFrame([{"part": "A"} | dict(zip(months, monthly, strict=True))])
    parts = pd.DataFrame([{"part": "A"}, *([other_part] if other_part else [])]).assign(price=1, tat_days=DAYS_A_MONTH)
    instance = Instance.from_tables({"history.fit": "plain"}, parts=parts, history=history)
    plan = plan_of(instance, 3)
    return replayed(Job("evaluate", instance), plan, plan_for and partial(plan_for, plan.network))


def test_held_out_months_reach_neither_the_fit_nor_the_plan():
    seen = []

    def plan_for(network, demand):
        seen.append(Performance.of(network.with_demand(demand), np.array([[2]])))
        return seen[0]

    result = replay_of([2] * 16 + [9] * 8, plan_for)
    assert seen[0].network.demand.annual.sum() == pytest.approx(24)
    assert result.totals == {
        "held_out_promise": seen[0].backorders,
        "held_out_backorders": 7,
        "in_sample_backorders": 2,
    }
    assert "without the last 8 months" in result.sentence


@pytest.mark.parametrize("plan_for", [None, lambda network, demand: None])
def test_without_a_second_plan_the_replay_is_named_as_in_sample(plan_for):
    result = replay_of([4] * 18, plan_for)
    assert result.totals == {"in_sample_backorders": 1}
    assert "flatters" in result.sentence


def test_short_history_has_no_replay():
    assert replay_of([4] * 17, None).totals == {}


def test_parts_with_no_history_are_said_to_be_left_out():
    assert "leaves out 1 of the parts" in replay_of([4] * 18, None, part="B", annual_demand=5).sentence


STATIONS = pd.DataFrame({"station": ["HUB", "FAR"], "transit_days": [0, 5]})


@pytest.mark.parametrize(("stock", "days_late"), [([1, 0, 0], 5), ([0, 0, 1], 0), ([0, 1, 0], 15)])
def test_a_history_by_station_tests_where_the_stock_is(stock, days_late):
    """One removal a month at the far station, of a part that is back in ten days."""
    dates = pd.date_range("2020-01-01", periods=24, freq="MS") + pd.to_timedelta(np.arange(24) % 3, "D")
    instance = Instance.from_tables(
        {"history.start": "2020-01-01", "history.end": "2021-12-31"},
        parts=pd.DataFrame({"part": ["A"], "price": 1, "tat_days": 10}),
        stations=STATIONS,
        history=pd.DataFrame({"part": "A", "station": "FAR", "date": dates}),
    )
    result = replayed(Job("evaluate", instance), plan_of(instance, stock))
    assert result.totals["in_sample_backorders"] == pytest.approx(days_late / DAYS_A_MONTH, abs=1e-9)
    assert "at its station" in result.sentence


@pytest.mark.parametrize("vmr", [1.0001, 4])
def test_monthly_totals_by_station_replay_to_the_model(vmr):
    random = np.random.default_rng(0)
    names = [f"P{number}" for number in range(300)]
    months = pd.period_range("2000-01", periods=120, freq="M").astype(str)
    counts = random.negative_binomial(np.tile([[3], [1]], (300, 1)) / (vmr - 1), 1 / vmr, (600, 120))
    history = pd.DataFrame(counts, columns=months).assign(part=np.repeat(names, 2), station=["HUB", "FAR"] * 300)
    parts = pd.DataFrame({"part": names, "price": 1, "tat_days": 20, "vmr": vmr})
    instance = Instance.from_tables({"history.fit": "plain"}, parts=parts, stations=STATIONS, history=history)
    plan = plan_of(instance, [2, 1, 1])
    assert replayed(Job("evaluate", instance), plan).totals["in_sample_backorders"] == pytest.approx(
        plan.backorders, rel=0.05
    )


def test_held_out_months_do_not_say_where_the_removals_are():
    months = pd.period_range("2020-01", periods=24, freq="M").astype(str)
    history = pd.DataFrame([[2] * 16 + [0] * 8, [0] * 16 + [2] * 8], columns=months)
    parts = pd.DataFrame({"part": ["A"], "price": 1, "tat_days": 10})
    instance = Instance.from_tables(
        parts=parts, stations=STATIONS, history=history.assign(part="A", station=["HUB", "FAR"])
    )
    assert demand_of(instance, months_held_out=8).annual.tolist() == [[pytest.approx(24), 0]]
