"""How the program ends: its exit statuses, and Ctrl-C."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from optimodels.cli.streams import tell
from optimodels.errors import InputError
from optimodels.report.destination import UNFINISHED

BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130

# How long the work has to stop by itself after Ctrl-C, and how long a writer then has to clear up.
_GRACE_SECONDS = 1.0
_CLEARING_SECONDS = 5.0

_interrupted = threading.Event()
_acknowledged = threading.Event()


@contextmanager
def exit_statuses() -> Iterator[None]:
    """Turn what a user can cause into a message and an exit status. A fault of the program keeps its traceback."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        # Compiled code that is interrupted may report that as an error of its own.
        if isinstance(error, KeyboardInterrupt) or _interrupted.is_set():
            tell("Interrupted.")
            _acknowledged.set()
            raise SystemExit(INTERRUPTED) from None
        if isinstance(error, MemoryError):
            tell("There is not enough memory for this run. Close other programs, or split the instance.")
            raise SystemExit(BAD_INPUT) from None
        from solvers import SolverError

        if not isinstance(error, InputError | SolverError):
            raise
        tell(str(error))
        raise SystemExit(BAD_INPUT) from None


def stop_if_interrupted() -> None:
    """A back end may swallow Ctrl-C and hand back what it has. That is not delivered as a result."""
    if _interrupted.is_set():
        raise KeyboardInterrupt


def take_charge() -> None:
    """Set up a process that runs one command and ends."""
    # Importing pandas and Numba makes many objects and no garbage; searching them for it, again at exit, is slow.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Our matrices are small, and BLAS threads that spin while they wait take the cores from the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # While it compiles, Numba colours thousands of messages that it never shows.
    os.environ.setdefault("NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING", "1")
    if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        _watch_for_ctrl_c()


def _watch_for_ctrl_c() -> None:
    """Python acts on a signal only between its own steps, but it writes to the wakeup socket at once."""
    listening, ringing = socket.socketpair()
    ringing.setblocking(False)
    signal.signal(signal.SIGINT, _on_ctrl_c)
    signal.set_wakeup_fd(ringing.fileno(), warn_on_full_buffer=False)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))
    threading.Thread(target=_end_by_force, args=(listening, ringing), daemon=True).start()


def _on_ctrl_c(number: int, frame: FrameType | None) -> None:
    # A second Ctrl-C must not break into the clearing up after the first.
    if not _interrupted.is_set():
        _interrupted.set()
        raise KeyboardInterrupt


def _end_by_force(listening: socket.socket, ringing: socket.socket) -> None:
    with listening, ringing:
        while signal.SIGINT not in listening.recv(64):
            pass
        time.sleep(_GRACE_SECONDS)
        UNFINISHED.acquire(timeout=_CLEARING_SECONDS)
        if not _acknowledged.is_set():
            with suppress(OSError):
                os.write(2, b"\nInterrupted.\n")
        os._exit(INTERRUPTED)
