"""The registry: keywords and flags are one thing, and a message spells them as its caller does."""

import inspect
import json
import pickle
import re
import subprocess
import sys
import typing

import pytest

import optimodels
import solvers
from optimodels import InputError, load
from optimodels.commands import COMMANDS, commands_of_models
from optimodels.report.page import render
from solvers import registry
from tests.released.surface import flags

SEARCHES = [
    ("allocate", "small-fleet", {}),
    ("allocate", "small-fleet", {"station_fill_rate": 0.85}),
    ("baseline", "small-fleet", {}),
    ("replan", "small-fleet", {}),
    ("pbc", "a320-hydraulics", {}),
    ("locate", "six-stations", {"sites": 2}),
    ("source", "own-lease-or-share", {"gap": 0.01}),
    ("shop", "engine-shops", {"budget": 2e6}),
    ("waiting", "waiting-rotables", {"budget": 20_000}),
]
REPORTS = [
    ("timeline", "new-fleet", {"time_limit": 4}),
    ("outlook", "this-week", {}),
    ("simulate", "this-week", {"days": 30, "years": 5}),
    *(run for run in SEARCHES if "station_fill_rate" not in run[2]),
    ("evaluate", "summer-schedule", {}),
    ("curve", "small-fleet", {}),
    ("expendables", "three-expendables", {}),
    ("simulate", "one-part", {"years": 1}),
    ("check", "one-part", {}),
]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_has_its_keyword(name):
    function = getattr(optimodels, name)
    keywords = {flag[2:].replace("-", "_") for flag in flags()[name]["flags"]} - {"set", "out", "json", "option"}
    passed_on = inspect.signature(optimodels.replan).parameters if name == "sweep" else {}
    assert keywords <= {*inspect.signature(function).parameters, *passed_on}
    assert "return" in typing.get_type_hints(function)


@pytest.mark.parametrize(("command", "example", "options"), SEARCHES)
def test_further_keywords_reach_the_solver(monkeypatch, command, example, options):
    monkeypatch.setattr(registry, "_registered", {})
    seen = []

    def mine(problem, options):
        seen.append(dict(options.parameters))
        return solvers.Answer(solvers.solve(problem, "greedy").chosen)

    solvers.register("mine", mine, [solvers.Choice, solvers.Location])
    COMMANDS[command](load(example), solver="mine", depth=3, time_limit=1, **options)
    assert seen
    assert all(parameters == {"depth": 3} for parameters in seen)


def test_the_genetic_algorithm_runs_the_generations_asked_for():
    report = optimodels.allocate(load("small-fleet"), solver="ga", generations=3)
    assert report.view.charts[-1].series[0].x == [0, 1, 2, 3]
    points = optimodels.sweep("pbc", load("a320-hydraulics"), solver="ga", vary={"generations": "1,4"})
    assert points.tables["convergence"].groupby("point").size().tolist() == [2, 5]


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        ("allocate", {"availabilty": 0.9}, "Did you mean 'availability'"),
        ("allocate", {"generations": 3}, "'exact' has no parameter 'generations'"),
        ("replan", {"availability": 0.1, "solver": "highs", "workers": 2}, "no parameter 'workers'"),
    ],
)
def test_a_keyword_that_nothing_takes_is_refused(command, options, words):
    with pytest.raises(TypeError, match=words):
        COMMANDS[command](load("small-fleet"), **options)


def test_simulate_takes_jobs():
    on_threads, in_a_process = (optimodels.simulate(load("one-part"), years=1, jobs=jobs) for jobs in (None, 1))
    assert on_threads.totals == in_a_process.totals


def test_an_error_names_a_keyword_or_a_flag(cli):
    with pytest.raises(InputError, match="Give sites=N, or trade_off=True to"):
        optimodels.locate(load("six-stations").with_settings({"location.sites": None}))
    assert "Give --sites N, or --trade-off to" in cli("locate", "six-stations", "--set", "location.sites=").stderr


def test_the_cure_for_a_program_is_one_that_it_can_pass(tmp_path):
    (tmp_path / "parts.csv").write_text("part,price,tat_days,annual_demand\nA,7,30,4\n")
    with pytest.raises(InputError) as refusal:
        optimodels.allocate(load(tmp_path / "parts.csv"), availability=0.9)
    assert "--" not in str(refusal.value)
    cure = json.loads(re.search(r"settings=(\{.*?\})", str(refusal.value))[1].replace("NUMBER", "5"))
    assert optimodels.allocate(load(tmp_path / "parts.csv", settings=cure), availability=0.9).status == "optimal"


def test_a_worker_s_error_is_spelt_for_the_caller_too(cli):
    run = cli("sweep", "locate", "six-stations", "--vary", "sites=99", "--jobs", 2)
    assert "--sites is 99" in run.stderr


@pytest.mark.parametrize(("command", "example", "options"), REPORTS)
def test_a_report_is_plain_data(command, example, options):
    report = COMMANDS[command](load(example), **options)
    assert report.view.charts or command == "check"
    packed = pickle.dumps(report)
    assert not re.search(rb"optimodels\.(models|search|inventory)", packed)
    assert render(pickle.loads(packed)) == render(report)


def test_every_model_s_report_is_among_those():
    assert {run[0] for run in REPORTS} == set(commands_of_models())


def test_the_help_page_loads_no_heavy_library():
    check = "import sys, atexit; atexit.register(lambda: print({'pandas', 'numpy'} & set(sys.modules)))"
    command = [sys.executable, "-c", f"{check}; from optimodels.cli import main; main()", "--help"]
    assert subprocess.check_output(command, text=True).endswith("set()\n")


def test_a_path_in_place_of_an_instance_is_told_the_way():
    with pytest.raises(InputError, match=r"load\(path\)"):
        optimodels.allocate("small-fleet")
