"""Who asked for this run: that decides how a message spells a cure, and which charts are worth drawing."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from optimodels.cures import Cure, GiveOption, MakeSettings, marked, with_words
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


def option(name: str, value: str | float | bool | None = None) -> str:
    """For a message. Text in capitals stands for a value, and True is a flag alone."""
    return marked(GiveOption(name, value))


def set_to(key: str, value: object) -> str:
    """For a message."""
    return set_all({key: value})


def set_all(settings: Mapping[str, object]) -> str:
    return marked(MakeSettings({key: str(value) for key, value in settings.items()}))


def spoken(message: str) -> str:
    """With each cure as the caller would type it."""
    return with_words(message, _as_flags if caller().uses_flags else _as_python)


def spellings(message: str) -> list[str]:
    """As each kind of caller would get it."""
    return [with_words(message, words_for) for words_for in (_as_flags, _as_python)]


def _as_flags(cure: Cure) -> str:
    """``--time-limit 5``, or ``--set aircraft=12``."""
    if isinstance(cure, MakeSettings):
        return " ".join(f"--set {_pair(key, value)}" for key, value in cure.values.items())
    flag = f"--{cure.name.replace('_', '-')}"
    return flag if cure.value is None or cure.value is True else f"{flag} {cure.value}"


def _as_python(cure: Cure) -> str:
    """``time_limit=5``, or ``settings={"aircraft": "12"}``."""
    if isinstance(cure, MakeSettings):
        return f"settings={json.dumps(cure.values, ensure_ascii=False)}"
    name, value = cure
    if value is None:
        return name
    return f'{name}="{value}"' if isinstance(value, str) and not value.isupper() else f"{name}={value}"


def _pair(key: str, value: object) -> str:
    """A header is always quoted, since the next one that is typed in its place may have a space."""
    return (quoted if key.startswith(("columns.", "keep.", "drop.")) else word)(f"{key}={value}")
