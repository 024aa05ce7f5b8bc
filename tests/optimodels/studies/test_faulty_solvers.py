import ctypes
import math
import os
import re
import subprocess
import sys
import threading
import time

import psutil
import pytest

import optimodels
import solvers
from optimodels import InputError
from solvers import Answer, Location


def statuses(report):
    return dict(zip(report.tables["runs"]["solver"], report.tables["runs"]["status"], strict=True))


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_kind_of_failure_is_recorded_and_the_rest_go_on(knapsack, jobs, capfd):
    def chatty(problem, options):
        print('{"status": "optimal"}')
        return Answer([1, 3])

    def blames_the_input(problem, options):
        raise InputError("Not my fault.")

    faulty = {
        "blames": (blames_the_input, "crashed"),
        "raises": (lambda problem, options: 1 / 0, "crashed"),
        "exits": (lambda problem, options: os._exit(0), "crashed"),
        "segfaults": (lambda problem, options: ctypes.string_at(0), "crashed"),
        "holds_the_gil": (lambda problem, options: re.match("(a*)*b", "a" * 99), "hung"),
        "overfull": (lambda problem, options: Answer([0, 2]), "wrong"),
        "no_answer": (lambda problem, options: [0, 3], "wrong"),
        "false_optimum": (lambda problem, options: Answer([1, 2], 5.0), "wrong"),
        "false_infeasible": (lambda problem, options: Answer(None, math.inf), "wrong"),
        "chatty": (chatty, "feasible"),
    }
    for name, (solver, _) in faulty.items():
        solvers.register(name, solver)
    solvers.register("sites_only", lambda problem, options: Answer(), [Location])
    names = [*faulty, "sites_only", "exact"]
    report = optimodels.compare(knapsack, solvers=names, time_limit=0.2, grace=1, jobs=jobs)
    expected = {name: status for name, (_, status) in faulty.items()} | {"sites_only": "refused", "exact": "optimal"}
    assert statuses(report) == expected
    notes = report.tables["runs"].set_index("solver")["note"]
    assert "ZeroDivisionError" in notes["raises"]
    assert "Segmentation fault" in notes["segfaults"]
    assert "in match" in notes["holds_the_gil"]
    assert report.tables["summary"].set_index("solver")["wins"].to_dict() == dict.fromkeys(names, 0) | {"exact": 1}
    assert report.totals["failed"] == 10
    assert capfd.readouterr().out == ""
    commands = [child.as_dict(["cmdline"])["cmdline"] or [] for child in psutil.Process().children()]
    assert not [command for command in commands if "workers.child" in " ".join(command)]


def test_a_solver_that_rewrites_its_problem_is_judged_on_the_true_one():
    def careless(problem, options):
        problem.cost[:] = 0
        return Answer(problem.plan([0]))

    solvers.register("careless", careless, [Location])
    assert statuses(optimodels.compare(Location([[1, 2], [2, 1]], 1), solvers="careless")) == {"careless": "wrong"}


def test_the_processes_of_a_crashed_solver_end_with_it(knapsack, tmp_path):
    def forks(problem, options):
        if child := os.fork():
            (tmp_path / "child").write_text(str(child))
            os.abort()
        time.sleep(600)

    solvers.register("forks", forks)
    assert statuses(optimodels.compare(knapsack, solvers="forks,exact")) == {"forks": "crashed", "exact": "optimal"}
    pid = int((tmp_path / "child").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("cold_work", ["import", "compile"])
def test_the_recorded_run_neither_imports_nor_compiles(knapsack, cold_work):
    """The plan tells which run was recorded. The cold work comes late, where a short rehearsal does not reach it."""

    def late_starter(problem, options):
        import numba

        if options.time_limit < 1:
            os.double = numba.njit(lambda number: 2 * number)
            os.double(1)
            return Answer()
        if cold_work == "import":
            was_warm = "colorsys" in sys.modules
            __import__("colorsys")
        else:
            was_warm = len(os.double.signatures) == 2
            os.double(1.0)
        return Answer([0, 3] if was_warm else [1, 3])

    solvers.register("late", late_starter)
    runs = optimodels.compare(knapsack, solvers="late").tables["runs"]
    assert runs["objective"].tolist() == [3]
    assert runs["note"].isna().all()


def test_a_solver_that_cannot_be_sent_is_refused_at_once(knapsack):
    lock = threading.Lock()
    solvers.register("locked", lambda problem, options: lock and Answer())
    with pytest.raises(InputError, match="cannot be sent"):
        optimodels.compare(knapsack, solvers="locked")


def test_a_solver_from_an_entry_point_runs_with_jobs(knapsack, tmp_path, monkeypatch):
    (tmp_path / "mine-1.dist-info").mkdir()
    (tmp_path / "mine-1.dist-info" / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (tmp_path / "mine-1.dist-info" / "entry_points.txt").write_text("[optimodels.solvers]\nmine = my_solver:solve\n")
    (tmp_path / "my_solver.py").write_text("import solvers\ndef solve(problem, options): return solvers.Answer([1, 2])")
    monkeypatch.syspath_prepend(tmp_path)
    report = optimodels.compare(knapsack, solvers="mine", seeds=2, jobs=2)
    assert report.tables["runs"]["objective"].tolist() == [5, 5]


SCRIPT = """
import os, pathlib, time, optimodels, solvers

def stalls(problem, options):
    if options.seed == 2 and not pathlib.Path("stalled").exists():
        pathlib.Path("pid").write_text(str(os.getpid()))
        pathlib.Path("stalled").touch()
        time.sleep(600)
    return solvers.Answer([0])

solvers.register("stalls", stalls)
print(optimodels.compare(solvers.Choice([0], [1], [[0]], [1]), solvers="stalls", seeds=4, grace=600).totals["resumed"])
"""


@pytest.mark.parametrize("signal", [2, 9])
def test_an_interrupted_comparison_leaves_no_process_and_resumes(tmp_path, signal):
    (tmp_path / "study.py").write_text(SCRIPT)
    command = [sys.executable, "study.py"]
    first = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        while not (tmp_path / "stalled").exists() or _saved_lines(tmp_path) < 3:
            assert first.poll() is None
            time.sleep(0.02)
        sandbox = psutil.Process(int((tmp_path / "pid").read_text()))
        first.send_signal(signal)
        first.wait(60)
    finally:
        first.kill()
    while sandbox.is_running() and sandbox.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.02)
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout == "2\n"
    assert _saved_lines(tmp_path) == 0


def _saved_lines(folder):
    return sum(file.read_text().count("\n") for file in folder.glob("cache/optimodels/*"))


def test_a_journal_is_reused_only_for_the_very_same_run(knapsack, tmp_path):
    journal = tmp_path / "runs.jsonl"

    def resumed(**options):
        return optimodels.compare(knapsack, solvers="mine", journal=journal, **options).totals["resumed"]

    solvers.register("mine", lambda problem, options: Answer([1, 2]))
    assert resumed(seeds=2) == 0
    journal.write_bytes(journal.read_bytes()[:-20])
    assert [resumed(seeds=3), resumed(seeds=3), resumed(time_limit=5)] == [1, 3, 0]
    solvers.register("mine", lambda problem, options: Answer([0, 3]))
    assert resumed() == 0


def test_another_file_is_not_taken_for_a_journal(knapsack, tmp_path):
    (tmp_path / "parts.csv").write_text("part,price\n")
    with pytest.raises(InputError, match="not a journal"):
        optimodels.compare(knapsack, journal=tmp_path / "parts.csv")
    assert (tmp_path / "parts.csv").read_text() == "part,price\n"
