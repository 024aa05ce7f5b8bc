"""The nearest free unit goes to the aircraft."""

import itertools
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from benchmarks.lateral_accuracy import KINDS, errors, random_network
from optimodels import InputError, Instance, allocate, evaluate, load, replan, simulate
from optimodels.inventory.performance import Performance
from optimodels.policies.choosing import network_of
from optimodels.policies.nearest import listing

NEAREST = {"network.resupply": "nearest"}
# The 95% intervals of a separate simulator for the example's stock, by part.
BACKORDERS = [
    (0.008234, 0.008329),
    (0.011204, 0.011510),
    (0.004092, 0.004267),
    (0.005352, 0.005522),
    (0.014337, 0.014934),
]
SHIPMENTS = 1.50562 + 4.66799 + 3.42217 + 3.59313


@pytest.fixture(scope="module")
def example():
    return load("lateral-supply")


def test_the_formulas_agree_with_the_reference(example):
    report = evaluate(example)
    assert report.tables["parts"]["backorders"].tolist() == pytest.approx(np.mean(BACKORDERS, axis=1), rel=0.06)
    assert report.totals["backorders"] == pytest.approx(0.0437, rel=0.01)
    assert report.totals["annual_lateral_shipments"] == pytest.approx(SHIPMENTS, rel=0.03)
    stations, shipments = report.tables["stations"].set_index("station"), report.tables["shipments"]
    assert stations["shipments_out"].sum() == pytest.approx(shipments["annual_shipments"].sum(), rel=1e-3)
    assert stations["backed_up_by"]["NEB"] == shipments.query("to == 'NEB'")["from"].iloc[0]


def test_the_simulator_agrees_with_the_reference_and_lateral_stays_the_weaker_rule(example):
    report = simulate(example, years=5000)
    parts = report.tables["parts"]
    low, high = np.transpose(BACKORDERS)
    assert ((parts["backorders_low"] <= high) & (parts["backorders_high"] >= low)).all()
    assert report.totals["annual_lateral_shipments"] == pytest.approx(SHIPMENTS, rel=0.01)
    weaker = simulate(example, lateral=True, years=1000)
    assert weaker.totals["backorders"] == pytest.approx(0.0608, rel=0.04)
    assert any("weaker rule" in warning for warning in weaker.warnings)


def test_the_reference_plan_is_found_with_its_saving_and_its_policy(example):
    report = allocate(example)
    assert (report.status, report.objective, report.totals["lateral_saving"]) == ("optimal", 392_000, 27_000)
    assert "the free unit that can reach it soonest" in report.summary


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 1, 4, 10])
def test_random_networks_are_within_10_percent_of_simulation(kind, seed):
    found = errors(random_network(seed, kind), seed, removals=3e5)
    assert abs(found["error"]) < 0.1
    assert abs(found["fill"]) < 0.03


def three_stations(seed, settings=None, **tables):
    """Two parts."""
    random = np.random.default_rng(seed)
    parts = {"part": ["X", "Y"], "price": random.integers(1, 30, 2) * 1000, "annual_demand": random.uniform(2, 20, 2)}
    parts |= {"tat_days": 20, "window_days": random.choice([0, 0, 0.5, 3], 2), "vmr": random.choice([1, 1, 2.5], 2)}
    parts |= {"local_repair_rate": random.choice([0, 0, 0.4], 2), "local_repair_days": 5}
    parts |= {"scrap_rate": random.choice([0, 0.2], 2), "rlt_days": 60}
    given = {
        "parts": parts,
        "stations": {
            "station": list("ABC"),
            "transit_days": random.choice([0, 0.5, 2], 3),
            "share": random.uniform(1, 5, 3),
        },
        "transit": {"origin": list("AAB"), "destination": list("BCC"), "hours": random.choice([4, 10, 30, np.nan], 3)},
        "stock": {"part": list("XXYY"), "station": ["DEPOT", "A", "B", "C"], "quantity": random.integers(0, 3, 4)},
    }
    frames = {name: pd.DataFrame(rows) for name, rows in given.items()}
    return Instance.from_tables(
        NEAREST | {"aircraft": 5, "simulation.check": False} | (settings or {}), **frames | tables
    )


def every_plan(instance, is_held):
    """A row for each pair of the parts' plans that have up to two units at each place."""
    network = network_of(instance)
    stock = np.array(list(itertools.product(range(3), repeat=4)))
    resale = instance.settings["change.resale_rate"]
    each = []
    for part in (0, 1):
        plans = Performance.of(network.of_parts(np.full(len(stock), part)), stock, False)
        own = instance.tables["stock"].query(f"part == '{'XY'[part]}'").set_index("station")["quantity"]
        held = own.reindex(network.places.names, fill_value=0).to_numpy() * is_held
        bought = stock.sum(axis=1) - held.sum()
        moved = np.maximum(stock - held, 0).sum(axis=1) - np.maximum(bought, 0)
        cash = network.price[part] * np.where(bought < 0, resale, 1) * bought + 300 * moved
        late = plans.service.missed * network.demand.annual[part]
        figures = {
            "cash": np.where((bought < 0) & (resale == 0), np.inf, cash),
            "backorders": plans.service.backorders.sum(axis=1),
            "loss": -np.log(np.maximum(1 - plans.service.backorders.sum(axis=1) / 5, 1e-9)),
            "late": late.sum(axis=1),
            "shipments": plans.service.shipments,
        }
        each.append(figures | dict(zip("ABC", (late / network.demand.annual.sum(axis=0)).T, strict=True)))
    return pd.DataFrame({name: np.add.outer(each[0][name], each[1][name]).ravel() for name in each[0]})


QUESTIONS = (
    ["availability"],
    ["backorders"],
    ["fill_rate"],
    ["station_fill_rate"],
    ["availability", "fill_rate", "station_fill_rate"],
    ["budget"],
    ["least_cost"],
    ["least_cost", "budget"],
    ["least_cost", "budget", "backorders"],
)


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.sampled_from(QUESTIONS), st.sampled_from([allocate, replan]), st.booleans())
def test_a_small_case_is_proved_to_have_the_optimum_of_enumeration(seed, asked, command, is_limited):
    """The targets and the budget are those that a random plan just meets. With no limits, more plans are allowed."""
    random = np.random.default_rng(seed)
    fee = random.choice([0, 250])
    costs = {"delay.cost_per_day": 900, "delay.cost_per_event": 400, "finance.own_rate": 0.2, "change.move_cost": 300}
    costs |= {"network.shipment_cost": fee, "change.resale_rate": random.choice([0, 0.4])}
    limits = {"limits": pd.DataFrame({"part": ["X", "Y"], "max": 2})} if is_limited else {}
    instance = three_stations(seed, costs, **limits)
    plans = every_plan(instance, command is replan).query("cash < inf")
    plans["missed"] = plans["late"] / instance.tables["parts"]["annual_demand"].sum()
    plans["worst"] = plans[list("ABC")].max(axis=1)
    most = plans.query("cash > 0 and worst < 0.99 and loss < 1").sample(random_state=seed).iloc[0] * 1.0001 + 1e-6
    options = {
        "availability": ("loss", np.exp(-most["loss"])),
        "backorders": ("backorders", most["backorders"]),
        "fill_rate": ("missed", 1 - most["missed"]),
        "station_fill_rate": ("worst", 1 - most["worst"]),
        "budget": ("cash", most["cash"]),
    }
    rows = [options[name][0] for name in asked if name in options]
    objective = "5 * loss" if asked == ["budget"] else f"cash + {fee} / 0.2 * shipments"
    if "least_cost" in asked:
        objective = f"0.2 * cash + 365 * 900 * backorders + 400 * late + {fee} * shipments"
    optimum = plans[(plans[rows] <= most[rows]).all(axis=1)].eval(objective).min()

    report = command(instance, **{name: options[name][1] if name in options else True for name in asked})
    assert report.objective <= optimum + 2e-6 * abs(optimum) + 1e-9
    if is_limited:
        assert (report.status, report.objective) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=1e-9))


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.sampled_from(["backorders", "least_cost"]))
def test_a_case_that_is_too_large_to_list_has_a_bound_below_every_plan(seed, asked):
    costs = {"delay.cost_per_day": 900, "finance.own_rate": 0.2, "network.shipment_cost": 250}
    instance = three_stations(seed, costs)
    plans = every_plan(instance, is_held=False)
    yearly = plans.eval("0.2 * cash + 365 * 900 * backorders + 250 * shipments")
    most = plans["backorders"].quantile(0.3) * 1.0001
    with patch.object(listing, "_MOST_CELLS", seed % 2 * 200):  # room for none of the plans, or for a few
        report = allocate(instance, **{asked: most if asked == "backorders" else True})
    cheapest = plans[plans["backorders"] <= most].eval("cash + 250 / 0.2 * shipments").min()
    assert report.bound <= (cheapest if asked == "backorders" else yearly.min()) * (1 + 1e-9)


def two_stations(held, **settings):
    """All the demand is at X."""
    costs = {"aircraft": 20, "network.shipment_cost": 1000, "finance.own_rate": 0.2, "change.move_cost": 100}
    return Instance.from_tables(
        NEAREST | costs | {"delay.cost_per_day": 300} | settings,
        parts=pd.DataFrame({"part": ["A"], "price": 20_000, "tat_days": 20, "annual_demand": 20}),
        stations=pd.DataFrame({"station": ["X", "Y"], "share": [1, 0], "transit_days": 1}),
        transit=pd.DataFrame({"origin": ["X", "Y"], "destination": ["Y", "X"], "hours": 8}),
        stock=pd.DataFrame({"part": "A", "station": list(held), "quantity": list(held.values())}),
    )


def test_stock_that_meets_the_target_is_moved_if_that_saves_shipments():
    report = replan(two_stations({"Y": 3}), availability=0.98)
    assert (report.status, report.objective, report.totals["units_moved"]) == ("optimal", 300, 3)
    assert replan(two_stations({"X": 3}), availability=0.98).summary.startswith("Do nothing")


@pytest.mark.filterwarnings("error")
def test_a_budget_that_buys_no_unit_is_planned_without_overflow():
    report = replan(two_stations({"X": 3}), least_cost=True, budget=900)
    assert (report.status, report.totals["net_cash"]) == ("optimal", 0)


def test_a_budget_alone_and_a_curve_say_what_their_shipments_cost():
    """With ample stock that is all at Y, each of the 20 removals a year takes a shipment."""
    instance = two_stations({"Y": 3}).with_tables(
        limits=pd.DataFrame({"part": "A", "station": ["DEPOT", "X"], "max": 0})
    )
    curve, spent = optimodels.curve(instance, points=4), allocate(instance, budget=200_000)
    assert curve.tables["curve"]["shipping_cost"].iloc[[0, -1]].tolist() == pytest.approx([0, 20_000], rel=0.01)
    assert "between stations, for 20,000" in spent.summary
    for report in (curve, spent):
        assert any("network.shipment_cost comes on top" in warning for warning in report.warnings)


def test_of_plans_that_serve_alike_the_one_with_fewest_shipments_is_taken(example):
    """The hub is no time from the depot, so some units serve the same at either. The curve has them at the depot."""
    instance = example.with_settings({"network.shipment_cost": 400})
    point = optimodels.curve(instance, points=4).tables["curve"].iloc[2]
    spent = allocate(instance, budget=point["investment"]).totals
    assert spent["backorders"] == pytest.approx(point["backorders"])
    assert spent["shipping_cost"] <= point["shipping_cost"] * 1.0001


def test_with_windows_beyond_every_transit_the_depot_holds_all_and_that_is_proved(example):
    one = Instance.from_tables(
        NEAREST | {"delay.cost_per_day": 2000},
        **{name: example.tables[name] for name in ("stations", "transit", "demand")},
        parts=example.tables["parts"].assign(window_days=3.0),
    )
    report = allocate(one, least_cost=True)
    assert (report.status, set(report.tables["stock"]["station"])) == ("optimal", {"DEPOT"})
    assert report.totals["lateral_saving"] == pytest.approx(0, abs=1e-6 * report.objective)


def test_a_cost_for_each_shipment_buys_fewer_of_them(example):
    free, dear = (allocate(example.with_settings({"network.shipment_cost": cost})).totals for cost in (0, 2000))
    assert dear["annual_lateral_shipments"] < free["annual_lateral_shipments"] / 2
    assert dear["shipping_cost"] == pytest.approx(2000 * dear["annual_lateral_shipments"])


def test_a_pair_that_cannot_ship_goes_by_way_of_the_depot():
    stations = pd.DataFrame({"station": list("ABC"), "transit_days": [1, 2, 0.5], "share": [0, 1, 0]})
    instance = three_stations(
        0, stations=stations, transit=pd.DataFrame({"origin": ["B"], "destination": "C", "hours": 4})
    )
    [row] = (
        evaluate(instance, plan=pd.DataFrame({"part": ["X"], "station": "A", "quantity": 1}))
        .tables["shipments"]
        .to_dict("records")
    )
    assert (row["from"], row["to"], row["hours"], row["by_depot"]) == ("A", "B", 72, True)


def test_the_other_commands_use_the_policy():
    instance = load("summer-schedule", NEAREST | {"network.stock_at": "maintenance"})
    plan = allocate(instance, availability=0.95, fill_rate=0.6, station_fill_rate=0.2)
    allowed = instance.tables["stations"].query("maintenance")["station"]
    assert set(plan.tables["stock"]["station"]) <= {"DEPOT", *allowed}
    assert (plan.tables["targets"]["achieved"] >= plan.tables["targets"]["required"] - 1e-9).all()
    assert evaluate(instance, plan=plan).totals.items() <= plan.totals.items()
    assert any(series.width for chart in plan.view.charts for series in chart.series)

    assert optimodels.baseline(instance, rule="guideline", level=1).totals["annual_lateral_shipments"] > 0
    rule = optimodels.baseline(instance).totals
    assert rule["optimised_availability"] >= rule["availability"]
    point = optimodels.curve(instance, points=8).tables["curve"].iloc[4]
    for_the_money = allocate(instance, budget=point["investment"]).totals
    assert for_the_money["availability"] == pytest.approx(point["availability"], abs=0.002)
    assert for_the_money["availability"] > for_the_money["depot_availability"]
    nearest, depot = (
        optimodels.locate(load("european-network", each), sites=3, investment=True).totals for each in (NEAREST, None)
    )
    assert nearest["investment"] < depot["investment"]


def test_a_history_by_station_is_planned_and_replayed_under_the_policy(example):
    random = np.random.default_rng(0)
    history = {"part": random.choice(example.tables["parts"]["part"], 900), "quantity": random.geometric(0.7, 900)}
    history |= {"station": random.choice(example.tables["stations"]["station"], 900)}
    history |= {"date": pd.Timestamp("2010-01-01") + pd.to_timedelta(random.integers(0, 3652, 900), "D")}
    tables = {name: example.tables[name] for name in ("parts", "stations", "transit")}
    instance = Instance.from_tables(NEAREST, history=pd.DataFrame(history), **tables)
    report = allocate(instance, backorders=0.3)
    from_depot = evaluate(instance.with_settings({"network.resupply": "depot"}), plan=report)
    assert report.totals["in_sample_backorders"] < 0.35
    assert report.totals["in_sample_backorders"] < 0.7 * from_depot.totals["in_sample_backorders"]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda instance: optimodels.formulate(instance), "formulate"),
        (lambda instance: allocate(instance, export="model.lp"), "export"),
        (lambda instance: allocate(instance, pipeline="metric"), "pipeline"),
        (
            lambda instance: allocate(
                instance.with_settings({"network.shipment_cost": 9}), availability=0.9, budget=1e6
            ),
            "network.shipment_cost",
        ),
    ],
)
def test_what_does_not_work_with_it_is_refused_by_name(example, call, named):
    with pytest.raises(InputError, match=f"{named}.* does not work with"):
        call(example)


def test_a_command_that_is_refused_is_not_to_be_left_out(example):
    with pytest.raises(InputError, match=r"= nearest\. Use .*network\.resupply.*depot"):
        optimodels.formulate(example)


def test_check_finds_a_depot_that_is_slower_than_its_own_airport():
    assert any(
        "much sooner than transit_days" in each for each in optimodels.check(load("summer-schedule", NEAREST)).warnings
    )


def test_a_free_part_an_idle_part_and_a_vast_stock_are_planned(example):
    parts = example.tables["parts"].assign(price=[0, 60000, 9000, 20000, 30000])
    instance = example.with_tables(
        parts=parts,
        demand=example.tables["demand"].assign(
            annual_demand=lambda rows: rows["annual_demand"] * (rows["part"] != "FEW")
        ),
    )
    stock = allocate(instance).tables["parts"].set_index("part")
    assert stock["stock"]["FEW"] == 0
    assert stock["backorders"]["ONE"] < 1e-5
    assert stock["stock"]["ONE"] < 30
    vast = pd.DataFrame({"part": "MANY", "station": example.tables["stations"]["station"], "quantity": 10**6})
    assert evaluate(instance, plan=vast).tables["parts"]["backorders"][2] == pytest.approx(0, abs=1e-12)


def test_airtran_saves_what_it_should_and_holds_in_simulation(outside_data):
    instance = load(outside_data / "airtran-may", NEAREST)
    plan = allocate(instance)
    assert plan.objective <= 116e6
    assert plan.gap < 0.03
    assert simulate(instance, plan=plan, years=5).totals["availability"] >= 0.969
