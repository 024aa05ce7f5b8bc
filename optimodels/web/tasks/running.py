"""Does one run, and keeps its result in the run's folder."""

import re
from dataclasses import replace
from pathlib import Path

from optimodels.commands import COMMANDS, model_of
from optimodels.data.saving import save
from optimodels.errors import InputError
from optimodels.report.figures import remarks
from optimodels.report.plain_words import setting_name
from optimodels.report.report import Report
from optimodels.web import wording
from optimodels.web.cures import Button, pieces
from optimodels.web.questions import keywords
from optimodels.web.records import AskedRun, RunState
from optimodels.web.tasks.changes import instance_for
from optimodels.web.tasks.pickled import pickled_report
from solvers.runtime.run import Progress

RESULT = "result.json"
PAGE = "page.html"
_MOST_ADVICE = 5

_log = Progress(__name__)


def perform(path: Path, run: AskedRun, plan: Path | None, folder: Path) -> RunState:
    report = _report(path, run, plan)
    # A result that is passed on must say how it differs from the files.
    basis = report.view.basis
    choices = [words for words in basis.choices if not any(f"“{setting_name(key)}”" in words for key in run.tried)]
    basis = replace(basis, made=f"{run.made}, run {run.number}", what_ifs=wording.trials(run), choices=choices)
    replace(report, view=replace(report.view, basis=basis)).write(folder / RESULT)
    summary = report.with_cures(report.summary)
    sentences = dict.fromkeys([*re.split(r"(?<=\.) (?=[A-Z])", summary), *map(report.with_cures, remarks(report))])
    advice = [each for each in sentences if any(isinstance(piece, Button) for piece in pieces(each))]
    has_plan = len(report.tables.get("stock", ())) > 0
    return RunState("done", summary, advice=tuple(advice[:_MOST_ADVICE]), has_plan=has_plan)


def _report(path: Path, run: AskedRun, plan: Path | None) -> Report:
    _log.info("Reading the files")
    try:
        instance = instance_for(path, run)
    except InputError as error:
        if run.command != "check":
            raise
        return model_of("check").refusal(error, [])
    _log.info("Working")
    return COMMANDS[run.command](instance, **keywords(run.command, run.options), **({"plan": plan} if plan else {}))


def report_in(folder: Path) -> Report:
    return pickled_report(folder) or Report.read(folder / RESULT)


def write_result(folder: Path, target: Path) -> None:
    report_in(folder).write(target)


def write_inputs(path: Path, run: AskedRun, target: Path) -> None:
    save(instance_for(path, run), target)
