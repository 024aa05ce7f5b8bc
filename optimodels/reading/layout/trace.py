"""What the reader made of each sheet, kept for a caller that shows it, also where the instance is refused."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Trace:
    """The mappings are by a sheet's origin. The readers import this module, so it cannot name their types."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    stored: Sequence[Any] = ()  # the settings that the files hold, each a `settings.Entry`
    candidates: Sequence[Any] = ()  # each a `files.Candidate`
    tables: Mapping[str, Any] = field(default_factory=dict)  # the candidate that holds each table
    cells: dict[str, Any] = field(default_factory=dict)  # `tables.Cells`, with the rows that filters leave out
    typed: dict[str, tuple[Mapping[str, str], Any]] = field(default_factory=dict)  # each field's header; the frame
    unread: dict[str | None, list[str]] = field(default_factory=dict)  # headers


_trace: ContextVar[Trace] = ContextVar("trace")


def trace() -> Trace:
    """Outside ``traced`` this is thrown away, so that no sheet is held for longer than it is read."""
    return _trace.get(None) or Trace()


@contextmanager
def traced() -> Iterator[Trace]:
    kept = Trace()
    outer = _trace.set(kept)
    try:
        yield kept
    finally:
        _trace.reset(outer)
