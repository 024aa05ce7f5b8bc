"""Numba kernels that are cached wherever they can be, say when they compile, and run on threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from solvers.runtime import run
from solvers.runtime.compiler import KernelCompiler, ignore_constants
from solvers.runtime.interpreting import NeedsCompiling, interpreted
from solvers.runtime.kernel_cache import KernelCache
from solvers.runtime.run import Progress

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

_log = Progress("solvers")


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use. It releases the GIL, so threads run it in parallel."""
    return _compiled(function, _nrt=True)


def repeatable(function: Function) -> Function:
    """A ``kernel`` that may be broken off and called again, and so can first be tried without compiling it."""
    compiled: Any = kernel(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if run.current().loop_turns > 0 and not _has_machine_code(compiled):
            with suppress(NeedsCompiling):
                return interpreted(compiled, *arguments)
        return compiled(*arguments)

    return cast(Function, call)


def _has_machine_code(compiled: Any) -> bool:
    return bool(compiled.overloads) or (isinstance(compiled._cache, KernelCache) and compiled._cache.has_any())


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It compiles sooner, as it gets machine code only as a part of those."""
    return _compiled(function, no_cpython_wrapper=True, _nrt=True)


def lean(function: Function) -> Function:
    """An ``inner`` kernel that makes no array, and gets none from another.

    Numba then counts no references, which in a kernel with many arrays is most of the code.
    """
    return _compiled(function, no_cpython_wrapper=True, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", pipeline_class=KernelCompiler, **options)(function)
    ignore_constants(compiled)
    with suppress(RuntimeError, OSError):  # there is no folder that can be written, or no source to key on
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def threads() -> ThreadPoolExecutor:
    """A thread for each core that this process may use, or ``NUMBA_NUM_THREADS`` of them, each in the caller's run."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = int(os.environ.get("NUMBA_NUM_THREADS") or cores or 1)
    return ThreadPoolExecutor(count, initializer=run.current().join)


def in_slices(count: int, work: Callable[[int, int], Value], size: int = 250) -> list[Value]:
    """``work(start, stop)`` for consecutive slices of ``range(count)``, on all cores, with the results in order.

    Threads over short slices, unlike Numba's own ``prange``, compile fast, survive a fork and let Ctrl-C through.
    """
    if count <= size:
        return [work(0, count)]

    def in_this_run(start: int) -> Value:
        run.now()  # ends a run that is cancelled
        return work(start, min(start + size, count))

    pool = threads()
    try:
        return list(pool.map(in_this_run, range(0, count, size)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class _CompileNotice(event.Listener):
    """Compiling takes seconds, so it is announced, and each step shows as progress."""

    steps = 0

    def on_start(self, compilation: event.Event) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(("solvers", "optimodels")):
            if not self.steps:
                _log.warning("Compiling the numerical code. Later runs start at once.")
            self.steps += 1
            _log.info("Compiling the numerical code: step %d", self.steps)
            run.current().loop_turns = 0  # the kernels share their code, so the others now compile quickly

    def on_end(self, compilation: event.Event) -> None:
        pass


class _Stopwatch(event.Listener):
    """Numba holds its lock while it compiles, or loads what it compiled before."""

    def on_start(self, locking: event.Event) -> None:
        run.current().pause()

    def on_end(self, locking: event.Event) -> None:
        run.current().resume()


event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _Stopwatch())
