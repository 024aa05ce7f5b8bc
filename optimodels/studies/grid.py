"""The points of a sweep: every combination of the values, typed and checked before any is run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import Any

from optimodels.caller import option
from optimodels.commands import COMMANDS, commands_of_models
from optimodels.data.instance import Instance
from optimodels.data.settings import READING, check_settings, plain_key
from optimodels.errors import Finding, InputError, nearest, one_of, raise_errors
from optimodels.options import options_of
from optimodels.report.view import Unit
from optimodels.schema import SETTINGS
from solvers.registry import built_in_parameters

_MOST_POINTS = 10_000
# Every point would write the same file, and the workers are those of the sweep.
_NOT_SWEPT = ("export", "jobs", "scheduler")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Point:
    """``values`` are those that vary, under the user's names."""

    values: dict[str, Any]
    settings: dict[str, Any]
    options: dict[str, Any]


@dataclass(frozen=True)
class Grid:
    names: list[str]
    points: list[Point]
    units: dict[str, Unit]


def grid_of(command: str, instance: Instance, vary: Mapping[str, Iterable[Any]], options: Mapping[str, Any]) -> Grid:
    if not isinstance(command, str) or not isinstance(instance, Instance):
        raise InputError("Give a command's name and then an Instance: sweep('allocate', load(path), vary=...).")
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"There is nothing to vary. Give {option('vary')} a name and its values.")
    own = _Options(one_of("The command", command, commands_of_models()))
    fixed = {plain_key(name): own.typed(plain_key(name), value) for name, value in options.items()}
    axes = dict[str, list[Any]]()
    findings = list[Finding]()
    for name, values in ((plain_key(name), values) for name, values in vary.items()):
        try:
            _check_varies(name, own, {*fixed, *axes}, {*fixed, *map(plain_key, vary)})
            axes[name] = [own.typed(name, v) if name in own.types else _setting(name, v) for v in _values(name, values)]
        except InputError as error:
            findings += error.findings
    raise_errors(findings)
    if (count := math.prod(map(len, axes.values()))) > _MOST_POINTS:
        raise InputError(f"These values make {count:,} points. Give {_MOST_POINTS:,} at most.")
    points = []
    for combination in product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        settings = {name: value for name, value in values.items() if name not in own.types}
        points.append(Point(values, settings, fixed | {name: values[name] for name in values.keys() - settings}))
    fields = {name: SETTINGS.get(f"target.{name}" if name in own.types else name) for name in axes}
    units: dict[str, Unit] = {name: "percent" for name, field in fields.items() if field and field.kind == "rate"}
    return Grid(list(axes), points, units)


class _Options:
    """A command's keywords, and the types into which text from the command line is turned."""

    def __init__(self, command: str) -> None:
        self.command = command
        options = options_of(COMMANDS[command])
        self.types = {name: keyword.types for name, keyword in options.items() if name not in _NOT_SWEPT}
        if "solver" in options:
            self.types |= dict.fromkeys(sorted(built_in_parameters() - self.types.keys()), (float, int, str))

    def typed(self, name: str, value: Any) -> Any:
        if name not in self.types:
            hint = nearest(name, self.types) or f" It has: {', '.join(self.types) or 'none'}."
            raise InputError(f"In a sweep, {self.command} has no option '{name}'.{hint}")
        if _is_target(name):
            return _setting(f"target.{name}", value)
        types = self.types[name]
        if not isinstance(value, str):
            return value
        try:
            if bool in types:
                return _FLAGS[value.casefold()]
            if int in types and (value.isdigit() or float not in types):
                return int(value)
            return float(value) if float in types else value
        except (KeyError, ValueError):
            if str in types:
                return value
            wanted = "true or false" if bool in types else "a number" if float in types else "a whole number"
            raise InputError(f"{name} is '{value}'. Give {wanted}.") from None


def _is_target(name: str) -> bool:
    return f"target.{name}" in SETTINGS


def _setting(name: str, value: Any) -> Any:
    return check_settings({name: value})[name]


def _check_varies(name: str, own: _Options, earlier: set[str], named: set[str]) -> None:
    if name in earlier:
        raise InputError(f"{name} is given twice. Either vary it or fix it, once.")
    if name.startswith(READING):
        raise InputError(f"{name} says how the files are read, and they are read once. Run the command for each value.")
    if name not in own.types and name not in SETTINGS:
        sections = [key for key in SETTINGS if key.endswith(f".{name}")]
        hint = f" Did you mean '{sections[0]}'?" if sections else nearest(name, [*own.types, *SETTINGS])
        raise InputError(f"'{name}' is neither a setting nor an option of {own.command} that can vary.{hint}")
    if name.startswith("target.") and (targets := sorted(filter(_is_target, named & own.types.keys()))):
        raise InputError(f"The option {targets[0]} replaces every target setting. Write it as target.{targets[0]}.")


def _values(name: str, given: Iterable[Any]) -> list[Any]:
    """Text is a list with commas, in which FIRST:LAST:STEP stands for a range."""
    if isinstance(given, str):
        given = [value for word in given.split(",") if word.strip() for value in _range(name, word.strip())]
    if not isinstance(given, Iterable) or not (values := list(given)):
        raise InputError(f"{name} has no list of values. Give one or more.")
    return values


def _range(name: str, word: str) -> list[str]:
    ends = word.split(":")
    try:
        first, last, step = (Decimal(end.removesuffix("%")) for end in ends)
    except (InvalidOperation, ValueError):
        return [word]
    signs = {"%" if end.endswith("%") else "" for end in ends}
    is_finite = all(end.is_finite() for end in (first, last, step))
    if len(signs) > 1 or not is_finite or not step or not 0 <= (last - first) / step < _MOST_POINTS:
        raise InputError(
            f"{name}={word} is no range of {_MOST_POINTS:,} values or fewer. Write FIRST:LAST:STEP, as 90%:98%:2%."
        )
    sign = signs.pop()
    return [f"{first + place * step:f}{sign}" for place in range(int((last - first) / step) + 1)]
