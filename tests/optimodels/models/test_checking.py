"""Where the formulas are off, what a result promises is what its plan delivers in a simulation of its own."""

import numpy as np
import pandas as pd
import pytest

import optimodels
from benchmarks import mixes
from benchmarks.accuracy import FORMULAS_ALONE
from optimodels import Instance
from tests.trees import frame

pytestmark = pytest.mark.usefixtures("no_charts")


def delivered(instance, plan, removals=2e6):
    years = removals / 10 / instance.tables["parts"]["annual_demand"].sum()
    played = optimodels.simulate(instance.with_settings(FORMULAS_ALONE), plan=plan, years=years)
    return played.tables["measures"].set_index("measure")


@pytest.fixture(scope="module")
def varied_tree():
    parts = frame("part,price,tat_days,tat_sd_days,annual_demand,vmr A,20000,30,30,40,8 K,20000,60,,,")
    return Instance.from_tables({"aircraft": 20}, parts=parts, structure=frame("assembly,part,share A,K,0.4"))


@pytest.fixture(scope="module")
def large_batches():
    """A batch grounds far fewer aircraft than it has units, so the formula for availability is too cautious."""
    parts = frame("part,price,tat_days,annual_demand,vmr,qpa A,1000,30,60,16,4 B,3000,20,40,16,2")
    return Instance.from_tables({"aircraft": 4}, parts=parts, stock=frame("part,quantity A,9 B,6"))


def test_a_hopeful_formula_gets_more_stock(varied_tree):
    hopeful = optimodels.allocate(varied_tree.with_settings(FORMULAS_ALONE), backorders=0.05)
    assert (hopeful.totals["units"], hopeful.status) == (23, "optimal")
    plan = optimodels.allocate(varied_tree, backorders=0.05)
    assert (plan.totals["units"], plan.status, plan.bound) == (26, "feasible", None)
    assert plan.totals["backorders"] == pytest.approx(
        delivered(varied_tree, plan).at["backorders", "simulated"], rel=0.1
    )
    assert plan.tables["targets"][["required", "achieved"]].to_numpy().tolist() == [[0.05, plan.totals["backorders"]]]


def test_spare_aircraft_with_lumps_and_long_windows_deliver_their_target():
    parts = pd.DataFrame({"part": ["A0", "A1", "A2"], "price": [1000, 4000, 7000]}).assign(
        tat_days=10, window_days=10, vmr=8, nff_rate=0.3, nff_days=3, tat_sd_days=15, annual_demand=150
    )
    stations = frame("station,share,transit_days S0,7,0.5 S1,4,1 S2,7,0 S3,3,2")
    instance = Instance.from_tables({"aircraft": 20, "required_aircraft": 19}, parts=parts, stations=stations)
    assert delivered(instance, optimodels.allocate(instance, availability=0.98)).at["availability", "simulated"] >= 0.98


def test_lateral_supply_with_local_repair_is_evaluated_as_it_delivers():
    instance = Instance.from_tables(
        {"aircraft": 20, "network.resupply": "nearest"},
        parts=frame("part,price,tat_days,annual_demand,local_repair_rate,local_repair_days A,20000,30,10,0.8,2"),
        stations=frame("station,share,transit_days X,1,7 Y,1,7"),
        transit=frame("origin,destination,hours X,Y,8 Y,X,8"),
        stock=frame("part,station,quantity A,X,1 A,Y,1"),
    )
    assert optimodels.evaluate(instance).totals["backorders"] == pytest.approx(0.00363, rel=0.15)


def test_units_that_the_depot_sends_early_count_where_they_are_many():
    instance = Instance.from_tables(
        parts=frame(
            "part,price,tat_days,annual_demand,window_days,local_repair_rate,local_repair_days A,1,10,150,10,0.3,15"
        ),
        stations=frame("station,transit_days X,1"),
        stock=frame("part,station,quantity A,DEPOT,5 A,X,1"),
    )
    simulated = delivered(instance, None, 5e5).at["backorders", "simulated"]
    assert optimodels.evaluate(instance.with_settings(FORMULAS_ALONE)).totals["backorders"] > 1.3 * simulated
    assert optimodels.evaluate(instance).totals["backorders"] == pytest.approx(simulated, rel=0.1)


def test_a_cautious_formula_gets_less_stock(large_batches):
    plan = optimodels.allocate(large_batches, availability=0.95)
    cautious = optimodels.allocate(large_batches.with_settings(FORMULAS_ALONE), availability=0.95)
    assert plan.objective < 0.9 * cautious.objective
    assert 0.95 <= delivered(large_batches, plan, 1e6).at["availability", "high"] < 0.96


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("allocate", {"availability": 0.95}),
        ("allocate", {"budget": 60_000}),
        ("allocate", {"least_cost": True}),
        ("replan", {"availability": 0.95}),
        ("source", {"availability": 0.95}),
    ],
)
def test_every_command_gives_a_plan_the_same_figures(large_batches, command, options):
    instance = large_batches.with_settings({"delay.cost_per_day": 5, "finance.own_rate": 0.2})
    if command == "source":
        instance = instance.with_tables(offers=frame("provider,kind,rate,reliability Other,borrow,0.01,0.3"))
    plan = getattr(optimodels, command)(instance, **options)
    again = optimodels.evaluate(instance, plan=plan)
    for name in ("availability", "backorders", "fill_rate"):
        assert plan.totals[name] == pytest.approx(again.totals[name], rel=1e-9)
    assert "formulas are off" in plan.summary
    if command == "source":  # owning everything is judged by simulation too
        owning = optimodels.replan(instance, **options).totals["investment"]
        assert plan.totals["owning_cost"] == pytest.approx(0.2 * owning)
    down = 1 - delivered(instance, plan, 5e5).at["availability", "simulated"]
    assert 1 - plan.totals["availability"] == pytest.approx(down, rel=0.12)


def test_a_rule_and_its_rival_meet_the_target_as_they_deliver(large_batches):
    instance = large_batches.with_settings({"target.availability": 0.95})
    report = optimodels.baseline(instance)
    for stock, total in (("stock", "availability"), ("optimised_stock", "optimised_availability")):
        assert report.totals[total] == optimodels.evaluate(instance, plan=report.tables[stock]).totals["availability"]
        assert 0.95 <= report.totals[total] < 0.96


def test_a_proof_stands_if_the_corrected_figure_has_no_target(large_batches):
    plan = optimodels.allocate(large_batches, backorders=0.5)
    by_formulas = optimodels.allocate(large_batches.with_settings(FORMULAS_ALONE), backorders=0.5)
    assert (plan.status, plan.objective) == ("optimal", by_formulas.objective)
    assert plan.totals["availability"] > by_formulas.totals["availability"]


def test_the_steps_of_a_change_lead_from_the_checked_stock_to_the_checked_plan(large_batches):
    change = optimodels.replan(large_batches, availability=0.95)
    today = optimodels.evaluate(large_batches).totals["availability"]
    running = change.tables["actions"]["running_availability"]
    assert change.totals["availability_before"] == today < running.iloc[0]
    assert running.is_monotonic_increasing
    assert running.iloc[-1] == pytest.approx(change.totals["availability"])


def test_the_points_of_a_curve_are_checked(large_batches):
    points = optimodels.curve(large_batches, points=4).tables["curve"]
    by_formulas = optimodels.curve(large_batches.with_settings(FORMULAS_ALONE), points=4).tables["curve"]
    assert np.array_equal(points["investment"], by_formulas["investment"])
    assert (1 - points["availability"][1:-1] < 0.85 * (1 - by_formulas["availability"][1:-1])).all()


def test_a_budget_is_judged_by_what_the_checked_plan_needs(varied_tree):
    refused = optimodels.allocate(varied_tree, backorders=0.05, budget=500_000)
    assert (refused.status, refused.totals["least_budget"]) == ("no_solution", 520_000)


def test_a_formulation_keeps_its_target_and_says_what_its_plan_delivers(large_batches):
    plan = optimodels.formulate(large_batches, availability=0.9).solve()
    assert (
        plan.objective == optimodels.allocate(large_batches.with_settings(FORMULAS_ALONE), availability=0.9).objective
    )
    assert plan.totals["availability"] == optimodels.evaluate(large_batches, plan=plan).totals["availability"]


@pytest.mark.parametrize("seed", [0, 8, 25, 38, 48, 81, 132])
def test_random_mixes_deliver_what_they_promise(seed):
    assert -0.1 < mixes.outcome(seed, removals=1e6)["error"] < 0.3
