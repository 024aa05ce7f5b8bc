import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import optimodels
from optimodels import InputError, Instance


def shop_with(*consumables, arrivals=(10, 10)):
    groups = pd.DataFrame({"group": ["A", "B"], "weekly_arrivals": arrivals, "lead_weeks": [4, 2]})
    rows = pd.DataFrame(consumables, columns=["part", "group", "price", "weekly_arrivals"])
    return Instance.from_tables(groups=groups, **({"consumables": rows} if consumables else {}))


def test_waiting_is_as_published_for_klm(instances):
    report = optimodels.waiting(optimodels.load(instances / "waiting-rotables"))
    groups = report.tables["groups"]
    assert list(groups["expected"]) == pytest.approx([307.1, 162.8, 79.2], abs=0.05)
    assert list(groups["sd"]) == pytest.approx([17.52, 12.76, 8.90], abs=0.005)
    assert (report.totals["expected"], report.totals["sd"]) == pytest.approx((549.12, 23.43), abs=0.005)
    assert list(groups["out_of_line"]) == [True, True, False]
    assert groups["p_value"][2] == pytest.approx(2 * stats.poisson.sf(90, 79.2))
    assert report.totals["value"] == pytest.approx(307.12 * 12_000 + 162.8 * 18_000 + 79.2 * 25_000)


@given(st.floats(1e-6, 1e6))
def test_quantiles_are_poissons(arrivals):
    groups = optimodels.waiting(shop_with(arrivals=(arrivals, 0))).tables["groups"]
    expected = [list(stats.poisson.ppf([0.05, 0.5, 0.95], 4 * arrivals)), [0, 0, 0]]
    assert groups[["p05", "p50", "p95"]].to_numpy().tolist() == expected
    assert not groups["out_of_line"].any()


def test_mean_and_spread_match_a_simulated_queue_with_skewed_lead_times():
    random = np.random.default_rng(0)
    arrive = random.exponential(0.1, 400_000).cumsum()
    leave, days = np.sort(arrive + random.gamma(0.5, 8, len(arrive))), np.arange(200, arrive[-1])
    counts = np.searchsorted(arrive, days) - np.searchsorted(leave, days)
    group = optimodels.waiting(shop_with()).tables["groups"].iloc[0]
    assert (group["expected"], group["sd"]) == pytest.approx((counts.mean(), counts.std()), rel=0.03)


def test_curves_follow_price_and_lead_time():
    tables = optimodels.waiting(shop_with(("x", "A", 5, 1), ("y", "B", 5, 2), ("z", "A", 20, 3))).tables
    assert tables["threshold"].to_numpy().tolist() == [[0, 0, 0, 60], [5, 2, 10, 52], [20, 3, 30, 40]]
    assert tables["lead_time"].set_index("factor").loc[0.5, ["lead_weeks", "expected"]].tolist() == [1.5, 30]


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 10)), min_size=1, max_size=8), st.integers(0, 150))
def test_budget_stocks_what_enumeration_finds(items, budget):
    rows = [(f"c{index}", "A", price, tenths / 10) for index, (price, tenths) in enumerate(items)]
    report = optimodels.waiting(shop_with(*rows), budget=budget)
    sums = np.array(list(itertools.product([0, 1], repeat=len(items)))) @ np.array(items)
    assert report.totals["expected"] == pytest.approx(60 - 0.4 * sums[sums[:, 0] <= budget, 1].max())
    assert report.objective == pytest.approx(report.totals["expected"])
    assert report.totals["investment"] <= budget
    assert report.totals["expected"] <= report.totals["expected_by_threshold"] + 1e-9


def test_consumable_of_two_groups_is_bought_once():
    report = optimodels.waiting(shop_with(("x", "A", 5, 1), ("x", "B", 5, 1)), budget=5)
    assert list(report.tables["groups"]["expected"]) == [36, 18]


def test_consumables_cannot_end_more_waiting_than_there_is():
    report = optimodels.waiting(shop_with(("x", "A", 1, 9), ("y", "A", 1, 9)), budget=2)
    assert list(report.tables["groups"]["expected"]) == [0, 20]
    assert any("scaled down" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("rows", "words"), [((), "needs consumables"), ((("x", "A", 5, 1), ("x", "B", 6, 1)), "another price")]
)
def test_bad_input_names_its_cause(rows, words):
    with pytest.raises(InputError, match=words):
        optimodels.waiting(shop_with(*rows), budget=10)


@pytest.mark.parametrize(("budget", "share"), [(5000, "16.4%"), (50000, "54.1%")])
def test_the_answer_says_how_much_of_the_waiting_ends(budget, share):
    report = optimodels.waiting(optimodels.load("waiting-rotables"), budget=budget)
    assert f"to end {share} of the waiting." in report.summary
    assert f"{report.tables['consumables']['waiting'].sum() / report.totals['expected_before']:.1%}" == share
