"""The commands that check and make instances."""

import shlex
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import optimodels
from optimodels.cli import options, process, running
from optimodels.cli.progress import progress_shown
from optimodels.cli.streams import show, tell
from optimodels.errors import Finding, InputError
from optimodels.text import counted, listed, printable

if TYPE_CHECKING:
    from optimodels.report.report import Report


def check(
    instance: options.InstancePath, settings: options.Set = None, out: options.Out = None, as_json: options.Json = False
) -> None:
    """Show the instance as it was understood, and what in it is wrong or looks wrong."""
    from optimodels.models.check import refusal

    reports: list[Report] = []

    def work() -> "Report":
        running.check_outputs(out or [], [instance])
        try:
            reports.append(optimodels.check(optimodels.load(instance, running.parse_settings(settings))))
        except InputError as error:
            reports.append(refusal(error, [instance, *instance.glob("*")]))
        # The screen gets every finding below, in place of the usual first few.
        return reports[0] if as_json else replace(reports[0], warnings=())

    with suppress(typer.Exit):
        running.deliver(work, out, as_json)
    with process.exit_statuses():
        _list_findings(reports[0], as_json)
    raise typer.Exit(process.BAD_INPUT if reports[0].totals["errors"] else 0)


def _list_findings(report: "Report", as_json: bool) -> None:
    """Errors go to standard error, as those of every command do."""
    table = report.tables["findings"].astype(object)
    for row in table.where(table.notna(), None).to_dict("records"):
        line = f"{row['severity'].capitalize()}: {Finding(**row)}"
        if row["severity"] == "error":
            tell(line)
        elif not as_json:
            show([printable(line), "\n"])


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example; without it, all are listed.")] = None,
    directory: Annotated[Path | None, Argument(metavar="[DIR]", help="A new folder, or FILE.xlsx.")] = None,
) -> None:
    """List the examples, or copy one to a folder or to a workbook with each column explained."""
    from optimodels.data.examples import command_for

    with process.exit_statuses():
        made = optimodels.example(name, directory)
        if name is None:
            width = max(map(len, made))
            lines = [f"{known:{width}}  {command_for(known)[0]:11}  {title}" for known, title in made.items()]
            lines += ["", "Run one with `optimodels COMMAND NAME`, or copy it with `optimodels example NAME [DIR]`."]
        else:
            command, its_options = command_for(name)
            lines = [f"Wrote {made}. Next: optimodels {command} {shlex.quote(str(made))}{its_options}"]
        show(printable(line) + "\n" for line in lines)


def generate(
    directory: Annotated[Path, Argument(metavar="DIR", help="A new folder, or FILE.xlsx.")],
    parts: Annotated[int, Option(help="Number of parts.")] = 200,
    stations: Annotated[int, Option(help="Number of stations.")] = 10,
    seed: options.Seed = 0,
    kind: Annotated[str, Option(help="allocation, sourcing, contract or location.")] = "allocation",
) -> None:
    """Write a made-up instance like an airline's, the same for the same seed."""
    with process.exit_statuses():
        with progress_shown():
            made = optimodels.generate(directory, parts=parts, stations=stations, seed=seed, kind=kind)
        sizes = listed(f"{name} ({counted(len(frame), 'row')})" for name, frame in made.tables.items())
        show([printable(f"Wrote {sizes} to {directory}."), "\n"])
