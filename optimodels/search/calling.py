"""From a command's keywords to a job, which runs under one time limit for its model, its search and side studies."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from numbers import Real
from pathlib import Path
from typing import Any

from optimodels.data.instance import Instance
from optimodels.data.reads import noting_reads
from optimodels.errors import InputError, nearest
from optimodels.report.destination import check_file
from optimodels.report.report import Report
from optimodels.search.job import Job
from solvers.backends.formulation import is_exported_model
from solvers.errors import UnknownParameter
from solvers.registry import built_in_kinds, built_in_parameters
from solvers.runtime import deadline
from solvers.search import Search

_LEAST_SECONDS = 1.0  # a shorter limit binds the searches alone, so that a small instance always gets its model
_SEARCH_KEYWORDS = ("solver", "time_limit", "gap", "seed", "parameters")


def check_instance(command: str, instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"{command} takes an Instance, not a {type(instance).__name__}. Make one with load(path).")


def call(
    run: Callable[..., Report], command: str, instance: Instance, keywords: Mapping[str, Any], named: Any = None
) -> Report:
    """``run`` gets the keywords that are the model's own. A ``named`` model is solved in place of its own search."""
    check_instance(command, instance)
    own = dict(keywords)
    search = Search(**{name: own.pop(name) for name in _SEARCH_KEYWORDS if "solver" in keywords})
    if "start" in search.parameters:
        raise UnknownParameter(f"{command} takes no start. allocate does, and so does solvers.solve.")
    is_built_in = search.solver == "auto" or built_in_kinds(search.solver)
    if is_built_in and (unknown := sorted(search.parameters.keys() - built_in_parameters())):
        hint = nearest(unknown[0], [*keywords, *built_in_parameters()])
        raise UnknownParameter(f"Neither {command} nor its solver has a keyword '{unknown[0]}'.{hint}")
    job = Job(command, instance, search, own.pop("export", None), named)
    files = {name: Path(own[name]).absolute() for name in ("plan", "start") if isinstance(own.get(name), str | Path)}
    job.options = own | files
    job.inputs += files.values()
    if job.export is not None:
        if Path(job.export).suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"Cannot export to {job.export}. Name a file that ends in .lp or .mps.")
        check_file(Path(job.export), job.inputs, is_exported_model)
    with within(search.time_limit), noting_reads():
        return run(job, **own)


def within(time_limit: object) -> AbstractContextManager[None]:
    """With no limit given, only the searches have one, and whatever comes before them runs to its end."""
    if not isinstance(time_limit, Real) or not float(time_limit) > 0:  # a bad limit is refused by the search
        return deadline.watched(math.inf)
    return deadline.watched(max(float(time_limit), _LEAST_SECONDS))
