"""Standard output and standard error, whatever they are connected to."""

import ctypes
import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import TextIO

from optimodels.errors import InputError
from optimodels.text import printable


def show(pieces: Iterable[str]) -> None:
    """Write to standard output. A reader that has seen enough, as ``head`` does, is no error."""
    try:
        send(sys.stdout, pieces)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is what Windows says of a closed pipe
            raise InputError(f"The output is incomplete: {error.strerror}. Send it somewhere else.") from None


def tell(message: str) -> None:
    """Write a line to standard error, if that can be done."""
    with suppress(OSError):
        send(sys.stderr, [printable(message), "\n"])


def send(stream: TextIO | None, pieces: Iterable[str]) -> None:
    """Write to ``stream``, spelling out the characters that its encoding lacks."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        for piece in pieces:
            stream.write(piece if piece.isascii() else piece.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would complain then.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Meanwhile, whatever Python or compiled code prints goes to standard error."""
    with ExitStack() as undo:
        _flush_stdout()
        with suppress(OSError):
            kept = os.dup(1)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 1)
            os.dup2(2, 1)
        undo.callback(_flush_stdout)
        undo.enter_context(redirect_stdout(sys.stderr))
        yield


def _flush_stdout() -> None:
    with suppress(OSError):
        send(sys.stdout, [])
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
