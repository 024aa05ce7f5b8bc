"""The program in a sandbox: it reads trials from standard input, and writes a line of JSON for each.

The clock on a run is ``faulthandler``'s, a thread of C that ends the process even if the solver holds the GIL.
"""

import faulthandler
import json
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import Any, BinaryIO, TextIO

from optimodels.studies.machine import this_machine
from optimodels.studies.trials.trial import FAILURES, Record, Trial, attempt

_REHEARSAL_SECONDS = 0.1
_MOST_REPEATS = 2
# However much of a run is imports and compilation, it is stopped this long after it was due.
_MOST_WARMING_SECONDS = 900.0


class _Clock:
    """Stops a run that is overdue, and notices imports and compilation, which start its time afresh."""

    def __init__(self, last_words: TextIO) -> None:
        self._last_words = last_words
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
            faulthandler.dump_traceback_later(max(seconds, 0.01), exit=True, file=self._last_words)


def _warm_record(trial: Trial, clock: _Clock, rehearsed: set[tuple[str, str]]) -> Record:
    allowed = trial.time_limit + trial.grace
    if (pair := (trial.command, trial.solver.name)) not in rehearsed:
        rehearsed.add(pair)
        clock.timed(replace(trial, time_limit=min(trial.time_limit, _REHEARSAL_SECONDS)), allowed)
    for _ in range(1 + _MOST_REPEATS):
        record, was_warm = clock.timed(trial, allowed)
        if was_warm or record["status"] in FAILURES:
            return record
    return record | {"note": "The seconds include imports or compilation, which this solver does anew on every run."}


def _listen(requests: BinaryIO, trials: SimpleQueue[bytes]) -> None:
    """When the input ends, whoever wanted the runs is gone: end this process and any that a solver started."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            trials.put(pickle.load(requests))
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def main() -> None:
    # The two streams are ours. A solver reads nothing, and what it prints goes to standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(replies, all_threads=False)
    trials: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, trials), daemon=True).start()
    # A journal may hold runs whose seconds covered less, and the report must not take those for the same.
    print(json.dumps(this_machine() | {"timed": "search and evaluation"}), file=replies)
    clock = _Clock(replies)
    rehearsed = set[tuple[str, str]]()
    while True:
        record = _warm_record(pickle.loads(trials.get()), clock, rehearsed)
        sys.stdout.flush()
        print(json.dumps(record), file=replies)


if __name__ == "__main__":
    main()
