"""Datasets and runs on disk, each in a folder named for its number."""

import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from optimodels.errors import Finding, InputError
from optimodels.web.records import AskedRun, Dataset, RunState

Record = TypeVar("Record", Dataset, AskedRun, RunState)
Item = TypeVar("Item")

_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in (Dataset, AskedRun, RunState)}
_FOLDERS = {Dataset: "data", AskedRun: "runs", RunState: "runs"}
_FILES = {Dataset: "dataset.json", AskedRun: "run.json", RunState: "outcome.json"}


class Missing(LookupError):
    """There is no such dataset, run or file."""


def item_of(items: Sequence[Item], position: int | str) -> Item:
    """The item at a position that a page has sent."""
    if not str(position).isdecimal() or int(position) >= len(items):
        raise Missing
    return items[int(position)]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            for name in _FOLDERS.values():
                (folder / name).mkdir(exist_ok=True)
        except OSError as error:
            cure = "Allow that, or on Linux name another folder in XDG_DATA_HOME."
            raise InputError(
                Finding(f"The app cannot keep its work here: {error.strerror}. {cure}", str(folder))
            ) from None

    def folder_of(self, kind: type[Record], number: int) -> Path:
        return self.folder / _FOLDERS[kind] / str(number)

    def files_of(self, number: int) -> Path:
        """Where a dataset's files are. They have a folder to themselves, so that no name can clash with ours."""
        return self.folder_of(Dataset, number) / "files"

    def instance_of(self, dataset: Dataset) -> Path:
        return self.files_of(dataset.number) / (dataset.lone_file or "")

    def plan_of(self, run: AskedRun) -> Path | None:
        return self.folder_of(AskedRun, run.number) / "plan" / run.plan if run.plan else None

    @contextmanager
    def adding(self, kind: type[Record]) -> Iterator[int]:
        """The number of a new, empty folder. What was put in it is removed if there is an error."""
        number = max(self._numbers(kind), default=0)
        while True:  # a second start may be adding its files
            number += 1
            with suppress(FileExistsError):
                self.folder_of(kind, number).mkdir()
                break
        try:
            yield number
        except BaseException:
            shutil.rmtree(self.folder_of(kind, number), ignore_errors=True)
            raise

    def save(self, number: int, record: Record) -> None:
        path = self._file(type(record), number)
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        draft.write_bytes(_ADAPTERS[type(record)].dump_json(record))
        draft.replace(path)

    def find(self, kind: type[Record], number: int) -> Record | None:
        try:
            return _ADAPTERS[kind].validate_json(self._file(kind, number).read_bytes())
        except (OSError, ValidationError):
            return None

    def get(self, kind: type[Record], number: int) -> Record:
        if (record := self.find(kind, number)) is None:
            raise Missing
        return record

    def every(self, kind: type[Record]) -> list[Record]:
        """The newest first."""
        found = (self.find(kind, number) for number in sorted(self._numbers(kind), reverse=True))
        return [record for record in found if record]

    def runs_of(self, dataset: int) -> list[AskedRun]:
        return [run for run in self.every(AskedRun) if run.dataset == dataset]

    def delete(self, kind: type[Record], number: int) -> None:
        """The empty folder stays, so that the number, which other runs may name, is never given again."""
        self._file(kind, number).unlink(missing_ok=True)
        for path in self.folder_of(kind, number).iterdir():
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()

    def _file(self, kind: type[Record], number: int) -> Path:
        return self.folder_of(kind, number) / _FILES[kind]

    def _numbers(self, kind: type[Record]) -> list[int]:
        return [int(path.name) for path in (self.folder / _FOLDERS[kind]).iterdir() if path.name.isdecimal()]
