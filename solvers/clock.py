"""The clock of time limits. It stands still while code is compiled or loaded, which is no part of a search."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_paused_seconds = 0.0
_paused_at: list[float] = []  # a stack, as compiling one kernel compiles those that it calls


def now() -> float:
    return next(iter(_paused_at), time.perf_counter()) - _paused_seconds


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()


def pause() -> None:
    _paused_at.append(time.perf_counter())


def resume() -> None:
    global _paused_seconds
    began = _paused_at.pop()
    if not _paused_at:
        _paused_seconds += time.perf_counter() - began
