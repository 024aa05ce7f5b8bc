"""Where work runs: this machine's processes or a Dask cluster, behind one ``Executor``."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from numbers import Integral
from typing import TYPE_CHECKING

from optimodels.caller import option
from optimodels.errors import InputError
from solvers.runtime import run
from solvers.runtime.run import Progress

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
_POLL_SECONDS = 1

_log = Progress(__name__)


def executor_for(jobs: int | None = 1, scheduler: str | None = None) -> AbstractContextManager[Executor]:
    """The Dask cluster at the address ``scheduler``, or else ``jobs`` new processes.

    Leaving the context drops the work that has not finished.
    """
    jobs = checked_jobs(jobs, scheduler)
    return _local(jobs) if scheduler is None else _cluster(scheduler)


def checked_jobs(jobs: int | None, scheduler: str | None) -> int:
    """The number of local processes that was asked for."""
    jobs = 1 if jobs is None else jobs
    if isinstance(jobs, bool) or not isinstance(jobs, Integral) or jobs < 1:
        raise InputError(f"{option('jobs')} is {jobs}. Give a whole number of processes, 1 or more.")
    if jobs > 1 and scheduler is not None:
        raise InputError(f"Give {option('jobs')} or {option('scheduler')}, not both: a cluster uses all its workers.")
    return int(jobs)


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    # A fork would copy the locks of this process's threads.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=_follow_parent)
    try:
        yield pool
    except BrokenExecutor:
        raise InputError(
            f"A worker process ended before its work did. If memory ran out, give fewer {option('jobs')}. "
            "In a script, make the call under `if __name__ == '__main__':`."
        ) from None
    except BaseException:
        for process in list(pool._processes.values()):  # `kill_workers` from Python 3.14 on
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install the extra 'cluster', or: pip install \"dask[distributed]\""
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at '{address}'. Give the address that `dask scheduler` shows, "
            "as tcp://HOST:PORT."
        ) from None
    with _without_dask_tracebacks(), client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Start one with `dask worker {address}`.") from None
        executor = client.get_executor(pure=False)
        watch = _Watch(client, executor, address)
        watch.start()
        try:
            yield executor
        except Exception as error:
            if fault := watch.fault or watch.lost_scheduler():
                raise InputError(f"{fault} Then run the command again.") from None
            if isinstance(error, CancelledError | KilledWorker):
                raise InputError(
                    f"The cluster dropped the work ({type(error).__name__}). See the logs of its scheduler and "
                    "workers, check that each has this version of optimodels, and run the command again."
                ) from None
            raise
        finally:
            watch.ended.set()


class _Watch(threading.Thread):
    """Dask waits for a worker for ever. This ends the wait, and keeps the reason in ``fault``."""

    def __init__(self, client: "Client", executor: Executor, address: str) -> None:
        super().__init__(daemon=True)
        self.client = client
        self.of_run = run.current()
        self.executor = executor
        self.address = address
        self.ended = threading.Event()
        self.fault: str | None = None

    def run(self) -> None:
        self.of_run.join()
        with suppress(Exception, run.Cancelled):  # a lost scheduler ends the work by itself
            while not self.ended.wait(_POLL_SECONDS):
                if not self.client.nthreads() and not self._worker_returns():
                    self.fault = (
                        f"The cluster has lost all of its workers. Start one with `dask worker {self.address}`."
                    )
                    self.executor.shutdown(wait=False)
                    return

    def _worker_returns(self) -> bool:
        _log.warning("The cluster has no workers left. Waiting %g s for one.", _WORKER_SECONDS)
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            return False
        return True

    def lost_scheduler(self) -> str | None:
        if self.client.status == "running" and not self.client.scheduler_comm.closed():
            return None
        return f"The Dask scheduler at '{self.address}' has stopped answering. Start it and its workers again."


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))  # the second has a level of its own
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
