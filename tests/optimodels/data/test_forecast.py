"""The calibrated forecast, on made-up histories whose future is known, and on public ones."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from benchmarks.history import History, trials
from optimodels import Instance
from optimodels.data.demand import demand_of
from optimodels.data.forecast import calibrated_forecast, plain_forecast
from optimodels.data.history_fit import DAYS_A_MONTH, fit_history
from optimodels.data.streams import SHARE, SURPRISE
from optimodels.reading.history.coverage import jump_in

pytestmark = pytest.mark.usefixtures("no_charts")
PARTS, MONTHS = 2000, 60


def made_up(kind):
    random = np.random.default_rng(3)
    shape = (PARTS, MONTHS)
    rate = random.lognormal(0, 1, (PARTS, 1))
    moves = random.random(shape) < random.beta(1, 3, (PARTS, 1))
    counts = {
        "steady": random.poisson(rate, shape),
        "falling": random.poisson(rate * 0.985 ** np.arange(MONTHS) * random.gamma(2, 0.5, shape)),
        "heavy": moves * np.ceil(3 * rate * random.lognormal(0, 0.9, shape)),
    }[kind]
    lead_days = random.integers(1, 4, PARTS) * DAYS_A_MONTH
    return History(counts.astype(float), random.lognormal(4, 1, PARTS), lead_days).split(0.7)


def instance_of(counts, settings=None, **tables):
    names = [f"P{number}" for number in range(len(counts))]
    months = pd.period_range("2015-01", periods=counts.shape[1], freq="M").astype(str)
    parts = pd.DataFrame({"part": names, "price": 10.0 + np.arange(len(counts)), "tat_days": 60})
    history = pd.DataFrame(counts, columns=months).assign(part=names)
    return Instance.from_tables(settings, **{"parts": parts, "history": history} | tables)


@pytest.mark.parametrize("kind", ["steady", "heavy"])
def test_the_promise_holds_on_months_that_it_never_saw(kind):
    for trial in trials(made_up(kind), (0.1, 0.03), with_rivals=False):
        assert 1 / 1.5 < trial["ratio"] < 1.5
        assert trial["held"]
        assert not trial["unverified"]


@pytest.mark.parametrize("name", ["raf", "carparts"])
def test_the_promise_holds_on_public_histories(outside_data, name):
    [trial] = trials(History.read(outside_data, name).split(0.7), (0.03,), with_rivals=False)
    assert 1 / 1.5 < trial["ratio"] < 1.5
    assert trial["held"]


def test_steady_demand_stays_poisson_and_falling_demand_is_followed():
    steady, falling = (
        calibrated_forecast(each.early, each.price, each.lead_days) for each in map(made_up, ("steady", "falling"))
    )
    assert steady.annual.sum() == pytest.approx(12 * made_up("steady").early.mean(axis=1).sum(), rel=0.02)
    assert np.median(steady.streams[:, 0, 1]) < 1.1
    history = made_up("falling")
    [trial] = trials(history, (0.1,), with_rivals=False)
    assert 1 / 1.5 < trial["ratio"] < 1
    plain = fit_history(history.early, history.price, history.lead_days)
    later = 12 * history.counts[:, history.seen :].mean(axis=1).sum()
    assert abs(falling.annual.sum() / later - 1) < abs(plain.annual.sum() / later - 1) / 2


def test_a_target_applies_to_the_forecast_and_one_too_deep_names_the_deepest():
    instance = instance_of(made_up("heavy").early)
    deep = optimodels.allocate(instance, backorders=0.5, gap=1e-3)
    [warning] = deep.warnings
    assert deep.totals["forecast_low"] == 0 < deep.totals["forecast_backorders"] <= 0.5 < deep.totals["forecast_high"]
    deepest = float(warning.rpartition("about ")[2].rstrip("."))
    verified = optimodels.allocate(instance, backorders=1.01 * deepest, gap=1e-3)
    assert not verified.warnings
    assert verified.totals["forecast_low"] > 0
    assert optimodels.evaluate(instance, plan=verified).totals["forecast_high"] == verified.totals["forecast_high"]


def test_a_few_parts_verify_nothing():
    report = optimodels.allocate(instance_of(made_up("steady").early[:8]), backorders=1)
    assert "too few parts or months to verify" in report.warnings[0]


def test_the_plain_setting_gives_the_plain_fit_and_no_forecast():
    counts = made_up("heavy").early[:100]
    instance = instance_of(counts, {"history.fit": "plain"})
    fit = fit_history(counts, instance.tables["parts"]["price"].to_numpy(), np.full(100, 60.0))
    assert demand_of(instance).vmr == pytest.approx(fit.vmr)
    assert "forecast_low" not in optimodels.allocate(instance, backorders=20, gap=1e-3).totals


def test_a_dormant_part_is_forecast_as_other_idle_parts_woke():
    random = np.random.default_rng(0)
    chance = np.where(np.arange(2000) < 500, 0.3, 0.02)[:, None]
    counts = 4.0 * (random.random((2000, 36)) < chance)
    idle = ~counts.any(axis=1)
    forecast = calibrated_forecast(counts, random.lognormal(3, 1, 2000), np.full(2000, 30.0))
    assert forecast.annual[idle].mean() == pytest.approx(12 * 0.02 * 4, rel=0.15)


def catalogue(random, parts, months):
    """Slow parts, of which some move in ones and some in packs."""
    size = random.choice([1, 2, 10, 80], (parts, 1)) * random.lognormal(0, random.choice([0, 0.9]), (parts, months))
    return (random.random((parts, months)) < random.beta(1, 6, (parts, 1))) * np.ceil(size)


@settings(max_examples=60)
@given(
    st.integers(0, 10_000),
    st.sampled_from([0, 3, 25, 45, 120]),
    st.sampled_from([6, 12, 36]),
    st.sampled_from([calibrated_forecast, plain_forecast]),
    st.booleans(),
)
def test_a_forecast_rises_with_the_parts_own_removals(seed, others, months, forecast, some_come_late):
    random = np.random.default_rng(seed)
    rest = catalogue(random, others, months)
    rest[: others // 2, : some_come_late * 2 * months // 3] = 0
    own = np.zeros((7, months))
    when = random.choice(months, 3, replace=False)
    own[:, when] = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1], [2, 0, 0], [2, 2, 0], [30, 0, 0]]
    price = np.append(np.full(7, 50.0), random.lognormal(4, 1, others))
    annual = forecast(np.vstack([own, rest]), price, np.full(len(price), 60.0)).annual
    # Where old months count for less, the ceiling is found in steps, and so only to within a trace.
    for less, more in [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5), (2, 5), (4, 6)]:
        assert annual[less] <= annual[more] * 1.01


@pytest.mark.parametrize("fit", ["calibrated", "plain"])
@pytest.mark.parametrize("units", [1, 2, 10])
@pytest.mark.parametrize("others", [0, 20])
def test_one_removal_in_a_small_catalogue_needs_a_stock_of_a_few_such(fit, units, others):
    """The others, however lumpy, get no stock: only the one part has a target."""
    counts = np.vstack([units * (np.arange(12) == 6), catalogue(np.random.default_rng(1), others, 12)])
    instance = instance_of(counts, {"history.fit": fit, "target.essentiality_1_fill_rate": 0.95})
    parts = instance.tables["parts"].assign(tat_days=30, essentiality=[1] + [3] * others)
    assert units <= optimodels.allocate(instance.with_tables(parts=parts)).tables["parts"]["stock"][0] <= 4 * units


def test_surprises_are_allowed_for_only_where_batches_have_been_seen_to_vary():
    def has_surprises(*counts):
        forecast = calibrated_forecast(np.array(counts, float), np.ones(len(counts)), np.full(len(counts), 30.0))
        return list(forecast.streams[:, SURPRISE, SHARE] > 1e-9)

    assert has_surprises([0, 5, 0, 0, 5, 0]) == [False]
    assert has_surprises([0, 5, 0, 0, 0, 0], [2, 0, 30, 0, 2, 0]) == [False, True]
    random = np.random.default_rng(0)
    in_packs = (random.random((200, 24)) < 0.1) * random.choice([1.0, 80.0], (200, 1))
    assert not any(has_surprises(*in_packs))


def test_a_part_that_drifts_does_not_shorten_the_memory_of_a_slow_one():
    counts = np.array([np.arange(48.0), np.zeros(48), np.arange(48) == 47])
    assert list(calibrated_forecast(counts, np.ones(3), np.full(3, 30.0)).annual[1:]) == pytest.approx([1 / 8, 1 / 4])


@pytest.mark.parametrize(
    ("unrecorded", "cure"), [(slice(0, 24), "start.*2017-01-01"), (slice(24, None), "end.*2016-12-31")]
)
def test_parts_that_start_or_stop_being_recorded_together_are_questioned(unrecorded, cure):
    counts = np.random.default_rng(0).poisson(0.3, (120, 36)).astype(float)

    def questions():
        return [each for each in optimodels.check(instance_of(counts)).warnings if "Were they recorded" in each]

    assert not questions()
    counts[:50, unrecorded] = 0
    [question] = questions()
    assert re.search(cure, question)
    counts[:50, unrecorded] = np.nan
    assert not questions()


@given(st.integers(0, 10_000), st.sampled_from([20, 200, 2000]), st.sampled_from([6, 14, 60]))
def test_a_whole_record_is_not_questioned(seed, parts, months):
    assert jump_in(catalogue(np.random.default_rng(seed), parts, months)) is None


def test_a_new_part_is_forecast_from_the_months_since_it_came():
    counts = np.array([[0.0] * 40 + [3] * 8, [0.0] * 47 + [3]])
    new, once = calibrated_forecast(counts, np.ones(2), np.full(2, 30.0)).annual
    assert new == pytest.approx(36)
    assert once < 12


def test_a_part_may_next_be_removed_where_it_never_was():
    """Every part is as likely to be removed at each station, but each has had only a few removals."""
    random = np.random.default_rng(0)
    stations = pd.DataFrame({"station": list("ABCDE"), "transit_days": 1})
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(random.integers(0, 1096, 600), "D")
    parts = [f"P{number}" for number in random.integers(0, 200, 600)]
    history = pd.DataFrame({"part": parts, "station": random.choice(stations["station"], 600), "date": days})
    annual = demand_of(instance_of(np.zeros((200, 1)), stations=stations, history=history)).annual
    assert annual / annual.sum(axis=1, keepdims=True) == pytest.approx(np.full((200, 5), 0.2), abs=0.15)


def test_the_simulator_plays_the_forecast_with_its_surprises():
    stations = pd.DataFrame({"station": ["A", "B"], "transit_days": [0.5, 3]})
    instance = instance_of(np.minimum(made_up("heavy").early[:60, :20], 6), stations=stations)
    plan = optimodels.allocate(instance, backorders=5, gap=1e-3)
    assert optimodels.simulate(instance, plan=plan, years=400).totals["backorders"] == pytest.approx(5, rel=0.05)
