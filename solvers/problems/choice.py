"""The multiple-choice knapsack with any number of rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.arrays import Floats, Ints
from solvers.errors import SolverError

# A row may be exceeded by this share of its size, which is the rounding of a long sum and no more.
ROW_TOLERANCE = 1e-12
# Beyond this, sums and duals could overflow.
_LARGEST = 1e100


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Choice:
    """Take exactly one option of each group, at least cost, with ``usage @ x <= limit``.

    ``group`` and ``cost`` have an entry per option, ``usage`` a row per limit and a column per option.
    An answer is the index of one option per group, in the order of the sorted group labels.
    The problem keeps read-only copies of its arrays, with the groups numbered from 0.
    """

    kind: ClassVar[str] = "choice"

    group: Ints
    groups: int
    cost: Floats
    usage: Floats
    limit: Floats
    row_names: tuple[str, ...]

    def __init__(
        self,
        group: ArrayLike,
        cost: ArrayLike,
        usage: ArrayLike,
        limit: ArrayLike,
        row_names: Sequence[str] | None = None,
    ) -> None:
        index = _number_groups(group)
        cost = _numbers("cost", cost)
        limit = _numbers("limit", limit)
        if cost.shape != index.shape:
            raise SolverError(f"cost has shape {cost.shape} and group {index.shape}. Give one of each per option.")
        if limit.ndim != 1:
            raise SolverError(f"limit has shape {limit.shape}. Give a flat list, with one number per row.")
        fields = {
            "group": index,
            "groups": int(index.max(initial=-1)) + 1,
            "cost": cost,
            "usage": _as_matrix(_numbers("usage", usage), len(limit), len(cost)),
            "limit": limit,
            "row_names": _name_rows(row_names, len(limit)),
        }
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"Choice(groups={self.groups}, options={len(self.cost)}, rows={len(self.limit)})"

    def objective(self, chosen: ArrayLike) -> float:
        """The total cost of the options ``chosen``."""
        return float(self.cost[np.asarray(chosen, dtype=np.int64)].sum())

    def is_feasible(self, chosen: ArrayLike) -> bool:
        """Whether ``chosen`` names one option of each group, in order, and keeps within every limit."""
        chosen = np.asarray(chosen, dtype=np.int64)
        if chosen.shape != (self.groups,) or ((chosen < 0) | (chosen >= len(self.cost))).any():
            return False
        if (self.group[chosen] != np.arange(self.groups)).any():
            return False
        used = self.usage.take(chosen, axis=1)
        return bool((used.sum(axis=1) <= self.limit + ROW_TOLERANCE * np.abs(used).sum(axis=1)).all())


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C", ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise SolverError(f"{name} is not an array of numbers with rows of equal length: {error}") from None
    if not -_LARGEST <= array.min(initial=0) <= array.max(initial=0) <= _LARGEST:
        place = np.argwhere(~(np.abs(array) <= _LARGEST))[0]
        raise SolverError(
            f"{name}{place.tolist()} is {array[tuple(place)]}. Give finite numbers, of size {_LARGEST:g} at most: "
            "leave out an option that is barred, or a row that has no limit."
        )
    return array


def _as_matrix(usage: Floats, rows: int, options: int) -> Floats:
    flat_row = rows == 1 and usage.shape == (options,)
    if usage.shape != (rows, options) and not flat_row and not usage.size == rows * options == 0:
        raise SolverError(
            f"usage has shape {usage.shape}. Give a row per limit and a column per option: {(rows, options)}."
        )
    return usage.reshape(rows, options)


def _number_groups(group: ArrayLike) -> Ints:
    """Each option's group as the rank of its label."""
    try:
        labels: NDArray[Any] = np.asarray(group)
        if labels.ndim == 1 and (labels == labels).all():
            if labels.dtype.kind not in "iu" or (labels[1:] < labels[:-1]).any():
                return np.unique(labels, return_inverse=True)[1].astype(np.int64, copy=False)
            index = np.zeros(len(labels), dtype=np.int64)  # already in order, so spare the sort
            np.cumsum(labels[1:] != labels[:-1], out=index[1:])
            return index
    except (TypeError, ValueError):
        pass
    raise SolverError("group must be a flat list with a label per option: all numbers or all text, and none missing.")


def _name_rows(row_names: Sequence[str] | None, rows: int) -> tuple[str, ...]:
    if row_names is None:
        return tuple(f"row_{row}" for row in range(rows))
    names = (row_names,) if isinstance(row_names, str) else tuple(map(str, row_names))
    if len(names) != rows or len(set(names)) != rows:
        raise SolverError(f"row_names has {len(set(names))} different names for {rows} rows. Give one per limit.")
    return names
