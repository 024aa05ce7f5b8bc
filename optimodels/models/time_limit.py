"""``time_limit`` holds for a whole command: for its model, its search and the studies on the side."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import wraps
from numbers import Real
from typing import ParamSpec, TypeVar

from solvers import deadline

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_LEAST_SECONDS = 1.0  # a shorter limit binds the searches alone, so that a small instance always gets its model


def within(time_limit: object) -> AbstractContextManager[None]:
    """With no limit given, only the searches have one, and whatever comes before them runs to its end."""
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:  # a bad limit is refused by the search
        return nullcontext()
    return deadline.watched(max(float(time_limit), _LEAST_SECONDS))


def time_limited(command: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    @wraps(command)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        with within(keywords.get("time_limit")):
            return command(*arguments, **keywords)

    return run
