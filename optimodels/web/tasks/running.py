"""Does one run, and keeps its result in the run's folder."""

import pickle
from pathlib import Path

from optimodels.commands import COMMANDS, model_of
from optimodels.data.saving import save
from optimodels.errors import InputError
from optimodels.report.report import Report
from optimodels.web.cures import Cure, pieces
from optimodels.web.questions import keywords
from optimodels.web.records import Outcome, Run
from optimodels.web.tasks.changes import instance_for
from solvers.runtime.run import Progress

RESULT = "result.json"
PAGE = "page.html"
_WHOLE = "report.pickle"  # the stored format has no units, currency or charts
_MOST_ADVICE = 5

_log = Progress(__name__)


def perform(path: Path, run: Run, plan: Path | None, folder: Path) -> Outcome:
    report = _report(path, run, plan)
    report.write(folder / RESULT)
    try:
        (folder / _WHOLE).write_bytes(pickle.dumps(report))
    except OSError as error:
        raise InputError(f"The result cannot be kept: {error.strerror}. Free some space, and run it again.") from None
    advice = [warning for warning in report.warnings if any(isinstance(piece, Cure) for piece in pieces(warning))]
    has_plan = len(report.tables.get("stock", ())) > 0
    return Outcome("done", report.summary, advice=tuple(advice[:_MOST_ADVICE]), has_plan=has_plan)


def _report(path: Path, run: Run, plan: Path | None) -> Report:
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
    """Only the app writes in a run's folder. What an earlier version left there is opened by its stored format."""
    try:
        return pickle.loads((folder / _WHOLE).read_bytes())
    except Exception:  # unpickling fails in any way that the classes do
        return Report.read(folder / RESULT)


def write_result(folder: Path, target: Path) -> None:
    report_in(folder).write(target)


def write_inputs(path: Path, run: Run, target: Path) -> None:
    save(instance_for(path, run), target)
