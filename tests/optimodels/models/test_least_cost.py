"""Stock against the cost of delays, and the other answers in money."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from optimodels import InputError, Instance, allocate, evaluate, formulate, generate, load, replan, simulate, source
from tests import sourcing
from tests.networks import SmallNetwork, networks

RATE = 0.2
DELAY = {"delay": {"cost_per_day": 400, "cost_per_event": 300}, "finance.own_rate": RATE}
costs = st.tuples(st.sampled_from([0, 2, 60, 5000]), st.sampled_from([0, 30, 900]), st.sampled_from([0, 4000]))
floors = st.sampled_from(
    [{}, {}, {"availability": 0.995}, {"station_fill_rate": 0.9}, {"backorders": 0.02, "fill_rate": 0.8}]
)


def priced(network, costs, **settings):
    """The third cost is for each event of the no-go part, on top of the common one."""
    per_day, per_event, no_go = costs
    delay = {"cost_per_day": per_day, "cost_per_event": per_event, "essentiality_1_cost_per_event": per_event + no_go}
    return network.instance({"delay": delay, "finance.own_rate": RATE, "target.availability": 0.9999} | settings)


def assert_least(report, network, plans, costs, floors, budget=None):
    per_day, per_event, no_go = costs
    for name, value in floors.items():
        plans = plans[plans[name] <= value] if name == "backorders" else plans[plans[name] >= value]
    plans = plans if budget is None else plans[plans["cash"] <= budget + 1e-9]
    late = per_event * (1 - plans["fill_rate"]) * network.annual.sum()
    late += no_go * (1 - plans["no_go"]) * network.annual[0].sum()
    yearly = RATE * plans["cash"] + 365 * per_day * plans["backorders"] + late
    assert report.status == ("optimal" if len(plans) else "infeasible")
    if len(plans):
        totals = report.totals
        assert [report.objective, totals["annual_cost"]] == pytest.approx([yearly.min()] * 2, rel=2e-6, abs=1e-6)
        assert totals["holding_cost"] + totals["delay_cost"] == pytest.approx(totals["annual_cost"])


@settings(max_examples=45)
@given(
    networks,
    costs,
    floors,
    st.sampled_from([None, None, 0, 9000]),
    st.sampled_from(["exact", "exact", "highs", "named"]),
)
def test_allocate_agrees_with_enumeration(network, costs, floors, budget, solver):
    instance = priced(network, costs)
    options = {"least_cost": True, "budget": budget, **floors}
    report = (
        formulate(instance, **options).solve() if solver == "named" else allocate(instance, solver=solver, **options)
    )
    assert_least(report, network, network.every_plan(), costs, floors, budget)


@settings(max_examples=40)
@given(
    networks,
    costs,
    floors,
    st.sampled_from([0, 50, 1500]),
    st.sampled_from([0, 0.3]),
    st.sampled_from([None, 1000]),
    st.booleans(),
)
def test_replan_agrees_with_enumeration(network, costs, floors, move_cost, resale_rate, budget, is_named):
    instance = priced(network, costs, change={"move_cost": move_cost, "resale_rate": resale_rate})
    options = {"least_cost": True, "budget": budget, **floors}
    report = formulate(instance, "replan", **options).solve() if is_named else replan(instance, **options)
    assert_least(report, network, network.every_plan(move_cost, resale_rate), costs, floors, budget)


@pytest.mark.parametrize("seed", range(24))
def test_source_agrees_with_enumeration(seed):
    per_day, per_event = [(30, 0), (300, 2000), (0, 5000)][seed % 3]
    instance = sourcing.random_instance(seed).with_settings(
        {"delay": {"cost_per_day": per_day, "cost_per_event": per_event}}
    )
    targets = {
        name: instance.settings[f"target.{name}"]
        for name in ("availability", "backorders", "fill_rate", "station_fill_rate")
    }
    plans = sourcing.every_plan(instance)
    for each in plans:
        each["cost"] += 365 * per_day * each["backorders"] + per_event * (each["misses_A"] + each["misses_B"])
    judged = instance
    if seed % 2:
        judged = instance.with_settings({f"target.{name}": None for name in targets} | {"target.backorders": 1e9})
        instance = instance.with_settings({"target.station_fill_rate": None})  # a floor would stay
        targets = {}
    best = sourcing.least_cost(judged, *plans)
    options = {"least_cost": True, **targets}
    report = formulate(instance, "source", **options).solve() if seed % 4 > 2 else source(instance, **options)
    assert report.status == ("optimal" if np.isfinite(best) else "infeasible")
    if np.isfinite(best):
        totals = report.totals
        sums = [
            report.objective,
            report.tables["costs"]["annual_cost"].sum(),
            totals["holding_cost"] + totals["delay_cost"],
        ]
        assert sums == pytest.approx([best] * 3, rel=2e-6)
        assert not (report.tables["cover"]["dearer_by"] < -1e-5 * best).any()


def test_the_costs_agree_with_simulation():
    instance = load("small-fleet", DELAY)
    plan = allocate(instance, least_cost=True)
    played = simulate(instance, plan=plan, years=150).totals
    late = (1 - played["fill_rate"]) * plan.tables["parts"]["annual_demand"].sum()
    assert plan.totals["late_removals"] == pytest.approx(late, rel=0.03)
    assert plan.totals["backorder_days"] == pytest.approx(365 * played["backorders"], rel=0.03)
    assert plan.totals["delay_cost"] == pytest.approx(400 * 365 * played["backorders"] + 300 * late, rel=0.03)
    assert evaluate(instance, plan=plan).totals["annual_cost"] == pytest.approx(plan.objective)


def test_a_rotable_and_an_expendable_each_get_the_newsvendor_s_stock_at_their_own_cost():
    parts = {"part": ["PUMP", "SEAL"], "price": [20_000, 40], "annual_demand": [20, 90], "tat_days": [30, None]}
    parts |= {"scrap_rate": [0, 1], "rlt_days": [None, 60], "delay_cost_per_day": [None, 5]}
    instance = Instance.from_tables({"delay.cost_per_day": 900, "finance.own_rate": RATE}, parts=pd.DataFrame(parts))
    odds = RATE * np.array([20_000, 40]) / (365 * np.array([900, 5]))
    expected = poisson.ppf(1 - odds, [20 * 30 / 365, 90 * 60 / 365])
    assert allocate(instance, least_cost=True).tables["parts"]["stock"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("target", "unit"), [({"availability": 0.95}, "day"), ({"backorders": 1.0}, "day"), ({"fill_rate": 0.9}, "event")]
)
def test_the_cost_that_a_target_implies_makes_about_that_plan_the_cheapest(target, unit):
    instance = generate(parts=150, stations=4, seed=1).with_settings({"finance.own_rate": RATE})
    plan = allocate(instance, gap=1e-3, **target)
    implied = plan.tables["targets"]["implied_delay_cost"].item()
    cheapest = allocate(instance.with_settings({f"delay.cost_per_{unit}": implied}), least_cost=True)
    assert cheapest.totals["investment"] == pytest.approx(plan.totals["investment"], rel=0.03)
    assert f"at {implied:,.0f}" in plan.summary


def test_a_delay_that_is_valued_below_a_cent_is_not_valued_at_nothing():
    instance = load("five-bases")
    dearer = instance.with_tables(parts=instance.tables["parts"].assign(price=1e6))
    summaries = allocate(instance, budget=7).summary, allocate(dearer, budget=7e6).summary
    cheap, dear = (float(each.split("a backorder-day at ")[1].split(". ")[0].replace(",", "")) for each in summaries)
    assert cheap == pytest.approx(dear / 1e6, rel=0.05)


def test_a_budget_implies_the_same_cost_as_the_target_that_it_buys():
    instance = generate(parts=150, stations=4, seed=1)
    plan = allocate(instance, availability=0.95)
    said = allocate(instance, budget=plan.objective).summary.split("a backorder-day at ")[1].split()[0]
    assert float(said.replace(",", "").rstrip(".")) == pytest.approx(
        plan.tables["targets"]["implied_delay_cost"][0], rel=0.05
    )


def test_the_chart_s_total_is_least_at_the_plan():
    report = allocate(load("small-fleet", DELAY), least_cost=True)
    total, holding, delay, this = report.view.charts[0].series
    assert np.add(holding.y, delay.y) == pytest.approx(total.y)
    assert total.y[0] > min(total.y) == pytest.approx(report.objective)
    assert (this.x, this.y) == ([report.totals["availability"]], [pytest.approx(report.objective)])


def test_without_a_cost_of_delay_there_is_a_cure_or_a_warning():
    with pytest.raises(InputError, match=r"delay\.cost_per_day"):
        allocate(load("small-fleet"), least_cost=True)
    report = allocate(SmallNetwork(1).instance({"delay.essentiality_1_cost_per_day": 50}), least_cost=True)
    assert any("No cost of delay is given for Y" in warning for warning in report.warnings)


def test_no_fills_are_per_hundred_departures_of_the_schedule():
    instance = load("summer-schedule")
    totals = evaluate(instance).totals
    departures = instance.tables["flights"]["weekly_flights"].sum() * 365 / 7
    assert totals["no_fills_per_100_departures"] == pytest.approx(100 * totals["late_removals"] / departures)
    assert "no_fills_per_100_departures" not in evaluate(load("small-fleet")).totals


@pytest.mark.parametrize(("command", "options"), [(allocate, {}), (allocate, {"least_cost": True}), (source, {})])
def test_a_day_of_turnaround_is_worth_what_solving_again_saves(command, options):
    instance = generate(parts=300, stations=3, seed=2).with_settings(DELAY)
    report = command(instance, **options)
    rows = report.tables["parts"]
    for at in rows["turnaround_day_value"].nlargest(3).index:
        parts = instance.tables["parts"]
        quicker = instance.with_tables(parts=parts.assign(tat_days=parts["tat_days"] - (np.arange(len(parts)) == at)))
        saving = report.objective - command(quicker, **options).objective
        assert rows["turnaround_day_value"][at] == pytest.approx(saving, rel=0.1)


def test_stock_can_be_kept_to_the_stations_with_maintenance():
    instance = load("summer-schedule")
    stations = instance.tables["stations"]
    bare = stations["station"][~stations["maintenance"]]
    anywhere = allocate(instance)
    units = anywhere.tables["stock"].query("station in @bare")["quantity"].sum()
    assert any(f"puts {units} units" in warning and "network.stock_at" in warning for warning in anywhere.warnings)
    for unwarned in (instance.with_settings({"network.stock_at": "anywhere"}), load("small-fleet")):
        assert "network.stock_at" not in " ".join(allocate(unwarned, fill_rate=0.9).warnings)

    kept = instance.with_settings({"network.stock_at": "maintenance"})
    limits = pd.DataFrame({"part": None, "station": bare, "max": 0})
    for command in (allocate, replan):
        assert command(kept).objective == command(instance.with_tables(limits=limits)).objective
    assert "network.stock_at" in allocate(kept, station_fill_rate=0.9).summary
    with pytest.raises(InputError, match="which stations have maintenance"):
        allocate(load("small-fleet", {"network.stock_at": "maintenance"}))
