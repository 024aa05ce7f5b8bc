"""Lists and copies the shipped examples."""

import re
import shutil
import tomllib
from pathlib import Path

from optimodels.data.shipped import INSTANCES, example_folders
from optimodels.errors import InputError, one_of

BLANK = "blank"


def example(name: str | None = None, directory: str | Path | None = None) -> dict[str, str] | Path:
    """List the examples, or copy one to a folder or to a workbook with each column explained.

    With no name, it returns the title of each example. With one, it returns the copy's path; nothing is overwritten.
    ``directory`` is a new folder, by default one of the example's name. If it ends in .xlsx it is one workbook, with
    each column explained. The example named ``blank`` is an empty workbook to fill in.
    """
    folders = example_folders()
    if name is None:
        return {name: _title(folder) for name, folder in folders.items()} | {BLANK: "An empty workbook to fill in"}
    from optimodels.data.loading import load
    from optimodels.data.saving import create, save

    if one_of("The example", name, [*folders, BLANK]) == BLANK:
        return _write_blank(Path(directory or f"{BLANK}.xlsx").expanduser())
    path = Path(directory or name).expanduser()
    if path.suffix.lower() == ".xlsx":
        return save(load(folders[name]), path)
    return create(path, lambda draft: _copy(folders[name], draft))


def command_for(name: str) -> tuple[str, str]:
    """The command and the options with which an example's README runs it."""
    readme = INSTANCES / name / "README.md"
    text = readme.read_text(encoding="utf-8") if readme.is_file() else ""
    line = re.search(rf"^\s+optimodels (\w+) {re.escape(name)}(.*)", text, re.MULTILINE)
    return (line[1], line[2]) if line else ("check", "")


def _title(folder: Path) -> str:
    file = folder / "instance.toml"
    return str(tomllib.loads(file.read_text(encoding="utf-8")).get("name", "")) if file.is_file() else ""


def _copy(folder: Path, target: Path) -> None:
    """Without the permissions, since the copy is for editing and an installed package may be read-only."""
    target.mkdir()
    for file in folder.iterdir():
        if file.is_file():
            shutil.copyfile(file, target / file.name)


def _write_blank(path: Path) -> Path:
    import pandas as pd

    from optimodels.data.saving import create
    from optimodels.data.template import write_workbook
    from optimodels.schema import FORMAT, TABLES

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"The blank example is a workbook. End its name in .xlsx, as {path.name or BLANK}.xlsx.")
    tables = {name: pd.DataFrame(columns=[field.name for field in table.fields]) for name, table in TABLES.items()}
    return create(path, lambda draft: write_workbook(tables, {"format": FORMAT}, draft))
