"""A cure as data: an option to give, or settings to make. It rides in its message until a reader's words replace it."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

# Unicode keeps these two for a program's own use, and never gives them a meaning.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"
_MARKED = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}")
_BLANKS = frozenset(("CODE", "DATE", "FILE", "HOURS", "MONEY", "N", "NAME", "NUMBER", "RATE", "VALUE"))


class GiveOption(NamedTuple):
    """A ``value`` of None only names the option, and True switches it on."""

    name: str
    value: str | float | bool | None


class MakeSettings(NamedTuple):
    """A value of '' undoes a setting."""

    values: dict[str, str]


Cure = GiveOption | MakeSettings


def is_blank(value: object) -> bool:
    """Whether it only stands for what the user must fill in, as RATE does."""
    return set(str(value).split(",")) <= _BLANKS


def marked(cure: Cure) -> str:
    """The cure as a piece of a message."""
    return f"{_OPEN}{json.dumps(cure._asdict(), default=str)}{_CLOSE}"


def pieces(message: str) -> list[str | Cure]:
    return [_cure(piece) if at % 2 else piece for at, piece in enumerate(_MARKED.split(message))]


def _cure(text: str) -> str | Cure:
    with suppress(ValueError, TypeError, AttributeError):  # a user's own text may hold the marks
        fields = json.loads(text)
        if "name" in fields:
            return GiveOption(str(fields["name"]), fields.get("value"))
        if values := {key: str(value) for key, value in fields.get("values", {}).items()}:
            return MakeSettings(values)
    return text


def with_words(message: str, words_for: Callable[[Cure], str]) -> str:
    if _OPEN not in message:
        return message
    return "".join(piece if isinstance(piece, str) else words_for(piece) for piece in pieces(message))
