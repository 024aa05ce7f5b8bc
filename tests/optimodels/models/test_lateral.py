"""The nearest free unit goes to the aircraft."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optimodels
from benchmarks.lateral_accuracy import KINDS, errors, random_network
from optimodels import InputError, Instance, allocate, evaluate, load, replan, simulate
from optimodels.inventory.building import network_of
from optimodels.inventory.performance import Performance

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
    assert (report.status, report.objective, report.totals["lateral_saving"]) == ("feasible", 392_000, 27_000)
    assert 380_000 < report.bound < 392_000
    assert "the free unit that can reach it soonest" in report.summary


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 1, 4, 10])
def test_random_networks_are_within_10_percent_of_simulation(kind, seed):
    found = errors(random_network(seed, kind), seed, removals=3e5)
    assert abs(found["error"]) < 0.1
    assert abs(found["fill"]) < 0.03


def three_stations(seed, settings=None, **tables):
    """Two parts, with up to two units at each place."""
    random = np.random.default_rng(seed)
    parts = {"part": ["X", "Y"], "price": random.integers(1, 30, 2) * 1000, "annual_demand": random.uniform(2, 20, 2)}
    parts |= {"tat_days": 20, "window_days": random.choice([0, 0, 0.5, 3], 2), "vmr": random.choice([1, 1, 2.5], 2)}
    parts |= {"local_repair_rate": random.choice([0, 0, 0.4], 2), "local_repair_days": 5}
    given = {
        "parts": parts,
        "stations": {
            "station": list("ABC"),
            "transit_days": random.choice([0, 0.5, 2], 3),
            "share": random.uniform(1, 5, 3),
        },
        "transit": {"origin": list("AAB"), "destination": list("BCC"), "hours": random.choice([4, 10, 30, np.nan], 3)},
        "limits": {"part": ["X", "Y"], "max": 2},
        "stock": {"part": list("XXYY"), "station": ["DEPOT", "A", "B", "C"], "quantity": random.integers(0, 3, 4)},
    }
    frames = {name: pd.DataFrame(rows) for name, rows in given.items()}
    return Instance.from_tables(NEAREST | {"aircraft": 5} | (settings or {}), **frames | tables)


def every_plan(instance):
    """A row for each pair of the parts' plans."""
    network = network_of(instance)
    stock = np.array(list(itertools.product(range(3), repeat=4)))
    each = []
    for part in (0, 1):
        plans = Performance.without_next_unit(network.of_parts(np.full(len(stock), part)), stock)
        own = instance.tables["stock"].query(f"part == '{'XY'[part]}'").set_index("station")["quantity"]
        held = own.reindex(network.places.names, fill_value=0).to_numpy()
        bought = stock.sum(axis=1) - held.sum()
        moved = np.maximum(stock - held, 0).sum(axis=1) - bought
        figures = {
            "investment": network.price[part] * stock.sum(axis=1),
            "cash": np.where(bought < 0, np.inf, network.price[part] * bought + 300 * moved),
            "backorders": plans.service.backorders.sum(axis=1),
            "late": plans.service.missed @ network.demand.annual[part],
            "shipments": plans.shipments,
        }
        each.append(figures)
    return pd.DataFrame({name: np.add.outer(each[0][name], each[1][name]).ravel() for name in each[0]})


QUESTIONS = ("backorders", "fill_rate", "budget", "least_cost", "shipments", "replan")


def answered(seed, question):
    """The report, and the optimum of enumeration."""
    costs = {"delay.cost_per_day": 900, "delay.cost_per_event": 400, "finance.own_rate": 0.2, "change.move_cost": 300}
    costs["network.shipment_cost"] = 250 * (question in ("least_cost", "shipments"))
    instance = three_stations(seed, costs | ({"aircraft": None} if question == "budget" else {}))
    plans = every_plan(instance)
    backorders, late = plans["backorders"].quantile(0.3) * 1.0001, plans["late"].quantile(0.3) * 1.0001
    meets = plans[plans["backorders"] <= backorders]
    if question == "fill_rate":
        fill_rate = max(1 - late / instance.tables["parts"]["annual_demand"].sum(), 0)
        return allocate(instance, fill_rate=fill_rate), plans["investment"][plans["late"] <= late].min()
    if question == "budget":
        budget = plans["investment"].quantile(0.3)
        return allocate(instance, budget=budget), plans["backorders"][plans["investment"] <= budget].min()
    if question == "least_cost":
        yearly = (
            0.2 * plans["investment"] + 365 * 900 * plans["backorders"] + 400 * plans["late"] + 250 * plans["shipments"]
        )
        return allocate(instance, least_cost=True), yearly.min()
    if question == "replan":
        return replan(instance, backorders=backorders), meets["cash"].min()
    objective = meets["investment"] + (question == "shipments") * 250 / 0.2 * meets["shipments"]
    return allocate(instance, backorders=backorders), objective.min()


@settings(max_examples=90)
@given(st.integers(0, 10_000), st.sampled_from(QUESTIONS))
def test_the_bound_is_below_every_plan_and_the_plan_is_one_of_them(seed, question):
    report, optimum = answered(seed, question)
    assert report.bound - 1e-9 * abs(optimum) <= optimum <= report.objective * (1 + 1e-9) + 1e-9
    assert report.status == "feasible" or report.objective == pytest.approx(optimum, rel=1e-6)


def test_the_search_nearly_always_finds_the_optimum_of_a_small_case():
    found = [answered(seed, question) for seed in range(10) for question in QUESTIONS]
    assert np.mean([report.objective <= 1.001 * optimum + 1e-9 for report, optimum in found]) >= 0.95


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
        (lambda instance: optimodels.source(instance), "`source`"),
        (lambda instance: optimodels.formulate(instance), "formulate"),
        (lambda instance: allocate(instance, export="model.lp"), "export"),
        (lambda instance: allocate(instance, pipeline="metric"), "pipeline"),
        (lambda instance: allocate(instance.with_settings({"required_aircraft": 19})), "required_aircraft"),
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


@pytest.mark.parametrize("command", [optimodels.source, optimodels.formulate])
def test_a_command_that_is_refused_is_not_to_be_left_out(example, command):
    with pytest.raises(InputError, match=r"= nearest\. Use .*network\.resupply.*depot"):
        command(example)


def test_a_plan_with_offers_is_refused():
    plan = optimodels.source(load("own-lease-or-share"), gap=0.1)
    with pytest.raises(InputError, match="A plan with offers"):
        evaluate(load("own-lease-or-share", NEAREST), plan=plan)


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
