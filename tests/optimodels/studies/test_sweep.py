import pandas as pd
import pytest

import optimodels
import solvers
from optimodels import InputError, sweep


@pytest.fixture(scope="module")
def fleet():
    return optimodels.load("small-fleet")


def test_each_point_is_the_command_at_those_values(fleet):
    report = sweep("allocate", fleet, vary={"availability": [0.9, "98%"], "aircraft": [6, 12]}, pipeline="metric")
    points, stock = report.tables["points"], report.tables["stock"]
    assert points[["availability", "aircraft"]].to_numpy().tolist() == [[0.9, 6], [0.9, 12], [0.98, 6], [0.98, 12]]
    for point in points.itertuples():
        changed = fleet.with_settings({"aircraft": point.aircraft})
        alone = optimodels.allocate(changed, availability=point.availability, pipeline="metric")
        assert point.investment == alone.totals["investment"]
        assert point.achieved_availability == alone.totals["availability"]
        assert stock["quantity"][stock["point"] == point.point].tolist() == alone.tables["stock"]["quantity"].tolist()
    assert [series.name for series in report.view.charts[0].series] == ["aircraft 6", "aircraft 12"]


def test_the_command_line_types_ranges_flags_and_numbers(cli, tmp_path):
    outs = ("--out", tmp_path / "s.html", "--out", tmp_path / "s.xlsx")
    run = cli("sweep", "locate", "six-stations", "--vary", "sites=1:5:2", "--option", "anywhere=yes", "--json", *outs)
    points = run.json["tables"]["points"]
    assert [(point["sites"], point["achieved_sites"]) for point in points] == [(1, 1), (3, 3), (5, 5)]
    assert "Mean hours" in (tmp_path / "s.html").read_text()


def test_a_point_without_a_plan_or_with_a_fault_is_a_row(cli):
    varied = ("--vary", "budget=1000,9000000", "--vary", "pipeline=exact,nonsense")
    run = cli("sweep", "allocate", "small-fleet", "--availability", "95%", *varied, "--json")
    assert [point["status"] for point in run.json["tables"]["points"]] == ["infeasible", "error", "optimal", "error"]
    assert (run.status, run.json["totals"]) == (0, {"points": 4, "no_plan": 1, "failed": 2})
    assert any(warning.startswith("Points 2 and 4: ") for warning in run.json["warnings"])


@pytest.mark.parametrize(
    ("command", "example", "vary"),
    [
        ("evaluate", "small-fleet", "pipeline=exact,metric"),
        ("curve", "small-fleet", "points=3,4"),
        ("baseline", "small-fleet", "rule=guideline,protection"),
        ("replan", "summer-schedule", "change.move_cost=0,900"),
        ("pbc", "a320-hydraulics", "contract.quick_share=5%:15%:10%"),
        ("source", "pool-or-borrow", "finance.lease_rate=0.1,0.5"),
        ("waiting", "waiting-rotables", "budget=1000,50000"),
        ("simulate", "small-fleet", "lateral=no,yes"),
        ("allocate", "small-fleet", "gap=0,0.5"),
    ],
)
def test_any_command_can_be_swept(cli, tmp_path, command, example, vary):
    few_years = ["--option", "years=5"] * (command == "simulate")
    run = cli("sweep", command, example, "--vary", vary, *few_years, "--out", tmp_path / "s.json")
    report = optimodels.Report.read(tmp_path / "s.json")
    assert (run.status, report.totals) == (0, {"points": 2, "no_plan": 0, "failed": 0})
    assert report.tables["points"]["summary"].nunique() == 2 or command == "curve"


def test_a_setting_that_changes_nothing_is_pointed_out(fleet):
    report = sweep("allocate", fleet, vary={"change.move_cost": [1, 2]})
    assert "Every point gave the same result" in report.warnings[-1]


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"move_cost": [1]}, {}, "Did you mean 'change.move_cost'"),
        ({"availability": [0.9, 1.5]}, {}, "1.5"),
        ({"availability": "90%:80%:1%"}, {}, "no range"),
        ({"availability": 0.9}, {}, "no list"),
        ({"seed": "a"}, {}, "whole number"),
        ({"seed": [1]}, {"seed": 2}, "given twice"),
        ({"seed": [1]}, {"export": "m.lp"}, "no option 'export'"),
        ({"target.budget": [1]}, {"availability": 0.9}, "replaces every target"),
        ({"reading.decimal": ["comma"]}, {}, "read once"),
        ({"pipeline": ["nonsense"]}, {}, "nonsense"),
        ({}, {}, "nothing to vary"),
    ],
)
def test_bad_values_are_refused_with_the_cure(fleet, vary, options, words):
    with pytest.raises(InputError, match=words):
        sweep("allocate", fleet, vary=vary, **options)


def test_jobs_change_nothing_even_with_a_registered_solver(fleet):
    solvers.register("mine", lambda problem, options: solvers.Answer(solvers.solve(problem, "greedy").chosen))
    one, two = (sweep("allocate", fleet, vary={"availability": "90%:96%:3%"}, solver="mine", jobs=n) for n in (1, 2))
    assert set(two.tables["points"]["status"]) == {"feasible"}
    for name, table in one.tables.items():
        same = table.columns.drop("seconds", errors="ignore")
        pd.testing.assert_frame_equal(table[same], two.tables[name][same])
