"""What each question needs of the data, and its options as the fields of a form."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from optimodels.commands import COMMANDS, commands_of_models
from optimodels.data.examples import command_for
from optimodels.data.settings import check_settings
from optimodels.errors import Finding, InputError, one_of, raise_errors
from optimodels.options import Keyword, options_of
from optimodels.report.labels import label
from optimodels.schema import SETTINGS
from optimodels.web.records import Texts


class Topic(NamedTuple):
    """``signs`` are tables or columns, of which the data must have one. ``needs`` says that in words."""

    signs: tuple[str, ...] = ()
    needs: str = ""
    uses: tuple[str, ...] = ()  # of "turnaround", "limits" and "total", which a what-if can change


_TURNAROUND = ("parts.tat_days", "parts.scrap_rate", "repair_orders")
_PERIODS = ("periods", "fleet_changes", "flights.period", "fleets.period", "demand.period")
_PARTS = "parts with a price and a turnaround"
_CHOOSES = ("turnaround", "limits")
_JUDGES = ("turnaround",)
_TOPICS = {
    "allocate": Topic(_TURNAROUND, _PARTS, (*_CHOOSES, "total")),
    "replan": Topic(_TURNAROUND, _PARTS, (*_CHOOSES, "total")),
    "timeline": Topic(_PERIODS, "periods or seasons", _CHOOSES),
    "outlook": Topic(("stock",), "the stock held", _JUDGES),
    "evaluate": Topic(_TURNAROUND, _PARTS, _JUDGES),
    "curve": Topic(_TURNAROUND, _PARTS, _CHOOSES),
    "baseline": Topic(_TURNAROUND, _PARTS, _CHOOSES),
    "simulate": Topic(_TURNAROUND, _PARTS, _JUDGES),
    "locate": Topic(("stations", "flights", "transit"), "stations"),
    "source": Topic(
        ("offers", "providers"),
        "a table of offers, or of providers that quote",
        _CHOOSES,
    ),
    "pbc": Topic(("parts.standard_cost",), "the costs of shipping each part"),
    "shop": Topic(("visits",), "a table of shop visits"),
    "waiting": Topic(("groups",), "a table of groups"),
    "expendables": Topic(("parts.daily_sd",), "the spread of daily use"),
    "check": Topic(),
}
QUESTIONS = _TOPICS | {name: Topic() for name in commands_of_models() if name not in _TOPICS}

# These name a file or another computer, or start processes. A plan is uploaded, or taken from a run.
_NOT_OFFERED = ("export", "start", "plan", "scheduler", "jobs")
_OF_THE_SEARCH = ("pipeline", "solver", "preset", "time_limit", "gap", "seed")
_TARGETS = ("availability", "backorders", "fill_rate", "station_fill_rate", "budget")
_LISTS = {
    "pipeline": ("exact", "vari-metric", "metric"),
    "solver": ("auto", "exact", "greedy", "ga", "highs", "cpsat"),
    "rule": ("protection", "guideline", "recommended"),
    "method": ("joint", "two-step", "standard-only"),
    "preset": ("default", "published"),
    "model": SETTINGS["location.model"].choices,
}
_HELP = {"solver": "auto suits nearly every case.", "time_limit": "Seconds after which the search stops. Blank is 60."}


class Input(NamedTuple):
    name: str
    kind: Literal["text", "flag", "whole", "number"]
    help: str
    default: str
    choices: Sequence[str]
    is_advanced: bool


def inputs_of(command: str) -> list[Input]:
    options = options_of(COMMANDS[one_of("The question", command, QUESTIONS)])
    return [_input(name, keyword) for name, keyword in options.items() if name not in _NOT_OFFERED]


def _input(name: str, keyword: Keyword) -> Input:
    kinds: dict[type, Any] = {str: "text", bool: "flag", int: "whole", float: "number"}
    default = keyword.option.flag_default or keyword.default
    return Input(
        name,
        next(kind for each, kind in kinds.items() if each in keyword.types),
        _HELP.get(name, keyword.option.help),
        "" if default is None or default is False else str(default),
        _LISTS.get(name, ()),
        name in _OF_THE_SEARCH,
    )


def filled_in(command: str, entered: Texts) -> Texts:
    """The fields that hold something other than their default."""
    filled = [each.name for each in inputs_of(command) if entered.get(each.name, "") not in ("", each.default)]
    return {name: entered[name] for name in filled}


def takes_plan(command: str) -> bool:
    return "plan" in options_of(COMMANDS[command])


def suits(command: str, columns: Mapping[str, Sequence[str]]) -> bool:
    """Whether data with these tables and columns looks as if it can answer the question."""
    present = {*columns, *(f"{table}.{column}" for table in columns for column in columns[table])}
    signs = QUESTIONS[command].signs
    return not signs or not present.isdisjoint(signs)


def lacking_for_a_plan(columns: Mapping[str, Sequence[str]]) -> str:
    """What a list of parts lacks for a stock plan, in words. Nothing, if it is made for another question."""
    if "parts" not in columns or any(suits(other, columns) for other in ("pbc", "shop", "waiting", "expendables")):
        return ""
    is_given = {"a price": "price" in columns["parts"], "a repair turnaround (TAT days)": suits("allocate", columns)}
    return " and ".join(words for words in is_given if not is_given[words])


def stated_targets(command: str, given: Texts) -> Texts:
    """The targets that the settings give, where the command's options stand in for them."""
    names = options_of(COMMANDS[command]).keys()
    if not {"availability", "budget"} <= names:
        return {}
    return {name: given.get(f"target.{name}", "") for name in _TARGETS if name in names}


def further_targets(command: str, given: Texts) -> Texts:
    """The targets of the settings for which the command's form has no field."""
    stated = stated_targets(command, given)
    targets = {key: text for key, text in given.items() if stated and text and key.startswith("target.")}
    return {key: text for key, text in targets.items() if key.removeprefix("target.") not in stated}


def of_example(name: str) -> tuple[str, Texts]:
    """The command that the example was made for, and what to fill in."""
    command, flags = command_for(name)
    pairs = (flag.strip().partition(" ") for flag in flags.split("--")[1:])
    return command, {flag.replace("-", "_"): value or "yes" for flag, _, value in pairs}


def arguments(command: str, entered: Texts, given: Texts) -> tuple[Texts, Texts]:
    """The options and the further settings with which the command does what its form shows."""
    options = filled_in(command, entered)
    stated = stated_targets(command, given)
    wanted = {name: entered.get(name, "") for name in stated}
    check_settings({f"target.{name}": text for name, text in wanted.items()})
    if wanted == stated and "least_cost" not in options:
        return {name: text for name, text in options.items() if name not in stated}, {}
    # A flag leaves floors in force, and the targets that were set in the app, so an emptied field must say so.
    return options, {f"target.{name}": "" for name in stated if stated[name] and not wanted[name]}


def keywords(command: str, options: Texts) -> dict[str, Any]:
    """The options in the types that the command line would give them."""
    inputs = {each.name: each for each in inputs_of(command)}
    typed = {}
    findings: list[Finding] = []
    for name, text in options.items():
        try:
            typed[name] = _typed(inputs[name], text)
        except InputError as error:
            findings += error.findings
    raise_errors(findings)
    return typed


def _typed(field: Input, text: str) -> object:
    if field.choices:
        return one_of(label(field.name), text, field.choices)
    try:
        return {"text": str, "flag": bool, "whole": int, "number": float}[field.kind](text)
    except ValueError:
        wanted = "a whole number, such as 5" if field.kind == "whole" else "a number, such as 2.5"
        raise InputError(f"{label(field.name)} is '{text}'. Give {wanted}, or leave it blank.") from None
