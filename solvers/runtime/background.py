"""Running a back end's native code so that Ctrl-C and the deadline still end the solve."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from solvers.runtime import deadline

Value = TypeVar("Value")

_POLL_SECONDS = 0.1
_POLLS_TO_STOP = 10


def interruptibly(work: Callable[[], Value], stop: Callable[[], object]) -> Value:
    """``work()`` on a thread of its own, since Python handles signals only when the main thread is in Python code."""
    outcome: Future[Value] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=copy_context().run, args=[attempt], daemon=True).start()
        while not outcome.done():
            if not wait([outcome], _POLL_SECONDS).done:
                deadline.check()
    except deadline.OutOfTime:  # some steps of a back end never look at its clock; it ends once it does
        stop()
        raise
    except BaseException:
        for _ in range(_POLLS_TO_STOP):
            stop()
            wait([outcome], _POLL_SECONDS)
        raise
    return outcome.result()
