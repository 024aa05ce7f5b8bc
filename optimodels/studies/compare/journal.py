"""Runs saved as they end, a line of JSON each, so that a comparison can go on where it stopped."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from optimodels.caller import option
from optimodels.errors import Finding, InputError
from optimodels.report.destination import as_path
from optimodels.studies.trials.trial import Record, failure

_HEADER = b'{"format": 1, "content": "runs of optimodels compare"}\n'
_FIELDS = {*failure("", ""), "machine"}


def key_of(*facts: object) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]


class Journal:
    """In the user's file, which stays; or else in a file of the cache that lasts until the comparison is complete."""

    def __init__(self, path: str | Path | None, keys: Iterable[str]) -> None:
        self.is_kept = path is not None
        self.path = _cache() / f"compare-{key_of(*sorted(keys))}.jsonl" if path is None else as_path(path)
        self.records: dict[str, Record] = {}
        self.warnings: list[str] = []
        try:
            self._open()
        except OSError as error:
            if self.is_kept:
                message = f"The runs cannot be saved here: {error.strerror}. Choose another file."
                raise InputError(Finding(message, str(path))) from None
            self._give_up(error)

    def add(self, key: str, record: Record) -> None:
        self.records[key] = record
        if not self.warnings:
            try:
                self._append(json.dumps({"key": key} | record).encode() + b"\n")
            except OSError as error:
                self._give_up(error)

    def finish(self) -> None:
        if not self.is_kept:
            with suppress(OSError):
                self.path.unlink()

    def _open(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        content = self.path.read_bytes() if self.path.exists() else b""
        if content and not content.startswith(_HEADER):
            message = "This is not a journal of runs, and was left as it is. Give a new name, such as runs.jsonl."
            raise InputError(Finding(message, str(self.path)))
        # A line that was cut short is passed over, and its run done again.
        self._append(_HEADER if not content else b"" if content.endswith(b"\n") else b"\n")
        for line in content.splitlines()[1:]:
            with suppress(ValueError):
                record = json.loads(line)
                if isinstance(record, dict) and record.keys() == {"key", *_FIELDS}:
                    self.records[record.pop("key")] = record

    def _append(self, content: bytes) -> None:
        with self.path.open("ab") as file:
            file.write(content)

    def _give_up(self, error: OSError) -> None:
        cure = f"Give {option('journal')} another file."
        self.warnings.append(f"Not every run was saved as it ended: {error.strerror}. {cure}")


def _cache() -> Path:
    return as_path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache") / "optimodels"
