"""Does one run, and keeps its result in the run's folder."""

from pathlib import Path

from optimodels.commands import COMMANDS, model_of
from optimodels.data.saving import save
from optimodels.errors import InputError
from optimodels.report.report import Report
from optimodels.web.cures import Cure, pieces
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
    report.write(folder / RESULT)
    advice = [warning for warning in report.warnings if any(isinstance(piece, Cure) for piece in pieces(warning))]
    has_plan = len(report.tables.get("stock", ())) > 0
    return RunState("done", report.summary, advice=tuple(advice[:_MOST_ADVICE]), has_plan=has_plan)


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
