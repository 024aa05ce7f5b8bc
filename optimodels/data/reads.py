"""What a run reads of its instance, noted as it is read, so that no model has to keep a list.

A name is a setting's key, or ``table.column``. Outside a run nothing is noted, and tables and settings are plain.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

_names: ContextVar[set[str] | None] = ContextVar("reads", default=None)
names_read = _names.get


@contextmanager
def noting_reads() -> Iterator[None]:
    outer = _names.set(set())
    try:
        yield
    finally:
        _names.reset(outer)


def _note(*names: str) -> None:
    if (noted := names_read()) is not None:
        noted.update(names)


class _Settings(dict[str, Any]):
    def __getitem__(self, key: str) -> Any:
        _note(key)
        return super().__getitem__(key)


class _Table(pd.DataFrame):
    """pandas hands the class and its ``_metadata`` on to a selection of the rows."""

    _metadata = ["table_name"]  # noqa: RUF012
    table_name = ""

    @property
    def _constructor(self) -> type["_Table"]:
        return _Table

    def __getitem__(self, key: Any) -> Any:
        columns = [key] if isinstance(key, str) else key if isinstance(key, list) else []
        _note(*(f"{self.table_name}.{column}" for column in columns))
        return super().__getitem__(key)


def watched_settings(settings: dict[str, Any]) -> dict[str, Any]:
    return settings if names_read() is None else _Settings(settings)


class _Tables(Mapping[str, pd.DataFrame]):
    """A run mostly asks only which tables there are, so each is copied when it is taken."""

    def __init__(self, frames: dict[str, pd.DataFrame]) -> None:
        self._frames = frames

    def __getitem__(self, name: str) -> pd.DataFrame:
        return watched_table(name, self._frames[name])

    def __contains__(self, name: object) -> bool:
        return name in self._frames

    def __iter__(self) -> Iterator[str]:
        return iter(self._frames)

    def __len__(self) -> int:
        return len(self._frames)


def watched_tables(frames: dict[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
    return dict(_Tables(frames)) if names_read() is None else _Tables(frames)


def watched_table(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A copy that shares the frame's memory."""
    if names_read() is None:
        return frame.copy(deep=False)
    watched = _Table(frame)
    watched.table_name = name
    return watched
