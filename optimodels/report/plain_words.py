"""Settings, options and commands for a reader who has no terminal: by the names that the app's screens give them."""

import re
from collections.abc import Mapping
from functools import cache

from optimodels.cures import Cure, GiveOption, is_blank, pieces
from optimodels.data.settings import FILTERS
from optimodels.reading.layout.filters import from_list
from optimodels.reading.layout.headers import CURRENCY, IGNORE, chosen_column
from optimodels.report.labels import label
from optimodels.report.questions import QUESTIONS
from optimodels.schema import SETTINGS, TABLES
from optimodels.text import listed, percent

_RATES = ("availability", "fill_rate", "station_fill_rate", "service_level", "system_service_level")
_TO_PICK = re.compile(r"\.HEADER=|^tables\.\w+=NAME$|^(keep|drop)\..*=VALUE(,VALUE)*$|\(last N months\)$")
_LISTS = {"columns": "the sheet's lists under Columns", "tables": "the list “This sheet holds”"}
_START_OF_SENTENCE = re.compile(r"(^|\. )the (?=(question|setting|choice|filter|size) (“|to |of |on ))")
_ON_ITS_OWN = r"""(?<![\w.='"“/-])(?<!, column )(?<!--set )"""
_TABLE = f"(?:{'|'.join(TABLES)})"
# These keys go on with the user's own header.
_OF_READING = {
    rf"{_ON_ITS_OWN}(?:keep|drop)\.{_TABLE}\.": "the filter on ",
    rf"{_ON_ITS_OWN}columns\.(?:{_TABLE}\.)?(?=\w)": "the choice of the column ",
    rf"{_ON_ITS_OWN}tables\.({_TABLE})\b": r"the choice of the \1 table",
    rf"{_ON_ITS_OWN}units\.(?=[A-Z])": "the size of ",
    r", column units\.\w+": "",  # a place in the settings, and not in the file
}


def plain_text(message: str) -> str:
    words = (names_in_words(each) if isinstance(each, str) else cure_in_words(each) for each in pieces(message))
    return _START_OF_SENTENCE.sub(r"\1The ", "".join(words))


def names_in_words(text: str) -> str:
    """With each command, setting and column that it mentions. A file's own header stays as it is."""
    words, names = _names()
    text = names.sub(lambda found: words[found[0]], text)
    for key, its_words in _OF_READING.items():
        text = re.sub(key, its_words, text)
    return _START_OF_SENTENCE.sub(r"\1The ", text)


@cache
def _names() -> tuple[dict[str, str], re.Pattern[str]]:
    columns = [(table.name, field.name) for table in TABLES.values() for field in table.fields]
    names = {*SETTINGS, *TABLES, *(column for _, column in columns), *map(".".join, columns)}
    words = {name: f"“{setting_name(name)}”" for name in names if "." in name or "_" in name}
    words |= {f"`{name}`": f"the question “{question.words}”" for name, question in QUESTIONS.items()}
    any_name = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return words, re.compile(rf"{_ON_ITS_OWN}(?:{any_name})(?!\w|\.\w)")


def cure_in_words(cure: Cure) -> str:
    if isinstance(cure, GiveOption):
        has_value = cure.value is not None and cure.value is not True and not is_blank(cure.value)
        return f"“{option_words(cure.name, cure.value) if has_value else label(cure.name)}”"
    return place_to_pick(cure.values) or listed(_as_noun(*each) for each in cure.values.items())


def place_to_pick(settings: Mapping[str, str]) -> str:
    """Where in the app these are made, if the user must say which sheet, column or rows are meant."""
    if not any(_TO_PICK.search(f"{key}={value}") for key, value in settings.items()):
        return ""
    return _LISTS.get(next(iter(settings)).partition(".")[0], "a filter under Columns")


def _as_noun(key: str, value: str) -> str:
    if key.startswith(("columns.", "tables.", *FILTERS)):
        return f"the choice to {uncapitalised(setting_words(key, value))}"
    name = f"the setting “{setting_name(key)}”"
    return name if is_blank(value) else f"{name} at {_shown(key, value)}" if value else f"{name} left blank"


def uncapitalised(words: str) -> str:
    return words if words[:2].isupper() else words[:1].lower() + words[1:]


def setting_name(key: str) -> str:
    """'Change: move cost' for change.move_cost."""
    section, dot, rest = key.partition(".")
    return f"{label(section)}: {uncapitalised(label(rest))}" if dot else label(key)


def setting_words(key: str, value: str) -> str:
    """What the setting does, as an order."""
    section, _, rest = key.partition(".")
    table, _, header = rest.partition(".")
    if section == "columns" and not value:
        return f"Read “{header if table in TABLES else rest}” by its header"
    if section == "columns" and (chosen := chosen_column(key, value)):
        _, header, column = chosen
        name, bracket, unit = column.partition(" (")
        meaning = "the currency" if column == CURRENCY else uncapitalised(label(name)) + bracket + unit
        return f"Leave out “{header}”" if column == IGNORE else f"Read “{header}” as {meaning}"
    if key == f"tables.{IGNORE}":
        return f"Leave out “{value}”" if value else "Leave out no sheet"
    if section == "tables":
        what = f"the {rest.replace('_', ' ')} table"
        return f"Read “{value}” as {what}" if value else f"Find {what} by its name"
    if key.startswith(FILTERS) and header:
        rows = f"the {table.replace('_', ' ')} rows"
        if not value:
            return f"Do not filter {rows} by “{header}”"
        values = " or ".join(f"“{each}”" if each else "empty" for each in from_list(value))
        return f"{'Keep only' if section == 'keep' else 'Leave out'} {rows} whose “{header}” is {values}"
    return f"Set “{setting_name(key)}” to {_shown(key, value)}" if value else f"Leave “{setting_name(key)}” blank"


def option_words(name: str, value: object) -> str:
    """'Fill rate: 95%'."""
    if value is True:
        return f"{label(name)}: yes"
    return f"{label(name)}: {_figure(str(value), name in _RATES) if name != 'gap' else value}"


def _shown(key: str, value: str) -> str:
    kind = SETTINGS[key].kind if key in SETTINGS else "text"
    return _figure(value, kind == "rate") if kind in ("rate", "number", "whole") else value


def _figure(text: str, is_rate: bool) -> str:
    if not re.fullmatch(r"\d+(\.\d+)?", text):
        return text
    return percent(float(text), 8) if is_rate and float(text) <= 1 else f"{float(text):,.15g}"
