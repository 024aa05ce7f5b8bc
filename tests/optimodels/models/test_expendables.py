import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import optimodels
from optimodels import InputError, Instance


def run(service_level=None, **changes):
    part = {"part": "E", "price": 10, "annual_demand": 3650, "rlt_days": 25, "daily_sd": 2, "order_cost": 50}
    return optimodels.expendables(
        Instance.from_tables(parts=pd.DataFrame([part | changes])), service_level=service_level
    )


def level(**changes):
    return run(**changes).tables["levels"].iloc[0]


def test_levels_are_as_iata_publishes(instances):
    levels = optimodels.expendables(optimodels.load(instances / "three-expendables")).tables["levels"]
    assert list(levels["safety_stock"]) == pytest.approx([164.8, 71.3, 570.1], abs=0.05)
    assert list(levels["reorder_point"]) == pytest.approx([5089.4, 2334.7, 9437.8], abs=0.05)
    assert list(levels["eoq"]) == pytest.approx([12_385, 2805, 1143], abs=0.5)


@given(st.integers(1, 2000), st.floats(0, 500))
def test_order_quantity_is_the_cheapest_in_whole_lots(lot_size, order_cost):
    row, quantities = level(lot_size=lot_size, order_cost=order_cost), lot_size * np.arange(1, 5000)
    assert row["order_quantity"] == quantities[np.argmin(3650 * order_cost / quantities + 0.75 * quantities / 2)]


@pytest.mark.parametrize(("service_level", "factor"), [(None, 1.644854), ("99.99%", 3.719016), (0.3, 0)])
def test_service_level_sets_the_safety_stock(service_level, factor):
    assert level(service_level=service_level)["safety_stock"] == pytest.approx(10 * factor, abs=1e-5)


@pytest.mark.parametrize(("on_hand", "abc"), [(0, "A"), (729, "A"), (730, "B"), (3650, "B"), (3651, "C")])
def test_class_follows_yearly_turns(on_hand, abc):
    assert level(on_hand=on_hand)["abc"] == abc


@pytest.mark.parametrize(("daily_max", "limits"), [(4, [3, 4]), (2.5, [2, 3]), (0, [0, 0])])
def test_station_holds_its_largest_daily_use(daily_max, limits):
    assert level(daily_max=daily_max)[["station_min", "station_max"]].tolist() == limits


def test_no_demand_means_no_stock():
    row = level(annual_demand=0, on_hand=0)
    assert row[["safety_stock", "reorder_point", "eoq", "order_quantity", "ordering_cost", "abc"]].tolist() == [
        *[0] * 5,
        "C",
    ]


def test_free_part_is_ordered_once_a_year_with_a_warning():
    report = run(price=0)
    assert report.tables["levels"].at[0, "order_quantity"] == 3650
    assert any("a year's demand" in warning for warning in report.warnings)


def test_level_and_factor_together_are_refused_unless_the_option_replaces_both(instances):
    instance = optimodels.load(instances / "three-expendables", {"expendables.service_level": 0.9})
    with pytest.raises(InputError, match="Keep one"):
        optimodels.expendables(instance)
    assert optimodels.expendables(instance, service_level=0.99).totals["service_level"] == pytest.approx(0.99)


@given(st.floats(0.1, 40), st.sampled_from([1.0, 1.5, 6.0]), st.sampled_from([0.5, 0.9, 0.99]))
def test_the_whole_reorder_point_is_the_least_that_gives_the_service(annual, vmr, wanted):
    row = level(annual_demand=annual, rlt_days=73, daily_sd=np.sqrt(vmr * annual / 365), service_level=wanted)
    mean = annual / 5
    law = stats.poisson(mean) if vmr == 1 else stats.nbinom(mean / (vmr - 1), 1 / vmr)
    point = row["whole_reorder_point"]
    assert law.cdf(point - 1) - 1e-6 < wanted <= law.cdf(point) + 1e-6
    assert row["whole_service_level"] == pytest.approx(law.cdf(point), abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "advice", "quantity"),
    [
        ({"essentiality": 3}, "buy when needed", 0),
        ({"mel": "D"}, "buy when needed", 0),
        ({"essentiality": 1}, "stock", 1),
        ({"essentiality": 3, "window_days": 0}, "stock", 1),
        ({}, "stock if it can ground", 1),
        ({"essentiality": 3, "annual_demand": 1}, "stock", 2),
    ],
)
def test_a_slow_item_is_stocked_only_if_it_can_ground_an_aircraft(changes, advice, quantity):
    row = level(**{"annual_demand": 0.8, "daily_sd": 0.05} | changes)
    assert (row["advice"], row["advised_quantity"]) == (advice, quantity)
    assert row["order_quantity"] >= 10


def test_a_part_s_own_service_level_wins_and_a_history_fills_in_its_demand():
    parts = pd.DataFrame({"part": ["A", "B", "C"], "price": 10, "rlt_days": 30, "order_cost": 50})
    parts = parts.assign(service_level=[None, 0.999, None], annual_demand=[None, None, 500], daily_sd=[None, None, 1])
    months = pd.period_range("2023-01", periods=24, freq="M").astype(str)
    history = pd.DataFrame([[part, *[3, 0, 9, 4] * 6] for part in "ABC"], columns=["part", *months])
    levels = optimodels.expendables(Instance.from_tables(parts=parts, history=history)).tables["levels"]
    in_lead_time = levels["reorder_point"] - levels["safety_stock"]
    assert in_lead_time.tolist() == pytest.approx([48 * 30 / 365] * 2 + [500 * 30 / 365], rel=0.1)
    assert levels["service_level"].tolist() == pytest.approx([0.95, 0.999, 0.95])
    assert levels["safety_stock"][1] / levels["safety_stock"][0] == pytest.approx(3.0902 / 1.6449, rel=1e-4)
    assert levels["whole_reorder_point"][1] > levels["whole_reorder_point"][0]


def test_an_essentiality_that_cannot_be_read_only_leaves_the_advice_open():
    assert level(annual_demand=0.8, essentiality="vital?")["advice"] == "stock if it can ground"


def limited(limits, **changes):
    part = {"part": "K1", "price": 10, "rlt_days": 30, "annual_demand": 1200, "order_cost": 20, "daily_sd": 1}
    tables = {"parts": pd.DataFrame([part | changes]), "stations": pd.DataFrame({"station": ["X"], "transit_days": 1})}
    return optimodels.expendables(Instance.from_tables(**tables, limits=pd.DataFrame(limits)))


def test_a_max_shrinks_the_order_before_it_lowers_the_service():
    row = limited({"part": ["K1"], "max": 150}).tables["levels"].iloc[0]
    assert (row["whole_reorder_point"], row["order_quantity"], row["advised_quantity"]) == (108, 42, 42)
    assert (row["limited"], row["ordering_cost"]) == (True, pytest.approx(20 * 1200 / 42))
    report = limited({"max": [110]}, lot_size=10)
    left = stats.norm.cdf(100, 1200 * 30 / 365, 30**0.5)
    assert report.tables["levels"]["whole_service_level"].item() == pytest.approx(left)
    assert f"at worst K1, with {left:.1%}" in report.summary


@given(st.integers(0, 300), st.integers(0, 300), st.sampled_from([1, 12]), st.sampled_from([0, 0.4, 30, 1200]))
def test_levels_keep_within_the_limits(least, room, lot_size, demand):
    most = least + room + lot_size - 1 + (least == 0)
    report = limited({"min": [least], "max": most}, lot_size=lot_size, annual_demand=demand, essentiality=3)
    row = report.tables["levels"].iloc[0]
    for point, quantity in (("reorder_point", "order_quantity"), ("whole_reorder_point", "advised_quantity")):
        assert least - (room == 0) <= row[point] <= row[point] + row[quantity] <= most + 1e-6
        assert row[quantity] % lot_size == 0
        assert row[quantity] > 0 or row["advice"] != "stock" or not demand
    assert row["advice"] == "stock" or not least


def test_the_most_particular_limit_applies_and_one_at_a_station_is_named():
    rows = {"part": [None, "K1", "K1", "K1"], "station": [None, "DEPOT", None, "X"], "max": [0, 160, 5, 1]}
    report = limited(rows, daily_max=9)
    assert report.tables["levels"][["order_quantity", "station_max"]].to_numpy().tolist() == [[52, 5]]
    assert "limits at X are not applied" in report.warnings[0]


def test_a_max_of_nothing_gives_no_service_and_one_below_a_lot_is_refused():
    row = limited({"max": [0]}).tables["levels"].iloc[0]
    assert (row["advice"], row["investment"], row["whole_service_level"]) == ("buy when needed", 0, 0)
    with pytest.raises(InputError, match=r"row 2.*no room"):
        limited({"max": [50]}, lot_size=100)
