"""Shows a run's progress on standard error: warnings as lines, and on a terminal what it is doing now."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from optimodels.cli.streams import is_terminal, tell
from optimodels.text import printable


@contextmanager
def progress_shown() -> Iterator[None]:
    from solvers.runtime.run import Run  # not above, as it would load NumPy for --version

    if not is_terminal(sys.stderr):
        with Run(lambda level, message: tell(message) if level >= logging.WARNING else None):
            yield
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    columns = TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    line = Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False)
    task = line.add_task("Working", total=None)

    def listen(level: int, message: str) -> None:
        if level >= logging.WARNING:
            console.print(printable(message))
        else:
            line.update(task, description=printable(message).replace("\n", " "))

    with line, Run(listen):
        console.show_cursor()  # so that a forced exit leaves the terminal sound
        yield
