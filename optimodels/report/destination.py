"""Where an output may be written, and in which form."""

import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from optimodels import own_files
from optimodels.errors import Finding, InputError

# Held while scratch files exist. Whoever ends the process by force takes it first, so that none is left behind.
UNFINISHED = threading.Lock()
FOLDER = "csv_folder"
# Suffix -> the module of this package that writes it.
_WRITERS = {".json": "stored", ".xlsx": "workbook", ".html": "page", ".htm": "page"}
_IS_OWN = {
    "stored": own_files.is_stored_result,
    "workbook": own_files.is_result_workbook,
    "page": own_files.is_result_page,
}
_FILE_SUFFIX = re.compile(r"\.[a-z]{2,7}")
_SETTINGS_FILE = "instance.toml"


def as_path(given: str | Path) -> Path:
    """``given``, with a leading ~ as the home folder. Unlike ``Path``'s own method, this leaves ~draft.xlsx alone."""
    return Path(os.path.expanduser(given))  # noqa: PTH111


def writer_of(path: Path) -> str:
    return _WRITERS.get(path.suffix.lower(), FOLDER)


def refusal(path: Path, message: str) -> InputError:
    return InputError(Finding(message, str(path)))


def check_destination(path: Path, inputs: Sequence[Path] = (), file_names: Iterable[str] = ()) -> None:
    """Raise if a report cannot go to ``path``. ``file_names`` are those that a folder would get, if known."""
    writer = writer_of(path)
    with _refused_if_unusable(path):
        if writer == FOLDER:
            _check_folder(path, inputs, file_names)
        else:
            check_file(path, inputs, _IS_OWN[writer])
        if writer == "workbook" and any(_same(path.parent, source) for source in inputs):
            _check_is_passed_over(path)


def check_file(path: Path, inputs: Sequence[Path], is_own: Callable[[Path], bool]) -> None:
    """Raise if an output cannot be written as this file. ``is_own`` recognises an earlier one."""
    from solvers.runtime.replacing import objection_to_replacing  # not above, as it would load NumPy for --version

    with _refused_if_unusable(path):
        _check_spares_inputs(path, inputs)
        if objection := objection_to_replacing(path, is_own):
            raise refusal(path, objection)
        _check_writable(path)


def existing_folder(path: Path) -> Path:
    """``path`` or the nearest folder above it that exists, with links followed."""
    real = Path(os.path.realpath(path))
    return next(place for place in (real, *real.parents) if place.exists() and (place != real or place.is_dir()))


@contextmanager
def _refused_if_unusable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusal(path, f"This path cannot be used: {error.strerror}. Choose another.") from None


def _check_folder(path: Path, inputs: Sequence[Path], file_names: Iterable[str]) -> None:
    if _FILE_SUFFIX.fullmatch(path.suffix.lower()) and not path.is_dir():
        cure = "Use .xlsx, .html or .json, or a name without a suffix for a folder of CSV files."
        raise refusal(path, f"A result cannot be written as {path.suffix}. {cure}")
    if path.exists() and not path.is_dir():
        raise refusal(path, "This is a file, so it cannot become a folder of CSV files. Choose another name.")
    _check_spares_inputs(path, inputs)
    _check_writable(path)
    if not path.is_dir():
        return
    own = own_files.result_files(path)
    if (path / _SETTINGS_FILE).exists() or _tables_in(path, but=own) & {"parts", "stations"}:
        raise refusal(path, "This is an instance's folder, where the tables would become input. Choose another.")
    for name in file_names:
        check_file(path / name, inputs, lambda file: file.name in own)


def _check_is_passed_over(workbook: Path) -> None:
    """An instance's folder may take a workbook only if the next run will not read it."""
    from optimodels.reading.files.naming import continues_history, table_named

    sheets_are_read = "parts" not in _tables_in(workbook.parent)
    if sheets_are_read or table_named(workbook.stem) or continues_history(workbook.stem):
        raise refusal(workbook, "In the instance's folder this workbook would become input. Choose another folder.")


def _tables_in(folder: Path, but: Sequence[str] = ()) -> set[str | None]:
    from optimodels.reading.files.candidates import TABLE_SUFFIXES
    from optimodels.reading.files.naming import table_named

    files = (file for file in folder.iterdir() if file.suffix.lower() in TABLE_SUFFIXES and file.name not in but)
    return {table_named(file.stem) for file in files}


def _check_writable(path: Path) -> None:
    """By trying, since ``os.access`` says yes to every folder on Windows."""
    from solvers.runtime.replacing import scratch_in

    folder = existing_folder(path)
    if not folder.is_dir():
        raise refusal(path, f"{folder} is a file, not a folder. Choose another path.")
    try:
        with scratch_in(folder):
            pass
    except OSError as error:
        raise refusal(path, f"The folder {folder} cannot be written to: {error.strerror}. Choose another.") from None


def _check_spares_inputs(path: Path, inputs: Sequence[Path]) -> None:
    if any(_same(path, source) for source in inputs):
        raise refusal(path, "This is an input of the run, and a result never replaces one. Choose another name.")


def _same(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, by whatever links."""
    return one.samefile(other) if one.exists() and other.exists() else one.absolute() == other.absolute()
