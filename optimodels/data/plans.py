"""Reads the tables of a plan: a file, a stored result, a ``Report`` or a DataFrame."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import pandas as pd

from optimodels.caller import set_to
from optimodels.data.instance import Instance, completed, period_of
from optimodels.errors import Finding, InputError
from optimodels.own_files import EARLIER_FILES, result_files
from optimodels.reading.assembly import refuse_if_errors
from optimodels.reading.cells.sheet import Remarks, Sheet, frame_sheet, text_of
from optimodels.reading.cells.units import key_of
from optimodels.reading.files.candidates import Candidate, candidates_in_file, files_in
from optimodels.reading.files.delimited import as_utf8, read_bytes
from optimodels.reading.layout.tables import find_cells, type_cells
from optimodels.reading.parts.alternates import heads_of, renamed
from optimodels.reading.references import at_depot_if_blank, resolve
from optimodels.reading.stock.lists import read_stock
from optimodels.schema import TABLES
from optimodels.schema.fields import Table
from optimodels.schema.sourcing import COVER
from optimodels.schema.structure import CHOICES
from optimodels.schema.timeline import STOCK_BY_PERIOD
from optimodels.sizes import check_table_size
from optimodels.text import listed


class HasTables(Protocol):
    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...


PlanSource: TypeAlias = str | Path | pd.DataFrame | HasTables


class PlanTables(NamedTuple):
    """Those of a stock plan, each with the name of its file. Only the stock must be there."""

    stock: tuple[pd.DataFrame, str]
    cover: tuple[pd.DataFrame, str]
    choices: tuple[pd.DataFrame, str]

    @property
    def takes_offers(self) -> bool:
        return not self.cover[0].empty

    @property
    def periods(self) -> list[str]:
        """Of a plan over time."""
        return self.stock[0]["period"].unique().tolist() if "period" in self.stock[0] else []

    def during(self, period: str) -> "PlanTables":
        rows, file = self.stock
        return self._replace(stock=(rows[rows["period"] == period].drop(columns="period"), file))


def read_stock_plan(
    plan: PlanSource | None, instance: Instance, warnings: list[str], over_time: bool = False
) -> PlanTables | None:
    """Unless it may be a plan ``over_time``, one that is gives its stock of the instance's period."""
    if plan is None:
        return None
    sheet = _sheet(plan, TABLES["stock"], instance.settings, lone=True)
    is_dated = sheet and any(
        set(STOCK_BY_PERIOD.required) <= {key_of(text_of(cell)) for cell in row} for row in sheet.top
    )
    stock = read_plan(plan, STOCK_BY_PERIOD if is_dated else TABLES["stock"], instance, warnings=warnings)
    cover = read_plan(plan, COVER, instance, optional=True, warnings=warnings)
    tables = PlanTables(stock, cover, read_plan(plan, CHOICES, instance, optional=True))
    if not is_dated:
        return tables._replace(stock=(stock[0].drop(columns="period", errors="ignore"), stock[1]))
    if over_time or not tables.periods:
        return tables
    if period_of(instance) in tables.periods:
        return tables.during(period_of(instance))
    if len(tables.periods) == 1:
        return tables.during(tables.periods[0])
    cure = f"Choose one with {set_to('period', tables.periods[0])}, or `simulate` it with its own instance."
    raise InputError(Finding(f"This is a plan for each of {listed(tables.periods, 6)}. {cure}", stock[1]))


def read_plan(
    plan: PlanSource, schema: Table, instance: Instance, *, optional: bool = False, warnings: list[str] | None = None
) -> tuple[pd.DataFrame, str]:
    """The plan's table ``schema.name``, typed and indexed by row, and the name of its file for messages.

    A lone file or DataFrame is that table, unless ``optional``; an ``optional`` table that is absent comes back empty.
    Further columns are kept, as text, and references are not checked: what an unknown part means is for the model to
    say. Guesses made in reading are added to ``warnings``.
    """
    settings = instance.settings
    origin = Path(plan).name if isinstance(plan, str | Path) else "plan"
    sheet = _sheet(plan, schema, settings, lone=not optional)
    if sheet is None and not optional:
        cure = "Give a table of that kind, or a result that found a plan."
        raise InputError(Finding(f"There is no {schema.name} table in this. {cure}", origin))
    if sheet is None or (sheet.kind == "frame" and not sheet.top[0]):
        return completed(pd.DataFrame(), schema), origin

    remarks = Remarks(sheet.origin, list(sheet.findings))
    if schema is TABLES["stock"]:
        read = read_stock(sheet, instance.tables, settings, remarks, is_plan=True)
        read = read and at_depot_if_blank(read, "stations" in instance.tables, remarks)
    else:
        cells = find_cells(sheet, schema, settings, remarks, is_plan=True)
        read = type_cells(cells, settings, remarks, keep_others=True) if cells else None
    if read and {"alternates", "parts"} <= instance.tables.keys():
        heads = heads_of(instance.tables["alternates"], instance.tables["parts"]["part"], remarks)
        read = read.with_frame(read.frame.assign(part=renamed(read.frame["part"], heads)))
    if read:
        read = resolve(read, schema, instance.tables, remarks, strangers_allowed=True)
    findings = refuse_if_errors(remarks.findings)
    assert read is not None  # it is None only with an error
    if warnings is not None:
        warnings += [found.in_full for found in findings]
    return read.frame, sheet.origin


def _sheet(plan: PlanSource, schema: Table, settings: Mapping[str, Any], lone: bool) -> Sheet | None:
    # A result of `baseline` has two plans, and the rule's is only there to be beaten.
    names = ["optimised_stock", "stock"] if schema.name == "stock" else [schema.name]
    if isinstance(plan, pd.DataFrame):
        return frame_sheet("plan", plan) if lone else None
    if not isinstance(plan, str | Path):
        if not hasattr(plan, "tables"):
            raise InputError(f"A plan is a path, a DataFrame or a Report, and this is a {type(plan).__name__}.")
        return next((frame_sheet("plan", plan.tables[name]) for name in names if name in plan.tables), None)
    path = Path(plan).expanduser()
    if path.is_dir():
        files = _files_of_result(path)
        named = [file for name in names for file in files if key_of(file.stem) == key_of(name)]
        return _sheet(named[0], schema, settings, lone=True) if named else None
    if path.suffix.lower() == ".json" or read_bytes(path, 100).lstrip()[:1] == b"{":
        return _stored_table(path, names)
    found = _among(candidates_in_file(path, settings["reading.encoding"]), names, schema, settings, lone)
    return found.sheet() if found else None


def _among(
    sheets: list[Candidate], names: list[str], schema: Table, settings: Mapping[str, Any], lone: bool
) -> Candidate | None:
    """The sheet named for the table, or else the only one with its columns."""
    named = [sheet for name in names for sheet in sheets if key_of(sheet.name) == key_of(name)]
    if named or not lone:
        return next(iter(named), None)
    alike = sheets if len(sheets) == 1 else [sheet for sheet in sheets if sheet.likeness(schema, settings) > 1]
    return alike[0] if len(alike) == 1 else None


def _files_of_result(folder: Path) -> list[Path]:
    """Without those that an earlier result left there."""
    stale = result_files(folder, (EARLIER_FILES,))
    return [file for file in files_in(folder) if file.name not in stale]


def _stored_table(path: Path, names: list[str]) -> Sheet | None:
    text = as_utf8(read_bytes(path), None, Remarks(path.name))
    try:
        tables = dict(json.loads(text)["tables"].items())
        rows = next((tables[name] for name in names if name in tables), None)
        records = None if rows is None else [dict(row) for row in rows]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = "This is not a result that optimodels stored as JSON. Give one, or a table."
        raise InputError(Finding(message, path.name)) from None
    if records is None:
        return None
    check_table_size(len(records), len(set().union(*records)), path.name)
    return replace(frame_sheet(path.name, pd.DataFrame(records, dtype=object)), first_row=0)
