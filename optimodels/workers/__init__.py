"""Where work runs: this machine's processes or a Dask cluster, behind one ``Executor``."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from numbers import Integral

from optimodels.caller import option
from optimodels.errors import InputError
from optimodels.workers.cluster import cluster_at
from optimodels.workers.pool import Pool, ProcessEnded


def executor_for(jobs: int | None = 1, scheduler: str | None = None) -> AbstractContextManager[Executor]:
    """The Dask cluster at the address ``scheduler``, or else ``jobs`` new processes.

    Leaving the context drops the work that has not finished.
    """
    jobs = checked_jobs(jobs, scheduler)
    return _local(jobs) if scheduler is None else cluster_at(scheduler)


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
    try:
        with Pool(jobs) as pool:
            yield pool
    except ProcessEnded:
        cure = f"If memory ran out, give fewer {option('jobs')}."
        raise InputError(f"A worker process ended before its work did. {cure}") from None
