"""The parameters of the evolutionary loop, and their presets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real

from solvers.errors import SolverError
from solvers.interface import Options


@dataclass(frozen=True)
class Parameters:
    population: int = 40
    generations: int = 500
    patience: int | None = 60  # generations without progress that end the run; None never does
    elite: float = 0.5  # share of the population that survives unchanged
    crossover: float = 0.9  # chance that a child has two parents
    mutation: float = 0.8  # chance that a child is mutated
    distinct: bool = True  # whether copies of a member are dropped


# Patriarca and others (2016). The population is this package's choice.
PUBLISHED = Parameters(
    population=100, generations=100, patience=None, elite=0.2, crossover=0.4, mutation=0.3, distinct=False
)

_LEAST_COUNT = {"population": 2, "generations": 0, "patience": 1}


def parameters_of(options: Options, presets: Mapping[str, Parameters]) -> tuple[str, Parameters]:
    """The name of the preset that the caller chose ("default" unless given), and its parameters with their changes."""
    changes = {name: value for name, value in options.parameters.items() if name != "start"}
    preset = changes.pop("preset", "default")
    if not isinstance(preset, str) or preset not in presets:
        raise SolverError(f"Solver 'ga' has no preset '{preset}' for this problem. Use one of: {', '.join(presets)}.")
    for name, value in changes.items():
        if name in _LEAST_COUNT:
            if not (isinstance(value, Integral) and int(value) >= _LEAST_COUNT[name]):
                raise SolverError(f"The {name} is {value!r}. Give a whole number of {_LEAST_COUNT[name]} or more.")
        elif not (isinstance(value, Real) and 0 <= float(value) <= 1):
            raise SolverError(f"The {name} is {value!r}. Give a share from 0 to 1.")
    return preset, replace(presets[preset], **changes)
