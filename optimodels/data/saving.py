"""Writes an instance, so that ``load`` gives it back."""

import datetime
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, given_settings, source_of
from optimodels.data.settings import READING, SETTINGS_FILE
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.reading.cells.sheet import text_of
from optimodels.schema import FORMAT
from optimodels.text import FORMULA_START
from solvers.runtime.replacing import scratch_in

_ROWS_AT_ONCE = 200_000
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def save(instance: Instance, path: str | Path) -> Path:
    """Write a folder of CSV files with its instance.toml, or one workbook if ``path`` ends in .xlsx."""
    path = Path(path).expanduser()
    # A cell that could not be read would be saved as a blank.
    raise_errors(fault for name in instance.tables for fault in source_of(instance, name).faults)
    given = {key: value for key, value in given_settings(instance).items() if not key.startswith(READING)}
    settings = {"format": FORMAT} | given
    if path.suffix.lower() == ".xlsx":
        from optimodels.data.template import write_workbook

        return create(path, lambda draft: write_workbook(instance.tables, settings, draft))

    def write_folder(draft: Path) -> None:
        draft.mkdir()
        (draft / SETTINGS_FILE).write_text(_toml(settings), encoding="utf-8")
        for name, frame in instance.tables.items():
            _write_csv(frame, draft / f"{name}.csv")

    return create(path, write_folder)


def create(path: Path, write: Callable[[Path], object]) -> Path:
    """Make a new file or folder, whole or not at all. ``write`` makes it at the path that it is given."""
    try:
        empty_folder = path.is_dir() and path.suffix.lower() != ".xlsx" and not any(path.iterdir())
        if (path.exists() or path.is_symlink()) and not empty_folder:
            raise InputError(Finding("This exists already, and was left as it is. Choose a new name.", str(path)))
        beside = path if empty_folder else path.parent
        beside.mkdir(parents=True, exist_ok=True)
        with scratch_in(beside) as scratch:
            draft = scratch / "draft"
            write(draft)
            moves = {made: path / made.name for made in draft.iterdir()} if empty_folder else {draft: path}
            for made, target in moves.items():
                made.rename(target)
    except OSError as error:
        raise InputError(Finding(f"Cannot write here: {error.strerror}. Choose another place.", str(path))) from None
    return path


def _toml(settings: Mapping[str, Any]) -> str:
    sections: dict[str, list[str]] = {"": []}
    for key, value in settings.items():
        section, _, name = key.rpartition(".")
        written = text_of(value) if isinstance(value, datetime.date | float) else json.dumps(value, ensure_ascii=False)
        sections.setdefault(section, [f"[{section}]"]).append(f"{name} = {written}")
    return "\n\n".join("\n".join(lines) for lines in sections.values()) + "\n"


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    texts = (frame[name].dropna().unique() for name in frame if frame[name].dtype == "str")
    plain = all(text.isascii() for column in texts for text in column)
    # Excel takes a file for UTF-8 only if it starts with the mark.
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        file.write(",".join(frame.columns) + "\n")
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            columns = [_cells(values) for _, values in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _cells(values: pd.Series) -> list[str]:
    codes, distinct = pd.factorize(values)
    if values.dtype == float:
        texts = [repr(number).removesuffix(".0") for number in distinct.tolist()]
    elif values.dtype == bool:
        texts = ["yes" if flag else "no" for flag in distinct]
    else:
        texts = [_quoted(FORMULA_START.sub(r"'\1", text_of(cell))) for cell in distinct.tolist()]
    return np.array([*texts, ""], object)[codes].tolist()


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
