import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optimodels import InputError, Instance, allocate, curve, evaluate, formulate, generate, load, simulate
from solvers import solve
from tests.networks import held_by_place

STATIONS = pd.DataFrame({"station": ["A", "B"], "transit_days": [0, 2], "share": [3, 1]})
PLAIN = {"part": ["X", "Y"], "price": [100, 900], "tat_days": 30, "annual_demand": [12, 5]}


def instance(stations=STATIONS, settings=None, tables=None, **columns):
    given = {"parts": pd.DataFrame(PLAIN | columns)} | ({} if stations is None else {"stations": stations})
    return Instance.from_tables({"aircraft": 10} | (settings or {}), **given | (tables or {}))


def poisson_excess(mean, stock):
    return stats.poisson.sf(np.arange(stock, stock + 2000), mean).sum()


@pytest.mark.parametrize("stations", [None, STATIONS, STATIONS[:1]], ids=["one site", "network", "one station"])
@pytest.mark.parametrize(
    "columns",
    [{"annual_demand": 0}, {"annual_demand": [0, 5]}, {"tat_days": 0}, {"price": 0}, {"price": [0, 9]}, {"vmr": 5}],
    ids=str,
)
@pytest.mark.parametrize(
    "targets",
    [
        {"availability": 0.999999},
        {"availability": 0.5},
        {"availability": 0},
        {"budget": 0},
        {"budget": 1e9},
        {"fill_rate": 0.99},
    ],
    ids=str,
)
def test_degenerate_input_gets_a_proved_plan_and_no_nan(stations, columns, targets):
    report = allocate(instance(stations, **columns), **targets)
    assert report.status == "optimal"
    assert np.isfinite(list(report.totals.values())).all()
    assert all(np.isfinite(table.select_dtypes("number").to_numpy(float)).all() for table in report.tables.values())
    for name, wanted in targets.items():
        assert report.totals["investment"] <= wanted if name == "budget" else report.totals[name] >= wanted


def test_a_target_met_with_no_stock_buys_none():
    report = allocate(instance(), availability=0.5)
    assert (report.objective, report.bound, len(report.tables["stock"])) == (0, 0, 0)


@pytest.mark.parametrize("targets", [{"availability": 0.95}, {"fill_rate": 0.9}])
def test_a_free_part_gets_the_least_stock_that_makes_its_backorders_negligible(targets):
    stock = allocate(instance(None, price=[0, 900]), **targets).tables["parts"]["stock"][0]
    assert poisson_excess(12 * 30 / 365, stock) < 1e-12
    assert poisson_excess(12 * 30 / 365, stock - 2) > 1e-13


@pytest.mark.parametrize("stations", [None, STATIONS.assign(transit_days=0)], ids=["one site", "network"])
def test_a_pipeline_of_five_thousand(stations):
    report = allocate(instance(stations, annual_demand=[5000, 0], tat_days=365), backorders=0.5)
    units = report.totals["units"]
    assert report.totals["backorders"] == pytest.approx(poisson_excess(5000, units), rel=1e-7)
    assert poisson_excess(5000, units) <= 0.5 < poisson_excess(5000, units - 1)


def test_a_budget_that_buys_no_availability_minimises_backorders():
    report = allocate(instance(None, {"aircraft": 1}, annual_demand=[120, 50]), budget=300)
    assert report.totals["availability"] == 0
    assert report.objective == pytest.approx(poisson_excess(120 * 30 / 365, 3) + 50 * 30 / 365)
    assert "backorders were minimised" in report.warnings[-1]


def test_windows_come_from_days_then_mel_then_essentiality():
    parts = {"part": list("PQRS"), "price": 1, "annual_demand": 365, "window_days": [1, None, None, None]}
    parts |= {"mel": ["C", "C", None, None], "essentiality": [2, 2, 2, None]}
    report = allocate(instance(None, **parts), budget=0)
    assert report.tables["parts"]["backorders"].tolist() == pytest.approx([29, 20, 27, 30])


def test_scrap_and_no_fault_found_set_the_turnaround():
    """The first part is the IATA guidance's example: 2.05 in repair."""
    mixed = instance(
        None, annual_demand=100, tat_days=15, nff_rate=[0.75, 0], nff_days=5, scrap_rate=[0, 0.1], rlt_days=200
    )
    assert allocate(mixed, budget=0).tables["parts"]["pipeline"].tolist() == pytest.approx(
        [2.0548, 3350 / 365], abs=1e-4
    )


@pytest.mark.parametrize("transit_days", [0, 2])
@pytest.mark.parametrize("window_days", [0, 2])
def test_the_fill_rate_with_local_repair_is_that_of_simulation(transit_days, window_days):
    columns = {"annual_demand": 40, "tat_days": 10, "local_repair_rate": 0.4, "local_repair_days": 5}
    repaired = instance(STATIONS[:1].assign(transit_days=transit_days), window_days=window_days, **columns)
    plan = pd.DataFrame({"part": list("XXYY"), "station": ["DEPOT", "A"] * 2, "quantity": [2, 1, 1, 2]})
    simulated = simulate(repaired, plan=plan, years=300).totals["fill_rate"]
    assert evaluate(repaired, plan=plan).totals["fill_rate"] == pytest.approx(simulated, abs=0.004)


def test_the_most_particular_limit_applies():
    limits = pd.DataFrame(
        {"part": ["X", None, "Y"], "station": ["B", "B", "DEPOT"], "min": [2, None, 7], "max": [2, 0, None]}
    )
    held = held_by_place(allocate(instance(tables={"limits": limits}), availability=0.99).tables["stock"])
    assert (held["X", "B"], held["Y", "DEPOT"], ("Y", "B") in held) == (2, 7, False)


def test_a_target_that_the_limits_rule_out_is_named():
    limits = pd.DataFrame({"station": ["B"], "max": [0]})
    report = allocate(instance(tables={"limits": limits}), availability=0.9, station_fill_rate=0.8)
    assert report.status == "infeasible"
    assert "80% fill rate at B (at best 0%)" in report.summary
    assert "availability" not in report.summary


def test_a_budget_below_the_minimum_stock_is_infeasible():
    report = allocate(
        instance(tables={"limits": pd.DataFrame({"part": ["Y"], "station": ["A"], "min": [2]})}), budget=1000
    )
    assert (report.status, report.totals["least_budget"]) == ("infeasible", 1800)


def test_a_budget_of_nothing_for_two_fleets_buys_nothing():
    """The search asks for levels that no plan meets, where the prices of the rows rise without end."""
    tables = {
        "parts": {
            "part": ["X", "Y"],
            "price": 1000,
            "tat_days": [5, 30],
            "window_days": [10, 0],
            "mtbr_hours": [368.7, 46.8],
        },
        "stations": {"station": ["A", "B"], "transit_days": [5, 12]},
        "fleets": {"fleet": ["F", "G"], "aircraft": 1},
        "fitment": {"part": ["X", "X", "Y"], "fleet": ["F", "G", "F"], "qpa": [2, 1, 1]},
        "flights": {
            "fleet": ["F", "G", "F", "G"],
            "origin": "A",
            "destination": ["A", "A", "B", "B"],
            "weekly_flights": [8, 3, 5, 3],
            "block_hours": 1,
        },
    }
    two_fleets = Instance.from_tables({}, **{name: pd.DataFrame(columns) for name, columns in tables.items()})
    report = allocate(two_fleets, budget=0)
    assert (report.status, report.totals["units"]) == ("optimal", 0)


def test_an_impossible_pair_exits_3_with_the_nearest_possible(cli):
    run = cli("allocate", "small-fleet", "--availability", "95%", "--budget", 300_000, "--json")
    assert (run.status, run.json["status"]) == (3, "infeasible")
    assert "needs 672,990 USD; 300,000 buys 78.7%" in run.json["summary"]


def test_the_targets_that_a_budget_cannot_meet_are_named():
    summary = allocate(load("small-fleet"), availability=0.9, station_fill_rate=0.9, budget=700_000).summary
    assert "On its own, 90% fill rate at HUB" in summary
    assert "On its own, 90% availability" not in summary


def test_the_price_of_a_target_predicts_what_relaxing_it_saves():
    made_up = generate(parts=1500, stations=4)
    report = allocate(made_up, availability=0.95, fill_rate=0.1, gap=1e-4)
    tight, loose = report.tables["targets"].to_dict("records")
    saved = report.objective - allocate(made_up, availability=tight["relaxed_to"]).objective
    assert (tight["binds"], loose["binds"], loose["saving"]) == (True, False, 0)
    assert tight["saving"] == pytest.approx(saved, rel=0.1)


def test_a_station_s_own_fill_rate_applies():
    report = allocate(instance(STATIONS.assign(fill_rate=[None, 0.99])), station_fill_rate=0.5)
    assert report.tables["targets"]["required"].tolist() == [0.5, 0.99]
    assert (report.tables["stations"]["fill_rate"] >= [0.5, 0.99]).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: allocate(instance(), availability=1), "availability"),
        (lambda: allocate(instance(), budget=-1), "budget"),
        (lambda: allocate(instance()), "There is no target"),
        (lambda: allocate(instance(settings={"aircraft": None}), availability=0.9), "size of the fleet"),
        (lambda: allocate(instance(price=[1, None]), budget=1), "row 3, column price"),
        (lambda: allocate(instance(scrap_rate=0.1), budget=1), "needs rlt_days"),
        (lambda: allocate(instance(), budget=1, pipeline="metrik"), "Did you mean 'metric'"),
        (lambda: allocate(instance(STATIONS.assign(served_by=["B", "A"])), budget=1), "itself served by another"),
        (lambda: allocate(instance(STATIONS.assign(served_by=[None, "A"])), budget=1), "No shipping time"),
        (lambda: evaluate(instance()), "no stock"),
        (lambda: evaluate(instance(), plan=pd.DataFrame({"part": ["X"], "station": ["Z"], "quantity": [1]})), "'Z'"),
        (lambda: curve(instance(), points=1), "2 or more"),
        (lambda: generate(parts=0), "1 or more"),
    ],
)
def test_bad_input_names_the_fault(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_written_plan_evaluates_to_the_same_totals(cli, tmp_path):
    planned = cli("allocate", "small-fleet", "--json", "--out", tmp_path / "plan").json
    evaluated = cli("evaluate", "small-fleet", "--json", "--plan", tmp_path / "plan" / "stock.csv").json
    assert json.dumps(evaluated["totals"]) == json.dumps(planned["totals"])


@pytest.mark.parametrize("name", ["small-fleet", "five-bases"])
def test_every_point_of_the_curve_is_the_best_for_its_money(name):
    points = curve(load(name), points=6).tables["curve"]
    assert len(points) == 6
    assert (points["investment"].diff().dropna() > 0).all()
    best = [allocate(load(name), budget=money).totals["backorders"] for money in points["investment"]]
    assert points["backorders"].tolist() == pytest.approx(best)


def test_the_formulation_solves_to_the_same_plan():
    formulation = formulate(load("small-fleet"))
    plan = formulation.stock(solve(formulation.problem).chosen)
    assert evaluate(load("small-fleet"), plan=plan).totals["investment"] == 672_990


def test_the_exported_model_has_the_same_optimum(tmp_path):
    import highspy

    allocate(load("small-fleet"), export=tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(672_990)


def test_a_generated_instance_repeats_with_its_seed_and_reads_back(tmp_path):
    made = generate(tmp_path / "made", parts=40, stations=5, seed=3)
    costs = [
        allocate(each).objective for each in (made, load(tmp_path / "made"), generate(parts=40, stations=5, seed=4))
    ]
    assert costs[0] == costs[1] != costs[2]


def test_a_fleet_target_whose_floor_rounds_to_one_is_still_met():
    report = allocate(instance(settings={"aircraft": 5, "required_aircraft": 5}), availability=1 - 2e-16)
    assert report.totals["availability"] == pytest.approx(1, abs=1e-15)


def test_a_min_too_large_to_plan_is_refused():
    limits = pd.DataFrame({"station": ["DEPOT"], "min": [10**8]})
    with pytest.raises(InputError, match="over a million"):
        allocate(load("small-fleet").with_tables(limits=limits))


@pytest.mark.parametrize("solver", ["exact", "greedy"])
def test_a_budget_far_below_deep_pipelines_is_spent_on_the_cheapest_part(solver):
    parts = {
        "part": list("ABCD"),
        "price": [150, 100, 70, 70],
        "tat_days": 30,
        "annual_demand": [3000, 400, 3000, 3000],
    }
    report = allocate(Instance.from_tables(parts=pd.DataFrame(parts)), budget=4450, solver=solver)
    assert report.objective == pytest.approx(9400 * 30 / 365 - 63)
    assert report.status == "optimal" or solver == "greedy"
