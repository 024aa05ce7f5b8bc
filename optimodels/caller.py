"""Who asked for this run: that decides how a message spells an option, and which charts are worth drawing."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from optimodels.shell import quoted, word


@dataclass(frozen=True)
class Caller:
    """A program is the default. It may or may not show its result, so it gets the charts that cost little."""

    uses_flags: bool = False
    charts: Literal["none", "quick", "all"] = "quick"
    saves_choices: bool = False  # so that its settings may have been made for last month's files


_caller: ContextVar[Caller] = ContextVar("caller", default=Caller())  # noqa: B039  (it is frozen)
caller = _caller.get


@contextmanager
def called_by(who: Caller) -> Iterator[None]:
    outer = _caller.set(who)
    try:
        yield
    finally:
        _caller.reset(outer)


def option(name: str, value: object = None) -> str:
    """``--time-limit 5`` or ``time_limit=5``. Text in capitals stands for a value, and True is a flag alone."""
    if caller().uses_flags:
        flag = f"--{name.replace('_', '-')}"
        return flag if value is None or value is True else f"{flag} {value}"
    if value is None:
        return name
    return f'{name}="{value}"' if isinstance(value, str) and not value.isupper() else f"{name}={value}"


def set_to(key: str, value: object) -> str:
    """``--set aircraft=12`` or ``settings={"aircraft": "12"}``."""
    return set_all({key: value})


def set_all(settings: Mapping[str, object]) -> str:
    if caller().uses_flags:
        return " ".join(f"--set {_pair(key, value)}" for key, value in settings.items())
    return f"settings={json.dumps({key: str(value) for key, value in settings.items()}, ensure_ascii=False)}"


def _pair(key: str, value: object) -> str:
    """A header is always quoted, since the next one that is typed in its place may have a space."""
    return (quoted if key.startswith(("columns.", "keep.", "drop.")) else word)(f"{key}={value}")
