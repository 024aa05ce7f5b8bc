"""`outlook`: the waits against formulas that share no code with it, and against simulation."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson

import optimodels
from benchmarks.outlook import FEATURES, hopes, random_state
from optimodels import InputError, Instance, evaluate, outlook

TODAY = date(2027, 1, 11)
COUNTS = np.arange(25)
PUMP = {"part": ["PUMP"], "price": 1000, "tat_days": 30, "annual_demand": 36, "rlt_days": 60}
STATIONS = {"station": ["HUB", "OUT"], "transit_days": [0.5, 3], "share": [2, 1]}


def on(*days):
    return [None if day is None else str(np.datetime64(TODAY) + day) for day in days]


def instance(settings=None, parts=None, **tables):
    frames = {name: pd.DataFrame(rows) for name, rows in (tables | {"parts": PUMP | (parts or {})}).items()}
    return Instance.from_tables({"today": TODAY, "simulation.check": False} | (settings or {}), **frames)


def stock(*rows):
    return pd.DataFrame([("PUMP", *row) for row in rows], columns=["part", "station", "quantity", "condition"])


def lines(report, *columns):
    return report.tables["release"][["action", *columns]].fillna("").to_numpy().tolist()


@pytest.fixture(scope="module")
def three_parts():
    return instance(
        parts={
            "part": ["PUMP", "VALVE", "RADIO"],
            "tat_days": [30, 25, 45],
            "annual_demand": [36, 24, 30],
            "rlt_days": [180, 90, 120],
            "window_days": [0, 3, 0],
        },
        stock={"part": np.repeat(["PUMP", "VALVE", "RADIO"], 2), "quantity": [0, 4, 5, 1, 1, 3]}
        | {"condition": ["SV", "US"] * 3},
        repair_orders={"order": [f"R{n}" for n in range(1, 7)], "part": ["PUMP"] * 4 + ["RADIO"] * 2}
        | {"sent": on(-200, -170, -22, -11, -31, -10), "due": on(None, 41, None, None, None, 52)},
        purchase_orders={"order": ["P1", "P2"], "part": ["PUMP", "RADIO"], "sent": on(-120, -5)},
    )


def test_three_parts_have_the_values_of_a_separate_quadrature(three_parts):
    report = outlook(three_parts)
    parts, expedite, orders = (report.tables[name] for name in ("parts", "expedite", "orders"))
    assert parts["backorder_days"].tolist() == pytest.approx([35.630684, 0.075756, 60.92827], rel=2e-3)
    assert parts["late_removals"].tolist() == pytest.approx([4.106575, 0.020673, 4.149193], rel=2e-3)
    assert expedite["order"].tolist()[:4] == ["P2", "P1", "R6", "R2"]
    assert expedite["backorder_days_saved"][:4].tolist() == pytest.approx([30.418, 18.163, 10.088, 6.702], rel=2e-3)
    assert orders.sort_values("order")["arrives"].tolist() == on(60, 115, 30, 41, 8, 19, 14, 52)
    assert orders.query("overdue_days > 0")[["order", "overdue_days"]].to_numpy().tolist() == [["R1", 170]]
    assert lines(report, "part", "quantity") == [["send for repair", "RADIO", 1], ["send for repair", "VALVE", 1]]
    assert report.summary.startswith("PUMP is most urgent, with no serviceable unit")
    assert report.tables["weeks"]["backorder_days"].sum() == pytest.approx(report.totals["backorder_days"])


def test_costs_of_delay_rank_by_money(three_parts):
    costs = three_parts.tables["parts"].assign(delay_cost_per_day=[100, 1, 1], delay_cost_per_event=[50, 0, 0])
    first = outlook(three_parts.with_tables(parts=costs)).tables["expedite"].iloc[0]
    assert first["order"] == "P1"
    assert first["value_saved"] == pytest.approx(
        100 * first["backorder_days_saved"] + 50 * first["late_removals_saved"]
    )


def by_formula(rate, tat, window, serviceable, lots, days):
    """Backorder-days and late removals at one site."""
    day = (np.arange(days * 20) + 0.5) / 20
    level = serviceable + sum(units * (day >= arrives) for arrives, units in lots) + np.zeros(len(day))
    mean = rate * (np.minimum(day, tat) - window).clip(0)
    empty = poisson.sf(level - 1, mean)
    return (mean * empty - level * poisson.sf(level, mean)).sum() / 20, rate * empty[day > window].sum() / 20


@given(
    pipeline=st.sampled_from([0.2, 1.9, 7.5, 35, 300]),
    window=st.sampled_from([0, 0.5, 3, 10]),
    on_shelf=st.floats(0, 1.2),
    lots=st.lists(st.tuples(st.integers(0, 120), st.floats(0, 0.5)), min_size=1, max_size=4),
    days=st.sampled_from([14, 90, 200]),
)
def test_one_site_and_each_saving_are_those_of_the_formula(pipeline, window, on_shelf, lots, days):
    serviceable, lots = round(on_shelf * pipeline), [(day, 1 + int(share * pipeline)) for day, share in lots]
    orders = {"order": list(map(str, range(len(lots)))), "part": "PUMP", "quantity": [units for _, units in lots]}
    given_state = instance(
        parts={"annual_demand": pipeline * 365 / 30, "window_days": window},
        stock=stock(("DEPOT", serviceable, "SV")),
        purchase_orders=orders | {"due": on(*(day for day, _ in lots))},
    )
    report = outlook(given_state, days=days)

    def waits(arriving):
        return by_formula(pipeline / 30, 30, window, serviceable, arriving, days)

    assert (report.totals["backorder_days"], report.totals["late_removals"]) == pytest.approx(waits(lots), 5e-3, 2e-3)
    for order, saved in report.tables["expedite"][["order", "backorder_days_saved"]].to_numpy():
        sooner = [
            [(min(day, 3) if at == k else day, units) for at, (day, units) in enumerate(lots)] for k in range(len(lots))
        ]
        savings = [waits(lots)[0] - waits(each)[0] for each in sooner]
        assert saved == pytest.approx(savings[int(order)], 0.01, 2e-3) == pytest.approx(max(savings), 0.01, 2e-3)
        lots = sooner[int(order)]


def test_stations_feel_the_depot_their_own_transit_later():
    """The first unit to come back goes to OUT, whose own is unserviceable."""
    held = stock(("DEPOT", 1, "SV"), ("DEPOT", 1, "in repair"), ("HUB", 1, "SV"), ("OUT", 1, "US"))
    orders = {"part": ["PUMP"], "sent": on(-20)}
    weeks = outlook(instance(stations=STATIONS, stock=held, repair_orders=orders), days=42).tables["weeks"]
    day, counts, expected = (np.arange(42 * 8) + 0.5) / 8, COUNTS, np.zeros(42 * 8)
    for share, transit, own in ((2 / 3, 0.5, 1 + 0 * day), (1 / 3, 3, day >= 13)):
        for at, then in enumerate(day - transit):
            owed = (counts - 1 - (then >= 30)).clip(0)
            due_in = poisson.pmf(counts, 36 / 365 * np.clip(then, 0, 30))
            mine = due_in @ binom.pmf(counts, owed[:, None], share)
            road = poisson.pmf(counts, share * 36 / 365 * min(day[at], transit))
            expected[at] += mine @ (np.add.outer(counts, counts) - own[at]).clip(0) @ road
    assert weeks["backorder_days"].tolist() == pytest.approx(expected.reshape(6, -1).sum(axis=1) / 8, rel=5e-3)


@pytest.mark.parametrize("feature", FEATURES)
def test_it_agrees_with_simulation(feature):
    assert hopes(random_state(feature, 1), plays=4000) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("feature", [each for each in FEATURES if each not in ("two seasons", "sub-assemblies")])
def test_far_ahead_it_gives_the_figures_of_evaluate(feature):
    state = random_state(feature, 2)
    last, usual = outlook(state, days=700).tables["weeks"].iloc[-1], evaluate(state).totals
    assert (last["backorders"], last["fill_rate"]) == pytest.approx((usual["backorders"], usual["fill_rate"]), 1e-5)


def test_so_it_does_where_simulation_corrects_those():
    state = random_state("plain", 2).with_settings({"simulation.check": True})
    state = state.with_tables(
        parts=state.tables["parts"].assign(window_days=20, local_repair_rate=0.6, local_repair_days=30)
    )
    report = evaluate(state)
    assert any("corrected" in each for each in report.assumptions)
    assert outlook(state, days=350).tables["weeks"]["backorders"].iloc[-1] == pytest.approx(report.totals["backorders"])


def test_a_part_inside_a_quick_and_a_slow_repair_is_felt_by_each_in_its_own_time():
    state = instance(
        parts={"part": ["PUMP", "FAN", "SEAL"], "annual_demand": [60, 200, 0], "tat_days": [5, 100, 40]},
        structure={"assembly": ["PUMP", "FAN"], "part": "SEAL", "share": 0.8},
        stock={"part": ["PUMP", "FAN"], "quantity": [2, 90], "condition": "SV"},
    )
    weeks = optimodels.simulate(state, days=90, years=100).tables["weeks"]
    assert weeks["backorder_days_predicted"].tolist() == pytest.approx(weeks["backorder_days"].tolist(), 0.08, 0.1)


def test_what_the_formulas_miss_is_corrected_by_simulation():
    """SEAL is inside PUMP directly and by way of a slow MOTOR, and they give it one mean delay."""
    state = instance(
        parts={"part": ["PUMP", "MOTOR", "SEAL"], "annual_demand": [100, 0, 0], "tat_days": [5, 120, 40]},
        structure={"assembly": ["PUMP", "PUMP", "MOTOR"], "part": ["SEAL", "MOTOR", "SEAL"], "share": [0.5, 0.5, 1]},
        stock={"part": ["PUMP", "MOTOR"], "quantity": [4, 40], "condition": "SV"},
    )
    assert hopes(state, plays=2000)[0] > 1.3
    assert hopes(state.with_settings({"simulation.check": True}), plays=2000) == pytest.approx(1, abs=0.04)


def test_a_sub_assemblys_order_saves_what_its_assembly_then_waits_less():
    def state(due):
        return instance(
            parts={"part": ["PUMP", "SEAL"], "annual_demand": [36, 0]},
            structure={"assembly": ["PUMP"], "part": "SEAL", "share": 0.6},
            stock=stock(("DEPOT", 3, "SV")),
            purchase_orders={"part": ["SEAL"], "quantity": 2, "due": on(due)},
        )

    now, sooner = (optimodels.simulate(state(due), days=90).totals["backorder_days"] for due in (70, 3))
    assert outlook(state(70)).totals["backorder_days_saved"] == pytest.approx(now - sooner, rel=0.05)


def test_a_planned_removal_with_no_unit_waits_for_its_own():
    planned = {"part": "PUMP", "date": on(-3, 20, 80, 95), "quantity": 2}
    report = outlook(instance(parts={"annual_demand": 0}, stock=stock(("DEPOT", 1, "SV")), scheduled_removals=planned))
    assert report.totals["backorder_days"] == pytest.approx(30 + 10)
    assert "Taken as done: 1 row from before today." in " ".join(report.assumptions)


def test_the_depot_restocks_a_station_only_where_that_saves_waits():
    def state(at_depot):
        held = stock(("DEPOT", at_depot, "SV"), ("OUT", 1, "US"))
        return instance(parts={"annual_demand": 12}, stations=STATIONS | {"share": [4, 1]}, stock=held)

    assert lines(outlook(state(1)), "from") == [["send for repair", "OUT"]]
    report = outlook(state(6))
    assert lines(report, "from", "to") == [["send for repair", "OUT", ""], ["move", "DEPOT", "OUT"]]
    # OUT has a unit from day 3 and not from day 33, so the first removal in between need not wait its 3 days.
    saved = report.tables["release"]["backorder_days_saved"].sum()
    assert saved == pytest.approx(30 * 2.4 / 365 * 3, rel=0.05)


def test_a_stock_plan_gives_the_moves_purchases_and_levels():
    held = stock(("HUB", 3, "SV"), ("DEPOT", 1, "on order"))
    plan = stock(("DEPOT", 4, "SV"), ("HUB", 1, "SV"), ("OUT", 1, "SV")).drop(columns="condition")
    report = outlook(instance(stations=STATIONS, stock=held), plan=plan)
    assert lines(report, "from", "to", "quantity", "order_by", "arrives") == [
        ["move", "HUB", "DEPOT", 1, "", ""],
        ["move", "HUB", "OUT", 1, "", ""],
        ["buy", "", "", 2, *on(0, 60)],
    ]
    levels = report.tables["levels"].set_index("station")[["min", "max", "max_in_force"]]
    assert levels.fillna(-1).T.to_dict("list") == {"DEPOT": [3, 4, 1], "HUB": [0, 1, 3], "OUT": [0, 1, -1]}
    later = instance({"change.start": on(67)[0]}, stations=STATIONS, stock=held)
    assert [line[0] for line in lines(outlook(later, plan=plan))] == []
    assert lines(outlook(later.with_settings({"today": on(1)[0]}), plan=plan), "order_by") == [["buy", *on(7)]]


def test_a_timelines_orders_are_released_on_their_day_and_once(tmp_path):
    seasons = optimodels.load("seasons")
    plan = optimodels.timeline(seasons, gap=0.05)
    plan.write(tmp_path / "plan.xlsx")
    first = plan.tables["orders"].iloc[0]

    def bought(days_after, **tables):
        then = seasons.with_settings({"today": str(np.datetime64(first["order_by"]) + days_after)})
        release = outlook(then.with_tables(**tables), plan=tmp_path / "plan.xlsx", days=200).tables["release"]
        return release.query("action == 'buy'")[["part", "quantity", "order_by"]].to_numpy().tolist()

    assert bought(-7) == []
    assert bought(-6) == bought(2) == [first[["part", "quantity", "order_by"]].tolist()]
    ordered = pd.DataFrame([first[["part", "quantity"]]]).assign(sent=str(np.datetime64(first["order_by"]) + 1))
    assert bought(2, purchase_orders=ordered) == []
    with pytest.raises(InputError, match="This plan ended on"):
        bought(2000)


def test_the_levels_of_rotables_and_expendables_come_in_one_file_and_then_no_longer_differ(tmp_path):
    week = optimodels.load("this-week")
    plan = optimodels.allocate(week, availability=0.97)
    outlook(week, plan=plan).write(tmp_path / "out")
    changes = pd.read_csv(tmp_path / "out" / "levels.csv")
    assert set(changes["kind"]) == {"rotable", "expendable"}
    alone = optimodels.expendables(Instance.from_tables(parts=week.tables["parts"].tail(1))).tables["levels"].iloc[0]
    point, quantity = alone[["whole_reorder_point", "advised_quantity"]]
    assert changes.query("part == 'FILTER'")[["min", "max"]].to_numpy().tolist() == [[point, point + quantity]]
    in_force = pd.concat([changes.iloc[:, :4], week.tables["levels_in_force"]]).drop_duplicates(["part", "station"])
    rotables = in_force.query("part != 'FILTER' and max > 0").set_index(["part", "station"])["max"].to_dict()
    assert (
        rotables == plan.tables["stock"].query("part != 'FILTER'").set_index(["part", "station"])["quantity"].to_dict()
    )
    again = outlook(week.with_tables(levels_in_force=in_force), plan=plan)
    assert again.tables["levels"].empty
    assert ["buy", "FILTER", 10 * np.ceil((point + quantity - 14) / 10)] in lines(again, "part", "quantity")


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({}, {}, "There is no stock to start from"),
        ({"stock": stock(("DEPOT", 1, "SV"))}, {"days": 0}, "days is 0. Give a whole number"),
        ({"stock": stock(("DEPOT", 1, "on order")), "parts": {"rlt_days": None}}, {}, "on order with no due date"),
        ({"stock": stock(("GONE", 1, "SV")), "stations": STATIONS}, {}, "does not list this station"),
    ],
)
def test_what_it_cannot_start_from_is_refused(tables, options, words):
    with pytest.raises(InputError, match=words):
        outlook(instance(**tables), **options)


def test_simulate_refuses_other_rules_from_today(three_parts):
    with pytest.raises(InputError, match="rob=True does not work with days"):
        optimodels.simulate(three_parts, days=9, rob=True)
