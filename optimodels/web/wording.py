"""Settings, changes and runs in a planner's words, and a run as its command."""

import filecmp
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import starmap
from pathlib import Path

from optimodels.commands import COMMANDS
from optimodels.data.template import accepted
from optimodels.errors import Finding, InputError
from optimodels.report.plain_words import option_words, plain_text, setting_words, uncapitalised
from optimodels.report.questions import question_of
from optimodels.schema.fields import Field
from optimodels.shell import word
from optimodels.text import day_saved, listed
from optimodels.web.in_force import choices_in_force, edits_in_force, tried_in_force
from optimodels.web.questions import filled_in, inputs_of
from optimodels.web.records import AskedRun, Dataset, TableEdit, Texts

_MOST_ERRORS = 30


def question(command: str) -> str:
    return question_of(command).words


def purpose(command: str) -> str:
    return " ".join((COMMANDS[command].__doc__ or "").split("\n\n")[0].split())


def finding(found: Finding, with_file: bool) -> str:
    return (found if with_file else replace(found, file=None)).in_full


def about(field: Field) -> str:
    """What a setting means, and what it takes."""
    return plain_text(f"{field.meaning} ({accepted(field)}).")


def messages_of(error: InputError) -> list[str]:
    messages = [finding.in_full for finding in error.findings[:_MOST_ERRORS]]
    more = len(error.findings) - len(messages)
    return [*messages, f"And {more:,} more."] if more else messages


def change(made: TableEdit) -> str:
    part = made.part or "every part"
    amount = f"{abs(made.amount):,.10g}"
    days = f"{amount} day{'' if amount == '1' else 's'}"
    longer = "longer" if made.amount >= 0 else "shorter"
    return {
        "turnaround": f"The turnaround of {part} is {days}",
        "more days": f"The turnaround of {part} is {days} {longer}",
        "more percent": f"The turnaround of {part} is {amount}% {longer}",
        "stock": f"The stock of {part} at {made.place or 'each place'} is fixed at {amount}",
        "total stock": f"The stock of {part} is fixed at {amount} in all",
    }[made.kind]


def _asked(run: AskedRun) -> list[str]:
    filled = [option_words(*each) for each in filled_in(run.command, run.entered).items()]
    return [*filled, *([f"Plan: {run.plan}"] if run.plan else []), *trials(run)]


def trials(run: AskedRun) -> list[str]:
    """What its what-ifs have changed, apart from the fields of its form."""
    return [*starmap(setting_words, tried_in_force(run).items()), *map(change, edits_in_force(run.changes))]


def choices(run: AskedRun) -> list[str]:
    return list(starmap(setting_words, choices_in_force(run).items()))


def particulars(run: AskedRun, among: Sequence[AskedRun] = ()) -> str:
    """What sets the run apart from others of its question, in a line. Choices that all ``among`` have do not."""
    own = {key for key, value in run.choices.items() if any(each.choices.get(key) != value for each in among)}
    shown = [setting_words(*each) for each in choices_in_force(run).items() if each[0] in own or not among]
    return " · ".join([*_asked(run), *shown])


def contrasted(run: AskedRun, other: AskedRun) -> list[tuple[str, bool]]:
    """The run's terms, each with whether the ``other`` lacks it. Of the data's choices, only those that it does."""
    theirs = {*_asked(other), *choices(other)}
    terms = [*_asked(run), *(words for words in choices(run) if words not in theirs)]
    return [(words, words not in theirs) for words in terms]


def origin(run: AskedRun, existing: Collection[int]) -> str:
    """The runs that it rests on, and whether they are among the ``existing``."""
    planned = re.fullmatch(r"run-(\d+)\.json", run.plan or "")
    links = {"A what-if of": run.base, "A repeat of": run.repeats, "With the plan of": planned and int(planned[1])}
    return " · ".join(
        f"{link} run {number}{'' if number in existing else ', which was deleted'}"
        for link, number in links.items()
        if number
    )


def plan_passed_on(run: AskedRun) -> str:
    return "The optimised plan" if run.command == "baseline" else ""


def in_full(run: AskedRun, dataset: Dataset) -> str:
    terms = [question(run.command), data_name(dataset), particulars(run)]
    return f"run {run.number} of {run.made} ({' · '.join(filter(None, terms))})"


def data_name(dataset: Dataset) -> str:
    """Two months' exports may have the same title."""
    return f"{dataset.title} (no. {dataset.number}, opened {dataset.made})"


def dated(files: Mapping[str, Path]) -> list[str]:
    return [f"{name} ({day_saved(path)})" for name, path in files.items()]


def changed_files(old: Mapping[str, Path], new: Mapping[str, Path]) -> list[str]:
    same = [name for name in new if name in old and filecmp.cmp(old[name], new[name], shallow=False)]
    before, now = ({name: path for name, path in files.items() if name not in same} for files in (old, new))
    groups = {"New": dated(now), "No longer used": dated(before), "The same as before": same}
    return [f"{title}: {listed(names, 20)}." for title, names in groups.items() if names]


def changed_settings(old: Texts, new: Texts) -> list[str]:
    sides = {"Now": (new, old), "No longer": (old, new)}
    return [
        f"{side}: {uncapitalised(setting_words(key, value))}."
        for key in old | new
        for side, (these, others) in sides.items()
        if (value := these.get(key)) and value != others.get(key) and key != "format"
    ]


def result_file(run: AskedRun, suffix: str) -> str:
    """The JSON is named in commands, and so is short."""
    asked = "-".join(re.findall(r"\w+", question(run.command).lower()))
    return f"run-{run.number}.json" if suffix == "json" else f"run-{run.number}-{run.made[:10]}-{asked}.{suffix}"


def inputs_file(run: AskedRun) -> str:
    return f"run-{run.number}-inputs.xlsx"


def command_line(dataset: Dataset, run: AskedRun) -> str:
    """No flag edits a table, so a run with such changes names the workbook of its inputs, which has the settings."""
    words = ["optimodels", run.command, inputs_file(run) if run.changes else dataset.argument]
    flags = {each.name for each in inputs_of(run.command) if each.kind == "flag"}
    for name, text in run.options.items():
        words += [f"--{name.replace('_', '-')}", *([] if name in flags else [text])]
    if run.plan:
        words += ["--plan", run.plan]
    for key, value in run.settings.items():
        # The filters of the stock also apply to a plan, which is not in that workbook.
        if not run.changes or (run.plan and key.startswith(("columns.", "reading.", "keep.stock.", "drop.stock."))):
            words += ["--set", f"{key}={value}"]
    return " ".join(map(word, words))


def together(settings: dict[str, str]) -> str:
    first, *rest = starmap(setting_words, settings.items())
    return listed([first, *map(uncapitalised, rest)])
