"""Keeps a store to one app, as only the app that started a run knows that it is still going."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout


class Claim(NamedTuple):
    other: str  # the address of the app that has the store, if one was first
    serve_at: Callable[[str], None]  # tells later starts the address of this one


@contextmanager
def claimed(folder: Path) -> Iterator[Claim]:
    note = folder / "address"
    starting = FileLock(folder / "starting.lock")  # so that the note is never read before its app has written it

    def serve_at(address: str) -> None:
        note.touch(0o600)  # it holds the key
        note.write_text(address)
        starting.release()

    with ExitStack() as held:
        held.enter_context(starting)
        try:
            held.enter_context(FileLock(folder / "serving.lock", timeout=0))
            other = ""
        except Timeout:
            other = note.read_text()
            starting.release()
        yield Claim(other, serve_at)
