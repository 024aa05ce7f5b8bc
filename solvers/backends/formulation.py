"""A problem's algebraic form, to extend in Pyomo or to hand to another solver."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solvers.errors import SolverError
from solvers.interface import Solvable
from solvers.registry import built_in_kinds
from solvers.runtime import deadline
from solvers.runtime.replacing import objection_to_replacing, scratch_in

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

# Some readers of MPS do not know the OBJSENSE section, and every problem here is a minimisation.
_WRITER_OPTIONS = {".lp": {}, ".mps": {"skip_objective_sense": True}}
_OWN_NAMES = b"choice|location|allocate|replan|source|pbc"
_OWN_START = re.compile(  # Pyomo's first lines, with the names of our models and of their objective
    rb"\\\* Source Pyomo model name=(%s) \*\\\s+min\s+cost:"
    rb"|\* Source: +Pyomo MPS Writer\s.*\sNAME (%s)\s+ROWS\s+N +cost\s" % (_OWN_NAMES, _OWN_NAMES),
    re.DOTALL,
)


def pyomo_model(problem: Solvable) -> "ConcreteModel":
    """A new Pyomo model of ``problem``: the one that the solver ``highs`` solves."""
    if getattr(problem, "kind", None) not in built_in_kinds("highs"):
        raise SolverError(f"A {type(problem).__name__} has no Pyomo model. Give a Choice or a Location.")
    return import_module(f"solvers.highs.{problem.kind}").formulate(problem)


def export(problem: Solvable, path: str | os.PathLike[str]) -> None:
    """Write ``problem`` to an ``.lp`` or ``.mps`` file, whole or not at all."""
    write_model(lambda: pyomo_model(problem), path)


@deadline.not_counted()
def write_model(build: Callable[[], "ConcreteModel"], path: str | os.PathLike[str]) -> None:
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _WRITER_OPTIONS:
        raise SolverError(f"Cannot export to '{path}'. Give a file name that ends in .lp or .mps.")
    from pyomo.common.log import LoggingIntercept

    try:
        if objection := objection_to_replacing(path, is_exported_model):
            raise SolverError(f"Cannot write '{path}'. {objection}")
        model = build()
        target = Path(os.path.realpath(path))  # a link stays a link
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_in(target.parent) as scratch:
            draft = scratch / f"model{suffix}"
            with LoggingIntercept(module="pyomo.core"):  # its remarks would go to stdout
                model.write(str(draft), io_options={"labeler": _Labels(), **_WRITER_OPTIONS[suffix]})
            draft.replace(target)
    except OSError as error:
        raise SolverError(f"Cannot write '{path}': {error.strerror or error}. Choose another place.") from None


def is_exported_model(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_OWN_START.match(file.read(200)))


class _Labels:
    """The model's names in the few characters that every reader takes, and still all different."""

    def __init__(self) -> None:
        self._owners: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        name = component.name.replace("'", "").translate({ord("["): "(", ord("]"): ")"})
        label = name = re.sub(r"[^A-Za-z0-9()]", "_", name)[:200]
        while self._owners.setdefault(label, id(component)) != id(component):
            label = f"{name}_{len(self._owners)}" if label == name else f"{label}_"
        return label
