"""Which of a run's choices and what-ifs have an effect on it."""

from collections.abc import Sequence

from optimodels.report.questions import overruled_by
from optimodels.web.questions import filled_in
from optimodels.web.records import AskedRun, TableEdit, Texts


def overruled(command: str, entered: Texts) -> Texts:
    """The settings that the form overrules, each with the field that does."""
    return {key: name for name in filled_in(command, entered) for key in overruled_by(command, name)}


def choices_in_force(run: AskedRun) -> Texts:
    without_effect = {*overruled(run.command, run.entered), *run.tried}
    given = run.choices.items()
    return {key: value for key, value in given if key not in without_effect and run.settings.get(key, value) == value}


def tried_in_force(run: AskedRun) -> Texts:
    without_effect = overruled(run.command, run.entered)
    return {key: value for key, value in run.tried.items() if key not in without_effect}


def edits_in_force(edits: Sequence[TableEdit]) -> tuple[TableEdit, ...]:
    return tuple(edit for at, edit in enumerate(edits) if not any(_undoes(later, edit) for later in edits[at + 1 :]))


def _undoes(later: TableEdit, edit: TableEdit) -> bool:
    if later.is_of_stock != edit.is_of_stock or later.part not in ("", edit.part):
        return False
    if later.is_of_stock:  # a total and the stock at each place settle each other
        return not later.place or later.place == edit.place or edit.kind == "total stock"
    return later.kind == "turnaround"
