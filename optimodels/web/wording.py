"""Settings, changes and runs in a planner's words, and a run as its command."""

import re
from dataclasses import replace

from optimodels.commands import COMMANDS
from optimodels.data.settings import FILTERS
from optimodels.data.template import accepted
from optimodels.errors import Finding, InputError
from optimodels.reading.layout.headers import CURRENCY, IGNORE, chosen_column
from optimodels.report.figures import label
from optimodels.schema.fields import Field
from optimodels.shell import word
from optimodels.text import listed
from optimodels.web.choices import from_list
from optimodels.web.questions import QUESTIONS, filled_in, inputs_of
from optimodels.web.records import AskedRun, Dataset, TableEdit

_MOST_ERRORS = 30
_FLAG = re.compile(r"(?<!\S)(--[a-z-]+)(?: [A-Z]+\b)?")  # with the word that stands for its value


def question(command: str) -> str:
    return QUESTIONS[command].words


def purpose(command: str) -> str:
    return " ".join((COMMANDS[command].__doc__ or "").split("\n\n")[0].split())


def finding(found: Finding, with_file: bool) -> str:
    return str(found if with_file else replace(found, file=None))


def about(field: Field) -> str:
    """What a setting means, and what it takes."""
    return f"{field.meaning} ({accepted(field)})."


def messages_of(error: InputError) -> list[str]:
    messages = [str(finding) for finding in error.findings[:_MOST_ERRORS]]
    more = len(error.findings) - len(messages)
    return [*messages, f"And {more:,} more."] if more else messages


def setting_name(key: str) -> str:
    """'Change: move cost' for change.move_cost."""
    section, dot, rest = key.partition(".")
    return f"{label(section)}: {rest.replace('_', ' ')}" if dot else label(key)


def setting(key: str, value: str) -> str:
    """What the setting does, as an order."""
    if not value:
        return f"Do without the files' setting {key}"
    if key.startswith("columns.") and (chosen := chosen_column(key, value)):
        _, header, column = chosen
        name, bracket, unit = column.partition(" (")
        meaning = "the currency" if column == CURRENCY else name.replace("_", " ") + bracket + unit
        return f"Leave out “{header}”" if column == IGNORE else f"Read “{header}” as {meaning}"
    if key == f"tables.{IGNORE}":
        return f"Leave out “{value}”"
    if key.startswith("tables."):
        return f"Read “{value}” as the {key.removeprefix('tables.')} table"
    if key.startswith(FILTERS) and key.count(".") > 1:
        section, table, header = key.split(".", 2)
        values = " or ".join(f"“{each}”" if each else "empty" for each in from_list(value))
        return f"{'Keep only' if section == 'keep' else 'Leave out'} the {table} rows whose “{header}” is {values}"
    return f"Set “{setting_name(key)}” to {value}"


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
    }[made.kind]


def _terms(run: AskedRun) -> list[str]:
    filled = [f"{label(name)}: {text}" for name, text in filled_in(run.command, run.entered).items()]
    return [*filled, *([f"Plan: {run.plan}"] if run.plan else []), *trials(run)]


def trials(run: AskedRun) -> list[str]:
    """What its what-ifs have changed, apart from the fields of its form."""
    return [*(setting(*each) for each in run.tried.items()), *map(change, run.changes)]


def without_flags(message: str, command: str) -> str:
    """The message with “Fill rate” for --fill-rate, as the form has it."""
    fields = {f"--{each.name.replace('_', '-')}": label(each.name) for each in inputs_of(command)} | {"--plan": "Plan"}
    return _FLAG.sub(lambda flag: f"“{fields[flag[1]]}”" if flag[1] in fields else flag[0], message)


def particulars(run: AskedRun) -> str:
    """What sets the run apart from others of its question, in a line."""
    return " · ".join(_terms(run))


def contrasted(run: AskedRun, other: AskedRun) -> list[tuple[str, bool]]:
    """The run's terms, each with whether the ``other`` lacks it. Of the data's choices, only those that it does."""
    theirs = _terms(other)
    choices = [setting(key, value) for key, value in run.choices.items() if other.choices.get(key) != value]
    return [(words, words not in theirs) for words in (*_terms(run), *choices)]


def result_file(run: AskedRun, suffix: str) -> str:
    return f"run-{run.number}.{suffix}"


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
    first, *rest = (setting(key, value) for key, value in settings.items())
    return listed([first, *(text[0].lower() + text[1:] for text in rest)])
