"""The strategies by name: built in, registered by hand, or found through the entry point group."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import Any

from solvers.errors import SolverError
from solvers.interface import BackEnd, Options, Solvable, Solver
from solvers.runtime import run

ENTRY_POINT_GROUP = "optimodels.solvers"

# Strategy `name` solves problems of `kind` with `solvers.<name>.<kind>.solve`, imported when first used.
# Beside each kind are the parameters that it takes.
_EVOLUTION = ("preset", "population", "generations", "patience", "elite", "crossover", "mutation")
_BUILT_IN: dict[str, dict[str, tuple[str, ...]]] = {
    "exact": {"choice": (), "location": ()},
    "greedy": {"choice": (), "location": ("restarts",)},
    "ga": {"choice": _EVOLUTION, "location": _EVOLUTION, "nonlinear": _EVOLUTION},
    "highs": {"choice": ("model",), "location": ("model",)},
    "cpsat": {"choice": ("workers",), "location": ("workers",)},
}
_registered: dict[str, tuple[Solver, tuple[str, ...]]] = {}
_broken: dict[str, str] = {}  # entry points that failed to load, and why


def register(name: str, solver: Solver, problems: Iterable[type[Solvable]] | None = None) -> None:
    """Make ``solver(problem, options) -> Answer`` available as ``name``, to ``solve`` and to the commands.

    ``problems`` lists the types that it takes, as in ``[Choice, Location]``. By default it takes only ``Choice``.
    """
    if name == "auto" or name in _BUILT_IN:
        raise SolverError(f"'{name}' is a built-in solver. Register yours under another name.")
    if not callable(solver):
        raise SolverError(f"Solver '{name}' cannot be called. Give a function of (problem, options).")
    kinds = ("choice",) if problems is None else tuple(problem.kind for problem in problems)
    _registered[name] = (solver, kinds)


def available(problem: Solvable | type[Solvable] | None = None) -> list[str]:
    """The names of the built-in and registered solvers, or of those among them that take ``problem``."""
    _load_entry_points()
    kinds = _BUILT_IN | {name: kinds for name, (_, kinds) in _registered.items()}
    names = [name for name in kinds if problem is None or problem.kind in kinds[name]]
    return ["auto", *names] if names else []


def built_in_kinds(name: str) -> tuple[str, ...]:
    return tuple(_BUILT_IN.get(name, ()))


def built_in_parameters() -> set[str]:
    return {parameter for kinds in _BUILT_IN.values() for parameters in kinds.values() for parameter in parameters}


def check_parameters(name: str, problem: Solvable | type[Solvable], options: Options) -> None:
    """A registered solver checks its own."""
    if name not in _registered:
        options.accept_only(name, *_BUILT_IN.get(name, _BUILT_IN["highs"])[problem.kind])


def find(name: str, problem: Solvable | type[Solvable]) -> tuple[str, Solver]:
    """The solver that ``name`` stands for on this problem, with its own name."""
    if not hasattr(problem, "kind"):
        raise SolverError(f"A {type(problem).__name__} is not a problem. Give a Choice, a Location or a Nonlinear.")
    if name == "auto":
        built_in = next((strategy for strategy, kinds in _BUILT_IN.items() if problem.kind in kinds), None)
        if built_in is None and not available(problem):
            raise SolverError(f"No solver takes a {problem.kind} problem. Register one with solvers.register.")
        name = built_in or available(problem)[1]
    if problem.kind in built_in_kinds(name):
        with run.paused():
            return name, import_module(f"solvers.{name}.{problem.kind}").solve
    able = available(problem)
    if name in able:
        return name, _registered[name][0]
    if name in _broken:
        raise SolverError(f"Solver '{name}' could not be loaded: {_broken[name]}. Mend or reinstall its package.")
    if name not in available() and problem.kind in built_in_kinds("highs"):
        with run.paused():
            if is_installed_for_pyomo(name):
                on_pyomo = import_module(f"solvers.highs.{problem.kind}").solve
                return name, partial(on_pyomo, back_end=partial(back_end_for, name))
    fault = f"'{name}' cannot take a {problem.kind} problem" if name in available() else f"No solver is named '{name}'"
    others = " A solver that is installed for Pyomo will do too." if "highs" in able else ""
    raise SolverError(f"{fault}. Use one of: {', '.join(able)}.{others}")


def back_end_for(name: str, model: Any) -> BackEnd:
    """For a Pyomo model, by the name of ``highs`` or of any other solver that is installed for Pyomo."""
    if name == "highs":
        return import_module("solvers.highs.backend").Highs(model)
    if name in available() or not is_installed_for_pyomo(name):
        fault = f"'{name}' takes no Pyomo model" if name in available() else f"No solver '{name}' is installed"
        raise SolverError(f"{fault}. Use highs, cpsat, or a solver that Pyomo finds here, such as scip or cbc.")
    return import_module("solvers.backends.installed").Installed(model, name)


def is_installed_for_pyomo(name: str) -> bool:
    return import_module("solvers.backends.installed").pyomo_name(name) is not None


def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if entry.name in _registered or entry.name in _broken:
            continue
        try:
            solver = entry.load()
            register(entry.name, solver, getattr(solver, "problems", None))
        except (Exception, SystemExit) as error:  # somebody else's package must not take the other solvers with it
            _broken[entry.name] = f"{type(error).__name__}: {error}"
            run.Progress(__name__).warning("Solver '%s' could not be loaded: %s", entry.name, _broken[entry.name])
