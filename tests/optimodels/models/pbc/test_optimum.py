"""Small contracts against enumeration, with formulas that share no code with the model."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from optimodels import pbc
from optimodels.data.generate_contract import contract_instance
from optimodels.models.pbc.contract import Delivery
from tests.contracts import AIRCRAFT, STANDARD_DAYS, contracts, every_plan, small_contract

PUBLISHED = {"contract.availability": "published"}


@given(contracts, st.sampled_from([0, 0.5, 0.95, 0.999, 0.999999]))
def test_the_cheapest_plan_is_the_enumerated_one(terms, target):
    instance = small_contract(*terms)
    plans = every_plan(instance, *terms[1:]).query("availability >= @target")
    report = pbc(instance, availability=target, gap=0)
    assert report.status == "optimal"
    assert report.totals["cost"] == pytest.approx(plans["cost"].min())
    assert report.tables["methods"]["cost"][0] == pytest.approx(plans.query("quick == 0")["cost"].min())


@given(contracts, st.floats(1.0, 2.0))
def test_a_budget_alone_buys_the_enumerated_best_availability(terms, times_least):
    instance = small_contract(*terms)
    plans = every_plan(instance, *terms[1:])
    budget = plans["cost"].min() * times_least + 0.001
    report = pbc(instance, budget=budget, gap=0)
    assert report.totals["cost"] <= budget
    assert report.totals["availability"] == pytest.approx(plans[plans["cost"] <= budget]["availability"].max(), 1e-9)
    assert report.objective == pytest.approx(-AIRCRAFT * math.log(report.totals["aircraft_availability"]), abs=1e-12)


@settings(max_examples=15)
@given(contracts, st.sampled_from([0.5, 0.95, 0.999]), st.sampled_from([1, 1, 2.5]))
def test_by_default_the_plan_truly_meets_its_target(terms, target, vmr):
    instance = small_contract(*terms).with_settings({"contract.availability": None})
    instance = instance.with_tables(parts=instance.tables["parts"].assign(vmr=vmr))
    totals = pbc(instance, availability=target).totals
    plans = every_plan(instance, *terms[1:])
    same = plans["counted"][np.isclose(plans["cost"], totals["cost"], rtol=1e-12)]
    assume(len(same) == 1)  # it may hold more than is enumerated
    assert same.item() >= totals["availability"] - 1e-9 >= target - 2e-9
    if terms[1]:
        assert totals["availability"] == pytest.approx(same.item(), abs=1e-9)


def test_the_joint_plan_is_never_dearer_than_another_methods():
    instance = small_contract(77, "cold", 0.3).with_settings({"contract.availability": None})
    report = pbc(instance, availability=0.999)
    best = every_plan(instance, "cold", 0.3).query("counted >= 0.999")["cost"].min()
    assert (report.objective, report.totals["cost"], report.totals["joint_saving"]) == pytest.approx((best, best, 0))


def test_the_mean_delivery_time_is_that_of_simulated_shipments():
    rng = np.random.default_rng(0)
    days = np.where(rng.random(400_000) < 0.6, 10, rng.triangular(10, 10, 25, 400_000))
    assert Delivery(days=10, max_days=25, on_time=0.6).mean_days == pytest.approx(days.mean(), abs=0.02)


@pytest.mark.parametrize(("demand", "target"), [(0.01, 1 - 1e-12), (40_000, 0.999999), (40_000, 0.01)])
def test_no_stock_level_that_a_target_needs_is_cut_off(demand, target):
    instance = contract_instance(1).with_settings({"required_aircraft": None, "aircraft": 2})
    instance = instance.with_tables(parts=instance.tables["parts"].assign(annual_demand=demand))
    backorders = np.cumsum(stats.poisson.sf(np.arange(3000), demand * STANDARD_DAYS / 365)[::-1])[::-1]
    least = np.argmax(backorders / 2 <= 1 - target)
    assert pbc(instance, availability=target).tables["stock"]["quantity"].tolist() == [least]


@pytest.mark.parametrize("target", [0.9, 0.99, 0.9999])
def test_a_plans_own_availability_and_cost_as_targets_give_that_plan_again(a320, target):
    totals = pbc(a320, availability=target).totals
    again = pbc(a320, availability=totals["availability"], budget=round(totals["cost"], 2)).totals
    assert (again["cost"], again["availability"]) == (totals["cost"], totals["availability"])
    assert pbc(a320, budget=totals["cost"]).totals["availability"] == pytest.approx(totals["availability"], 1e-12)


def test_a_free_part_is_stocked_until_its_backorders_vanish_and_one_with_no_demand_is_not(a320):
    parts = a320.tables["parts"].copy()
    parts.loc[parts["part"] == "LRU7", "price"] = 0
    parts.loc[parts["part"] == "LRU1", ["price", "annual_demand"]] = 0
    result = pbc(a320.with_tables(parts=parts)).tables["parts"].set_index("part")
    assert 1e-20 < result.at["LRU7", "backorders"] < 1e-12
    assert result.at["LRU1", "quantity"] == 0


def test_the_default_ga_is_within_two_percent_on_200_parts():
    report = pbc(contract_instance(200).with_settings(PUBLISHED), solver="ga")
    exact = report.tables["methods"].query("method == 'joint' and status == 'optimal'")["cost"].item()
    assert report.totals["cost"] <= 1.02 * exact


def test_5000_parts_are_proved_within_a_hundredth_of_a_percent_with_both_rows_binding():
    report = pbc(contract_instance(5000).with_settings(PUBLISHED), gap=1e-4)
    assert (report.status, report.gap <= 1e-4) == ("optimal", True)
    assert 0.99 <= report.totals["availability"] < 0.9901
    assert 0.149 < report.totals["quick_share"] <= 0.15
