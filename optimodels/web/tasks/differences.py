"""Two results side by side: their totals, and the rows that differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimodels.commands import check
from optimodels.data.loading import load
from optimodels.report.figures import ColumnFormat, cell, plain, remarks, shown_totals, verdict, worded
from optimodels.report.labels import label
from optimodels.report.page import render
from optimodels.report.presented import presented
from optimodels.report.report import Report
from optimodels.report.view import Basis, Chart, Unit, View
from optimodels.schema import TABLES
from optimodels.text import this_minute
from optimodels.web.records import Texts
from optimodels.web.tasks.running import report_in

_ROWS_SHOWN = 100
_PLACES = ("station", "site", "action", "from", "to")  # these name a row even where its part alone would
_PERCENT_DECIMALS = 4  # of the fraction
_NOTHING = "none"
_DRAWN = ("curve",)  # no row of one is a row of the other


class Total(NamedTuple):
    name: str
    before: str
    after: str
    change: str


@dataclass(frozen=True)
class Rows:
    """The rows of one table that differ, the largest change first, and only the columns in which some row does."""

    name: str
    keys: list[str]
    columns: dict[str, ColumnFormat]
    before: pd.DataFrame
    after: pd.DataFrame
    differs: pd.DataFrame


class TableView(NamedTuple):
    """Each cell is its text after, and its text before where that differs."""

    title: str
    length: int
    columns: list[ColumnFormat]
    rows: list[list[tuple[str, str | None]]]


@dataclass(frozen=True)
class Differences:
    verdicts: tuple[str, str]
    new_warnings: list[str]
    totals: list[Total]
    tables: list[TableView]
    has_charts: bool


def comparison(first: Path, second: Path) -> Differences:
    """Of the results in two runs' folders."""
    return _compared(report_in(first), report_in(second))


def data_comparison(*versions: tuple[Path, Texts]) -> Differences:
    """Of two datasets, each with its choices, as `check` understands them."""
    reports = [check(load(path, choices)) for path, choices in versions]
    return _compared(*(replace(each, tables={n: t for n, t in each.tables.items() if n in TABLES}) for each in reports))


def _compared(before: Report, after: Report) -> Differences:
    earlier = {_without_file(warning, before) for warning in before.warnings}
    return Differences(
        verdicts=(verdict(before), verdict(after)),
        new_warnings=[after.with_cures(each) for each in remarks(after) if _without_file(each, after) not in earlier],
        totals=list(_totals(before, after)),
        tables=[_view(rows) for rows in differing_rows(before, after)],
        has_charts=bool(_charts({"Before": before, "After": after})),
    )


def _without_file(warning: str, report: Report) -> str:
    """Next month's export has another name."""
    return next((warning.removeprefix(name) for name in report.input_names if warning.startswith(name)), warning)


def charts_of_both(folders: Mapping[str, Path]) -> str:
    """A page of the curves that the runs of these names share."""
    reports = {name: report_in(folder) for name, folder in folders.items()}
    view = View("Both runs", next(iter(reports.values())).view.currency, charts=_charts(reports))
    return render(Report(command="", summary="", view=view), charts_alone=True)


def _charts(reports: Mapping[str, Report]) -> list[Chart]:
    if len({report.view.currency for report in reports.values()}) > 1:
        return []
    curves = [{each.title: each for each in report.view.drawn_charts if _is_curve(each)} for report in reports.values()]
    return [
        replace(
            chart,
            series=[
                replace(series, name=f"{name}: {series.name}")
                for name, own in zip(reports, curves, strict=True)
                for series in own[title].series
            ],
        )
        for title, chart in curves[0].items()
        if title in curves[1]
    ]


def _is_curve(chart: Chart) -> bool:
    styles = {series.style for series in chart.series}
    return chart.layout != "map" and "bars" not in styles and not styles.isdisjoint(("line", "steps"))


def write_differences(first: Path, second: Path, summary: str, target: Path) -> None:
    """A workbook with every row that differs."""
    before = report_in(first)
    after = report_in(second)
    tables = {}
    units: dict[str, Unit] = {}
    for rows in differing_rows(before, after):
        columns = {key: rows.after[key] for key in rows.keys}
        for name in rows.differs:
            pair = {f"{name}_was": rows.before[name], f"{name}_now": rows.after[name]}
            columns |= pair
            units |= dict.fromkeys(pair, rows.columns[name].unit or "number")
        tables[rows.name] = pd.DataFrame(columns).reset_index(drop=True)
    view = View("The rows that differ", after.view.currency, units, basis=Basis(made=this_minute()))
    Report(command=after.command, summary=summary, tables=tables, view=view).write(target)


def _totals(before: Report, after: Report) -> Iterator[Total]:
    old = shown_totals(before)
    new = shown_totals(after)
    for name in new | old:
        unit = after.view.units.get(name) or before.view.units.get(name)
        was = plain(old.get(name))
        now = plain(new.get(name))
        texts = (worded(was, unit, before.view.currency), worded(now, unit, after.view.currency))
        is_comparable = texts[0] != texts[1] and (unit != "money" or before.view.currency == after.view.currency)
        if was is not None or now is not None:
            yield Total(label(name), *texts, _change(was, now, unit, after.view.currency) if is_comparable else "")


def _change(was: Any, now: Any, unit: Unit | None, currency: str) -> str:
    if not all(isinstance(value, Real) and not isinstance(value, bool) for value in (was, now)):
        return ""
    size = worded(abs(now - was), unit, currency).replace("%", " points")
    return f"+{size}" if now > was else f"−{size}"


def differing_rows(before: Report, after: Report) -> Iterator[Rows]:
    """Of the tables that both have. A difference beyond the digits that a report shows is none."""
    for name in (each for each in after.tables if each in before.tables and each not in _DRAWN):
        old, new = (presented(name, each).in_words().filter(list(each.tables[name])) for each in (before, after))
        if old.empty and new.empty:
            continue
        # An empty table may have lost its columns, or their types.
        old = new.iloc[:0] if old.empty else old
        new = old.iloc[:0] if new.empty else new
        names = [column for column in new if column in old]
        if names and len((rows := _differing(name, old[names], new[names], after.view)).differs):
            yield rows


def _differing(name: str, old: pd.DataFrame, new: pd.DataFrame, view: View) -> Rows:
    both = pd.concat([old, new], ignore_index=True)
    columns = {title: ColumnFormat.of(title, values, view) for title, values in both.items()}
    keys = _keys(old, new, columns)
    for title, column in columns.items():
        both[title] = both[title].astype(float) if column.unit else both[title].astype(object).map(cell)
    # Rows with the same keys are paired in their order.
    is_new = np.arange(len(both)) >= len(old)
    key = both.groupby(keys, dropna=False, sort=False).ngroup()
    row = key.groupby([key, key.groupby([key, is_new]).cumcount()], sort=False).ngroup()
    both = both.set_index(row)
    names = both.loc[~both.index.duplicated(), keys]
    before = both[~is_new].reindex(names.index)
    after = both[is_new].reindex(names.index)
    after[keys] = names
    differs = pd.DataFrame(
        {title: _differs(before[title], after[title], columns[title]) for title in columns if title not in keys},
        names.index,
    )
    differs = differs.loc[differs.any(axis=1), differs.any()]
    order = _by_size(differs, before, after, columns)
    return Rows(name, keys, columns, before.loc[order], after.loc[order], differs.loc[order])


def _keys(old: pd.DataFrame, new: pd.DataFrame, columns: dict[str, ColumnFormat]) -> list[str]:
    """The leading columns that name a row: the first, and as many more names as it takes."""
    first, *rest = columns
    keys = [first]
    for title in rest:
        is_enough = not (old.duplicated(keys).any() or new.duplicated(keys).any())
        if columns[title].unit or (is_enough and title not in _PLACES):
            break
        keys.append(title)
    return keys


def _differs(was: pd.Series, now: pd.Series, column: ColumnFormat) -> pd.Series:
    if column.unit:
        decimals = _PERCENT_DECIMALS if column.unit == "percent" else column.decimals
        was = was.round(decimals)
        now = now.round(decimals)
    return was.ne(now) & (was.notna() | now.notna())


def _by_size(
    differs: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame, columns: dict[str, ColumnFormat]
) -> pd.Index:
    """By the change in money, then in units, then in anything else."""
    units: Sequence[Unit] = ("money", "count", "number", "percent")
    measures = [title for unit in units for title in differs if columns[title].unit == unit]
    sizes = (after[measures].fillna(0) - before[measures].fillna(0)).abs().loc[differs.index]
    return sizes.where(differs[measures], 0).sort_values(measures, ascending=False, kind="stable").index


def _view(rows: Rows) -> TableView:
    def text(table: pd.DataFrame, row: int, title: str) -> str:
        value = table.at[row, title]
        return _NOTHING if pd.isna(value) and title not in rows.keys else rows.columns[title].show(value)

    def pair(row: int, title: str) -> tuple[str, str | None]:
        has_changed = title in rows.differs and rows.differs.at[row, title]
        return text(rows.after, row, title), text(rows.before, row, title) if has_changed else None

    titles = [*rows.keys, *rows.differs]
    cells = [[pair(row, title) for title in titles] for row in rows.differs.index[:_ROWS_SHOWN]]
    return TableView(label(rows.name), len(rows.differs), [rows.columns[title] for title in titles], cells)
