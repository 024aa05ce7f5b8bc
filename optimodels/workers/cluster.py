"""A Dask cluster as an ``Executor``, with a plain message for each way in which it can fail."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from optimodels.errors import InputError
from solvers.runtime import run
from solvers.runtime.run import Progress

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
_POLL_SECONDS = 1

_log = Progress(__name__)


@contextmanager
def cluster_at(address: str) -> Iterator[Executor]:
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
