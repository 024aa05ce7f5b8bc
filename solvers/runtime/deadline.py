"""One time limit for a whole run, which every search and every long step inside it obeys.

At the limit the searches stop, and what must still be done for a first plan is done roughly. A grace later, even that
is given up with ``OutOfTime``. Outside ``limited`` there is no limit.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from solvers.arrays import Ints
from solvers.errors import SolverError
from solvers.runtime import run

Item = TypeVar("Item")

GRACE = 1.0  # seconds
IN_TIME, OVERDUE, GIVEN_UP = range(3)  # what an alarm shows
_MOMENT = 0.4  # seconds for a search that starts late
_POLL_SECONDS = 0.02


class OutOfTime(SolverError):
    def __init__(self, message: str = "The time limit ended the run before it had a plan. Raise the limit.") -> None:
        super().__init__(message)


def silent_alarm() -> Ints:
    return np.full(1, IN_TIME, np.int64)


@dataclass(frozen=True)
class _Deadline:
    due: float = math.inf
    final: float = math.inf
    alarm: Ints = field(default_factory=silent_alarm)


_NONE = _Deadline()
_current: ContextVar[_Deadline] = ContextVar("deadline", default=_NONE)


@contextmanager
def limited(seconds: float, grace: float = GRACE) -> Iterator[None]:
    """A step that has ``seconds``, or less if the limit of the run around it comes first."""
    outer = _current.get()
    due = run.now() + seconds
    with _in_force(_Deadline(min(due, outer.due), min(due + grace, outer.final), outer.alarm)):
        yield


@contextmanager
def watched(seconds: float) -> Iterator[None]:
    """As ``limited``, with an ``alarm`` for compiled code, which cannot read the clock or see a cancellation."""
    ended = threading.Event()

    def watch(watched_run: run.Run) -> None:
        with suppress(run.Cancelled):
            while not ended.wait(_POLL_SECONDS) and watched_run.now() < deadline.final:
                if watched_run.now() >= deadline.due:
                    deadline.alarm[0] = OVERDUE
        deadline.alarm[0] = GIVEN_UP

    with limited(seconds):
        deadline = _Deadline(_current.get().due, _current.get().final)
        threading.Thread(target=watch, args=[run.current()], daemon=True).start()
        try:
            with _in_force(deadline):
                yield
        finally:
            ended.set()


@contextmanager
def not_counted() -> Iterator[None]:
    """A step that runs to its end and takes none of the limit, such as writing a file."""
    with _in_force(_NONE), run.paused():
        yield


@contextmanager
def _in_force(deadline: _Deadline) -> Iterator[None]:
    token = _current.set(deadline)
    try:
        yield
    finally:
        _current.reset(token)


def left() -> float:
    """Seconds until the limit, or below 0 if it has passed."""
    return _current.get().due - run.now()


def allowance(seconds: float) -> float:
    """How much of ``seconds`` a search that starts now may have. A late one gets a moment of the grace."""
    moment = min(_MOMENT, _current.get().final - run.now())
    return min(seconds, max(left(), moment, 1e-3))


def alarm() -> Ints:
    """One number, which turns from ``IN_TIME`` to ``OVERDUE`` and then to ``GIVEN_UP``."""
    return _current.get().alarm


def check_alarm(rung: Ints) -> None:
    """After compiled code, on any thread: what it leaves when it is given up must not be used."""
    if rung[0] == GIVEN_UP:
        raise OutOfTime


def is_given_up() -> bool:
    return run.now() >= _current.get().final


def check() -> None:
    if is_given_up():
        raise OutOfTime


def in_time(items: Iterable[Item]) -> Iterator[Item]:
    """The items, for as long as the run is not given up."""
    final = _current.get().final
    for item in items:
        if run.now() >= final:
            raise OutOfTime
        yield item
