import pickle
from types import SimpleNamespace

from solvers import Options
from solvers.runtime.run import Run


def test_a_clock_stands_still_while_its_own_run_is_paused(monkeypatch):
    wall = [100.0]
    monkeypatch.setattr("solvers.runtime.run.time", SimpleNamespace(perf_counter=lambda: wall[0]))
    run, other, seen = Run(), Run(), []
    for step in (run.pause, run.pause, run.resume, run.resume):
        step()
        wall[0] += 5
        seen.append((run.now(), other.now()))
    assert seen == [(100, 105), (100, 110), (100, 115), (105, 120)]


def test_options_can_be_sent_to_another_process():
    with Run(lambda level, message: None):
        assert pickle.loads(pickle.dumps(Options(time_limit=5))).time_limit == 5
