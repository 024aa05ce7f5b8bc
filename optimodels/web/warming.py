"""Compiles the kernels while the planner is still choosing files, by solving small examples.

It has a process of its own, which leaves the machine code in the cache on disk. So a run never queues behind it or
hears its progress, and ending it loses only the kernel that was under way.
"""

import os
import threading
from contextlib import suppress
from functools import partial

from optimodels.commands import COMMANDS
from optimodels.data.loading import load
from optimodels.web.worker import for_the_app, settle_in
from optimodels.workers.pool import Pool

_IDLE_SECONDS = 2.0  # runs that follow one another start no process in between
# The likeliest first. The first has one fleet and the second two, for which the search is another.
_EXAMPLES = (("allocate", "small-fleet"), ("allocate", "summer-schedule"), ("replan", "summer-schedule"))


class Warming:
    def __init__(self) -> None:
        self.is_over = False
        self._stop = threading.Event()

    def resume(self) -> None:
        self.pause()
        self._stop = threading.Event()
        threading.Thread(target=self._compile, args=[self._stop], daemon=True).start()

    def pause(self) -> None:
        """It returns at once, without waiting for the process to end."""
        self._stop.set()

    def _compile(self, stop: threading.Event) -> None:
        if not (stop.wait(_IDLE_SECONDS) or self.is_over):
            with suppress(Exception), Pool(1) as pool:  # a run that meets the same fault will tell of it
                pool.call(partial(for_the_app, _solve_examples), cancel=stop)
            self.is_over = not stop.is_set()


def _solve_examples() -> None:
    settle_in()
    if hasattr(os, "nice"):  # the reading of the planner's files comes first
        os.nice(19)
    for command, example in _EXAMPLES:
        COMMANDS[command](load(example))
