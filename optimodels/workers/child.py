"""The program of a worker process: it reads tasks from standard input, and replies on standard output.

A reply is a line with ``MARK`` and its length, and then its bytes. Any other text there is the trace of a crash.
"""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO

import cloudpickle

MARK = b"\0"

replies: BinaryIO
_sending = threading.Lock()  # a search's threads tell of progress too


def main() -> None:
    global replies
    if sys.platform == "win32":  # Ctrl-C is for the parent. Elsewhere it does not reach this session
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The two streams are ours. A task reads nothing, and what it prints goes to standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(replies, all_threads=False)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    _send("started", None)
    if prepare := pickle.loads(tasks.get()):
        prepare()
    while True:
        try:
            _send("returned", pickle.loads(tasks.get())())
        except Exception as error:
            error.add_note(f"In the worker process:\n{traceback.format_exc()}")
            _send("raised", error)


def tell(message: str) -> None:
    """Lets whoever called the task know how it is getting on."""
    _send("progress", message)


def _send(kind: str, content: object) -> None:
    reply = cloudpickle.dumps((kind, content))
    sys.stdout.flush()  # the process may be ended as soon as it has replied
    with _sending, suppress(BrokenPipeError):
        replies.writelines([b"\n%b%d\n" % (MARK, len(reply)), reply])
        replies.flush()


def _listen(requests: BinaryIO, tasks: SimpleQueue[bytes]) -> None:
    """When the input ends, the parent is gone: end this process and any that a task started."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            tasks.put(pickle.load(requests))
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
