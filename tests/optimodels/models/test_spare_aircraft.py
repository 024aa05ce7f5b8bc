"""A fleet of which only some aircraft must fly."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optimodels
from benchmarks import accuracy as made_up
from optimodels import Instance, allocate, evaluate, load, simulate


def by_placing_every_hole(chances, qpa, aircraft, spare):
    """The chance of 0 to ``spare`` aircraft down, over every set of positions of each part."""
    down = np.zeros(aircraft + 1)
    placings = [
        [
            (chance[holes] / len(sets), {position // units for position in chosen})
            for holes in range(spare * units + 1)
            for sets in [list(itertools.combinations(range(aircraft * units), holes))]
            for chosen in sets
        ]
        for chance, units in zip(chances, qpa, strict=True)
    ]
    for (first, some), (second, others) in itertools.product(*placings):
        down[len(some | others)] += first * second
    return down[: spare + 1]


@pytest.mark.parametrize(("required", "redundancy", "takeover"), [(4, "active", 1), (2, "active", 1), (3, "cold", 0.7)])
def test_at_one_site_the_count_agrees_with_placing_every_hole(required, redundancy, takeover):
    parts = pd.DataFrame({"part": ["X", "Y"], "price": 1, "tat_days": 10, "annual_demand": [73, 36.5], "qpa": [2, 1]})
    settings = {"aircraft": 4, "required_aircraft": required, "redundancy": redundancy, "switch_probability": 0.7}
    settings["simulation.check"] = False
    plan = pd.DataFrame({"part": ["X", "Y"], "station": "DEPOT", "quantity": [2, 0]})
    chances = [np.diff(stats.poisson.cdf(stock + np.arange(9), mean), prepend=0) for mean, stock in ((2, 2), (1, 0))]
    down = by_placing_every_hole(chances, [2, 1], 4, 4 - required)
    found = evaluate(Instance.from_tables(settings, parts=parts), plan=plan).totals["availability"]
    assert 1 - found == pytest.approx(1 - down[0] - takeover * down[1:].sum(), rel=0.01)


@pytest.mark.parametrize(
    "features", [(), (made_up.scrap_and_no_fault,), (made_up.lumpy(3),), (made_up.served, made_up.local_repair)]
)
def test_a_plan_really_meets_the_fleets_target_and_claims_no_proof(features):
    case = made_up.case_of(2001, [made_up.window, *features], parts=12)
    case.settings = {"aircraft": 12, "required_aircraft": 10}
    instance = case.instance()
    plan = allocate(instance, availability=0.95)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert 0.95 <= plan.totals["availability"] == evaluate(instance, plan=plan).totals["availability"] < 0.96
    simulated = simulate(instance, plan=plan, years=case.years(2e6)).totals["availability"]
    assert 1 - simulated == pytest.approx(1 - plan.totals["availability"], rel=0.12)


@pytest.fixture(scope="module")
def nine_of_ten():
    return load("small-fleet", {"aircraft": 10, "required_aircraft": 9, "target.availability": 0.97})


def test_every_command_gives_the_counted_figure(nine_of_ten):
    change = optimodels.replan(nine_of_ten)
    counted = evaluate(nine_of_ten, plan=change).totals["availability"]
    assert change.tables["actions"]["running_availability"].iloc[-1] == pytest.approx(counted)
    assert change.totals["availability"] == counted >= 0.97
    rule = optimodels.baseline(nine_of_ten.with_settings({"target.availability": 0.9}), match=True).totals
    assert rule["optimised_availability"] >= rule["availability"] >= 0.9
    point = optimodels.curve(nine_of_ten, points=6).tables["curve"].iloc[3]
    assert allocate(nine_of_ten.with_settings({"target.availability": None}), budget=point["investment"]).totals[
        "availability"
    ] == pytest.approx(point["availability"])


def test_the_named_model_has_the_floor_that_the_target_takes(nine_of_ten):
    report = optimodels.formulate(nine_of_ten).solve()
    assert (report.status, report.objective) == ("feasible", allocate(nine_of_ten).objective)
    assert report.totals["availability"] >= 0.97


def test_offers_count_towards_the_fleet():
    instance = load("own-lease-or-share", {"required_aircraft": 13})
    plan = optimodels.source(instance, availability=0.97, gap=0.02)
    simulated = simulate(instance, plan=plan, years=1000).totals["availability"]
    assert plan.totals["availability"] >= 0.97
    assert 1 - simulated == pytest.approx(1 - plan.totals["availability"], rel=0.2)


def test_a_target_that_the_limits_rule_out_is_refused(nine_of_ten):
    report = allocate(nine_of_ten.with_tables(limits=pd.DataFrame({"station": ["DEPOT", None], "max": [1, 0]})))
    assert report.status == "no_solution"
    assert "9 of 10 aircraft 97% of the time" in report.summary


def test_the_contract_shows_the_true_figure_and_can_meet_it():
    instance = load("a320-hydraulics")
    published = optimodels.pbc(instance)
    counted = optimodels.pbc(instance.with_settings({"contract.availability": None}))
    assert published.totals["true_availability"] < 0.99 <= published.totals["availability"]
    assert counted.totals["true_availability"] == counted.totals["availability"] >= 0.99
    assert (counted.status, counted.warnings) == ("feasible", [])

    # The same stock as a network's, where a quick part is one with a short turnaround.
    rows = counted.tables["parts"]
    on_order = optimodels.pbc(instance, plan=rows[["part", "mode"]]).tables["parts"]["backorders"]
    parts = rows[["part", "annual_demand"]].assign(price=1, tat_days=365 * on_order / rows["annual_demand"])
    fleet = {
        name: instance.settings[name] for name in ("aircraft", "required_aircraft", "redundancy", "switch_probability")
    }
    plan = rows[["part", "quantity"]].assign(station="DEPOT")
    simulated = simulate(Instance.from_tables(fleet, parts=parts), plan=plan).totals["availability"]
    assert 1 - simulated == pytest.approx(1 - counted.totals["availability"], rel=0.05)


def test_a_start_that_meets_the_fleets_target_is_not_lost(nine_of_ten):
    start = allocate(nine_of_ten)
    assert allocate(nine_of_ten, solver="ga", generations=1, start=start).objective <= start.objective
