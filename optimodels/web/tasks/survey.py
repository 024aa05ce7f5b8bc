"""Reads a dataset as `check` does, and says how it was understood, also where it is refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from optimodels.commands import check, model_of
from optimodels.data.loading import load
from optimodels.data.settings import SETTINGS_FILE, plain_key, type_settings
from optimodels.errors import Finding, InputError
from optimodels.reading.layout.trace import traced
from optimodels.report.figures import ColumnFormat, findings_in, formats_of
from optimodels.report.presented import presented
from optimodels.report.report import Report
from optimodels.schema import DEPOT
from optimodels.web.choices import as_texts
from optimodels.web.records import Texts
from optimodels.web.store import item_of
from optimodels.web.tasks.sheets import SheetView, sheet_views


class TextTable(NamedTuple):
    """A result's table, with the digits and units that the report gives it."""

    columns: Sequence[ColumnFormat]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Survey:
    summary: str
    errors: int
    is_loaded: bool  # with errors too, if they stop only some commands
    findings: Sequence[Finding]  # those that belong to no one sheet
    sheets: Sequence[SheetView]
    ledger: Mapping[str, TextTable]  # the reconciliation, and the rows left out
    given: Texts  # the settings in force
    stored: Texts  # those of them that the files hold
    toml: Mapping[str, Any]  # the files' instance.toml, under dotted names
    columns: Mapping[str, Sequence[str]]  # of each table
    parts: Sequence[str]
    places: Sequence[str]

    def sheet(self, label: str) -> SheetView:
        return item_of([sheet for sheet in self.sheets if sheet.label.strip() == label.strip()], 0)


def survey(path: Path, settings: Texts) -> Survey:
    with traced() as seen:
        try:
            instance = load(path, settings)
        except InputError as error:
            instance = None
            report = model_of("check").refusal(error, [])
    if instance is not None:
        report = check(instance)
    tables = instance.tables if instance else {}
    findings = _findings(report, path)
    sheets = sheet_views(seen, findings)
    origins = {sheet.origin for sheet in sheets}
    ledger = [name for name in ("reconciliation", "left_out") if len(report.tables.get(name, ()))]
    return Survey(
        summary=report.summary,
        errors=report.totals["errors"],
        is_loaded=instance is not None,
        findings=[found for found in findings if found.file not in origins],
        sheets=sheets,
        ledger={name: _as_text(report, name) for name in ledger},
        given=as_texts(seen.settings),
        stored=as_texts(type_settings(seen.stored, [])),
        toml={plain_key(each.key): each.value for each in seen.stored if each.file.casefold() == SETTINGS_FILE},
        columns={name: list(frame.columns) for name, frame in tables.items()},
        parts=_names(tables, "parts", "part"),
        places=[DEPOT, *_names(tables, "stations", "station")],
    )


def _as_text(report: Report, name: str) -> TextTable:
    table = presented(name, report).rows
    columns, rows = formats_of(table, report.view), table.itertuples(index=False)
    return TextTable(columns, [list(map(ColumnFormat.show, columns, row)) for row in rows])


def _findings(report: Report, path: Path) -> list[Finding]:
    # The path of the app's own copy would mean nothing to the user.
    return [replace(found, file=None) if found.file == str(path) else found for found in findings_in(report)]


def _names(tables: Mapping[str, pd.DataFrame], table: str, column: str) -> list[str]:
    return tables[table][column].tolist() if table in tables else []
