"""Runs a kernel as plain Python, since a small problem is solved in far less time than its kernels take to compile."""

import sys
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from solvers.runtime import run


class NeedsCompiling(Exception):
    """The work is too much for Python, or its arithmetic needs the infinities that compiled code has."""


def interpreted(kernel: Any, *arguments: Any) -> Any:
    """It spends the run's ``loop_turns``. Like compiling, it does not count towards a time limit."""
    run.current().pause()
    try:
        with np.errstate(all="ignore"):
            return _in_python(kernel)(*arguments)
    except (ArithmeticError, ValueError) as error:
        raise NeedsCompiling from error
    finally:
        run.current().resume()


def _counted_range(*limits: int) -> range:
    turns = range(*limits)
    run.current().loop_turns -= len(turns)
    if run.current().loop_turns <= 0:
        raise NeedsCompiling
    return turns


@cache
def _in_python(kernel: Any) -> Callable[..., Any]:
    """The kernel's function, with every kernel that it names in Python too."""
    function = kernel.py_func
    names = set(function.__code__.co_names)
    used = _replaced(sys.modules[function.__module__], names)
    return FunctionType(function.__code__, {**function.__globals__, **used, "range": _counted_range})


def _replaced(module: ModuleType, names: set[str]) -> dict[str, Any]:
    found = {name: value for name, value in vars(module).items() if name in names}
    for name, value in found.items():
        if is_jitted(value):
            found[name] = _in_python(value)
        elif isinstance(value, ModuleType) and any(map(is_jitted, vars(value).values())):
            found[name] = SimpleNamespace(**_replaced(value, names))
    return found
