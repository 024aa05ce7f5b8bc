"""From what the user named to the instances of a comparison, each with the command that fits it."""

import hashlib
import os
import pickle
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from optimodels.caller import option
from optimodels.data.examples import command_for
from optimodels.data.instance import Instance, given_settings
from optimodels.data.loading import load
from optimodels.data.settings import check_settings
from optimodels.data.shipped import example_folders
from optimodels.errors import Finding, InputError, nearest, one_of, raise_errors
from optimodels.report.destination import as_path
from optimodels.report.questions import question_of
from optimodels.studies.compare.benchmark_files import is_knapsack, published, read_knapsack
from optimodels.studies.compare.suites import Member, checksum, suites, without_overall_targets
from optimodels.studies.trials.trial import COMMANDS, SOLVE, problem_of
from optimodels.text import listed
from solvers import Choice, Location
from solvers.interface import Solvable

Source = str | Path | Instance | Solvable
Sources = Source | Sequence[Source] | Mapping[str, Source]

# The options of `locate` that pose its question, and the settings that say the same.
_LOCATION_QUESTION = {option: own for option, (own, *_) in question_of("locate").overrules.items()}


@dataclass(frozen=True)
class Case:
    """``best`` and ``bound`` are what was known before the comparison."""

    name: str
    command: str
    subject: Instance | Solvable
    best: float | None = None
    bound: float | None = None
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.subject, pickle.HIGHEST_PROTOCOL)

    @cached_property
    def checksum(self) -> str:
        if isinstance(self.subject, Instance):
            return checksum(self.subject)
        return hashlib.sha256(self.pickled).hexdigest()[:16]


@dataclass(frozen=True)
class Changes:
    """What the user asked of every instance. Any of ``targets`` replaces an instance's overall ones."""

    command: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    targets: Mapping[str, Any] = field(default_factory=dict)

    def applied(self, case: Case) -> Case:
        if not isinstance(case.subject, Instance):
            if self.command or self.settings or self.targets:
                raise InputError("This is a bare problem, which takes no command, setting or target. Leave them out.")
            return case
        instance = without_overall_targets(case.subject) if self.targets else case.subject
        instance = instance.with_settings(self.settings).with_settings({"target": self.targets})
        command = self.command or case.command or _fitting_command(instance)
        same = command == (case.command or command) and instance.settings == case.subject.settings
        remarks = tuple(finding.in_full for finding in instance.findings if finding.severity == "warning")
        case = replace(case, command=command, subject=instance, warnings=case.warnings + remarks, files=instance.files)
        return case if same else replace(case, best=None, bound=None)


def cases_of(sources: Sources, changes: Changes) -> list[Case]:
    """Raises what is wrong with every one of them at once."""
    if changes.command is not None:
        one_of(option("command"), changes.command, COMMANDS)
    check_settings({**changes.settings, "target": changes.targets} if changes.targets else changes.settings)
    cases = []
    findings = list[Finding]()
    for name, source in _named(sources):
        try:
            for case in map(changes.applied, _cases_in(name, source, changes.settings)):
                problem_of(case.command, case.subject)
                cases.append(case)
        except InputError as error:
            findings += [_placed(finding, name) for finding in error.findings]
    raise_errors(findings)
    if not cases:
        raise InputError(f"There is nothing to compare on. Name instances, or a suite: {', '.join(suites())}.")
    if repeated := [name for name, count in Counter(case.name for case in cases).items() if count > 1]:
        raise InputError(f"Named more than once: {listed(repeated)}. Give each instance once.")
    return cases


def _placed(finding: Finding, name: str) -> Finding:
    if finding.file and Path(finding.file).name in (name, Path(name).name):
        return finding
    return replace(finding, file=f"{name}, {finding.file}" if finding.file else name)


def _named(sources: Sources) -> list[tuple[str, Source]]:
    """Short names where those differ, and else the path as given or a number."""
    if isinstance(sources, Mapping):
        return [(str(name), source) for name, source in sources.items()]
    is_one = isinstance(sources, str | Path | Instance) or not hasattr(sources, "__iter__")
    given: list[Any] = [sources] if is_one else list(sources)  # type: ignore[arg-type]
    names = [_short_name(source) for source in given]
    counts = Counter(names)
    return [
        (name if counts[name] == 1 else str(source) if isinstance(source, str | Path) else f"{name} {place}", source)
        for place, (name, source) in enumerate(zip(names, given, strict=True), 1)
    ]


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  (Path's own raises on a name that is too long)


def _short_name(source: Source) -> str:
    if isinstance(source, str | Path):
        path = Path(os.path.normpath(as_path(source).absolute()))
        return str(source) if not _exists(path) else path.stem if path.is_file() else path.name
    return (source.settings["name"] or "instance") if isinstance(source, Instance) else type(source).__name__.lower()


def _cases_in(name: str, source: Source, settings: Mapping[str, Any]) -> Iterator[Case]:
    """A case's command is blank where its tables must decide."""
    if isinstance(source, Instance):
        yield Case(name, "", source)
    elif not isinstance(source, str | Path):
        if not isinstance(source, Choice | Location):
            raise InputError(f"This is a {type(source).__name__}. Give a path, an Instance, a Choice or a Location.")
        yield Case(name, SOLVE, source)
    elif _exists(path := as_path(source)):
        yield _stored(name, path, settings)
    elif str(source) in example_folders():
        yield _example(name, str(source))
    else:
        yield from map(_generated, _members(Path(source).as_posix()))


def _stored(name: str, path: Path, settings: Mapping[str, Any]) -> Case:
    if is_knapsack(path):
        problem, optimum = read_knapsack(path)
        return Case(name, SOLVE, problem, optimum, optimum, files=(path,))
    optimum = published(path).get("optimum") if path.is_file() else None
    # Settings may say how to read the files. Beside a published optimum they come later, where a change is noticed.
    return Case(name, "", load(path, settings if optimum is None else None), optimum, optimum)


def _example(name: str, example: str) -> Case:
    """With the question that its README asks."""
    command, options = command_for(example)
    asked = dict(re.findall(r"--([\w-]+) ([^-\s]\S*)", options))
    settings = {setting: asked[option] for option, setting in _LOCATION_QUESTION.items() if option in asked}
    return Case(name, command if command in COMMANDS else "", load(example, settings))


def _members(name: str) -> list[Member]:
    known = suites()
    known |= {member.name: [member] for members in known.values() for member in members}
    if name not in known:
        hint = nearest(name, [*known, *example_folders()]) or f" The suites are {listed(suites())}."
        raise InputError(f"There is no such file, folder, example or suite.{hint}")
    return known[name]


def _generated(member: Member) -> Case:
    case = Case(member.name, member.command, member.instance(), member.best, member.bound)
    if case.checksum == member.checksum:
        return case
    drift = (
        "The generator no longer makes this instance as it was recorded, perhaps through a new NumPy. "
        "Its best known value is not used, and these runs cannot be set beside earlier ones."
    )
    return replace(case, best=None, bound=None, warnings=(drift,))


def _fitting_command(instance: Instance) -> str:
    tables = instance.tables
    settings = given_settings(instance)
    columns = tables.get("parts", ())
    if "offers" in tables:
        return "source"
    if "standard_cost" in columns:
        return "pbc"
    if any(setting in settings for setting in _LOCATION_QUESTION.values()):
        return "locate"
    if "tat_days" in columns:
        return "allocate"
    if "parts" not in tables and tables.keys() & {"stations", "transit", "flights"}:
        return "locate"
    cure = f"Give {option('command')}: {', '.join(COMMANDS)}."
    raise InputError(f"No command that takes a solver fits these tables. {cure}")
