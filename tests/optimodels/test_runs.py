"""Two runs in one process keep their progress and their cancellation apart."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import optimodels
from solvers.runtime.run import Cancelled, Run


def test_one_run_is_cancelled_while_another_goes_on():
    both_busy, said = threading.Barrier(2, timeout=300), {"allocate": [], "pbc": []}

    def listen(command, message):
        if not said[command]:
            both_busy.wait()
            runs["allocate"].cancel()
        said[command].append(message)

    def work(command, example, **options):
        with runs[command]:
            return getattr(optimodels, command)(optimodels.load(example), **options)

    runs = {name: Run(lambda level, text, name=name: level == logging.INFO and listen(name, text)) for name in said}
    with ThreadPoolExecutor(2) as threads:
        long = threads.submit(work, "allocate", "summer-schedule", station_fill_rate=0.7, time_limit=3600)
        short = threads.submit(work, "pbc", "a320-hydraulics")
    assert isinstance(long.exception(), Cancelled)
    assert short.result().objective == pytest.approx(53_832.01)
    assert said == {
        "allocate": ["Pricing the targets: step 1"],
        "pbc": ["Solving joint", "Solving standard-only", "Solving two-step"],
    }


@pytest.mark.parametrize("solver", ["exact", "ga", "highs", "cpsat"])
def test_a_run_is_cancelled_from_another_thread_in_any_solver(solver):
    instance = optimodels.generate(parts=400, stations=12)
    endless = {"generations": 10**9, "patience": 10**9} if solver == "ga" else {}

    def listen(level, message):
        if message.startswith("Choosing"):
            threading.Timer(0.05, run.cancel).start()

    with Run(listen) as run, pytest.raises(Cancelled):
        optimodels.allocate(instance, station_fill_rate=0.9, solver=solver, time_limit=3600, gap=0, **endless)
    assert optimodels.allocate(optimodels.load("small-fleet")).objective == 672_990


def test_with_no_listener_progress_goes_to_the_log(caplog):
    with caplog.at_level(logging.INFO, "optimodels"):
        optimodels.pbc(optimodels.load("a320-hydraulics"))
    assert "Solving joint" in caplog.messages
