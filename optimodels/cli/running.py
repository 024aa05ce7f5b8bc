"""Runs a command: loads, calls the library, writes the outputs and sets the exit status."""

import logging
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import optimodels
from optimodels.cli import process
from optimodels.cli.progress import progress_shown
from optimodels.cli.streams import is_terminal, show, stdout_reserved
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.report.destination import as_path, check_destination

if TYPE_CHECKING:
    from optimodels.report.report import Report

_WIDEST_SUMMARY = 120

_log = logging.getLogger(__name__)


def parse_settings(pairs: list[str] | None) -> dict[str, str]:
    bare = [pair for pair in pairs or [] if "=" not in pair]
    raise_errors(Finding(f"--set {pair} has no value. Write it as --set KEY=VALUE.") for pair in bare)
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs or [])}


def run(
    command: str, instance: Path, settings: list[str] | None, out: list[Path] | None, as_json: bool, **options: Any
) -> None:
    """Call the library's function ``command`` on the instance, and deliver its report."""

    def work() -> "Report":
        _log.info("Reading %s", instance)
        loaded = optimodels.load(instance, parse_settings(settings))
        inputs = [instance, *loaded.files, *([Path(options["plan"])] if options.get("plan") else [])]
        check_outputs(out or [], inputs)
        _log.info("Working")
        return getattr(optimodels, command)(loaded, **options)

    deliver(work, out, as_json)


def deliver(work: Callable[[], "Report"], out: list[Path] | None, as_json: bool) -> None:
    """Do the ``work``, write and show its report, and exit with the status that it earns."""
    paths = list(dict.fromkeys(out or []))
    with process.exit_statuses():
        check_outputs(paths)
        with stdout_reserved(), progress_shown():
            report = work()
            process.stop_if_interrupted()
            # A file that fails costs neither the other files nor the answer on the screen.
            failures = {path: _attempt(report.write, path) for path in paths}
        _show(report, as_json, [path for path in paths if not failures[path]])
        raise_errors(finding for findings in failures.values() for finding in findings)
    raise typer.Exit(process.NO_PLAN if report.status in ("infeasible", "no_solution") else 0)


def check_outputs(paths: Sequence[Path], inputs: Sequence[Path] = ()) -> None:
    raise_errors(finding for path in paths for finding in _attempt(check_destination, as_path(path), inputs))


def _attempt(action: Callable[..., None], *arguments: Any) -> tuple[Finding, ...]:
    try:
        action(*arguments)
    except InputError as error:
        return error.findings
    return ()


def _show(report: "Report", as_json: bool, written: Sequence[Path]) -> None:
    if as_json:
        from optimodels.report.stored import pieces

        show(pieces(report))
    else:
        from optimodels.report.terminal import render

        on_screen = is_terminal(sys.stdout)
        width = min(shutil.get_terminal_size().columns, _WIDEST_SUMMARY) if on_screen else 80
        show([render(report, width, on_screen, written)])
