import os
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError
from functools import partial

import psutil
import pytest

from optimodels import InputError
from optimodels.workers import child
from optimodels.workers.pool import Pool, ProcessEnded


def wait_for_the_end_of(pid):
    deadline = time.monotonic() + 60
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    except psutil.NoSuchProcess:
        pass


def test_a_cancel_ends_one_task_with_its_processes_and_leaves_the_other(tmp_path):
    def starts_a_process():
        child.tell(str(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid))
        time.sleep(600)

    def waits():
        while not (tmp_path / "go").exists():
            time.sleep(0.02)
        return os.getpid()

    cancel, heard = threading.Event(), []
    with Pool(2) as pool:
        other = pool.submit(waits)
        with pytest.raises(CancelledError):
            pool.call(starts_a_process, lambda message: (heard.append(int(message)), cancel.set()), cancel)
        wait_for_the_end_of(*heard)
        (tmp_path / "go").touch()
        assert other.result() == pool.call(os.getpid)
    wait_for_the_end_of(other.result())


def test_a_task_may_return_much_print_fail_or_end_its_process(capfd):
    with Pool(1) as pool:
        much = b"\n\0" * 3_000_000
        assert pool.call(lambda: print("noise") or much) == much
        with pytest.raises(TypeError, match="cannot pickle"):
            pool.call(threading.Lock)
        with pytest.raises(ProcessEnded) as end:
            pool.call(partial(os._exit, 7))
    assert (end.value.status, tuple(capfd.readouterr())) == (7, ("", "noise\n"))
    with pytest.raises(CancelledError):
        pool.call(os.getpid)


def test_an_idle_process_is_ended_but_not_a_busy_one():
    with Pool(1, idle_seconds=0.1) as pool:
        pool.call(os.getpid)
        wait_for_the_end_of(pool.call(lambda: time.sleep(0.3) or os.getpid()))


def test_a_process_that_cannot_start_is_explained(monkeypatch, tmp_path):
    (tmp_path / "cloudpickle.py").write_text("raise SystemExit(1)")
    monkeypatch.syspath_prepend(tmp_path)
    with Pool(1) as pool, pytest.raises(InputError, match="did not start"):
        pool.call(os.getpid)


def test_a_script_needs_no_guard(tmp_path):
    script = """
from optimodels.workers import executor_for
def twice(number): return 2 * number
with executor_for(2) as executor: print(*executor.map(twice, [1, 2]))
"""
    (tmp_path / "study.py").write_text(script)
    assert subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, text=True) == "2 4\n"
