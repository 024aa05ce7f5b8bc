import os
import time
from contextlib import closing

import psutil

from optimodels.web import warming
from optimodels.web.records import RunState
from optimodels.web.runner import Runner
from optimodels.web.store import Store
from optimodels.web.worker import Worker
from solvers.runtime.run import Progress


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def test_compiling_gives_way_to_a_run_and_goes_on_after_it(tmp_path, monkeypatch):
    def compiles_for_ever():
        Progress("solvers").warning("Compiling")
        (tmp_path / f"{os.getpid()}.pid").touch()
        time.sleep(600)

    def run():
        while not (tmp_path / "go").exists():
            time.sleep(0.02)
        return RunState("done", "Done")

    def compiling():
        return [file.stem for file in tmp_path.glob("*.pid") if psutil.pid_exists(int(file.stem))]

    monkeypatch.setattr(warming, "_IDLE_SECONDS", 0)
    monkeypatch.setattr(warming, "_solve_examples", compiles_for_ever)
    with closing(Runner(Store(tmp_path), Worker([]))) as runner:
        first = until(compiling)
        runner.start(1, run)
        until(lambda: not compiling())
        assert runner.outcome(1) == RunState("running", "Starting")
        (tmp_path / "go").touch()
        assert until(compiling) != first
        assert runner.outcome(1).state == "done"
    until(lambda: not compiling())


def test_its_examples_can_be_solved(monkeypatch):
    """It keeps quiet about a fault, so a renamed example would go unnoticed."""
    monkeypatch.setattr(warming, "settle_in", lambda: None)
    monkeypatch.delattr(os, "nice", raising=False)
    warming._solve_examples()
