"""An integer problem whose objective and constraints are plain functions."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Ints
from solvers.errors import SolverError

Function = Callable[[Ints], Any]

# The operators compute in floating point, which is exact for whole numbers up to here.
_LARGEST_BOUND = 2**52


class Nonlinear:
    """Minimise ``objective(x)`` over integers ``lower <= x <= upper``, with ``constraint(x) <= 0`` for each constraint.

    ``x`` is a read-only NumPy array. A constraint returns a number or an array of them. A point where the objective is
    not finite, or a constraint is NaN, counts as infeasible. The answer is ``x`` itself.
    """

    kind: ClassVar[str] = "nonlinear"

    def __init__(
        self, objective: Function, lower: ArrayLike, upper: ArrayLike, constraints: Iterable[Function] | Function = ()
    ) -> None:
        self._objective = objective
        self._constraints = (constraints,) if callable(constraints) else tuple(constraints)
        if not all(map(callable, (objective, *self._constraints))):
            raise SolverError("The objective and each constraint must be a function of one array of integers.")
        self.lower, self.upper = _checked_bounds(lower, upper)

    def objective(self, chosen: Ints) -> float:
        """The objective function's value at ``chosen``."""
        value = self._objective(_read_only(chosen))
        try:
            return float(value)
        except (TypeError, ValueError):
            raise SolverError(f"The objective returned {value!r}. Make it return one number.") from None

    def violation(self, chosen: Ints) -> float:
        """The sum of the amounts by which the constraints exceed 0."""
        point = _read_only(chosen)
        total = 0.0
        for number, constraint in enumerate(self._constraints, 1):
            excess = np.asarray(constraint(point))
            if excess.dtype.kind not in "iuf":
                raise SolverError(
                    f"Constraint {number} returned {excess.tolist()!r}. Make it return a number that is at most 0 "
                    "where it holds: for a <= b, return a - b."
                )
            total += float(np.maximum(excess, 0).sum())
        return np.inf if np.isnan(total) else total

    def is_feasible(self, chosen: Ints) -> bool:
        """Whether ``chosen`` is within the bounds, meets every constraint and has a finite objective."""
        if chosen.shape != self.lower.shape or ((chosen < self.lower) | (chosen > self.upper)).any():
            return False
        return self.violation(chosen) == 0 and bool(np.isfinite(self.objective(chosen)))


def _read_only(chosen: Ints) -> Ints:
    view = np.asarray(chosen).view()
    view.flags.writeable = False
    return view


def _checked_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Ints, Ints]:
    try:
        bounds = np.array(np.broadcast_arrays(np.atleast_1d(lower), np.atleast_1d(upper)), dtype=float)
    except (TypeError, ValueError):
        bounds = np.empty(0)
    if bounds.ndim != 2 or bounds.size == 0:
        raise SolverError("Give lower and upper as lists with a number per variable; one of them may be one number.")
    if not ((np.abs(bounds) <= _LARGEST_BOUND) & (bounds == np.round(bounds))).all():
        raise SolverError(f"Every bound must be a whole number within ±{_LARGEST_BOUND:.1e}.")
    low, high = bounds.astype(np.int64)
    if (crossed := np.flatnonzero(low > high)).size:
        raise SolverError(f"The lower bound of x[{crossed[0]}] is above its upper bound. Swap or widen them.")
    return low, high
