"""The checked, immutable input of every command."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.data.reads import watched_settings, watched_table, watched_tables
from optimodels.data.settings import FACTORS, FILTERS, SIGNS, check_settings, entries_of, type_settings
from optimodels.errors import Finding, InputError, nearest, raise_errors
from optimodels.reading.assembly import check_together, read_sheets, refuse_if_errors
from optimodels.reading.cells.sheet import Aside, Sheet, frame_sheet, text_of
from optimodels.reading.exchange import in_one_currency
from optimodels.reading.faults import OF_OPEN_ORDERS, USED_WHOLE, warnings_of
from optimodels.reading.layout.hints import missing_column
from optimodels.reading.layout.tables import MISSING, Read, Source
from optimodels.schema import SETTINGS, TABLES
from optimodels.schema.fields import Field, Table
from optimodels.text import counted

_MOST_BLANKS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Tables and settings, typed and checked. Make one with ``load`` or ``Instance.from_tables``.

    An instance never changes: ``with_settings`` and ``with_tables`` return copies.

    Attributes:
        findings: The warnings and notes from reading it. Every report on the instance repeats them.
        files: The paths that it was read from.
    """

    _tables: Mapping[str, Read]
    _settings: Mapping[str, Any] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    files: tuple[Path, ...] = ()  # with their folder, if that is the instance
    _asides: tuple[Finding, ...] = ()  # for `check`: rows read and left out, and conversions that were asked for
    _overrides: frozenset[str] = frozenset()  # the settings that were given on top of the stored ones
    _period: str = ""  # of another instance, if this is that one as it stands then
    _periods: tuple["Instance", ...] = ()  # then that one in each of its periods
    _completed: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)  # a run asks for each many times

    @classmethod
    def from_tables(cls, settings: Mapping[str, Any] | None = None, **tables: pd.DataFrame) -> "Instance":
        """An instance from DataFrames, as in ``Instance.from_tables({"aircraft": 10}, parts=frame)``.

        Each keyword is the name of a table, and its frame is read and checked as a file would be. ``settings`` may be
        nested or have dotted names. Raises ``InputError`` with every problem that it finds.
        """
        findings: list[Finding] = []
        checked = type_settings(entries_of(settings), findings)
        return assemble(_sheets(tables, findings), checked, findings)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """The tables with the columns that were given. The index is the row in the file; a blank is NaN."""
        return watched_tables({name: read.frame for name, read in self._tables.items()})

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting under its dotted name: as given, else its default, else None."""
        return watched_settings({key: setting.default for key, setting in SETTINGS.items()} | given_settings(self))

    def with_settings(self, settings: Mapping[str, Any]) -> "Instance":
        """A copy with these settings changed. None restores a default.

        Filters, exchange rates, units and a history's signs apply while the files are read, so give those to ``load``.
        """
        checked = check_settings(settings)
        raise_errors(
            Finding(f"{key} applies while the files are read. Give it to load or from_tables.")
            for key, value in checked.items()
            if key.startswith((*FILTERS, *FACTORS, *SIGNS)) and value != self._settings.get(key)
        )
        return with_overrides(replace(self, _settings={**self._settings, **checked}), checked)

    def with_tables(self, **tables: pd.DataFrame | None) -> "Instance":
        """A copy with these tables replaced, and checked again. None removes a table."""
        kept = {name: read for name, read in self._tables.items() if name not in tables}
        if "parts" in tables and "stock" in kept and kept["stock"].source.file == source_of(self, "parts").file:
            given = tables["parts"]
            if isinstance(given, pd.DataFrame) and "on_hand" in given and not _same(self, "parts", given, "on_hand"):
                del kept["stock"]  # it was made from the column that has changed
        gone = {read.source.file for read in self._tables.values()} - {read.source.file for read in kept.values()}
        findings = [found for found in (*self.findings, *self._asides) if found.file not in gone]
        sheets = _sheets(tables, findings)
        # The new tables may come from the old ones, whose units [columns] has converted already.
        applied = ("columns.", "units.", "history.returns", *FILTERS)
        settings = {key: value for key, value in self._settings.items() if not key.startswith(applied)}
        changed = assemble(sheets, settings, findings, self.files, kept)
        for name in tables.keys() & self._tables.keys() & changed._tables.keys():
            changed = _with_earlier_faults(changed, self, name)
        return with_overrides(replace(changed, _period=self._period, _periods=self._periods), self._overrides)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {counted(len(read.frame), 'row')}" for name, read in self._tables.items())
        return f"<Instance {self.settings['name'] or ''!r}; {sizes}>"


def _same(instance: Instance, name: str, frame: pd.DataFrame, column: str) -> bool:
    earlier = instance.tables[name]
    if column not in earlier or column not in frame:
        return column not in earlier and column not in frame
    return bool(earlier[column].reset_index(drop=True).equals(frame[column].reset_index(drop=True)))


def _with_earlier_faults(changed: Instance, earlier: Instance, name: str) -> Instance:
    """A cell that could not be read is blank in ``tables``, and must not come back as its default."""
    read = changed._tables[name]
    before = earlier._tables[name].source.faults
    still = {about for about in {fault.about for fault in before} if _same(earlier, name, read.frame, about)}
    faults = [fault for fault in before if fault.about in still and fault.about in read.frame]
    read = replace(read, source=replace(read.source, faults=(*read.source.faults, *faults)))
    findings = tuple(dict.fromkeys((*changed.findings, *warnings_of(faults))))
    return replace(changed, _tables={**changed._tables, name: read}, findings=findings)


def _sheets(tables: Mapping[str, pd.DataFrame | None], findings: list[Finding]) -> dict[str, Sheet]:
    sheets = {}
    for name, frame in tables.items():
        if name not in TABLES:
            findings.append(Finding(f"'{name}' is not a table.{nearest(name, TABLES)} Use: {', '.join(TABLES)}."))
        elif isinstance(frame, pd.DataFrame):
            sheets[name] = frame_sheet(name, frame)
        elif frame is not None:
            findings.append(Finding(f"This is a {type(frame).__name__}. Give a pandas DataFrame.", name))
    return sheets


def assemble(
    sheets: Mapping[str, Sheet],
    settings: Mapping[str, Any],
    findings: list[Finding],
    files: Iterable[Path] = (),
    kept: dict[str, Read] | None = None,
) -> Instance:
    """An instance from sheets, by the name of their table, and typed settings. Raises every error at once."""
    kept = kept or {}
    tables, currency = in_one_currency({**kept, **read_sheets(sheets, settings, findings, kept)}, settings, findings)
    tables = check_together(tables, findings)
    asides = tuple(found for found in findings if isinstance(found, Aside))
    return Instance(tables, {**settings, "currency": currency}, refuse_if_errors(findings), tuple(files), asides)


def with_overrides(instance: Instance, keys: Iterable[str]) -> Instance:
    return replace(instance, _overrides=instance._overrides.union(keys))


def is_override(instance: Instance, key: str) -> bool:
    return key in instance._overrides


def asides_of(instance: Instance) -> tuple[Finding, ...]:
    return instance._asides


def source_of(instance: Instance, name: str) -> Source:
    return instance._tables[name].source if name in instance._tables else Source(name)


def unwatched_column(instance: Instance, name: str, column: str) -> pd.Series:
    """For a check, which does not count as a use of the column. It is empty if it was not given."""
    frame = instance._tables[name].frame if name in instance._tables else pd.DataFrame()
    return frame.get(column, pd.Series(dtype=float))


def with_column(instance: Instance, name: str, column: str, values: pd.Series) -> Instance:
    """A copy with a column that a model has worked out, and that needs no checking."""
    read = instance._tables[name]
    changed = read.with_frame(read.frame.assign(**{column: values}))
    return replace(instance, _tables={**instance._tables, name: changed})


def with_table(instance: Instance, name: str, frame: pd.DataFrame) -> Instance:
    """As ``with_tables``, but the choices of columns and rows stay, so that a plan's file is read as before."""
    return replace(instance.with_tables(**{name: frame}), _settings=instance._settings)


def as_of_period(
    instance: Instance, name: str, tables: Mapping[str, pd.DataFrame], periods: Iterable[Instance] = ()
) -> Instance:
    """A copy with that period's tables, which need no checking, and without what has gone into them."""
    kept = {key: read for key, read in instance._tables.items() if key not in ("periods", "fleet_changes")}
    kept |= {key: kept[key].with_frame(pd.DataFrame(frame)) for key, frame in tables.items()}
    settings = {**instance._settings, "period": None}
    return replace(instance, _tables=kept, _settings=settings, _period=name, _periods=tuple(periods))


def period_of(instance: Instance) -> str:
    return instance._period


def all_periods(instance: Instance) -> tuple[Instance, ...]:
    return instance._periods


def require(instance: Instance, name: str, *columns: str) -> None:
    """Raises the faults in these columns, which loading left for the commands that use them."""
    raise_errors(fault for fault in source_of(instance, name).faults if fault.about in columns)


def given_settings(instance: Instance) -> dict[str, Any]:
    return {key: value for key, value in instance._settings.items() if value is not None}


def completed(frame: pd.DataFrame, schema: Table) -> pd.DataFrame:
    """The frame with every column of its schema, and defaults in place of blanks."""
    columns = dict(frame.items())
    blanks: dict[tuple[str, Any], pd.Series] = {}  # columns that are alike share their memory
    for column in schema.fields:
        if column.name not in columns:
            like = (column.kind, column.default)
            if like not in blanks:
                blanks[like] = _with_default(_blank_column(column, frame.index), column)
            columns[column.name] = blanks[like]
        else:
            columns[column.name] = _with_default(columns[column.name], column)
    return pd.DataFrame(columns, frame.index, copy=False)


def _with_default(values: pd.Series, column: Field) -> pd.Series:
    return values if column.default is None else values.fillna(column.default)


def _blank_column(column: Field, rows: pd.Index) -> pd.Series:
    if column.kind == "flag":
        return pd.Series(bool(column.default), rows)
    return pd.Series(np.nan, rows, {"id": "str", "text": "str", "date": "datetime64[s]"}.get(column.kind, float))


def table(instance: Instance, name: str, *needed: str) -> pd.DataFrame:
    """A table with every column of its schema, defaults filled in. The ``needed`` columns must have no blanks."""
    read = instance._tables.get(name)
    if read is None:
        raise InputError(f"There is no {name} table. Add {name}.csv, or fill in a sheet named {name}.")
    raise_errors(
        fault
        for fault in read.source.faults
        if (name in USED_WHOLE and fault.about not in OF_OPEN_ORDERS) or fault.about in needed
    )
    if name not in instance._completed:
        instance._completed[name] = completed(read.frame, TABLES[name])
    frame = watched_table(name, instance._completed[name])
    problems = []
    for wanted in (column for column in TABLES[name].fields if column.name in needed):
        blank = frame.index[frame[wanted.name].isna()]
        if len(blank) and wanted.name not in read.frame:
            problems.append(finding(instance, name, missing_column(wanted, read.source.unread, name)))
        else:
            problems += findings_at(instance, name, MISSING, blank, wanted.name)
    raise_errors(problems)
    return frame


def finding(instance: Instance, name: str, message: str, row: int | None = None, column: str | None = None) -> Finding:
    """An error placed in the file of table ``name``. ``row`` is a label of the table's index."""
    read = instance._tables.get(name) or Read(pd.DataFrame(), Source(name))
    cell = read.frame.at[row, column] if row in read.frame.index and column in read.frame else None
    value = None
    # A row of a matrix gives several rows of its table, and then no one value.
    if not isinstance(cell, pd.Series) and pd.notna(cell):
        value = f"{cell:.10g}" if isinstance(cell, float) else text_of(cell)
    header = read.source.headers.get(column, column) if column else None
    return Finding(message, read.source.file, None if row is None else int(row), header, value)


def findings_at(instance: Instance, name: str, message: str, rows: pd.Index, column: str | None) -> list[Finding]:
    """The same error in each of these rows; of very many, the first ones and a count."""
    found = [finding(instance, name, message, row, column) for row in rows[:_MOST_BLANKS]]
    if len(rows) > _MOST_BLANKS:
        more = f"{len(rows) - _MOST_BLANKS:,} more rows have the same fault."
        found.append(finding(instance, name, more, None, column))
    return found


def warning(instance: Instance, name: str, message: str, row: int | None = None, column: str | None = None) -> Finding:
    return replace(finding(instance, name, message, row, column), severity="warning")


def setting(instance: Instance, key: str) -> Any:
    """A setting that the command cannot do without."""
    value = instance.settings[key]
    if value is None:
        raise InputError(f"The setting {key} is missing: {SETTINGS[key].meaning}. Give it with {set_to(key, 'VALUE')}.")
    return value
