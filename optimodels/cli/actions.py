"""What the command line does around each function: its arguments, and what it shows. Flags come from the registry."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import optimodels
from optimodels.cli import process, running
from optimodels.cli.progress import progress_shown
from optimodels.cli.streams import show, tell
from optimodels.commands import COMMANDS, model_of
from optimodels.data.examples import command_for
from optimodels.errors import InputError
from optimodels.options import Report
from optimodels.shell import word
from optimodels.text import counted, listed, printable

InstancePath = Annotated[
    Path, Argument(metavar="INSTANCE", help="A folder of tables, a workbook, a parts file, or an example's name.")
]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting; repeatable.")]
Out = Annotated[
    list[Path] | None, Option(metavar="PATH", help="Write a folder of CSV files, .xlsx, .html or .json; repeatable.")
]
Json = Annotated[bool, Option("--json", help="Print the whole result as one JSON object.")]
_SOURCES = "Suites (allocation, contract, sourcing, location), examples, instances or benchmark files."
_VARY = "An option or setting, and values as A,B,C or FIRST:LAST:STEP; repeatable."
_FIXED = "Any other option of the command; repeatable."
_NEW_PLACE = "A new folder, or FILE.xlsx."
_TURNS_BEFORE_COMPILING = 400_000  # about a second of Python, against several of compiling


def of_a_model(
    name: str, instance: InstancePath, *, settings: Set = None, out: Out = None, as_json: Json = False, **options: Any
) -> None:
    def work() -> Report:
        from solvers.runtime import run  # not above, as it would load NumPy for --version

        run.current().loop_turns = _TURNS_BEFORE_COMPILING
        plan = options.get("plan") or options.get("start")
        return COMMANDS[name](running.loaded(instance, settings, out, plan), **options)

    running.deliver(work, out, as_json)


def check(instance: InstancePath, *, settings: Set = None, out: Out = None, as_json: Json = False) -> None:
    reports: list[Report] = []

    def work() -> Report:
        running.check_outputs(out or [], [instance])
        try:
            reports.append(optimodels.check(optimodels.load(instance, running.parse_settings(settings))))
        except InputError as error:
            reports.append(model_of("check").refusal(error, [instance, *instance.glob("*")]))
        # The screen gets every finding below, in place of the usual first few.
        return reports[0] if as_json else replace(reports[0], warnings=())

    with suppress(typer.Exit):
        running.deliver(work, out, as_json)
    _list_findings(reports[0], as_json)
    raise typer.Exit(process.BAD_INPUT if reports[0].totals["errors"] else 0)


def _list_findings(report: Report, as_json: bool) -> None:
    """Errors go to standard error, as those of every command do."""
    from optimodels.report.figures import findings_in  # not above, as it would load pandas for --version

    for finding in findings_in(report):
        line = f"{finding.severity.capitalize()}: {finding}"
        if finding.severity == "error":
            tell(line)
        elif not as_json:
            show([printable(line), "\n"])


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example; without it, all are listed.")] = None,
    directory: Annotated[Path | None, Argument(metavar="[DIR]", help=_NEW_PLACE)] = None,
) -> None:
    made = optimodels.example(name, directory)
    if isinstance(made, dict):
        width = max(map(len, made))
        lines = [f"{known:{width}}  {command_for(known)[0]:11}  {title}" for known, title in made.items()]
        lines += ["", "Run one with `optimodels COMMAND NAME`, or copy it with `optimodels example NAME [DIR]`."]
    else:
        command, its_options = command_for(str(name))
        lines = [f"Wrote {made}. Next: optimodels {command} {word(str(made))}{its_options}"]
    show(printable(line) + "\n" for line in lines)


def generate(directory: Annotated[Path, Argument(metavar="DIR", help=_NEW_PLACE)], **options: Any) -> None:
    with progress_shown():
        made = optimodels.generate(directory, **options)
    sizes = listed(f"{name} ({counted(len(frame), 'row')})" for name, frame in made.tables.items())
    show([printable(f"Wrote {sizes} to {directory}."), "\n"])


def compare(
    instances: Annotated[list[str], Argument(metavar="INSTANCE...", help=_SOURCES)],
    *,
    settings: Set = None,
    out: Out = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    def work() -> Report:
        running.check_outputs(out or [], [*map(Path, instances), *filter(None, [options["journal"]])])
        return optimodels.compare(instances, settings=running.parse_settings(settings), **options)

    running.deliver(work, out, as_json)


def sweep(
    command: Annotated[str, Argument(metavar="COMMAND", help="The command to run, such as allocate.")],
    instance: InstancePath,
    vary: Annotated[list[str], Option(metavar="NAME=VALUES", help=_VARY)],
    option: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help=_FIXED)] = None,
    *,
    settings: Set = None,
    out: Out = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    def work() -> Report:
        given = {name: value for name, value in options.items() if value is not None}
        varied, fixed = _pairs("--vary", vary), _pairs("--option", option or [])
        if twice := fixed.keys() & {*given, "command", "instance", "vary"}:
            raise InputError(f"--option {min(twice)} is given already, or is not the command's. Leave it out.")
        loaded = running.loaded(instance, settings, out, options["plan"])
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


OWN = {action.__name__: action for action in (check, example, generate, compare, sweep)}
