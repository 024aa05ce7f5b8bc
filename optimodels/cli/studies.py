"""The commands that make many runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import optimodels
from optimodels.cli import options, running
from optimodels.errors import InputError

if TYPE_CHECKING:
    from optimodels.report.report import Report

Jobs = Annotated[int | None, Option(metavar="N", help="Runs at a time, each in a process of its own.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]

_NOT_PASSED_ON = ("command", "instance", "vary", "option", "settings", "out", "as_json")


def compare(
    instances: Annotated[
        list[str],
        Argument(
            metavar="INSTANCE...",
            help="Suites (allocation, contract, sourcing, location), examples, instances or benchmark files.",
        ),
    ],
    solvers: Annotated[str | None, Option(metavar="A,B", help="By default, every solver but auto.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each solver on each instance.")] = 1,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 10,
    gap: options.Gap = 1e-6,
    grace: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Stop a run this long after its limit. By default as long again, or 30."),
    ] = None,
    command: Annotated[
        str | None, Option(help="allocate, replan, pbc, source or locate. By default, what fits each instance.")
    ] = None,
    availability: options.Availability = None,
    backorders: options.Backorders = None,
    fill_rate: options.FillRate = None,
    station_fill_rate: options.StationFillRate = None,
    budget: options.Budget = None,
    journal: Annotated[Path | None, Option(metavar="FILE", help="Keep the runs here, and reuse those it has.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    settings: options.Set = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run solvers side by side under one time limit. If interrupted, the same command goes on where it stopped."""
    given = {name: value for name, value in locals().items() if name not in ("settings", "out", "as_json")}

    def work() -> "Report":
        running.check_outputs(out or [], [*map(Path, instances), *filter(None, [journal])])
        return optimodels.compare(settings=running.parse_settings(settings), **given)

    running.deliver(work, out, as_json)


def sweep(
    command: Annotated[str, Argument(metavar="COMMAND", help="The command to run, such as allocate.")],
    instance: options.InstancePath,
    vary: Annotated[
        list[str],
        Option(metavar="NAME=VALUES", help="An option or setting, and values as A,B,C or FIRST:LAST:STEP; repeatable."),
    ],
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Any other option of the command; repeatable.")
    ] = None,
    availability: options.Availability = None,
    backorders: options.Backorders = None,
    fill_rate: options.FillRate = None,
    station_fill_rate: options.StationFillRate = None,
    budget: options.Budget = None,
    plan: options.Plan = None,
    solver: Annotated[str | None, Option(help="As for the command.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each point.")] = None,
    gap: Annotated[float | None, Option(help="As for the command.")] = None,
    seed: Annotated[int | None, Option(help="As for the command.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    settings: options.Set = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run a command at every combination of some values of its settings, targets or options."""
    given = {name: value for name, value in locals().items() if name not in _NOT_PASSED_ON and value is not None}

    def work() -> "Report":
        varied, fixed = _pairs("--vary", vary), _pairs("--option", option or [])
        if twice := fixed.keys() & {*given, *_NOT_PASSED_ON}:
            raise InputError(f"--option {min(twice)} is given already, or is not the command's. Leave it out.")
        loaded = optimodels.load(instance, running.parse_settings(settings))
        running.check_outputs(out or [], [instance, *loaded.files, *filter(None, [plan])])
        return optimodels.sweep(command, loaded, vary=varied, **given, **fixed)

    running.deliver(work, out, as_json)


def _pairs(flag: str, texts: list[str]) -> dict[str, Any]:
    pairs = {}
    for text in texts:
        name, equals, value = (piece.strip() for piece in text.partition("="))
        name = name.lstrip("-").replace("-", "_")
        if not equals or name in pairs:
            raise InputError(f"Cannot use {flag} {text}. Write {flag} NAME=VALUE, once for each name.")
        pairs[name] = value
    return pairs
