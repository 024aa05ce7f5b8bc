"""How an output takes its place: where it is drafted, and that it replaces only an earlier output or an empty file."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_ANY_WRITER = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A new folder that lasts for the block, with the access that ``folder`` hands down.

    On Windows, what is moved out of one of ``tempfile``'s stays its owner's alone. And where access is denied,
    ``tempfile`` takes that for a clash of names, and tries two billion others.
    """
    scratch = folder / f".optimodels-{os.urandom(8).hex()}.tmp"
    try:
        scratch.mkdir()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def objection_to_replacing(path: Path, is_own: Callable[[Path], bool]) -> str | None:
    """Why the file must stay, and the cure. ``is_own`` tells by its contents whether this package wrote it."""
    if not path.exists():
        return None
    if not path.is_file():
        return f"This is {'a folder' if path.is_dir() else 'not an ordinary file'}. Choose another name."
    status = path.stat()
    if not status.st_mode & _ANY_WRITER or not os.access(path, os.W_OK):  # root has access whatever the mode
        return "The file is read-only, and was left as it is. Make it writable, or choose another name."
    if status.st_size and not is_own(path):
        return "Another program wrote or saved this file, so it was left as it is. Delete it, or choose another name."
    return None
