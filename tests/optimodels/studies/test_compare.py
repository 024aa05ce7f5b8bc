import base64
import re
import shutil
import zlib

import pandas as pd
import pytest

import optimodels
import solvers
from optimodels import InputError, Report
from optimodels.studies.compare import suites
from optimodels.studies.compare.cases import Changes, cases_of
from solvers import Answer


def commands(*sources, **changes):
    return [case.command for case in cases_of(sources, Changes(**changes))]


def test_each_instance_gets_the_value_of_its_own_command():
    load = optimodels.load
    expected = {
        "small-fleet": optimodels.allocate(load("small-fleet")),
        "a320-hydraulics": optimodels.pbc(load("a320-hydraulics")),
        "six-stations": optimodels.locate(load("six-stations"), sites=2),
        "pool-or-borrow": optimodels.source(load("pool-or-borrow")),
        "summer-schedule": optimodels.replan(load("summer-schedule")),
    }
    report = optimodels.compare(list(expected), solvers="exact", time_limit=60)
    runs = report.tables["runs"]
    assert list(runs.columns[:7]) == ["instance", "solver", "seed", "status", "objective", "bound", "seconds"]
    assert set(runs["status"]) == {"optimal"}
    assert list(runs["objective"]) == pytest.approx([own.objective for own in expected.values()], rel=1e-6)
    assert list(report.tables["instances"]["command"]) == [own.command for own in expected.values()]


def test_the_tables_decide_the_command_unless_it_is_given(instances):
    folders = [instances / name for name in ("small-fleet", "a320-hydraulics", "pool-or-borrow")]
    assert commands(*folders) == ["allocate", "pbc", "source"]
    assert commands(instances / "european-network") == ["allocate"]
    assert commands(instances / "european-network", settings={"location.sites": 3}) == ["locate"]
    assert commands("small-fleet", command="replan") == ["replan"]


def test_a_contract_over_its_budget_has_no_plan():
    report = optimodels.compare("a320-hydraulics", solvers="exact", availability=0.99, budget=1000)
    assert report.tables["runs"]["status"].tolist() == ["infeasible"]
    assert report.tables["summary"]["proved"].tolist() == [1]


def test_every_faulty_instance_is_named_before_any_run():
    with pytest.raises(InputError) as refusal:
        optimodels.compare(
            ["alocation", "three-expendables", "five-bases", "small-fleet"], settings={"target.availability": None}
        )
    message = str(refusal.value)
    assert "Did you mean 'allocation'?" in message
    assert "three-expendables: No command" in message
    assert "small-fleet: There is no target" in message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--solvers", "exatc"], "Did you mean 'exact'?"),
        (["--solvers", ","], "Name the solvers"),
        (["--seeds", "0"], "--seeds is 0"),
        (["--jobs", "0"], "--jobs is 0"),
        (["--jobs", "2", "--scheduler", "unused://"], "not both"),
        (["--time-limit", "inf"], "needs a time limit"),
        (["--grace", "0"], "--grace is 0"),
        (["--command", "shop"], "Use: allocate"),
        (["--set", "aircarft=3"], "Did you mean 'aircraft'?"),
        (["small-fleet"], "more than once"),
        (["--journal", "same.json", "--out", "same.json"], "never replaces"),
    ],
)
def test_bad_usage_says_what_to_do(cli, arguments, words):
    run = cli("compare", "small-fleet", *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert words in run.stderr


def test_gaps_wins_and_profiles_match_a_count_by_hand(knapsack):
    solvers.register("luck", lambda problem, options: Answer([[0, 3], [1, 2], None][options.seed]))
    solvers.register("dear", lambda problem, options: Answer([1, 3], 2.0))
    report = optimodels.compare({"k": knapsack}, solvers="luck,dear", seeds=3)
    runs, summary = report.tables["runs"], report.tables["summary"].set_index("solver")
    assert runs["excess"].tolist() == pytest.approx([0, 2 / 3, float("nan"), 5 / 3, 5 / 3, 5 / 3], nan_ok=True)
    assert summary[["proved", "best", "wins", "no_plan"]].to_numpy().tolist() == [[0, 1, 2, 1], [0, 0, 1, 0]]
    assert summary.loc["dear", "mean_gap"] == 0.75
    assert report.tables["instances"][["best", "bound"]].to_numpy().tolist() == [[3, 2]]
    steps = report.tables["profiles"][["within", "share"]].to_numpy().ravel()
    assert steps == pytest.approx([0, 1 / 3, 2 / 3, 2 / 3, 5 / 3, 1])


@pytest.fixture
def knapsack_file(tmp_path):
    (tmp_path / "tiny.csv").write_text("group,profit,weight\n0,5,4\n0,9,8\n1,6,5\n1,7,7\n")
    (tmp_path / "optima.csv").write_text("file,capacity,optimum\ntiny.csv,10,11\n")
    return tmp_path / "tiny.csv"


def test_the_command_line_writes_every_format_with_profiles_and_versions(cli, knapsack_file, tmp_path):
    outs = [word for name in ("r.html", "r.xlsx", "r.json", "r") for word in ("--out", tmp_path / name)]
    run = cli("compare", knapsack_file, "--solvers", "exact,greedy", "--seeds", 2, "--seed", 5, "--json", *outs)
    tables = run.json["tables"]
    assert run.status == 0
    assert [row["seed"] for row in tables["runs"]] == [5, 6, 5, 6]
    assert (tables["runs"][0]["objective"], tables["instances"][0]["known_best"]) == (-11, -11)
    assert tables["machines"][0]["pandas"] == pd.__version__
    assert len(Report.read(tmp_path / "r.json").tables["summary"]) == 2
    page = (tmp_path / "r.html").read_text()
    packed = re.search(r'Performance profile.*?octet-stream">(.*?)<', page, re.DOTALL)[1]
    assert b'"style":"steps"' in zlib.decompress(base64.b64decode(packed))


def test_a_result_never_replaces_a_benchmark_file(knapsack_file, tmp_path):
    (tmp_path / "optima.csv").write_text("file,capacity\nruns.csv,10\n")
    report = optimodels.compare(knapsack_file.rename(tmp_path / "runs.csv"), solvers="greedy")
    with pytest.raises(InputError, match="never replaces"):
        report.write(tmp_path)


def test_or_library_files_bring_their_published_optimum(outside_data):
    files = [outside_data / "orlib" / "pmed1.txt", outside_data / "orlib" / "cap71.txt"]
    assert [(case.command, round(case.best)) for case in cases_of(files, Changes())] == [
        ("locate", 5819),
        ("locate", 932616),
    ]
    assert cases_of(files[0], Changes(settings={"location.sites": 7}))[0].best is None


@pytest.mark.parametrize("suite", suites.suites())
def test_the_generators_still_make_the_recorded_instances(suite):
    for member in suites.suites()[suite]:
        assert suites.checksum(member.instance()) == member.checksum, member.name
        assert member.bound <= member.best


def test_highs_confirms_the_smallest_recorded_value_of_each_suite():
    unchecked = {"simulation.check": False}  # as in a comparison
    for member in (members[0] for members in suites.suites().values()):
        report = getattr(optimodels, member.command)(member.instance().with_settings(unchecked), solver="highs")
        noise, gap = 2e-6 * abs(member.best), member.best - member.bound
        assert member.bound - noise <= report.objective <= member.best + gap + noise, member.name


def test_a_drifting_generator_is_noticed_and_its_best_value_dropped(monkeypatch, tmp_path):
    file = shutil.copytree(suites.SUITES, tmp_path / "suites") / "contract.toml"
    monkeypatch.setattr(suites, "SUITES", file.parent)
    assert cases_of("contract/20", Changes())[0].best is not None
    file.write_text(re.sub(r"seed = \d+", "seed = 99", file.read_text()))
    case = cases_of("contract/20", Changes())[0]
    assert case.best is None
    assert "no longer makes" in case.warnings[0]


def test_another_target_is_not_judged_by_the_recorded_value():
    assert cases_of("contract/20", Changes(targets={"availability": "97%"}))[0].best is None
