"""Writes a report whole or not at all: to a scratch folder beside its place, and then by renaming."""

import errno
import os
import shutil
from importlib import import_module
from pathlib import Path

from optimodels.errors import InputError
from optimodels.own_files import result_files
from optimodels.report.contents import Contents
from optimodels.report.destination import FOLDER, UNFINISHED, check_destination, existing_folder, refusal, writer_of
from optimodels.text import listed
from solvers.runtime.replacing import scratch_in
from solvers.runtime.run import Progress

_log = Progress(__name__)


def write(report: Contents, path: Path) -> None:
    writer = import_module(f"optimodels.report.{writer_of(path)}")
    names = writer.file_names(report) if writer_of(path) == FOLDER else []
    check_destination(path, report.inputs, names)
    stale = [name for name in result_files(path) if name not in names] if names else []
    _log.info("Writing %s", path)
    try:
        with UNFINISHED, scratch_in(existing_folder(path)) as scratch:
            draft = scratch / "draft"
            writer.write(report, draft)
            if stale:
                writer.list_earlier_files(draft, stale)
            _put_in_place(draft, Path(os.path.realpath(path)))
    except OSError as error:
        raise refusal(path, f"Nothing was written or replaced: {_cure(error)}") from None
    except InputError as error:
        raise refusal(path, str(error)) from None
    if stale:
        _log.warning("%s also holds %s from an earlier result, which this one does not replace.", path, listed(stale))


def _cure(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or write to another disk."
    if error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY):
        return "the file cannot be replaced. Close it if another program has it open, or choose another name."
    return f"{error.strerror or error}. Choose another place."


def _put_in_place(draft: Path, target: Path) -> None:
    files = sorted(draft.iterdir()) if draft.is_dir() else [draft]
    for file in files:
        # Some file systems tell of a full disk only now.
        with file.open("rb+") as written:
            os.fsync(written.fileno())
        old = target / file.name if draft.is_dir() else target
        if old.exists():
            shutil.copymode(old, file)
    if target.is_dir():
        _swap(files, target, draft.parent)
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)


def _swap(files: list[Path], folder: Path, aside: Path) -> None:
    """Move ``files`` into ``folder``. If one cannot go, those that they replaced are put back."""
    try:
        for file in files:
            if os.path.lexists(folder / file.name):
                (folder / file.name).replace(aside / file.name)
            file.replace(folder / file.name)
    except BaseException:
        for file in files:
            if os.path.lexists(aside / file.name):
                (aside / file.name).replace(folder / file.name)
            elif not file.exists():
                (folder / file.name).unlink()
        raise
