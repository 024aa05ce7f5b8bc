"""Takes files into the store. The app reads only these copies."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import BinaryIO, NamedTuple

from optimodels.data.examples import example
from optimodels.data.loading import load
from optimodels.data.settings import SETTINGS_FILE
from optimodels.data.shipped import example_folders
from optimodels.errors import Finding, InputError, one_of
from optimodels.reading.files.candidates import files_in
from optimodels.reading.files.naming import table_named
from optimodels.sizes import check_size
from optimodels.text import listed, this_minute
from optimodels.web.records import Dataset
from optimodels.web.store import Store

_LONGEST_NAME = 200  # in bytes; file systems take 255
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*]')


class Upload(NamedTuple):
    name: str  # as the browser gave it
    content: BinaryIO
    saved: float | None = None  # when, in seconds


def plain_name(name: str) -> str:
    """A name that stays within its folder on any system, and that the readers do not pass over as hidden."""
    plain = _NOT_IN_A_NAME.sub("_", name).strip(". ").removeprefix("~$")
    if re.fullmatch(r"instance ?\(\d+\)\.toml", plain):  # as a browser names a second download
        return SETTINGS_FILE
    if len(plain.encode(errors="replace")) > _LONGEST_NAME:
        raise InputError(Finding("This name is too long. Give the file a shorter one.", name))
    is_device = re.fullmatch(r"(con|prn|aux|nul|com\d|lpt\d)", PureWindowsPath(plain).stem, re.IGNORECASE)
    return f"_{plain}" if is_device or not plain or plain.startswith((".", "~$", "-")) else plain


def keep_copy(source: Upload | Path, path: Path) -> None:
    """It keeps the time at which the file was saved, which is the date that a run gives for it."""
    path.parent.mkdir(exist_ok=True)
    with source.open("rb") if isinstance(source, Path) else source.content as content, path.open("wb") as file:
        shutil.copyfileobj(content, file)
    if saved := source.stat().st_mtime if isinstance(source, Path) else source.saved:
        os.utime(path, (saved, saved))


def open_uploads(
    store: Store, uploads: Sequence[Upload], earlier: Dataset | None = None, kept: Iterable[str] = ()
) -> Dataset:
    """A new dataset. It has the choices of an ``earlier`` one, and those of its files that are ``kept``."""
    named = {plain_name(upload.name): upload for upload in uploads}
    replaced = {name.casefold() for name in named}
    if len(replaced) < len(uploads):
        given = listed(upload.name for upload in uploads)
        raise InputError(f"Two of these files have the same name, but for case or punctuation: {given}. Rename one.")
    wanted = {name for name in kept if name.casefold() not in replaced}
    old = files_of(store, earlier) if earlier else {}
    old = {name: path for name, path in old.items() if name in wanted}
    names = [*old, *named]
    if not names:
        raise InputError("There is no file to open. Choose a workbook, or CSV files.")
    is_lone = len(names) == 1 and names[0].casefold() != SETTINGS_FILE and "/" not in names[0]
    titles = [*old, *(upload.name for upload in uploads)]
    dataset = Dataset(
        title=listed(sorted(titles, key=lambda name: name.casefold() == SETTINGS_FILE), most=3),
        argument=names[0] if is_lone else ".",
        lone_file=names[0] if is_lone else None,
        choices=earlier.choices if earlier else {},
        earlier=earlier.number if earlier else None,
    )
    return _added(store, dataset, old | named)


def example_titles() -> dict[str, str]:
    titles = example()
    assert isinstance(titles, dict)
    return {name: titles[name] or name for name in example_folders()}


def open_example(store: Store, name: str) -> Dataset:
    folder = example_folders()[one_of("The example", name, example_folders())]
    return _opened_once(store, folder, example_titles()[name], name, is_example=True)


def open_named(store: Store, given: Path) -> Dataset:
    """What was named at the start, as the other commands find it."""
    path = given.expanduser().absolute()
    try:
        if path.exists():
            path = path.parent if path.name.casefold() == SETTINGS_FILE else path
            return _opened_once(store, path, path.resolve().name, str(path), is_example=False)
    except OSError as error:
        raise InputError(
            Finding(f"Cannot copy this: {error.strerror}. Close it, or check access.", str(given))
        ) from None
    if str(given) not in example_folders():
        load(given)  # for its refusal, which suggests a name
    return open_example(store, str(given))


def files_of(store: Store, dataset: Dataset) -> dict[str, Path]:
    return _files_at(store.files_of(dataset.number))


def _files_at(path: Path) -> dict[str, Path]:
    """The files that the readers would look at, by their path within the instance."""
    if not path.is_dir():
        return {path.name: path}
    histories = [inner for inner in path.iterdir() if inner.is_dir() and table_named(inner.name) == "history"]
    found = [file for folder in (path, *histories) for file in files_in(folder) if file.is_file()]
    return {file.relative_to(path).as_posix(): file for file in found}


def _opened_once(store: Store, path: Path, title: str, argument: str, is_example: bool) -> Dataset:
    """The same files are the same dataset again, with its choices and runs."""
    if not path.is_dir() and not path.is_file():
        raise InputError(Finding("This is not a file that can be read. Check its name.", str(path)))
    files = _files_at(path)
    size = sum(file.stat().st_size for file in files.values())
    check_size(size, "bytes", str(path), "Put the instance in a folder of its own, or split it.")
    digest = _digest(files)
    for known in store.every(Dataset):
        if known.digest == digest and known.argument == argument:
            return known
    lone_file = None if path.is_dir() else path.name
    dataset = Dataset(title=title, argument=argument, lone_file=lone_file, digest=digest, is_example=is_example)
    return _added(store, dataset, files)


def _added(store: Store, draft: Dataset, files: Mapping[str, Upload | Path]) -> Dataset:
    with store.adding(Dataset) as number:
        store.files_of(number).mkdir()
        for name, source in files.items():
            keep_copy(source, store.files_of(number) / name)
        dataset = replace(draft, number=number, made=this_minute())
        store.save(number, dataset)
    return dataset


def _digest(files: Mapping[str, Path]) -> str:
    whole = hashlib.sha256(ascii(list(files)).encode())
    for path in files.values():
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
