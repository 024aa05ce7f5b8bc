"""Takes a solver that the user registered to another process, where it is not."""

import hashlib
import inspect
import pickle
from dataclasses import dataclass
from functools import partial
from importlib.metadata import entry_points

import solvers
from optimodels.errors import InputError, one_of
from solvers import Answer, Choice, Location, Nonlinear, Options
from solvers.interface import Solver
from solvers.registry import ENTRY_POINT_GROUP, built_in_kinds, find, is_installed_for_pyomo


@dataclass(frozen=True)
class PortableSolver:
    """``packed`` is empty where the name is enough. ``fingerprint`` changes with the solver's code."""

    name: str
    packed: bytes = b""
    fingerprint: str = ""

    @classmethod
    def named(cls, name: str) -> "PortableSolver":
        if name not in solvers.available() and is_installed_for_pyomo(name):
            return cls(name)
        if one_of("The solver", name, solvers.available()) == "auto" or built_in_kinds(name):
            return cls(name)
        import cloudpickle  # unlike pickle, it takes a function from a notebook or a script

        problems = [problem for problem in (Choice, Location, Nonlinear) if name in solvers.available(problem)]
        if not problems:
            raise InputError(f"Solver '{name}' takes no Choice, Location or Nonlinear. Register it for one of them.")
        solver = find(name, problems[0])[1]
        try:
            packed = cloudpickle.dumps((solver, problems))
        except Exception as error:
            if name not in entry_points(group=ENTRY_POINT_GROUP).names:
                raise InputError(
                    f"Solver '{name}' cannot be sent to another process: {error}. "
                    "Make that object inside the solver, or declare the solver as an entry point."
                ) from None
            packed = b""
        return cls(name, packed, hashlib.sha256(packed + _module_source(solver).encode()).hexdigest())

    def install(self) -> None:
        """Register the solver in this process."""
        if self.packed:
            solver, problems = pickle.loads(self.packed)
            solvers.register(self.name, partial(_as_a_stranger, solver), problems)


def _as_a_stranger(solver: Solver, problem: object, options: Options) -> Answer:
    """An ``InputError`` from inside a solver is its own failure, and says nothing of the instance."""
    try:
        return solver(problem, options)
    except InputError as error:
        raise RuntimeError(f"The solver raised an InputError: {error}") from error


def _module_source(solver: object) -> str:
    """A function of a module is packed by its name alone, which says nothing of its code."""
    module = inspect.getmodule(solver)
    try:
        return "" if module is None or module.__name__ == "__main__" else inspect.getsource(module)
    except (OSError, TypeError):
        return ""
