import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd
import psutil
import pytest

import optimodels
import solvers
from optimodels import InputError, sweep, workers


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: dict[int, subprocess.Popen]


def until(condition, *alive):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        assert all(process.poll() is None for process in alive)
        time.sleep(0.05)
    return value


@contextmanager
def started_cluster(folder, count):
    """A real scheduler and its workers, all on loopback."""
    distributed = pytest.importorskip("distributed")
    processes = []
    card = folder / "scheduler.json"

    def start(*arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (folder / f"{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))
        return processes[-1]

    try:
        scheduler = start("scheduler", "--port", 0, "--scheduler-file", card)
        until(lambda: card.exists() and card.read_text().rstrip().endswith("}"), scheduler)
        address = json.loads(card.read_text())["address"]
        options = ("--nthreads", 1, "--no-nanny", "--local-directory", folder)
        started = [start("worker", address, *options) for _ in range(count)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        sockets = [link for process in processes for link in psutil.Process(process.pid).net_connections()]
        assert {link.laddr.ip for link in sockets} == {"127.0.0.1"}
        yield Cluster(address, scheduler, {worker.pid: worker for worker in started})
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started_cluster(tmp_path_factory.mktemp("cluster"), 2) as started:
        yield started


@pytest.mark.parametrize(("lost", "words"), [("worker", "lost all of its workers"), ("scheduler", "stopped answering")])
def test_a_cluster_that_dies_in_mid_run_is_named(tmp_path, monkeypatch, capfd, caplog, lost, words):
    monkeypatch.setattr(workers.cluster, "_WORKER_SECONDS", 1)
    monkeypatch.setattr(workers.cluster, "_CONNECT_SECONDS", 1)

    def work(own):
        with workers.executor_for(None, own.address) as executor:
            futures = [executor.submit(time.sleep, 600) for _ in range(2)]
            (own.scheduler if lost == "scheduler" else next(iter(own.workers.values()))).kill()
            for future in as_completed(futures, 120):
                future.result()

    with started_cluster(tmp_path, 1) as own, pytest.raises(InputError, match=words):
        work(own)
    assert "Traceback" not in capfd.readouterr().err + caplog.text


def test_a_sweep_and_a_simulation_on_a_cluster_match_one_machine(cluster, cli):
    fleet, vary = optimodels.load("small-fleet"), {"availability": [0.9, 0.95, 0.99]}
    here, there = (sweep("allocate", fleet, vary=vary, scheduler=address) for address in (None, cluster.address))
    pd.testing.assert_frame_equal(here.tables["stock"], there.tables["stock"])
    simulate = ("simulate", "small-fleet", "--years", 20, "--json")
    assert cli(*simulate, "--scheduler", cluster.address).json["tables"] == cli(*simulate).json["tables"]


def test_a_worker_that_is_ended_in_mid_run_changes_no_result(cluster, tmp_path):
    armed, victim = tmp_path / "armed", tmp_path / "victim"

    def mine(problem, options):
        if options.seed == 1 and armed.exists():
            armed.write_text(str(os.getppid()))
            armed.rename(victim)
            time.sleep(600)
        if options.seed == 2:
            os.abort()
        return solvers.Answer(solvers.solve(problem, "greedy").chosen)

    def compare(**where):
        return optimodels.compare("contract/20", solvers="exact,mine", seeds=4, time_limit=60, grace=600, **where)

    solvers.register("mine", mine)
    alone = compare().tables["runs"]
    armed.touch()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(compare, scheduler=cluster.address)
        until(lambda: victim.exists() or running.done())
        cluster.workers[int(victim.read_text())].kill()
        spread = running.result(300).tables["runs"]
    same = ["instance", "solver", "seed", "status", "objective", "bound", "excess"]
    pd.testing.assert_frame_equal(alone[same], spread[same])
    assert spread["status"].tolist() == ["optimal"] * 4 + ["feasible", "feasible", "crashed", "feasible"]


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers.cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"), workers.executor_for(None, address):
            pass


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="the extra 'cluster'"), workers.executor_for(None, "unused://"):
        pass


def test_a_local_process_that_dies_is_explained():
    with pytest.raises(InputError, match="worker process ended"), workers.executor_for(2) as executor:
        executor.submit(os._exit, 1).result()
