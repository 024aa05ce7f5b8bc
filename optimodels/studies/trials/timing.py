"""Times a trial in its worker process, once that is warm, and stops one that is overdue.

The clock on a run is ``faulthandler``'s, a thread of C that ends the process even if the solver holds the GIL.
"""

import faulthandler
import sys
import threading
import time
from dataclasses import replace
from functools import cache
from typing import Any

from optimodels.studies.trials.trial import FAILURES, Record, Trial, attempt
from optimodels.workers import child

_REHEARSAL_SECONDS = 0.1
_MOST_REPEATS = 2
# However much of a run is imports and compilation, it is stopped this long after it was due.
_MOST_WARMING_SECONDS = 900.0


class _Clock:
    """Stops a run that is overdue, and notices imports and compilation, which start its time afresh."""

    def __init__(self) -> None:
        self.rehearsed = set[tuple[str, str]]()
        self._allowed = self._latest = 0.0
        self._modules = self._compilations = 0
        self._hears_numba = False
        sys.meta_path.insert(0, self)

    def timed(self, trial: Trial, allowed: float) -> tuple[Record, bool]:
        """The trial's record, and whether it met nothing that had to be imported or compiled first."""
        self._allowed = allowed
        self._latest = time.monotonic() + allowed + _MOST_WARMING_SECONDS
        before = len(sys.modules), self._compilations
        self._wind(allowed)
        record = attempt(trial)
        self._allowed = 0.0
        faulthandler.cancel_dump_traceback_later()
        return record, before == (len(sys.modules), self._compilations)

    def find_spec(self, *_: Any, **__: Any) -> None:
        """Python asks this of every module that it is about to import."""
        if len(sys.modules) != self._modules:
            self._modules = len(sys.modules)
            self._wind(self._allowed)
        if not self._hears_numba and hasattr(sys.modules.get("numba.core.event"), "trigger_event"):
            self._hear_numba(sys.modules["numba.core.event"])

    def _hear_numba(self, event: Any) -> None:
        """Numba takes its lock to compile, and also to load from its cache."""
        clock = self
        self._hears_numba = True

        class Compiling(event.Listener):
            depth = 0

            def on_start(self, _: object) -> None:
                self.depth += 1
                clock._compilations += 1
                clock._wind(_MOST_WARMING_SECONDS)

            def on_end(self, _: object) -> None:
                self.depth -= 1
                clock._wind(_MOST_WARMING_SECONDS if self.depth else clock._allowed)

        event.register("numba:compiler_lock", Compiling())

    def _wind(self, seconds: float) -> None:
        if self._allowed:
            seconds = min(seconds, self._latest - time.monotonic(), threading.TIMEOUT_MAX / 2)
            faulthandler.dump_traceback_later(max(seconds, 0.01), exit=True, file=child.replies)


_clock_of_this_process = cache(_Clock)


def warm_record(trial: Trial) -> Record:
    clock = _clock_of_this_process()
    allowed = trial.time_limit + trial.grace
    if (pair := (trial.command, trial.solver.name)) not in clock.rehearsed:
        clock.rehearsed.add(pair)
        clock.timed(replace(trial, time_limit=min(trial.time_limit, _REHEARSAL_SECONDS)), allowed)
    for _ in range(1 + _MOST_REPEATS):
        record, was_warm = clock.timed(trial, allowed)
        if was_warm or record["status"] in FAILURES:
            return record
    return record | {"note": "The seconds include imports or compilation, which this solver does anew on every run."}
