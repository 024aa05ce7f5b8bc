"""A process that does the heavy work, so that it can be ended at once, and a crash costs the app nothing."""

import gc
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from optimodels.caller import Caller, called_by
from optimodels.errors import Finding, InputError

Value = TypeVar("Value")

_POLL_SECONDS = 0.05
_NO_MEMORY = "There is not enough memory for this. Close other programs, or split the instance."
_ENDED = (
    "The process that did this work ended before it was done, most likely for lack of memory. "
    "Close other programs, or split the instance, and try again."
)


class Cancelled(Exception):
    """The work was ended on request."""


class Worker:
    """It does one task at a time, and stays between them with its code loaded. If it ends, another takes its place."""

    def __init__(self, modules: Sequence[str]) -> None:
        """It imports the ``modules`` while it waits for its first task."""
        self._modules = modules
        self._turn = threading.Lock()
        self._is_closed = False
        self._start()

    def call(
        self,
        task: Callable[[], Value],
        tell: Callable[[str], object] | None = None,
        cancel: threading.Event | None = None,
    ) -> Value:
        """What the task returns. However it fails, that is an ``InputError``. ``tell`` hears of its progress."""
        with self._turn:
            if not self.process.is_alive():
                self._replace()
            try:
                self._pipe.send(task)
                kind, content = self._next_message(cancel)
                while kind == "progress":
                    if tell:
                        tell(content)
                    kind, content = self._next_message(cancel)
            except (EOFError, OSError):
                self._replace()
                raise InputError(_ENDED) from None
            if kind == "broke":
                self._replace()
            if kind != "returned":
                raise InputError(content)
            return content

    def close(self) -> None:
        self._is_closed = True
        self.process.kill()

    def _next_message(self, cancel: threading.Event | None) -> tuple[str, Any]:
        while not (cancel and cancel.is_set()):
            if self._pipe.poll(_POLL_SECONDS):
                return self._pipe.recv()
        self._replace()  # compiled code and back ends may not look up for a long time
        raise Cancelled

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy the locks of the server's threads
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_work, args=(theirs, self._modules), daemon=True)
        self.process.start()
        theirs.close()

    def _replace(self) -> None:
        self.process.kill()
        self.process.join()
        self._pipe.close()
        if self._is_closed:
            raise Cancelled
        self._start()


def _work(pipe: Connection, modules: Sequence[str]) -> None:
    _settle_in()
    from solvers.runtime.run import Run

    for module in modules:
        import_module(module)
    sending = threading.Lock()

    def send(kind: str, content: object) -> None:
        with sending:  # a search's threads tell of progress too
            pipe.send((kind, content))

    with suppress(EOFError, OSError), called_by(Caller(uses_flags=True, charts="all", saves_choices=True)):
        while True:
            task = pipe.recv()
            with Run(lambda level, message: send("progress", message)):
                send(*_attempt(task))


def _attempt(task: Callable[[], object]) -> tuple[str, object]:
    from solvers import SolverError

    try:
        return "returned", task()
    except InputError as error:
        return "refused", error.findings
    except SolverError as error:
        return "refused", Finding(str(error))
    except MemoryError:
        return "broke", _NO_MEMORY
    except Exception as error:
        traceback.print_exc()
        cure = "Please report it, with the details that the terminal shows."
        return "broke", f"This is a fault in optimodels ({type(error).__name__}: {error}). {cure}"


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    with suppress(OSError):  # when memory runs out, Linux is to end this process and no other
        Path("/proc/self/oom_score_adj").write_text("1000")
    threading.Thread(target=_end_with_the_server, daemon=True).start()


def _end_with_the_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
