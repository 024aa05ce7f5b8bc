"""Finds an instance's files and reads them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optimodels.data.instance import Instance, assemble, with_overrides
from optimodels.data.orlib import read_orlib
from optimodels.data.settings import SETTINGS_FILE, Entry, entries_of, sheet_entries, toml_entries, type_settings
from optimodels.data.shipped import example_folders
from optimodels.errors import Finding, InputError, nearest
from optimodels.reading.assembly import refuse_if_errors
from optimodels.reading.cells.sheet import Remarks, Sheet
from optimodels.reading.files.assignment import assign
from optimodels.reading.files.candidates import Candidate, candidates_in_file, candidates_in_folder, files_in
from optimodels.reading.files.delimited import read_bytes
from optimodels.reading.layout.trace import trace


def load(path: str | Path, settings: Mapping[str, Any] | None = None) -> Instance:
    """Read a folder of tables, a workbook, one parts file, or the example of that name.

    ``settings`` override those stored with it, as ``--set`` does. They may be nested or have dotted names, as in
    ``{"change.move_cost": 300}``. Raises ``InputError`` with every problem that it finds.
    """
    path = _located(path)
    overrides = entries_of(settings)
    typed = type_settings(overrides, [])
    if (
        not path.is_dir()
        and read_bytes(path, 200).lstrip()[:1].isdigit()
        and (benchmark := read_orlib(path, typed.get("location.layout")))
    ):
        return replace(benchmark.with_settings(settings or {}), files=(path.absolute(),))

    findings: list[Finding] = []
    stored, files = _stored_beside(path, typed, findings)
    early = type_settings([*stored, *overrides], [])  # enough to find the files, one of which may hold more settings
    if path.is_dir():
        candidates = candidates_in_folder(path, early)
    else:
        candidates = candidates_in_file(path, early.get("reading.encoding"))
    on_sheet = assign(candidates, early, [], alone=not path.is_dir()).get("settings")
    if on_sheet and (sheet := _opened(on_sheet, findings)):
        stored = [*sheet_entries(sheet, Remarks(sheet.origin, findings)), *stored]
    checked = type_settings([*stored, *overrides], findings)
    trace().stored = stored

    chosen = assign(candidates, checked, findings, alone=not path.is_dir())
    files += dict.fromkeys(each.path for found in chosen.values() for each in (found, *found.sequels))
    chosen.pop("settings", None)
    if not chosen:
        cure = "Name each file or sheet after its table, as parts.csv or parts. The examples show how."
        refuse_if_errors([*findings, Finding(f"There is no table here. {cure}", str(path))])
    sheets = {name: sheet for name, candidate in chosen.items() if (sheet := _opened(candidate, findings))}
    instance = assemble(sheets, checked, findings, dict.fromkeys(file.absolute() for file in [path, *files]))
    return with_overrides(instance, typed)


def _located(given: str | Path) -> Path:
    if not isinstance(given, str | Path):
        raise InputError("load takes a path. For DataFrames, use Instance.from_tables(parts=frame).")
    path = Path(given).expanduser()
    try:
        if path.exists():
            return path.parent if path.name.casefold() == SETTINGS_FILE else path
    except OSError as error:
        raise InputError(Finding(f"Cannot look here: {error.strerror}.", str(given))) from None
    examples = example_folders()
    if str(given) in examples:
        return examples[str(given)]
    beside = [found.name for found in path.parent.glob("*")]
    hint = nearest(path.name, [*beside, *examples]) or " `optimodels example` lists the examples."
    raise InputError(Finding(f"There is no such file, folder or example.{hint}", str(given)))


def _stored_beside(path: Path, early: Mapping[str, Any], findings: list[Finding]) -> tuple[list[Entry], list[Path]]:
    entries = []
    files = []
    for file in files_in(path) if path.is_dir() else []:
        remarks = Remarks(file.name, findings)
        if file.name.casefold() == SETTINGS_FILE:
            entries += toml_entries(read_bytes(file), early.get("reading.encoding"), remarks)
            files.append(file)
        elif ".toml" in file.name.casefold():
            remarks.warn(f"Ignored this file. Settings are read from {SETTINGS_FILE}.")
    if not path.is_dir() and path.with_name(SETTINGS_FILE).is_file():
        Remarks(SETTINGS_FILE, findings).alert("Ignored this file. To use it, give its folder as the instance.")
    return entries, files


def _opened(candidate: Candidate, findings: list[Finding]) -> Sheet | None:
    try:
        first, *rest = (each.sheet() for each in (candidate, *candidate.sequels))
        return replace(first, sequels=tuple(rest))
    except InputError as error:
        findings += error.findings
        return None
