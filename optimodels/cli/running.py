"""Runs a command: loads, calls the library, writes the outputs and sets the exit status."""

import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import typer

import optimodels
from optimodels.caller import Caller, called_by
from optimodels.cli import process
from optimodels.cli.progress import progress_shown
from optimodels.cli.streams import is_terminal, show, stdout_reserved
from optimodels.errors import Finding, InputError, raise_errors
from optimodels.options import Instance, Report
from optimodels.report.destination import as_path, check_destination, writer_of

_WIDEST_SUMMARY = 120


def parse_settings(pairs: list[str] | None) -> dict[str, str]:
    bare = [pair for pair in pairs or [] if "=" not in pair]
    raise_errors(Finding(f"--set {pair} has no value. Write it as --set KEY=VALUE.") for pair in bare)
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs or [])}


def loaded(instance: Path, settings: list[str] | None, out: list[Path] | None, plan: Path | None) -> Instance:
    """The instance, once it is known that no output would replace one of its files or the plan."""
    from solvers.runtime.run import Progress  # not above, as it would load NumPy for --version

    Progress(__name__).info("Reading %s", instance)
    read = optimodels.load(instance, parse_settings(settings))
    check_outputs(out or [], [instance, *read.files, *filter(None, [plan])])
    Progress(__name__).info("Working")
    return read


def deliver(work: Callable[[], Report], out: list[Path] | None, as_json: bool) -> None:
    """Do the ``work``, write and show its report, and exit with the status that it earns."""
    paths = list(dict.fromkeys(out or []))
    check_outputs(paths)
    has_page = any(writer_of(path) == "page" for path in paths)
    with stdout_reserved(), progress_shown(), called_by(Caller(uses_flags=True, charts="all" if has_page else "none")):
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


def _show(report: Report, as_json: bool, written: Sequence[Path]) -> None:
    if as_json:
        from optimodels.report.stored import pieces

        show(pieces(report))
    else:
        from rich.console import detect_legacy_windows

        from optimodels.report.terminal import render

        # An old console of Windows would print the codes for bold and colour, so it gets what a file does.
        on_screen = is_terminal(sys.stdout) and not detect_legacy_windows()
        width = min(shutil.get_terminal_size().columns, _WIDEST_SUMMARY) if on_screen else 80
        show([render(report, width, on_screen, written)])
