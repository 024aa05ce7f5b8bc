"""The one pool of worker processes. Each does a task at a time, stays warm between them, and can be ended alone.

They are new interpreters that import only what a task needs. A fork would copy the locks of this process's threads,
and ``multiprocessing`` would run the user's script again in each.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import cloudpickle

from optimodels.errors import InputError
from optimodels.workers import child
from solvers import SolverError

Value = TypeVar("Value")
Task = Callable[[], Value]
Tell = Callable[[str], object]

_POLL_SECONDS = 0.05


class ProcessEnded(Exception):
    """A process ended before its task did. ``last_words`` are what ``faulthandler`` wrote, if anything."""

    def __init__(self, status: int, last_words: str) -> None:
        self.status = status
        self.last_words = last_words


class Pool(Executor):
    """Up to ``size`` processes. A process that is idle for ``idle_seconds`` is ended.

    Each first does ``prepare``, and one is then kept ready ahead of need. ``threads`` has a thread to attend to each.
    """

    def __init__(self, size: int, prepare: Task[object] | None = None, idle_seconds: float | None = None) -> None:
        self.threads = ThreadPoolExecutor(size)
        self._turns = threading.Semaphore(size)
        self._prepare = prepare
        self._idle_seconds = idle_seconds
        self._lock = threading.Lock()
        self._idle = [_Worker(prepare)] if prepare else []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def submit(self, function: Callable[..., Value], /, *arguments: Any, **keywords: Any) -> Future[Value]:
        return self.threads.submit(self.call, partial(function, *arguments, **keywords))

    def call(self, task: Task[Value], tell: Tell | None = None, cancel: threading.Event | None = None) -> Value:
        """What the task returns or raises; or ``ProcessEnded``; or ``CancelledError`` on ``cancel`` or shutdown."""
        with self._turns:
            worker = self._take()
            try:
                return worker.call(task, tell, cancel)
            except BaseException as error:
                # Only a refusal is known to leave the process sound. And compiled code would not notice a cancel.
                if not isinstance(error, InputError | SolverError):
                    worker.kill()
                if self._is_closed:
                    raise CancelledError from None
                raise
            finally:
                self._give_back(worker)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Ends every process, even in the middle of a task."""
        with self._lock:
            self._is_closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()
        self.threads.shutdown(wait, cancel_futures=cancel_futures)

    def _take(self) -> "_Worker":
        with self._lock:
            if self._is_closed:
                raise CancelledError
            self._idle = [worker for worker in self._idle if worker.is_alive]
            worker = self._idle.pop() if self._idle else _Worker(self._prepare)
            worker.tasks += 1
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: "_Worker") -> None:
        with self._lock:
            self._busy.remove(worker)
            is_replaced = self._prepare and not worker.is_alive and not self._is_closed
            self._idle.append(_Worker(self._prepare) if is_replaced else worker)
            if self._idle_seconds:
                timer = threading.Timer(self._idle_seconds, self._retire, [worker, worker.tasks])
                timer.daemon = True
                timer.start()

    def _retire(self, worker: "_Worker", tasks: int) -> None:
        with self._lock:
            if worker.tasks == tasks:  # it has had none since
                worker.kill()


class _Worker:
    def __init__(self, prepare: Task[object] | None) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {child.__name__} as child; child.main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(str(folder or os.curdir) for folder in sys.path)},
            start_new_session=True,  # so that it can be ended together with the processes of its solver
        )
        self.tasks = 0
        self._has_started = False
        self._replies: SimpleQueue[bytes | ProcessEnded] = SimpleQueue()
        self._reaper = threading.Thread(target=self._reap, daemon=True)
        self._reaper.start()
        threading.Thread(target=self._read, daemon=True).start()
        self._send(prepare)

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None

    def call(self, task: Task[Value], tell: Tell | None, cancel: threading.Event | None) -> Value:
        self._send(task)
        while not (cancel and cancel.is_set()):
            try:
                reply = self._replies.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if isinstance(reply, ProcessEnded):
                if self._has_started:
                    raise reply
                raise InputError("A worker process did not start. Check that this Python can import optimodels.")
            self._has_started = True
            kind, content = pickle.loads(reply)
            if kind == "returned":
                return content
            if kind == "raised":
                raise content
            if kind == "progress" and tell:
                tell(content)
        raise CancelledError

    def kill(self) -> None:
        self._process.kill()
        self._reaper.join()

    def _send(self, task: Task[object] | None) -> None:
        request = cloudpickle.dumps(task)  # unlike pickle, it takes a function from a notebook or a script
        with suppress(OSError, ValueError):  # the process has ended, as the next reply will say
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _read(self) -> None:
        last_words = b""
        with self._process.stdout as stream:
            for line in stream:
                if not line.startswith(child.MARK):
                    last_words += line.removeprefix(b"\n")
                elif len(reply := stream.read(size := int(line[1:]))) == size:
                    self._replies.put(reply)
        self._reaper.join()
        self._replies.put(ProcessEnded(self._process.returncode, last_words.decode(errors="replace")))

    def _reap(self) -> None:
        """A solver's own processes would outlive it, and hold the pipe open."""
        self._process.wait()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(OSError):
            self._process.stdin.close()
