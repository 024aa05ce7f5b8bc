"""One call's clock, progress and cancellation. Each thread has its own run, so several can go on at once."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# Takes a level of `logging` and a message.
Listener = Callable[[int, str], None]

_pausing = threading.Lock()


class Cancelled(BaseException):
    """Like Ctrl-C, it passes through the code that carries on after an error."""


class Run:
    """``with Run(listener) as run:`` around a call, which any thread may then end with ``run.cancel()``."""

    def __init__(self, listener: Listener | None = None) -> None:
        self.listener = listener
        self.is_cancelled = False
        self.loop_turns = 0  # that small kernels may still take as plain Python, where they are not compiled yet
        self._pauses = 0  # they nest, as compiling one kernel compiles those that it calls
        self._clock: tuple[float | None, float] = (None, 0.0)  # when it stopped, and the seconds that it has lost

    def __enter__(self) -> "Run":
        self._outer = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._outer)

    def __reduce__(self) -> tuple[type["Run"], tuple[()]]:
        """A run stays in its process. ``Options`` that a solver sends to another get a new one."""
        return Run, ()

    def join(self) -> None:
        """Make this the run of a thread that works for it."""
        _current.set(self)

    def cancel(self) -> None:
        self.is_cancelled = True

    def now(self) -> float:
        """The clock of time limits. Every long step reads it, so this is also where a cancelled run ends."""
        if self.is_cancelled:
            raise Cancelled
        stopped_at, lost = self._clock
        return (time.perf_counter() if stopped_at is None else stopped_at) - lost

    def pause(self) -> None:
        """Stop the clock for what is no part of a search, such as compiling or loading code."""
        with _pausing:
            self._pauses += 1
            if self._pauses == 1:
                self._clock = (time.perf_counter(), self._clock[1])

    def resume(self) -> None:
        with _pausing:
            self._pauses -= 1
            stopped_at, lost = self._clock
            if not self._pauses and stopped_at is not None:
                self._clock = (None, lost + time.perf_counter() - stopped_at)


_current: ContextVar[Run] = ContextVar("run")


def current() -> Run:
    """The run in progress. A thread outside any gets one of its own, whose progress goes to the log."""
    if _current.get(None) is None:
        Run().join()
    return _current.get()


def now() -> float:
    return current().now()


@contextmanager
def paused() -> Iterator[None]:
    current().pause()
    try:
        yield
    finally:
        current().resume()


class Progress(logging.LoggerAdapter):
    """A module's logger. Its messages go to the run's listener, if there is one."""

    def __init__(self, name: str) -> None:
        super().__init__(logging.getLogger(name))

    def log(self, level: int, msg: object, *args: object, **kwargs: Any) -> None:
        run = current()
        if run.is_cancelled:
            raise Cancelled
        if run.listener:
            run.listener(level, str(msg) % args if args else str(msg))
        else:
            self.logger.log(level, msg, *args, **kwargs)
