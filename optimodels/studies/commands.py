"""The commands that make many runs of the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from optimodels.commands import command
from optimodels.options import (
    Availability,
    Backorders,
    Budget,
    FillRate,
    Gap,
    Instance,
    Jobs,
    Option,
    Report,
    Scheduler,
    StationFillRate,
)

if TYPE_CHECKING:
    from optimodels.studies.compare.cases import Sources
else:  # so that the help page loads no pandas
    Sources = Any

_GRACE = "Stop a run this long after its limit. By default as long again, or 30."
_COMMAND = "allocate, replan, timeline, pbc, source or locate. By default, what fits each instance."


@command
def compare(
    instances: Sources,
    *,
    solvers: Annotated[str | Sequence[str] | None, Option("By default, every solver but auto.", "A,B")] = None,
    seeds: Annotated[int, Option("Runs of each solver on each instance.", "N")] = 1,
    seed: Annotated[int, Option("The first seed.")] = 0,
    time_limit: Annotated[float | None, Option("For each run.", "SECONDS", flag_default=10)] = None,
    gap: Gap = 1e-6,
    grace: Annotated[float | None, Option(_GRACE, "SECONDS")] = None,
    command: Annotated[str | None, Option(_COMMAND)] = None,
    settings: Mapping[str, Any] | None = None,
    availability: Availability = None,
    backorders: Backorders = None,
    fill_rate: FillRate = None,
    station_fill_rate: StationFillRate = None,
    budget: Budget = None,
    journal: Annotated[str | Path | None, Option("Keep the runs here, and reuse those it has.", "FILE")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> Report:
    """Run solvers side by side under one time limit. If interrupted, the same command goes on where it stopped.

    ``instances`` is one, a list, or a mapping by name, of: a suite's name, an example's, a path, an ``Instance``,
    a ``Choice`` or a ``Location``. Every run has a process to itself.
    """
    keywords = dict(locals())
    from optimodels.studies.compare.comparing import run

    return run(**keywords)


@command
def sweep(
    command: str,
    instance: Instance,
    *,
    vary: Mapping[str, Iterable[Any]],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    **options: Any,
) -> Report:
    """Run a command at every combination of some values of its settings, targets or options.

    A name in ``vary`` is an option of the command, such as ``availability``, or a setting, such as
    ``change.move_cost``. The table ``points`` has the totals; the command's own tables follow, stacked by point.
    """
    from optimodels.studies.sweep import run

    return run(command, instance, vary, options, jobs=jobs, scheduler=scheduler)
