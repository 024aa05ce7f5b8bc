"""A report as a folder: a CSV file per table, the totals, and the summary in words."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimodels.own_files import EARLIER_FILES, FILES, SUMMARY
from optimodels.report.contents import Contents
from optimodels.report.figures import cell, heading, key_figures, provenance, remarks, run_on
from optimodels.text import FORMULA_START, printable


def write(report: Contents, folder: Path) -> None:
    folder.mkdir()
    totals = pd.DataFrame({"total": list(report.totals), "value": pd.Series([*report.totals.values()], dtype=object)})
    *table_files, _ = file_names(report)
    for name, table in zip(table_files, [*report.tables.values(), totals], strict=True):
        _write_table(table, folder / name)
    (folder / SUMMARY).write_text(_summary(report, table_files), encoding="utf-8", errors="backslashreplace")


def file_names(report: Contents) -> list[str]:
    return [*(f"{name}.csv" for name in distinct_names([*report.tables, "totals"])), SUMMARY]


def distinct_names(names: Iterable[str], longest: int = 100) -> list[str]:
    """``names`` made fit for files and sheets, where some signs are barred and case tells nothing apart."""
    taken: dict[str, str] = {}
    for name in names:
        stem = fit = re.sub(r"[^\w\- ]", "_", name)[:longest] or "table"
        copy = 1
        while fit.casefold() in taken:
            copy += 1
            fit = f"{stem[: longest - 4]}_{copy}"
        taken[fit.casefold()] = fit
    return list(taken.values())


def list_earlier_files(folder: Path, names: list[str]) -> None:
    """So that a later result still knows them for ours. The last line stays that of this result's files."""
    above, _, last = (folder / SUMMARY).read_text(encoding="utf-8").rstrip("\n").rpartition("\n")
    (folder / SUMMARY).write_text(f"{above}\n{EARLIER_FILES}{', '.join(names)}\n{last}\n", encoding="utf-8")


def _write_table(table: pd.DataFrame, path: Path) -> None:
    header = [_guarded(str(name)) for name in table.columns]
    columns = {}
    texts = list(header)
    for position, (_, values) in enumerate(table.items()):
        if values.dtype.kind in "iufb":
            columns[position] = values.array
            continue
        # Identifiers repeat, so each is guarded once. A column of mixed kinds may hold lists, which have no hash.
        codes, distinct = (np.arange(len(values)), values) if values.dtype == object else pd.factorize(values)
        cells = [_guarded(value) for value in distinct.tolist()]
        texts += [text for text in cells if isinstance(text, str)]
        columns[position] = pd.Series(np.array([*cells, None], object)[codes], dtype=object)
    # Excel reads a file as UTF-8 only if it starts with the mark, which other programs would rather not see.
    encoding = "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
    pd.DataFrame(columns).to_csv(
        path, header=header, index=False, encoding=encoding, errors="backslashreplace", lineterminator="\r\n"
    )


def _guarded(value: Any) -> Any:
    value = value if isinstance(value, str) else cell(value)
    return f"'{value}" if isinstance(value, str) and FORMULA_START.match(value) else value


def _summary(report: Contents, files: list[str]) -> str:
    blocks = [
        [heading(report), report.summary],
        [f"{name}: {fact}" for name, fact in [("Command", report.command), *run_on(report)]],
        [f"{name}: {value}" for name, value in key_figures(report)],
        [f"Warning: {warning}" for warning in remarks(report)],
        [f"Assumption: {assumption}" for assumption in report.assumptions],
        [*(f"{name}: {fact}" for name, fact in provenance(report)), FILES + ", ".join(files)],
    ]
    return printable("\n\n".join("\n".join(block) for block in blocks if block)) + "\n"
