"""Does the runs one after another, and knows how each is getting on."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

from optimodels.errors import InputError
from optimodels.web.records import RunState
from optimodels.web.store import Store
from optimodels.web.warming import Warming
from optimodels.web.wording import messages_of
from optimodels.web.worker import Worker

_WAITING = RunState("waiting", "Waiting for an earlier run to end")
_CANCELLED = RunState("cancelled", "This run was cancelled.")
_CUT_SHORT = RunState("cancelled", "The app was closed before this run ended.")


@dataclass
class _Pending:
    outcome: RunState = _WAITING
    since: float = field(default_factory=monotonic)
    cancel: threading.Event = field(default_factory=threading.Event)
    over: threading.Event = field(default_factory=threading.Event)

    def tell(self, message: str) -> None:
        self.outcome = RunState("running", message)


class Runner:
    def __init__(self, store: Store, worker: Worker) -> None:
        self._store = store
        self._worker = worker
        self._pending: dict[int, _Pending] = {}
        self._starting = threading.Lock()
        self._warming = Warming()
        self._warming.resume()

    def start(self, number: int, task: Callable[[], RunState]) -> None:
        self._pending[number] = _Pending()
        self._worker.threads.submit(self._do, number, self._pending[number], task)

    def outcome(self, number: int, wait: float = 0.0) -> RunState:
        """How the run ended; or, if it has not within ``wait`` seconds, what it is doing."""
        if pending := self._pending.get(number):
            pending.over.wait(wait)
            return pending.outcome
        return self._store.find(RunState, number) or _CUT_SHORT

    def seconds(self, number: int) -> float:
        pending = self._pending.get(number)
        return monotonic() - pending.since if pending else 0.0

    def cancel(self, number: int) -> None:
        """Returns when the run has ended."""
        if pending := self._pending.get(number):
            with self._starting:
                pending.cancel.set()
                if pending.outcome is _WAITING:
                    self._end(number, pending, _CANCELLED)
            pending.over.wait()

    def close(self) -> None:
        self._worker.shutdown()
        self._warming.pause()

    def _do(self, number: int, pending: _Pending, task: Callable[[], RunState]) -> None:
        with self._starting:
            if pending.cancel.is_set():
                return
            pending.tell("Starting")
        self._warming.pause()
        outcome = RunState("failed", "This run could not be started.")
        try:
            outcome = self._worker.call(task, pending.tell, pending.cancel)
        except CancelledError:
            outcome = _CANCELLED if pending.cancel.is_set() else _CUT_SHORT
        except InputError as error:
            outcome = RunState("failed", "This run gave no answer.", tuple(messages_of(error)))
        finally:
            self._end(number, pending, outcome)
            self._warming.resume()

    def _end(self, number: int, pending: _Pending, outcome: RunState) -> None:
        pending.outcome = outcome
        with suppress(OSError):  # on a full disk it stays in memory, so that the page can say what went wrong
            self._store.save(number, outcome)
            del self._pending[number]
        pending.over.set()
