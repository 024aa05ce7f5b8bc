"""A process that does the heavy work, so that it can be ended at once, and a crash costs the app nothing."""

import gc
import threading
import traceback
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

from optimodels.caller import Caller, called_by
from optimodels.errors import InputError
from optimodels.workers import child
from optimodels.workers.pool import Pool, ProcessEnded, Task, Tell, Value
from solvers import SolverError
from solvers.runtime.run import Run

_NO_MEMORY = "There is not enough memory for this. Close other programs, or split the instance."
_ENDED = (
    "The process that did this work ended before it was done, most likely for lack of memory. "
    "Close other programs, or split the instance, and try again."
)


class Worker(Pool):
    def __init__(self, modules: Sequence[str]) -> None:
        """It imports the ``modules`` while it waits for its first task."""
        super().__init__(1, partial(settle_in, modules))

    def call(self, task: Task[Value], tell: Tell | None = None, cancel: threading.Event | None = None) -> Value:
        """However the task fails, that is an ``InputError``."""
        try:
            return super().call(partial(for_the_app, task), tell, cancel)
        except (InputError, CancelledError):
            raise
        except SolverError as error:
            raise InputError(str(error)) from None
        except ProcessEnded:
            raise InputError(_ENDED) from None
        except MemoryError:
            raise InputError(_NO_MEMORY) from None
        except Exception as error:
            traceback.print_exc()
            cure = "Please report it, with the details that the terminal shows."
            raise InputError(f"This is a fault in optimodels ({type(error).__name__}: {error}). {cure}") from None


def for_the_app(task: Task[Value]) -> Value:
    caller = Caller(uses_flags=True, charts="all", saves_choices=True)
    with called_by(caller), Run(lambda level, message: child.tell(message)):
        return task()


def settle_in(modules: Sequence[str] = ()) -> None:
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    with suppress(OSError):  # when memory runs out, Linux is to end this process and no other
        Path("/proc/self/oom_score_adj").write_text("1000")
    for module in modules:
        import_module(module)
