"""Options, bad input, and the runs that end with no plan."""

import highspy
import pandas as pd
import pytest

from optimodels import InputError, pbc
from optimodels.report.figures import verdict


def plan_of(*rows):
    return pd.DataFrame(rows, columns=["part", "mode", "quantity"])


def test_the_json_has_the_promised_totals_and_its_costs_add_up(cli, a320_folder):
    result = cli("pbc", a320_folder, "--json").json
    totals = result["totals"]
    assert {"cost", "stock_fee", "shipping", "availability", "aircraft_availability", "quick_share"} <= set(totals)
    assert list(result["tables"]["stock"][0]) == ["part", "mode", "quantity"]
    assert totals["shipping"] == pytest.approx(totals["standard_shipping"] + totals["quick_shipping"])
    assert totals["cost"] == pytest.approx(totals["stock_fee"] + totals["shipping"])
    assert totals["cost"] == pytest.approx(sum(row["cost"] for row in result["tables"]["parts"]))


@pytest.mark.parametrize("stored", ["result.json", "result.xlsx", "result"])
def test_a_stored_result_is_a_valid_plan(cli, a320_folder, tmp_path, stored):
    solved = cli("pbc", a320_folder, "--json", "--out", tmp_path / stored).json
    evaluated = cli("pbc", a320_folder, "--json", "--plan", tmp_path / stored).json
    assert evaluated["tables"]["parts"] == solved["tables"]["parts"]


def test_the_exported_model_has_the_same_optimum_in_another_solver(cli, a320_folder, tmp_path):
    assert cli("pbc", a320_folder, "--export", tmp_path / "contract.lp").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "contract.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(53_832.01)


@pytest.mark.parametrize("method", ["joint", "two-step"])
@pytest.mark.parametrize(("barred", "allowed"), [("1", {2}), (2, {1}), ("1, 2", set())])
def test_parts_of_a_barred_criticality_never_go_quick(a320, method, barred, allowed):
    stock = pbc(a320.with_settings({"contract.barred_criticality": barred}), method=method).tables["stock"]
    assert set(a320.tables["parts"]["criticality"][(stock["mode"] == "quick").to_numpy()]) == allowed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set required_aircraft=97", "the fleet has 96 aircraft"),
        ("--set contract.standard_max_days=5", "standard_max_days is 5, below"),
        ("--set contract.quick_max_days=0.1", "quick_max_days is 0.1, below"),
        ("--set contract.quick_on_time=1.2", "quick_on_time"),
        ("--set contract.standard_on_time=-0.1", "standard_on_time"),
        ("--set switch_probability=2", "switch_probability"),
        ("--set contract.barred_criticality=high", "whole numbers"),
        ("--availability 1", "availability"),
        ("--method jiont", "Did you mean 'joint'"),
        ("--solver exact --preset published", "--solver ga"),
        ("--preset paper", "default, published"),
        ("--solver gurobi", "No solver is named"),
        ("--time-limit 0", "above 0"),
        ("--export model.txt", ".lp or .mps"),
    ],
)
def test_bad_input_exits_2_with_the_cure(cli, a320_folder, arguments, words):
    run = cli("pbc", a320_folder, *arguments.split())
    assert (run.status, words in " ".join(run.stderr.split())) == (2, True), run.stderr


def test_every_problem_is_reported_at_once(a320):
    broken = a320.with_tables(parts=a320.tables["parts"].drop(columns="quick_cost"))
    settings = {"contract.monthly_fee": None, "contract.standard_max_days": None, "required_aircraft": 100}
    with pytest.raises(InputError) as raised:
        pbc(broken.with_settings(settings))
    assert all(name in str(raised.value) for name in ["quick_cost", *settings])


def test_a_demand_that_cannot_be_tabulated_is_an_error_in_its_row(a320):
    parts = a320.tables["parts"].replace({"annual_demand": {11.6: 1e12}})
    with pytest.raises(InputError, match=r"row 2, column annual_demand.*units on order"):
        pbc(a320.with_tables(parts=parts))
    with pytest.raises(InputError, match=r"column vmr.*up to 10,000"):
        pbc(a320.with_tables(parts=a320.tables["parts"].assign(vmr=1e6)))


def test_the_fleets_of_a_fleets_table_count_as_one(a320):
    fleets = pd.DataFrame({"fleet": ["A319", "A320"], "aircraft": [30, 66]})
    report = pbc(a320.with_settings({"aircraft": None}).with_tables(fleets=fleets))
    assert report.totals["cost"] == pytest.approx(53_832.01)
    assert "A319 and A320 are counted as one" in " ".join(report.warnings)


def test_a_run_with_no_target_asks_for_one(a320):
    with pytest.raises(InputError, match="no target"):
        pbc(a320.with_settings({"target.availability": None, "target.budget": None}))


def test_standard_only_needs_no_quick_terms(a320):
    bare = a320.with_tables(parts=a320.tables["parts"].drop(columns=["quick_cost", "criticality"]))
    report = pbc(bare.with_settings({"contract.quick_days": None}), method="standard-only")
    assert report.totals["cost"] == pytest.approx(77_270.38)


@pytest.mark.parametrize("solver", ["exact", "greedy", "ga", "highs"])
def test_a_budget_too_small_exits_3_with_the_least_that_would_do(cli, a320_folder, solver):
    run = cli("pbc", a320_folder, "--set", "target.budget=53832", "--solver", solver, "--json")
    assert (run.status, run.json["status"], run.json["totals"]) == (3, "infeasible", {"least_budget": 53_832.01})
    assert "needs 53,833 EUR a year; 53,832 buys just under 99%." in run.json["warnings"][0]


def test_a_budget_alone_must_pay_for_the_shipping(a320):
    parts = a320.tables["parts"]
    report = pbc(a320, budget=1000)
    assert report.status == "infeasible"
    assert report.totals["least_budget"] == pytest.approx(2 * parts["standard_cost"] @ parts["annual_demand"])


def test_a_loose_gap_does_not_miss_the_one_plan_within_the_budget(a320):
    assert pbc(a320, availability=0.99, budget=53_832.01, gap=0.5).totals["cost"] == pytest.approx(53_832.01)


def test_a_heuristic_that_misses_the_budget_does_not_call_it_infeasible(a320):
    report = pbc(a320, availability=0.99, budget=54_000, preset="published")
    assert (report.status, "though there is one" in report.summary) == ("no_solution", True)


@pytest.mark.parametrize("target", [0.9985, 0.99999999])
def test_two_step_says_when_its_quick_parts_put_the_target_out_of_reach(a320, target):
    report = pbc(a320, method="two-step", availability=target)
    assert (report.status, "alone leave 99.81%" in report.summary) == ("infeasible", True)
    joint = pbc(a320, availability=target)
    assert (joint.status, joint.totals["joint_saving"]) == ("optimal", None)
    counted = pbc(a320.with_settings({"contract.availability": None}), method="two-step", availability=target)
    assert (counted.status, "backorders alone leave" in counted.summary) == ("infeasible", True)


@pytest.mark.parametrize(("aircraft", "availability"), [(None, None), (1, 0.0)])
def test_a_budget_minimises_backorders_where_availability_cannot_rank_plans(a320, aircraft, availability):
    instance = a320.with_settings({"aircraft": aircraft, "required_aircraft": None})
    report = pbc(instance, budget=20_000)
    assert (report.status, report.totals["availability"]) == ("optimal", availability)
    assert report.objective == pytest.approx(report.totals["backorders"])
    assert "Backorders were minimised" in report.warnings[0]


def test_a_plan_that_breaks_the_terms_is_evaluated_with_a_warning_for_each(a320):
    strict = a320.with_settings({"contract.barred_criticality": "1", "target.budget": 100})
    warnings = " ".join(pbc(strict, plan=plan_of(("LRU7", "quick", 0))).warnings)
    for words in ("leaves out 19 parts", "misses the availability", "exceeds the budget", "15% is allowed", "barred"):
        assert words in warnings


def test_unknown_parts_and_stocked_quick_parts_in_a_plan_are_errors(a320):
    with pytest.raises(InputError) as raised:
        pbc(a320, plan=plan_of(("LRU1", "standard", 1), ("LRU99", "standard", 1), ("LRU2", "quick", 1)))
    assert [(finding.row, finding.value) for finding in raised.value.findings] == [(3, "LRU99"), (4, "LRU2")]


@pytest.mark.parametrize(
    ("method", "solver"),
    [("joint", "exact"), ("joint", "highs"), ("two-step", "cpsat"), ("two-step", "ga"), ("standard-only", "greedy")],
)
def test_by_default_every_method_and_solver_meets_the_target_as_counted(a320, method, solver):
    report = pbc(a320.with_settings({"contract.availability": None}), method=method, solver=solver)
    assert (report.status, report.solver, report.warnings) == ("feasible", solver, [])
    assert pbc(a320, plan=report).totals["true_availability"] == report.totals["availability"] >= 0.99


def test_a_budget_alone_claims_no_proof_for_the_counted_figure(a320):
    report = pbc(a320.with_settings({"contract.availability": None}), budget=50_000)
    assert verdict(report).startswith("Optimal for the availability of one aircraft:")
