from collections import Counter

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import allocate, evaluate, load, replan
from optimodels.models.replan import ranking
from tests.networks import held_by_place, least_cash, networks

pytestmark = pytest.mark.usefixtures("no_charts")
move_costs, resale_rates = st.sampled_from([0, 50, 1500]), st.sampled_from([0, 0.3, 1])


def assert_actions_give_the_plan(held, report):
    stock = Counter(held_by_place(held))
    for action in report.tables["actions"].to_dict("records"):
        if action["action"] != "buy":
            stock[action["part"], action["from"]] -= action["quantity"]
        if action["action"] != "sell":
            stock[action["part"], action["to"]] += action["quantity"]
        assert min(stock.values()) >= 0
    assert dict(+stock) == held_by_place(report.tables["stock"])
    assert report.tables["actions"]["cash"].sum() == pytest.approx(report.totals["net_cash"])


@pytest.mark.parametrize("solver", ["exact", "highs", "cpsat"])
@pytest.mark.parametrize(("resale_rate", "cash"), [(0, 264_960), (0.3, 257_984)])
def test_small_fleet(solver, resale_rate, cash):
    instance = load("small-fleet", {"change.resale_rate": resale_rate})
    report = replan(instance, availability=0.98, solver=solver)
    assert (report.status, report.objective, report.totals["net_cash"]) == (
        "optimal",
        pytest.approx(cash),
        pytest.approx(cash),
    )
    assert report.totals["availability_before"] == pytest.approx(0.77188828)
    assert_actions_give_the_plan(instance.tables["stock"], report)


@settings(max_examples=60)
@given(
    networks,
    move_costs,
    resale_rates,
    st.sampled_from([{"availability": 0.97}, {"backorders": 0.03}, {"availability": 0.9, "station_fill_rate": 0.9}]),
)
def test_the_least_cash_is_that_of_enumeration(network, move_cost, resale_rate, targets):
    instance = network.instance({"change": {"move_cost": move_cost, "resale_rate": resale_rate}})
    report, expected = replan(instance, **targets), least_cash(network.every_plan(move_cost, resale_rate), targets)
    assert report.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert (report.objective, report.totals["net_cash"]) == pytest.approx((expected, expected))
        assert_actions_give_the_plan(instance.tables["stock"], report)


@settings(max_examples=35)
@given(networks, move_costs, resale_rates, st.sampled_from([0, 100, 3000]))
def test_a_budget_is_spent_as_enumeration_would(network, move_cost, resale_rate, budget):
    report = replan(network.instance({"change": {"move_cost": move_cost, "resale_rate": resale_rate}}), budget=budget)
    plans = network.every_plan(move_cost, resale_rate).query("cash <= @budget + 1e-9")
    assert report.status == ("optimal" if len(plans) else "infeasible")
    if len(plans):
        assert report.objective == pytest.approx(plans["objective"].min(), rel=2e-6, abs=1e-10)


@pytest.mark.parametrize("move_cost", [0, 400])
def test_a_plan_that_meets_its_targets_is_left_alone(move_cost):
    instance = load("small-fleet", {"change.move_cost": move_cost})
    report = replan(instance, plan=allocate(instance, availability=0.99))
    assert (report.status, report.totals["net_cash"], len(report.tables["actions"])) == ("optimal", 0, 0)
    assert report.tables["surplus"]["kept"].sum() > 0


def test_free_moves_are_not_made_for_their_own_sake():
    report = replan(load("small-fleet", {"change.move_cost": 0}), availability=0.78)
    assert report.totals["net_cash"] == 0
    assert report.tables["actions"]["part"].nunique() == 1


@pytest.mark.parametrize("resale_rate", [0, 0.5])
def test_closed_stations_and_dropped_parts_are_shown(resale_rate, tmp_path):
    instance = load("small-fleet", {"change.resale_rate": resale_rate})
    demand = instance.tables["demand"]
    instance = instance.with_tables(
        demand=demand.assign(annual_demand=demand["annual_demand"] * (demand["part"] != "P05"))
    )
    strays = pd.DataFrame({"part": ["P01", "OLD", "OLD"], "station": ["SHUT", "SHUT", "HUB"], "quantity": [2, 3, 1]})
    held = pd.concat([instance.tables["stock"], strays], ignore_index=True)
    report = replan(instance, plan=held)
    assert_actions_give_the_plan(held, report)
    assert (report.status, report.objective) == ("optimal", pytest.approx(report.totals["net_cash"]))
    assert "SHUT" not in set(report.tables["stock"]["station"])
    surplus = report.tables["surplus"].set_index("part")
    assert surplus.loc["P05", ["kept", "sold", "reason"]].tolist() == [
        *([0, 3] if resale_rate else [3, 0]),
        "no demand",
    ]
    assert surplus.loc["OLD", "kept"] == 4
    assert all(any(name in warning for warning in report.warnings) for name in ("SHUT", "OLD"))
    report.write(tmp_path / "new")
    assert (
        evaluate(instance, plan=tmp_path / "new" / "stock.csv").totals["availability"] == report.totals["availability"]
    )


def test_a_real_schedule_change_leaves_both_fleets_on_target(outside_data, cli, tmp_path):
    assert cli("allocate", outside_data / "airtran-january", "--gap", 1e-3, "--out", tmp_path / "jan").status == 0
    may = cli(
        "replan", outside_data / "airtran-may", "--gap", 1e-2, "--plan", tmp_path / "jan" / "stock.csv", "--json"
    ).json
    assert [(fleet["availability_before"] < 0.97 <= fleet["availability"]) for fleet in may["tables"]["fleets"]] == [
        True,
        True,
    ]


@pytest.mark.parametrize("most_trials", [0, 30_000])
@pytest.mark.parametrize("resale_rate", [0, 0.5])
def test_a_planner_can_stop_after_any_action(monkeypatch, resale_rate, most_trials):
    monkeypatch.setattr(ranking, "_MOST_TRIALS", most_trials)
    instance = load("summer-schedule", {"change.resale_rate": resale_rate})
    report = replan(instance, availability=0.99)
    actions = report.tables["actions"]
    stock = Counter(held_by_place(instance.tables["stock"]))
    for action in actions.to_dict("records"):
        stock[action["part"], action["from"]] -= action["quantity"]
        stock[action["part"], action["to"]] += action["quantity"]
        places = {"DEPOT", *instance.tables["stations"]["station"]}
        rows = [(part, place, units) for (part, place), units in stock.items() if place in places]
        totals = evaluate(instance, plan=pd.DataFrame(rows, columns=["part", "station", "quantity"])).totals
        assert action["running_availability"] == pytest.approx(totals["availability"])
        assert action["running_backorders"] == pytest.approx(totals["backorders"])
    assert actions["running_cash"].iloc[-1] == pytest.approx(report.totals["net_cash"])
    paid = actions[actions["cash"] > 0]
    assert (paid["gain"] / paid["cash"]).corr(pd.Series(-paid.index, paid.index), method="spearman") > 0.95
