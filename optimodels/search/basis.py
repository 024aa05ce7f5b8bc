"""What a run was run on, in a planner's words: only what was in force."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from optimodels.data.instance import Instance, given_settings, is_override
from optimodels.data.settings import READING, as_text
from optimodels.inventory.targets import NAMED, Targets
from optimodels.report.plain_words import option_words, setting_words
from optimodels.report.questions import overruled_by
from optimodels.report.view import Basis
from optimodels.text import day_saved, this_minute


def basis_of(
    command: str, instance: Instance, targets: Targets, options: Mapping[str, Any], files: Sequence[Path]
) -> Basis:
    asked = {name: getattr(targets, name) for name in NAMED if getattr(targets, name) is not None}
    asked |= {name: value for name, value in options.items() if name not in asked and _is_given(name, value)}
    overruled = {key for name in asked for key in overruled_by(command, name)}
    chosen = {
        key: value
        for key, value in given_settings(instance).items()
        if key not in overruled and (is_override(instance, key) or key.startswith(READING))
    }
    return Basis(
        made=this_minute(),
        asked=[option_words(name, value.name if isinstance(value, Path) else value) for name, value in asked.items()],
        choices=[setting_words(key, as_text(key, value)) for key, value in chosen.items()],
        files=list(_dated(files)),
    )


def _is_given(name: str, value: object) -> bool:
    is_usual = value is False or (isinstance(value, str) and (name, value) == ("pipeline", "exact"))
    return isinstance(value, str | Real | Path) and not is_usual and name not in ("seed", "jobs", "scheduler")


def _dated(files: Sequence[Path]) -> Iterator[str]:
    for file in dict.fromkeys(files):
        with suppress(OSError):  # it may be gone since it was read
            if file.is_file():
                yield f"{file.name} ({day_saved(file)})"
