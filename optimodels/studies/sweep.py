"""``sweep``: one command over many values of its settings or options."""

import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import pandas as pd

from optimodels.caller import Caller, called_by, caller
from optimodels.commands import COMMANDS
from optimodels.data.instance import Instance
from optimodels.errors import InputError
from optimodels.report.figures import cell
from optimodels.report.labels import label
from optimodels.report.report import Report
from optimodels.report.view import Chart, Excerpt, Series, Unit, View
from optimodels.studies.grid import Grid, Point, grid_of
from optimodels.studies.portable import PortableSolver
from optimodels.text import counted, listed
from optimodels.workers import checked_jobs, executor_for
from solvers import SolverError
from solvers.runtime.run import Progress

_ERROR = "error"
_NO_PLAN = ("infeasible", "no_solution")
_FACTS = ("objective", "bound", "gap", "seconds", "summary")
_ROWS_SHOWN = 15
_TOTALS_SHOWN = 3
_MOST_CHARTS = 6

_log = Progress(__name__)


@dataclass(frozen=True)
class _Task:
    command: str
    instance: Instance = field(repr=False)
    point: Point = field(repr=False)
    caller: Caller
    solver: PortableSolver | None = None


def run(
    command: str,
    instance: Instance,
    vary: Mapping[str, Iterable[Any]],
    options: Mapping[str, Any],
    *,
    jobs: int | None,
    scheduler: str | None,
) -> Report:
    started = time.perf_counter()
    jobs = checked_jobs(jobs, scheduler)
    grid = grid_of(command, instance, vary, options)
    tasks = [_Task(command, instance, point, replace(caller(), charts="none")) for point in grid.points]
    outcomes = _here(tasks) if jobs == 1 and scheduler is None else _elsewhere(tasks, jobs, scheduler)
    reports = {number: outcome for number, outcome in enumerate(outcomes, 1) if isinstance(outcome, Report)}
    if not reports:
        raise InputError(str(outcomes[0]))
    points = pd.DataFrame(_row(number, *pair) for number, pair in enumerate(zip(grid.points, outcomes, strict=True), 1))
    last = [_total_name(name, grid.names) for name in _FACTS]
    points = points[[*points.columns.drop(last), *last]].astype(dict.fromkeys(last[:-1], float))
    totals = [name for name in points.columns.drop(["point", *grid.names, "status", *last]) if _is_figure(points[name])]
    without_plan = int(points["status"].isin(_NO_PLAN).sum())
    errors = len(tasks) - len(reports)
    faults = [f"{count:,} {fault}" for count, fault in ((without_plan, "had no plan"), (errors, "failed")) if count]
    return Report(
        command="sweep",
        summary=f"{command} at {counted(len(points), 'point')} of {listed(grid.names)}"
        + (f": {listed(faults)}." if faults else "."),
        totals={"points": len(points), "no_plan": without_plan, "failed": errors},
        tables={"points": points} | _stacked(reports),
        seconds=time.perf_counter() - started,
        warnings=_warnings(grid, outcomes),
        assumptions=list(
            dict.fromkeys(report.with_cures(line) for report in reports.values() for line in report.assumptions)
        ),
        view=_view(grid, points, totals, list(reports.values())),
        inputs=list(dict.fromkeys(file for report in reports.values() for file in report.inputs)),
    )


def _outcome(task: _Task) -> Report | str:
    """The report, or what is wrong at this point."""
    if task.solver:
        task.solver.install()
    try:
        with called_by(task.caller):
            return COMMANDS[task.command](task.instance.with_settings(task.point.settings), **task.point.options)
    except (InputError, SolverError) as error:
        return str(error)


def _here(tasks: Sequence[_Task]) -> list[Report | str]:
    outcomes = []
    for done, task in enumerate(tasks):
        _log.info("%d of %d points done", done, len(tasks))
        outcomes.append(_outcome(task))
    return outcomes


def _elsewhere(tasks: Sequence[_Task], jobs: int, scheduler: str | None) -> list[Report | str]:
    names = [task.point.options.get("solver", "auto") for task in tasks]
    solvers = {name: PortableSolver.named(name) for name in dict.fromkeys(names)}
    with executor_for(jobs, scheduler) as executor:
        futures = [
            executor.submit(_outcome, replace(task, solver=solvers[name]))
            for task, name in zip(tasks, names, strict=True)
        ]
        for done, future in enumerate(as_completed(futures), 1):
            future.result()  # a crash ends the sweep at once
            _log.info("%d of %d points done", done, len(tasks))
        return [future.result() for future in futures]


def _total_name(name: str, varied: Iterable[str]) -> str:
    return f"achieved_{name}" if name in varied else name


def _row(number: int, point: Point, outcome: Report | str) -> dict[str, Any]:
    row = {"point": number, **{name: cell(value) for name, value in point.values.items()}}
    if isinstance(outcome, str):
        return row | {"status": _ERROR, "summary": outcome}
    totals = {_total_name(name, point.values): cell(value) for name, value in outcome.totals.items()}
    facts = {_total_name(name, point.values): getattr(outcome, name) for name in _FACTS}
    return row | {"status": outcome.status} | totals | facts


def _is_figure(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool(values.notna().any())


def _stacked(reports: Mapping[int, Report]) -> dict[str, pd.DataFrame]:
    pieces: dict[str, list[pd.DataFrame]] = {}
    for number, report in reports.items():
        for name, table in report.tables.items():
            piece = table.rename(columns={"point": "own_point"})
            piece.insert(0, "point", number)
            pieces.setdefault(name, []).append(piece)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}


def _warnings(grid: Grid, outcomes: Sequence[Report | str]) -> list[str]:
    """Each once, with the points that it concerns unless that is all of them."""
    concerned: dict[str, list[int]] = {}
    for number, outcome in enumerate(outcomes, 1):
        for warning in [outcome] if isinstance(outcome, str) else map(outcome.with_cures, outcome.warnings):
            concerned.setdefault(warning, []).append(number)
    warnings = [
        warning if len(at) == len(outcomes) else f"{'Points' if len(at) > 1 else 'Point'} {listed(at)}: {warning}"
        for warning, at in concerned.items()
    ]
    first = outcomes[0]
    if len(outcomes) > 1 and all(_same(first, other) for other in outcomes[1:]):
        warnings.append(f"Every point gave the same result. Check that the command uses {listed(grid.names)}.")
    return warnings


def _same(one: Report | str, other: Report | str) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return False
    return (one.summary, one.totals, one.tables.keys()) == (other.summary, other.totals, other.tables.keys()) and all(
        table.equals(other.tables[name]) for name, table in one.tables.items()
    )


def _view(grid: Grid, points: pd.DataFrame, totals: list[str], reports: Sequence[Report]) -> View:
    own = {name: unit for report in reports for name, unit in report.view.units.items()}
    units = own | {_total_name(name, grid.names): unit for name, unit in own.items()} | grid.units
    status = ["status"] if points["status"].notna().any() else []
    shown = points[["point", *grid.names, *status, *(totals[:_TOTALS_SHOWN] or ["summary"])]].head(_ROWS_SHOWN)
    title = "Points" if len(points) <= _ROWS_SHOWN else f"The first {_ROWS_SHOWN} points"
    return replace(
        reports[0].view,
        units=units,
        excerpts=[Excerpt(title, shown)],
        charts=[_chart(points, grid.names, total, units) for total in totals[:_MOST_CHARTS]],
    )


def _chart(points: pd.DataFrame, names: Sequence[str], total: str, units: Mapping[str, Unit]) -> Chart:
    """The first name along the axis, and a line for each combination of the others."""
    along, *others = names
    is_scale = all(isinstance(value, Real) and not isinstance(value, bool) for value in points[along].tolist())
    known = points.dropna(subset=total)
    known = known.sort_values(along) if is_scale else known.astype({along: str})
    series = [
        Series(
            ", ".join(f"{name} {value}" for name, value in zip(others, values, strict=True)) or label(total),
            "line" if is_scale else "bars",
            rows[along].tolist(),
            rows[total].tolist(),
        )
        for values, rows in (known.groupby(others, sort=False, dropna=False) if others else [((), known)])
    ]
    return Chart(
        label(total), label(along), label(total), series, units.get(along, "number"), units.get(total, "number")
    )
